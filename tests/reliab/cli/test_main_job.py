import hashlib
import json
import subprocess
import sys
from pathlib import Path

from lxml import html
from numpy.testing import assert_allclose

STUDY = "exit-ramp-rollover.yaml"
RESULT, REPORT = (Path("results/exit-ramp-rollover", name) for name in ("result.json", "report.html"))


def test_truck_physics_to_a_sil_verdict(cli):
    assert cli("examples", "exit-ramp-rollover").exit_code == 0
    run = cli("run", STUDY)
    assert (run.exit_code, run.stdout.splitlines()[0], run.stderr) == (0, "Verdict: met", "")
    result = json.loads(RESULT.read_text())
    lift, top = result["analyses"]["wheel_lift"]["probability"], result["analyses"]["unwarned_lift"]["rate"]
    for found, by_quadrature in ((lift, 5.793e-7), (top, 1.6834e-7)):
        assert_allclose(found["value"], by_quadrature, rtol=0.1)
        assert (found["high"] - found["low"]) / 2 <= 0.06 * found["value"]
    assert (result["targets"]["THR-1"]["sil"], result["verdict"]) == (2, "met")
    assert result["provenance"]["sha256"][STUDY] == hashlib.sha256(Path(STUDY).read_bytes()).hexdigest()
    assert len(html.parse(REPORT).xpath("//svg")) >= 3


def test_a_higher_speed_misses_the_target_and_json_writes_no_file(cli, shipped):
    run = cli("run", shipped("exit-ramp-rollover"), "--set", "advised_speed=14 m/s", "--json")
    assert (run.exit_code, json.loads(run.stdout)["verdict"]) == (1, "not_met")
    assert not list(Path().iterdir())


def test_a_failed_run_leaves_the_earlier_result_whole(cli):
    study = "reliab: 1\ninputs: {x: {dist: normal, mean: 0, std: 1}}\nanalyses: {a: {kind: limit_state, g: %s}}"
    Path("s.yaml").write_text(study % "3 - x")
    assert cli("run", "s.yaml").exit_code == 0
    before = {path: path.read_bytes() for path in Path("results/s").rglob("*.*")}
    Path("s.yaml").write_text(study % "log(x)")
    run = cli("run", "s.yaml")
    assert run.exit_code == 3
    assert "x = " in run.stderr
    assert {path: path.read_bytes() for path in Path("results/s").rglob("*.*")} == before


def test_a_crash_is_no_verdict(cli, shipped, monkeypatch):
    monkeypatch.setattr("reliab.study.running.refine_undecided", lambda *arguments, **keywords: 1 / 0)
    assert cli("run", shipped("exit-ramp-rollover")).exit_code == 3


def test_examples_overwrites_no_edit(cli):
    Path(STUDY).write_text("mine")
    assert cli("examples", "exit-ramp-rollover").exit_code == 2
    assert Path(STUDY).read_text() == "mine"


def test_check_imports_no_heavy_package(shipped):
    command = [sys.executable, "-X", "importtime", "-m", "reliab", "check", shipped("exit-ramp-rollover")]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "pydantic" in imported
    assert not imported & {"numba", "sklearn", "openturns", "matplotlib", "sympy"}


def test_a_place_that_cannot_be_written_is_refused_before_the_run(cli, shipped, tmp_path):
    (tmp_path / "taken").write_text("")
    done = cli("run", shipped("sil-loop"), "--out", "taken/run")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "is a file" in done.stderr
