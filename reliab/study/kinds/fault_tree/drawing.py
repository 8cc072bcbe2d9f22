"""Draws a fault tree with the usual symbols, on as many pages as it needs to stay readable."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab.quantities.wording import printable
from reliab.report import BLUE, GREY, INK, Plot, Text
from reliab.trees import FaultTree, Gate, House, Initiator
from reliab.trees.dot import connective_text
from reliab.trees.events import Unquantified

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS, _LEVELS, _STACK, _PAGES = 7, 5, 5, 30
# In inches: the pitch of columns, levels and stacked events; a box; a symbol's half width.
_COLUMN, _LEVEL, _ROW, _WIDTH, _HEIGHT, _HALF = 1.3, 1.0, 0.72, 1.1, 0.38, 0.15

Item = str | Gate | bool


@dataclass
class _Node:
    """A box with a symbol under it. The events of a gate hang in `stacks`; `page` says where a folded gate goes on."""

    item: Item
    level: int
    gate: Gate | None
    below: list[_Node] = field(default_factory=list)
    stacks: list[list[_Node]] = field(default_factory=list)
    page: str = ""
    x: float = 0.0


def tree_plots(tree: FaultTree) -> Iterator[Plot | Text]:
    roots: list[Item] = [tree.top]
    drawn_on: dict[Item, int] = {tree.top: 1}
    pages: list[list[_Node]] = []
    for root in roots:
        if len(pages) < _PAGES:
            pages.append(_lay_out(tree, root, len(pages) + 1, roots, drawn_on))
    for number, nodes in enumerate(pages, 1):
        columns = _place(nodes[0], 0)
        height = max(
            node.level * _LEVEL + (_LEVEL + len(s) * _ROW if s else 0.8) for node in nodes for s in node.stacks or [[]]
        )
        size = (max(columns, 3) * _COLUMN + 0.2, height + 0.15)
        title = "The tree" if len(roots) == 1 else f"The tree, page {number}: {_name(nodes[0].item) or 'continued'}"
        yield Plot(title, partial(_draw, tree=tree, nodes=nodes, columns=columns, size=size), size)
    if len(roots) > _PAGES:
        yield Text(f"Gates marked … lie beyond the {_PAGES} pages drawn. The DOT export holds the whole tree.")


def _name(item: Item) -> str:
    return "" if isinstance(item, Gate) else item if isinstance(item, str) else str(item).lower()


def _gate_of(tree: FaultTree, item: Item) -> Gate | None:
    return item if isinstance(item, Gate) else tree.gates.get(item) if isinstance(item, str) else None


def _lay_out(tree: FaultTree, root: Item, page: int, roots: list[Item], drawn_on: dict[Item, int]) -> list[_Node]:
    """Unfold gates breadth first while the page stays narrow enough."""
    nodes, columns = [_Node(root, 0, _gate_of(tree, root))], 1
    for node in nodes:
        if node.gate is None:
            continue
        gates, events = _fitting(tree, node.gate)
        count = len(gates) + len(events)
        stack = 1 if count <= 3 and (node.level < 2 and columns + count - 1 <= _COLUMNS) else _STACK
        more = len(gates) - (-len(events) // stack) - 1
        if node.level and (node.item in drawn_on or columns + more > _COLUMNS or (gates and node.level >= _LEVELS)):
            if node.item not in drawn_on:
                roots.append(node.item)
                drawn_on[node.item] = len(roots)
            node.page = str(drawn_on[node.item]) if drawn_on[node.item] <= _PAGES else "…"
            continue
        if isinstance(node.item, str):
            drawn_on[node.item] = page
        columns += more
        node.below = [_Node(item, node.level + 1, _gate_of(tree, item)) for item in gates]
        leaves = [_Node(item, node.level + 1, None) for item in events]
        node.stacks = [leaves[start : start + stack] for start in range(0, len(leaves), stack)]
        nodes += node.below
    return nodes


def _fitting(tree: FaultTree, gate: Gate) -> tuple[list[Item], list[Item]]:
    """The gates and the events under a gate. What is too wide for a page moves into a further gate of the same kind."""
    gates = [item for item in gate.arguments if _gate_of(tree, item) is not None]
    events = [item for item in gate.arguments if _gate_of(tree, item) is None]
    inner: Any = {"and": "and", "nand": "and", "or": "or", "nor": "or", "xor": "xor"}.get(gate.connective)
    if len(gates) + len(events) / _STACK <= _COLUMNS:
        return gates, events
    if inner is None:
        return gates[: 2 * _COLUMNS], [
            *events[: _COLUMNS * _STACK],
            *["…"] * (len(gates) > 2 * _COLUMNS or len(events) > _COLUMNS * _STACK),
        ]
    room = max(0, _COLUMNS - 1 - len(gates)) * _STACK
    return [*gates[: _COLUMNS - 1], Gate(inner, (*gates[_COLUMNS - 1 :], *events[room:]))], events[:room]


def _place(node: _Node, free: int) -> int:
    start = free
    for child in node.below:
        free = _place(child, free)
    for stack in node.stacks:
        for leaf in stack:
            leaf.x = free * _COLUMN
        free += 1
    heads = [*node.below, *(stack[0] for stack in node.stacks)]
    node.x = (heads[0].x + heads[-1].x) / 2 if heads else start * _COLUMN
    return max(free, start + 1)


def _outline(kind: str) -> np.ndarray:
    """A symbol in a square from (-1, 0) at the top left to (1, 2)."""
    turn = np.linspace(0, np.pi, 17)
    across = np.linspace(-1, 1, 17)
    shapes: dict[str, Any] = {
        "and": [(1, 1.8), *zip(np.cos(turn), 1 - np.sin(turn), strict=True), (-1, 1.8)],
        "or": [
            *zip(across, 1.9 * (1 - np.sqrt(1 - 0.999 * abs(across) ** 1.4)), strict=True),
            *zip(-across, 1.5 + 0.35 * across**2, strict=True),
        ],
        "not": [(0, 0.4), (0.8, 1.8), (-0.8, 1.8)],
        "transfer": [(0, 0), (1.1, 1.8), (-1.1, 1.8)],
        "event": list(zip(0.8 * np.sin(2 * turn), 0.8 - 0.8 * np.cos(2 * turn), strict=True)),
        "house": [(0, 0), (0.8, 0.6), (0.8, 1.6), (-0.8, 1.6), (-0.8, 0.6)],
        "undeveloped": [(0, 0), (1.2, 0.8), (0, 1.6), (-1.2, 0.8)],
    }
    return np.array(shapes[kind]) * _HALF


def _symbol(tree: FaultTree, node: _Node) -> tuple[str, str]:
    """Its shape, and the word beside it."""
    if node.page:
        return "transfer", "…" if node.page == "…" else f"page {node.page}"
    if node.gate is not None:
        shape = {"and": "and", "nand": "and", "not": "not"}.get(node.gate.connective, "or")
        return shape, connective_text(node.gate)
    event = tree.events.get(node.item, Unquantified()) if isinstance(node.item, str) else House(bool(node.item))
    if isinstance(event, House):
        return "house", str(event.state).lower()
    return "undeveloped" if isinstance(event, Unquantified) else "event", "initiator" * isinstance(event, Initiator)


def _draw(figure: Figure, *, tree: FaultTree, nodes: list[_Node], columns: int, size: tuple[float, float]) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    middle = (columns - 1) * _COLUMN / 2
    axes.set(xlim=(middle - size[0] / 2, middle + size[0] / 2), ylim=(size[1] - 0.08, -0.08))
    axes.set_axis_off()
    lines: list[Any] = []
    shapes: list[Any] = []
    box = np.array([(-0.5, 0), (0.5, 0), (0.5, 1), (-0.5, 1)]) * (_WIDTH, _HEIGHT)

    def put(node: _Node, y: float) -> None:
        shape, word = _symbol(tree, node)
        at = np.array([node.x, y + _HEIGHT + 0.04])
        lines.append([(node.x, y), at])
        if name := printable(_name(node.item)):
            shapes.append(box + (node.x, y))  # noqa: RUF005
            text = textwrap.fill(name if len(name) < 37 else f"{name[:17]}…{name[-17:]}", 18)
            text = text if text.count("\n") < 2 else f"{name[:18]}\n{name[18:][-18:]}"
            axes.text(node.x, y + _HEIGHT / 2, text, ha="center", va="center", fontsize=7.5, color=INK)
        shapes.append(_outline(shape) + at)
        if node.gate is not None and not node.page and node.gate.connective in ("not", "nand", "nor"):
            shapes.append(_outline("event") * 0.28 + at)
        if word:
            axes.text(node.x + 1.4 * _HALF, at[1] + _HALF, word, va="center", fontsize=7, color=BLUE)

    for node in nodes:
        y = node.level * _LEVEL
        put(node, y)
        bar = y + _LEVEL - 0.13
        drops = [(child.x, y + _LEVEL) for child in node.below]
        for stack in node.stacks:
            side = stack[0].x - _WIDTH / 2 - 0.08
            rows = [y + _LEVEL + row * _ROW for row in range(len(stack))]
            drops.append((stack[0].x, rows[0]) if len(stack) == 1 else (side, rows[-1] + _HEIGHT / 2))
            for leaf, row in zip(stack, rows, strict=True):
                put(leaf, row)
                if len(stack) > 1:
                    lines.append([(side, row + _HEIGHT / 2), (leaf.x, row + _HEIGHT / 2)])
        lines += [[(node.x, y + _HEIGHT + _HALF), (node.x, bar), (x, bar), (x, end)] for x, end in drops]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.8, zorder=1))
    axes.add_collection(PolyCollection(shapes, facecolors="white", edgecolors=INK, linewidths=0.8, zorder=2))
