"""Study keys of an event tree."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.keys import Measure
from reliab.report import Block
from reliab.risk.analyses.trees import EventTreeAnalysis
from reliab.risk.logic.linked_tree import LinkedTree
from reliab.risk.logic.linking import started_by
from reliab.study.kind import Scope
from reliab.study.kinds.event_tree.section import describe
from reliab.study.kinds.fault_tree.model_keys import ModelKeys, joint_hazards
from reliab.trees import EventTree, EventTreeResult, FaultTree, Gate, OpenPsaModel
from reliab.trees.event_trees import check_consequence, paths_through
from reliab.trees.logic import free_name

States = dict[str, Literal["works", "fails"]]


class EventTreeKind(ModelKeys):
    """The sequences that can follow an initiating event."""

    initiating_event: str | None = None
    """An event with a frequency, a gate over such events, or an initiating event of the Open-PSA files."""
    functions: list[str] | None = None
    """The safety functions in their order. Each is the name of the gate or event that says that it fails."""
    sequences: dict[str, States | list[States]] | None = None
    """Each sequence by its name, as {function: works or fails}, or as a list of those. Together they must cover every
    case once. By default each combination is a sequence, named S1, S2 and so on.
    """
    consequence: list[str] = Field(default_factory=list)
    """The sequences whose sum is the result of this analysis. Targets judge that sum, and trees link to it."""
    max_time: Annotated[float, Measure("s", above=0, is_setting=True)] | None = None
    """The most CPU time for the decision diagram of each sequence. Past it, the result has bounds."""

    def prepare(self, scope: Scope) -> EventTreeAnalysis:
        written = self.model(scope, (self.initiating_event, *(self.functions or ())))
        tree = self._tree(written.model)
        check_consequence(tree, self.consequence)
        start = tree.initiating_event
        has_start = start in tree.events or start in tree.gates
        formulas = [formula for path in tree.paths for formula in path.formulas]
        formulas += [part for rule in tree.substitutions for part in (rule.hypothesis, rule.target)]
        top = free_name("every path", tree.gates, tree.events)
        gates = {**tree.gates, top: Gate("or", (has_start and start, *formulas))}
        factors = (expression for path in tree.paths for expression in path.expressions)
        logic = written.logic(FaultTree(gates, tree.events, top, written.model.labels, tree.imported), scope, factors)
        linked = LinkedTree.of(started_by(logic, start) if has_start else logic)
        analysis = EventTreeAnalysis(
            phases={"": linked},
            question=replace(self.question(), max_time_s=self.max_time),
            event_tree=replace(tree, gates=linked.tree.gates, events=linked.tree.events),
            consequence=tuple(self.consequence),
            joint_hazards=joint_hazards(logic, scope),
            warnings=(*written.model.warnings, *linked.warnings()),
            read_at_h=self.read_at_h,
        )
        analysis.check_start(start if has_start and (self.functions or start in self.events) else None)
        return analysis

    def section(self, result: EventTreeResult, analysis: EventTreeAnalysis, scope: Scope) -> Iterable[Block]:
        return describe(result, analysis, scope)

    def _tree(self, model: OpenPsaModel) -> EventTree:
        if len(phases := model.phases(self.alignment, self.phase)) > 1:
            raise InputError(f"the model has phases. Name one with the key phase. {suggest('', phases)}")
        phase = next(iter(phases), None)
        if self.functions is None:
            if self.sequences is not None or not self.files:
                raise InputError('the key "functions" is missing. List the gates or events that say each one fails.')
            return model.event_tree(self.initiating_event, alignment=self.alignment, phase=phase)
        problems, known = Problems(), {*model.gates, *model.events}
        places: list[tuple[str | None, tuple[str | int, ...]]] = [(self.initiating_event, ("initiating_event",))]
        for name, path in (*places, *((name, ("functions", index)) for index, name in enumerate(self.functions))):
            if name is not None and name not in known:
                problems.add(f"no gate or event is called {quoted(name)}. {suggest(name, known)}", *path)
        with problems.under():
            paths = paths_through(self.functions, self.sequences)
        problems.raise_any()
        events = {**model.events, **(phases[phase].houses if phase else {})}
        start = self.initiating_event or free_name("initiator", known)
        return EventTree(model.gates, events, paths, start, model.imported, model.substitutions)
