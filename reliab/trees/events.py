"""The forms that a basic event can take."""

import math
from dataclasses import dataclass

import numpy as np

from reliab.errors import InputError
from reliab.quantities import Estimate, TimeCourse, Trust
from reliab.quantities.arrays import Floats


def _require(name: str, value: float, *, above_zero: bool = False, most: float = math.inf) -> None:
    if not (0 <= value <= most and math.isfinite(value)) or (above_zero and value == 0):
        allowed = "above 0" if above_zero else "of at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"got {value:g}. Write a number {allowed}.", name)


@dataclass(frozen=True)
class Enabler:
    """A state that holds or not, and starts nothing. The probability may be another analysis' estimate."""

    probability: float | Estimate
    trust: Trust = Trust.EXACT

    def __post_init__(self) -> None:
        _require("probability", self.estimate.value, most=1)

    @property
    def estimate(self) -> Estimate:
        return self.probability if isinstance(self.probability, Estimate) else Estimate.exact(self.probability)


@dataclass(frozen=True)
class Initiator:
    """Happens again and again, and has no duration."""

    frequency_per_h: float | Estimate
    trust: Trust = Trust.EXACT

    def __post_init__(self) -> None:
        _require("frequency_per_h", self.estimate.value)

    @property
    def estimate(self) -> Estimate:
        frequency = self.frequency_per_h
        return frequency if isinstance(frequency, Estimate) else Estimate.exact(frequency)


@dataclass(frozen=True)
class Unrepaired:
    """Fails once and stays failed."""

    rate_per_h: float

    def __post_init__(self) -> None:
        _require("rate_per_h", self.rate_per_h)

    def _age(self, time_h: Floats) -> Floats:
        return time_h

    def unavailability(self, time_h: Floats) -> Floats:
        return -np.expm1(-self.rate_per_h * self._age(time_h))

    def frequency(self, time_h: Floats) -> Floats:
        return self.rate_per_h * np.exp(-self.rate_per_h * self._age(time_h))

    def repair_frequency(self, time_h: Floats) -> Floats:
        return np.zeros_like(time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)


@dataclass(frozen=True)
class Tested(Unrepaired):
    """Fails unseen; found and renewed at each test. At a test instant it has the state just before the test."""

    test_interval_h: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _require("test_interval_h", self.test_interval_h, above_zero=True)

    def _age(self, time_h: Floats) -> Floats:
        tests_done = np.maximum(np.ceil(time_h / self.test_interval_h * (1 - 1e-14)) - 1, 0)
        return time_h - tests_done * self.test_interval_h

    def jumps(self, mission_time_h: float) -> Floats:
        return self.test_interval_h * np.arange(1, np.ceil(mission_time_h / self.test_interval_h * (1 - 1e-14)))


@dataclass(frozen=True)
class Repairable:
    """Repaired when it fails, in an exponential time with mean `repair_time_h`. It works at time 0."""

    rate_per_h: float
    repair_time_h: float

    def __post_init__(self) -> None:
        _require("rate_per_h", self.rate_per_h)
        _require("repair_time_h", self.repair_time_h, above_zero=True)

    def unavailability(self, time_h: Floats) -> Floats:
        both = self.rate_per_h + 1 / self.repair_time_h
        return -self.rate_per_h / both * np.expm1(-both * time_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.rate_per_h * (1 - self.unavailability(time_h))

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.unavailability(time_h) / self.repair_time_h

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)


Event = Enabler | Initiator | TimeCourse
