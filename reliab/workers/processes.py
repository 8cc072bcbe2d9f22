"""Starts processes that end with this one, and that a terminal's Ctrl-C does not reach."""

import importlib.util
import json
import os
import signal
import subprocess
import sys
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

from reliab.workers import guard
from reliab.workers.guard import MARK, end_tree

Process = subprocess.Popen[bytes]
Stream = int | IO[bytes]

# How often a wait looks at the clock, and for a cancellation.
POLL_S = 0.1

if sys.platform == "win32":
    _FLAGS = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    _INTERRUPTS = {0xC000013A}  # STATUS_CONTROL_C_EXIT
else:
    _FLAGS = 0
    _SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)
    # A shell reports the signal that ended its program as 128 plus the signal's number.
    _INTERRUPTS = {status for number in _SIGNALS for status in (-number, 128 + number)}


class _Guard:
    """This side of the guard process. Its entries are process numbers, marks, and temporary folders."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Process | None = None
        self._entries: set[int | str] = set()

    def start(self) -> None:
        with self._lock:
            if self._process is not None and self._process.poll() is None:
                return
            spec = importlib.util.find_spec("psutil")
            packages = Path(spec.origin).parents[1] if spec and spec.origin else ""
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", guard.__file__, str(packages)],
                bufsize=0,
                cwd=Path(sys.executable).anchor,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
                creationflags=_FLAGS,
            )
            for entry in self._entries:
                self._tell(True, entry)

    def add(self, entry: int | str) -> None:
        with self._lock:
            self._entries.add(entry)
            self._tell(True, entry)
        self.start()

    def discard(self, entry: int | str) -> None:
        with self._lock:
            self._entries.discard(entry)
            self._tell(False, entry)

    def stop_if_idle(self) -> None:
        with self._lock:
            if self._process is not None and not self._entries:
                self._process.kill()
                self._process.communicate()
                self._process = None

    def leave_to_parent(self) -> None:
        """After a fork. The copy of the pipe would keep the guard from seeing the parent die."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()
            self._process.returncode = 0
        self._lock, self._process, self._entries = threading.Lock(), None, set()

    def _tell(self, is_added: bool, entry: int | str) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError):  # `start` replaces a guard that has died
                self._process.stdin.write(json.dumps([is_added, entry]).encode() + b"\n")


GUARD = _Guard()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=GUARD.leave_to_parent)


def start(
    arguments: Sequence[str],
    folder: Path,
    streams: tuple[Stream, Stream, Stream],
    environment: Mapping[str, str] | None = None,
) -> Process:
    """Start a program without a shell. `streams` are its standard input, output and error. Pass it to `end` later."""
    mark = uuid.uuid4().hex
    with _guarded(f"{MARK}={mark}"):
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**(os.environ if environment is None else environment), MARK: mark},
            stdin=streams[0],
            stdout=streams[1],
            stderr=streams[2],
            start_new_session=True,
            creationflags=_FLAGS,
        )
        GUARD.add(process.pid)
    return process


def end(process: Process) -> None:
    """End it if it still runs, and whatever it left running."""
    if process.returncode is None:
        end_tree(process.pid)
    elif sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    GUARD.discard(process.pid)


def removed_if_killed(folder: Path) -> AbstractContextManager[None]:
    """If this process dies during the block, its guard removes the folder."""
    return _guarded(str(folder))


@contextmanager
def _guarded(entry: str) -> Iterator[None]:
    GUARD.add(entry)
    try:
        yield
    finally:
        GUARD.discard(entry)


def is_interrupt(status: int | None) -> bool:
    """Whether an exit status says that somebody stopped the process, which tells nothing about its model."""
    return status in _INTERRUPTS


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"
