"""Holds a single method's answer against a coarse run of `auto`, which finds the regions that the method misses."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from reliab.quantities import Notice, Trust
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.failure_regions import Regions
from reliab.solvers.auto.method import search_and_sample
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.solution import Solution, Stage

# They miss a region that holds 1e-3 of the widened law with a chance of exp(-2).
DEFAULT_SCOUTS = 2000
# The bound lies this many standard errors below a coarse estimate. It is too high about twice in 10,000 audits.
_COV, _ERRORS = 0.1, 3.5
# The audit leaves most of the budget to the method that the user chose. Empirical.
_SHARE_OF_CALLS, _MOST_CALLS = 0.25, 50_000
# From this probability on, counting reaches the default precision in under 15,000 calls.
_COMMON = 0.1


@dataclass(frozen=True)
class Audit:
    """`bound` is what the probability exceeds with near certainty."""

    regions: Regions
    bound: float = 0.0
    calls: int = 0

    @property
    def is_common(self) -> bool:
        """Whether so much fails that counting does better than any method."""
        return self.bound > _COMMON

    def applied_to(self, solution: Solution) -> Solution:
        """The solution, made unreliable if it is too low."""
        if not self.calls:
            return solution
        stage = Stage("audit by a coarse search", self.calls, f"the probability exceeds {self.bound:.2g}")
        solution = replace(solution, stages=(stage, *solution.stages))
        if (high := solution.probability.high) is None or self.bound <= high:
            return solution
        message = f'A search shows a probability above {self.bound:.2g}: failure was missed. Use the method "auto".'
        warnings = (*solution.warnings, Notice("missed_region", message))
        return replace(solution, trust=Trust.UNRELIABLE, warnings=warnings)


def audit(limit_state: LimitState, scouts: int, rng: np.random.Generator) -> Audit:
    """Without `scouts` it knows nothing, and costs nothing."""
    exploration, before, bound = Exploration(limit_state, rng), limit_state.calls, 0.0
    calls = min(int(_SHARE_OF_CALLS * limit_state.calls_left(DEFAULT_BUDGET)), _MOST_CALLS + 3 * scouts)
    if scouts and calls:
        with suppress(OutOfCalls), limit_state.limited(calls):
            coarse = search_and_sample(exploration, cov=_COV, scouts=scouts)
            bound = coarse.probability.value * math.exp(-_ERRORS * coarse.checks.get("cov", math.inf))
    return Audit(exploration.regions, max(bound, exploration.lower_bound()), limit_state.calls - before)
