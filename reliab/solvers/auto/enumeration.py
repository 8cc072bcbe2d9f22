"""Where all inputs are discrete and have few values, trying every combination is exact, and cheaper than a search."""

import math

import numpy as np

from reliab.quantities import Estimate, Trust
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.auto.stages import Stages
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.solution import Failures, Solution

_MOST_PROPOSED = 50


def by_enumeration(limit_state: LimitState, stages: Stages) -> Solution | None:
    """None if it does not apply, or g is undefined for some combination: the searches know what to make of that."""
    staircases = list(limit_state.inputs.staircases.values())
    count = math.prod(len(steps.values) for steps in staircases)
    most = min(SETTINGS.most_combinations, limit_state.calls_left(DEFAULT_BUDGET))
    if len(staircases) < limit_state.dimension or count > most:
        return None
    # The step of a very rare value can be too thin to hold a point.
    if any((steps.from_standard(steps.middles) != steps.values).any() for steps in staircases):
        return None
    places = np.indices([len(steps.values) for steps in staircases]).reshape(len(staircases), -1)
    u = np.column_stack([steps.middles[row] for steps, row in zip(staircases, places, strict=True)])
    masses = np.prod([steps.masses[row] for steps, row in zip(staircases, places, strict=True)], axis=0)
    with stages.record("every combination of values") as outcome:
        if not np.isfinite(g := limit_state(u, trial=True)).all():
            return None
        outcome.append(f"{(g <= 0).sum():,} of {count:,} failed")
    failed = np.flatnonzero((g <= 0) & (masses > 0))
    failed = failed[np.argsort(-masses[failed], kind="stable")]
    probability = min(float(masses[failed].sum()), 1.0)
    parts = [(Gaussian.round(u[row]), float(masses[row]) / probability) for row in failed[:_MOST_PROPOSED]]
    return Solution(
        probability=Estimate.exact(probability),
        trust=Trust.EXACT,
        stopped_by="converged",
        stages=tuple(stages),
        proposal=Mixture.of(parts) if parts else None,
        failures=Failures.of(u[failed], masses[failed], probability) if parts else None,
    )
