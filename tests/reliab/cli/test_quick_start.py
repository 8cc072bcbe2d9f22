import json
import os
import subprocess
import sys

import pytest

from reliab.cli import plain_trees

MODEL = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>
<basic-event name="b"/></and></define-gate><define-basic-event name="a"><float value="1e-4"/></define-basic-event>
<define-basic-event name="b"><exponential><float value="2e-5"/><system-mission-time/></exponential>
</define-basic-event></define-fault-tree></opsa-mef>"""


def run_python(code, folder, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True)


def test_a_plain_tree_loads_nothing_that_it_does_not_use(tmp_path):
    (tmp_path / "t.xml").write_text(MODEL)
    code = (
        "import sys; from reliab.cli import main; main(['tree', 't.xml'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(run_python(code, tmp_path).stdout.split())
    assert "reliab.trees" in loaded
    assert not loaded & {"pydantic", "scipy", "numba", "rich", "jinja2", "matplotlib", "reliab.study", "numpy.random"}


def both_ways(cli, monkeypatch, *arguments):
    quick = cli("tree", *arguments, "--json")
    with monkeypatch.context() as patch:
        patch.setattr(plain_trees, "plain_results", lambda *_: None)
        whole = cli("tree", *arguments, "--json")
    return [(outcome.exit_code, json.loads(outcome.stdout)) for outcome in (quick, whole)]


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--mission-time", "2 years", "--cut-sets", "5", "--importance"],
        ["--approximation", "mcub"],
        ["--top", "no"],
    ],
)
def test_the_quick_way_gives_the_result_of_the_study(cli, tmp_path, monkeypatch, flags):
    (tmp_path / "t.xml").write_text(MODEL)
    quick, whole = both_ways(cli, monkeypatch, "t.xml", *flags)
    assert quick == whole


def test_it_does_so_for_every_construct_of_the_format(cli, shared, monkeypatch):
    paths = sorted(shared("data/open-psa/constructs").rglob("*.xml"))
    assert paths
    for path in paths:
        quick, whole = both_ways(cli, monkeypatch, path, "--cut-sets", "3")
        assert quick == whole, path


def test_compiling_is_announced_only_the_first_time(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from reliab.compiled import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
    )
    code = "from reliab.cli.waiting import progress_bar\nimport kernels\nwith progress_bar(): kernels.twice(1)"
    first, second = (run_python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))
    assert (first.count("Compiling"), second) == (1, "")
