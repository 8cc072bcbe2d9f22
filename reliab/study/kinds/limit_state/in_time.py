"""What the report adds for a limit state in time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliab.report import BLUE, Block, Plot, Table, Text
from reliab.solvers import FirstPassageResult
from reliab.solvers.in_time.instants import time_text, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS = 6


def describe(result: FirstPassageResult) -> Iterator[Block]:
    yield Text(
        f"The margin is checked at {result.instants:,} instants within {time_text(result.duration_s)}. The probability "
        "is that of a failure at one or more of them."
    )
    if not result.probability.value or len(result.curve) < 2:
        return
    yield Plot("Probability of failure in time", partial(_plot_curve, result=result), (7.0, 3.0))
    unit, size = time_unit(result.duration_s)
    shown = (result.curve[i] for i in np.unique(np.linspace(0, len(result.curve) - 1, _ROWS).round().astype(int)))
    rows = [(p.time_s / size, p.probability.value, p.probability.low, p.probability.high) for p in shown]
    yield Table("Failure by each time", (f"Time ({unit})", "Probability", "Low", "High"), rows)


def _plot_curve(figure: Figure, *, result: FirstPassageResult) -> None:
    unit, size = time_unit(result.duration_s)
    times = np.array([point.time_s for point in result.curve]) / size
    estimates = (point.probability for point in result.curve)
    value, low, high = np.array([(p.value, p.low, p.high) for p in estimates], float).T
    axes = figure.subplots()
    if result.trust.has_interval:
        axes.fill_between(times, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95 % interval")
    axes.plot(times, value, color=BLUE, label="estimate")
    axes.set(xlabel=f"time ({unit})", ylabel="probability of a failure so far", xlim=(0, result.duration_s / size))
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper center", ncols=2)
