"""The kind ``vehicle.prediction``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from limitstates.logged_columns import in_seconds
from limitstates.vehicle.capped_search import BETA_CAP
from limitstates.vehicle.drive import DrivePrediction, Measurements, predict, simulate_drive
from limitstates.vehicle.kinds.on_truck import LINE_STYLES, OnTruck
from limitstates.vehicle.layout import STEER_LOCK
from limitstates.vehicle.prediction import MeasurementStd, NoiseForm
from reliab.extend import BLUE, GREY, RED, Numbers, TableKeys, Times
from reliab.keys import Keys, Measure
from reliab.study import Block, Plot, Run, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MeasurementStdKeys(Keys):
    """The standard deviations of the sensors."""

    position: Annotated[float, Measure("m", above=0)] = MeasurementStd.position_m
    """Of the position, on each axis."""
    roll: Annotated[float, Measure("rad", above=0)] = MeasurementStd.roll_rad
    """Of the roll angle."""
    yaw_rate: Annotated[float, Measure("rad/s", above=0)] = MeasurementStd.yaw_rate_rad_s
    """Of the yaw rate."""


class PredictionKind(OnTruck):
    """β along a drive: now, and over the seconds ahead. Without `measurements` the drive is simulated."""

    measurements: TableKeys | None = None
    """A table with the columns time, x, y, roll, yaw_rate and steer. Without it, the drive is simulated."""
    measurement_std: MeasurementStdKeys = Field(default_factory=MeasurementStdKeys)
    """The standard deviations of the sensors."""
    horizons: list[Annotated[float, Measure("s", least=0, below=1e3)]] = Field(default=[0.0, 1.0, 3.0], min_length=1)
    """How far to look ahead. A horizon of 0 is detection. The default is 0, 1 and 3 s."""
    period: Annotated[float, Measure("s", above=0)] = 0.1
    """The time between two predictions."""
    warning_beta: Annotated[float, Measure(below=BETA_CAP)] = 6.0
    """A reliability index below this one gives a warning to the driver."""
    forecast: Annotated[float, Measure("s", above=0, most=60)] | None = None
    """A lead time for an autoregressive forecast of the first horizon. It is experimental."""
    noise: NoiseForm = "additive"
    """How the filter treats process noise: added to the state, or passed through the dynamics."""
    warm_start: bool = True
    """Start each search from the last design point."""

    def prepare(self, scope: Scope) -> Task:
        inputs, sensors = self.inputs(scope), self.measurement_std
        std = MeasurementStd(position_m=sensors.position, roll_rad=sensors.roll, yaw_rate_rad_s=sensors.yaw_rate)
        measured = read_measurements(self.measurements) if self.measurements else None

        def run(run: Run) -> DrivePrediction:
            return predict(
                self.model,
                inputs,
                measured or simulate_drive(self.model, inputs, measurement_std=std, rng=run.rng),
                horizons_s=self.horizons,
                period_s=self.period,
                warning_beta=self.warning_beta,
                forecast_s=self.forecast,
                noise=self.noise,
                measurement_std=std,
                warm_start=self.warm_start,
            )

        return Task(run=run, describe=_describe)


def read_measurements(keys: TableKeys) -> Measurements:
    table = keys.table(["time", "x", "y", "roll", "yaw_rate", "steer"])
    angles = (Numbers("roll", "rad", bare=False), Numbers("yaw_rate", "rad/s"), Numbers("steer", "rad", bare=False))
    time, x, y, roll, yaw_rate, steer = table.read(Times("time"), Numbers("x", "m"), Numbers("y", "m"), *angles)
    time = in_seconds(table, "time", time)
    if len(backwards := np.flatnonzero(np.diff(time) <= 0)):
        raise table.error("must rise from row to row. Sort the rows.", row=backwards[0] + 1, column="time")
    if len(sharp := np.flatnonzero(np.abs(steer) > STEER_LOCK)):
        raise table.error("is too large for road wheels. Divide by the steering ratio.", row=sharp[0], column="steer")
    return Measurements(time_s=time - time[0], x_m=x, y_m=y, roll_rad=roll, yaw_rate_rad_s=yaw_rate, steer_rad=steer)


def _describe(result: DrivePrediction) -> Iterator[Block]:
    yield Plot("β along the drive; 8 stands for 8 or more", partial(_draw, result), (7.0, 4.4))
    yield Table(
        "Horizons",
        ("Horizon (s)", "Least β", f"First β under {result.warning_beta:g} (s)", "Not converged", "Mean iterations"),
        [(h.horizon_s, h.least_beta, h.first_warning_s, h.not_converged, h.mean_iterations) for h in result.horizons],
    )


def _draw(result: DrivePrediction, figure: Figure) -> None:
    risk, transfer = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    time, distance = np.array(result.time_s), np.array(result.distance_m)
    unknown = np.zeros(len(time), dtype=bool)
    for outlook, style in zip(result.horizons, cycle(LINE_STYLES), strict=False):
        beta = np.array(outlook.beta, dtype=float)
        risk.plot(
            distance, beta, style, color=BLUE, label=f"{outlook.horizon_s:g} s ahead" if outlook.horizon_s else "now"
        )
        unknown |= np.isnan(beta)
    if result.forecast_s is not None:
        ahead = np.interp(time + result.forecast_s, time, distance, right=np.nan)
        risk.plot(ahead, np.array(result.forecast_beta, dtype=float), color=GREY, linewidth=0.7, label="forecast")
    if unknown.any():
        risk.plot(distance[unknown], np.full(unknown.sum(), BETA_CAP + 0.4), "x", color=RED, label="not converged")
    risk.axhline(result.warning_beta, color=RED, linewidth=1, label="warning")
    risk.set(ylabel="β")
    transfer.plot(distance, result.ltr, color=BLUE)
    transfer.set(xlabel="distance (m)", ylabel="estimated LTR")
    figure.legend(loc="outside upper center", ncols=6)
