"""The units of a combination as numbers in SI, and the vertical loads on them.

Stations run forward from a unit's origin: the first axle of the first unit, or the front coupling of another unit.
"""

from collections.abc import Sequence
from typing import NamedTuple

from limitstates.vehicle.simd import Number


class Axle(NamedTuple):
    station: Number
    mass: Number
    height: Number
    roll_stiffness: Number
    roll_damping: Number
    track: Number
    cornering_stiffness: Number


class Coupling(NamedTuple):
    """The coupling at a unit's rear."""

    station: Number
    height: Number
    roll_stiffness: Number


class Liquid(NamedTuple):
    """A point mass, of which `sloshing_mass` moves sideways on a spring. That is None in a frozen liquid."""

    station: Number
    mass: Number
    height: Number
    sloshing_mass: Number
    squared_frequency: Number


class Side(NamedTuple):
    """What the wind meets. The coefficient of the side force is linear between `angles`, and 0 at the angle 0."""

    area: Number
    station: Number
    height: Number
    angles: tuple[Number, ...]
    coefficients: tuple[Number, ...]


class PointMass(NamedTuple):
    """`lever` is the height above the roll axis of a mass that rolls with the body, and 0 for an axle."""

    mass: Number
    station: Number
    height: Number
    lever: Number


class Unit(NamedTuple):
    """A body that rolls on its axles. `front` and `rear` are the stations of its ends."""

    mass: Number
    station: Number
    height: Number
    roll_inertia: Number
    yaw_inertia: Number
    roll_axis_height: Number
    front: Number
    rear: Number
    axles: tuple[Axle, ...]
    coupling: Coupling | None
    liquid: Liquid | None
    side: Side | None

    @property
    def point_masses(self) -> list[PointMass]:
        rolling = (self, self.liquid) if self.liquid else (self,)
        return [
            *(PointMass(part.mass, part.station, part.height, part.height - self.roll_axis_height) for part in rolling),
            *(PointMass(axle.mass, axle.station, axle.height, 0.0) for axle in self.axles),
        ]

    @property
    def whole_mass(self) -> Number:
        return sum(point.mass for point in self.point_masses)

    @property
    def centre(self) -> Number:
        """The station of the centre of gravity of the body, the load and the axles together."""
        return sum(point.mass * point.station for point in self.point_masses) / self.whole_mass


class Loads(NamedTuple):
    """Vertical forces in N. `couplings` has the one behind each unit but the last; `axles` has all, from the front."""

    couplings: list[Number]
    axles: list[Number]


def rear_group(units: Sequence[Unit], index: int) -> tuple[Axle, ...]:
    """The axles of a unit that share their load equally: all but the steer axle."""
    return units[index].axles[1:] if index == 0 else units[index].axles


def axles_of(units: Sequence[Unit]) -> list[tuple[int, Axle]]:
    """Every axle from the front, with the index of its unit."""
    return [(index, axle) for index, unit in enumerate(units) for axle in unit.axles]


def length_of(units: Sequence[Unit]) -> Number:
    """From the first axle to the last."""
    return -sum(unit.coupling.station if unit.coupling else unit.axles[-1].station for unit in units)


def coupling_in_front(units: Sequence[Unit], index: int) -> Coupling | None:
    return units[index - 1].coupling if index else None


def vertical_loads(units: Sequence[Unit], gravity: Number, brakes: Sequence[Number] | None = None) -> Loads:
    """The balance of each unit in pitch, from the last one forward.

    `gravity` is its part normal to the road. `brakes` has the force against the travel at each axle.
    """
    unit_brakes: list[Number] = [0.0] * len(units)
    for (index, _), brake in zip(axles_of(units), brakes or (), strict=brakes is not None):
        unit_brakes[index] = unit_brakes[index] + brake
    deceleration = sum(unit_brakes) / sum(unit.whole_mass for unit in units)
    supports: list[Number] = []
    axles: list[Number] = []
    rear_load = rear_push = 0.0
    for index, unit in reversed(list(enumerate(units))):
        group = rear_group(units, index)
        pivot = sum(axle.station for axle in group) / len(group)
        mass = unit.whole_mass
        push = mass * deceleration - unit_brakes[index] + rear_push
        moment = gravity * (mass * (unit.centre - pivot))
        moment = moment + deceleration * sum(point.mass * point.height for point in unit.point_masses)
        if unit.coupling:
            moment = moment + rear_load * (unit.coupling.station - pivot) + rear_push * unit.coupling.height
        if in_front := coupling_in_front(units, index):
            moment = moment - push * in_front.height
        front_load = moment / -pivot
        axles = [(mass * gravity + rear_load - front_load) / len(group)] * len(group) + axles
        supports, rear_load, rear_push = [front_load, *supports], front_load, push
    return Loads(couplings=supports[1:], axles=[supports[0], *axles])


def leaning_moment(units: Sequence[Unit], index: int, gravity: Number, loads: Loads) -> Number:
    """The roll moment per radian with which the weight, and the loads on the couplings, lean a unit further over."""
    unit = units[index]
    moment = gravity * sum(point.mass * point.lever for point in unit.point_masses)
    if unit.coupling:
        moment = moment + loads.couplings[index] * (unit.coupling.height - unit.roll_axis_height)
    if in_front := coupling_in_front(units, index):
        moment = moment - loads.couplings[index - 1] * (in_front.height - unit.roll_axis_height)
    return moment


def load_transfer(
    unit: Unit, axle: Axle, suspension: Number, side_force: Number, acceleration: Number, load: Number
) -> Number:
    """The LTR of an axle, from its balance about the road. `acceleration` is its own, with gravity's part in it."""
    inertia = axle.mass * (unit.roll_axis_height - axle.height) * acceleration
    return 2 / axle.track * (suspension + unit.roll_axis_height * side_force - inertia) / load
