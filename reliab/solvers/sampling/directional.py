"""Directional sampling: the probability along each ray from the origin is exact, given all its roots."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy.special import chdtr, chdtrc, chdtri, ndtr

from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.checks.audit import DEFAULT_SCOUTS, audit
from reliab.solvers.limit_state import LimitState
from reliab.solvers.options import Count, Within
from reliab.solvers.sampling.stretches import Step, average_over_lines, calls_per_line, failed_stretches
from reliab.solvers.solution import Solution


def directional(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    step: Step = 0.5,
    max_beta: Annotated[float, Within(1, 37)] = 9.0,
    scouts: Count = DEFAULT_SCOUTS,
) -> Solution:
    """Rays from the origin in random directions: Bjerager (1988). They end where Φ(-`max_beta`) is left outside."""
    dimension, audited = limit_state.dimension, audit(limit_state, scouts, rng)
    reach = math.sqrt(chdtri(dimension, ndtr(-max_beta)))
    grid = np.linspace(0, reach, math.ceil(reach / step) + 1)

    def masses_of(count: int) -> Floats:
        directions = rng.standard_normal((count, dimension))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        rays, first, last = failed_stretches(limit_state, np.zeros_like(directions), directions, grid)
        inner, outer = np.maximum(first, 0.0) ** 2, last**2
        from_inside = chdtr(dimension, outer) - chdtr(dimension, inner)
        from_outside = chdtrc(dimension, inner) - chdtrc(dimension, outer)
        return np.bincount(rays, np.where(inner < dimension, from_inside, from_outside), count).astype(float)

    solution = average_over_lines(limit_state, masses_of, calls_per_line(grid), cov)
    if ndtr(-max_beta) > 0.01 * solution.probability.value:
        notice = Notice("rays_too_short", "The space beyond the rays may hold as much as was found. Raise max_beta.")
        solution = replace(solution, trust=Trust.UNRELIABLE, warnings=(*solution.warnings, notice))
    return audited.applied_to(solution)
