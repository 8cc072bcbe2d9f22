"""The mean of a weighted sample, with its interval and the checks that say whether the interval can be trusted."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from reliab.quantities import Estimate
from reliab.quantities.arrays import Floats

# This many of the largest weights are kept, for the tail index.
_TAIL = 100


def coverage_factor(effective_size: float) -> float:
    """Return k such that p exp(±k cov) is a 95 % interval.

    k exceeds 1.96 because weights are skewed and sampling stops on its own cov. A sample without its rare large
    weights looks both lower and surer. Empirical: docs/benchmarks/solvers.md gives the coverage.
    """
    return 2.14 + 10 / effective_size


def spread_factor(error: float, quantile: float) -> float:
    """The factor between an estimate and each end of its interval, from its relative standard error."""
    return math.exp(min(quantile * error, 50.0))


def interval(value: float, error: float, quantile: float) -> Estimate:
    """The interval of a probability, on a logarithmic scale, since such estimates are skewed to the right."""
    spread = spread_factor(error, quantile)
    return Estimate(min(value, 1.0), min(value / spread, 1.0), min(value * spread, 1.0))


@dataclass(frozen=True, kw_only=True)
class WeightLimits:
    """The thresholds of `WeightedSample.failed_check`. The defaults are empirical, from the solver benchmarks.

    One weight may carry ``share_factor / sqrt(n) + share_offset / n`` of the sum, where n is the effective size.
    A share below `harmless_share` always passes.
    """

    least_effective: float = 100
    share_factor: float = 0.35
    share_offset: float = 2.0
    harmless_share: float = 0.005
    most_tail_index: float = 0.7


_DEFAULT_LIMITS = WeightLimits()


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """The sums of a sample of weights, whose mean is the estimate. A point that did not fail has the weight 0.

    Parameters
    ----------
    count : int
        The number of points, those of weight 0 included.
    total, squares : float
        The sum of the weights, and of their squares.
    largest : ndarray
        The largest weights, in rising order.
    log_unit : float
        The logarithm of the unit of the weights. A small unit keeps their squares from underflowing.

    Examples
    --------
    >>> sample = WeightedSample().extended(np.log([0.002, 0.006]), count=4)
    >>> round(sample.value, 6), round(sample.effective, 2)
    (0.002, 1.6)
    """

    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: Floats = field(default_factory=lambda: np.empty(0))
    log_unit: float = -math.inf

    @classmethod
    def of(cls, weights: Floats, log_unit: float = 0.0) -> "WeightedSample":
        """The sample that has exactly these weights."""
        if 0 < (largest := float(weights.max(initial=0.0))) < 1e-100:  # their squares would underflow
            weights, log_unit = weights / largest, log_unit + math.log(largest)
        return cls(len(weights), float(weights.sum()), float(weights @ weights), np.sort(weights)[-_TAIL:], log_unit)

    def extended(self, log_weights: Floats, count: int) -> "WeightedSample":
        """This sample and `count` further points. Those that failed have these logarithms of weights."""
        if not len(log_weights):
            return replace(self, count=self.count + count)
        unit = max(self.log_unit, float(log_weights.max()))
        change, weights = math.exp(self.log_unit - unit), np.exp(log_weights - unit)
        return WeightedSample(
            self.count + count,
            self.total * change + float(weights.sum()),
            self.squares * change**2 + float(weights @ weights),
            np.sort(np.r_[self.largest * change, weights])[-_TAIL:],
            unit,
        )

    @property
    def value(self) -> float:
        """The mean weight."""
        return math.exp(self.log_unit) * self.total / self.count if self.total else 0.0

    @property
    def effective(self) -> float:
        """The number of equal weights that would be as good: (Σw)² / Σw², after Kish (1965)."""
        return self.total**2 / self.squares if self.squares else 0.0

    @property
    def scatter(self) -> float:
        """The standard error of the mean over the mean, as the sample itself shows it."""
        return math.sqrt(max(1 / self.effective - 1 / self.count, 0.0)) if self.effective else math.inf

    @property
    def error(self) -> float:
        """The coefficient of variation. It is never less than one point more or fewer would make it."""
        return max(self.scatter, 1 / max(self.count, 1))

    @property
    def estimate(self) -> Estimate:
        """The mean as a probability, with its 95 % interval."""
        return self.estimate_with(self.error)

    def estimate_with(self, error: float) -> Estimate:
        """The same, for a way of drawing that has a coefficient of variation of its own."""
        return interval(self.value, error, coverage_factor(self.effective))

    @property
    def largest_share(self) -> float:
        """The share of the sum that the largest weight carries."""
        return float(self.largest[-1]) / self.total if self.total else 0.0

    @property
    def tail_index(self) -> float:
        """Hill's (1975) estimate. Above 1/2 the weights look as if they had no variance."""
        tail = self.largest[-max(2, min(_TAIL, int(self.effective) // 10)) :]
        return float(np.log(np.maximum(tail, 1e-300) / max(tail[0], 1e-300)).mean())

    def failed_check(self, limits: WeightLimits = _DEFAULT_LIMITS) -> str | None:
        """Why the interval cannot be trusted yet, or None if it can."""
        effective, share = self.effective, self.largest_share
        if effective < limits.least_effective:
            return f"only {effective:.0f} of {self.count:,} samples are effective"
        if share <= limits.harmless_share:
            return None
        if share > limits.share_factor / math.sqrt(effective) + limits.share_offset / effective:
            return f"one sample carries {share:.1%} of the estimate"
        if self.tail_index > limits.most_tail_index:
            return f"the weights have a heavy tail (index {self.tail_index:.2f})"
        return None
