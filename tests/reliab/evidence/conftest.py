import shutil

import pytest

import reliab

HOSTILE = '=1+1 <script>alert("x")</script> & co *bold* [[copy("id")]] $a$ \x1b[2J'
TREE = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>
<basic-event name="b"/></and></define-gate><define-basic-event name="a"><float value="1e-4"/></define-basic-event>
<define-basic-event name="b"><float value="2e-5"/></define-basic-event></define-fault-tree></opsa-mef>"""
STUDY = """\
reliab: 1
title: &hostile "=1+1 <script>alert(\\"x\\")</script> & co *bold* [[copy(\\"id\\")]] $a$ \\e[2J"
inputs:
  strength: {value: 3, source: Data sheet 7}
  load: {dist: normal, mean: 0, std: 1, source: *hostile}
analyses:
  overload: {kind: limit_state, g: strength - load, demands: 1 /h}
  imported: {kind: fault_tree, files: [../models/tree.xml]}
  "@HOSTILE@":
    kind: fault_tree
    gates: {top: {and: [a, *hostile]}}
    events: {a: {from: overload}, "@HOSTILE@": {probability: 0.01}}
targets:
  THR-1: {of: *hostile, thr: 1e-4 /h}
  THR_1: {of: overload, thr: 1e-4 /h}
  "@HOSTILE@": {of: overload, thr: 1.35e-3 /h}
""".replace("@HOSTILE@", HOSTILE.replace('"', '\\"').replace("\x1b", "\\e"))


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A study with one target of each verdict: its file, its result and the folder of its run."""
    root = tmp_path_factory.mktemp("study")
    for name, text in (("models/tree.xml", TREE), ("studies/study.yaml", STUDY)):
        (root / name).parent.mkdir()
        (root / name).write_text(text)
    result = reliab.run(root / "studies/study.yaml")
    assert [target.verdict for target in result.targets.values()] == ["met", "not_met", "undecided"]
    reliab.save(result, root / "run")
    return root / "studies/study.yaml", result, root / "run"


@pytest.fixture
def run(finished, tmp_path):
    """The run, moved away from its study."""
    return shutil.copytree(finished[2], tmp_path / "moved é")
