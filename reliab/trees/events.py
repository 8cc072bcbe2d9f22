"""The forms that a basic event can take."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliab.curves.long_run import Periodic, Stationary
from reliab.curves.tested_states import times_of_tests
from reliab.errors import InputError, Problem
from reliab.quantities import Estimate, Probability, Rate, Result, TimeCourse, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.ranges import require


def _with_trust(given: float | Estimate | Result, measure: str, trust: Trust | None) -> tuple[Any, Trust]:
    """The number or the estimate, and the trust that goes with it."""
    found = getattr(given, measure, None) if isinstance(given, Result) else given
    if found is None or isinstance(found, Probability if measure == "rate" else Rate):
        raise InputError(f"this has no {measure}. A probability and a rate convert only through demands.", measure)
    if isinstance(given, Result):
        return found, Trust.worst(given.trust, trust or Trust.EXACT)
    return found, trust or (found.apparent_trust if isinstance(found, Estimate) else Trust.EXACT)


@dataclass(frozen=True, init=False)
class Enabler:
    """An event with a fixed probability. It enables a failure, but starts none.

    Parameters
    ----------
    probability : float, Probability or Result
        The result of another analysis keeps its interval, its trust, its hardware limits and its reservations.
    trust : Trust, optional
        How far a plain number or estimate can be trusted.
    """

    probability: float | Estimate
    trust: Trust
    source: Result | None = field(repr=False, compare=False)

    def __init__(self, probability: float | Estimate | Result, trust: Trust | None = None) -> None:
        found, trust = _with_trust(probability, "probability", trust)
        vars(self).update(
            probability=found, trust=trust, source=probability if isinstance(probability, Result) else None
        )
        require("probability", self.value, most=1)

    @property
    def value(self) -> float:
        return self.probability.value if isinstance(self.probability, Estimate) else self.probability

    @property
    def estimate(self) -> Estimate | None:
        return self.probability if isinstance(self.probability, Estimate) else None

    @property
    def basis(self) -> str | None:
        return self.probability.basis if isinstance(self.probability, Probability) else None

    @property
    def given(self) -> str | None:
        return self.probability.given if isinstance(self.probability, Probability) else None


@dataclass(frozen=True, init=False)
class Initiator:
    """An event that happens again and again, and has no duration.

    Parameters
    ----------
    frequency_per_h : float, Rate or Result
        The result of another analysis keeps its interval, its trust, its hardware limits and its reservations.
    trust : Trust, optional
        How far a plain number or estimate can be trusted.
    """

    frequency_per_h: float | Estimate
    trust: Trust
    source: Result | None = field(repr=False, compare=False)

    def __init__(self, frequency_per_h: float | Estimate | Result, trust: Trust | None = None) -> None:
        found, trust = _with_trust(frequency_per_h, "rate", trust)
        vars(self).update(
            frequency_per_h=found, trust=trust, source=frequency_per_h if isinstance(frequency_per_h, Result) else None
        )
        require("frequency_per_h", self.value)

    @property
    def value(self) -> float:
        return self.frequency_per_h.value if isinstance(self.frequency_per_h, Estimate) else self.frequency_per_h

    @property
    def estimate(self) -> Estimate | None:
        return self.frequency_per_h if isinstance(self.frequency_per_h, Estimate) else None


@dataclass(frozen=True)
class House:
    """A switch in the logic. It appears in no cut set.

    Parameters
    ----------
    state : bool, optional
    """

    state: bool = False


@dataclass(frozen=True)
class Unquantified:
    """An event without data, which can stand in cut sets only. `place` says where it was defined."""

    place: Problem | None = None


class Course:
    """What the built-in time courses share: no jump and no repair, unless they say otherwise."""

    def repair_frequency(self, time_h: Floats) -> Floats:
        return np.zeros_like(time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)

    def long_run(self) -> Stationary | Periodic | None:
        return None


class Dynamic(Course):
    """An event that makes its tree a dynamic one."""


class WithAvailability(Course):
    """A curve that computes 1 - Q(t) by itself, so that it keeps its digits near Q = 1."""

    def availability(self, time_h: Floats) -> Floats:
        raise NotImplementedError


class Selector:
    """Marks an event that only picks a joint state. It neither fails nor is repaired, so it starts no entry."""


@dataclass(frozen=True)
class Unrepaired(Course):
    """An event that fails once and stays failed.

    Parameters
    ----------
    rate_per_h : float
        The failure rate.
    """

    rate_per_h: float

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)

    @property
    def fastest_per_h(self) -> float:
        return self.rate_per_h

    def long_run(self) -> Stationary | Periodic:
        return Stationary(1.0 if self.rate_per_h else 0.0, 0.0)

    def _age(self, time_h: Floats) -> Floats:
        return time_h

    def unavailability(self, time_h: Floats) -> Floats:
        return -np.expm1(-self.rate_per_h * self._age(time_h))

    def availability(self, time_h: Floats) -> Floats:
        return np.exp(-self.rate_per_h * self._age(time_h))

    def frequency(self, time_h: Floats) -> Floats:
        return self.rate_per_h * self.availability(time_h)


@dataclass(frozen=True)
class Tested(Unrepaired):
    """An event that stays hidden until a periodic test finds it. The test renews the part.

    At the instant of a test, the event has the state just before that test.

    Parameters
    ----------
    rate_per_h : float
        The failure rate.
    test_interval_h : float
    first_test_h : float, optional
        The time of the first test, for staggered tests. By default it comes after one interval.
    """

    test_interval_h: float
    first_test_h: float | None = None

    __test__ = False  # not a test, whatever pytest makes of the name

    def __post_init__(self) -> None:
        super().__post_init__()
        require("test_interval_h", self.test_interval_h, above_zero=True)
        require("first_test_h", self._first)

    @property
    def _first(self) -> float:
        return self.test_interval_h if self.first_test_h is None else self.first_test_h

    def long_run(self) -> Periodic:
        return Periodic((self.test_interval_h,), self._first)

    def _age(self, time_h: Floats) -> Floats:
        tests_done = np.ceil((time_h * (1 - 1e-14) - self._first) / self.test_interval_h)
        return np.where(tests_done > 0, time_h - self._first - (tests_done - 1) * self.test_interval_h, time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return times_of_tests(self._first, self.test_interval_h, mission_time_h)


@dataclass(frozen=True)
class Repairable(Course):
    """An event that is seen at once, and then repaired.

    Parameters
    ----------
    rate_per_h : float
        The failure rate.
    repair_time_h : float
        The mean of the exponential time of a repair.
    initial_probability : float, optional
        The probability that it is failed at time 0.
    """

    rate_per_h: float
    repair_time_h: float
    initial_probability: float = 0.0

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)
        require("repair_time_h", self.repair_time_h, above_zero=True)
        require("initial_probability", self.initial_probability, most=1)

    @property
    def fastest_per_h(self) -> float:
        return self.rate_per_h + 1 / self.repair_time_h

    def long_run(self) -> Stationary:
        down = self.rate_per_h / self.fastest_per_h
        return Stationary(down, down / self.repair_time_h)

    def _from(self, start: float, entering_per_h: float, time_h: Floats) -> Floats:
        settled = self.fastest_per_h * time_h
        return start * np.exp(-settled) - entering_per_h / self.fastest_per_h * np.expm1(-settled)

    def unavailability(self, time_h: Floats) -> Floats:
        return self._from(self.initial_probability, self.rate_per_h, time_h)

    def availability(self, time_h: Floats) -> Floats:
        return self._from(1 - self.initial_probability, 1 / self.repair_time_h, time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.rate_per_h * self.availability(time_h)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.unavailability(time_h) / self.repair_time_h


Event = Enabler | Initiator | House | Unquantified | TimeCourse
TIMELESS = (Enabler, Initiator, House, Unquantified)
