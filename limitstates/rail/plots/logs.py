"""What a log shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from limitstates.gnss.plots.integrity import plot_stanford
from limitstates.gnss.stanford_regions import stanford
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.hazard.fitting import ErrorFit
from limitstates.rail.logs.integrity import STATES, LogIntegrity
from reliab.extend import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (BLUE, GREY, "#c77700", INK, RED)
_COLUMNS = 1500
_BLOCK = 500_000
_REGIONS = ("total", "nominal", "misleading", "hazardous", "unavailable", "unavailable_misleading")


def plot_states(pair: Sequence[Axes], result: LogIntegrity, *, from_zero: bool = False) -> None:
    """Errors and levels above, states below. A long log shows each stretch's largest error and smallest level."""
    (upper, lower), log = pair, result.judged
    time, period, limit = log.timeline.time_s, log.timeline.period_s, log.alert_limit_m
    span = time[-1] - time[0] + period
    unit, seconds = ("h", 3600) if span > 7200 else ("min", 60) if span > 300 else ("s", 1)
    starts = np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], _COLUMNS, endpoint=False)))
    starts = np.arange(len(time)) if len(time) <= _COLUMNS else starts
    at, width = (time[starts] - (0 if from_zero else time[0])) / seconds, max(span / _COLUMNS, period) / seconds
    gaps = np.flatnonzero(np.diff(at) > 2.5 * width) + 1
    levels = np.fmin.reduceat(log.level_m, starts)
    curves = (
        (np.where((levels > 0) & np.isfinite(levels), levels, np.nan), INK, "level"),
        (np.minimum(np.maximum.reduceat(log.error_m, starts), 3 * limit), BLUE, "error"),
    )
    for values, colour, label in curves:
        upper.plot(np.insert(at, gaps, np.nan), np.insert(values, gaps, np.nan), color=colour, lw=0.7, label=label)
    upper.axhline(limit, color=RED, linewidth=0.7, linestyle="--", label="alert limit")
    upper.set(ylim=(0, min(upper.get_ylim()[1], 3 * limit)), ylabel="metres")
    for code, colour in enumerate(_COLOURS):
        seen = at[np.logical_or.reduceat(log.state == code, starts)]
        lower.broken_barh([(x, width) for x in seen], (code - 0.35, 0.7), color=colour, linewidth=0.4, rasterized=True)
    lower.set_yticks(range(len(STATES)), STATES)
    label = "time" if from_zero else "time from the first epoch"
    lower.set(ylim=(-0.6, len(STATES) - 0.4), xlabel=f"{label} ({unit})")


def plot_log_stanford(axes: Axes, result: LogIntegrity) -> None:
    """Ignores the alarms of tests. All epochs are counted; a long log is drawn thinned, but loses no outlier."""
    log, counts, errors, levels = result.judged, dict.fromkeys(_REGIONS, 0), [], []
    stride, cell = 1 + result.epochs // _BLOCK, log.alert_limit_m / 200
    for start in range(0, result.epochs, _BLOCK):
        part = stanford(log.error_m[start : start + _BLOCK], log.level_m[start : start + _BLOCK], log.alert_limit_m)
        counts = {name: count + getattr(part, name) for name, count in counts.items()}
        column, row = (np.minimum(values / cell, 400).astype(int) for values in (part.error_m, part.level_m))
        kept = np.union1d(np.arange(0, part.total, stride), np.unique(401 * column + row, return_index=True)[1])
        errors.append(part.error_m[kept])
        levels.append(part.level_m[kept])
    diagram = replace(part, error_m=np.concatenate(errors), level_m=np.concatenate(levels), **counts)
    plot_stanford(axes, diagram, title=f"about 1 in {stride} epochs drawn" if stride > 1 else "")


def plot_fit(pair: Sequence[Axes], fit: ErrorFit) -> None:
    """The correlation by lag, and the tail."""
    left, right = pair
    lags = np.arange(len(fit.correlation))[:: 1 + len(fit.correlation) // 500]
    process = GaussMarkov(fit.sigma_m.value, fit.correlation_time_s.value)
    left.plot(lags * fit.period_s, fit.correlation[lags], color=BLUE, label="observed")
    left.plot(lags * fit.period_s, process.correlation(lags * fit.period_s), "--", color=INK, label="fitted")
    left.set(xlabel="lag (s)", ylabel="correlation")
    seen = [share for share in fit.tail if share.observed]
    right.plot([share.sigmas for share in seen], [share.observed for share in seen], "o", color=BLUE, label="observed")
    right.plot(
        [share.sigmas for share in fit.tail], [share.normal for share in fit.tail], "--", color=INK, label="normal"
    )
    right.set(yscale="log", xlabel="sigmas from the mean", ylabel="share beyond")
    for axes in pair:
        axes.legend()
