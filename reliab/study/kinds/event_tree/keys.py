"""Study keys of an event tree."""

from dataclasses import replace
from functools import partial
from typing import Literal

from pydantic import Field

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.study.kind import Run, Scope, Task
from reliab.study.kinds.event_tree.section import describe
from reliab.study.kinds.fault_tree.links import LinkedTree
from reliab.study.kinds.fault_tree.model_keys import ModelKeys
from reliab.trees import EventTree, EventTreeResult, FaultTree, Gate, Initiator, OpenPsaModel
from reliab.trees.diagrams.running import Budget
from reliab.trees.event_trees import check_consequence, paths_through, quantify_sequences
from reliab.trees.logic import free_name
from reliab.trees.quantification import check_mission
from reliab.trees.structure import Structure

States = dict[str, Literal["works", "fails"]]


class EventTreeKind(ModelKeys):
    """The sequences that can follow an initiating event."""

    initiating_event: str | None = None
    functions: list[str] | None = None
    sequences: dict[str, States | list[States]] | None = None
    consequence: list[str] = Field(default_factory=list)

    def prepare(self, scope: Scope) -> Task:
        model = self.model(scope, (self.initiating_event, *(self.functions or ())))
        tree = self._tree(model)
        check_consequence(tree, self.consequence)
        start = tree.initiating_event
        has_start = start in tree.events or start in tree.gates
        everything = Gate("or", (has_start and start, *(formula for path in tree.paths for formula in path.formulas)))
        top = free_name("every path", tree.gates, tree.events)
        whole = FaultTree({**tree.gates, top: everything}, tree.events, top, model.labels, tree.imported)
        time_h = model.mission_time_h if self.mission_time is None else self.mission_time
        linked = LinkedTree.assemble(whole, self.linked_events(), scope, model.file_of, time_h)
        tree = replace(tree, gates=linked.tree.gates, events=linked.tree.events, imported=linked.tree.imported)
        self._check(linked, start if has_start and (self.functions or start in self.events) else None)

        def run(run: Run) -> EventTreeResult:
            result = quantify_sequences(
                replace(tree, events=linked.with_results(run.results, continued=True).events),
                consequence=self.consequence,
                mission_time_h=linked.mission_time_h,
                max_nodes=int(self.max_nodes),
            )
            return linked.resting_on(result, run.results)

        terms = tree.terms(self.consequence) if self.consequence else []
        subject = None
        if len(terms) == 1 and terms[0][0] == 1:
            used = set(terms[0][1].reached())
            subject = replace(linked, tree=terms[0][1], links={n: a for n, a in linked.links.items() if n in used})
        # A conditional probability is too low for what a target means, if the tree knows how often it applies.
        gives = {"rate"} if tree.has_frequency else {"probability", "probability_mean"}
        return Task(
            run=run,
            gives=frozenset(gives if self.consequence else ()),
            feeds="logic" if subject else None,
            describe=partial(describe, tree=tree),
            random_inputs=linked.random_inputs,
            warnings=(*model.warnings, *linked.warnings),
            subject=subject,
        )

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

    @staticmethod
    def _check(linked: LinkedTree, start: str | None) -> None:
        tree = linked.tree
        structure = Structure(tree, Budget())
        structure.check_data()
        check_mission(structure, linked.mission_time_h, per_demand=False)
        starting = set(replace(tree, top=start).reached()) if start else set()
        if start and not any(isinstance(tree.events.get(name), Initiator) for name in starting):
            raise InputError(f"{quoted(start)} has no frequency. Give it one, or leave it out.", "initiating_event")
        for name in tree.reached():
            if isinstance(tree.events.get(name), Initiator) and name not in starting:
                message = "a function works or fails on demand, so it cannot hold a frequency. Give a probability."
                raise InputError(message, "events", name)
