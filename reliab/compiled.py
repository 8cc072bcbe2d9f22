"""Compiles hot kernels with numba. Import it only from kernel modules, and those only when a run needs them."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
Work = Callable[[slice], object]

_kept_on_disk: WeakSet[Any] = WeakSet()


class _Announcer(event.Listener):
    """numba sends this event only if its cache does not hold the kernel."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _kept_on_disk:
            logging.getLogger("reliab.compiled").info("compiling %s", compiling.data["dispatcher"].__name__)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel_with(**options: Any) -> Callable[[F], F]:
    """Make a decorator like `kernel`. The function runs free of the GIL, and is cached on disk if a folder is writable.

    Parameters
    ----------
    **options
        Those of ``numba.njit``.
    """
    jit = partial(numba.njit, nogil=True, error_model="numpy", **options)

    def compile_lazily(function: F) -> F:
        try:
            kept = jit(cache=True)(function)
        except RuntimeError:  # neither the installation nor the user's cache folder is writable
            return jit()(function)
        _kept_on_disk.add(kept)
        return kept

    return compile_lazily


def kernel(function: F) -> F:
    """Compile a function with numba at its first call. Use it as a decorator.

    Parameters
    ----------
    function : callable
    """
    return kernel_with()(function)


@contextmanager
def threads_over(count: int, *, least_per_thread: int = 1) -> Iterator[Callable[[Work], None]]:
    """Gives a function that calls its argument on slices that cover ``range(count)``, in threads that it keeps.

    There are at most NUMBA_NUM_THREADS. numba's own ``parallel=True`` can abort the process when two threads of a host
    program enter it at once.
    """
    threads = max(min(numba.config.NUMBA_NUM_THREADS, count // least_per_thread), 1)
    first, *others = (slice(count * i // threads, count * (i + 1) // threads) for i in range(threads))

    def share(work: Work) -> None:
        started = [pool.submit(work, part) for part in others]
        work(first)
        for part in started:
            part.result()

    with ThreadPoolExecutor(threads) as pool:
        yield share


def in_threads(work: Work, count: int, *, least_per_thread: int = 1) -> None:
    """Share a loop among at most NUMBA_NUM_THREADS threads.

    Parameters
    ----------
    work : callable
        It is called with slices that together cover ``range(count)``.
    count : int
    least_per_thread : int, optional
        A thread is started only for this many items or more.
    """
    with threads_over(count, least_per_thread=least_per_thread) as share:
        share(work)
