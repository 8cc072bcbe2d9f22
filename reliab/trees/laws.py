"""Further time courses, for the laws of the Open-PSA format."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliab.curves.long_run import SETTLING_TIMES, Periodic, Stationary
from reliab.curves.tested_states import phased_states, times_of_tests
from reliab.errors import AnalysisError
from reliab.quantities.arrays import Flags, Floats
from reliab.quantities.ranges import require
from reliab.trees.events import Course

_WORKING, _FAILED, _IN_REPAIR, _FAILED_IN_TEST, _IN_TEST = range(5)


@dataclass(frozen=True)
class Steady(Course):
    """A law that neither fails nor repairs."""

    probability: float

    def __post_init__(self) -> None:
        require("probability", self.probability, most=1)

    def unavailability(self, time_h: Floats) -> Floats:
        return np.full_like(time_h, self.probability)

    def frequency(self, time_h: Floats) -> Floats:
        return np.zeros_like(time_h)

    def long_run(self) -> Stationary:
        return Stationary(self.probability, 0.0)


@dataclass(frozen=True)
class Ageing(Course):
    """A Weibull life that starts after `delay_h`, or has ended at time 0 with `initial_probability`. No repair."""

    scale_h: float
    shape: float
    delay_h: float = 0.0
    initial_probability: float = 0.0

    def __post_init__(self) -> None:
        require("scale_h", self.scale_h, above_zero=True)
        require("shape", self.shape, above_zero=True)
        require("delay_h", self.delay_h)
        require("initial_probability", self.initial_probability, most=1)

    def _wear(self, time_h: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum((np.maximum(time_h - self.delay_h, 0) / self.scale_h) ** self.shape, 1e3)

    def unavailability(self, time_h: Floats) -> Floats:
        return self.initial_probability - (1 - self.initial_probability) * np.expm1(-self._wear(time_h))

    def availability(self, time_h: Floats) -> Floats:
        return (1 - self.initial_probability) * np.exp(-self._wear(time_h))

    def frequency(self, time_h: Floats) -> Floats:
        age = time_h - self.delay_h
        hazard = np.divide(self.shape * self._wear(time_h), age, out=np.zeros_like(age), where=age > 0)
        return hazard * self.availability(time_h)

    def long_run(self) -> Stationary:
        return Stationary(1.0, 0.0)

    def kinks(self, mission_time_h: float) -> Floats:
        return np.array([self.delay_h] if self.delay_h < mission_time_h else [])


@dataclass(frozen=True)
class TestedAndRepaired(Course):
    """Found at a test, and then repaired in an exponential time. The fields are those of ``periodic-test``.

    A test finds a failure with probability `coverage`, and causes one with `failure_by_test`. A repair leaves the
    component failed with `bad_restart`. A component in repair is not tested.
    """

    rate_per_h: float
    rate_in_test_per_h: float
    repair_rate_per_h: float
    test_interval_h: float
    first_test_h: float
    failure_by_test: float = 0.0
    test_duration_h: float = 0.0
    available_in_test: float = 1.0
    coverage: float = 1.0
    bad_restart: float = 0.0

    __test__ = False

    def __post_init__(self) -> None:
        for name in ("rate_per_h", "rate_in_test_per_h", "repair_rate_per_h", "first_test_h"):
            require(name, getattr(self, name))
        for name in ("failure_by_test", "coverage", "bad_restart"):
            require(name, getattr(self, name), most=1)
        require("test_interval_h", self.test_interval_h, above_zero=True)
        require("test_duration_h", self.test_duration_h, most=self.test_interval_h)

    @property
    def fastest_per_h(self) -> float:
        return max(self.rate_per_h, self.rate_in_test_per_h, self.repair_rate_per_h)

    def long_run(self) -> Periodic | Stationary:
        # The chance that a failure is gone for good after one more test.
        if not (mended := self.coverage * (1 - self.bad_restart)) or not self.repair_rate_per_h:
            return Stationary(1.0, 0.0)
        tests = 1 if mended == 1 else SETTLING_TIMES / mended
        settling_h = self.first_test_h + tests * self.test_interval_h + SETTLING_TIMES / self.repair_rate_per_h
        return Periodic((self.test_interval_h,), settling_h)

    @property
    def rises_at_jumps(self) -> bool:
        return bool(self.failure_by_test or not self.available_in_test)

    def jumps(self, mission_time_h: float) -> Floats:
        starts = times_of_tests(self.first_test_h, self.test_interval_h, mission_time_h)
        ends = times_of_tests(self.first_test_h + self.test_duration_h, self.test_interval_h, mission_time_h)
        return np.union1d(starts, ends)

    def _phases(self) -> list[tuple[Floats, Floats]]:
        """Before the first test, in a test, and after one."""
        rates = np.zeros((5, 5))
        rates[_WORKING, _FAILED], rates[_IN_TEST, _FAILED_IN_TEST] = self.rate_per_h, self.rate_in_test_per_h
        rates[_IN_REPAIR, :2] = self.repair_rate_per_h * np.array([1 - self.bad_restart, self.bad_restart])
        begin, end = np.eye(5), np.eye(5)
        begin[_WORKING] = 0, 0, 0, self.failure_by_test, 1 - self.failure_by_test
        begin[_FAILED] = 0, 0, 0, 1, 0
        end[_IN_TEST] = 1, 0, 0, 0, 0
        end[_FAILED_IN_TEST] = 0, 1 - self.coverage, self.coverage, 0, 0
        return [(np.eye(5), rates), (begin, rates), (end, rates)]

    def _states(self, time_h: Floats) -> Floats:
        tests = times_of_tests(self.first_test_h, self.test_interval_h, float(time_h.max(initial=0)))
        tests = np.concatenate([[0.0] * (self.first_test_h == 0), tests])
        starts = np.concatenate([[0.0], np.column_stack([tests, tests + self.test_duration_h]).ravel()])
        kinds = np.array([0] + [1, 2] * len(tests))
        return phased_states(self._phases(), np.maximum.accumulate(starts), kinds, time_h)

    @property
    def _is_up(self) -> Flags:
        return np.array([True, False, False, False, bool(self.available_in_test)])

    def unavailability(self, time_h: Floats) -> Floats:
        return self._states(time_h)[:, ~self._is_up].sum(axis=1)

    def frequency(self, time_h: Floats) -> Floats:
        return self._states(time_h) @ (self._is_up * [self.rate_per_h, 0, 0, 0, self.rate_in_test_per_h])

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self._states(time_h)[:, _IN_REPAIR] * self.repair_rate_per_h * (1 - self.bad_restart)


@dataclass(frozen=True)
class Share:
    """A course that counts with the probability `factor`: the part of a total that a common cause takes."""

    whole: Any
    factor: float

    def unavailability(self, time_h: Floats) -> Floats:
        return self.factor * self.whole.unavailability(time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.factor * self.whole.frequency(time_h)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.factor * self.whole.repair_frequency(time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return self.whole.jumps(mission_time_h)

    def __getattr__(self, name: str) -> Any:
        if name in ("kinks", "fastest_per_h", "rises_at_jumps"):
            return getattr(self.whole, name)
        raise AttributeError(name)


@dataclass(frozen=True, eq=False)
class Curve(Course):
    """A probability in time, of which nothing else is known. How often it is entered cannot be told from it."""

    probability_at: Callable[[Floats], Floats]
    parts: tuple[Any, ...] = ()

    fastest_per_h = 0.0

    def unavailability(self, time_h: Floats) -> Floats:
        return self.probability_at(time_h)

    def frequency(self, time_h: Floats) -> Floats:
        raise AnalysisError("A probability that is given as a formula of time has no frequency.")

    def jumps(self, mission_time_h: float) -> Floats:
        return np.unique(np.concatenate([np.empty(0), *(part.jumps(mission_time_h) for part in self.parts)]))
