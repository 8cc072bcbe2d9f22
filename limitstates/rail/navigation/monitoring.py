"""Alarms and horizontal protection levels of a filtered run (Legrand 2016, sections 3.5 and 3.6)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.skies import Skies
from limitstates.rail.checks.system_levels import semi_major_m
from limitstates.rail.navigation.detectors import BiasTest, RampTest, bias_test, chi_moments, ramp_test
from limitstates.rail.navigation.filtering import Navigation
from reliab import InputError
from reliab.extend import Flags, Floats, Ints
from reliab.quantities import Notice

RAMP_CLASSES = ("none", "very_slow", "slow", "fast")


@dataclass(frozen=True, kw_only=True)
class Detectors:
    """The settings of the tests for a bias and for a ramp on a range.

    Parameters
    ----------
    statistic : {"innovation", "snapshot"}
        Whether the tests read the innovations of the filter, or the residuals of each epoch alone.
    pfa, pmd : float
        The probability of a false alert for each test and epoch, and that of a missed detection.
    lags_s : tuple of float
        The three times over which the ramp test compares the statistic.
    ramp_threshold : {"whole_rule", "thesis"}
        `whole_rule` sets the threshold so that the three comparisons together keep `pfa`.
    level_case : int
        The formula of the protection level, from 1 to 4. Case 4 allows for noise in the residuals and in the position.
        Case 3 is the choice of the thesis, and allows only for the first.
    """

    statistic: Literal["innovation", "snapshot"] = "innovation"
    pfa: float = 1e-7
    pmd: float = 1e-3
    lags_s: tuple[float, float, float] = (1.0, 2.0, 3.0)
    ramp_threshold: Literal["whole_rule", "thesis"] = "whole_rule"
    level_case: Literal[1, 2, 3, 4] = 4

    def __post_init__(self) -> None:
        choice("statistic", self.statistic, ("innovation", "snapshot"))
        choice("ramp_threshold", self.ramp_threshold, ("whole_rule", "thesis"))
        number("pfa", self.pfa, least=1e-30, below=0.1)
        number("pmd", self.pmd, least=1e-30, below=0.5)
        if self.level_case not in (1, 2, 3, 4):
            raise InputError(f"got {self.level_case}. Write 1, 2, 3 or 4.", "level_case")

    def lags(self, period_s: float) -> Ints:
        lags = np.rint(numbers("lags", self.lags_s, count=3, above=0, most=1e6) / period_s).astype(int)
        if not 0 < lags[0] < lags[1] < lags[2]:
            raise InputError(f"expected three rising times, at least a period of {period_s:g} s apart.", "lags")
        return lags

    def bias(self, freedom: int, sigma_m: float) -> BiasTest:
        return bias_test(freedom, pfa=self.pfa, pmd=self.pmd, sigma_m=sigma_m)

    def ramp(self, freedom: int, sigma_m: float) -> RampTest:
        thesis, lag = self.ramp_threshold == "thesis", self.lags_s[2]
        return ramp_test(freedom, pfa=self.pfa, pmd=self.pmd, sigma_m=sigma_m, longest_lag_s=lag, as_in_thesis=thesis)

    def warnings(self) -> tuple[Notice, ...]:
        notices = []
        if self.ramp_threshold == "thesis":
            message = (
                "The ramp threshold of Legrand (2016) alarms far more often than pfa. The safe form is whole_rule."
            )
            notices.append(Notice("thesis_ramp_threshold", message))
        if self.level_case != 4:
            message = (
                f"Case {self.level_case} of Legrand (2016, section 3.5.5) leaves out noise. The safe form is case 4."
            )
            notices.append(Notice("unsafe_level", message))
        return tuple(notices)


@dataclass(frozen=True, kw_only=True, eq=False)
class Monitoring:
    """Per epoch. `ramp_class` indexes RAMP_CLASSES. The level is infinite where the ranges cannot check each other."""

    statistic: Floats
    freedom: Ints
    threshold: Floats
    bias_alarm: Flags
    ramp_class: Ints
    level_m: Floats

    @property
    def alarm(self) -> Flags:
        """Whether either test fired."""
        return self.bias_alarm | (self.ramp_class > 0)


def monitor_navigation(navigation: Navigation, detectors: Detectors | None = None) -> Monitoring:
    """Run the tests for a bias and for a ramp on a filtered drive [1]_.

    The thresholds follow the number of satellites. The protection level is the larger of those of the two tests.

    Parameters
    ----------
    navigation : Navigation
        The result of `run_filter`.
    detectors : Detectors, optional
        The settings of the tests for a bias and for a ramp.

    Returns
    -------
    Monitoring

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    detectors, sigma = detectors or Detectors(), navigation.range_sigma_m
    variance = np.where(np.isnan(navigation.range_innovation_m), np.inf, sigma**2)
    east_north_up = np.ascontiguousarray(navigation.sight[..., [1, 0, 2]] * [1, 1, -1])
    skies = Skies(east_north_up, variance, np.zeros(variance.shape, dtype=np.int8), variance)
    fit, statistic, freedom = skies.fit, navigation.nsse, navigation.freedom
    if detectors.statistic == "snapshot":
        freedom = np.where(fit.solved, np.maximum(fit.freedom, 0), 0)
        statistic = (skies.estimate(navigation.range_innovation_m)[1] ** 2).sum(axis=1) / sigma**2 * (freedom > 0)
    tested, counts = freedom > 0, np.maximum(freedom, 1)
    sizes, size_at = np.unique(counts, return_inverse=True)

    def by_epoch(value: Callable[[int], float]) -> Floats:
        return np.array([value(int(size)) for size in sizes])[size_at]

    threshold = by_epoch(lambda size: detectors.bias(size, sigma).threshold)
    quantile = by_epoch(lambda size: (test := detectors.ramp(size, sigma)).threshold / test.sigma_difference)
    (mean, spread, skew), root = chi_moments(counts), np.sqrt(statistic)
    over = np.zeros((3, len(root)), dtype=bool)
    for row, lag in zip(over, detectors.lags(navigation.period_s), strict=True):
        now, then = slice(lag, None), slice(None, -lag)
        scale = np.sqrt(spread[now] + spread[then])
        centre = mean[now] - mean[then] - scale * (np.cbrt(skew[now]) - np.cbrt(skew[then])) / 2
        row[now] = (root[now] - root[then] > centre + scale * quantile[now]) & tested[now] & tested[then]

    usable = fit.defect == 0
    slope = np.hypot(*(np.where(usable[:, None], fit.reach, 0) * fit.gain.transpose(2, 0, 1)[:2])).max(axis=1) / sigma
    bias = sigma * root if detectors.level_case < 3 else by_epoch(lambda size: detectors.bias(size, sigma).p_bias_m)
    level = slope * np.maximum(
        bias, by_epoch(lambda size: detectors.ramp(size, sigma).p_ramp_m_s) * detectors.lags_s[2]
    )
    if detectors.level_case in (2, 4):
        horizontal = np.where(usable[:, None], fit.covariance[:, [0, 1, 1, 2]], 0).reshape(-1, 2, 2)
        level += math.sqrt(-2 * math.log(detectors.pmd)) * semi_major_m(horizontal)
    return Monitoring(
        statistic=statistic,
        freedom=freedom,
        threshold=threshold,
        bias_alarm=statistic > threshold,
        ramp_class=np.where(over[0], 3, over[2] * (1 + over[1])),
        level_m=np.where(usable, level, np.inf),
    )


@dataclass(frozen=True, kw_only=True)
class SlopeLevels:
    """`levels_m` holds cases 1 to 4, with the threshold in place of NSSE in the first two."""

    slopes_m: tuple[float, ...]
    semi_major_m: float
    levels_m: tuple[float, float, float, float]
    # The bias on each range that the test misses with Pmd.
    detectable_bias_m: tuple[float, ...]


def slope_levels(geometry: Geometry, *, pfa: float = 1e-7, pmd: float = 1e-3) -> SlopeLevels:
    """Compute the protection levels of the snapshot test from the slopes of the satellites [1]_.

    A slope is the horizontal error per unit of the root of the normalised sum of squared residuals (NSSE). That is
    SLOPE times sigma.

    Parameters
    ----------
    geometry : Geometry
        The satellites in view, and the sigmas of their ranges.
    pfa, pmd : float
        The probabilities of a false alert and of a missed detection.

    Returns
    -------
    SlopeLevels

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    geometry.require_monitor()
    test, slopes = bias_test(int(geometry.skies.fit.freedom[0]), pfa=pfa, pmd=pmd), geometry.slopes_m[0]
    major = float(semi_major_m(geometry.covariance))
    seen, missed = (float(slopes.max()) * math.sqrt(value) for value in (test.threshold, test.noncentrality))
    noise = math.sqrt(-2 * math.log(pmd)) * major
    return SlopeLevels(
        slopes_m=tuple(slopes.tolist()),
        semi_major_m=major,
        levels_m=(seen, seen + noise, missed, missed + noise),
        detectable_bias_m=tuple((geometry.skies.fit.reach[0] * math.sqrt(test.noncentrality)).tolist()),
    )
