"""The results of runs, as the terminal shows them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from reliab.quantities.wording import printable
from reliab.report.rows import VERDICT_WORDS, margin, measure_rows, target_row, terms_of
from reliab.safety import Judgement, Verdict
from reliab.study import StudyResult

_COLOURS = {Verdict.MET: "green", Verdict.UNDECIDED: "yellow", Verdict.NOT_MET: "red", None: None}


def _say(text: str = "", colour: str | None = None, *, is_bold: bool = False) -> None:
    click.secho(printable(text), fg=colour, bold=is_bold, color=False if os.environ.get("NO_COLOR") else None)


def _bracketed(text: str) -> str:
    return f" ({text})" if text else ""


def print_summary(study: StudyResult, written: Path | None) -> None:
    """`written` is the report, or else the result file."""
    _say(f"Verdict: {VERDICT_WORDS[study.verdict]}", _COLOURS[study.verdict], is_bold=True)
    for name, judgement in study.targets.items():
        _print_target(name, judgement)
    for note in dict.fromkeys(filter(None, (judgement.note for judgement in study.targets.values()))):
        names = [name for name, judgement in study.targets.items() if judgement.note == note]
        _say(f"  Note on {', '.join(names) if len(names) < 6 else f'{len(names)} targets'}: {note}")
    _say()
    chosen = study.provenance.get("variant")
    _say(study.title + (f", variant {chosen}" if chosen else ""), is_bold=True)
    for warning in study.warnings:
        _say(f"  warning: {warning.message}", "yellow")
    for name, result in study.analyses.items():
        _say(f"  {name}: {result.trust}")
        rows = measure_rows(result, study._terms(name))
        for measure, value, interval in rows:
            _say(f"    {measure:{max(len(row[0]) for row in rows)}}  {value}{_bracketed(interval)}")
        for warning in result.warnings:
            _say(f"    warning: {warning.message}", "yellow")
    for name, variant in study.variants.items():
        _say()
        _say(f"Variant {name}: {VERDICT_WORDS[variant.verdict]}", _COLOURS[variant.verdict], is_bold=True)
        for target, judgement in variant.targets.items():
            if judgement.verdict != study.targets[target].verdict:
                _print_target(target, judgement)
    if written is not None:
        _say()
        _say(f"{'Report' if written.suffix == '.html' else 'Result'}: {written}")


def _print_target(name: str, judgement: Judgement) -> None:
    row = target_row(judgement)
    _say(f"  {name}: {row.verdict}{_bracketed(judgement.description or '')}", _COLOURS[judgement.verdict], is_bold=True)
    figure = f"{judgement.of} {terms_of(judgement).name(judgement.measure)} {row.value}{_bracketed(row.interval)}"
    _say("    " + ", ".join(filter(None, (figure, f"limit {row.limit}", margin(judgement).text, row.band))))
    if judgement.reason:
        _say(f"    {judgement.reason}")


def comparison_lines(runs: Sequence[str], targets: Mapping[str, Sequence[Judgement | None]]) -> list[str]:
    """A table with a row for each target, and a column for each run."""

    def cell(judgement: Judgement | None) -> str:
        return "-" if judgement is None else f"{VERDICT_WORDS[judgement.verdict]}, {target_row(judgement).value}"

    rows = [["Target", *runs], *([name, *map(cell, judgements)] for name, judgements in targets.items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [*lines, ""] if targets else []
