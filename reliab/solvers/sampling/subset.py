"""Subset simulation: independent runs down the levels of g."""

import math
from typing import Annotated

import numpy as np
from scipy.special import stdtrit

from reliab.errors import AnalysisError, InputError
from reliab.quantities import Notice, Trust
from reliab.quantities.counting import binomial_estimate
from reliab.solvers.checks.audit import DEFAULT_SCOUTS, audit
from reliab.solvers.limit_state import LimitState, OutOfCalls
from reliab.solvers.options import Count, Within
from reliab.solvers.sampling.levels import LEVEL_PROBABILITY, descend_levels
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import interval
from reliab.solvers.solution import Checkpoint, Failures, Solution, most_kept

_DEFAULT_BUDGET = 3_000_000
# The interval comes from the spread of independent runs, which takes at least this many. Empirical.
_LEAST_REPEATS = 10
_LEAST_CHAINS = 10
_SAMPLES = 2000


def subset(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    samples: int = _SAMPLES,
    level_probability: Annotated[float, Within(0.01, 0.5)] = LEVEL_PROBABILITY,
    max_levels: int = 40,
    scouts: Count = DEFAULT_SCOUTS,
) -> Solution:
    """Independent runs of `samples` per level. Their scatter gives the interval, whatever the chains' correlation."""
    audited = audit(limit_state, scouts, rng)
    values: list[float] = []
    history: list[Checkpoint] = []
    kept: list[Failures] = []
    stopped_by, room = "max_calls", most_kept(limit_state.dimension)
    while (left := limit_state.calls_left(_DEFAULT_BUDGET)) >= samples:
        u = rng.standard_normal((samples, limit_state.dimension))
        run = descend_levels(
            limit_state,
            u,
            limit_state(u),
            rng,
            level_probability=level_probability,
            max_levels=max_levels,
            budget=left - samples,
        )
        if run.end == "calls":
            break
        if run.end != "failure":
            why = "stalled on a plateau of g" if run.end == "stalled" else "ran out"
            raise AnalysisError(
                f"No failure point was found: the levels {why} at a probability of {run.probability:.2g}. "
                'Use the method "auto".'
            )
        values.append(run.probability)
        if (room := room - len(run.failed)) >= 0 or not kept:
            kept.append(Failures(run.failed, np.full(len(run.failed), run.probability / len(run.failed))))
        mean = float(np.mean(values))
        if run.levels == 1 and len(values) == 1 and mean == 1:
            return Solution(probability=binomial_estimate(samples, samples), trust=Trust.ESTIMATED, stopped_by="cov")
        scatter = float(np.std(np.array(values) / mean, ddof=1)) if len(values) > 1 else run.log_error
        error = max(scatter / math.sqrt(len(values)), 1 / (samples * len(values)))
        history.append(Checkpoint(limit_state.calls, interval(mean, error, stdtrit(max(len(values) - 1, 1), 0.975))))
        if len(values) >= _LEAST_REPEATS and error <= cov:
            stopped_by = "cov"
            break
    if not values:
        raise OutOfCalls("The calls ran out before the levels reached failure. Raise max_calls, or lower samples.")
    warnings = budget_notices(stopped_by, error, cov)
    if doubtful := len(values) < 5 or max(values) > 0.6 * sum(values):
        message = f"{len(values)} runs are too few to tell their scatter. Raise max_calls, or lower samples."
        warnings += (Notice("few_repeats", message),)
    weights = np.concatenate([part.weights for part in kept])
    solution = Solution(
        probability=history[-1].probability,
        trust=Trust.UNRELIABLE if doubtful else Trust.ESTIMATED,
        warnings=warnings,
        stopped_by=stopped_by,
        checks={"cov": error, "repeats": len(values)},
        history=tuple(history),
        failures=Failures(np.vstack([part.u for part in kept]), weights * (mean / weights.sum())),
    )
    return audited.applied_to(solution)


def _check_options(samples: int = _SAMPLES, level_probability: float = LEVEL_PROBABILITY, **others: object) -> None:
    if samples < (least := math.ceil(_LEAST_CHAINS / level_probability)):
        raise InputError(f"got {samples}. At this level_probability, write at least {least}.", "samples")


subset.check_options = _check_options  # type: ignore[attr-defined]
