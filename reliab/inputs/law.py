"""What every law offers, and the checks of its parameters."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from reliab.errors import InputError, Problems, quoted
from reliab.inputs.truncation import Window, read_bounds
from reliab.quantities.arrays import Floats

if TYPE_CHECKING:
    from reliab.inputs.fitting import LawFit

Bounds = Sequence[float | None]
MOMENTS = ("mean", "std")
_STEP = 1e-5


class Law(ABC):
    """The law of one random input, as a rising map from a standard normal variable u.

    Parameters describe the law before a cut by `truncate`; the attributes `mean` and `std` are those after it.
    Use these with `from_standard`, `to_standard` and `density`. For a law of your own, pass a `scipy.stats` one.
    """

    # A law with a quick quantile function offers it, without the cut, as `_from_uniform`, for Monte Carlo in bulk.

    # Each study key, with the power of the input's unit that it carries: 1 for a mean, 0 for a shape, -1 for a rate.
    unit_powers: ClassVar[dict[str, int]]
    mean: float
    std: float
    # The largest |u| up to which the map is known to be accurate.
    reach = math.inf
    truncate: tuple[float, float] | None = None
    # The data that the law was fitted to, if it was.
    fit: "LawFit | None" = None

    @abstractmethod
    def _from_standard(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _to_standard(self, x: Floats) -> Floats: ...

    def from_standard(self, u: Floats) -> Floats:
        """x = F⁻¹(Φ(u)), accurate in both tails."""
        with np.errstate(divide="ignore", over="ignore"):
            if self.truncate is None:
                return self._from_standard(u)
            return np.clip(self._from_standard(self._window.from_standard(u)), *self.truncate)

    def to_standard(self, x: Floats) -> Floats:
        """u = Φ⁻¹(F(x)), infinite outside the support."""
        with np.errstate(divide="ignore", over="ignore"):
            u = self._to_standard(np.asarray(x, dtype=float))
        return u if self.truncate is None else self._window.to_standard(u)

    def tangent(self, u: float) -> tuple[float, float]:
        """x and dx/du at one point."""
        behind, x, ahead = self.from_standard(np.array([u - _STEP, u, u + _STEP])).tolist()
        return x, (ahead - behind) / (2 * _STEP)

    def density(self, x: Floats) -> Floats:
        """f(x) = φ(u) / (dx/du)."""
        x = np.asarray(x, dtype=float)
        low, high = self.truncate or (-math.inf, math.inf)
        with np.errstate(all="ignore"):
            u = self._to_standard(x)
            slope = (self._from_standard(u + _STEP) - self._from_standard(u - _STEP)) / (2 * _STEP)
            log_mass = 0.0 if self.truncate is None else self._window.log_mass
            density = np.exp(-(u**2) / 2 - log_mass) / (math.sqrt(2 * math.pi) * slope)
        return np.where(np.isfinite(u) & (low <= x) & (x <= high), density, 0.0)

    def _cut(self, truncate: Bounds | None) -> None:
        """The last step of every constructor."""
        if truncate is None:
            return
        low, high = read_bounds(truncate)
        with np.errstate(all="ignore"):
            ends = [float(self._to_standard(np.array([x]))[0]) if math.isfinite(x) else x for x in (low, high)]
        if not ends[0] < ends[1]:
            raise InputError(f"the law has no mass between {low:g} and {high:g}. Move the bounds.", "truncate")
        self.truncate, self._window = (low, high), Window(*ends)
        u = np.linspace(-12, 12, 961)
        x, weights = self.from_standard(u), np.exp(-(u**2) / 2)
        with np.errstate(all="ignore"):
            bounded = np.isfinite(self.from_standard(np.array([-np.inf, np.inf]))).all()
            mean = float(np.average(x, weights=weights))
            if bounded or math.isfinite(self.std):
                self.std = float(np.sqrt(np.average((x - mean) ** 2, weights=weights)))
        self.mean = mean if bounded or math.isfinite(self.mean) else self.mean

    def __repr__(self) -> str:
        cut = f", truncated to {list(self.truncate)}" if self.truncate else ""
        return f"{type(self).__name__}(mean={self.mean:g}, std={self.std:g}{cut})"


def by_tail(u: Floats, lower: Callable[[Floats], Floats], upper: Callable[[Floats], Floats]) -> Floats:
    """A quantile from the mass of the nearer tail, which keeps its digits."""
    u = np.asarray(u, dtype=float)
    tail, below = ndtr(-np.abs(u)), u < 0
    x = np.empty(u.shape)
    x[below], x[~below] = lower(tail[below]), upper(tail[~below])
    return x


def from_tails(below: Floats, above: Floats) -> Floats:
    """u from the masses below and above a value."""
    return np.where(below < above, ndtri(below), -ndtri(above))


def require_order(low: float, high: float) -> None:
    if low >= high:
        raise InputError(f"got {high:g}. Write a value above low, which is {low:g}.", "high")


def exponential_from_standard(u: Floats) -> Floats:
    """-ln(1 - Φ(u)): a unit exponential variable."""
    return -log_ndtr(-np.asarray(u, dtype=float))


def exponential_to_standard(x: Floats) -> Floats:
    return -ndtri_exp(-np.maximum(x, 0.0))


def chosen_form(given: dict[str, float | None], *forms: tuple[str, ...], positive: tuple[str, ...]) -> dict[str, float]:
    """The given parameters, if they are exactly one of the law's forms and lie in range."""
    values = {name: value for name, value in given.items() if value is not None}
    if set(values) not in map(set, forms):
        choices = ", or ".join(" and ".join(form) for form in forms)
        raise InputError(f"got {' and '.join(values) or 'no parameter'}. Give {choices}.")
    problems = Problems()
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            problems.add(f"expected a finite number, got {quoted(value)}.", name)
        elif name in positive and value <= 0:
            problems.add(f"got {value:g}. Write a value above 0.", name)
    problems.raise_any()
    return {name: float(value) for name, value in values.items()}
