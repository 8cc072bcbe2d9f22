"""The argument in Goal Structuring Notation, as the export ``gsn`` holds it."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import TYPE_CHECKING

from reliab.evidence.claims import Claim, claims
from reliab.evidence.exports.gsn import top_claim
from reliab.report import INK
from reliab.study import Plot, StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CLAIMS = 12
# In inches, which are also the axes' units.
_WIDTH, _ROW, _GOAL_WIDTH, _GOAL_HEIGHT = 7.0, 1.5, 3.4, 0.8


def argument_plot(study: StudyResult) -> Plot:
    shown = sorted(claims(study), key=lambda claim: claim.is_met)[:_MOST_CLAIMS]
    some = f" ({len(shown)} of {len(study.targets)} targets)" if len(shown) < len(study.targets) else ""
    title = f"Goals, their solutions (circles) and contexts (rounded); a diamond marks a goal without support{some}"
    return Plot(title, partial(_draw, top_claim(study), shown), (_WIDTH, 0.95 + _ROW * len(shown)))


def _draw(top: str, shown: list[Claim], figure: Figure) -> None:
    from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(figure.get_figheight(), 0))
    axes.set_axis_off()

    def write(x: float, y: float, name: str, text: str, width: int, lines: int) -> None:
        body = textwrap.fill(text, width, max_lines=lines, placeholder="…")
        name = name if len(name) <= width else name[: width - 1] + "…"
        axes.text(x, y, f"{name}\n{body}", ha="center", va="center", fontsize=7.5)

    def goal(x: float, y: float, name: str, text: str) -> None:
        axes.add_patch(Rectangle((x, y - _GOAL_HEIGHT / 2), _GOAL_WIDTH, _GOAL_HEIGHT, fc="white", ec=INK))
        write(x + _GOAL_WIDTH / 2, y, name, text, 46, 4)

    def arrow(start: float, end: float, y: float, *, supports: bool) -> None:
        axes.plot([start, end - 0.05], [y, y], color=INK, linewidth=0.8)
        axes.plot(end - 0.05, y, ">", color=INK, markerfacecolor=INK if supports else "white")

    goal(0.05, 0.5, "G_study", top)
    left, right = 0.6, 0.6 + _GOAL_WIDTH
    for i, claim in enumerate(shown):
        y = 0.95 + _ROW * (i + 0.5)
        axes.plot([0.25, 0.25], [0.9, y], color=INK, linewidth=0.8)
        arrow(0.25, left, y, supports=True)
        goal(left, y, f"G_target_{claim.key}", f"{claim.name}. {claim.statement}")
        arrow(right, right + 0.5, y, supports=claim.is_met)
        if claim.is_met:
            axes.add_patch(Circle((right + 1.2, y), 0.7, fc="white", ec=INK))
            write(right + 1.2, y, f"Sn_{claim.key}", claim.finding, 17, 5)
        else:
            axes.plot(
                left + _GOAL_WIDTH / 2,
                y + _GOAL_HEIGHT / 2 + 0.09,
                "D",
                color=INK,
                markerfacecolor="white",
                markersize=9,
            )
            axes.add_patch(
                FancyBboxPatch((right + 0.5, y - 0.55), 2.4, 1.1, "round,pad=0,rounding_size=0.25", fc="white", ec=INK)
            )
            write(right + 1.7, y, f"C_{claim.key}", claim.finding, 34, 6)
