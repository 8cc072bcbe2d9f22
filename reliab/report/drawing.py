"""Drawings as plain shapes. They are written straight to SVG, which is fast, and matplotlib can draw them too."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from reliab.quantities.wording import printable
from reliab.report.blocks import Plot, Table
from reliab.report.style import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PIXELS_PER_INCH = 96
Point = tuple[float, float]
Size = tuple[float, float]
Dash = Literal["-", "--", "-.", ":"]

_DASHES = {"--": "6 3", "-.": "6 2 1.5 2", ":": "1.5 2"}
_POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH


class Graphic(ABC):
    """A `draw` function for a `Plot` that can also write itself as SVG."""

    @abstractmethod
    def __call__(self, figure: Figure) -> None:
        """Fill an empty matplotlib figure."""

    @abstractmethod
    def svg(self, size: Size) -> str:
        """`size` is in inches."""

    def table(self) -> Table | None:
        """The numbers that it shows, if a reader may want them as a file."""
        return None


@dataclass(frozen=True)
class Line:
    """`role` tells the report's script what the shape is for."""

    points: Sequence[Point]
    colour: str = INK
    width: float = 1.0
    dash: Dash = "-"
    role: str = ""

    def svg(self) -> str:
        dash = f' stroke-dasharray="{_DASHES[self.dash]}"' if self.dash in _DASHES else ""
        width = f' stroke-width="{self.width:g}"' if self.width != 1 else ""
        return f'<polyline{_role(self.role)} points="{_points(self.points)}" stroke="{self.colour}"{width}{dash}/>'


@dataclass(frozen=True)
class Polygon:
    points: Sequence[Point]
    fill: str = "#fff"
    outline: str = INK
    width: float = 1.0

    def svg(self) -> str:
        return f'<polygon points="{_points(self.points)}"{_paint(self.fill, self.outline, self.width)}/>'


@dataclass(frozen=True)
class Box:
    """From its top left corner. A square with a `radius` of half its side is a circle."""

    x: float
    y: float
    across: float
    down: float
    fill: str = "#fff"
    outline: str = INK
    width: float = 1.0
    radius: float = 0.0

    @classmethod
    def circle(cls, x: float, y: float, radius: float, fill: str = "#fff", outline: str = INK) -> Box:
        return cls(x - radius, y - radius, 2 * radius, 2 * radius, fill, outline, radius=radius)

    def svg(self) -> str:
        place = (
            f'x="{_pixels(self.x)}" y="{_pixels(self.y)}" width="{_pixels(self.across)}" height="{_pixels(self.down)}"'
        )
        corner = f' rx="{_pixels(self.radius)}"' if self.radius else ""
        return f"<rect {place}{corner}{_paint(self.fill, self.outline, self.width)}/>"


@dataclass(frozen=True)
class Label:
    """One line of text, whose middle lies at the height `y`. An upright one reads from the bottom to the top."""

    x: float
    y: float
    text: str
    size: float = 11
    anchor: Literal["start", "middle", "end"] = "middle"
    colour: str = INK
    is_bold: bool = False
    is_upright: bool = False
    role: str = ""

    def svg(self) -> str:
        x, y = _pixels(self.x), _pixels(self.y)
        style = f' font-size="{self.size:g}"' * (self.size != 11) + f' fill="{self.colour}"' * (self.colour != INK)
        style += f' text-anchor="{self.anchor}"' * (self.anchor != "middle") + ' font-weight="600"' * self.is_bold
        style += f' transform="rotate(-90 {x} {y})"' * self.is_upright
        baseline = _pixels(self.y + 0.35 * self.size)
        return f'<text{_role(self.role)} x="{x}" y="{baseline}"{style}>{_escaped(self.text)}</text>'


@dataclass(frozen=True)
class Group:
    """`tip` shows under the pointer. `link` is the anchor in the report that a click leads to, and `anchor` its own."""

    shapes: Sequence[Shape]
    tip: str = ""
    link: str = ""
    anchor: str = ""
    role: str = ""

    def svg(self) -> str:
        tag, link = ("a", f' href="#{_escaped(self.link)}"') if self.link else ("g", "")
        anchor = f' id="{_escaped(self.anchor)}"' if self.anchor else ""
        tip = f"<title>{_escaped(self.tip)}</title>" if self.tip else ""
        return f"<{tag}{link}{anchor}{_role(self.role)}>{tip}{''.join(shape.svg() for shape in self.shapes)}</{tag}>"


Shape = Line | Polygon | Box | Label | Group


@dataclass(frozen=True)
class Drawing(Graphic):
    """Shapes in the order in which they are painted. Their places are in pixels from the top left corner."""

    width: float
    height: float
    shapes: Sequence[Shape]
    role: str = ""

    def plot(self, title: str) -> Plot:
        return Plot(title, self, (self.width / PIXELS_PER_INCH, self.height / PIXELS_PER_INCH))

    def svg(self, size: Size = (0, 0)) -> str:
        width, height = round(self.width), round(self.height)
        frame = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        return (
            f"<svg{_role(f'drawing {self.role}'.strip())} {frame}>{''.join(shape.svg() for shape in self.shapes)}</svg>"
        )

    def __call__(self, figure: Figure) -> None:
        from matplotlib import lines, patches

        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        for order, shape in enumerate(_flat(self.shapes)):
            if isinstance(shape, Label):
                axes.text(
                    *(shape.x, shape.y, printable(shape.text)),
                    ha={"start": "left", "middle": "center", "end": "right"}[shape.anchor],
                    va="center",
                    fontsize=shape.size * _POINTS_PER_PIXEL,
                    color=shape.colour,
                    weight="bold" if shape.is_bold else "normal",
                    rotation=90 * shape.is_upright,
                    zorder=order,
                )
                continue
            width = shape.width * _POINTS_PER_PIXEL
            if isinstance(shape, Line):
                x, y = zip(*shape.points, strict=True)
                axes.add_artist(lines.Line2D(x, y, color=shape.colour, linewidth=width, ls=shape.dash, zorder=order))
                continue
            patch: patches.Patch
            if isinstance(shape, Polygon):
                patch = patches.Polygon(shape.points)
            else:
                corner = f"round,pad=0,rounding_size={shape.radius}"
                patch = patches.FancyBboxPatch((shape.x, shape.y), shape.across, shape.down, corner)
            patch.set(facecolor=shape.fill, edgecolor=shape.outline or "none", linewidth=width, zorder=order)
            axes.add_artist(patch)


def _flat(shapes: Iterable[Shape]) -> Iterator[Line | Polygon | Box | Label]:
    """Without those that show only after a click."""
    for shape in shapes:
        if isinstance(shape, Group):
            yield from _flat(shape.shapes)
        elif not (isinstance(shape, Label) and shape.role == "when-folded"):
            yield shape


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _pixels(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{_pixels(x)},{_pixels(y)}" for x, y in points)


def _role(role: str) -> str:
    return f' class="{role}"' if role else ""


def _paint(fill: str, outline: str, width: float) -> str:
    return f' fill="{fill}"' + f' stroke="{outline}"' * bool(outline) + f' stroke-width="{width:g}"' * (width != 1)
