"""The logic of a fault tree."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from reliab.errors import InputError, KeyPath, Problems, quoted, require_type, suggest, under
from reliab.quantities.arrays import Floats
from reliab.trees.events import TIMELESS, Dynamic, Event
from reliab.trees.expressions import Evaluator, Expression

Connective = Literal[
    "and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality",
    "pand", "por", "spare", "dependency", "in_order", "exclusive", "inspection",
]  # fmt: skip
# Whether these fail depends on the order of failures.
DYNAMIC_GATES = frozenset({"pand", "por", "spare"})
# A rule stands among the gates, and acts on its arguments. It never fails, and no gate reads it.
RULES = frozenset({"dependency", "in_order", "exclusive", "inspection"})
CONNECTIVES = frozenset(get_args(Connective))
STATIC_GATES = CONNECTIVES - DYNAMIC_GATES - RULES
_MOST_SUGGESTIONS = 20


@dataclass(frozen=True)
class Gate:
    """A logical connective over its inputs.

    Parameters
    ----------
    connective : str
        A static gate is "and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast" or "cardinality".
        "xor" is true if an odd number of inputs is. "iff" compares its inputs one after the other.

        A dynamic gate is "pand", "por" or "spare".

        A rule is "dependency", whose first input fails the others; "in_order"; "exclusive"; or "inspection", which
        renews its other inputs each time that the first, an `Erlang` event, has run through its phases.
        Give a rule a name among the gates of the tree. No gate may read it.
    arguments : tuple
        Names of events or gates, further gates, or the constants True and False.
    minimum, maximum : int, optional
        "atleast" is true if at least `minimum` inputs are. "cardinality" also allows no more than `maximum`.
    strict : bool, optional
        For "pand" and "por": inputs that fail at the same instant are not in order.
    """

    connective: Connective
    arguments: tuple[str | Gate | bool, ...]
    minimum: int = 0
    maximum: int = 0
    strict: bool = field(default=False, kw_only=True)
    # Whether it, or a gate within it, is a dynamic gate or a rule.
    is_dynamic: bool = field(default=False, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if type(self.arguments) is not tuple:
            is_one = isinstance(self.arguments, str | Gate)
            object.__setattr__(self, "arguments", (self.arguments,) if is_one else tuple(self.arguments))
        count, connective = len(self.arguments), self.connective
        if connective not in CONNECTIVES:
            raise InputError(f"no connective is called {quoted(connective)}. {suggest(connective, CONNECTIVES)}")
        if not count:
            raise InputError("the gate is empty. List its gates and events.")
        if connective in ("not", "imply") and count != (needed := 1 if connective == "not" else 2):
            raise InputError(f"{connective} takes {needed} argument{'s' * (needed - 1)}, and got {count}.")
        if connective == "atleast" and not 1 <= self.minimum <= count:
            raise InputError(f"got at least {self.minimum} of {count}. Write a number from 1 to {count}.")
        if connective == "cardinality" and not 0 <= self.minimum <= min(self.maximum, count):
            raise InputError(f"got {self.minimum} to {self.maximum} of {count}. Write a range that can be met.")
        if self.strict and connective not in ("pand", "por"):
            raise InputError("only pand and por can be strict. Remove strict.")
        if connective in DYNAMIC_GATES or connective in RULES:
            self._check_dynamic()
        for argument in self.arguments:
            if type(argument) is Gate and argument.is_dynamic:
                if argument.connective in RULES:
                    raise InputError(f"{argument.connective} is a rule, and no input of a gate. Give it a name.")
                object.__setattr__(self, "is_dynamic", True)
        if connective in ("atleast", "cardinality") and len(set(named := self._own_names())) < len(named):
            twice = next(name for name in named if named.count(name) > 1)
            raise InputError(f"{quoted(twice)} would vote twice. List it once.")

    def _check_dynamic(self) -> None:
        object.__setattr__(self, "is_dynamic", True)
        if self.connective in RULES and len(self.arguments) < 2:
            raise InputError(f"{self.connective} needs at least two elements, and got one.")
        if twice := [name for name, count in Counter(self._own_names()).items() if count > 1]:
            raise InputError(f"{quoted(twice[0])} is listed twice. List it once.")

    def _own_names(self) -> list[str]:
        return [argument for argument in self.arguments if isinstance(argument, str)]

    def names(self) -> list[str]:
        found = []
        for argument in self.arguments:
            if isinstance(argument, str):
                found.append(argument)
            elif isinstance(argument, Gate):
                found += argument.names()
        return found

    def places(self) -> Iterator[tuple[str, KeyPath]]:
        """Each name, with the keys that lead to it in a study."""
        key = "of" if self.connective in ("atleast", "cardinality") else self.connective
        for index, argument in enumerate(self.arguments):
            path = (key,) if key == "not" else (key, index)
            if isinstance(argument, str):
                yield argument, path
            elif isinstance(argument, Gate):
                yield from ((name, (*path, *below)) for name, below in argument.places())

    def renamed(self, new_names: Mapping[str, str]) -> Gate:
        arguments = (
            new_names.get(a, a) if isinstance(a, str) else a.renamed(new_names) if isinstance(a, Gate) else a
            for a in self.arguments
        )
        return replace(self, arguments=tuple(arguments))


@dataclass(frozen=True)
class FaultTree:
    """A fault tree of named gates and basic events. No gate and event may share a name.

    Parameters
    ----------
    gates : mapping of str to Gate
    events : mapping of str to event
        Each is an `Enabler`, `Initiator`, `Unrepaired`, `Repairable`, `Tested` or `House`, or the `course` of a result.
    top : str, optional
        By default it is the one gate that no other gate uses.
    labels : mapping of str to str, optional
        Text for drawings and exports.

    Examples
    --------
    >>> from reliab.trees import Enabler, FaultTree, Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0.1), "b": Enabler(0.2)})
    >>> tree.top
    'top'
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    top: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    imported: Mapping[str, Expression] = field(default_factory=dict)
    written_names: Mapping[str, str] = field(default_factory=dict, repr=False)
    _reached: list[str] = field(init=False, repr=False, compare=False)
    _has_order: bool = field(default=False, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check_types(self.gates, self.events)
        if not self.top or (self.top not in self.gates and self.top not in self.events):
            object.__setattr__(self, "top", check_logic(self.gates, self.events, self.top or None))
        reached, cycles = walk(self.gates, [self.top])
        if cycles or any((name in self.gates) == (name in self.events) for name in reached):
            check_logic(self.gates, self.events, self.top)
        if any(gate.is_dynamic for gate in self.gates.values()):
            check_logic(self.gates, self.events, self.top)
            reached = with_influences(self.gates, [self.top])
            object.__setattr__(self, "_has_order", any(self.gates[n].is_dynamic for n in reached if n in self.gates))
        object.__setattr__(self, "_reached", reached)

    @property
    def is_dynamic(self) -> bool:
        """Whether it has a gate, a rule or an event that a decision diagram alone cannot solve."""
        if self._has_order:
            return True
        may_be = any(issubclass(form, Dynamic) for form in set(map(type, self.events.values())))
        return may_be and any(isinstance(event, Dynamic) for event in self.leaves().values())

    def reached(self) -> list[str]:
        """The gates and events under the top, depth first, each after all that it uses.

        In a dynamic tree, all that can act on them belongs here too.
        """
        return self._reached

    def with_events(self, changed: Mapping[str, Event]) -> FaultTree:
        """The same logic with other data for some of its events."""
        if not changed:
            return self
        tree = copy.copy(self)
        object.__setattr__(tree, "events", {**self.events, **changed})
        return tree

    def leaves(self) -> dict[str, Event]:
        """The events under the top."""
        return {name: self.events[name] for name in self._reached if name not in self.gates}

    def sample(self, samples: int, *, time_h: float, rng: int | np.random.Generator) -> dict[str, Floats]:
        """Draws of the probability at `time_h` of each event that has deviates, cut off at 0 and 1.

        A parameter is drawn once per sample, however many events use it.
        """
        draw = Evaluator(time_h, np.random.default_rng(rng), samples)
        drawn = {
            n: draw(self.imported[n]) for n in self._reached if n in self.imported and self.imported[n].has_deviate
        }
        for name, values in drawn.items():
            if np.isnan(values).any():
                raise self.imported[name].refusal("some draws give an undefined probability. Narrow the deviates.")
        return {name: np.clip(values + np.zeros(samples), 0, 1) for name, values in drawn.items()}


def _check_types(gates: Mapping[str, Gate], events: Mapping[str, Event]) -> None:
    require_type(gates, Mapping, "gates", "Give each gate by its name.")
    require_type(events, Mapping, "events", "Give each event by its name.")
    for name, gate in dict(zip(map(type, gates.values()), gates.items(), strict=True)).values():
        with under("gates"):
            require_type(gate, Gate, name, 'Write for example Gate("or", ("a", "b")).')
    for name, event in dict(zip(map(type, events.values()), events.items(), strict=True)).values():
        if not isinstance(event, TIMELESS) and not (hasattr(event, "jumps") and hasattr(event, "unavailability")):
            message = (
                f"expected an event, got an object of the type {type(event).__name__}. Write Enabler(...) for a "
                "probability, Initiator(...) for a rate, or result.course for a chain or a safety function."
            )
            raise InputError(message, "events", name, code="wrong_type")


def walk(gates: Mapping[str, Gate], roots: Iterable[str]) -> tuple[list[str], list[list[str]]]:
    """The names under the roots, each after all that it uses; and the cycles met on the way."""
    order: list[str] = []
    cycles: list[list[str]] = []
    is_finished: dict[str, bool] = {}
    stack = [("", iter(roots))]
    while stack:
        for name in stack[-1][1]:
            if name not in is_finished:
                is_finished[name] = name not in gates
                if name in gates:
                    stack.append((name, iter(gates[name].names())))
                    break
                order.append(name)
            elif not is_finished[name] and len(cycles) < _MOST_SUGGESTIONS:
                path = [gate for gate, _ in stack[1:]]
                cycles.append([*path[path.index(name) :], name])
        else:
            name = stack.pop()[0]
            is_finished[name] = True
            order.append(name)
    return order[:-1], cycles


def with_influences(gates: Mapping[str, Gate], roots: Collection[str]) -> list[str]:
    """As `walk`, and with all else that acts on the roots: rules, and gates that can claim or wake their spares."""
    found, further = walk(gates, roots)[0], list[str]()
    if not any(gate.is_dynamic for gate in gates.values()):
        return found
    affected = {name: _affected_by(gate, gates) for name, gate in gates.items() if gate.connective in RULES}
    under_the_roots, around_spares = set(found), set[str]()
    has_spares = any(map(_has_spare, gates.values()))
    while True:
        reached = set(found)
        around_spares.update(walk(gates, (name for name in found if name in gates and _has_spare(gates[name])))[0])
        # What only a rule brings in may stand by, under a spare gate elsewhere.
        around_spares.update(reached - under_the_roots if has_spares else ())
        new = [name for name, names in affected.items() if name not in reached and not reached.isdisjoint(names)]
        if around_spares:
            others = (name for name in gates if name not in around_spares and name not in affected)
            above = [name for name in others if not around_spares.isdisjoint(gates[name].names())]
            around_spares.update(above)
            new += above
        if not new:
            return found
        further += new
        found = walk(gates, [*further, *roots])[0]


def _affected_by(rule: Gate, gates: Mapping[str, Gate]) -> list[str]:
    if rule.connective in ("in_order", "exclusive"):
        return walk(gates, rule.names())[0]
    return Gate("or", rule.arguments[1:]).names()


def _has_spare(gate: Gate) -> bool:
    inner = (argument for argument in gate.arguments if isinstance(argument, Gate))
    return gate.is_dynamic and (gate.connective == "spare" or any(map(_has_spare, inner)))


def cycle_text(cycle: list[str]) -> str:
    return " -> ".join(cycle if len(cycle) < 12 else [*cycle[:6], "...", *cycle[-3:]])


def unused_gates(gates: Mapping[str, Gate]) -> list[str]:
    used = {name for gate in gates.values() for name in gate.names()}
    return [name for name, gate in gates.items() if name not in used and gate.connective not in RULES]


def check_names(gates: Mapping[str, Gate], events: Collection[str], also_known: Collection[str] = ()) -> None:
    """Refuse undefined and twice-defined names, and cycles. `also_known` are further names to suggest."""
    problems = Problems()
    known = {*gates, *events} - (rules := {name for name, gate in gates.items() if gate.connective in RULES})
    for name, gate in gates.items():
        if name in events:
            problems.add(
                f"{quoted(name)} is both a gate and an event. Rename one.",
                "gates",
                name,
                on_key=True,
                code="duplicate_name",
            )
        if not known.issuperset(gate.names()):
            for used, path in gate.places():
                if used in rules:
                    problems.add(f"{quoted(used)} is a rule, and never fails. Remove it here.", "gates", name, *path)
                elif used not in known:
                    advice = suggest(used, [*known, *also_known]) if len(problems) < _MOST_SUGGESTIONS else ""
                    problems.add(
                        f"no gate or event is called {quoted(used)}. {advice}",
                        "gates",
                        name,
                        *path,
                        code="unknown_name",
                    )
    for cycle in walk(gates, gates)[1]:
        problems.add(
            f"the gates form a cycle: {cycle_text(cycle)}. Remove one of these links.", "gates", cycle[0], code="cycle"
        )
    problems.raise_any()


def choose_top(candidates: list[str], known: Collection[str], top: str | None) -> str:
    if top is None:
        if "top" not in candidates and len(candidates) != 1:
            advice = f"Name one with the key top. {suggest('', candidates)}" if candidates else "Give gates or files."
            raise InputError(f"found {len(candidates)} possible top events. {advice}")
        return "top" if "top" in candidates else candidates[0]
    if top not in known:
        raise InputError(f"no gate or event is called {quoted(top)}. {suggest(top, known)}", "top", code="unknown_name")
    return top


def check_logic(gates: Mapping[str, Gate], events: Collection[str], top: str | None) -> str:
    """`check_names`, and then the top: by default the one unused gate."""
    check_names(gates, events)
    plain = [name for name, gate in gates.items() if gate.connective not in RULES]
    return choose_top(unused_gates(gates) if plain else list(events), {*plain, *events}, top)


def free_name(wanted: str, *taken: Container[str]) -> str:
    while any(wanted in names for names in taken):
        wanted += "'"
    return wanted
