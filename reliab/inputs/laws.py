"""The common laws, in closed forms that never compute a tail as ``1 - cdf``."""

import math
from typing import ClassVar, Unpack

import numpy as np
from scipy import special

from reliab.errors import InputError
from reliab.inputs.law import (
    MOMENTS,
    Bounds,
    Law,
    Modifiers,
    Parameter,
    by_tail,
    chosen_form,
    exponential_from_standard,
    exponential_to_standard,
    from_tails,
)
from reliab.quantities.arrays import Floats


class Normal(Law):
    """The normal law.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.

    Examples
    --------
    >>> float(round(Normal(mean=10, std=2).sf(16), 5))
    0.00135
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1}

    def __init__(
        self,
        *,
        mean: Parameter = None,
        std: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"mean": mean, "std": std}, MOMENTS, positive=("std",))
        self.mean, self.std = self.location, self.scale = given["mean"], given["std"]
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        x = self.scale * u
        x += self.location
        return x

    def _to_standard(self, x: Floats) -> Floats:
        return (x - self.location) / self.scale

    def tangent(self, u: float) -> tuple[float, float]:
        return super().tangent(u) if self.is_modified else (self.location + self.scale * u, self.scale)


class Lognormal(Law):
    """The law of a positive input whose logarithm is normal.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    log_mean, log_std : float
        The mean and the standard deviation of the logarithm. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.

    Examples
    --------
    >>> float(round(Lognormal(log_mean=0, log_std=1).ppf(0.5), 6))
    1.0
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1, "log_mean": 0, "log_std": 0}

    def __init__(
        self,
        *,
        mean: Parameter = None,
        std: Parameter = None,
        log_mean: Parameter = None,
        log_std: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"mean": mean, "std": std, "log_mean": log_mean, "log_std": log_std}
        given = chosen_form(keys, MOMENTS, ("log_mean", "log_std"), positive=("mean", "std", "log_std"))
        if "mean" in given:
            if not (variation := given["std"] / given["mean"]) < 1e100:
                raise InputError(
                    f"std / mean is {variation:g}. Keep it under 1e100, or give log_mean and log_std.", "std"
                )
            self.log_std = math.sqrt(math.log1p(variation**2))
            self.log_mean = math.log(given["mean"]) - self.log_std**2 / 2
        else:
            self.log_mean, self.log_std = given["log_mean"], given["log_std"]
        with np.errstate(over="ignore"):
            self.mean = float(np.exp(self.log_mean + self.log_std**2 / 2))
            self.std = float(self.mean * np.sqrt(np.expm1(self.log_std**2)))
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * u)

    def _to_standard(self, x: Floats) -> Floats:
        return (np.log(np.maximum(x, 0.0)) - self.log_mean) / self.log_std

    def tangent(self, u: float) -> tuple[float, float]:
        if self.is_modified or (exponent := self.log_mean + self.log_std * u) > 700:
            return super().tangent(u)
        return (x := math.exp(exponent)), x * self.log_std


class Exponential(Law):
    """The exponential law.

    Parameters
    ----------
    rate, mean : float
        Give one. Each is one over the other.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"rate": -1, "mean": 1}

    def __init__(
        self,
        *,
        rate: Parameter = None,
        mean: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"rate": rate, "mean": mean}, ("rate",), ("mean",), positive=("rate", "mean"))
        self.mean = self.std = self.scale = given["mean"] if "mean" in given else 1 / given["rate"]
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        return self.scale * exponential_from_standard(u)

    def _from_uniform(self, p: Floats) -> Floats:
        return -self.scale * np.log(1 - p)

    def _to_standard(self, x: Floats) -> Floats:
        return exponential_to_standard(x / self.scale)


class Rayleigh(Law):
    """The Rayleigh law, as of the length of a normal error in the plane.

    Parameters
    ----------
    scale, mean : float
        Give one. The scale is the mode.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"scale": 1, "mean": 1}

    def __init__(
        self,
        *,
        scale: Parameter = None,
        mean: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        given = chosen_form({"scale": scale, "mean": mean}, ("scale",), ("mean",), positive=("scale", "mean"))
        self.scale = given["scale"] if "scale" in given else given["mean"] / math.sqrt(math.pi / 2)
        self.mean, self.std = self.scale * math.sqrt(math.pi / 2), self.scale * math.sqrt(2 - math.pi / 2)
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        return self.scale * np.sqrt(2 * exponential_from_standard(u))

    def _from_uniform(self, p: Floats) -> Floats:
        return self.scale * np.sqrt(-2 * np.log(1 - p))

    def _to_standard(self, x: Floats) -> Floats:
        return exponential_to_standard((np.maximum(x, 0.0) / self.scale) ** 2 / 2)


class Gamma(Law):
    """The gamma law.

    Parameters
    ----------
    mean, std : float
        The mean and the standard deviation.
    shape, scale : float
        Their product is the mean. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"mean": 1, "std": 1, "shape": 0, "scale": 1}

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
        self.shape = given["shape"] if "shape" in given else (given["mean"] / given["std"]) ** 2
        self.scale = given["scale"] if "scale" in given else given["mean"] / self.shape
        self.mean, self.std = self.shape * self.scale, math.sqrt(self.shape) * self.scale
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        shape = self.shape
        return self.scale * by_tail(
            u, lambda p: special.gammaincinv(shape, p), lambda p: special.gammainccinv(shape, p)
        )

    def _to_standard(self, x: Floats) -> Floats:
        reduced = np.maximum(x, 0.0) / self.scale
        return from_tails(special.gammainc(self.shape, reduced), special.gammaincc(self.shape, reduced))


class Student(Law):
    """Student's law. Its tails are heavier than those of the normal law.

    Parameters
    ----------
    dof : float
        The degrees of freedom.
    mean, std : float
        The mean and the standard deviation.
    location, scale : float
        The centre and the width. Give these in the place of `mean` and `std`.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.
    """

    unit_powers: ClassVar = {"dof": 0, "mean": 1, "std": 1, "location": 1, "scale": 1}

    def __init__(
        self,
        *,
        dof: Parameter = None,
        mean: Parameter = None,
        std: Parameter = None,
        location: Parameter = None,
        scale: Parameter = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = {"dof": dof, "mean": mean, "std": std, "location": location, "scale": scale}
        given = chosen_form(keys, ("dof", *MOMENTS), ("dof", "location", "scale"), positive=("dof", "std", "scale"))
        self.dof = given["dof"]
        if "std" in given and self.dof <= 2:
            raise InputError(f"got {self.dof:g}, for which std is infinite. Give location and scale.", "dof")
        std_per_scale = math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf
        self.location = given["location"] if "location" in given else given["mean"]
        self.scale = given["scale"] if "scale" in given else given["std"] / std_per_scale
        self.mean, self.std = self.location if self.dof > 1 else math.nan, self.scale * std_per_scale
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        # Both tails together hold I_y(dof/2, 1/2), with y = dof / (dof + t²).
        tails = 2 * special.ndtr(-np.abs(u))
        y, rest = special.betaincinv(self.dof / 2, 0.5, tails), special.betainccinv(0.5, self.dof / 2, tails)
        return self.location + self.scale * np.sign(u) * np.sqrt(self.dof * np.where(y < 0.5, 1 - y, rest) / y)

    def _to_standard(self, x: Floats) -> Floats:
        t = (x - self.location) / self.scale
        return -np.sign(t) * special.ndtri(special.stdtr(self.dof, -np.abs(t)))
