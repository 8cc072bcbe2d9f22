"""A failed state in time: what a component, a chain or a safety function brings to a fault tree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from reliab.quantities.arrays import Floats


class TimeCourse(Protocol):
    """Each method maps times in hours to an array of the same shape."""

    def unavailability(self, time_h: Floats) -> Floats:
        """Q(t): the probability of being failed."""

    def frequency(self, time_h: Floats) -> Floats:
        """w(t): entries into the failed state, per hour."""

    def repair_frequency(self, time_h: Floats) -> Floats:
        """Exits from the failed state, per hour, the jumps of Q aside."""

    def jumps(self, mission_time_h: float) -> Floats:
        """The instants inside the mission, such as tests, at which Q drops at once."""
