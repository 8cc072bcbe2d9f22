"""The kind vehicle.lane_keeping."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from limitstates.vehicle.lanes.loop import SteadyVehicle
from limitstates.vehicle.lanes.rate import (
    LaneKeeping,
    crossings_per_h,
    departures,
    of_vehicle,
    stable_loop,
    stated_loop,
)
from reliab import InputError
from reliab.extend import BLUE, INK, under
from reliab.keys import Keys, Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOWEST_SHOWN_PER_H = 1e-16


class LoopKeys(Keys):
    """A steering loop of second order, y'' + 2 ζ ω y' + ω² y = -ω² e."""

    angular_frequency: Annotated[float, Measure("/s", least=1e-3, most=1e3)]
    """ω, such as 1 /s. It is 2π times the natural frequency."""
    damping: Annotated[float, Measure(least=-100, most=100)]
    """ζ. The loop is stable only if it is above 0."""


class LaneKeepingKind(Kind):
    """How often a vehicle leaves its lane if it steers by a position with a correlated error."""

    sigma: Annotated[float, Measure("m", least=1e-9, most=1e3)]
    """The standard deviation of the position error across the lane."""
    correlation_time: Annotated[float, Measure("s", least=1e-6, most=1e9)]
    """The correlation time of that error, which is a Gauss-Markov process."""
    bias: Annotated[float, Measure("m", least=-1e3, most=1e3)] = 0.0
    """The mean of that error, positive to the left."""
    room: Annotated[float, Measure("m", above=0, most=1e3)] | None = None
    """The room on each side of a vehicle in the middle of its lane. Under `with`, the two widths give it."""
    loop: LoopKeys | None = None
    """The steering loop, for a user who has no model of the vehicle."""
    vehicle: Annotated[SteadyVehicle | None, Field(alias="with")] = None
    """In the place of `loop`: the vehicle and its driver, with the keys of the model vehicle.lane_departure."""

    def check(self) -> None:
        if (self.loop is None) == (self.vehicle is None):
            raise InputError('give exactly one of "loop" and "with", which holds a vehicle and its driver.')
        if self.loop and self.room is None:
            raise InputError('the key "room" is missing. Add it.', code="missing_key")
        if self.vehicle and self.room and self.vehicle.model_fields_set & {"lane_width", "vehicle_width"}:
            raise InputError("the widths of the lane and the vehicle give the room already. Remove one.", "room")

    def prepare(self, scope: Scope) -> Task:
        error = {"sigma_m": self.sigma, "correlation_time_s": self.correlation_time, "bias_m": self.bias}
        if self.loop is not None and self.room is not None:
            with under("loop"):
                loop = stated_loop(self.loop.angular_frequency, self.loop.damping)
            with under("bias"):
                result = departures(loop, room_m=self.room, **error)
            return Task(run=lambda run: result, gives=frozenset({"rate"}), feeds="initiator", describe=_describe)

        def run(run: Run) -> LaneKeeping:
            assert self.vehicle is not None
            with under("with"):
                return of_vehicle(self.vehicle, stable_loop(self.vehicle), room_m=self.room, **error)

        return Task(run=run, gives=frozenset({"rate"}), feeds="initiator", describe=_describe)


def _describe(result: LaneKeeping) -> Iterator[Block]:
    columns = ("Point", "Mean offset (m)", "Sigma (m)", "Sigma of its speed (m/s)", "Departures (/h)")
    rows = [(point.name, point.mean_m, point.sigma_m, point.sigma_m_s, point.rate_per_h) for point in result.points]
    yield Table(f"The true offset, with {result.room_m:.3g} m of room on each side", columns, rows)
    yield Plot("Rate of leaving the lane against the room", partial(_plot, result=result), (7.0, 3.0))


def _plot(figure: Figure, *, result: LaneKeeping) -> None:
    least = max(abs(point.mean_m) for point in result.points)
    widest = max(least + 9 * max(point.sigma_m for point in result.points), 1.05 * result.room_m)
    rooms = np.linspace(least, widest, 200)
    rates = np.sum([crossings_per_h(p.mean_m, p.sigma_m, p.sigma_m_s, rooms) for p in result.points], axis=0)
    axes = figure.subplots()
    axes.semilogy(rooms, np.maximum(rates, 1e-300), color=BLUE)
    axes.axvline(result.room_m, color=INK, linestyle=":", linewidth=1, label="the room of this analysis")
    lowest = max(min(_LOWEST_SHOWN_PER_H, result.rate.value / 100), 1e-40)
    axes.set(xlabel="room on each side (m)", ylabel="departures per hour", ylim=(lowest, 10 * rates.max()))
    figure.legend(loc="outside upper center")
