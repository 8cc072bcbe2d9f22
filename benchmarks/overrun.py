"""Pfaff's braking study, and Kdry at 1e-9 beside OpenTURNS. Times are CPU times."""

import math
import time

import numpy as np
import openturns as ot
import shunting

import reliab
from limitstates.rail import brake_confidence


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def published_study():
    distances = shunting.distance_m(**reliab.Inputs(shunting.INPUTS).sample(20_000))
    print(f"Stopping distance: mean {distances.mean():.3f} m (38.341), std {distances.std():.3f} m (0.471)")
    for limit, published in ((40, 2.334e-4), (40.355, 1e-5)):
        result = reliab.solve(lambda limit, **x: limit - shunting.distance_m(**x), shunting.INPUTS | {"limit": limit})
        print(f"Over {limit} m: {result.probability:.3e} ({published:.3e}), {result.trust}, {result.calls:,} calls")


def kdry(units=8, loss=1e-3, scatter=0.03, tail=1e-9):
    def ours():
        return brake_confidence(units=units, loss_probability=loss, scatter=scatter, tails=[tail]).kdry[0]

    def by_mixture():
        shares = [1 - lost / units for lost in range(units)]
        chances = [math.comb(units, lost) * loss**lost * (1 - loss) ** (units - lost) for lost in range(units)]
        return ot.Mixture([ot.Normal(share, share * scatter) for share in shares], chances).computeQuantile(tail)[0]

    exact = ours()
    for name, work in (("reliab", ours), ("OpenTURNS, quantile of a hand-built Mixture", by_mixture)):
        values, seconds = timed(lambda work=work: [work() for _ in range(50)])
        print(f"Kdry at {tail:g} by {name}: {values[0]:.6f} in {seconds / 50 * 1000:.2f} ms")

    # Sampling gives the probability at one value of Kdry. A search for the value needs several such runs.
    g = f"k * (1 - lost / {units}) - {exact!r}"
    inputs = {"k": reliab.Normal(mean=1, std=scatter), "lost": reliab.Binomial(n=units, p=loss)}
    results, seconds = timed(lambda: [reliab.solve(g, inputs, rng=seed) for seed in range(10)])
    report("reliab, auto", [r.probability.value / tail for r in results], results[0].calls, seconds / 10)

    def by_subsets(seed):
        ot.RandomGenerator.SetSeed(seed)
        law = ot.JointDistribution([ot.Normal(1, scatter), ot.Binomial(units, loss)])
        margin = ot.SymbolicFunction(["k", "lost"], [g])
        sampling = ot.SubsetSampling(
            ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(law)), ot.Less(), 0)
        )
        sampling.setMaximumOuterSampling(10)
        sampling.setBlockSize(1000)
        sampling.run()
        return sampling.getResult().getProbabilityEstimate() / tail, 10_000 * sampling.getStepsNumber()

    try:
        runs, seconds = timed(lambda: [by_subsets(seed) for seed in range(10)])
        report("OpenTURNS, SubsetSampling", [ratio for ratio, _ in runs], runs[0][1], seconds / 10)
    except (TypeError, RuntimeError) as error:
        print(f"OpenTURNS, SubsetSampling: {error}")


def report(name, ratios, calls, seconds):
    print(f"Its probability by {name}: {np.min(ratios):.2f} to {np.max(ratios):.2f} times the true one,", end=" ")
    print(f"{calls:,} calls, {seconds:.2f} s")


if __name__ == "__main__":
    published_study()
    kdry()
