"""Importance sampling from a fixed mixture, until the wanted precision is reached."""

import math

import numpy as np

from reliab.errors import AnalysisError
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.mixture import Mixture
from reliab.solvers.sampling.weights import WeightedSample
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept

# A smaller sample may not have met the rare, heavy weights, so its error is not believed. Empirical.
_LEAST_SAMPLES = 1000


def batch_size(wanted: float, left: int, dimension: int) -> int:
    return int(min(wanted, left, max(2_000_000 // dimension, 1000)))


def budget_notices(stopped_by: str, error: float, cov: float) -> tuple[Notice, ...]:
    """Give the warning for a sample that ended before it reached its precision.

    Parameters
    ----------
    stopped_by : str
        "cov" or "max_calls".
    error, cov : float
        The coefficient of variation that was reached, and the one that was asked for.
    """
    if stopped_by == "cov" or error <= cov:
        return ()
    message = f"The calls ran out at a coefficient of variation of {error:.2g}, not {cov:g}. Raise max_calls."
    return (Notice("cov_not_reached", message),)


class ImportanceSampler:
    """Draws from `proposal` and adds the failed points to one weighted sample. Its memory is bounded."""

    def __init__(self, proposal: Mixture) -> None:
        self.proposal = proposal
        self.sample = WeightedSample()
        self.history: list[Checkpoint] = []
        self.stopped_by = "max_calls"
        self._failed = 0
        self._kept: list[tuple[Floats, Floats]] = []
        self._room = most_kept(proposal.dimension)

    def draw(self, limit_state: LimitState, count: int, rng: np.random.Generator) -> None:
        u = self.proposal.sample(count, rng)
        failed = u[limit_state(u) <= 0]
        logs = self.proposal.log_weight(failed)
        self.sample, self._failed = self.sample.extended(logs, count), self._failed + len(failed)
        if len(failed):
            if self._room > 0:
                self._kept.append((failed[: self._room], logs[: self._room]))
                self._room -= len(failed)
            self.history.append(Checkpoint(limit_state.calls, self.sample.estimate))

    def run(self, limit_state: LimitState, cov: float, rng: np.random.Generator, *, most: float = math.inf) -> None:
        """Sample until `cov` is met by sound weights, the calls run out, or the sample holds `most` points."""
        while (left := min(limit_state.calls_left(DEFAULT_BUDGET), most - self.sample.count)) >= 1:
            needed = self.sample.count * max((self.sample.error / cov) ** 2, 1.1 if self.sample.failed_check() else 1.0)
            limit_state.expected_calls = limit_state.calls + int(
                min(left, needed - self.sample.count if self.sample.total else left)
            )
            wanted = (
                min(0.6 * (needed - self.sample.count), self.sample.count) if self.sample.total else self.sample.count
            )
            count = batch_size(
                max(wanted, self.sample.count / 25, 100 if self.sample.count else 500), int(left), limit_state.dimension
            )
            self.draw(limit_state, count, rng)
            if self.sample.error <= cov and self.sample.count >= _LEAST_SAMPLES and not self.sample.failed_check():
                self.stopped_by = "cov"
                return

    @property
    def kept_samples(self) -> int:
        """The size of the sample that the kept failures stand for."""
        return round(self.sample.count * sum(len(u) for u, _ in self._kept) / self._failed)

    def failures(self) -> Failures:
        u, logs = (np.concatenate(parts) for parts in zip(*self._kept, strict=True))
        return Failures.of(u, np.exp(logs - logs.max()), self.sample.value)

    def solution(self, cov: float) -> Solution:
        if not self.sample.value:
            raise AnalysisError(
                f"None of {self.sample.count:,} samples of the proposal failed. "
                'Raise max_calls, or use the method "auto".'
            )
        warnings = budget_notices(self.stopped_by, self.sample.error, cov)
        if failed_check := self.sample.failed_check():
            warnings += (Notice("uneven_weights", f"The interval cannot be trusted: {failed_check}. Raise max_calls."),)
        return Solution(
            probability=self.sample.estimate,
            trust=Trust.UNRELIABLE if failed_check else Trust.ESTIMATED,
            warnings=warnings,
            stopped_by=self.stopped_by,
            checks={
                "cov": self.sample.error,
                "effective_samples": self.sample.effective,
                "largest_weight_share": self.sample.largest_share,
                "tail_index": self.sample.tail_index,
            },
            history=tuple(self.history),
            proposal=self.proposal,
            failures=self.failures(),
        )
