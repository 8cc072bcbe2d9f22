"""Runs whole analyses side by side, such as the points of a sweep."""

import copy
import io
import pickle
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Generic, TypeVar

from reliab import progress
from reliab.files.access import Access, current_access, with_access
from reliab.workers.processes import POLL_S
from reliab.workers.resources import as_finished, current, equipped
from reliab.workers.same_files import require_same_file

T = TypeVar("T")
R = TypeVar("R")

# A call that takes longer than this is worth a trip to a worker by itself.
_SLOW_CALL_S = 0.002
_MOST_THREADS = 64


class CallsWorkers:
    """Base of margins that send their own calls to the run's workers. `seconds_per_call` is infinite until known."""

    seconds_per_call = float("inf")


def spread(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """``list(map(function, items))`` on the run's workers. The function, the items and the results must pickle."""
    resources = current()
    if resources.pool is None:
        return [result for _, result in as_finished(function, items)]
    if _holds_slow_simulator(function):
        return _in_threads(function, list(items), min(resources.pool.width(), _MOST_THREADS))
    cache = resources.cache.folder if resources.cache else None
    task = _OnAWorker(function, cache, current_access(), resources.files)
    results = {number: result for (number, _), result in as_finished(task, enumerate(items))}
    return [results[number] for number in range(len(results))]


@dataclass(frozen=True)
class _OnAWorker(Generic[T, R]):
    """Runs there with the run's cache and its root, but with no workers of its own."""

    function: Callable[[T], R]
    cache: Path | None
    access: Access
    files: dict[Path, str]

    def __call__(self, numbered: tuple[int, T]) -> R:
        with equipped(None, self.cache), with_access(self.access):
            for path, digest in self.files.items():
                require_same_file(path, digest)
            return self.function(numbered[1])


def _holds_slow_simulator(function: object) -> bool:
    simulators: list[CallsWorkers] = []

    class Search(pickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            if isinstance(part, CallsWorkers):
                simulators.append(part)
            return 0 if isinstance(part, CallsWorkers | FunctionType | type) else None

    try:
        Search(io.BytesIO()).dump(function)
    except (pickle.PicklingError, TypeError, AttributeError):  # the workers' own pickler may still manage
        return False
    return any(simulator.seconds_per_call > _SLOW_CALL_S for simulator in simulators)


def _in_threads(function: Callable[[T], R], items: list[T], count: int) -> list[R]:
    """The analyses run here, and only their calls go to the workers. So a few items can keep many workers busy."""
    stop = threading.Event()

    def run(item: T) -> R:
        with progress.cancellable(stop), progress.listening(None, ""):
            progress.stop_if_cancelled()
            return copy.deepcopy(function)(item)  # a copy, as a worker would get

    with ThreadPoolExecutor(count) as threads:
        try:
            pending = futures = [threads.submit(copy_context().run, run, item) for item in items]
            while pending:
                progress.stop_if_cancelled()
                finished, unfinished = wait(pending, POLL_S, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                pending = list(unfinished)
            return [future.result() for future in futures]
        finally:
            stop.set()
