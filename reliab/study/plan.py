"""Checks a study as a whole, and turns it into a model."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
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
from reliab.risk.model.analysis import Analysis
from reliab.risk.model.graph import Model
from reliab.risk.model.value_links import values_of
from reliab.study.document import Document
from reliab.study.input_keys import StudyInputs, has_links, ordered
from reliab.study.kind import EngineKind, Kind, Scope
from reliab.study.logic.shared import SharedLogic
from reliab.study.model_builder import ModelBuilder
from reliab.study.task_analysis import TaskAnalysis

FORMAT_VERSION = 1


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
    event_table: dict[str, Any] | None = None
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


@dataclass(frozen=True)
class Plan:
    """A study without input errors. `rests_on` names the analyses that each one takes something from."""

    document: Document
    keys: StudyKeys
    scope: Scope
    model: Model
    kinds: dict[str, Kind]
    rests_on: dict[str, tuple[str, ...]]
    constants: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    @contextmanager
    def locating(self) -> Iterator[None]:
        """An input error from the block gets its place in the file."""
        try:
            yield
        except InputError as error:
            raise InputError(map(self.document.locate, error.problems)) from None

    def section(self, name: str, analysis: Analysis, results: Mapping[str, Result]) -> Iterable[Block]:
        """The report section of the result that this analysis gave."""
        if isinstance(kind := self.kinds[name], EngineKind):
            return kind.section(results[name], analysis, self.scope)
        assert isinstance(analysis, TaskAnalysis)
        linked = values_of(self.model.nodes[name].usage.values, results.__getitem__)
        return analysis.task(self.model, name, linked)[0].describe(results[name])


def make_plan(document: Document, *, constants: Mapping[str, Any] | None = None, allow_code: bool = False) -> Plan:
    """Check everything, and raise one `InputError` with every problem in the order of the file."""
    problems = Problems(document.faults)
    with problems.under():
        keys = _read_top_level(document.data, Names(), problems)
        written_inputs = _with_constants(_without_sources(keys.inputs, problems), constants or {}, problems)
        builder, model = _build(document, keys, written_inputs, allow_code)
        problems += builder.problems
    if not problems:
        # Later runs read the files again, perhaps from another folder.
        names = builder.names
        names.folder, names.files = names.folder.absolute(), {n: path.absolute() for n, path in names.files.items()}
        for name, analysis in model.analyses.items():
            with problems.under("analyses", name):
                analysis.check(model, name)
    if problems:
        located = [document.locate(problem) for problem in problems if problem.message != FOLLOW_ON]
        raise InputError(sorted(dict.fromkeys(located), key=lambda p: (p.file or "", p.line or 0, p.column or 0)))
    warnings = tuple(_warnings(builder, model))
    return Plan(document, keys, builder.scope, model, builder.kinds, builder.rests_on, dict(constants or {}), warnings)


def _build(
    document: Document, keys: StudyKeys, written_inputs: dict[str, Any], allow_code: bool
) -> tuple[ModelBuilder, Model]:
    """An input may come from an analysis that needs other inputs. Then each round finds what more analyses give."""
    offers: dict[str, OfferedValues | None] = dict.fromkeys(keys.analyses)
    is_linked = has_links([*written_inputs.values(), keys.correlation, keys.copulas])
    while True:
        folder, problems = document.home, Problems()
        names = Names(folder=folder, copies=document.copies, analyses=dict(offers))
        inputs = StudyInputs(written_inputs, keys.correlation, keys.copulas, names)
        inputs.read(problems)
        shared = SharedLogic(keys.events, keys.gates, keys.common_causes, keys.event_table, keys.analyses, names)
        builder = ModelBuilder(keys.analyses, keys.targets, inputs, shared, allow_code)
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
    for name in builder.inputs.joint.laws:
        if name not in used:
            yield Notice("unused_input", f'Nothing uses the random input "{name}". Use it or remove it.')
    drawn = set().union(*(node.usage.inputs for node in model.nodes.values() if node.analysis.draws_parameters))
    for name in model.inputs.uncertain:
        if name not in drawn:
            message = f'"{name}" is uncertain, but only its mean is used. Add an uncertainty analysis.'
            yield Notice("uncertainty_ignored", message)
    assert builder.scope.shared is not None
    yield from builder.scope.shared.warnings()


def _read_top_level(data: Any, names: Names, problems: Problems) -> StudyKeys:
    if not isinstance(data, dict):
        raise InputError(f'expected a study, got {quoted(data)}. Start with "reliab: 1" and give its analyses.')
    if type(version := data.get("reliab")) is int and version != FORMAT_VERSION:
        advice = "Upgrade reliab." if version > FORMAT_VERSION else f"Write {FORMAT_VERSION}."
        raise InputError(
            f"this is format version {version}, and this reliab reads {FORMAT_VERSION}. {advice}", "reliab"
        )
    optional = ("title", "inputs", "correlation", "copulas", "targets", "events", "gates", "common_causes")
    data = {key: value for key, value in data.items() if value is not None or key not in optional}
    if "reliab" not in data:
        problems.add(f'the format version is missing. Add the line "reliab: {FORMAT_VERSION}".')
        data["reliab"] = FORMAT_VERSION
    keys, error = read_leniently(StudyKeys, data, names)
    problems.extend(error.problems if error else ())
    if keys is None:
        raise InputError(Problem(FOLLOW_ON))
    return keys


def _without_sources(inputs: dict[str, Any], problems: Problems) -> dict[str, Any]:
    """Any input may carry a `source` note; a constant then stands under `value`."""
    plain = dict(inputs)
    for name, written in inputs.items():
        if isinstance(written, dict):
            if not isinstance(source := written.get("source", ""), str):
                problems.add(f"expected text, got {quoted(source)}. Put it in quotes.", "inputs", name, "source")
            rest = {key: value for key, value in written.items() if key != "source"}
            plain[name] = rest["value"] if list(rest) == ["value"] else rest
    return plain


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
