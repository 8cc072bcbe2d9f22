"""Compiles hot kernels with numba. Import it only from kernel modules, and those only when a run needs them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel_with(**options: Any) -> Callable[[F], F]:
    """`numba.njit` with these options, free of the GIL, and cached on disk where any folder is writable."""
    jit = partial(numba.njit, nogil=True, error_model="numpy", **options)

    def compile_lazily(function: F) -> F:
        try:
            return jit(cache=True)(function)
        except RuntimeError:  # neither the installation nor the user's cache folder is writable
            return jit()(function)

    return compile_lazily


def kernel(function: F) -> F:
    return kernel_with()(function)


def in_threads(work: Callable[[slice], object], count: int, *, least_per_thread: int = 1) -> None:
    """Call `work` on slices that cover ``range(count)``, on at most NUMBA_NUM_THREADS threads.

    numba's own ``parallel=True`` can abort the process when two threads of a host program enter it at once.
    """
    threads = min(numba.config.NUMBA_NUM_THREADS, count // least_per_thread)
    if threads <= 1:
        work(slice(0, count))
        return
    parts = [slice(count * i // threads, count * (i + 1) // threads) for i in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, parts))
