"""What line sampling and directional sampling share: the failed stretches of each line, and their mean mass."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from scipy.special import stdtrit

from reliab.errors import AnalysisError
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats, Ints
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.options import Within
from reliab.solvers.sampling.mixture import effective_count
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import interval
from reliab.solvers.solution import Checkpoint, Solution

Step = Annotated[float, Within(0.01, 4)]
# With fewer rays, or fewer that carry the result, the error is not believed. Empirical.
_LEAST_RAYS = 200
_LEAST_EFFECTIVE = 30
_GOLDEN = (3 - math.sqrt(5)) / 2
_HALVINGS = 10
_DIP_STEPS = 16


def failed_stretches(
    limit_state: LimitState, origins: Floats, directions: Floats, grid: Floats
) -> tuple[Ints, Floats, Floats]:
    """Where g fails on the rays ``origin + t direction``: the ray, first t and last t of each stretch.

    A stretch that reaches an end of the grid is open there. Each dip of g between grid points is searched for two
    roots close together.
    """

    def along(rays: Ints, t: Floats) -> Floats:
        return limit_state(origins[rays] + t[:, None] * directions[rays])

    rays, t = np.repeat(np.arange(len(origins)), len(grid)), np.tile(grid, len(origins))
    g = along(rays, t)
    table = g.reshape(len(origins), -1)
    for sign in (1, -1):  # thin failure among safe points, then the reverse
        h = sign * table
        with np.errstate(invalid="ignore"):
            rises = h[:, :-2] - h[:, 1:-1], h[:, 2:] - h[:, 1:-1]
            dips = (h[:, 1:-1] > 0) & (np.minimum(*rises) >= 0) & (h[:, 1:-1] < 2 * np.maximum(*rises))
        dip_rays, at = np.nonzero(dips)
        bottoms = _bottom(along, sign, dip_rays, grid[at], grid[at + 1], grid[at + 2], h[dip_rays, at + 1])
        rays, t, g = np.r_[rays, dip_rays], np.r_[t, bottoms[0]], np.r_[g, bottoms[1]]
    order = np.lexsort((t, rays))
    rays, t, fails = rays[order], t[order], g[order] <= 0
    first, last = np.r_[True, rays[1:] != rays[:-1]], np.r_[rays[1:] != rays[:-1], True]
    crossing = np.flatnonzero((fails[:-1] != fails[1:]) & ~last[:-1])
    low, high = t[crossing], t[crossing + 1]
    for _ in range(_HALVINGS + 4 * (len(t) > table.size)):
        middle = (low + high) / 2
        as_low = (along(rays[crossing], middle) <= 0) == fails[crossing]
        low, high = np.where(as_low, middle, low), np.where(as_low, high, middle)
    starts, ends = np.where(first & fails, -np.inf, np.nan), np.where(last & fails, np.inf, np.nan)
    roots, entering = (low + high) / 2, ~fails[crossing]
    starts[crossing[entering] + 1], ends[crossing[~entering]] = roots[entering], roots[~entering]
    return rays[~np.isnan(starts)], starts[~np.isnan(starts)], ends[~np.isnan(ends)]


def _bottom(
    along: Callable[[Ints, Floats], Floats],
    sign: int,
    rays: Ints,
    low: Floats,
    best: Floats,
    high: Floats,
    value: Floats,
) -> tuple[Floats, Floats]:
    """Golden-section search of each dip, which ends as soon as g changes its sign."""
    for _ in range(_DIP_STEPS):
        if not (open_ := value > 0).any():
            break
        right = high - best > best - low
        trial = np.where(right, best + _GOLDEN * (high - best), best - _GOLDEN * (best - low))
        trial_value = value.copy()
        trial_value[open_] = sign * along(rays[open_], trial[open_])
        better = trial_value < value
        dropped = np.where(better, best, trial)
        low, high = np.where(better == right, dropped, low), np.where(better == right, high, dropped)
        best, value = np.where(better, trial, best), np.minimum(trial_value, value)
    return best, sign * value


def calls_per_line(grid: Floats) -> int:
    """What one line costs if it has two roots and one dip."""
    return len(grid) + 2 * _HALVINGS + _DIP_STEPS


def average_over_lines(
    limit_state: LimitState, masses_of: Callable[[int], Floats], calls_per_ray: int, cov: float
) -> Solution:
    masses: Floats = np.empty(0)
    history, stopped_by, error, effective = [], "max_calls", math.inf, 0.0
    while (count := min(max(50, len(masses) // 4), 2000, limit_state.calls_left(DEFAULT_BUDGET) // calls_per_ray)) > 0:
        try:
            masses = np.r_[masses, masses_of(count)]
        except OutOfCalls:
            break
        if len(masses) > 1 and (mean := float(masses.mean())):
            # A kind of ray that was not drawn yet may hold 3/n of them; the roots have their own tolerance.
            error = math.sqrt(float((masses / mean).var(ddof=1)) / len(masses) + (1.5 / len(masses)) ** 2 + 1e-6)
            effective = effective_count(masses)
            history.append(Checkpoint(limit_state.calls, interval(mean, error, stdtrit(max(effective - 1, 1), 0.975))))
            if error <= cov and len(masses) >= _LEAST_RAYS and effective >= _LEAST_EFFECTIVE:
                stopped_by = "cov"
                break
    if not history:
        raise AnalysisError(
            f'No failure point was found on {len(masses):,} rays. Raise max_calls, or use the method "auto".'
        )
    warnings = budget_notices(stopped_by, error, cov)
    if effective < _LEAST_EFFECTIVE:
        warnings += (Notice("uneven_weights", f"Only {effective:.0f} rays carry the estimate. Raise max_calls."),)
    return Solution(
        probability=history[-1].probability,
        trust=Trust.ESTIMATED if effective >= _LEAST_EFFECTIVE else Trust.UNRELIABLE,
        warnings=warnings,
        stopped_by=stopped_by,
        checks={"cov": error, "effective_samples": effective},
        history=tuple(history),
    )
