"""The plot of Q(t) over a mission, against the SIL bands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from reliab.curves.time_profile import TimeProfile
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.report import BLUE, GREY, RED, Block, Plot, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 4000


def saw_tooth(profile: TimeProfile, curve: int, measure: str, shares: Mapping[str, float] | None) -> Iterator[Block]:
    """`measure` says whose bands to draw: "probability_mean" for Q(t), "rate" for w(t)."""
    points = int(np.clip(600 // len(profile.starts), 5, 200))
    times, values = (part.ravel() for part in profile.trace(curve, points))
    mean, title = (
        profile.means[curve],
        "Failure frequency w(t), per hour" if measure == "rate" else "Unavailability Q(t)",
    )
    if not mean > 0:
        return
    if len(times) > _MOST_POINTS:  # the envelope, since single teeth could not be seen
        starts = np.arange(0, len(times), len(times) // (_MOST_POINTS // 4))
        values = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]).ravel()
        times = np.repeat(times[starts], 2)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        low, high = mean / 60, min(values.max(), 1e3 * mean) * 4
        axes.plot(times, np.maximum(values, low / 10), color=BLUE, linewidth=1.2)
        axes.axhline(mean, color=RED, linestyle="--", linewidth=1, label="mean")
        for sil, limit in enumerate(SIL_LIMITS[measure], 1):
            if low * 1.6 < limit < high:
                axes.axhline(limit, color=GREY, linewidth=0.6)
                axes.text(1.01, limit / 1.1, f"SIL {sil}", va="top", color=GREY, transform=axes.get_yaxis_transform())
        axes.set(yscale="log", ylim=(low, high), xlim=(0, profile.ends[-1]), xlabel="Time (h)")
        axes.legend(loc="upper left")

    yield Plot(title, draw, (7.0, 2.8))
    if shares:
        bands = [f"SIL {band}" if band != "0" else "No SIL" for band in shares]
        yield Table("Share of the time in each band", bands, [[f"{100 * share:.1f} %" for share in shares.values()]])
