"""What a set of Open-PSA files defines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from reliab.errors import InputError, quoted, suggest
from reliab.quantities import Notice
from reliab.trees import event_trees
from reliab.trees.common_cause import CommonCause
from reliab.trees.events import Event, House
from reliab.trees.expressions import Expression
from reliab.trees.logic import FaultTree, Gate, choose_top, unused_gates
from reliab.trees.substitutions import Substitution, substituted


class Phase(NamedTuple):
    fraction: float
    houses: Mapping[str, House]


# From the gates and events in force: the paths of an event tree, and the gates that they need besides.
Walk = Callable[[Mapping[str, Gate], Mapping[str, Event]], tuple[list[event_trees.Path], dict[str, Gate]]]


@dataclass(frozen=True)
class OpenPsaModel:
    """All that some Open-PSA files define. `read_open_psa` returns it.

    A private name is given as its full path. Common-cause groups are expanded, so each of their members is a gate.

    Attributes
    ----------
    tops : sequence of str
        The gates that no other gate of the same fault tree uses.
    gates, events, labels : mapping
        Each by its name.
    warnings : sequence of Notice
    """

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    imported: dict[str, Expression] = field(default_factory=dict)
    tops: list[str] = field(default_factory=list)
    members: set[str] = field(default_factory=set)
    substitutions: list[Substitution] = field(default_factory=list)
    alignments: dict[str, dict[str, Phase]] = field(default_factory=dict)
    initiating_events: dict[str, Walk] = field(default_factory=dict)
    files: dict[Path, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    # The file that defines an event.
    file_of: Callable[[str], Path | None] = lambda name: None
    # The mission of a file that reliab wrote for one other than the default.
    mission_time_h: float | None = None
    common_causes: dict[str, CommonCause] = field(default_factory=dict)

    def phases(self, alignment: str | None = None, phase: str | None = None) -> dict[str, Phase]:
        """The one phase that is named, or else all of the alignment; none if the model has no alignment."""
        if alignment is None and phase is None and not self.alignments:
            return {}
        if alignment is None:
            holding = [name for name, phases in self.alignments.items() if phase in phases]
            alignment = holding[0] if len(holding) == 1 else _only(self.alignments, None, "alignment")
        phases = self.alignments[_only(self.alignments, alignment, "alignment")]
        return phases if phase is None else {phase: phases[_only(phases, phase, "phase")]}

    def _events_in(self, alignment: str | None, phase: str | None) -> Mapping[str, Event]:
        return self.events if phase is None else {**self.events, **self.phases(alignment, phase)[phase].houses}

    def fault_tree(
        self, top: str | None = None, *, alignment: str | None = None, phase: str | None = None
    ) -> FaultTree:
        """Without a `phase`, house events keep the states that they were defined with."""
        if top is None:
            unused = (
                self.tops if len(self.tops) == 1 else [g for g in unused_gates(self.gates) if g not in self.members]
            )
            top = choose_top(unused if self.gates else list(self.events), (), None)
        tree = FaultTree(self.gates, self._events_in(alignment, phase), top, self.labels, self.imported)
        return substituted(tree, self.substitutions)

    def initiating_event(self, name: str | None) -> str:
        return _only(self.initiating_events, name, "initiating_event")

    def event_tree(
        self, initiating_event: str | None = None, *, alignment: str | None = None, phase: str | None = None
    ) -> event_trees.EventTree:
        name, events = self.initiating_event(initiating_event), self._events_in(alignment, phase)
        paths, more_gates = self.initiating_events[name](self.gates, events)
        return event_trees.EventTree(self.gates | more_gates, events, paths, name, self.imported, self.substitutions)


def _only(known: Mapping[str, object], name: str | None, key: str) -> str:
    noun = key.replace("_", " ")
    if name is None:
        if len(known) != 1:
            raise InputError(f"the model has {len(known)} {noun}s. Name one with the key {key}. {suggest('', known)}")
        return next(iter(known))
    if name not in known:
        raise InputError(f"no {noun} is called {quoted(name)}. {suggest(name, known)}", key)
    return name
