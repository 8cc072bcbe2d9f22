"""What every law offers, and the checks of its parameters."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from reliab.errors import InputError, Problems, quoted
from reliab.inputs.truncation import Extreme, Window, read_bounds
from reliab.quantities.arrays import Floats

if TYPE_CHECKING:
    from reliab.inputs.fitting import LawFit

# A number in SI units, or the name of another input.
Parameter = float | str | None
Bounds = Sequence[Parameter]
MOMENTS = ("mean", "std")
_STEP = 1e-5


class Modifiers(TypedDict, total=False):
    """The keywords that every law takes besides `truncate`."""

    shift: Parameter
    largest_of: Parameter
    smallest_of: Parameter


# Each of them, with the power of the input's unit that it carries.
MODIFIERS = {"shift": 1, "largest_of": 0, "smallest_of": 0}


class Law(ABC):
    """The law of one random input, as a rising map from a standard normal variable u.

    Every law takes four further keywords. They apply in this order, and the other parameters describe the law
    before them. The attributes `mean` and `std` are those after them.

    Parameters
    ----------
    shift : float, optional
        Is added to every value, in SI units.
    truncate : (low, high), optional
        Keeps only the values between these bounds. None is an open end.
    largest_of, smallest_of : int, optional
        The input is the largest, or the smallest, of this many independent values.

    Notes
    -----
    A parameter may be the name of another input in `Inputs`. The law is then conditional on that input.
    For a law of your own, pass a `scipy.stats` one.

    Examples
    --------
    >>> from reliab import Exponential
    >>> float(round(Exponential(mean=1, shift=2, smallest_of=4).sf(3), 5))
    0.01832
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

    # The arguments and the keywords that it was made with, so that a study can write it down.
    given_as: tuple[tuple[Any, ...], dict[str, Any]] | None = None

    shift = 0.0
    _extreme: Extreme | None = None
    # Whether it takes separate values, so that g has no slope along it.
    is_discrete = False

    def __new__(cls, *arguments: Any, **keys: Any) -> Self:
        if named_inputs(keys):
            from reliab.inputs.conditional import ConditionalLaw

            if arguments:
                raise InputError("a law that names another input takes only keywords. Name each parameter.")
            return cast(Self, ConditionalLaw(cls, keys))
        law = super().__new__(cls)
        law.given_as = (arguments, keys) if arguments or keys else None
        return law

    @property
    def is_modified(self) -> bool:
        """Whether a shift, a cut or an extreme makes it differ from the law that its parameters describe."""
        return bool(self.truncate or self.shift or self._extreme)

    @abstractmethod
    def _from_standard(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _to_standard(self, x: Floats) -> Floats: ...

    def from_standard(self, u: Floats) -> Floats:
        """x = F⁻¹(Φ(u)), accurate in both tails."""
        with np.errstate(divide="ignore", over="ignore"):
            if not self.is_modified:
                return self._from_standard(u)
            u = u if self._extreme is None else self._extreme.from_standard(u)
            if self.truncate is None:
                return self._from_standard(u) + self.shift
            return np.clip(self._from_standard(self._window.from_standard(u)) + self.shift, *self.truncate)

    def to_standard(self, x: Floats) -> Floats:
        """u = Φ⁻¹(F(x)), infinite outside the support."""
        with np.errstate(divide="ignore", over="ignore"):
            u = self._to_standard(np.asarray(x, dtype=float) - self.shift)
        u = u if self.truncate is None else self._window.to_standard(u)
        return u if self._extreme is None else self._extreme.to_standard(u)

    def tangent(self, u: float) -> tuple[float, float]:
        """x and dx/du at one point."""
        behind, x, ahead = self.from_standard(np.array([u - _STEP, u, u + _STEP])).tolist()
        return x, (ahead - behind) / (2 * _STEP)

    def density(self, x: Floats) -> Floats:
        """f(x) = φ(u) / (dx/du)."""
        x = np.asarray(x, dtype=float)
        low, high = self.truncate or (-math.inf, math.inf)
        with np.errstate(all="ignore"):
            u = self._to_standard(x - self.shift)
            slope = (self._from_standard(u + _STEP) - self._from_standard(u - _STEP)) / (2 * _STEP)
            log_mass: Floats | float = 0.0 if self.truncate is None else self._window.log_mass
            if self._extreme is not None:
                log_mass = log_mass - self._extreme.log_ratio(self._window.to_standard(u) if self.truncate else u)
            density = np.exp(-(u**2) / 2 - log_mass) / (math.sqrt(2 * math.pi) * slope)
        return np.where(np.isfinite(u) & (low <= x) & (x <= high), density, 0.0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density at x (SI), a number or an array. For a discrete law it is the probability of x."""
        return _shaped(self.density, x, "x")

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value of x (SI) or less."""
        return _shaped(lambda x: ndtr(self.to_standard(x)), x, "x")

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x (SI). Unlike ``1 - cdf(x)``, it keeps its digits far in the tail."""
        return _shaped(lambda x: ndtr(-self.to_standard(x)), x, "x")

    def ppf(self, p: ArrayLike) -> Any:
        """The quantile (SI): the least value at which `cdf` reaches the probability p."""

        def checked(p: Floats) -> Floats:
            if (outside := (p < 0) | (p > 1)).any():
                raise InputError(f"got {p[outside][0]:g}. Give a probability from 0 to 1.", "p")
            return self._quantile(p)

        return _shaped(checked, p, "p")

    def _quantile(self, p: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.from_standard(ndtri(p))

    def sample(self, count: int, rng: int | np.random.Generator = 0) -> Floats:
        """`count` independent values (SI). The same seed `rng` gives the same values."""
        return self.from_standard(normal_draws(count, 1, rng)[:, 0])

    def _read_modifiers(
        self,
        truncate: Bounds | None,
        shift: Parameter = None,
        largest_of: Parameter = None,
        smallest_of: Parameter = None,
    ) -> None:
        self.shift = chosen_form({"shift": shift}, (), ("shift",), positive=()).get("shift", 0.0)
        if largest_of is not None and smallest_of is not None:
            raise InputError("got largest_of and smallest_of. Give only one of them.", "smallest_of")
        counts = {"largest_of": largest_of, "smallest_of": smallest_of}
        for key, count in chosen_form(counts, (), ("largest_of",), ("smallest_of",), positive=()).items():
            if count < 1 or not count.is_integer():
                raise InputError(f"got {count:g}. Write a whole number of at least 1.", key)
            self._extreme = Extreme(count, 1 if key == "largest_of" else -1) if count > 1 else None
        self.truncate = None if truncate is None else read_bounds(truncate)

    def _modify(self, truncate: Bounds | None, **modifiers: Unpack[Modifiers]) -> None:
        """The last step of every constructor."""
        if truncate is None and not modifiers:
            return
        self._read_modifiers(truncate, **modifiers)
        self.mean += self.shift
        if self.truncate is not None:
            low, high = self.truncate
            with np.errstate(all="ignore"):
                ends = [
                    float(self._to_standard(np.array([x - self.shift]))[0]) if math.isfinite(x) else x
                    for x in (low, high)
                ]
            if not ends[0] < ends[1]:
                raise InputError(f"the law has no mass between {low:g} and {high:g}. Move the bounds.", "truncate")
            self._window = Window(*ends)
        if self.truncate is not None or self._extreme is not None:
            self._integrate_moments()

    def _integrate_moments(self) -> None:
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


def named_inputs(keys: Mapping[str, Any]) -> tuple[str, ...]:
    """The inputs that a law's keywords name."""
    written = [value for key, value in keys.items() if key not in ("file", "column")]
    if isinstance(bounds := keys.get("truncate"), list | tuple):
        written += bounds
    return tuple(dict.fromkeys(value for value in written if isinstance(value, str) and value.isidentifier()))


def _shaped(function: Callable[[Floats], Floats], given: ArrayLike, name: str) -> Any:
    """The function's values in the shape of what was given: a number for a number. NaN gives NaN."""
    try:
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected a number or an array of numbers, got {quoted(given)}.", name) from None
    values, defined = np.full(array.shape, np.nan), ~np.isnan(array)
    values[defined] = function(array[defined])
    return values if array.ndim else float(values)


def normal_draws(count: int, dimension: int, rng: int | np.random.Generator) -> Floats:
    """Points of standard normal space, for a user's `count` and seed."""
    if isinstance(count, bool) or not isinstance(count, numbers.Real) or not (count >= 0 and float(count).is_integer()):
        raise InputError(f"got {quoted(count)}. Write a whole number of at least 0.", "count")
    if not (isinstance(rng, np.random.Generator) or (isinstance(rng, int | np.integer) and rng >= 0)):
        raise InputError(f"got {quoted(rng)}. Give a seed of at least 0, or a numpy Generator.", "rng")
    return np.random.default_rng(rng).standard_normal((int(count), dimension))


def by_tail(u: Floats, lower: Callable[[Floats], Floats], upper: Callable[[Floats], Floats]) -> Floats:
    """A quantile from the mass of the nearer tail, which keeps its digits."""
    u = np.asarray(u, dtype=float)
    tail, below = ndtr(-np.abs(u)), u < 0
    x = np.empty(u.shape)
    for rows, quantile in ((below, lower), (~below, upper)):
        if rows.any():
            x[rows] = quantile(tail[rows])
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


def chosen_form(given: Mapping[str, Any], *forms: tuple[str, ...], positive: tuple[str, ...]) -> dict[str, float]:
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
