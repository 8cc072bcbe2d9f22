"""Numbers with their intervals. A probability and a rate are different types."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

from reliab.errors import AnalysisError
from reliab.quantities.trust import Trust

Basis = Literal["demand", "instant", "hour", "fix"]


@dataclass(frozen=True)
class Estimate:
    """A value with its two-sided 95 % interval. It works with ``float()`` and in format strings.

    Parameters
    ----------
    value : float
    low, high : float, optional
        For an exact value, both equal it. They are None if no bound is known.

    Examples
    --------
    >>> f"{Estimate(0.25, 0.2, 0.3):.1f}"
    '0.2'
    """

    value: float
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name in ("value", "low", "high"):
            if (number := getattr(self, name)) is not None:
                if math.isnan(number):
                    raise AnalysisError(f"The {name} of a result came out as NaN.")
                object.__setattr__(self, name, float(number))

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        """A format such as ``.2e`` applies to the value."""
        return format(self.value, spec) if spec else str(self)

    @classmethod
    def exact(cls, value: float, **labels: Any) -> Self:
        """A value whose bounds equal it."""
        return cls(value, value, value, **labels)

    @property
    def apparent_trust(self) -> Trust:
        """As much as the bounds tell, for an estimate that comes without its result."""
        if self.low is None or self.high is None:
            return Trust.APPROXIMATE
        return Trust.EXACT if self.low == self.high else Trust.ESTIMATED


@dataclass(frozen=True)
class Rate(Estimate):
    """A number of events per hour, with its two-sided 95 % interval.

    Parameters
    ----------
    value, low, high : float
        As for an `Estimate`.
    """


@dataclass(frozen=True)
class Probability(Estimate):
    """A probability with its two-sided 95 % interval.

    Parameters
    ----------
    value, low, high : float
        As for an `Estimate`.
    basis : {"demand", "instant", "hour", "fix"}, optional
        What the probability is per. A fix is one computed position.
    given : str, optional
        The name of the condition under which it holds.
    """

    basis: Basis = "demand"
    given: str | None = None

    def at(self, demands_per_h: float) -> Rate:
        """The rate that follows from a stated number of demands (or fixes) per hour."""
        low, high = (None if bound is None else bound * demands_per_h for bound in (self.low, self.high))
        return Rate(self.value * demands_per_h, low, high)
