"""Holds the linear algebra of NumPy and SciPy to one thread while a solver, and not the user's g, is at work.

The solvers' matrices are small. More threads only wait for each other, which took eight times the CPU time on a busy
machine. They also round differently, so a seed's result would depend on the number of cores.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController


@cache
def _libraries() -> tuple[LibController, ...]:
    return tuple(ThreadpoolController().select(user_api="blas").lib_controllers)


class _Limit:
    """The setting belongs to the whole process. So the first holder sets it, and the last one restores it."""

    def __init__(self) -> None:
        self._lock, self._holders, self._counts = threading.Lock(), set[int](), list[int]()

    def hold(self, is_wanted: bool) -> bool:
        """Begin or end the hold of this thread. Returns whether it had one."""
        with self._lock:
            was_set, had_hold = bool(self._holders), (thread := threading.get_ident()) in self._holders
            (self._holders.add if is_wanted else self._holders.discard)(thread)
            if bool(self._holders) != was_set:
                if is_wanted:
                    self._counts = [library.get_num_threads() for library in _libraries()]
                for library, count in zip(_libraries(), self._counts, strict=True):
                    if count != 1:
                        library.set_num_threads(1 if is_wanted else count)
            return had_hold


_LIMIT = _Limit()


@contextmanager
def one_blas_thread(is_wanted: bool = True) -> Iterator[None]:
    """With False, a block inside gets the user's own setting back."""
    before = _LIMIT.hold(is_wanted)
    try:
        yield
    finally:
        _LIMIT.hold(before)
