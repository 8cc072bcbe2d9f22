"""Importance sampling around design points: Melchers (1989), Structural Safety 6(1), 3-10."""

from dataclasses import replace

import numpy as np

from reliab.errors import InputError, quoted
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation.design_point import NoDesignPoint
from reliab.solvers.approximation.form import spread_starts
from reliab.solvers.checks.audit import DEFAULT_SCOUTS, Audit, audit
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.options import Count, Starts
from reliab.solvers.sampling.mixture import Mixture
from reliab.solvers.sampling.monte_carlo import count_failures
from reliab.solvers.sampling.sampler import ImportanceSampler
from reliab.solvers.solution import Solution


def sample_from(limit_state: LimitState, proposal: Mixture, *, cov: float, rng: np.random.Generator) -> Solution:
    """The estimate from a given mixture. It cannot know of a region that the mixture leaves out."""
    sampler = ImportanceSampler(proposal)
    sampler.run(limit_state, cov, rng)
    return sampler.solution(cov)


def survey(
    limit_state: LimitState, audited: Audit, starts: int, rng: np.random.Generator
) -> list[tuple[Floats, float]]:
    """The design points of the audit's regions, and of those that descent leads to."""
    regions = audited.regions
    with limit_state.nan_as("safe"):
        regions.descend_from(
            spread_starts(limit_state.dimension, starts, rng), limit_state.calls_left(DEFAULT_BUDGET) // 3
        )
        return regions.design_points(limit_state.calls_left(DEFAULT_BUDGET) // 10, most=len(regions))


def importance(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    starts: Starts = 5,
    scouts: Count = DEFAULT_SCOUTS,
    proposal: Mixture | None = None,
) -> Solution:
    """Sample from unit normals at every design point found, or from the `proposal` of an earlier result."""
    if proposal is not None:
        if not isinstance(proposal, Mixture) or proposal.dimension != limit_state.dimension:
            raise InputError(
                f"expected the proposal of a result over the same inputs, got {quoted(proposal)}.", "proposal"
            )
        return audit(limit_state, scouts, rng).applied_to(sample_from(limit_state, proposal, cov=cov, rng=rng))
    points = survey(limit_state, audited := audit(limit_state, scouts, rng), starts, rng)
    if not points and not audited.is_common:
        raise NoDesignPoint('No failure point was found to sample around. Raise max_calls, or use the method "auto".')
    if audited.is_common or points[0][1] <= 0:  # no shift is known to help
        solution = count_failures(limit_state, cov, rng, budget=DEFAULT_BUDGET)
    else:
        solution = sample_from(limit_state, Mixture.around(np.array([u for u, _ in points])), cov=cov, rng=rng)
    solution = replace(solution, design_points=tuple(u for u, _ in points), betas=tuple(beta for _, beta in points))
    return audited.applied_to(solution)
