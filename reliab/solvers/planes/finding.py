"""Finds the planes of all failed points, many at a time."""

import math

import numpy as np
from scipy.special import log_ndtr

from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.lockstep import Search, in_lockstep
from reliab.solvers.planes.half_spaces import HalfSpaces, Plane
from reliab.solvers.planes.tracing import Trace, trace_plane
from reliab.solvers.sampling.mixture import squared_norms

# All constants here are empirical.
# A failed point this near a plane is taken to belong to it.
_SLACK = 0.25
# A plane is news if the mass that only it covers is this share of all.
_NEWS = 0.003
_LARGEST_BATCH, _MANY_PLANES, _MOST_PLANES = 16, 3, 600
# Beside its gradient, a linear member takes this many calls.
_CALLS_TO_TEST = 8
_CLEAR_BEND = 0.06


class NotFlat(Exception):
    """A region of failure is no half-space."""


class PlaneFinder:
    """`patience` is the number of failed points in a row that must lead to no news before the others are let go.

    It gives up after `most_bent` planes on clearly bent surfaces, since a ring would take planes without end.
    """

    def __init__(self, limit_state: LimitState, rng: np.random.Generator, *, patience: int, most_bent: float) -> None:
        self._bent_left = most_bent
        self.limit_state, self.rng, self.patience = limit_state, rng, patience
        self.planes: list[Plane] = []
        self.has_met_curve = False
        self._traced: set[bytes] = set()

    def follow(self, u: Floats, g: Floats) -> bool:
        """Trace those of these runs that failed in front of all planes. Says whether that brought news."""
        fresh = (g <= 0) & np.array([point.tobytes() not in self._traced for point in u], bool)
        u, g = u[fresh], g[fresh]
        idle, batch, turn, any_news = 0, 1, 0, False
        while idle < self.patience:
            depths = HalfSpaces(tuple(self.planes)).depth(u) if self.planes else np.full(len(u), -np.inf)
            u, g, depths = (each[depths < -_SLACK] for each in (u, g, depths))
            if not len(u):
                break
            affordable = self.limit_state.calls_left(DEFAULT_BUDGET) // (self.limit_state.dimension + _CALLS_TO_TEST)
            picks = _unlike(u, (squared_norms(u), depths), min(batch, max(affordable, 1)), turn)
            traces = in_lockstep(self.limit_state, [self._trace(u[pick], float(g[pick])) for pick in picks])
            self.has_met_curve |= not all(trace.is_flat for trace in traces)
            self._bent_left -= sum(trace.bend > _CLEAR_BEND for trace in traces)
            if not all(trace.planes for trace in traces) or self._bent_left < 0 or len(self.planes) > _MOST_PLANES:
                raise NotFlat
            news = sum(any([self._add(plane) for plane in trace.planes]) for trace in traces)  # noqa: C419
            idle, any_news, turn = 0 if news else idle + len(picks), any_news or news > 0, turn + len(picks)
            batch = min(max(2 * news, 2), _LARGEST_BATCH)
            self._traced.update(point.tobytes() for point in u[picks])
            u, g = np.delete(u, picks, axis=0), np.delete(g, picks)
        self._traced.update(point.tobytes() for point in u)
        return any_news

    def _trace(self, u: Floats, value: float) -> Search[Trace]:
        trace = yield from trace_plane(self.limit_state, u, value, self.rng)
        if trace.planes or len(self.planes) < _MANY_PLANES:
            return trace
        # Among many planes, differences often reach across an edge. Shorter ones tell an edge from a curve.
        return (yield from trace_plane(self.limit_state, u, value, self.rng, scale=0.01))

    def _add(self, plane: Plane) -> bool:
        """Whether the plane is news."""
        if not self.planes:
            self.planes.append(plane)
            return True
        known = HalfSpaces(tuple(self.planes))
        if ((known.normals @ plane.normal > 0.995) & (known.betas < plane.beta + 0.05)).any():
            return False
        self.planes.append(plane)
        points = HalfSpaces((plane,)).around(self.rng.exponential(1 / (plane.beta + 0.5), 200), self.rng)
        alone = max(float((known.depth(points) < -_SLACK).mean()), 1e-9)
        return bool(log_ndtr(-plane.beta) + math.log(alone / _NEWS) > np.logaddexp.reduce(log_ndtr(-known.betas)))


def _unlike(u: Floats, orders: tuple[Floats, ...], count: int, turn: int) -> list[int]:
    """The first point by each order in turn. No two lie in much the same direction, as those would share a plane."""
    directions = u / np.maximum(np.linalg.norm(u, axis=1, keepdims=True), 1e-9)
    free, picks = np.ones(len(u), bool), list[int]()
    while len(picks) < count and free.any():
        order = orders[(turn + len(picks)) % len(orders)]
        picks.append(pick := int(np.flatnonzero(free)[order[free].argmin()]))
        free &= directions @ directions[pick] < 0.6
        free[pick] = False
    return picks
