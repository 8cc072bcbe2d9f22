"""The levels of many geometries under any monitor, and whether each may be used."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from limitstates.gnss.monitors import nominal_bias, thresholds
from limitstates.gnss.monitors.araim import separate
from limitstates.gnss.monitors.candidates import budget_share, removals
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.skies import Skies
from reliab.extend import Flags, Floats

SEARCHED = ("mss_exact", "lsr_exact", "mss_proposed")


@dataclass(frozen=True)
class Assessment:
    levels: Floats  # horizontal and vertical, per geometry; zeros for the GLR, which has none
    available: Flags


def assess(skies: Skies, monitor: Monitor, *, verdict_only: bool = False) -> Assessment:
    """With the monitor's rule of exclusion. `verdict_only` lets a search stop once its level is within the limit."""
    if not monitor.exclusion or not skies.variance.size:
        return assess_as_seen(skies, monitor, verdict_only=verdict_only)
    if monitor.exclusion == "thesis":
        return assess_as_seen(_without_flattest(skies), monitor, verdict_only=verdict_only)
    share = budget_share(skies, monitor)
    worst = assess_as_seen(skies, monitor, share=share, verdict_only=verdict_only)
    for removed in removals(skies, monitor):
        rows = np.logical_and(removed.any(axis=1), worst.available if verdict_only else True)
        if rows.any():
            subset = skies.rows(rows).without(removed[rows])
            part = assess_as_seen(subset, monitor, share=share[rows], verdict_only=verdict_only)
            worst.levels[:, rows] = np.maximum(worst.levels[:, rows], part.levels)
            worst.available[rows] &= part.available
    return worst


def assess_as_seen(
    skies: Skies, monitor: Monitor, *, share: Floats | float = 1.0, verdict_only: bool = False
) -> Assessment:
    """With every satellite kept."""
    limits = monitor.limits
    if monitor.algorithm == "glr":
        return Assessment(np.zeros((2, len(skies))), _glr_available(skies, monitor))
    if monitor.algorithm == "araim":
        separations = separate(skies, monitor, share=share)
        levels = separations.levels
        usable = (
            np.isfinite(levels[0])
            & (separations.emt <= limits.emt_m)
            & (separations.sigma_accuracy <= limits.sigma_accuracy_m)
        )
    else:
        usable, levels = skies.fit.defect == 0, np.empty((2, len(skies)))
        if usable.any():
            levels = _single_fault_levels(skies, monitor, verdict_only)
        levels = np.where(usable, levels, np.inf)
    return Assessment(levels, usable & (levels[0] <= limits.hal_m) & (levels[1] <= limits.val_m))


def _without_flattest(skies: Skies) -> Skies:
    from limitstates.gnss.monitors.closed_levels_kernel import flattest_satellite

    chosen = np.empty(len(skies), dtype=np.int64)
    flattest_satellite(skies.fit.gain, skies.fit.redundancy, chosen)
    return skies.without(chosen[:, None] == np.arange(skies.variance.shape[1]))


def _single_fault_levels(skies: Skies, monitor: Monitor, verdict_only: bool) -> Floats:
    from limitstates.gnss.monitors.closed_levels_kernel import classical_separation, steepest_slopes

    algorithm, (pfa, pmd), fit = monitor.algorithm, monitor.probabilities, skies.fit
    if monitor.bias_m and algorithm == "mss_classical":
        return nominal_bias.separation_levels(skies, pfa, pmd, monitor.bias_m)
    if monitor.bias_m or algorithm == "lsr_bound":
        return nominal_bias.residual_levels(skies, algorithm, pfa, pmd, monitor.bias_m)
    family, slots, levels = algorithm[:3], fit.reach.shape[1], np.zeros((2, len(skies)))
    size = np.where(fit.defect, 0, fit.tested if family == "mss" else fit.freedom)
    if algorithm == "mss_classical":
        k = thresholds.separation_threshold(pfa, np.arange(slots + 1))[size]
        factors = math.sqrt(-2 * math.log(pmd)), -float(ndtri(pmd / 2))
        classical_separation(fit.gain, fit.reach, fit.covariance, k, factors, levels)
        return levels
    if algorithm not in SEARCHED:
        steepest_slopes(fit.gain, fit.reach, skies.variance, algorithm == "lsr_sigma_max", levels)
        return levels * thresholds.detectable_table(family, pfa, pmd, slots)[size]

    from limitstates.gnss.monitors.searched_levels_kernel import searched_levels

    log_miss: Floats
    if algorithm == "mss_proposed":
        pmd, log_miss = math.sqrt(pmd), np.empty((0, 0))
    else:
        log_miss = thresholds.log_miss_table(family, pfa, pmd, slots)
    nu = thresholds.detectable_table(family, pfa, pmd, slots)
    limits = (monitor.limits.hal_m, monitor.limits.val_m) if verdict_only else (0.0, 0.0)
    searched_levels(fit.gain, fit.reach, fit.covariance, size, nu, log_miss, pmd, limits, levels)
    return levels


def _glr_available(skies: Skies, monitor: Monitor) -> Flags:
    from limitstates.gnss.monitors.glr_kernel import decide

    (pfa, pmd), fit, limits = monitor.probabilities, skies.fit, monitor.limits
    sure = thresholds.separation_threshold(pfa, np.arange(fit.reach.shape[1] + 1)) - ndtri(pmd)
    demand = (limits.hal_m, limits.val_m, limits.integrity_risk, float(monitor.satellite_prior))
    available = fit.defect == 0
    decide(fit.gain, fit.reach, fit.covariance, demand, (pfa, pmd), sure[fit.tested], available)
    return available
