"""A combination in a steady turn, in closed form."""

from collections.abc import Sequence

import numpy as np

from limitstates.vehicle.combination.units import (
    Unit,
    axles_of,
    leaning_moment,
    load_transfer,
    vertical_loads,
)
from limitstates.vehicle.layout import GRAVITY
from reliab.extend import Floats


def net_roll_stiffnesses(units: Sequence[Unit], gravity: Floats | float = GRAVITY) -> list[Floats]:
    """The roll stiffness of each unit on its own axles, less the moment per radian with which its weight leans it."""
    loads = vertical_loads(units, gravity)
    return [
        sum(axle.roll_stiffness for axle in unit.axles) - leaning_moment(units, index, gravity, loads)
        for index, unit in enumerate(units)
    ]


def _couplings(units: Sequence[Unit]) -> list[Floats]:
    return [unit.coupling.roll_stiffness if unit.coupling else np.zeros(1) for unit in units]


def roll_pivots(units: Sequence[Unit], gravity: Floats | float = GRAVITY) -> list[Floats]:
    """The pivots of Gauss's method on the stiffness matrix K of roll. The vehicle stands if all are above 0."""
    pivots: list[Floats] = []
    from_front: Floats | float = 0.0
    for own, spring in zip(net_roll_stiffnesses(units, gravity), _couplings(units), strict=True):
        pivots.append(own + from_front + spring)
        from_front = spring - spring**2 / pivots[-1]
    return pivots


def roll_gradients(units: Sequence[Unit], gravity: Floats | float = GRAVITY) -> list[Floats]:
    """Each unit's roll per sideways acceleration, in rad s²/m: the solution of K φ = c, with a tridiagonal K."""
    loads, pivots, springs = vertical_loads(units, 1.0), roll_pivots(units, gravity), _couplings(units)
    moments = [leaning_moment(units, index, 1.0, loads) for index in range(len(units))]
    for index in range(1, len(units)):
        moments[index] = moments[index] + springs[index - 1] * moments[index - 1] / pivots[index - 1]
    rolls: list[Floats] = [np.zeros(1)]
    for moment, pivot, spring in zip(moments[::-1], pivots[::-1], springs[::-1], strict=True):
        rolls.insert(0, (moment + spring * rolls[0]) / pivot)
    return rolls[:-1]


def lift_accelerations(units: Sequence[Unit], bank: Floats | float = 0.0) -> Floats:
    """For each axle, the sideways acceleration in g at which its LTR reaches 1. It includes gravity's part on a bank.

    Every axle carries a side force in proportion to its load.
    """
    gravity = GRAVITY * np.cos(bank)
    rolls, masses = roll_gradients(units, gravity), vertical_loads(units, 1.0).axles
    transfers = [
        load_transfer(units[index], axle, axle.roll_stiffness * rolls[index], mass, 1.0, mass * gravity)
        for (index, axle), mass in zip(axles_of(units), masses, strict=True)
    ]
    with np.errstate(divide="ignore"):
        return 1 / (GRAVITY * np.abs(np.broadcast_arrays(*transfers)))


def rollover_threshold(units: Sequence[Unit], bank: Floats | float) -> Floats:
    """The lateral acceleration in g at which the first axle behind the steer axle lifts, in a turn to the left."""
    return lift_accelerations(units, bank)[1:].min(axis=0) - np.sin(bank)


def squared_radius_gap(units: Sequence[Unit], radius_times_acceleration: Floats | float) -> Floats:
    """R² of the steer axle's track less R² of the last axle's, with linear tyres and small slip angles.

    Each unit turns about the point of its axis that has no sideways speed. An axle at the distance d behind that point
    has the slip angle d/R, so the unit's balance in yaw gives the point. A slow turn has no acceleration.
    """
    gap = np.zeros(1)
    rear_force: Floats | float = 0.0  # like every force here, multiplied by R
    for index, unit in reversed(list(enumerate(units))):
        axles = unit.axles[1:] if index == 0 else unit.axles
        end = unit.coupling.station if unit.coupling else unit.axles[-1].station
        inertia = unit.whole_mass * radius_times_acceleration
        moment = inertia * unit.centre + rear_force * end + sum(a.cornering_stiffness * a.station**2 for a in axles)
        pivot = moment / sum(axle.cornering_stiffness * axle.station for axle in axles)
        rear_force = inertia + rear_force - sum(axle.cornering_stiffness * (pivot - axle.station) for axle in axles)
        gap = gap + pivot**2 - (end - pivot) ** 2
    return gap


def off_tracking(units: Sequence[Unit], radius: Floats, acceleration: Floats | float) -> Floats:
    """The gap between the tracks of the steer axle and the last axle; infinite if the vehicle cannot make the turn."""
    squared = radius**2 - squared_radius_gap(units, radius * acceleration)
    return np.where(squared < 0, np.inf, np.abs(radius - np.sqrt(np.maximum(squared, 0.0))))


def understeer_gradient(units: Sequence[Unit]) -> Floats:
    """That of the first unit, in rad s²/m."""
    masses, (steered, *driven) = vertical_loads(units, 1.0).axles, units[0].axles
    rear = sum(masses[1 : 1 + len(driven)]) / sum(axle.cornering_stiffness for axle in driven)
    # Axles with one cornering coefficient steer neutrally, which rounding must not hide.
    return np.round(masses[0] / steered.cornering_stiffness - rear, 14) + 0.0


def stability_factor(units: Sequence[Unit]) -> Floats:
    """T/(2H) of the whole vehicle, with the mean of the tracks weighted by their loads."""
    masses = vertical_loads(units, 1.0).axles
    width = sum(axle.track * mass for (_, axle), mass in zip(axles_of(units), masses, strict=True))
    return np.divide(width, 2 * sum(point.mass * point.height for unit in units for point in unit.point_masses))
