"""A Python model runs in a process of its own."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import reliab
from reliab import plugins

NORMAL = {"x": {"dist": "normal", "mean": 0, "std": 1}}
# It ends its process in another way for each x from 1 to 5.
FRAGILE = """\
import ctypes, os, signal, sys, time
def g(x):
    print("solving", x)
    if x == 1: ctypes.CDLL(None).exit(0)
    if x == 2: os.abort()
    if x == 3: time.sleep(300)
    if x == 4: sys.exit(0)
    if x == 5 and not os.path.exists("mended"): os.kill(os.getpid(), signal.SIGTERM)
    return 10 * x
"""


def fragile(write, **keys):
    write({"m.py": FRAGILE})
    return reliab.simulator(python={"function": "m.py:g", "batched": False, "logs": "logs", **keys})


def test_each_model_has_its_own_modules_and_folder(write):
    model = "S = float(open('s.txt').read())\ndef g(x):\n from surrogates import K\n return S + K - x"
    write({"s.txt": "99"})
    for folder, value in (("strong", 2), ("weak", 1)):
        write({f"{folder}/m.py": model, f"{folder}/surrogates.py": f"K = {value}", f"{folder}/s.txt": str(value)})
    analyses = {
        name: {
            "kind": "limit_state",
            "method": "form",
            "python": {"function": f"{name}/m.py:g", "files": [f"{name}/s.txt"]},
        }
        for name in ("strong", "weak")
    }
    path, modules = list(sys.path), sys.modules.get("surrogates")
    found = reliab.run({"reliab": 1, "inputs": NORMAL, "analyses": analyses}, allow_code=True).analyses
    assert_allclose([found["strong"].beta, found["weak"].beta], [4, 2], rtol=1e-6)
    assert (sys.path, sys.modules.get("surrogates")) == (path, modules)


def test_a_model_whose_paths_start_at_the_study_runs_there(write, called):
    write({"models/m.py": "def g(x): return float(open('data/s.txt').read()) - x", "data/s.txt": "7"})
    assert called(reliab.simulator(python={"function": "models/m.py:g", "files": ["data/s.txt"]}), [1]) == [6]


def test_a_model_changes_neither_our_folder_nor_our_output_and_ends_with_the_run(cli, study, capfd, is_gone):
    model = "import ctypes, os\ndef g(x):\n ctypes.CDLL(None).puts(b'%d' % os.getpid()); os.chdir('/'); return 1 + 0*x"
    path = study({"m.py": model}, python={"function": "m.py:g", "logs": "logs"})
    outcome = cli("run", path.name, "--allow-code", "--json", "--out", "out")
    assert json.loads(outcome.stdout) == json.loads(Path("out/result.json").read_text())
    assert capfd.readouterr() == ("", "")
    [log] = Path("logs").iterdir()
    assert is_gone(int(log.read_text().split()[0]))


def test_an_exit_a_crash_and_a_hang_fail_their_own_call_only(write, called):
    margin = fragile(write, timeout="0.5 s")
    margin.seconds_per_call = 1e-9  # so that all share one message
    assert called(margin, [0.5, 1, 6, 2, 3, 4, 7]) == [5, None, 60, None, None, None, 70]


def test_a_batch_that_ends_its_process_is_searched_for_the_point(write, called):
    write({"m.py": "import os\ndef g(x):\n if (x == 3).any(): os._exit(0)\n return 10 * x"})
    margin = reliab.simulator(python={"function": "m.py:g", "batched": True, "batch_size": 2})
    margin.seconds_per_call = 1e-9
    assert called(margin, [0, 1, 2, 3, 4]) == [0, 10, 20, None, 40]


def test_a_native_exit_is_no_verdict_and_names_inputs_folder_and_output(cli, study, tmp_path):
    path = study(
        {"m.py": FRAGILE.replace("x == 1", "True")}, python={"function": "m.py:g", "batched": False, "logs": "logs"}
    )
    outcome = cli("run", path, "--allow-code")
    assert outcome.exit_code == 3
    assert re.search(rf"(?s)x = \S+ .*status 0.*ran in {re.escape(str(tmp_path))}.*solving", outcome.stderr)


def test_an_interrupted_call_is_not_cached_as_failed(write, called):
    margin = fragile(write)
    assert called(margin, [4, 5], cache="cache") == [None, None]
    write({"mended": ""})
    assert called(margin, [4, 5], cache="cache") == [None, 50]
    assert "".join(log.read_text() for log in Path("logs").iterdir()).count("solving 4") == 1


def test_a_model_that_ends_its_process_while_it_is_imported(cli, study):
    outcome = cli("check", study({"m.py": "import os; os._exit(0)"}, python="m.py:g"), "--allow-code")
    assert (outcome.exit_code, "import of m.py:g" in outcome.stderr) == (3, True)


STALLS_AFTER_THE_START = """\
import subprocess, time
start = subprocess.Popen
subprocess.Popen = type("Stalled", (start,), {
    "__init__": lambda self, run, **keys: start.__init__(self, run, **keys) or time.sleep(300 * (run[0] == "sh"))
})
"""


@pytest.mark.parametrize("prelude", ["", STALLS_AFTER_THE_START], ids=["under way", "just started"])
def test_no_program_outlives_a_killed_run(write, wait_until, is_gone, prelude):
    write({})
    script = prelude + (
        "from pathlib import Path; import os; from reliab.workers.programs import run_program\n"
        "run_program(['sh', '-c', 'sleep 300 & echo $$ $!; wait'], Path(), Path(os.devnull), None)"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as run:
        wait_until(lambda: os.path.exists("stdout.txt") and Path("stdout.txt").read_text().endswith("\n"))
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: all(is_gone(int(pid)) for pid in Path("stdout.txt").read_text().split()))


def test_a_killed_run_leaves_no_folder_of_a_call(write, wait_until):
    write({})
    keys = {"run": ["sh", "-c", "touch ../../started; sleep 300"], "folder": "calls"}
    script = f"import reliab; reliab.simulator(command={keys}).evaluate({{}}, 1)"
    with subprocess.Popen([sys.executable, "-c", script]) as run:
        wait_until(Path("started").exists)
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: not os.listdir("calls"))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_cannot_be_written_is_no_verdict(study):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "reliab", "run", study(g="x"), "--json"]
        assert subprocess.run(command, stdout=full, stderr=subprocess.DEVNULL).returncode == 3


@pytest.mark.parametrize("file", ["surrogates.py", "surrogates/__init__.py"])
def test_a_module_that_hides_a_plug_in_is_named(write, tmp_path, monkeypatch, file):
    write({file: "raise SystemExit"})
    monkeypatch.syspath_prepend(tmp_path)
    for name in [name for name in sys.modules if name.partition(".")[0] == "surrogates"]:
        monkeypatch.delitem(sys.modules, name)
    with pytest.raises(reliab.AnalysisError, match=re.escape(str(tmp_path / "surrogates")) + r"\S* hides"):
        plugins.load("method", "kriging")
