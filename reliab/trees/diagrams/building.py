"""Builds the BDD of one module. No variable order suits every tree, so several race under a growing budget."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reliab.progress import advance
from reliab.quantities.arrays import Ints
from reliab.trees.diagrams import kernels
from reliab.trees.diagrams.modules import Gates
from reliab.trees.diagrams.running import Budget, OverBudget
from reliab.trees.diagrams.store import BOTTOM, Ordered, Store

_FIRST_CAPACITY = 2**12
# The order that has come furthest gets this many times the work of each other one.
_LEAD = 4
# The last gates cost the most, so a small lead counts only once the race has become long.
_NEARLY, _LONG_RACE = 0.9, 2**22
_FIRST_TURN = 2**21


@dataclass(frozen=True)
class Program:
    """Slot 0 is false and slot l + 1 the variable at level l; each later slot is the AND of a pair of `operands`."""

    leaves: list[int]
    operands: Ints
    root: int


def programs(gates: Gates) -> Iterator[Program]:
    """The last gate, under depth-first orders: most shared first, heaviest first, lightest first."""
    uses = Counter([edge >> 1 for arguments in gates.values() for edge in arguments])
    yield _program(gates, lambda edge: -uses[edge >> 1])
    weight: dict[int, float] = {}
    for gate, arguments in gates.items():
        weight[gate] = min(1e300, sum([weight.get(edge >> 1, 1.0) for edge in arguments]))
    yield _program(gates, lambda edge: -weight.get(edge >> 1, 1.0))
    yield _program(gates, lambda edge: weight.get(edge >> 1, 1.0))


def _program(gates: Gates, rank: Callable[[int], float]) -> Program:
    root = next(reversed(gates))
    level = {0: BOTTOM}
    leaves: list[int] = []
    finished = []
    stack = [(root, iter(sorted(gates[root], key=rank)))]
    while stack:
        for edge in stack[-1][1]:
            if (node := edge >> 1) not in level:
                level[node] = len(leaves)
                if node in gates:
                    stack.append((node, iter(sorted(gates[node], key=rank))))
                    break
                leaves.append(node)
        else:
            finished.append(stack.pop()[0])
    slot = {leaf: 2 * index for index, leaf in enumerate([0, *leaves])}
    operands: list[int] = []
    for gate in finished:
        # From the deepest argument up, so that each AND walks as little as possible of what is already built.
        arguments = sorted([(level[edge >> 1], slot[edge >> 1] ^ (edge & 1)) for edge in gates[gate]], reverse=True)
        level[gate], joined = arguments[-1][0], arguments[0][1]
        for _, operand in arguments[1:]:
            operands += (joined, operand)
            joined = 2 * len(leaves) + len(operands)
        slot[gate] = joined
    return Program(leaves, np.array(operands, np.int32), slot[root])


class Attempt:
    """A program that runs in turns."""

    def __init__(self, program: Program, budget: Budget, capacity: int = _FIRST_CAPACITY) -> None:
        self.program, self.budget = program, budget
        levels = len(program.leaves)
        rows = np.column_stack([np.arange(-1, levels), np.zeros(levels + 1, int), np.ones(levels + 1, int)])
        rows[0] = BOTTOM, 0, 0
        self.store = Store(levels, min(budget.nodes, max(capacity, 2 * levels)), rows, nodes_per_entry=16)
        self.length = len(program.operands) // 2
        self.slots = np.zeros(1 + levels + self.length, np.int32)
        self.slots[: levels + 1] = 2 * np.arange(levels + 1)
        self.done = 0
        self._crowded_at, self._turn = -1, _FIRST_TURN

    def proceed(self, until_steps: int) -> bool:
        """Whether the program has finished within that many steps in all."""
        store = self.store
        while self.done < self.length:
            if store.steps >= self.budget.steps or self.budget.is_late:
                raise OverBudget
            if store.steps >= until_steps:
                return False
            if store.used >= store.capacity:
                self._make_room()
            steps, before = min(until_steps - store.steps, self._turn), (store.used, store.steps, self.done)
            self.done = store.call(kernels.run_program, steps, self.program.operands, self.slots, self.done)
            # A small cache is fast, until many steps that make few nodes show that work is being done twice.
            if store.steps - before[1] > max(len(store.cache) // 4, 3 * (store.used - before[0])):
                store.widen_cache()
            if self.done == before[2] and store.steps - before[1] >= self._turn:
                self._turn *= 2
            advance(self.done, self.length, "gates")
        return True

    def _make_room(self) -> None:
        store = self.store
        if store.capacity < min(2**20, self.budget.nodes):
            store.grow(self.budget)
            return
        is_needed = np.zeros(len(self.slots), bool)
        is_needed[self.program.operands[2 * self.done :] >> 1] = True
        is_needed[self.program.root >> 1] = True
        self.slots[~is_needed] = 0
        store.compact(self.slots)
        is_stuck, self._crowded_at = self._crowded_at == self.done, self.done
        if is_stuck and store.capacity >= self.budget.nodes:
            raise OverBudget
        is_tight = is_stuck or 4 * store.used > store.capacity
        store.resize(min(2 * store.capacity, self.budget.nodes) if is_tight else store.capacity)

    def result(self) -> Ordered:
        return self.store.finish(int(self.slots[self.program.root >> 1]) ^ (self.program.root & 1))


def build(gates: Gates, budget: Budget) -> tuple[Ordered, list[int]]:
    """The BDD of the last gate, and the leaf at each of its levels."""
    size = sum(map(len, gates.values()))
    steps = max(_FIRST_CAPACITY, 64 * size)
    racing: list[Attempt] = []
    for program in programs(gates):
        racing.append(Attempt(program, budget, min(_FIRST_CAPACITY, 8 * size) if size < 64 else steps // 2))
        if finished := _turn(racing, racing[-1], steps):
            return finished
    while racing:
        steps *= 2
        furthest = max(attempt.done for attempt in racing)
        racing.sort(key=lambda attempt: attempt.done < _NEARLY * furthest if steps < _LONG_RACE else -attempt.done)
        if sum(attempt.store.steps for attempt in racing) > budget.steps:
            break
        # The others give way once all together would hold more nodes than the budget allows.
        while len(racing) > 1 and sum(attempt.store.capacity for attempt in racing) > budget.nodes:
            racing.pop()
        for place, attempt in enumerate(list(racing)):
            if finished := _turn(racing, attempt, steps // _LEAD if place else steps):
                return finished
    raise OverBudget


def _turn(racing: list[Attempt], attempt: Attempt, steps: int) -> tuple[Ordered, list[int]] | None:
    try:
        if attempt.proceed(steps):
            return attempt.result(), attempt.program.leaves
    except OverBudget:
        racing.remove(attempt)
    return None
