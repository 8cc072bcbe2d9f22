"""Integrates a batch of manoeuvres by the classical Runge-Kutta method, as compiled code."""

from __future__ import annotations

import operator
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.layout import Motion, OutlinePoint, Signals, State
from limitstates.vehicle.route import LANE_WIDTH
from limitstates.vehicle.simd import Number, Rows, gathering, repeat, sin_cos

if TYPE_CHECKING:
    from limitstates.vehicle.batch import Batch

_MOST_STEPS_PER_SAMPLE = 10_000
# No parabola spans a corner, so a peak beside one needs closer samples.
_REFINEMENT_AT_CORNERS = 8
_SAME_TIME_S = 1e-9


class Job(NamedTuple):
    """A batch, the signals whose extremes are wanted, and those that go to `trace` at every sample."""

    batch: Batch
    watched: tuple[str, ...]
    traced: tuple[str, ...] = ()
    trace: Rows | None = None
    first_trace_row: Number = 0.0


class Extremes(NamedTuple):
    """The lowest and the highest value of a signal so far, and its values after the last two steps."""

    lowest: Number = np.inf
    highest: Number = -np.inf
    older: Number = np.nan
    old: Number = np.nan


class Progress(NamedTuple):
    """How far a run has come. `steps_left` counts the steps to `stop`, which is the next sample or corner."""

    state: State
    time: Number
    stop: Number
    steps_left: Number
    sample: Number
    older_time: Number
    old_time: Number
    extremes: tuple[tuple[Extremes, ...], ...]
    lost_at: Number = np.inf
    # The time at which the equations gave a NaN, or became too stiff.
    broken_at: Number = np.inf


def integrate(job: Job) -> Progress:
    """Run every manoeuvre to its end."""
    batch = job.batch
    signals = _observe(job, batch.start_time, batch.state)[1]
    start = Progress(
        state=batch.state,
        time=batch.start_time,
        stop=batch.start_time,
        steps_left=0.0,
        sample=0.0,
        older_time=np.nan,
        old_time=np.nan,
        extremes=tuple((Extremes(),) * len(signals[name]) for name in job.watched),
    )
    return repeat(lambda progress: _step(job, progress), start)


def first_samples(job: Job) -> tuple[tuple[Number, ...], ...]:
    """The traced signals at the start."""
    signals = _observe(job, job.batch.start_time, job.batch.state)[1]
    return tuple(signals[name] for name in job.traced)


def slopes_and_offsets(job: Job) -> tuple[State, tuple[Number, ...]]:
    """At the start: the slope of each state, and the offset of each point of the outline from the path."""
    motion, signals = _observe(job, job.batch.start_time, job.batch.state)
    return tuple(motion.slopes.get(index, 0.0) for index in range(len(job.batch.state))), signals["across"]


def _move(batch: Batch, time: Number, state: State) -> Motion:
    now, pose_slopes = batch.driver.act(batch.route, batch.vehicle.front_axle, time, state)
    motion = batch.vehicle.move(state, now, batch.route)
    return motion._replace(slopes=motion.slopes | pose_slopes, signals=motion.signals | {"steer": (now.steer,)})


def _observe(job: Job, time: Number, state: State) -> tuple[Motion, Signals]:
    motion = _move(job.batch, time, state)
    signals = motion.signals | {"state": state}
    wanted, vehicle = set(job.watched + job.traced), job.batch.vehicle
    if wanted & {"along", "across", "beyond_lane"}:
        signals |= _places(job.batch, state, vehicle.outline(state))
    if wanted & {"axle_along", "axle_across"}:
        places = _places(job.batch, state, vehicle.end_axles(state))
        signals |= {"axle_along": places["along"], "axle_across": places["across"]}
    return motion, signals


@gathering()
def _places(batch: Batch, state: State, points: tuple[OutlinePoint, ...]) -> Signals:
    """Where points of the vehicle are: along and across the path if the driver follows it, or else in x and y."""
    if not batch.driver.steering.follows_path:
        sine, cosine = sin_cos(state[layout.HEADING])
        return {
            "along": tuple(state[layout.X] + point.x * cosine - point.y * sine for point in points),
            "across": tuple(state[layout.Y] + point.x * sine + point.y * cosine for point in points),
        }
    places = [batch.route.locate(state, point) for point in points]
    return {
        "along": tuple(distance for distance, _ in places),
        "across": tuple(offset for _, offset in places),
        "beyond_lane": tuple(abs(offset) - batch.route.along(LANE_WIDTH, distance) / 2 for distance, offset in places),
    }


def _step(job: Job, progress: Progress) -> tuple[Progress, Number]:
    """Measure the signals at the present state, then move on by one step unless the run is over."""
    batch, time, state = job.batch, progress.time, progress.state
    motion, signals = _observe(job, time, state)
    corners = (*batch.driver.corners, *batch.vehicle.corners)
    if job.trace is not None:
        # Every step writes to the row of the next sample. The last write to a row is the one at its time.
        row = job.trace.row(job.first_trace_row + progress.sample)
        for column, value in enumerate(value for name in job.traced for value in signals[name]):
            row[column] = value

    is_sample = time >= _sample_time(batch, progress.sample)
    stop = _sample_time(batch, progress.sample + np.where(is_sample, 1.0, 0.0))
    for corner in corners:
        stop = np.where((corner > time + _SAME_TIME_S) & (corner < stop - _SAME_TIME_S), corner, stop)
    needed = np.floor((stop - time) / np.minimum(motion.longest_step, batch.driver.longest_step)) + 1
    refined = np.where(_is_near(time, corners) | _is_near(stop, corners), _REFINEMENT_AT_CORNERS * needed, needed)
    has_stopped = progress.steps_left < 0.5
    stop, steps_left = np.where(has_stopped, stop, progress.stop), np.where(has_stopped, refined, progress.steps_left)

    is_over = (time >= batch.start_time + batch.horizon) | motion.is_lost | (state[layout.V_X] < batch.stop_speed)
    is_stiff = ~is_over & ~((needed < _MOST_STEPS_PER_SAMPLE) & (needed > 0))
    is_broken = np.isnan(sum(value for name in job.watched for value in signals[name]) + state[layout.V_Y]) | is_stiff
    is_over = is_over | is_broken

    step = (stop - time) / steps_left
    stepped = _runge_kutta(batch, time, state, motion.slopes, step)
    times = (progress.older_time, progress.old_time, time)
    is_smooth = ~_is_near(progress.old_time, corners)
    following = Progress(
        state=tuple(np.where(is_over, old, new) for old, new in zip(state, stepped, strict=True)),
        time=np.where(is_over, time, np.where(steps_left > 1.5, time + step, stop)),
        stop=stop,
        steps_left=steps_left - 1,
        sample=progress.sample + np.where(is_sample & ~is_over, 1.0, 0.0),
        older_time=progress.old_time,
        old_time=time,
        extremes=tuple(
            tuple(_widen(*pair, times, is_smooth) for pair in zip(so_far, signals[name], strict=True))
            for so_far, name in zip(progress.extremes, job.watched, strict=True)
        ),
        lost_at=np.where(motion.is_lost, time, np.inf),
        broken_at=np.where(is_broken, time, np.inf),
    )
    return following, ~is_over


def _sample_time(batch: Batch, sample: Number) -> Number:
    elapsed = sample * batch.sample_period
    return batch.start_time + np.where(elapsed > batch.horizon - _SAME_TIME_S, batch.horizon, elapsed)


def _is_near(time: Number, corners: tuple[Number, ...]) -> Number:
    return reduce(operator.or_, (abs(time - corner) < _SAME_TIME_S for corner in corners), time < -np.inf)


def _runge_kutta(batch: Batch, time: Number, state: State, first_slopes: dict[int, Number], step: Number) -> State:
    """The three later stages share one copy of the equations, which keeps the machine code small."""
    moving = tuple(first_slopes)

    def advanced(slopes: State, by: Number) -> State:
        changes = dict(zip(moving, slopes, strict=True))
        return tuple(value + by * changes.get(index, 0.0) for index, value in enumerate(state))

    def next_stage(so_far: tuple[Number, State, State]) -> tuple[tuple[Number, State, State], Number]:
        stage, slopes, total = so_far
        is_midpoint = stage < 3.5
        ahead, weight = np.where(is_midpoint, step / 2, step), np.where(is_midpoint, 2.0, 1.0)
        motion = _move(batch, time + ahead, advanced(slopes, ahead))
        slopes = tuple(motion.slopes[index] for index in moving)
        return (stage + 1, slopes, tuple(a + weight * b for a, b in zip(total, slopes, strict=True))), is_midpoint

    first = tuple(first_slopes.values())
    return advanced(repeat(next_stage, (2.0, first, first), in_step=True)[2], step / 6)


def _widen(so_far: Extremes, value: Number, times: tuple[Number, Number, Number], is_smooth: Number) -> Extremes:
    """Where the signal turns, the vertex of the parabola through three values counts. It keeps a margin smooth."""
    older_time, old_time, time = times
    before, after = (so_far.old - so_far.older) / (old_time - older_time), (value - so_far.old) / (time - old_time)
    bend = (after - before) / (time - older_time)
    vertex = so_far.old - (before + bend * (old_time - older_time)) ** 2 / (4 * bend)
    vertex = np.where((before * after < 0) & is_smooth, vertex, value)
    lowest, highest = np.minimum(so_far.lowest, value), np.maximum(so_far.highest, value)
    return Extremes(np.minimum(lowest, vertex), np.maximum(highest, vertex), so_far.old, value)
