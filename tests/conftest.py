import json
import logging
from pathlib import Path

import pytest
from click.testing import CliRunner

from reliab.cli import main

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """Finds a third-party file beside the checkout, or skips the test."""

    def find(relative):
        path = ROOT.parent / "shared" / relative
        if not path.exists():
            pytest.skip(f"{relative} is not distributed with the project, and is absent here")
        return path

    return find


@pytest.fixture(scope="session")
def reference():
    return lambda name: json.loads((ROOT / f"tests/reference/{name}.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def shipped():
    return lambda name: ROOT / "studies" / f"{name}.yaml"


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.fixture(autouse=True)
def every_report_is_drawn_whole(caplog):
    """A report survives a plot that fails, so no other assertion would notice one."""
    yield
    assert not [
        r for r in caplog.get_records("call") if r.name == "reliab" and r.levelno >= logging.WARNING and r.exc_info
    ]
