"""Checks a study as a whole, and turns it into a model."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import Field

from reliab.errors import InputError, Problem, Problems, quoted, suggest
from reliab.inputs.foreign import as_law
from reliab.keys import Keys
from reliab.keys.linked_values import OfferedValues, is_link
from reliab.keys.names import FOLLOW_ON, Names
from reliab.keys.schema import read_leniently
from reliab.quantities import Notice, Result
from reliab.report import Block
from reliab.report.terms import Terms
from reliab.risk.model.analysis import Analysis
from reliab.risk.model.graph import Model
from reliab.risk.model.value_links import values_of
from reliab.safety import Target
from reliab.study.document import FORMAT_VERSION, Document
from reliab.study.input_keys import StudyInputs, has_links, ordered
from reliab.study.kind import EngineKind, Kind, Scope
from reliab.study.logic.shared import SharedLogic
from reliab.study.model_builder import ModelBuilder
from reliab.study.project.includes import Project, assemble
from reliab.study.project.notes import Note, Notes, notes_of_logic, without_notes
from reliab.study.project.target_table import add_tabled_targets, unclear_limits
from reliab.study.project.variants import Variant, read_variants
from reliab.study.python_objects import recorded
from reliab.study.task_analysis import TaskAnalysis

_SAFETY_FUNCTION_KINDS = ("safety_function", "two_channel")


class StudyKeys(Keys):
    """A reliab study."""

    reliab: int
    """The version of the format. Write 1."""
    title: str = ""
    """The title of the report."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The start of all random numbers. The same seed gives the same results."""
    inputs: dict[str, Any] = Field(default_factory=dict)
    """Constants and random inputs, each by its name."""
    correlation: list[Any] = Field(default_factory=list)
    """Pairs of correlated random inputs. Write each as [first, second, coefficient]."""
    copulas: list[dict[str, Any]] = Field(default_factory=list)
    """Further dependence between random inputs. Each entry has a family, its inputs and its parameters."""
    event_table: dict[str, Any] | list[Any] | None = None
    """A table of basic events that all trees share."""
    events: dict[str, Any] = Field(default_factory=dict)
    """Basic events that all trees share, each by its name."""
    gates: dict[str, Any] = Field(default_factory=dict)
    """Gates that all trees share, each by its name."""
    common_causes: dict[str, Any] = Field(default_factory=dict)
    """Common-cause groups of shared events, each by its name."""
    analyses: Annotated[dict[str, Any], Field(min_length=1)]
    """The analyses, each by its name, in any order."""
    targets: dict[str, Any] = Field(default_factory=dict)
    """The limits that the results must meet, each by its name."""
    target_table: dict[str, Any] | list[Any] | None = None
    """A table with one target in each row, such as a hazard log; or a list of such tables."""
    include: list[str] | str = Field(default_factory=list)
    """Further study files. Their inputs, events, gates, analyses, targets and variants join those of this file."""
    variants: dict[str, Any] = Field(default_factory=dict)
    """Other designs, each by its name, with new values for some inputs."""
    description: str = ""
    """What the study is about. It stands at the top of the report."""
    author: str = ""
    """Who made the study."""
    revision: str = ""
    """Your own name for this state of the study, such as B or 1.2."""


@dataclass(frozen=True)
class Plan:
    """A study without input errors. `rests_on` names the analyses that each one takes something from.

    `inputs` are as they are written for this run. `variant` is the one that this plan stands for, if it is not the
    study as written.
    """

    project: Project
    keys: StudyKeys
    scope: Scope
    model: Model
    kinds: dict[str, Kind]
    rests_on: dict[str, tuple[str, ...]]
    constants: Mapping[str, Any]
    warnings: tuple[Notice, ...]
    inputs: Mapping[str, Any]
    terms: Mapping[str, Terms]
    variant: Variant | None = None
    variants: Mapping[str, "Plan"] = field(default_factory=dict)

    @property
    def document(self) -> Document:
        return self.project.main

    @contextmanager
    def locating(self) -> Iterator[None]:
        """An input error from the block gets its place in the file."""
        try:
            yield
        except InputError as error:
            problems = map(self.variant.explain, error.problems) if self.variant else error.problems
            raise InputError(map(self.project.locate, problems)) from None

    def report_scope(self, name: str, results: Mapping[str, Result]) -> Scope:
        return replace(self.scope, name=name, results=results, terms=self.terms[name])

    def section(self, name: str, analysis: Analysis, results: Mapping[str, Result]) -> Iterable[Block]:
        """The report section of the result that this analysis gave."""
        if isinstance(kind := self.kinds[name], EngineKind):
            return kind.section(results[name], analysis, self.report_scope(name, results))
        assert isinstance(analysis, TaskAnalysis)
        linked = values_of(self.model.nodes[name].usage.values, results.__getitem__)
        return analysis.task(self.model, name, linked)[0].describe(results[name])


def make_plan(
    document: Document,
    *,
    constants: Mapping[str, Any] | None = None,
    allow_code: bool = False,
    variant: str | None = None,
) -> Plan:
    """Check everything, and raise one `InputError` with every problem in the order of the files."""
    project, constants = assemble(document), dict(constants or {})
    bare_limits, problems = add_tabled_targets(project), project.problems
    if (keys := _read_top_level(project.data, problems)) is None:
        raise project.refuse(problems)
    variants = read_variants(keys.variants, keys.inputs, problems)
    project.notes |= {("variants", name): one.note for name, one in variants.items() if one.note}
    if variant is not None and variant not in variants:
        message = f"no variant is called {quoted(variant)}. {suggest(variant, variants)}"
        problems.add(message, "variants", code="unknown_name")
    planner = _Planner(project, keys, bare_limits, allow_code)
    plan = planner.plan(constants, None if variant is None else variants.get(variant), problems)
    plans = {}
    for name, one in variants.items() if plan is not None and variant is None else ():
        kept = {key: value for key, value in constants.items() if key not in one.inputs}
        if varied := planner.plan(kept, one, faults := Problems()):
            plans[name] = varied
        problems += faults
    if plan is None or problems:
        raise project.refuse(problems)
    for varied in plans.values():
        plan.scope.names.files |= varied.scope.names.files
    return replace(plan, variants=plans)


@dataclass(frozen=True)
class _Planner:
    """`bare_limits` names the targets whose limit is a number in a table, without a measure."""

    project: Project
    keys: StudyKeys
    bare_limits: list[str]
    allow_code: bool

    def plan(self, constants: Mapping[str, Any], variant: Variant | None, problems: Problems) -> Plan | None:
        """The plan of the study or of one variant. It is None if `problems` holds any, now or from before."""
        keys, project, faults = self.keys, self.project, Problems()
        notes, replaced = dict(project.notes), variant.inputs if variant else {}
        inputs = without_notes("inputs", keys.inputs, notes, faults)
        for name in (*replaced, *constants):  # the source of the old value says nothing about the new one
            if note := Note(notes.pop(("inputs", name), Note()).description):
                notes["inputs", name] = note
        inputs = _with_constants(inputs | _new_inputs(replaced, notes, faults), constants, faults)
        analyses = without_notes("analyses", keys.analyses, notes, faults)
        with faults.under():
            builder, model = self._build(inputs, analyses, variant, notes)
            unclear = unclear_limits(self.bare_limits, keys.targets, model.analyses)
            places = {problem.path for problem in unclear}
            faults += [*unclear, *(p for p in builder.problems if p.path[:2] not in places), *self._clashes(builder)]
        if not (faults or problems):
            # Later runs read the files again, perhaps from another folder.
            names = builder.names
            names.folder = names.folder.absolute()
            names.files = {name: path.absolute() for name, path in names.files.items()}
            for name, analysis in model.analyses.items():
                with faults.under("analyses", name):
                    analysis.check(model, name)
        problems += map(variant.explain, faults) if variant else faults
        if problems:
            return None
        notes |= _further_notes(keys, builder)
        warnings = (*project.warnings, *_warnings(builder, model))
        written, terms = recorded({**keys.inputs, **replaced, **constants}), _terms(builder.kinds, model)
        return Plan(
            project,
            keys,
            builder.scope,
            model,
            builder.kinds,
            builder.rests_on,
            constants,
            warnings,
            written,
            terms,
            variant,
        )

    def _names(self, variant: Variant | None) -> Names:
        known = self.project.names
        subfolders = dict(known.subfolders)
        if variant is not None:
            subfolder = subfolders.get(("variants", variant.name), "")
            subfolders |= {("inputs", name): subfolder for name in variant.inputs}
        return Names(folder=known.folder, files=dict(known.files), copies=known.copies, subfolders=subfolders)

    def _build(
        self, written_inputs: dict[str, Any], analyses: dict[str, Any], variant: Variant | None, notes: Notes
    ) -> tuple[ModelBuilder, Model]:
        """An input may come from an analysis that needs other inputs. Then each round finds what more analyses give."""
        keys, tables = self.keys, self.project.tables_of("event_table")
        offers: dict[str, OfferedValues | None] = dict.fromkeys(analyses)
        is_linked = has_links([*written_inputs.values(), keys.correlation, keys.copulas])
        while True:
            names, problems = replace(self._names(variant), analyses=dict(offers)), Problems()
            inputs = StudyInputs(written_inputs, keys.correlation, keys.copulas, names)
            inputs.read(problems)
            shared = SharedLogic(keys.events, keys.gates, keys.common_causes, tables, analyses, names)
            builder = ModelBuilder(analyses, keys.targets, inputs, shared, self.allow_code, notes)
            model = builder.build()
            known = {name: offer for name, offer in names.analyses.items() if offer and not offers[name]}
            if not (is_linked and known):
                break
            offers |= known
        builder.problems[:0] = [*problems, *shared.problems()]
        if is_linked:
            cycles = list(_cycles_through_inputs(builder))
            told = " ".join(cycle.message for cycle in cycles)
            others = [p for p in builder.problems if p.code != "cycle" or f"{{from: {p.path[-1]}}}" not in told]
            builder.problems[:] = [*others, *cycles]
        return builder, model

    def _clashes(self, builder: ModelBuilder) -> Iterator[Problem]:
        """An entry under `events` overrides a row only in a table that the same file names."""
        assert builder.scope.shared is not None
        project, tables = self.project, builder.scope.shared.tables
        for name in (name for name in self.keys.events if name in tables.rows):
            if project.document_of(("events", name)) is not project.document_of(tables.places[name]):
                yield tables.clash(name, tables.rows[name], project.where("events", name))


def _new_inputs(written: Mapping[str, Any], notes: Notes, problems: Problems) -> dict[str, Any]:
    """The inputs of a variant without their notes. An input keeps its description, unless it gets another."""
    new: Notes = {}
    inputs = without_notes("inputs", written, new, problems)
    for path, note in new.items():
        notes[path] = Note(note.description or notes.get(path, note).description, note.source)
    return inputs


def _further_notes(keys: StudyKeys, builder: ModelBuilder) -> Notes:
    assert builder.scope.shared is not None
    notes = builder.scope.shared.notes() | dict(notes_of_logic(dict(keys)))
    for name, kind in builder.kinds.items():
        if isinstance(kind, EngineKind):
            notes.update(notes_of_logic(keys.analyses[name], "analyses", name))
    return notes | {("targets", name): note for name, written in keys.targets.items() if (note := Note.of(written))}


def _terms(kinds: Mapping[str, Kind], model: Model) -> dict[str, Terms]:
    """An analysis that only runs another one again, such as a sweep, speaks as that one does."""
    targets: dict[str, list[Target]] = {name: [] for name in model.nodes}
    for requirement in model.requirements.values():
        targets[requirement.of].append(requirement.target)
    terms: dict[str, Terms] = {}
    for name, node in model.nodes.items():
        own, analysis = targets[name], node.analysis
        judged = (model.requirements[target].of for target in analysis.targets)
        varied = [terms[other] for other in (*analysis.links, *judged) if analysis.varies_others and other in terms]
        units = [*(target.rate_unit for target in own if target.measure == "rate"), *(t.rate_unit for t in varied)]
        terms[name] = Terms(
            is_safety_function=kinds[name].kind in _SAFETY_FUNCTION_KINDS
            or any(target.sil or target.measure == "probability_mean" for target in own)
            or any(other.is_safety_function for other in varied),
            rate_unit=next(iter(units), "/h"),
            judged=frozenset(target.measure for target in own),
        )
    return terms


def _cycles_through_inputs(builder: ModelBuilder) -> Iterator[Problem]:
    inputs, cycles = builder.inputs.usages, Problems()
    uses = {
        (f"{{from: {name}}}" if usages is builder.usages else name): [
            *sorted(usage.inputs),
            *(f"{{from: {other}}}" for other in sorted(usage.analyses.union(v.analysis for v in usage.values))),
        ]
        for usages in (inputs, builder.usages)
        for name, usage in usages.items()
    }
    ordered(uses, "values", cycles)
    for cycle in cycles:
        steps = cycle.message.partition(": ")[2].rpartition(". ")[0].split(" -> ")
        if any(step in inputs for step in steps) and any(step not in inputs for step in steps):
            yield replace(cycle, path=("inputs", next(step for step in steps if step in inputs)))
    if all(problem.message == FOLLOW_ON for problem in builder.problems) and not cycles:
        for name in (name for name, declared in (builder.names.inputs or {}).items() if declared is None):
            message = "this input comes from an analysis that needs it, through a target. Remove one of these links."
            yield Problem(message, ("inputs", name), on_key=True, code="cycle")


def _warnings(builder: ModelBuilder, model: Model) -> Iterator[Notice]:
    yield from builder.inputs.warnings
    used = builder.names.used.inputs.union(*(node.usage.inputs for node in model.nodes.values()))
    for name in (*builder.inputs.joint.laws, *builder.inputs.joint.processes):
        if name not in used:
            yield Notice("unused_input", f'Nothing uses the random input "{name}". Use it or remove it.')
    drawn = set().union(*(node.usage.inputs for node in model.nodes.values() if node.analysis.draws_parameters))
    for name in model.inputs.uncertain:
        if name not in drawn:
            message = f'"{name}" is uncertain, but only its mean is used. Add an uncertainty analysis.'
            yield Notice("uncertainty_ignored", message)
    assert builder.scope.shared is not None
    yield from builder.scope.shared.warnings()


def _read_top_level(data: dict[str, Any], problems: Problems) -> StudyKeys | None:
    required = ("reliab", "seed", "analyses")
    data = {
        k: value for k, value in data.items() if value is not None or k in required or k not in StudyKeys.model_fields
    }
    if "reliab" not in data:
        problems.add(f'the format version is missing. Add the line "reliab: {FORMAT_VERSION}".')
        data["reliab"] = FORMAT_VERSION
    if type(data.get("revision")) in (int, float):
        data["revision"] = str(data["revision"])
    keys, error = read_leniently(StudyKeys, data, Names())
    problems.extend(error.problems if error else ())
    return keys


def _with_constants(inputs: dict[str, Any], constants: Mapping[str, Any], problems: Problems) -> dict[str, Any]:
    known = [name for name, value in inputs.items() if _is_constant(value)]
    for name in constants:
        if name not in known:
            what = "it is a random input" if name in inputs else "no constant has that name"
            problems.add(f"cannot set {quoted(name)}: {what}. {suggest(name, known)}", "inputs", code="unknown_name")
    return inputs | {name: value for name, value in constants.items() if name in known}


def _is_constant(written: object) -> bool:
    if isinstance(written, dict):
        return written.get("uncertain") is True or is_link(written)
    return as_law(written) is None
