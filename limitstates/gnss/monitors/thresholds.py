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


def detectable(miss: Callable[[Floats], Floats], pmd: float, threshold: Floats) -> Floats:
    """The nu at which `miss` falls to `pmd`, from above. `threshold` is on the scale of nu."""
    low, high = np.zeros_like(threshold), threshold - ndtri(pmd) + 1
    for _ in range(44):
        middle = (low + high) / 2
        missed = miss(middle) > pmd
        low, high = np.where(missed, middle, low), np.where(missed, high, middle)
    return high


def _test(family: str, pfa: float, sizes: Any) -> tuple[Callable[[Floats], Floats], Floats]:
    if family == "mss":
        k = separation_threshold(pfa, sizes)
        return lambda nu: separation_miss(k, nu), k
    a = residual_threshold(pfa, sizes)
    return lambda nu: residual_miss(a, sizes, nu), np.sqrt(a)


@lru_cache(maxsize=256)
def detectable_table(family: str, pfa: float, pmd: float, largest: int) -> Floats:
    """The smallest detectable nu, by the number of satellites (mss) or the degrees of freedom (lsr)."""
    miss, threshold = _test(family, pfa, np.arange(largest + 1))
    return detectable(miss, pmd, threshold)


@lru_cache(maxsize=32)
def log_miss_table(family: str, pfa: float, pmd: float, largest: int) -> Floats:
    """ln(miss / Pmd) in even steps from 0 to the detectable nu; rows as in `detectable_table`."""
    miss, _ = _test(family, pfa, np.arange(largest + 1)[:, None])
    nu = detectable_table(family, pfa, pmd, largest)[:, None] * np.linspace(0, 1, _TABLE_STEPS + 1)
    return np.maximum(np.log(miss(nu) / pmd), 0.0)
