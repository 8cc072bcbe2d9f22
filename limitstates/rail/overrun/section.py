"""What the report shows of an overrun: the believed and the true braking, and where the train stops."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from limitstates.rail.braking.plots import PLACE_LABEL, draw_supervised
from limitstates.rail.braking.train import KM_H
from reliab import Inputs
from reliab.extend import BLUE, GREY, RED, Floats
from reliab.margins import Values
from reliab.solvers import LimitStateResult
from reliab.study import Block, Plot, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from limitstates.rail.overrun.model import Overrun

_DRAWS = 20_000
_SHARES = {"Median stopping point": 0.5, "90 % stop before": 0.9, "99 % stop before": 0.99, "99.9 % stop before": 0.999}


def describe(model: Overrun, inputs: Inputs, result: LimitStateResult) -> Iterator[Block]:
    inputs = inputs.only(model.input_names(inputs.names))
    constants = {name: np.array([value]) for name, value in inputs.constants.items()}
    median = inputs.from_standard(np.zeros((1, len(inputs.laws)))) | constants
    if model.outside_domain(median, 1)[0]:
        return
    stops = model.stop_place_m(inputs.sample(_DRAWS), _DRAWS)
    stops = stops[np.isfinite(stops)]
    rows = {
        "Brake command (EBI), at the median of the inputs": -model.supervision.ebi_m(*model.believed(median, 1))[0],
        **{name: np.quantile(stops, share) for name, share in _SHARES.items()},
        "Danger point": model.column(model.overlap, median, 1)[0],
    }
    title = f"Places from the supervised location, from {_DRAWS:,} simulated stops"
    yield Table(title, ("Place", "Metres"), [(name, float(place)) for name, place in rows.items()])
    failure = None
    if result.design_points:
        failure = {name: np.array([x]) for name, x in result.design_points[0].x.items()} | constants
    draw = partial(_plot, model=model, median=median, failure=failure, stops=stops)
    yield Plot("Believed and true braking, and where the train stops", draw, (7.0, 4.4))


def _plot(figure: Figure, *, model: Overrun, median: Values, failure: Values | None, stops: Floats) -> None:
    curves, law = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    draw_supervised(curves, model.supervision, *(float(x[0]) for x in model.believed(median, 1)))
    _draw_true(curves, model, median, BLUE, "true braking, at the median")
    if failure is not None:
        _draw_true(curves, model, failure, RED, "the most probable overrun")
    danger, start = model.column(model.overlap, median, 1)[0], curves.get_xlim()[0]
    curves.axvline(danger, color=RED, linestyle=":", linewidth=1, label="danger point")
    law.axvline(danger, color=RED, linestyle=":", linewidth=1)
    low, high = np.quantile(stops, [0, 0.9995])
    end = min(max(high, danger), danger - start) - 0.03 * start
    law.hist(stops, bins=60, range=(min(low, end) - 0.5, min(high, end) + 0.5), color=GREY)
    curves.set(xlim=(start, end), ylim=(0, None))
    law.set(xlabel=PLACE_LABEL, ylabel="stops", yticks=[])
    figure.legend(loc="outside upper center", ncols=3)


def _draw_true(axes: Axes, model: Overrun, point: Values, color: str, label: str) -> None:
    braking = model.braking(point, 1)
    speeds = np.linspace(braking.speed_m_s[0], 0, 200)
    places = np.r_[model.command_place_m(point, 1), model.stopping.place_m(braking, speeds)]
    axes.plot(places, np.r_[np.abs(model.column(model.speed, point, 1)), speeds] / KM_H, color=color, label=label)
