"""`auto` where calls are the price: it learns a model of g first, and then corrects that on g itself."""

import math
from dataclasses import replace

import numpy as np

from reliab import plugins
from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers.auto.by_corners import ByCorners
from reliab.solvers.auto.by_planes import ByPlanes
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.auto.stages import Stages
from reliab.solvers.auto.wide_search import WideSearch
from reliab.solvers.checks.undefined_far_out import far_nan_notices
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.solution import Solution

# The method that learns a surrogate, if a package announces one of this name.
SURROGATE_METHOD = "kriging"
# With fewer calls than this, a search that starts afresh would see no failure, and report none.
_LEAST_TO_GO_ON = 100


def can_learn(limit_state: LimitState) -> bool:
    return (
        limit_state.calls_left(DEFAULT_BUDGET) >= SETTINGS.calls_to_learn_an_input * (limit_state.dimension + 2)
        and limit_state.dimension <= SETTINGS.most_inputs_to_learn
        and SURROGATE_METHOD in plugins.names("method")
    )


def with_few_calls(
    limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None
) -> tuple[Solution | None, Stages]:
    """By tangent planes where g or its members are flat, and else by a surrogate. None if neither applies."""
    left, stages = limit_state.calls_left(DEFAULT_BUDGET), Stages(limit_state)
    if left < SETTINGS.calls_to_correct:
        return (_by_surrogate(limit_state, None, stages, cov, rng, scouts) if can_learn(limit_state) else None), stages
    first = min(scouts or SETTINGS.draws_with_a_model, left // 4)
    # Under a small budget, calls that the estimate can spare are best spent on the search.
    scouts = scouts or (left if left < SETTINGS.small_budget else None)
    with limit_state.nan_as("fail") as undefined:
        with stages.record("widened sample") as outcome:
            search = WideSearch.begin(limit_state, first, rng)
            outcome.append(f"{(search.g <= 0).sum()} of {len(search.g)} failed")
        solution = _by_planes(search, stages, cov, scouts or 0)
        if solution is None and can_learn(limit_state):
            solution = _by_surrogate(limit_state, search, stages, cov, rng, scouts)
        if solution is None and (search.g <= 0).any() and limit_state.calls_left(DEFAULT_BUDGET) < _LEAST_TO_GO_ON:
            message = "Failed points were seen, but no calls were left to sample around them. Raise max_calls."
            notice = Notice("failure_not_sampled", message)
            return Solution(
                probability=Estimate(0.0, 0.0, 1.0),
                trust=Trust.UNRELIABLE,
                warnings=(notice,),
                stopped_by="max_calls",
                stages=tuple(stages),
            ), stages
    # A surrogate has judged only the NaN that its own runs met.
    if solution is not None and not any(notice.code == "nan_far_out" for notice in solution.warnings):
        solution = replace(solution, warnings=solution.warnings + far_nan_notices(limit_state, solution, undefined))
    return solution, stages


def _by_planes(search: WideSearch, stages: Stages, cov: float, scouts: int) -> Solution | None:
    limit_state = search.limit_state
    left = limit_state.calls_left(DEFAULT_BUDGET)
    # Without a tight budget, planes may still serve a series system of many bent members.
    most_bent = SETTINGS.most_bent_planes if left < SETTINGS.small_budget and can_learn(limit_state) else math.inf
    planes = ByPlanes(search, stages, patience=SETTINGS.patience_with_few_calls, most_bent=most_bent)
    if not planes.find(min(left - SETTINGS.calls_to_correct, int(0.7 * left), SETTINGS.most_plane_calls)):
        return ByCorners(search, stages).solve(cov, scouts) if planes.may_have_corners else None
    # A smooth surrogate learns one or two curved surfaces more exactly, but no plateau or edge.
    is_simple = can_learn(limit_state) and limit_state.dimension <= SETTINGS.inputs_learnt_quickly
    safe = search.g > 0
    is_smooth = safe.sum() > 2 and np.isfinite(expected := planes.model.margin(search.u[safe])).all()
    if is_simple and len(planes.model.planes) == 1 and is_smooth and np.ptp(search.g[safe]) > 0:
        with np.errstate(all="ignore"):
            if np.quantile(search.g[safe] / np.abs(expected), 0.5) > 0.5:
                return None
    most = SETTINGS.most_plane_error / (3 if is_simple and len(planes.model.planes) <= 2 else 1)
    return planes.solve(cov, scouts) if planes.test() <= most else None


def _by_surrogate(
    limit_state: LimitState,
    search: WideSearch | None,
    stages: Stages,
    cov: float,
    rng: np.random.Generator,
    scouts: int | None,
) -> Solution:
    solution: Solution = plugins.load("method", SURROGATE_METHOD)(limit_state, search, cov=cov, rng=rng, scouts=scouts)
    stages += solution.stages
    return replace(solution, method=solution.method or SURROGATE_METHOD, stages=tuple(stages))
