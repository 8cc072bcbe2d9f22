"""The calls, accuracy and CPU time of the surrogate methods, with g as a black box.

python benchmarks/surrogate_calls.py calls PROBLEMS.json        the published cases, 20 seeds each
python benchmarks/surrogate_calls.py peer PROBLEMS.json         OpenTURNS' active learning on two of them
python benchmarks/surrogate_calls.py budget PROBLEMS.json       auto with 1,000 calls, 3 seeds of each problem
python benchmarks/surrogate_calls.py coverage PROBLEMS.json     100 corrected runs of each method
python benchmarks/surrogate_calls.py thesis                     the SVMs and response surfaces of Sellami (2008)
python benchmarks/surrogate_calls.py fit                        one kriging fit, beside scikit-learn's regressor

solver_accuracy.py gives the format of PROBLEMS.json.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML
from solver_accuracy import ours, read, summarise

import reliab
from reliab.margins.function import Function
from reliab.solvers import LimitState

SEEDS = range(1000, 1020)
CASES = (
    ("four-branch", {"method": "kriging", "correct": False}),
    ("four-branch", {"method": "svm", "correct": False}),
    ("oscillator", {"method": "kriging", "correct": False}),
    ("oscillator-2dof", {"method": "kriging", "cov": 0.05}),
    ("oscillator-2dof", {"method": "svm", "cov": 0.05}),
)
COVERED = "four-branch oscillator oscillator-2dof four-branch-rare RP14 RP25 RP35 RP57 RP110 RP111".split()  # noqa: SIM905


def by_name(path):
    return {name: problem for name, *problem in read(path)}


def timed(label, runs):
    start = time.process_time()
    runs = list(runs)
    summarise(label, runs)
    print(f"{'':28} {(time.process_time() - start) / len(runs):.2f} CPU seconds a run", flush=True)


def calls(path):
    problems = by_name(path)
    for name, settings in CASES:
        timed(f"{name} {settings['method']}", (ours(*problems[name], rng=seed, **settings) for seed in SEEDS))


def openturns_run(g, inputs, truth, seed, wide):
    """AK-MCS with the U function, from 12 points of the inputs' law or of a wide Latin hypercube."""
    import openturns as ot
    import openturns.experimental as otx

    ot.RandomGenerator.SetSeed(seed)
    ot.Log.Show(ot.Log.NONE)
    h = LimitState(Function(g), inputs)
    size, law = h.dimension, ot.Normal(h.dimension)
    function = ot.PythonFunction(size, 1, func_sample=lambda u: h(np.array(u))[:, None])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(law)), ot.Less(), 0.0)
    design = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(-5, 5)] * size) if wide else law, 12).generate()
    kernel, basis = ot.MaternModel([1.0] * size, 2.5), ot.ConstantBasisFactory(size).build()
    simulation = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    # Enough for a coefficient of variation of 5 %, but at most 40,000 draws: its time grows in proportion.
    simulation.setMaximumOuterSampling(min(int(0.4 / truth), 40))
    simulation.setBlockSize(1000)
    simulation.setMaximumCoefficientOfVariation(0.0)
    fitter = ot.GaussianProcessFitter(design, function(design), kernel, basis)
    algorithm = otx.ActiveLearningReliabilityAlgorithm(fitter, simulation, otx.ActiveLearningUFunction(0.0, 2.0))
    algorithm.setSimulationAlgorithmSeed(seed)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate() / truth, h.calls, False, False


def peer(path, name=None, seeds="1"):
    problems = by_name(path)
    for each in [name] if name else ["four-branch", "oscillator"]:
        for wide in (False, True):
            runs = (openturns_run(*problems[each], seed, wide) for seed in SEEDS[: int(seeds)])
            timed(f"{each}, {'wide' if wide else 'plain'} design", runs)


def budget(path):
    for seed in SEEDS[:3]:
        problems = enumerate(by_name(path).values())
        timed(f"seed {seed}", (ours(*problem, max_calls=1000, rng=100 * seed + i) for i, problem in problems))


def coverage(path, *methods):
    problems = by_name(path)
    for method in methods or ("kriging", "svm"):
        cases = enumerate(10 * COVERED)
        timed(method, (ours(*problems[name], method=method, cov=0.05, rng=2000 + i) for i, name in cases))


def thesis():
    def analysis(study, name, seeds, **changes):
        content = YAML(typ="safe").load(Path(__file__).parents[1] / "studies" / f"{study}.yaml")
        content["analyses"] = {name: content["analyses"][name] | changes}
        return [reliab.run(content, seed=seed).analyses[name] for seed in seeds]

    def spread(label, values):
        print(f"{label:40} median {np.median(values):.5g}, from {min(values):.5g} to {max(values):.5g}", flush=True)

    results = analysis("truck-s4-slow-ramp", "thesis_svm", SEEDS, tests=1000)
    spread("S4, the thesis' SVM: beta", [result.beta for result in results])
    for check in ("support_vectors", "test_accuracy"):
        spread(f"  {check}", [result.checks[check] for result in results])
    results = analysis("truck-s4-slow-ramp", "by_svm", SEEDS, method={"name": "svm", "correct": False})
    spread("S4, svm uncorrected: beta", [result.beta for result in results])
    for variant in ("sr1", "sr2"):
        method = {"name": "response_surface", "variant": variant}
        results = analysis("truck-s3-bend", "first_order", SEEDS[:3], method=method)
        spread(f"S3, {variant}: probability", [result.probability.value for result in results])
        spread("  calls", [result.calls for result in results])
    results = analysis("truck-s7-risk-map", "safe_loads", SEEDS[:3], tests=200)
    spread("S7: mean height at a std of 0.01 m", [result.boundary[0]["load_height.mean"] for result in results])
    spread("  accuracy", [result.accuracy for result in results])
    spread("  support vectors", [result.support_vectors for result in results])


def fit():
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    from surrogates.gaussian_process import fit_process

    u = np.random.default_rng(0).uniform(-3, 3, (1300, 8))
    g = 3 - u.sum(axis=1) / 3 + np.sin(u[:, 0] * u[:, 1] / 3)
    regressor = GaussianProcessRegressor(1.0 * kernels.Matern([8.0] * 8, nu=2.5), alpha=1e-7, normalize_y=True)
    warnings.simplefilter("ignore")
    for label, train in (
        ("reliab", lambda *xy: fit_process(*xy).margin),
        ("scikit-learn", lambda *xy: regressor.fit(*xy).predict),
    ):
        start = time.process_time()
        predict = train(u[:300], g[:300])
        seconds = time.process_time() - start
        print(f"{label:14} {seconds:.2f} CPU seconds, RMS error {np.std(predict(u[300:]) - g[300:]):.3f}")


if __name__ == "__main__":
    commands = {command.__name__: command for command in (calls, peer, budget, coverage, thesis, fit)}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
