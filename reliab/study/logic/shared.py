"""The events, gates and common-cause groups that stand at the top of a study. Every tree sees them."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from reliab.errors import InputError, KeyPath, Problem, Problems, quoted, suggest
from reliab.keys.names import FOLLOW_ON, Names
from reliab.keys.schema import read_keys
from reliab.quantities import Notice
from reliab.risk.logic.written import Origin, WrittenGroup
from reliab.study.logic.event_table import EventTableKeys, EventTables
from reliab.study.logic.logic_keys import CommonCauseKeys, Definition, EventKeys, GateKeys, expand_group
from reliab.study.logic.rule_keys import written_rules
from reliab.study.project.notes import Notes
from reliab.trees import Gate
from reliab.trees.logic import check_names, free_name, with_influences

_MOST_NAMES = 10


@dataclass
class SharedPart:
    """What one tree needs of the shared logic."""

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Definition] = field(default_factory=dict)
    groups: list[WrittenGroup] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    origins: dict[str, tuple[Origin, ...]] = field(default_factory=dict)


class SharedLogic:
    """The numbers of an event are read when a tree first needs it, since they may come from other analyses.

    A group or a rule that a tree declares over shared elements holds for all trees.
    """

    def __init__(
        self,
        events: Mapping[str, Any],
        gates: Mapping[str, Any],
        groups: Mapping[str, Any],
        tables: Mapping[KeyPath, Any],
        analyses: Mapping[str, Any],
        names: Names,
    ) -> None:
        self._events, self._names, self._faults = events, names, Problems()
        self.gates: dict[str, Gate] = dict.fromkeys(gates, Gate("or", (False,)))
        self._labels: dict[str, str] = {}
        self.tables = EventTables()
        for place, table in tables.items():
            with self._faults.under(*place), names.reading(*place):
                self.tables.add(read_keys(EventTableKeys, table, names), names, *place)
        self.is_table_lost = bool(self._faults)
        self._files = {name: rows.file for name, rows in self.tables.rows.items()}
        self.events = dict.fromkeys((*self._files, *events))
        for name, written in gates.items():
            with self._faults.under("gates", name):
                keys = read_keys(GateKeys, written, names)
                self.gates[name] = keys.gate()
                self._labels |= {name: label} if (label := keys.label or keys.description) else {}
        # For each rule that an analysis declares over shared elements, its name among the gates.
        self.rule_names: dict[tuple[str, str], str] = {}
        self._add_rules(analyses)
        # Under order: listed, these act in this order.
        self.listed = tuple(name for name, gate in self.gates.items() if gate.is_dynamic)
        if not self.is_table_lost:
            with self._faults.under():
                check_names(self.gates, self.events)
        self._written_groups: dict[KeyPath, Any] = {("common_causes", name): keys for name, keys in groups.items()}
        self._written_groups |= dict(self._groups_in(analyses))
        self._definitions: dict[str, Definition] = {}
        self._groups: dict[KeyPath, WrittenGroup] = {}
        self._used: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        # All rows are read by now.
        return vars(self) | {"tables": EventTables()}

    def __contains__(self, name: object) -> bool:
        return name in self.events or name in self.gates

    def _groups_in(self, analyses: Mapping[str, Any]) -> Iterator[tuple[KeyPath, Any]]:
        for analysis, keys in analyses.items() if self.events else ():
            groups = keys.get("common_causes") if isinstance(keys, dict) else None
            for name, group in groups.items() if isinstance(groups, dict) else ():
                if self.holds_all(_members(group)):
                    yield ("analyses", analysis, "common_causes", name), group

    def _add_rules(self, analyses: Mapping[str, Any]) -> None:
        """The tree that declares a faulty rule reports it.

        A rule that several trees declare alike counts once. Like rules in one tree each have a draw of their own.
        """
        known: dict[tuple[Gate, str, int], str] = {}
        for analysis, keys in analyses.items() if self.events else ():
            counts = Counter[tuple[Gate, str]]()
            for name, gate, chance in written_rules(keys) if isinstance(keys, dict) else ():
                if not self.holds_the_rule(gate):
                    continue
                counts[gate, repr(chance)] += 1
                if (identity := (gate, repr(chance), counts[gate, repr(chance)])) not in known:
                    if chance is not None:
                        draw = free_name(f"{analysis}/{name} takes effect", self)
                        self._events, self.events[draw] = {**self._events, draw: {"probability": chance}}, None
                        gate = Gate("dependency", (Gate("and", (gate.arguments[0], draw)), *gate.arguments[1:]))
                    known[identity] = free_name(f"{analysis}/{name}", self)
                    self.gates[known[identity]] = gate
                self.rule_names.setdefault((analysis, name), known[identity])

    def check_listed(self, analysis: str, dependencies: Iterable[str]) -> None:
        """Refuse an order of dependencies that the shared logic would change."""
        ranks = {name: rank for rank, name in enumerate(self.listed)}
        places = {name: ranks.get(self.rule_names.get((analysis, name), ""), len(ranks)) for name in dependencies}
        for first, second in pairwise(places):
            if places[first] > places[second]:
                message = (
                    f"{quoted(second)} holds for the whole study, so it acts before {quoted(first)}. Such dependencies "
                    "act first, in the order of the first tree that lists them. List them in that order here."
                )
                raise InputError(message, "dependencies", second)

    def holds_the_rule(self, rule: Gate) -> bool:
        return all(name in self for name in rule.names())

    def holds_all(self, members: Collection[str]) -> bool:
        return bool(members) and all(member in self.events for member in members)

    def part(self, roots: Iterable[str], names: Names) -> SharedPart:
        """All that stands under these names, with the other members of their groups. `names` notes what it uses."""
        if not (reached := dict.fromkeys(with_influences(self.gates, list(roots)))):
            return SharedPart()
        places = [place for place, keys in self._written_groups.items() if any(m in reached for m in _members(keys))]
        reached |= {member: None for place in places for member in _members(self._written_groups[place])}
        self._used.update(reached)
        problems, part = Problems(self._faults), SharedPart({n: self.gates[n] for n in reached if n in self.gates})
        with problems.under():
            part.events = self._read_events([name for name in reached if name in self.events])
            if names is not self._names:  # other values stand in for the linked ones
                part.events = {name: definition.at(names) for name, definition in part.events.items()}
        with problems.under():
            part.groups = self._read_groups(places)
        if problems or not all(name in self for name in reached):
            raise InputError(Problem(FOLLOW_ON))
        numbers = [factor for group in part.groups for factor in group.factors]
        names.used.add([*(d.written.usage for d in part.events.values() if d.written), *(n.usage for n in numbers)])
        if any(self._group_problems(part.groups, part.events)):
            raise InputError(Problem(FOLLOW_ON))
        part.labels = {name: self._labels[name] for name in part.gates if name in self._labels}
        for name in reached:
            files = [self._files[name]] if name in self._files and name not in self._events else []
            part.origins[name] = (Origin(None, name), *(Origin(file, name) for file in files))
        return part

    def _read_events(self, wanted: Collection[str]) -> dict[str, Definition]:
        problems, new = Problems(), [name for name in wanted if name not in self._definitions]
        for name in (name for name in new if name in self._events):
            with problems.under("events", name):
                definition = read_keys(EventKeys, self._events[name], self._names).definition("events", name)
                if (source := definition.source) is not None and source not in self._names.analyses:
                    message = f"no analysis is called {quoted(source)}. {suggest(source, self._names.analyses)}"
                    raise InputError(message, "from", code="unknown_name")
                self._definitions[name] = definition
        with problems.under("event_table"):
            self._definitions |= self.tables.definitions((n for n in new if n not in self._events), self._names)
        problems.raise_any()
        return {name: self._definitions[name] for name in wanted}

    def _read_groups(self, places: Collection[KeyPath]) -> list[WrittenGroup]:
        """Groups that are declared alike count once."""
        problems = Problems()
        for place in (place for place in places if place not in self._groups):
            with problems.under(*place):
                self._groups[place] = read_keys(CommonCauseKeys, self._written_groups[place], self._names).group(place)
        problems.raise_any()
        distinct: dict[object, WrittenGroup] = {}
        for group in map(self._groups.__getitem__, places):
            distinct.setdefault((frozenset(group.members), group.model, *(f.expression for f in group.factors)), group)
        return list(distinct.values())

    def _group_problems(self, groups: Iterable[WrittenGroup], definitions: Mapping[str, Definition]) -> Problems:
        problems, gates = Problems(), dict(self.gates)
        events = {name: definition.event for name, definition in definitions.items()}
        for group in groups:
            with problems.under(*group.path):
                expand_group(group, events, gates, definitions)
        return problems

    def problems(self) -> Problems:
        """Every fault, at its own place. Ask for them once all analyses are checked."""
        problems = Problems(self._faults)
        with problems.under():
            self._read_events(self.events)
        with problems.under():
            groups = self._read_groups(self._written_groups)
            if len(self._definitions) == len(self.events) and not self.is_table_lost:
                problems += self._group_problems(groups, self._definitions)
        return problems

    def notes(self) -> Notes:
        """Those in the rows of the tables that a tree uses."""
        used = {
            name: rows for name, rows in self.tables.rows.items() if name in self._used and name not in self._events
        }
        return {("events", name): note for name, rows in used.items() if (note := rows.note(name))}

    def warnings(self) -> Iterator[Notice]:
        yield from self.tables.warnings()
        if idle := [name for name in (*self._events, *self.gates) if name not in self._used]:
            more = f" and {len(idle) - _MOST_NAMES} more" * (len(idle) > _MOST_NAMES)
            listed = ", ".join(map(quoted, idle[:_MOST_NAMES])) + more
            yield Notice("unused_event", f"No tree uses these events and gates: {listed}. Use them or remove them.")


def _members(written: object) -> list[str]:
    members = written.get("members") if isinstance(written, dict) else None
    return [member for member in members if isinstance(member, str)] if isinstance(members, list) else []
