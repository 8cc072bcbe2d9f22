"""Joins a tree to the analyses that its events come from."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reliab.errors import InputError, Problem
from reliab.keys.names import FOLLOW_ON
from reliab.quantities import Notice, Result
from reliab.study.kind import Scope
from reliab.trees import Enabler, Event, FaultTree, Gate, Initiator, Repairable

# They stand for results while a study is checked, before any has run.
_STAND_INS: dict[str | None, Event] = {"enabler": Enabler(0.5), "initiator": Initiator(1), "course": Repairable(1, 1)}


@dataclass(frozen=True)
class LinkedTree:
    """A tree with the logic of linked trees drawn in. `links` maps an event to its analysis, one event for each."""

    tree: FaultTree
    links: dict[str, str]
    scope: Scope
    # The name in the whole study, (analysis, name), of all that was drawn in from other analyses.
    origins: dict[str, tuple[str, str]]

    @classmethod
    def assemble(
        cls, gates: dict[str, Gate], written: Mapping[str, Event | str], top: str, scope: Scope
    ) -> "LinkedTree":
        gates = dict(gates)
        events = {name: event for name, event in written.items() if not isinstance(event, str)}
        links: dict[str, str] = {}
        local_names: dict[tuple[str, str], str] = {}

        def local(origin: tuple[str, str], wanted: str) -> str:
            if origin not in local_names:
                while wanted in gates or wanted in events or wanted in local_names.values():
                    wanted += "'"
                local_names[origin] = wanted
            return local_names[origin]

        for name, analysis in written.items():
            if not isinstance(analysis, str):
                continue
            if (task := scope.tasks.get(analysis)) is None:
                raise InputError(Problem(FOLLOW_ON))
            if task.feeds is None:
                raise InputError(f'"{analysis}" gives nothing that a tree can use.', "events", name, "from")
            if task.feeds == "logic":
                inner: LinkedTree = task.subject
                reached = inner.tree.reached()
                renamed = {old: local(inner.origins.get(old, (analysis, old)), f"{analysis}/{old}") for old in reached}
                gates |= {
                    renamed[old]: inner.tree.gates[old].renamed(renamed) for old in reached if old in inner.tree.gates
                }
                events |= {renamed[old]: inner.tree.events[old] for old in reached if old in inner.tree.events}
                links |= {renamed[old]: source for old, source in inner.links.items()}
                same = renamed[inner.tree.top]
            else:
                same = local((analysis, ""), name)
                events[same], links[same] = _STAND_INS[task.feeds], analysis
            if same != name:
                gates[name] = Gate("or", (same,))
        tree = FaultTree(gates, events, top)
        used = set(tree.reached())
        origins = {name: origin for origin, name in local_names.items()}
        return cls(tree, {name: source for name, source in links.items() if name in used}, scope, origins)

    def with_results(self, results: Mapping[str, Result] | None) -> FaultTree:
        if results is None:
            return self.tree
        events = dict(self.tree.events)
        for name, analysis in self.links.items():
            result: Any = results[analysis]
            match self.scope.tasks[analysis].feeds:
                case "enabler":
                    events[name] = Enabler(result.probability, result.trust)
                case "initiator":
                    events[name] = Initiator(result.rate, result.trust)
                case _:
                    events[name] = result.course
        return FaultTree(self.tree.gates, events, self.tree.top)

    def dependence_warnings(self) -> tuple[Notice, ...]:
        warnings = []
        for pair in itertools.combinations(self.links.values(), 2):
            if shared := self.scope.inputs.dependent(*(self.scope.tasks[name].random_inputs for name in pair)):
                message = (
                    f'"{pair[0]}" and "{pair[1]}" are dependent through {", ".join(shared)}, but were combined as '
                    "independent. Write them as one limit state, with min for OR and max for AND."
                )
                warnings.append(Notice("dependent_links", message))
        return tuple(warnings)
