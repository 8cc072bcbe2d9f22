"""Keeps two programs, or two threads, from working on one folder at once."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from reliab.errors import AnalysisError

LOCK_FILE = ".reliab-lock"
_WAIT_S = 600


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for the folder, and hold it for the block. The system frees the lock if this program dies."""
    with ExitStack() as stack:
        deadline = time.monotonic() + _WAIT_S
        while not _try_lock(folder, stack):
            if time.monotonic() > deadline:
                raise AnalysisError(
                    f"Another program has held {folder} for {_WAIT_S} s. End it, or use another folder."
                )
            time.sleep(0.01)
        yield


def _try_lock(folder: Path, stack: ExitStack) -> bool:
    if sys.platform != "win32":
        import fcntl

        # The folder itself can be locked, which leaves no file behind. Some network file systems refuse that.
        with suppress(OSError), ExitStack() as attempt:
            attempt.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            attempt.callback(fcntl.flock, handle, fcntl.LOCK_UN)  # a forked process would keep it otherwise
            if not os.path.samestat(os.fstat(handle), folder.stat()):  # it was replaced meanwhile
                return False
            stack.push(attempt.pop_all())
            return True
    return _try_lock_file(folder, stack)


def _try_lock_file(folder: Path, stack: ExitStack) -> bool:
    import filelock

    try:
        stack.enter_context(filelock.FileLock(folder / LOCK_FILE).acquire(timeout=0))
    except filelock.Timeout:
        return False
    except (OSError, NotImplementedError):  # it is read-only, or its file system has no locks
        pass
    return True
