"""Quantifies a dynamic tree, by asking for the results of its static trees."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reliab.errors import InputError
from reliab.quantities import Notice, Probability, Rate, Trust
from reliab.quantities.intervals import without_bounds
from reliab.quantities.lineage import Lineage
from reliab.quantities.reservations import combined, with_open_questions
from reliab.trees.dynamic.chains import rates_of
from reliab.trees.dynamic.envelope import are_alike, spanning, widened, with_scatter
from reliab.trees.dynamic.events import Standby
from reliab.trees.dynamic.evolution import ExactLaw
from reliab.trees.dynamic.lifetime import first_failure, mean_time_to_failure
from reliab.trees.dynamic.network import Network, names_text
from reliab.trees.dynamic.parts import part_of
from reliab.trees.dynamic.reduction import Reduction, Variant
from reliab.trees.dynamic.sampling import PIECES_ERROR
from reliab.trees.dynamic.simplifying import skeleton
from reliab.trees.events import Enabler, Event, House, Initiator
from reliab.trees.independent import quantify_independent
from reliab.trees.laws import Share
from reliab.trees.links import check_dependence, inherited_limits, links_of, own_events
from reliab.trees.logic import FaultTree
from reliab.trees.mission import Q_HIGH
from reliab.trees.question import Question, check_mission
from reliab.trees.result import FaultTreeResult
from reliab.trees.scaling import scaled_event
from reliab.trees.structure import Structure

if TYPE_CHECKING:
    from reliab.trees.quantification import Quantifier

_MOST_RANKED, _NUDGE = 100, 1e-6
_CUT_SETS = (
    "The cut sets ignore the order of failures and standby. They read pand and spare as AND, and por as its first "
    "child. Their probabilities are those of that static tree."
)


def quantify_dynamic(quantifier: Quantifier, tree: FaultTree, question: Question, reserves: bool) -> FaultTreeResult:
    if question.approximation:
        raise InputError("an approximation works on cut sets, which ignore the order. Remove it.", "approximation")
    frame = quantifier.structure(skeleton(tree), question)
    check_mission(frame, question)
    frame.check_data()
    reduction = _reduced(quantifier, tree, question)
    first = reduction.first()
    result = _of_all_variants(quantifier, reduction, frame, first, reserves)
    result = _with_the_links_inside(quantifier, result, reduction, frame)
    result = _with_lifetime(quantifier, result, reduction, first)
    if question.cut_sets is not False or question.prime_implicants is not False:
        sets = quantify_independent(frame, replace(question, importance=False, measures_only=True))
        listed = {key: value for key, value in vars(sets).items() if key.startswith(("cut_set", "prime_implicant"))}
        lost = tuple(warning for warning in sets.warnings if "cut_sets" in warning.code)
        result = replace(
            result, assumptions=(*result.assumptions, _CUT_SETS), warnings=result.warnings + lost, **listed
        )
    if question.importance:
        result = _with_elasticities(quantifier, result, reduction)
    states = [len(law.chain.outputs) for law in first.laws]
    notes = (
        [f"Where the order matters, a Markov chain is solved. The largest has {max(states):,} states."]
        if states
        else []
    )
    network = reduction.network
    if idle := [name for name, dormancy in network.dormancies.items() if dormancy != 1 and name in network.awake]:
        notes.append(f"These events never stand by, so their dormancy has no effect: {names_text(idle)}.")
    return replace(
        result,
        top=tree.top,
        tree=None if question.measures_only else tree,
        warnings=(*reduction.network.warnings, *result.warnings),
        assumptions=(*(_as_for_a_dynamic_tree(text) for text in result.assumptions), *notes),
    )


def first_static_tree(quantifier: Quantifier, tree: FaultTree, question: Question) -> FaultTree:
    return _reduced(quantifier, tree, question).first().tree


def _reduced(quantifier: Quantifier, tree: FaultTree, question: Question) -> Reduction:
    reduction = Reduction(Network(tree), tree, question, quantifier.structures.chains)
    if joint := sorted(reduction.inside.intersection(quantifier.dependent_events)):
        raise InputError(
            f"{names_text(joint)} depends on other limit states, and stands where the order of failures matters. "
            "Move it out of the dynamic gates."
        )
    if quantifier.dependent_events and (reduction.intervals or not reduction.has_one_answer):
        raise InputError(
            "the tree has dependent limit states, so its dynamic gates must have one exact answer. Settle their races "
            "with order: listed, raise max_states, and give their events constant rates."
        )
    return reduction


def _as_for_a_dynamic_tree(assumption: str) -> str:
    independent = "Basic events are independent"
    return f"{independent}, except as the gates and rules state." if assumption == f"{independent}." else assumption


def _of_all_variants(
    quantifier: Quantifier, reduction: Reduction, frame: Structure, first: Variant, reserves: bool
) -> FaultTreeResult:
    question = replace(reduction.question, cut_sets=False, prime_implicants=False, importance=False)

    def of_tree(tree: FaultTree, asked: Question, reserves: bool) -> FaultTreeResult:
        static = quantifier.quantify(tree, asked, reserves=reserves)
        return combined([static], lambda read: _with_the_rate_of(frame, read(static), question))

    def of_variant(variant: Variant, asked: Question) -> FaultTreeResult:
        whole = of_tree(variant.tree, asked, reserves)
        if not variant.batches:
            return whole
        batches = [of_tree(tree, asked.brief(), False) for tree in variant.batches]
        return combined([whole], lambda read: with_scatter(read(whole), batches, PIECES_ERROR))

    results = [of_variant(first, question), *(of_variant(other, question.brief()) for other in reduction.others())]
    result, notices = results[0], list[tuple[Notice, Trust]]()
    if len(results) > 1 and not are_alike(results):
        is_open = bool(reduction.racers) or reduction.has_sink
        result = combined(results, lambda read: spanning(list(map(read, results)), keeps_the_value=not is_open))
        if reduction.racers:
            message = (
                f"The result depends on the order in which {names_text(reduction.racers)} act at one instant. The "
                "bounds hold for every fixed order. If you know the order, list them in it, and write order: listed."
            )
            notices.append((Notice("race", message), Trust.BOUNDED))
    if reduction.has_sink and (lost := _lost(first, question.time_h)) > 0:
        if reduction.has_negations or not reduction.stays_failed:
            # In the sink the top may be in either state, and may fail as often as anything happens.
            gaps = lost * reduction.has_negations, lost * _fastest_change(reduction, question)
            spanned = result
            result = combined([spanned], lambda read: widened(read(spanned), *gaps))
        message = (
            f"A chain has more than {question.max_states:,} states. Its least likely states, with a probability of "
            f"{lost:.2g}, count once as working and once as failed. Raise max_states to narrow the bounds."
        )
        notices.append((Notice("over_budget", message), Trust.BOUNDED))
    if result.rate is not None and question.judgements_per_h is None and _may_begin_at_a_test(reduction, first):
        message = "A test can make the top event begin, and the rate may not count all such entries."
        notices.append((Notice("entries_at_tests", message), Trust.APPROXIMATE))
    trust, noted = Trust.worst(result.trust, *(trust for _, trust in notices)), result
    warnings = (*result.warnings, *(notice for notice, _ in notices))
    return combined(
        [noted], lambda read: replace(read(noted), trust=Trust.worst(trust, read(noted).trust), warnings=warnings)
    )


def _lost(variant: Variant, time_h: float) -> float:
    laws = (law for law in variant.laws if law.chain.has_sink)
    return min(sum(law.lost_by(time_h) if isinstance(law, ExactLaw) else 1.0 for law in laws), 1.0)


def _fastest_change(reduction: Reduction, question: Question) -> float:
    """A bound on the entries into the top per hour, in any state."""
    if question.judgements_per_h is not None:
        return question.judgements_per_h * reduction.has_negations
    total = sum(float(rates_of(cluster).sum()) for cluster in reduction.clusters)
    for event in (event for name, event in reduction.network.events.items() if name not in reduction.inside):
        if isinstance(event, Initiator):
            total += event.value
        elif (part := part_of(event)) is None or part.life is not None:
            return math.inf
        else:
            total += part.rate_per_h + part.repair_rate_per_h
    return total


def _may_begin_at_a_test(reduction: Reduction, variant: Variant) -> bool:
    """The static tree counts such entries only for a cluster with one output, which tests never fail."""
    for law in variant.laws:
        changes = law.changes_at_tests()
        rises = any(new > old for before, after in changes for old, new in zip(before, after, strict=True))
        if rises or (changes and reduction.has_negations and len(law.states) > 2):
            return True
    return False


def _with_the_links_inside(
    quantifier: Quantifier, result: FaultTreeResult, reduction: Reduction, frame: Structure
) -> FaultTreeResult:
    """The static trees do not hold the linked probabilities under dynamic gates, so they inherit nothing from them."""
    tree, links = reduction.tree, links_of(reduction.tree)
    own = own_events(tree, links)
    enablers = [event for name in reduction.inside if isinstance(event := tree.events.get(name), Enabler)]
    trust, warnings = Trust.worst(result.trust, *(event.trust for event in enablers)), result.warnings
    # A link outside the dynamic gates may rest on an event under them, which the static trees do not hold either.
    if dependent := check_dependence(tree, links, own, quantifier.solved_jointly)[0]:
        trust, warnings = Trust.UNRELIABLE, tuple(dict.fromkeys((*warnings, *dependent)))
    limits, questions = result.hardware_limits, []
    if inside := {name: source for name, source in links.items() if name in reduction.inside}:
        frame.check_conditions()
        frame.basis(reduction.question.judged_per)
        limits = inherited_limits(frame, links)[0]
        questions = [reservation.question for source in inside.values() for reservation in source.reservations]
    is_unbounded = any(event.estimate is not None and event.estimate.high is None for event in enablers)

    def inheriting(one: FaultTreeResult) -> FaultTreeResult:
        one = replace(one, trust=Trust.worst(trust, one.trust), warnings=warnings, hardware_limits=limits)
        return without_bounds(one) if is_unbounded else one

    whole = with_open_questions(combined([result], lambda read: inheriting(read(result))), questions)
    whole = replace(whole, architectural_sil=limits.sil_cap if limits else None)
    whole = replace(whole, lineage=Lineage(basic_events=frozenset(own)))
    return whole.resting_on(*links.values())


def _with_the_rate_of(frame: Structure, result: FaultTreeResult, question: Question) -> FaultTreeResult:
    """The top has a rate if and only if the tree as written has one, whatever its chains have made of the events."""
    if question.judgements_per_h is not None or not (frame.timed or frame.initiators):
        return result
    if not frame.may_have_rate() and (reason := frame.why_no_rate()):
        warnings = tuple(dict.fromkeys((*result.warnings, Notice(*reason))))
        return replace(result, rate=None, rate_max=None, warnings=warnings)
    if result.rate is None and result.profile is None:  # nothing is left that changes in time
        result = replace(result, rate=Rate.exact(0), rate_max=0.0)
    return replace(result, probability=None, probability_mean=None) if frame.initiators else result


def _with_lifetime(
    quantifier: Quantifier, result: FaultTreeResult, reduction: Reduction, first: Variant
) -> FaultTreeResult:
    question = reduction.question.brief()
    if result.probability is None or question.judgements_per_h is not None:
        return result
    mission = quantifier.mission(first.tree, replace(question, demands_per_h=0.0))
    if reduction.stays_failed:
        if result.trust != Trust.EXACT:
            return replace(result, unreliability=result.probability)
        return replace(result, unreliability=result.probability, mttf_h=mean_time_to_failure(reduction, first, mission))

    def probability_of(network: Network) -> Probability | None:
        lasting = Reduction(network, reduction.tree, question, quantifier.structures.chains)
        found = quantifier.quantify(lasting.first().tree, question, reserves=False)
        return found.probability if lasting.has_one_answer and found.trust == Trust.EXACT else None

    start = float(mission.curves(np.zeros(1))[Q_HIGH, 0])
    return replace(result, unreliability=first_failure(reduction, result, start, probability_of))


def _with_elasticities(quantifier: Quantifier, result: FaultTreeResult, reduction: Reduction) -> FaultTreeResult:
    """Of the probability at the end of the mission, or of the rate of a top that has no probability."""
    tree, question = reduction.tree, reduction.question
    nudged = {name: other for name, event in tree.leaves().items() if (other := _nudged(event)) is not None}
    if len(nudged) > _MOST_RANKED or not reduction.has_one_answer or quantifier.dependent_events:
        message = (
            f"A dynamic tree has importance measures only if it has at most {_MOST_RANKED} events, and one exact "
            "answer. Use a sensitivity analysis of the numbers that you name."
        )
        return replace(result, warnings=(*result.warnings, Notice("no_importance", message)))

    def value(other: FaultTree) -> float:
        static = first_static_tree(quantifier, other, question)
        if result.probability is None:
            return float(quantifier.mission(static, question).measures({})[2, 1])
        mission = quantifier.mission(static, replace(question, demands_per_h=0.0, fixes_per_h=None))
        return float(mission.curves(np.array([question.time_h]))[Q_HIGH, 0])

    whole = value(tree)
    changes = {
        name: 1 - value(tree.with_events({name: event})) / whole if whole else None for name, event in nudged.items()
    }
    importance = {name: {"elasticity": change and round(change / _NUDGE, 5) + 0.0} for name, change in changes.items()}
    return replace(result, importance=importance)


def _nudged(event: Event) -> Event | None:
    """The event with a slightly lower rate or probability. None if it has neither."""
    if isinstance(event, Enabler):
        return Enabler(event.value * (1 - _NUDGE))
    other = None if isinstance(event, House) else scaled_event(event, 1 - _NUDGE)
    return None if isinstance(other.event if isinstance(other, Standby) else other, Share) else other
