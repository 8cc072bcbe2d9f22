"""The accuracy and calls of the limit-state methods, with g as a black box.

    python benchmarks/solver_accuracy.py methods PROBLEMS.json [NAME ...]    these methods; or all, beside OpenTURNS
    python benchmarks/solver_accuracy.py coverage PROBLEMS.json [SEEDS]    auto, with 30 seeds of each problem
    python benchmarks/solver_accuracy.py generated [FIRST LAST [MAX_CALLS]]    auto, on problems of known_problems.py
    python benchmarks/solver_accuracy.py slow [PROBLEMS.json]      cost: high, on those or on engineering_problems.py
    python benchmarks/solver_accuracy.py modes                     auto, on problems with many modes of failure

PROBLEMS.json is a list of objects with `name`, `inputs` (as in a study), `g`, `pf` and maybe `correlation`.
"""

import json
import sys
from pathlib import Path

import numpy as np
from engineering_problems import MANY_MODES, SLOW_MODELS
from known_problems import generate

import reliab
from reliab.inputs.catalogue import LAWS
from reliab.margins.formula import Formula
from reliab.margins.function import Function
from reliab.solvers import LimitState

METHODS = ("auto", "form", "sorm", "monte_carlo", "importance", "cross_entropy", "subset", "line", "directional")
MAX_CALLS = 200_000


def read(path):
    for problem in json.loads(Path(path).read_text(encoding="utf-8")):
        laws = {name: LAWS[keys.pop("dist")](**keys) for name, keys in problem["inputs"].items()}
        formula = Formula(problem["g"])

        def g(formula=formula, **values):
            return formula.evaluate(values, len(next(iter(values.values()))))

        yield problem["name"], g, reliab.Inputs(laws, correlation=problem.get("correlation")), problem["pf"]


def ours(g, inputs, truth, **settings):
    """The ratio to the truth, the calls, whether it is `estimated`, and whether the interval holds the truth."""
    try:
        result = reliab.solve(g, inputs, **settings)
    except reliab.AnalysisError:
        return np.nan, np.nan, False, False
    found = result.probability
    return (
        found.value / truth,
        result.calls,
        result.trust == "estimated",
        (found.low or 0) <= truth <= (found.high or 0),
    )


def peer(g, inputs, truth, method):
    import openturns as ot

    ot.RandomGenerator.SetSeed(0)
    ot.Log.Show(ot.Log.NONE)
    h = LimitState(Function(g), inputs, on_nan="fail")
    function = ot.PythonFunction(h.dimension, 1, func_sample=lambda u: h(np.array(u))[:, None])
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(h.dimension))), ot.Less(), 0.0
    )
    try:
        if method == "subset":
            algorithm = ot.SubsetSampling(event)
            algorithm.setMaximumOuterSampling(100)
        else:
            solver = ot.AbdoRackwitz()
            solver.setStartingPoint([0.01] * h.dimension)
            form = ot.FORM(solver, event)
            form.run()
            if method == "FORM":
                return form.getResult().getEventProbability() / truth, h.calls, False, False
            algorithm = ot.PostAnalyticalImportanceSampling(form.getResult())
            algorithm.setMaximumOuterSampling(MAX_CALLS // 100)
            algorithm.setMaximumCoefficientOfVariation(0.025)
        algorithm.setBlockSize(100)
        algorithm.run()
    except (RuntimeError, TypeError):
        return np.nan, np.nan, False, False
    value, half = algorithm.getResult().getProbabilityEstimate(), algorithm.getResult().getConfidenceLength(0.95) / 2
    return value / truth, h.calls, True, abs(value - truth) <= half


def summarise(label, runs):
    ratio, calls, estimated, held = (np.array(column) for column in zip(*runs, strict=True))
    off = (ratio < 0.5) | (ratio > 2)
    print(
        f"{label:28} {len(runs)} runs: within 10 % {(abs(ratio - 1) <= 0.1).sum()}, over a factor 2 off {off.sum()}, "
        f"no answer {np.isnan(ratio).sum()}, estimated {estimated.sum()}, "
        f"of which the interval holds {(held & estimated).sum()}, "
        f"silently wrong {(off & estimated & ~held).sum()}, median calls {np.nanmedian(calls):,.0f}",
        flush=True,
    )


def methods(path, *names):
    problems = [problem[1:] for problem in read(path)]
    for method in names or METHODS:
        runs = [ours(*problem, method=method, max_calls=MAX_CALLS, rng=seed) for seed, problem in enumerate(problems)]
        summarise(method, runs)
    for method in () if names else ("FORM", "FORM + importance", "subset"):
        summarise(f"OpenTURNS {method}", [peer(*problem, method) for problem in problems])


def coverage(path, seeds=30):
    runs = {
        name: [ours(*problem, rng=30 * index + seed) for seed in range(int(seeds))]
        for index, (name, *problem) in enumerate(read(path))
    }
    summarise("auto", [run for each in runs.values() for run in each])
    print("fewest intervals that hold:", sorted((sum(run[3] for run in each), name) for name, each in runs.items())[:3])


def slow(path=None):
    """A wave is one round of calls on 64 workers."""
    made = ((make.__name__, make()) for make in SLOW_MODELS)
    problems = read(path) if path else ((name, each.g, each.inputs, each.truth()) for name, each in made)
    runs, waves = [], []
    for seed, (name, g, inputs, truth) in enumerate(problems):
        waves.append(0)

        def counted(g=g, **x):
            waves[-1] += -(-np.size(next(iter(x.values()))) // 64)
            return g(**x)

        runs.append(run := ours(counted, inputs, truth, cost="high", rng=seed))
        print(
            f"{name:20} {len(inputs.laws):3} inputs: ratio {run[0]:.2f}, {run[1]:,} calls, {waves[-1]} waves",
            flush=True,
        )
    summarise(f"median waves {np.median(waves):.0f}", runs)


def modes(seeds=3):
    for name, make in MANY_MODES.items():
        truth = (problem := make()).truth()
        summarise(name, [ours(problem.g, problem.inputs, truth, rng=seed) for seed in range(int(seeds))])


def generated(first=0, last=300, max_calls=None):
    runs, settings = [], {"max_calls": max_calls and int(max_calls)}
    for seed in range(int(first), int(last)):
        problem = generate(seed)
        inputs = reliab.Inputs({f"u{i}": reliab.Normal(mean=0, std=1) for i in range(problem.dimension)})
        runs.append(
            run := ours(
                lambda g=problem.g, **u: g(np.array(list(u.values())).T),
                inputs,
                problem.probability,
                rng=seed,
                **settings,
            )
        )
        if not (run[2] and abs(run[0] - 1) < 0.1):
            print(
                f"{seed}: {problem.name}; {problem.dimension} inputs: ratio {run[0]:.2f}, estimated {run[2]}",
                flush=True,
            )
    summarise("auto", runs)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        generated(0, 50)
    else:
        {"methods": methods, "coverage": coverage, "generated": generated, "slow": slow, "modes": modes}[sys.argv[1]](
            *sys.argv[2:]
        )
