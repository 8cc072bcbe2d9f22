"""Study keys of a fault tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from reliab.errors import InputError, quoted
from reliab.inputs import Inputs
from reliab.keys import Measure
from reliab.keys.fields import checked_by
from reliab.keys.names import Names
from reliab.report import Block, Plot
from reliab.risk.analyses.trees import FaultTreeAnalysis
from reliab.risk.logic.linked_tree import LinkedTree
from reliab.risk.logic.written import Logic
from reliab.study.kind import Scope
from reliab.study.kinds.fault_tree.facts import TreeFacts
from reliab.study.kinds.fault_tree.model_keys import ModelKeys, joint_hazards
from reliab.study.kinds.fault_tree.section import describe
from reliab.study.logic.logic_keys import RateNumber
from reliab.trees import FaultTreeResult
from reliab.trees.question import MOST_LISTED, Approximation, Question

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED_BY_DEFAULT = 100


def _read_request(written: Any, _: object) -> Any:
    if written == "count" or (isinstance(written, int) and 0 <= written <= MOST_LISTED):
        return _LISTED_BY_DEFAULT if written is True else written
    raise InputError(f"got {quoted(written)}. Write false, count, or how many to list, up to {MOST_LISTED}.")


CutSetRequest = Annotated[
    Literal[False, "count"] | int,
    PlainValidator(checked_by(_read_request, placeholder=False)),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, {"const": "count"}, {"type": "integer", "minimum": 0}]}),
]


class FaultTreeKind(ModelKeys):
    """The exact probability and rate of the top event of a fault tree."""

    top: str | None = None
    """The name of the top event. By default it is the one gate that no other gate uses."""
    demands: RateNumber | None = None
    """How often the top is put to the test. The rate is then this number times the mean probability."""
    fixes: RateNumber | None = None
    """How often a position is computed. It acts as `demands` does, for probabilities per fix."""
    cut_sets: CutSetRequest | None = None
    """How many of the most probable minimal cut sets to list. `count` only counts them. The default is 100, or false
    with `files`.
    """
    prime_implicants: CutSetRequest = False
    """As `cut_sets`, but the sets keep their negated events."""
    max_order: Annotated[int, Field(ge=0)] | None = None
    """Count and list only the sets up to this size. No probability changes."""
    importance: bool | None = None
    """Whether to compute the importance of each event. The default is true, or false with `files`."""
    approximation: Approximation | None = None
    """Give the probability by the rare-event sum or the min-cut upper bound, for comparison with other tools."""
    max_time: Annotated[float, Measure("s", above=0, is_setting=True)] | None = None
    """The most CPU time for the decision diagram. Past it, the result has bounds and no exact value."""

    def prepare(self, scope: Scope) -> FaultTreeAnalysis:
        written = self.model(scope, (self.top,))
        if self.demands is not None and self.fixes is not None:
            raise InputError("the top is judged per demand or per fix. Remove one of demands and fixes.", "fixes")
        phases, trees = written.model.phases(self.alignment, self.phase), {}
        for phase in phases or [""]:
            tree = written.model.fault_tree(self.top, alignment=self.alignment, phase=phase or None)
            trees[phase] = LinkedTree.of(written.logic(tree, scope))
        first, demands = next(iter(trees.values())), self.demands or self.fixes
        analysis = FaultTreeAnalysis(
            phases=trees,
            question=self._question(),
            fractions={name: phase.fraction for name, phase in phases.items()},
            demands=demands and demands.placed("analyses", scope.name, "demands" if self.demands else "fixes"),
            joint_hazards=joint_hazards(first.logic, scope),
            warnings=(*written.model.warnings, *first.warnings()),
            read_at_h=self.read_at_h,
        )
        return analysis.checked(wants_sets=self.cut_sets is not None and self.cut_sets is not False)

    def _question(self) -> Question:
        usual = False if self.files else _LISTED_BY_DEFAULT
        return replace(
            self.question(),
            demands_per_h=self.demands.value if self.demands else None,
            fixes_per_h=self.fixes.value if self.fixes else None,
            cut_sets=usual if self.cut_sets is None else self.cut_sets,
            prime_implicants=self.prime_implicants,
            max_order=self.max_order,
            importance=not self.files if self.importance is None else self.importance,
            approximation=self.approximation,
            max_time_s=self.max_time,
        )

    def section(self, result: FaultTreeResult, analysis: FaultTreeAnalysis, scope: Scope) -> Iterable[Block]:
        facts = TreeFacts(analysis.first.with_results(scope.results), analysis.first.logic, scope)
        return describe(result, facts, replace(analysis.question, mission_time_h=result.mission_time_h))

    @staticmethod
    def figures_of(result: FaultTreeResult) -> dict[str, Figure]:
        """The plots of a result that no study made."""
        if result.tree is None:
            raise InputError("a stored result holds no plots. Open its report, or quantify the tree again.")
        facts = TreeFacts(result.tree, Logic(owner="", tree=result.tree), Scope(Names(), Inputs({})))
        blocks = describe(result, facts, Question(mission_time_h=result.mission_time_h))
        return {block.title: block.figure() for block in blocks if isinstance(block, Plot)}
