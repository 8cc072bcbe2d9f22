"""The default method: explore, fit a proposal to all that was found, estimate on fresh samples, and check."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.auto.by_planes import ByPlanes
from reliab.solvers.auto.enumeration import by_enumeration
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.few_calls import can_learn, with_few_calls
from reliab.solvers.auto.proposal_fit import Mode, PopulationMonteCarlo
from reliab.solvers.auto.screen import fit_screen
from reliab.solvers.auto.search import search_assumption
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.auto.symmetry import exchangeable_groups, unfold
from reliab.solvers.auto.wide_search import WideSearch
from reliab.solvers.checks.undefined_far_out import far_nan_notices
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.sampling.meta_importance import MetaImportanceSampler
from reliab.solvers.sampling.mixture import Mixture
from reliab.solvers.sampling.monte_carlo import count_failures
from reliab.solvers.sampling.sampler import ImportanceSampler
from reliab.solvers.sampling.union import by_union
from reliab.solvers.solution import Checkpoint, Failures, Solution, Stage


def auto(limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None = None) -> Solution:
    """`scouts` is the size of the widened sample, which misses a region of mass m with a chance of exp(-m scouts)."""
    if scouts is None and (solution := by_union(limit_state, cov=cov, rng=rng)) is not None:
        return solution
    exploration = Exploration(limit_state, rng)
    is_short = limit_state.calls_left(DEFAULT_BUDGET) < SETTINGS.small_budget
    if limit_state.cost == "high" and (exact := by_enumeration(limit_state, exploration.stages)) is not None:
        return exact
    if limit_state.cost == "high" or (is_short and can_learn(limit_state)):
        solution, stages = with_few_calls(limit_state, cov=cov, rng=rng, scouts=scouts)
        is_short = limit_state.calls_left(DEFAULT_BUDGET) < SETTINGS.small_budget
        if solution is not None and (is_short or (solution.trust.has_interval and solution.stopped_by == "cov")):
            return replace(solution, stages=(*exploration.stages, *solution.stages))
        exploration.stages += stages
    return search_and_sample(exploration, cov=cov, scouts=scouts, shortcuts=True)


def explore_and_sample(
    limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None = None
) -> Solution:
    """`auto` without any model of g: the rare-event sampler for a cheap function such as a surrogate."""
    return search_and_sample(Exploration(limit_state, rng), cov=cov, scouts=scouts)


def search_and_sample(exploration: Exploration, *, cov: float, scouts: int | None, shortcuts: bool = False) -> Solution:
    """`exploration` keeps what the searches learn. `shortcuts` allows planes, symmetry and screening."""
    limit_state = exploration.limit_state
    u, g = _plain_sample(exploration, 1)
    if (g <= 0).mean() >= SETTINGS.common_share or not exploration.share_of_calls(0.1):
        return _count(exploration, cov, g, DEFAULT_BUDGET)
    # For a formula, a model that saves calls costs more time than the calls do.
    saves_calls = shortcuts and not limit_state.margin.is_cheap()
    scouts = scouts or (SETTINGS.even_wide_draws if limit_state.dimension <= 3 else SETTINGS.wide_draws)
    modes: list[Mode] = []
    with limit_state.nan_as("fail") as deferred:
        solution = _search(exploration, (u, g), cov, scouts, shortcuts=shortcuts, saves_calls=saves_calls)
        if solution is None and not (modes := exploration.modes()):
            exploration.widen(SETTINGS.last_wide_draws)
            exploration.search_design_points(starts=2 * SETTINGS.descent_starts + 1)
            exploration.descend_levels(*_plain_sample(exploration, 3))
            exploration.trace()
            modes = exploration.modes()
        if modes:
            solution = _estimate(exploration, modes, cov, screens=saves_calls)
    if solution is None:
        solution = _count(exploration, cov, g, limit_state.calls + SETTINGS.last_plain_draws)
        if modes and not solution.probability.value:
            message = "Failed points were seen, but sampling around them failed. Only the upper bound holds."
            solution = replace(solution, trust=Trust.UNRELIABLE, warnings=(Notice("failure_not_sampled", message),))
        return solution
    return replace(solution, warnings=solution.warnings + far_nan_notices(limit_state, solution, deferred))


def _search(
    exploration: Exploration,
    plain: tuple[Floats, Floats],
    cov: float,
    scouts: int,
    *,
    shortcuts: bool,
    saves_calls: bool,
) -> Solution | None:
    """Runs the searches. Returns a solution only where a shortcut leads to one."""
    exploration.widen(scouts, narrow=not saves_calls)
    exploration.visit_rare_values()
    exploration.search_design_points(starts=SETTINGS.descent_starts)
    if saves_calls and exploration.wide_samples:
        if (solution := _by_planes(exploration, plain, cov)) is not None:
            return solution
        exploration.narrow()
        if exploration.limit_state.dimension <= SETTINGS.most_inputs_without_levels and exploration.regions:
            exploration.trace()
            if not exploration.unexplained and len(exploration.regions.groups()) < SETTINGS.many_modes:
                return None
    exploration.descend_levels(*plain)
    exploration.trace()
    exploration.anneal()
    if not shortcuts or len(exploration.regions.groups()) < SETTINGS.many_modes or not exploration.wide_samples:
        return None
    return (None if saves_calls else _by_planes(exploration, plain, cov)) or _by_symmetry(exploration, cov, scouts)


def _by_planes(exploration: Exploration, plain: tuple[Floats, Floats], cov: float) -> Solution | None:
    limit_state, first = exploration.limit_state, exploration.wide_samples[0]
    if first.count < SETTINGS.least_wide_draws or exploration.share_of_calls(0.1) < len(exploration.regions):
        return None
    search = WideSearch(limit_state, first, exploration.rng)
    search.add(*plain)
    # What descent has reached must lie behind a plane too.
    search.call(np.array([1.02 * region.u for region in exploration.regions]).reshape(-1, limit_state.dimension))
    planes = ByPlanes(search, exploration.stages, patience=SETTINGS.patience)
    if not planes.find(min(exploration.share_of_calls(0.85), SETTINGS.most_plane_calls)):
        return None
    solution = planes.solve(cov, 0) if planes.test() <= SETTINGS.most_plane_error else None
    if solution is None or (bound := exploration.lower_bound()) > (solution.probability.high or 1):
        return None
    return replace(solution, checks=solution.checks | {"independent_lower_bound": bound})


def _by_symmetry(exploration: Exploration, cov: float, scouts: int) -> Solution | None:
    """Where inputs can change places, solve the problem in their sorted values."""
    limit_state, rng, groups = exploration.limit_state, exploration.rng, []
    points = np.array([region.u for region in sorted(exploration.regions, key=lambda region: region.distance)])
    with suppress(OutOfCalls), limit_state.limited(exploration.share_of_calls(0.05)):
        before, groups = limit_state.calls, exchangeable_groups(limit_state, points, rng)
    outcome = f"{sum(map(len, groups))} can change places"
    exploration.stages.append(Stage("looking for equal inputs", limit_state.calls - before, outcome))
    if not groups or exploration.share_of_calls(1) < 3 * scouts:
        return None
    falling, before = bool(points[0, np.concatenate(groups)].sum() > 0), limit_state.calls
    folded = LimitState.of_function(
        lambda z: limit_state(unfold(z, groups, falling, rng)),
        limit_state.dimension,
        max_calls=exploration.share_of_calls(0.9),
    )
    solution = explore_and_sample(folded, cov=cov, rng=rng, scouts=scouts)
    exploration.stages += [replace(stage, name=f"with sorted inputs: {stage.name}") for stage in solution.stages]
    is_too_low = exploration.lower_bound() > (solution.probability.high or 1)
    if not solution.trust.has_interval or is_too_low or (failures := solution.failures) is None:
        return None
    listed = [region.u for region in exploration.regions if region.distance < 1.02 * np.linalg.norm(points[0])][:8]
    listed.sort(key=lambda u: float(u @ u))
    return replace(
        solution,
        design_points=tuple(listed),
        betas=tuple(float(np.linalg.norm(u)) for u in listed),
        stages=tuple(exploration.stages),
        history=tuple(Checkpoint(before + each.calls, each.probability) for each in solution.history),
        proposal=None,
        failures=Failures(unfold(failures.u, groups, falling, rng), failures.weights),
    )


def _plain_sample(exploration: Exploration, effort: int) -> tuple[Floats, Floats]:
    dimension = exploration.limit_state.dimension
    count = min(
        effort * (SETTINGS.plain_draws if dimension <= SETTINGS.few_inputs else SETTINGS.plain_draws_many_inputs),
        max(exploration.share_of_calls(0.05), 1),
    )
    u = exploration.rng.standard_normal((count, dimension))
    with exploration.stage("plain sample") as outcome:
        g = exploration.limit_state(u)
        outcome.append(f"{(g <= 0).sum()} of {len(g)} failed")
    return u, g


def _count(exploration: Exploration, cov: float, first: Floats, budget: int) -> Solution:
    with exploration.stage("Monte Carlo") as outcome:
        solution = count_failures(
            exploration.limit_state, cov, exploration.rng, budget=budget, before=(int((first <= 0).sum()), len(first))
        )
        outcome.append(f"{solution.probability.value:.3g}")
    return replace(solution, stages=tuple(exploration.stages))


def _estimate(exploration: Exploration, modes: list[Mode], cov: float, *, screens: bool) -> Solution | None:
    """None if no failure can be sampled."""
    limit_state = exploration.limit_state
    proposal_fit = PopulationMonteCarlo(limit_state, modes, exploration.rng)
    solution, conflict = None, None
    for attempt in range(SETTINGS.attempts):
        is_last = attempt == SETTINGS.attempts - 1
        screens = screens and not attempt
        _adapt(exploration, proposal_fit, cov * (2 if screens else 1), effort=2**attempt)
        if not proposal_fit.rounds or not any(each.value for each in proposal_fit.rounds):
            break
        if not attempt:
            with exploration.stage("design points") as outcome:
                points = exploration.regions.design_points(
                    min(exploration.share_of_calls(0.05), 300 + 20 * limit_state.dimension)
                )
                outcome.append(f"{len(points)} listed")
        if screens and (solution := _screened(exploration, proposal_fit, cov)) is not None:
            break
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
            solution, sample = sampler.solution(cov), sampler.sample
            conflict = _disagreement(
                exploration, proposal_fit, sampler.proposal, sample.value, sample.error, sample.count
            )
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


def _screened(exploration: Exploration, proposal_fit: PopulationMonteCarlo, cov: float) -> Solution | None:
    """An estimate that calls g only at draws that a quick model picks. None at the first doubt."""
    pilot, proposal = proposal_fit.rounds[-1], proposal_fit.proposal()
    if pilot.effective < 30 or proposal_fit.unresolved:
        return None
    with exploration.stage("screened importance sampling") as outcome:
        score = fit_screen(proposal_fit, proposal)
        sampler = MetaImportanceSampler(exploration.limit_state, score, proposal, exploration.rng, least_effective=150)
        most = min(int(500 + 0.7 * pilot.variance / cov**2), exploration.share_of_calls(0.5))
        while (count := sampler.next_batch(cov)) and sampler.samples + count <= most:
            sampler.draw(count)
            needed = sampler.samples * (sampler.error / cov) ** 2
            # The first batches tell this only roughly.
            if not sampler.value or needed > most * max(2, 1e4 / sampler.samples):
                break
        if count:
            return None
        outcome.append(f"{sampler.value:.3g}, cov {sampler.error:.2g}")
    count = round(max(pilot.variance, 1) / sampler.error**2)
    if _disagreement(exploration, proposal_fit, proposal, sampler.value, sampler.error, count):
        return None
    return replace(sampler.solution(cov), proposal=proposal)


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
    exploration: Exploration,
    proposal_fit: PopulationMonteCarlo,
    proposal: Mixture,
    value: float,
    error: float,
    count: int,
) -> str | None:
    """How an estimate from `count` draws conflicts with independent ones. A search that found less missed a region."""
    if (bound := exploration.lower_bound()) > value * math.exp(min(3 * error, 3)):
        return f"the searches put the probability above {bound:.2g}"
    pilot = proposal_fit.rounds[-1]
    gap = math.log(max(pilot.value, 1e-320) / value)
    allowed = SETTINGS.conflict_errors * math.hypot(pilot.error, error)
    is_far_lower = gap < -allowed - SETTINGS.slack_of_a_lower_pilot
    is_sure = pilot.effective >= SETTINGS.effective_samples_of_a_pilot
    if gap > allowed + SETTINGS.slack_of_a_higher_pilot or (is_sure and is_far_lower):
        return f"an independent sample gave {pilot.value:.3g}"
    if any((mode.share or 0) > SETTINGS.most_unresolved_share for mode in proposal_fit.unresolved):
        return "the mass of one failure region could not be resolved"
    if (share := exploration.uncovered(proposal, value, count * error**2)[0]) > SETTINGS.most_uncovered_share:
        return f"failed points worth {share:.2g} times the estimate lie where it hardly samples"
    return None
