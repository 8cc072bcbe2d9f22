"""The blocks from which a kind builds its part of the report. All text in them is plain, never markup."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reliab.quantities.wording import number_text
from reliab.report.style import plot_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Table:
    """Rows under the headings `columns`. The report rounds the numbers, and shows None as a dash."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]


@dataclass(frozen=True)
class Plot:
    """`draw` fills an empty matplotlib figure of `size` inches."""

    title: str
    draw: Callable[[Figure], object]
    size: tuple[float, float] = (7.0, 3.6)

    def figure(self) -> Figure:
        from matplotlib.figure import Figure
        from matplotlib.ticker import LogFormatter, NullFormatter

        with plot_style():
            figure = Figure(figsize=self.size, layout="constrained")
            self.draw(figure)
            for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
                if isinstance(axis.get_major_formatter(), LogFormatter):  # its labels are math text
                    axis.set_major_formatter(lambda value, _: number_text(value))
                    axis.set_minor_formatter(NullFormatter())
        return figure


Block = Text | Table | Plot


class Ratio(float):
    """A number in a table that is read by its first digits. Any other number near 1 shows how much it lacks."""
