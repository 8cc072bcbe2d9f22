"""The report section of an event tree."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

from reliab.quantities.wording import printable
from reliab.report import GREY, INK, RED, Block, Plot, Table, Text
from reliab.trees import EventTree, EventTreeResult
from reliab.trees.event_trees import Path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATHS_PER_PAGE, _MOST_PAGES = 32, 8


def describe(result: EventTreeResult, *, tree: EventTree) -> Iterator[Block]:
    forks: list[str] = []
    for path in tree.paths:
        place = 0
        for fork in path.states:
            if fork not in forks:
                forks.insert(place, fork)
            place = forks.index(fork) + 1
    pages = [tree.paths[start : start + _PATHS_PER_PAGE] for start in range(0, len(tree.paths), _PATHS_PER_PAGE)]
    for number, paths in enumerate(pages[:_MOST_PAGES], 1):
        title = f"What follows {result.initiating_event}" + (f", page {number}" if len(pages) > 1 else "")
        draw = partial(_draw, paths=paths, forks=forks, consequence=result.consequence)
        yield Plot(title, draw, (max(6.0, 2.6 + 1.1 * len(forks)), 0.9 + 0.3 * len(paths)))
    if len(pages) > _MOST_PAGES:
        yield Text(f"The first {_MOST_PAGES * _PATHS_PER_PAGE} of {len(tree.paths):,} paths are drawn.")
    rows = [
        (name, own.probability.value, own.probability_mean.value, own.rate.value if own.rate else None)
        for name, own in result.sequences.items()
    ]
    columns = ("Sequence", "Probability at the end", "Mean probability", "Rate (/h)")
    yield Table(f"Sequences; the probabilities are given {result.initiating_event}", columns, rows)
    if result.consequence:
        yield Text(f"The consequence is: {', '.join(result.consequence)}.")


def _short(name: str, width: int) -> str:
    return printable(name if len(name) <= width else f"{name[: width - 1]}…")


def _draw(figure: Figure, *, paths: Sequence[Path], forks: list[str], consequence: Sequence[str]) -> None:
    axes = figure.subplots()
    axes.set(xlim=(-0.4, len(forks) + 1.6), ylim=(len(paths) - 0.5, -2.2))
    axes.set_axis_off()
    for column, fork in enumerate(forks):
        name = textwrap.fill(printable(fork), 16, max_lines=2, placeholder="…")
        axes.text(column + 0.5, -1.6, name, ha="center", va="center", fontsize=8)
        axes.axvline(column, color="#e3e6ea", linewidth=0.6)

    def branch(rows: list[int], depth: int, start: float) -> float:
        """Draws the paths that agree on their first `depth` forks. Returns the height at which they enter."""
        steps = [list(paths[row].states.items())[depth : depth + 1] for row in rows]
        if len(rows) == 1 and not steps[0]:
            height, end = float(rows[0]), len(forks)
            color = RED if paths[rows[0]].sequence in consequence else INK
            axes.text(end + 0.08, height, _short(paths[rows[0]].sequence, 28), va="center", color=color)
        else:
            end, heights = min((forks.index(step[0][0]) for step in steps if step), default=len(forks)), []
            for step, group in groupby(zip(rows, steps, strict=True), key=lambda pair: pair[1]):
                own = [row for row, _ in group]
                for part in [own] if step else [[row] for row in own]:
                    heights.append(branch(part, depth + 1, end))
                    if step:
                        at = (forks.index(step[0][0]) + 0.06, heights[-1] - 0.08)
                        axes.text(*at, _short(step[0][1], 16), va="bottom", fontsize=7, color=GREY)
            height = (heights[0] + heights[-1]) / 2
            axes.plot([end, end], [heights[0], heights[-1]], color=INK, linewidth=0.9)
        axes.plot([start, end], [height, height], color=INK, linewidth=0.9)
        return height

    branch(list(range(len(paths))), 0, -0.4)
