"""From a failed point to the tangent plane at the design point of its region, if that region is nearly flat."""

import math
from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.lockstep import STEP, Search, gradient_at
from reliab.solvers.planes.half_spaces import Plane

# All constants here are empirical.
# A surface is nearly flat if its likely points lie, on average, this near its tangent plane.
_MOST_BEND = 0.3
# A bend beyond this is taken for an edge between flat members.
_EDGE_BEND = 3.0
_BEHIND, _SIDE_STEP = 0.05, 0.05
# Nearer planes hold nearly a third of all draws. Beyond the other end, the probability is below 1e-299.
_LEAST_BETA, _MOST_BETA = 0.5, 37.0
_MOST_INPUTS_BY_SIGNS = 30


@dataclass(frozen=True)
class Trace:
    """No `planes` means that the region is no half-space. It `is_flat` if g had a slope, and no bend or an edge.

    `bend` is how far the likely points of the surface lie from the last plane, on average.
    """

    planes: tuple[Plane, ...] = ()
    is_flat: bool = False
    bend: float = 0.0


def trace_plane(
    limit_state: LimitState, u: Floats, value: float, rng: np.random.Generator, scale: float = 1.0
) -> Search[Trace]:
    """The plane, and its mirror image if g has that too.

    These are the steps of HLRF, with a search for the root along each new normal. A linear g needs one gradient.
    `scale` shortens the steps of all differences.
    """
    earlier, side_step, is_flat, bend = None, scale * _SIDE_STEP, False, 0.0
    for _ in range(4):
        if (gradient := (yield from gradient_at(limit_state, u, value, scale * STEP))) is None:
            return Trace(() if earlier is not None else tuple((yield from _by_signs(u, rng))))
        slope = float(np.linalg.norm(gradient))
        normal = -gradient / slope
        beta = float(normal @ u) + value / slope
        if earlier is not None and normal @ earlier > 0.99:
            return Trace((Plane(normal, beta, slope),) * (beta > _LEAST_BETA), is_flat, bend)
        sideways, behind = side_step * _across(normal, 3, rng), (beta + _BEHIND) * normal
        g = (yield np.vstack([behind, -behind, u + sideways, u - sideways])) / slope
        with np.errstate(invalid="ignore"):
            bends = (g[2:5] + g[5:] - 2 * value / slope) / (2 * side_step**2)
        # One or two of the three may have crossed an edge to another plane. Then the third shows no bend at all.
        if not (np.abs(bends).min() < 1e-3 or np.abs(bends).mean() < _MOST_BEND):
            return Trace((), bool(np.abs(bends).max() > _EDGE_BEND))
        bend = float(np.median(np.abs(bends)))
        is_flat = is_flat or bool(np.abs(bends).min() < 1e-3)
        is_linear, is_mirrored = np.abs(g[:2] + _BEHIND) < 0.01
        if is_linear and _LEAST_BETA < beta < _MOST_BETA:
            return Trace(tuple(Plane(side * normal, beta, slope) for side in (1, -1)[: 1 + is_mirrored]), is_flat, bend)
        if (root := (yield from _first_failure(normal, max(beta, float(normal @ u))))) is None:
            break
        (u, value), earlier = root, normal
    return Trace((), is_flat)


def _across(normal: Floats, count: int, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((count, len(normal)))
    return noise - np.outer(noise @ normal, normal)


def _first_failure(direction: Floats, guess: float) -> Search[tuple[Floats, float] | None]:
    """The first failed point on a ray from the origin, with its g, from two grids."""
    low, high = 0.0, min(1.3 * max(guess, 3.0), _MOST_BETA)
    for count in (6, 5):
        places = np.linspace(low, high, count + 1)
        g = yield places[1:, None] * direction
        if not (g <= 0).any():
            return None
        first = int((g <= 0).argmax())
        low, high = places[first : first + 2]
    return high * direction, float(g[first])


def bisect(safe: Floats, failed: Floats, halvings: int) -> Search[Floats]:
    """Where the boundary lies between each pair of rows."""
    for _ in range(halvings):
        middle = (safe + failed) / 2
        fails = ((yield middle) <= 0)[:, None]
        safe, failed = np.where(fails, safe, middle), np.where(fails, middle, failed)
    return (safe + failed) / 2


def _by_signs(u: Floats, rng: np.random.Generator) -> Search[list[Plane]]:
    """The plane through n points of the boundary, for a g that has no slope."""
    if len(u) > _MOST_INPUTS_BY_SIGNS or not u.any():
        return []
    edge = (yield from bisect(np.zeros((1, len(u))), u[None], 11))[0]
    normal = outward = u / np.linalg.norm(u)
    if len(u) > 1:
        others = np.linalg.svd(outward[None])[2][1:]
        beside = edge + 0.3 * others
        points = yield from bisect(beside - outward, beside + outward, 7)
        normal = outward - ((points - beside) @ outward / 0.3) @ others
        normal = normal / np.linalg.norm(normal)
    if (beta := float(normal @ edge)) < _LEAST_BETA:
        return []
    on_plane = beta * normal + _across(normal, 5, rng)
    fails = (yield np.vstack([on_plane + _MOST_BEND * normal, on_plane - _MOST_BEND * normal])) <= 0
    return [Plane(normal, beta, math.nan)] if fails[:5].all() and fails[5:].sum() <= 1 else []
