"""The first-order reliability method."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from reliab.errors import InputError
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import Algorithm, DesignPointSearch, NoDesignPoint, search_design_point
from reliab.solvers.approximation.smoothness import is_unreliable, roughness_notices
from reliab.solvers.limit_state import LimitState, OutOfCalls
from reliab.solvers.options import Positive, Starts
from reliab.solvers.solution import DesignPoint, Solution

# Design points that are nearer than this, in standard deviations, count as one. Empirical.
_SAME_POINT = 0.1
_NUDGE = 0.2


def run_hlrf(limit_state: LimitState, start: Floats, **settings: Any) -> DesignPointSearch:
    """`search_design_point` on a limit state, with its exact gradient where it has one."""
    return search_design_point(partial(limit_state, trial=True), start, exact=limit_state.exact_gradient, **settings)


def find_design_points(
    limit_state: LimitState, starts: Floats, *, rng: np.random.Generator, **settings: Any
) -> list[DesignPointSearch]:
    """The distinct design points that these starts lead to, nearest first.

    With several starts, each point is also nudged along the surface; a saddle gives way to the points on either side.
    """
    points: list[DesignPointSearch] = []
    seen: list[Floats] = []
    failures: list[Exception] = []

    def attempt(start: Floats) -> DesignPointSearch | None:
        try:
            return run_hlrf(limit_state, start, **settings)
        except (NoDesignPoint, OutOfCalls) as failure:
            failures.append(failure)
            return None

    def keep(point: DesignPointSearch | None, check: bool) -> None:
        if point is None or any(np.linalg.norm(point.u - other) < _SAME_POINT for other in seen):
            return
        seen.append(point.u)
        if check and limit_state.dimension > 1:
            nudge = rng.standard_normal(limit_state.dimension)
            nudge -= (nudge @ point.normal) * point.normal
            nudge *= _NUDGE / np.linalg.norm(nudge)
            other = attempt(point.u + nudge)
            if other and abs(other.beta) < abs(point.beta) - 1e-3 and np.linalg.norm(other.u - point.u) > _SAME_POINT:
                keep(other, check=False)
                keep(attempt(point.u - nudge), check=False)
                return
        points.append(point)

    for start in starts:
        keep(attempt(start), check=len(starts) > 1)
    if failures and len(starts) > 1:  # a start that led nowhere is replaced
        for start in spread_starts(limit_state.dimension, 1 + 2 * min(len(failures) + 1, 4), rng)[1:]:
            keep(attempt(start), check=True)
    if not points:
        if len(starts) == 1 or not starts[0].any():
            limit_state.raise_if_undefined(starts[:1])
        raise NoDesignPoint(f"No failure point was found. {failures[0]} Try more starts, or a sampling method.")
    return sorted(points, key=lambda point: abs(point.beta))


def spread_starts(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    """The origin, then opposite pairs of points around it."""
    if count == 1:
        return np.zeros((1, dimension))
    around = rng.standard_normal((count // 2, dimension))
    around *= 2 / np.linalg.norm(around, axis=1, keepdims=True)
    return np.vstack([np.zeros(dimension), around, -around])[:count]


def approximation_notices(
    method: str, points: Sequence[DesignPointSearch], *, combined: bool = False
) -> tuple[Notice, ...]:
    """Give the warnings of a method that rests on design points.

    Parameters
    ----------
    method : str
        Its name, for the text.
    points : sequence of DesignPointSearch
    combined : bool, optional
        Whether the method counts all of them, and not only the nearest.
    """
    notices = [Notice("no_error_bound", f'{method} has no error bound. Use the method "auto" for an interval.')]
    if not combined and len(points) > 1 and ndtr(-abs(points[1].beta)) > 0.01 * ndtr(-abs(points[0].beta)):
        message = f"{len(points)} design points were found, and the value counts only the nearest."
        notices.append(Notice("several_design_points", message))
    if points[0].beta < 0:
        message = "The median point fails, so the value is above one half even where the failure region is small."
        notices.append(Notice("origin_fails", message))
    return tuple(notices)


def form(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    algorithm: Algorithm = "ihlrf",
    starts: Starts = 3,
    start: DesignPoint | dict[str, float] | None = None,
    step: Positive = 1e-3,
    tolerance: Positive = 1e-4,
    max_iterations: int = 100,
    system: bool = False,
) -> Solution:
    """Φ(-β) at the nearest design point; with `system`, the probability of the system of all tangent planes.

    `start` is a design point of an earlier result, or coordinates in standard normal space by input name.
    """
    origins = spread_starts(limit_state.dimension, starts, rng)
    if start is not None:
        origins[0] = _warm_start(start, list(limit_state.inputs.laws))
    settings: dict[str, Any] = {
        "algorithm": algorithm,
        "step": step,
        "tolerance": tolerance,
        "max_iterations": max_iterations,
    }
    if system:
        from reliab.solvers.approximation.systems import linearised_system

        value, points = linearised_system(
            limit_state, partial(find_design_points, starts=origins, rng=rng, **settings), rng
        )
    else:
        points = find_design_points(limit_state, origins, rng=rng, **settings)
        value = ndtr(-points[0].beta)
    is_denied = value > 0.5 and not limit_state.mostly_fails(rng)
    # The planes of a formula's parts meet in corners by design.
    tested = None if system and limit_state.margin.system() else points[0]
    rough = roughness_notices(limit_state, tested, rng, step, search_step=step)
    return Solution(
        probability=Estimate(value),
        trust=Trust.UNRELIABLE if is_denied or is_unreliable(rough) else Trust.APPROXIMATE,
        design_points=tuple(point.u for point in points),
        betas=tuple(point.beta for point in points),
        warnings=approximation_notices("FORM", points, combined=system) + rough,
        stopped_by="converged",
        iterations=points[0].iterations,
    )


def _warm_start(start: Any, names: list[str]) -> Floats:
    coordinates = start.u if isinstance(start, DesignPoint) else start
    if isinstance(coordinates, dict) and set(coordinates) <= set(names):
        u = [coordinates.get(name, 0.0) for name in names]
        if all(isinstance(each, int | float) and np.isfinite(each) for each in u):
            return np.array(u, dtype=float)
    raise InputError(
        f"expected a design point, or standard normal coordinates for some of {', '.join(names)}.", "start"
    )
