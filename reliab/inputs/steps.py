"""A discrete law as a staircase over a standard normal variable."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliab.errors import InputError
from reliab.inputs.law import from_tails
from reliab.inputs.truncation import Window, log_normal_mass
from reliab.quantities.arrays import Flags, Floats

# A step is thin if its value is this many times less likely than a value on each side of it.
_THIN = 20.0
# Values that differ by less than this share are one value: 0.1 + 0.2 is 0.3.
_ROUNDING = 4e-16


@dataclass(frozen=True, eq=False)
class Steps:
    """The input is ``values[k]`` where u lies above ``edges[k - 1]`` and at most at ``edges[k]``.

    The last edge is infinite. `exact_masses` keeps probabilities that are too small to show between two edges.
    """

    values: Floats
    edges: Floats
    exact_masses: Floats | None = None

    @classmethod
    def of_masses(cls, values: Floats, masses: Floats) -> "Steps":
        """From values in any order, which may repeat, and masses in proportion to their probabilities."""
        distinct, places = np.unique(values[masses > 0], return_inverse=True)
        return cls._in_order(distinct, np.bincount(places, masses[masses > 0]) / masses.sum())

    @classmethod
    def _in_order(cls, values: Floats, masses: Floats) -> "Steps":
        above = np.r_[np.cumsum(masses[:0:-1])[::-1], 0.0]
        edges = from_tails(np.minimum(np.cumsum(masses), 1.0), np.minimum(above, 1.0))
        return cls(values, np.maximum.accumulate(edges), masses)

    @classmethod
    def rising(cls, values: Floats, edges: Floats) -> "Steps":
        """From the edge above each value. Values without any probability are left out."""
        edges = np.maximum.accumulate(np.r_[edges[:-1], np.inf])
        kept = edges > np.r_[-np.inf, edges[:-1]]
        return cls(values[kept], edges[kept])

    @cached_property
    def lower_edges(self) -> Floats:
        return np.r_[-np.inf, self.edges[:-1]]

    @cached_property
    def masses(self) -> Floats:
        """The probability of each value."""
        if self.exact_masses is not None:
            return self.exact_masses
        return np.exp(log_normal_mass(self.lower_edges, self.edges))

    @cached_property
    def middles(self) -> Floats:
        """For each value, the median of the u that give it."""
        low, high = self.lower_edges, self.edges
        log_below = np.logaddexp(log_ndtr(low), log_ndtr(high)) - np.log(2)
        log_above = np.logaddexp(log_ndtr(-low), log_ndtr(-high)) - np.log(2)
        return np.where(log_below < log_above, ndtri_exp(log_below), -ndtri_exp(log_above))

    def centred(self, u: Floats) -> Floats:
        """Each u moved to the middle of its step."""
        return self.middles[np.minimum(np.searchsorted(self.edges, u), len(self.values) - 1)]

    def from_standard(self, u: Floats) -> Floats:
        places = np.minimum(np.searchsorted(self.edges, u), len(self.values) - 1)
        return np.where(np.isnan(u), np.nan, self.values[places])

    def to_standard(self, x: Floats) -> Floats:
        """Φ⁻¹ of the probability of x or less. The values must rise."""
        places = np.searchsorted(self._reached_from, x, side="right")
        return np.where(np.isnan(x), np.nan, np.r_[-np.inf, self.edges][places])

    @cached_property
    def _reached_from(self) -> Floats:
        return self.values - _ROUNDING * np.abs(self.values)

    def mass_at(self, x: Floats) -> Floats:
        places = np.maximum(np.searchsorted(self._reached_from, x, side="right") - 1, 0)
        return np.where(np.isclose(self.values[places], x, rtol=2 * _ROUNDING, atol=0), self.masses[places], 0.0)

    def shifted(self, shift: float) -> "Steps":
        return Steps(self.values + shift, self.edges, self.exact_masses)

    def between(self, low: float, high: float) -> "Steps":
        """The law, given that its value lies from `low` to `high`."""
        slack = _ROUNDING * np.abs(self.values)
        kept = (self.values + slack >= low) & (self.values - slack <= high)
        if not kept.any():
            raise InputError(f"the law has no value between {low:g} and {high:g}. Move the bounds.", "truncate")
        if self.exact_masses is not None:
            return Steps.of_masses(self.values[kept], self.exact_masses[kept])
        window = Window(self.lower_edges[kept][0], self.edges[kept][-1])
        return Steps.rising(self.values[kept], window.to_standard(self.edges[kept]))

    @cached_property
    def thin(self) -> Flags:
        """The rare values that lie between far likelier ones. A search in u would step over them."""
        masses = self.masses
        likeliest_around = np.minimum(np.maximum.accumulate(masses), np.maximum.accumulate(masses[::-1])[::-1])
        return _THIN * masses < likeliest_around

    @cached_property
    def with_rare_values_outside(self) -> "Steps":
        """The same law, with its thin steps moved to the tails, where they are wide and searches look for them.

        From the likeliest value outwards, the probabilities then fall on each side.
        """
        if not self.thin.any():
            return self
        peak = int(self.masses.argmax())
        below = np.argsort(self.masses[:peak], kind="stable")
        above = peak + np.argsort(-self.masses[peak:], kind="stable")
        order = np.r_[below, above]
        return Steps._in_order(self.values[order], self.masses[order])

    def hermite_coefficients(self, levels: Floats, count: int) -> Floats:
        """Of the staircase that has these `levels` for its values, in the orthonormal Hermite polynomials.

        A jump of height h at the edge z adds h φ(z) He_{k-1}(z) / √(k!) to the coefficient of degree k.
        """
        matters = log_ndtr(-np.abs(self.edges[:-1])) > -600
        z, jumps = self.edges[:-1][matters], np.diff(levels)[matters]
        before, term = np.zeros(len(z)), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        coefficients = np.zeros(count)
        for degree in range(1, count):
            coefficients[degree] = jumps @ term / degree**0.5
            before, term = term, (z * term - (degree - 1) ** 0.5 * before) / degree**0.5
        return coefficients
