"""A result against its target, on a log scale with the SIL bands."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.report import BLUE, GREY, RED, Plot
from reliab.safety import Judgement

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def target_plot(name: str, judgement: Judgement) -> Plot:
    return Plot(f"{judgement.of} against {name}", partial(_draw, judgement=judgement), (7.0, 1.7))


def _draw(figure: Figure, *, judgement: Judgement) -> None:
    low = judgement.value if judgement.low is None else judgement.low
    high = judgement.value if judgement.high is None else judgement.high
    value, limit, label = judgement.value, judgement.limit, judgement.measure.replace("_", " ")
    if judgement.measure == "availability":  # only its complement can be read on a log scale
        value, limit, low, high, label = 1 - value, 1 - limit, 1 - high, 1 - low, "1 - availability"
    uppers = SIL_LIMITS.get(judgement.measure, ())
    shown = [x for x in (value, limit, low, high, *uppers, *(x / 10 for x in uppers)) if 0 < x < math.inf] or [1.0]
    left, right = min(shown) / 5, max(shown) * 5
    axes = figure.subplots()
    axes.set(xscale="log", xlim=(left, right), ylim=(0, 1), yticks=[])
    axes.set_xlabel(f"{label} (per hour)" if judgement.measure in RATE_MEASURES else label)
    axes.spines["left"].set_visible(False)
    for sil, upper in enumerate(uppers, 1):
        axes.axvspan(left if sil == 4 else upper / 10, upper, color=GREY, alpha=0.07 * sil, linewidth=0)
        if right / left < 1e14:
            axes.text(upper / 10**0.5, 0.82, f"SIL {sil}", ha="center", va="center")
    axes.axvline(max(limit, left), color=RED, linestyle="--", label="limit")
    if low != high:
        axes.plot([max(low, left), min(high, right)], [0.4, 0.4], "|-", color=BLUE, markersize=14)
    marker, note = ("o", "result, with its interval") if value > 0 else ("<", "result is 0, with its upper bound")
    if judgement.high is None or judgement.low == judgement.high:
        note = "result" if judgement.high is not None else "result, with no known bound"
    axes.plot(min(max(value, left), right), 0.4, marker, color=BLUE, markersize=5, label=note, clip_on=False)
    figure.legend(loc="outside upper center", ncols=2)
