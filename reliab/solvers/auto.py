"""The default method: explore, fit a proposal to all that was found, estimate on fresh samples, and check."""

import math
from dataclasses import replace

import numpy as np

from reliab import plugins
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.adaptation import FEW_INPUTS, Adaptation, Mode
from reliab.solvers.exploration import Exploration
from reliab.solvers.limit_state import LimitState
from reliab.solvers.monte_carlo import count_failures
from reliab.solvers.scouts import far_nan_notice, search_assumption
from reliab.solvers.solution import Solution
from reliab.solvers.tally import DEFAULT_BUDGET, Tally

# With fewer calls than this, `auto` hands over to the method of that name, if a package announces it.
SMALL_BUDGET, SMALL_BUDGET_METHOD = 3000, "kriging"
# A surrogate needs this many calls for each input, and takes too long to fit beyond this many inputs.
_CALLS_TO_LEARN, _MOST_TO_LEARN = 3, 200
# From this share of failed draws on, counting them is cheaper than any search.
_COMMON = 0.15
_ATTEMPTS = 4
_LEAST_SCOUTS = 500


def auto(limit_state: LimitState, *, cov: float, rng: np.random.Generator, scouts: int | None = None) -> Solution:
    """`scouts` is the size of the widened sample, which misses a region of mass m with a chance of exp(-m scouts)."""
    left = limit_state.calls_left(DEFAULT_BUDGET)
    can_learn = left >= _CALLS_TO_LEARN * (limit_state.dimension + 2) and limit_state.dimension <= _MOST_TO_LEARN
    if left < SMALL_BUDGET and can_learn and SMALL_BUDGET_METHOD in plugins.names("method"):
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


def search_and_sample(found: Exploration, *, cov: float, scouts: int | None) -> Solution:
    """`found` keeps what the searches learn."""
    limit_state = found.limit_state
    with found.stage("plain sample") as outcome:
        u, g = _plain_sample(found, 1)
        outcome.append(f"{(g <= 0).sum()} of {len(g)} failed")
    if (g <= 0).mean() >= _COMMON or not found.share_of_calls(0.1):
        return _count(found, cov, g, DEFAULT_BUDGET)
    with limit_state.nan_as("fail") as deferred:
        # Evenly spread points leave smaller gaps than random ones, so few inputs need fewer.
        found.widen(scouts or (4000 if limit_state.dimension <= 3 else 6000))
        found.descend(starts=5)
        found.descend_levels(u, g)
        found.trace()
        found.cool()
        if not (modes := found.modes()):
            found.widen(20_000)
            found.descend(starts=11)
            found.descend_levels(*_plain_sample(found, 3))
            found.trace()
            modes = found.modes()
        solution = _estimate(found, modes, cov) if modes else None
    if solution is None:
        solution = _count(found, cov, g, limit_state.calls + 30_000)
        if modes and not solution.probability.value:
            message = "Failed points were seen, but sampling around them failed. Only the upper bound holds."
            solution = replace(solution, trust=Trust.UNRELIABLE, warnings=(Notice("failure_not_sampled", message),))
        return solution
    return replace(solution, warnings=solution.warnings + _deferred_nan(limit_state, solution, deferred))


def _plain_sample(found: Exploration, effort: int) -> tuple[Floats, Floats]:
    dimension = found.limit_state.dimension
    count = min(effort * (300 if dimension <= FEW_INPUTS else 1000), max(found.share_of_calls(0.05), 1))
    u = found.rng.standard_normal((count, dimension))
    return u, found.limit_state(u)


def _count(found: Exploration, cov: float, first: Floats, budget: int) -> Solution:
    with found.stage("Monte Carlo") as outcome:
        solution = count_failures(
            found.limit_state, cov, found.rng, budget=budget, before=(int((first <= 0).sum()), len(first))
        )
        outcome.append(f"{solution.probability.value:.3g}")
    return replace(solution, stages=tuple(found.stages))


def _estimate(found: Exploration, modes: list[Mode], cov: float) -> Solution | None:
    """None if no failure can be sampled."""
    limit_state = found.limit_state
    adaptation = Adaptation(limit_state, modes, found.rng)
    solution, doubt = None, None
    for attempt in range(_ATTEMPTS):
        is_last = attempt == _ATTEMPTS - 1
        _adapt(found, adaptation, cov, effort=2**attempt)
        if not adaptation.rounds or not any(each.value for each in adaptation.rounds):
            break
        if not attempt:
            with found.stage("design points") as outcome:
                points = found.regions.design_points(min(found.share_of_calls(0.05), 300 + 20 * limit_state.dimension))
                outcome.append(f"{len(points)} listed")
        pilot, tally = adaptation.rounds[-1], Tally(adaptation.proposal())
        with found.stage("importance sampling") as outcome:
            # A sample that needs far more than the pilot promised has met something new: adapt to it first.
            promised = 3 * (min(pilot.variance, 10 * 3**attempt) + 1) / min(cov, 0.05) ** 2
            tally.run(
                limit_state,
                cov,
                found.rng,
                most=math.inf if is_last or found.share_of_calls(0.3) < promised else promised,
            )
            if tally.stopped_by != "cov" and tally.error < 1.5 * cov and not tally.objection():
                tally.run(limit_state, cov, found.rng, most=3 * tally.samples)
            if not tally.value:
                outcome.append("no sample failed")
                continue
            solution, doubt = tally.solution(cov), _disagreement(found, adaptation, tally)
            objection = tally.objection() or doubt
            outcome.append(f"{tally.value:.3g}, " + (f"but {objection}" if objection else f"cov {tally.error:.2g}"))
        if (tally.stopped_by == "cov" and not doubt) or not found.share_of_calls(0.001) or is_last:
            break
        found.reconsider(adaptation, tally, _plain_sample(found, 3 * 2**attempt) if doubt else None)
    if solution is None:
        return None
    warnings, scouts = solution.warnings, max((seen.count for seen in found.sightings), default=0)
    if doubt:
        warnings += (Notice("estimates_disagree", f"The result cannot be trusted: {doubt}. Raise max_calls."),)
    if thin := scouts < _LEAST_SCOUTS:
        warnings += (
            Notice("thin_search", f"{scouts} widened draws are too few to find every region. Raise max_calls."),
        )
    return replace(
        solution,
        trust=Trust.UNRELIABLE if doubt or thin else solution.trust,
        warnings=warnings,
        assumptions=(search_assumption(scouts, "descent reaches"),),
        design_points=tuple(u for u, _ in points),
        betas=tuple(beta for _, beta in points),
        stages=tuple(found.stages),
        checks=solution.checks | {"independent_lower_bound": found.lower_bound()},
    )


def _adapt(found: Exploration, adaptation: Adaptation, cov: float, effort: float) -> None:
    with found.stage("fitting the proposal") as outcome:
        for turn in range(5):
            adaptation.run(cov, found.share_of_calls(0.3), effort)
            if turn == 4 or not adaptation.rounds or not (pilot := adaptation.rounds[-1]).value:
                break
            more = found.challenge(adaptation.modes)
            if not (more := more or found.uncovered(adaptation.proposal(), pilot.value, pilot.variance)[1]):
                break
            adaptation.modes += more
        outcome.append(f"{len(adaptation.modes)} mode{'s' * (len(adaptation.modes) > 1)}")


def _disagreement(found: Exploration, adaptation: Adaptation, tally: Tally) -> str | None:
    """How the estimate conflicts with independent ones. A search that found less is no conflict: it missed a region."""
    if (bound := found.lower_bound()) > tally.value * math.exp(min(3 * tally.error, 3)):
        return f"the searches put the probability above {bound:.2g}"
    pilot = adaptation.rounds[-1]
    gap, allowed = math.log(max(pilot.value, 1e-320) / tally.value), 4 * math.hypot(pilot.error, tally.error)
    if gap > allowed + 0.05 or (pilot.effective >= 40 and gap < -allowed - 0.7):
        return f"an independent sample gave {pilot.value:.3g}"
    if any((mode.share or 0) > 1e-4 for mode in adaptation.unresolved):
        return "the mass of one failure region could not be resolved"
    if (share := found.uncovered(tally.proposal, tally.value, tally.samples * tally.error**2)[0]) > 0.25:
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
    return (far_nan_notice(len(points)),)
