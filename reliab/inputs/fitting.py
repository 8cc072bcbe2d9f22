"""Fits a law to measured values by maximum likelihood, and says how well it fits."""

import datetime
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from reliab.errors import InputError, quoted, suggest
from reliab.inputs.bounded import Beta, Uniform
from reliab.inputs.extremes import GEV, Frechet, Gumbel, Weibull
from reliab.inputs.law import Law
from reliab.inputs.laws import Exponential, Gamma, Lognormal, Normal, Rayleigh, Student
from reliab.quantities.arrays import Floats

_LEAST_VALUES = 8
_REPLICATES = 99
# The statistic's law hardly changes beyond this size, so the replicates need be no larger.
_LARGEST_REPLICATE = 200


def _standardised(family: str, x: Floats, *shapes: float) -> tuple[float, ...]:
    """scipy's estimate (shapes, location, scale), made on a unit scale, where its tolerances hold."""
    from scipy import stats

    centre, spread = float(np.median(x)), float(x.std())
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        start = {"loc": 0.0, "scale": 1.0} if shapes else {}
        *fitted_shapes, location, scale = getattr(stats, family).fit((x - centre) / spread, *shapes, **start)
    return (*fitted_shapes, centre + spread * location, spread * scale)


def _gumbel(x: Floats) -> dict[str, float]:
    return dict(zip(("location", "scale"), _standardised("gumbel_r", x), strict=True))


def _power_of_exponential(x: Floats, sign: int) -> dict[str, float]:
    location, scale = _standardised("gumbel_r", sign * np.log(x))
    return {"shape": 1 / scale, "scale": math.exp(sign * location)}


def _gamma(x: Floats) -> dict[str, float]:
    from scipy import stats

    shape = stats.gamma.fit(x / x.mean(), floc=0)[0]
    return {"shape": shape, "scale": x.mean() / shape}


def _beta(x: Floats) -> dict[str, float]:
    from scipy import stats

    return dict(zip(("alpha", "beta"), stats.beta.fit(x, floc=0, fscale=1), strict=False))


def _gev(x: Floats) -> dict[str, float]:
    shape, location, scale = _standardised("genextreme", x, 0.0)
    return {"shape": -shape, "location": location, "scale": scale}


def _uniform(x: Floats) -> dict[str, float]:
    gap = np.ptp(x) / (len(x) - 1)  # the extreme values themselves would be biased inwards
    return {"low": x.min() - gap, "high": x.max() + gap}


# name: (law, estimator, the open interval that must hold the values)
_ANY, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)
FITTED: dict[str, tuple[Callable[..., Law], Callable[[Floats], dict[str, Any]], tuple[float, float]]] = {
    "beta": (Beta, _beta, (0.0, 1.0)),
    "exponential": (Exponential, lambda x: {"mean": x.mean()}, (-1e-300, math.inf)),
    "frechet": (Frechet, lambda x: _power_of_exponential(x, 1), _POSITIVE),
    "gamma": (Gamma, _gamma, _POSITIVE),
    "gev": (GEV, _gev, _ANY),
    "gumbel": (Gumbel, _gumbel, _ANY),
    "lognormal": (Lognormal, lambda x: {"log_mean": np.log(x).mean(), "log_std": np.log(x).std()}, _POSITIVE),
    "normal": (Normal, lambda x: {"mean": x.mean(), "std": x.std()}, _ANY),
    "rayleigh": (Rayleigh, lambda x: {"scale": np.sqrt((x**2).mean() / 2)}, _POSITIVE),
    "student": (
        Student,
        lambda x: dict(zip(("dof", "location", "scale"), _standardised("t", x, 5.0), strict=True)),
        _ANY,
    ),
    "uniform": (Uniform, _uniform, _ANY),
    "weibull": (Weibull, lambda x: _power_of_exponential(x, -1), _POSITIVE),
}
# "best" chooses among laws without an upper end, since a fitted end would declare larger values impossible.
_CANDIDATES = ("normal", "lognormal", "gumbel", "weibull", "gamma", "frechet", "exponential", "rayleigh", "student")


@dataclass(frozen=True, eq=False)
class LawFit:
    """A fitted `law`, which goes into `Inputs` like any other, with the sorted `values` that it rests on."""

    dist: str
    parameters: dict[str, float]
    law: Law
    values: Floats

    @property
    def anderson_darling(self) -> float:
        """A², which weighs a misfit in the tails most."""
        u = np.clip(self.law.to_standard(self.values), -38, 38)
        return float(-len(u) - np.arange(1, 2 * len(u), 2) @ (log_ndtr(u) + log_ndtr(-u[::-1])) / len(u))

    @property
    def kolmogorov_smirnov(self) -> float:
        """The largest distance between the fitted and the observed distribution function."""
        middles = (np.arange(len(self.values)) + 0.5) / len(self.values)
        return float(np.abs(ndtr(self.law.to_standard(self.values)) - middles).max() + 0.5 / len(self.values))

    @property
    def aic(self) -> float:
        """Akaike's criterion; the lower, the better."""
        return float(2 * len(self.parameters) - 2 * np.log(np.maximum(self.law.density(self.values), 1e-300)).sum())

    @cached_property
    def p_value(self) -> float:
        """The share of samples of this very law, each fitted anew, that fit at least as badly; at least 0.01."""
        draws = np.random.default_rng(0).standard_normal((_REPLICATES, min(len(self.values), _LARGEST_REPLICATE)))
        observed, worse = self.anderson_darling, 0
        for done, u in enumerate(draws, 1):
            worse += _fit(np.sort(self.law.from_standard(u)), self.dist).anderson_darling >= observed
            if worse == 10:  # Besag and Clifford (1991): a good fit needs few replicates
                return worse / done
        return (worse + 1) / (_REPLICATES + 1)


def fit_law(values: ArrayLike, dist: str) -> LawFit:
    """Fit a law to measured values, by maximum likelihood.

    Parameters
    ----------
    values : array_like
        In SI units. The masked values of a numpy array are left out. Dates and durations are refused.
    dist : str
        The name of the law, such as "gumbel". "best" takes the one with the lowest value of Akaike's criterion [1]_. A
        law of positive values starts at 0.

    Returns
    -------
    LawFit
        It can stand wherever a law does. Its `p_value` tells how well the law fits.

    References
    ----------
    .. [1] Akaike (1974), A new look at the statistical model identification, IEEE Transactions on Automatic Control 19.

    Examples
    --------
    >>> fit = fit_law([9, 10, 11] * 10, "normal")
    >>> round(fit.law.mean, 6)
    10.0
    """
    if not isinstance(dist, str) or dist not in (*FITTED, "best"):
        raise InputError(f"cannot fit {quoted(dist)}. {suggest(dist, [*FITTED, 'best'])}", "dist")
    x = np.sort(_measured(values))
    if len(x) < _LEAST_VALUES or len(np.unique(x)) < 3:
        raise InputError(f"got {len(x)} values. A fit needs at least {_LEAST_VALUES}, three of them different.")
    names = _CANDIDATES if dist == "best" else (dist,)
    if not (possible := [name for name in names if FITTED[name][2][0] < x[0] and x[-1] < FITTED[name][2][1]]):
        raise InputError(
            f"the values run from {x[0]:g} to {x[-1]:g}, which the law {dist} cannot. Fit another.", "dist"
        )
    fit = _fit(x, dist) if dist != "best" else min((_fit(x, name) for name in possible), key=lambda fit: fit.aic)
    fit.law.fit = fit
    return fit


def _measured(values: ArrayLike) -> Floats:
    """A plain conversion to floats would drop a mask, the unit of a duration, and an imaginary part."""
    refusal = InputError("expected one list of finite numbers. Remove what is missing or not a number.")
    try:
        given = np.asarray(values)
    except (TypeError, ValueError):
        raise refusal from None
    if given.ndim != 1:
        raise refusal
    if isinstance(values, np.ma.MaskedArray):
        given = np.asarray(values.compressed())
    types = set(map(type, given)) if given.dtype == object else {given.dtype.type}
    if any(issubclass(one, np.timedelta64 | np.datetime64 | datetime.timedelta | datetime.date) for one in types):
        raise InputError(
            'got dates or durations. Give plain numbers in SI units, as in durations / np.timedelta64(1, "s").'
        )
    if any(issubclass(one, complex | np.complexfloating) for one in types):
        raise InputError("got complex numbers. Give their real parts or their magnitudes.")
    try:
        x = given.astype(float)
    except (TypeError, ValueError):
        raise refusal from None
    if not np.isfinite(x).all():
        raise refusal
    return x


def _fit(x: Floats, dist: str) -> LawFit:
    law, estimate, _ = FITTED[dist]
    try:
        parameters = {name: float(value) for name, value in estimate(x).items()}
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the fit of the law {dist} failed: {error} Fit another.", "dist") from None
    return LawFit(dist, parameters, law(**parameters), x)
