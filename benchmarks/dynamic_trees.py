"""Dynamic fault trees beside Storm, from the file to the probability at one time. Imports are not timed.

    python benchmarks/dynamic_trees.py storm DATA_FOLDER    the public models of tests/reference/systems.json
    python benchmarks/dynamic_trees.py growth               ever larger models of the family mcs

Storm runs with its modules and its symmetry reduction. reliab also gives the means, the rate and the MTTF.
"""

import json
import math
import multiprocessing
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from reliab import trees

REFERENCE = Path(__file__).parents[1] / "tests/reference/systems.json"
# Storm is stopped after this many seconds, which then count as its time.
PATIENCE_S = 30


def best_time(call):
    times = []
    while len(times) < 5 and sum(times) < 5:
        start = time.process_time()
        value = call()
        times.append(time.process_time() - start)
    return min(times), value


def with_reliab(path, time_h):
    tree = trees.read_dynamic_tree(path, time_unit_h=1).fault_tree()
    return trees.quantify(tree, mission_time_h=time_h).probability.value


def with_storm(path, time_h):
    import stormpy
    import stormpy.dft

    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    question = stormpy.parse_properties(f'P=? [F<={time_h} "failed"]')
    return stormpy.dft.analyze_dft(tree, question, environment=environment)[0]


def timed_storm(path, time_h):
    import stormpy.dft  # noqa: F401

    try:
        return best_time(partial(with_storm, path, time_h))
    except Exception:  # it has several types of error for a model that it refuses
        return None, None


def storm(folder):
    groups = json.loads(REFERENCE.read_text(encoding="utf-8"))["dynamic_trees"]
    ratios, totals = {}, [0.0, 0.0]
    for name, case in (groups["qvbs"] | groups["storm_examples"] | groups["dftcalc_examples"]).items():
        path, time_h = Path(folder, case["file"]), case["time"]
        own, value = best_time(partial(with_reliab, path, time_h))
        assert math.isclose(value, case["probability"], rel_tol=case["rel_tol"]), name
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                peer = pool.apply_async(timed_storm, (path, time_h)).get(PATIENCE_S)[0]
            except multiprocessing.TimeoutError:
                peer = PATIENCE_S
        print(f"{name:22} reliab {own:8.4f} s   Storm {'refuses it' if peer is None else f'{peer:8.4f} s'}", flush=True)
        if peer is not None:
            ratios[name], totals = own / peer, [totals[0] + own, totals[1] + peer]
    worst = max(ratios, key=ratios.get)
    print(
        f"{len(ratios)} models: reliab {totals[0]:.2f} s, Storm {totals[1]:.1f} s, or {totals[1] / totals[0]:.0f} times"
    )
    print(
        f"{sum(ratio > 2 for ratio in ratios.values())} take over twice Storm's time; {worst} {ratios[worst]:.2f} times"
    )


def computers(count):
    """All computers must fail. Each has two disks, all share a supply, and two that lie far apart share a memory."""
    lines = ["toplevel T; T and", *(f"C{i}" for i in range(count)), "; PS lambda=0.6;"]
    for i in range(count):
        lines.append(f"C{i} or D{i} M{i} P{i} PS; D{i} wsp A{i} B{i}; M{i} wsp N{i} S{i % (count // 2)};")
        lines.append(f"A{i} lambda=8; B{i} lambda=8 dorm=0.5; P{i} lambda=0.05; N{i} lambda=0.003;")
    return " ".join([*lines, *(f"S{i} lambda=0.003 dorm=0.5;" for i in range(count // 2))])


def growth():
    with tempfile.TemporaryDirectory() as folder:
        for count in (8, 16, 32, 64, 128):
            (path := Path(folder, "mcs.dft")).write_text(computers(count), encoding="utf-8")
            seconds = best_time(partial(with_reliab, path, 1))[0]
            print(f"{count:4} computers: {seconds:.3f} s, or {1e3 * seconds / count:.1f} ms each", flush=True)


if __name__ == "__main__":
    parts = {"storm": storm, "growth": growth}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
