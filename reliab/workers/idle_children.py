"""Keeps models' processes between their calls, and ends them with the run."""

import atexit
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from reliab.workers.children import Child, Recipe
from reliab.workers.processes import GUARD

_MOST_IDLE = 64
# Another program's worker cannot see a run end. There a process ends when it has been idle this long,
# or for ten times as long as it took to start.
_IDLE_S = 5.0


class _Idle:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        # With the time at which each is due to end, the longest idle first.
        self._children: dict[Child, float] = {}
        self._runs = 0
        self._is_watched = False

    def take(self, recipe: Recipe) -> Child | None:
        with self._lock:
            child = next((child for child in reversed(self._children) if child.recipe == recipe), None)
            if child is not None:
                del self._children[child]
            return child

    def put(self, child: Child) -> None:
        with self._lock:
            self._children[child] = time.monotonic() + max(_IDLE_S, 10 * child.loading_s)
            if not self._is_watched:
                self._is_watched = True
                threading.Thread(target=self._watch, daemon=True).start()
            surplus = list(self._children)[:-_MOST_IDLE]
        self._end(surplus)

    def end_all(self) -> None:
        """Unless a run is under way in this process."""
        with self._lock:
            children = None if self._runs else list(self._children)
        if children is not None:
            self._end(children)
            GUARD.stop_if_idle()

    def end_outdated(self) -> None:
        with self._lock:
            outdated = [child for child in self._children if child.environment != dict(os.environ)]
        self._end(outdated)

    @contextmanager
    def run(self) -> Iterator[None]:
        with self._lock:
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
            self.end_all()

    def leave_to_parent(self) -> None:
        for child in self._children:
            child.leave_to_parent()
        self._lock, self._children, self._runs, self._is_watched = threading.Lock(), {}, 0, False

    def _end(self, children: list[Child]) -> None:
        for child in children:
            with self._lock:
                is_still_idle = self._children.pop(child, None) is not None
            if is_still_idle:
                child.end()

    def _watch(self) -> None:
        while True:
            time.sleep(1)
            with self._lock:
                if not self._children:
                    self._is_watched = False
                    return
                due = [child for child, end in self._children.items() if end < time.monotonic() and not self._runs]
            if due:
                self._end(due)
                GUARD.stop_if_idle()


IDLE = _Idle()
atexit.register(IDLE.end_all)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=IDLE.leave_to_parent)


def end_idle_children() -> None:
    """For a worker, when the run is over."""
    IDLE.end_all()


@contextmanager
def child_for(recipe: Recipe, timeout_s: float | None, *, is_new: bool = False) -> Iterator[Child]:
    """A process with the model loaded, for this thread alone. Raises `Lost` if a new one dies while it loads."""
    while (child := None if is_new else IDLE.take(recipe)) is not None and not child.is_running():
        child.end()
    if child is None:
        child = Child(recipe)
        try:
            child.load(timeout_s)
        except BaseException:
            child.end(at_once=True)
            raise
    try:
        yield child
    finally:
        if child.is_alive:
            IDLE.put(child)
