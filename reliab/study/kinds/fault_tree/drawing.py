"""Draws the pages of a fault tree with the usual symbols, and with the numbers of every gate and event."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from reliab.quantities.wording import number_text
from reliab.report import BLUE, GREY, INK, Plot
from reliab.report.anchors import analysis_anchor, anchor
from reliab.report.drawing import Box, Drawing, Group, Label, Line, Point, Polygon, Shape
from reliab.report.text_fitting import fitted, wrapped
from reliab.study.kinds.fault_tree.facts import TreeFacts
from reliab.study.kinds.fault_tree.layout import MOST_PAGES, Node, Page
from reliab.trees import House, Initiator
from reliab.trees.breakdown import Item, NodeValue
from reliab.trees.dot import connective_text
from reliab.trees.events import Unquantified

# In pixels: the pitch of columns; the width of a box; its font and line; half the width of a symbol.
_COLUMN, _WIDTH, _FONT, _LINE, _HALF = 124, 112, 10, 12, 12
_TEXT_LINES, _VALUES_FILL, _GROUP_FILL = 4, "#eef3f9", "#fbe9c6"

_ARC = [(math.cos(math.pi * step / 8), 1 - math.sin(math.pi * step / 8)) for step in range(9)]
_SIDE = [(0.0, 0.0), (0.4, 0.27), (0.7, 0.66), (0.9, 1.15), (1.0, 1.85)]
# Each in a square from (-1, 0) at the top left to (1, 2).
_SYMBOLS: dict[str, Sequence[Point]] = {
    "and": [(1, 1.8), *_ARC, (-1, 1.8)],
    "or": [*_SIDE, (0.5, 1.58), (0, 1.5), (-0.5, 1.58), *((-x, y) for x, y in _SIDE[:0:-1])],
    "not": [(0, 0.4), (0.8, 1.8), (-0.8, 1.8)],
    "transfer": [(0, 0), (1.1, 1.8), (-1.1, 1.8)],
    "spare": [(-1, 0.2), (1, 0.2), (1, 1.8), (-1, 1.8)],
    "house": [(0, 0), (0.8, 0.6), (0.8, 1.6), (-0.8, 1.6), (-0.8, 0.6)],
    "undeveloped": [(0, 0), (1.2, 0.8), (0, 1.6), (-1.2, 0.8)],
}
_SHAPES = {"and": "and", "nand": "and", "pand": "and", "not": "not", "spare": "spare"}


@dataclass(frozen=True)
class TreeDrawing:
    """`shows_end` puts the probability at the end of the mission in the boxes, in place of its mean."""

    facts: TreeFacts
    values: Mapping[Item, NodeValue]
    shows_end: bool

    def plots(self, pages: Sequence[Page]) -> Iterator[Plot]:
        for number, page in enumerate(pages, 1):
            name = root if isinstance(root := page.nodes[0].item, str) else "continued"
            title = "The tree" if len(pages) == 1 else f"The tree, page {number}: {name}"
            yield _PageDrawing(self, page, number).drawing().plot(title)

    def page_anchor(self, number: int) -> str:
        return f"tree-{number}-{anchor(self.facts.scope.name)}"

    def value_lines(self, node: Node, digits: int = 3) -> list[str]:
        if isinstance(node.item, bool):
            return []
        if (value := self.values.get(node.item)) is None:
            return ["no number"]
        sign, lines = "≤" if value.is_upper_bound else "=", []
        if (probability := value.probability if self.shows_end else value.probability_mean) is not None:
            lines.append(f"Q {sign} {number_text(probability, digits=digits)}")
        if value.rate is not None:
            lines.append(f"w {sign} {self.facts.scope.terms.rate_text(value.rate, digits)}")
        return lines


@dataclass(frozen=True)
class _PageDrawing:
    tree: TreeDrawing
    page: Page
    number: int

    @cached_property
    def _texts(self) -> dict[int, tuple[list[str], list[str], list[str]]]:
        """For each node, the lines of its name, of its description and of its numbers."""
        texts = {}
        for node in self.page.nodes:
            name = "" if not isinstance(node.item, str) else node.item
            title = wrapped(name, _WIDTH - 4, _FONT, 2, is_bold=True)
            words = self.tree.facts.description(name) if name else ""
            values = [fitted(line, _WIDTH, _FONT - 0.5) for line in self.tree.value_lines(node)]
            texts[id(node)] = title, wrapped(words, _WIDTH - 4, _FONT - 0.5, _TEXT_LINES - len(title)), values
        return texts

    @cached_property
    def _heights(self) -> tuple[float, float]:
        """Of the part of a box that holds its text, and of the whole box."""
        text = 5 + _LINE * max(len(title) + len(words) for title, words, _ in self._texts.values())
        return text, text + 3 + _LINE * max(len(values) for *_, values in self._texts.values())

    @property
    def _level(self) -> float:
        return self._heights[1] + 2 * _HALF + 20

    @property
    def _row(self) -> float:
        return self._heights[1] + 2 * _HALF + 6

    def _x(self, node: Node) -> float:
        return (node.column + 0.5 + max(2 - self.page.columns, 0) / 2) * _COLUMN + 4

    def drawing(self) -> Drawing:
        height = max(
            (node.level + bool(stack)) * self._level + self._row * max(len(stack), 1)
            for node in self.page.nodes
            if node.gate is not None or not node.level
            for stack in node.stacks or [[]]
        )
        whole = Group([self._branch(self.page.nodes[0], 2)], anchor=self.tree.page_anchor(self.number))
        return Drawing(max(self.page.columns, 2) * _COLUMN + 8, height + 2, [whole], "tree")

    def _branch(self, node: Node, y: float) -> Shape:
        if not (node.below or node.stacks):
            return self._node(node, y)
        x, top = self._x(node), y + self._level
        drops = [(self._x(child), top) for child in node.below]
        lines: list[Shape] = []
        shapes = [self._branch(child, top) for child in node.below]
        for stack in node.stacks:
            rows = [top + row * self._row for row in range(len(stack))]
            shapes += [self._node(leaf, row) for leaf, row in zip(stack, rows, strict=True)]
            middle, side = self._x(stack[0]), self._x(stack[0]) - _WIDTH / 2 - 6
            drops.append((middle, top) if len(stack) == 1 else (side, rows[-1] + 12))
            lines += [Line([(side, row + 12), (middle, row + 12)], GREY) for row in rows if len(stack) > 1]
        start = y + self._heights[1] + _HALF
        lines += [Line([(x, start), (x, top - 8), (end_x, top - 8), (end_x, end_y)], GREY) for end_x, end_y in drops]
        return Group([Group([*lines, *shapes], role="inputs"), self._node(node, y, role="gate")], role="branch")

    def _node(self, node: Node, y: float, role: str = "") -> Shape:
        (title, words, values), (text_height, height), x = self._texts[id(node)], self._heights, self._x(node)
        shapes: list[Shape] = [
            Line([(x, y), (x, y + height + 9)], GREY),
            Box(x - _WIDTH / 2, y, _WIDTH, height, _VALUES_FILL),
            Box(x - _WIDTH / 2, y, _WIDTH, text_height),
        ]
        first = y + (text_height - _LINE * (len(title) + len(words) - 1)) / 2
        shapes += [Label(x, first + _LINE * row, line, _FONT, is_bold=True) for row, line in enumerate(title)]
        shapes += [Label(x, first + _LINE * row, line, _FONT - 0.5) for row, line in enumerate(words, len(title))]
        first = y + (text_height + height - _LINE * (len(values) - 1)) / 2
        shapes += [Label(x, first + _LINE * row, line, _FONT - 0.5) for row, line in enumerate(values)]
        if node.place is not None:
            shapes.append(Label(x - _WIDTH / 2 + 3, y + height - 7, f"{node.place}.", 9, "start", BLUE))
        symbol, word, link = self._symbol(node)
        shapes += _symbol_shapes(symbol, x, y + height + 3)
        if node.gate is not None and node.page is None and node.gate.connective in ("not", "nand", "nor"):
            shapes.append(Box.circle(x, y + height + 5, 3))
        for row, line in enumerate(lines := word.split("\n")):
            middle = y + height + 3 + _HALF + 10 * (row - (len(lines) - 1) / 2)
            shapes += [Label(x + _HALF + 4, middle, line, 9, "start", BLUE if link else INK)] * bool(line)
        if role:
            shapes.append(Label(x - _HALF - 4, y + height + 3 + _HALF, "folded", 9, "end", BLUE, role="when-folded"))
        return Group(shapes, self._tip(node), link, role=role)

    def _symbol(self, node: Node) -> tuple[str, str, str]:
        """Its shape, the words beside it, and where a click leads."""
        facts, name = self.tree.facts, node.item if isinstance(node.item, str) else ""
        if node.page is not None:
            is_drawn = node.page <= MOST_PAGES
            return (
                "transfer",
                f"page {node.page}" if is_drawn else "not\ndrawn",
                self.tree.page_anchor(node.page) * is_drawn,
            )
        if node.gate is not None:
            shape = _SHAPES.get(node.gate.connective, "or")
            return shape, connective_text(node.gate) + f"\n{node.left_out} more" * bool(node.left_out), ""
        link = analysis_anchor(behind) if (behind := facts.analysis_behind(name)) is not None else ""
        if name in facts.logic.sources:
            return "transfer", "other\nanalysis", link
        if name in facts.group_of:
            return "member", "common\ncause", link
        event = facts.tree.events[name] if isinstance(node.item, str) else House(bool(node.item))
        if isinstance(event, House):
            return "house", str(event.state).lower(), ""
        word = "linked\nvalue" if link else "initiator" * isinstance(event, Initiator)
        return "undeveloped" if isinstance(event, Unquantified) else "event", word, link

    def _tip(self, node: Node) -> str:
        facts, lines = self.tree.facts, self.tree.value_lines(node, 5)
        if isinstance(name := node.item, str):
            lines = [name, facts.description(name), *lines]
            if node.gate is None:
                is_logic = name in facts.tree.gates and name not in facts.group_of
                lines.append(f"From {facts.analysis_behind(name)}" if is_logic else f"Data: {facts.data(name)}")
            if (group := facts.group_of.get(name)) is not None:
                lines.append(f"Common-cause group {group.name}: {group.model}, {group.factors}")
            lines += [f"Source: {source}"] if (source := facts.source(name)) else []
        return "\n".join(filter(None, lines))


def _symbol_shapes(symbol: str, x: float, y: float) -> list[Shape]:
    if symbol in _SYMBOLS:
        return [Polygon([(x + _HALF * across, y + _HALF * down) for across, down in _SYMBOLS[symbol]])]
    if symbol == "member":
        return [Box.circle(x, y + 10, 10, _GROUP_FILL), Box.circle(x, y + 10, 6.5, _GROUP_FILL)]
    return [Box.circle(x, y + 10, 10)]
