"""Line sampling: the probability along each line is exact, given all its roots."""

import math
from dataclasses import replace

import numpy as np

from reliab.inputs.truncation import log_normal_mass
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import NoDesignPoint
from reliab.solvers.checks.audit import DEFAULT_SCOUTS, audit
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.options import Count, Starts
from reliab.solvers.sampling.importance import survey
from reliab.solvers.sampling.monte_carlo import count_failures
from reliab.solvers.sampling.stretches import Step, average_over_lines, calls_per_line, failed_stretches
from reliab.solvers.solution import Solution


def line(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    starts: Starts = 5,
    step: Step = 0.5,
    scouts: Count = DEFAULT_SCOUTS,
) -> Solution:
    """Lines parallel to each design point's direction: Koutsourelakis, Pradlwarter and Schuëller (2004).

    Each direction counts only the points that are nearer to it than to the others, so no failure counts twice.
    """
    audited = audit(limit_state, scouts, rng)
    points = [(u, beta) for u, beta in survey(limit_state, audited, starts, rng) if beta]
    if not points and audited.is_common:
        return audited.applied_to(count_failures(limit_state, cov, rng, budget=DEFAULT_BUDGET))
    if not points:
        raise NoDesignPoint('No failure point was found to give the lines a direction. Use the method "auto".')
    axes = np.array([u / abs(beta) for u, beta in points])
    axes = axes[[not (axes[:i] @ axis > 0.999).any() for i, axis in enumerate(axes)]]
    reach = math.hypot(max(abs(beta) for _, beta in points), 5.0)
    grid = np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1) * step

    def masses_of(count: int) -> Floats:
        total = np.zeros(count)
        for index, axis in enumerate(axes):
            noise = rng.standard_normal((count, limit_state.dimension))
            origins = noise - np.outer(noise @ axis, axis)
            others = np.delete(axes, index, axis=0)
            cell = ((origins @ others.T) / (1 - others @ axis)).max(axis=1, initial=-np.inf)
            rays, first, last = failed_stretches(limit_state, origins, np.tile(axis, (count, 1)), grid)
            total += np.bincount(rays, np.exp(log_normal_mass(np.maximum(first, cell[rays]), last)), count)
        return total

    solution = average_over_lines(limit_state, masses_of, len(axes) * calls_per_line(grid), cov)
    solution = replace(solution, design_points=tuple(u for u, _ in points), betas=tuple(beta for _, beta in points))
    return audited.applied_to(solution)
