"""The summary of a run, and its progress bar."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
from rich.text import Text

from reliab import progress
from reliab.quantities.wording import printable
from reliab.report.rows import VERDICT_WORDS, measure_rows, target_row
from reliab.safety import Verdict
from reliab.study import StudyResult

_STYLES = {Verdict.MET: "bold green", Verdict.UNDECIDED: "bold yellow", Verdict.NOT_MET: "bold red", None: "bold"}
_QUIET_START_S = 1.0


def print_summary(study: StudyResult, written: Path | None) -> None:
    console = Console(soft_wrap=True)

    def say(text: str = "", style: str = "") -> None:
        console.print(Text(printable(text), style=style))

    def bracketed(interval: str) -> str:
        return f" ({interval})" if interval else ""

    say(f"Verdict: {VERDICT_WORDS[study.verdict]}", _STYLES[study.verdict])
    for name, judgement in study.targets.items():
        row = target_row(judgement)
        say(f"  {name}: {row.verdict}", _STYLES[judgement.verdict])
        figure = f"{judgement.of} {judgement.measure} {row.value}{bracketed(row.interval)}"
        say("    " + ", ".join(filter(None, (figure, f"limit {row.limit}", row.band))))
        for text in filter(None, (judgement.reason, judgement.note)):
            say(f"    {text}")
    say()
    say(study.title, "bold")
    for warning in study.warnings:
        say(f"  warning: {warning.message}", "yellow")
    for name, result in study.analyses.items():
        say(f"  {name}: {result.trust}")
        for measure, value, interval in measure_rows(result):
            say(f"    {measure:17} {value}{bracketed(interval)}")
        for warning in result.warnings:
            say(f"    warning: {warning.message}", "yellow")
    if written is not None:
        say()
        say(f"{'Report' if written.suffix == '.html' else 'Result'}: {written}")


@contextmanager
def prints_to_standard_error() -> Iterator[None]:
    """What the user's code prints, also from C or in a worker, must not land in the JSON."""
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def progress_bar() -> Iterator[progress.Listener | None]:
    """A listener that draws on standard error once the work proves long; None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task, start = bar.add_task("", total=None), time.monotonic()

    def show(state: progress.Progress) -> None:
        if time.monotonic() - start > _QUIET_START_S:
            description = f"{printable(state.analysis)}: {state.done:,} {state.unit}"
            bar.update(task, description=description, completed=state.done, total=state.total)
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
