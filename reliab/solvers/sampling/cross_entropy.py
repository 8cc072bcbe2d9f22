"""The cross-entropy method: Rubinstein (1999), with a normal mixture as in Kurtz and Song (2013)."""

import warnings
from typing import Annotated

import numpy as np

from reliab.errors import AnalysisError
from reliab.quantities.arrays import Floats
from reliab.solvers.auto.proposal_fit import Mode, PopulationMonteCarlo, mode_of
from reliab.solvers.checks.audit import DEFAULT_SCOUTS, audit
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.options import Count, Within
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.sampling.monte_carlo import count_failures
from reliab.solvers.sampling.sampler import ImportanceSampler
from reliab.solvers.solution import Solution


def cross_entropy(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    samples: Annotated[int, Within(100)] | None = None,
    level_probability: Annotated[float, Within(0.05, 0.5)] = 0.1,
    components: int = 4,
    max_levels: int = 40,
    scouts: Count = DEFAULT_SCOUTS,
) -> Solution:
    """Fit the mixture to ever lower levels of g, then estimate on fresh samples."""
    dimension, audited = limit_state.dimension, audit(limit_state, scouts, rng)
    samples = samples or min(1000 + 50 * dimension, max(limit_state.calls_left(DEFAULT_BUDGET) // 10, 100))
    proposal = Mixture.of([(Gaussian.round(np.zeros(dimension)), 1.0)])
    for level in range(max_levels):
        if limit_state.calls_left(DEFAULT_BUDGET) <= samples:
            raise OutOfCalls("The calls ran out before the levels reached failure. Raise max_calls, or lower samples.")
        u = proposal.sample(samples, rng)
        g = limit_state(u)
        threshold = max(float(np.quantile(g, level_probability, method="lower")), 0.0)
        if threshold and threshold >= g.max() and (g < threshold).any():  # a plateau
            threshold = max(float(g[g < threshold].max()), 0.0)
        if not threshold and not level:  # failure is common, and no proposal does better than the inputs' law
            before = int((g <= 0).sum()), samples
            return audited.applied_to(count_failures(limit_state, cov, rng, budget=DEFAULT_BUDGET, before=before))
        elite = u[g <= threshold]
        modes = _clustered(elite, proposal.log_weight(elite), components, rng)
        proposal_fit = PopulationMonteCarlo(limit_state, modes, rng)
        if not threshold:
            proposal_fit.run(cov, limit_state.calls_left(DEFAULT_BUDGET) // 3)
            sampler = ImportanceSampler(proposal_fit.proposal())
            sampler.run(limit_state, cov, rng)
            return audited.applied_to(sampler.solution(cov))
        # The guards keep the spread of the inputs; the fits alone would shrink before they reach failure.
        proposal = Mixture.of(
            [
                (part, 1.0)
                for mode in modes
                for part in (mode.fitted, mode.defensive_component, mode.defensive_component)
            ]
        )
    raise AnalysisError(
        f'No failure point was found: the levels stalled at g = {threshold:.3g}. Use the method "auto".'
    )


def _clustered(u: Floats, log_weights: Floats, most: int, rng: np.random.Generator) -> list[Mode]:
    """A mode for each k-means cluster, with only as many clusters as the points can carry."""
    from scipy.cluster.vq import kmeans2

    count = max(min(most, len(u) // (10 + 4 * u.shape[1])), 1)
    with warnings.catch_warnings(action="ignore"):  # an empty cluster is left out
        centres, labels = kmeans2(u, count, minit="++", rng=rng)
    return [mode_of(u[labels == i], log_weights[labels == i], Gaussian.round(centres[i])) for i in np.unique(labels)]
