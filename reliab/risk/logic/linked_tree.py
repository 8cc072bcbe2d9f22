"""A joined tree at the values of one run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from reliab.curves.linked import curve_of
from reliab.errors import InputError, KeyPath, quoted, under
from reliab.keys.fields import Number
from reliab.quantities import Notice, Result, Trust
from reliab.quantities.lineage import Token
from reliab.quantities.reservations import with_open_questions
from reliab.quantities.result import OpenQuestion
from reliab.risk.logic.linking import namesakes, with_one_event_for
from reliab.risk.logic.shared_values import shared_value_questions
from reliab.risk.logic.written import Evaluate, LinkedMission, Logic, WrittenGroup, as_written
from reliab.risk.model.values import Setting
from reliab.trees import Event, FaultTree, Gate, House, Initiator
from reliab.trees.events import TIMELESS
from reliab.trees.expressions import Expression
from reliab.trees.links import dependence_warning
from reliab.trees.logic import RULES, walk
from reliab.trees.question import DEFAULT_MISSION_H, Question

R = TypeVar("R", bound=Result)

_MOST_NAMES = 10


@dataclass(frozen=True, eq=False)
class LinkedTree:
    """`tree` is that of `logic` with its groups expanded. Its links still have their stand-ins.

    `hours` holds the missions that differ from their written values, by their places.
    """

    logic: Logic
    tree: FaultTree
    hours: Mapping[KeyPath, float] = field(default_factory=dict)

    @classmethod
    def of(cls, logic: Logic) -> "LinkedTree":
        tree = logic.tree
        if not logic.groups:
            return cls(logic, tree)
        gates, events, imported = dict(tree.gates), dict(tree.events), dict(tree.imported)
        written_names = dict(tree.written_names)
        for group in logic.groups:
            parts, member_gates, expressions = _expanded(group, tree.events, tree.imported, as_written)
            for member in member_gates:
                del events[member]
                imported.pop(member, None)
            gates, events, imported = gates | member_gates, events | parts, imported | expressions
            for name in parts:
                subset = (key for key, member in group.members.items() if name in member_gates[member].arguments)
                written_names[name] = f"[{' '.join(sorted(subset))}]"
        return cls(logic, FaultTree(gates, events, tree.top, tree.labels, imported, written_names))

    def at(self, setting: Setting) -> "LinkedTree":
        logic = self.logic
        moved = {*self._movable, *(name for path in setting.values for name in self._holders.get(path, ()))}
        events = {name: event.event(setting.number) for name, event in logic.written.items() if name in moved}
        for group in logic.groups:
            is_moved = any(factor.usage or factor.path in setting.values for factor in group.factors)
            if is_moved or not moved.isdisjoint(group.members.values()):
                members = {name: events.pop(name, logic.tree.events[name]) for name in group.members.values()}
                events |= _expanded(group, members, {}, setting.number)[0]
        missions = filter(None, (logic.mission, *(mission.time for mission in logic.linked_missions)))
        hours = {number.path: setting.number(number) for number in missions if number.path}
        moved_tree = LinkedTree(logic, self.tree.with_events(events), hours)
        # These do not depend on the values.
        vars(moved_tree).update(namesakes=self.namesakes, _shared_events=self._shared_events)
        return moved_tree

    @cached_property
    def _movable(self) -> list[str]:
        return [name for name, event in self.logic.written.items() if event.usage]

    @cached_property
    def _holders(self) -> dict[KeyPath, list[str]]:
        """For the place of each number, the events that hold it."""
        holders: dict[KeyPath, list[str]] = {}
        for name, event in self.logic.written.items():
            for number in event.numbers.values():
                holders.setdefault(number.path, []).append(name)
        return holders

    def with_results(self, results: Mapping[str, Result]) -> FaultTree:
        events = {}
        for name, (analysis, offer) in self.logic.links.items():
            try:
                events[name] = offer.event(results[analysis])
            except InputError as error:
                raise InputError(f"{quoted(analysis)} {error.problems[0].message}", "events", name, "from") from None
        return self.tree.with_events(events)

    def question(self, asked: Question, results: Mapping[str, Result]) -> Question:
        """The question with the mission. Without results, linked curves have the missions that they were checked at."""
        logic = self.logic

        def hours(number: Number) -> float:
            return self.hours.get(number.path, number.value)

        def hours_of(mission: LinkedMission) -> float:
            curve = curve_of(results[mission.curve]) if mission.curve and mission.curve in results else None
            return (curve and curve.mission_time_h) or hours(mission.time)

        if logic.mission is not None:
            return replace(asked, mission_time_h=hours(logic.mission))
        asked = replace(asked, linked_missions_h=tuple(map(hours_of, logic.linked_missions)))
        if logic.lent_mission is None:
            return asked
        below = walk(self.tree.gates, logic.tops_without_mission)[0]
        ageing = (
            n for n in below if n not in logic.links and not isinstance(self.tree.events.get(n, House()), TIMELESS)
        )
        return replace(
            asked,
            mission_time_h=hours_of(logic.lent_mission),
            is_mission_lent=True,
            events_without_mission=tuple(ageing),
        )

    @cached_property
    def namesakes(self) -> dict[str, str]:
        return namesakes(self.logic)

    @property
    def same_name_question(self) -> OpenQuestion | None:
        if not (names := list(dict.fromkeys(self.logic.origins_of(name)[0].name for name in self.namesakes))):
            return None
        return OpenQuestion(
            "same_name",
            f"Several trees each define {', '.join(map(quoted, names[:_MOST_NAMES]))} alike, and these count as "
            "independent events. If one part is meant, the result may be far too low. Then define it once, under "
            "events at the top of the study. If they are different parts, rename one.",
        )

    @cached_property
    def with_namesakes_as_one(self) -> "LinkedTree":
        return LinkedTree.of(with_one_event_for(self.logic, self.namesakes)) if self.namesakes else self

    def warnings(self) -> Iterator[Notice]:
        age_h = self.question(Question(), {}).mission_time_h or DEFAULT_MISSION_H
        for analysis, time, _ in self.logic.linked_missions:
            if time.value != age_h:
                message = f'"{analysis}" has a mission of {time.value:g} h, but here its events age for {age_h:g} h.'
                yield Notice("other_mission", message)
        if (question := self.same_name_question) is not None:
            yield Notice(*question)
        reached, logic = set(self.tree.reached()), self.logic
        rules = (name for name, gate in self.tree.gates.items() if gate.connective in RULES and name not in reached)
        if idle := [name for name in rules if logic.origins_of(name)[0].owner is not None]:
            message = (
                f"These rules act on nothing under the top: {', '.join(map(quoted, idle[:_MOST_NAMES]))}. A dependency "
                "that fails a gate or a link does not fail the events below it. Check the names, or remove the rules."
            )
            yield Notice("unused_rule", message)

    def with_dependence_checked(self, result: R, results: Mapping[str, Result], demands: Number | None = None) -> R:
        """The result with what only the study knows: which events are one, whatever their data, and linked values."""
        logic, tokens = self.logic, self._shared_events
        warnings = [
            dependence_warning(name, tokens[token], [f'the event "{token.name}"'])
            for name, link in logic.links.items()
            for token in sorted(results[link.analysis].lineage.basic_events.intersection(tokens), key=str)[:1]
            if not all(isinstance(logic.tree.events[event], Initiator) for event in (name, tokens[token]))
        ]
        if warnings and all(warning.code != "dependent_links" for warning in result.warnings):
            result = replace(result, trust=Trust.UNRELIABLE, warnings=(*result.warnings, *warnings))
        lineage = replace(result.lineage, basic_events=result.lineage.basic_events.union(tokens))
        questions = [*logic.questions, *shared_value_questions(logic, tokens, results, demands)]
        return with_open_questions(replace(result, lineage=lineage), questions)

    @cached_property
    def _shared_events(self) -> dict[Token, str]:
        """The events that other trees can hold too, each as a lineage holds it."""
        logic = self.logic
        return {
            Token(origin.name, origin): name
            for name in (logic.used() if logic.origins else ())
            if name not in logic.sources and not isinstance(logic.tree.events.get(name, House()), House)
            for origin in logic.origins_of(name)
        }


def _expanded(
    group: WrittenGroup, events: Mapping[str, Event], imported: Mapping[str, Expression], evaluate: Evaluate
) -> tuple[dict[str, Event], dict[str, Gate], dict[str, Expression]]:
    """The events of a group, the gates that stand for its members, and the expressions of those with deviates."""
    parts = {key: events[name] for key, name in group.members.items()}
    expressions = {key: imported[name] for key, name in group.members.items() if name in imported}
    gates: dict[str, Gate] = {}
    common_cause = group.group(evaluate)
    with under(*group.path):
        common_cause.expand(parts, gates, expressions)
    names = {name: group.prefix + name for name in parts}
    return (
        {names[name]: event for name, event in parts.items()},
        {group.members[key]: gate.renamed(names) for key, gate in gates.items()},
        {names[name]: expression for name, expression in expressions.items()},
    )
