import json
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from reliab.workers import using

# Takes only numbers, and notes each call that it finishes.
LOGGING_MODEL = """\
import math, os, time
def margin(x, y):
    g = 1.5 - math.sinh(x) / 2 - y
    time.sleep(float(os.environ.get("DELAY", 0)))
    with open(os.path.join(os.path.dirname(__file__), "calls.log"), "a") as log:
        log.write(f"{x!r} {y!r}\\n")
    return g
"""


@pytest.fixture
def study(tmp_path):
    """Writes a study over two standard normal inputs, and the files that it needs."""

    def write(files=None, **keys):
        for name, text in (files or {}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        inputs = {name: {"dist": "normal", "mean": 0, "std": 1} for name in "xy"}
        analyses = {"a": {"kind": "limit_state", "method": "monte_carlo", "max_calls": 4, **keys}}
        (tmp_path / "s.json").write_text(json.dumps({"reliab": 1, "inputs": inputs, "analyses": analyses}))
        return tmp_path / "s.json"

    return write


@pytest.fixture
def logging_study(study):
    return lambda **keys: study({"model.py": LOGGING_MODEL}, python="model.py:margin", **keys)


@pytest.fixture
def calls(tmp_path):
    return lambda: (tmp_path / "calls.log").read_text().splitlines() if (tmp_path / "calls.log").exists() else []


@pytest.fixture
def wait_until():
    def wait(holds):
        deadline = time.monotonic() + 90
        while not holds():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return wait


@pytest.fixture
def start(tmp_path):
    """Starts Python modules as processes, and ends those that are left."""
    started = []

    def run(*arguments, cwd=tmp_path, **options):
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=cwd, text=True, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def is_gone():
    def gone(pid):
        try:
            return psutil.Process(pid).status() == "zombie"
        except psutil.NoSuchProcess:
            return True

    return gone


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files to the test's folder, which is the current one."""
    monkeypatch.chdir(tmp_path)

    def write_files(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")

    return write_files


@pytest.fixture
def called():
    """g at these values of x, and which calls failed, within one run."""

    def call(margin, xs, *, go_on=True, workers=None, cache=None, **constants):
        values = {"x": np.array(xs, dtype=float)} | {name: np.full(len(xs), x) for name, x in constants.items()}
        with using(workers, cache):
            g, crashed = margin.call(values, len(xs), go_on=go_on)
        return [None if failed else x for x, failed in zip(g.tolist(), crashed, strict=True)]

    return call
