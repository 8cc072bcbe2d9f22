"""Checks a study as a whole, and turns it into tasks."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from reliab import plugins
from reliab.errors import InputError, Problem, Problems, quoted, suggest, under
from reliab.keys import Keys
from reliab.keys.names import FOLLOW_ON, Names
from reliab.keys.schema import read_keys, salvage_keys
from reliab.quantities import Notice
from reliab.safety import Target
from reliab.study.document import Document
from reliab.study.input_keys import Uses, ordered, read_inputs, with_dependence
from reliab.study.kind import Kind, Scope
from reliab.study.target_keys import TargetKeys
from reliab.study.unit_slips import unit_slips

FORMAT_VERSION = 1


class StudyKeys(Keys):
    """A reliab study."""

    reliab: int
    title: str = ""
    seed: Annotated[int, Field(ge=0)] = 0
    inputs: dict[str, Any] = Field(default_factory=dict)
    correlation: list[Any] = Field(default_factory=list)
    copulas: list[dict[str, Any]] = Field(default_factory=list)
    analyses: Annotated[dict[str, Any], Field(min_length=1)]
    targets: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """A study without input errors. `scope.tasks` is in an order in which the analyses can run."""

    document: Document
    keys: StudyKeys
    scope: Scope
    kinds: dict[str, Kind]
    targets: dict[str, tuple[str, Target]]
    constants: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    def under(self, analysis: str) -> list[str]:
        """The analysis and all that it rests on, in the order of running."""
        found = {analysis}
        for name in reversed(self.scope.tasks):
            if name in found:
                found.update(link.analysis for link in self.kinds[name].links())
        return [name for name in self.scope.tasks if name in found]

    def inputs_under(self, analysis: str) -> set[str]:
        """The inputs that it names, itself or through links."""
        return set().union(*(self.scope.uses["analyses", name] for name in self.under(analysis)))

    def with_their_parameters(self, inputs: Iterable[str]) -> set[str]:
        """The inputs, and the constants that their laws and their dependence name."""
        found, size = set(inputs), -1
        ties = [(row[:2], row[2:3]) for row in self.keys.correlation]
        ties += [
            (own["inputs"], [v for k, v in own.items() if k not in ("family", "inputs")]) for own in self.keys.copulas
        ]
        while size < (size := len(found)):
            found.update(*(self.scope.uses["inputs", name] for name in list(found)))
            for tied, values in ties:
                if len(found.intersection(tied)) > 1:
                    found.update(value for value in values if isinstance(value, str) and value in self.keys.inputs)
        return found

    def uncertain_under(self, analysis: str) -> list[str]:
        uncertain = self.scope.names.uncertain
        used = self.with_their_parameters(self.inputs_under(analysis)) if uncertain else ()
        return [name for name in uncertain if name in used]


def make_plan(document: Document, *, constants: Mapping[str, Any] | None = None, allow_code: bool = False) -> Plan:
    """Check everything, and raise one `InputError` with every problem in the order of the file."""
    problems = Problems(document.faults)
    names = Names(folder=document.path.parent if document.path else Path(), copies=document.copies)
    with problems.under():
        keys = _read_top_level(document.data, names, problems)
        written_inputs = _with_constants(_without_sources(keys.inputs, problems), constants or {}, problems)
        uses: Uses = {}
        inputs = read_inputs(written_inputs, names, problems, uses)
        inputs = with_dependence(inputs, keys.correlation, keys.copulas, names, problems)
        scope = Scope(names, inputs, allow_code, target_names=tuple(keys.targets), uses=uses)
        kinds = _prepare_analyses(keys.analyses, scope, problems)
        targets = _read_targets(keys, scope, problems)
    if not problems:
        plan = Plan(document, keys, scope, kinds, targets, dict(constants or {}), ())
        for name, task in scope.tasks.items():
            if task.check is not None:
                with problems.under("analyses", name):
                    task.check(plan)
    if problems:
        located = [document.locate(problem) for problem in problems if problem.message != FOLLOW_ON]
        raise InputError(sorted(dict.fromkeys(located), key=lambda p: (p.file or "", p.line or 0, p.column or 0)))
    used = names.used.union(*(task.random_inputs for task in scope.tasks.values()))
    warnings = tuple(
        Notice("unused_input", f'Nothing uses the random input "{name}". Use it or remove it.')
        for name in scope.inputs.laws
        if name not in used
    )
    drawn = {n for name, kind in kinds.items() if kind.kind == "uncertainty" for n in plan.uncertain_under(name)}
    warnings += tuple(
        Notice("uncertainty_ignored", f'"{name}" is uncertain, but only its mean is used. Add an uncertainty analysis.')
        for name in names.uncertain
        if name not in drawn
    )
    return replace(plan, warnings=(*unit_slips(written_inputs, names), *warnings))


def _read_top_level(data: Any, names: Names, problems: Problems) -> StudyKeys:
    if not isinstance(data, dict):
        raise InputError(f'expected a study, got {quoted(data)}. Start with "reliab: 1" and give its analyses.')
    if type(version := data.get("reliab")) is int and version != FORMAT_VERSION:
        advice = "Upgrade reliab." if version > FORMAT_VERSION else f"Write {FORMAT_VERSION}."
        raise InputError(
            f"this is format version {version}, and this reliab reads {FORMAT_VERSION}. {advice}", "reliab"
        )
    optional = ("title", "inputs", "correlation", "copulas", "targets")
    data = {key: value for key, value in data.items() if value is not None or key not in optional}
    if "reliab" not in data:
        problems.add(f'the format version is missing. Add the line "reliab: {FORMAT_VERSION}".')
        data["reliab"] = FORMAT_VERSION
    keys, error = _read_leniently(StudyKeys, data, names)
    problems.extend(error.problems if error else ())
    if keys is None:
        raise InputError(Problem(FOLLOW_ON))
    return keys


def _read_leniently(schema: Any, data: Any, names: Names) -> tuple[Any, InputError | None]:
    try:
        return read_keys(schema, data, names), None
    except InputError as error:
        return salvage_keys(schema, data, names, error), error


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
    known = [name for name, value in inputs.items() if not isinstance(value, dict) or value.get("uncertain") is True]
    for name in constants:
        if name not in known:
            what = "it is a random input" if name in inputs else "no constant has that name"
            problems.add(f"cannot set {quoted(name)}: {what}. {suggest(name, known)}", "inputs")
    return inputs | {name: value for name, value in constants.items() if name in known}


def _prepare_analyses(written: dict[str, Any], scope: Scope, problems: Problems) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    refused: dict[str, InputError] = {}
    uses: dict[str, list[str]] = {name: [] for name in written}
    for name, data in written.items():
        with problems.under("analyses", name), scope.names.noting(scope.uses.setdefault(("analyses", name), set())):
            kind, error = _read_leniently(_kind_of(data), data, scope.names)
            if kind is not None:
                kinds[name] = kind
            if error is not None:
                refused[name] = error
                raise error
    for name, kind in kinds.items():
        for link in kind.links():
            if link.analysis in written:
                uses[name].append(link.analysis)
            else:
                message = f"no analysis is called {quoted(link.analysis)}. {suggest(link.analysis, written)}"
                problems.add(message, "analyses", name, *link.path)
    for name in ordered(uses, "analyses", problems):
        if name in kinds:
            with problems.under("analyses", name), scope.names.noting(named := scope.uses["analyses", name]):
                if name in refused:
                    _look_for_more_errors(kinds[name], scope, refused[name])
                else:
                    task = scope.tasks[name] = kinds[name].prepare(scope)
                    named.update(task.random_inputs)
                    if task.hazard is not None:
                        named.update(task.hazard.margin.input_names(scope.inputs.names))
    return kinds


def _kind_of(data: Any) -> type[Kind]:
    if not isinstance(data, dict) or "kind" not in data:
        raise InputError(f'expected a mapping with the key "kind". {suggest("", plugins.names("kind"))}')
    with under("kind"):
        return plugins.load("kind", data["kind"])


def _look_for_more_errors(salvaged: Kind, scope: Scope, known: InputError) -> None:
    """Prepare what is left of a refused analysis, and raise the problems that lie elsewhere than the known ones."""
    more = Problems()
    # Placeholders stand for the bad values, so any other failure here says nothing new.
    with suppress(Exception), more.under():
        salvaged.prepare(scope)
    overlapping = {problem.path[:depth] for problem in known.problems for depth in range(len(problem.path) + 1)}
    elsewhere = (problem for problem in more if problem.file or problem.path not in overlapping)
    Problems(problem for problem in elsewhere if not re.search(r"\bnan\b", problem.message)).raise_any()


def _read_targets(keys: StudyKeys, scope: Scope, problems: Problems) -> dict[str, tuple[str, Target]]:
    targets = {}
    for name, data in keys.targets.items():
        of = data.get("of") if isinstance(data, dict) else None
        if isinstance(of, str) and of not in keys.analyses:
            problems.add(f"no analysis is called {quoted(of)}. {suggest(of, keys.analyses)}", "targets", name, "of")
        with problems.under("targets", name), scope.names.noting(scope.uses.setdefault(("targets", name), set())):
            written = read_keys(TargetKeys, data, scope.names)
            target = written.target({own: scope.tasks.get(own) for own in keys.analyses})
            targets[name] = (written.of, target)
            if written.confidence and written.of in scope.tasks and keys.analyses[written.of]["kind"] != "uncertainty":
                advice = f"Add one with of: {written.of}, and make this a target of that."
                raise InputError(
                    f"a confidence level needs an analysis of the kind uncertainty. {advice}", "confidence"
                )
            if (task := scope.tasks.get(written.of)) and target.measure not in task.gives:
                advice = ""
                if target.measure == "rate" and "probability" in task.gives:
                    advice = " A probability becomes a rate only with demands."
                elif target.measure == "rate" and task.feeds == "course":
                    advice = " A chain that ends in an absorbing state has a rate only over a mission_time."
                raise InputError(
                    f"this target judges the {target.measure}, but {quoted(written.of)} gives "
                    f"{', '.join(sorted(task.gives)) or 'nothing to judge'}.{advice}"
                )
    return targets
