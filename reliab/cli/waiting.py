"""What the terminal shows while a command works."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING

from reliab import progress
from reliab.quantities.wording import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_START_S = 1.0
_COMPILING = "Compiling numerical kernels. This takes a while only the first time after an installation."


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


class _Bar:
    """It appears once the work proves long. Short commands never load the library that draws it."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.drawn: Progress | None = None

    def __call__(self, state: progress.Progress) -> None:
        if time.monotonic() - self.start < _QUIET_START_S:
            return
        if self.drawn is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

            columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn())
            self.drawn = Progress(*columns, console=Console(stderr=True), transient=True)
            self.drawn.add_task("", total=None)
            self.drawn.start()
        description = f"{printable(state.analysis)}: {state.done:,} {state.unit}"
        self.drawn.update(self.drawn.task_ids[0], description=description, completed=state.done, total=state.total)


class _CompileNotice(logging.Handler):
    is_given = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.is_given:
            self.is_given = True
            print(_COMPILING, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[progress.Listener | None]:
    """A listener that draws on standard error, or None if that is no terminal. In the block, compiling is announced."""
    bar, notice, log = _Bar(), _CompileNotice(), logging.getLogger("reliab.compiled")
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notice)
    try:
        yield bar if sys.stderr.isatty() else None
    finally:
        log.removeHandler(notice)
        log.setLevel(level)
        if bar.drawn is not None:
            bar.drawn.stop()
