"""The keys that describe the units of a combination. A key that is left out takes a default or the preset's value."""

import math
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from reliab import InputError
from reliab.keys import Keys, Measure, Variable

_Station = Annotated[Variable, Measure("m", random=True)]
_Size = Annotated[Variable, Measure("m", above=0, random=True)]
_Extent = Annotated[Variable, Measure("m", least=0, random=True)]
_Mass = Annotated[Variable, Measure("kg", above=0, random=True)]
_Inertia = Annotated[Variable, Measure("kg m^2", above=0, random=True)]
_RollStiffness = Annotated[Variable, Measure("N m/rad", least=0, random=True)]


class AxleKeys(Keys):
    """An axle, or a group of axles that is taken as one. Its mass does not roll with the body."""

    station: _Station | None = None
    """The position of the axle along its unit, positive forward."""
    mass: Annotated[Variable, Measure("kg", least=0, random=True)] | None = None
    """The mass of the axle with its wheels."""
    height: _Extent | None = None
    """The height of the axle's centre of gravity."""
    roll_stiffness: _RollStiffness | None = None
    """The roll stiffness of the suspension and the tyres in series."""
    roll_damping: Annotated[Variable, Measure("N m s/rad", least=0, random=True)] | None = None
    """The roll damping. By default it is 0.05 s times the roll stiffness."""
    track: _Size | None = None
    """The distance between the left and the right wheels."""
    cornering_coefficient: Annotated[Variable, Measure("/rad", above=0, random=True)] | None = None
    """The cornering stiffness, divided by the load at rest."""
    cornering_stiffness: Annotated[Variable, Measure("N/rad", above=0, random=True)] | None = None
    """The side force per slip angle of the whole axle, in the place of `cornering_coefficient`."""

    def check(self) -> None:
        if self.cornering_coefficient is not None and self.cornering_stiffness is not None:
            message = "cornering_coefficient and cornering_stiffness say the same thing. Give one of them."
            raise InputError(message, "cornering_stiffness")


class CouplingKeys(Keys):
    """The fifth wheel or the hitch at a unit's rear. A hitch for a drawbar has no roll stiffness."""

    station: _Station | None = None
    """The position of the coupling along its unit, positive forward."""
    height: _Extent | None = None
    """The height of the coupling above the road."""
    roll_stiffness: _RollStiffness | None = None
    """The roll stiffness between the two units. Give 0 for a drawbar."""


class LiquidKeys(Keys):
    """A liquid in a tank of circular section. `fill` is a share of the volume, and `height` that of the tank's axis."""

    full_mass: _Mass | None = None
    """The mass of the liquid when the tank is full."""
    fill: Annotated[Variable, Measure(least=0, most=1, random=True)] | None = None
    """The filled share of the volume."""
    radius: _Size | None = None
    """The radius of the tank."""
    height: _Size | None = None
    """The height of the tank's axis above the road."""
    station: _Station | None = None
    """The position of the middle of the tank. By default it is that of the body."""
    frozen: bool | None = None
    """Treat the liquid as a solid, for comparison. That is on the unsafe side."""


class SideForceKeys(Keys):
    """The coefficient of the side force, at one angle between the unit's axis and the air that meets it."""

    angle: Annotated[float, Measure("rad", least=0, most=math.pi + 1e-9)]
    """The angle between the air's motion and the unit's axis."""
    coefficient: Annotated[Variable, Measure(least=0, random=True)]
    """The coefficient of the side force at that angle."""


class SideKeys(Keys):
    """What a crosswind meets: the area to which the coefficients refer, and the centre of pressure."""

    area: Annotated[Variable, Measure("m^2", above=0, random=True)]
    """The area of the side."""
    station: _Station
    """The position of the centre of pressure along the unit."""
    height: _Size
    """The height of the centre of pressure above the road."""
    side_force: Annotated[list[SideForceKeys], Field(min_length=1)]
    """The coefficient of the side force by angle. It is linear between the rows, and constant after the last."""

    def check(self) -> None:
        if any(first.angle >= second.angle for first, second in pairwise(self.side_force)):
            raise InputError("the angles must rise. Sort the rows.", "side_force")
        if any(row.angle == 0 and row.coefficient != 0 for row in self.side_force) or not self.side_force[-1].angle:
            message = "air from straight ahead gives no side force. Give the coefficients at angles above 0."
            raise InputError(message, "side_force", 0)


class UnitKeys(Keys):
    """A tractor, truck, semitrailer or dolly. The mass, station, height and inertias are those of the body alone.

    Stations run forward, from the first axle of the first unit or from the front coupling of another unit.
    """

    mass: _Mass | None = None
    """The mass of the body with its solid load, without axles and liquid."""
    station: _Station | None = None
    """The position of the body's centre of gravity, positive forward. It counts from the first axle on the first unit,
    and from the front coupling on the others.
    """
    height: _Size | None = None
    """The height of the body's centre of gravity above the road."""
    roll_inertia: _Inertia | None = None
    """About the centre of gravity. By default it grows in proportion to the mass."""
    yaw_inertia: _Inertia | None = None
    """About the centre of gravity. By default it grows in proportion to the mass."""
    roll_axis_height: _Extent | None = None
    """The height of the axis about which the body rolls."""
    front_overhang: _Extent | None = None
    """How far the body reaches ahead of station 0."""
    rear_overhang: _Extent | None = None
    """How far the body reaches behind the last axle."""
    axles: Annotated[list[AxleKeys], Field(min_length=1, max_length=8)] | None = None
    """The axles, from the front. The first axle of the first unit steers, and its other axles drive."""
    coupling: CouplingKeys | None = None
    """The fifth wheel or the hitch at the rear."""
    liquid: LiquidKeys | None = None
    """A liquid load in a horizontal, circular tank."""
    side: SideKeys | None = None
    """The side that a crosswind meets."""
