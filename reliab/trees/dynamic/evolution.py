"""The joint law of a cluster's outputs in time, from its chain.

The method is uniformisation. Every term is positive, so small probabilities keep their digits.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from reliab.curves.long_run import SETTLING_TIMES, Periodic
from reliab.curves.tested_states import times_of_tests
from reliab.errors import AnalysisError
from reliab.quantities.arrays import Floats
from reliab.trees.dynamic.chains import Chain, Outputs, rates_of
from reliab.trees.dynamic.clusters import Cluster

# Up to this many states the matrix is dense, and a time of many jumps is reached by squaring it.
_MOST_DENSE, _FEW_JUMPS = 400, 100
_MOST_OPERATIONS = 2e10
_SAME_INSTANT = 1e-14


class TooStiff(AnalysisError):
    """A large chain would need too many jumps."""


class JointLaw(ABC):
    """`states` are the combinations of failed outputs that can occur. A change is a pair of their indices.

    `at` gives one row for the probability of each state. Then come the frequencies of the changes, in the rows that
    `changes` tells, counted from there. The last rows hold the probability of each state or an earlier one.
    """

    fastest_per_h: float

    def __init__(self, chain: Chain, in_the_sink: bool) -> None:
        width = len(next(outputs for outputs in chain.outputs if outputs is not None))
        outputs = [(in_the_sink,) * width if own is None else own for own in chain.outputs]
        self.states: list[Outputs] = sorted(set(outputs), key=lambda own: (sum(own), own))
        index = {own: k for k, own in enumerate(self.states)}
        self.state_of = np.array([index[own] for own in outputs])
        before, after = self.state_of[chain.sources], self.state_of[chain.targets]
        self.is_change = before != after
        pairs, self.change_of = np.unique((before * len(index) + after)[self.is_change], return_inverse=True)
        self.changes = {divmod(pair, len(index)): row for row, pair in enumerate(pairs.tolist())}
        self.chain = chain
        self._last: tuple[bytes, Floats] = b"", np.empty((0, 0))

    def at(self, time_h: Floats) -> Floats:
        """The events of one cluster ask for the same times, one after the other."""
        time_h = np.asarray(time_h, float).ravel()
        if (last := self._last)[0] != (key := time_h.tobytes()) or not key:
            rows = self._at(time_h).T
            self._last = last = key, np.vstack([rows, rows[: len(self.states)].cumsum(axis=0)])
        return last[1]

    @abstractmethod
    def _at(self, time_h: Floats) -> Floats:
        """For each time, the probabilities of the states and the frequencies of the changes."""

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)

    def kinks(self, mission_time_h: float) -> Floats:
        return np.empty(0)

    def settling(self) -> Periodic | float | None:
        """When the law has settled: in cycles of its tests, or after this many hours. None if that is not known."""
        return None

    def changes_at_tests(self) -> set[tuple[Outputs, Outputs]]:
        pairs = (pair for test in self.chain.tests for pair in zip(self.state_of, self.state_of[test], strict=True))
        return {(self.states[before], self.states[after]) for before, after in set(pairs) if before != after}


class ExactLaw(JointLaw):
    def __init__(self, cluster: Cluster, chain: Chain, *, in_the_sink: bool = False) -> None:
        super().__init__(chain, in_the_sink)
        self.cluster, size, rates = cluster, len(chain.outputs), rates_of(cluster)[chain.picks]
        self.leaving = np.bincount(chain.sources, rates, size)
        self.fastest_per_h = float(self.leaving.max())
        self._tick_h = 1 / (1.02 * self.fastest_per_h or 1.0)
        own, columns = np.arange(size), len(self.states) + len(self.changes)
        shares = np.concatenate([rates * self._tick_h, 1 - self.leaving * self._tick_h])
        self._jump = _matrix(shares, np.append(chain.sources, own), np.append(chain.targets, own), (size, size))
        self._rewards = _matrix(
            np.append(np.ones(size), rates[self.is_change]),
            np.append(own, chain.sources[self.is_change]),
            np.append(self.state_of, len(self.states) + self.change_of),
            (size, columns),
        )
        self.is_dense, self._start = size <= _MOST_DENSE, chain.initial(cluster)
        # The law after so many jumps from the start, and the rewards after each of them.
        self._jumped, self._sequence = self._start, np.empty((0, columns))
        self._after_tests, self._powers = [self._start], list[Floats]()

    def jumps(self, mission_time_h: float) -> Floats:
        return self._tests(mission_time_h)[0]

    def settling(self) -> Periodic | float | None:
        parts = self.cluster.parts.values()
        if not self.cluster.schedules:
            rates = rates_of(self.cluster)
            slowest = rates[rates > 0].min(initial=math.inf)
            return (2 * SETTLING_TIMES + 2 * self.chain.depth) / slowest if self.is_dense else None
        if not all(part.is_renewed and part.renewed_from == 1 for part in parts if part.can_fail_later):
            return None
        repairs = (1 / part.repair_rate_per_h for part in parts if part.repair_rate_per_h)
        intervals, firsts = zip(*self.cluster.schedules, strict=True)
        return Periodic(intervals, max(firsts) + max(intervals) + SETTLING_TIMES * max(repairs, default=0.0))

    def lost_by(self, time_h: float) -> float:
        """The probability of the sink."""
        instants = self.jumps(time_h)
        start = self._after_test(len(instants), time_h)
        return float(self._advance(start[None], np.array([time_h - instants.max(initial=0.0)]))[0, -1])

    def _at(self, time_h: Floats) -> Floats:
        latest = float(time_h.max(initial=0.0))
        if not self.cluster.schedules:
            if self.is_dense and latest > _FEW_JUMPS * self._tick_h:
                return self._advance(np.tile(self._start, (len(time_h), 1)), time_h) @ self._rewards
            weights = self._poisson(time_h)
            return weights @ self._rewards_after_jumps(weights.shape[1])
        instants = self.jumps(latest)
        self._after_test(len(instants), latest)
        done = np.searchsorted(instants, time_h * (1 - _SAME_INSTANT))
        since = time_h - np.append(0.0, instants)[done]
        if self.is_dense:
            return self._advance(np.array(self._after_tests)[done], since) @ self._rewards
        values = np.empty((len(time_h), self._rewards.shape[1]))
        for count in np.unique(done).tolist():
            law, weights, rewards = self._after_tests[count], self._poisson(since[done == count]), []
            for _ in range(weights.shape[1]):
                rewards.append(law @ self._rewards)
                law = law @ self._jump
            values[done == count] = weights @ np.array(rewards)
        return values

    def _poisson(self, time_h: Floats) -> Floats:
        """The probability of each number of jumps. The terms reach beyond the deepest state."""
        means = time_h[:, None] / self._tick_h
        most = float(means.max(initial=0.0))
        count = int(most + 9 * math.sqrt(most)) + self.chain.depth + 20
        if count * max(len(self.chain.picks), 1000, 100 * len(time_h)) > _MOST_OPERATIONS:
            raise TooStiff(
                f"A chain of {len(self.leaving):,} states would need {most:.3g} jumps, which is too many. "
                "Shorten the mission, or take the fastest repairs out of the dynamic gates."
            )
        jumps = np.arange(count)
        return np.exp(xlogy(jumps, means) - means - gammaln(jumps + 1))

    def _rewards_after_jumps(self, count: int) -> Floats:
        if count > len(self._sequence):
            rows = []
            for _ in range(count - len(self._sequence)):
                rows.append(self._jumped if self.is_dense else self._jumped @ self._rewards)
                self._jumped = self._jumped @ self._jump
            self._sequence = np.vstack([self._sequence, np.array(rows) @ self._rewards if self.is_dense else rows])
        return self._sequence[:count]

    def _advance(self, laws: Floats, time_h: Floats) -> Floats:
        """Each law after its own time: first a part of a tick, then the whole ticks by their binary digits."""
        whole = np.floor(time_h / self._tick_h) if self.is_dense else np.zeros_like(time_h)
        laws, digit = self._by_terms(laws, np.maximum(time_h - whole * self._tick_h, 0)), 0
        while whole.any():
            if digit == len(self._powers):
                power = self._powers[-1] @ self._powers[-1] if digit else self._one_tick
                power[power < 1e-290] = 0.0
                self._powers.append(power / power.sum(axis=1, keepdims=True))  # rounding would double each time
            laws = np.where((whole % 2 == 1)[:, None], laws @ self._powers[digit], laws)
            whole, digit = whole // 2, digit + 1
        return laws

    @cached_property
    def _one_tick(self) -> Floats:
        return self._by_terms(np.eye(len(self.leaving)), np.array([self._tick_h]))

    def _by_terms(self, laws: Floats, time_h: Floats) -> Floats:
        total = np.zeros_like(laws)
        for weights in self._poisson(time_h).T:
            total += weights[:, None] * laws
            laws = laws @ self._jump
        return total

    def _tests(self, until_h: float) -> tuple[Floats, list[list[int]]]:
        """The instants of the tests, each with the schedules that fall on it."""
        schedules = enumerate(self.cluster.schedules)
        instants, due = list[float](), list[list[int]]()
        for time_h, k in sorted((t, k) for k, (gap, first) in schedules for t in times_of_tests(first, gap, until_h)):
            if not instants or time_h > instants[-1] * (1 + 100 * _SAME_INSTANT):
                instants.append(time_h)
                due.append([])
            due[-1].append(k)
        return np.array(instants), due

    def _after_test(self, count: int, until_h: float) -> Floats:
        if count >= len(self._after_tests):
            instants, due = self._tests(until_h)
            size, gaps, over_gap = len(self.leaving), np.diff(instants, prepend=0.0), dict[float, Floats]()
            for k in range(len(self._after_tests) - 1, count):
                law = self._after_tests[-1]
                if not self.is_dense:
                    law = self._advance(law[None], gaps[k : k + 1])[0]
                else:
                    if (gap := float(f"{gaps[k]:.11e}")) not in over_gap:
                        over_gap[gap] = self._advance(np.eye(size), np.full(size, gaps[k]))
                    law = law @ over_gap[gap]
                for schedule in due[k]:
                    law = np.bincount(self.chain.tests[schedule], law, size).astype(float)
                self._after_tests.append(law)
        return self._after_tests[count]


def _matrix(values: Floats, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    """Entries at one place add up."""
    if shape[0] <= _MOST_DENSE:
        return np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape)
    from scipy.sparse import csc_array

    return csc_array((values, (rows, columns)), shape=shape)
