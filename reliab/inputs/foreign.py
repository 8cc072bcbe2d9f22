"""Laws of scipy.stats and OpenTURNS, taken as they are. Neither package is imported here."""

import math
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.inputs.law import Law, by_tail, from_tails
from reliab.quantities.arrays import Floats

# OpenTURNS computes some tails as 1 - cdf, which loses 1e-4 of the mass here, and several per cent at 8.
OPENTURNS_REACH = 7.0


def is_openturns(candidate: object) -> bool:
    return hasattr(candidate, "computeQuantile") and hasattr(candidate, "getDimension")


def as_law(candidate: Any) -> Law | None:
    """The law that this object stands for, if any."""
    if isinstance(candidate, Law):
        return candidate
    if isinstance(candidate, type):
        return None
    if is_openturns(candidate):
        return OpenTurnsLaw(candidate)
    if hasattr(candidate, "freeze"):
        raise InputError("this is a family of laws. Call it with its parameters, as in scipy.stats.norm(0, 1).")
    return ScipyLaw(candidate) if hasattr(candidate, "isf") or hasattr(candidate, "iccdf") else None


class ScipyLaw(Law):
    """A frozen `scipy.stats` law, or one of its newer random variables."""

    def __init__(self, law: Any) -> None:
        self.law = law
        names = ("ppf", "isf", "sf", "std") if hasattr(law, "isf") else ("icdf", "iccdf", "ccdf", "standard_deviation")
        self._lower, self._upper, self._above, std = (getattr(law, name) for name in names)
        with np.errstate(all="ignore"):
            median = np.asarray(self._lower(0.5))
            if median.shape or np.isnan(median):
                raise InputError("this scipy law has invalid parameters, or arrays of them. Give one valid law.")
            self.mean, self.std = float(law.mean()), float(std())
        # A law without its own upper quantile falls back on ppf(1 - p), which reaches its end near u = 8.2.
        near, far, end = self._upper(np.array([1e-18, 1e-20, 0.0]))
        if not (math.isfinite(end) or near < far < end):
            self.reach = OPENTURNS_REACH

    def _from_standard(self, u: Floats) -> Floats:
        return by_tail(np.clip(u, -37.0, 8.0 if self.reach < math.inf else 37.0), self._lower, self._upper)

    def _to_standard(self, x: Floats) -> Floats:
        return from_tails(self.law.cdf(x), self._above(x))


class OpenTurnsLaw(Law):
    """A one-dimensional `openturns` distribution."""

    reach = OPENTURNS_REACH

    def __init__(self, law: Any) -> None:
        if law.getDimension() != 1:
            raise InputError(f"this law has {law.getDimension()} dimensions. Pass it alone, as in Inputs(law).")
        self.law = law
        try:
            self.mean, self.std = law.getMean()[0], law.getStandardDeviation()[0]
        except (RuntimeError, TypeError, ValueError):  # the law has no such moments
            self.mean, self.std = math.nan, math.inf

    def _from_standard(self, u: Floats) -> Floats:
        def quantile(masses: Floats, upper: bool) -> Floats:
            return np.ravel(self.law.computeQuantile(masses.tolist(), upper)) if masses.size else masses

        return by_tail(u, lambda p: quantile(p, False), lambda p: quantile(p, True))

    def _to_standard(self, x: Floats) -> Floats:
        column = x.reshape(-1, 1)
        tails = self.law.computeCDF(column), self.law.computeComplementaryCDF(column)
        return from_tails(*(np.reshape(tail, x.shape) for tail in tails))
