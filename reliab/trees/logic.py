"""The logic of a fault tree."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from reliab.errors import Problems, quoted, suggest
from reliab.trees.events import Event

Connective = Literal["and", "or", "not", "nand", "nor", "xor", "atleast"]


@dataclass(frozen=True)
class Gate:
    """A connective over names and nested gates. `xor` is parity; `atleast` needs `minimum`."""

    connective: Connective
    arguments: tuple["str | Gate", ...]
    minimum: int = 0

    def names(self) -> Iterator[str]:
        for argument in self.arguments:
            yield from [argument] if isinstance(argument, str) else argument.names()

    def renamed(self, new_names: Mapping[str, str]) -> "Gate":
        arguments = (new_names.get(a, a) if isinstance(a, str) else a.renamed(new_names) for a in self.arguments)
        return replace(self, arguments=tuple(arguments))


@dataclass(frozen=True)
class FaultTree:
    """Named gates and basic events, which share one name space."""

    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    top: str

    def __post_init__(self) -> None:
        check_logic(self.gates, self.events, self.top)

    def reached(self) -> list[str]:
        """The gates and events under the top, depth first, each after all that it uses."""
        order: list[str] = []
        seen = set()
        stack = [(self.top, False)]
        while stack:
            name, is_finished = stack.pop()
            if is_finished:
                order.append(name)
            elif name not in seen:
                seen.add(name)
                stack.append((name, True))
                if name in self.gates:
                    stack.extend((below, False) for below in reversed(list(self.gates[name].names())))
        return order


def check_logic(gates: Mapping[str, Gate], events: Collection[str], top: str | None) -> str:
    """Refuse undefined and twice-defined names and cycles. Returns the top, by default the one unused gate."""
    problems = Problems()
    known = {*gates, *events}
    for name, gate in gates.items():
        if name in events:
            problems.add(f"{quoted(name)} is both a gate and an event. Rename one.", "gates", name, on_key=True)
        for used in dict.fromkeys(gate.names()):
            if used not in known:
                problems.add(f"no gate or event is called {quoted(used)}. {suggest(used, known)}", "gates", name)
    try:
        TopologicalSorter({name: list(gate.names()) for name, gate in gates.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        problems.add(f"the gates form a cycle: {' -> '.join(cycle)}. Remove one of these links.", "gates", cycle[0])
    if top is None:
        used_names = {name for gate in gates.values() for name in gate.names()}
        tops = [name for name in gates or events if name not in used_names]
        top = "top" if "top" in tops else tops[0] if len(tops) == 1 else None
        if top is None and not problems:
            problems.add(f"found {len(tops)} possible top events. Name one with the key top. {suggest('', tops)}")
    elif top not in known:
        problems.add(f"no gate or event is called {quoted(top)}. {suggest(top, known)}", "top")
    problems.raise_any()
    return str(top)
