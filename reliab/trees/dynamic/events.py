"""Basic events that only dynamic trees have."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np  # SciPy is slow to load, so only the methods that need it import it

from reliab.curves.long_run import Periodic, Stationary
from reliab.errors import InputError, quoted
from reliab.quantities import TimeCourse
from reliab.quantities.arrays import Floats
from reliab.quantities.ranges import require
from reliab.trees.events import Course, Dynamic, Event, Repairable, Tested, Unrepaired
from reliab.trees.laws import TestedAndRepaired

MOST_PHASES = 1000


@dataclass(frozen=True)
class Standby(Dynamic):
    """An event that fails more slowly while it waits as a spare.

    Parameters
    ----------
    event : Unrepaired, Repairable, Tested or Erlang
        The event while it is in use.
    dormancy : float
        The share of its rate at which it fails in standby: 0 for a cold spare, and 1 for a hot one.
    """

    event: Any
    dormancy: float

    def __post_init__(self) -> None:
        require("dormancy", self.dormancy, most=1)
        if not hasattr(self.event, "unavailability") or isinstance(self.event, Standby):
            raise InputError("only an event with a rate has a dormancy. Remove it.", "dormancy", code="wrong_type")

    def unavailability(self, time_h: Floats) -> Floats:
        return self.event.unavailability(time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.event.frequency(time_h)


@dataclass(frozen=True)
class Erlang(Dynamic):
    """An event that wears through several phases, and fails at the end of the last one.

    Parameters
    ----------
    rate_per_h : float
        The rate at which each phase ends.
    phases : int
    repair_time_h : float, optional
        The mean time of a repair. With `test_interval_h`, the repair starts at the test.
    test_interval_h, first_test_h : float, optional
        As for `Tested`.
    renewed_from : int, optional
        A test renews the event if it has passed this many phases, or has failed.
    """

    rate_per_h: float
    phases: int
    repair_time_h: float | None = None
    test_interval_h: float | None = None
    first_test_h: float | None = None
    renewed_from: int | None = None

    def __post_init__(self) -> None:
        require("rate_per_h", self.rate_per_h)
        for key, count in (("phases", self.phases), ("renewed_from", self.renewed_from or 1)):
            if not isinstance(count, int | np.integer) or not 1 <= count <= MOST_PHASES:
                raise InputError(f"got {quoted(count)}. Write a whole number from 1 to {MOST_PHASES}.", key)
        for key, time_h in (("repair_time_h", self.repair_time_h), ("test_interval_h", self.test_interval_h)):
            require(key, 1 if time_h is None else time_h, above_zero=True)
        require("first_test_h", self.first_test_h or 0)

    def unavailability(self, time_h: Floats) -> Floats:
        return self.as_a_curve().unavailability(time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.as_a_curve().frequency(time_h)

    def as_a_curve(self) -> TimeCourse:
        """With one phase it is a plain event. With more, the curve leaves out repairs and tests: they need a chain."""
        if self.phases > 1:
            return _ErlangLife(self.rate_per_h, self.phases)
        rate, interval_h = self.rate_per_h, self.test_interval_h
        if interval_h is None:
            return Unrepaired(rate) if self.repair_time_h is None else Repairable(rate, self.repair_time_h)
        if self.repair_time_h is None:
            return Tested(rate, interval_h, self.first_test_h)
        first_h = interval_h if self.first_test_h is None else self.first_test_h
        return TestedAndRepaired(rate, rate, 1 / self.repair_time_h, interval_h, first_h)


def in_use(event: Event) -> Event:
    """The event without its dormancy, and as a plain event if it has only one phase."""
    event = event.event if isinstance(event, Standby) else event
    return event.as_a_curve() if isinstance(event, Erlang) and event.phases == 1 else event


@dataclass(frozen=True)
class _ErlangLife(Course):
    rate_per_h: float
    phases: int

    def unavailability(self, time_h: Floats) -> Floats:
        from scipy.special import gammainc

        return gammainc(self.phases, self.rate_per_h * time_h)

    def frequency(self, time_h: Floats) -> Floats:
        from scipy.special import gammaln, xlogy

        passed = self.rate_per_h * time_h
        return self.rate_per_h * np.exp(xlogy(self.phases - 1, passed) - passed - gammaln(self.phases))


@dataclass(frozen=True)
class LognormalLife(Course):
    """Fails once, after a time whose logarithm is normal."""

    median_h: float
    log_std: float

    def __post_init__(self) -> None:
        require("median_h", self.median_h, above_zero=True)
        require("log_std", self.log_std, above_zero=True)

    def _standard(self, time_h: Floats) -> Floats:
        return np.log(np.maximum(time_h, 1e-300) / self.median_h) / self.log_std

    def unavailability(self, time_h: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(self._standard(time_h))

    def frequency(self, time_h: Floats) -> Floats:
        density = np.exp(-(self._standard(time_h) ** 2) / 2) / math.sqrt(2 * math.pi)
        return density / (self.log_std * np.maximum(time_h, 1e-300))

    def long_run(self) -> Stationary | Periodic:
        return Stationary(1.0, 0.0)
