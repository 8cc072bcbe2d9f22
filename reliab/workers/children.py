"""A long-lived process that holds one model, with that model's modules, folder and output."""

import json
import logging
import math
import mmap
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from reliab import progress
from reliab.errors import AnalysisError, Halt, ReliabError
from reliab.workers import processes
from reliab.workers.hosted.serving import GREETING, POSITION, POSITION_FILE
from reliab.workers.programs import last_lines

R = TypeVar("R")

_SERVE = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from reliab.workers.hosted.serving import serve; serve(sys.argv[2])"
)
# How long a process may take to exit by itself, which lets the model close its files.
_EXIT_S = 2.0
# Loading may take this much longer than a call.
_LOADING_S = 60.0
_CLOSED = object()
_log = logging.getLogger("reliab.simulator")


@dataclass(frozen=True)
class Recipe:
    """How to start a model: ``make(workplace, *arguments)`` in `folder`. Equal recipes can share a process.

    `version` tells the content of its files. With `logs`, its log is kept there.
    """

    make: Callable[..., object]
    arguments: tuple[object, ...]
    version: str
    folder: Path
    logs: Path | None


class Lost(BaseException):
    """The process ended or was ended during the call at `place`. No handler for a model's exceptions may catch this."""

    def __init__(self, reason: str, place: int, *, is_interrupt: bool) -> None:
        self.reason, self.place, self.is_interrupt = reason, place, is_interrupt


class Child:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.environment = recipe, dict(os.environ)
        self.is_alive, self.loading_s = True, 0.0
        self._keeps_log = recipe.logs is not None
        self._replies: SimpleQueue[Any] = SimpleQueue()
        try:
            self._start()
        except OSError as error:  # no fault of the model, so it must not count as one
            raise Halt(AnalysisError(f"Cannot start a process for the model in {recipe.folder}: {error}.")) from None
        threading.Thread(target=self._read_replies, daemon=True).start()

    def _start(self) -> None:
        self._workplace = Path(tempfile.mkdtemp(prefix="reliab-model-")).absolute()
        processes.GUARD.add(str(self._workplace))
        (self._workplace / POSITION_FILE).write_bytes(bytes(POSITION.size))
        with open(self._workplace / POSITION_FILE, "r+b") as stream:
            self._shared = mmap.mmap(stream.fileno(), POSITION.size)
        if self.recipe.logs:
            self.recipe.logs.mkdir(parents=True, exist_ok=True)
        self._log = (self.recipe.logs or self._workplace) / f"{self._workplace.name}.log"
        # The last entry is this very reliab, if the path does not lead to it.
        path = [*(os.path.abspath(entry) for entry in sys.path), str(Path(__file__).parents[2])]
        with open(self._log, "ab") as log:
            self._process = processes.start(
                [sys.executable, "-PBu", "-X", "faulthandler", "-c", _SERVE, json.dumps(path), str(self._workplace)],
                self.recipe.folder,
                (subprocess.PIPE, subprocess.PIPE, log),
                {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"} | self.environment,
            )

    def load(self, timeout_s: float | None) -> None:
        start = time.monotonic()
        self.ask(self.recipe.make, *self.recipe.arguments, timeout_s=timeout_s and timeout_s + _LOADING_S)
        self.loading_s = time.monotonic() - start

    def ask(self, method: Callable[..., R], *arguments: object, timeout_s: float | None) -> R:
        """Call a method of the model. The time-out holds for each call that the method begins."""
        assert self._process.stdin is not None
        self._serial = self._position()[0]
        try:
            with suppress(OSError):  # a process that has died shows below
                pickle.dump((method, arguments), self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()
            reply = self._wait(timeout_s)
        except BaseException:
            self.end(at_once=True)
            raise
        if isinstance(reply, ReliabError):
            raise reply
        return reply

    def _wait(self, timeout_s: float | None) -> Any:
        limit_s, since, serial = timeout_s or math.inf, time.monotonic(), None
        while True:
            with suppress(Empty):
                if (reply := self._replies.get(timeout=min(processes.POLL_S, limit_s / 4))) is not _CLOSED:
                    return reply
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_EXIT_S)
                processes.end(self._process)
            progress.stop_if_cancelled()
            status = self._process.poll()
            latest, place = self._position()
            place = 0 if latest == self._serial else place  # no call of this request has begun
            if status is not None:
                reason = f"did not return: its process {processes.how_it_ended(status)}."
                raise Lost(reason + self.traces(), place, is_interrupt=processes.is_interrupt(status))
            if latest != serial:
                serial, since = latest, time.monotonic()
            elif time.monotonic() - since >= limit_s:
                raise Lost(f"ran past its time-out of {limit_s:g} s.{self.traces()}", place, is_interrupt=False)

    def _position(self) -> tuple[int, int]:
        return POSITION.unpack(self._shared)

    def _read_replies(self) -> None:
        assert self._process.stdout is not None
        with suppress(Exception), self._process.stdout as stream:
            while (line := stream.readline()) and not line.endswith(GREETING):
                pass
            while True:
                self._replies.put(pickle.load(stream))
        self._replies.put(_CLOSED)

    def is_running(self) -> bool:
        return self.is_alive and self._process.poll() is None

    def traces(self) -> str:
        """Where a call that failed ran, and what the model printed last. The log is then kept."""
        if not (lines := last_lines(self._log)):
            return f"\nIt ran in {self.recipe.folder}, and printed nothing."
        self._keeps_log = True
        return f"\nIt ran in {self.recipe.folder}. Its log is kept: {self._kept_log()}\nThe log ends:{lines}"

    def _kept_log(self) -> Path:
        return self._log if self.recipe.logs else self._workplace.with_name(self._log.name)

    def end(self, *, at_once: bool = False) -> None:
        if not self.is_alive:
            return
        self.is_alive = False
        assert self._process.stdin is not None
        try:
            if not at_once:
                with suppress(OSError, subprocess.TimeoutExpired):
                    self._process.stdin.close()
                    self._process.wait(_EXIT_S)
        finally:
            processes.end(self._process)
        with suppress(OSError):
            self._process.stdin.close()
        with suppress(OSError):
            self._hand_over_log()
        self._shared.close()
        shutil.rmtree(self._workplace, ignore_errors=True)
        processes.GUARD.discard(str(self._workplace))

    def _hand_over_log(self) -> None:
        if _log.isEnabledFor(logging.INFO):
            with open(self._log, encoding="utf-8", errors="replace") as lines:
                for line in lines:
                    _log.info("%s", line.rstrip())
        if not self._log.stat().st_size:
            self._log.unlink()
        elif self._keeps_log:
            os.replace(self._log, self._kept_log())

    def leave_to_parent(self) -> None:
        """After a fork. The copy of the pipe would keep the model from seeing its parent close it."""
        assert self._process.stdin is not None
        self.is_alive, self._process.returncode = False, 0
        self._process.stdin.close()
