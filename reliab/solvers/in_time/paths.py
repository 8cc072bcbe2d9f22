"""Paths of a limit state with processes: plain ones, and ones that are made to fail.

A point u holds the standard normal image of every input at one instant. Let it fail at N instants if it is held fixed.
Pick one of these, draw a path through the point there, and count the S instants at which that path fails. Then
N / S times the importance weight of u is an unbiased estimate of the probability of the union of all instants.

1 / S shares a path equally among its failed instants. Any other shares that sum to 1 are as right: see `Shares`.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliab import progress
from reliab.inputs import Inputs
from reliab.inputs.conditional import ConditionalLaw
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.solvers.in_time.instants import MarginInTime
from reliab.solvers.sampling.mixture import Mixture
from reliab.solvers.sampling.union import batch_of


@dataclass(frozen=True, eq=False)
class FailedPaths:
    """For each path: a point at which it fails, its term, its first failed instant, and whether g is only undefined."""

    u: Floats
    log_terms: Floats
    first: Ints
    is_undefined: Flags

    @classmethod
    def joined(cls, parts: list["FailedPaths"]) -> "FailedPaths":
        return cls(
            np.concatenate([part.u for part in parts]),
            np.concatenate([part.log_terms for part in parts]),
            np.concatenate([part.first for part in parts]),
            np.concatenate([part.is_undefined for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.u)

    @property
    def weights(self) -> Floats:
        """The terms, on a scale on which the largest is 1."""
        return np.exp(self.log_terms - self.log_terms.max(initial=-np.inf))


@dataclass(frozen=True)
class Shares:
    """The share of a path that goes to a failed instant is in proportion to `least` + 1 / (1 + |g| / `depth`)².

    A slow, rough process mostly fails for very few instants or for very many, so 1 / S varies widely. The number of
    instants just beyond the limit varies far less.
    """

    depth: float
    least: float

    def sizes(self, g: Floats) -> Floats:
        if self.depth == math.inf:
            return np.ones(len(g))
        return self.least + np.nan_to_num(1 + np.abs(g) / self.depth, nan=np.inf, posinf=np.inf) ** -2.0


EQUAL_SHARES = Shares(math.inf, 0.0)


class Paths:
    """`inputs` holds each process as its law at one instant."""

    def __init__(self, margin: MarginInTime, inputs: Inputs, rng: np.random.Generator) -> None:
        self.margin, self.inputs, self.rng = margin, inputs, rng
        self.instants, self.step_s = margin.instants.count, margin.instants.step_s
        self.columns = {name: list(inputs.laws).index(name) for name in margin.processes}
        self.has_met_nan = False
        # For each path that was made to fail: the change of g in one step, and the number of its failed instants.
        self.changes: list[float] = []
        self.counts: list[int] = []

    def plain(self, count: int) -> FailedPaths:
        """The failures among `count` paths from the law of the inputs."""
        return FailedPaths.joined([self._plain(size) for size in self._batches(count, self.instants)])

    def failing(self, proposal: Mixture, count: int, log_small: float, shares: Shares = EQUAL_SHARES) -> FailedPaths:
        """The paths through those of `count` points that can fail.

        A point whose weight lies below exp(`log_small`) gets a path only by chance, and then that weight.
        """
        parts = []
        for size in self._batches(count, self.margin.held_instants):
            u, at, log_weights = self.points(proposal, size, shares)
            with np.errstate(divide="ignore"):
                rows = np.flatnonzero(log_weights > log_small + np.log(self.rng.random(size)))
            for part in np.array_split(rows, len(rows) // batch_of(self.instants) + 1):
                parts.append(self._through(u[part], at[part], np.maximum(log_weights[part], log_small), shares))
        return FailedPaths.joined(parts)

    def points(self, proposal: Mixture, count: int, shares: Shares) -> tuple[Floats, Ints, Floats]:
        """Points, an instant at which each fails, and the logarithm of its weight: -inf if it fails at none."""
        u = proposal.sample(count, self.rng)
        g = self._g(self._values(u), count, self.margin.held_instants)
        held = self._failed(g)
        failing_instants = held.sum(axis=1) * (self.instants // self.margin.held_instants)
        at = self.rng.integers(np.maximum(failing_instants, 1))
        if self.margin.reads_time:
            at = (np.cumsum(held, axis=1, dtype=np.int32) > at[:, None]).argmax(axis=1)
        sizes = shares.sizes(g[np.arange(count), at * self.margin.reads_time])
        with np.errstate(divide="ignore"):
            return u, at, proposal.log_weight(u) + np.log(failing_instants * sizes)

    @staticmethod
    def _batches(count: int, instants: int) -> list[int]:
        batch = batch_of(instants)
        return [min(batch, count - start) for start in range(0, count, batch)]

    def _plain(self, count: int) -> FailedPaths:
        u = self.rng.standard_normal((count, len(self.inputs.laws)))
        z = {
            name: process.paths(count, self.instants, self.step_s, self.rng)
            for name, process in self.margin.processes.items()
        }
        g = self._along(u, z)
        failed = self._failed(g)
        rows = np.flatnonzero(failed.any(axis=1))
        first, u = failed[rows].argmax(axis=1), u[rows]
        for name, column in self.columns.items():
            u[:, column] = z[name][rows, first]
        return FailedPaths(u, np.zeros(len(rows)), first, np.count_nonzero(g[rows] <= 0, axis=1) == 0)

    def _through(self, u: Floats, at: Ints, log_weights: Floats, shares: Shares) -> FailedPaths:
        if not (count := len(u)):
            return FailedPaths(u, log_weights, at, np.empty(0, bool))
        z = {
            name: process.paths_through(at, u[:, self.columns[name]], self.instants, self.step_s, self.rng)
            for name, process in self.margin.processes.items()
        }
        g, rows = self._along(u, z), np.arange(count)
        failed = self._failed(g)
        failed[rows, at] = True  # whatever rounding did
        counts = np.count_nonzero(failed, axis=1)
        sums = np.add.reduceat(shares.sizes(g[failed]), np.cumsum(counts) - counts)
        with np.errstate(invalid="ignore"):
            self.changes += np.abs(g[rows, at] - g[rows, np.abs(at - 1) % self.instants]).tolist()
        self.counts += counts.tolist()
        is_undefined = np.zeros(count, bool)
        if self.has_met_nan:
            is_undefined |= np.isnan(g).any(axis=1) & ~(g <= 0).any(axis=1)
        return FailedPaths(u, log_weights - np.log(sums), failed.argmax(axis=1), is_undefined)

    def shares_near_the_limit(self) -> Shares | None:
        """Shares that suit the paths so far, or None if these do not cross the limit in many small steps."""
        changes = [change for change in self.changes if math.isfinite(change)]
        if not changes or not (depth := float(np.median(changes))) or (failed := float(np.median(self.counts))) < 8:
            return None
        return Shares(depth, 0.3 / math.sqrt(failed))

    def _values(self, u: Floats) -> dict[str, Floats]:
        constants = {name: np.full((len(u), 1), value) for name, value in self.inputs.constants.items()}
        return {name: x[:, None] for name, x in self.inputs.from_standard(u).items()} | constants

    def _along(self, u: Floats, z: dict[str, Floats]) -> Floats:
        """g along the standard normal paths `z`. The other inputs have the values that `u` gives them."""
        values = self._values(u)
        for name, path in z.items():
            if isinstance(law := self.inputs.laws[name], ConditionalLaw):
                parents = {parent: np.repeat(values[parent], self.instants) for parent in law.parents}
                x = law.given(path.ravel(), parents)
            else:
                x = self.inputs.rearranged.get(name, law).from_standard(path.ravel())
            values[name] = x.reshape(path.shape)
        return self._g(values, len(u), self.instants)

    def _g(self, values: dict[str, Floats], count: int, instants: int) -> Floats:
        progress.advance(self.margin.evaluations // self.instants, None)
        g = self.margin.at_instants(values, count, instants)
        for name in self.inputs.conditional:  # a comparison in g would hide that a law does not exist
            g = np.where(np.isnan(values[name]), np.nan, g)
        return g

    def _failed(self, g: Floats) -> Flags:
        self.has_met_nan = self.has_met_nan or bool(np.isnan(g.min()))
        return g <= 0 if self.margin.on_nan == "safe" else ~(g > 0)
