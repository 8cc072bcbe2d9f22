"""Sampling a union of many failures, by draws that each lie in one member and are shared among all that hold them.

Owen, Maximov and Chertkov (2019), Importance sampling the union of rare events, Electronic Journal of Statistics 13.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reliab.inputs import Normal
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.weights import WeightedSample
from reliab.solvers.solution import Checkpoint, Solution, Stage

# Enough to meet the rare paths that only just fail, which carry the largest terms.
_LEAST_DRAWS = 2000
_NUMBERS_IN_A_BATCH = 500_000


def batch_of(size: int) -> int:
    """How many paths of this many numbers are made at once."""
    return min(max(_NUMBERS_IN_A_BATCH // size, 1), _LEAST_DRAWS)


def sample_terms(
    log_terms: Callable[[int], Floats], *, cov: float, draws_left: Callable[[], int], calls: Callable[[], int]
) -> Solution | None:
    """The mean of the terms, to `cov`. `log_terms(count)` gives those above 0. It is None if all terms are 0."""
    sample, history, stopped_by = WeightedSample(), [], "max_calls"
    while (left := draws_left()) >= 1:
        needed = sample.count * ((sample.error / cov) ** 2 - 1) if sample.total else sample.count
        count = int(min(max(min(needed, sample.count), sample.count / 10, _LEAST_DRAWS - sample.count), left))
        sample = sample.extended(log_terms(count), count)
        if sample.total:
            history.append(Checkpoint(calls(), sample.estimate))
        if sample.error <= cov and sample.count >= _LEAST_DRAWS and not sample.failed_check():
            stopped_by = "cov"
            break
    if not sample.value:
        return None
    warnings = budget_notices(stopped_by, sample.error, cov)
    if failed_check := sample.failed_check():
        warnings += (Notice("uneven_weights", f"The interval cannot be trusted: {failed_check}. Raise max_calls."),)
    return Solution(
        probability=sample.estimate,
        trust=Trust.UNRELIABLE if failed_check else Trust.ESTIMATED,
        warnings=warnings,
        stopped_by=stopped_by,
        checks={
            "cov": sample.error,
            "effective_samples": sample.effective,
            "largest_weight_share": sample.largest_share,
            "tail_index": sample.tail_index,
        },
        history=tuple(history),
    )


def by_union(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution | None:
    """The solution from a margin's own draws of failure, if it has such draws and its inputs are standard normal."""
    inputs, before = limit_state.inputs, limit_state.calls
    is_standard = not (inputs.normal_correlation or inputs.copulas) and all(
        type(law) is Normal and (law.mean, law.std) == (0, 1) and not law.is_modified for law in inputs.laws.values()
    )
    if not is_standard or (draw := limit_state.margin.union_sampler(list(inputs.laws))) is None:
        return None
    batch = batch_of(limit_state.dimension)

    def log_terms(count: int) -> Floats:
        parts = []
        for start in range(0, count, batch):
            limit_state.spend(size := min(batch, count - start))
            parts.append(draw(size, rng))
        return np.concatenate(parts)

    solution = sample_terms(
        log_terms,
        cov=cov,
        draws_left=lambda: limit_state.calls_left(DEFAULT_BUDGET // 5),
        calls=lambda: limit_state.calls,
    )
    if solution is None:
        return None
    stage = Stage("sampling paths that fail", limit_state.calls - before, f"{solution.probability.value:.3g}")
    return replace(solution, stages=(stage,))
