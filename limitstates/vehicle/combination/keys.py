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
    mass: Annotated[Variable, Measure("kg", least=0, random=True)] | None = None
    height: _Extent | None = None
    roll_stiffness: _RollStiffness | None = None
    roll_damping: Annotated[Variable, Measure("N m s/rad", least=0, random=True)] | None = None
    track: _Size | None = None
    cornering_coefficient: Annotated[Variable, Measure("/rad", above=0, random=True)] | None = None
    cornering_stiffness: Annotated[Variable, Measure("N/rad", above=0, random=True)] | None = None

    def check(self) -> None:
        if self.cornering_coefficient is not None and self.cornering_stiffness is not None:
            message = "cornering_coefficient and cornering_stiffness say the same thing. Give one of them."
            raise InputError(message, "cornering_stiffness")


class CouplingKeys(Keys):
    """The fifth wheel or the hitch at a unit's rear. A hitch for a drawbar has no roll stiffness."""

    station: _Station | None = None
    height: _Extent | None = None
    roll_stiffness: _RollStiffness | None = None


class LiquidKeys(Keys):
    """A liquid in a tank of circular section. `fill` is a share of the volume, and `height` that of the tank's axis."""

    full_mass: _Mass | None = None
    fill: Annotated[Variable, Measure(least=0, most=1, random=True)] | None = None
    radius: _Size | None = None
    height: _Size | None = None
    station: _Station | None = None
    frozen: bool | None = None


class SideForceKeys(Keys):
    """The coefficient of the side force, at one angle between the unit's axis and the air that meets it."""

    angle: Annotated[float, Measure("rad", least=0, most=math.pi + 1e-9)]
    coefficient: Annotated[Variable, Measure(least=0, random=True)]


class SideKeys(Keys):
    """What a crosswind meets: the area to which the coefficients refer, and the centre of pressure."""

    area: Annotated[Variable, Measure("m^2", above=0, random=True)]
    station: _Station
    height: _Size
    side_force: Annotated[list[SideForceKeys], Field(min_length=1)]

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
    station: _Station | None = None
    height: _Size | None = None
    roll_inertia: _Inertia | None = None
    yaw_inertia: _Inertia | None = None
    roll_axis_height: _Extent | None = None
    front_overhang: _Extent | None = None
    rear_overhang: _Extent | None = None
    axles: Annotated[list[AxleKeys], Field(min_length=1, max_length=8)] | None = None
    coupling: CouplingKeys | None = None
    liquid: LiquidKeys | None = None
    side: SideKeys | None = None
