"""The states of all basic events of a tree at given times."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from reliab.curves.long_run import Stationary
from reliab.quantities import TimeCourse
from reliab.quantities.arrays import Floats, Ints
from reliab.trees.diagrams.circuit import NEGATIVE, POSITIVE
from reliab.trees.events import Course, Enabler, Initiator, Repairable, Unrepaired, WithAvailability
from reliab.trees.laws import Ageing

# Other values for some variables: the frequency of an initiator, else a probability that holds throughout.
Changes = Mapping[int, float]

_VALUES_KEPT = 2**24
_EXACT_NEAR_ONE = (Unrepaired, Ageing, WithAvailability)


class States(NamedTuple):
    """One row per variable, one column per time."""

    failed: Floats
    working: Floats
    failing: Floats
    repairing: Floats


@runtime_checkable
class Stepped(Protocol):
    """A curve that changes only at whole steps, if `step_h` is set."""

    step_h: float | None


class EventStates:
    """`signs` says for each variable whether its failures and its repairs are needed.

    Repairable events are the most common ones in large trees, so they are computed all at once.
    """

    def __init__(self, events: Sequence[Any], timed: Sequence[int], signs: Ints) -> None:
        self._events, self._signs = events, signs
        self._probabilities = np.array([e.value if isinstance(e, Enabler) else 0.0 for e in events], float)
        self.frequencies = np.array([e.value if isinstance(e, Initiator) else 0.0 for e in events], float)
        self._repairable = [i for i in timed if type(events[i]) is Repairable]
        data = [
            (e.rate_per_h, 1 / e.repair_time_h, e.initial_probability) for e in (events[i] for i in self._repairable)
        ]
        self._repair_data = np.array(data, float).reshape(-1, 3).T[:, :, None]
        self._stationary = [i for i in timed if type(events[i]) is Stationary]
        self._stationary_data = np.array([(events[i].probability, events[i].frequency_per_h) for i in self._stationary])
        like: dict[Any, list[int]] = {}
        for i in timed:
            if type(events[i]) not in (Repairable, Stationary):
                like.setdefault(events[i] if isinstance(events[i], Course) else id(events[i]), []).append(i)
        # The other curves, each with the variables that have it.
        self.courses: list[tuple[TimeCourse, list[int]]] = [(events[rows[0]], rows) for rows in like.values()]
        self._kept: dict[bytes, list[Floats]] = {}

    def changing(self) -> list[TimeCourse]:
        """The curves that decide where a mission must be split. Of the repairable ones, that is the fastest."""
        courses = [course for course, _ in self.courses]
        if self._repairable:
            courses.append(self._events[self._repairable[int(self._repair_data[:2].sum(axis=0).argmax())]])
        return courses

    def at(self, time_h: Floats, changes: Changes) -> States:
        failed, failing = (np.repeat(v[:, None], len(time_h), axis=1) for v in (self._probabilities, self.frequencies))
        states = States(failed, 1 - failed, failing, np.zeros_like(failed))
        groups = [(rows, values) for (_, rows), values in zip(self.courses, self._course_values(time_h), strict=True)]
        if self._repairable:
            groups.append((self._repairable, self._repairable_values(time_h)))
        if self._stationary:
            down, rate = self._stationary_data.T[:, :, None]
            groups.append((self._stationary, np.array([down, 1 - down, rate, rate])))
        for rows, values in groups:
            for table, row in zip(states, values, strict=True):
                table[rows] = row
        for i, value in changes.items():
            if isinstance(self._events[i], Initiator):
                failing[i] = value
            else:
                failed[i], states.working[i], failing[i], states.repairing[i] = value, 1 - value, 0, 0
        return states

    def _repairable_values(self, time_h: Floats) -> Any:
        """The formulas of `Repairable`."""
        rate, repair_rate, initial = self._repair_data
        total = rate + repair_rate
        left, settled = np.exp(-total * time_h), -np.expm1(-total * time_h)
        failed = np.minimum(initial * left + rate / total * settled, 1)
        working = (1 - initial) * left + repair_rate / total * settled
        return failed, working, rate * working, failed * repair_rate

    def _course_values(self, time_h: Floats) -> list[Floats]:
        """A course may be costly, so it is asked once for each array of times."""
        if (key := time_h.tobytes()) in self._kept:
            return self._kept[key]
        tables: list[Floats] = []
        for course, rows in self.courses:
            values = np.zeros((4, len(time_h)))
            values[0] = np.clip(course.unavailability(time_h), 0, 1)
            values[1] = course.availability(time_h) if isinstance(course, _EXACT_NEAR_ONE) else 1 - values[0]
            signs = np.bitwise_or.reduce(self._signs[rows])
            if signs and isinstance(course, Stepped) and course.step_h:
                signs = POSITIVE | NEGATIVE  # it may recover in the step in which another event fails
            if signs & POSITIVE:
                values[2] = course.frequency(time_h)
            if signs & NEGATIVE:
                values[3] = course.repair_frequency(time_h)
            tables.append(values)
        if len(tables) * (sum(map(len, self._kept)) + len(key)) // 2 < _VALUES_KEPT:
            self._kept[key] = tables
        return tables
