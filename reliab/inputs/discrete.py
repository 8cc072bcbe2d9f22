"""Laws that take separate values: counts, lists of values, and measured data."""

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliab.errors import InputError, quoted, under
from reliab.files.tables import Numbers, read_table
from reliab.inputs.law import Bounds, Law, Modifiers, Parameter, chosen_form, from_tails
from reliab.inputs.steps import Steps
from reliab.quantities.arrays import Floats
from reliab.quantities.units import parse_unit

# A count is listed value by value, out to where its tails underflow. A wider law would need millions of values.
_WIDEST_COUNT = 20_000
_SUM_TOLERANCE = 1e-9


class DiscreteLaw(Law):
    """A law that is given by its `steps`. Its `pdf` is the probability of each value."""

    steps: Steps
    is_discrete = True

    def _set_steps(self, steps: Steps, truncate: Bounds | None, modifiers: Modifiers) -> None:
        """The last step of every constructor. A shift, a cut or an extreme changes the table itself."""
        self._read_modifiers(truncate, **modifiers)
        steps = steps.shifted(self.shift)
        if self.truncate is not None:
            steps = steps.between(*self.truncate)
        if self._extreme is not None:
            steps = Steps.rising(steps.values, self._extreme.to_standard(steps.edges))
        self.steps = steps
        self.mean = float(steps.masses @ steps.values)
        self.std = math.sqrt(steps.masses @ (steps.values - self.mean) ** 2)

    def _from_standard(self, u: Floats) -> Floats:
        return self.steps.from_standard(u)

    def _to_standard(self, x: Floats) -> Floats:
        return self.steps.to_standard(x)

    def from_standard(self, u: Floats) -> Floats:
        return self._from_standard(u)

    def to_standard(self, x: Floats) -> Floats:
        return self._to_standard(np.asarray(x, dtype=float))

    def tangent(self, u: float) -> tuple[float, float]:
        return float(self.from_standard(np.array([u]))[0]), 0.0

    def density(self, x: Floats) -> Floats:
        return self.steps.mass_at(np.asarray(x, dtype=float))

    def _quantile(self, p: Floats) -> Floats:
        # A level that equals the CDF at a value, up to rounding, belongs to that value.
        return self.from_standard(special.ndtri(p) - 1e-12)


def binomial_to_standard(count: Floats, n: Floats | float, p: Floats | float) -> Floats:
    """Φ⁻¹ of the binomial CDF at whole numbers from 0 on."""
    rest = np.maximum(n - count, 1.0)
    u = from_tails(special.betaincc(count + 1, rest, p), special.betainc(count + 1, rest, p))
    return np.where(count >= n, np.inf, u)


def poisson_to_standard(count: Floats, mean: Floats | float) -> Floats:
    """Φ⁻¹ of the Poisson CDF at whole numbers from 0 on."""
    return from_tails(special.pdtr(count, mean), special.pdtrc(count, mean))


def count_range(mean: Floats | float, std: Floats | float) -> tuple[Floats, Floats]:
    """The least and the greatest count whose probability may be above the smallest float."""
    return np.maximum(np.floor(mean - 40 * std - 300), 0.0), np.ceil(mean + 40 * std + 300)


def _count_steps(to_standard: Callable[[Floats], Floats], mean: float, std: float) -> Steps:
    if std > _WIDEST_COUNT:
        raise InputError(
            f"this count has a standard deviation of {std:.3g}, and at most {_WIDEST_COUNT:,} is allowed. "
            "Use a normal law, which is very close to it."
        )
    least, greatest = count_range(mean, std)
    counts = np.arange(float(least), float(greatest) + 1)
    return Steps.rising(counts, to_standard(counts))


def _require_probability(p: float) -> float:
    if not 0 <= p <= 1:
        raise InputError(f"got {p:g}. Write a probability from 0 to 1.", "p")
    return p


class Bernoulli(DiscreteLaw):
    """An input that is 1 with the probability `p`, and 0 otherwise.

    Examples
    --------
    >>> float(round(Bernoulli(p=0.01).sf(0), 6))
    0.01
    """

    unit_powers: ClassVar = {"p": 0}

    def __init__(self, *, p: Parameter = None, truncate: Bounds | None = None, **modifiers: Unpack[Modifiers]) -> None:
        self.p = _require_probability(chosen_form({"p": p}, ("p",), positive=())["p"])
        self._set_steps(Steps.of_masses(np.array([0.0, 1.0]), np.array([1 - self.p, self.p])), truncate, modifiers)


class Binomial(DiscreteLaw):
    """The number of events in `n` independent trials, each of which has the probability `p`.

    Examples
    --------
    >>> round(Binomial(n=1000, p=1e-4).mean, 6)
    0.1
    """

    unit_powers: ClassVar = {"n": 0, "p": 0}

    def __init__(
        self,
        *,
        n: Parameter = None,
        p: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"n": n, "p": p}, ("n", "p"), positive=())
        self.n, self.p = given["n"], _require_probability(given["p"])
        if not (0 <= self.n <= 2**53 and self.n.is_integer()):
            raise InputError(f"got {self.n:g}. Write a whole number of trials, from 0 to 9e15.", "n")
        mean, std = self.n * self.p, math.sqrt(self.n * self.p * (1 - self.p))
        steps = _count_steps(lambda count: binomial_to_standard(count, self.n, self.p), mean, std)
        self._set_steps(steps, truncate, modifiers)


class Poisson(DiscreteLaw):
    """The number of independent events in a period, of which `mean` are expected.

    Examples
    --------
    >>> float(round(Poisson(mean=2).sf(6), 6))
    0.004534
    """

    unit_powers: ClassVar = {"mean": 0}

    def __init__(
        self, *, mean: Parameter = None, truncate: Bounds | None = None, **modifiers: Unpack[Modifiers]
    ) -> None:
        expected = chosen_form({"mean": mean}, ("mean",), positive=("mean",))["mean"]
        steps = _count_steps(lambda count: poisson_to_standard(count, expected), expected, math.sqrt(expected))
        self._set_steps(steps, truncate, modifiers)


class Discrete(DiscreteLaw):
    """An input that takes each of `values` (SI) with the matching one of `probabilities`.

    The probabilities must sum to 1. They are never scaled to do so.

    Examples
    --------
    >>> round(Discrete(values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2]).mean, 6)
    2.1
    """

    unit_powers: ClassVar = {"values": 1, "probabilities": 0}

    def __init__(
        self,
        *,
        values: Sequence[float] | ArrayLike | None = None,
        probabilities: Sequence[float] | ArrayLike | None = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        points, masses = _numbers(values, "values"), _numbers(probabilities, "probabilities")
        if len(masses) != len(points):
            message = f"got {len(masses)} probabilities for {len(points)} values. Give one for each value."
            raise InputError(message, "probabilities")
        if (masses < 0).any():
            raise InputError(f"got {masses.min():g}. Write probabilities of at least 0.", "probabilities")
        if abs((total := math.fsum(masses)) - 1) > _SUM_TOLERANCE:
            raise InputError(f"the probabilities sum to {total:.12g}. Make them sum to 1.", "probabilities")
        self._set_steps(Steps.of_masses(points, masses), truncate, modifiers)


class Empirical(DiscreteLaw):
    """An input that takes each measured value with the same probability.

    It never goes beyond the smallest and the largest value. For a failure that is rarer than the data, fit a law
    with `fit_law`.

    Parameters
    ----------
    values : array_like, optional
        The measurements, in SI units.
    file : path, optional
        A CSV or .xlsx table that holds them, in place of `values`.
    column : str or int, optional
        The table's column. A unit in its heading is converted to SI.

    Examples
    --------
    >>> float(round(Empirical(values=[3.1, 2.4, 5.0, 2.4]).cdf(2.4), 6))
    0.5
    """

    unit_powers: ClassVar = {"values": 1}

    def __init__(
        self,
        values: Sequence[float] | ArrayLike | None = None,
        *,
        file: str | os.PathLike[str] | None = None,
        column: str | int | None = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        if (values is None) == (file is None) or (file is None) != (column is None):
            raise InputError("give either values, or file and column.")
        if file is not None and column is not None:
            with under("file"):
                table = read_table(Path(file), expect=[column])
                unit = table.unit(column)
                values = table.read(Numbers(column, unit or None))[0] * float(parse_unit(unit)[0])
        points = _numbers(values, "values")
        self.size = len(points)
        self._set_steps(Steps.of_masses(points, np.ones(self.size)), truncate, modifiers)


def _numbers(written: object, key: str) -> Floats:
    try:
        array = np.asarray(written)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iuf":
        raise InputError(f"expected a list of numbers, got {quoted(written)}.", key)
    if not np.isfinite(array).all():
        raise InputError("the list holds NaN or infinity. Give finite numbers.", key)
    return array.astype(float)
