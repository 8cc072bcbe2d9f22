"""Errors against their protection levels."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from limitstates.gnss.stanford_regions import Stanford
from reliab.extend import BLUE, GREY, INK, RED, Flags, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 80


def plot_stanford(axes: Axes, diagram: Stanford, *, title: str = "") -> None:
    """Epochs beyond the axes, those without a level too, lie on their edges."""
    from matplotlib.colors import LogNorm

    error, level = np.nan_to_num(diagram.error_m), diagram.level_m
    largest = max(level[np.isfinite(level)].max(initial=1.0), 1e-3)
    top = 1.5 * (diagram.alert_limit_m if math.isfinite(diagram.alert_limit_m) else largest)
    limit = min(diagram.alert_limit_m, top)
    axes.fill([0, limit, limit], [0, 0, limit], color="#c77700", alpha=0.15, linewidth=0)
    axes.fill([limit, top, top, limit], [0, 0, limit, limit], color=RED, alpha=0.15, linewidth=0)
    axes.fill([0, top, top, 0], [limit, limit, top, top], color=GREY, alpha=0.12, linewidth=0)
    axes.plot([0, top], [0, top], color=INK, linewidth=0.6)
    counts, x, y = np.histogram2d(np.minimum(error, top), np.minimum(level, top), _BINS, [[0, top], [0, top]])
    scale = LogNorm(1, max(counts.max(), 10))
    mesh = axes.pcolormesh(x, y, np.ma.masked_equal(counts.T, 0), norm=scale, cmap="viridis_r", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="epochs", shrink=0.6, format="%g").minorticks_off()
    for name, count, at in (
        ("nominal", diagram.nominal, (0.42 * limit, 0.85 * limit)),
        ("misleading", diagram.misleading, (0.68 * limit, 0.2 * limit)),
        ("hazardous", diagram.hazardous, ((limit + top) / 2, 0.5 * limit)),
        ("unavailable", diagram.unavailable, (0.55 * limit, (limit + top) / 2)),
        ("unavailable,\nmisleading", diagram.unavailable_misleading, (0.88 * top, 0.75 * top)),
    ):
        if limit < top or name in ("nominal", "misleading"):
            axes.text(*at, f"{name}\n{count:,}", ha="center", va="center", fontsize=7)
    axes.set(xlim=(0, top), ylim=(0, top), aspect="equal", xlabel="error (m)", ylabel="level (m)", title=title)


def plot_in_time(
    axes: Axes,
    time_s: Floats,
    error_m: Floats | None,
    level_m: Floats | None,
    *,
    alert_limit_m: float = math.inf,
    detected: Flags | None = None,
    label: str = "m",
) -> None:
    """The level has gaps where it is infinite."""
    known = time_s[np.isfinite(time_s)]
    since = time_s - known.min() if known.size else time_s
    unit, seconds = ("h", 3600) if np.nan_to_num(since).max(initial=0) > 7200 else ("min", 60)
    many = len(time_s) > 5000
    if level_m is not None:
        level = np.where(np.isfinite(level_m), level_m, np.nan)
        axes.plot(since / seconds, level, color=INK, linewidth=0.7, label="level", rasterized=many)
    if error_m is not None:
        axes.plot(since / seconds, np.abs(error_m), color=BLUE, linewidth=0.7, label="error", rasterized=many)
    if math.isfinite(alert_limit_m):
        axes.axhline(alert_limit_m, color=RED, linewidth=0.7, linestyle="--", label="alert limit")
        axes.set_ylim(top=min(axes.get_ylim()[1], 3 * alert_limit_m))
    if detected is not None and detected.any():
        at = since[detected] / seconds
        axes.plot(at, np.zeros(len(at)), "|", color=RED, label="detection", clip_on=False, rasterized=True)
    axes.set_ylim(bottom=0)
    axes.set(xlabel=f"time from the first epoch ({unit})", ylabel=label)
