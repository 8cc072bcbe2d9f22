"""Importance sampling from a fixed mixture, with the checks of its weights."""

import math

import numpy as np

from reliab.errors import AnalysisError
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.mixture import Mixture
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept

DEFAULT_BUDGET = 1_000_000
_LEAST_SAMPLES = 1000
_LEAST_EFFECTIVE = 100
_TAIL = 100


def interval(value: float, error: float, quantile: float) -> Estimate:
    """From a relative standard error, on a logarithmic scale, since such estimates are skewed to the right."""
    spread = math.exp(min(quantile * error, 50.0))
    return Estimate(min(value, 1.0), min(value / spread, 1.0), min(value * spread, 1.0))


def batch_size(wanted: float, left: int, dimension: int) -> int:
    return int(min(wanted, left, max(2_000_000 // dimension, 1000)))


def budget_notices(stopped_by: str, error: float, cov: float) -> tuple[Notice, ...]:
    if stopped_by == "cov" or error <= cov:
        return ()
    message = f"The calls ran out at a coefficient of variation of {error:.2g}, not {cov:g}. Raise max_calls."
    return (Notice("cov_not_reached", message),)


class Tally:
    """The running sums of one sample. Its memory is bounded."""

    def __init__(self, proposal: Mixture) -> None:
        self.proposal = proposal
        self.samples = self._failed = 0
        self.history: list[Checkpoint] = []
        self.stopped_by = "max_calls"
        # Weights are held in this unit, so that their squares do not underflow.
        self._log_unit = -math.inf
        self._total = self._squares = 0.0
        self._largest: Floats = np.empty(0)
        self._kept: list[tuple[Floats, Floats]] = []
        self._room = most_kept(proposal.dimension)

    def draw(self, limit_state: LimitState, count: int, rng: np.random.Generator) -> None:
        u = self.proposal.sample(count, rng)
        failed = u[limit_state(u) <= 0]
        self.samples, self._failed = self.samples + count, self._failed + len(failed)
        if len(failed):
            logs = self.proposal.log_weight(failed)
            unit = max(self._log_unit, float(logs.max()))
            change, weights, self._log_unit = math.exp(self._log_unit - unit), np.exp(logs - unit), unit
            self._total = self._total * change + float(weights.sum())
            self._squares = self._squares * change**2 + float(weights @ weights)
            self._largest = np.sort(np.r_[self._largest * change, weights])[-_TAIL:]
            if self._room > 0:
                self._kept.append((failed[: self._room], logs[: self._room]))
                self._room -= len(failed)
            self.history.append(Checkpoint(limit_state.calls, self.estimate))

    def run(self, limit_state: LimitState, cov: float, rng: np.random.Generator, *, most: float = math.inf) -> None:
        """Sample until `cov` is met by sound weights, the calls run out, or the sample holds `most` points."""
        while (left := min(limit_state.calls_left(DEFAULT_BUDGET), most - self.samples)) >= 1:
            needed = self.samples * max((self.error / cov) ** 2, 1.1 if self.objection() else 1.0)
            limit_state.expected_calls = limit_state.calls + int(
                min(left, needed - self.samples if self._total else left)
            )
            wanted = min(0.6 * (needed - self.samples), self.samples) if self._total else self.samples
            count = batch_size(
                max(wanted, self.samples / 25, 100 if self.samples else 500), int(left), limit_state.dimension
            )
            self.draw(limit_state, count, rng)
            if self.error <= cov and self.samples >= _LEAST_SAMPLES and not self.objection():
                self.stopped_by = "cov"
                return

    @property
    def value(self) -> float:
        return math.exp(self._log_unit) * self._total / max(self.samples, 1)

    @property
    def effective(self) -> float:
        return self._total**2 / self._squares if self._total else 0.0

    @property
    def error(self) -> float:
        """The coefficient of variation; never less than one sample more or fewer would make it."""
        if not self._total:
            return math.inf
        return max(math.sqrt(max(1 / self.effective - 1 / self.samples, 0.0)), 1 / self.samples)

    @property
    def estimate(self) -> Estimate:
        # Wider than 1.96: a sample without its rare large weights looks both lower and surer, and so stops sooner.
        return interval(self.value, self.error, 2.14 + 10 / self.effective)

    @property
    def largest_share(self) -> float:
        return float(self._largest[-1]) / self._total

    @property
    def tail_index(self) -> float:
        """Hill's (1975) estimate; above 1/2 the weights look as if they had no variance."""
        tail = self._largest[-max(2, min(_TAIL, int(self.effective) // 10)) :]
        return float(np.log(np.maximum(tail, 1e-300) / max(tail[0], 1e-300)).mean())

    def objection(self) -> str | None:
        """Why the interval cannot be trusted yet."""
        if self.effective < _LEAST_EFFECTIVE:
            return f"only {self.effective:.0f} of {self.samples:,} samples are effective"
        share = self.largest_share
        if share > 0.35 / math.sqrt(self.effective) + 2 / self.effective and share > 0.005:
            return f"one sample carries {share:.1%} of the estimate"
        if self.tail_index > 0.7 and share > 0.005:
            return f"the weights have a heavy tail (index {self.tail_index:.2f})"
        return None

    @property
    def kept_samples(self) -> int:
        """The size of the sample that the kept failures stand for."""
        return round(self.samples * sum(len(u) for u, _ in self._kept) / self._failed)

    def failures(self) -> Failures:
        u, logs = (np.concatenate(parts) for parts in zip(*self._kept, strict=True))
        weights = np.exp(logs - logs.max())
        return Failures(u, weights * (min(self.value, 1.0) / weights.sum()))

    def solution(self, cov: float) -> Solution:
        if not self.value:
            raise AnalysisError(
                f'None of {self.samples:,} samples of the proposal failed. Raise max_calls, or use the method "auto".'
            )
        warnings = budget_notices(self.stopped_by, self.error, cov)
        if objection := self.objection():
            warnings += (Notice("uneven_weights", f"The interval cannot be trusted: {objection}. Raise max_calls."),)
        return Solution(
            probability=self.estimate,
            trust=Trust.UNRELIABLE if objection else Trust.ESTIMATED,
            warnings=warnings,
            stopped_by=self.stopped_by,
            checks={
                "cov": self.error,
                "effective_samples": self.effective,
                "largest_weight_share": self.largest_share,
                "tail_index": self.tail_index,
            },
            history=tuple(self.history),
            proposal=self.proposal,
            failures=self.failures(),
        )
