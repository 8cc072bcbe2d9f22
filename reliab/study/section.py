"""The blocks from which a kind builds its part of the report. All text in them is plain, never markup."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reliab.quantities.wording import number_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, BLUE, RED, GREY = "#1c2430", "#1f5fa8", "#b3261e", "#6b7480"

_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "reliab",
    "text.parse_math": False,  # a "$" in a user's name stays text
}
_style_lock = threading.RLock()


@contextmanager
def plot_style() -> Iterator[None]:
    """matplotlib's settings are global, so one thread draws at a time."""
    import matplotlib.style

    with _style_lock, matplotlib.style.context(["default", _STYLE]):
        yield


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
