"""A logged error under its overbound."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri

from limitstates.rail.overbounds.overbound import Overbound
from reliab.extend import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_tail(axes: Axes, bound: Overbound, *, alert_limit_m: float | None = None) -> None:
    """The share of errors beyond each distance from the median. The shaded part lies beyond the data."""
    tail, bottom = bound.tail, min(bound.supported_probability, bound.tail.share[0]) / 30
    if alert_limit_m is not None:
        room = max(alert_limit_m - bound.bias_m, 0.0)
        claimed = max(2 * float(ndtr(-room / bound.sigma_m)), 1e-30)
        bottom = min(bottom, claimed / 10)
        axes.axvline(room, color=RED, linewidth=0.8, linestyle="--", label="alert limit less the bias")
    reach = max(1.1 * tail.distance_m[0], min(-ndtri(bottom / 2) * bound.sigma_m, 3 * tail.distance_m[0]))
    distance = np.linspace(0, max(reach, 1.1 * (alert_limit_m or 0)), 300)
    axes.axhspan(bottom, bound.supported_probability, color=GREY, alpha=0.15, linewidth=0, label="beyond the data")
    axes.plot(tail.distance_m, tail.share, ".", color=BLUE, markersize=3, label="observed")
    limited = tail.upper_share < 0.5
    axes.plot(tail.distance_m[limited], tail.upper_share[limited], color=BLUE, linewidth=0.8, label="its upper limit")
    axes.plot(distance, 2 * ndtr(-distance / bound.sigma_m), color=INK, label="overbound")
    axes.set(yscale="log", ylim=(bottom, 1.2), xlim=(0, distance[-1]))
    axes.set(xlabel="distance from the median (m)", ylabel="share of fixes beyond")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, columnspacing=1, handlelength=1.4)


def plot_spectrum(axes: Axes, bound: Overbound) -> None:
    """By band of frequency. The bound is drawn as the log's gaps would show it."""
    bands, scale = bound.bands, max(bound.sigma_m / bound.spectrum_sigma_m, 1.0) ** 2
    floor = 1e-9 * bands.limit.max()
    for values, label, colour, style in (
        (bands.observed, "observed", BLUE, "-"),
        (bands.limit, "its upper limit", BLUE, ":"),
        (bands.bound * scale, "the processes", INK, "-"),
    ):
        axes.stairs(
            np.maximum(values, floor), bands.edges_hz, baseline=None, label=label, color=colour, ls=style, lw=1.2
        )
    axes.set(xscale="log", yscale="log", xlabel="frequency (Hz)", ylabel="power density (m²/Hz)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
