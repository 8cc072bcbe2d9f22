"""The laws of extreme values. Each is a power or the logarithm of a unit exponential variable."""

import math
from typing import ClassVar, Unpack

import numpy as np
from scipy.special import gammaln, log_ndtr

from reliab.errors import InputError
from reliab.inputs.law import (
    MOMENTS,
    Bounds,
    Law,
    Modifiers,
    Parameter,
    chosen_form,
    exponential_from_standard,
    exponential_to_standard,
)
from reliab.quantities.arrays import Floats

_GUMBEL_STD = math.pi / math.sqrt(6)


class Gumbel(Law):
    """The Gumbel law of maxima, as of the largest load in a year.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    location, scale : float
        The mode, and the width. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1, "location": 1, "scale": 1}

    def __init__(
        self,
        *,
        mean: Parameter = None,
        std: Parameter = None,
        location: Parameter = None,
        scale: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"mean": mean, "std": std, "location": location, "scale": scale}
        given = chosen_form(keys, MOMENTS, ("location", "scale"), positive=("std", "scale"))
        self.scale = given["scale"] if "scale" in given else given["std"] / _GUMBEL_STD
        self.location = given["location"] if "location" in given else given["mean"] - np.euler_gamma * self.scale
        self.mean, self.std = self.location + np.euler_gamma * self.scale, self.scale * _GUMBEL_STD
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        return self.location - self.scale * np.log(exponential_from_standard(-u))

    def _from_uniform(self, p: Floats) -> Floats:
        return self.location - self.scale * np.log(-np.log(p))

    def _to_standard(self, x: Floats) -> Floats:
        return -exponential_to_standard(np.exp((self.location - x) / self.scale))

    def tangent(self, u: float) -> tuple[float, float]:
        if self.is_modified or abs(u) > 30:
            return super().tangent(u)
        e = -float(log_ndtr(u))
        return self.location - self.scale * math.log(e), self.scale * math.exp(e - u * u / 2) / (e * math.tau**0.5)


class Weibull(Law):
    """The Weibull law. With a `shift` it is the law with three parameters.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    shape, scale : float
        The exponent, and the value below which 63 % lie. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1, "shape": 0, "scale": 1}
    _sign: ClassVar = 1

    def __init__(
        self,
        *,
        mean: Parameter = None,
        std: Parameter = None,
        shape: Parameter = None,
        scale: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"mean": mean, "std": std, "shape": shape, "scale": scale}
        given = chosen_form(keys, MOMENTS, ("shape", "scale"), positive=tuple(keys))
        self.shape = given["shape"] if "shape" in given else _shape_for(given["std"] / given["mean"], self._sign)
        power = self._sign / self.shape
        self.scale = given["scale"] if "scale" in given else given["mean"] / _mean_of_power(power)
        self.mean = self.scale * _mean_of_power(power)
        self.std = self.mean * _variation_of_power(power)
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        return self.scale * exponential_from_standard(self._sign * u) ** (self._sign / self.shape)

    def _from_uniform(self, p: Floats) -> Floats:
        return self.scale * (-np.log(1 - p if self._sign > 0 else p)) ** (self._sign / self.shape)

    def _to_standard(self, x: Floats) -> Floats:
        return self._sign * exponential_to_standard((np.maximum(x, 0.0) / self.scale) ** (self._sign * self.shape))


class Frechet(Weibull):
    """The Fréchet law, which is that of one over a Weibull variable. Its upper tail is heavy.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    shape, scale : float
        The exponent of the tail, and the scale. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    _sign: ClassVar = -1


class GEV(Law):
    """The generalised extreme value law.

    Parameters
    ----------
    shape : float
        A positive shape gives a heavy upper tail. ``scipy.stats.genextreme`` uses the opposite sign.
    mean, std : float
        The mean and the standard deviation.
    location, scale : float
        The centre and the width. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"shape": 0, "mean": 1, "std": 1, "location": 1, "scale": 1}

    def __init__(
        self,
        *,
        shape: Parameter = None,
        mean: Parameter = None,
        std: Parameter = None,
        location: Parameter = None,
        scale: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"shape": shape, "mean": mean, "std": std, "location": location, "scale": scale}
        given = chosen_form(keys, ("shape", *MOMENTS), ("shape", "location", "scale"), positive=("std", "scale"))
        self.shape = xi = given["shape"]
        if "std" in given and xi >= 0.5:
            raise InputError(f"got {xi:g}, for which std is infinite. Give location and scale.", "shape")
        offset, spread = float(np.euler_gamma), _GUMBEL_STD
        if abs(xi) > 1e-5:  # nearer 0 the differences below lose more digits than the limit does
            offset, spread = (_mean_of_power(-xi) - 1) / xi, _mean_of_power(-xi) * _variation_of_power(-xi) / abs(xi)
        self.scale = given["scale"] if "scale" in given else given["std"] / spread
        self.location = given["location"] if "location" in given else given["mean"] - offset * self.scale
        self.mean, self.std = self.location + offset * self.scale, spread * self.scale
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        gumbel = -np.log(exponential_from_standard(-u))
        return self.location + self.scale * (np.expm1(self.shape * gumbel) / self.shape if self.shape else gumbel)

    def _to_standard(self, x: Floats) -> Floats:
        reduced = (x - self.location) / self.scale
        gumbel = np.log1p(np.maximum(self.shape * reduced, -1.0)) / self.shape if self.shape else reduced
        return -exponential_to_standard(np.exp(-gumbel))


def _mean_of_power(power: float) -> float:
    """The mean of E**power, for a unit exponential E."""
    with np.errstate(over="ignore"):
        return float(np.exp(gammaln(1 + power))) if power > -1 else math.inf


def _variation_of_power(power: float) -> float:
    if power <= -0.5:
        return math.inf
    with np.errstate(over="ignore"):
        return float(np.sqrt(np.expm1(gammaln(1 + 2 * power) - 2 * gammaln(1 + power))))


def _shape_for(variation: float, sign: int) -> float:
    from scipy.optimize import brentq

    if not 1e-4 <= variation <= 1e4:
        raise InputError(f"std / mean is {variation:g}. Keep it within 1e-4 to 1e4, or give shape and scale.", "std")
    least = 0.02 if sign > 0 else 2 + 1e-10
    return brentq(lambda shape: math.log(_variation_of_power(sign / shape) / variation), least, 2e4, xtol=1e-14)
