"""The ways in which an analysis can enter a tree. The result itself tells its basis, its condition and its interval."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from reliab.curves.linked import curve_of
from reliab.errors import InputError
from reliab.keys.fields import Number
from reliab.quantities import Result, TimeCourse
from reliab.quantities.result import estimates_of, why_missing
from reliab.trees import Enabler, Event, Initiator, Repairable

if TYPE_CHECKING:
    from reliab.risk.logic.written import Logic


@dataclass(frozen=True)
class AsEnabler:
    """A state that holds with the result's probability."""

    noun: ClassVar[str] = "enabler"
    # It takes the place of the result while a study is checked.
    stand_in: ClassVar[Event] = Enabler(0.5)

    def event(self, result: Result) -> Event:
        if "probability" not in estimates_of(result):
            raise InputError(f"gave no probability.{why_missing(result)}")
        return Enabler(result)


@dataclass(frozen=True)
class AsInitiator:
    """An event that comes at the result's rate, and has no duration."""

    noun: ClassVar[str] = "initiator"
    stand_in: ClassVar[Event] = Initiator(1)

    def event(self, result: Result) -> Event:
        if "rate" not in estimates_of(result):
            raise InputError(f"gave no rate.{why_missing(result)}")
        return Initiator(result)


@dataclass(frozen=True, kw_only=True)
class AsCurve:
    """A state that comes and goes in time, as the `course` of the result tells.

    `mission_time_h` is the mission that was stated for it. If it cannot be used without one, it `lends_mission` to a
    tree that has none. If it `can_start` an event tree, it does so as an initiator.
    """

    noun: ClassVar[str] = "course"
    stand_in: TimeCourse = field(default_factory=lambda: Repairable(1, 1))
    mission_time_h: float | None = None
    lends_mission: bool = False
    can_start: bool = False

    def event(self, result: Result) -> Event:
        if (curve := curve_of(result)) is None:
            raise InputError(f"gave no course.{why_missing(result)}")
        return curve


@dataclass(frozen=True)
class AsLogic:
    """Gates and events that become a part of the tree. With `demands`, they stand under an AND with those."""

    noun: ClassVar[str] = "logic"
    logic: Logic
    demands: Number | None = None


EventOffer = AsEnabler | AsInitiator | AsCurve
Offer = EventOffer | AsLogic
