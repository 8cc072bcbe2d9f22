"""An error series in time and on its route."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from limitstates.gnss.errors.series import COMPASS_AXES, TRACK_AXES, ErrorSeries
from reliab.extend import BLUE, GREY, INK, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 3000


def _extremes(values: Floats, stride: int, largest: bool = True) -> Floats:
    """Of each stretch of `stride` epochs. A long drive is thinned so, and loses no outlier."""
    return (np.fmax if largest else np.fmin).reduceat(values, np.arange(0, len(values), stride))


def plot_errors_in_time(figure: Figure, series: ErrorSeries) -> None:
    """The signed error on each axis, between its levels if they are near enough to show."""
    frame = COMPASS_AXES if "along" not in series.axes and "east" in series.axes else TRACK_AXES
    names, stride = [axis for axis in frame if axis in series.axes], 1 + len(series.time_s) // _MOST_POINTS
    since = series.time_s[::stride] - np.fmin.reduce(series.time_s)
    unit, seconds = ("h", 3600) if np.nan_to_num(since).max() > 7200 else ("min", 60)
    for axes, axis in zip(figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], names, strict=True):
        error = series.error_on(axis)
        axes.axhline(0, color=GREY, linewidth=0.5)
        for largest in (True, False)[: 1 + (stride > 1)]:
            axes.plot(since / seconds, _extremes(error, stride, largest), ".", color=BLUE, ms=1.5, rasterized=True)
        if (level := series.vpl_m if axis == "up" else series.hpl_m) is not None:
            reach, level = 1.5 * max(map(abs, axes.get_ylim())), _extremes(level, stride, largest=False)
            level = np.where(np.isfinite(level), level, np.nan)
            level[:-1][np.diff(since) > 10 * stride * (series.period_s or 0)] = np.nan  # no line across a gap
            axes.plot(since / seconds, np.column_stack([level, -level]), color=INK, linewidth=0.5)
            axes.set_ylim(-reach, reach)
        axes.set_ylabel(f"{axis} (m)")
    if series.hpl_m is not None or series.vpl_m is not None:
        figure.suptitle("Dots are errors, and lines are protection levels", fontsize="medium")
    axes.set_xlabel(f"time from the first epoch ({unit})")


def plot_errors_on_route(axes: Axes, series: ErrorSeries) -> None:
    """The true path, coloured by the horizontal error. The largest errors lie on top."""
    from matplotlib.colors import LogNorm

    assert series.route_m is not None
    error = _extremes(series.error_on("horizontal"), series.route_stride)
    order = np.argsort(error)[: np.count_nonzero(~np.isnan(error))]
    top = max(float(error[order].max(initial=0)), 1e-2)
    scale = LogNorm(max(min(float(error[order].min(initial=top)), top / 10), top / 1e4), top, clip=True)
    east, north = series.route_m.T
    axes.plot(east, north, color=GREY, linewidth=0.4, zorder=0, rasterized=True)
    dots = axes.scatter(east[order], north[order], c=error[order], s=7, norm=scale, cmap="viridis_r", rasterized=True)
    axes.figure.colorbar(dots, ax=axes, label="horizontal error (m)", format="%g").minorticks_off()
    axes.set(xlabel="east of the start (m)", ylabel="north of the start (m)")
    axes.set_aspect("equal", adjustable="datalim")
