"""Risks against what a designer can choose."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from limitstates.rail.checks.awakening import mean_risk
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.hazard.rate import hazard_rate
from reliab.extend import BLUE, GREY, INK, RED, SIL_LIMITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_rate_against_limit(
    axes: Axes,
    *,
    sigma_m: float,
    correlation_time_s: float,
    period_s: float,
    alert_limit_m: float,
    time_to_alert_s: float = 0.0,
) -> None:
    """The exact rate over the SIL bands, with the naive figures and the stated limit."""
    limits = np.linspace(min(4.5 * sigma_m, 0.95 * alert_limit_m), max(7.5 * sigma_m, 1.05 * alert_limit_m), 12)
    limits = np.unique([*limits, alert_limit_m])
    results = [
        hazard_rate(
            sigma_m=sigma_m,
            correlation_time_s=correlation_time_s,
            period_s=period_s,
            alert_limit_m=limit,
            time_to_alert_s=time_to_alert_s,
        )
        for limit in limits
    ]
    rates = np.array([result.rate.value for result in results])
    stated = rates[np.searchsorted(limits, alert_limit_m)]
    bottom, top = min(1e-11, stated / 10), max(1e-3, stated * 10)
    for sil, upper in enumerate(SIL_LIMITS["rate"], 1):
        axes.axhspan(upper / 10, upper, color=GREY, alpha=0.07 * sil, linewidth=0)
        if top / bottom < 1e16:
            axes.text(
                0.99, upper / 10**0.5, f"SIL {sil}", ha="right", va="center", transform=axes.get_yaxis_transform()
            )
    axes.plot(limits, rates, color=BLUE, label="exact")
    axes.plot(
        limits, [one.naive.times_fixes for one in results], ":", color=INK, label="one fix × the fixes in an hour"
    )
    axes.plot(limits, [one.naive.times_24 for one in results], "--", color=RED, label="one fix × 24 (no bound)")
    axes.plot(alert_limit_m, stated, "o", color=BLUE, label="this alert limit")
    axes.set(ylim=(bottom, top), yscale="log", xlabel="alert limit (m)", ylabel="hazard rate (per hour)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1.2)


def plot_awakening(
    axes: Axes,
    error: GaussMarkov,
    *,
    samples: int,
    period_s: float,
    limit_m: float,
    bias_m: float = 0.0,
    allowed_risk: float = 1e-6,
) -> None:
    """The risk of the mean of up to `samples` fixes, with and without their correlation."""
    counts = np.unique(np.geomspace(1, samples, 200).round().astype(int))
    for process, label, style in (
        (error, "correlated", "-"),
        (GaussMarkov(error.sigma_m, 0), "taken as independent", ":"),
    ):
        risks = [mean_risk(process, int(count), period_s=period_s, limit_m=limit_m, bias_m=bias_m) for count in counts]
        axes.plot(counts * period_s, np.maximum(risks, 1e-300), style, color=BLUE, label=label)
    axes.axhline(allowed_risk, color=RED, linestyle="--", linewidth=0.8, label="allowed")
    axes.set(ylim=(allowed_risk / 1e3, 1), xscale="log", yscale="log")
    axes.set(xlabel="time of averaging (s)", ylabel="risk per awakening")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


def plot_track_choice(axes: Axes, *, spacing_m: float, acceptance_m: float, bias_m: float, sigma_m: float) -> None:
    """The density of the mean offset, over the stretches that select each track."""
    left, right = min(-spacing_m / 2, bias_m - 3 * sigma_m), max(1.25 * spacing_m, bias_m + 3 * sigma_m)
    offset = np.union1d(np.linspace(left, right, 300), bias_m + sigma_m * np.linspace(-3, 3, 61))
    axes.axvspan(left, acceptance_m, color=BLUE, alpha=0.1, linewidth=0, label="selects the right track")
    axes.axvspan(spacing_m - acceptance_m, right, color=RED, alpha=0.12, linewidth=0, label="selects the wrong track")
    for centre in (0, spacing_m):
        axes.axvline(centre, color=GREY, linewidth=0.8)
    density = np.exp(-(((offset - bias_m) / sigma_m) ** 2) / 2) / (sigma_m * np.sqrt(2 * np.pi))
    axes.plot(offset, density, color=INK, label="mean offset")
    axes.set(xlim=(left, right), ylim=(0, None), xlabel="offset from the right track (m)", ylabel="density (per m)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
