"""Probabilities, rates, their intervals and trust; units."""

from reliab.quantities.estimates import Basis, Estimate, Probability, Rate
from reliab.quantities.result import UNSTORED, Notice, Result, to_plain
from reliab.quantities.time_course import TimeCourse
from reliab.quantities.trust import Trust

__all__ = [
    "UNSTORED",
    "Basis",
    "Estimate",
    "Notice",
    "Probability",
    "Rate",
    "Result",
    "TimeCourse",
    "Trust",
    "to_plain",
]
