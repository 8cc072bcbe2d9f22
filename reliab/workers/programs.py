"""Runs an external program so that it can be ended with all that it started."""

import errno
import math
import os
import re
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reliab import progress
from reliab.workers import processes

STDOUT, STDERR = "stdout.txt", "stderr.txt"
_LAST_LINES, _LAST_BYTES = 10, 4000


def find_program(name: str) -> str | None:
    """The full path of an installed program. Unlike `shutil.which` on Windows, it ignores the current folder."""
    folders = [""] if os.path.dirname(name) else filter(os.path.isabs, os.get_exec_path())
    # Windows starts a batch file only by its whole name.
    endings = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").split(";") if sys.platform == "win32" else [""]
    if any(name.lower().endswith(ending.lower()) for ending in endings):
        endings = [""]
    paths = (os.path.join(folder, name + ending) for folder in folders for ending in endings)
    return next(
        (path for path in paths if os.path.isabs(path) and os.path.isfile(path) and os.access(path, os.X_OK)), None
    )


def run_program(arguments: Sequence[str], folder: Path, stdin: Path, timeout_s: float | None) -> int | None:
    """The exit status, or None after a time-out. No shell is involved. Its output goes to files in `folder`."""
    if sys.platform == "win32":
        check_batch_arguments(arguments)
    with open(stdin, "rb") as given, open(folder / STDOUT, "wb") as out, open(folder / STDERR, "wb") as err:
        process = processes.start(arguments, folder, (given, out, err))
    deadline, has_exited = time.monotonic() + (timeout_s or math.inf), threading.Event()

    def wait() -> None:
        process.wait()
        has_exited.set()

    try:
        # `wait(timeout)` polls, and would add up to 50 ms to each call. On Windows `wait()` is deaf to Ctrl-C.
        threading.Thread(target=wait, daemon=True).start()
        while not has_exited.wait(min(processes.POLL_S, max(deadline - time.monotonic(), 0))):
            progress.stop_if_cancelled()
            if time.monotonic() >= deadline:
                return None
    finally:
        processes.end(process)
    progress.stop_if_cancelled()
    return process.returncode


def check_batch_arguments(arguments: Sequence[str]) -> None:
    """Windows gives a batch file's arguments to its shell, and Python does not escape them."""
    if Path(arguments[0]).suffix.lower() in (".bat", ".cmd"):
        for argument in arguments:
            # Python puts an argument with a space in quotes, which protect all but these few signs.
            if sign := re.search(r'[%"\r\n]' if " " in argument else r'[%"\r\n&|<>^]', argument):
                raise OSError(errno.EINVAL, f"the Windows shell would act on the sign {sign[0]!r} in {argument!r}")


def last_lines(path: Path, start: int = 0) -> str:
    """The end of a log from the byte `start` on, each line indented after a line break."""
    lines = []
    with suppress(OSError), open(path, "rb") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - _LAST_BYTES, start))
        lines = stream.read().decode("utf-8", "replace").rstrip().splitlines()[-_LAST_LINES:]
    return "".join(f"\n  {line}" for line in lines)
