"""Curves over a mission: their means, their peaks, and the time that they spend in each SIL band."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from reliab.quantities.arrays import Floats
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.quantities.time_course import TimeCourse

# Maps n times in hours to an array of shape (curves, n).
Curves = Callable[[Floats], Floats]

_NODES, _WEIGHTS = legendre.leggauss(12)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, 11)).T
# A curve is read this far, relative to the time, on either side of a jump.
BESIDE = 1e-12
_MOST_SPLITS = 20_000


@dataclass(frozen=True, eq=False)
class TimeProfile:
    """Curves at the Gauss-Legendre nodes of pieces on which they are smooth. `values` is (curves, pieces, nodes)."""

    starts: Floats
    ends: Floats
    values: Floats
    converged: bool = True

    @property
    def times(self) -> Floats:
        return _nodes(self.starts, self.ends)

    @property
    def weights(self) -> Floats:
        """Values at `times`, weighted by these, add up to their mean."""
        weights = np.outer(self.ends - self.starts, _WEIGHTS).ravel()
        return weights / weights.sum()

    @property
    def means(self) -> Floats:
        return self.values.reshape(len(self.values), -1) @ self.weights

    def trace(self, curve: int, points: int = 9) -> tuple[Floats, Floats]:
        """Times and values, (pieces, points) each, that include both ends of every piece."""
        grid = np.linspace(-1, 1, points)
        values = self.values[curve] @ (_TO_SERIES @ legendre.legvander(grid, 11).T)
        return self.starts[:, None] + np.outer(self.ends - self.starts, (grid + 1) / 2), np.maximum(values, 0)

    def peaks(self, curves: Curves) -> Floats:
        """The largest value of each curve: the search starts beside the largest node and at the ends of each piece."""
        rows = np.arange(len(self.values))
        times, flat = self.times, self.values.reshape(len(rows), -1)
        padded = np.concatenate([[0], times, self.ends[-1:]])
        best = flat.argmax(axis=1)
        grid = np.linspace(padded[best], padded[best + 2], 201).T
        sides = np.concatenate([self.starts * (1 + BESIDE), self.ends * (1 - BESIDE), self.ends[-1:]])
        return np.maximum(flat.max(axis=1), curves(np.concatenate([grid.ravel(), sides])).max(axis=1))

    def band_shares(self, curve: int, measure: str) -> dict[str, float]:
        """The share of the mission that a curve spends in the bands "0" (no SIL) to "4"."""
        below = [1.0, *(self._share_below(curve, limit) for limit in SIL_LIMITS[measure]), 0.0]
        return {str(sil): max(0.0, wide - narrow) for sil, (wide, narrow) in enumerate(pairwise(below))}

    def _share_below(self, curve: int, limit: float) -> float:
        is_below = np.hstack([self.trace(curve, 2)[1], self.values[curve]]) < limit
        shares = is_below.all(axis=1).astype(float)
        crossing = np.flatnonzero(is_below.any(axis=1) & ~is_below.all(axis=1))
        crossing = crossing[np.ptp(self.values[curve, crossing], axis=1) > 0]
        if len(crossing):
            part = TimeProfile(self.starts[crossing], self.ends[crossing], self.values[:, crossing])
            excess = part.trace(curve, max(17, min(2049, 2**21 // len(crossing))))[1] - limit
            low, high = np.minimum(excess[:, :-1], excess[:, 1:]), np.maximum(excess[:, :-1], excess[:, 1:])
            shares[crossing] = np.divide(-low, high - low, out=1.0 * (low < 0), where=high > low).clip(0, 1).mean(1)
        widths = self.ends - self.starts
        return float((shares * widths).sum() / widths.sum())


def _nodes(starts: Floats, ends: Floats) -> Floats:
    return (starts[:, None] + np.outer(ends - starts, (_NODES + 1) / 2)).ravel()


def distinct_times(parts: Iterable[Floats]) -> Floats:
    """Sorted, with times that differ by rounding alone made one."""
    times = np.unique(np.concatenate([np.empty(0), *parts]))
    return times[np.diff(times, prepend=-1.0) > 4 * BESIDE * times]


def kinks_of(course: TimeCourse, mission_time_h: float) -> Floats:
    """The instants at which the slope of a course jumps. A course need not state any."""
    return course.kinks(mission_time_h) if hasattr(course, "kinks") else np.empty(0)


def fastest_of(course: TimeCourse) -> float | None:
    """The rate of the fastest transient of a course, if it states one."""
    return course.fastest_per_h if hasattr(course, "fastest_per_h") else None


def rises_at_jumps(course: TimeCourse) -> bool:
    """Whether Q can also rise at once, as it does when a test can cause a failure."""
    return hasattr(course, "rises_at_jumps") and course.rises_at_jumps


def cuts_for(courses: Iterable[TimeCourse], mission_time_h: float) -> Floats:
    """Where to split a mission: at every jump and kink, and ever closer after each, where transients live.

    The worst is assumed of a course that does not state its fastest transient.
    """
    parts = {}
    for course in courses:
        starts = np.unique(np.concatenate([[0.0], course.jumps(mission_time_h), kinks_of(course, mission_time_h)]))
        spans = np.diff(starts, append=mission_time_h)
        if (fastest := fastest_of(course)) is None:
            fastest = 4.0 ** (15 if len(starts) < 200 else 3) / spans.max()
        finest = min(20, int(np.ceil(np.log2(max(1.0, fastest * spans.max())) / 2)))
        if (key := (starts.tobytes(), finest)) not in parts:
            offsets = spans.max() / 4.0 ** np.arange(1, finest + 1)
            parts[key] = np.concatenate([starts, (starts[:, None] + offsets)[offsets < spans[:, None]]])
    cuts = distinct_times([np.zeros(1), *parts.values()])
    return np.append(cuts[cuts < mission_time_h * (1 - 4 * BESIDE)], mission_time_h)


def follow(curves: Curves, cuts: Floats) -> TimeProfile:
    """Halve the pieces between `cuts` until the Legendre series of every curve has died out on each.

    A last term below 1e-7 of the mean leaves the quadrature, which is exact to twice that degree, near rounding.
    """

    def sample(starts: Floats, ends: Floats) -> Floats:
        found = curves(_nodes(starts, ends))
        return found.reshape(len(found), len(starts), len(_NODES))

    starts, ends = cuts[:-1], cuts[1:]
    values = sample(starts, ends)
    while True:
        series = np.abs(values @ _TO_SERIES) * (ends - starts)[:, None]
        tail, total = series[..., -2:].sum(axis=-1), series[..., 0].sum(axis=1, keepdims=True)
        is_rough = tail > np.maximum(1e-7 * series[..., 0], 1e-11 * total)
        split = is_rough.any(axis=0) & (ends - starts > np.maximum(1e3 * BESIDE * ends, 1e-100))
        if not split.any() or len(starts) + split.sum() > 4 * len(cuts) + _MOST_SPLITS:
            order = np.argsort(starts)
            converged = ((tail * is_rough).sum(axis=1) <= 1e-6 * total[:, 0]).all()
            return TimeProfile(starts[order], ends[order], values[:, order], bool(converged))
        middles = (starts[split] + ends[split]) / 2
        new_starts, new_ends = np.concatenate([starts[split], middles]), np.concatenate([middles, ends[split]])
        values = np.concatenate([values[:, ~split], sample(new_starts, new_ends)], axis=1)
        starts, ends = np.concatenate([starts[~split], new_starts]), np.concatenate([ends[~split], new_ends])
