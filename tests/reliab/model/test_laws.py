"""Each registered kind obeys the laws of `check_kind`."""

import json
import re

import pytest

from reliab import plugins
from reliab.extend import check_kind
from tests.reliab.model import feeding_table
from tests.reliab.model.example_studies import EXAMPLES, write_data_files


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    write_data_files(folder := tmp_path_factory.mktemp("examples"))
    return folder


def test_each_kind_has_an_example():
    assert {study["analyses"]["it"]["kind"] for study in EXAMPLES.values()} == set(plugins.names("kind"))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_kind_obeys_the_laws(name, folder, shared, monkeypatch):
    monkeypatch.chdir(folder)
    text = re.sub(r'"shared/([^"]+)"', lambda found: json.dumps(str(shared(found[1]))), json.dumps(EXAMPLES[name]))
    study = {"reliab": 1, **json.loads(text)}
    check_kind(study, "it", draws=study.pop("draws", True))


def test_the_manual_says_what_may_feed_what(folder):
    text = feeding_table.PAGE.read_text(encoding="utf-8")
    assert text == feeding_table.with_table(text, folder), "Run python -m tests.reliab.model.feeding_table."
