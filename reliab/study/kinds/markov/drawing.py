"""Draws states in a row, with numbered arrows: forward ones above, backward ones below."""

from collections.abc import Iterator
from dataclasses import dataclass

from reliab.report import GREY, Plot
from reliab.report.drawing import Box, Drawing, Group, Label, Line, Polygon, Shape
from reliab.report.text_fitting import fitted, text_width, wrapped

MOST_STATES = 8
# All in pixels.
_WIDTH, _MOST_HEIGHT, _BOX_HEIGHT, _RISE, _TITLE = 720, 800, 40, 16, 20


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


def diagram_plots(title: str, diagrams: list[Diagram]) -> Iterator[Plot]:
    """On as many plots as it takes for each to fit a printed page."""
    pages: list[list[Diagram]] = [[]]
    for diagram in diagrams:
        if pages[-1] and sum(sum(one.extent()) for one in (*pages[-1], diagram)) > _MOST_HEIGHT:
            pages.append([])
        pages[-1].append(diagram)
    for number, page in enumerate(pages, 1):
        yield _drawing(page).plot(title if number == 1 else f"The chart, page {number}")


def _drawing(diagrams: list[Diagram]) -> Drawing:
    shapes: list[Shape] = []
    height = 0.0
    for diagram in diagrams:
        above, below = diagram.extent()
        shapes += [Label(4, height + 10, fitted(diagram.title, _WIDTH - 8, 11), 11, "start", GREY)]
        shapes += _row(diagram, height + above)
        height += above + below
    return Drawing(_WIDTH, height, shapes)


def _row(diagram: Diagram, y: float) -> Iterator[Shape]:
    pitch = min(180, _WIDTH / len(diagram.states))
    centres, width = [pitch * (index + 0.5) for index in range(len(diagram.states))], 0.86 * pitch
    for i, (name, x) in enumerate(zip(diagram.states, centres, strict=True)):
        weight, fill = (2.5 if i == diagram.initial else 1), ("#dfe2e6" if i in diagram.shaded else "#fff")
        box = Box(x - width / 2, y - _BOX_HEIGHT / 2, width, _BOX_HEIGHT, fill, width=weight, radius=8)
        lines = wrapped(name, width - 4, 10.5, 2)
        labels = [Label(x, y + 13 * (row - (len(lines) - 1) / 2), line, 10.5) for row, line in enumerate(lines)]
        yield Group([box, *labels], name)
    for (a, b), lane in diagram.lanes().items():
        side = 1 if lane > 0 else -1
        inset = width * 0.4 / (abs(b - a) or 2) * (side if a != b else -1)
        start, end, edge = centres[a] + inset, centres[b] - inset, y - side * _BOX_HEIGHT / 2
        level, middle = edge - _RISE * lane, (start + end) / 2
        numbers = [label for source, target, label in diagram.arrows if (source, target) == (a, b)]
        text = ",".join(numbers[:3]) + "…" * (len(numbers) > 3)
        half = text_width(text, 9.5) / 2 + 1
        arrow: list[Shape] = [
            Line([(start, edge), (start, level), (end, level), (end, edge)], GREY),
            Polygon([(end, edge), (end - 3, edge - side * 6), (end + 3, edge - side * 6)], GREY, ""),
            Box(middle - half, level - 5, 2 * half, 10, outline=""),
            Label(middle, level, text, 9.5),
        ]
        yield Group(arrow, f"No. {', '.join(numbers)}: from {diagram.states[a]} to {diagram.states[b]}")
