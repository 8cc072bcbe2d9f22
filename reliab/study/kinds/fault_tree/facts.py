"""What a report says about each gate and event of a tree: its meaning, its data, its source and its group."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reliab.curves.linked import LinkedCurve
from reliab.keys.fields import Number
from reliab.keys.formulas import ValueFormula
from reliab.keys.linked_values import LinkedValue, StandIn
from reliab.keys.names import Usage
from reliab.quantities.units import Quantity
from reliab.quantities.wording import number_text
from reliab.report.terms import split_unit
from reliab.risk.analyses.trees import TreeAnalysis
from reliab.risk.logic.written import Logic
from reliab.study.kind import Scope
from reliab.study.project.notes import Note
from reliab.trees import Enabler, FaultTree, House
from reliab.trees.dynamic.events import Erlang, Standby
from reliab.trees.events import Initiator, Unquantified
from reliab.trees.laws import Curve, Share

_MODELS = {
    "beta": "beta factor",
    "mgl": "multiple Greek letter",
    "alpha": "alpha factor",
    "alpha_staggered": "alpha factor, staggered tests",
    "phi": "phi factor",
}
_LINKED_AS = {"enabler": "probability", "initiator": "rate", "course": "course in time"}


class Group(NamedTuple):
    """A common-cause group. `members` are their names in the tree."""

    name: str
    members: tuple[str, ...]
    model: str
    factors: str
    note: Note


class TreeFacts:
    """`tree` holds the results of its links. Its groups are expanded, so that each member is a gate."""

    def __init__(self, tree: FaultTree, logic: Logic, scope: Scope) -> None:
        self.tree, self.logic, self.scope = tree, logic, scope
        self._names = replace(scope.names, used=Usage())

    @cached_property
    def groups(self) -> list[Group]:
        reached = set(self.tree.reached())
        return [group for group in self._all_groups() if not reached.isdisjoint(group.members)]

    def _all_groups(self) -> Iterator[Group]:
        for group in self.logic.groups:
            factors = _factors(group.model, [self._number_text(factor) for factor in group.factors])
            note = self.scope.notes.get(group.path, Note())
            yield Group(group.name, tuple(group.members.values()), _MODELS[group.model], factors, note)
        inlined = ((f"{name}/", self.scope.analyses[name]) for name in self.logic.inlined)
        logics = [
            ("", self.logic),
            *((prefix, one.first.logic) for prefix, one in inlined if isinstance(one, TreeAnalysis)),
        ]
        for prefix, logic in logics:
            for name, read in logic.file_groups.items():
                factors = _factors(read.model, [number_text(factor) for factor in read.factors])
                yield Group(
                    prefix + name, tuple(prefix + m for m in read.members), _MODELS[read.model], factors, Note()
                )

    @cached_property
    def group_of(self) -> dict[str, Group]:
        return {member: group for group in self.groups for member in group.members if member in self.tree.gates}

    @cached_property
    def causes(self) -> dict[str, list[str]]:
        """For each event that a group has made, the members that it fails."""
        causes: dict[str, list[str]] = {}
        for member in self.group_of:
            for event in self.tree.gates[member].names():
                causes.setdefault(event, []).append(member)
        return causes

    def title(self, name: str) -> str:
        """The name, or for an event that a group has made, what it stands for."""
        if (members := self.causes.get(name)) is None:
            return name
        *first, last = members
        return f"common cause of {', '.join(first)} and {last}" if first else f"{last} alone"

    def basic_events(self) -> list[str]:
        """As the user knows them: the members of groups, and not their causes."""
        names = self.tree.reached()
        return [n for n in names if n in self.group_of or (n in self.tree.events and n not in self.causes)]

    def description(self, name: str) -> str:
        if members := self.causes.get(name):
            group = self.group_of[members[0]]
            return (
                self.description(members[0]) if len(members) == 1 else group.note.description or f"Group {group.name}"
            )
        behind = self.scope.notes.get(("analyses", self.logic.sources.get(name, "")), Note())
        texts = dict.fromkeys((self.tree.labels.get(name), self._note(name).description))
        return ". ".join(filter(None, texts)) or behind.description

    def source(self, name: str) -> str:
        """Its own source, and those of the inputs that its data name. Without any, the file that defines it."""
        inputs = sorted(self.logic.written[name].usage.inputs) if name in self.logic.written else []
        notes = {one: self.scope.notes.get(("inputs", one), Note()).source for one in inputs}
        texts = [self._note(name).source, *(f"{one}: {source}" for one, source in notes.items() if source)]
        files = [origin.owner.name for origin in self.logic.origins_of(name) if isinstance(origin.owner, Path)]
        return "; ".join(filter(None, texts)) or "".join(files[-1:])

    def _note(self, name: str) -> Note:
        is_gate = name in self.tree.gates and name not in self.group_of and name not in self.logic.sources
        for owner, written in self.logic.origins_of(name):
            owners = [self.logic.owner, *self.logic.inlined] if isinstance(owner, Path) else [owner]
            for place in (() if one is None else ("analyses", one) for one in owners):
                if note := self.scope.notes.get((*place, "gates" if is_gate else "events", written)):
                    return note
        return Note()

    def analysis_behind(self, name: str) -> str | None:
        """The one that the event is the result of, or that one of its numbers comes from."""
        linked = sorted(self.logic.written[name].usage.values) if name in self.logic.written else []
        return self.logic.sources.get(name) or next((link.analysis for link in linked), None)

    def data(self, name: str) -> str:
        if (link := self.logic.links.get(name)) is not None:
            return f"{_LINKED_AS[link.offer.noun]} from {link.analysis}"
        event = self.tree.events.get(name)
        if (written := self.logic.written.get(name)) is None:
            parts = self.tree.gates[name].names() if event is None else []
            causes = (f"{self.title(part)}: {_model_text(self.tree.events[part])}" for part in parts[:8])
            return "; ".join(causes) or _model_text(event)
        text = ", ".join(
            f"{'MTTF' if key == 'mttf' else key.replace('_', ' ')} {self._number_text(number)}"
            for key, number in written.numbers.items()
        )
        is_linked = any(isinstance(self._names.evaluate(n.expression), StandIn) for n in written.numbers.values())
        return f"{text}; that gives {_model_text(event)}" if is_linked and event is not None else text

    def _number_text(self, number: Number) -> str:
        """In the unit in which it was written, with the constant or the formula that gives it."""
        expression = number.expression
        if isinstance(expression, LinkedValue):
            return f"from {expression.analysis}"
        quantity = self._names.evaluate(expression)
        name = expression.text if isinstance(expression, ValueFormula) else expression
        if isinstance(quantity, StandIn):
            return str(name)
        if isinstance(expression, Quantity) or (quantity.unit != quantity.dimension.si_unit):
            text = f"{number_text(float(quantity.number), digits=8)} {quantity.unit or number.bare_unit}".strip()
        else:
            text = f"{number_text(number.value)} {number.measure.unit}".strip()
        return text if isinstance(expression, Quantity) else f"{text} ({name})"


def _factors(model: str, texts: list[str]) -> str:
    first, letter = {"mgl": (2, "ρ"), "phi": (1, "φ")}.get(model, (1, "α"))
    names = ["β"] if model == "beta" else [f"{letter}{first + index}" for index in range(len(texts))]
    return ", ".join(f"{name} = {text}" for name, text in zip(names, texts, strict=True))


def _model_text(event: Any) -> str:
    if isinstance(event, House):
        return f"house event: {str(event.state).lower()}"
    if isinstance(event, Unquantified | Curve):
        return "no data" if isinstance(event, Unquantified) else "a formula of time"
    if isinstance(event, LinkedCurve):
        return "the course of another result"
    if isinstance(event, Standby):
        return f"{_model_text(event.event)}, dormancy {number_text(event.dormancy)}"
    if isinstance(event, Erlang) and event.phases == 1:
        return _model_text(event.as_a_curve())
    if isinstance(event, Share):
        return f"{number_text(event.factor)} of ({_model_text(event.whole)})"
    if isinstance(event, Enabler):
        return f"probability {number_text(event.value)}"
    if isinstance(event, Initiator):
        return f"frequency {number_text(event.value)} /h"
    texts = []
    for own in fields(event):
        if (value := getattr(event, own.name)) != own.default:
            words, unit = split_unit(own.name)
            texts.append(f"{words.replace('_', ' ')} {number_text(value)} {unit}".strip())
    return ", ".join(texts)
