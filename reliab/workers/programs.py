"""Runs an external program so that it can be ended with all that it started."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path

from reliab import progress

STDOUT, STDERR = "stdout.txt", "stderr.txt"
_POLL_S = 0.1
_running: set[int] = set()


def _end_group(leader: int) -> None:
    with suppress(OSError):
        if os.name == "posix":
            os.killpg(leader, signal.SIGKILL)
        else:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)


def end_all_programs() -> None:
    for leader in list(_running):
        _end_group(leader)


def run_program(arguments: Sequence[str], folder: Path, stdin: Path, timeout_s: float | None) -> int | None:
    """The exit status, or None after a time-out. No shell is involved. Its output goes to files in `folder`."""
    with open(stdin, "rb") as given, open(folder / STDOUT, "wb") as out, open(folder / STDERR, "wb") as err:
        process = subprocess.Popen(arguments, cwd=folder, stdin=given, stdout=out, stderr=err, start_new_session=True)
    is_over, was_ended = threading.Event(), threading.Event()
    deadline = time.monotonic() + (timeout_s or float("inf"))

    def watch() -> None:
        while not is_over.wait(min(_POLL_S, max(deadline - time.monotonic(), 0))):
            if time.monotonic() >= deadline or progress.is_cancelled():
                was_ended.set()
                _end_group(process.pid)
                return

    _running.add(process.pid)
    try:
        # A thread watches the clock, since `wait(timeout)` polls, and would add up to 50 ms to each call.
        threading.Thread(target=copy_context().run, args=(watch,), daemon=True).start()
        status = process.wait()
    except BaseException:
        _end_group(process.pid)
        process.wait()
        raise
    finally:
        is_over.set()
        _running.discard(process.pid)
    progress.stop_if_cancelled()
    return None if was_ended.is_set() else status
