"""Curves and bars, described once as data. The report draws them as SVG, and `figures()` with matplotlib."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliab.quantities.arrays import Floats
from reliab.quantities.wording import number_text, printable
from reliab.report.axis import Axis
from reliab.report.blocks import Plot, Table
from reliab.report.drawing import PIXELS_PER_INCH, Box, Dash, Drawing, Graphic, Group, Label, Line, Polygon, Shape, Size
from reliab.report.style import BLUE, GREY, INK, RED
from reliab.report.text_fitting import fitted, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FONT, _ROW = 11, 20
_GRID, _PALE_BLUE, _BANDS = "#e6e9ed", "#c7d7e9", ("#f4f5f7", "#e8ebee")
_LIMIT_DASHES: tuple[Dash, ...] = ("--", "-.", ":")
# A longer curve loses the points that lie within this share of the axes from a straight line.
_MOST_POINTS, _STRAIGHT = 60, 5e-4


@dataclass(frozen=True)
class Curve:
    """`low` and `high` are the ends of its interval, where it has one."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    has_markers: bool = False


@dataclass(frozen=True)
class Level:
    """A straight line across the chart, at a value of one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str
    colour: str = INK
    dash: Dash = "-"


@dataclass(frozen=True)
class Band:
    """A shaded range of one axis, such as that of a SIL."""

    axis: Literal["x", "y"]
    low: float
    high: float
    label: str


def limit_levels(axis: Literal["x", "y"], limits: Mapping[str, float]) -> list[Level]:
    return [
        Level(axis, limit, f"Target {fitted(name, 160, _FONT)}", RED, _LIMIT_DASHES[index % 3])
        for index, (name, limit) in enumerate(limits.items())
    ]


def sil_bands(axis: Literal["x", "y"], limits: Sequence[float]) -> list[Band]:
    return [Band(axis, limit / 10, limit, f"SIL {sil}") for sil, limit in enumerate(limits, 1)]


@dataclass(frozen=True)
class Chart(Graphic):
    """Curves over two axes. Without a `y` axis it is a strip, and its curves lie between 0 and 1."""

    x: Axis
    y: Axis | None
    curves: Sequence[Curve]
    levels: Sequence[Level] = ()
    bands: Sequence[Band] = ()

    def _axis(self, name: str) -> Axis:
        return self.x if name == "x" else self.y or Axis("", 0, 1)

    @cached_property
    def _points(self) -> list[Floats]:
        """For each curve, the columns x, y, low and high of the points that are drawn."""
        drawn = []
        for curve in self.curves:
            ends = [np.nan if end is None else end for end in (curve.low, curve.high)]
            points = np.column_stack(np.broadcast_arrays(*(np.asarray(c, float) for c in (curve.x, curve.y, *ends))))
            points = points[~np.isnan(points[:, :2]).any(axis=1)]
            if len(points) > _MOST_POINTS and curve.low is None and not curve.has_markers:
                points = points[_corners(self.x.share(points[:, 0]), self._axis("y").share(points[:, 1]))]
            drawn.append(points)
        return drawn

    def table(self) -> Table | None:
        if self.y is None:
            return None
        width = 4 if any(curve.low is not None for curve in self.curves) else 2
        columns = [self.x.label, self.y.label, "Lower bound", "Upper bound"][:width]
        rows: list[list[str | float | None]] = []
        for curve, points in zip(self.curves, self._points, strict=True):
            name = [curve.label] * (len(self.curves) > 1)
            rows += [[*(None if x != x else x for x in row), *name] for row in points[:, :width].tolist()]
        return Table("", columns + ["Curve"] * (len(self.curves) > 1), rows)

    def __call__(self, figure: Figure) -> None:
        axes, y = figure.subplots(), self._axis("y")
        for index, band in enumerate(self.bands):
            axis = self._axis(band.axis)
            if (low := max(band.low, axis.low)) < (high := min(band.high, axis.high)):
                (axes.axvspan if band.axis == "x" else axes.axhspan)(low, high, color=_BANDS[index % 2], linewidth=0)
                start, end = axis.share([low, high])
                place = ((start + end) / 2, 0.85) if band.axis == "x" else (1.05, (start + end) / 2)
                if end - start > 0.07:
                    axes.text(
                        place[0], place[1], band.label, ha="center", va="center", color=GREY, transform=axes.transAxes
                    )
        for curve in self.curves:
            if curve.low is not None and curve.high is not None:
                axes.fill_between(curve.x, np.asarray(curve.low), np.asarray(curve.high), color=_PALE_BLUE, linewidth=0)
            x = np.clip(curve.x, self.x.low, self.x.high)
            marker, values = "o" * curve.has_markers, np.maximum(curve.y, y.low / 10) if y.is_log else curve.y
            axes.plot(x, values, color=BLUE, marker=marker, markersize=3, linewidth=1.2, label=printable(curve.label))
        for level in self.levels:
            line = axes.axvline if level.axis == "x" else axes.axhline
            line(level.value, color=level.colour, linestyle=level.dash, linewidth=1, label=printable(level.label))
        axes.set(xscale="log" if self.x.is_log else "linear", yscale="log" if y.is_log else "linear")
        axes.set(xlim=(self.x.low, self.x.high), ylim=(y.low, y.high))
        axes.set(xlabel=printable(self.x.label), ylabel=printable(y.label))
        if self.y is None:
            axes.set_yticks([])
            axes.spines["left"].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper center", ncols=3)

    def svg(self, size: Size) -> str:
        return _ChartLayout(self, *(side * PIXELS_PER_INCH for side in size)).drawing().svg()


def _corners(x: Floats, y: Floats) -> NDArray[np.intp]:
    """The indices of the points that the line needs. No round drops two neighbours."""
    kept = np.arange(len(x))
    for parity in (0, 1) * 6:
        dx, dy = x[kept[2:]] - x[kept[:-2]], y[kept[2:]] - y[kept[:-2]]
        ex, ey = x[kept[1:-1]] - x[kept[:-2]], y[kept[1:-1]] - y[kept[:-2]]
        is_between = ex * (dx - ex) + ey * (dy - ey) >= 0
        is_spare = is_between & (abs(ex * dy - ey * dx) <= _STRAIGHT * np.hypot(dx, dy))
        is_spare[parity::2] = False
        kept = kept[np.r_[True, ~is_spare, True]]
    return kept


class _ChartLayout:
    def __init__(self, chart: Chart, width: float, height: float) -> None:
        self.chart, self.width = chart, width
        self.legend, legend_height = self._legend()
        self.height = height + max(legend_height - _ROW, 0)
        self.top, self.bottom = legend_height + 8, self.height - 36
        self.y_ticks = chart.y.ticks(max(int((self.bottom - self.top) / 24), 3)) if chart.y else {}
        self.left = max((text_width(text, _FONT) + 26 for text in self.y_ticks.values()), default=22)
        self.right = width - (42 if any(band.axis == "y" for band in chart.bands) else 22)

    def across(self, values: ArrayLike) -> Floats:
        return self.left + (self.right - self.left) * self.chart.x.share(values)

    def down(self, values: ArrayLike) -> Floats:
        return self.bottom - (self.bottom - self.top) * self.chart._axis("y").share(values)

    def drawing(self) -> Drawing:
        shapes = [*self._bands(), *self._axes(), *self._levels(), *self._curves(), *self.legend]
        return Drawing(self.width, self.height, shapes, "chart")

    def _legend(self) -> tuple[list[Shape], float]:
        curves = [Level("x", 0, curve.label, BLUE) for curve in self.chart.curves if curve.label]
        shapes: list[Shape] = []
        x, y = 22.0, _ROW / 2
        for entry in (*curves, *self.chart.levels):
            text = fitted(entry.label, self.width - 60, _FONT)
            if shapes and x + 26 + text_width(text, _FONT) > self.width:
                x, y = 22.0, y + _ROW
            line = Line([(x, y), (x + 20, y)], entry.colour, 1.3, entry.dash)
            is_point = self.chart.y is None and entry in curves
            shapes += [Box.circle(x + 15, y, 4, BLUE, "") if is_point else line, Label(x + 25, y, text, anchor="start")]
            x += 42 + text_width(text, _FONT)
        return shapes, y + _ROW / 2 if shapes else 0

    def _bands(self) -> Iterator[Shape]:
        for index, band in enumerate(self.chart.bands):
            if band.axis == "x":
                (left, right), top, bottom = self.across([band.low, band.high]), self.top, self.bottom
                label = Label((left + right) / 2, top + 8, band.label, 10, colour=GREY) if right - left > 32 else None
            else:
                (bottom, top), left, right = self.down([band.low, band.high]), self.left, self.right
                label = (
                    Label(right + 5, (top + bottom) / 2, band.label, 10, "start", GREY) if bottom - top > 12 else None
                )
            if right > left and bottom > top:
                yield Box(left, top, right - left, bottom - top, _BANDS[index % 2], "")
                yield from filter(None, [label])

    def _axes(self) -> Iterator[Shape]:
        chart, span = self.chart, self.right - self.left
        for value, text in self.y_ticks.items():
            y = float(self.down(value))
            yield from (Line([(self.left, y), (self.right, y)], _GRID), Label(self.left - 5, y, text, anchor="end"))
        free = 0.0
        for value, text in chart.x.ticks(max(int(span / 55), 3)).items():
            x, half = float(self.across(value)), text_width(text, _FONT) / 2
            yield Line([(x, self.bottom), (x, self.bottom + 4)], GREY)
            if free <= x - half and x + half <= self.width:
                yield Label(x, self.bottom + 12, text)
                free = x + half + 6
        corner = [(self.left, self.top)] * (chart.y is not None)
        yield Line([*corner, (self.left, self.bottom), (self.right, self.bottom)], GREY)
        yield Label(self.left + span / 2, self.height - 8, fitted(chart.x.label, span, _FONT))
        if chart.y is not None:
            yield Label(9, self.height / 2, fitted(chart.y.label, self.height - 8, _FONT), is_upright=True)

    def _levels(self) -> Iterator[Shape]:
        for level in self.chart.levels:
            if level.axis == "x":
                ends = [(float(self.across(level.value)), y) for y in (self.top, self.bottom)]
            else:
                ends = [(x, float(self.down(level.value))) for x in (self.left, self.right)]
            yield Group([Line(ends, level.colour, 1.3, level.dash)], f"{level.label}: {number_text(level.value)}")

    def _curves(self) -> Iterator[Shape]:
        intervals: list[Shape] = []
        lines: list[Shape] = []
        for curve, points in zip(self.chart.curves, self.chart._points, strict=True):
            x, (y, low, high) = self.across(points[:, 0]), self.down(points[:, 1:].T)
            if (known := ~np.isnan(low + high)).any():
                outline = np.r_[np.c_[x, low][known], np.c_[x, high][known][::-1]]
                intervals.append(Polygon(outline.tolist(), _PALE_BLUE, ""))
            lines.append(Line(np.c_[x, y].tolist(), BLUE, 1.5 if self.chart.y else 3, role="curve"))
            if curve.has_markers and len(points) <= _MOST_POINTS:
                radius = 2.2 if self.chart.y else 4
                markers = [Box.circle(*point, radius, BLUE, "") for point in zip(x, y, strict=True)]
                lines.append(Group(markers, "" if self.chart.y else number_text(float(points[0, 0]))))
        yield from (*intervals, *lines)


@dataclass(frozen=True)
class Bars(Graphic):
    """A level bar for each name, with its value at its end. `rising` is the colour of the bars above 0."""

    values: Mapping[str, float]
    label: str
    rising: str = BLUE
    is_log: bool = False

    def plot(self, title: str, width: float = 7.0) -> Plot:
        return Plot(title, self, (width, (30 + _ROW * len(self.values)) / PIXELS_PER_INCH + 0.2))

    @property
    def _axis(self) -> Axis:
        values = list(self.values.values())
        least = min((value for value in values if value > 0), default=1.0) / 10
        return Axis.around(self.label, [least if self.is_log else 0, *values], is_log=self.is_log, room=0)

    def table(self) -> Table:
        return Table("", ("Name", self.label), list(self.values.items()))

    def __call__(self, figure: Figure) -> None:
        axes, values = figure.subplots(), list(self.values.values())
        start = self._axis.low if self.is_log else 0.0
        lengths = [max(value - start, 0) if self.is_log else value for value in values]
        colours = [self.rising if value > 0 else BLUE for value in values]
        drawn = axes.barh(range(len(values)), lengths, left=start, color=colours)
        axes.set_yticks(range(len(values)), [fitted(name, 260, _FONT) for name in self.values])
        axes.bar_label(drawn, [number_text(value, digits=3) for value in values], padding=3)
        axes.set(xscale="log" if self.is_log else "linear", xlabel=printable(self.label))
        axes.margins(x=0.14)
        axes.invert_yaxis()

    def svg(self, size: Size) -> str:
        width, axis, bottom = size[0] * PIXELS_PER_INCH, self._axis, 4 + _ROW * len(self.values)
        names = [fitted(name, 0.42 * width, _FONT) for name in self.values]
        texts = [number_text(float(f"{value:.3g}")) for value in self.values.values()]
        room = max(text_width(text, _FONT) for text in texts) + 10
        edge = max(text_width(name, _FONT) for name in names) + 4
        left = edge + (room if axis.low < 0 else 6)
        zero, *ends = (left + (width - room - left) * axis.share([0, *self.values.values()])).tolist()
        shapes: list[Shape] = []
        for row, ((name, value), end) in enumerate(zip(self.values.items(), ends, strict=True)):
            y = 4 + _ROW * (row + 0.5)
            bar = Box(min(zero, end), y - 7, abs(end - zero), 14, self.rising if value > 0 else BLUE, "")
            number = Label(end + (4 if value >= 0 else -4), y, texts[row], anchor="start" if value >= 0 else "end")
            shapes.append(
                Group([Label(edge, y, names[row], anchor="end"), bar, number], f"{name}: {number_text(value)}")
            )
        label = fitted(self.label + ", on a logarithmic scale" * self.is_log, width - left, _FONT)
        shapes += [
            Line([(zero, 2), (zero, bottom)], GREY),
            Label(left, bottom + 11, label, anchor="start", colour=GREY),
        ]
        return Drawing(width, bottom + 22, shapes).svg()
