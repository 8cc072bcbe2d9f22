"""Plots as SVG that can stand inside a page, with the numbers that they show."""

from __future__ import annotations

import io
import json
import math
import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

from reliab.quantities.wording import printable
from reliab.report import Plot, Table
from reliab.report.drawing import Graphic
from reliab.report.style import plot_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More points of a plug-in's plot are not copied into the report.
_MOST_POINTS = 5000


class InlinePlot(NamedTuple):
    """`data` is JSON: a list of rows, with the headings first. It is empty if the plot shows no curve."""

    svg: str
    data: str


def inline(plot: Plot, prefix: str) -> InlinePlot:
    """`prefix` keeps the identifiers of several plots on one page apart."""
    if isinstance(plot.draw, Graphic):
        return InlinePlot(plot.draw.svg(plot.size), _as_json(plot.draw.table()))
    stream = io.StringIO()
    with plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure = plot.figure()
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = printable(stream.getvalue())
    svg = svg[svg.index("<svg") :]

    def shortened(tag: re.Match[str]) -> str:
        """Only inside tags: users' text, in which "<" and ">" are escaped, stays as it is."""
        named = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0])
        is_placed = named.startswith(("<path", "<use")) and "transform" not in named
        return re.sub(r"(?<=\.\d\d)\d+(?=[\s\"])", "", named) if is_placed else named

    # Its one style rule would hold for the whole page.
    svg = re.sub(r"<style[^>]*>[^<]*</style>", "", svg)
    return InlinePlot(re.sub(r">\s+<", "><", re.sub(r"<[^>]+>", shortened, svg)), _as_json(_curves(figure)))


def _curves(figure: Figure) -> Table | None:
    """The lines of a matplotlib figure that hold data, and not a level or an outline."""
    rows: list[tuple[str | float, ...]] = []
    for axes in (axes for axes in figure.axes if axes.axison):
        lines = (line for line in axes.get_lines() if line.get_transform() == axes.transData)
        for number, line in enumerate(lines, 1):
            label = str(line.get_label())
            names = (f"Curve {number}" if label.startswith("_") else label, axes.get_xlabel(), axes.get_ylabel())
            rows += [(*names, x, y) for x, y in line.get_path().vertices.tolist()]  # type: ignore[union-attr]
    return Table("", ("Curve", "x is", "y is", "x", "y"), rows) if 2 < len(rows) <= _MOST_POINTS else None


def _as_json(table: Table | None) -> str:
    def plain(value: str | float | None) -> str | float | None:
        if isinstance(value, str):
            return printable(value)
        return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None

    rows = [] if table is None else [[*map(plain, row)] for row in (table.columns, *table.rows)]
    return json.dumps(rows, ensure_ascii=False, separators=(",", ":")) if rows else ""
