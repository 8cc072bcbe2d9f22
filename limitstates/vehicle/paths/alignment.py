"""A path as numbers: its curvature, bank and grade by distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limitstates.vehicle import route
from limitstates.vehicle.piecewise import Piecewise
from reliab.extend import Floats
from reliab.quantities import Notice

# Where a value steps, as from a straight into an arc, it changes over this length.
JOIN_M = 1e-3
# Roads keep the crossfall that drains them, and so lean outward, in bends that are wider than this.
_WIDEST_BANKED_RADIUS_M = 2000.0


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """Values at rising distances, in SI units. Each is linear between them, and keeps its last value beyond the end.

    Positive curvature turns left, positive bank raises the left edge, and positive grade climbs. Both are angles.
    """

    distance: Floats
    curvature: Floats
    bank: Floats
    grade: Floats | None = None
    speed: Floats | None = None
    lane_width: Floats | None = None
    # Whether the user wrote the bank's sign by the left edge, which is easily mistaken for a superelevation.
    has_signed_bank: bool = False
    assumptions: tuple[str, ...] = ()
    caveats: tuple[Notice, ...] = ()

    @property
    def start_m(self) -> float:
        return float(self.distance[0])

    @property
    def has_grade(self) -> bool:
        return self.grade is not None and bool(self.grade.any())

    @property
    def last_bend_m(self) -> float:
        """The distance of the last point that has a curvature or a bank."""
        return float(self.distance[(self.curvature != 0) | (self.bank != 0)].max(initial=-np.inf))

    @property
    def side(self) -> float:
        """1 if every bend is to the left, -1 if every bend is to the right, and otherwise 0."""
        return float((self.curvature > 0).any()) - float((self.curvature < 0).any())

    def worst_outward_lean(self, added_bank: float) -> tuple[float, float] | None:
        """The distance and the bank of the sharpest place that leans out of its bend, if there is one."""
        bank = self.bank + added_bank
        outward = (self.curvature * bank > 0) & (np.abs(self.curvature) * _WIDEST_BANKED_RADIUS_M > 1)
        if not outward.any():
            return None
        worst = np.where(outward, np.abs(self.curvature), 0.0).argmax()
        return float(self.distance[worst]), float(bank[worst])

    @cached_property
    def _functions(self) -> dict[int, Floats | None]:
        return {
            route.CURVATURE: self.curvature,
            route.BANK: self.bank,
            route.GRADE: self.grade,
            route.SPEED: self.speed,
            route.LANE_WIDTH: self.lane_width,
        }

    @cached_property
    def given(self) -> frozenset[int]:
        """The functions that are not 0 throughout."""
        return frozenset(name for name, values in self._functions.items() if values is not None and values.any())

    @cached_property
    def table(self) -> Piecewise:
        """Before its start the path is straight, since the vehicle arrives in straight running."""
        columns = [np.zeros_like(self.distance) if values is None else values for values in self._functions.values()]
        columns = [np.append(values[0], values) for values in columns]
        columns[route.CURVATURE][0] = 0.0
        return Piecewise.through(np.append(self.start_m - JOIN_M, self.distance), *columns)

    def heading(self, distance: Floats) -> Floats:
        """The integral of the curvature from the start."""
        turns = np.diff(self.distance) * (self.curvature[1:] + self.curvature[:-1]) / 2
        distance = np.maximum(distance, self.start_m)
        knot = np.searchsorted(self.distance, distance, side="right") - 1
        mean = (self.curvature[knot] + np.interp(distance, self.distance, self.curvature)) / 2
        return np.append(0.0, np.cumsum(turns))[knot] + mean * (distance - self.distance[knot])

    def centre_line(self, distance: Floats, curvature_factor: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """x, y and heading at these distances. The path starts at the origin, along x."""
        length = max(distance.max() - self.start_m, 1.0)
        fine, step = np.linspace(self.start_m, self.start_m + length, int(min(length * 10, 2e6)) + 1, retstep=True)
        place = np.append(0.0, np.cumsum(step * np.exp(1j * curvature_factor * self.heading(fine[1:] - step / 2))))
        place = np.interp(distance, fine, place) + np.minimum(distance - self.start_m, 0.0)
        return place.real, place.imag, curvature_factor * self.heading(distance)
