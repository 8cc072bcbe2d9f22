"""Simulated runs in time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from limitstates.rail.fusion.journey import SimulatedRun
from limitstates.rail.navigation.monitoring import Monitoring
from reliab.extend import BLUE, GREY, INK, RED, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_run(axes: Axes, run: SimulatedRun, *, period_s: float, limits_m: tuple[float, float]) -> None:
    """The fused error against the nominal limit and the alert limit."""
    minutes, floor = np.arange(len(run.error_m)) * period_s / 60, limits_m[0] / 10
    axes.plot(minutes, np.maximum(np.abs(run.error_m), floor), color=BLUE, lw=0.4, label="error", rasterized=True)
    axes.axhline(limits_m[0], color=INK, linewidth=0.7, linestyle=":", label="nominal limit")
    axes.axhline(limits_m[1], color=RED, linewidth=0.7, linestyle="--", label="alert limit")
    axes.set(yscale="log", xlabel="time (min)", ylabel="error (m)")
    axes.set_ylim(bottom=floor)
    axes.fill_between(
        minutes, *axes.get_ylim(), run.faulty.tolist(), color=GREY, alpha=0.25, lw=0, label="fault", rasterized=True
    )
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def plot_statistic(axes: Axes, time_s: Floats, monitoring: Monitoring) -> None:
    """NSSE against the bias test's threshold, with the ramp test's alarms."""
    minutes, statistic = time_s / 60, np.where(monitoring.statistic > 0, monitoring.statistic, np.nan)
    axes.plot(minutes, statistic, color=BLUE, linewidth=0.4, label="NSSE", rasterized=True)
    axes.plot(minutes, monitoring.threshold, "--", color=RED, linewidth=0.8, label="bias threshold")
    if (ramps := monitoring.ramp_class > 0).any():
        axes.plot(minutes[ramps], statistic[ramps], ".", color=INK, markersize=3, label="ramp alarm", rasterized=True)
    axes.set(yscale="log", xlabel="time (min)", ylabel="NSSE")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
