"""The plot of Q(t) over a mission, against the SIL bands."""

from collections.abc import Iterator, Mapping

import numpy as np

from reliab.curves.time_profile import TimeProfile
from reliab.report import RED, Block, Plot, Table
from reliab.report.axis import Axis
from reliab.report.charts import Chart, Curve, Level, sil_bands
from reliab.report.terms import Terms

_MOST_POINTS, _ENVELOPE_STEPS = 1000, 150


def saw_tooth(profile: TimeProfile, curve: int, measure: str, terms: Terms, *, width: float = 7.0) -> Iterator[Block]:
    """`measure` is "probability_mean" for Q(t), and "rate" for w(t)."""
    points, scale = int(np.clip(600 // len(profile.starts), 5, 200)), terms.scale(measure)
    times, values = (part.ravel() for part in profile.trace(curve, points))
    values, mean = values * scale, profile.means[curve] * scale
    if not mean > 0:
        return
    if len(times) > _MOST_POINTS:  # the envelope, since single teeth could not be seen
        starts = np.arange(0, len(times), len(times) // _ENVELOPE_STEPS)
        values = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]).ravel()
        times = np.repeat(times[starts], 2)
    title, label = "Unavailability Q(t)", "Q"
    if measure == "rate":
        title, label = "Failure frequency w(t)" + ", per hour" * (scale == 1), f"w ({terms.rate_unit})"
    chart = Chart(
        Axis("Time (h)", 0, profile.ends[-1]),
        Axis(label, mean / 60, max(min(values.max(), 1e3 * mean), mean) * 4, is_log=True),
        [Curve(times, values)],
        [Level("y", mean, "Mean", RED, "--")],
        sil_bands("y", terms.sil_limits(measure)),
    )
    yield Plot(title, chart, (width, 2.0 if width < 5 else 2.6))


def band_shares(shares: Mapping[str, float] | None, terms: Terms) -> Iterator[Table]:
    if shares and terms.is_safety_function:
        bands = [f"SIL {band}" if band != "0" else "No SIL" for band in shares]
        yield Table("Share of the time in each band", bands, [[f"{100 * share:.1f} %" for share in shares.values()]])
