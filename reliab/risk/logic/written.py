"""Events, common-cause groups and logic as a study writes them: their numbers are still expressions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reliab.errors import InputError, KeyPath
from reliab.keys.fields import Number
from reliab.keys.names import Usage
from reliab.quantities.result import OpenQuestion
from reliab.risk.logic.offers import EventOffer
from reliab.trees import CommonCause, Enabler, Event, FaultTree, House, Initiator, Repairable, Tested, Unrepaired
from reliab.trees.common_cause import Model
from reliab.trees.dynamic.events import Erlang, Standby
from reliab.trees.laws import TestedAndRepaired

# Gives the value of a number.
Evaluate = Callable[[Number], float]


class Origin(NamedTuple):
    """What defines a gate or an event: an analysis, a file or the study itself; and the name that it has there."""

    owner: str | Path | None
    name: str

    @property
    def is_shared(self) -> bool:
        """Whether several trees can define it, or see it."""
        return not isinstance(self.owner, str)


def as_written(number: Number) -> float:
    return number.value


def _tested(rate: float, test_interval: float, repair_time: float = 0.0, first_test: float | None = None) -> Event:
    if not repair_time:
        return Tested(rate, test_interval, first_test)
    first = test_interval if first_test is None else first_test
    return TestedAndRepaired(rate, rate, 1 / repair_time, test_interval, first)


_FORMS: dict[tuple[str, ...], Callable[..., Any]] = {
    ("probability",): Enabler,
    ("rate",): Unrepaired,
    ("rate", "repair_time"): Repairable,
    ("rate", "test_interval"): Tested,
    ("frequency",): Initiator,
}


def unknown_form(keys: list[str]) -> InputError:
    forms = ", ".join("{" + ", ".join(form) + "}" for form in (*_FORMS, ("house",), ("from",)))
    return InputError(f"got {' and '.join(keys) or 'no value'}. Write one of {forms}.")


@dataclass(frozen=True)
class WrittenEvent:
    """A basic event by its keys, such as rate and repair_time. An `mttf` stands for one over the rate."""

    numbers: Mapping[str, Number]

    @cached_property
    def usage(self) -> Usage:
        return Usage().add(number.usage for number in self.numbers.values())

    def event(self, evaluate: Evaluate = as_written) -> Event:
        given = {key: evaluate(number) for key, number in self.numbers.items()}
        if "mttf" in given:
            given = {"rate": 1 / given.pop("mttf")} | given
        if "rate" in given and "dormancy" in given:
            dormancy = given.pop("dormancy")
            return Standby(self._in_use(given), dormancy)
        return self._in_use(given)

    @staticmethod
    def _in_use(given: dict[str, float]) -> Event:
        optional = ("repair_time", "test_interval", "first_test")[: 3 if "test_interval" in given else 1]
        if {"rate", "phases"} <= given.keys() <= {"rate", "phases", *optional}:
            times_h = given.get("repair_time"), given.get("test_interval"), given.get("first_test")
            return Erlang(given["rate"], int(given["phases"]), *times_h)
        if {"rate", "test_interval"} <= given.keys() <= {"rate", "test_interval", "repair_time", "first_test"}:
            return _tested(**given)
        if (form := _FORMS.get(tuple(given))) is None:
            raise unknown_form(list(given))
        return form(*given.values())


@dataclass(frozen=True)
class WrittenGroup:
    """A common-cause group, which stands at `path` in the study.

    `members` maps the name that each member has in the group to the name that it has in the tree. The names of the
    group's events start with `prefix`.
    """

    path: KeyPath
    members: Mapping[str, str]
    model: Model
    factors: tuple[Number, ...]
    prefix: str = ""

    @property
    def name(self) -> str:
        return str(self.path[-1])

    def group(self, evaluate: Evaluate = as_written) -> CommonCause:
        return CommonCause(list(self.members), self.model, [evaluate(factor) for factor in self.factors])


class EventLink(NamedTuple):
    analysis: str
    offer: EventOffer


class LinkedMission(NamedTuple):
    """The mission of a linked analysis. If it is that of a curve, `curve` names the result that tells it."""

    analysis: str
    time: Number
    curve: str | None = None


@dataclass(frozen=True, kw_only=True)
class Logic:
    """A tree of the analysis `owner`. Its groups are not expanded, and its links have stand-ins.

    `origins` tells where a name is defined, unless that is in `owner` itself. An event that a table overrides has two.
    `sources` names the analysis behind each name that is written as a link.
    """

    owner: str
    tree: FaultTree
    written: Mapping[str, WrittenEvent] = field(default_factory=dict)
    groups: tuple[WrittenGroup, ...] = ()
    origins: Mapping[str, tuple[Origin, ...]] = field(default_factory=dict)
    sources: Mapping[str, str] = field(default_factory=dict)
    mission: Number | None = None
    # The groups of Open-PSA files, which are expanded already.
    file_groups: Mapping[str, CommonCause] = field(default_factory=dict)
    # The dynamic gates and the rules of the whole study, in the order in which it lists them.
    listed: tuple[str, ...] = ()
    # What its files leave open. Joining adds the questions of its links.
    questions: tuple[OpenQuestion, ...] = ()
    # The remaining fields are filled when the tree is joined to its links.
    links: Mapping[str, EventLink] = field(default_factory=dict)
    inlined: tuple[str, ...] = ()
    lent_mission: LinkedMission | None = None
    linked_missions: tuple[LinkedMission, ...] = ()
    tops_without_mission: tuple[str, ...] = ()

    def origins_of(self, name: str) -> tuple[Origin, ...]:
        return self.origins.get(name) or (Origin(self.owner, name),)

    def is_from_a_file(self, name: str) -> bool:
        is_plain = name not in self.sources and not isinstance(self.tree.events.get(name, House()), House)
        return is_plain and any(isinstance(origin.owner, Path) for origin in self.origins_of(name))

    def numbers(self) -> Iterator[Number]:
        for event in self.written.values():
            yield from event.numbers.values()
        for group in self.groups:
            yield from group.factors
        yield from filter(None, (self.mission, *(linked.time for linked in self.linked_missions)))

    def used(self) -> list[str]:
        """The names under the top, and the other members of their groups."""
        reached = dict.fromkeys(self.tree.reached())
        groups = (group.members.values() for group in self.groups)
        return list(
            reached | {m: None for members in groups if not reached.keys().isdisjoint(members) for m in members}
        )
