"""The results of a whole study."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reliab.errors import InputError, quoted, suggest
from reliab.quantities import Notice, Result
from reliab.quantities.result import to_plain
from reliab.quantities.wording import html_table
from reliab.report import Block, Plot, Table
from reliab.report.rows import VERDICT_WORDS, measure_rows, target_row
from reliab.risk.model.analysis import Analysis
from reliab.safety import Judgement, Verdict
from reliab.study.plan import Plan
from reliab.study.target_plot import target_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    """All results and verdicts of one run. `verdict` is the worst of them, and None without a target.

    `kinds` and `rests_on` give each analysis' kind and the analyses that it links to. `inputs` are as written.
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
    # A run has its plan; a result that was loaded has the JSON that it came from.
    _plan: Plan | None = field(default=None, repr=False, compare=False)
    _analyses: dict[str, Analysis] = field(default_factory=dict, repr=False, compare=False)
    _stored: dict[str, Any] | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        if self._stored is not None:
            return copy.deepcopy(self._stored)
        return {
            "reliab": RESULT_VERSION,
            "title": self.title,
            "verdict": to_plain(self.verdict),
            "warnings": to_plain(self.warnings),
            "analyses": {
                name: {"kind": self.kinds[name], "rests_on": list(self.rests_on[name]), **result.to_dict()}
                for name, result in self.analyses.items()
            },
            "targets": to_plain(self.targets),
            "inputs": to_plain(self.inputs),
            "provenance": to_plain(self.provenance),
        }

    def chain(self, analysis: str) -> list[str]:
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

    def tables(self, analysis: str) -> dict[str, list[dict[str, Any]]]:
        """The report's tables of one analysis by title, each as records."""
        tables = (block for block in self._section(analysis) if isinstance(block, Table))
        return {table.title: [dict(zip(table.columns, row, strict=True)) for row in table.rows] for table in tables}

    def figures(self, analysis: str) -> dict[str, Figure]:
        """The report's plots of one analysis, and of its targets, by title."""
        against = [target_plot(name, target) for name, target in self.targets.items() if target.of == analysis]
        return {
            block.title: block.figure() for block in (*against, *self._section(analysis)) if isinstance(block, Plot)
        }

    def _section(self, analysis: str) -> Iterable[Block]:
        if self._plan is None:
            raise InputError("a stored result holds no plots or tables. Open its report, or run the study again.")
        return self._plan.section(self._known(analysis), self._analyses[analysis], self.analyses)

    def _known(self, analysis: str) -> str:
        if analysis not in self.analyses:
            raise InputError(f"no analysis is called {quoted(analysis)}. {suggest(analysis, self.analyses)}")
        return analysis

    def _repr_html_(self) -> str:
        def measures() -> Iterator[tuple[str, ...]]:
            for name, result in self.analyses.items():
                yield from ((name, result.trust, *row) for row in measure_rows(result) or [("", "", "")])
                yield from ((name, "warning", warning.message, "", "") for warning in result.warnings)

        targets = [(name, *target_row(target)) for name, target in self.targets.items()]
        caption = f"{self.title}: {VERDICT_WORDS[self.verdict]}"
        verdicts = html_table(caption, ("Target", "Verdict", "Result", "95 % interval", "Limit", "Band"), targets)
        return verdicts + html_table("", ("Analysis", "Trust", "Measure", "Value", "95 % interval"), measures())
