"""Limit states in time: accuracy, coverage of the intervals, growth with the instants, and OpenTURNS beside them.

Name some of the parts hour, coverage, growth and peer to run only those. Times are CPU times.
"""

import math
import sys
import time
import tracemalloc

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

import reliab
from limitstates.rail import hazard_rate
from reliab import GaussMarkovProcess, Normal, PulseProcess, SquaredExponentialProcess


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def exact_hour(limit, tau, period=1):
    return hazard_rate(sigma_m=1, correlation_time_s=tau, period_s=period, alert_limit_m=limit).probability.value


def error_beyond(limit, tau, duration=3600, step=1, **settings):
    inputs = {"e": GaussMarkovProcess(std=1, correlation_time_s=tau)}
    return reliab.solve(f"{limit} - abs(e)", inputs, duration_s=duration, step_s=step, **settings)


def hour():
    noise = {f"u{i}": Normal(mean=0, std=1) for i in range(3600)}
    print("An hour at 1 Hz: the result over the exact one, and its paths; as a process, then as rail.position_error")
    for tau in (1, 30, 300, 1000):
        for exact in (1e-3, 1e-6, 1e-9, 1e-12):
            limit = brentq(lambda b, tau=tau, p=exact: math.log(exact_hour(b, tau) / p), 3, 9, xtol=1e-6)
            keys = {"sigma": "1 m", "correlation_time": f"{tau} s", "period": "1 s", "alert_limit": f"{limit} m"}
            results = error_beyond(limit, tau), reliab.solve(reliab.model("rail.position_error", **keys), noise)
            print(f"tau {tau:4} s, {exact:g}:", *(f"{r.probability.value / exact:.3f} {r.calls:6,}" for r in results))


def coverage(seeds=100):
    smooth = {"x": SquaredExponentialProcess(std=1, correlation_time_s=10)}
    pulses = {"x": PulseProcess(Normal(mean=0, std=1), rate_per_h=360)}
    decay = {"R": Normal(mean=4.5, std=0.5), "e": GaussMarkovProcess(std=1, correlation_time_s=5)}
    noise = {f"u{i}": Normal(mean=0, std=1) for i in range(120)}
    fixes = reliab.model("rail.position_error", sigma="1 m", correlation_time="300 s", period="30 s", alert_limit="7 m")
    cases = {
        "Gauss-Markov, fast": (lambda rng: error_beyond(7, 30, step=30, rng=rng), exact_hour(7, 30, 30)),
        "Gauss-Markov, slow": (lambda rng: error_beyond(5, 10_000, step=30, rng=rng), exact_hour(5, 10_000, 30)),
        "rail.position_error": (lambda rng: reliab.solve(fixes, noise, rng=rng), exact_hour(7, 300, 30)),
        "Smooth, against Rice": (
            lambda rng: reliab.solve("6 - x", smooth, duration_s=50, step_s=0.25, rng=rng),
            ndtr(-6) + 49.75 * math.sqrt(2) / 10 / math.tau * math.exp(-18),
        ),
        "Pulses": (
            lambda rng: reliab.solve("6 - x", pulses, duration_s=100, step_s=1, rng=rng),
            ndtr(-6) * (1 - 99 * math.expm1(-0.1)),
        ),
        "Decaying strength": (
            lambda rng: reliab.solve("R * (1 - t / 200) - e", decay, duration_s=40, step_s=1, rng=rng),
            simulated_decay(),
        ),
    }
    for name, (solve, exact) in cases.items():
        results = [solve(seed).probability for seed in range(seeds)]
        held, mean = sum(p.low <= exact <= p.high for p in results), np.mean([p.value for p in results])
        print(f"{name}: {exact:.3g}; {held} of {seeds} intervals hold; the mean is {mean / exact:.3f} of it")


def simulated_decay(batches=100, count=50_000):
    rng, times = np.random.default_rng(0), np.arange(40.0)
    factor = np.linalg.cholesky(np.exp(-np.abs(times[:, None] - times) / 5))
    margins = (
        rng.normal(4.5, 0.5, (count, 1)) * (1 - times / 200) - rng.standard_normal((count, 40)) @ factor.T
        for _ in range(batches)
    )
    return np.mean([(g <= 0).any(axis=1).mean() for g in margins])


def growth():
    error_beyond(7, 30, 100)
    for instants in (900, 3600, 14_400, 57_600):
        tracemalloc.start()
        result, seconds = timed(lambda instants=instants: error_beyond(7, 30, instants))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{instants:,} instants: {result.calls:,} paths, {seconds:.2f} s, {peak:.0f} MB")


def peer(limit=4.5, tau=100, step=10, paths=20_000):
    """OpenTURNS counts the failures among plain paths of a ProcessEvent."""
    import openturns as ot

    exact = exact_hour(limit, tau, step)
    error_beyond(limit, tau, step=step)
    ours, our_seconds = timed(lambda: error_beyond(limit, tau, step=step))
    process = ot.GaussianProcess(ot.AbsoluteExponential([tau], [1.0]), ot.RegularGrid(0, step, 3600 // step))
    event = ot.ProcessEvent(process, ot.DomainComplement(ot.Interval(-limit, limit)))
    sampling = ot.ProbabilitySimulationAlgorithm(event)
    sampling.setBlockSize(100)
    sampling.setMaximumOuterSampling(paths // 100)
    sampling.setMaximumCoefficientOfVariation(0)
    seconds = timed(sampling.run)[1]
    needed = (1 - exact) / exact / 0.025**2
    print(f"Exact {exact:.3e}. reliab: {ours.probability:.3e} from {ours.calls:,} paths in {our_seconds:.2f} s")
    print(f"OpenTURNS: {sampling.getResult().getProbabilityEstimate():.3e} from {paths:,} paths in {seconds:.2f} s")
    projected = seconds * needed / paths
    print(
        f"For the same cov it needs {needed:,.0f} paths, or {projected:.0f} s: {projected / our_seconds:.0f} times ours"
    )


if __name__ == "__main__":
    for part in (hour, coverage, growth, peer):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
