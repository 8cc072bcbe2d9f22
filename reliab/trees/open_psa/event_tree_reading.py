"""Checks the event trees of a model, and walks their paths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from reliab.errors import InputError, Problems, quoted
from reliab.files.limits import MODEL_ELEMENTS
from reliab.trees.event_trees import Path
from reliab.trees.events import Event, House
from reliab.trees.expressions import MANY, Evaluator
from reliab.trees.logic import Gate, cycle_text, free_name, walk
from reliab.trees.open_psa.definitions import Definitions, NameSpace
from reliab.trees.open_psa.documents import Element, content
from reliab.trees.open_psa.model import Walk

_INSTRUCTIONS = ("collect-formula", "collect-expression", "set-house-event", "if", "block", "rule", "event-tree")
_ENDS = ("fork", "sequence", "branch")
_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
# A step along a path costs as much of the limit as this many elements.
_STEP_COST = 5


@dataclass(frozen=True)
class _Walker:
    """One path so far. `pending` is the linked list of elements that are still to be followed."""

    path: Path
    houses: Mapping[str, bool]
    pending: Any


class EventTreeReader:
    def __init__(self, names: Definitions, mission_time_h: float) -> None:
        self.names, self.documents, self.time_h = names, names.documents, mission_time_h
        # What each element means: a formula, an expression, a setting, or the definition that it refers to.
        self.meanings: dict[Element, Any] = {}
        self._uses: dict[Element, list[Element]] = {}
        self._starts: dict[str, Element] = {}

    def walks(self) -> dict[str, Walk]:
        problems, trees = Problems(), self.names.of("event-tree")
        for tree in trees.by_name.values():
            with problems.under():
                self._declare(tree.name, tree.element)
        problems.raise_any()
        for owner in list(self._uses) + [rule.element for rule in self.names.of("rule").by_name.values()]:
            with problems.under():
                self._uses[owner] = []
                self._check(content(owner), owner, ends=owner.tag in ("define-branch", "initial-state"))
        problems.raise_any()
        self._refuse_cycles()
        walks: dict[str, Walk] = {}
        for name, own in self.names.of("initiating-event").by_name.items():
            self.documents.children(own.element, (0,))
            if own.element.get("event-tree") is not None:
                start = self._starts[trees.find(own.element, ("event-tree",), key="event-tree")]
                walks[name] = partial(self._walk, name, start)
        return walks

    def _local(self, kind: str, inside: Element) -> NameSpace:
        tree = next(inside.iterancestors("define-event-tree"))
        return self.names.of(f"{kind} of {tree.get('name')}")

    def _declare(self, name: str, tree: Element) -> None:
        for part in content(tree):
            if part.tag not in _PARTS:
                raise self.documents.unsupported(part, _PARTS)
            if part.tag != "initial-state":
                kind = part.tag.removeprefix("define-")
                self._local(kind, part).define(part, kind)
                if kind == "sequence" and part.get("name") not in self.names.of(kind).by_name:
                    self.names.of(kind).define(part, kind)
            if part.tag != "define-functional-event":
                self._uses[part] = []
        if len(starts := tree.findall("initial-state")) != 1:
            raise self.documents.refusal(tree, "an event tree needs one <initial-state>.")
        self._starts[name] = starts[0]

    def _check(self, elements: list[Element], owner: Element, *, ends: bool = False) -> None:
        """With `ends`, a branch: instructions and then a fork, a sequence or a named branch."""
        documents, names = self.documents, self.names
        if ends and not elements:
            raise documents.refusal(owner, "a path is empty. End each in a fork, a sequence or a branch.")
        for element in elements:
            tag, allowed = element.tag, _ENDS if ends and element is elements[-1] else _INSTRUCTIONS
            if tag not in allowed or (tag == "event-tree" and owner.tag not in ("define-sequence", "define-rule")):
                raise documents.unsupported(element, [other for other in allowed if other != tag])
            if tag == "collect-formula":
                self.meanings[element] = names.formula(documents.child(element))
            elif tag == "collect-expression":
                self.meanings[element] = names.expression(documents.child(element))
            elif tag == "set-house-event":
                self.meanings[element] = names.house_setting(element)
            elif tag == "if":
                condition, *instructions = documents.children(element, (2, 3))
                self.meanings[element] = names.expression(condition)
                self._check(instructions, owner)
            elif tag == "block":
                self._check(content(element), owner)
            elif tag == "fork":
                self._check_fork(element, owner)
            else:
                space = self._local(tag, element) if tag in _ENDS else names.of(tag)
                if tag == "sequence" and element.get("name") not in space.by_name:
                    space = names.of(tag)
                name = space.find(element, (tag,))
                self.meanings[element] = self._starts[name] if tag == "event-tree" else space.by_name[name].element
                self._uses[owner].append(self.meanings[element])

    def _check_fork(self, fork: Element, owner: Element) -> None:
        self._local("functional-event", fork).find(fork, ("functional-event",), key="functional-event")
        states = set()
        for path in self.documents.children(fork, MANY):
            if path.tag != "path":
                raise self.documents.unsupported(path, ["path"])
            if (state := self.documents.attribute(path, "state")) in states:
                raise self.documents.refusal(path, f"the state {quoted(state)} stands twice in this fork.")
            states.add(state)
            self._check(content(path), owner, ends=True)

    def _refuse_cycles(self) -> None:
        keys = {owner: str(index) for index, owner in enumerate(self._uses)}
        uses = {keys[owner]: Gate("or", (False, *map(keys.__getitem__, used))) for owner, used in self._uses.items()}
        for cycle in walk(uses, uses)[1]:
            owners = [list(keys)[int(key)] for key in cycle]
            text = cycle_text([owner.get("name") or owner.getparent().get("name") for owner in owners])
            raise self.documents.refusal(owners[0], f"these form a cycle: {text}. Remove one of these links.")

    def _walk(
        self, initiating_event: str, start: Element, gates: Mapping[str, Gate], events: Mapping[str, Event]
    ) -> tuple[list[Path], dict[str, Gate]]:
        copies = _Copies(gates, events)
        paths, steps = [], 0
        walkers = [_Walker(Path("", {}), {}, _before(content(start), None))]
        while walkers:
            walker = walkers.pop()
            if walker.pending is None:
                paths.append(walker.path)
                continue
            steps += _STEP_COST
            try:
                MODEL_ELEMENTS.check(steps)
            except InputError as error:
                raise self.documents.refusal(start, str(error)) from None
            walkers += reversed(self._step(walker, initiating_event, copies))
        return paths, copies.added

    def _step(self, walker: _Walker, initiating_event: str, copies: "_Copies") -> list[_Walker]:
        (element, pending), path, houses = walker.pending, walker.path, walker.houses
        tag, meaning = element.tag, self.meanings.get(element)
        if tag == "fork":
            name = free_name(element.get("functional-event"), path.states)
            return [
                _Walker(
                    replace(path, states={**path.states, name: way.get("state")}),
                    houses,
                    _before(content(way), pending),
                )
                for way in content(element)
            ]
        if tag in ("if", "collect-expression"):
            point = Evaluator(self.time_h)
            point.path = frozenset([initiating_event, *(f"{name}={state}" for name, state in path.states.items())])
            value = float(point(self.meanings[element]))
            if not (value == value if tag == "if" else 0 <= value < float("inf")):
                raise self.documents.refusal(element, f"the value is {value:g}. Write one of at least 0.")
            expression = self.meanings[element]
            path = replace(path, expressions=(*path.expressions, expression))
            if expression.has_deviate:
                is_plain = not expression.has_time and all(part.operator != "test" for part in expression.parts())
                factor = value if tag != "if" and is_plain and value else None
                path = replace(path, deviates=(*path.deviates, (expression, factor)))
            if tag == "if":
                pending = _before(content(element)[1 if value else 2 :][:1], pending)
            else:
                path = replace(path, factor=value * (1.0 if path.factor is None else path.factor))
        elif tag == "collect-formula":
            path = replace(path, formulas=(*path.formulas, copies.under(houses, self.meanings[element])))
        elif tag == "set-house-event":
            houses = {**houses, **dict([self.meanings[element]])}
        else:
            path = replace(path, sequence=element.get("name")) if tag == "sequence" else path
            pending = _before(content(element if meaning is None else meaning), pending)
        return [_Walker(path, houses, pending)]


def _before(elements: list[Element], pending: Any) -> Any:
    for element in reversed(elements):
        pending = (element, pending)
    return pending


class _Copies:
    """Gates as they are under other states of house events. Only those that a change reaches are copied."""

    def __init__(self, gates: Mapping[str, Gate], events: Mapping[str, Event]) -> None:
        self.gates, self.events = gates, events
        self.added: dict[str, Gate] = {}
        self._names: dict[frozenset[tuple[str, bool]], dict[str, str]] = {}

    def under(self, houses: Mapping[str, bool], formula: str | Gate | bool) -> str | Gate | bool:
        changed = {name: state for name, state in houses.items() if self.events.get(name) != House(state)}
        if not changed:
            return formula
        whole = Gate("or", (formula,))
        new = self._names.setdefault(frozenset(changed.items()), {})
        number = list(self._names).index(frozenset(changed.items())) + 1
        for name in walk(self.gates, whole.names())[0]:
            is_reached = name in self.gates and any(below in new for below in self.gates[name].names())
            if name not in new and (name in changed or is_reached):
                new[name] = free_name(f"{name} (setting {number})", self.gates, self.events)
                copy = Gate("or", (changed[name],)) if name in changed else self.gates[name].renamed(new)
                self.added[new[name]] = copy
        MODEL_ELEMENTS.check(len(self.added))
        return whole.renamed(new).arguments[0]
