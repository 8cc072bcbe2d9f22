"""With a root, a study reads nothing outside that folder. A stored run reads nothing but its copies."""

import json
from urllib.parse import quote

import pytest

import reliab

EVENT = (
    '<opsa-mef><model-data><define-basic-event name="a"><float value="%s"/></define-basic-event>'
    "</model-data></opsa-mef>"
)
TREE = (
    '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><define-fault-tree name="f"><define-gate name="top">'
    '<basic-event name="a"/></define-gate></define-fault-tree><xi:include href="%s"/></opsa-mef>'
)


@pytest.fixture
def study(tmp_path):
    """A study in the folder `root`, whose tree includes a file. Files lie inside and outside."""
    (root := tmp_path / "root").mkdir()
    for folder in (tmp_path, root):
        (folder / "event.xml").write_text(EVENT % 0.25)
        (folder / "tree.xml").write_text(TREE % "event.xml")
    (root / "link.xml").symlink_to(tmp_path / "event.xml")

    def write(file="tree.xml", include="event.xml"):
        (root / "tree.xml").write_text(TREE % quote(include.format(tmp_path)))
        analysis = {"kind": "fault_tree", "files": [file.format(tmp_path)]}
        (root / "s.json").write_text(json.dumps({"reliab": 1, "analyses": {"t": analysis}}))
        return root / "s.json"

    return write


def test_files_inside_are_read(study):
    path = study(include="../root/event.xml")
    assert reliab.run(path, root=path.parent).analyses["t"].probability.value == 0.25


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    "keys",
    [
        {"file": "../tree.xml"},
        {"file": "{}/tree.xml"},
        {"file": "../absent.xml"},
        {"include": "../event.xml"},
        {"include": "{}/event.xml"},
        {"include": "link.xml"},
    ],
)
def test_a_file_outside_is_refused(cli, study, command, keys):
    outcome = cli(command, study(**keys), "--root", "root")
    assert (outcome.exit_code, "lies outside" in outcome.stderr) == (2, True)


def test_the_root_is_a_folder(study):
    with pytest.raises(reliab.InputError, match="no folder"):
        reliab.run(path := study(), root=path)


def test_a_simulator_writes_only_under_the_root(study):
    analysis = {"kind": "limit_state", "command": {"run": ["echo", "1"], "folder": "../calls"}}
    inputs = {"x": {"dist": "normal", "mean": 0, "std": 1}}
    (path := study()).write_text(json.dumps({"reliab": 1, "inputs": inputs, "analyses": {"a": analysis}}))
    with pytest.raises(reliab.InputError, match="lies outside"):
        reliab.run(path, root=path.parent, allow_code=True)


def test_an_include_by_its_full_path_is_verified_from_its_copy(study, tmp_path):
    reliab.save(reliab.run(study(include="{}/event.xml")), tmp_path / "run")
    (tmp_path / "event.xml").write_text(EVENT % 0.5)
    moved = (tmp_path / "run").rename(tmp_path / "root" / "moved")
    assert reliab.verify(moved, root=moved).verified
    with pytest.raises(reliab.InputError, match="lies outside"):
        reliab.verify(tmp_path, root=moved)


def test_verifying_adds_nothing_to_the_run(tmp_path):
    analysis = {"kind": "limit_state", "method": "monte_carlo", "max_calls": 1}
    analysis["command"] = {"run": ["echo", "1"], "folder": "calls"}
    inputs = {"x": {"dist": "normal", "mean": 0, "std": 1}}
    (tmp_path / "s.json").write_text(json.dumps({"reliab": 1, "inputs": inputs, "analyses": {"a": analysis}}))
    reliab.save(reliab.run(tmp_path / "s.json", allow_code=True), run := tmp_path / "run")
    before = set(run.rglob("*"))
    assert reliab.verify(run, allow_code=True).verified
    assert set(run.rglob("*")) == before
