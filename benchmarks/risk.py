"""Dependent hazards, design limits and verdicts over many seeds; sweeps and uncertainty beside their peers.

python benchmarks/risk.py dependent | design | verdicts | elasticities | quantiles | sweep | repairable
                          | scram BAOBAB1_XML
"""

import math
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr, ndtri
from scipy.stats import norm

import reliab
from reliab.risk import elasticities, propagate_deviates
from reliab.trees import read_open_psa

UNIT = {"dist": "normal", "mean": 0, "std": 1}
RAMP = {"m": 10, "flow": "1 /h", "S": UNIT | {"mean": "m"}, "R": UNIT | {"mean": 20}}


def run(seed, **keys):
    return reliab.run({"reliab": 1, **keys}, seed=seed)


def dependent(*betas, seeds=100):
    for beta in map(float, betas or (3, 6)):
        a, b, c, rho = ndtr(-beta), ndtr(-beta - 0.2), 1e-3, 0.6
        both = quad(lambda x, k=beta + 0.2: norm.pdf(x) * ndtr((0.6 * x - k) / 0.8), beta, beta + 12, epsabs=0)[0]
        cases = {
            "AND": ({"and": ["a", "b"]}, both),
            "OR": ({"or": ["a", "b"]}, a + b - both),
            "2-of-3": ({"atleast": 2, "of": ["a", "b", "c"]}, both + c * (a + b - 2 * both)),
        }
        events = {"a": {"from": "A"}, "b": {"from": "B"}, "c": {"probability": c}}
        analyses = {
            name: {"kind": "fault_tree", "gates": {"top": top}, "events": events} for name, (top, _) in cases.items()
        }
        analyses["A"] = {"kind": "limit_state", "g": f"{beta} - x"}
        analyses["B"] = {"kind": "limit_state", "g": f"{beta + 0.2} - y"}
        runs = [
            run(s, inputs={"x": UNIT, "y": UNIT}, correlation=[["x", "y", rho]], analyses=analyses)
            for s in range(seeds)
        ]
        for name, (_, truth) in cases.items():
            found = [own.analyses[name] for own in runs]
            print(
                f"beta {beta:g} {name:7} worst error {max(abs(r.probability.value / truth - 1) for r in found):.1%}",
                f"held {sum(r.probability.low <= truth <= r.probability.high for r in found)}/{seeds}",
                f"trusted {sum(r.trust == 'estimated' for r in found)} calls {np.median([r.calls for r in found]):.0f}",
                f"true / independent {truth / found[0].if_independent['probability']:.3g}",
            )


def design(*chosen, seeds=100):
    cases = {
        "m": ([8, 16], 20 + math.sqrt(2) * ndtri(1e-6)),
        "flow": (["1e3 /h", "1e8 /h"], 1e-6 / ndtr(-10 / math.sqrt(2)) / 3600),
    }
    for vary in chosen or cases:
        between, truth = cases[vary]
        analyses = {
            "g": {"kind": "limit_state", "g": "R - S", "demands": "flow"},
            "D": {"kind": "design", "vary": vary, "between": between, "target": "T"},
        }
        targets = {"T": {"of": "g", "thr": "1e-6 /h"}}
        found = [run(seed, inputs=RAMP, analyses=analyses, targets=targets).analyses["D"] for seed in range(seeds)]
        errors = np.array([result.value / truth - 1 for result in found])
        print(
            f"{vary:5} from {errors.min():.2%} to {errors.max():.2%}, safe {(errors <= 0).sum()}/{seeds},",
            f"calls {np.median([result.calls for result in found]):.0f}",
        )


def verdicts(*chosen, seeds=200):
    def link(name, **keys):
        return {"kind": "limit_state", "g": f"4 - {name}", **keys}

    tree = {"kind": "fault_tree", "gates": {"top": {"and": list("xyz")}}, "events": {n: {"from": n} for n in "xyz"}}
    cases = {
        "alone": ({"top": link("x")}, ndtr(-4)),
        "counted": ({"top": link("x", g="2 - x", method="monte_carlo", cov=0.1)}, ndtr(-2)),
        "tree": ({name: link(name, max_calls=1e5) for name in "xyz"} | {"top": tree}, ndtr(-4) ** 3),
    }
    for name in chosen or cases:
        analyses, truth = cases[name]
        for ratio in (1.01, 0.9):
            keys = {"inputs": dict.fromkeys("xyz", UNIT), "targets": {"T": {"of": "top", "probability": truth / ratio}}}
            counts = Counter(str(run(seed, analyses=analyses, **keys).verdict) for seed in range(seeds))
            print(f"{name:8} truth / limit {ratio}: {dict(counts)}", flush=True)


def slopes(seeds=100):
    def problem(load, spread, factor):
        return "R - k * S", {"k": factor, "S": reliab.Normal(mean=load, std=spread), "R": reliab.Normal(mean=20, std=1)}

    beta = 10 / math.sqrt(5)
    truth = norm.pdf(beta) / ndtr(-beta) * beta * np.array([1, 0.8, 1.8])
    values = {"load": 10, "spread": 2, "factor": 1}
    found = [[elasticities(problem, values, rng=seed).elasticities[n] for n in values] for seed in range(seeds)]
    errors = np.array([[own.value for own in row] for row in found]) / truth - 1
    held = np.mean([[own.low <= e <= own.high for own, e in zip(row, truth, strict=True)] for row in found])
    print(f"mean error {errors.mean():.2%}, worst {abs(errors).max():.1%}, held {held:.0%}")


def quantiles(seeds=10):
    law = {"dist": "lognormal", "median": 1e-4, "error_factor": 10, "uncertain": True}
    events = {"a": {"probability": "p"}, "b": {"probability": "q"}}
    tree = {"kind": "fault_tree", "gates": {"top": {"and": ["a", "b"]}}, "events": events}
    analyses = {"tree": tree, "U": {"kind": "uncertainty", "of": "tree"}}
    truth = 1e-8 * 10 ** (math.sqrt(2) * np.array([-1, 0, 1]))
    found = [run(seed, inputs={"p": law, "q": law}, analyses=analyses).analyses["U"] for seed in range(seeds)]
    errors = np.array([[own.value for own in result.quantiles.values()] for result in found]) / truth - 1
    print(f"worst error of the 5, 50 and 95 % quantiles: {abs(errors).max():.2%}")


def sweep():
    truck = {"speed": "v", "cg_above_roll_axis": "h", "steer": "3 deg", "ramp_time": "1 s", "dynamics": "reduced"}
    road = {"m": "11 m/s", "v": {"dist": "normal", "mean": "m", "std": "1 m/s"}, "h": UNIT | {"mean": 1.15, "std": 0.1}}
    laws = {
        "m": 150,
        "R": {"dist": "lognormal", "mean": 400, "std": 30},
        "S": {"dist": "gumbel", "mean": "m", "std": 15},
    }
    cases = {
        "linear": (RAMP, {"g": "R - S"}, np.linspace(10, 16, 20).tolist()),
        "lognormal - Gumbel": (laws, {"g": "R - S"}, np.linspace(100, 250, 20).tolist()),
        "two-sided": (RAMP, {"g": "7 - abs(R - S - 9)"}, np.linspace(9, 13, 20).tolist()),
        "truck": (road, {"model": "vehicle.rollover", "with": truck}, [f"{v} m/s" for v in np.linspace(10, 14, 20)]),
    }
    for name, (inputs, margin, values) in cases.items():
        alone = {"g": {"kind": "limit_state", **margin}}
        swept = alone | {"W": {"kind": "sweep", "of": "g", "vary": {"m": {"values": values}}}}
        result = run(0, inputs=inputs, analyses=swept).analyses["W"]
        apart = [run(0, inputs=inputs | {"m": value}, analyses=alone).analyses["g"] for value in values]
        gap = max(
            abs(p.estimate.value / own.probability.value - 1) for p, own in zip(result.points, apart, strict=True)
        )
        calls = sum(own.calls for own in apart)
        print(f"{name:20} {result.calls} of {calls} calls = {result.calls / calls:.2f}, largest gap {gap:.1%}")


def repairable(*sizes):
    """The cost of `uncertainty` with five parameters, in runs of its tree: an OR of pairs of repairable events."""
    law = {"dist": "lognormal", "median": "1e-4 /h", "error_factor": 3, "uncertain": True}
    inputs = {f"rate_{index}": law for index in range(5)}
    for size in map(int, sizes or (60, 2000)):
        events = {f"e{i}": {"rate": f"rate_{i % 5}", "repair_time": f"{4 + i % 7} h"} for i in range(size)}
        pairs = {f"pair{i}": {"and": [f"e{i}", f"e{i + 1}"]} for i in range(0, size, 2)}
        tree = {"kind": "fault_tree", "gates": {"top": {"or": list(pairs)}, **pairs}, "events": events}

        def seconds(**further):
            start = time.process_time()
            run(0, inputs=inputs, analyses={"T": tree, **further})  # noqa: B023
            return time.process_time() - start

        drawn = {"kind": "uncertainty", "of": "T"}
        alone, both = np.min([(seconds(), seconds(U=drawn)) for _ in range(3)], axis=0)
        print(f"{size} events: the tree {alone:.3f} s, with uncertainty {both:.3f} s, or {both / alone:.0f} runs")


def scram(path, samples=10_000):
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    with tempfile.TemporaryDirectory() as folder:
        (model := Path(folder) / "model.xml").write_text(re.sub(r"<float [^>]*/>", deviate, Path(path).read_text()))
        command = ["scram", "--bdd", "--uncertainty", "true", "--num-trials", str(samples), "--limit-order", "1", model]
        peers, owns = [], []
        for _ in range(6):
            before = sum(getrusage(RUSAGE_CHILDREN)[:2])
            report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            peers.append(sum(getrusage(RUSAGE_CHILDREN)[:2]) - before)
            start = time.process_time()
            result = propagate_deviates(read_open_psa(model).fault_tree(), samples=samples)
            owns.append(time.process_time() - start)
    peer, own = np.median(peers[1:]), np.median(owns[1:])
    print(f"SCRAM {peer:.3f} s, reliab {own:.3f} s: {peer / own:.1f} times; with its imports {owns[0]:.2f} s")
    print("means:", re.search(r'<mean value="([^"]*)"', report)[1], result.probability, "exact", result.at_the_means)


if __name__ == "__main__":
    parts = {own.__name__: own for own in (dependent, design, verdicts, quantiles, sweep, repairable, scram)} | {
        "elasticities": slopes
    }
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(f"Name one part: {', '.join(parts)}")
    parts[sys.argv[1]](*sys.argv[2:])
