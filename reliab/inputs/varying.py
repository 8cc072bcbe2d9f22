"""The laws with other parameters at each point, on whole arrays. This makes conditional laws fast.

Each function turns arrays of a law's keys into arrays of the attributes that its two maps read. Where the keys make no
law, one attribute is NaN.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln

from reliab.inputs.bounded import Beta, Triangular, Uniform
from reliab.inputs.discrete import Bernoulli, Binomial, Poisson, binomial_to_standard, count_range, poisson_to_standard
from reliab.inputs.extremes import Frechet, Gumbel, Weibull
from reliab.inputs.law import Law
from reliab.inputs.laws import Exponential, Gamma, Lognormal, Normal, Rayleigh, Student
from reliab.inputs.truncation import Extreme, Window
from reliab.quantities.arrays import Floats

Arrays = dict[str, Floats]


def _positive(x: Floats) -> Floats:
    return np.where(x > 0, x, np.nan)


def _normal(keys: Arrays) -> Arrays:
    return {"location": keys["mean"], "scale": _positive(keys["std"])}


def _lognormal(keys: Arrays) -> Arrays:
    if "log_std" in keys:
        return {"log_mean": keys["log_mean"], "log_std": _positive(keys["log_std"])}
    variance = np.log1p((_positive(keys["std"]) / _positive(keys["mean"])) ** 2)
    return {"log_mean": np.log(keys["mean"]) - variance / 2, "log_std": np.sqrt(variance)}


def _exponential(keys: Arrays) -> Arrays:
    return {"scale": _positive(keys["mean"]) if "mean" in keys else 1 / _positive(keys["rate"])}


def _rayleigh(keys: Arrays) -> Arrays:
    return {"scale": _positive(keys["scale"] if "scale" in keys else keys["mean"] / math.sqrt(math.pi / 2))}


def _gamma(keys: Arrays) -> Arrays:
    if "shape" in keys:
        return {"shape": _positive(keys["shape"]), "scale": _positive(keys["scale"])}
    shape = (_positive(keys["mean"]) / _positive(keys["std"])) ** 2
    return {"shape": shape, "scale": keys["mean"] / shape}


def _student(keys: Arrays) -> Arrays:
    dof = _positive(keys["dof"])
    if "scale" in keys:
        return {"dof": dof, "location": keys["location"], "scale": _positive(keys["scale"])}
    return {"dof": dof, "location": keys["mean"], "scale": _positive(keys["std"] * np.sqrt((dof - 2) / dof))}


def _gumbel(keys: Arrays) -> Arrays:
    if "scale" in keys:
        return {"location": keys["location"], "scale": _positive(keys["scale"])}
    scale = _positive(keys["std"]) * math.sqrt(6) / math.pi
    return {"location": keys["mean"] - np.euler_gamma * scale, "scale": scale}


def _weibull(keys: Arrays, sign: int = 1) -> Arrays:
    from scipy.optimize.elementwise import find_root

    if "shape" in keys:
        return {"shape": _positive(keys["shape"]), "scale": _positive(keys["scale"])}

    def misfit(log_shape: Floats, wanted: Floats) -> Floats:
        power = sign * np.exp(-log_shape)
        return np.log(gammaln(1 + 2 * power) - 2 * gammaln(1 + power)) - wanted

    wanted = np.log(np.log1p((_positive(keys["std"]) / _positive(keys["mean"])) ** 2))
    bracket = math.log(0.02 if sign > 0 else 2 + 1e-10), math.log(2e4)
    shape = np.exp(find_root(misfit, bracket, args=(wanted,), tolerances={"xatol": 1e-12}).x)
    return {"shape": shape, "scale": keys["mean"] / np.exp(gammaln(1 + sign / shape))}


def _uniform(keys: Arrays) -> Arrays:
    return {"low": keys["low"], "high": np.where(keys["high"] > keys["low"], keys["high"], np.nan)}


def _triangular(keys: Arrays) -> Arrays:
    rise, fall = keys["mode"] - keys["low"], keys["high"] - keys["mode"]
    width = np.where((rise >= 0) & (fall >= 0), _positive(rise + fall), np.nan)
    return {"low": keys["low"], "high": keys["high"], "_rise": rise / width, "_fall": fall / width}


def _beta(keys: Arrays) -> Arrays:
    zero = np.zeros(len(next(iter(keys.values()))))
    ends = _uniform({"low": zero, "high": zero + 1} | keys)
    if "alpha" in keys:
        return ends | {"alpha": _positive(keys["alpha"]), "beta": _positive(keys["beta"])}
    width = ends["high"] - ends["low"]
    share = (keys["mean"] - ends["low"]) / width
    total = _positive(share * (1 - share) * (width / _positive(keys["std"])) ** 2 - 1)
    return ends | {"alpha": share * total, "beta": (1 - share) * total}


def _binomial(keys: Arrays) -> Arrays:
    p = np.where((keys["p"] >= 0) & (keys["p"] <= 1), keys["p"], np.nan)
    n = keys.get("n", np.ones(len(p)))
    return {"n": np.where((n >= 0) & (n == np.floor(n)), n, np.nan), "p": p}


def _poisson(keys: Arrays) -> Arrays:
    return {"expected": np.where(keys["mean"] >= 0, keys["mean"], np.nan)}


_ATTRIBUTES: dict[type[Law], Callable[[Arrays], Arrays]] = {
    Normal: _normal,
    Lognormal: _lognormal,
    Exponential: _exponential,
    Rayleigh: _rayleigh,
    Gamma: _gamma,
    Student: _student,
    Gumbel: _gumbel,
    Weibull: _weibull,
    Frechet: lambda keys: _weibull(keys, -1),
    Uniform: _uniform,
    Triangular: _triangular,
    Beta: _beta,
    Bernoulli: _binomial,
    Binomial: _binomial,
    Poisson: _poisson,
}


class _Count(Law):
    """A binomial or Poisson count, found by bisection over the whole numbers."""

    n: Floats
    p: Floats
    expected: Floats | None = None

    def _to_standard(self, x: Floats) -> Floats:
        count = np.clip(np.floor(x), 0, 2.0**53)
        if self.expected is None:
            return np.where(x < 0, -np.inf, binomial_to_standard(count, self.n, self.p))
        return np.where(x < 0, -np.inf, poisson_to_standard(count, self.expected))

    def _from_standard(self, u: Floats) -> Floats:
        mean = self.n * self.p if self.expected is None else self.expected
        low, high = (np.minimum(end, 2.0**52) for end in count_range(mean, np.sqrt(mean)))
        high = np.minimum(high, self.n) if self.expected is None else high
        while (low < high).any():
            middle = np.floor((low + high) / 2)
            reached = self._to_standard(middle) >= u
            low, high = np.where(reached, low, np.minimum(middle + 1, high)), np.where(reached, middle, high)
        return high


def has_array_form(family: type[Law]) -> bool:
    return family in _ATTRIBUTES


def varying_values(family: type[Law], keys: Mapping[str, Any], u: Floats) -> Floats:
    """The values at u, where each key is a number or an array like u."""

    def spread(value: Any) -> Floats:
        return np.broadcast_to(np.asarray(value, dtype=float), u.shape)

    arrays = {key: spread(value) for key, value in keys.items() if key != "truncate" and value is not None}
    shift = arrays.get("shift", spread(0.0))
    with np.errstate(all="ignore"):
        attributes = _ATTRIBUTES[family](arrays)

        def law_at(rows: Any) -> Law:
            law = object.__new__(_Count if family.is_discrete else family)
            vars(law).update({name: values[rows] for name, values in attributes.items()})
            return law

        for key, side in (("largest_of", 1), ("smallest_of", -1)):
            if key in arrays:
                u = Extreme(np.where(arrays[key] >= 1, arrays[key], np.nan), side).from_standard(u)
        low, high = spread(-np.inf), spread(np.inf)
        if (bounds := keys.get("truncate")) is not None:
            low, high = (
                end if bound is None else spread(bound) for bound, end in zip(bounds, (low, high), strict=True)
            )
            # The lower bound itself is a value that a count can take.
            start = np.nextafter(low - shift, -np.inf) if family.is_discrete else low - shift
            first, last = (np.where(np.isinf(end), end, law_at(...)._to_standard(end)) for end in (start, high - shift))
            u = np.where(first < last, Window(first, last).from_standard(u), np.nan)
        x, defined = np.full(u.shape, np.nan), np.isfinite(sum(attributes.values())) & ~np.isnan(u)
        # The maps compute each tail apart, so each gets the points of one tail at a time.
        for rows in (defined & (u < 0), defined & (u >= 0)):
            x[rows] = law_at(rows)._from_standard(u[rows])
        return np.clip(x + shift, low, high)
