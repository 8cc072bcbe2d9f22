"""What is asked of a fault tree."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from reliab.curves.linked import LinkedCurve
from reliab.curves.tested_states import MOST_TESTS
from reliab.errors import InputError, Problems, quoted
from reliab.quantities.estimates import Basis
from reliab.quantities.ranges import require
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES
from reliab.trees.events import TIMELESS, Event, Unrepaired
from reliab.trees.structure import Structure

__all__ = [
    "DEFAULT_MAX_NODES",
    "DEFAULT_MISSION_H",
    "MOST_LISTED",
    "Approximation",
    "CutSetRequest",
    "Question",
    "check_mission",
]

DEFAULT_MISSION_H = 8760.0
MOST_LISTED = 1_000_000
DEFAULT_MAX_STATES, MOST_STATES = 50_000, 10_000_000
DEFAULT_RUNS, LEAST_RUNS, MOST_RUNS = 20_000, 100, 10_000_000

Order = Literal["any", "listed"]
Approximation = Literal["rare_event", "mcub"]
CutSetRequest = Literal[False, "count"] | int


@dataclass(frozen=True, kw_only=True)
class Question:
    """The options of `quantify`.

    `is_mission_lent` says that the mission is that of a linked analysis, and was not chosen for this tree.
    `measures_only` leaves out all that no target judges.
    """

    mission_time_h: float | None = None
    is_mission_lent: bool = False
    # The missions of the trees whose logic is a part of this one.
    linked_missions_h: tuple[float, ...] = ()
    # The events of those among them that have no mission.
    events_without_mission: tuple[str, ...] = ()
    demands_per_h: float | None = None
    fixes_per_h: float | None = None
    cut_sets: CutSetRequest = False
    prime_implicants: CutSetRequest = False
    max_order: int | None = None
    importance: bool = False
    approximation: Approximation | None = None
    max_nodes: int = DEFAULT_MAX_NODES
    max_time_s: float | None = None
    measures_only: bool = False
    order: Order = "any"
    max_states: int = DEFAULT_MAX_STATES
    runs: int = DEFAULT_RUNS
    seed: int = 0

    def check(self) -> None:
        for name, request in (("cut_sets", self.cut_sets), ("prime_implicants", self.prime_implicants)):
            if (
                request is not False
                and request != "count"
                and not (type(request) is int and 0 <= request <= MOST_LISTED)
            ):
                raise InputError(f'got {quoted(request)}. Write false, "count" or a number up to {MOST_LISTED}.', name)
        if self.approximation not in (None, "rare_event", "mcub"):
            raise InputError(f'expected "rare_event" or "mcub", got {quoted(self.approximation)}.', "approximation")
        if self.demands_per_h is not None and self.fixes_per_h is not None:
            raise InputError("the top is judged per demand or per fix. Remove one of demands and fixes.")
        if self.order not in ("any", "listed"):
            raise InputError(f'expected "any" or "listed", got {quoted(self.order)}.', "order")
        for name, count, least, most in (
            ("max_states", self.max_states, 1, MOST_STATES),
            ("runs", self.runs, LEAST_RUNS, MOST_RUNS),
        ):
            if type(count) is not int or not least <= count <= most:
                raise InputError(f"got {quoted(count)}. Write a whole number from {least} to {most:,}.", name)
        require("demands", self.judgements_per_h or 0)
        require("max_order", self.max_order or 0)

    @property
    def time_h(self) -> float:
        return DEFAULT_MISSION_H if self.mission_time_h is None else self.mission_time_h

    @property
    def judgements_per_h(self) -> float | None:
        """The demands or the fixes per hour."""
        return self.fixes_per_h if self.demands_per_h is None else self.demands_per_h

    @property
    def judged_per(self) -> Basis | None:
        return None if self.judgements_per_h is None else "demand" if self.fixes_per_h is None else "fix"

    def brief(self) -> "Question":
        """The same question, for the measures alone."""
        return replace(self, cut_sets=False, prime_implicants=False, importance=False, measures_only=True)

    def within_horizons(self, events: Mapping[str, Event]) -> "Question":
        """A simulated curve ends with its runs, so it lends their length to a tree without a mission."""
        horizons = [event.horizon_h for event in events.values() if isinstance(event, LinkedCurve) and event.horizon_h]
        if self.mission_time_h is None and horizons:
            ageing = tuple(name for name, event in events.items() if not isinstance(event, (*TIMELESS, LinkedCurve)))
            return replace(self, mission_time_h=min(horizons), is_mission_lent=True, events_without_mission=ageing)
        if horizons and self.time_h > min(horizons) * (1 + 1e-12):
            message = (
                f"the mission of {self.time_h:g} h is longer than the {min(horizons):g} h that a linked analysis was "
                "simulated for. Make its mission_time, or its duration, at least as long as this mission."
            )
            raise InputError(message, "mission_time")
        return self


def check_mission(structure: Structure, question: Question) -> None:
    """Refuse events that do not fit the mission."""
    problems = Problems()
    time_h = question.time_h
    require("mission_time", time_h, above_zero=True)
    for i in structure.timed:
        name, event = structure.names[i], structure.events[i]
        if name in structure.tree.imported:  # the format has a default mission, and allows any test interval
            continue
        if type(event) is Unrepaired and question.mission_time_h is None:
            problems.add("this event stays failed, so the tree needs a mission_time. Add one.", "events", name)
        if not time_h / MOST_TESTS <= (interval := getattr(event, "test_interval_h", time_h)) <= time_h:
            problems.add(
                f"the test interval of {interval:g} h does not fit the mission of {time_h:g} h. "
                f"Give a mission_time of 1 to {MOST_TESTS} test intervals.",
                *("events", name, "test_interval"),
            )
    for i in structure.initiators if question.judged_per else ():
        message = "an initiator cannot stand in a tree with demands or fixes. Give its probability."
        problems.add(message, "events", structure.names[i])
    problems.raise_any()
