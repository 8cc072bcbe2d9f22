"""Probabilities, rates, their intervals and trust; units."""

from reliab.quantities.estimates import Estimate, Probability, Rate
from reliab.quantities.result import UNSTORED, Notice, Result
from reliab.quantities.time_course import TimeCourse
from reliab.quantities.trust import Trust

__all__ = [
    "UNSTORED",
    "Estimate",
    "Notice",
    "Probability",
    "Rate",
    "Result",
    "TimeCourse",
    "Trust",
]
