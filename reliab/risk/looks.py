"""Further looks at a sampled result, while a verdict is undecided.

Sampling until the verdict pleases would pass any design in the end. So each look draws fresh samples, and look j may
err to one side with a chance of only 0.005 / 2^j: all further looks together add 0.5 % to the first interval's 2.5 %.
"""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from scipy.special import ndtri

from reliab.errors import AnalysisError, Cancelled
from reliab.quantities import Estimate, Trust
from reliab.solvers import LimitStateResult
from reliab.solvers.solution import Stage

if TYPE_CHECKING:
    from reliab.risk.limit_state import LimitStateAnalysis

E = TypeVar("E", bound=Estimate)

# Further look k may miss the truth on one side with this risk over 2^k. So all of them add at most this risk.
_FURTHER_RISK = 0.005
# With fewer calls left, a further look cannot narrow the interval. Empirical.
_LEAST_CALLS = 3000
_SAMPLING_WARNINGS = ("cov_not_reached", "uneven_weights")


def stretch(look: int) -> float:
    """By how much a 95 % interval widens at this look."""
    return NormalDist().inv_cdf(_FURTHER_RISK / 2**look) / NormalDist().inv_cdf(0.025) if look else 1.0


def widened(estimate: E, look: int, *, most: float = 1.0) -> E:
    value, low, high = estimate.value, estimate.low, estimate.high
    if not look or low is None or high is None:
        return estimate
    if not value:
        return replace(estimate, high=min(most, high * math.log(_FURTHER_RISK / 2**look) / math.log(0.05)))
    power = stretch(look)
    return replace(estimate, low=value * (low / value) ** power, high=min(most, value * (high / value) ** power))


def refine(
    hazard: "LimitStateAnalysis", result: LimitStateResult, look: int, rng: np.random.Generator
) -> LimitStateResult | None:
    """The result with a third of its error, or what the budget buys; None if that would be no narrower."""
    before = result.probability
    spent_first = result.calls - sum(stage.calls for stage in result.stages if stage.name.startswith("look "))
    left = hazard.budget(spent_first) - result.calls
    if (
        result.trust != Trust.ESTIMATED
        or not before.value
        or before.high is None
        or left < max(2 * result.calls, _LEAST_CALLS)
    ):
        return None
    if (cov := min(math.log(before.high / before.value) / 2 / stretch(look - 1) / 3, 0.1)) <= 0:
        return None
    try:
        fresh = hazard.solve_again(result, rng, cov=cov, max_calls=left)
    except Cancelled:
        raise
    except AnalysisError:
        return None
    probability = widened(fresh.probability, look)
    kept = [warning for warning in result.warnings if warning.code not in _SAMPLING_WARNINGS]
    codes = {"cov_not_reached", *(warning.code for warning in kept)}
    stage = Stage(f"look {look + 1}", fresh.calls, f"{probability.value:.4g} on fresh samples, for an undecided target")
    return replace(
        result,
        trust=Trust.worst(result.trust, fresh.trust),
        warnings=(*kept, *(warning for warning in fresh.warnings if warning.code not in codes)),
        probability=probability,
        rate=None if hazard.demands_per_h is None else probability.at(hazard.demands_per_h),
        beta=float(-ndtri(probability.value)) if 0 < probability.value < 1 else None,
        calls=result.calls + fresh.calls,
        stopped_by=fresh.stopped_by,
        stages=(*result.stages, stage),
        history=(*result.history, *(replace(point, calls=point.calls + result.calls) for point in fresh.history)),
    )
