"""Thresholds, and how often a test misses a bias. A bias is measured by nu, the shift of its normalised residual."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from reliab.extend import Floats

_TABLE_STEPS = 2048


def separation_threshold(pfa: float, tested: Any) -> Floats:
    """k = Q^-1(Pfa / 2N), which each normalised residual is tested against."""
    return -ndtri(pfa / (2 * np.maximum(tested, 1)))


def separation_miss(k: Any, nu: Any) -> Floats:
    return ndtr(k - nu) - ndtr(-k - nu)


def residual_threshold(pfa: float, freedom: Any, noncentrality: Any = 0.0) -> Floats:
    """a, which the weighted sum of squared residuals is tested against."""
    if not np.any(noncentrality):
        return chdtri(np.maximum(freedom, 1), pfa)
    from scipy.stats import ncx2

    return ncx2.isf(pfa, np.maximum(freedom, 1), np.maximum(noncentrality, 1e-12))


def residual_miss(a: Any, freedom: Any, nu: Any) -> Floats:
    from scipy.stats import ncx2

    return ncx2.cdf(a, np.maximum(freedom, 1), nu**2)


def _smallest_detected(miss: Callable[..., Floats], pmd: float, threshold: Any, *parameters: Any) -> Floats:
    """The nu at which ``miss(*parameters, nu)`` falls to `pmd`, rounded up. `threshold` is on the scale of nu."""
    from scipy.optimize.elementwise import find_root

    def excess(nu: Floats, *parameters: Floats) -> Floats:
        return miss(*parameters, nu) - pmd

    bracket = (np.zeros_like(threshold), threshold - ndtri(pmd) + 1)
    root = find_root(excess, bracket, args=parameters, tolerances={"xatol": 1e-13, "xrtol": 1e-14, "fatol": 0})
    nu = np.where(root.f_x <= 0, root.x, np.maximum(*root.bracket))
    return np.where(excess(bracket[0], *parameters) > 0, nu, 0.0)


def residual_detectable(a: Any, freedom: Any, pmd: float) -> Floats:
    """The smallest nu that the test of the residuals against `a` misses with a probability of at most `pmd`."""
    return _smallest_detected(residual_miss, pmd, np.sqrt(a), a, freedom)


@lru_cache(maxsize=256)
def detectable_table(family: str, pfa: float, pmd: float, largest: int) -> Floats:
    """The smallest detectable nu, by the number of satellites (mss) or the degrees of freedom (lsr)."""
    sizes = np.arange(largest + 1)
    if family == "mss":
        k = separation_threshold(pfa, sizes)
        return _smallest_detected(separation_miss, pmd, k, k)
    return residual_detectable(residual_threshold(pfa, sizes), sizes, pmd)


@lru_cache(maxsize=32)
def log_miss_table(family: str, pfa: float, pmd: float, largest: int) -> Floats:
    """ln(miss / Pmd) in even steps from 0 to the detectable nu; rows as in `detectable_table`."""
    sizes = np.arange(largest + 1)[:, None]
    nu = detectable_table(family, pfa, pmd, largest)[:, None] * np.linspace(0, 1, _TABLE_STEPS + 1)
    if family == "mss":
        miss = separation_miss(separation_threshold(pfa, sizes), nu)
    else:
        miss = residual_miss(residual_threshold(pfa, sizes), sizes, nu)
    return np.maximum(np.log(miss / pmd), 0.0)
