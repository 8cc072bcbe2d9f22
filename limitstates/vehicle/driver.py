"""Steering and speed control along a path (Sellami 2008, sections III.4.3 and III.5), compiled."""

import math

from limitstates.vehicle import layout
from limitstates.vehicle.dynamics import Run, State, inner, sin_cos
from limitstates.vehicle.layout import PATH_CURVATURE, PATH_DISTANCE, PATH_HEADING, PATH_SPEED, Settings
from reliab.extend import Floats

_MOST_STEER = 0.6
# The thesis publishes no gains; these keep its truck stable from 8 to 25 m/s.
_HEADING_WEIGHT, _CURVATURE_WEIGHT = 5.0, 10.0
_PROPORTIONAL, _INTEGRAL, _DERIVATIVE = 0.2, layout.PID_INTEGRAL_GAIN, 0.02
_MOST_ACCELERATION, _SPEED_BAND = 2.0, 0.5
# Gauss-Legendre on [0, 1]
_NODES = ((0.1127016653792583, 5 / 18), (0.5, 8 / 18), (0.8872983346207417, 5 / 18))


@inner
def _span(table: Floats, distance: float) -> int:
    """The column at or before `distance`; 0 before the first."""
    low, high = 0, table.shape[1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[0, middle] <= distance else (low, middle)
    return low


@inner
def along(path: Floats, row: int, distance: float) -> tuple[float, float]:
    """A row of the path and its slope; constant beyond either end."""
    i = _span(path, distance)
    if i == path.shape[1] - 1 or distance < path[PATH_DISTANCE, 0]:
        return path[row, i], 0.0
    slope = (path[row, i + 1] - path[row, i]) / (path[PATH_DISTANCE, i + 1] - path[PATH_DISTANCE, i])
    return path[row, i] + slope * (distance - path[PATH_DISTANCE, i]), slope


@inner
def _heading(path: Floats, distance: float) -> float:
    i = _span(path, distance)
    mean_curvature = (path[PATH_CURVATURE, i] + along(path, PATH_CURVATURE, distance)[0]) / 2
    return path[PATH_HEADING, i] + mean_curvature * (distance - path[PATH_DISTANCE, i])


@inner
def reference_speed(path: Floats, knots: Floats, distance: float) -> tuple[float, float]:
    """The path's speed times a weight that runs smoothly through `knots` (distances, weights), and its slope."""
    i = _span(knots, distance)
    weight, weight_slope = knots[1, i], 0.0
    if i < knots.shape[1] - 1 and distance > knots[0, 0]:
        length, rise = knots[0, i + 1] - knots[0, i], knots[1, i + 1] - knots[1, i]
        z = (distance - knots[0, i]) / length
        weight, weight_slope = weight + rise * z * z * (3 - 2 * z), rise * 6 * z * (1 - z) / length
    speed, slope = along(path, PATH_SPEED, distance)
    return speed * weight, slope * weight + speed * weight_slope


@inner
def wanted_acceleration(path: Floats, knots: Floats, state: State, progress: float) -> float:
    """A sliding-mode law with a boundary layer."""
    speed, slope = knots[1, 0], 0.0
    if path.shape[1] + knots.shape[1] > 2:
        speed, slope = reference_speed(path, knots, state[layout.DISTANCE])
    return slope * progress - _MOST_ACCELERATION * min(max((state[layout.V_X] - speed) / _SPEED_BAND, -1.0), 1.0)


@inner
def _aim(run: Run, settings: Settings, path: Floats, state: State, speed: float) -> float:
    """The angle from the truck's axis to the path point that lies one preview time ahead of the front axle."""
    distance, reach = state[layout.DISTANCE], run.l_f + speed * settings.preview
    here = _heading(path, distance)
    sine, cosine = sin_cos(state[layout.HEADING])
    x, y = -run.l_f * cosine, -run.l_f * sine - state[layout.Y]
    for node, weight in _NODES:
        sine, cosine = sin_cos(run.curvature_factor * (_heading(path, distance + node * reach) - here))
        x, y = x + weight * reach * cosine, y + weight * reach * sine
    return math.atan2(y, x) - state[layout.HEADING]


@inner
def steering(run: Run, settings: Settings, path: Floats, time: float, state: State) -> tuple[float, State]:
    """The steer angle, and the slopes of the state from DISTANCE on."""
    v_x, v_y, r = state[:3]
    forward = sideways = curvature = 0.0
    if settings.track_pose:
        sine, cosine = sin_cos(state[layout.HEADING])
        forward, sideways = v_x * cosine - v_y * sine, v_x * sine + v_y * cosine
    if settings.driver == layout.RAMP:
        return run.steer * (time / run.ramp if time < run.ramp else 1.0), (v_x, forward, sideways, r, 0.0)
    curvature = run.curvature_factor * along(path, PATH_CURVATURE, state[layout.DISTANCE])[0]
    if settings.driver == layout.BY_CURVATURE:
        return run.steer * curvature / settings.largest_curvature, (v_x, forward, sideways, r, 0.0)
    # Serret-Frenet frame, equations (3.22) to (3.29)
    progress = forward / (1 - state[layout.Y] * curvature)
    turning, speed = r - curvature * progress, math.sqrt(v_x * v_x + v_y * v_y)
    error = state[layout.Y] + _HEADING_WEIGHT * state[layout.HEADING] + _CURVATURE_WEIGHT * (r / speed - curvature)
    if settings.driver == layout.GEOMETRIC:
        steer = _aim(run, settings, path, state, speed)
    else:
        change = sideways + _HEADING_WEIGHT * turning
        steer = -(_PROPORTIONAL * error + _INTEGRAL * state[layout.ERROR_INTEGRAL] + _DERIVATIVE * change)
    return min(max(steer, -_MOST_STEER), _MOST_STEER), (progress, 0.0, sideways, turning, error)
