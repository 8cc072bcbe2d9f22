"""Quantifies a fault tree, with all that it inherits from its links."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from reliab.curves.first_passage import FirstPassageCurve
from reliab.curves.linked import LinkedCurve, curve_of, enclosing_curves
from reliab.curves.sampled import SampledCurve
from reliab.errors import AnalysisError, Cancelled, InputError, require_type
from reliab.quantities import Estimate, Notice, Probability, Result, Trust
from reliab.quantities.intervals import at_corners, covering, joint_interval, without_bounds
from reliab.quantities.lineage import Lineage
from reliab.quantities.reservations import (
    ALL_TOGETHER,
    PER_HOUR_OF_UP_TIME,
    answered,
    combined,
    computed_questions,
    per_hour_of_up_time,
    uncomputed_questions,
    with_open_questions,
    with_reading,
    with_reservations,
    worse_estimate,
    worst_of,
)
from reliab.quantities.result import OpenQuestion, estimates_of
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES, Budget, OverBudget
from reliab.trees.events import TIMELESS, Enabler, Event, Initiator
from reliab.trees.independent import quantify_independent
from reliab.trees.links import (
    check_dependence,
    inherited_limits,
    links_of,
    merged,
    own_events,
    plain_curve,
    sufficiency,
    with_answer,
    with_curve,
)
from reliab.trees.logic import FaultTree
from reliab.trees.long_run import UnknownLongRun, in_the_long_run
from reliab.trees.mission import Q_HIGH, Mission
from reliab.trees.question import (
    DEFAULT_MAX_STATES,
    DEFAULT_RUNS,
    Approximation,
    CutSetRequest,
    Order,
    Question,
    check_mission,
)
from reliab.trees.result import FaultTreeResult
from reliab.trees.structure import Structure, Structures

# A stated number of hours, the question's own mission, or whole cycles of the tests after a long time.
Period = float | None | Literal["long run"]

UNSTATED_MISSION = OpenQuestion(
    "default_mission",
    "No mission_time was chosen for this tree. So the target must also hold in the long run, over whole cycles of the "
    "tests, and with the mission and the result of each linked analysis. State mission_time.",
)
LOST_DURATION = OpenQuestion(
    "duration",
    "A result that stays down for some time is used as an Initiator, which has no duration. "
    "Use its field course, which holds its values over time, as the event.",
)
LOST_MEAN = OpenQuestion(
    "mean_over_mission",
    "A result that changes in time is used as an Enabler, which takes its value at the end of the mission only. "
    "Its mean is higher. Use its course or its logic as the event.",
)


def unheld_condition(event: str, condition: str) -> OpenQuestion:
    return OpenQuestion(
        "condition",
        f'The rate of "{event}" holds only under the condition "{condition}", and the tree does not say how likely '
        f'that is. Put the event under one AND with an event called "{condition}". If its demands are the frequency of '
        "that condition, move them to an event of that name.",
    )


def quantify(
    tree: FaultTree,
    *,
    mission_time_h: float | None = None,
    demands_per_h: float | None = None,
    fixes_per_h: float | None = None,
    cut_sets: CutSetRequest = False,
    prime_implicants: CutSetRequest = False,
    max_order: int | None = None,
    importance: bool = False,
    approximation: Approximation | None = None,
    max_nodes: int = DEFAULT_MAX_NODES,
    max_time_s: float | None = None,
    order: Order = "any",
    max_states: int = DEFAULT_MAX_STATES,
    runs: int = DEFAULT_RUNS,
    rng: "int | np.random.Generator" = 0,  # in quotes, so that numpy.random is loaded only if it is used
) -> FaultTreeResult:
    """Compute the exact probability and failure frequency of the top event.

    Events that stand for the same result are one event. If two other events rest on the same random input, event or
    result, the top is `unreliable`. It inherits the trust, the hardware limits and the reservations of its events.

    Parameters
    ----------
    tree : FaultTree
    mission_time_h : float, optional
        The time from new, in hours, over which the means are taken. It is required when an event stays failed.
        Without it the means are over 8760 h, and a target must also hold in the long run.
    demands_per_h, fixes_per_h : float, optional
        The top is judged once per demand, or per position fix: the rate is this times the mean probability.
    cut_sets, prime_implicants : False, "count" or int
        Count them, and with a number also list that many of the most probable.
    max_order : int, optional
        Count and list only sets of at most this many events. No probability is affected.
    importance : bool
        Also compute the importance measures of each event.
    approximation : "rare_event" or "mcub", optional
        Give the probability by that formula on the cut sets, to compare with other tools. It is `approximate`.
    max_nodes, max_time_s
        The budget of a diagram. Past it the result is `bounded`.
    order : {"any", "listed"}, optional
        In a dynamic tree, several elements may act at one instant. With "any", the result has bounds for all their
        orders. With "listed", they act in the order in which the tree lists them.
    max_states : int, optional
        The budget of each Markov chain of a dynamic tree. Past it the result is `bounded`.
    runs, rng : optional
        Where parts age under a dynamic gate, this many missions are sampled, with these random numbers.

    Returns
    -------
    FaultTreeResult

    Examples
    --------
    >>> from reliab.trees import Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0.1), "b": Enabler(0.2)})
    >>> round(quantify(tree).probability.value, 12)
    0.02
    """
    require_type(tree, FaultTree, "tree", "Build one with FaultTree(gates, events), or with model.fault_tree().")
    question = Question(
        mission_time_h=mission_time_h,
        demands_per_h=demands_per_h,
        fixes_per_h=fixes_per_h,
        cut_sets=cut_sets,
        prime_implicants=prime_implicants,
        max_order=max_order,
        importance=importance,
        approximation=approximation,
        max_nodes=max_nodes,
        max_time_s=max_time_s,
        order=order,
        max_states=max_states,
        runs=runs,
        seed=rng if isinstance(rng, int) and rng >= 0 else int(np.random.default_rng(rng).integers(2**63)),
    )
    return Quantifier().quantify(tree, question)


class Quantifier:
    """Answers questions on trees. Fault trees, event trees and apportionment all ask one of these."""

    # The events whose dependence `measure` holds.
    solved_jointly: Collection[str] = ()
    # Those events, before anything is solved.
    dependent_events: Collection[str] = ()

    def __init__(self, structures: Structures | None = None) -> None:
        self.structures = structures or Structures()

    def expect(self, questions: Sequence[tuple[FaultTree, Question]]) -> None:
        """Announces the questions that will be asked, the most important one first. Only the first call counts."""

    def measure(self, structure: Structure, question: Question) -> FaultTreeResult:
        return quantify_independent(structure, question)

    def structure(self, tree: FaultTree, question: Question) -> Structure:
        """That of a dynamic tree is the first of its static trees."""
        if tree.is_dynamic:
            from reliab.trees.dynamic.answering import first_static_tree

            tree = first_static_tree(self, tree, question)
        curves = {name: plain_curve(event) for name, event in tree.leaves().items() if not isinstance(event, TIMELESS)}
        plain = tree.with_events({name: curve for name, curve in curves.items() if curve is not tree.events[name]})
        return self.structures.of(plain, Budget.starting_now(question.max_nodes, question.max_time_s))

    def mission(self, tree: FaultTree, question: Question) -> Mission:
        """The events of the tree in time, and its diagram, without any measure yet."""
        structure = self.structure(merged(tree, links_of(tree))[0], question)
        with_rate = question.judgements_per_h is None and bool(structure.timed or structure.initiators)
        return Mission(structure, question.time_h, with_rate=with_rate)

    def quantify(self, tree: FaultTree, question: Question, *, reserves: bool = True) -> FaultTreeResult:
        """Without `reserves`, the open questions are not followed. That serves only figures that no target judges."""
        question.check()
        tree, notes = merged(tree, links_of(tree))
        links = links_of(tree)
        question = question.within_horizons(tree.leaves()) if links else question
        if tree.is_dynamic:
            from reliab.trees.dynamic.answering import quantify_dynamic  # static trees need not load it

            result = quantify_dynamic(self, tree, question, reserves)
            return replace(result, assumptions=(*result.assumptions, *notes))
        structure = self.structure(tree, question)
        check_mission(structure, question)
        self.expect([(tree, question)])
        result = self._answer(tree, links, question, None)
        if reserves and estimates_of(result):
            result = self._with_reservations(result, tree, links, structure, question)
        own = own_events(tree, links)
        warnings, further_notes = check_dependence(tree, links, own, self.solved_jointly)
        continued = next((r.worse for r in result.reservations if r.code == "on_detection"), None)
        return replace(
            result,
            trust=Trust.UNRELIABLE if warnings else result.trust,
            warnings=(*result.warnings, *warnings),
            assumptions=(*result.assumptions, *notes, *further_notes),
            lineage=Lineage(basic_events=frozenset(own)),
            rate_if_continued=continued.rate if isinstance(continued, FaultTreeResult) else None,
            tree=None if question.measures_only else tree,
        ).resting_on(*links.values())

    def _with_reservations(
        self,
        result: FaultTreeResult,
        tree: FaultTree,
        links: Mapping[str, Result],
        structure: Structure,
        question: Question,
    ) -> FaultTreeResult:
        brief = question.brief()
        is_mission_open = bool(structure.timed) and (question.mission_time_h is None or question.is_mission_lent)
        # What the form of an event leaves out of the result behind it.
        fuller = {LOST_DURATION: _with_durations(tree, links, structure), LOST_MEAN: _with_means(tree, links)}

        def answer(other: FaultTree, *, at_any_time: bool = False) -> FaultTreeResult | None:
            try:
                other_links = links if other is tree else links_of(other)
                stated = result if other is tree else self._answer(other, other_links, brief, None)
                return self._at_any_time(stated, other, other_links, brief) if at_any_time else stated
            except Cancelled:
                raise
            except (UnknownLongRun, InputError, AnalysisError):
                return None

        others: dict[OpenQuestion, Result | None] = {PER_HOUR_OF_UP_TIME: answered(result, PER_HOUR_OF_UP_TIME)}
        for asked in computed_questions(links.values()):
            others[asked] = (other := answer(with_answer(tree, asked))) and answered(other, asked)
        others |= {asked: answer(tree.with_events(events)) for asked, events in fuller.items() if events}
        at_any_time = answer(tree, at_any_time=True) if is_mission_open else result
        if is_mission_open:
            inherited = others.get(UNSTATED_MISSION, result)
            others[UNSTATED_MISSION] = inherited and at_any_time and worst_of([answered(at_any_time, None), inherited])

        def together() -> Result | None:
            worst = with_answer(tree.with_events(fuller[LOST_DURATION] | fuller[LOST_MEAN]), ALL_TOGETHER)
            return at_any_time if worst is tree else answer(worst, at_any_time=is_mission_open)

        open_questions = [*uncomputed_questions(links.values()), *_unheld_conditions(structure, links)]
        return with_open_questions(with_reservations(result, others, together), open_questions)

    def _at_any_time(
        self, stated: FaultTreeResult, tree: FaultTree, links: Mapping[str, Result], question: Question
    ) -> FaultTreeResult:
        """The worst of the result as it stands, in the long run, and over the mission of each link."""
        curves = {
            name: curve for name, source in links.items() if _is_curve(tree, name) and (curve := curve_of(source))
        }
        missions = {curve.mission_time_h or question.time_h for curve in curves.values()}
        missions.update(question.linked_missions_h)
        periods: list[Period] = [*sorted(missions - {question.time_h})]
        if _without_mission(tree, links, question) != []:
            periods.append("long run")
        results = [stated, *(self._answer(tree, links, question, period) for period in periods)]
        floors = self._floors(tree, links, curves, question)
        return combined(results, lambda read: _raised(worst_of(map(read, results)), floors))

    def _floors(
        self, tree: FaultTree, links: Mapping[str, Result], curves: Collection[str], question: Question
    ) -> list[tuple[str, Estimate]]:
        """The top is at least as bad as a link that brings it about alone. Annex B gives more than the link's curve."""
        floors: list[tuple[str, Estimate]] = []
        for name in (name for name in curves if isinstance(tree.events[name], LinkedCurve)):
            measures = estimates_of(links[name])
            alone, demands_per_h = sufficiency(self.structure(tree, question), name, links)
            mean = measures.get("probability_mean") or measures.get("unavailability")
            if alone and question.judgements_per_h is None and "rate" in measures:
                floors.append(("rate", measures["rate"]))
            if isinstance(mean, Probability):
                floors += [("probability_mean", mean)] * alone
                if per_h := question.judgements_per_h if alone else demands_per_h:
                    floors.append(("rate", mean.at(per_h)))
        return floors

    def _answer(
        self, tree: FaultTree, links: Mapping[str, Result], question: Question, period: Period
    ) -> FaultTreeResult:
        """The result with the intervals and the hardware limits of the links, but without their reservations."""
        curves = [name for name in links if _is_curve(tree, name)]
        among = _without_mission(tree, links, question)
        plain = tree.with_events({name: plain_curve(tree.events[name]) for name in curves})
        result = self._over(plain, question, period, among)
        if not links:
            return result
        ends = {name: enclosing_curves(links[name]) for name in curves if links[name].trust != Trust.EXACT}
        if warnings := _sampling_warnings(plain, curves, question):
            result = replace(result, warnings=(*result.warnings, *warnings))
        if warnings or None in ends.values():
            result = without_bounds(result)
        elif ends:

            def at(corner: Sequence[Event]) -> FaultTreeResult:
                return self._over(
                    plain.with_events(dict(zip(ends, corner, strict=True))), question.brief(), period, among
                )

            choices = [[with_curve(plain.events[name], end) for end in own or ()] for name, own in ends.items()]
            result = covering(result, at_corners([plain.events[name] for name in ends], choices, at))
            sampled = sum(links[name].trust == Trust.ESTIMATED for name in ends)
            result = _for_all_at_once(
                result, sampled + any(s.trust == Trust.ESTIMATED for n, s in links.items() if n not in ends)
            )
        limits, notes = inherited_limits(self.structure(plain, question), links)
        trust = Trust.worst(result.trust, *(source.trust for source in links.values()))

        def inheriting(read: Any) -> FaultTreeResult:
            return replace(
                read(result),
                trust=trust,
                assumptions=(*result.assumptions, *notes),
                hardware_limits=limits,
                architectural_sil=limits and limits.sil_cap,
            )

        return combined([result], inheriting)

    def _over(
        self, tree: FaultTree, question: Question, period: Period, among: Collection[str] | None
    ) -> FaultTreeResult:
        """The result of plain events over one period. In the long run, all of them settle, or those `among` them."""
        cycle_h = None
        if period == "long run":
            tree, cycle_h = in_the_long_run(tree, among)
            question = replace(question, mission_time_h=cycle_h if among is None and cycle_h else question.time_h)
        elif period is not None:
            ending = (e for e in tree.leaves().values() if isinstance(e, SampledCurve | FirstPassageCurve))
            if any(event.horizon_h < period for event in ending):
                raise UnknownLongRun
            question = replace(question, mission_time_h=period)
        result = self.measure(self.structure(tree, question), question)
        if cycle_h and among is None:
            result = _at_its_peak(result)
        if result.rate is None or (down := result.down_share) is None or not down.value:
            return result
        up = Estimate(1 - down.value, *(None if bound is None else 1 - bound for bound in (down.high, down.low)))
        rate = per_hour_of_up_time(result.rate, up)
        return with_reading(result, PER_HOUR_OF_UP_TIME, lambda read: replace(read, rate=rate))


def _is_curve(tree: FaultTree, name: str) -> bool:
    return not isinstance(tree.events[name], TIMELESS)


def _without_mission(tree: FaultTree, links: Mapping[str, Result], question: Question) -> list[str] | None:
    """The events for which nobody chose a mission. None stands for all of them."""
    if not question.is_mission_lent:
        return None
    curves = {name: curve_of(source) for name, source in links.items() if _is_curve(tree, name)}
    return [*question.events_without_mission, *(n for n, c in curves.items() if c and c.mission_time_h is None)]


def _at_its_peak(result: FaultTreeResult) -> FaultTreeResult:
    """Nobody chose the instant in a cycle either, so `probability` is that of the worst one."""
    mean, final = result.probability_mean, result.probability
    if result.profile is None or final is None or mean is None or not mean.value:
        return result
    factor = float(result.profile.trace(Q_HIGH)[1].max()) / mean.value
    value, low, high = (
        None if bound is None else min(bound * factor, 1.0) for bound in (mean.value, mean.low, mean.high)
    )
    # The trace is a polynomial through the nodes, so it tells the peak to about this share.
    is_higher = value is not None and value > final.value * (1 + 1e-6)
    return replace(result, probability=worse_estimate(final, Estimate(value or 0, low, high))) if is_higher else result


def _raised(result: FaultTreeResult, floors: Sequence[tuple[str, Estimate]]) -> FaultTreeResult:
    measures: dict[str, Any] = estimates_of(result)
    for name, floor in floors:
        if name in measures:
            measures[name] = worse_estimate(measures[name], floor)
    return replace(result, **measures)


def _for_all_at_once(result: FaultTreeResult, sampled: int) -> FaultTreeResult:
    """The intervals, widened so that they hold although `sampled` of the links each have only 95 %."""

    def widened(read: Any) -> FaultTreeResult:
        measures: dict[str, Any] = {}
        for name, estimate in estimates_of(read(result)).items():
            if estimate.high is not None and estimate.low is not None:
                low, high = joint_interval(estimate, Trust.ESTIMATED, sampled, float("inf") if name == "rate" else 1)
                measures[name] = replace(estimate, low=low, high=high)
        return replace(read(result), **measures)

    return combined([result], widened) if sampled > 1 else result


def _sampling_warnings(tree: FaultTree, curves: Collection[str], question: Question) -> list[Notice]:
    """Why the interval of a simulated curve does not carry over to this tree."""
    warnings = []
    for name in curves:
        if isinstance(curve := tree.events[name], SampledCurve):
            others = (e for other, e in tree.leaves().items() if other != name and not isinstance(e, TIMELESS))
            if question.time_h < curve.horizon_h * (1 - 1e-9):
                message = (
                    f'"{name}" was simulated for {curve.horizon_h:g} h, and its interval does not hold for the first '
                    f"{question.time_h:g} h alone. Give both the same mission_time."
                )
                warnings.append(Notice("other_horizon", message))
            elif curve.has_schedule and any(
                other.has_schedule if isinstance(other, SampledCurve) else len(other.jumps(question.time_h))
                for other in others
            ):
                message = (
                    f'"{name}" and another event both follow a schedule, and the simulated curve is too coarse to tell '
                    "how they meet. Put both in one statechart."
                )
                warnings.append(Notice("coarse_curve", message))
    return warnings


def _with_durations(tree: FaultTree, links: Mapping[str, Result], structure: Structure) -> dict[str, Event]:
    """The curves of the results that stand as initiators, if another event could fail while one of them lasts."""
    if not structure.timed:
        return {}
    curves = {name: curve_of(source) for name, source in links.items() if isinstance(tree.events[name], Initiator)}
    return {name: curve for name, curve in curves.items() if curve is not None}


def _with_means(tree: FaultTree, links: Mapping[str, Result]) -> dict[str, Event]:
    means: dict[str, Event] = {}
    for name, source in links.items():
        if isinstance(event := tree.events[name], Enabler):
            measures = estimates_of(source)
            mean = measures.get("probability_mean") or measures.get("unavailability")
            if mean is not None and mean.value > event.value * (1 + 1e-9):
                higher: dict[str, Any] = {"probability": mean}
                means[name] = Enabler(replace(source, **higher), event.trust)
    return means


def _unheld_conditions(structure: Structure, links: Mapping[str, Result]) -> list[OpenQuestion]:
    questions = []
    for i in structure.initiators:
        name = structure.names[i]
        if name in links and (condition := links[name].condition_of_rate()) is not None:
            try:
                is_guarded = structure.is_guarded(i, condition)
            except OverBudget:
                is_guarded = False
            questions += [unheld_condition(name, condition)] * (not is_guarded)
    return questions
