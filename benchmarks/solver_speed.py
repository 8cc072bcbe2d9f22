"""Monte Carlo and FORM on formulas, beside OpenTURNS' symbolic functions, in CPU time; and Monte Carlo's memory."""

import time
import tracemalloc

import openturns as ot

import reliab

# name: (formula, our laws, OpenTURNS' laws)
CASES = {
    "R - S": (
        "R - S",
        {"R": reliab.Lognormal(mean=300, std=30), "S": reliab.Gumbel(mean=150, std=20)},
        [ot.LogNormalMuSigma(300, 30).getDistribution(), ot.GumbelMuSigma(150, 20).getDistribution()],
    ),
    "parabola": (
        "2.5 - (a + b)/sqrt(2) + 0.1*(a - b)^2",
        dict.fromkeys("ab", reliab.Normal(mean=0, std=1)),
        [ot.Normal()] * 2,
    ),
    "four branches": (
        "min(3 + 0.1*(a - b)^2 - (a + b)/sqrt(2), 3 + 0.1*(a - b)^2 + (a + b)/sqrt(2), a - b + 4.95, b - a + 4.95)",
        dict.fromkeys("ab", reliab.Normal(mean=0, std=1)),
        [ot.Normal()] * 2,
    ),
    "oscillator": (
        "3*r - abs(2*F/(c + k)*sin(sqrt((c + k)/m)*t/2))",
        {
            name: reliab.Normal(mean=mean, std=std)
            for name, mean, std in zip("mckrFt", (1, 1, 0.1, 0.5, 1, 1), (0.05, 0.1, 0.01, 0.05, 0.2, 0.2), strict=True)
        },
        [
            ot.Normal(mean, std)
            for mean, std in zip((1, 1, 0.1, 0.5, 1, 1), (0.05, 0.1, 0.01, 0.05, 0.2, 0.2), strict=True)
        ],
    ),
    "six lognormals": (
        "a + 2*b + 2*c + d - 5*e - 5*f",
        dict.fromkeys("abcd", reliab.Lognormal(mean=120, std=12))
        | {"e": reliab.Lognormal(mean=50, std=10), "f": reliab.Lognormal(mean=40, std=8)},
        [ot.LogNormalMuSigma(*moments).getDistribution() for moments in [(120, 12)] * 4 + [(50, 10), (40, 8)]],
    ),
}


def cpu_seconds(work, repeats):
    """The best of five."""
    work()
    times = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(repeats):
            work()
        times.append((time.process_time() - start) / repeats)
    return min(times)


def compare(name, formula, laws, peer_laws):
    inputs, joint = reliab.Inputs(laws), ot.JointDistribution(peer_laws)
    margin = ot.CompositeRandomVector(ot.SymbolicFunction(list(laws), [formula]), ot.RandomVector(joint))
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)

    def peer_sampling():
        algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
        algorithm.setBlockSize(10_000)
        algorithm.setMaximumOuterSampling(50)
        algorithm.setMaximumCoefficientOfVariation(0.0)
        algorithm.run()

    def peer_form():
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean() + [1e-3] * len(laws))
        algorithm = ot.FORM(solver, event)
        algorithm.run()
        return algorithm.getResult().getHasoferReliabilityIndex()

    # The four branches tie at the origin, where g has no slope.
    start = dict.fromkeys(laws, 1e-3) if formula.startswith("min") else None

    def form():
        return reliab.solve(formula, inputs, method="form", starts=1, start=start).beta

    ours = 10 / cpu_seconds(lambda: reliab.solve(formula, inputs, method="monte_carlo", cov=1e-9, max_calls=10**7), 1)
    theirs = 0.5 / cpu_seconds(peer_sampling, 1)
    print(f"{name:15} Monte Carlo {ours:5.1f} against {theirs:4.1f} million a second: {ours / theirs:4.1f} times")
    ours, theirs = 1e3 * cpu_seconds(form, 200), 1e3 * cpu_seconds(peer_form, 50)
    print(
        f"{'':15} FORM {ours:.3f} against {theirs:.3f} ms: {theirs / ours:.1f} times; "
        f"beta {form():.4f} and {peer_form():.4f}"
    )


def main():
    ot.Log.Show(ot.Log.NONE)
    for name, case in CASES.items():
        compare(name, *case)
    formula, laws, _ = CASES["parabola"]
    for samples in (10**7, 10**8):
        tracemalloc.start()
        reliab.solve(formula, reliab.Inputs(laws), method="monte_carlo", cov=1e-9, max_calls=samples)
        print(f"peak memory for {samples:.0e} samples: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
