"""What every law offers, and the checks of its parameters."""

import math
import numbers
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliab.errors import InputError, Problems, quoted
from reliab.quantities.arrays import Floats


class Law(ABC):
    """The law of one random input, as a rising map from a standard normal variable u."""

    # Each study key, with the power of the input's unit that it carries: 1 for a mean, 0 for a shape, -1 for a rate.
    unit_powers: ClassVar[dict[str, int]]
    mean: float
    std: float

    @abstractmethod
    def from_standard(self, u: Floats) -> Floats:
        """x = F⁻¹(Φ(u)), accurate in both tails."""

    @abstractmethod
    def to_standard(self, x: Floats) -> Floats:
        """u = Φ⁻¹(F(x)), infinite outside the support."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={self.mean:g}, std={self.std:g})"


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
