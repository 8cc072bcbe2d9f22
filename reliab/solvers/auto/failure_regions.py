"""Finds the separate regions of failure: by descent, and by tracing back every failed point that none explains."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Flags, Floats
from reliab.solvers.approximation.design_point import NoDesignPoint
from reliab.solvers.approximation.form import run_hlrf
from reliab.solvers.auto.from_inside import design_point_from_inside
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.sampling.mixture import squared_norms

_PROBES = 24
_BATCH = 24
_SLACK = 0.25
_BEHIND = np.array([1.0003, 1.003, 1.03])
# With more inputs than this, no handful of points can cover a ring, so its points are grouped.
_SEPARATE_UP_TO = 4


@dataclass(frozen=True, eq=False)
class Region:
    """A region of failure, known by its most probable point `u`."""

    u: Floats
    # Whether failure fills enough of the half-space behind u that sampling around u sees all that lies there.
    broad: bool
    # Signed, if u is a converged design point.
    beta: float | None
    # Points of one ring, shell or ridge share a number.
    group: int

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.u))

    def depth(self, points: Floats) -> Floats:
        """How far behind the tangent plane the points lie."""
        return points @ self.u / max(self.distance, 1e-9) - self.distance


class Regions(list[Region]):
    def __init__(self, limit_state: LimitState, rng: np.random.Generator) -> None:
        self.limit_state, self.rng = limit_state, rng

    def add(self, u: Floats, beta: float | None = None) -> bool:
        """Whether the point belongs to no known region."""
        distance = float(np.linalg.norm(u))
        for region in self:
            if np.linalg.norm(u - region.u) < 0.5 and distance > region.distance - 0.15:
                return False
        broad = False
        if distance > 0.05 and (beta is None or beta > 0):
            outward = u / distance
            noise = self.rng.standard_normal((_PROBES, len(u)))
            behind = self.rng.exponential(1 / (distance + 1), _PROBES) - noise @ outward
            broad = (self.limit_state(u + noise + behind[:, None] * outward) <= 0).sum() >= 4
        group = self._group_of(u) if len(u) > _SEPARATE_UP_TO else None
        is_new = group is None and not any(region.broad and region.depth(u) > -0.7 for region in self)
        self.append(Region(u, bool(broad), beta, len(self) if group is None else group))
        return is_new

    def _group_of(self, u: Floats) -> int | None:
        """That of a point to which a chord fails all along; or an arc, if the two are about equally far."""
        distance, shares = float(np.linalg.norm(u)), np.array([[0.25], [0.5], [0.75]])
        for region in sorted(self, key=lambda region: -float(region.u @ u) / max(region.distance, 1e-9))[:6]:
            way = 1.02 * (shares * u + (1 - shares) * region.u)
            lengths = np.linalg.norm(way, axis=1, keepdims=True)
            if abs(distance - region.distance) < 0.1 * distance and lengths.min() > 0.4 * distance:
                way *= 1.08 * max(distance, region.distance) / lengths
            if (self.limit_state(way) <= 0).all():
                return region.group
        return None

    def groups(self) -> list[list[Region]]:
        """Each group's points that are about as near as its nearest, which comes first."""
        groups: dict[int, list[Region]] = {}
        for region in sorted(self, key=lambda region: region.distance):
            members = groups.setdefault(region.group, [region])
            if region is not members[0] and region.distance < 1.1 * members[0].distance:
                members.append(region)
        return list(groups.values())

    def search_new_regions(self, failed: Floats, budget: int) -> None:
        """Trace these points back in their order, until several in a row lead to nothing new."""
        idle = 0
        with suppress(OutOfCalls), self.limit_state.limited(budget):
            while idle < 4 and len(failed := failed[~self._behind_broad(failed)]):
                point, failed = failed[0], failed[1:]
                if self._joined(point[None])[0]:
                    continue
                idle = 0 if self.add(design_point_from_inside(self.limit_state, point, self.rng)) else idle + 1

    def descend_from(self, starts: Floats, budget: int) -> None:
        limit_state = self.limit_state
        with suppress(OutOfCalls), limit_state.limited(budget):
            for start in starts:
                with suppress(NoDesignPoint):
                    reached_point = run_hlrf(
                        limit_state, start, central=False, step=1e-5, tolerance=0.01, max_iterations=25
                    )
                    self.add(reached_point.u, reached_point.beta)

    def assign_to_regions(self, failed: Floats, budget: int) -> int:
        """Trace failed points back to their regions, until all are explained or nothing new turns up.

        Returns the number that are left unexplained.
        """
        limit_state, dimension = self.limit_state, self.limit_state.dimension
        failed = failed[np.argsort(squared_norms(failed))]
        idle, calls_at_last_find = 0, limit_state.calls
        with suppress(OutOfCalls), limit_state.limited(budget):
            for turn in range(80):
                failed = failed[~self._behind_broad(failed)]
                patient = idle < 6 or limit_state.calls - calls_at_last_find < 500
                if not len(failed) or not patient or len(self.groups()) >= (40 if dimension <= 10 else 20):
                    break
                # In turn the most probable points and the strangest; with many inputs the norm says little.
                order = (
                    np.arange(len(failed))
                    if turn % 2 == 0 or not self
                    else np.argsort(self._depths(failed).max(axis=0))
                )
                batch = order[:_BATCH]
                joined = self._joined(failed[batch])
                done = batch[joined]
                if not joined.all():
                    chosen = batch[~joined][0]
                    done = np.r_[done, chosen]
                    idle += 1
                    if self.add(design_point_from_inside(limit_state, failed[chosen], self.rng)):
                        idle, calls_at_last_find = 0, limit_state.calls
                else:
                    idle += turn >= 10
                failed = np.delete(failed, done, axis=0)
        return len(failed)

    def _depths(self, points: Floats) -> Floats:
        return np.array([region.depth(points) for region in self]).reshape(len(self), len(points))

    def _behind_broad(self, points: Floats) -> Flags:
        broad = np.array([region.broad for region in self], dtype=bool)
        return self._depths(points)[broad].max(axis=0, initial=-np.inf) > -_SLACK

    def _joined(self, points: Floats) -> Flags:
        """Whether the straight way to the best-aligned region fails too."""
        joined = np.zeros(len(points), bool)
        if self:
            ends = np.array([region.u * (1 + 0.02 / max(region.distance, 0.1)) for region in self])
            ends = ends[self._depths(points).argmax(axis=0)]
            joined[:] = True
            for share in (0.9, 0.5):
                joined[joined] = self.limit_state((share * ends + (1 - share) * points)[joined]) <= 0
        return joined

    def design_points(self, budget: int, *, most: int = 8) -> list[tuple[Floats, float]]:
        """The regions' points that can matter, converged by HLRF where that stays in the region; nearest first."""
        nearest = min((region.distance for region in self), default=0.0)
        near = sorted(
            (region for region in self if region.distance**2 < nearest**2 + 20), key=lambda region: region.distance
        )
        points: list[tuple[Floats, float]] = []
        last_call = self.limit_state.calls + budget
        for region in near[:most]:
            reached = [(region.u, region.beta)]
            with suppress(NoDesignPoint, OutOfCalls), self.limit_state.limited(last_call - self.limit_state.calls):
                nudge = 0.1 * self.rng.standard_normal(len(region.u)) / math.sqrt(len(region.u))  # off a saddle
                reached_point = run_hlrf(
                    self.limit_state, region.u + nudge, central=False, step=1e-6, tolerance=1e-3, max_iterations=30
                )
                if np.linalg.norm(reached_point.u - region.u) < 1:
                    reached = [(reached_point.u, reached_point.beta)]
                elif abs(reached_point.beta) < region.distance:  # another branch of g may have led it to another region
                    reached = [
                        (reached_point.u, reached_point.beta),
                        *reached * (not self._comes_nearer(region, reached_point.u)),
                    ]
            for u, beta in reached:
                if all(np.linalg.norm(u - other) > 0.5 for other, _ in points) and self._borders_failure(u, beta):
                    points.append((u, math.copysign(float(np.linalg.norm(u)), beta or 1.0)))
        return sorted(points, key=lambda point: abs(point[1]))

    def _borders_failure(self, u: Floats, beta: float | None) -> bool:
        """Descent also stops where one branch of an intersection is 0, if the other is on a far smaller scale."""
        if beta is None or beta <= 0 or self.limit_state.calls_left(DEFAULT_BUDGET) < len(_BEHIND):
            return True
        return not (self.limit_state(_BEHIND[:, None] * u, trial=True) > 0).all()

    def _comes_nearer(self, region: Region, towards: Floats) -> bool:
        """Whether the region reaches nearer the origin on that side of its point, which is then no design point."""
        step = region.u + 0.7 * (towards - region.u) / np.linalg.norm(towards - region.u)
        on_its_sphere = step * 0.999 * region.distance / np.linalg.norm(step)
        return bool((self.limit_state(np.array([step, on_its_sphere])) <= 0).any())
