"""First-order systems: Hohenbichler and Rackwitz (1983), Structural Safety 1(3), 177-188."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri

from reliab.errors import AnalysisError
from reliab.margins import Margin
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import DesignPointSearch, NoDesignPoint, nearest_behind
from reliab.solvers.limit_state import LimitState

# Failure where ``directions @ u >= distances`` holds in every row.
Corner = tuple[Floats, Floats]
_MOST_CUT_SETS = 200
_POINTS = 2**16


def linearised_system(
    limit_state: LimitState, find: Callable[[LimitState], list[DesignPointSearch]], rng: np.random.Generator
) -> tuple[float, list[DesignPointSearch]]:
    """The probability of the union of all cut sets, each replaced by its tangent planes at its design points."""
    corners: list[Corner] = []
    points: list[DesignPointSearch] = []
    for cut_set in _cut_sets(limit_state.margin):
        parts = [limit_state.of(margin) for margin in cut_set]
        if len(parts) == 1:
            part_points = find(parts[0])
            corners += [(-point.normal[None], np.array([point.beta])) for point in part_points]
            points += part_points
        else:
            corner, point = _joint_design_point(parts)
            corners.append(corner)
            points.append(point)
    return union_probability(corners, rng), sorted(points, key=lambda point: point.beta)


def _cut_sets(margin: Margin) -> list[tuple[Margin, ...]]:
    if (system := margin.system()) is None:
        return [(margin,)]
    below = [_cut_sets(part) for part in system.parts]
    joined = (
        itertools.chain(*below) if system.kind == "series" else (sum(sets, ()) for sets in itertools.product(*below))
    )
    if len(cut_sets := list(itertools.islice(joined, _MOST_CUT_SETS + 1))) > _MOST_CUT_SETS:
        raise AnalysisError(f'The system has more than {_MOST_CUT_SETS} cut sets. Use the method "auto".')
    return cut_sets


def _joint_design_point(parts: list[LimitState]) -> tuple[Corner, DesignPointSearch]:
    """HLRF on all margins at once: each step goes towards the nearest point behind all their tangent planes."""
    u = np.zeros(parts[0].dimension)
    for iteration in range(1, 301):
        values, gradients = map(np.array, zip(*(part.linearised(u) for part in parts), strict=True))
        slopes = np.linalg.norm(gradients, axis=1)
        if not (np.isfinite(values + slopes).all() and slopes.all()):
            break
        corner = -gradients / slopes[:, None], (values - gradients @ u) / slopes
        if (target := nearest_behind(*corner)) is None:
            break
        if np.linalg.norm(target - u) < 1e-4:
            return corner, DesignPointSearch(
                target, float(np.linalg.norm(target)), -target if target.any() else gradients[0], iteration
            )
        u = u + (target - u) * (1.0 if iteration < 10 else 0.2)
    raise NoDesignPoint('No point was found at which all parts of a parallel system fail. Use the method "auto".')


def union_probability(corners: list[Corner], rng: np.random.Generator) -> float:
    """By Sobol points around each corner's nearest point, in the span of the planes; good to about 0.3 %."""
    from scipy.stats import qmc

    _, sizes, axes = np.linalg.svd(np.vstack([directions for directions, _ in corners]), full_matrices=False)
    span = axes[sizes > 1e-9]
    corners = [(directions @ span.T, distances) for directions, distances in corners]
    centres = np.array([np.zeros(len(span)) if (u := nearest_behind(*corner)) is None else u for corner in corners])
    squares = (centres**2).sum(axis=1)
    log_shares = log_ndtr(-np.sqrt(squares)) - logsumexp(log_ndtr(-np.sqrt(squares)))
    noise = ndtri(qmc.Sobol(len(span), seed=rng).random(_POINTS) + 2.0**-31)
    total = 0.0
    for centre, log_share in zip(centres, log_shares, strict=True):
        u = centre + noise[: _POINTS if log_share > -4 else _POINTS // 16]
        fails = np.any([(u @ directions.T >= distances).all(axis=1) for directions, distances in corners], axis=0)
        total += np.exp(log_share - logsumexp(u[fails] @ centres.T - squares / 2 + log_shares, axis=1)).sum() / len(u)
    return min(float(total), 1.0)
