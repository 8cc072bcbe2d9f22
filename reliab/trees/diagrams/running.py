"""Chooses between the interpreter and numba, and keeps the budget. Both ways give the same numbers."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliab.errors import InputError

DEFAULT_MAX_NODES = 2**24
SMALL = 2**14
# Loading numba and its cache takes about this long, so interpreting for longer does not pay.
_PATIENCE_S = 0.7
_STEPS_PER_NODE = 12

_interpreted_s = 0.0
_only_interpreting = ContextVar("only_interpreting", default=False)


class OverBudget(Exception):
    """A diagram does not fit."""


@dataclass(frozen=True)
class Budget:
    """`nodes` in one diagram at a time, with work in proportion; and a `deadline` in the thread's CPU time."""

    nodes: int = DEFAULT_MAX_NODES
    deadline: float = math.inf

    @classmethod
    def starting_now(cls, max_nodes: float, max_time_s: float | None) -> "Budget":
        if not 1 <= max_nodes <= 2**28:
            raise InputError(f"got {max_nodes:g}. Write a number from 1 to {2**28}.", "max_nodes")
        if max_time_s is not None and not max_time_s > 0:
            raise InputError(f"got {max_time_s:g} s. Write a time above 0.", "max_time")
        return cls(int(max_nodes), math.inf if max_time_s is None else time.thread_time() + max_time_s)

    @property
    def steps(self) -> int:
        return _STEPS_PER_NODE * self.nodes

    @property
    def is_late(self) -> bool:
        return time.thread_time() > self.deadline

    def with_half_the_time(self) -> "Budget":
        return Budget(self.nodes, (time.thread_time() + self.deadline) / 2)


@contextmanager
def without_compiler() -> Iterator[None]:
    token = _only_interpreting.set(True)
    try:
        yield
    finally:
        _only_interpreting.reset(token)


def interprets(size: float) -> bool:
    if f"{__package__}.compiled_kernels" in sys.modules and size > 64:
        return _only_interpreting.get()
    return _only_interpreting.get() or size <= 64 or (size <= SMALL and _interpreted_s < _PATIENCE_S)


def run_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    from reliab.trees.diagrams.compiled_kernels import compiled

    return compiled(function)(*arguments)


def run(function: Callable[..., Any], size: float, *arguments: Any) -> Any:
    """Call a kernel on a problem of about `size` nodes."""
    global _interpreted_s
    if not interprets(size):
        return run_compiled(function, *arguments)
    start = time.perf_counter()
    result = function(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))
    _interpreted_s += time.perf_counter() - start
    return result
