"""Runs whole analyses side by side, such as the points of a sweep."""

import copy
import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from reliab import progress
from reliab.files.access import Access, for_a_worker, with_access
from reliab.workers.processes import POLL_S
from reliab.workers.resources import as_finished, current, equipped

T = TypeVar("T")
R = TypeVar("R")

# A call that takes longer than this is worth a trip to a worker by itself.
_SLOW_CALL_S = 0.002
_MOST_THREADS = 64

_met_slow_simulator: ContextVar[threading.Event | None] = ContextVar("met_slow_simulator", default=None)


def announce_calls(simulator: str) -> None:
    """A simulator is about to send its calls to the workers. It counts as slow until a call has been timed."""
    if current().seconds_per_call.setdefault(simulator, math.inf) > _SLOW_CALL_S and (met := _met_slow_simulator.get()):
        met.set()


def spread(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Compute ``list(map(function, items))`` on the workers of the run.

    Parameters
    ----------
    function : callable
    items : sequence
        The function, the items and the results must all pickle.

    Examples
    --------
    >>> spread(abs, [-1, 2])
    [1, 2]
    """
    resources = current()
    if resources.pool is None:
        return [result for _, result in as_finished(function, items)]
    if max(resources.seconds_per_call.copy().values(), default=0) > _SLOW_CALL_S:
        return _beside_a_slow_simulator(function, list(items), min(resources.pool.width(), _MOST_THREADS))
    return _on_workers(function, items)


def _on_workers(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    cache = current().cache
    task = _OnAWorker(function, cache.folder if cache else None, for_a_worker())
    results = {number: result for (number, _), result in as_finished(task, enumerate(items))}
    return [results[number] for number in range(len(results))]


@dataclass(frozen=True)
class _OnAWorker(Generic[T, R]):
    """Runs there with the run's cache and its files, but with no workers of its own."""

    function: Callable[[T], R]
    cache: Path | None
    access: Access

    def __call__(self, numbered: tuple[int, T]) -> R:
        with equipped(None, self.cache), with_access(self.access):
            return self.function(numbered[1])


def _beside_a_slow_simulator(function: Callable[[T], R], items: list[T], count: int) -> list[R]:
    """The first item runs here. If it calls that simulator, so do the others, and only their calls go to the workers.

    So a few items can keep many workers busy.
    """
    stop, met = threading.Event(), threading.Event()

    def run(item: T) -> R:
        _met_slow_simulator.set(met)
        with progress.cancellable(stop), progress.listening(None, ""):
            progress.stop_if_cancelled()
            return copy.deepcopy(function)(item)  # a copy, as a worker would get

    with ThreadPoolExecutor(count) as threads:
        try:
            futures = [threads.submit(copy_context().run, run, item) for item in items[:1]]
            while wait(futures, _SLOW_CALL_S).not_done and not met.is_set():
                progress.stop_if_cancelled()
            if not met.is_set():
                return [future.result() for future in futures] + _on_workers(function, items[1:])
            futures += [threads.submit(copy_context().run, run, item) for item in items[1:]]
            pending = set(futures)
            while pending:
                progress.stop_if_cancelled()
                finished, pending = wait(pending, POLL_S, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
            return [future.result() for future in futures]
        finally:
            stop.set()
