"""The joint law of a cluster in which parts age, by importance sampling.

Each next failure is forced to fall within the mission, and every event that can fail is chosen equally often. The
weights correct for both. So a probability of 1e-20 needs no more runs than one of 0.1.
"""

import copy
from typing import Self

import numpy as np

from reliab.errors import InputError
from reliab.quantities.arrays import Floats
from reliab.trees.dynamic.chains import Chain
from reliab.trees.dynamic.clusters import Cluster
from reliab.trees.dynamic.evolution import JointLaw
from reliab.trees.dynamic.network import USE_A_STATECHART
from reliab.trees.dynamic.parts import Part
from reliab.trees.dynamic.steps import IN_USE

BATCHES = 20
# The law is linear within each of these parts of the mission. The intervals allow for that by a small share, which
# covers a probability that grows with the fifth power of the time.
_PIECES, PIECES_ERROR = 64, 1e-3
# Early failures bend the probabilities most within the first pieces, so they are also found at these counts of pieces.
_EARLY_PIECES = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 3 / 2, 5 / 2)
_AGES_IN_THE_TABLE = 4000


class _Hazard:
    """The cumulative hazard of a part by its age. An exponential phase has no memory, so it may ignore its age."""

    def __init__(self, part: Part, time_h: float) -> None:
        self.part = part
        if part.life is not None:
            self._ages = np.unique([*np.geomspace(1e-12, 1, _AGES_IN_THE_TABLE), *np.linspace(0, 1, 1000)]) * time_h
            self._table = np.maximum.accumulate(self(self._ages))

    def __call__(self, age_h: Floats) -> Floats:
        if self.part.life is None:
            return self.part.rate_per_h * age_h
        at_the_start = np.log1p(-min(self.part.probability, 1 - 1e-16))
        return at_the_start - np.log1p(-np.minimum(self.part.life.unavailability(age_h), 1 - 1e-16))

    def age_at(self, hazard: Floats) -> Floats:
        return hazard / self.part.rate_per_h if self.part.life is None else np.interp(hazard, self._table, self._ages)


class SampledLaw(JointLaw):
    """It holds within the mission only. `batch` gives the law that one part of the runs has found."""

    def __init__(
        self, cluster: Cluster, chain: Chain, time_h: float, runs: int, rng: np.random.Generator, *, in_the_sink: bool
    ) -> None:
        super().__init__(chain, in_the_sink)
        if renewed := [cluster.names[i] for i, e in enumerate(cluster.layout.elements) if e.form and e.is_reversible]:
            message = f"the order of failures joins this repairable event to one that ages. {USE_A_STATECHART}"
            raise InputError(message, "events", renewed[0])
        self.fastest_per_h, self._piece_h = 0.0, time_h / _PIECES
        self._grid = np.sort([*range(_PIECES + 1), *_EARLY_PIECES]) * self._piece_h
        events = [index for index, part in cluster.parts.items() if part.can_fail_later]
        self._hazards = [_Hazard(cluster.parts[index], time_h) for index in events]
        column, shape = np.zeros(len(cluster.names), int), (len(chain.outputs), len(events))
        column[events] = np.arange(len(events))
        places = chain.sources, column[chain.picks // 3]
        # For each state and event: how fast the event ages, and the move that its failure makes.
        self._speeds, self._moves = np.zeros(shape), np.zeros(shape, int)
        dormancies = np.array([cluster.parts[pick // 3].dormancy for pick in chain.picks.tolist()])
        self._speeds[places] = np.where(chain.picks % 3 == IN_USE, 1.0, dormancies)
        self._moves[places] = np.arange(len(chain.picks))
        self._batches = [self._sample(chain.initial(cluster), -(-runs // BATCHES), rng) for _ in range(BATCHES)]
        self._shares, self._flows = (np.mean(tables, axis=0) for tables in zip(*self._batches, strict=True))

    def batch(self, number: int) -> Self:
        law = copy.copy(self)
        (law._shares, law._flows), law._last = self._batches[number], (b"", np.empty((0, 0)))
        return law

    def _sample(self, initial: Floats, runs: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The probability of each joint state at the times of the grid, and the flow of each change in each piece."""
        grid, starts = self._grid, np.flatnonzero(initial)
        state = np.resize(rng.permutation(starts), max(runs, len(starts)))
        weight = initial[state] / np.bincount(state)[state]
        now, ages = np.zeros(len(state)), np.zeros((len(state), len(self._hazards)))
        shares, flows = np.zeros((len(self.states), len(grid))), np.zeros((len(self.changes), _PIECES))
        change_of = np.full(len(self.is_change), -1)
        change_of[self.is_change] = self.change_of
        while len(state):
            speeds, waits = self._speeds[state], np.maximum(grid - now[:, None], 0)
            gains = [self._gain(k, ages[:, k, None], speeds[:, k, None] * waits) for k in range(ages.shape[1])]
            staying = np.exp(-sum(gains)) * (grid >= now[:, None])
            np.add.at(shares, self.state_of[state], weight[:, None] * staying)
            chances = -np.expm1(-np.array([gain[:, -1] for gain in gains]).T)
            choices = (chances > 0).sum(axis=1)
            state, weight, now, ages, speeds, chances, choices = (
                array[choices > 0] for array in (state, weight, now, ages, speeds, chances, choices)
            )
            rows = np.arange(len(state))
            chosen = np.where(chances > 0, rng.random(chances.shape), -1).argmax(axis=1)
            needed, wait = -np.log1p(-rng.random(len(state)) * chances[rows, chosen]), np.zeros(len(state))
            for k, hazard in enumerate(self._hazards):
                own = chosen == k
                wait[own] = (hazard.age_at(hazard(ages[own, k]) + needed[own]) - ages[own, k]) / speeds[own, k]
            wait = wait.clip(0, grid[-1] - now)
            others = sum(self._gain(k, ages[:, k], speeds[:, k] * wait) * (chosen != k) for k in range(ages.shape[1]))
            weight = weight * choices * chances[rows, chosen] * np.exp(-others)
            move, now, ages = self._moves[state, chosen], now + wait, ages + speeds * wait[:, None]
            seen, piece = change_of[move] >= 0, np.minimum(now / self._piece_h, _PIECES - 1).astype(int)
            np.add.at(flows, (change_of[move][seen], piece[seen]), weight[seen] / self._piece_h)
            state = self.chain.targets[move]
        return shares / shares.sum(axis=0), flows

    def _gain(self, event: int, age_h: Floats, more_h: Floats) -> Floats:
        return np.maximum(self._hazards[event](age_h + more_h) - self._hazards[event](age_h), 0)

    def kinks(self, mission_time_h: float) -> Floats:
        return self._grid[(self._grid > 0) & (self._grid < mission_time_h)]

    def _at(self, time_h: Floats) -> Floats:
        if time_h.max(initial=0.0) > self._grid[-1] * (1 + 1e-9):
            raise InputError("the sampled dynamic gates are known only within the mission.", "mission_time")
        piece = np.minimum(time_h / self._piece_h, _PIECES - 1).astype(int)
        return np.column_stack([*(np.interp(time_h, self._grid, row) for row in self._shares), self._flows.T[piece]])
