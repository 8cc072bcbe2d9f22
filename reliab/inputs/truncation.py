"""Cuts and extremes of a law. They work in standard normal space and on logarithms, so they hold far in a tail."""

import math
import numbers
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliab.errors import InputError, quoted
from reliab.quantities.arrays import Floats


def read_bounds(truncate: object) -> tuple[float, float]:
    if not isinstance(truncate, list | tuple | np.ndarray) or len(truncate) != 2:
        raise InputError(f"got {quoted(truncate)}. Write [low, high], with null for an open end.", "truncate")
    for bound in truncate:
        if bound is not None and (isinstance(bound, bool) or not isinstance(bound, numbers.Real) or math.isnan(bound)):
            raise InputError(f"expected a number, got {quoted(bound)}.", "truncate")
    low = -math.inf if truncate[0] is None else float(truncate[0])
    high = math.inf if truncate[1] is None else float(truncate[1])
    if low >= high:
        raise InputError(f"got {low:g} and {high:g}. Write the lower bound first.", "truncate")
    return low, high


def log_normal_mass(low: Floats | float, high: Floats | float) -> Floats:
    """ln(Φ(high) - Φ(low)), from the nearer tail."""
    with np.errstate(all="ignore"):
        mirrored = np.add(low, high) > 0
        large = log_ndtr(np.where(mirrored, np.negative(low), high))
        small = log_ndtr(np.where(mirrored, np.negative(high), low))
        return np.where(np.less(low, high), large + np.log(-np.expm1(small - large)), -np.inf)


class Window:
    """A standard normal variable z, given that it lies between `low` and `high`."""

    def __init__(self, low: Floats | float, high: Floats | float) -> None:
        self.low, self.high = low, high
        self.log_mass = log_normal_mass(low, high)

    def from_standard(self, u: Floats) -> Floats:
        # Φ(z) = Φ(low) Φ(-u) + Φ(high) Φ(u), and the same for Φ(-z)
        under, over = log_ndtr(u), log_ndtr(-u)
        below = np.logaddexp(log_ndtr(self.low) + over, log_ndtr(self.high) + under)
        above = np.logaddexp(log_ndtr(-self.low) + over, log_ndtr(-self.high) + under)
        return np.where(below < above, 1.0, -1.0) * ndtri_exp(np.minimum(below, above))

    def to_standard(self, z: Floats) -> Floats:
        below, above = log_normal_mass(self.low, z), log_normal_mass(z, self.high)
        return np.where(below < above, 1.0, -1.0) * ndtri_exp(np.minimum(below, above) - self.log_mass)


@dataclass(frozen=True)
class Extreme:
    """The largest (`side` 1) or the smallest (-1) z of `count` standard normal variables: Φ(z)^count = Φ(u)."""

    count: Floats | float
    side: int

    def from_standard(self, u: Floats) -> Floats:
        return self.side * ndtri_exp(log_ndtr(self.side * u) / self.count)

    def to_standard(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.side * ndtri_exp(log_ndtr(self.side * z) * self.count)

    def log_ratio(self, z: Floats) -> Floats:
        """The logarithm of the extreme's density over that of one variable."""
        return np.log(self.count) + (self.count - 1) * log_ndtr(self.side * z)
