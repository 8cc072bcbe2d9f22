"""The workers and the cache of the run in this thread."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeVar

from reliab import progress
from reliab.errors import AnalysisError, Halt, ReliabError
from reliab.workers.cache import CallCache
from reliab.workers.pools import Pool, Workers, open_pool

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Resources:
    pool: Pool | None = None
    cache: CallCache | None = None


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
    with ExitStack() as stack:
        stored = None if cache is None else stack.enter_context(CallCache(Path(cache)))
        stack.callback(_resources.reset, _resources.set(Resources(open_pool(workers, stack), stored)))
        stack.enter_context(progress.cancellable(cancel))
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
    waiting, under_way = iter(items), dict[Future[R], T]()
    finished: SimpleQueue[Future[R]] = SimpleQueue()
    try:
        width = pool.width()
        while True:
            progress.stop_if_cancelled()
            for item in waiting if len(under_way) < width else ():
                under_way[future := pool.executor.submit(function, item)] = item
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


@dataclass(frozen=True)
class _OnAWorker:
    """Runs there with the run's cache, but with no workers of its own."""

    function: Callable[..., object]
    cache: Path | None

    def __call__(self, numbered: tuple[int, object]) -> object:
        with using(workers=1, cache=self.cache):
            return self.function(numbered[1])


def spread(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """``list(map(function, items))`` on the run's workers. The function, the items and the results must pickle."""
    resources = current()
    if resources.pool is None:
        return [result for _, result in as_finished(function, items)]
    task = _OnAWorker(function, resources.cache.folder if resources.cache else None)
    results = {number: result for (number, _), result in as_finished(task, enumerate(items))}
    return [results[number] for number in range(len(results))]  # type: ignore[misc]
