"""Wheel lift in a steady turn."""

from typing import Annotated

import numpy as np

from limitstates.vehicle import steady
from limitstates.vehicle.any_vehicle import Vehicle
from limitstates.vehicle.combination import steady as steady_combination
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.layout import GRAVITY
from limitstates.vehicle.truck import Speed, Truck
from reliab import InputError
from reliab.extend import Floats
from reliab.keys import Measure, Variable
from reliab.margins import Values


def rollover_threshold(vehicle: Vehicle, x: Columns, side: Floats | float) -> Floats:
    """The lateral acceleration in g at which a wheel lifts, on the bank in `x`. `side` is 1 in a turn to the left."""
    if vehicle.combination:
        return steady_combination.rollover_threshold(vehicle.unit_numbers(x), side * x["bank"])
    return steady.rollover_threshold(x, side)[0]


class StaticRollover(Vehicle):
    """g = static rollover threshold - v²/(radius × 9.81), in a steady turn. A negative radius turns right."""

    speed: Speed
    """The speed in the steady turn."""
    radius: Annotated[Variable, Measure("m", random=True)]
    """The radius of the steady turn."""

    def check(self) -> None:
        super().check()
        if self.radius == 0:
            raise InputError("got 0. Write a radius: positive to the left, negative to the right.", "radius")

    def idle_keys(self) -> set[str]:
        used = {"track", "roll_axis_height", "cg_above_roll_axis", "mass", "sprung_mass", "roll_stiffness"}
        return super().idle_keys() | set(Truck.model_fields) - used | {"adhesion"}

    def evaluate(self, values: Values, count: int) -> Floats:
        x = self.columns(values, count)
        side, demand = np.sign(x["radius"]), x["speed"] ** 2 / (GRAVITY * np.abs(x["radius"]))
        # On a steep bank a slow vehicle tips inwards.
        return np.minimum(rollover_threshold(self, x, side) - demand, rollover_threshold(self, x, -side) + demand)

    def assumptions(self) -> tuple[str, ...]:
        notes = ["A steady turn: the overshoot on entering it is left out."]
        if self.combination and self.combination.has_axle_group:
            notes.append(
                "Each axle carries a side force in proportion to its load. In a tight bend the last axle of a group "
                "carries more, and lifts a wheel sooner. vehicle.rollover includes that."
            )
        return (*notes, *super().assumptions())
