"""The default method: explore, fit a proposal to all that was found, estimate on fresh samples, and check."""

import math
from dataclasses import replace

import numpy as np

from reliab import plugins
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.proposal_fit import Mode, PopulationMonteCarlo
from reliab.solvers.auto.search import search_assumption
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState
from reliab.solvers.sampling.monte_carlo import count_failures
from reliab.solvers.sampling.sampler import ImportanceSampler
from reliab.solvers.solution import Solution

# With a small budget, `auto` hands over to the method of this name, if a package announces it.
SMALL_BUDGET_METHOD = "kriging"


def auto(limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None = None) -> Solution:
    """`scouts` is the size of the widened sample, which misses a region of mass m with a chance of exp(-m scouts)."""
    left = limit_state.calls_left(DEFAULT_BUDGET)
    can_learn = (
        left >= SETTINGS.calls_to_learn_an_input * (limit_state.dimension + 2)
        and limit_state.dimension <= SETTINGS.most_inputs_to_learn
    )
    if left < SETTINGS.small_budget and can_learn and SMALL_BUDGET_METHOD in plugins.names("method"):
        # Calls that learning and correction can spare are best spent on the search for further regions.
        scouts = scouts or (left // 3 if left >= 600 else None)
        solution = plugins.load("method", SMALL_BUDGET_METHOD)(limit_state, cov=cov, rng=rng, scouts=scouts)
        return replace(solution, method=solution.method or SMALL_BUDGET_METHOD)
    return explore_and_sample(limit_state, cov=cov, rng=rng, scouts=scouts)


def explore_and_sample(
    limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None = None
) -> Solution:
    """`auto` itself, which never hands over: the rare-event sampler for a cheap function such as a surrogate."""
    return search_and_sample(Exploration(limit_state, rng), cov=cov, scouts=scouts)


def search_and_sample(exploration: Exploration, *, cov: float, scouts: int | None) -> Solution:
    """`exploration` keeps what the searches learn."""
    limit_state = exploration.limit_state
    with exploration.stage("plain sample") as outcome:
        u, g = _plain_sample(exploration, 1)
        outcome.append(f"{(g <= 0).sum()} of {len(g)} failed")
    if (g <= 0).mean() >= SETTINGS.common_share or not exploration.share_of_calls(0.1):
        return _count(exploration, cov, g, DEFAULT_BUDGET)
    with limit_state.nan_as("fail") as deferred:
        exploration.widen(scouts or (SETTINGS.even_wide_draws if limit_state.dimension <= 3 else SETTINGS.wide_draws))
        exploration.search_design_points(starts=SETTINGS.descent_starts)
        exploration.descend_levels(u, g)
        exploration.trace()
        exploration.anneal()
        if not (modes := exploration.modes()):
            exploration.widen(SETTINGS.last_wide_draws)
            exploration.search_design_points(starts=2 * SETTINGS.descent_starts + 1)
            exploration.descend_levels(*_plain_sample(exploration, 3))
            exploration.trace()
            modes = exploration.modes()
        solution = _estimate(exploration, modes, cov) if modes else None
    if solution is None:
        solution = _count(exploration, cov, g, limit_state.calls + 30_000)
        if modes and not solution.probability.value:
            message = "Failed points were seen, but sampling around them failed. Only the upper bound holds."
            solution = replace(solution, trust=Trust.UNRELIABLE, warnings=(Notice("failure_not_sampled", message),))
        return solution
    return replace(solution, warnings=solution.warnings + _deferred_nan(limit_state, solution, deferred))


def _plain_sample(exploration: Exploration, effort: int) -> tuple[Floats, Floats]:
    dimension = exploration.limit_state.dimension
    count = min(
        effort * (SETTINGS.plain_draws if dimension <= SETTINGS.few_inputs else SETTINGS.plain_draws_many_inputs),
        max(exploration.share_of_calls(0.05), 1),
    )
    u = exploration.rng.standard_normal((count, dimension))
    return u, exploration.limit_state(u)


def _count(exploration: Exploration, cov: float, first: Floats, budget: int) -> Solution:
    with exploration.stage("Monte Carlo") as outcome:
        solution = count_failures(
            exploration.limit_state, cov, exploration.rng, budget=budget, before=(int((first <= 0).sum()), len(first))
        )
        outcome.append(f"{solution.probability.value:.3g}")
    return replace(solution, stages=tuple(exploration.stages))


def _estimate(exploration: Exploration, modes: list[Mode], cov: float) -> Solution | None:
    """None if no failure can be sampled."""
    limit_state = exploration.limit_state
    proposal_fit = PopulationMonteCarlo(limit_state, modes, exploration.rng)
    solution, conflict = None, None
    for attempt in range(SETTINGS.attempts):
        is_last = attempt == SETTINGS.attempts - 1
        _adapt(exploration, proposal_fit, cov, effort=2**attempt)
        if not proposal_fit.rounds or not any(each.value for each in proposal_fit.rounds):
            break
        if not attempt:
            with exploration.stage("design points") as outcome:
                points = exploration.regions.design_points(
                    min(exploration.share_of_calls(0.05), 300 + 20 * limit_state.dimension)
                )
                outcome.append(f"{len(points)} listed")
        pilot, sampler = proposal_fit.rounds[-1], ImportanceSampler(proposal_fit.proposal())
        with exploration.stage("importance sampling") as outcome:
            # A sample that needs far more than the pilot promised has met something new: adapt to it first.
            promised = 3 * (min(pilot.variance, 10 * 3**attempt) + 1) / min(cov, 0.05) ** 2
            sampler.run(
                limit_state,
                cov,
                exploration.rng,
                most=math.inf if is_last or exploration.share_of_calls(0.3) < promised else promised,
            )
            if sampler.stopped_by != "cov" and sampler.sample.error < 1.5 * cov and not sampler.sample.failed_check():
                sampler.run(limit_state, cov, exploration.rng, most=3 * sampler.sample.count)
            if not sampler.sample.value:
                outcome.append("no sample failed")
                continue
            solution, conflict = sampler.solution(cov), _disagreement(exploration, proposal_fit, sampler)
            failed_check = sampler.sample.failed_check() or conflict
            outcome.append(
                f"{sampler.sample.value:.3g}, "
                + (f"but {failed_check}" if failed_check else f"cov {sampler.sample.error:.2g}")
            )
        if (sampler.stopped_by == "cov" and not conflict) or not exploration.share_of_calls(0.001) or is_last:
            break
        exploration.reconsider(proposal_fit, sampler, _plain_sample(exploration, 3 * 2**attempt) if conflict else None)
    if solution is None:
        return None
    warnings, scouts = solution.warnings, max((wide.count for wide in exploration.wide_samples), default=0)
    if conflict:
        warnings += (Notice("estimates_disagree", f"The result cannot be trusted: {conflict}. Raise max_calls."),)
    if thin := scouts < SETTINGS.least_wide_draws:
        warnings += (
            Notice("thin_search", f"{scouts} widened draws are too few to find every region. Raise max_calls."),
        )
    return replace(
        solution,
        trust=Trust.UNRELIABLE if conflict or thin else solution.trust,
        warnings=warnings,
        assumptions=(search_assumption(scouts, "descent reaches"),),
        design_points=tuple(u for u, _ in points),
        betas=tuple(beta for _, beta in points),
        stages=tuple(exploration.stages),
        checks=solution.checks | {"independent_lower_bound": exploration.lower_bound()},
    )


def _adapt(exploration: Exploration, proposal_fit: PopulationMonteCarlo, cov: float, effort: float) -> None:
    with exploration.stage("fitting the proposal") as outcome:
        for turn in range(5):
            proposal_fit.run(cov, exploration.share_of_calls(0.3), effort)
            if turn == 4 or not proposal_fit.rounds or not (pilot := proposal_fit.rounds[-1]).value:
                break
            more = exploration.search_new_regions(proposal_fit.modes)
            if not (more := more or exploration.uncovered(proposal_fit.proposal(), pilot.value, pilot.variance)[1]):
                break
            proposal_fit.modes += more
        outcome.append(f"{len(proposal_fit.modes)} mode{'s' * (len(proposal_fit.modes) > 1)}")


def _disagreement(
    exploration: Exploration, proposal_fit: PopulationMonteCarlo, sampler: ImportanceSampler
) -> str | None:
    """How the estimate conflicts with independent ones. A search that found less is no conflict: it missed a region."""
    if (bound := exploration.lower_bound()) > sampler.sample.value * math.exp(min(3 * sampler.sample.error, 3)):
        return f"the searches put the probability above {bound:.2g}"
    pilot = proposal_fit.rounds[-1]
    gap, allowed = (
        math.log(max(pilot.value, 1e-320) / sampler.sample.value),
        SETTINGS.conflict_errors * math.hypot(pilot.error, sampler.sample.error),
    )
    if gap > allowed + 0.05 or (pilot.effective >= 40 and gap < -allowed - 0.7):
        return f"an independent sample gave {pilot.value:.3g}"
    if any((mode.share or 0) > 1e-4 for mode in proposal_fit.unresolved):
        return "the mass of one failure region could not be resolved"
    if (
        share := exploration.uncovered(
            sampler.proposal, sampler.sample.value, sampler.sample.count * sampler.sample.error**2
        )[0]
    ) > SETTINGS.most_uncovered_share:
        return f"failed points worth {share:.2g} times the estimate lie where it hardly samples"
    return None


def _deferred_nan(limit_state: LimitState, solution: Solution, undefined: list[Floats]) -> tuple[Notice, ...]:
    """A NaN far out, where only the searches go, is no error; one that carries weight is."""
    if not undefined or solution.failures is None:
        return ()
    points, failures = np.vstack(undefined), solution.failures
    among = np.isin(failures.u[:, 0], points[:, 0])
    if (share := failures.weights[among].sum() / failures.weights.sum()) > 1e-3:
        likeliest = failures.u[among][np.linalg.norm(failures.u[among], axis=1).argmin()]
        raise limit_state.nan_error(
            likeliest, f"with a probability of about {share * solution.probability.value:.2g}, as "
        )
    return (limit_state.far_nan_notice(len(points)),)
