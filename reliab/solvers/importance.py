"""Importance sampling from a mixture of unit normals around design points."""

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from reliab.errors import AnalysisError
from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.form import find_design_points, spread_starts
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Solution

DEFAULT_BUDGET = 500_000
_LEAST_EFFECTIVE_SAMPLES = 100
_LARGEST_SHARE_OF_ONE_SAMPLE = 0.02


def sample_around(limit_state: LimitState, centres: Floats, *, cov: float, rng: np.random.Generator) -> Solution:
    """Melchers (1989), Importance sampling in structural systems, Structural Safety 6(1), 3-10."""
    distances = np.linalg.norm(centres, axis=1)
    shares = 0.9 * softmax(log_ndtr(-distances)) + 0.1 / len(centres)
    total = squares = largest = 0.0
    samples, error, stopped_by = 0, np.inf, "max_calls"
    while (left := limit_state.calls_left(DEFAULT_BUDGET)) > 0:
        count = min(left, max(1000, samples // 8))
        u = centres[rng.choice(len(centres), count, p=shares)] + rng.standard_normal((count, limit_state.dimension))
        failed = u[limit_state(u) <= 0]
        # w = φ(u) / Σ share φ(u - centre)
        weights = np.exp(-logsumexp(failed @ centres.T - distances**2 / 2 + np.log(shares), axis=1))
        total, squares, samples = total + weights.sum(), squares + weights @ weights, samples + count
        largest = max(largest, weights.max(initial=0.0))
        if squares:
            error = np.sqrt(max(squares / total**2 - 1 / samples, 0.0))
            limit_state.expected_calls = limit_state.calls + int(samples * min(max((error / cov) ** 2 - 1, 0), 100))
            if error <= cov and total**2 / squares >= _LEAST_EFFECTIVE_SAMPLES:
                stopped_by = "cov"
                break
    if not squares:
        raise AnalysisError(f"None of {samples} samples around the design points failed. Raise max_calls.")
    warnings: tuple[Notice, ...] = ()
    if total**2 / squares < _LEAST_EFFECTIVE_SAMPLES or largest > _LARGEST_SHARE_OF_ONE_SAMPLE * total:
        warnings = (Notice("uneven_weights", "A few samples carry the estimate. Raise max_calls or lower cov."),)
    value, spread = min(total / samples, 1.0), np.exp(1.96 * error)
    return Solution(
        probability=Estimate(value, value / spread, min(value * spread, 1.0)),
        trust=Trust.UNRELIABLE if warnings else Trust.ESTIMATED,
        design_points=tuple(centres),
        warnings=warnings,
        stopped_by=stopped_by,
    )


def importance(limit_state: LimitState, *, cov: float, rng: np.random.Generator, starts: int = 5) -> Solution:
    """Sample around every design point that a multi-start search finds."""
    points = find_design_points(limit_state, spread_starts(limit_state.dimension, starts, rng), rng=rng)
    return sample_around(limit_state, np.array([p.u for p in points]), cov=cov, rng=rng)
