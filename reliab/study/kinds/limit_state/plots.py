"""The plots of a limit state."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from reliab.inputs import Inputs
from reliab.inputs.fitting import LawFit
from reliab.quantities.arrays import Floats
from reliab.report import BLUE, GREY, INK, RED
from reliab.report.axis import Axis
from reliab.report.charts import Bars, Chart, Curve
from reliab.solvers import LimitState, LimitStateResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS = 15
_DOTS = 250
_GRID = 61


def label(name: str, units: dict[str, str]) -> str:
    return f"{name} ({units[name]})" if units[name] else name


def convergence(result: LimitStateResult) -> Chart:
    calls = [point.calls for point in result.history]
    value, low, high = np.array(
        [(p.value, p.low, p.high) for p in (point.probability for point in result.history)], float
    ).T
    top = np.fmin(1.1 * np.fmax(value, high).max(), 3 * high[-1])
    curve = Curve(calls, value, "Estimate, with its 95 % interval", low, high, has_markers=True)
    return Chart(Axis.around("Calls of g", calls), Axis("Probability", 0, float(top) or 1.0), [curve])


def importance(result: LimitStateResult) -> Bars:
    factors = {name: round(100 * result.importance[name]["factor"], 1) for name in result.coordinates}
    names = sorted(factors, key=lambda name: -factors[name])[:MOST_BARS]
    where = "at the nearest design point" if result.design_points else "among the failed samples"
    return Bars({name: factors[name] for name in names}, f"Share of the influence {where} (%)")


def limit_state(
    figure: Figure, *, result: LimitStateResult, inputs: Inputs, section: LimitState | None, units: dict[str, str]
) -> None:
    """The failed samples and design points over the two inputs that matter most; g = 0 too, if `section` gives it."""
    names, dots = list(result.coordinates), _equally_weighted(result)
    points = np.array([list(point.u.values()) for point in result.design_points]).reshape(-1, len(names))
    shown = np.argsort(-(np.vstack([points, dots]) ** 2).mean(axis=0), kind="stable")[:2]
    centre = points[0] if len(points) else dots[0]
    reach = float(np.abs(np.vstack([points[:1], dots])[:, shown]).max()) + 1
    grids = np.meshgrid(*[np.linspace(-reach, reach, _GRID)] * len(shown))
    u = np.tile(centre, (grids[0].size, 1))
    u[:, shown] = np.column_stack([grid.ravel() for grid in grids])

    def physical(u: Floats) -> list[Floats]:
        values = inputs.from_standard(u)
        return [values[names[i]] for i in shown]

    def marks(u: Floats) -> list[Floats]:
        return [*physical(u), np.zeros(len(u))][:2]

    axes, x = figure.subplots(), [column.reshape(grids[0].shape) for column in physical(u)]
    g = None if section is None else section(u, trial=True).reshape(grids[0].shape)
    if len(shown) == 1:
        if g is not None:
            axes.plot(x[0], np.where(np.isfinite(g), g, np.nan), color=BLUE)
        axes.axhline(0, color=RED, linewidth=0.8, label="g = 0")
        axes.set(xlabel=label(names[0], units), ylabel="g")
    else:
        if g is not None and (g <= 0).any() and (g > 0).any():
            largest = np.abs(g[np.isfinite(g)]).max(initial=1e-300)
            g = np.clip(np.where(g == 0, -1e-9 * largest, g), -largest, largest)
            axes.contourf(*x, g, levels=[-2 * largest, 0], colors=[RED], alpha=0.1)
            axes.contour(*x, g, levels=[0], colors=[RED])
            axes.plot([], [], color=RED, label="g = 0")
        axes.contour(*x, np.hypot(*grids), levels=np.arange(1, reach), colors=[GREY], linewidths=0.5, linestyles=":")
        axes.plot([], [], ":", color=GREY, label="standard deviations")
        axes.plot(*(column[_GRID // 2, _GRID // 2] for column in x), "+", color=BLUE, markersize=9, label="median")
        axes.set(xlabel=label(names[shown[0]], units), ylabel=label(names[shown[1]], units))
    if len(dots):
        axes.plot(*marks(dots), ".", color=RED, markersize=3, alpha=0.5, label="failed samples")
    if len(points):
        axes.plot(*marks(points), "o", color=INK, markersize=5, label="design point")
    figure.legend(loc="outside upper center", ncols=5, columnspacing=1.2)


def _equally_weighted(result: LimitStateResult) -> Floats:
    """Failed samples drawn by their weights, so that the dots show where failure is likely, not where it was sought."""
    if (failures := result.failures) is None:
        return np.empty((0, len(result.coordinates)))
    ladder = np.cumsum(failures.weights)
    return failures.u[np.unique(np.searchsorted(ladder, (np.arange(_DOTS) + 0.5) / _DOTS * ladder[-1]))]


def fit(figure: Figure, *, fit: LawFit, name: str) -> None:
    values = fit.values
    density, quantiles = figure.subplots(1, 2)
    density.hist(values, bins=min(int(len(values) ** 0.5) + 2, 50), density=True, color=GREY, alpha=0.4, label="values")
    x = np.linspace(values[0], values[-1], 200)
    density.plot(x, fit.law.density(x), color=BLUE, label="fitted law")
    density.set(xlabel=name, ylabel="density")
    u = ndtri((np.arange(len(values)) + 0.5) / len(values))
    ranks = np.unique(np.searchsorted(u, np.linspace(u[0], u[-1], _DOTS)))  # every extreme value, few central ones
    expected = fit.law.from_standard(u[ranks])
    quantiles.plot(expected, expected, color=BLUE)
    quantiles.plot(expected, values[ranks], ".", color=INK, markersize=3)
    quantiles.set(xlabel="quantile of the fitted law", ylabel="observed")
    figure.legend(loc="outside upper center", ncols=2)
