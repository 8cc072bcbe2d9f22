"""The arrays in which one diagram grows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliab.quantities.arrays import Ints
from reliab.trees.diagrams import kernels
from reliab.trees.diagrams.running import Budget, OverBudget, run

BOTTOM = 2**30


@dataclass(frozen=True)
class Ordered:
    """A finished BDD or ZBDD: rows of (level, low edge, high edge), children first; row 0 is the constant."""

    rows: Ints
    root: int

    def negated(self) -> "Ordered":
        return Ordered(self.rows, self.root ^ 1)


def single_variable(level: int) -> Ordered:
    return Ordered(np.array([[BOTTOM, 0, 0], [level, 0, 1]], np.int32), 2)


class Store:
    def __init__(self, levels: int, capacity: int, rows: Ints | None = None, nodes_per_entry: int = 4) -> None:
        """A store that starts with the distinct nodes `rows`, or with the constant alone."""
        self.nodes_per_entry = nodes_per_entry
        first = np.array([[BOTTOM, 0, 0]]) if rows is None else rows
        self.nodes = np.zeros(4 * len(first), np.int32)
        self.nodes.reshape(-1, 4)[:, :3] = first
        self.counts = np.array([len(first), 0], np.int64)
        self.stack = np.empty(kernels.FRAME * (levels + 2), np.int32)
        self.cache = np.zeros(4, np.int32)
        self.steps = 0
        self.resize(capacity)

    @property
    def used(self) -> int:
        return int(self.counts[kernels.USED])

    def resize(self, capacity: int) -> None:
        self.capacity = capacity = max(capacity, self.used)
        self.buckets = np.empty(0, np.int32)  # freed before the nodes grow
        if len(self.nodes) != 4 * capacity:
            old, self.nodes = self.nodes[: 4 * self.used], np.empty(4 * capacity, np.int32)
            self.nodes[: len(old)] = old
            del old
        size = 1 << (capacity - 1).bit_length()
        self.buckets = np.zeros(size, np.int32)
        run(kernels.rehash, self.used, self.nodes, self.buckets, self.used)
        self._fit_cache()

    def _fit_cache(self) -> None:
        size = len(self.buckets)
        entries = min(max(size // self.nodes_per_entry, min(size, 2**16)), max(size // 4, 2**22))
        # An entry's place is its hash modulo the size, so repeating the cache keeps what it knows.
        self.cache = np.tile(self.cache, max(1, 4 * entries // len(self.cache)))

    def widen_cache(self) -> None:
        self.nodes_per_entry = max(1, self.nodes_per_entry // 4)
        self._fit_cache()

    def call(self, kernel: Callable[..., int], steps: int, *arguments: Any) -> int:
        """Run a kernel that makes nodes, for at most `steps`."""
        self.counts[kernels.STEPS_LEFT] = steps
        tables = (self.nodes, self.buckets, self.counts, self.cache, self.stack)
        result = run(kernel, self.capacity, *tables, *arguments)
        self.steps += steps - int(self.counts[kernels.STEPS_LEFT])
        return result

    def grow(self, budget: Budget) -> None:
        if self.capacity >= budget.nodes or self.steps >= budget.steps or budget.is_late:
            raise OverBudget
        self.resize(min(4 * self.capacity, budget.nodes))

    def apply(self, kernel: Callable[..., int], budget: Budget, *arguments: Any) -> int:
        """One operation, in a store that grows as needed."""
        while (edge := self.call(kernel, budget.steps - self.steps, *arguments)) == kernels.FULL:
            self.grow(budget)
        return edge

    def node(self, level: int, low: int, high: int, budget: Budget) -> int:
        tables = (self.nodes, self.buckets, self.counts)
        if (edge := run(kernels.find, 1, *tables, level, low, high)) != kernels.FULL:
            return edge
        self.grow(budget)
        return self.node(level, low, high, budget)

    def compact(self, roots: Ints) -> None:
        """Drop all that `roots` do not reach, and renumber them in place. `resize` makes the store usable again."""
        self.cache = np.zeros(4, np.int32)
        self.counts[kernels.USED] = run(kernels.compact, self.used, self.nodes, self.used, roots)

    def finish(self, root: int) -> Ordered:
        roots = np.array([root], np.int32)
        self.compact(roots)
        return Ordered(self.nodes.reshape(-1, 4)[: self.used, :3].copy(), int(roots[0]))
