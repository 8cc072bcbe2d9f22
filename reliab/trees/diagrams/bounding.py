"""Encloses a function that is too large for an exact BDD between two small ones.

Every intermediate result is kept as a pair, lower ⊆ f ⊆ upper. When one outgrows its allowance, its least probable
branches are cut: to false in the lower function, to true in the upper. The enclosure is one of logic, so it holds for
all probabilities, and under NOT, which swaps the pair.
"""

from collections.abc import Mapping

import numpy as np

from reliab.progress import advance
from reliab.quantities.arrays import Flags, Floats
from reliab.trees.diagrams import kernels
from reliab.trees.diagrams.building import Program, programs
from reliab.trees.diagrams.modules import Gates
from reliab.trees.diagrams.running import Budget, OverBudget, run
from reliab.trees.diagrams.store import BOTTOM, Ordered, Store, single_variable

_FIRST_ALLOWANCE = 64
# A product may have this many times the nodes that are kept of it.
_ROOM = 64
_TIGHT_ENOUGH = 1e-6
_NOTHING = Ordered(np.array([[BOTTOM, 0, 0]], np.int32), 0)

Pair = tuple[Ordered, Ordered]


def enclose(gates: Gates, chances: Mapping[int, float], budget: Budget) -> tuple[list[int], Ordered, Ordered]:
    """The leaf at each level, and the lower and upper function of the last gate."""
    allowance = max(2, min(_FIRST_ALLOWANCE, budget.nodes // 8))
    # The first round always ends, whatever the budget: it is small, and there must be an answer.
    rounds = [_Round(program, chances, allowance, Budget()) for program in programs(gates)]
    best = min(rounds, key=lambda done: done.gap)
    spent, last = sum(done.steps for done in rounds), best.steps
    while best.gap > _TIGHT_ENOUGH and 4 * allowance * _ROOM <= budget.nodes and spent + 4 * last <= budget.steps:
        allowance *= 4
        try:
            finer = _Round(best.program, chances, allowance, budget)
        except OverBudget:
            break
        spent, last = spent + finer.steps, finer.steps
        best = min(best, finer, key=lambda done: done.gap)
    return best.program.leaves, *best.pair


class _Round:
    """One run of a program, in which no result keeps more than about `allowance` nodes."""

    def __init__(self, program: Program, chances: Mapping[int, float], allowance: int, budget: Budget) -> None:
        self.program, self.allowance, self.steps = program, allowance, 0
        self.levels = len(program.leaves)
        self.leaf_values = np.array([(p, 1 - p) for p in (0.0, *map(chances.__getitem__, program.leaves))]).ravel()
        slots: dict[int, Pair] = {0: (_NOTHING, _NOTHING)}
        slots |= {level + 1: (single_variable(level),) * 2 for level in range(self.levels)}
        operands = program.operands.reshape(-1, 2).tolist()
        last_use = {operand >> 1: step for step, pair in enumerate(operands) for operand in pair}
        for step, (a, b) in enumerate(operands):
            if budget.is_late or self.steps > budget.steps:
                raise OverBudget
            slots[1 + self.levels + step] = self._conjoin(_signed(slots, a), _signed(slots, b))
            for used in {a >> 1, b >> 1} - {program.root >> 1}:
                if last_use[used] == step:
                    del slots[used]
            advance(step, len(operands), "gates bounded")
        self.pair = _signed(slots, program.root)
        (low, low_rest), (high, high_rest) = (self._ends(bdd) for bdd in self.pair)
        # Relative to the smaller of p and 1 - p, since the caller may need either.
        self.gap = max(1 - low / high if high else 0.0, 1 - high_rest / low_rest if low_rest else 0.0)

    def _ends(self, bdd: Ordered) -> tuple[float, float]:
        values = self._values(bdd)[1][2 * self.levels * (bdd.root > 1) :]
        return values[bdd.root], values[bdd.root ^ 1]

    def _conjoin(self, f: Pair, g: Pair) -> Pair:
        is_exact = f[0].rows is f[1].rows and g[0].rows is g[1].rows and f[0].root == f[1].root
        lower, is_whole = self._product(f[0], g[0], 0)
        is_exact = is_exact and is_whole and g[0].root == g[1].root
        upper = lower if is_exact else self._product(f[1], g[1], 1)[0]
        return self._cut(lower, 0, self.allowance), self._cut(upper, 1, self.allowance)

    def _product(self, f: Ordered, g: Ordered, side: int) -> tuple[Ordered, bool]:
        """f AND g, and whether neither had to be cut (towards `side`) to make it fit."""
        allowance, capacity = self.allowance, 8 * (len(f.rows) + len(g.rows))
        while True:
            store = Store(self.levels, max(capacity, 2 * (len(f.rows) + len(g.rows))), f.rows)
            other = self._copy(store, g, np.ones(2 * len(g.rows), bool))
            edge = store.call(kernels.conjoin, 4 * store.capacity, f.root, other)
            self.steps += store.steps + store.used
            if edge != kernels.FULL:
                return store.finish(edge), allowance == self.allowance
            if capacity < _ROOM * self.allowance:
                capacity *= 4
            else:
                allowance //= 2
                f, g = self._cut(f, side, allowance), self._cut(g, side, allowance)

    def _copy(self, store: Store, bdd: Ordered, keep: Flags) -> int:
        edges = np.empty(len(keep), np.int32)
        tables = (store.nodes, store.buckets, store.counts)
        run(kernels.copy_pruned, len(keep), *tables, bdd.rows.ravel(), keep, edges)
        return int(edges[bdd.root])

    def _values(self, bdd: Ordered) -> tuple[np.ndarray, Floats]:
        table = bdd.rows[1:].copy()
        table[:, 0] = 2 * table[:, 0] + 2
        table[:, 1:] += (table[:, 1:] > 1) * np.int32(2 * self.levels)
        values = np.concatenate([self.leaf_values, np.empty(2 * len(table))])
        run(kernels.probabilities, len(table), table.ravel(), values)
        return table.ravel(), values

    def _cut(self, bdd: Ordered, side: int, allowance: int) -> Ordered:
        """At most `allowance` nodes: a subset for side 0, a superset for side 1."""
        if len(bdd.rows) - 1 <= allowance:
            return bdd
        bdd = Ordered(bdd.rows, bdd.root ^ side)
        table, values = self._values(bdd)
        passing = np.zeros(len(values))
        passing[bdd.root + 2 * self.levels] = 1
        run(kernels.passages, len(bdd.rows), table, values, passing)
        loss = (passing * values)[2 * self.levels :]
        loss[:2] = 0
        keep = loss > np.partition(loss, -allowance - 1)[-allowance - 1]
        store = Store(self.levels, allowance + 2)
        kept = store.finish(self._copy(store, bdd, keep))
        return Ordered(kept.rows, kept.root ^ side)


def _signed(slots: Mapping[int, Pair], operand: int) -> Pair:
    lower, upper = slots[operand >> 1]
    return (upper.negated(), lower.negated()) if operand & 1 else (lower, upper)
