"""Laws of scipy.stats and OpenTURNS. Neither package is imported here.

Their quantile functions are not trusted. A discrete law is read as a table of probabilities. A continuous law's
quantiles are compared with its own CDF, and where they disagree the CDF is inverted here.
"""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.inputs.discrete import DiscreteLaw
from reliab.inputs.fitting import LawFit
from reliab.inputs.inversion import CheckedTail
from reliab.inputs.law import Law, by_tail, from_tails
from reliab.inputs.steps import Steps
from reliab.quantities.arrays import Floats

# A copula of OpenTURNS works on probabilities, which lose 1e-4 of the mass here, and several per cent at 8.
OPENTURNS_REACH = 7.0
_MOST_VALUES = 1_000_000


def is_openturns(candidate: object) -> bool:
    return hasattr(candidate, "computeQuantile") and hasattr(candidate, "getDimension")


def as_law(candidate: Any) -> Law | None:
    """The law that this object stands for, if any."""
    if isinstance(candidate, Law):
        return candidate
    if isinstance(candidate, LawFit):
        return candidate.law
    if isinstance(candidate, type):
        return None
    source: Source
    if is_openturns(candidate):
        source = OpenTurnsSource(candidate)
    elif hasattr(candidate, "freeze") and not hasattr(candidate, "xk"):
        raise InputError("this is a family of laws. Call it with its parameters, as in scipy.stats.norm(0, 1).")
    elif hasattr(candidate, "isf") or hasattr(candidate, "iccdf"):
        source = ScipySource(candidate() if hasattr(candidate, "freeze") else candidate)
    else:
        return None
    with _quietly():
        if source.is_discrete and (steps := _tabulated(source)) is not None:
            return ForeignDiscreteLaw(steps)
        return ForeignLaw(source)


@contextmanager
def _quietly() -> Iterator[None]:
    """The checks go far into the tails, where other packages warn."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        yield


class Source(ABC):
    """What another package says of one law."""

    is_discrete: bool
    # A law that is not continuous may have values with a probability of their own.
    is_continuous: bool

    @abstractmethod
    def quantile(self, u: Floats) -> Floats: ...

    @abstractmethod
    def to_standard(self, x: Floats) -> Floats: ...

    @abstractmethod
    def density(self, x: Floats) -> Floats:
        """For a discrete law, the probability of each value."""

    @abstractmethod
    def moments(self) -> tuple[float, float]: ...

    @abstractmethod
    def ends(self) -> tuple[float, float]:
        """The true ends of the support, which may be infinite."""

    @abstractmethod
    def listed_values(self) -> Floats:
        """Values of a discrete law: all of them, or some from which all others lie whole steps away."""


class ScipySource(Source):
    """A frozen `scipy.stats` law, or one of its newer random variables."""

    def __init__(self, law: Any) -> None:
        self.law = law
        self._is_frozen = hasattr(law, "isf")
        kinds = {base.__name__ for base in type(law.dist if hasattr(law, "dist") else law).__mro__}
        self.is_discrete = bool(kinds & {"rv_discrete", "DiscreteDistribution"})
        self.is_continuous = not self.is_discrete
        with np.errstate(all="ignore"):
            median = np.asarray(law.median())
        if median.shape or np.isnan(median):
            raise InputError("this scipy law has invalid parameters, or arrays of them. Give one valid law.")

    def quantile(self, u: Floats) -> Floats:
        law = self.law
        return by_tail(u, law.ppf, law.isf) if self._is_frozen else by_tail(u, law.icdf, law.iccdf)

    def to_standard(self, x: Floats) -> Floats:
        return from_tails(self.law.cdf(x), self.law.sf(x) if self._is_frozen else self.law.ccdf(x))

    def density(self, x: Floats) -> Floats:
        if self._table is not None:
            return Steps.of_masses(*self._table).mass_at(x)
        if self.is_discrete and self._is_frozen:  # without its shift, which would spoil whole numbers by rounding
            shapes, shift, _ = self.law.dist._parse_args(*self.law.args, **self.law.kwds)
            return self.law.dist.pmf(np.round(x - shift), *shapes)
        return self.law.pmf(x) if self.is_discrete else self.law.pdf(x)

    def moments(self) -> tuple[float, float]:
        return float(self.law.mean()), float(self.law.std() if self._is_frozen else self.law.standard_deviation())

    def ends(self) -> tuple[float, float]:
        low, high = self.law.support()
        return float(low), float(high)

    @property
    def _table(self) -> tuple[Floats, Floats] | None:
        """The values and probabilities of a law that was made from them."""
        if not (self.is_discrete and self._is_frozen and hasattr(self.law.dist, "xk")):
            return None
        family = self.law.dist
        return family.xk + (self.ends()[0] - float(family.xk[0])), family.pk

    def listed_values(self) -> Floats:
        return np.array([float(self.law.median())]) if self._table is None else self._table[0]


class OpenTurnsSource(Source):
    """A one-dimensional `openturns` distribution."""

    def __init__(self, law: Any) -> None:
        if law.getDimension() != 1:
            raise InputError(f"this law has {law.getDimension()} dimensions. Pass it alone, as in Inputs(law).")
        self.law, self.is_discrete, self.is_continuous = law, law.isDiscrete(), law.isContinuous()

    def quantile(self, u: Floats) -> Floats:
        def of_tail(masses: Floats, upper: bool) -> Floats:
            try:
                return np.ravel(self.law.computeQuantile(masses.tolist(), upper))
            except (RuntimeError, TypeError, ValueError):
                return np.full(len(masses), np.nan)

        return by_tail(u, lambda p: of_tail(p, False), lambda p: of_tail(p, True))

    def to_standard(self, x: Floats) -> Floats:
        return from_tails(self._each(self.law.computeCDF, x), self._each(self.law.computeComplementaryCDF, x))

    def density(self, x: Floats) -> Floats:
        return self._each(self.law.computePDF, x)

    @staticmethod
    def _each(function: Any, x: Floats) -> Floats:
        try:
            return np.reshape(function(x.reshape(-1, 1)), x.shape) if x.size else x
        except (RuntimeError, TypeError, ValueError):  # some refuse values that are far out
            if x.size == 1:
                return np.full(x.shape, np.nan)
            return np.reshape([OpenTurnsSource._each(function, each) for each in x.reshape(-1, 1)], x.shape)

    def moments(self) -> tuple[float, float]:
        try:
            return self.law.getMean()[0], self.law.getStandardDeviation()[0]
        except (RuntimeError, TypeError, ValueError):  # the law has no such moments
            return math.nan, math.inf

    def ends(self) -> tuple[float, float]:
        span = self.law.getRange()
        return (
            span.getLowerBound()[0] if span.getFiniteLowerBound()[0] else -math.inf,
            span.getUpperBound()[0] if span.getFiniteUpperBound()[0] else math.inf,
        )

    def listed_values(self) -> Floats:
        return np.unique(self.law.getSupport())


def _tabulated(source: Source) -> Steps | None:
    """Every value with its probability, or None if there are too many."""
    values = source.listed_values()
    masses = source.density(values)
    is_lattice = np.allclose(values - values[0], np.round(values - values[0]), rtol=0, atol=1e-9)
    for side in (-1, 1) if is_lattice else ():
        start, count = values.min() if side < 0 else values.max(), 64
        while True:
            further = start + side * np.arange(1, count + 1)
            further_masses = np.nan_to_num(source.density(further))
            values, masses = np.r_[values, further], np.r_[masses, further_masses]
            if not further_masses[count // 2 :].any():
                break
            if len(values) > _MOST_VALUES:
                return None
            start, count = further[-1], 2 * count
    return Steps.of_masses(values, masses) if abs(masses.sum() - 1) < 1e-6 else None


class ForeignDiscreteLaw(DiscreteLaw):
    """A discrete law of another package, as the table of its own probabilities."""

    def __init__(self, steps: Steps) -> None:
        self._set_steps(steps, None, {})


class ForeignLaw(Law):
    """A law of another package, with both tails checked. `reach` is how far its CDF keeps its digits."""

    def __init__(self, source: Source) -> None:
        self.source, self.is_discrete = source, source.is_discrete
        self.mean, self.std = source.moments()
        self._tails = tuple(CheckedTail(source, side) for side in (-1, 1))
        self.reach = min(tail.reach for tail in self._tails)
        if self.reach < 1:
            raise InputError("the CDF of this law cannot be inverted, even near its median. Use another law.")

    def _from_standard(self, u: Floats) -> Floats:
        u = np.asarray(u, dtype=float)
        x = np.empty(u.shape)
        with _quietly():
            for tail, rows in zip(self._tails, (u < 0, ~(u < 0)), strict=True):
                x[rows] = tail.quantile(np.abs(u[rows]))
        return x

    def _to_standard(self, x: Floats) -> Floats:
        return self.source.to_standard(x)

    def density(self, x: Floats) -> Floats:
        return self.source.density(np.asarray(x, dtype=float))
