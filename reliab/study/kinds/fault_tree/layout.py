"""Splits a fault tree into pages that stay readable, and gives each box its column and its level."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from reliab.trees import Gate
from reliab.trees.logic import DYNAMIC_GATES

MOST_PAGES = 40
_COLUMNS, _LEVELS, _STACK = 6, 4, 4

# A gate or an event by its name, a gate without a name, or a constant.
Item = str | Gate | bool


@dataclass
class Node:
    """A box with a symbol under it. The events of a gate hang in `stacks`.

    `page` is the page on which its gate goes on, if it does not on this one. `left_out` counts the inputs of a very
    large vote that are not drawn.
    """

    item: Item
    level: int
    gate: Gate | None
    below: list[Node] = field(default_factory=list)
    stacks: list[list[Node]] = field(default_factory=list)
    page: int | None = None
    left_out: int = 0
    column: float = 0.0
    # Under a gate whose inputs have an order: the place of this one, from 1.
    place: int | None = None


@dataclass(frozen=True)
class Page:
    """`nodes` holds every box, the root first."""

    nodes: list[Node]
    columns: int


def pages_of(gates: Mapping[str, Gate], tops: Iterable[Item]) -> list[Page]:
    """A name that `gates` does not hold is drawn as an event. Each gate is unfolded once."""
    roots = list(dict.fromkeys(tops))
    drawn_on = {root: number for number, root in enumerate(roots, 1)}
    pages: list[Page] = []
    for root in roots:
        if len(pages) < MOST_PAGES:
            nodes = _unfolded(gates, root, len(pages) + 1, roots, drawn_on)
            leaves = [leaf for node in nodes for stack in node.stacks for leaf in stack]
            pages.append(Page([*nodes, *leaves], _place(nodes[0], 0)))
    return pages


def _gate_of(gates: Mapping[str, Gate], item: Item) -> Gate | None:
    return item if isinstance(item, Gate) else gates.get(item) if isinstance(item, str) else None


def _fits_unstacked(gates: Mapping[str, Gate], root: Item) -> bool:
    items, columns = [root], 1
    for item in items:
        if (gate := _gate_of(gates, item)) is not None:
            columns += len(gate.arguments) - 1
            if columns > _COLUMNS or len(items) > 10 * _COLUMNS:
                return False
            items += gate.arguments
    return True


def _unfolded(
    gates: Mapping[str, Gate], root: Item, page: int, roots: list[Item], drawn_on: dict[Item, int]
) -> list[Node]:
    """Unfold gates breadth first while the page stays narrow enough."""
    nodes, columns, is_small = [Node(root, 0, _gate_of(gates, root))], 1, _fits_unstacked(gates, root)
    for node in nodes:
        if node.gate is None:
            continue
        inner, events, left_out = _fitting(gates, node.gate)
        count = len(inner) + len(events)
        stack = 1 if is_small or (count <= 3 and node.level < 2 and columns + count - 1 <= _COLUMNS) else _STACK
        more = len(inner) - (-len(events) // stack) - 1
        if node.level and (node.item in drawn_on or columns + more > _COLUMNS or (inner and node.level >= _LEVELS)):
            if node.item not in drawn_on:
                roots.append(node.item)
                drawn_on[node.item] = len(roots)
            node.page = drawn_on[node.item]
            continue
        if isinstance(node.item, str):
            drawn_on[node.item] = page
        columns += more
        node.below = [Node(item, node.level + 1, _gate_of(gates, item)) for item in inner]
        leaves = [Node(item, node.level + 1, None) for item in events]
        for child in (*node.below, *leaves) if node.gate.connective in DYNAMIC_GATES else ():
            child.place = node.gate.arguments.index(child.item) + 1
        node.stacks, node.left_out = [leaves[i : i + stack] for i in range(0, len(leaves), stack)], left_out
        nodes += node.below
    return nodes


def _fitting(gates: Mapping[str, Gate], gate: Gate) -> tuple[list[Item], list[Item], int]:
    """The gates and the events under a gate. What is too wide for a page moves into a further gate of the same kind."""
    inner = [item for item in gate.arguments if _gate_of(gates, item) is not None]
    events = [item for item in gate.arguments if _gate_of(gates, item) is None]
    same: Any = {"and": "and", "nand": "and", "or": "or", "nor": "or", "xor": "xor"}.get(gate.connective)
    if len(inner) + len(events) / _STACK <= _COLUMNS:
        return inner, events, 0
    if same is None:
        inner, events = inner[: 2 * _COLUMNS], events[: _COLUMNS * _STACK]
        return inner, events, len(gate.arguments) - len(inner) - len(events)
    room = max(0, _COLUMNS - 1 - len(inner)) * _STACK
    return [*inner[: _COLUMNS - 1], Gate(same, (*inner[_COLUMNS - 1 :], *events[room:]))], events[:room], 0


def _place(node: Node, free: int) -> int:
    start = free
    for child in node.below:
        free = _place(child, free)
    for stack in node.stacks:
        for leaf in stack:
            leaf.column = free
        free += 1
    heads = [*node.below, *(stack[0] for stack in node.stacks)]
    node.column = (heads[0].column + heads[-1].column) / 2 if heads else start
    return max(free, start + 1)
