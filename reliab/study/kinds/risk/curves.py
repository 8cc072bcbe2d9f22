"""Plots of a result against constants, over its targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab.quantities import Estimate
from reliab.quantities.wording import number_text, printable
from reliab.report import GREY, RED
from reliab.report.axis import Axis
from reliab.report.charts import Chart, Curve, Level, limit_levels, sil_bands
from reliab.report.terms import Terms
from reliab.risk.model.values import Constant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DECADES = 12


def _short(name: str, most: int = 40) -> str:
    return printable(name if len(name) <= most else f"…{name[1 - most :]}")


def _is_geometric(values: Sequence[float]) -> bool:
    steps = np.diff(values)
    return values[0] > 0 and values[-1] >= 20 * values[0] and steps.max() > 3 * steps.min()


def _log_range(values: Any, limits: Sequence[float]) -> tuple[float, float]:
    seen = [value for value in (*values, *limits) if 0 < value < np.inf] or [1.0]
    high = max(seen) * 2
    return max(min(seen) / 2, min([high, *filter(None, limits)]) * 10.0**-_MOST_DECADES), high


def curve_chart(
    *,
    along: Constant,
    at: Sequence[float],
    estimates: Sequence[Estimate],
    measure: str,
    limits: Mapping[str, float],
    terms: Terms,
    mark: tuple[float, str] | None = None,
) -> Chart:
    x, scale = along.in_unit(np.array(at)), terms.scale(measure)
    lows, values, highs = scale * np.array([(e.low, e.value, e.high) for e in estimates], float).T
    limits = {name: scale * limit for name, limit in limits.items()}
    marks = [Level("x", along.in_unit(mark[0]), mark[1])] if mark else []
    return Chart(
        Axis.around(along.label, x, is_log=_is_geometric(at)),
        Axis(terms.heading(measure), *_log_range(np.r_[values, highs], list(limits.values())), is_log=True),
        [Curve(x, values, low=lows, high=highs, has_markers=True)],
        [*limit_levels("y", limits), *marks],
        sil_bands("y", terms.sil_limits(measure)),
    )


def draw_map(
    figure: Figure,
    *,
    constants: Sequence[Constant],
    axes_values: Sequence[Sequence[float]],
    estimates: Sequence[Estimate],
    measure: str,
    limits: Mapping[str, float],
    terms: Terms,
) -> None:
    """Contours follow the upper bounds, which decide a verdict and a band."""
    from matplotlib.lines import Line2D

    axes = figure.subplots()
    x, y = (own.in_unit(np.array(values)) for own, values in zip(constants, axes_values, strict=True))
    worst = np.array([e.value if e.high is None else e.high for e in estimates]).reshape(len(x), len(y)).T
    worst, limits = worst * terms.scale(measure), {name: x * terms.scale(measure) for name, x in limits.items()}
    low, high = _log_range(worst.ravel(), ())
    logs = np.log10(worst.clip(low, high))
    decades = np.arange(np.floor(logs.min()), np.floor(logs.max()) + 2)
    levels = decades if len(decades) > 4 else np.linspace(logs.min() - 1e-3, logs.max() + 1e-3, 8)
    filled = axes.contourf(x, y, logs, levels=levels, cmap="Blues", alpha=0.8)
    figure.colorbar(filled, label=terms.heading(measure), format=lambda value, _: number_text(10.0**value, digits=2))
    lines: list[Any] = [
        (f"SIL {sil}", limit, GREY, style)
        for (sil, limit), style in zip(enumerate(terms.sil_limits(measure), 1), (":", "-.", "--", "-"), strict=False)
    ]
    lines += [
        (f"Target {_short(name, 24)}", limit, RED, style)
        for (name, limit), style in zip(limits.items(), ("--", "-.", ":") * len(limits), strict=False)
    ]
    handles = []
    for label, limit, colour, style in lines:
        if limit > 0 and logs.min() < np.log10(limit) < logs.max():
            axes.contour(x, y, logs, levels=[np.log10(limit)], colors=colour, linestyles=style, linewidths=1.3)
            handles.append(Line2D([], [], color=colour, linestyle=style, label=label))
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=5)
    axes.set(xlabel=_short(constants[0].label, 60), ylabel=_short(constants[1].label))
    for values, set_scale in zip(axes_values, (axes.set_xscale, axes.set_yscale), strict=True):
        if _is_geometric(values):
            set_scale("log")
