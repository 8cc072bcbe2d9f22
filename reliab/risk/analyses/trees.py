"""Fault trees, event trees and apportionment: three questions to the one Boolean model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self, TypeVar

from reliab.errors import InputError, KeyPath, quoted
from reliab.keys.fields import Number
from reliab.quantities import Notice, Result
from reliab.quantities.reservations import with_open_questions
from reliab.quantities.result import OpenQuestion
from reliab.quantities.units import Quantity
from reliab.risk.apportionment import ApportionmentResult, share_out, with_none_met
from reliab.risk.dependence.joint_quantifier import JointQuantifier, dependent_among
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.logic.linked_tree import LinkedTree
from reliab.risk.logic.offers import AsInitiator, AsLogic, Offer
from reliab.risk.model.analysis import Analysis, Context, Solved
from reliab.risk.model.values import Parameter, Setting
from reliab.risk.uncertainty.drawn_trees import uncertain_events, with_deviates_drawn, with_factors_drawn
from reliab.safety import Verdict
from reliab.solvers import LimitStateResult
from reliab.trees import Enabler, EventTree, FaultTree, FaultTreeResult, Initiator, to_open_psa
from reliab.trees.diagrams.running import SMALL, Budget, OverBudget, without_compiler
from reliab.trees.events import Unquantified
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question, check_mission
from reliab.trees.result import over_phases
from reliab.trees.scaling import scaled_event
from reliab.trees.sequences import answer_sequences
from reliab.trees.structure import Structure, Structures

R = TypeVar("R", bound=Result)

_NAMESAKES_AS_ONE = ("readings", "same_name", "")
_UNDRAWN_BRANCH = OpenQuestion(
    "undrawn_deviate",
    "A deviate in the event tree chooses a branch, or depends on the time or the path. It stands at its mean, since "
    "it cannot be drawn. Write it as a plain factor, or as the probability of a basic event.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeAnalysis(Analysis):
    """`phases` holds a tree for each phase of the mission. Most have one phase, which has no name.

    `joint_hazards` are the linked limit states that depend on each other. `read_at_h` is the mission at which its files
    were read, if it has any.
    """

    inherits_from_links: ClassVar[bool] = True

    phases: Mapping[str, LinkedTree]
    question: Question
    joint_hazards: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    read_at_h: float | None = None
    structures: Structures = field(default_factory=Structures, repr=False)

    @property
    def first(self) -> LinkedTree:
        return next(iter(self.phases.values()))

    @property
    def links(self) -> tuple[str, ...]:
        links = (link for linked in self.phases.values() for link in linked.logic.links.values())
        return tuple(dict.fromkeys(link.analysis for link in links))

    @property
    def includes(self) -> tuple[str, ...]:
        inlined = (name for linked in self.phases.values() for name in linked.logic.inlined)
        return tuple(dict.fromkeys((*inlined, *self.joint_hazards)))

    @property
    def readings(self) -> Mapping[OpenQuestion, KeyPath]:
        questions = (linked.same_name_question for linked in self.phases.values())
        return dict.fromkeys(filter(None, questions), _NAMESAKES_AS_ONE)

    @property
    def places(self) -> frozenset[KeyPath]:
        return frozenset({_NAMESAKES_AS_ONE[:2], *(number.path[:2] for number in self.numbers())})

    @property
    def has_deviates(self) -> bool:
        return any(uncertain_events(linked.tree) for linked in self.phases.values())

    def numbers(self) -> Iterator[Number]:
        return self.first.logic.numbers()

    def parameters(self) -> Iterator[Parameter]:
        for number in self.numbers():
            if number.path and isinstance(number.expression, Quantity) and not number.bare_unit:
                yield Parameter(number.path, number.expression)

    def at(self, setting: Setting) -> Self | None:
        mission = self.first.logic.mission
        if self.read_at_h is not None and mission is not None and setting.number(mission) != self.read_at_h:
            return None
        self.structures.forget_bounds()
        are_one = _NAMESAKES_AS_ONE in setting.values
        phases = {phase: linked.with_namesakes_as_one if are_one else linked for phase, linked in self.phases.items()}
        return replace(self, phases={phase: linked.at(setting) for phase, linked in phases.items()})

    def asked(self, phase: str, context: Context) -> tuple[FaultTree, Question]:
        """The tree with the results of its links, and the question with its mission."""
        linked = self.phases[phase]
        tree, question = linked.with_results(context.results), linked.question(self.question, context.results)
        if tree.is_dynamic:
            question = replace(question, seed=int(context.rng.integers(2**63)))
            if self.links_without_order(phase, context):
                question = replace(question, order="any")
        if context.options.deviates is not None:
            tree = with_deviates_drawn(context.options.deviates, tree, question.time_h)
        return tree, question.brief() if context.options.measures_only else question

    def links_without_order(self, phase: str, context: Context) -> list[str]:
        """The linked dynamic trees that leave their order open, if this one does not. It cannot settle their races."""
        inlined = self.phases[phase].logic.inlined if self.question.order == "listed" else ()
        return [
            name
            for name in inlined
            if isinstance(inner := context.model.analyses[name], TreeAnalysis)
            if inner.question.order == "any" and inner.first.tree.is_dynamic
        ]

    def with_order_explained(self, result: R, phase: str, context: Context) -> R:
        if any(w.code == "race" for w in result.warnings) and (names := self.links_without_order(phase, context)):
            message = (
                f"order: listed is not used, since the linked trees {', '.join(map(quoted, names))} leave their order "
                "open. If you know their order, write order: listed in them too."
            )
            return replace(result, warnings=(*result.warnings, Notice("order_not_used", message)))
        return result

    def quantifier(self, phase: str, context: Context) -> Quantifier:
        """It solves the dependent limit states jointly, if the tree has any."""
        links = {event: link.analysis for event, link in self.phases[phase].logic.links.items()}
        links = {e: name for e, name in links.items() if isinstance(context.model.analyses[name], LimitStateAnalysis)}
        if len(links) < 2 or self.question.approximation:
            return Quantifier(self.structures)
        inputs, hazards, alone = context.inputs(list(links.values())), {}, {}
        for event, name in links.items():
            hazard, result = context.analysis(name), context.results[name]
            assert isinstance(hazard, LimitStateAnalysis)
            assert isinstance(result, LimitStateResult)
            hazards[event], alone[event] = replace(hazard, inputs=inputs), result
        if not (hazards := {event: hazards[event] for event in dependent_among(hazards)}):
            return Quantifier(self.structures)
        before = context.joint.get(phase)
        return JointQuantifier(
            hazards,
            alone,
            context.rng,
            precision=context.options.precision,
            earlier=[regions for regions in context.earlier if isinstance(regions, JointSample)],
            kept=before.sample if before and (context.keeps_samples or before.is_for(hazards)) else None,
            structures=self.structures,
        )

    def regions(self, solved: Solved) -> JointSample | None:
        return next((joint.sample for joint in solved.joint.values()), None) if len(self.phases) == 1 else None

    def is_refinable(self, solved: Solved) -> bool:
        return bool(solved.joint)

    def refine(self, context: Context, before: Solved, look: int) -> Solved | None:
        refined = {phase: joint.refined(context.rng) for phase, joint in before.joint.items()}
        if not any(refined.values()):
            return None
        joint = {phase: refined[phase] or before.joint[phase] for phase in refined}
        return context.model.solve(context.name, context.solved, context.options, joint)

    def open_psa(self, results: Mapping[str, Result], name: str) -> str | None:
        """The tree with the values of its links, if it is a single one that the format can state."""
        if self.first.tree.is_dynamic:
            return None
        mission_time_h = self.first.question(self.question, results).mission_time_h
        return to_open_psa(self.first.with_results(results), mission_time_h=mission_time_h, name=name)


def _checked_frame(tree: FaultTree) -> FaultTree:
    """The tree itself. For a dynamic tree, the static one that has the same measures."""
    if not tree.is_dynamic:
        return tree
    from reliab.trees.dynamic.reduction import checked_skeleton

    return checked_skeleton(tree)


def _keep_joint(quantifier: Quantifier, phase: str, context: Context, factors: Sequence[float] = (1.0,)) -> None:
    if isinstance(quantifier, JointQuantifier) and quantifier.solution is not None:
        context.joint[phase] = replace(quantifier.solution, factors=factors)


@dataclass(frozen=True, eq=False, kw_only=True)
class FaultTreeAnalysis(TreeAnalysis):
    """`fractions` gives the share of the time of each phase. `demands` is the number of demands or of fixes."""

    fractions: Mapping[str, float] = field(default_factory=dict)
    demands: Number | None = None
    measures: frozenset[str] = frozenset()

    @property
    def gives(self) -> frozenset[str]:
        return self.measures

    def checked(self, *, wants_sets: bool) -> Self:
        """With the measures that it gives. A tree may lack data only if the study asks for its cut sets."""
        wants_sets = wants_sets or self.question.prime_implicants is not False
        return replace(
            self, measures=frozenset.intersection(*(self._measures(t, wants_sets) for t in self.phases.values()))
        )

    def _measures(self, linked: LinkedTree, wants_sets: bool) -> frozenset[str]:
        """Questions that need a large diagram are left to the run."""
        structure, question = Structure(_checked_frame(linked.tree), Budget(SMALL)), linked.question(self.question, {})
        check_mission(structure, question)
        if structure.those(Unquantified):
            if not wants_sets:
                structure.check_data()
            return frozenset()
        with without_compiler():
            with suppress(OverBudget):
                structure.check_initiators()
            rate = ["rate"] if self.demands or structure.may_have_rate() else []
        return frozenset(rate if structure.initiators else [*rate, "probability", "probability_mean"])

    @property
    def offer(self) -> Offer | None:
        if self.question.fixes_per_h is not None:
            return AsInitiator()
        return AsLogic(self.first.logic, self.demands) if len(self.phases) == 1 else None

    def numbers(self) -> Iterator[Number]:
        yield from super().numbers()
        yield from filter(None, [self.demands])

    def file_events(self) -> list[Parameter]:
        """Each event from a file, as a factor on its probability or its rate."""
        logic, tree = self.first.logic, self.first.tree
        names = (name for name in tree.leaves() if name in tree.imported or logic.is_from_a_file(name))
        return [Parameter.factor("analyses", logic.owner, "events", name) for name in names]

    def at(self, setting: Setting) -> Self | None:
        moved, question = super().at(setting), self.question
        if moved is None:
            return None
        if self.demands is not None and question.fixes_per_h is None:
            question = replace(question, demands_per_h=setting.number(self.demands))
        elif self.demands is not None:
            question = replace(question, fixes_per_h=setting.number(self.demands))
        place = ("analyses", self.first.logic.owner, "events")
        factors = {str(path[-1]): float(value.number) for path, value in setting.values.items() if path[:-1] == place}
        phases = {phase: _scaled(linked, factors) for phase, linked in moved.phases.items()}
        return replace(moved, phases=phases, question=question)

    def run(self, context: Context) -> FaultTreeResult:
        results = {}
        for phase, linked in self.phases.items():
            quantifier = self.quantifier(phase, context)
            result = quantifier.quantify(*self.asked(phase, context), reserves=not context.options.values_only)
            result = self.with_order_explained(result, phase, context)
            results[phase] = linked.with_dependence_checked(result, context.results, self.demands)
            _keep_joint(quantifier, phase, context)
        if len(results) == 1:
            return results.popitem()[1]
        return over_phases({phase: (self.fractions[phase], result) for phase, result in results.items()})


def _scaled(linked: LinkedTree, factors: Mapping[str, float]) -> LinkedTree:
    if not factors:
        return linked
    events = {
        name: Enabler(e.value * factor)
        if isinstance(e := linked.tree.events[name], Enabler)
        else scaled_event(e, factor)
        for name, factor in factors.items()
    }
    return replace(linked, tree=linked.tree.with_events(events))


@dataclass(frozen=True, eq=False, kw_only=True)
class EventTreeAnalysis(TreeAnalysis):
    """The one tree in `phases` holds all that a path of `event_tree` needs. Its gates and events are those in force."""

    event_tree: EventTree
    consequence: tuple[str, ...]

    def check_start(self, start: str | None) -> None:
        """Refuse a frequency anywhere but under the initiating event `start`, and a start without one."""
        tree = self.first.tree
        structure = Structure(_checked_frame(tree), Budget())
        structure.check_data()
        check_mission(structure, self.first.question(self.question, {}))
        starting = set(replace(tree, top=start).reached()) if start else set()
        if start and not any(isinstance(tree.events.get(name), Initiator) for name in starting):
            raise InputError(f"{quoted(start)} has no frequency. Give it one, or leave it out.", "initiating_event")
        for name, event in tree.leaves().items():
            if isinstance(event, Initiator) and name not in starting:
                message = "a function works or fails on demand, so it cannot hold a frequency. Give a probability."
                raise InputError(message, "events", name)

    @property
    def gives(self) -> frozenset[str]:
        # A conditional probability is too low for what a target means, if the tree knows how often it applies.
        gives = {"rate"} if self.event_tree.has_frequency else {"probability", "probability_mean"}
        return frozenset(gives if self.consequence else ())

    @cached_property
    def offer(self) -> Offer | None:
        logic = self.first.logic
        terms = self._with_logic_of(logic.tree).terms(self.consequence) if self.consequence else []
        if len(terms) != 1 or terms[0][0] != 1 or any(path.deviates for path in self.event_tree.paths):
            return None
        used = set(terms[0][1].reached())
        links = {name: link for name, link in logic.links.items() if name in used}
        return AsLogic(replace(logic, tree=replace(terms[0][1], labels=logic.tree.labels), links=links))

    @property
    def has_deviates(self) -> bool:
        return super().has_deviates or any(path.deviates for path in self.event_tree.paths)

    def consequence_tree(self) -> LinkedTree:
        """The consequence as one fault tree, at the values of this run. The analysis must offer its logic."""
        assert isinstance(self.offer, AsLogic)
        [(_, tree)] = self._with_logic_of(self.first.tree).terms(self.consequence)
        return replace(self.first, logic=self.offer.logic, tree=tree)

    def _with_logic_of(self, tree: FaultTree) -> EventTree:
        return replace(
            self.event_tree,
            gates=tree.gates,
            events=tree.events,
            imported=tree.imported,
            written_names=tree.written_names,
        )

    def run(self, context: Context) -> Result:
        [phase] = self.phases
        (tree, question), quantifier, draw = (
            self.asked(phase, context),
            self.quantifier(phase, context),
            context.options.deviates,
        )
        event_tree = self._with_logic_of(tree)
        if draw is not None:
            event_tree = replace(event_tree, paths=[with_factors_drawn(draw, path) for path in event_tree.paths])
        result = answer_sequences(event_tree, self.consequence, question, quantifier)
        if isinstance(quantifier, JointQuantifier) and self.consequence:
            _keep_joint(quantifier, phase, context, [factor for factor, _ in event_tree.terms(self.consequence)])
        is_undrawn = draw and any(value is None for path in event_tree.paths for _, value in path.deviates)
        result = with_open_questions(result, [_UNDRAWN_BRANCH] if is_undrawn else [])
        return self.first.with_dependence_checked(self.with_order_explained(result, phase, context), context.results)

    def open_psa(self, results: Mapping[str, Result], name: str) -> str | None:
        if not isinstance(self.offer, AsLogic):
            return None
        [(_, tree)] = self._with_logic_of(self.first.with_results(results)).terms(self.consequence)
        return to_open_psa(tree, mission_time_h=self.first.question(self.question, results).mission_time_h, name=name)


@dataclass(frozen=True)
class ApportionmentAnalysis(Analysis):
    inherits_from_links: ClassVar[bool] = True

    of: str
    thr_per_h: float
    weights: Mapping[str, float]

    @property
    def includes(self) -> tuple[str, ...]:
        return (self.of,)

    def run(self, context: Context) -> Result:
        analysis = context.analysis(self.of)
        assert isinstance(analysis, TreeAnalysis)
        [phase] = analysis.phases
        if isinstance(analysis, EventTreeAnalysis) and isinstance(analysis.offer, AsLogic):
            analysis = replace(analysis, phases={phase: analysis.consequence_tree()})
        (tree, question), quantifier = analysis.asked(phase, context), analysis.quantifier(phase, context)
        result = share_out(tree, self.thr_per_h, self.weights, replace(question, approximation=None), quantifier)
        _keep_joint(quantifier, phase, context)
        # What only the study knows, such as events of one name, stands in the result of the tree.
        doubts = (r for r in context.results[self.of].reservations if r.worse is None or r.code == "same_name")
        return with_open_questions(result, (reservation.question for reservation in doubts))

    def settled(self, result: Result) -> Result:
        assert isinstance(result, ApportionmentResult)
        if not result.trust.has_interval:
            return replace(result, shares={n: replace(s, verdict=Verdict.UNDECIDED) for n, s in result.shares.items()})
        cases = [result, *(reservation.worse for reservation in result.reservations)]
        if None in cases:
            return replace(result, shares=with_none_met(result.shares))
        others = [
            one for case in cases if case for one in (case, *case.corners) if isinstance(one, ApportionmentResult)
        ]
        shares = {
            name: share
            if all(other.shares[name].verdict == share.verdict for other in others)
            else replace(share, verdict=Verdict.UNDECIDED)
            for name, share in result.shares.items()
        }
        return replace(result, shares=shares)
