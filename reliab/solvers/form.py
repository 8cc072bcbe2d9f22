"""The first-order reliability method."""

import numpy as np
from scipy.special import ndtr

from reliab.errors import AnalysisError
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState, OutOfCalls
from reliab.solvers.solution import Solution

_STEP = 1e-3
_TOLERANCE = 1e-4
_LONGEST_MOVE = 8.0


class NoDesignPoint(AnalysisError):
    """The search ended without a design point."""


def descend(limit_state: LimitState, start: Floats, max_iterations: int = 100) -> tuple[Floats, float]:
    """A design point and its signed β, by HLRF with steps damped on the merit ½‖u‖² + c|H|.

    Zhang and Der Kiureghian (1995), Two improved algorithms for reliability analysis.
    """
    u, h = start, limit_state(start[None])[0]
    offsets = _STEP * np.eye(len(u))
    for _ in range(max_iterations):
        ahead, behind = np.split(limit_state(np.vstack([u + offsets, u - offsets])), 2)
        if not np.isfinite([h, *ahead, *behind]).all() or (ahead == behind).all():
            raise NoDesignPoint(f"The search met a point where g has no slope (g = {h:.3g}).")
        gradient = (ahead - behind) / (2 * _STEP)
        slope = np.linalg.norm(gradient)
        beta = (h - u @ gradient) / slope
        move = -beta * gradient / slope - u
        if np.linalg.norm(move) < _TOLERANCE:
            return u + move, float(beta)
        move *= min(1.0, _LONGEST_MOVE / np.linalg.norm(move))
        weight = (2 * max(np.linalg.norm(u), np.linalg.norm(u + move)) + 1) / slope
        merit = u @ u / 2 + weight * abs(h)
        for damping in 0.5 ** np.arange(12):
            trial = u + damping * move
            h_trial = limit_state(trial[None], trial=True)[0]
            if trial @ trial / 2 + weight * abs(h_trial) < merit:
                break
        else:
            break
        u, h = trial, h_trial
    raise NoDesignPoint(f"The search for a design point did not converge; the residual of g is {h:.3g}.")


def find_design_points(
    limit_state: LimitState, starts: Floats, max_iterations: int = 100
) -> list[tuple[Floats, float]]:
    """The distinct design points that these starts lead to, nearest first."""
    found: list[tuple[Floats, float]] = []
    failures: list[AnalysisError] = []
    for start in starts:
        try:
            u, beta = descend(limit_state, start, max_iterations)
        except (NoDesignPoint, OutOfCalls) as failure:
            failures.append(failure)
        else:
            if all(np.linalg.norm(u - other) > 0.1 for other, _ in found):
                found.append((u, beta))
    if not found:
        raise NoDesignPoint(f"No failure point was found. {failures[0]} Try a sampling method.")
    return sorted(found, key=lambda point: abs(point[1]))


def spread_starts(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    """The origin, then opposite pairs of points around it."""
    around = rng.standard_normal((count // 2, dimension))
    around *= 2 / np.linalg.norm(around, axis=1, keepdims=True)
    return np.vstack([np.zeros(dimension), around, -around])[:count]


def form(
    limit_state: LimitState, *, cov: float, rng: np.random.Generator, starts: int = 3, max_iterations: int = 100
) -> Solution:
    """Φ(-β) at the nearest design point."""
    points = find_design_points(limit_state, spread_starts(limit_state.dimension, starts, rng), max_iterations)
    return Solution(
        probability=Estimate(ndtr(-points[0][1])),
        trust=Trust.APPROXIMATE,
        design_points=tuple(u for u, _ in points),
        warnings=(Notice("no_error_bound", 'FORM has no error bound. Use the method "auto" for an interval.'),),
        stopped_by="converged",
    )
