"""The report section of a limit state."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliab.margins import Margin
from reliab.solvers import DesignPoint, LimitState, LimitStateResult
from reliab.study.kind import Scope
from reliab.study.section import BLUE, GREY, INK, RED, Block, Plot, Table, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(result: LimitStateResult, *, margin: Margin, scope: Scope) -> Iterator[Block]:
    index = "" if result.beta is None else f" The reliability index is {result.beta:.4g}."
    yield Text(f"Solved by the method {result.method} in {result.calls:,} calls.{index}")
    if not result.design_points:
        return
    point = result.design_points[0]
    units = {name: scope.names.look_up(name).dimension.si_unit for name in point.x}
    rows = [
        (name, point.x[name], units[name], point.u[name], result.importance.get(name, {}).get("factor"))
        for name in point.x
    ]
    yield Table("Design point: the most probable failure", ("Input", "Value", "Unit", "u", "Importance"), rows)
    if margin.is_cheap():
        draw = partial(_draw, limit_state=LimitState(margin, scope.inputs), point=point, units=units)
        held = ", with the other inputs held there" if len(point.x) > 2 else ""
        yield Plot(f"The limit state and its design point{held}", draw)


def _draw(figure: Figure, *, limit_state: LimitState, point: DesignPoint, units: dict[str, str]) -> None:
    names, centre = list(point.u), np.array(list(point.u.values()))
    shown = np.argsort(-np.abs(centre), kind="stable")[:2]
    reach = abs(point.beta) + 1.5
    grids = np.meshgrid(*[np.linspace(-reach, reach, 61)] * len(shown))
    u = np.tile(centre, (grids[0].size, 1))
    u[:, shown] = np.column_stack([grid.ravel() for grid in grids])
    g = limit_state(u, trial=True).reshape(grids[0].shape)
    physical = limit_state.inputs.from_standard(u)
    x = [physical[names[i]].reshape(g.shape) for i in shown]
    labels = [f"{names[i]} ({units[names[i]]})" if units[names[i]] else names[i] for i in shown]
    axes = figure.subplots()
    if len(shown) == 1:
        axes.plot(x[0], g, color=BLUE)
        axes.axhline(0, color=RED, label="g = 0")
        axes.plot(point.x[names[0]], 0, "o", color=INK, label="design point")
        axes.set(xlabel=labels[0], ylabel="g")
    else:
        largest = np.abs(g[np.isfinite(g)]).max(initial=1e-300)
        g = np.clip(g, -largest, largest)
        axes.contourf(*x, g, levels=[-2 * largest, 0], colors=[RED], alpha=0.13)
        axes.contour(*x, g, levels=[0], colors=[RED])
        axes.contour(*x, np.hypot(*grids), levels=np.arange(1, reach), colors=[GREY], linewidths=0.5, linestyles=":")
        axes.plot([], [], color=RED, label="g = 0; failure is shaded")
        axes.plot([], [], ":", color=GREY, label="steps of one standard deviation")
        axes.plot(x[0][30, 30], x[1][30, 30], "+", color=BLUE, markersize=9, label="median")
        axes.plot(*(point.x[names[i]] for i in shown), "o", color=INK, label="design point")
        axes.set(xlabel=labels[0], ylabel=labels[1])
    figure.legend(loc="outside upper center", ncols=4)
