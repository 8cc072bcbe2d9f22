"""Importance sampling on the true model, guided by a surrogate: after Dubourg, Sudret and Deheeger (2013).

Each batch draws a large pool from the inner solver's mixture q, and calls g at a few of its points. These are picked
mostly by φπ/q, and partly blindly, so that the estimate is unbiased whatever the surrogate gets wrong.
"""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from reliab.extend import Checkpoint, Failures, Flags, Floats, Mixture, WeightedSample, WeightLimits
from reliab.quantities import Estimate
from surrogates.population import Score
from surrogates.runs import Runs

_BLIND = 0.2
_LEAST_SAMPLES = 200
_LARGEST_BATCH = 2000


class MetaImportanceSampler:
    def __init__(self, runs: Runs, score: Score, proposal: Mixture, rng: np.random.Generator, *, doubt: float) -> None:
        # The weights of a poorly learnt surrogate take longer to show their tail.
        self._limits = WeightLimits(
            least_effective=30 if doubt < 0.1 else 150,
            share_factor=0.6,
            share_offset=0.0,
            harmless_share=0.02,
            most_tail_index=math.inf,
        )
        self.sample = WeightedSample()
        self.runs, self.score, self.proposal, self.rng = runs, score, proposal, rng
        self.history: list[Checkpoint] = []
        # One term a sample, whose mean is the probability; in a unit that keeps their squares from underflowing.
        self._terms: Floats = np.empty(0)
        self._log_unit = math.nan
        self._failed: list[Floats] = []
        self._pool_variance = 0.0

    def _log_chance(self, u: Floats) -> Floats:
        """ln π, from a wider deviation than the surrogate claims: to miss failure costs more than to waste a call."""
        return log_ndtr(0.5 - self.score(u) / 1.3)

    def draw(self, count: int) -> None:
        pool = self.proposal.sample(max(min(40 * count, 40_000), 4000), self.rng)
        log_weights = self.proposal.log_weight(pool)
        guided = log_weights + self._log_chance(pool)
        total = logsumexp(guided)
        if not self.samples:
            self._log_unit = total - math.log(len(pool))
        chances = (1 - _BLIND) * np.exp(guided - total) + _BLIND / len(pool)
        picks = self.rng.choice(len(pool), count, p=chances / chances.sum())
        distinct, places = np.unique(picks, return_inverse=True)
        failed = self.runs.call(pool[distinct], teach=False)[places] <= 0
        weights = np.exp(np.minimum(log_weights[picks] - self._log_unit, 200)) * failed
        terms = weights / (len(pool) * chances[picks])
        # The samples of a batch share their pool, and so its error.
        self._pool_variance += count**2 * max(float(np.mean(terms * weights) - terms.mean() ** 2), 0.0) / len(pool)
        self._terms = np.r_[self._terms, terms]
        self.sample = WeightedSample.of(self._terms, self._log_unit)
        self._failed.append(pool[picks[terms > 0]])
        if self.value:
            self.history.append(Checkpoint(self.runs.limit_state.calls, self.estimate))

    def next_batch(self, cov: float) -> int:
        """0 once `cov` is met by sound weights."""
        if self.samples < _LEAST_SAMPLES:
            return min(_LEAST_SAMPLES // 2, _LEAST_SAMPLES - self.samples)
        cov *= 0.9  # a sample that has yet to meet its larger terms looks surer than it is
        if self.error <= cov and not self.failed_check():
            return 0
        missing = self.samples * (min(self.error / cov, 10) ** 2 - 1)
        return int(min(max(0.6 * missing, self.samples / 10), self.samples, _LARGEST_BATCH))

    @property
    def samples(self) -> int:
        return len(self._terms)

    @property
    def value(self) -> float:
        return self.sample.value

    @property
    def error(self) -> float:
        """The coefficient of variation, with room for one term of twice the mean that was not met."""
        if not self.value:
            return math.inf
        variance = self.samples * float(self._terms.var()) + self._pool_variance
        return math.hypot(math.sqrt(variance) / float(self._terms.sum()), 2 / self.samples)

    @property
    def estimate(self) -> Estimate:
        return self.sample.estimate_with(self.error)

    @property
    def is_surprised(self) -> bool:
        """Whether a failure turned up where the surrogate was sure of safety, and matters."""
        return not self.value or (self._terms.max() > 12 and self.sample.largest_share > 0.04)

    def failed_check(self) -> str | None:
        return self.sample.failed_check(self._limits)

    def overlooks(self, u: Floats) -> Flags:
        """For failed points, whether a region around each could hold a fifth of the estimate and get no sample."""
        density = np.logaddexp(
            math.log(1 - _BLIND) + self._log_chance(u) - self._log_unit, math.log(_BLIND) - self.proposal.log_weight(u)
        )
        return density + math.log(0.2 * self.value * self.samples) < 0

    def failures(self) -> Failures:
        return Failures.of(np.vstack(self._failed), self._terms[self._terms > 0], self.value)
