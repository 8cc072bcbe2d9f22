"""Failure behind several planes at once, as in a parallel system: the model, and how its faces are found."""

import math
from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import nearest_behind
from reliab.solvers.limit_state import LimitState
from reliab.solvers.lockstep import Search, gradient_at
from reliab.solvers.planes.half_spaces import Plane
from reliab.solvers.planes.tracing import bisect

# All constants here are empirical.
# Differences are short, so that they seldom reach across an edge to another face.
_STEP, _SIDE_STEP, _MOST_BEND = 0.002, 0.005, 1e-3
# A slope is read this far from the surface. The surface is bracketed by so many grids of so many points.
_OFFSET, _GRIDS, _GRID_POINTS = 0.08, 3, 5
# How far the true surface may lie from a face: as a standard deviation, and at most.
_BLUR, _MOST_OFF = 0.015, 0.03
# By signs alone, a face is fixed by points this far apart, each found by so many halvings within this reach.
_SPREAD, _HALVINGS, _REACH, _MOST_INPUTS_BY_SIGNS = 0.05, 13, 0.4, 10
_DEPTHS = np.geomspace(0.3, 1e-4, 8)


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The points behind all `faces`. g is known to fail at the point `inside`."""

    inside: Floats
    faces: tuple[Plane, ...] = ()

    def depths(self, u: Floats) -> Floats:
        """How far each point lies behind each face."""
        return u @ self._normals.T - self._betas

    def depth(self, u: Floats) -> Floats:
        """Negative outside."""
        return self.depths(u).min(axis=1, initial=np.inf)

    def nearest(self, depth: float = 0.0) -> Floats | None:
        """The most probable point that lies this far behind all faces. None if there is no room for one."""
        return nearest_behind(self._normals, self._betas + depth) if self.faces else np.zeros(len(self.inside))

    def moved_inside(self, u: Floats) -> Floats:
        """The point nearest u that lies well inside; less deep if the polyhedron is thin."""
        for depth in _DEPTHS:
            if (move := nearest_behind(self._normals, depth - self.depths(u))) is not None:
                return u + move
        return self.inside

    @property
    def _normals(self) -> Floats:
        return np.array([face.normal for face in self.faces]).reshape(-1, len(self.inside))

    @property
    def _betas(self) -> Floats:
        return np.array([face.beta for face in self.faces])


@dataclass(frozen=True, eq=False)
class Polyhedra:
    """Failure inside any of the `parts`."""

    parts: tuple[Polyhedron, ...] = ()

    def depth(self, u: Floats) -> Floats:
        return np.max([np.full(len(u), -np.inf), *(part.depth(u) for part in self.parts)], axis=0)

    def score(self, u: Floats) -> Floats:
        return -self.depth(u) / _BLUR

    def margin(self, u: Floats) -> Floats:
        """g, if it is linear on each face. NaN if no face has a slope."""
        by_face = [-part.depths(u) * [face.slope for face in part.faces] for part in self.parts]
        return np.fmin.reduce([np.fmax.reduce(margins, axis=1) for margins in by_face])

    @property
    def design_points(self) -> Floats:
        """One for each part, nearest first."""
        points = [part.inside if (nearest := part.nearest()) is None else nearest for part in self.parts]
        return np.array(sorted(points, key=lambda u: float(u @ u)))


def flat_plane(limit_state: LimitState, u: Floats, value: float, rng: np.random.Generator) -> Search[Plane | None]:
    """The plane on which g, linearised at u, is 0. None unless the surface of equal g through u is flat."""
    if (gradient := (yield from gradient_at(limit_state, u, value, _STEP))) is None:
        return None
    slope = float(np.linalg.norm(gradient))
    normal, noise = -gradient / slope, rng.standard_normal((3, len(u)))
    sideways = _SIDE_STEP * (noise - np.outer(noise @ normal, normal))
    g = yield np.vstack([u + sideways, u - sideways])
    with np.errstate(invalid="ignore"):
        bends = np.abs(g[:3] + g[3:] - 2 * value) / (2 * _SIDE_STEP**2 * slope)
    return Plane(normal, float(normal @ u) + value / slope, slope) if np.median(bends) < _MOST_BEND else None


def face_between(
    limit_state: LimitState, failed: Floats, safe: Floats, rng: np.random.Generator
) -> Search[Plane | None]:
    """The face that the way from a failed to a safe point crosses first. None if it is not flat.

    Where the branches of g have different scales, a face shows in the slope of g on only one of its sides: on the safe
    side in a parallel system, and on the failed side in a series system. In a mixed system it may show on neither.
    """
    length = math.dist(failed, safe)
    direction, low, high = (safe - failed) / length, 0.0, length
    for _ in range(_GRIDS):
        places = np.linspace(low, high, _GRID_POINTS + 2)
        is_safe = np.r_[(yield failed + places[1:-1, None] * direction) > 0, True]
        low, high = places[is_safe.argmax() :][:2]
    edge = failed + (low + high) / 2 * direction
    sides = failed + np.array([[high + _OFFSET], [low - _OFFSET]]) * direction
    for u, value in zip(sides, (yield sides), strict=True):
        if (face := (yield from flat_plane(limit_state, u, float(value), rng))) is None:
            return None
        if abs(face.normal @ edge - face.beta) < high - low + _MOST_OFF and face.normal @ direction < 0:
            return face
    return (yield from _face_by_signs(edge, direction, rng)) if len(edge) <= _MOST_INPUTS_BY_SIGNS else None


def _face_by_signs(edge: Floats, outward: Floats, rng: np.random.Generator) -> Search[Plane | None]:
    """The plane through n points of the surface near `edge`. None unless two further ones lie on it."""
    across = np.linalg.svd(outward[None])[2][1:]
    tests = rng.uniform(-1, 0, (2, len(across))) @ across
    beside = edge + _SPREAD * np.vstack([np.zeros(len(edge)), across, tests])
    points = yield from bisect(beside + _REACH * outward, beside - _REACH * outward, _HALVINGS)
    heights = (points - beside) @ outward
    normal = (heights[1:-2] - heights[0]) / _SPREAD @ across - outward
    normal /= np.linalg.norm(normal)
    off = np.abs((points[-2:] - points[0]) @ normal).max()
    is_found = np.abs(heights).max() < 0.99 * _REACH and off < _SPREAD / 100
    return Plane(normal, float(normal @ points[0]), math.nan) if is_found else None
