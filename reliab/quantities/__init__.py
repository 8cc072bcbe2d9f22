"""Probabilities, rates, their intervals and trust; units."""

from reliab.quantities.estimates import Estimate, Probability, Rate
from reliab.quantities.hardware_limits import HardwareLimits
from reliab.quantities.result import UNSTORED, Notice, Reservation, Result
from reliab.quantities.time_course import TimeCourse
from reliab.quantities.trust import Trust

__all__ = [
    "UNSTORED",
    "Estimate",
    "HardwareLimits",
    "Notice",
    "Probability",
    "Rate",
    "Reservation",
    "Result",
    "TimeCourse",
    "Trust",
]
