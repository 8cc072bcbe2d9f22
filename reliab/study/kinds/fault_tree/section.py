"""The report section of a fault tree."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from reliab.quantities.wording import number_text
from reliab.study.kinds.fault_tree.links import LinkedTree
from reliab.study.section import GREY, INK, Block, Plot, Table
from reliab.trees import FaultTreeResult, Gate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COLUMNS = 8
_MOST_ROWS = 50


@dataclass
class _Node:
    label: str
    depth: int
    is_gate: bool
    children: list[_Node]
    column: float = 0.0


def describe(result: FaultTreeResult, *, linked: LinkedTree) -> Iterator[Block]:
    tree = linked.tree
    nodes, columns = _lay_out(linked)
    depth = max(node.depth for node in nodes)
    size = (max(4.0, 1.3 * columns), 0.95 * depth + 0.8)
    yield Plot("The tree; a gate marked … is folded", lambda figure: _draw(figure, nodes, columns, depth), size)
    events = [name for name in tree.reached() if name in tree.events]
    rows = [(name, _event_text(name, linked)) for name in events[:_MOST_ROWS]]
    yield Table(f"Basic events ({len(rows)} of {len(events)})", ("Event", "Model"), rows)


def _event_text(name: str, linked: LinkedTree) -> str:
    event = linked.tree.events[name]
    form = type(event).__name__.lower()
    if name in linked.links:
        return f"{linked.scope.tasks[linked.links[name]].feeds} from {linked.links[name]}"
    values = [(f.name, getattr(event, f.name)) for f in fields(event) if f.name != "trust"]  # type: ignore[arg-type]
    return f"{form}: " + ", ".join(f"{key} = {number_text(value)}" for key, value in values)


def _lay_out(linked: LinkedTree) -> tuple[list[_Node], int]:
    """Unfold gates breadth first while the drawing stays narrow enough to read."""
    nodes: list[_Node] = []
    queue: list[tuple[str | Gate, _Node | None]] = [(linked.tree.top, None)]
    columns = 1
    for item, parent in queue:
        gate = linked.tree.gates.get(item) if isinstance(item, str) else item
        label = textwrap.fill(item, 16, max_lines=2, placeholder="…") if isinstance(item, str) else ""
        node = _Node(label, parent.depth + 1 if parent else 0, gate is not None, [])
        nodes.append(node)
        if parent:
            parent.children.append(node)
        if gate:
            connective = f"{gate.minimum} of {len(gate.arguments)}" if gate.minimum else gate.connective.upper()
            node.label = f"{label}\n{connective}".strip()
            if columns + len(gate.arguments) - 1 <= _MOST_COLUMNS and node.depth < 6:
                columns += len(gate.arguments) - 1
                queue.extend((argument, node) for argument in gate.arguments)
            else:
                node.label += " …"

    def place(node: _Node, free: int) -> int:
        node.column = free
        for child in node.children:
            free = place(child, free)
        if node.children:
            node.column = (node.children[0].column + node.children[-1].column) / 2
        return free + (not node.children)

    place(nodes[0], 0)
    return nodes, columns


def _draw(figure: Figure, nodes: list[_Node], columns: int, depth: int) -> None:
    axes = figure.subplots()
    axes.set(xlim=(-0.6, columns - 0.4), ylim=(depth + 0.4, -0.4))
    axes.set_axis_off()
    for node in nodes:
        for child in node.children:
            middle = node.depth + 0.5
            x, y = [node.column, node.column, child.column, child.column], [node.depth, middle, middle, child.depth]
            axes.plot(x, y, color=GREY, linewidth=1)
        box = {"boxstyle": "square,pad=0.5" if node.is_gate else "round,pad=0.6", "fc": "white", "ec": INK}
        axes.text(node.column, node.depth, node.label, ha="center", va="center", bbox=box, fontsize=8)
