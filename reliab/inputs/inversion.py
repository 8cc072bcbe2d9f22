"""One tail of another package's law: its quantiles are checked against its CDF, and replaced where they are wrong."""

import math
from typing import Protocol

import numpy as np

from reliab.quantities.arrays import Flags, Floats, Ints

# The distances from the median, in standard deviations of a normal law, at which a tail is checked. They are
# irregular, so that they do not all fall on the round probabilities at which a law may be special.
_KNOTS = np.r_[0.0, np.arange(0.23, 9, 0.25), 9.3, 10, 11, 12, 14, 16, 19, 22, 26, 31, 37]
# The error in u, times u, is the relative error of the tail's probability.
_TOLERANCE = 1e-3
_HUGE = 1e300


class Functions(Protocol):
    is_continuous: bool

    def quantile(self, u: Floats) -> Floats: ...
    def to_standard(self, x: Floats) -> Floats: ...
    def density(self, x: Floats) -> Floats: ...
    def ends(self) -> tuple[float, float]: ...


class CheckedTail:
    """The lower (`side` -1) or the upper (1) half of a law. Inside, values are multiplied by `side`, so they rise.

    The law's own quantiles serve up to the distance `trusted`, and the inverted CDF up to `reach`. Beyond that the
    values go on in a straight line, so that a failure there is still met, and can be reported.
    """

    def __init__(self, law: Functions, side: int) -> None:
        self.law, self.side = law, side
        start, self.end = sorted(side * end for end in law.ends())
        knots = side * law.quantile(side * _KNOTS)
        good = _leading(self._agree(knots, _KNOTS))
        self.trusted = _KNOTS[good - 1] if good else -1.0
        if good < len(_KNOTS):
            low = knots[good - 1] if good else max(start, -_HUGE)
            knots[good:] = self._bisected(_KNOTS[good:], np.nextafter(low, -np.inf), min(self.end, _HUGE))
            good += _leading(self._agree(knots[good:], _KNOTS[good:]))
        self.knots, self.distances = knots[:good], _KNOTS[:good]
        self.reach = math.inf if good == len(_KNOTS) else float(self.distances.max(initial=0.0))

    def _distance(self, y: Floats) -> Floats:
        return self.side * self.law.to_standard(self.side * y)

    def _agree(self, y: Floats, distances: Floats) -> Flags:
        """Whether the CDF gives these distances back, as far as the digits of y allow."""
        usable, y = np.isfinite(y), np.nan_to_num(y, posinf=0.0, neginf=0.0)
        slack = _TOLERANCE / (1 + distances)
        agrees = np.abs(self._distance(y) - distances) <= slack
        if (rows := usable & ~agrees).any():
            y, distances, slack = y[rows], distances[rows], slack[rows]
            ends = [abs(end) for end in self.law.ends() if math.isfinite(end)]
            step = np.maximum(1e-15 * np.abs(y), 1e-300)
            # On a bound of the support the CDF is a difference of numbers as large as the bounds.
            step = np.where(np.abs(y - self.end) < 1e-12 * max(ends, default=0), 1e-12 * max(ends, default=0), step)
            before, after = self._distance(y - step), self._distance(y + step)
            brackets = (before <= distances + slack) & (after >= distances - slack)
            # Elsewhere a continuous CDF cannot jump. If it does, it has run out of digits.
            may_jump = (y + 4 * step >= self.end) | (y >= _HUGE) | (not self.law.is_continuous)
            agrees[rows] = (brackets | (y >= _HUGE)) & (may_jump | self._is_steep(y, step, before))
        return usable & agrees

    def _is_steep(self, y: Floats, step: Floats, distances: Floats) -> Flags:
        """Whether the density explains that the CDF moves so much within the last digits of y."""
        mass = np.exp(-(distances**2) / 2) / (1 + np.abs(distances))
        return self.law.density(self.side * (y - step)) * step > 1e-2 * _TOLERANCE * mass

    def _bisected(self, distances: Floats, low: Floats | float, high: Floats | float) -> Floats:
        """The least y that reaches each distance. Halving the range of floats needs no scale and no tolerance."""
        below, above = (_rank(np.broadcast_to(end, distances.shape)) for end in (low, high))
        while (below + 1 < above).any():
            middle = (below >> 1) + (above >> 1) + (below & above & 1)
            short = self._distance(_float(middle)) < distances
            below, above = np.where(short, middle, below), np.where(short, above, middle)
        # In the lower tail of a law with jumps, the CDF has already fallen at the first value that reaches.
        return _float(below if self.side < 0 and not self.law.is_continuous else above)

    def quantile(self, distances: Floats) -> Floats:
        distances = np.minimum(distances, _KNOTS[-1])
        y, inside = np.full(distances.shape, np.nan), distances <= self.trusted
        if inside.any():
            y[inside] = self.side * self.law.quantile(self.side * distances[inside])
        if (rows := ~inside & (distances <= self.reach)).any():
            y[rows] = self._inverted(distances[rows])
        if (rows := distances > self.reach).any():
            slope = (self.knots[-1] - self.knots[-3]) / (self.distances[-1] - self.distances[-3])
            y[rows] = np.minimum(self.knots[-1] + slope * (distances[rows] - self.reach), self.end)
        return self.side * y

    def _inverted(self, distances: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        places = np.clip(np.searchsorted(self.distances, distances), 1, len(self.knots) - 1)
        low, high = self.knots[places - 1], self.knots[places]
        if not self.law.is_continuous:
            return self._bisected(distances, np.nextafter(low, -np.inf), np.nextafter(high, np.inf))
        root = find_root(
            lambda y, wanted: np.clip(self._distance(y), -40, 40) - wanted,
            (low, high),
            args=(distances,),
            tolerances={"xatol": 0.0, "fatol": 1e-11},
            maxiter=60,
        )
        # A distance that lies on a knot, within that knot's tolerance, has no bracket.
        y = np.where(root.success, root.x, np.interp(distances, self.distances, self.knots))
        if (slow := root.status == -2).any():  # the values between two knots span many powers of ten
            y[slow] = self._bisected(distances[slow], low[slow], high[slow])
        return y


def _leading(flags: Flags) -> int:
    """The number of true values before the first false one."""
    return int(np.logical_and.accumulate(flags).sum())


def _rank(x: Floats) -> Ints:
    """The place of each float among all floats."""
    bits = np.abs(x).astype(np.float64).view(np.int64)
    return np.where(x < 0, -bits, bits)


def _float(rank: Ints) -> Floats:
    return np.copysign(np.abs(rank).view(np.float64), rank)
