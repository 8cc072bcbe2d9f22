"""Shares a tolerable hazard rate among the branches of a fault tree."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reliab.errors import AnalysisError, InputError, Problems, quoted, require_type, suggest
from reliab.quantities import Estimate, Notice, Result, Trust
from reliab.quantities.sil_bands import sil_band
from reliab.safety import Target, Verdict, judge
from reliab.safety.function import ON_DETECTION
from reliab.trees import FaultTree, FaultTreeResult, Initiator
from reliab.trees.events import TIMELESS
from reliab.trees.links import with_answer
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question
from reliab.trees.scaling import scaled_event

_TOLERANCE = 1e-9
# The top may pass the THR by this factor at the shares, in the long run or at a bound, before they count as too large.
_SLACK = 1.01


@dataclass(frozen=True, kw_only=True)
class Allotment:
    """The share of one branch in a tolerable hazard rate.

    Attributes
    ----------
    weight : float
    thr_per_h : float
        The rate that the branch may have.
    sil : int
        The band of that rate.
    factor : float
        By how much the rates of the branch's own events may be multiplied.
    rate : Rate
        The rate of the branch as it stands.
    verdict : Verdict
        Whether that rate meets the share.
    """

    weight: float
    thr_per_h: float
    sil: int
    factor: float
    rate: Estimate
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class ApportionmentResult(Result):
    """The result of `apportion`.

    Attributes
    ----------
    thr_per_h : float
    shares : mapping of str to Allotment
    checked_per_h : float
        The exact rate of the top event when every branch has its share.
    rest_per_h : float
        The rate of the top event without any of these branches.
    """

    thr_per_h: float
    shares: dict[str, Allotment]
    checked_per_h: float
    rest_per_h: float


def own_events(tree: FaultTree, weights: Mapping[str, float]) -> dict[str, list[str]]:
    """For each branch, the events with a rate that no other branch holds. Refuses a branch without any."""
    problems, reached, below = Problems(), set(tree.reached()), {}
    if not weights:
        raise InputError("name the branches, each with its weight.", "weights")
    for name, weight in weights.items():
        if name not in reached:
            message = f"the tree has no gate or event called {quoted(name)}. {suggest(name, reached)}"
            problems.add(message, "weights", name, on_key=True)
        elif not 0 < weight < math.inf:
            problems.add(f"got {quoted(weight)}. Write a weight above 0.", "weights", name)
        else:
            below[name] = replace(tree, top=name).reached()
    own = {}
    for name, held in below.items():
        others = {event for other, events in below.items() if other != name for event in events}
        events = {event: tree.events[event] for event in held if event in tree.events and event not in others}
        own[name] = [key for key, e in events.items() if isinstance(e, Initiator) or not isinstance(e, TIMELESS)]
        if not own[name]:
            message = "this branch has no event with a rate to itself, so it can take no share of one. Name another."
            problems.add(message, "weights", name, on_key=True)
    problems.raise_any()
    return own


def apportion(
    tree: FaultTree, thr_per_h: float, weights: Mapping[str, float], *, mission_time_h: float | None = None
) -> ApportionmentResult:
    """Share a tolerable hazard rate (THR) among the branches of a fault tree.

    The branches get the largest rates, in the ratio of their weights, at which the exact tree still meets the THR.
    Under an OR, each gets its part of the THR. Under an AND, a share can be far above the THR.

    Parameters
    ----------
    tree : FaultTree
    thr_per_h : float
    weights : mapping of str to float
        A weight for each branch, by the name of its gate or event.
    mission_time_h : float, optional
        The time in hours over which means are taken. The default is 8760.

    Returns
    -------
    ApportionmentResult
        A branch is `met` only if the doubts in the rest of the tree leave the THR met too.

    Examples
    --------
    >>> from reliab.trees import FaultTree, Gate, Initiator
    >>> tree = FaultTree({"top": Gate("or", ("a", "b"))}, {"a": Initiator(1e-9), "b": Initiator(2e-9)})
    >>> print(f"{apportion(tree, 1e-8, {'a': 1, 'b': 3}).shares['b'].thr_per_h:.1e}")
    7.5e-09
    """
    require_type(tree, FaultTree, "tree", "Build one with FaultTree(gates, events).")
    require_type(weights, Mapping, "weights", "Give each weight by the name of its branch.")
    return share_out(tree, thr_per_h, weights, Question(mission_time_h=mission_time_h), Quantifier())


def share_out(
    tree: FaultTree, thr_per_h: float, weights: Mapping[str, float], question: Question, quantifier: Quantifier
) -> ApportionmentResult:
    if not 0 < thr_per_h < math.inf:
        raise InputError(f"got {quoted(thr_per_h)}. Write a rate above 0.", "thr")
    own, total = own_events(tree, weights), sum(weights.values())
    # The shares assume no shutdown that the study has not stated.
    tree, question = with_answer(tree, ON_DETECTION), question.brief().within_horizons(tree.leaves())
    trees = {top: replace(tree, top=top) for top in (tree.top, *weights)}
    quantifier.expect([(branch, question) for branch in trees.values()])

    def result_of(top: str, factors: Mapping[str, float], *, reserves: bool = True) -> FaultTreeResult:
        changed = {e: scaled_event(tree.events[e], factor) for name, factor in factors.items() for e in own[name]}
        found = quantifier.quantify(trees[top].with_events(changed), question, reserves=reserves)
        if found.rate is None:
            reasons = "".join(f" {warning.message}" for warning in found.warnings)
            raise InputError(f"{quoted(top)} has no rate.{reasons}", *(("weights", top) if top in weights else ()))
        return found

    def rate_of(top: str, factors: Mapping[str, float]) -> float:
        rate: Any = result_of(top, factors, reserves=False).rate
        return rate.value

    whole, now = result_of(tree.top, {}), {name: result_of(name, {}) for name in weights}
    if (rest := rate_of(tree.top, dict.fromkeys(weights, 0.0))) >= thr_per_h:
        raise AnalysisError(
            f"Without these branches the top has {rest:.4g} /h already, which leaves nothing of {thr_per_h:g} /h. "
            "Name the other causes as branches too."
        )
    factors = dict.fromkeys(weights, 1.0)

    def top_rate(budget: float) -> float:
        for name, weight in weights.items():
            share = budget * weight / total
            factors[name] = _largest(lambda f, n=name: rate_of(n, {n: f}), share, factors[name] or 1.0)  # type: ignore[misc]
        return rate_of(tree.top, factors)

    checked = top_rate(budget := _largest(top_rate, thr_per_h, thr_per_h))
    shares, warnings = {}, list(whole.warnings)
    for name, weight in weights.items():
        allowed = rate_of(name, {name: factors[name]})
        if not math.isclose(allowed, budget * weight / total, rel_tol=1e-4):
            message = f'"{name}" cannot be brought to its weight\'s part by its own events, and has {allowed:.4g} /h.'
            warnings.append(Notice("share_out_of_reach", message))
        shares[name] = Allotment(
            weight=weight / total,
            thr_per_h=allowed,
            sil=sil_band("rate", allowed * (1 + 1e-6)),
            factor=factors[name],
            rate=now[name].rate or Estimate(0),
            verdict=judge(now[name], Target(measure="rate", limit=allowed)).verdict,
        )
    target = Target(measure="rate", limit=thr_per_h)
    if (judgement := judge(whole, target)).verdict != Verdict.MET:
        at_the_shares = judge(result_of(tree.top, factors), replace(target, limit=_SLACK * thr_per_h))
        verdicts = {share.verdict for share in shares.values()}
        if Verdict.MET in verdicts and (verdicts == {Verdict.MET} or at_the_shares.verdict != Verdict.MET):
            shares = with_none_met(shares)
            message = f"Branches within their shares do not show that the top meets the THR. {judgement.reason}"
            warnings.append(Notice("shares_not_enough", message))
    return ApportionmentResult(
        trust=Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=("A branch reaches its share by one factor on the rates of its own events.", *whole.assumptions),
        thr_per_h=thr_per_h,
        shares=shares,
        checked_per_h=checked,
        rest_per_h=rest,
    ).resting_on(whole, *now.values())


def with_none_met(shares: Mapping[str, Allotment]) -> dict[str, Allotment]:
    return {n: replace(s, verdict=Verdict.UNDECIDED) if s.verdict == Verdict.MET else s for n, s in shares.items()}


def _largest(rising: Callable[[float], float], limit: float, start: float) -> float:
    """The largest argument at which the function stays within `limit`, or past which it no longer rises."""
    from scipy.optimize import brentq

    def excess(logarithm: float) -> float:
        return math.log(max(rising(math.exp(logarithm)), 1e-300) / limit)

    at = math.log(start)
    found = excess(at)
    for _ in range(40):
        if -_TOLERANCE <= found <= 0:
            break
        following = at - math.copysign(min(abs(found) + _TOLERANCE / 2 * (1 if found > 0 else -1), 7), found)
        if -_TOLERANCE <= (then := excess(following)) <= 0:
            return math.exp(following)
        if then * found < 0:
            return math.exp(brentq(lambda x: excess(x) + _TOLERANCE / 2, at, following, xtol=_TOLERANCE / 20))
        if abs(then) > abs(found) * (1 - 1e-6):
            return math.exp(at) if found < 0 else 0.0
        if abs(then) > 0.3 * abs(found):  # a shallow response: step past the root
            beyond = following - math.copysign(min(abs(then * (following - at) / (found - then)) * 1.2, 7), then)
            if (last := excess(beyond)) * then < 0:
                return math.exp(brentq(lambda x: excess(x) + _TOLERANCE / 2, following, beyond, xtol=_TOLERANCE / 20))
            following, then = (beyond, last) if abs(last) < abs(then) else (following, then)
        at, found = following, then
    return math.exp(at)
