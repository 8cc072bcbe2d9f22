"""Importance sampling that a cheap model of g guides: after Dubourg, Sudret and Deheeger (2013).

Each batch draws a large pool from a proposal q, and calls g at a few of its points. These are picked where the model
is in doubt, where it expects failure, and partly blindly. The model's own probability is known from the whole pool,
and serves as a control variate. So the estimate does not rest on the model being right, but its cost does.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtr

from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Flags, Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.mixture import log_sum
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import WeightedSample, WeightLimits, coverage_factor, interval
from reliab.solvers.solution import Checkpoint, Failures, Solution

# By how many of its own standard deviations a model holds each point to be safe.
Score = Callable[[Floats], Floats]
# The shares of the picks that go to expected failure, to doubt, and anywhere. All constants here are empirical.
_SHARES = np.array([0.45, 0.35, 0.2])
# The error leaves room for one term of this many times the mean that the sample has not met.
_UNMET_TERM = 3.0
_LEAST_SAMPLES, _LARGEST_BATCH, _MOST_NUMBERS = 128, 2048, 4_000_000
# Batches are multiples of this, which keeps up to this many workers busy.
WAVE = 64


class Proposal(Protocol):
    """A law to draw from, in standard normal space."""

    @property
    def dimension(self) -> int: ...

    def sample(self, count: int, rng: np.random.Generator) -> Floats: ...

    def log_weight(self, u: Floats) -> Floats: ...


class MetaImportanceSampler:
    """Estimates the probability of failure from few calls of g.

    Parameters
    ----------
    limit_state : LimitState
    score : callable
        The model: at each point, its margin in its own standard deviations.
    proposal : Mixture
        It must cover the failure region.
    rng : numpy.random.Generator
    least_effective : float
        The interval is trusted from this effective size on. The weights of a poor model show their tail late.
    """

    def __init__(
        self,
        limit_state: LimitState,
        score: Score,
        proposal: Proposal,
        rng: np.random.Generator,
        *,
        least_effective: float,
    ) -> None:
        self.limit_state, self.score, self.proposal, self.rng = limit_state, score, proposal, rng
        self._limits = WeightLimits(
            least_effective=least_effective,
            share_factor=0.6,
            share_offset=0.0,
            harmless_share=0.02,
            most_tail_index=math.inf,
        )
        self.sample, self.least_samples = WeightedSample(), _LEAST_SAMPLES
        self.history: list[Checkpoint] = []
        self.value, self.error = 0.0, math.inf
        # For each pick, a term whose mean is the probability, and a control whose mean is 0. Their unit keeps their
        # squares from underflowing.
        self._terms: Floats = np.empty(0)
        self._controls: Floats = np.empty(0)
        self._log_unit = math.nan
        self._log_means: Floats = np.zeros(len(_SHARES))
        self._failed: list[Floats] = []
        self._pool_variance = 0.0

    @staticmethod
    def _log_appeals(log_weights: Floats, scores: Floats) -> Floats:
        """A row for each reason to pick a point. The model is taken as less sure than it claims, mostly of safety."""
        wary = 0.3 - scores / 1.3
        log_fails, log_holds = log_ndtr(wary), log_ndtr(-wary)
        return np.array([log_weights + log_fails, log_weights + 0.7 * (log_fails + log_holds), np.zeros(len(scores))])

    def _log_density(self, log_appeals: Floats) -> Floats:
        """ln of the density of the picks, over that of the pool."""
        return log_sum(log_appeals + (np.log(_SHARES) - self._log_means)[:, None])

    def draw(self, count: int) -> None:
        size = max(min(max(60 * count, 4000), 40_000, _MOST_NUMBERS // self.proposal.dimension), 4 * count)
        pool = self.proposal.sample(size, self.rng)
        log_weights, scores = self.proposal.log_weight(pool), np.clip(self.score(pool), -50, 50)
        appeals = self._log_appeals(log_weights, scores)
        self._log_means = log_sum(appeals.T) - math.log(size)
        if not self.samples:
            self._log_unit = float(self._log_means[0])
        density = np.exp(self._log_density(appeals))
        picks = self.rng.choice(size, count, p=density / density.sum())
        distinct, places = np.unique(picks, return_inverse=True)
        failed = self.limit_state(pool[distinct])[places] <= 0
        weights = np.exp(np.minimum(log_weights - self._log_unit, 200))
        expected = weights * np.where(scores < 2, ndtr(-scores), 0.0)
        terms = weights[picks] * failed / density[picks]
        # The samples of a batch share their pool, and so its error.
        self._pool_variance += count**2 * max(float(np.mean(terms * weights[picks]) - terms.mean() ** 2), 0.0) / size
        self._terms = np.r_[self._terms, terms]
        self._controls = np.r_[self._controls, expected[picks] / density[picks] - expected.mean()]
        self._failed.append(pool[picks[terms > 0]])
        self.sample = WeightedSample.of(self._terms, self._log_unit)
        if self.sample.value:
            self._update_estimate()
            self.history.append(Checkpoint(self.limit_state.calls, self.estimate))

    def _update_estimate(self) -> None:
        terms, controls = self._terms, self._controls
        slope = (terms - terms.mean()) @ controls / max(self.samples * float(controls.var()), 1e-300)
        controlled = terms - np.clip(slope, 0, 1) * controls
        if controlled.mean() < terms.mean() / 2:  # a few picks of a model that is far off
            controlled = terms
        scatter = math.sqrt(self.samples * float(controlled.var()) + self._pool_variance) / float(controlled.sum())
        self.value = math.exp(self._log_unit) * float(controlled.mean())
        self.error = math.hypot(scatter, _UNMET_TERM / self.samples)

    def next_batch(self, cov: float) -> int:
        """0 once `cov` is met by sound weights."""
        if self.samples < self.least_samples:
            return min(self.least_samples - self.samples, _LARGEST_BATCH)
        if self.error <= cov and not self.failed_check():
            return 0
        missing = self.samples * (min(self.error / cov, 10) ** 2 - 1)
        wanted = min(max(0.6 * missing, self.samples / 8), self.samples, _LARGEST_BATCH)
        return WAVE * math.ceil(wanted / WAVE) if wanted > WAVE / 2 else WAVE // 2

    @property
    def samples(self) -> int:
        return len(self._terms)

    @property
    def estimate(self) -> Estimate:
        return interval(self.value, self.error, coverage_factor(self.sample.effective))

    @property
    def is_surprised(self) -> bool:
        """Whether a failure turned up where the model was sure of safety, and matters."""
        return not self.value or (self._terms.max() > 12 and self.sample.largest_share > 0.04)

    def failed_check(self) -> str | None:
        """Why the interval cannot be trusted yet, or None if it can."""
        return self.sample.failed_check(self._limits)

    def overlooks(self, u: Floats) -> Flags:
        """For failed points, whether a region around each could hold a fifth of the estimate and get no sample."""
        log_weights = self.proposal.log_weight(u)
        density = self._log_density(self._log_appeals(log_weights, np.clip(self.score(u), -50, 50))) - log_weights
        return density + math.log(0.2 * self.value * self.samples) < 0

    def failures(self) -> Failures:
        return Failures.of(np.vstack(self._failed), self._terms[self._terms > 0], self.value)

    def solution(self, cov: float) -> Solution:
        """The estimate so far, without a proposal. Some sample must have failed."""
        failed_check = self.failed_check()
        stopped_by = "max_calls" if self.error > cov or failed_check else "cov"
        warnings = budget_notices(stopped_by, self.error, cov)
        if failed_check:
            warnings += (Notice("uneven_weights", f"The interval cannot be trusted: {failed_check}. Raise max_calls."),)
        return Solution(
            probability=self.estimate,
            trust=Trust.UNRELIABLE if failed_check else Trust.ESTIMATED,
            warnings=warnings,
            stopped_by=stopped_by,
            checks={
                "cov": self.error,
                "effective_samples": self.sample.effective,
                "largest_weight_share": self.sample.largest_share,
            },
            history=tuple(self.history),
            failures=self.failures(),
        )
