"""The protection level between two balises."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from limitstates.rail.balises.integrity import FusedIntegrity
from reliab.extend import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_level_along(
    axes: Axes, result: FusedIntegrity, *, alert_limit_m: float, outages_m: Sequence[tuple[float, float]] = ()
) -> None:
    """The local level is that of a section whose epochs are all like this one. It has gaps where it is infinite."""
    profile = result.profile
    local = np.where(np.isfinite(profile.level_m), profile.level_m, np.nan)
    marker = "." if len(local) < 60 else ""
    for index, (start, end) in enumerate(outages_m):
        axes.axvspan(start, end, color=GREY, alpha=0.2, linewidth=0, label="" if index else "no GNSS")
    axes.plot(profile.distance_m, local, color=BLUE, marker=marker, markersize=3, label="local level")
    if np.isfinite(result.level_m):
        axes.axhline(result.level_m, color=INK, linewidth=0.9, label="level of the section")
    axes.axhline(alert_limit_m, color=RED, linewidth=0.8, linestyle="--", label="alert limit")
    axes.plot(profile.distance_m, profile.sigma_m, ":", color=BLUE, label="sigma")
    if np.isnan(local).all():
        axes.text(0.5, 0.5, "The level is infinite throughout", ha="center", transform=axes.transAxes)
    axes.set(xlim=(0, profile.distance_m[-1]), ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.set(xlabel="distance from the balise (m)", ylabel="along the track (m)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, columnspacing=1, handlelength=1.4)
