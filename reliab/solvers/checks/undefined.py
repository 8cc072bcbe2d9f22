"""The probability that g is NaN or outside its model's domain, which a rule rather than the model decides."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reliab.errors import AnalysisError
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Flags, Floats
from reliab.solvers.auto.method import explore_and_sample
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Solution

# These probabilities only go into a warning, so they may be less precise than a result.
_COV = 0.05
# A test of the domain makes no call of g, so many are cheap.
_DOMAIN_TESTS = 100_000
# Below this share of the result, the inputs outside the domain hardly move it, and get no warning.
_NOTED_SHARE = 0.01
# The calls for the probability of NaN. With fewer than the first, `auto` cannot search. Empirical.
_LEAST_NAN_CALLS, _USUAL_NAN_CALLS = 1000, 30_000


def weigh_undefined(
    solution: Solution, limit_state: LimitState, rng: np.random.Generator
) -> tuple[Solution, Estimate | None, Estimate | None]:
    """The solution with its warnings, and the probabilities of NaN and of leaving the domain, where either was met."""
    of_nan = of_outside = None
    trust, warnings = solution.trust, solution.warnings
    if limit_state.outside_calls:
        of_outside = _probability(lambda u: _is_outside(limit_state, u), limit_state.dimension, _DOMAIN_TESTS, rng)
        if of_outside is None or of_outside.value > _NOTED_SHARE * solution.probability.value:
            message = f"Inputs outside the model's domain count as failures; {_amount(of_outside)}. Bound the inputs."
            warnings += (Notice("outside_domain", message),)
    if met := limit_state.nan_calls:
        # At most twice as many calls again, and none beyond max_calls.
        budget = min(limit_state.calls_left(3 * limit_state.calls), max(2 * limit_state.calls, _USUAL_NAN_CALLS))
        if budget >= _LEAST_NAN_CALLS:
            of_nan = _probability(lambda u: np.isnan(limit_state(u, trial=True)), limit_state.dimension, budget, rng)
        rule = "failures" if limit_state.on_nan == "fail" else "safe"
        warnings += (Notice("nan_calls", f"g was NaN in {met:,} calls, which count as {rule}; {_amount(of_nan)}."),)
        trust = Trust.worst(trust, Trust.APPROXIMATE) if limit_state.on_nan == "safe" else trust
    return replace(solution, trust=trust, warnings=warnings), of_nan, of_outside


def weigh_failed_calls(solution: Solution, limit_state: LimitState) -> tuple[Solution, Estimate | None]:
    """A simulator's failed calls count as failures, so their probability is their share of the weighted failures."""
    estimate = None
    if solution.failures is not None:
        failed = set(limit_state.failed_calls)
        weights = solution.failures.weights[[point.tobytes() in failed for point in solution.failures.u]]
        if total := float(weights.sum()):
            spread = float(np.exp(1.96 * np.linalg.norm(weights) / total))
            estimate = Estimate(total, total / spread, min(total * spread, solution.probability.high or 1.0))
    amount = f"their probability is {estimate.value:.3g}" if estimate else "none is among the samples of the estimate"
    message = f"{len(limit_state.failed_calls):,} calls gave no number, and count as failures; {amount}."
    return replace(solution, warnings=(*solution.warnings, Notice("failed_calls", message))), estimate


def _is_outside(limit_state: LimitState, u: Floats) -> Flags:
    outside = limit_state.margin.outside_domain(limit_state.values(u), len(u))
    return np.zeros(len(u), bool) if outside is None else outside


def _probability(
    holds: Callable[[Floats], Flags], dimension: int, budget: int, rng: np.random.Generator
) -> Estimate | None:
    event = LimitState.of_function(lambda u: np.where(holds(u), -1.0, 1.0), dimension, max_calls=budget)
    try:
        solution = explore_and_sample(event, cov=_COV, rng=rng)
    except AnalysisError:
        return None
    return solution.probability if solution.trust.has_interval else Estimate(solution.probability.value)


def _amount(probability: Estimate | None) -> str:
    if probability is None:
        return "the calls did not suffice to find their probability"
    if not probability.value and probability.high:
        return f"their probability is below {probability.high:.2g}"
    return f"their probability is {probability.value:.3g}"
