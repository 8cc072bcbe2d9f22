"""The keys that describe a truck; by default that of Sellami (2008), Table III.1."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from limitstates.vehicle.key_values import Columns, Fault, nested_numbers, random_measures
from limitstates.vehicle.layout import GRAVITY
from reliab.extend import Floats
from reliab.keys import Keys, Measure, Variable
from reliab.margins import Model, Values

Length = Annotated[Variable, Measure("m", above=0, random=True)]
Speed = Annotated[Variable, Measure("m/s", least=1, random=True)]
Positive = Annotated[Variable, Measure(above=0, random=True)]
_Extent = Annotated[Variable, Measure("m", least=0, random=True)]
_Mass = Annotated[Variable, Measure("kg", above=0, random=True)]
_Inertia = Annotated[Variable, Measure("kg m^2", above=0, random=True)]
_Cornering = Annotated[Variable, Measure("N/rad", above=0, random=True)]

_WHEELBASE, _FRONT_ARM, _HEIGHT, _UNSPRUNG_MASS, _SPRUNG_MASS = 3.49, 1.95, 1.15, 1813.0, 12487.0
_INERTIAS = {"roll_inertia": 24201.0, "pitch_inertia": 30000.0, "yaw_inertia": 30490.0}
_ROLL_STIFFNESS, _ROLL_DAMPING = 457e3, 100e3


class AxleSuspension(Keys):
    """One axle's springs and dampers, with their rates per side, and its anti-roll bar."""

    spring_rate: Annotated[Variable, Measure("N/m", least=0, random=True)]
    """The stiffness of the spring on one side."""
    spring_spacing: Length
    """The distance between the left and the right spring."""
    damper_rate: Annotated[Variable, Measure("N s/m", least=0, random=True)]
    """The rate of the damper on one side."""
    damper_spacing: Length
    """The distance between the left and the right damper."""
    anti_roll_bar: Annotated[Variable, Measure("N m/rad", least=0, random=True)] = 0.0
    """The roll stiffness of the anti-roll bar."""


class Truck(Model):
    """A rigid two-axle truck.

    Keys that are left out follow from a fixed wheelbase, unsprung mass and radii of gyration.
    """

    alternatives: ClassVar[tuple[tuple[str, str], ...]] = (
        ("cg_above_roll_axis", "cg_height"),
        ("roll_stiffness", "suspension"),
        ("roll_damping", "suspension"),
    )

    cg_to_front_axle: Length | None = None
    """Of the rigid truck: the distance from the centre of gravity to the front axle. The default is 1.95 m."""
    cg_to_rear_axle: Length | None = None
    """Of the rigid truck: the distance from the centre of gravity to the rear axle. The default is 1.54 m."""
    track: Length = 1.86
    """Of the rigid truck: the distance between the left and the right wheels."""
    front_overhang: _Extent = 0.0
    """Of the rigid truck: how far the body reaches ahead of the front axle."""
    rear_overhang: _Extent = 0.0
    """Of the rigid truck: how far the body reaches behind the rear axle."""
    roll_axis_height: _Extent = 0.68
    """Of the rigid truck: the height of the axis about which the body rolls."""
    cg_above_roll_axis: Length | None = None
    """Of the rigid truck: the height of the sprung mass above the roll axis. The default is 1.15 m."""
    cg_height: Length | None = None
    """The height of the sprung mass above the ground, in the place of `cg_above_roll_axis`."""
    mass: _Mass | None = None
    """Of the rigid truck: the whole mass. The default is 14,300 kg."""
    sprung_mass: _Mass | None = None
    """Of the rigid truck: the mass that the springs carry. The default is 12,487 kg."""
    roll_inertia: _Inertia | None = None
    """Of the rigid truck's sprung mass. The default is 24,201 kg m²."""
    pitch_inertia: _Inertia | None = None
    """Of the rigid truck's sprung mass. The default is 30,000 kg m²."""
    yaw_inertia: _Inertia | None = None
    """Of the rigid truck's sprung mass. The default is 30,490 kg m²."""
    unsprung_yaw_inertia: _Inertia = 4427.0
    """Of the rigid truck's unsprung mass."""
    front_cornering_stiffness: _Cornering = 582e3
    """Of the rigid truck: the side force per slip angle of the front axle."""
    rear_cornering_stiffness: _Cornering = 783e3
    """Of the rigid truck: the side force per slip angle of the rear axle."""
    roll_stiffness: Annotated[Variable, Measure("N m/rad", above=0, random=True)] | None = None
    """Of the rigid truck's whole suspension. The default is 457 kN m/rad."""
    roll_damping: Annotated[Variable, Measure("N m s/rad", least=0, random=True)] | None = None
    """Of the rigid truck's whole suspension. The default is 100 kN m s/rad."""
    suspension: list[AxleSuspension] | None = None
    """The springs and dampers of each axle, in the place of `roll_stiffness` and `roll_damping`."""

    def columns(self, values: Values, count: int) -> Columns:
        """Every number by its key, with those that follow from others filled in."""
        x = self.given_columns(values, count)

        def given(name: str, default: float) -> Floats:
            return x[name] if name in x else np.full(count, default)

        if self.suspension:  # equations (3.19) to (3.21)
            axles = [{key: self.column(value, values, count) for key, value in axle} for axle in self.suspension]
            springs = [a["spring_rate"] * a["spring_spacing"] ** 2 / 2 + a["anti_roll_bar"] for a in axles]
            x["roll_stiffness"] = np.sum(springs, axis=0)
            x["roll_damping"] = np.sum([a["damper_rate"] * a["damper_spacing"] ** 2 / 2 for a in axles], axis=0)
        if "cg_height" in x:
            x["cg_above_roll_axis"] = x["cg_height"] - x["roll_axis_height"]
        x["cg_above_roll_axis"] = given("cg_above_roll_axis", _HEIGHT)
        x["roll_stiffness"] = given("roll_stiffness", _ROLL_STIFFNESS)
        x["roll_damping"] = given("roll_damping", _ROLL_DAMPING)
        x.setdefault("cg_to_front_axle", _WHEELBASE - given("cg_to_rear_axle", _WHEELBASE - _FRONT_ARM))
        x.setdefault("cg_to_rear_axle", _WHEELBASE - x["cg_to_front_axle"])
        x.setdefault("sprung_mass", given("mass", _SPRUNG_MASS + _UNSPRUNG_MASS) - _UNSPRUNG_MASS)
        x.setdefault("mass", x["sprung_mass"] + _UNSPRUNG_MASS)
        for name, inertia in _INERTIAS.items():
            x.setdefault(name, inertia * x["sprung_mass"] / _SPRUNG_MASS)
        return x

    def given_columns(self, values: Values, count: int) -> Columns:
        """The keys that hold a number or name an input, without those in nested keys."""
        keys = vars(self)
        given = (name for name in random_measures(type(self)) if keys[name] is not None)
        return {name: self.column(keys[name], values, count) for name in given}

    def variables(self) -> Iterator[Variable]:
        yield from super().variables()
        yield from (value for _, value, _ in nested_numbers("suspension", self.suspension))

    def truck_faults(self, x: Columns) -> Iterator[Fault]:
        """The rules that the rigid truck must obey, besides the range of each key."""
        yield "sprung_mass", "exceeds the whole mass. Correct one of the two", x["sprung_mass"] > x["mass"]
        stiffness = "the rates in suspension" if self.suspension else "roll_stiffness"
        height = "cg_above_roll_axis" if self.cg_height is None else "cg_height"
        mass = "mass" if self.sprung_mass is None and self.mass is not None else "sprung_mass"
        yield (
            "roll_stiffness",
            "is not above sprung_mass × g × cg_above_roll_axis, so the truck topples at rest. "
            f"Raise {stiffness}, or lower {height} or {mass}",
            x["roll_stiffness"] <= GRAVITY * x["sprung_mass"] * x["cg_above_roll_axis"],
        )
