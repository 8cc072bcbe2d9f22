"""A dynamic tree as a graph of named elements, with its rules apart from its gates."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from reliab.errors import InputError, Problems, quoted
from reliab.quantities import Notice
from reliab.trees.common_cause import is_common_cause
from reliab.trees.dynamic.events import Standby, in_use
from reliab.trees.dynamic.parts import Part, part_of
from reliab.trees.events import Event, House, Initiator, Unquantified, Unrepaired
from reliab.trees.logic import DYNAMIC_GATES, RULES, FaultTree, Gate, free_name, walk

COUNTING = frozenset({"and", "or", "atleast"})
USE_A_STATECHART = "Describe this part of the system as a statechart, and link it."
_AS_A_TRIGGER = "Write the common cause as an event of its own, and as the trigger of a dependency on the members."
_OUT_OF_THE_UNITS = "Give it a dormancy of 1, or take it out of the units."


class Dependency(NamedTuple):
    trigger: str
    dependent: str


class Network:
    """Every argument of a gate is a name, and every dependent is an event.

    `groups` holds the restrictions and the inspections. `awake` are the elements that are in use from the start.
    """

    def __init__(self, tree: FaultTree) -> None:
        self.top, self._taken = tree.top, (tree.gates, tree.events)
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}
        self.dormancies: dict[str, float] = {}
        self.dependencies: list[Dependency] = []
        self.groups: dict[str, Gate] = {}
        self.warnings: list[Notice] = []
        # Gates that stand inside a rule. They pass no activity on.
        self._passive: set[str] = set()
        # The name that each nested gate gets here.
        self.names: dict[Gate, str] = {}
        for name, event in tree.leaves().items():
            if isinstance(event, Standby):
                self.dormancies[name] = event.dormancy
            self.events[name] = in_use(event)
        reached = set(tree.reached())
        for name, gate in tree.gates.items():
            if name in reached:
                self._add(name, gate)
        self._make_dependents_events()
        self.awake = self._awake_from_the_start()
        self._check_spares()
        self._check_common_causes()

    def new_name(self, wanted: str) -> str:
        return free_name(wanted, self.gates, self.events, *self._taken)

    def add_event(self, wanted: str, event: Event) -> str:
        self.events[name := self.new_name(wanted)] = event
        return name

    def add_gate(self, wanted: str, gate: Gate) -> str:
        self.gates[name := self.new_name(wanted)] = gate
        return name

    def children(self, name: str) -> tuple[str, ...]:
        return self.gates[name].arguments if name in self.gates else ()  # type: ignore[return-value]

    def under(self, roots: Iterable[str]) -> list[str]:
        """The roots and all below them, each after its children."""
        return walk(self.gates, roots)[0]

    def those(self, connective: str) -> list[str]:
        return [name for name, gate in self.gates.items() if gate.connective == connective]

    def part(self, name: str) -> Part | None:
        part = part_of(self.events[name])
        if part is None or name in self.awake or not part.can_fail_later:
            return part
        return part._replace(dormancy=self.dormancies.get(name, 1.0))

    def _add(self, name: str, gate: Gate, *, is_passive: bool = False) -> None:
        is_rule, arguments = gate.connective in RULES, []
        for place, argument in enumerate(gate.arguments, 1):
            if isinstance(argument, Gate):
                self._add(inner := self.new_name(f"{name}/{place}"), argument, is_passive=is_passive or is_rule)
                arguments.append(inner)
                self.names.setdefault(argument, inner)
            else:
                is_name = isinstance(argument, str)
                arguments.append(str(argument) if is_name else self.add_event(f"{name}/{place}", House(bool(argument))))
        if gate.connective == "dependency":
            self.dependencies += [Dependency(arguments[0], dependent) for dependent in arguments[1:]]
        else:
            flat = gate if tuple(arguments) == gate.arguments else replace(gate, arguments=tuple(arguments))
            (self.groups if is_rule else self.gates)[name] = flat
            self._passive.update([name] * is_passive)

    def _make_dependents_events(self) -> None:
        """A gate that a trigger fails becomes the OR of itself and of an event that only the trigger can fail."""
        forced = {}
        for name in dict.fromkeys(d.dependent for d in self.dependencies if d.dependent in self.gates):
            forced[name] = self.add_event(f"{name} by its trigger", Unrepaired(0.0))
            self.gates[name] = Gate("or", (self.add_gate(f"{name} by itself", self.gates[name]), forced[name]))
        self.dependencies = [d._replace(dependent=forced.get(d.dependent, d.dependent)) for d in self.dependencies]

    def _awake_from_the_start(self) -> set[str]:
        with_a_parent = {child for name in self.gates.keys() - self._passive for child in self.children(name)}
        stack, awake = [self.top, *((self.gates.keys() | self.events.keys()) - with_a_parent)], set[str]()
        while stack:
            if (name := stack.pop()) not in awake:
                awake.add(name)
                if name in self.gates and name not in self._passive:
                    stack += self.children(name)[: 1 if self.gates[name].connective == "spare" else None]
        return awake

    def _check_spares(self) -> None:
        if not (spares := self.those("spare")):
            return
        problems, uses = Problems(), Counter(child for name in spares for child in self.children(name))
        starters: dict[str, str] = {}
        for name in spares:
            if (other := starters.setdefault(first := self.children(name)[0], name)) != name:
                message = (
                    f"{quoted(first)} is the first child of the spare gates {quoted(other)} and {quoted(name)}, but "
                    "only one gate can use it. Two gates may share their later children only."
                )
                problems.add(message, "gates", name)
        plain = {name: gate for name, gate in self.gates.items() if gate.connective != "spare"}
        modules = Counter(name for child in uses for name in walk(plain, [child])[0] if name in self.events)
        shared = []
        for name, count in modules.items():
            if (part := part_of(self.events[name])) is None or not part.can_fail_later:
                continue
            if name not in self.awake and name not in self.dormancies:
                message = (
                    f"{quoted(name)} waits as a spare, and nothing says how fast it fails then. Give it a dormancy: "
                    "0 for a cold spare, 1 for a hot one, or a share between them. For a file, give default_dormancy."
                )
                problems.add(message, "events", name)
            elif count > 1 and self.dormancies.get(name, 1) != 1:
                message = (
                    f"{quoted(name)} belongs to several units of spare gates, so it is not clear when it is in standby."
                )
                advice = _AS_A_TRIGGER if is_common_cause(name) else _OUT_OF_THE_UNITS
                problems.add(f"{message} {advice}", "events", name)
            shared += [name] * (count > 1)
        problems.raise_any()
        if shared:
            message = f"Several units of spare gates share {names_text(shared)}. These fail at their full rate."
            self.warnings.append(Notice("shared_standby", message))

    def _check_common_causes(self) -> None:
        """A restriction that blocks a common cause for one member would block it for all members."""
        for name, group in self.groups.items():
            if group.connective == "inspection":
                continue
            allowed: set[str] = set()
            for place, member in enumerate(group.names()):
                causes = {below for below in self.under([member]) if below in self.events and is_common_cause(below)}
                if (blocked := sorted(causes - allowed)) and (place or group.connective == "exclusive"):
                    raise InputError(
                        f"{quoted(name)} can block the common cause {quoted(blocked[0])}, which then fails no member "
                        f"of its group. {_AS_A_TRIGGER}"
                    )
                allowed = causes if group.connective == "in_order" else set()

    @cached_property
    def reversible(self) -> set[str]:
        """The elements that may work again after they have failed."""
        found = {
            name
            for name, event in self.events.items()
            if not isinstance(event, Unquantified) and ((part := part_of(event)) is None or part.is_renewed)
        }
        found |= {name for name, gate in self.gates.items() if gate.connective not in COUNTING | DYNAMIC_GATES}
        found |= {name for g in self.groups.values() if g.connective == "inspection" for name in g.names()[1:]}
        return self.consequences(found)

    def consequences(self, names: Iterable[str]) -> set[str]:
        """These elements, and all whose state they can change through gates and dependencies."""
        stack, found = list(names), set[str]()
        followers: dict[str, list[str]] = {}
        pairs = ((child, name) for name in self.gates for child in self.children(name))
        for cause, effect in (*pairs, *self.dependencies) if stack else ():
            followers.setdefault(cause, []).append(effect)
        while stack:
            if (name := stack.pop()) not in found:
                found.add(name)
                stack += followers.get(name, ())
        return found

    def check_triggers(self) -> None:
        for name in self.under(dependency.trigger for dependency in self.dependencies):
            if isinstance(self.events.get(name), Initiator):
                message = "a frequency has no duration, so it cannot hold its dependents failed. Give it a rate."
                raise InputError(message, "events", name)


def names_text(names: Iterable[str], most: int = 10) -> str:
    listed = list(names)
    return ", ".join(map(quoted, listed[:most])) + f" and {len(listed) - most} more" * (len(listed) > most)
