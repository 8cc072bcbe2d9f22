"""Answers all questions on some trees from one joint sample of their dependent limit states."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reliab.errors import InputError, quoted, require_type, suggest
from reliab.inputs import Inputs
from reliab.margins.given import GivenMargin
from reliab.quantities.arrays import Flags, Floats
from reliab.quantities.result import estimates_of
from reliab.risk.dependence import joint_sample
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.dependence.joint_space import JointSpace
from reliab.risk.dependence.joint_tree import DependentTreeResult, JointTree
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.solvers import LimitStateResult
from reliab.solvers.auto.warm_start import CommonNumbers
from reliab.solvers.limit_state import DEFAULT_BUDGET, OnNan
from reliab.solvers.solving import DEFAULT_COV
from reliab.trees import Enabler, FaultTree, FaultTreeResult, Initiator
from reliab.trees.events import Unquantified
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question
from reliab.trees.structure import Structure, Structures

Hazards = Mapping[str, LimitStateAnalysis]


def dependent_among(hazards: Hazards) -> list[str]:
    """Those that must be solved jointly. Initiators share no cut set, so their rates add whatever ties them."""
    dependent: set[str] = set()
    for (a, first), (b, second) in itertools.combinations(hazards.items(), 2):
        are_initiators = first.demands_per_h is not None and second.demands_per_h is not None
        if not are_initiators and first.inputs.dependent(first.named_inputs, second.named_inputs):
            dependent |= {a, b}
    return [name for name in hazards if name in dependent]


@dataclass(frozen=True, eq=False)
class JointSolution:
    """A sample with the trees that it was drawn for. The first of them, times `factors`, add up to what is judged."""

    hazards: Hazards
    trees: Sequence[JointTree]
    sample: JointSample
    factors: Sequence[float] = (1.0,)

    def values(self, states: Flags) -> Floats:
        return _values(self.trees, states)

    def judged(self, states: Flags, measure: str) -> Floats:
        """A number that is proportional to this measure of the result, given each joint state."""
        terms = zip(self.factors, self.trees, strict=False)
        return np.sum([factor * tree.values(states)[:, tree.column(measure)] for factor, tree in terms], axis=0)

    @cached_property
    def findings(self) -> tuple[list[tuple[Flags, float]], str | None]:
        """The levels that were never drawn, and the check that failed."""
        table = self.values(self.sample.states)
        return list(self.sample.unseen(table)), self.sample.failed_check(table)

    def is_for(self, hazards: Hazards) -> bool:
        return list(hazards) == list(self.hazards) and all(
            mine.margin is theirs.margin and mine.inputs is theirs.inputs
            for mine, theirs in zip(self.hazards.values(), hazards.values(), strict=True)
        )

    def refined(self, rng: np.random.Generator) -> "JointSolution | None":
        """With a larger, fresh sample. It is None if the calls that are left would not narrow the interval."""
        sample, hazards = self.sample, list(self.hazards.values())
        left = min(hazard.budget(sample.calls) for hazard in hazards) - sample.calls
        error = float(sample.errors(self.values(sample.states))[0].max())
        if left < 3 * sample.count or not error:
            return None
        fresh = joint_sample.draw(JointSpace(hazards), self.values, sample, error / 3, rng, left)
        return replace(self, sample=replace(fresh, look=sample.look + 1))


def _values(trees: Sequence[JointTree], states: Flags) -> Floats:
    return np.hstack([tree.values(states) for tree in trees])


class JointQuantifier(Quantifier):
    """`hazards` are the dependent events, and `alone` their results by themselves. With `kept`, it draws no sample."""

    def __init__(
        self,
        hazards: Hazards,
        alone: Mapping[str, LimitStateResult],
        rng: np.random.Generator,
        *,
        precision: float = 1.0,
        earlier: Sequence[JointSample] = (),
        kept: JointSample | None = None,
        structures: Structures | None = None,
    ) -> None:
        super().__init__(structures)
        self.hazards, self.alone, self.rng, self.earlier, self.kept = hazards, alone, rng, earlier, kept
        self.cov = precision * min(hazard.cov for hazard in hazards.values())
        self.solution: JointSolution | None = None
        self.dependent_events = list(hazards)

    def expect(self, questions: Sequence[tuple[FaultTree, Question]]) -> None:
        if self.solution is not None:
            return
        trees = []
        for tree, question in questions:
            structure = self.structure(tree, question)
            if structure.those(Unquantified):
                return
            independent = super().measure(structure, question.brief())
            trees.append(JointTree(structure, question, independent, self.hazards, self.alone))
        self.solution = JointSolution(self.hazards, trees, self.kept or self._sample(trees))
        self.solved_jointly = list(self.hazards)

    def _sample(self, trees: Sequence[JointTree]) -> JointSample:
        def values(states: Flags) -> Floats:
            return _values(trees, states)

        space, common = JointSpace(list(self.hazards.values())), CommonNumbers(self.rng)
        max_calls = min(filter(None, (hazard.max_calls for hazard in self.hazards.values())), default=None)
        signs, alone = np.vstack([tree.signs for tree in trees]), [self.alone[name] for name in self.hazards]
        start = joint_sample.explore(
            space, values, signs, alone, self.rng, max_calls, self.earlier, from_likeliest=len(trees) > 1
        )
        left = DEFAULT_BUDGET if max_calls is None else max_calls - start.calls
        return joint_sample.draw(space, values, start, self.cov, common, left)

    def measure(self, structure: Structure, question: Question) -> FaultTreeResult:
        independent = super().measure(structure, question)
        if self.solution is None or not estimates_of(independent) or self.hazards.keys().isdisjoint(structure.names):
            return independent
        tree = JointTree(structure, question, independent, self.hazards, self.alone)
        return tree.result(self.solution.sample, *self.solution.findings, self.cov)


def quantify_dependent(
    tree: FaultTree,
    margins: Mapping[str, GivenMargin],
    inputs: Inputs | Mapping[str, Any],
    *,
    mission_time_h: float | None = None,
    demands_per_h: float | None = None,
    cov: float = DEFAULT_COV,
    max_calls: int | None = None,
    on_nan: OnNan = "error",
    rng: int | np.random.Generator = 0,
) -> DependentTreeResult:
    """Quantify a fault tree in which some events are limit states over the same random inputs.

    Parameters
    ----------
    tree : FaultTree
        Each such event is an `Enabler`, whose value is not used. Or it is an `Initiator`, whose frequency is the number
        of demands per hour.
    margins : mapping of str to margin
        The margin g of each such event, as `reliab.solve` takes it.
    inputs : Inputs
    mission_time_h : float, optional
        The time in hours over which means are taken. The default is 8760.
    demands_per_h : float, optional
        Gives the tree a rate, as in `reliab.trees.quantify`.
    cov, max_calls, on_nan : optional
        As for `reliab.solve`. They hold for each limit state alone, and again for the joint solve.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    DependentTreeResult

    Examples
    --------
    Whenever the load exceeds 3, it also exceeds 2. So both fail with the probability of the rarer one, 0.00135.

    >>> import reliab
    >>> from reliab.trees import Enabler, FaultTree, Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0), "b": Enabler(0)})
    >>> inputs = reliab.Inputs({"load": reliab.Normal(mean=0, std=1)})
    >>> print(f"{quantify_dependent(tree, {'a': '2 - load', 'b': '3 - load'}, inputs).probability:.0e}")
    1e-03
    """
    require_type(tree, FaultTree, "tree", "Build one with FaultTree(gates, events).")
    require_type(margins, Mapping, "margins", "Give each margin by the name of its event.")
    if not margins:
        raise InputError("name at least one event with its margin.", "margins")
    rng, hazards, alone = np.random.default_rng(rng), {}, {}
    events = {name: event for name, event in tree.leaves().items() if isinstance(event, Enabler | Initiator)}
    for name, g in margins.items():
        if name not in events:
            message = f"the tree has no enabler or initiator called {quoted(name)}. {suggest(name, events)}"
            raise InputError(message, "margins", name)
        demands = _demands_of(event, name) if isinstance(event := events[name], Initiator) else None
        hazards[name] = LimitStateAnalysis.of(
            g, inputs, cov=cov, max_calls=max_calls, on_nan=on_nan, demands_per_h=demands
        )
        alone[name] = hazards[name].solve(rng)
    if not JointSpace(list(hazards.values())).dimension:
        raise InputError("no margin reads a random input, so none is dependent. Use quantify.", "margins")
    tree = tree.with_events({name: type(events[name])(result) for name, result in alone.items()})
    question = Question(mission_time_h=mission_time_h, demands_per_h=demands_per_h)
    result = JointQuantifier(hazards, alone, rng).quantify(tree, question)
    assert isinstance(result, DependentTreeResult)
    return result


def _demands_of(event: Initiator, name: str) -> float:
    """The rate of a solved limit state holds its probability already."""
    if event.source is None:
        return event.value
    if not (probability := estimates_of(event.source).get("probability")) or not probability.value:
        raise InputError("give the demands per hour as the frequency of this initiator.", "events", name)
    return event.value / probability.value
