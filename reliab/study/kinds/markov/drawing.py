"""Draws states in a row, with numbered arrows: forward ones above, backward ones below."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from reliab.report import GREY, INK, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_STATES = 8
# All in inches, which are also the axes' units.
_WIDTH, _BOX_HEIGHT, _RISE, _TITLE = 8.0, 0.44, 0.17, 0.22


@dataclass(frozen=True)
class Diagram:
    title: str
    states: list[str]
    initial: int
    arrows: list[tuple[int, int, str]]
    shaded: set[int]

    def lanes(self) -> dict[tuple[int, int], int]:
        """A lane for each pair of states, above if positive, so that no two arrows run along each other."""
        lanes: dict[tuple[int, int], int] = {}
        for a, b in sorted({(a, b) for a, b, _ in self.arrows}, key=lambda pair: (abs(pair[0] - pair[1]), pair)):
            side = 1 if b >= a else -1
            crossed = [abs(n) for (c, d), n in lanes.items() if n * side > 0 and _overlap((a, b), (c, d))]
            lanes[a, b] = side * (max(crossed, default=0) + 1)
        return lanes

    def extent(self) -> tuple[float, float]:
        """How far it reaches above and below the row."""
        lanes = [0, *self.lanes().values()]
        return _BOX_HEIGHT / 2 + _RISE * (max(lanes) + 0.5) + _TITLE, _BOX_HEIGHT / 2 + _RISE * (1 - min(lanes))


def _overlap(first: tuple[int, int], second: tuple[int, int]) -> bool:
    if first[0] == first[1] or second[0] == second[1]:
        return min(first) <= max(second) and min(second) <= max(first)
    return min(first) < max(second) and min(second) < max(first)


def diagrams_plot(title: str, diagrams: list[Diagram]) -> Plot:
    height = sum(sum(diagram.extent()) for diagram in diagrams)
    return Plot(title, partial(_draw, diagrams, height), (_WIDTH, height))


def _draw(diagrams: list[Diagram], height: float, figure: Figure) -> None:
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(0, height))
    axes.set_axis_off()
    for diagram in diagrams:
        above, below = diagram.extent()
        axes.text(0.05, height - 0.04, diagram.title[-110:], va="top", color=GREY, fontsize=8)
        _draw_row(axes, diagram, height - above)
        height -= above + below


def _draw_row(axes: Axes, diagram: Diagram, y: float) -> None:
    from matplotlib.patches import FancyBboxPatch

    pitch = min(1.9, _WIDTH / len(diagram.states))
    centres, width = pitch * (np.arange(len(diagram.states)) + 0.5), 0.85 * pitch
    for i, (name, x) in enumerate(zip(diagram.states, centres, strict=True)):
        weight, face = (2.0 if i == diagram.initial else 0.8), ("#dfe2e6" if i in diagram.shaded else "white")
        corner = (x - width / 2, y - _BOX_HEIGHT / 2)
        axes.add_patch(
            FancyBboxPatch(corner, width, _BOX_HEIGHT, "round,pad=0,rounding_size=0.08", fc=face, ec=INK, lw=weight)
        )
        axes.text(x, y, _wrapped(name, int(width / 0.075)), ha="center", va="center", fontsize=8)
    for (a, b), lane in diagram.lanes().items():
        side = np.sign(lane)
        inset = width * 0.4 / (abs(b - a) or 2) * (side if a != b else -1)
        start, end = centres[a] + inset, centres[b] - inset
        edge, level = y + side * _BOX_HEIGHT / 2, y + side * _BOX_HEIGHT / 2 + _RISE * lane
        axes.plot([start, start, end, end], [edge, level, level, edge + side * 0.04], color=GREY, linewidth=0.8)
        axes.plot(end, edge + side * 0.04, "v" if side > 0 else "^", color=GREY, markersize=4)
        labels = [label for source, target, label in diagram.arrows if (source, target) == (a, b)]
        text = ",".join(labels[:3]) + ("…" if len(labels) > 3 else "")
        axes.text(
            (start + end) / 2,
            level,
            text,
            ha="center",
            va="center",
            fontsize=7,
            bbox={"fc": "white", "ec": "none", "pad": 1},
        )


def _wrapped(name: str, width: int) -> str:
    """Two lines at most, broken between the words of a CamelCase or snake_case name."""
    marked = re.sub(r"(?<=[a-z_])(?=[A-Z])|(?<=_)", "\0 ", name) if len(name) > width else name
    lines = textwrap.wrap(marked, width + 2, max_lines=2, placeholder="…")
    return "\n".join(line.replace("\0 ", "").replace("\0", "") for line in lines)
