"""A small process that ends a run's programs when the run dies, even of a signal that nothing can catch.

It runs as a script, and reads one JSON line for each change to its list. The system closes that pipe when the run ends.
"""

import json
import os
import signal
import sys
import time
from contextlib import suppress

# A run may die just after it has started a program, before it can tell its number. This variable then shows it.
MARK = "RELIAB_PROGRAM"
# Time for such a program to load, since only then it has its own environment.
_LOADING_S = 0.5


def end_tree(leader: int) -> None:
    """Kill a process and all that it started. On POSIX it must lead a session of its own."""
    import psutil

    doomed = []
    with suppress(psutil.Error):
        doomed = [process := psutil.Process(leader), *process.children(recursive=True)]
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
        # A launcher such as mpirun gives its programs groups of their own.
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) == leader:
                    doomed.append(psutil.Process(pid))
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()


def _marked(marks: set[str], since: float) -> list[int]:
    import psutil

    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.create_time() >= since and f"{MARK}={process.environ().get(MARK)}" in marks:
                found.append(process.pid)
    return found


def _watch() -> None:
    if sys.platform != "win32":
        for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(name, signal.SIG_IGN)
    guarded: set[int | str] = set()
    for line in sys.stdin.buffer:
        with suppress(ValueError):  # the last line may be cut short
            is_added, entry = json.loads(line)
            (guarded.add if is_added else guarded.discard)(entry)
    sys.path.append(sys.argv[1])
    for leader in (entry for entry in guarded if isinstance(entry, int)):
        end_tree(leader)
    texts = {entry for entry in guarded if isinstance(entry, str)}
    if marks := {text for text in texts if text.startswith(f"{MARK}=")}:
        import psutil

        time.sleep(_LOADING_S)
        for leader in _marked(marks, since=psutil.Process().create_time()):
            end_tree(leader)
    for folder in texts - marks:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch()
