import pytest

MANY_FAULTS = """\
reliab: 1
titel: Faults
inputs:
  x: {dist: normal, mean: 1 m, std: -1 m}
  y: {dist: normal, mean: nowhere, std: 1}
  z: 1
  z: 2
analyses:
  margin: {kind: limit_state, g: z - w, demands: 40}
  tree:
    kind: fault_tree
    gates: {top: {and: [a, ghost]}, loop: {or: [loop]}}
    events: {a: {rate: 1e-9, repair_tim: 1 h}}
  imported: {kind: fault_tree, files: [absent.xml]}
  p: {kind: fault_tree, events: {e: {from: q}}}
  q: {kind: fault_tree, events: {e: {from: p}}}
targets:
  T: {of: margn, thr: 1 FIT}
"""
EXPECTED = [
    ("2:1", 'Did you mean "title"'),
    ("4:37", "above 0"),
    ("5:27", '"nowhere"'),
    ("7:3", "duplicate key"),
    ("9:34", '"w"'),
    ("9:50", '"40 /h"'),
    ("12:28", '"ghost"'),
    ("12:43", "cycle"),
    ("13:24", '"1e-9 /h"'),
    ("13:30", 'Did you mean "repair_time"'),
    ("14:40", "absent.xml"),
    ("15:3", "cycle"),
    ("18:11", 'Did you mean "margin"'),
]


@pytest.mark.parametrize("command", ["check", "run"])
def test_every_error_comes_at_once_with_its_place(cli, tmp_path, command):
    (tmp_path / "s.yaml").write_text(MANY_FAULTS)
    result = cli(command, "s.yaml")
    assert result.exit_code == 2
    for line, (place, words) in zip(result.stderr.splitlines(), EXPECTED, strict=True):
        assert line.startswith(f"s.yaml:{place}: ")
        assert words in line


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("reliab: 1", "reliab: 2", "Upgrade"),
        ("steer: 3 deg", "steer: 3", "with no unit"),
        ("steer: 3 deg", "steer: speed", "expected an angle"),
        ("dynamics: reduced", "dynamics: speed", '"reduced"'),
        ("vehicle.rollover", "vehicle.rolover", '"vehicle.rollover"'),
        ("thr: 1e-6 /h", "pfd: 1e-3", "gives rate"),
        ("thr: 1e-6 /h", "sil: 2", "mode"),
        ("730 h", "2 year", "mission"),
        ("std: 1 m/s", "std: 1 m", "expected a speed"),
        ("[lift, warning_dead]", "[lift, warning_dead", "not valid YAML"),
        ("seed: 1", "seed: !!python/name:os.getcwd", "tag"),
    ],
)
def test_one_fault_gives_one_message(cli, tmp_path, shipped, old, new, words):
    (tmp_path / "s.yaml").write_text(shipped("exit-ramp-rollover").read_text().replace(old, new))
    result = cli("check", "s.yaml")
    [line] = result.stderr.splitlines()
    assert result.exit_code == 2
    assert words in line


def test_a_missing_study(cli):
    result = cli("run", "absent.yaml")
    assert (result.exit_code, result.stderr[:27]) == (2, "absent.yaml: cannot be read")
