"""From a failed point to the most probable point of its region, reading slopes only on its boundary.

Where g is the least of branches on different scales, a search that steps outside the region meets the slope of another
branch and is led away. This one stays inside, by the supporting planes of Veinott (1967).
"""

import math
from contextlib import suppress

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import nearest_behind
from reliab.solvers.limit_state import LimitState, OutOfCalls

_STEP = 1e-5
_DEPTH = 0.1
_STRETCHES = np.array([1.0, 1.1, 1.3, 1.8])


def design_point_from_inside(
    limit_state: LimitState, start: Floats, rng: np.random.Generator, *, iterations: int = 12
) -> Floats:
    """The failed point nearest the origin that the search meets."""
    inner = start
    edge, beyond = _edge(limit_state, start, np.zeros_like(start), 10)
    best = edge
    planes: list[tuple[Floats, Floats]] = []
    safe, idle = np.zeros_like(start), 0
    for _ in range(iterations):
        inward = _boundary_slope(limit_state, edge, beyond)
        if by_sign := inward is None:
            edge = _edge(limit_state, edge, edge + 0.02 * (safe - edge), 8)[0]
            inward = _slope_from_signs(limit_state, edge, rng)
        if inward is None:
            break
        alike = [a for a, _ in planes if a @ inward > (0.7 if by_sign else 0.995)]
        planes = [(a, point) for a, point in planes if a @ inward <= (0.7 if by_sign else 0.995)]
        if by_sign and alike:  # two noisy readings of one plane
            inward = (inward + alike[-1]) / np.linalg.norm(inward + alike[-1])
        planes.append((inward, edge))
        directions, distances = np.array([a for a, _ in planes]), np.array([a @ point for a, point in planes])
        target = nearest_behind(directions, distances + _DEPTH)
        if target is None:
            planes, target = planes[-1:], inward * max(distances[-1] + _DEPTH, 0.0)
        if np.linalg.norm(best) < np.linalg.norm(target) - _DEPTH / 2 and (len(planes) == 1 and not by_sign):
            break
        fails = limit_state(_STRETCHES[:, None] * target) <= 0
        if fails.any() and target.any():
            inner, safe = _STRETCHES[fails.argmax()] * target, np.zeros_like(start)
            edge, beyond = _edge(limit_state, inner, safe, 8)
            # A plane that excludes a failed point does not bound the region: the surface bends the other way.
            planes = [(a, point) for a, point in planes if by_sign or a @ (edge - point) > -_DEPTH]
        else:
            (edge, beyond), safe = _edge(limit_state, inner, target, 9), target
            inner = (inner + 2 * edge) / 3 if limit_state((inner + 2 * edge)[None] / 3)[0] <= 0 else inner
        gain = np.linalg.norm(best) - np.linalg.norm(edge)
        best = edge if gain > 0 else best
        idle = idle + 1 if gain < 0.03 else 0
        if idle >= 3 or (fails[0] and abs(gain) < 0.03):
            break
    return best


def active_subspace(limit_state: LimitState, failed: Floats, budget: int, rng: np.random.Generator) -> Floats | None:
    """The span of g's gradients at these points (Constantine, 2015), if it soon stops growing.

    Gradients show only the branch of g that is active, so the points must still fail when moved outside the span.
    """
    basis, repeats, flat = np.empty((0, limit_state.dimension)), 0, 0
    with suppress(OutOfCalls), limit_state.limited(budget):
        for u in failed:
            if (slope := _slope(limit_state, u)) is None:
                flat += 1
            elif (new := np.linalg.norm(rest := slope - (basis @ slope) @ basis)) > 0.01:
                basis, repeats = np.vstack([basis, rest / new]), 0
            elif (repeats := repeats + 1) == 6:
                noise = rng.standard_normal(failed[:40].shape)
                moved = noise + ((failed[:40] - noise) @ basis.T) @ basis
                return basis if (limit_state(moved) <= 0).mean() >= 0.85 else None
            if flat > 1 or len(basis) > 0.8 * limit_state.dimension:
                break
    return None


def _edge(limit_state: LimitState, failed: Floats, safe: Floats, halvings: int) -> tuple[Floats, Floats]:
    for _ in range(halvings):
        middle = (failed + safe) / 2
        failed, safe = (middle, safe) if limit_state(middle[None])[0] <= 0 else (failed, middle)
    return failed, safe


def _boundary_slope(limit_state: LimitState, failed: Floats, safe: Floats) -> Floats | None:
    """The inward normal between two close points, from the side on which g is about to reach 0.

    On the other side, g may follow a branch on another scale: outside a union, and inside an intersection.
    """
    reach = 0.05 + 2 * float(np.linalg.norm(safe - failed))
    slopes = (_slope(limit_state, u, reach) for u in (failed, safe))
    return next((slope for slope in slopes if slope is not None), None)


def _slope(limit_state: LimitState, u: Floats, reach: float = np.inf) -> Floats | None:
    """The unit vector along which g falls, if it has one here, and its tangent plane is 0 within `reach`."""
    if (known := limit_state.exact_gradient(u)) is not None:
        value, gradient = known
    else:
        value, outward = limit_state(np.array([u, u * (1 + _STEP)]))
        if not np.isfinite(value) or value == outward:
            return None
        gradient = (limit_state(u + _STEP * np.eye(len(u))) - value) / _STEP
    length = math.hypot(*gradient.tolist())
    return -gradient / length if 0 < length < np.inf and abs(value) <= reach * length else None


def _slope_from_signs(limit_state: LimitState, edge: Floats, rng: np.random.Generator) -> Floats | None:
    """The inward normal at a point of the boundary, by regressing failure on small random steps."""
    steps = rng.standard_normal((5 * len(edge) + 20, len(edge)))
    fails = limit_state(edge + 0.02 * steps) <= 0
    if fails.all() or not fails.any():
        return None
    steps -= steps.mean(axis=0)
    normal = np.linalg.solve(steps.T @ steps, steps.T @ (fails - fails.mean()))
    return normal / np.linalg.norm(normal)
