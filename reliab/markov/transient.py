"""Rewards of a chain in time, by uniformisation. Every term is positive, so small values keep their digits."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from reliab import progress
from reliab.errors import AnalysisError
from reliab.markov.chain import Chain, Sparse
from reliab.markov.long_run import TOLERANCE, StateProbabilities
from reliab.quantities.arrays import Floats

# Between these numbers of states, an estimate of the work picks dense or sparse matrices. Empirical.
_ALWAYS_DENSE, _NEVER_DENSE = 200, 3000
# The most work that uniformisation may take.
_MOST_OPERATIONS, _MOST_JUMPS = 2e11, 5e6
_CHECK_EVERY, _JUMPS_WORTH_A_SOLVE = 16, 300
_ENTRIES_PER_THREAD = 250_000
_NEGLIGIBLE = TOLERANCE / 10


class Transient:
    """The means of the columns of `rewards` at any times, and their integrals. A stepped chain holds its state."""

    def __init__(self, chain: Chain, rewards: Floats, limit: Callable[[], StateProbabilities]) -> None:
        self._chain, self._rewards, self._limit = chain, rewards, limit
        # The margin keeps a periodic chain from oscillating.
        self._tick = chain.step_h or 1 / (1.02 * chain.leaving.max() or 1.0)
        self._staying = np.maximum(1 - self._tick * chain.leaving, 0.0)
        # Modes often repeat the columns for up and down; each distinct column is summed once per jump.
        distinct = {column.tobytes(): column for column in rewards.T}
        self._copies = [list(distinct).index(column.tobytes()) for column in rewards.T]
        self._by_column = np.array(list(distinct.values()))
        self._law, self._sequence, self._is_settled = chain.initial.copy(), [chain.initial @ rewards], False
        self._into: Sparse = None

    def at(self, time_h: Floats) -> tuple[Floats, Floats]:
        """Values and integrals, each of shape (times, rewards)."""
        ticks = np.asarray(time_h, dtype=float) / self._tick
        if self._chain.step_h:
            ticks = np.where(np.abs(ticks - ticks.round()) < 1e-9, ticks.round(), ticks)
        size, longest = len(self._staying), ticks.max(initial=0.0)
        squaring_pays = size**3 * math.log2(longest + 2) / 20 < longest * (self._chain.rates.nnz + 1e4)
        dense = size <= _ALWAYS_DENSE or (size <= _NEVER_DENSE and squaring_pays)
        values, integrals = self._by_squaring(ticks) if dense else self._by_jumps(ticks)
        return values, integrals * self._tick

    def _by_squaring(self, ticks: Floats) -> tuple[Floats, Floats]:
        """The rest of a tick first, then the whole ticks by their binary digits: any stiffness costs a logarithm."""
        from scipy.sparse import diags_array

        jump = (self._tick * self._chain.rates + diags_array(self._staying)).tocsr()
        whole, rest = np.floor(ticks), ticks % 1
        integrals: Floats
        laws = np.tile(self._chain.initial, (len(ticks), 1))
        if self._chain.step_h:
            power, gain, integrals = jump.toarray(), self._rewards, np.zeros((len(ticks), self._rewards.shape[1]))
        else:
            laws, integrals = self._within_a_tick(jump, laws, rest[:, None])
            power, gain = self._within_a_tick(jump, np.eye(len(self._staying)), np.ones((1, 1)))
        while whole.any():
            odd = whole % 2 == 1
            integrals[odd] += laws[odd] @ gain
            laws[odd] = laws[odd] @ power
            whole //= 2
            gain, power = gain + power @ gain, power @ power
            power[power < 1e-290] = 0.0
            power /= power.sum(axis=1, keepdims=True)  # rounding would otherwise double at each squaring
        values = laws @ self._rewards
        return values, integrals + rest[:, None] * values if self._chain.step_h else integrals

    def _within_a_tick(self, jump: Floats, laws: Floats, share: Floats) -> tuple[Floats, Floats]:
        total, integrals = np.zeros_like(laws), np.zeros((len(laws), self._rewards.shape[1]))
        for k in range(170):  # beyond it, 1/k! underflows
            term = np.exp(xlogy(k, share) - share - gammaln(k + 1)) * laws
            total += term
            integrals += gammainc(k + 1, share) * (laws @ self._rewards)
            if (term <= 1e-17 * total).all():
                break
            laws = laws @ jump
        return total, integrals

    def _by_jumps(self, ticks: Floats) -> tuple[Floats, Floats]:
        sequence = self._rewards_after_jumps(float(ticks.max(initial=0.0)))
        last = len(sequence) - 1
        before = np.cumsum(sequence, axis=0) - sequence
        values, integrals = np.empty((2, len(ticks), sequence.shape[1]))
        for i, mean in enumerate(ticks):
            if self._chain.step_h or mean - 40 * math.sqrt(mean) > last:
                k = int(min(mean, last))
                values[i], integrals[i] = sequence[k], before[k] + (mean - k) * sequence[k]
                continue
            reach = 40 * math.sqrt(mean) + 200
            counts = np.arange(int(max(mean - reach, 0)), int(mean + reach))
            log_weights = xlogy(counts, mean) - gammaln(counts + 1)
            weights = np.exp(log_weights - log_weights.max())
            weights, held = weights / weights.sum(), np.minimum(counts, last)
            values[i] = weights @ sequence[held]
            integrals[i] = weights @ (before[held] + (counts - held)[:, None] * sequence[last])
        return values, integrals

    def _rewards_after_jumps(self, mean: float) -> Floats:
        """Jump on until the Poisson tail is negligible beside every reward, or the law has reached its limit."""
        from reliab.compiled import threads_over
        from reliab.markov.kernels import advance

        if self._into is None:
            self._into = self._chain.rates.T.tocsr()
            # A jump is bound by memory traffic, so the indices take as few bytes as they can.
            self._sources = self._into.indices.astype(np.uint16 if len(self._law) <= 2**16 else np.uint32)
        into, spare = self._into, np.empty_like(self._law)
        most = min(_MOST_OPERATIONS / (into.nnz + 1), _MOST_JUMPS)
        largest = self._by_column[:, self._chain.reached].max(axis=1)[self._copies]

        def jump(part: slice) -> None:
            advance(
                into.indptr, self._sources, into.data, self._staying, self._tick, self._law, part.start, spare[part]
            )

        with threads_over(len(spare), least_per_thread=_ENTRIES_PER_THREAD * len(spare) // (into.nnz + 1) + 1) as share:
            while not self._is_settled:
                done = len(self._sequence) - 1
                if done >= mean and (self._chain.step_h or self._tail_is_negligible(mean, largest)):
                    break
                if done > most:
                    raise AnalysisError(
                        f"The mission needs {mean:.3g} jumps of this large chain, too many. "
                        "Shorten it, merge the fastest transitions away, or simulate."
                    )
                share(jump)
                self._law, spare = spare, self._law
                # Not by BLAS, whose threads would spin on the cores that the next jump needs.
                self._sequence.append(np.einsum("ij,j->i", self._by_column, self._law)[self._copies])
                if done % _CHECK_EVERY == 0:
                    progress.advance(done, int(mean), "jumps")
                    self._is_settled = mean - done > _JUMPS_WORTH_A_SOLVE and self._has_reached_its_limit()
                    if self._is_settled:
                        self._sequence.append(self._limit().probability @ self._rewards)
        return np.array(self._sequence)

    def _tail_is_negligible(self, mean: float, largest: Floats) -> bool:
        tail = gammainc(len(self._sequence), mean)
        if tail > _NEGLIGIBLE:
            return False
        counts = np.arange(int(mean), len(self._sequence))
        so_far = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)) @ self._sequence[int(mean) :]
        return bool(tail < 1e-250 or (tail * largest <= _NEGLIGIBLE * so_far).all())

    def _has_reached_its_limit(self) -> bool:
        """A law within a factor of the stationary one in every state stays within it for ever."""
        if not (np.abs(self._sequence[-1] - self._sequence[-2]) <= TOLERANCE / 10 * self._sequence[-1]).all():
            return False  # so far off that the limit is not worth solving for yet
        limit = self._limit()
        return bool(
            (np.abs(self._law - limit.probability) + limit.error <= TOLERANCE / 4 * limit.probability + 1e-250).all()
        )
