"""The common laws, in closed forms that never compute a tail as ``1 - cdf``."""

import math
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from reliab.errors import InputError
from reliab.inputs.law import Law, chosen_form, exponential_from_standard, exponential_to_standard
from reliab.quantities.arrays import Floats

_MOMENTS = ("mean", "std")


class Normal(Law):
    """Normal law."""

    unit_powers: ClassVar = {"mean": 1, "std": 1}

    def __init__(self, *, mean: float | None = None, std: float | None = None) -> None:
        given = chosen_form({"mean": mean, "std": std}, _MOMENTS, positive=("std",))
        self.mean, self.std = given["mean"], given["std"]

    def from_standard(self, u: Floats) -> Floats:
        return self.mean + self.std * u

    def to_standard(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std


class Lognormal(Law):
    """Lognormal law, from its own `mean` and `std` or from those of its logarithm."""

    unit_powers: ClassVar = {"mean": 1, "std": 1, "log_mean": 0, "log_std": 0}

    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        log_mean: float | None = None,
        log_std: float | None = None,
    ) -> None:
        keys = {"mean": mean, "std": std, "log_mean": log_mean, "log_std": log_std}
        given = chosen_form(keys, _MOMENTS, ("log_mean", "log_std"), positive=("mean", "std", "log_std"))
        if "mean" in given:
            self.log_std = math.sqrt(math.log1p((given["std"] / given["mean"]) ** 2))
            self.log_mean = math.log(given["mean"]) - self.log_std**2 / 2
        else:
            self.log_mean, self.log_std = given["log_mean"], given["log_std"]
        with np.errstate(over="ignore"):
            self.mean = float(np.exp(self.log_mean + self.log_std**2 / 2))
            self.std = float(self.mean * np.sqrt(np.expm1(self.log_std**2)))

    def from_standard(self, u: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * u)

    def to_standard(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(x, 0.0)) - self.log_mean) / self.log_std


class Gumbel(Law):
    """Gumbel law of maxima, from `mean` and `std` or from `location` and `scale`."""

    unit_powers: ClassVar = {"mean": 1, "std": 1, "location": 1, "scale": 1}

    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        location: float | None = None,
        scale: float | None = None,
    ) -> None:
        keys = {"mean": mean, "std": std, "location": location, "scale": scale}
        given = chosen_form(keys, _MOMENTS, ("location", "scale"), positive=("std", "scale"))
        std_per_scale = math.pi / math.sqrt(6)
        self.scale = given["scale"] if "scale" in given else given["std"] / std_per_scale
        self.location = given["location"] if "location" in given else given["mean"] - np.euler_gamma * self.scale
        self.mean, self.std = self.location + np.euler_gamma * self.scale, self.scale * std_per_scale

    def from_standard(self, u: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.location - self.scale * np.log(exponential_from_standard(-u))

    def to_standard(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -exponential_to_standard(np.exp((self.location - x) / self.scale))


class Uniform(Law):
    """Uniform law between `low` and `high`."""

    unit_powers: ClassVar = {"low": 1, "high": 1}

    def __init__(self, *, low: float | None = None, high: float | None = None) -> None:
        given = chosen_form({"low": low, "high": high}, ("low", "high"), positive=())
        self.low, self.high = given["low"], given["high"]
        if self.low >= self.high:
            raise InputError(f"got {self.high:g}. Write a value above low, which is {self.low:g}.", "high")
        self.mean, self.std = (self.low + self.high) / 2, (self.high - self.low) / math.sqrt(12)

    def from_standard(self, u: Floats) -> Floats:
        from_nearer_end = (self.high - self.low) * ndtr(-np.abs(u))
        return np.where(u < 0, self.low + from_nearer_end, self.high - from_nearer_end)

    def to_standard(self, x: Floats) -> Floats:
        share = np.maximum(np.minimum(x - self.low, self.high - x), 0.0) / (self.high - self.low)
        return np.where(x < self.mean, ndtri(share), -ndtri(share))


class Exponential(Law):
    """Exponential law, from its `rate` or its `mean`."""

    unit_powers: ClassVar = {"rate": -1, "mean": 1}

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        given = chosen_form({"rate": rate, "mean": mean}, ("rate",), ("mean",), positive=("rate", "mean"))
        self.mean = self.std = given["mean"] if "mean" in given else 1 / given["rate"]

    def from_standard(self, u: Floats) -> Floats:
        return self.mean * exponential_from_standard(u)

    def to_standard(self, x: Floats) -> Floats:
        return exponential_to_standard(x / self.mean)


class Weibull(Law):
    """Two-parameter Weibull law, from `mean` and `std` or from `shape` and `scale`."""

    unit_powers: ClassVar = {"mean": 1, "std": 1, "shape": 0, "scale": 1}

    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        shape: float | None = None,
        scale: float | None = None,
    ) -> None:
        keys = {"mean": mean, "std": std, "shape": shape, "scale": scale}
        given = chosen_form(keys, _MOMENTS, ("shape", "scale"), positive=tuple(keys))
        self.shape = given["shape"] if "shape" in given else _weibull_shape(given["std"] / given["mean"])
        with np.errstate(over="ignore"):
            mean_per_scale = float(np.exp(gammaln(1 + 1 / self.shape)))
        self.scale = given["scale"] if "scale" in given else given["mean"] / mean_per_scale
        self.mean = self.scale * mean_per_scale
        self.std = self.mean * _weibull_variation(self.shape)

    def from_standard(self, u: Floats) -> Floats:
        return self.scale * exponential_from_standard(u) ** (1 / self.shape)

    def to_standard(self, x: Floats) -> Floats:
        return exponential_to_standard((np.maximum(x, 0.0) / self.scale) ** self.shape)


def _weibull_variation(shape: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.sqrt(np.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape))))


def _weibull_shape(variation: float) -> float:
    from scipy.optimize import brentq

    if not 1e-4 <= variation <= 1e4:
        raise InputError(f"std / mean is {variation:g}. Keep it within 1e-4 to 1e4, or give shape and scale.", "std")
    return brentq(lambda shape: math.log(_weibull_variation(shape) / variation), 0.02, 2e4, xtol=1e-14)


LAWS: dict[str, type[Law]] = {
    "exponential": Exponential,
    "gumbel": Gumbel,
    "lognormal": Lognormal,
    "normal": Normal,
    "uniform": Uniform,
    "weibull": Weibull,
}
