"""The keys that fault trees and event trees share: where the logic and the data come from."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from reliab.errors import InputError, Problem, Problems, quoted, suggest, under
from reliab.keys import InputFile, Measure
from reliab.keys.fields import Number
from reliab.keys.names import FOLLOW_ON
from reliab.quantities import Notice
from reliab.risk.dependence.joint_quantifier import dependent_among
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.logic.linking import joined
from reliab.risk.logic.offers import Offer
from reliab.risk.logic.written import Logic, Origin, WrittenGroup
from reliab.study.kind import EngineKind, Link, Scope
from reliab.study.logic.event_table import EventTableKeys, EventTables
from reliab.study.logic.logic_keys import (
    CommonCauseKeys,
    Definition,
    EventKeys,
    GateKeys,
    HoursNumber,
    expand_group,
)
from reliab.study.logic.rule_keys import DependencyKeys, Rule, check_rules, check_sharing, rules_of
from reliab.study.logic.shared import SharedLogic, SharedPart
from reliab.trees import FaultTree, Gate, House, OpenPsaModel
from reliab.trees.dynamic import DYNAMIC_TREE_SUFFIXES
from reliab.trees.dynamic.reading import read_dynamic_tree
from reliab.trees.events import Unquantified
from reliab.trees.expressions import Expression
from reliab.trees.logic import check_names
from reliab.trees.open_psa.last_reading import read_files
from reliab.trees.open_psa.open_questions import questions_in
from reliab.trees.question import (
    DEFAULT_MAX_NODES,
    DEFAULT_MAX_STATES,
    DEFAULT_RUNS,
    LEAST_RUNS,
    MOST_RUNS,
    MOST_STATES,
    Order,
    Question,
)


@dataclass(frozen=True)
class WrittenModel:
    """All gates and events that one analysis sees. Its groups are not expanded, and a linked event has no data yet."""

    model: OpenPsaModel
    definitions: Mapping[str, Definition]
    groups: tuple[WrittenGroup, ...]
    origins: Mapping[str, tuple[Origin, ...]]
    mission: Number | None

    def logic(self, tree: FaultTree, scope: Scope, factors: Iterable[Expression] = ()) -> Logic:
        """One tree of the model, joined to the analyses that its events come from.

        `factors` are the numbers that the paths of an event tree collect.
        """
        sources = {name: defined.source for name, defined in self.definitions.items() if defined.source}
        problems, offers = Problems(), dict[str, Offer]()
        analyses = scope.needs(sources.values())
        for name, source in sources.items():
            if (offer := analyses[source].offer) is None:
                problems.add(f"{quoted(source)} gives nothing that a tree can use.", "events", name, "from")
            else:
                offers[source] = offer
        problems.raise_any()
        logic = Logic(
            owner=scope.name,
            tree=tree,
            written={name: defined.written for name, defined in self.definitions.items() if defined.written},
            groups=self.groups,
            origins=self.origins,
            sources=sources,
            mission=self.mission,
            file_groups=self.model.common_causes,
            listed=scope.shared.listed if scope.shared else (),
        )
        used = (tree.imported[name] for name in (logic.used() if tree.imported else ()) if name in tree.imported)
        return joined(replace(logic, questions=questions_in((*used, *factors))), offers)


def joint_hazards(logic: Logic, scope: Scope) -> tuple[str, ...]:
    """The linked limit states that depend on each other."""
    linked = {link.analysis: scope.analyses[link.analysis] for link in logic.links.values()}
    return tuple(dependent_among({n: one for n, one in linked.items() if isinstance(one, LimitStateAnalysis)}))


def _origins(name: str, read: OpenPsaModel, tables: EventTables) -> tuple[Origin, ...]:
    """An override changes the data of an event, and not which event it is."""
    table = tables.rows[name].file if name in tables.rows else None
    return tuple(Origin(file, name) for file in (read.file_of(name), table) if file is not None)


class ModelKeys(EngineKind):
    files: list[InputFile] = Field(default_factory=list)
    """Open-PSA files that define gates and events. Or one dynamic tree: a Galileo file (.dft), or Storm's JSON."""
    gates: dict[str, GateKeys] = Field(default_factory=dict)
    """The gates of this analysis, each by its name."""
    events: dict[str, EventKeys] = Field(default_factory=dict)
    """The basic events of this analysis, each by its name. They replace those of `event_table` and `files`."""
    event_table: EventTableKeys | list[EventTableKeys] | None = None
    """A table of basic events. They replace those of `files`."""
    common_causes: dict[str, CommonCauseKeys] = Field(default_factory=dict)
    """Common-cause groups, each by its name."""
    dependencies: dict[str, DependencyKeys] = Field(default_factory=dict)
    """Failures that make other elements fail, each by a name of its own."""
    in_order: list[list[str]] = Field(default_factory=list)
    """Lists of events or gates. In each list, an element cannot fail before the one on its left."""
    exclusive: list[list[str]] = Field(default_factory=list)
    """Lists of events or gates. In each list, the first failure prevents the others."""
    order: Order = "any"
    """The order of elements that act at one instant. With any, the result has bounds for all orders."""
    time_unit: Annotated[float, Measure("h", above=0, is_setting=True)] | None = None
    """The unit of time of a Galileo or Storm file, such as 1 h. These files have no units, so they need it."""
    default_dormancy: Annotated[float, Measure(least=0, most=1)] | None = None
    """The dormancy of those spares in a Galileo or Storm file that state none."""
    max_states: Annotated[int, Field(ge=1, le=MOST_STATES)] = DEFAULT_MAX_STATES
    """The largest Markov chain for dynamic gates. Past it, the result has bounds and no exact value."""
    runs: Annotated[int, Field(ge=LEAST_RUNS, le=MOST_RUNS)] = DEFAULT_RUNS
    """The number of missions to sample where parts age under a dynamic gate."""
    alignment: str | None = None
    """The name of an alignment in the Open-PSA files, which divides the mission into phases."""
    phase: str | None = None
    """The one phase to quantify. By default the result is the mean over all phases."""
    mission_time: HoursNumber | None = None
    """The time from new over which the means are taken. The default is 8760 h, and a target must then also hold in the
    long run. It is required if an event stays failed.
    """
    max_nodes: Annotated[float, Measure(least=1, most=2**28, is_setting=True)] = DEFAULT_MAX_NODES
    """The largest size of the decision diagram. Past it, the result has bounds and no exact value."""

    def links(self) -> Iterator[Link]:
        for name, event in self.events.items():
            if event.from_ is not None:
                yield Link(event.from_, ("events", name, "from"))

    @property
    def read_at_h(self) -> float | None:
        """The mission at which the files are read, if the study states one."""
        return self.mission_time.value if self.files and self.mission_time else None

    def question(self) -> Question:
        return Question(max_nodes=int(self.max_nodes), order=self.order, max_states=self.max_states, runs=self.runs)

    def model(self, scope: Scope, also_used: tuple[str | None, ...]) -> WrittenModel:
        """The files, overridden by the table and then by `events`; and what they use of the study's shared logic."""
        shared, problems = scope.shared or SharedLogic({}, {}, {}, {}, {}, scope.names), Problems()
        tables = self._tables(scope)
        with under("event_table"):
            tabled, warnings = tables.definitions(tables.rows, scope.names), tables.warnings()
        read = self._read_files(scope, frozenset({*tabled, *self.events, *self.gates, *shared.events, *shared.gates}))
        gates, definitions = self._gates(read, problems), dict(tabled)
        for name, keys in self.events.items():
            definitions[name] = Definition(Unquantified())
            with problems.under("events", name):
                definitions[name] = keys.definition("analyses", scope.name, "events", name)
                if name in tabled and not definitions[name].label:
                    definitions[name] = definitions[name]._replace(label=tabled[name].label)
        for name in sorted(read.members & (definitions.keys() | read.events.keys())):
            message = f"{quoted(name)} belongs to a common-cause group of a file. Change the group there."
            problems.add(message, *(("events", name) if name in self.events else ("event_table",)))
            definitions.pop(name, None)
        rules, own_gates = dict[str, Rule](), {name: gates[name] for name in self.gates}
        with problems.under():
            restrictions = {"in_order": self.in_order, "exclusive": self.exclusive}
            taken = {*gates, *definitions, *read.events, *shared.events, *shared.gates}
            rules, draws = rules_of(self.dependencies, restrictions, scope.name, taken, shared)
            definitions |= draws
            if self.order == "listed":
                shared.check_listed(scope.name, self.dependencies)
        named = (name for gate in (*gates.values(), *(rule.gate for rule in rules.values())) for name in gate.names())
        used = {*also_used, *read.events, *named}
        origins = {name: found for name in (*read.events, *tabled) if (found := _origins(name, read, tables))}
        part = self._shared_part(shared, read, tabled, used, scope, problems)
        if self.files and not read.initiating_events:
            warnings += self._check_overrides(read, tabled, used | gates.keys(), problems)
        gates, definitions = gates | part.gates, definitions | part.events
        events = read.events | {name: defined.event for name, defined in definitions.items()}
        if self.gates or definitions or shared.gates:
            with problems.under():
                check_names(gates, events, also_known=(*shared.events, *shared.gates))
        check_rules(rules, {*gates, *events}, problems)
        problems.raise_any()
        check_sharing(rules, own_gates, gates, shared)
        gates |= {name: rule.gate for name, rule in rules.items()}
        groups = self._groups(shared, scope.name, events, gates, definitions)
        labels = read.labels | part.labels
        labels |= {name: label for name, keys in self.gates.items() if (label := keys.label or keys.description)}
        model = replace(
            read,
            gates=gates,
            events=events,
            labels=labels | {name: defined.label for name, defined in definitions.items() if defined.label},
            imported={
                n: expression for n, expression in read.imported.items() if n not in definitions and n not in gates
            }
            | {name: defined.imported for name, defined in definitions.items() if defined.imported},
            tops=[] if self.gates else read.tops,
            warnings=[*read.warnings, *warnings],
        )
        mission = self.mission_time and self.mission_time.placed("analyses", scope.name, "mission_time")
        if mission is None and read.mission_time_h is not None:
            mission = Number.fixed(read.mission_time_h, "h")
        origins = {name: found for name, found in origins.items() if not isinstance(events.get(name, House()), House)}
        return WrittenModel(model, definitions, (*part.groups, *groups), origins | part.origins, mission)

    def _read_files(self, scope: Scope, elsewhere: frozenset[str]) -> OpenPsaModel:
        if (dynamic := self._read_dynamic_tree()) is not None:
            return dynamic
        if not self.files:
            return OpenPsaModel()
        read = read_files(self.files, self.read_at_h, elsewhere)
        for path in read.files.keys() - set(self.files):
            scope.names.files[Path(os.path.relpath(path, scope.names.home)).as_posix()] = path
        return read

    def _read_dynamic_tree(self) -> OpenPsaModel | None:
        if not any(path.suffix.lower() in DYNAMIC_TREE_SUFFIXES for path in self.files):
            for key in (key for key in ("time_unit", "default_dormancy") if key in self.model_fields_set):
                raise InputError(
                    f"this key serves only a Galileo or Storm file ({', '.join(DYNAMIC_TREE_SUFFIXES)}). Remove it.",
                    key,
                )
            return None
        if len(self.files) > 1:
            raise InputError("a Galileo or Storm file is a whole tree. Name no other file beside it.", "files")
        if self.time_unit is None:
            message = 'a Galileo or Storm file has no units. Add the key time_unit, as in "time_unit: 1 h".'
            raise InputError(message, "files", code="missing_key")
        return read_dynamic_tree(self.files[0], time_unit_h=self.time_unit, default_dormancy=self.default_dormancy)

    def _gates(self, read: OpenPsaModel, problems: Problems) -> dict[str, Gate]:
        gates = dict(read.gates)
        for name, keys in self.gates.items():
            if name in gates:
                message = f"{quoted(name)} is defined in a file too. Rename one."
                problems.add(message, "gates", name, on_key=True, code="duplicate_name")
            try:
                gates[name] = keys.gate()
            except InputError as error:
                gates[name] = Gate("or", (False,))
                problems += [replace(problem, path=("gates", name, *problem.path)) for problem in error.problems]
        return gates

    def _tables(self, scope: Scope) -> EventTables:
        tables, problems = EventTables(), Problems()
        is_list = isinstance(self.event_table, list)
        written = self.event_table if isinstance(self.event_table, list) else filter(None, [self.event_table])
        for index, keys in enumerate(written):
            with problems.under("event_table", *[index] * is_list):
                tables.add(keys, scope.names)
        problems.raise_any()
        for name, rows in tables.rows.items():
            if name not in self.events and (note := rows.note(name)):
                scope.notes["analyses", scope.name, "events", name] = note
        return tables

    def _shared_part(
        self,
        shared: SharedLogic,
        read: OpenPsaModel,
        tabled: Mapping[str, Definition],
        used: set[str | None],
        scope: Scope,
        problems: Problems,
    ) -> SharedPart:
        """A file may declare a shared event without data. Nothing else may define a shared name again."""
        if shared.is_table_lost:
            raise InputError(Problem(FOLLOW_ON))
        with_data = (name for name, event in read.events.items() if not isinstance(event, Unquantified))
        places = dict.fromkeys((*read.gates, *with_data), ("files",)) | dict.fromkeys(tabled, ("event_table",))
        defined: dict[str, tuple[str, ...]] = {**places, **{name: ("events", name) for name in self.events}}
        defined |= {name: ("gates", name) for name in self.gates}
        for name in (name for name in defined if name in shared):
            message = f"{quoted(name)} is defined at the top of the study too. Remove one, or rename one."
            problems.add(message, *defined[name], on_key=len(defined[name]) > 1, code="duplicate_name")
        roots = sorted(name for name in used if name is not None and name in shared and name not in defined)
        if not (defined or read.events or any(used)):
            roots = list(shared.gates or shared.events)
        try:
            return shared.part(roots, scope.names)
        except InputError as error:
            raise InputError([*problems, *error.problems]) from None

    def _check_overrides(
        self, read: OpenPsaModel, tabled: Mapping[str, Definition], used: set[str | None], problems: Problems
    ) -> list[Notice]:
        for name in (name for name in self.events if name not in used):
            message = f"the files have no event {quoted(name)} to override. {suggest(name, read.events)}"
            problems.add(message, "events", name, on_key=True, code="unknown_name")
        if not (idle := [name for name in tabled if name not in used]):
            return []
        message = f"No event of the files has the name of these rows: {', '.join(map(quoted, idle[:10]))}"
        more = f" and {len(idle) - 10} more" * (len(idle) > 10)
        return [Notice("row_not_used", f"{message}{more}. They override nothing; check the spelling.")]

    def _groups(
        self,
        shared: SharedLogic,
        owner: str,
        events: Mapping[str, Any],
        gates: Mapping[str, Gate],
        definitions: Mapping[str, Definition],
    ) -> list[WrittenGroup]:
        """Those over shared events alone belong to the shared logic."""
        problems, groups = Problems(), []
        expanded = (dict(events), dict(gates)) if self.common_causes else ({}, {})
        for name, keys in self.common_causes.items():
            with problems.under("common_causes", name):
                if shared.holds_all(keys.members):
                    continue
                if common := [member for member in keys.members if member in shared.events]:
                    raise InputError(
                        f"{quoted(common[0])} stands at the top of the study, and other members do not. "
                        "Move all members and the group there, so that every tree sees the group."
                    )
                groups.append(keys.group(("analyses", owner, "common_causes", name)))
                expand_group(groups[-1], *expanded, definitions)
        problems.raise_any()
        return groups
