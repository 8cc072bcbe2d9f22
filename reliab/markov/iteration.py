"""The stationary law of a large chain by iteration, with a proven bound on its error.

A small change per sweep proves nothing: a slowly mixing chain stands almost still far from its answer. Pin the
likeliest state instead. The balance equations A x = 0 of the others then have an inverse without negative entries, so
any z with A z ≥ |A x|/2 proves that x is within 2 z of the truth.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from reliab import progress
from reliab.markov import kernels
from reliab.markov.chain import Sparse
from reliab.markov.elimination import eliminate
from reliab.quantities.arrays import Floats, Ints

_FLOOR = 1e-280
# The iteration has settled when it changes by about a hundred roundings.
_SETTLED = 2e-14
_MOST_GROUPS = 600
_SWEEPS_PER_CYCLE = 4


class Iteration:
    """Gauss-Seidel sweeps; after `group_states`, each cycle also solves the chain between the groups exactly."""

    def __init__(self, rates: Sparse) -> None:
        self.rates = rates
        self._into = self.rates.T.tocsr()
        self._leaving = self.rates.sum(axis=1)
        self.law = np.full(self.rates.shape[0], _FLOOR)
        self.law[self._leaving.argmin()] = 1.0
        self._groups: Ints | None = None
        # The first sweep must not wipe out the only state that holds anything.
        self._sweep(self.law, self._leaving * (self.law == 1), _FLOOR)

    def settle(self, most_cycles: int) -> bool:
        nothing, changes = np.zeros_like(self.law), []
        for cycle in range(most_cycles):
            progress.advance(cycle, None, "cycles")
            before = self.law.copy()
            if self._groups is not None:
                shares, between = self._between_groups(self._groups)
                self.law = np.maximum(shares * eliminate(between)[self._groups], _FLOOR)
            for _ in range(1 if self._groups is None else _SWEEPS_PER_CYCLE):
                self._sweep(self.law, nothing, _FLOOR)
            self.law /= self.law.sum()
            changes.append((np.abs(self.law - before) / (self.law + 1e24 * _FLOOR)).max())
            if changes[-1] <= _SETTLED:
                return True
            if self._groups is None and cycle >= 8 and changes[-1] > changes[-5] / 4:
                break  # sweeps alone will not get there
        return False

    def error(self, most_cycles: int) -> Floats | None:
        """A bound on each state's error, or None if none was found."""
        law, pinned = self.law, self.law.argmax()
        rounding = (np.diff(self._into.indptr) + np.diff(self.rates.indptr) + 2) * 2.0**-53
        supply = np.abs(self._imbalance(law)) + rounding * self._leaving * law
        supply[pinned] = 0.0
        supply[pinned] = -supply.sum()
        correct = None if self._groups is None else self._group_correction(self._groups, pinned)
        z = np.zeros_like(law)
        for _ in range(most_cycles):
            if correct:
                z += correct(supply - self._imbalance(z))
            for _ in range(_SWEEPS_PER_CYCLE if correct else 1):
                self._sweep(z, supply, -np.inf)
            z -= z[pinned] / law[pinned] * law
            if np.delete(self._imbalance(z) >= supply / 2, pinned).all():
                total = 2 * z.sum()
                return (2 * z + total * law) / (1 - total) if 0 <= total < 0.5 else None
        return None

    def group_states(self) -> None:
        """Join each state, then each group, to its likeliest successor, so that slow links run between groups."""
        groups, between = np.arange(len(self.law)), self.rates
        while between.shape[0] > _MOST_GROUPS:
            count = between.shape[0]
            rows = np.repeat(np.arange(count), np.diff(between.indptr))
            fastest = np.maximum.reduceat(between.data, between.indptr[:-1])
            # A group that only slow links leave is finished, and waits for the others.
            joins = (between.data == fastest[rows]) & (fastest[rows] >= np.median(fastest) / 10)
            movers, first = np.unique(rows[joins], return_index=True)
            links = csr_array((np.ones(len(movers)), (movers, between.indices[joins][first])), shape=(count, count))
            groups = connected_components(links, directed=False)[1][groups]
            between = self._between_groups(groups)[1]
        self._groups = groups

    def _between_groups(self, groups: Ints) -> tuple[Floats, Sparse]:
        """Each state's share of its group, and the rates between the groups."""
        shares, count = self.law / np.bincount(groups, self.law)[groups], groups.max() + 1
        weights = np.maximum(shares, 1e-100)
        if count <= _MOST_GROUPS:
            into = np.zeros((count, count))
            kernels.add_flows(self._into.indptr, self._into.indices, self._into.data, groups, weights, into)
            np.fill_diagonal(into, 0)
            return shares, csr_array(into.T)
        every_row = np.arange(len(groups) + 1)
        into_group = csr_array((np.ones(len(groups)), groups, every_row), shape=(len(groups), count))
        weighted = csr_array((weights, groups, every_row), shape=(len(groups), count))
        between = (weighted.T.tocsr() @ (self.rates @ into_group)).tocsr()
        between.data[np.repeat(np.arange(count), np.diff(between.indptr)) == between.indices] = 0
        between.eliminate_zeros()
        return shares, between

    def _group_correction(self, groups: Ints, pinned: np.intp) -> Callable[[Floats], Floats]:
        shares, between = self._between_groups(groups)
        balance = np.diag(between.sum(axis=1)) - between.toarray().T
        mass, anchor = np.bincount(groups, self.law), groups[pinned]
        # In units of each group's own flow, so that rare groups keep their digits.
        flow = np.maximum(np.diag(balance) * mass, _FLOOR)
        balance = balance * mass / flow[:, None]
        balance[anchor] = np.arange(len(mass)) == anchor
        factors, free = lu_factor(balance), np.arange(len(mass)) != anchor
        return lambda residual: shares * (mass * lu_solve(factors, free * np.bincount(groups, residual) / flow))[groups]

    def _imbalance(self, x: Floats) -> Floats:
        return self._leaving * x - self._into @ x

    def _sweep(self, x: Floats, supply: Floats, floor: float) -> None:
        kernels.sweep(self._into.indptr, self._into.indices, self._into.data, self._leaving, supply, floor, x)
