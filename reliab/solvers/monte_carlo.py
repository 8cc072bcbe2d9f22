"""Crude Monte Carlo."""

import numpy as np
from scipy.special import betaincinv

from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Solution

_DEFAULT_BUDGET = 10_000_000


def binomial_estimate(failures: int, samples: int) -> Estimate:
    """The failed share with the interval of Clopper and Pearson (1934); one-sided if none or all failed."""
    if failures == 0:
        return Estimate(0.0, 0.0, -np.expm1(np.log(0.05) / samples))
    if failures == samples:
        return Estimate(1.0, 0.05 ** (1 / samples), 1.0)
    safe = samples - failures
    return Estimate(failures / samples, betaincinv(failures, safe + 1, 0.025), betaincinv(failures + 1, safe, 0.975))


def monte_carlo(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution:
    """Count failures among draws from the inputs' law."""
    failures = samples = 0
    stopped_by = "max_calls"
    while (left := limit_state.calls_left(_DEFAULT_BUDGET)) > 0:
        count = min(left, max(1000, samples // 8), 50_000)
        failures += int((limit_state(rng.standard_normal((count, limit_state.dimension))) <= 0).sum())
        samples += count
        if failures and (1 - failures / samples) / failures <= cov**2:
            stopped_by = "cov"
            break
        limit_state.expected_calls = min(samples + left, int(samples / max(failures, 1) / cov**2))
    warnings = () if failures else (Notice("no_failure_seen", f"None of {samples} samples failed: use the bound."),)
    return Solution(
        probability=binomial_estimate(failures, samples),
        trust=Trust.ESTIMATED,
        warnings=warnings,
        stopped_by=stopped_by,
    )
