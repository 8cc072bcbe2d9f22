import json
import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from reliab.margins.simulators.templates import Template

PYTHON = ["{{python}}", "-S"]


def solved(path, **options):
    return reliab.run(path, allow_code=True, **options).analyses["a"]


@pytest.mark.parametrize("keys", [{"python": "m.py:g"}, {"command": [*PYTHON, "m.py"]}, {"fmu": "m.py"}])
@pytest.mark.parametrize("command", ["check", "run"])
def test_nothing_runs_without_the_flag(cli, study, tmp_path, keys, command):
    outcome = cli(command, study({"m.py": f"open({str(tmp_path / 'ran')!r}, 'w')"}, **keys))
    assert outcome.exit_code == 2
    assert "--allow-code" in outcome.stderr
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("body", ["np.minimum(3 - x, 9)", "min(3 - x, 9)"])
def test_batched_and_scalar_functions(study, body):
    path = study(
        {"m.py": f"import numpy as np\ndef g(x): return {body}"}, python="m.py:g", method="auto", max_calls=None
    )
    assert_allclose(solved(path).probability.value, ndtr(-3), rtol=0.1)


ROUND_TRIPS = {
    "arguments": ("import sys; print(sys.argv[1].partition('=')[2])", {"run": ["--x={{x}}"]}),
    "json in and out": (
        "import json, sys; json.dump({'r': {'g': json.load(sys.stdin)['x']}}, open('o.json', 'w'))",
        {"outputs": {"g": {"file": "o.json", "key": "r.g"}}},
    ),
    "template and pattern": (
        "print('g = 7'); print('g =', open('deck').read().split()[1].replace('e', 'D'))",
        {"templates": {"deck": "deck.tpl"}, "outputs": {"g": {"pattern": r"g = (\S+)"}}},
    ),
    "csv": (
        "import json; print('t,s\\n0,5\\n1,%r\\n2,6' % json.load(open('input.json'))['x'])",
        {"outputs": {"least": {"column": "s", "take": "min"}}, "margin": "least + 0*x"},
    ),
}


@pytest.mark.parametrize("way", ROUND_TRIPS)
def test_a_number_passes_through_a_command_with_all_its_digits(tmp_path, monkeypatch, way):
    monkeypatch.chdir(tmp_path)
    script, keys = ROUND_TRIPS[way]
    Path("p.py").write_text(script)
    Path("deck.tpl").write_text("depth {{ x }}")
    margin = reliab.simulator(command=keys | {"run": [*PYTHON, "p.py", *keys.get("run", ())], "folder": "calls"})
    assert margin.evaluate({"x": np.array([-math.pi * 1e-17])}, 1)[0] == -math.pi * 1e-17
    assert not list(Path("calls").iterdir())


def test_names_and_arguments_never_meet_a_shell(tmp_path):
    name = f"$(touch {tmp_path}/a); `touch {tmp_path}/b`"
    script = "import json, sys; print(json.load(sys.stdin)[sys.argv[1]] - float(sys.argv[2]) + 1)"
    margin = reliab.simulator(command=[*PYTHON, "-c", script, name, "{{" + name + "}}"])
    assert reliab.solve(margin, reliab.Inputs({name: 2.5})).probability.value == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (["no-such-program"], "cannot start"),
        ([*PYTHON, "-c", "import sys; sys.exit('mesh is broken')"], "exited with status 1.*mesh is broken"),
        ([*PYTHON, "-c", "import sys; print('hello'); print('odd', file=sys.stderr)"], "cannot be read.*hello.*odd"),
    ],
)
def test_a_failed_call_names_its_inputs_folder_and_standard_error(cli, study, run, words):
    outcome = cli("run", study(command={"run": run, "folder": "calls"}), "--allow-code")
    assert outcome.exit_code == 3
    assert re.search(rf"x = \S+, y = \S+ .*{words}", outcome.stderr, re.DOTALL)
    assert set(json.loads(Path(re.search("kept: (.*)", outcome.stderr)[1], "input.json").read_text())) == {"x", "y"}


def test_a_time_out_ends_the_whole_group_and_is_never_safe(study, tmp_path, wait_until, is_gone):
    script = "import subprocess, time; print(subprocess.Popen(['sleep', '300']).pid, flush=True); time.sleep(300)"
    command = {"run": [*PYTHON, "-c", script], "timeout": "1 s", "folder": "calls"}
    result = solved(study(command=command, on_nan="safe", max_calls=1))
    assert (result.probability.value, result.failed_calls) == (1, 1)
    [printed] = tmp_path.glob("calls/*/stdout.txt")
    wait_until(lambda: is_gone(int(printed.read_text())))


def test_an_output_written_to_a_full_disk_is_not_believed(study, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=0))
    with pytest.raises(reliab.AnalysisError, match="is full"):
        solved(study(command={"run": [*PYTHON, "-c", "print(1)"], "folder": "calls"}, on_nan="fail"))


def test_a_retry_mends_a_flaky_call(study):
    script = "import os; print(1) if os.path.isdir('../once') else os.mkdir('../once')"
    result = solved(study(command={"run": [*PYTHON, "-c", script], "retries": 1, "folder": "calls"}))
    assert (result.probability.value, result.failed_calls) == (0, 0)


@pytest.mark.parametrize(("rule", "failing", "trust"), [("fail", 2, "estimated"), ("safe", 1, "approximate")])
def test_crashes_and_nan_with_their_probabilities(study, rule, failing, trust):
    model = "def g(x):\n if x > 2: raise RuntimeError('diverged')\n return float('nan') if x < -2 else 1.0"
    keys = {"python": "m.py:g", "max_calls": 40_000, "cov": 0.04}
    result = solved(study({"m.py": model}, **keys, on_nan=rule))
    assert_allclose([result.probability.value, result.failed_probability.value], failing * ndtr(-2), rtol=0.15)
    assert (result.trust, result.failed_calls > 100) == (trust, True)
    with pytest.raises(reliab.AnalysisError, match=r"(?s)x = 2\.\d+ raised.*diverged"):
        solved(study(**keys | {"method": "auto"}))


def test_the_shipped_study_and_its_verification(cli):
    cli("examples", "external-beam")
    assert cli("run", "external-beam.yaml", "--allow-code", "--out", "run").exit_code == 0
    variances = [math.log1p(cov**2) for cov in (15 / 170, 0.2, 0.025)]
    median = math.log(170e6 * 0.05 * 0.12**2 / (12 * 5e3)) - variances[0] / 2 + variances[1] / 2 - variances[2]
    beta = median / math.sqrt(variances[0] + variances[1] + 4 * variances[2])  # all three are lognormal
    assert_allclose(reliab.load("run").analyses["yielding"].beta, beta, rtol=1e-3)
    Path("external-beam").rename("gone")
    assert (cli("verify", "run").exit_code, cli("verify", "run", "--allow-code").exit_code) == (2, 0)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("\ufeff", "utf-8"), ("", "cp1252"), ("\ufeff", "utf-16-le"), ("\ufeff", "utf-16-be")],
)
def test_a_template_is_filled_in_its_own_encoding(mark, encoding):
    template = Template(f"{mark}portée = {{{{ x }}}}\r\n".encode(encoding))
    assert template.filled({"x": 0.1}) == f"{mark}portée = 0.1\r\n".encode(encoding)
