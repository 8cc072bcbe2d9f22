"""The side force of the wind, for compiled code."""

from typing import NamedTuple

import numpy as np

from limitstates.vehicle.combination.units import Side
from limitstates.vehicle.driver import Ramp
from limitstates.vehicle.simd import Number, sin_cos


class Wind(NamedTuple):
    """`direction` is where the wind comes from, measured to the left from the vehicle's first heading."""

    speed: Number
    direction: Number
    air_density: Number
    gust: Ramp

    def side_force(self, side: Side, time: Number, heading: Number, forward: Number, sideways: Number) -> Number:
        """½ ρ A C_y(β) V_r² to the left, on a unit whose centre of pressure has this velocity in its own axes."""
        sine, cosine = sin_cos(self.direction - heading)
        from_ahead, from_left = forward + self.speed * cosine, sideways + self.speed * sine
        angle = np.arctan2(abs(from_left), from_ahead)
        coefficient = before_angle = before = 0.0
        for next_angle, following in zip(side.angles, side.coefficients, strict=True):
            share = np.clip((angle - before_angle) / (next_angle - before_angle), 0.0, 1.0)
            coefficient, before_angle, before = coefficient + share * (following - before), next_angle, following
        pressure = self.air_density / 2 * (from_ahead**2 + from_left**2)
        return np.where(from_left > 0, -1.0, 1.0) * self.gust.share(time) * side.area * coefficient * pressure
