"""Follows failed runs that a surrogate does not account for, on the true model.

A branch of g on another scale shows only once it fails, so a smooth surrogate takes its failed runs for isolated dips.
Its slope at such a run still points to its most probable point.
"""

import numpy as np
from scipy.special import log_ndtr

from reliab.extend import Floats
from surrogates.population import Score
from surrogates.runs import Runs

_STEP, _BEYOND = 0.02, 0.15
_MOST_TRACES, _MOST_STEPS = 5, 3
_BLUR = 0.2


def missed_points(
    runs: Runs, score: Score, centres: Floats, probability: float, calls: int
) -> tuple[list[Floats], Floats]:
    """Design points that matter beside `probability` and that `score` holds safe. `centres` are of known regions.

    With them come the failed runs that the calls did not suffice to follow.
    """
    dimension, end = runs.u.shape[1], len(runs) + calls
    open_ = runs.failed & np.isfinite(runs.g)
    for centre in centres:
        open_ &= runs.u @ centre < 0.8 * centre @ centre
    u, g = runs.u[open_], runs.g[open_]
    missed: list[Floats] = []
    for _ in range(_MOST_TRACES):
        if not len(u):
            break
        if len(runs) + dimension + 1 > end:
            return missed, u
        nearest = int((u**2).sum(axis=1).argmin())
        point, value = u[nearest], g[nearest]
        design_point, last = None, point
        for _ in range(_MOST_STEPS):
            if len(runs) + dimension + 1 > end or (target := _target(runs, point, value)) is None:
                break
            if (beta := float(np.linalg.norm(target))) > np.linalg.norm(point) - 2 * _BEYOND:
                break
            point = target * (1 + _BEYOND / beta)
            if not -np.inf < (value := runs.call(point[None], teach=False)[0]) <= 0:
                break
            last = target
            if score(point[None])[0] <= 0:
                break
            design_point = target
        if design_point is not None and log_ndtr(-np.linalg.norm(design_point)) > np.log(0.005 * probability + 1e-320):
            missed.append(design_point)
        left = u @ last < 0.8 * last @ last
        left[nearest] = False
        u, g = u[left], g[left]
    return missed, u[:0]


def _target(runs: Runs, point: Floats, value: float) -> Floats | None:
    """The design point of the tangent plane, if that leaves the origin safe."""
    with np.errstate(all="ignore"):
        slopes = (runs.call(point + _STEP * np.eye(len(point)), teach=False) - value) / _STEP
        slope = np.linalg.norm(slopes)
        beta = (value - slopes @ point) / slope
    return -beta * slopes / slope if 0 < beta < np.inf else None


def with_half_spaces(score: Score, points: Floats) -> Score:
    """`score`, but expecting failure behind the tangent plane at each design point too."""
    betas = np.linalg.norm(points, axis=1)
    return lambda u: np.minimum(score(u), (betas - u @ points.T / betas).min(axis=1) / _BLUR)
