"""The law of maximum entropy under given bounds and moments."""

import math
from typing import ClassVar, Unpack

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from reliab.errors import InputError
from reliab.inputs.bounded import require_moments_fit
from reliab.inputs.law import Bounds, Law, Modifiers, chosen_form, require_order
from reliab.quantities.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# An open end is closed this many standard deviations out, where even an exponential tail has underflowed.
_FAR = 800.0
_ORDER = ("mean", "std", "skewness", "kurtosis")


class MaxEntropy(Law):
    """The least informative law with some bounds and moments [1]_.

    Its density is proportional to exp(-λ₁x - λ₂x² - ...).

    Parameters
    ----------
    low, high : float, optional
        The bounds. Either may be left out.
    mean, std, skewness, kurtosis : float, optional
        As far as they are known. The last two need both bounds. A normal law has a kurtosis of 3.
    truncate, shift, largest_of, smallest_of : optional
        As for every `Law`.

    References
    ----------
    .. [1] Jaynes (1957), Information theory and statistical mechanics, Physical Review 106. The equations are 4.13 to
       4.21 of Sellami (2008).
    """

    unit_powers: ClassVar = {"low": 1, "high": 1, "mean": 1, "std": 1, "skewness": 0, "kurtosis": 0}

    def __init__(
        self,
        *,
        low: float | None = None,
        high: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        skewness: float | None = None,
        kurtosis: float | None = None,
        truncate: Bounds | None = None,
        **modifiers: Unpack[Modifiers],
    ) -> None:
        keys = dict(zip(_ORDER, (mean, std, skewness, kurtosis), strict=True))
        if any(value is not None for value in keys.values()):
            chosen_form(keys, *(_ORDER[:count] for count in range(1, 5)), positive=("std", "kurtosis"))
        ends = {"low": None if low == -math.inf else low, "high": None if high == math.inf else high}
        bounds = chosen_form(ends, (), ("low",), ("high",), ("low", "high"), positive=())
        self.low, self.high = bounds.get("low", -math.inf), bounds.get("high", math.inf)
        require_order(self.low, self.high)
        if len(bounds) + (mean is not None) + (std is not None) < 2 or (skewness is not None and len(bounds) < 2):
            raise InputError("this is too little to fix a law. Give both low and high, or more of mean and std.")
        centre = (self.low + self.high) / 2 if mean is None else mean
        require_moments_fit(centre, std, self.low, self.high)
        nearer = min(centre - self.low, self.high - centre)
        if len(bounds) == 1 and std is not None and std > nearer * (1 + 1e-12):
            raise InputError(f"got {std:g}. With one bound, write at most {nearer:g}, or give both bounds.", "std")
        if len(bounds) == 1 and std is not None and std > nearer * (1 - 1e-9):
            std = None  # the exponential law, whose λ₂ is exactly 0
        scale = std or nearer
        x = _panel_edges(self.low, self.high, centre, scale)
        t = (x - centre) / scale
        nodes, weights = (t[:-1, None] + np.diff(t)[:, None] * _NODES).ravel(), np.outer(np.diff(t), _WEIGHTS).ravel()
        moments = [0.0] if std is None else [0.0, 1.0, *(m for m in (skewness, kurtosis) if m is not None)]
        exponent = _exponent(nodes[weights > 0], weights[weights > 0], np.array(moments))
        self.mean = centre
        self.std = scale * math.sqrt(weights * np.exp(polyval(nodes, exponent)) @ nodes**2)
        exponent[0] -= math.log(scale)
        self._lower = _Tail(x, exponent, centre, scale)
        self._upper = _Tail(-x[::-1], exponent, -centre, -scale)
        self._modify(truncate, **modifiers)

    def _from_standard(self, u: Floats) -> Floats:
        u = np.asarray(u, dtype=float)
        x, below, log_mass = np.empty(u.shape), u < 0, log_ndtr(-np.abs(u))
        x[below], x[~below] = self._lower.quantile(log_mass[below]), -self._upper.quantile(log_mass[~below])
        return x

    def _to_standard(self, x: Floats) -> Floats:
        below, above = self._lower.log_mass(x), self._upper.log_mass(-x)
        return np.where(below < above, 1.0, -1.0) * ndtri_exp(np.minimum(below, above))


def _panel_edges(low: float, high: float, centre: float, scale: float) -> Floats:
    """Panels that are narrow near the mean and near the bounds, where the density can pile up."""
    low, high = (end if math.isfinite(end) else centre + math.copysign(_FAR * scale, end) for end in (low, high))
    first, last = math.asinh((low - centre) / scale), math.asinh((high - centre) / scale)
    middle = centre + scale * np.sinh(np.linspace(first, last, 3000)[1:-1])
    margins = (high - low) * np.geomspace(1e-9, 0.2, 200)
    return np.unique(np.r_[low, low + margins, middle, high - margins, high])


def _exponent(t: Floats, weights: Floats, moments: Floats) -> Floats:
    """The coefficients of ln p(t), by damped Newton steps on the convex dual."""
    powers = t[:, None] ** np.arange(1, len(moments) + 1) - moments
    log_weights = np.log(weights)
    coefficients = np.zeros(len(moments))
    if len(moments) > 1:
        coefficients[1] = -0.5  # the normal law
    for _ in range(2000):
        dual = logsumexp(log_weights + powers @ coefficients)
        mass = np.exp(log_weights + powers @ coefficients - dual)
        residual = mass @ powers
        if np.abs(residual).max() < 1e-11:
            return np.r_[moments @ -coefficients - dual, coefficients]
        centred = powers - residual
        step = np.linalg.lstsq((centred.T * mass) @ centred, -residual, rcond=1e-18)[0]
        for damping in 0.5 ** np.arange(60):
            if logsumexp(log_weights + powers @ (coefficients + damping * step)) <= dual + 1e-14:
                break
        coefficients = coefficients + damping * step
        if damping < 1e-15 or dual < -100:
            break
    raise InputError("no law between these bounds has these moments. Check them, or give fewer.")


class _Tail:
    """The mass below x, summed from the lower end in logarithms."""

    def __init__(self, edges: Floats, exponent: Floats, centre: float, scale: float) -> None:
        self.edges, self.exponent, self.centre, self.scale = edges, exponent, centre, scale
        self.panels = self._within(edges[:-1], np.diff(edges))
        self.below = np.r_[-np.inf, np.logaddexp.accumulate(self.panels)]

    def _log_density(self, x: Floats) -> Floats:
        return polyval((x - self.centre) / self.scale, self.exponent)

    def _within(self, start: Floats, length: Floats) -> Floats:
        logs = self._log_density(start[..., None] + length[..., None] * _NODES)
        top = logs.max(axis=-1)
        with np.errstate(divide="ignore"):
            return top + np.log(length * (np.exp(logs - top[..., None]) @ _WEIGHTS))

    def log_mass(self, x: Floats) -> Floats:
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.panels) - 1)
        return np.logaddexp(self.below[panel], self._within(self.edges[panel], x - self.edges[panel]))

    def quantile(self, log_mass: Floats) -> Floats:
        log_mass = np.maximum(log_mass, -700.0)
        panel = np.clip(np.searchsorted(self.below, log_mass) - 1, 0, len(self.panels) - 1)
        start, width = self.edges[panel], np.diff(self.edges)[panel]
        wanted = log_mass + np.log(-np.expm1(self.below[panel] - log_mass))
        length = width * np.exp(wanted - self.panels[panel])
        for _ in range(6):  # Newton's method on ln(mass) against ln(length)
            length = np.clip(length, 1e-305, width)
            have = self._within(start, length)
            length = length * np.exp((wanted - have) * np.exp(have - self._log_density(start + length)) / length)
        return start + np.minimum(length, width)
