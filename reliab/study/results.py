"""The results of a whole study."""

from __future__ import annotations

import copy
import importlib
import os
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, overload

from reliab.errors import InputError, quoted, suggest
from reliab.quantities import Notice, Result
from reliab.quantities.result import to_plain
from reliab.quantities.wording import html_table
from reliab.report import Block, Plot, Table
from reliab.report.rows import VERDICT_WORDS, measure_rows, target_row, terms_of
from reliab.report.terms import Terms
from reliab.risk.model.analysis import Analysis
from reliab.safety import Judgement, Verdict
from reliab.study.handles import Handle, TargetHandle
from reliab.study.plan import Plan
from reliab.study.project.notes import Note, Notes, notes_to_plain
from reliab.study.target_plot import target_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_VERSION = 1
OUTCOME_KEYS = ("verdict", "warnings", "analyses", "targets", "inputs")

R = TypeVar("R", bound=Result)


@dataclass(frozen=True, kw_only=True, repr=False)
class StudyResult:
    """All results and verdicts of one run. `verdict` is the worst of them, and None without a target.

    `kinds` and `rests_on` give each analysis' kind and the analyses that it links to. `inputs` are as written.
    `variants` holds a whole result for each variant. `notes` holds the `description` and the `source` of each part
    that has any, by the keys that lead to it: ``result.notes["events", "relay"].source``.
    """

    title: str
    verdict: Verdict | None
    analyses: dict[str, Result]
    targets: dict[str, Judgement]
    warnings: tuple[Notice, ...]
    kinds: dict[str, str]
    rests_on: dict[str, tuple[str, ...]]
    inputs: dict[str, Any]
    provenance: dict[str, Any]
    description: str = ""
    author: str = ""
    revision: str = ""
    notes: Notes = field(default_factory=dict)
    variants: dict[str, StudyResult] = field(default_factory=dict)
    # A run has its plan; a result that was loaded has the JSON that it came from.
    _plan: Plan | None = field(default=None, repr=False, compare=False)
    _analyses: dict[str, Analysis] = field(default_factory=dict, repr=False, compare=False)
    _stored: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    # What the handles of its study know that study by.
    _study: str | None = field(default=None, repr=False, compare=False)

    @overload
    def __getitem__(self, key: Handle[R]) -> R: ...

    @overload
    def __getitem__(self, key: TargetHandle) -> Judgement: ...

    @overload
    def __getitem__(self, key: str) -> Any: ...

    def __getitem__(self, key: Handle[Any] | TargetHandle | str) -> Any:
        """The result of an analysis, or the judgement of a target, by its handle or its name."""
        name = self._name(key)
        is_target = isinstance(key, TargetHandle) or (isinstance(key, str) and name not in self.analyses)
        if is_target and name in self.targets:
            return self.targets[name]
        return self.analyses[self._known(key)]

    def __repr__(self) -> str:
        counts = f"{len(self.analyses)} analyses, {len(self.targets)} targets"
        return f"<StudyResult {self.title!r}: {VERDICT_WORDS[self.verdict]}; {counts}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A study may hold lambdas and local classes. One that cannot be pickled at all loses only its plots."""
        import cloudpickle

        try:
            return _unpickled, (cloudpickle.dumps(vars(self)),)
        except (TypeError, AttributeError, RecursionError, pickle.PicklingError):
            bare = replace(self, _plan=None, _analyses={}, _stored=self.to_dict())
            return _unpickled, (cloudpickle.dumps(vars(bare)),)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the folder of the run, with its result.json and its report. This is `reliab.save`."""
        _evidence("run_folder").save(self, folder, report=report)

    def html(self) -> str:
        """The report, as the text of one HTML page that needs no network."""
        return str(_evidence("report").render_report(self, _evidence("stamp").time_stamp()))

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        if self._stored is not None:
            return copy.deepcopy(self._stored)
        about = {"description": self.description, "author": self.author, "revision": self.revision}
        further = {
            "notes": notes_to_plain(self.notes),
            "variants": {name: variant._outcome() for name, variant in self.variants.items()},
        }
        return {
            "reliab": RESULT_VERSION,
            "title": self.title,
            **{key: text for key, text in about.items() if text},
            **self._outcome(),
            **{key: value for key, value in further.items() if value},
            "provenance": to_plain(self.provenance),
        }

    def _outcome(self) -> dict[str, Any]:
        """What can differ between variants."""
        if self._stored is not None:
            return {key: copy.deepcopy(self._stored[key]) for key in OUTCOME_KEYS}
        analyses = {
            name: {"kind": self.kinds[name], "rests_on": list(self.rests_on[name])}
            | self.notes.get(("analyses", name), Note()).to_dict()
            | result.to_dict()
            for name, result in self.analyses.items()
        }
        parts = (
            to_plain(self.verdict),
            to_plain(self.warnings),
            analyses,
            to_plain(self.targets),
            to_plain(self.inputs),
        )
        return dict(zip(OUTCOME_KEYS, parts, strict=True))

    def chain(self, analysis: str | Handle[Any]) -> list[str]:
        """The analyses that lead to this one, each after those that it rests on, and then itself."""
        order: dict[str, None] = {}
        seen, stack = set(), [(self._known(analysis), False)]
        while stack:
            name, is_finished = stack.pop()
            if is_finished:
                order[name] = None
            elif name not in seen:
                seen.add(name)
                stack += [(name, True), *((link, False) for link in reversed(self.rests_on[name]))]
        return list(order)

    def records(self) -> list[dict[str, Any]]:
        """One flat dict per target, as `pandas.DataFrame` takes them."""
        return [{"target": name, **to_plain(judgement)} for name, judgement in self.targets.items()]

    def tables(self, analysis: str | Handle[Any]) -> dict[str, list[dict[str, Any]]]:
        """The report's tables of one analysis by title, each as records."""
        tables = (block for block in self._section(analysis) if isinstance(block, Table))
        return {table.title: [dict(zip(table.columns, row, strict=True)) for row in table.rows] for table in tables}

    def figures(self, analysis: str | Handle[Any]) -> dict[str, Figure]:
        """The report's plots of one analysis, and of its targets, by title."""
        analysis = self._known(analysis)
        against = [target_plot(name, target) for name, target in self.targets.items() if target.of == analysis]
        return {
            block.title: block.figure() for block in (*against, *self._section(analysis)) if isinstance(block, Plot)
        }

    def _section(self, analysis: str | Handle[Any]) -> Iterable[Block]:
        if self._plan is None:
            raise InputError("a stored result holds no plots or tables. Open its report, or run the study again.")
        name = self._known(analysis)
        return self._plan.section(name, self._analyses[name], self.analyses)

    def _terms(self, analysis: str) -> Terms:
        """A stored result knows them only from its targets."""
        if self._plan is not None:
            return self._plan.terms[analysis]
        return next((terms_of(target) for target in self.targets.values() if target.of == analysis), Terms())

    def _name(self, key: object) -> str:
        if isinstance(key, Handle | TargetHandle):
            key.require_study(self._study or key.study)
            return key.name
        if not isinstance(key, str):
            message = "only an analysis or a target has a result. Put an event into a study.fault_tree first."
            raise InputError(message, code="wrong_type")
        return key

    def _known(self, analysis: object) -> str:
        if (name := self._name(analysis)) not in self.analyses:
            message = f"no analysis is called {quoted(name)}. {suggest(name, self.analyses)}"
            raise InputError(message, code="unknown_name")
        return name

    def _repr_html_(self) -> str:
        def measures() -> Iterator[tuple[str, ...]]:
            for name, result in self.analyses.items():
                yield from (
                    (name, result.trust, *row) for row in measure_rows(result, self._terms(name)) or [("", "", "")]
                )
                yield from ((name, "warning", warning.message, "", "") for warning in result.warnings)

        targets = [(name, *target_row(target)) for name, target in self.targets.items()]
        caption = f"{self.title}: {VERDICT_WORDS[self.verdict]}"
        verdicts = html_table(caption, ("Target", "Verdict", "Result", "95 % interval", "Limit", "Band"), targets)
        return verdicts + html_table("", ("Analysis", "Trust", "Measure", "Value", "95 % interval"), measures())


def _unpickled(state: bytes) -> StudyResult:
    return StudyResult(**pickle.loads(state))


def _evidence(module: str) -> ModuleType:
    """That package builds on this one, so it is loaded only when it is called."""
    return importlib.import_module(f"reliab.evidence.{module}")
