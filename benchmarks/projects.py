"""The cost of a report, and the start of `reliab tree`, as whole processes; and how saving grows with a study.

python benchmarks/projects.py [report] [start] [growth]
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import reliab

RELIAB = [sys.executable, "-m", "reliab"]
TINY = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>
<basic-event name="b"/></and></define-gate><define-basic-event name="a"><float value="1e-4"/></define-basic-event>
<define-basic-event name="b"><float value="2e-5"/></define-basic-event></define-fault-tree></opsa-mef>"""


def best_times(commands, folder, repeats):
    """The least wall-clock and CPU seconds of each command. They take turns, so that all meet the same load."""
    # An installed package has its bytecode.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    times = {name: [] for name in commands}
    for _ in range(repeats + 1):
        for name, command in commands.items():
            start, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            assert done.returncode in (0, 1), done.stderr
            times[name].append(
                (time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            )
    return {name: [min(column) for column in zip(*own[1:], strict=True)] for name, own in times.items()}


def print_ratios(times):
    [(wall, cpu), *_] = times.values()
    for name, (own_wall, own_cpu) in times.items():
        print(f"{name:34} {own_wall:6.3f} s ({own_wall / wall:.2f})   CPU {own_cpu:6.3f} s ({own_cpu / cpu:.2f})")


def study_of_trees(count):
    """Each tree has a target, six gates, a common-cause group, and ten events that are tested or repaired."""
    analyses = {}
    for i in range(count):
        events = {f"e{k}": {"rate": f"{1 + i + k}e-8 /h", "test_interval": f"{k} months"} for k in range(1, 5)}
        events |= {f"r{k}": {"rate": f"{1 + i + k}e-7 /h", "repair_time": "8 h"} for k in range(1, 5)}
        events |= {name: {"rate": f"{1 + i}e-7 /h", "test_interval": "6 months"} for name in "ab"}
        gates = {"top": {"or": ["g1", "g2", "g3"]}, "g1": {"and": ["a", "b"]}, "g2": {"and": ["g4", "g5"]}}
        gates |= {
            "g3": {"atleast": 2, "of": ["r1", "r2", "r3"]},
            "g4": {"or": ["e1", "e2", "r4"]},
            "g5": {"or": ["e3", "e4"]},
        }
        groups = {"pair": {"members": ["a", "b"], "beta": 0.05}}
        analyses[f"tree{i}"] = {"kind": "fault_tree", "events": events, "gates": gates, "common_causes": groups}
        analyses[f"tree{i}"]["mission_time"] = "1 year"
    return {
        "reliab": 1,
        "analyses": analyses,
        "targets": {f"H-{i}": {"of": f"tree{i}", "thr": "1e-7 /h"} for i in range(count)},
    }


def report(folder):
    (folder / "trees.json").write_text(json.dumps(study_of_trees(20)))
    for name, study in (("twenty trees", "trees.json"), ("tram", Path(__file__).parents[1] / "studies/tram.yaml")):
        run = [*RELIAB, "run", study, "--out", "run"]
        commands = {f"{name}, --json": [*RELIAB, "run", study, "--json"], f"{name}, --no-report": [*run, "--no-report"]}
        print_ratios(best_times(commands | {f"{name}, with the report": run}, folder, 3))


def start(folder):
    (folder / "tiny.xml").write_text(TINY)
    commands = {"import numpy": [sys.executable, "-c", "import numpy"], "reliab tree": [*RELIAB, "tree", "tiny.xml"]}
    commands["reliab tree --json"] = [*commands["reliab tree"], "--json"]
    if shutil.which("scram"):
        commands["SCRAM"] = ["scram", "--probability", "true", "tiny.xml"]
    print_ratios(best_times(commands, folder, 20))


def growth(folder):
    reliab.run(study_of_trees(2)).save(folder / "warm")
    for count in (125, 250, 500):
        result, before = reliab.run(study_of_trees(count)), time.process_time()
        result.save(folder / str(count))
        seconds, page = time.process_time() - before, (folder / str(count) / "report.html").read_bytes()
        short = page.count(b"are left out, to keep")
        print(
            f"{count} trees: {1e3 * seconds / count:.0f} CPU ms each; {len(page) / 1e6:.1f} MB; {short} without plots"
        )


if __name__ == "__main__":
    for part in (report, start, growth):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
