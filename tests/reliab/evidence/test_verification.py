import json

import pytest

import reliab
from reliab.files import sha256


def edit_result(run, change, *, cover_up=False):
    data = json.loads((run / "result.json").read_text())
    change(data)
    (run / "result.json").write_text(json.dumps(data))
    if cover_up:
        manifest = json.loads((run / "manifest.json").read_text())
        manifest["sha256"]["result.json"] = sha256(run / "result.json")
        (run / "manifest.json").write_text(json.dumps(manifest))


def lower_the_rate(data):
    data["analyses"]["overload"]["rate"]["value"] *= 0.999


def codes(run):
    outcome = reliab.verify(run)
    return outcome.verified, [finding.code for finding in outcome.findings]


def test_an_untouched_folder_verifies_after_a_move(cli, run):
    assert cli("verify", run).exit_code == 0


def test_the_seed_constants_and_absolute_paths_travel_with_the_run(finished, tmp_path):
    (tree := tmp_path / "t.xml").write_bytes((finished[0].parents[1] / "models/tree.xml").read_bytes())
    analyses = {"t": {"kind": "fault_tree", "files": [tree]}, "g": {"kind": "limit_state", "g": "k - x"}}
    study = {"reliab": 1, "inputs": {"k": 3, "x": {"dist": "normal", "mean": 0, "std": 1}}, "analyses": analyses}
    reliab.save(reliab.run(study, seed=7, constants={"k": 2.5}), tmp_path / "run")
    tree.unlink()
    assert codes(tmp_path / "run") == (True, [])


@pytest.mark.parametrize("name", ["studies/study.yaml", "models/tree.xml"])
def test_one_changed_character_of_an_input(run, name):
    path = run / "inputs" / name
    path.write_text(path.read_text().replace("1e-4", "2e-4", 1))
    assert codes(run) == (False, ["input_changed"])


def test_a_result_edited_by_a_thousandth(cli, run):
    edit_result(run, lower_the_rate)
    assert codes(run) == (False, ["result_edited", "not_reproduced"])
    edit_result(run, lambda data: None, cover_up=True)
    outcome = cli("verify", run)
    assert outcome.exit_code == 1
    assert "analyses.overload.rate.value" in outcome.stdout


def test_another_version(run):
    edit_result(run, lambda data: data["provenance"]["versions"].update(reliab="0.0.1"), cover_up=True)
    assert codes(run) == (True, ["other_version"])
    edit_result(run, lower_the_rate, cover_up=True)
    assert codes(run) == (False, ["not_reproduced", "other_version"])


def test_two_runs_are_the_same_bytes(cli, finished, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    for name in "ab":
        assert cli("run", finished[0], "--out", name).exit_code == 1
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / name).rglob("*.*")} for name in "ab")
    assert first == second
    assert b"1970-01-02T00:00:00Z" in first["report.html"]


def test_a_run_overwrites_no_file_of_the_user(cli, finished, tmp_path):
    (mine := tmp_path / "inputs/models/tree.xml").parent.mkdir(parents=True)
    mine.write_text("mine")
    assert cli("run", finished[0], "--out", ".").exit_code == 2
    assert mine.read_text() == "mine"


def test_diff_tells_noise_from_change(cli, run, finished):
    cli("run", finished[0], "--out", "seed", "--seed", "1")
    noise = reliab.diff(run, "seed")
    assert ([change.path for change in noise.inputs], noise.results) == (["seed"], ())
    cli("run", finished[0], "--out", "stronger", "--set", "strength=4")
    found = reliab.diff(run, "stronger/result.json")
    assert [change.path for change in found.inputs] == ["inputs.strength"]
    assert {"overload.rate", "overload.probability"} < {change.path for change in found.results}
    assert ("THR_1", "not_met", "met") in [(change.path, change.before, change.after) for change in found.verdicts]
    assert (cli("diff", run, "stronger").exit_code, cli("diff", run, run).exit_code) == (1, 0)


def test_validate_passes_and_writes_its_report(cli, tmp_path):
    outcome = cli("validate")
    assert outcome.exit_code == 0, outcome.stdout
    assert "Sellami (2008)" in (tmp_path / "results/validation/validation.html").read_text(encoding="utf-8")


def test_validate_fails_with_a_broken_solver(cli, monkeypatch):
    monkeypatch.setattr("reliab.inputs.Normal.from_standard", lambda self, u: self.mean + 0.97 * self.std * u)
    outcome = cli("validate", "--json")
    failed = {check["field"] for check in json.loads(outcome.stdout)["checks"] if not check["passed"]}
    assert outcome.exit_code == 1
    assert "auto.probability.value" in failed
    assert "repaired.rate.value" not in failed


@pytest.mark.parametrize("name", ["result.json", "inputs/models/tree.xml"])
def test_an_edited_run_is_not_exported(cli, run, name):
    (run / name).write_text((run / name).read_text() + " ")
    outcome = cli("export", run, "--format", "junit")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert f"{name}: was changed" in outcome.stderr
