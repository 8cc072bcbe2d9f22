"""The default method: explore, then sample around all that was found."""

import numpy as np

from reliab.solvers.design_point import NoDesignPoint
from reliab.solvers.form import find_design_points, spread_starts
from reliab.solvers.importance import DEFAULT_BUDGET, sample_around
from reliab.solvers.limit_state import LimitState
from reliab.solvers.monte_carlo import monte_carlo
from reliab.solvers.solution import Solution

_WIDENING = 3.0


def auto(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution:
    """Multi-start FORM, also from the failures of a widened sample, then importance sampling.

    Crude Monte Carlo takes over where failure is not rare or no design point exists.
    """
    scouts = _WIDENING * rng.standard_normal(
        (min(1000, limit_state.calls_left(DEFAULT_BUDGET) // 5), limit_state.dimension)
    )
    failed = scouts[limit_state(scouts) <= 0]
    nearest = failed[np.argsort(np.linalg.norm(failed, axis=1))[:8]]
    try:
        points = find_design_points(
            limit_state, np.vstack([spread_starts(limit_state.dimension, 5, rng), nearest]), rng=rng
        )
    except NoDesignPoint:
        return monte_carlo(limit_state, cov=cov, rng=rng)
    if points[0].beta < 1:
        return monte_carlo(limit_state, cov=cov, rng=rng)
    return sample_around(limit_state, np.array([p.u for p in points]), cov=cov, rng=rng)
