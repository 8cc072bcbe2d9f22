"""One run of an analysis at other constants."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from reliab.errors import AnalysisError, InputError, quoted, suggest
from reliab.quantities import Estimate, Notice, Result
from reliab.quantities.result import MEASURES


@dataclass(frozen=True)
class Trial:
    """What `design`, `sweep` and `propagate` hand to your analysis for one run.

    Parameters
    ----------
    rng : numpy.random.Generator
        Draw all random numbers from it.
    precision : float, optional
        Multiply the `cov` of a sampling method by it.
    earlier : tuple of Result, optional
        The results at nearby values, from which a search may start.
    """

    rng: np.random.Generator
    precision: float = 1.0
    earlier: tuple[Result, ...] = ()


# Called with the value of each constant, and then a Trial.
Analysis = Callable[..., Result]


def require_measure(measure: object) -> None:
    if measure not in MEASURES:
        raise InputError(f"got {quoted(measure)}. {suggest(measure, MEASURES)}", "measure")


def estimate_of(result: Result, measure: str) -> Estimate:
    if not isinstance(estimate := getattr(result, measure, None), Estimate):
        reasons = "".join(f" {warning.message}" for warning in result.warnings)
        raise AnalysisError(f"The analysis gave no {measure}.{reasons}")
    return estimate


def calls_of(results: Iterable[Result]) -> int:
    return sum(getattr(result, "calls", None) or 0 for result in results)


def first_warnings(results: Iterable[tuple[str, Result]]) -> tuple[Notice, ...]:
    """One warning for each code, with the place where it first arose."""
    found: dict[str, Notice] = {}
    for place, result in results:
        for warning in result.warnings:
            found.setdefault(warning.code, Notice(warning.code, f"At {place}: {warning.message}"))
    return tuple(found.values())


def grid(low: float, high: float, count: int, *, logarithmic: bool | None = None) -> list[float]:
    """Even steps; by default of the logarithm, if the range spans a factor of 20."""
    if logarithmic is None:
        logarithmic = low > 0 and high >= 20 * low
    return (np.geomspace if logarithmic else np.linspace)(low, high, count).tolist()
