import json
import math
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import reliab

SLOW = os.environ | {"DELAY": "0.02"}


def solved(path, **options):
    return reliab.run(path, allow_code=True, **options).to_dict()["analyses"]


def test_workers_change_no_bit(logging_study, shipped):
    path = logging_study(method="importance", max_calls=1500)
    with ThreadPoolExecutor(3) as threads:
        assert solved(path) == solved(path, workers=2) == solved(path, workers=threads)
        for name in ("exit-ramp-rollover", "lpv200-availability"):
            assert solved(shipped(name)) == solved(shipped(name), workers=threads)
    inputs = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)})
    serial, parallel = (reliab.solve(lambda x: 3 - math.sinh(x), inputs, cov=0.1, workers=n) for n in (1, 2))
    assert serial == parallel


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(
    logging_study, start, calls, wait_until, tmp_path
):
    quiet = {"stderr": subprocess.DEVNULL, "env": SLOW}
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        tmp_path / "s.dask",
    ]
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "model.py").write_text("def margin(x, y): return -1")
    start("dask", "scheduler", "--port", 0, *local, **quiet)
    worker = ["dask", "worker", "--nthreads", 1, "--no-nanny", *local]
    cluster = [start(*worker, "--name", name, cwd=elsewhere, **quiet) for name in "ab"]
    wait_until(lambda: (tmp_path / "s.dask").exists() and (tmp_path / "s.dask").read_text().endswith("}"))
    address, path = json.loads((tmp_path / "s.dask").read_text())["address"], logging_study(max_calls=150)
    run = start("reliab", "run", path.name, "--allow-code", "--json", "--scheduler", address, stdout=subprocess.PIPE)
    wait_until(lambda: len(calls()) > 50)
    cluster[0].kill()
    assert json.loads(run.communicate(timeout=90)[0])["analyses"] == solved(path)


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGKILL), (2, signal.SIGKILL), (2, signal.SIGINT)])
def test_a_stopped_run_resumes(logging_study, start, calls, wait_until, tmp_path, workers, stop):
    path = logging_study(max_calls=200)
    flags = ["--allow-code", "--workers", workers, "--cache", "cache"]
    run = start(
        "reliab",
        "run",
        path,
        *flags,
        env=SLOW,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(calls()) > 20)
    children = psutil.Process(run.pid).children(recursive=True)
    run.send_signal(stop)
    said = run.communicate(timeout=60)[1]  # ends only when the workers have closed the pipe too
    assert len(children) >= workers - 1
    if stop == signal.SIGINT:
        assert (run.returncode, "same command again to resume" in said) == (3, True)
    assert len(calls()) < 200
    resumed = solved(path, cache=tmp_path / "cache")
    assert len(set(calls())) == 200 >= len(calls()) - workers
    assert resumed == solved(path)


def test_two_runs_share_a_cache(logging_study, start, calls, tmp_path):
    path = logging_study(max_calls=300)
    runs = [
        start("reliab", "run", path, "--allow-code", "--json", "--cache", "c", "--seed", n, stdout=subprocess.PIPE)
        for n in (1, 2)
    ]
    found = [json.loads(run.communicate()[0])["analyses"] for run in runs]
    assert found == [solved(path, cache=tmp_path / "c", seed=n) for n in (1, 2)]
    assert len(calls()) == 600


@pytest.mark.parametrize("changed", ["m.py", "part.py", "data.txt"])
def test_a_changed_model_never_hits_old_entries(study, tmp_path, changed):
    model = "import part\ndef g(x): return 0*x + 99 * part.k * int(open(__file__[:-4] + 'data.txt').read())"
    files = {"m.py": model, "part.py": "k = 99", "data.txt": "99"}
    path = study(files, python={"function": "m.py:g", "files": ["data.txt"]})
    assert solved(path, cache=tmp_path / "c")["a"]["probability"]["value"] == 0
    (tmp_path / changed).write_text(files[changed].replace("99", "-9"))
    assert solved(path, cache=tmp_path / "c")["a"]["probability"]["value"] == 1


@pytest.mark.parametrize("as_program", [False, True])
def test_modules_in_a_plain_folder_belong_to_the_model(study, tmp_path, as_program):
    (tmp_path / "lib").mkdir()
    model = f"#!{sys.executable}\nfrom lib import steel\ndef g(x): return 0*x + steel.k\n"
    model += """if __name__ == "__main__": print('{"g": %r}' % steel.k)"""
    files = {"m.py": model, "lib/steel.py": "from .grade import k", "lib/grade.py": "k = 99"}
    margin = {"command": {"run": ["./m.py"]}} if as_program else {"python": "m.py:g"}
    path = study(files, **margin, method="monte_carlo", max_calls=3)
    (tmp_path / "m.py").chmod(0o755)
    assert solved(path, cache=tmp_path / "c")["a"]["probability"]["value"] == 0
    (tmp_path / "lib/grade.py").write_text("k = -999")
    assert solved(path, cache=tmp_path / "c")["a"]["probability"]["value"] == 1


def test_the_calls_export_as_csv(cli, logging_study):
    cli("run", logging_study(), "--allow-code", "--cache", "c", "--json")
    heading, *rows = cli("cache", "c", "--csv").stdout.splitlines()
    assert (heading, len(rows)) == ("x,y,g", 4)
    for x, y, g in (map(float, row.split(",")) for row in rows):
        assert g == 1.5 - math.sinh(x) / 2 - y


def change_a_value(path):
    with sqlite3.connect(path) as database:
        database.execute("UPDATE calls SET g = zeroblob(8)")
    database.close()


@pytest.mark.parametrize(
    "damage", [change_a_value, lambda path: path.write_bytes(b"x" * 5000), lambda path: os.truncate(path, 5000)]
)
def test_a_damaged_cache_is_named(logging_study, tmp_path, damage):
    solved(logging_study(), cache=tmp_path)
    damage(tmp_path / "calls.sqlite")
    with pytest.raises(reliab.AnalysisError, match="is damaged"):
        solved(logging_study(method="monte_carlo"), cache=tmp_path)


def test_a_full_disk_is_named_and_loses_nothing(logging_study, tmp_path, monkeypatch):
    connect, path = sqlite3.connect, logging_study(max_calls=1000)

    def small(*arguments, **options):
        database = connect(*arguments, **options)
        database.execute("PRAGMA max_page_count = 8")
        return database

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", small)
        with pytest.raises(reliab.AnalysisError, match="disk is full"):
            solved(path, cache=tmp_path)
    assert solved(path, cache=tmp_path) == solved(path)


def test_progress_and_cancellation(logging_study, calls, monkeypatch):
    monkeypatch.setenv("DELAY", "0.01")
    cancel, seen = threading.Event(), []

    def listen(state):
        seen.append(state)
        if state.done >= 10:
            cancel.set()

    with pytest.raises(reliab.Cancelled):
        solved(logging_study(method="auto", max_calls=None), progress=listen, cancel=cancel)
    assert len(calls()) == seen[-1].done == 10
    assert seen[-1].seconds_left >= 0
    assert seen[-1].total >= 10
