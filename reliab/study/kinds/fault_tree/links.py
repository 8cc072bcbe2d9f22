"""Joins a tree to the analyses that its events come from."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from reliab.errors import InputError, Problem, quoted
from reliab.keys.names import FOLLOW_ON
from reliab.quantities import Estimate, Notice, Result, Trust
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.safety.exact_course import SafetyCourse
from reliab.study.kind import Scope
from reliab.study.kinds.fault_tree.joining import Joining, Origin
from reliab.study.kinds.markov.keys import ChainOverMission
from reliab.trees import Enabler, Event, FaultTree, House, Initiator, Repairable, Unrepaired, to_open_psa
from reliab.trees.diagrams.running import SMALL, Budget
from reliab.trees.events import TIMELESS
from reliab.trees.quantification import DEFAULT_MISSION_H, FaultTreeResult
from reliab.trees.structure import Structure

# They stand for results while a study is checked, before any has run.
_STAND_INS: dict[str | None, Event] = {"enabler": Enabler(0.5), "initiator": Initiator(1), "course": Repairable(1, 1)}

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class LinkedTree:
    """A tree with the logic of linked trees drawn in. `links` maps an event to its analysis, one event for each.

    `mission_time_h` is the tree's own, or else one that its links lend it; None if nobody states one.
    """

    tree: FaultTree
    links: dict[str, str]
    scope: Scope
    # Of all that was drawn in from other analyses.
    origins: dict[str, Origin]
    file_of: Callable[[str], Path | None]
    mission_time_h: float | None
    demands_per_h: float | None = None
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def assemble(
        cls,
        own: FaultTree,
        written: Mapping[str, str],
        scope: Scope,
        file_of: Callable[[str], Path | None],
        mission_time_h: float | None,
    ) -> "LinkedTree":
        """`written` maps events of the tree to the analyses that they come from."""
        if not written:
            return cls(own, {}, scope, {}, file_of, mission_time_h)
        joining = Joining(own, file_of)
        inner_times, lenders = {}, []
        used = set(own.reached())
        for name, analysis in written.items():
            if (task := scope.tasks.get(analysis)) is None:
                raise InputError(Problem(FOLLOW_ON))
            if task.feeds is None:
                raise InputError(f"{quoted(analysis)} gives nothing that a tree can use.", "events", name, "from")
            if name in used and task.feeds == "logic":
                joining.stand_for(name, joining.draw_in(analysis, task.subject))
                inner_times[analysis] = task.subject.mission_time_h
                lenders.append(analysis)
            elif name in used:
                event = joining.local.setdefault((analysis, ""), name)
                joining.events[event] = (
                    task.subject if isinstance(task.subject, SafetyCourse) else _STAND_INS[task.feeds]
                )
                if isinstance(task.subject, ChainOverMission):
                    inner_times[analysis] = task.subject.mission_time_h
                    if not task.subject.chain.keeps_failing:  # it stays failed, so the tree needs a mission
                        joining.events[event] = Unrepaired(1)
                        lenders.append(analysis)
                joining.links[event] = analysis
                joining.stand_for(name, event)
        stated = {analysis: time_h for analysis, time_h in inner_times.items() if time_h is not None}
        time_h = mission_time_h
        # Another analysis' mission says nothing of how long this tree's own events age.
        if time_h is None and all(isinstance(own.events[n], TIMELESS) for n in used & own.events.keys() - set(written)):
            time_h = _one_mission({analysis: stated[analysis] for analysis in lenders if analysis in stated})
        age_h = time_h or DEFAULT_MISSION_H
        warnings = tuple(
            Notice(
                "other_mission", f'"{analysis}" has a mission of {other:g} h, but here its events age for {age_h:g} h.'
            )
            for analysis, other in stated.items()
            if other != age_h
        )
        tree = FaultTree(joining.gates, joining.events, own.top, joining.labels, joining.imported)
        origins = {name: origin for origin, name in joining.local.items()}
        return cls(tree, joining.links, scope, origins, file_of, time_h, warnings=warnings + joining.namesakes(tree))

    def origin(self, analysis: str, name: str) -> Origin:
        """Trees that read an event from the same file share it."""
        is_shared = name in self.tree.events and not isinstance(self.tree.events[name], House)
        return self.origins.get(name) or ((is_shared and self.file_of(name)) or analysis, name)

    @property
    def random_inputs(self) -> frozenset[str]:
        return frozenset().union(*(self.scope.tasks[name].random_inputs for name in self.links.values()))

    def with_results(self, results: Mapping[str, Result], *, continued: bool = False) -> FaultTree:
        """The tree with its links' values. With `continued`, a safety function that does not say does not shut down."""
        if not self.links:
            return self.tree
        events = dict(self.tree.events)
        for name, analysis in self.links.items():
            result: Any = results[analysis]
            feeds = self.scope.tasks[analysis].feeds
            field = "probability" if feeds == "enabler" else "rate" if feeds == "initiator" else "course"
            if (value := getattr(result, field)) is None:
                reasons = "".join(f" {warning.message}" for warning in result.warnings)
                raise InputError(f"{quoted(analysis)} gave no {field}.{reasons}", "events", name, "from")
            if feeds == "course":
                events[name] = (continued and getattr(result, "course_if_continued", None)) or value
            else:
                events[name] = (Enabler if feeds == "enabler" else Initiator)(value, result.trust)
        return replace(self.tree, events=events)

    def open_psa(self, results: Mapping[str, Result], name: str) -> str:
        return to_open_psa(self.with_results(results), mission_time_h=self.mission_time_h, name=name)

    def resting_on(self, result: R, results: Mapping[str, Result], solved: Collection[str] = ()) -> R:
        """The result with the trust, warnings and assumptions that follow from its links.

        `solved` names the events whose dependence the result holds.
        """
        trusts = {analysis: results[analysis].trust for analysis in self.links.values()}
        doubts = self.dependence_warnings(solved)
        trust = Trust.worst(result.trust, *trusts.values(), *(Trust.UNRELIABLE for _ in doubts))
        for analysis, own in trusts.items():
            if self.scope.tasks[analysis].feeds == "course" and own != Trust.EXACT:
                # A course in time carries no interval, so none reaches the top.
                trust = Trust.worst(trust, Trust.APPROXIMATE)
                found = {f.name: getattr(result, f.name) for f in fields(result)}
                open_ended: dict[str, Any] = {
                    key: replace(value, low=None, high=None)
                    for key, value in found.items()
                    if isinstance(value, Estimate)
                }
                result = replace(result, **open_ended)
        notes = [f'Rests on "{name}", which is {own}.' for name, own in trusts.items()]
        if any(self._both_start(*pair) for pair, _ in self._dependent_pairs()):
            notes.append(
                "The rates of dependent initiators add, so a demand that causes two of them counts twice. "
                "To count it once, give the demands to the tree instead."
            )
        return replace(
            result,
            trust=trust,
            warnings=(*result.warnings, *doubts),
            assumptions=(*result.assumptions, *notes),
        )

    def with_architecture(self, result: FaultTreeResult, results: Mapping[str, Result]) -> FaultTreeResult:
        """A linked function's architectural limit caps the top, if that function's failure alone is the top event."""
        limits = {event: getattr(results[name], "architectural_sil", None) for event, name in self.links.items()}
        if not (caps := {event: sil for event, sil in limits.items() if sil is not None}):
            return result
        structure = Structure(self.tree, Budget(SMALL))
        alone = [event for event in caps if structure.follows_from(event)]
        notes = (
            f'The architecture of "{self.links[event]}" allows SIL {sil}. That caps no SIL here, since the top needs '
            "other events too."
            for event, sil in caps.items()
            if event not in alone
        )
        cap = min((caps[event] for event in alone), default=None)
        return replace(result, architectural_sil=cap, assumptions=(*result.assumptions, *notes))

    def _dependent_pairs(self) -> Iterator[tuple[tuple[str, str], list[str]]]:
        """Pairs of linked events, with the random inputs that tie them."""
        random = {event: self.scope.tasks[analysis].random_inputs for event, analysis in self.links.items()}
        for a, b in itertools.combinations((event for event, inputs in random.items() if inputs), 2):
            if shared := self.scope.inputs.dependent(random[a], random[b]):
                yield (a, b), shared

    def _both_start(self, *events: str) -> bool:
        """Initiators share no cut set, so their rates add whatever ties them."""
        return all(self.scope.tasks[self.links[event]].feeds == "initiator" for event in events)

    def dependent_hazards(self) -> dict[str, LimitStateAnalysis]:
        """The events that are limit states and must be solved jointly."""
        hazards = {event: own for event, name in self.links.items() if (own := self.scope.tasks[name].hazard)}
        pairs = [
            pair for pair, _ in self._dependent_pairs() if hazards.keys() >= set(pair) and not self._both_start(*pair)
        ]
        return {event: hazard for event, hazard in hazards.items() if any(event in pair for pair in pairs)}

    def dependence_warnings(self, solved: Collection[str] = ()) -> tuple[Notice, ...]:
        warnings = []
        for (a, b), shared in self._dependent_pairs():
            if not (a in solved and b in solved) and not self._both_start(a, b):
                message = (
                    f'"{self.links[a]}" and "{self.links[b]}" are dependent through {", ".join(shared)}, but were '
                    "combined as independent. Limit states are solved jointly in a fault tree that links them itself."
                )
                warnings.append(Notice("dependent_links", message))
        present = {self.origin("", name) for name in self.tree.reached()} if self.links else set()
        for analysis in self.links.values():
            if isinstance(inner := self.scope.tasks[analysis].subject, LinkedTree):
                if shared := [name for name in inner.tree.reached() if inner.origin(analysis, name) in present]:
                    message = f'"{analysis}" enters as a rate, but shares "{shared[0]}" with this tree. Write one tree.'
                    warnings.append(Notice("dependent_links", message))
                present |= {inner.origin(analysis, name) for name in inner.tree.reached()}
        return tuple(warnings)


def _one_mission(stated: Mapping[str, float]) -> float | None:
    if len(set(stated.values())) > 1:
        times = ", ".join(f"{analysis} {time_h:g} h" for analysis, time_h in stated.items())
        raise InputError(f"the linked analyses have different missions ({times}). Give this one a mission_time.")
    return next(iter(stated.values()), None)
