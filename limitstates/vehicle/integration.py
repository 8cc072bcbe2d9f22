"""Integrates a batch of manoeuvres by the classical Runge-Kutta method, compiled."""

import math

from limitstates.vehicle import layout
from limitstates.vehicle.driver import along, steering, wanted_acceleration
from limitstates.vehicle.dynamics import (
    Motion,
    Run,
    State,
    axle_ltr,
    fastest_pole,
    friction_demand,
    inner,
    measure,
    motion,
)
from limitstates.vehicle.layout import Settings
from reliab.extend import Floats, kernel_with

# Step times pole. The method is stable to 2.78; this keeps the peak LTR within 1e-5.
_STEP_BY_POLE = 1.25
_MOST_SUBSTEPS = 10_000


@inner
def _repeating(table: Floats, row: int, place: float) -> float:
    """A row of a table that repeats without end, at a place counted in columns."""
    share, i = place - math.floor(place), math.floor(place) % table.shape[1]
    return table[row, i] + share * (table[row, (i + 1) % table.shape[1]] - table[row, i])


@inner
def _slopes(
    run: Run, settings: Settings, path: Floats, knots: Floats, road: Floats, noise: Floats, time: float, state: State
) -> tuple[State, Motion, float]:
    steer, (progress, forward, sideways, turning, error) = steering(run, settings, path, time, state)
    distance, bank, wanted, tilt = state[layout.DISTANCE], run.bank, 0.0, (0.0, 0.0)
    if noise.shape[1]:
        steer += run.noise_std * _repeating(noise, 0, (time + run.noise_start) / settings.noise_spacing)
    if path.shape[1] > 1:
        bank += along(path, layout.PATH_BANK, distance)[0]
    if settings.speed_mode == layout.TRACKING:
        wanted = wanted_acceleration(path, knots, state, progress)
    if road.shape[1] and abs(distance) < 1e12:
        place = (distance + run.road_start) / settings.road_spacing
        tilt = (_repeating(road, 0, place), _repeating(road, 1, place) * progress)
    now = motion(run, settings, state, steer, bank, tilt, wanted)
    slopes = (now.dv_x, now.dv_y, now.dr, now.dp, state[layout.ROLL_RATE], progress, forward, sideways, turning, error)
    return slopes, now, steer


@inner
def _plus(a: State, scale: float, b: State) -> State:
    first = (a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2], a[3] + scale * b[3], a[4] + scale * b[4])
    return (
        *first,
        a[5] + scale * b[5],
        a[6] + scale * b[6],
        a[7] + scale * b[7],
        a[8] + scale * b[8],
        a[9] + scale * b[9],
    )


@inner
def _vertex(older: tuple[float, float], old: tuple[float, float], new: tuple[float, float]) -> float:
    """The extreme of the parabola through three (time, value) samples. It keeps the margin smooth."""
    before, after = (old[1] - older[1]) / (old[0] - older[0]), (new[1] - old[1]) / (new[0] - old[0])
    bend = (after - before) / (new[0] - older[0])
    return old[1] - (before + bend * (old[0] - older[0])) ** 2 / (4 * bend)


@inner
def _record(row: Floats, run: Run, value: float, state: State, now: Motion, steer: float) -> None:
    row[0] = value
    if len(row) > 1:
        for i in range(layout.STATE_SIZE):
            row[1 + i] = state[i]
        row[layout.STEER] = steer
        row[layout.LATERAL_ACCELERATION] = now.dv_y + state[layout.V_X] * state[layout.YAW_RATE]
        row[layout.FRONT_LTR] = axle_ltr(run, run.l_r, now.front, now.suspension, now.cos_bank)
        row[layout.REAR_LTR] = axle_ltr(run, run.l_f, now.rear, now.suspension, now.cos_bank)
        row[layout.FRICTION_DEMAND] = friction_demand(run, now)


@inner
def _manoeuvre(
    run: Run, settings: Settings, path: Floats, knots: Floats, road: Floats, noise: Floats, start: Floats, trace: Floats
) -> tuple[float, float, float]:
    """The lowest and highest value of the signal, and the time at which the truck left the model, if it did."""
    state: State = (start[0], start[1], start[2], start[3], start[4], start[5], start[6], start[7], start[8], start[9])
    time, end = run.start_time, run.start_time + run.horizon
    roll_pole = fastest_pole(run, math.inf)
    tyre_pole = fastest_pole(run, 1.0) - roll_pole
    corner = run.ramp if settings.driver == layout.RAMP else -1.0
    lowest, highest, lost_at = math.inf, -math.inf, math.inf
    older = old = (math.nan, math.nan)
    sample, next_sample, substeps, stop = 0, time, 0, time
    while True:
        # One call site for all four stages keeps the compiled code small.
        total = point = state
        stage_time, step = time, 0.0
        for stage in range(4):
            slopes, now, steer = _slopes(run, settings, path, knots, road, noise, stage_time, point)
            if stage == 0:
                value = measure(run, settings.signal, state, now)
                if math.isnan(value):
                    return math.nan, math.nan, time
                lowest, highest = min(lowest, value), max(highest, value)
                if (old[1] - older[1]) * (value - old[1]) < 0 and abs(old[0] - corner) > 1e-9:
                    vertex = _vertex(older, old, (time, value))
                    vertex = (
                        min(max(vertex, -1.0), 1.0) if layout.WHEEL_LOADS <= settings.signal <= layout.AXLE else vertex
                    )
                    lowest, highest = min(lowest, vertex), max(highest, vertex)
                older, old = old, (time, value)
                if substeps == 0:
                    # On its side, or spinning: the equations mean nothing beyond this.
                    if abs(state[layout.ROLL]) > math.pi / 2 or abs(state[layout.V_Y]) > abs(state[layout.V_X]):
                        lost_at = time
                    is_over = time >= end or lost_at <= time or state[layout.V_X] < layout.LOWEST_SPEED_M_S / 2
                    if time >= next_sample or is_over:
                        for row in range(sample, len(trace) if is_over else min(sample + 1, len(trace))):
                            _record(trace[row], run, value, state, now, steer)
                        sample += 1
                        next_sample = run.start_time + sample * settings.sample_period
                        next_sample = end if next_sample > end - 1e-9 else next_sample
                    if is_over:
                        for i in range(layout.STATE_SIZE):
                            start[i] = state[i]
                        return lowest, highest, lost_at
                    stop = corner if time + 1e-9 < corner < next_sample - 1e-9 else next_sample
                    needed = (stop - time) * (roll_pole + tyre_pole / state[layout.V_X]) / _STEP_BY_POLE
                    if not needed < _MOST_SUBSTEPS:
                        return math.nan, math.nan, time
                    # No parabola spans the ramp's corner, so a peak beside it needs closer samples.
                    substeps = (int(needed) + 1) * (8 if min(abs(time - corner), abs(stop - corner)) < 1e-9 else 1)
                step = (stop - time) / substeps
            total = _plus(total, step * (1 / 3 if 0 < stage < 3 else 1 / 6), slopes)
            ahead = step if stage == 2 else step / 2
            point, stage_time = _plus(state, ahead, slopes), time + ahead
        substeps -= 1
        state, time = total, time + step if substeps else stop


@kernel_with(_nrt=False, fastmath={"contract", "arcp", "reassoc", "nsz"})
def integrate(
    runs: Floats,
    settings: Settings,
    path: Floats,
    knots: Floats,
    road: Floats,
    noise: Floats,
    states: Floats,
    traces: Floats,
    extremes: Floats,
) -> None:
    """Run each record from its row of `states`, which becomes its final state. `traces` may have no samples."""
    for i in range(len(runs)):
        extremes[i, 0], extremes[i, 1], extremes[i, 2] = _manoeuvre(
            runs[i], settings, path, knots[i], road, noise, states[i], traces[i]
        )
