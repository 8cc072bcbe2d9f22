"""The kind ``vehicle.manoeuvre``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from limitstates.vehicle.kinds.on_truck import OnTruck
from limitstates.vehicle.simulation import ManoeuvreResult, simulate
from reliab.extend import BLUE, GREY, RED
from reliab.study import Block, Plot, Scope, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ManoeuvreKind(OnTruck):
    """One run of a manoeuvre, with every input at its mean."""

    def prepare(self, scope: Scope) -> Task:
        inputs = self.inputs(scope)
        return Task(run=lambda run: simulate(self.model, inputs), describe=_describe)


def _describe(result: ManoeuvreResult) -> Iterator[Block]:
    yield Plot("Load transfer in time", partial(_draw_ltr, result), (7.0, 3.0))
    yield Plot("The path of the centre of gravity", partial(_draw_path, result))


def _draw_ltr(result: ManoeuvreResult, figure: Figure) -> None:
    axes, signals = figure.subplots(), result.signals
    axes.plot(signals["time_s"], signals["ltr"], color=BLUE, label="whole truck")
    axes.plot(signals["time_s"], signals["front_ltr"], "--", color=GREY, linewidth=1, label="front axle")
    axes.plot(signals["time_s"], signals["rear_ltr"], ":", color=GREY, label="rear axle")
    axes.axhline(1 if signals["ltr"].max() >= -signals["ltr"].min() else -1, color=RED, linewidth=1, label="wheel lift")
    axes.set(xlabel="time (s)", ylabel="LTR")
    figure.legend(loc="outside upper center", ncols=4)


def _draw_path(result: ManoeuvreResult, figure: Figure) -> None:
    axes, signals = figure.subplots(), result.signals
    if "path_x_m" in signals:
        axes.plot(signals["path_x_m"], signals["path_y_m"], color=GREY, alpha=0.35, linewidth=6, label="centre line")
    axes.plot(signals["x_m"], signals["y_m"], color=BLUE, label="truck")
    peak = abs(signals["ltr"]).argmax()
    axes.plot(signals["x_m"][peak], signals["y_m"][peak], "o", color=RED, label="peak LTR")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=3)
