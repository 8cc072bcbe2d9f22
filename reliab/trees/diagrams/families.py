"""Families of sets on ZBDDs: minimal cut sets and prime implicants, counted and ranked without listing them."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reliab.quantities.arrays import Floats, Ints
from reliab.trees.diagrams import kernels
from reliab.trees.diagrams.building import Attempt, Program
from reliab.trees.diagrams.diagram import Diagram, Module, alone
from reliab.trees.diagrams.running import Budget, OverBudget, run
from reliab.trees.diagrams.store import Ordered, Store

_LOG_OF_ZERO = -1e6


class Family:
    """Sets of literals: ``2 * i`` is variable i, and ``2 * i + 1`` its negation.

    Item 0 is the empty family, item 1 that of the empty set, and then come the literals. Each later item is a row
    (a, b, c) of earlier ones: the sets of b, and the unions of a set of a with a set of c.
    """

    def __init__(self, variables: int) -> None:
        self.literals = 2 * variables
        self.size = 2 + self.literals
        self.root = 0
        self._parts: list[Ints] = [np.empty((0, 3), np.int32)]

    def add(self, zbdd: Ordered, items: Sequence[int]) -> int:
        """Take in a ZBDD whose levels stand for these items. Returns its own item."""
        rows, shift = zbdd.rows[1:].copy(), self.size - 1
        rows[:, 0] = np.array(items, np.int32)[rows[:, 0]]
        rows[:, 1:] = np.where(rows[:, 1:] > 1, (rows[:, 1:] >> 1) + shift, rows[:, 1:])
        self._parts.append(rows)
        self.size += len(rows)
        return (zbdd.root >> 1) + shift if zbdd.root > 1 else zbdd.root

    @property
    def _table(self) -> Ints:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0].ravel()

    def _filled(self, kernel: Any, empty: float, unit: float, of_literals: Floats | float) -> Floats:
        values = np.empty(self.size)
        values[:2], values[2 : 2 + self.literals] = (empty, unit), of_literals
        run(kernel, self.size, self._table, values)
        return values

    def total(self, weights: Floats | float) -> float:
        """The sum, over the sets, of the product of their literals' weights."""
        return float(self._filled(kernels.sums_of_products, 0, 1, weights)[self.root])

    def count(self, max_order: int | None = None) -> int:
        if max_order is None and (count := self.total(1.0)) < 2**53:
            return int(count)
        values = [0, 1] + [1] * (self.size - 2)
        kernels.sums_of_products(self._table.data, values)
        if max_order is None or max_order >= self._filled(kernels.largest_sums, -np.inf, 0, 1.0)[self.root]:
            return values[self.root]
        # Counts by order are the digits of one large number, in a base that none of them reaches.
        bits = max(values).bit_length()
        mask = (1 << bits * (max_order + 1)) - 1
        values[2 : 2 + self.literals] = [1 << bits] * self.literals
        for item, (a, b, c) in enumerate(self._table.reshape(-1, 3).tolist(), 2 + self.literals):
            values[item] = (values[b] + values[a] * values[c]) & mask
        return sum(values[self.root] >> bits * order & (1 << bits) - 1 for order in range(max_order + 1))

    def ranked(self, weights: Floats, max_order: int | None = None) -> Iterator[list[int]]:
        """The sets by falling product of weights: a best-first search that knows the best completion exactly."""
        logs = np.log(weights, out=np.full(len(weights), _LOG_OF_ZERO), where=weights > 0)
        best = self._filled(kernels.largest_sums, -np.inf, 0, logs).data
        shortest = (-self._filled(kernels.largest_sums, -np.inf, 0, -1.0)).data
        table, first, most = self._table.data, 2 + self.literals, self.literals if max_order is None else max_order
        arrival = itertools.count()
        # An entry holds the items still to expand and the literals chosen, both as linked lists.
        queue: list[Any] = [(-best[self.root], 0, shortest[self.root], (self.root, None), None)]
        while queue:
            cost, _, order, pending, chosen = heapq.heappop(queue)
            while pending and order <= most:
                item, pending = pending
                if item >= first:
                    a, b, c = table[3 * (item - first) : 3 * (item - first) + 3]
                    ways = [
                        (best[item] - best[a] - best[c], shortest[a] + shortest[c], (a, (c, pending))),
                        (best[item] - best[b], shortest[b], (b, pending)),
                    ]
                    taken, other = ways if ways[0][0] <= ways[1][0] else ways[::-1]
                    order -= shortest[item]
                    if order + other[1] <= most:
                        heapq.heappush(queue, (cost + other[0], -next(arrival) - 1, order + other[1], other[2], chosen))
                    order, pending = order + taken[1], taken[2]
                elif item > 1:
                    chosen = (item - 2, chosen)
            if order <= most:
                literals = []
                while chosen:
                    literal, chosen = chosen
                    literals.append(literal)
                yield literals


class CutSets(Family):
    """The minimal sets of true variables that make a function true while all others are false."""

    def __init__(self, diagram: Diagram, budget: Budget, *, monotone: bool) -> None:
        super().__init__(diagram.variables)
        self.diagram, self.budget = diagram, budget
        self.zbdds = [_minimal_sets(module, budget, monotone) for module in diagram.modules]
        items: dict[int, int] = {}
        for module, zbdd in zip(diagram.modules, self.zbdds, strict=True):
            items[module.node] = self.add(zbdd, [items.get(leaf, 2 * leaf) for leaf in module.leaves])
        self.root = 1 if diagram.root & 1 else items.get(diagram.root >> 1, diagram.root)

    def union_probabilities(self, p: Floats) -> Floats:
        """For each variable, the probability that all of some cut set that holds it is true."""
        chance = dict(enumerate(p.tolist(), 1))
        rests = []
        steps_left = self.budget.steps // 4
        for module, zbdd in zip(self.diagram.modules, self.zbdds, strict=True):
            own = np.array([chance[leaf] for leaf in module.leaves])
            chance[module.node], rest, steps = _rests(zbdd, own, self.budget)
            rests.append(rest)
            if (steps_left := steps_left - steps) < 0:
                raise OverBudget
        # For each leaf: the probability of the rest of some cut set that goes through it.
        beside = {self.diagram.root >> 1: 0.0 if self.diagram.root & 1 else 1.0}
        for module, rest in zip(reversed(self.diagram.modules), reversed(rests), strict=True):
            beside |= zip(module.leaves, (beside.get(module.node, 0.0) * rest).tolist(), strict=True)
        return p * np.array([beside.get(node, 0.0) for node in range(1, len(p) + 1)])


def _minimal_sets(module: Module, budget: Budget, monotone: bool) -> Ordered:
    rows = module.bdd.rows
    store = Store(len(module.leaves), 2 * len(rows))
    sets, done = np.zeros(len(rows), np.int32), 1
    while True:
        done = store.call(kernels.minimal_sets, max(budget.steps, 2 * len(rows)), rows.ravel(), sets, done, monotone)
        if done == len(rows):
            return store.finish(int(sets[module.bdd.root >> 1]))
        store.grow(budget)


def _rests(zbdd: Ordered, p: Floats, budget: Budget) -> tuple[float, Floats, int]:
    """P(some set is all true); for each level, P(some set with it is true but for it); and the work done."""
    rows, levels = zbdd.rows[1:], len(p)
    rest = np.zeros(levels)
    if zbdd.root > 1 and not rows[:, 1].any():  # one set
        own = p[rows[:, 0]]
        rest[rows[:, 0]] = np.cumprod([1, *own[:-1]]) * np.cumprod([1, *own[:0:-1]])[::-1]
        return float(own.prod()), rest, 0
    if (rows[:, 2] == 1).all():  # sets of one
        rest[rows[:, 0]] = 1
        with np.errstate(divide="ignore"):
            return float(-np.expm1(np.log1p(-p[rows[:, 0]]).sum())), rest, 0
    if len(rows) * levels > budget.steps // 8:
        raise OverBudget
    steps, whole = 0, 0.0
    for level in [-1, *np.unique(rows[:, 0]).tolist()]:
        attempt = Attempt(_union_program(zbdd, levels, level), budget, 8 * len(rows))
        if not attempt.proceed(budget.steps // 4 - steps):
            raise OverBudget
        steps += attempt.store.steps + len(rows)
        found = float(alone(attempt.result(), levels).probability(p[:, None])[0])
        if level < 0:
            whole = found
        else:
            rest[level] = found
    return whole, rest, steps


def _union_program(zbdd: Ordered, levels: int, held: int) -> Program:
    """The OR of the sets that hold the level `held`, less that level; of all sets if it is -1.

    Each row is low OR (variable AND high), in two slots.
    """
    level, children = zbdd.rows[1:, 0], zbdd.rows[1:, 1:]
    first = 2 * (1 + levels + 2 * np.arange(len(level)))
    operand = np.concatenate([[0], first + 3])
    low, high = np.where(children > 1, operand[children >> 1], children).T
    skips = zbdd.rows[children >> 1, 0] > held
    is_above = level <= held
    low = np.where(is_above & skips[:, 0], 0, low)
    high = np.where((level < held) & skips[:, 1], 0, high)
    variable = np.where(level == held, 1, 2 * level + 2)
    operands = np.column_stack([variable, high, first + 1, low ^ 1]).astype(np.int32).ravel()
    return Program(list(range(levels)), operands, int(operand[zbdd.root >> 1]))


def prime_implicants(diagram: Diagram, budget: Budget) -> Family:
    """Coudert and Madre (1992), 29th Design Automation Conference."""
    family = Family(diagram.variables)
    items: dict[int, int] = {}
    for module in diagram.modules:
        literals = [items.get(edge, edge) for leaf in module.leaves for edge in (2 * leaf, 2 * leaf + 1)]
        for negated in (0, 1):
            if module.node != diagram.root >> 1 or negated == diagram.root & 1:
                primes = _primes(Ordered(module.bdd.rows, module.bdd.root & ~1 | negated), len(module.leaves), budget)
                items[2 * module.node + negated] = family.add(primes, literals)
    family.root = items.get(diagram.root, diagram.root)
    return family


def _primes(bdd: Ordered, levels: int, budget: Budget) -> Ordered:
    functions, sets = Store(levels, 4 * len(bdd.rows), bdd.rows), Store(2 * levels, 4 * len(bdd.rows))
    primes = {0: 0, 1: 1}
    stack = [bdd.root]
    while stack:
        if (edge := stack[-1]) in primes:
            stack.pop()
            continue
        if 8 * len(primes) > budget.nodes + 8 * len(bdd.rows) or budget.is_late:
            raise OverBudget
        level, low, high = functions.nodes[4 * (edge >> 1) : 4 * (edge >> 1) + 3].tolist()
        low, high = low ^ (edge & 1), high ^ (edge & 1)
        both = functions.apply(kernels.conjoin, budget, low, high)
        if missing := [below for below in (low, high, both) if below not in primes]:
            stack += missing
            continue
        found = primes[both]
        for literal, below in ((2 * level + 1, low), (2 * level, high)):
            if own := sets.apply(kernels.without, budget, primes[below], primes[both], False):
                found = sets.node(literal, found, own, budget)
        primes[edge] = found
    return sets.finish(primes[bdd.root])
