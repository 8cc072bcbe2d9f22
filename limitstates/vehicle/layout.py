"""The state of a run, and what the integrator and a vehicle's equations pass to each other.

Axes: x forward, y left, z up. Positive roll leans the body to the right; positive bank raises the left edge.
"""

from typing import NamedTuple

from limitstates.vehicle.simd import Number

GRAVITY = 9.81
LOWEST_SPEED_M_S = 1.0
# No road wheel turns further, in rad. A larger angle is that of the steering wheel.
STEER_LOCK = 1.2
STEEPEST_BANK = 0.8
STEEPEST_GRADE = 0.4

# The state of the first unit. Its reference point is the rigid truck's centre of gravity, or a combination's first
# axle. Under a driver who follows the path, Y and HEADING are the offset and the heading error, and X is unused.
V_X, V_Y, YAW_RATE, ROLL_RATE, ROLL, DISTANCE, X, Y, HEADING, ERROR_INTEGRAL = range(10)
# A combination adds the states of its other units and its liquids after these.
FIRST_UNIT_STATES = 10

State = tuple[Number, ...]
# Each signal has one number, or one for each axle, unit or point.
Signals = dict[str, tuple[Number, ...]]


class Instant(NamedTuple):
    """What acts on a vehicle at one time, besides its own state."""

    time: Number
    steer: Number
    # The acceleration that the speed control asks for, in m/s², and how far it is in charge, from 0 to 1.
    acceleration: Number
    speed_control: Number
    # The brake force that the driver asks for apart from the speed control, over the whole mass.
    braking: Number
    # The speed along the path, and the first unit's heading over the ground.
    progress: Number
    heading: Number


class Motion(NamedTuple):
    """What a vehicle's equations give at one instant."""

    # The time derivatives, by their place in the state.
    slopes: dict[int, Number]
    signals: Signals
    # Whether the vehicle has left the range in which its equations mean anything.
    is_lost: Number
    longest_step: Number


class OutlinePoint(NamedTuple):
    """A point on the vehicle's centre line, in the first unit's axes. `station` is measured along the vehicle."""

    x: Number
    y: Number
    station: Number
