"""Curves as they are after a long time, when only the cycles of their tests are left."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from reliab.curves.time_profile import fastest_of, kinks_of, rises_at_jumps
from reliab.quantities import TimeCourse
from reliab.quantities.arrays import Floats

MOST_CYCLES = 60
# An interval that fits this often into a cycle is averaged well, wherever the cycle ends.
_MANY_TESTS = 200
# After this many mean times of its slowest transient, a curve is within exp(-25) of its long run.
SETTLING_TIMES = 25


@dataclass(frozen=True)
class Stationary:
    """A curve that no longer changes. It is repaired as often as it fails."""

    probability: float
    frequency_per_h: float

    fastest_per_h = 0.0

    def unavailability(self, time_h: Floats) -> Floats:
        return np.full(np.shape(time_h), self.probability)

    def frequency(self, time_h: Floats) -> Floats:
        return np.full(np.shape(time_h), self.frequency_per_h)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.frequency(time_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)


@dataclass(frozen=True)
class Periodic:
    """Says that a curve repeats with these test intervals, once `settling_time_h` has passed."""

    intervals_h: tuple[float, ...]
    settling_time_h: float


@runtime_checkable
class Settles(Protocol):
    def long_run(self) -> Stationary | Periodic | None:
        """None if the curve's long run is not known."""


@dataclass(frozen=True, eq=False)
class Later:
    """A curve from `start_h` on."""

    curve: TimeCourse
    start_h: float

    @property
    def fastest_per_h(self) -> float | None:
        return fastest_of(self.curve)

    @property
    def rises_at_jumps(self) -> bool:
        return rises_at_jumps(self.curve)

    def unavailability(self, time_h: Floats) -> Floats:
        return self.curve.unavailability(time_h + self.start_h)

    def frequency(self, time_h: Floats) -> Floats:
        return self.curve.frequency(time_h + self.start_h)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.curve.repair_frequency(time_h + self.start_h)

    def jumps(self, mission_time_h: float) -> Floats:
        return self._after_start(self.curve.jumps(self.start_h + mission_time_h))

    def kinks(self, mission_time_h: float) -> Floats:
        return self._after_start(kinks_of(self.curve, self.start_h + mission_time_h))

    def _after_start(self, times_h: Floats) -> Floats:
        return times_h[times_h > self.start_h * (1 + 1e-12)] - self.start_h


def common_cycle(intervals_h: Iterable[float], most_cycles: int = MOST_CYCLES) -> float:
    """The first time at which all tests fall together, or else `most_cycles` of the longest interval."""
    intervals = np.unique(list(intervals_h))
    for cycles in range(1, most_cycles + 1):
        counts = cycles * intervals[-1] / intervals
        if ((abs(counts - counts.round()) < 1e-9 * counts) | (counts > _MANY_TESTS)).all():
            break
    return float(cycles * intervals[-1])
