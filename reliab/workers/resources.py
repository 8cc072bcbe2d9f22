"""The workers and the cache of the run in this thread."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from inspect import Signature
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeVar

from reliab import progress
from reliab.errors import AnalysisError, Halt, ReliabError
from reliab.files.access import noting_hashes
from reliab.workers.cache import CallCache
from reliab.workers.children import Recipe
from reliab.workers.idle_children import IDLE
from reliab.workers.pools import Pool, Workers, open_pool, own_version, require_version

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Resources:
    """`shared_runs` keeps a simulator's outputs for its other margins: the cache, or else the run's memory.

    `seconds_per_call` and `signatures` are what the run has learnt of its simulators. A sweep makes each many times.
    """

    pool: Pool | None = None
    cache: CallCache | None = None
    shared_runs: CallCache | None = None
    seconds_per_call: dict[str, float] = field(default_factory=dict)
    signatures: dict[Recipe, Signature] = field(default_factory=dict)


_resources: ContextVar[Resources | None] = ContextVar("resources", default=None)


def current() -> Resources:
    return _resources.get() or Resources()


def worker_count() -> int:
    """How many tasks the run's workers take at once. It is 1 in a run without workers. No result may depend on it."""
    return pool.width() if (pool := current().pool) else 1


@contextmanager
def using(
    workers: Workers | None = None, cache: str | os.PathLike[str] | None = None, cancel: progress.Signal | None = None
) -> Iterator[None]:
    """Give the block these resources. Inside a run, a block that names none keeps the run's."""
    if _resources.get() is not None and workers is None and cache is None and cancel is None:
        yield
        return
    with IDLE.run(), equipped(workers, cache), progress.cancellable(cancel):
        yield


@contextmanager
def as_a_call() -> Iterator[None]:
    """For a margin that is called by itself. Outside a run, its process stays for a while, for the next such call."""
    with ExitStack() as stack:
        if _resources.get() is None:
            stack.enter_context(equipped(None, None))
        yield


@contextmanager
def equipped(workers: Workers | None, cache: str | os.PathLike[str] | None) -> Iterator[None]:
    IDLE.end_outdated()
    with ExitStack() as stack:
        stack.enter_context(noting_hashes())
        stored = stack.enter_context(CallCache(None if cache is None else Path(cache)))
        resources = Resources(open_pool(workers, stack), None if cache is None else stored, stored)
        stack.callback(_resources.reset, _resources.set(resources))
        try:
            yield
        except Halt as halt:
            raise halt.error from None


def as_finished(function: Callable[[T], R], items: Iterable[T]) -> Iterator[tuple[T, R]]:
    """Each item with its result, as soon as that is there. An item is drawn only when a worker is free for it."""
    if (pool := current().pool) is None:
        for item in items:
            progress.stop_if_cancelled()
            yield item, function(item)
        return
    checked = partial(_with_version, own_version(), function)
    waiting, under_way = iter(items), dict[Future[R], T]()
    finished: SimpleQueue[Future[R]] = SimpleQueue()
    try:
        width = pool.width()
        while True:
            progress.stop_if_cancelled()
            for item in waiting if len(under_way) < width else ():
                under_way[future := pool.executor.submit(checked, item)] = item
                future.add_done_callback(finished.put)
                if len(under_way) >= width:
                    break
            if not under_way:
                return
            try:
                future = finished.get(timeout=0.25)
            except Empty:
                width = pool.width()
            else:
                yield under_way.pop(future), future.result()
    except (ReliabError, Halt):
        raise
    except Exception as error:
        is_lost = isinstance(error, BrokenExecutor | OSError) or type(error).__name__ in (
            "KilledWorker",
            "CancelledError",
        )
        if not (is_lost or isinstance(error, pickle.PicklingError)):
            raise
        what = "A worker died, or the link to it broke" if is_lost else "The work cannot be sent to a worker"
        raise Halt(AnalysisError(f"{what}: {error}")) from error
    finally:
        for future in under_way:
            with suppress(Exception):
                future.cancel()


def _with_version(version: str, function: Callable[[T], R], item: T) -> R:
    try:
        require_version(version, own_version())
    except AnalysisError as error:
        raise Halt(error) from None
    return function(item)
