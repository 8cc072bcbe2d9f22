"""Evenly spread draws of uncertain parameters, and what a sample of results says."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import bdtr

from reliab.quantities import Estimate
from reliab.quantities.arrays import Flags, Floats
from reliab.quantities.counting import binomial_estimate
from reliab.solvers.sampling.weights import WeightedSample, coverage_factor, spread_factor

# A mean that rests on fewer effective draws has no reliable interval. This is the usual rule of thumb.
_LEAST_EFFECTIVE = 30


def sobol_points(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Scrambled Sobol points inside the unit cube, one in each row."""
    from scipy.stats import qmc

    return qmc.Sobol(dimension, seed=rng).random_base2(math.ceil(math.log2(count)))[:count] + 2.0**-31


def share_interval(fewest: int, count: int, most: int, total: int) -> Estimate:
    """Clopper and Pearson's interval of count / total, where the count itself lies from `fewest` to `most`."""
    return Estimate(count / total, binomial_estimate(fewest, total).low, binomial_estimate(most, total).high)


@dataclass(frozen=True, eq=False)
class Tail:
    """The result's `mean` over the outermost `mass` of its parameters, which stands in for the draws `outside`."""

    mass: float
    outside: Flags
    mean: Estimate
    error: float


@dataclass(frozen=True, eq=False)
class Draws:
    """A result for each draw, with the bounds of its own interval; those are None if the results have none."""

    values: Floats
    lows: Floats | None
    highs: Floats | None
    most: float
    tail: Tail | None = None

    @cached_property
    def _sorted(self) -> list[Floats]:
        ranked = np.sort(self.values)
        return [
            ranked if bounds is self.values or bounds is None else np.sort(bounds)
            for bounds in (self.lows, self.values, self.highs)
        ]

    def replaced(self, where: Flags, value: float) -> "Draws":
        lows, values, highs = (
            None if x is None else np.where(where, value, x) for x in (self.lows, self.values, self.highs)
        )
        assert values is not None
        return replace(self, values=values, lows=lows, highs=highs)

    def mean(self) -> Estimate:
        """It has no upper bound where a few draws carry it."""
        tail = self.tail or Tail(0.0, np.zeros(len(self.values), bool), Estimate.exact(0), 0.0)

        def whole(inner: Floats, outer: float) -> float:
            return (1 - tail.mass) * float(inner[~tail.outside].mean()) + tail.mass * outer

        value = whole(self.values, tail.mean.value)
        if self.lows is None or self.highs is None or tail.mean.low is None:
            return Estimate(value)
        high = None if tail.mean.high is None else whole(self.highs, tail.mean.high)
        if not value:
            return Estimate(0.0, 0.0, high)
        shares = (1 - tail.mass) * self.values[~tail.outside] / value
        error = math.hypot(
            WeightedSample.of(shares).scatter * float(shares.mean()) if shares.any() else 0.0,
            tail.mass * tail.error / value,
        )
        effective = 1 / (error**2 + 1 / len(shares))
        spread = spread_factor(error, coverage_factor(effective))
        is_settled = high is not None and effective >= min(_LEAST_EFFECTIVE, len(shares) / 2)
        return Estimate(
            value,
            whole(self.lows, tail.mean.low) / spread,
            min((high or 0) * spread, self.most) if is_settled else None,
        )

    def quantile(self, level: float) -> Estimate:
        """With the order statistics that hold it with 95 %; a bound beyond the sample is unknown."""
        lows, values, highs = self._sorted
        count, place = len(values), level * len(values) - 0.5
        value = float(np.interp(place, np.arange(count), values))
        if self.lows is None:
            return Estimate(value)
        ranks = range(count + 1)
        first, last = (bisect_left(ranks, chance, key=lambda k: bdtr(k, count, level)) for chance in (0.025, 0.975))
        low = min(float(lows[first - 1]), value) if first else 0.0
        return Estimate(value, low, max(float(highs[last]), value) if last < count else None)

    def share_within(self, limit: float, *, inclusive: bool = True) -> Estimate:
        side = "right" if inclusive else "left"
        most, count, fewest = (int(np.searchsorted(bounds, limit, side)) for bounds in self._sorted)  # type: ignore[call-overload]
        if self.lows is None:
            return Estimate(count / len(self.values))
        return share_interval(fewest, count, most, len(self.values))

    def first_order(self, parameter: Floats) -> float | None:
        """Var E[result | parameter] / Var result, from bins of the one sample (Plischke et al., 2013)."""
        if not (deviation := self.values.std()):
            return None
        count, bins = len(self.values), max(2, int(len(self.values) ** 0.5 / 1.5))
        ranked = (self.values[np.argsort(parameter)] - self.values.mean()) / deviation
        starts = np.linspace(0, count, bins + 1).astype(int)
        explained = float((np.add.reduceat(ranked, starts[:-1]) ** 2 / np.diff(starts)).sum()) / count
        return min(max(1 - (1 - explained) * (count - 1) / (count - bins), 0.0), 1.0)
