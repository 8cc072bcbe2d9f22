"""Steering, speed control and braking (Sellami 2008, sections III.4.3 and III.5), for compiled code."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.layout import Instant, State
from limitstates.vehicle.localisation import PositionFault
from limitstates.vehicle.piecewise import Piecewise, Repeating
from limitstates.vehicle.route import CURVATURE, SPEED, Route
from limitstates.vehicle.simd import Number, Rows, sin_cos

_MOST_STEER = 0.6
_STEPS_PER_SINE = 80
# The thesis publishes no gains; these keep its truck stable from 8 to 25 m/s.
_HEADING_WEIGHT, _CURVATURE_WEIGHT = 5.0, 10.0
_PROPORTIONAL_GAIN, INTEGRAL_GAIN, _DERIVATIVE_GAIN = 0.2, 0.05, 0.02
_MOST_ACCELERATION, _SPEED_BAND = 2.0, 0.5


class Steering(Enum):
    RAMP = "ramp"
    SINE = "sine"
    CURVATURE = "curvature"
    GEOMETRIC = "geometric"
    PID = "pid"

    @property
    def follows_path(self) -> bool:
        return self in (Steering.GEOMETRIC, Steering.PID)


class Ramp(NamedTuple):
    """A share that rises from 0 to 1 at an even rate."""

    start: Number
    duration: Number

    @property
    def corners(self) -> tuple[Number, Number]:
        return self.start, self.start + self.duration

    def share(self, time: Number) -> Number:
        elapsed = time - self.start
        return np.where(elapsed < self.duration, np.maximum(elapsed / np.maximum(self.duration, 1e-12), 0.0), 1.0)


class SpeedProfile(NamedTuple):
    """Weights that run smoothly from knot to knot.

    `places` rises by 1 from each knot to the next. `weights` has a row for each run and each piece of `places`, with
    the weight at the start of the piece and its rise.
    """

    places: Piecewise
    weights: Rows
    first_row: Number

    def weight_at(self, distance: Number) -> tuple[Number, Number]:
        """The weight, and its slope."""
        piece = self.places.at(distance)
        row, z = self.weights.row(self.first_row + piece.index), piece.past_knot * piece.slope()
        return row[0] + row[1] * z * z * (3 - 2 * z), row[1] * 6 * z * (1 - z) * piece.slope()


class Driver(NamedTuple):
    """How the vehicle is steered, driven and braked."""

    steering: Steering
    # The angle at the end of the ramp, the amplitude of the sine, or the angle per curvature of the path.
    steer: Number
    # The length of the ramp, or the period of the sine.
    steer_time: Number
    preview: Number
    noise: Repeating | None
    noise_std: Number
    controls_speed: bool
    # The wanted speed, or a weight on the path's speed if that has one. None holds whatever speed there is.
    speed: Number | SpeedProfile | None
    deceleration: Number
    braking: Ramp | None
    tracks_pose: bool
    # They corrupt the offset and the heading that a driver who follows the path sees.
    position_fault: PositionFault | None = None
    heading_error: Number | None = None

    @property
    def corners(self) -> tuple[Number, ...]:
        """The times at which the steer or the braking has a kink."""
        steering = (self.steer_time,) if self.steering in (Steering.RAMP, Steering.SINE) else ()
        fault = self.position_fault.corners if self.position_fault else ()
        return (*steering, *(self.braking.corners if self.braking else ()), *fault)

    @property
    def longest_step(self) -> Number:
        return self.steer_time / _STEPS_PER_SINE if self.steering is Steering.SINE else np.inf

    def act(self, route: Route, front_axle: Number, time: Number, state: State) -> tuple[Instant, dict[int, Number]]:
        """What the driver does, and the slopes of the states that say where the vehicle is."""
        if self.steering.follows_path:
            steer, slopes = self._follow(route, front_axle, time, state)
            heading = state[layout.HEADING] + route.heading_at(state[layout.DISTANCE])
        else:
            steer, heading = self._open_loop(route, time, state), state[layout.HEADING]
            slopes = {layout.DISTANCE: state[layout.V_X]}
            if self.tracks_pose:
                forward, sideways = _ground_velocity(state)
                slopes |= {layout.X: forward, layout.Y: sideways, layout.HEADING: state[layout.YAW_RATE]}
        if self.noise is not None:
            steer = steer + self.noise_std * self.noise.value(time)
        braking = self.braking.share(time) if self.braking else 0.0
        instant = Instant(
            time=time,
            steer=steer,
            acceleration=self._wanted_acceleration(route, state, slopes[layout.DISTANCE]),
            speed_control=1 - braking if self.controls_speed else 0.0,
            braking=braking * self.deceleration,
            progress=slopes[layout.DISTANCE],
            heading=heading,
        )
        return instant, slopes

    def _open_loop(self, route: Route, time: Number, state: State) -> Number:
        if self.steering is Steering.RAMP:
            return self.steer * Ramp(0.0, self.steer_time).share(time)
        if self.steering is Steering.SINE:
            return np.where(time < self.steer_time, self.steer * np.sin(2 * np.pi / self.steer_time * time), 0.0)
        return self.steer * route.curvature_factor * route.along(CURVATURE, state[layout.DISTANCE])

    def _follow(self, route: Route, front_axle: Number, time: Number, state: State) -> tuple[Number, dict[int, Number]]:
        """In the Serret-Frenet frame, equations (3.22) to (3.29)."""
        offset, heading_error, yaw_rate = state[layout.Y], state[layout.HEADING], state[layout.YAW_RATE]
        forward, sideways = _ground_velocity(state)
        curvature = route.curvature_at(state[layout.DISTANCE])
        progress = forward / (1 - offset * curvature)
        turning, speed = yaw_rate - curvature * progress, np.sqrt(state[layout.V_X] ** 2 + state[layout.V_Y] ** 2)
        slopes = {layout.DISTANCE: progress, layout.Y: sideways, layout.HEADING: turning}
        if self.position_fault is not None:
            offset = offset + self.position_fault.at(time)
        if self.heading_error is not None:
            heading_error = heading_error + self.heading_error
        if self.steering is Steering.GEOMETRIC:
            # Aim the front wheels at the point of the path that lies one preview time ahead of them.
            x, y, _ = route.chord(state[layout.DISTANCE], front_axle + speed * self.preview)
            sine, cosine = sin_cos(heading_error)
            steer = np.arctan2(y - offset - front_axle * sine, x - front_axle * cosine) - heading_error
        else:
            error = offset + _HEADING_WEIGHT * heading_error + _CURVATURE_WEIGHT * (yaw_rate / speed - curvature)
            change = sideways + _HEADING_WEIGHT * turning
            steer = -_PROPORTIONAL_GAIN * error - INTEGRAL_GAIN * state[layout.ERROR_INTEGRAL]
            steer, slopes[layout.ERROR_INTEGRAL] = steer - _DERIVATIVE_GAIN * change, error
        return np.clip(steer, -_MOST_STEER, _MOST_STEER), slopes

    def _wanted_acceleration(self, route: Route, state: State, progress: Number) -> Number:
        """A sliding-mode law with a boundary layer."""
        if self.speed is None:
            return 0.0
        distance = state[layout.DISTANCE]
        speed, slope = self.speed.weight_at(distance) if isinstance(self.speed, SpeedProfile) else (self.speed, 0.0)
        if SPEED in route.given:
            piece = route.path.at(distance)
            speed, slope = speed * piece.value(SPEED), slope * piece.value(SPEED) + speed * piece.slope(SPEED)
            is_crawling = speed < layout.LOWEST_SPEED_M_S
            speed, slope = np.where(is_crawling, layout.LOWEST_SPEED_M_S, speed), np.where(is_crawling, 0.0, slope)
        return slope * progress - _MOST_ACCELERATION * np.clip((state[layout.V_X] - speed) / _SPEED_BAND, -1.0, 1.0)


def _ground_velocity(state: State) -> tuple[Number, Number]:
    sine, cosine = sin_cos(state[layout.HEADING])
    return state[layout.V_X] * cosine - state[layout.V_Y] * sine, state[layout.V_X] * sine + state[layout.V_Y] * cosine
