"""Thresholds of the bias and ramp tests, and how often they really alarm (Legrand 2016, section 3.6)."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import chdtr, gammaln, ndtri

from limitstates.arguments import number
from limitstates.gnss.monitors import thresholds
from reliab.extend import Floats


@dataclass(frozen=True, kw_only=True)
class BiasTest:
    """Alarms where NSSE > `threshold`. `p_bias_m` is the length in parity space that it misses with Pmd."""

    threshold: float
    noncentrality: float
    p_bias_m: float


@dataclass(frozen=True, kw_only=True)
class RampTest:
    """Compares the rise of sqrt(NSSE) over three lags with `threshold`, and alarms on the first or the third.

    The probabilities are per epoch, for white innovations; `pfa_rule` is that of an alarm.
    """

    threshold: float
    sigma_difference: float
    pfa_one: float
    pfa_all_three: float
    pfa_any: float
    pfa_rule: float
    p_ramp_m_s: float


def _check(freedom: int, pfa: float, pmd: float, sigma_m: float) -> None:
    number("freedom", freedom, least=1, most=1000)
    number("pfa", pfa, least=1e-30, below=0.1)
    number("pmd", pmd, least=1e-30, below=0.5)
    number("sigma", sigma_m, above=0)


@lru_cache(maxsize=1024)
def bias_test(freedom: int, *, pfa: float = 1e-7, pmd: float = 1e-3, sigma_m: float = 2.5) -> BiasTest:
    _check(freedom, pfa, pmd, sigma_m)
    threshold = thresholds.residual_threshold(pfa, freedom)
    shift = float(thresholds.residual_detectable(threshold, freedom, pmd))
    return BiasTest(threshold=float(threshold), noncentrality=shift**2, p_bias_m=sigma_m * shift)


def chi_moments(freedom: Any) -> tuple[Floats, Floats, Floats]:
    """Mean, variance and skewness."""
    mean = math.sqrt(2) * np.exp(gammaln((freedom + 1) / 2) - gammaln(freedom / 2))
    variance = freedom - mean**2
    return mean, variance, mean * (1 - 2 * variance) / variance**1.5


@lru_cache(maxsize=1024)
def ramp_test(
    freedom: int,
    *,
    pfa: float = 1e-7,
    pmd: float = 1e-3,
    sigma_m: float = 2.5,
    longest_lag_s: float = 3.0,
    as_in_thesis: bool = False,
) -> RampTest:
    """The threshold at which the whole rule alarms with `pfa`.

    `as_in_thesis` gives each test pfa ** (1/3) instead. The tests share their latest epoch and two of them alarm
    alone, so the rule then alarms at 8.6e-3 of the epochs where 1e-7 was meant.
    """
    from scipy.optimize import brentq
    from scipy.stats import chi

    _check(freedom, pfa, pmd, sigma_m)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    half, sigma = (math.sqrt(freedom) + 9) / 2, math.sqrt(2 * chi_moments(freedom)[1])
    earlier = half * (nodes + 1)
    below = chdtr(freedom, earlier**2)  # that one earlier value lies more than the threshold below the latest
    rule = below * (2 - below)

    def chance(threshold: float, given_latest: Floats) -> float:
        return float(half * (weights * chi.pdf(earlier + threshold, freedom)) @ given_latest)

    if as_in_thesis:
        threshold = -sigma * float(ndtri(pfa ** (1 / 3)))
    else:
        threshold = brentq(lambda h: math.log(chance(h, rule) / pfa), 0, 15, xtol=1e-10)
    return RampTest(
        threshold=threshold,
        sigma_difference=sigma,
        pfa_one=chance(threshold, below),
        pfa_all_three=chance(threshold, below**3),
        pfa_any=chance(threshold, below * (3 - 3 * below + below**2)),
        pfa_rule=chance(threshold, rule),
        p_ramp_m_s=sigma_m * (threshold - sigma * float(ndtri(pmd))) / number("lags", longest_lag_s, above=0),
    )
