"""A batch of runs, and what comes of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.combination.dynamics import Combination
from limitstates.vehicle.driver import INTEGRAL_GAIN, Driver
from limitstates.vehicle.dynamics import RigidTruck
from limitstates.vehicle.integration import Job, first_samples, integrate
from limitstates.vehicle.layout import State
from limitstates.vehicle.route import Route
from limitstates.vehicle.simd import Number, Rows
from reliab.extend import Floats


@dataclass(frozen=True)
class Outcome:
    """What became of each run.

    `lowest` and `highest` have a row for each axle, unit or point of a watched signal, and a column for each run. They
    are NaN for a run that could not be integrated. `traces` add an axis for the samples, on which a run that ends early
    keeps its last value.
    """

    lowest: dict[str, Floats]
    highest: dict[str, Floats]
    traces: dict[str, Floats]
    state: Floats
    ended_at: Floats
    broken_at: Floats
    # When the vehicle spun, fell over or folded; infinite if it did not.
    lost_at: Floats

    def peaks(self, signal: str) -> Floats:
        """The largest absolute value of each axle, unit or point."""
        return np.maximum(-self.lowest[signal], self.highest[signal])

    def peak(self, signal: str) -> Floats:
        """The largest absolute value of any axle, unit or point."""
        return self.peaks(signal).max(axis=0)

    def failed_if_lost(self, margin: Floats) -> Floats:
        """A vehicle that is out of control has failed, whatever the signal showed."""
        return np.where(np.isfinite(self.lost_at), np.minimum(margin, 0.0), margin)


class Batch(NamedTuple):
    """Runs as compiled code takes them. An array has one value for each run, or one for all."""

    vehicle: RigidTruck | Combination
    driver: Driver
    route: Route
    state: State
    start_time: Number
    horizon: Number
    sample_period: Number
    # A run ends when the vehicle has slowed to this speed.
    stop_speed: Number

    def run(self, count: int, watched: Sequence[str] = (), traced: Sequence[str] = ()) -> Outcome:
        """Integrate `count` runs. Keep the extremes of the `watched` signals, and every sample of the `traced` ones."""
        from limitstates.vehicle.simd.compiler import run_compiled, shape_of_result

        job, traces = Job(self, tuple(watched), tuple(traced)), {}
        if traced:
            widths, samples = [len(parts) for parts in shape_of_result(first_samples, job)], len(self.sample_times())
            trace = Rows(np.zeros((max(count, 1) * samples, sum(widths))))
            job = job._replace(trace=trace, first_trace_row=samples * np.arange(float(count)))
        end = run_compiled(integrate, job, count)
        if traced:
            rows = job.first_trace_row[:, None] + np.minimum(np.arange(samples), end.sample[:, None])
            columns = np.moveaxis(trace.array[rows.astype(int)], 2, 0)
            traces = dict(zip(traced, np.split(columns, np.cumsum(widths)[:-1]), strict=True))
        is_broken = np.isfinite(end.broken_at)
        extremes = {name: np.where(is_broken, np.nan, parts) for name, parts in zip(watched, end.extremes, strict=True)}
        return Outcome(
            lowest={name: parts[:, 0] for name, parts in extremes.items()},
            highest={name: parts[:, 1] for name, parts in extremes.items()},
            traces=traces,
            state=np.array(end.state),
            ended_at=end.time,
            broken_at=end.broken_at,
            lost_at=end.lost_at,
        )

    def with_state(self, changes: dict[int, Number]) -> Self:
        """The same runs, from other values of these states."""
        state = list(self.state)
        for index, value in changes.items():
            state[index] = np.array(value, dtype=float, ndmin=1)
        return self._replace(state=tuple(state))

    def with_driver(self, **changes: object) -> Self:
        return self._replace(driver=self.driver._replace(**changes))  # type: ignore[arg-type]

    def without_a_jolt(self, count: int, steer_rad: Number) -> Self:
        """Give the PID driver the integral with which it starts at this steer angle, since nothing measures it."""
        excess = self._replace(horizon=np.zeros(1)).run(count, ["steer"]).highest["steer"][0] - steer_rad
        return self.with_state({layout.ERROR_INTEGRAL: self.state[layout.ERROR_INTEGRAL] + excess / INTEGRAL_GAIN})

    def sample_times(self) -> Floats:
        """The instants of a trace over the longest horizon."""
        horizon, period = self.horizon.max(initial=0.0), self.sample_period[0]
        return np.minimum(period * np.arange(math.ceil((horizon - 1e-9) / period) + 1), horizon)
