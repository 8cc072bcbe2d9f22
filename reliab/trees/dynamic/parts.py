"""A basic event in the terms that the chain of a cluster needs."""

import math
from typing import NamedTuple

from reliab.curves.long_run import Stationary
from reliab.quantities import TimeCourse
from reliab.trees.dynamic.events import Erlang
from reliab.trees.events import Course, Enabler, Event, House, Repairable, Tested, Unrepaired
from reliab.trees.laws import Ageing, Share, Steady, TestedAndRepaired


class Part(NamedTuple):
    """`probability` is that of being failed at time 0. A part with a `life` ages by that curve, and has no rate."""

    rate_per_h: float = 0.0
    phases: int = 1
    probability: float = 0.0
    repair_rate_per_h: float = 0.0
    # The interval, and the time of the first test.
    tests_h: tuple[float, float] | None = None
    renewed_from: int = 1
    life: TimeCourse | None = None
    dormancy: float = 1.0

    @property
    def can_fail_later(self) -> bool:
        return self.rate_per_h > 0 or self.life is not None

    @property
    def is_renewed(self) -> bool:
        return self.repair_rate_per_h > 0 or self.tests_h is not None


def part_of(event: Event) -> Part | None:
    """None for an event that no chain can hold, such as an initiator or the curve of another analysis."""
    match event:
        case House():
            return Part(probability=float(event.state))
        case Enabler():
            return Part(probability=event.value)
        case Steady():
            return Part(probability=event.probability)
        case Tested():
            return Part(event.rate_per_h, tests_h=_tests(event.test_interval_h, event.first_test_h))
        case Unrepaired():
            return Part(event.rate_per_h)
        case Repairable():
            return Part(event.rate_per_h, 1, event.initial_probability, 1 / event.repair_time_h)
        case Erlang():
            repair_rate = 0.0 if event.repair_time_h is None else 1 / event.repair_time_h
            tests_h = None if event.test_interval_h is None else _tests(event.test_interval_h, event.first_test_h)
            return Part(event.rate_per_h, int(event.phases), 0.0, repair_rate, tests_h, event.renewed_from or 1)
        case TestedAndRepaired(failure_by_test=0, test_duration_h=0, coverage=1, bad_restart=0):
            if 0 < event.repair_rate_per_h < math.inf:
                tests_h = (event.test_interval_h, event.first_test_h)
                return Part(event.rate_per_h, repair_rate_per_h=event.repair_rate_per_h, tests_h=tests_h)
        case Ageing():
            return Part(probability=event.initial_probability, life=event)
        case Share():
            return None
        case Course() if event.long_run() == Stationary(1.0, 0.0):
            return Part(life=event)  # type: ignore[arg-type]
    return None


def _tests(interval_h: float, first_h: float | None) -> tuple[float, float]:
    return interval_h, interval_h if first_h is None else first_h
