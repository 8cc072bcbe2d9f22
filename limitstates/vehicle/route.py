"""The road as compiled code sees it: curvature, bank, grade and roughness by distance."""

from typing import NamedTuple

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.layout import OutlinePoint, State
from limitstates.vehicle.piecewise import Piecewise, Repeating
from limitstates.vehicle.simd import Number, sin_cos

# The functions of the path, in the order of its table.
CURVATURE, BANK, GRADE, SPEED, LANE_WIDTH = range(5)
# Gauss-Legendre nodes and weights on [0, 1]
_NODES = ((0.1127016653792583, 5 / 18), (0.5, 8 / 18), (0.8872983346207417, 5 / 18))


class Route(NamedTuple):
    """A path, and the bank and grade that add to its own. `given` holds the functions that the path has."""

    path: Piecewise
    given: frozenset[int]
    curvature_factor: Number
    bank: Number
    grade: Number
    roughness: Repeating | None

    def along(self, function: int, distance: Number) -> Number:
        return self.path.at(distance).value(function) if function in self.given else 0.0

    def bank_at(self, distance: Number) -> Number:
        return self.bank + self.along(BANK, distance)

    def grade_at(self, distance: Number) -> Number:
        return self.grade + self.along(GRADE, distance)

    def curvature_at(self, distance: Number) -> Number:
        return self.curvature_factor * self.along(CURVATURE, distance)

    def heading_at(self, distance: Number) -> Number:
        return self.curvature_factor * self.path.at(distance).integral(CURVATURE) if CURVATURE in self.given else 0.0

    def tilt_at(self, distance: Number, speed: Number) -> tuple[Number, Number]:
        """The angle by which a rough road tilts an axle, and its rate."""
        if self.roughness is None:
            return 0.0, 0.0
        return self.roughness.value(distance, 0), self.roughness.value(distance, 1) * speed

    def chord(self, distance: Number, reach: Number) -> tuple[Number, Number, Number]:
        """Where the path is `reach` further on, in its own axes at `distance`; and its mean heading up to there."""
        here = self.heading_at(distance)
        x = y = mean_heading = 0.0
        for node, weight in _NODES:
            heading = self.heading_at(distance + node * reach) - here
            sine, cosine = sin_cos(heading)
            x, y, mean_heading = x + weight * cosine, y + weight * sine, mean_heading + weight * heading
        return reach * x, reach * y, mean_heading

    def locate(self, state: State, point: OutlinePoint) -> tuple[Number, Number]:
        """The distance along the path of a point of the vehicle, and its offset to the left of the path."""
        distance, reach = state[layout.DISTANCE], point.station
        sine, cosine = sin_cos(state[layout.HEADING])
        x, y = point.x * cosine - point.y * sine, state[layout.Y] + point.x * sine + point.y * cosine
        if CURVATURE not in self.given:
            return distance + x, y
        path_x, path_y, mean_heading = self.chord(distance, reach)
        # Gauss's rule misses a corner in the curvature. The exact integral of the heading shows by how much.
        start, end = self.path.at(distance), self.path.at(distance + reach)
        missed = self.curvature_factor * (end.second_integral() - start.second_integral() - reach * start.integral())
        missed = missed - reach * mean_heading
        sine, cosine = sin_cos(mean_heading)
        x, y = x - path_x + missed * sine, y - path_y - missed * cosine
        # The path's point is near the nearest one, so the circle that touches the path there gives the rest.
        sine, cosine = sin_cos(self.curvature_factor * (end.integral() - start.integral()))
        ahead, left = x * cosine + y * sine, y * cosine - x * sine
        curvature = self.curvature_factor * end.value()
        from_centre = np.sqrt((1 - curvature * left) ** 2 + (curvature * ahead) ** 2)
        offset = (2 * left - curvature * (left**2 + ahead**2)) / (1 + from_centre)
        return distance + reach + ahead / from_centre, offset
