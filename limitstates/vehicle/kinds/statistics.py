"""The kind ``vehicle.statistics``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from limitstates.vehicle.kinds.on_truck import LINE_STYLES, OnTruck
from limitstates.vehicle.ltr_statistics import LtrStatistics, check_statistics, ltr_statistics
from reliab.extend import BLUE, RED
from reliab.keys import Chance, Measure
from reliab.study import Block, Plot, Scope, Table, Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StatisticsKind(OnTruck):
    """The law of |LTR| in time, its exceedances, first passages and maxima."""

    runs: int = 10_000
    """The number of simulated runs."""
    times: list[Annotated[float, Measure("s", least=0)]] = Field(default_factory=list)
    """The instants at which to give the law of the load transfer ratio."""
    levels: list[Annotated[float, Measure(above=0)]] = Field(default=[0.6, 0.8, 1.0], min_length=1)
    """The load transfer ratios for which to give the probability of exceedance."""
    critical_probability: Chance = 0.01
    """For each level, the result gives the first time at which it is exceeded with more than this probability."""

    def prepare(self, scope: Scope) -> Task:
        inputs = self.inputs(scope)
        check_statistics(self.model, inputs, self.runs, self.times)
        return Task(
            run=lambda run: ltr_statistics(
                self.model,
                inputs,
                runs=self.runs,
                times_s=self.times,
                levels=self.levels,
                critical_probability=self.critical_probability,
                rng=run.rng,
            ),
            gives=frozenset({"probability"}),
            feeds="enabler",
            describe=_describe,
            random_inputs=frozenset(inputs.laws),
        )


def _describe(result: LtrStatistics) -> Iterator[Block]:
    yield Plot(f"|LTR| in time, over {result.runs:,} simulated runs", partial(_draw_band, result), (7.0, 3.0))
    laws = [(f"at {time:g} s", *astuple(law)) for time, law in zip(result.times_s, result.at_times, strict=True)]
    columns = ("|LTR|", "Mean", "Std", "5 %", "Median", "95 %")
    yield Table("The law of |LTR|", columns, [*laws, ("maximum", *astuple(result.maximum))])
    yield Table(
        "First passage",
        ("Level", "Probability", "Runs that never cross", "Median time of the others (s)", "Critical time (s)"),
        [
            (p.level, p.probability.value, p.censored, p.time_s.median if p.time_s else None, p.critical_time_s)
            for p in result.first_passage
        ],
    )
    yield Plot("Exceedance in time, and the maxima", partial(_draw_exceedance, result), (7.0, 3.0))


def _draw_band(result: LtrStatistics, figure: Figure) -> None:
    axes, (low, median, high) = figure.subplots(), result.band
    axes.fill_between(result.band_time_s, low, high, color=BLUE, alpha=0.2, linewidth=0, label="5 % to 95 %")
    axes.plot(result.band_time_s, median, color=BLUE, label="median")
    axes.axhline(1, color=RED, linestyle="--", linewidth=1, label="wheel lift")
    axes.set(xlabel="time (s)", ylabel="|LTR|")
    figure.legend(loc="outside upper center", ncols=3)


def _draw_exceedance(result: LtrStatistics, figure: Figure) -> None:
    in_time, maxima = figure.subplots(1, 2)
    for passage, exceedance, style in zip(result.first_passage, result.exceedance, cycle(LINE_STYLES), strict=False):
        in_time.plot(result.band_time_s, exceedance, style, color=BLUE, label=f"level {passage.level:g}")
    in_time.set(xlabel="time (s)", ylabel="P(|LTR| ≥ level)")
    figure.legend(loc="outside upper left", ncols=5)
    maxima.stairs(*np.histogram(np.minimum(result.maxima, 3), 50), fill=True, color=BLUE, alpha=0.6)
    maxima.axvline(1, color=RED, linestyle="--", linewidth=1)
    maxima.set(xlabel="max |LTR|", ylabel="runs")
