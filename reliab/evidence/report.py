"""The report: one HTML file that needs no network."""

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from markupsafe import Markup

from reliab.evidence import doubts
from reliab.evidence.argument_plot import argument_plot
from reliab.evidence.contributors import Contributor, Contributors
from reliab.evidence.pages import render
from reliab.evidence.svg import inline
from reliab.quantities import Trust
from reliab.report.anchors import Linked
from reliab.report.rows import VERDICT_WORDS, finding_text, limit_text, margin, measure_rows, target_row, terms_of
from reliab.safety import Verdict
from reliab.study import Block, Plot, StudyResult, Table, Text
from reliab.study.project.notes import NOTE_KEYS, Note
from reliab.study.python_objects import recorded
from reliab.study.target_plot import target_plot

_MOST_LISTED, _MOST_LINKS, _CASES_PER_TABLE = 100, 12, 4
# A larger report makes a browser slow, so later sections lose their plots and long tables. Room is kept for each
# section that is still to come, and for the text of each target.
_MOST_BYTES, _SECTION_BYTES, _TARGET_BYTES, _SHORT_TABLE = 17_500_000, 6000, 2000, 12
_LEFT_OUT = (
    "The plots and long tables of this analysis are left out, to keep the report small. In Python, result.figures "
    "and result.tables give them."
)


class Shown(NamedTuple):
    """A block as the page holds it. `form` is the name of its class."""

    form: str
    block: Block
    svg: str = ""
    data: str = ""


def render_report(study: StudyResult, created: str) -> str:
    return render(
        "report.html",
        study=study,
        report=_Report(study),
        created=created,
        undecided=doubts.undecided(study),
        warnings=doubts.warnings(study),
        open_questions=doubts.open_questions(study),
        verdict_words=VERDICT_WORDS,
        target_row=target_row,
        terms_of=terms_of,
        limit_text=limit_text,
        finding_text=finding_text,
        margin=margin,
        trusts=list(Trust),
    )


class _Report:
    """What the template asks about a study."""

    def __init__(self, study: StudyResult) -> None:
        self.study, self._contributors = study, Contributors(study)
        self._plots, self._bytes = 0, _SECTION_BYTES * len(study.analyses) + _TARGET_BYTES * len(study.targets)
        cases = [("", study), *study.variants.items()]
        self.case_groups = [cases[i : i + _CASES_PER_TABLE] for i in range(0, len(cases), _CASES_PER_TABLE)]
        self.targets_of: dict[str, list[str]] = {name: [] for name in study.analyses}
        for name, judgement in study.targets.items():
            self.targets_of[judgement.of].append(name)

    def _shown(self, blocks: Callable[[], Iterable[Block]], *, may_shorten: bool = False) -> Iterator[Shown]:
        """A drawing that fails must not cost the user a finished run."""
        is_short, is_cut = may_shorten and self._bytes > _MOST_BYTES, False
        try:
            for block in map(_with_lists, blocks()):
                if is_short and (
                    isinstance(block, Plot) or (isinstance(block, Table) and len(block.rows) > _SHORT_TABLE)
                ):
                    is_cut = True
                elif isinstance(block, Plot):
                    self._plots += 1
                    svg, data = inline(block, f"plot{self._plots}")
                    self._bytes += len(svg) + len(data)
                    yield Shown("Plot", block, Markup(svg), data)
                else:
                    self._bytes += 50 * len(block.rows) * len(block.columns) if isinstance(block, Table) else 0
                    yield Shown("Table" if isinstance(block, Table) else "Text", block)
        except Exception as error:
            logging.getLogger("reliab").warning("Part of the report could not be drawn.", exc_info=True)
            yield Shown("Text", Text(f"The rest of this section could not be drawn ({error!r}). The results stand."))
        if is_cut:
            yield Shown("Text", Text(_LEFT_OUT))

    def section(self, analysis: str) -> Iterable[Shown]:
        if self.study._plan is None:
            return [
                Shown("Text", Text("A stored result holds no plots or tables. They stand in the report of its run."))
            ]
        self._bytes -= _SECTION_BYTES
        return self._shown(lambda: self.study._section(analysis), may_shorten=True)

    def against_target(self, name: str) -> Iterator[Shown]:
        return self._shown(lambda: [target_plot(name, self.study.targets[name])])

    def argument(self) -> Iterator[Shown]:
        return self._shown(lambda: [argument_plot(self.study)])

    def contributors(self, target: str) -> list[Contributor]:
        judgement = self.study.targets[target]
        try:
            return self._contributors.of(judgement.of, judgement.measure)
        except Exception:
            logging.getLogger("reliab").warning("The contributors could not be ranked.", exc_info=True)
            return []

    def chain(self, analysis: str) -> tuple[list[str], bool]:
        """The nearest analyses that lead to this one, each after those that it rests on; and whether these are all."""
        nearest = [analysis]
        for name in nearest:
            nearest += [link for link in self.study.rests_on[name][: _MOST_LINKS + 1] if link not in nearest]
            if len(nearest) > _MOST_LINKS:
                return nearest[:_MOST_LINKS][::-1], False
        return self.study.chain(analysis), True

    def measures(self, analysis: str) -> list[tuple[str, str, str]]:
        return measure_rows(self.study.analyses[analysis], self.study._terms(analysis))

    def kind(self, analysis: str) -> str:
        return {"markov": "Markov chain"}.get(kind := self.study.kinds[analysis], kind.replace("_", " "))

    def note(self, *path: str) -> Note:
        return self.study.notes.get(path, Note())

    @staticmethod
    def count(case: StudyResult) -> str:
        """As in "18 of 20 targets are met, and 2 are not met"."""
        counts, total = Counter(target.verdict for target in case.targets.values()), len(case.targets)
        if counts[Verdict.MET] == total:
            return f"{total} of {total} {'target is' if total == 1 else 'targets are'} met"
        met = counts[Verdict.MET]
        text = f"{met} of {total} {'target' if total == 1 else 'targets'} {'is' if 1 in (met, total) else 'are'} met"
        others = [
            f"{counts[verdict]} {'is' if counts[verdict] == 1 else 'are'} {VERDICT_WORDS[verdict]}"
            for verdict in (Verdict.NOT_MET, Verdict.UNDECIDED)
            if counts[verdict]
        ]
        return ", ".join([text, *others[:-1], f"and {others[-1]}"])

    def input_rows(self) -> list[tuple[str, str, str, str]]:
        rows = []
        for name, written in self.study.inputs.items():
            note, is_set = self.note("inputs", name), name in self.study.provenance["constants"]
            rows.append((name, note.description, _value_text(written), "Set for this run." if is_set else note.source))
        return rows

    def dependence(self) -> list[str]:
        data = self.study._plan.project.data if self.study._plan else {}
        return [_as_written(recorded(entry)) for key in ("correlation", "copulas") for entry in data.get(key) or ()]

    def changed_inputs(self, variant: StudyResult) -> list[tuple[str, str, str, str]]:
        before = self.study.inputs
        return [
            (name, _value_text(before[name]), _value_text(written), Note.of(written).source)
            for name, written in variant.inputs.items()
            if written != before[name]
        ]

    def changed_results(self, variant: StudyResult) -> Iterator[tuple[str, str, str, str]]:
        """Of the measures that no target judges. The others stand in the summary."""
        for name, result in variant.analyses.items():
            if not self.targets_of[name] and result is not self.study.analyses[name]:
                before = {label: value for label, value, _ in self.measures(name)}
                for label, value, _ in measure_rows(result, self.study._terms(name)):
                    if value != before.get(label):
                        yield Linked.to(name, name), label, before.get(label, "–"), value

    def files(self) -> list[tuple[str, str, str]]:
        notes = {file: self.note("files", file) for file in self.study.provenance["sha256"]}
        return [
            (file, ", ".join(notes[file].to_dict().values()), digest)
            for file, digest in self.study.provenance["sha256"].items()
        ]


def _with_lists(block: Block) -> Block:
    """A plug-in may give rows that can be read only once."""
    return Table(block.title, [*block.columns], [[*row] for row in block.rows]) if isinstance(block, Table) else block


def _value_text(written: Any) -> str:
    keys = {key: x for key, x in written.items() if key not in NOTE_KEYS} if isinstance(written, dict) else None
    return _as_written(written if keys is None else keys.get("value", keys))


def _as_written(value: Any) -> str:
    """With every digit that a user would write. More are the rounding of a number that a script has computed."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_as_written(item)}" for key, item in value.items())
    if isinstance(value, list) and len(value) > _MOST_LISTED:
        return f"[{len(value):,} values]"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_written, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)
