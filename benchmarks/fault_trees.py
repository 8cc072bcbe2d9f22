"""Fault trees beside SCRAM, on the Aralia benchmark.

    python benchmarks/fault_trees.py PART ARALIA_FOLDER REFERENCE_JSON [TREE...]

PART is probability, cut-sets, large, tiny-budget or shapes. Every result is checked against the reference.
"""

import json
import math
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from reliab.trees import Enabler, FaultTree, Gate, quantify, read_open_psa


def child(*command, until=None):
    """CPU seconds and peak megabytes of a process; with `until`, up to the line of its log that holds that text."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    is_stopped = any(until is not None and until in line for line in process.stderr)
    if is_stopped:
        os.kill(process.pid, 9)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert is_stopped or (status == 0 and until is None), command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def solve(path, **options):
    return timed(lambda: quantify(read_open_psa(path).fault_tree(), **options))


def beside_scram(trees, chosen, *, counting):
    options = {"cut_sets": "count"} if counting else {}
    solve(trees["baobab1"][0], cut_sets="count")  # imports, and numba's cache
    solve(trees["edfpa15b"][0], cut_sets="count")
    totals = [0.0, 0.0, 0.0]
    print(f"{'CPU s':10} {'SCRAM':>8} {'reliab':>8} {'process':>8}")
    for name, (path, known) in trees.items():
        if known["scram"]["products" if counting else "probability"] is None or (chosen and name not in chosen):
            continue
        scram = ["scram", "--bdd", "--probability", "true", "--limit-order", "1000" if counting else "1", path]
        peer = child(*scram, "--verbosity", "5", until="# of products")[0] if counting else child(*scram)[0]
        result, own = solve(path, **options)
        assert math.isclose(result.probability.value, known["probability"], rel_tol=1e-9)
        assert not counting or result.cut_set_count == known["minimal_cut_sets"]
        whole = child(sys.executable, "-m", "reliab", "tree", path, *["--cut-sets", "count"] * counting)[0]
        totals = [total + part for total, part in zip(totals, (peer, own, whole), strict=True)]
        print(f"{name:10} {peer:8.3f} {own:8.3f} {whole:8.3f}", flush=True)
    print(f"{'total':10} {totals[0]:8.3f} {totals[1]:8.3f} {totals[2]:8.3f}")
    print(f"SCRAM / reliab: {totals[0] / totals[1]:.1f} from file to answer, {totals[0] / totals[2]:.2f} as processes")


def large(trees):
    for name in ("das9701", "nus9601"):
        path, known = trees[name]
        result, seconds = solve(path, cut_sets="count")
        low, high = result.probability.low, result.probability.high
        if known["probability"] is not None:
            assert math.isclose(low, known["probability"], rel_tol=1e-9)
            assert result.cut_set_count == known["minimal_cut_sets"]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{name}: {result.trust}, {low:.6e} to {high:.6e} (x {high / low:.4f}), {seconds:.1f} s, {peak:.0f} MB")


def tiny_budget(trees):
    for name, (path, known) in trees.items():
        if known["probability"] is not None:
            found = solve(path, max_nodes=100)[0]
            low, high = found.probability.low, found.probability.high
            assert low * (1 - 1e-9) <= known["probability"] <= high * (1 + 1e-9)
            print(f"{name:10} {found.trust:8} {low:.3e} <= {known['probability']:.3e} <= {high:.3e}")


def shapes(_):
    deep = {f"g{i}": Gate("or" if i % 2 else "and", (f"g{i - 1}" if i else "e0", f"e{i}")) for i in range(10_000)}
    wide = {"top": Gate("or", tuple(f"e{i}" for i in range(100_000)))}
    events = {f"e{i}": Enabler(1e-7) for i in range(100_000)}
    for name, gates in (("10,000 gates deep", deep), ("OR of 100,000 events", wide)):
        seconds = timed(lambda gates=gates: quantify(FaultTree(gates, events), cut_sets=10, importance=True))[1]
        print(f"{name}, with cut sets and importance: {seconds:.1f} s")


if __name__ == "__main__":
    part, folder, reference, *chosen = sys.argv[1:]
    entries = json.loads(Path(reference).read_text(encoding="utf-8"))["aralia"]
    {
        "probability": lambda trees: beside_scram(trees, chosen, counting=False),
        "cut-sets": lambda trees: beside_scram(trees, chosen, counting=True),
        "large": large,
        "tiny-budget": tiny_budget,
        "shapes": shapes,
    }[part]({name: (str(Path(folder, f"{name}.xml")), entry) for name, entry in entries.items()})
