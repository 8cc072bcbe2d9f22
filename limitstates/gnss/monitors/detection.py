"""Fault detection and exclusion on measured ranges."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import numbers
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors import nominal_bias, thresholds
from limitstates.gnss.monitors.araim import separate
from limitstates.gnss.monitors.assessment import assess_as_seen
from limitstates.gnss.monitors.candidates import budget_share, removals
from limitstates.gnss.monitors.levels import require_levels
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.skies import Skies
from reliab import InputError
from reliab.extend import Flags, Floats, Ints

# Solves these rows again without the flagged satellites; gives their skies and range residuals.
Refit = Callable[[Ints, Flags], tuple[Skies, Floats]]


@dataclass(frozen=True)
class Screening:
    """Per geometry. The levels are those of the solution in use, and infinite while an alert stands."""

    test_ratio: Floats  # with all in view; above 1 is a detection
    excluded: Flags
    alert: Flags
    levels: Floats
    available: Flags


def threshold_ratio(skies: Skies, ranges: Floats, monitor: Monitor) -> Floats:
    """The largest test statistic over its threshold; 0 where nothing can be tested."""
    if monitor.algorithm == "araim":
        return separate(skies, monitor, ranges=np.where(skies.present, ranges, 0.0)).test_ratio
    fit, pfa, residuals = skies.fit, monitor.probabilities[0], skies.estimate(ranges)[1]
    if monitor.algorithm.startswith("lsr"):
        a = nominal_bias.residual_threshold(skies, monitor.algorithm, pfa, monitor.bias_m)
        return np.where(fit.tested > 0, np.sqrt((residuals**2 / skies.variance).sum(axis=1) / a), 0.0)
    k = thresholds.separation_threshold(pfa, fit.tested)[:, None] + nominal_bias.residual_shift(skies, monitor.bias_m)
    return (np.abs(fit.normalised(residuals)) / k).max(axis=1, initial=0.0)


def require_live_exclusion(monitor: Monitor) -> None:
    require_levels(monitor)
    if monitor.exclusion == "thesis":
        raise InputError("the thesis' rule only predicts availability. Write true or false.", "exclusion")


def screen(skies: Skies, ranges: Floats, monitor: Monitor, refit: Refit | None = None) -> Screening:
    """Test every geometry. After a detection, keep the first candidate that can be monitored and passes its tests."""
    ratio, share = threshold_ratio(skies, ranges, monitor), budget_share(skies, monitor)
    seen = assess_as_seen(skies, monitor, share=share)
    alert, excluded = ratio > 1, np.zeros_like(skies.present)
    if monitor.exclusion and alert.any():
        rows = np.flatnonzero(alert)
        for removed in _best_first(skies.rows(rows), ranges[rows], monitor):
            if not (trying := alert[rows] & removed.any(axis=1)).any():
                continue
            now, removed = rows[trying], removed[trying]
            subset, left = refit(now, removed) if refit else (skies.rows(now).without(removed), ranges[now])
            after = assess_as_seen(subset, monitor, share=share[now])
            clean = (subset.fit.defect == 0) & (threshold_ratio(subset, left, monitor) <= 1)
            done = now[clean]
            alert[done], excluded[done] = False, removed[clean]
            seen.levels[:, done], seen.available[done] = after.levels[:, clean], after.available[clean]
    return Screening(ratio, excluded, alert, np.where(alert, np.inf, seen.levels), seen.available & ~alert)


def _best_first(skies: Skies, ranges: Floats, monitor: Monitor) -> Flags:
    """Each geometry's candidates, fewest removals first and then by the weighted sum of squared residuals."""
    removed = np.array(list(removals(skies, monitor)))
    subsets = (skies.without(flags) for flags in removed)
    misfit = np.array([(subset.estimate(ranges)[1] ** 2 / subset.variance).sum(axis=1) for subset in subsets])
    return np.take_along_axis(removed, np.lexsort((misfit, removed.sum(axis=2)), axis=0)[..., None], axis=0)


@dataclass(frozen=True, kw_only=True)
class Detection:
    """What a monitor finds in the ranges of one epoch. Satellites are counted from 0.

    Attributes
    ----------
    detected : bool
        Whether the monitor raises an alarm.
    test_ratio : float
        The test statistic over its threshold. Above 1 there is an alarm.
    weighted_square_sum : float
        The sum of the squared residuals, each over the variance of its range.
    normalised_residuals : ndarray
        Each residual over its own standard deviation.
    excluded : tuple of int
        The satellites that were removed.
    position_error_m : ndarray
        The error of the position, after that removal.
    hpl_m, vpl_m : float
        The horizontal and the vertical protection level.
    """

    detected: bool
    test_ratio: float
    weighted_square_sum: float
    normalised_residuals: Floats
    excluded: tuple[int, ...]
    # Of the solution in use. The levels are infinite if a detection was not cleared.
    position_error_m: Floats
    hpl_m: float
    vpl_m: float


def detect(geometry: Geometry, range_errors_m: ArrayLike, monitor: Monitor | None = None) -> Detection:
    """Run a monitor on the ranges of one epoch, and say whether it finds a fault [1]_.

    Parameters
    ----------
    geometry : Geometry
        The satellites in view, and the sigmas of their ranges.
    range_errors_m : array_like
        The error of each range, or the measured less the predicted range. A clock offset does not matter.
    monitor : Monitor, optional
        The test and its allowed risks.

    Returns
    -------
    Detection

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    monitor = (monitor or Monitor()).allocated(len(geometry), geometry.system)
    require_live_exclusion(monitor)
    geometry.require_monitor()
    skies, ranges = geometry.skies, numbers("range_errors_m", range_errors_m, count=len(geometry))[None]
    screening, residuals = screen(skies, ranges, monitor), skies.estimate(ranges)[1]
    return Detection(
        detected=bool(screening.test_ratio[0] > 1),
        test_ratio=float(screening.test_ratio[0]),
        weighted_square_sum=float((residuals**2 / skies.variance).sum()),
        normalised_residuals=skies.fit.normalised(residuals)[0],
        excluded=tuple(np.flatnonzero(screening.excluded[0]).tolist()),
        position_error_m=skies.without(screening.excluded).estimate(ranges)[0][0],
        hpl_m=float(screening.levels[0, 0]),
        vpl_m=float(screening.levels[1, 0]),
    )
