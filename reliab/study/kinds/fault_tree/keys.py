"""Study keys of a fault tree."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from reliab.errors import InputError, quoted
from reliab.keys import Measure, PerHour
from reliab.keys.fields import checked_by
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.dependence.joint_tree import DependentTreeResult, JointTree
from reliab.study.kind import Feeds, Run, Scope, Task
from reliab.study.kinds.fault_tree.links import LinkedTree
from reliab.study.kinds.fault_tree.model_keys import ModelKeys
from reliab.study.kinds.fault_tree.section import describe
from reliab.trees import FaultTree, FaultTreeResult, quantify
from reliab.trees.diagrams.running import SMALL, Budget, OverBudget, without_compiler
from reliab.trees.events import Unquantified
from reliab.trees.quantification import DEFAULT_MISSION_H, MOST_LISTED, Approximation, check_mission, over_phases
from reliab.trees.structure import Structure

_LISTED_BY_DEFAULT = 100


def _read_wish(written: Any, _: object) -> Any:
    if written == "count" or (isinstance(written, int) and 0 <= written <= MOST_LISTED):
        return _LISTED_BY_DEFAULT if written is True else written
    raise InputError(f"got {quoted(written)}. Write false, count, or how many to list, up to {MOST_LISTED}.")


Wish = Annotated[
    Literal[False, "count"] | int,
    PlainValidator(checked_by(_read_wish, placeholder=False)),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, {"const": "count"}, {"type": "integer", "minimum": 0}]}),
]


class FaultTreeKind(ModelKeys):
    """The probability and frequency of a top event."""

    top: str | None = None
    demands: PerHour | None = None
    fixes: PerHour | None = None
    cut_sets: Wish | None = None
    prime_implicants: Wish = False
    max_order: Annotated[int, Field(ge=0)] | None = None
    importance: bool | None = None
    approximation: Approximation | None = None
    max_time: Annotated[float, Measure("s", above=0)] | None = None

    def prepare(self, scope: Scope) -> Task:
        model = self.model(scope, (self.top,))
        if self.demands is not None and self.fixes is not None:
            raise InputError("the top is judged per demand or per fix. Remove one of demands and fixes.", "fixes")
        phases = model.phases(self.alignment, self.phase)
        time_h = model.mission_time_h if self.mission_time is None else self.mission_time
        trees = {}
        for phase in phases or [""]:
            tree = model.fault_tree(self.top, alignment=self.alignment, phase=phase or None)
            linked = LinkedTree.assemble(tree, self.linked_events(), scope, model.file_of, time_h)
            trees[phase] = replace(linked, demands_per_h=self.demands)
        gives = frozenset.intersection(*map(self._check, trees.values()))

        def kept_samples(run: Run) -> dict[str, DependentTreeResult]:
            kept = getattr(run.kept, "phases", None) or {next(iter(trees)): run.kept}
            return {phase: own for phase, own in kept.items() if isinstance(own, DependentTreeResult)}

        def sharpen(run: Run) -> FaultTreeResult | None:
            kept = kept_samples(run)
            sharper = {phase: own.joint.sharpen(own.sample, run.rng) for phase, own in kept.items()}
            if not any(sharper.values()):
                return None
            return solve(run, {phase: sharper[phase] or own.sample for phase, own in kept.items()})

        def solve(run: Run, samples: Mapping[str, JointSample]) -> FaultTreeResult:
            results = {phase: self._quantify(linked, run, samples.get(phase)) for phase, linked in trees.items()}
            if len(results) == 1:
                return results.popitem()[1]
            return over_phases({phase: (phases[phase].fraction, result) for phase, result in results.items()})

        first = next(iter(trees.values()))
        feeds: Feeds | None = "initiator" if self.fixes is not None else "logic" if len(trees) == 1 else None
        return Task(
            run=lambda run: solve(run, {phase: own.sample for phase, own in kept_samples(run).items()}),
            sharpen=sharpen if first.dependent_hazards() else None,
            gives=gives,
            feeds=feeds,
            describe=partial(describe, linked=first),
            random_inputs=first.random_inputs,
            warnings=(*model.warnings, *first.warnings),
            subject=first,
        )

    def _check(self, linked: LinkedTree) -> frozenset[str]:
        """What the tree gives. Questions that need a large diagram are left to the run."""
        structure = Structure(linked.tree, Budget(SMALL))
        per_demand = self.demands is not None or self.fixes is not None
        check_mission(structure, linked.mission_time_h, per_demand=per_demand)
        if structure.those(Unquantified):
            if (self.cut_sets is None or self.cut_sets is False) and self.prime_implicants is False:
                structure.check_data()
            return frozenset()
        with without_compiler():
            with suppress(OverBudget):
                structure.check_initiators()
            rate = ["rate"] if per_demand or structure.may_have_rate() else []
        return frozenset(rate if structure.initiators else [*rate, "probability", "probability_mean"])

    def _quantify(self, linked: LinkedTree, run: Run, sample: JointSample | None) -> FaultTreeResult:
        """`sample` is that of an earlier joint solve of its dependent limit states."""
        results = run.results
        hazards = {} if self.approximation or self._lacks_data(linked) else linked.dependent_hazards()

        def tree_of(continued: bool) -> FaultTree:
            tree = linked.with_results(results, continued=continued)
            return tree if run.edit is None else run.edit(tree, linked.mission_time_h or DEFAULT_MISSION_H)

        def jointly(tree: FaultTree, independent: FaultTreeResult) -> FaultTreeResult:
            nonlocal sample
            if not hazards:
                return independent
            pace = self.fixes if self.demands is None else self.demands
            joint = JointTree(tree, independent, hazards, pace_per_h=pace, max_nodes=int(self.max_nodes))
            alone: list[Any] = [results[linked.links[event]] for event in hazards]
            sample = sample or joint.solve(alone, run.rng, run.precision, run.earlier)
            return joint.result(sample, run.precision)

        solve = partial(
            quantify,
            mission_time_h=linked.mission_time_h,
            demands_per_h=self.demands,
            fixes_per_h=self.fixes,
            max_nodes=int(self.max_nodes),
            max_time_s=self.max_time,
        )
        usual = False if self.files else _LISTED_BY_DEFAULT
        result = solve(
            tree := tree_of(False),
            cut_sets=usual if self.cut_sets is None else self.cut_sets,
            prime_implicants=self.prime_implicants,
            max_order=self.max_order,
            importance=not self.files if self.importance is None else self.importance,
            approximation=self.approximation,
        )
        result = jointly(tree, result)
        if result.rate and any(getattr(results[name], "course_if_continued", None) for name in linked.links.values()):
            tree = tree_of(True)
            result = replace(result, rate_if_continued=jointly(tree, solve(tree)).rate)
        return linked.resting_on(linked.with_architecture(result, results), results, hazards)

    @staticmethod
    def _lacks_data(linked: LinkedTree) -> bool:
        return bool(linked.links) and bool(Structure(linked.tree, Budget(SMALL)).those(Unquantified))
