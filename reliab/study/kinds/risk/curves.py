"""Plots of a result against constants, over its targets and the SIL bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab.quantities import Estimate
from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.quantities.wording import number_text, printable
from reliab.report import BLUE, GREY, INK, RED
from reliab.risk.model.values import Constant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DECADES = 12


def short(name: str, most: int = 40) -> str:
    return printable(name if len(name) <= most else f"…{name[1 - most :]}")


def measure_label(measure: str) -> str:
    return measure.replace("_", " ").capitalize() + " (/h)" * (measure in RATE_MEASURES)


def _is_geometric(values: Sequence[float]) -> bool:
    steps = np.diff(values)
    return values[0] > 0 and values[-1] >= 20 * values[0] and steps.max() > 3 * steps.min()


def _log_range(values: Any, limits: Sequence[float]) -> tuple[float, float]:
    seen = [value for value in (*values, *limits) if 0 < value < np.inf] or [1.0]
    high = max(seen) * 2
    return max(min(seen) / 2, min([high, *filter(None, limits)]) * 10.0**-_MOST_DECADES), high


def draw_curve(
    figure: Figure,
    *,
    along: Constant,
    at: Sequence[float],
    estimates: Sequence[Estimate],
    measure: str,
    limits: Mapping[str, float],
    mark: tuple[float, str] | None = None,
) -> None:
    axes, x = figure.subplots(), along.in_unit(np.array(at))
    lows, values, highs = np.array([(e.low, e.value, e.high) for e in estimates], float).T
    low, high = _log_range(np.r_[values, highs], list(limits.values()))
    for sil, limit in enumerate(SIL_LIMITS.get(measure, ()), 1):
        if (bottom := max(limit / 10, low)) < (top := min(limit, high)):
            axes.axhspan(bottom, top, color=GREY, alpha=0.05 + 0.07 * (sil % 2), linewidth=0)
            if np.log(top / bottom) > 0.05 * np.log(high / low):
                place = axes.get_yaxis_transform()
                axes.text(1.01, np.sqrt(top * bottom), f"SIL {sil}", va="center", color=GREY, transform=place)
    axes.fill_between(x, np.maximum(lows, low / 10), np.maximum(highs, low / 10), color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(x, np.maximum(values, low / 10), color=BLUE, marker="o", markersize=2.5, linewidth=1.2)
    for (name, limit), style in zip(limits.items(), ("--", "-.", ":") * len(limits), strict=False):
        axes.axhline(limit, color=RED, linestyle=style, linewidth=1, label=f"Target {short(name)}")
    if mark is not None:
        axes.axvline(along.in_unit(mark[0]), color=INK, linewidth=1, label=mark[1])
    axes.set(yscale="log", ylim=(low, high), xlabel=short(along.label, 70), ylabel=measure_label(measure))
    if _is_geometric(at):
        axes.set_xscale("log")
    if limits or mark is not None:
        figure.legend(loc="outside upper center", ncols=3)


def draw_map(
    figure: Figure,
    *,
    constants: Sequence[Constant],
    axes_values: Sequence[Sequence[float]],
    estimates: Sequence[Estimate],
    measure: str,
    limits: Mapping[str, float],
) -> None:
    """Contours follow the upper bounds, which decide a verdict and a band."""
    from matplotlib.lines import Line2D

    axes = figure.subplots()
    x, y = (own.in_unit(np.array(values)) for own, values in zip(constants, axes_values, strict=True))
    worst = np.array([e.value if e.high is None else e.high for e in estimates]).reshape(len(x), len(y)).T
    low, high = _log_range(worst.ravel(), ())
    logs = np.log10(worst.clip(low, high))
    decades = np.arange(np.floor(logs.min()), np.floor(logs.max()) + 2)
    levels = decades if len(decades) > 4 else np.linspace(logs.min() - 1e-3, logs.max() + 1e-3, 8)
    filled = axes.contourf(x, y, logs, levels=levels, cmap="Blues", alpha=0.8)
    figure.colorbar(filled, label=measure_label(measure), format=lambda value, _: number_text(10.0**value, digits=2))
    lines: list[Any] = [
        (f"SIL {sil}", limit, GREY, style)
        for (sil, limit), style in zip(enumerate(SIL_LIMITS.get(measure, ()), 1), (":", "-.", "--", "-"), strict=False)
    ]
    lines += [
        (f"Target {short(name, 24)}", limit, RED, style)
        for (name, limit), style in zip(limits.items(), ("--", "-.", ":") * len(limits), strict=False)
    ]
    handles = []
    for label, limit, colour, style in lines:
        if limit > 0 and logs.min() < np.log10(limit) < logs.max():
            axes.contour(x, y, logs, levels=[np.log10(limit)], colors=colour, linestyles=style, linewidths=1.3)
            handles.append(Line2D([], [], color=colour, linestyle=style, label=label))
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=5)
    axes.set(xlabel=short(constants[0].label, 60), ylabel=short(constants[1].label))
    for values, set_scale in zip(axes_values, (axes.set_xscale, axes.set_yscale), strict=True):
        if _is_geometric(values):
            set_scale("log")


def draw_tornado(figure: Figure, *, bars: Mapping[str, Estimate], label: str, rising: str = BLUE) -> None:
    """`rising` is the colour of bars above 0."""
    axes, values = figure.subplots(), [own.value for own in bars.values()]
    drawn = axes.barh(range(len(bars)), values, color=[rising if value > 0 else BLUE for value in values])
    axes.set_yticks(range(len(bars)), [short(name) for name in bars])
    axes.bar_label(drawn, [number_text(value, digits=3) for value in values], padding=3)
    axes.axvline(0, color=INK, linewidth=0.8)
    room = 0.14 * (max(0, *values) - min(0, *values)) or 1.0
    axes.set(xlabel=label, xlim=(min(0, *values) - room * (min(values) < 0), max(0, *values) + room))
    axes.invert_yaxis()
