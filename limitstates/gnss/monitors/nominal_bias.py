"""Thresholds and levels when every range may carry a fault-free bias of at most a0."""

import math

import numpy as np
from scipy.special import ndtri

from limitstates.gnss.monitors import thresholds
from limitstates.gnss.skies import Skies, widest_variance
from reliab.extend import Floats


def _sizes(vectors: Floats) -> Floats:
    """Horizontal and vertical length along a new first axis."""
    return np.array([np.hypot(vectors[..., 0], vectors[..., 1]), np.abs(vectors[..., 2])])


def _noise_margins(covariance: Floats, pmd: float) -> Floats:
    """What a zero-mean error exceeds with at most `pmd`, horizontally and vertically."""
    ee, en, nn, uu = np.moveaxis(np.where(np.isfinite(covariance), covariance, 0.0), -1, 0)
    return np.array([np.sqrt(-2 * math.log(pmd) * widest_variance(ee, en, nn)), -ndtri(pmd / 2) * np.sqrt(uu)])


def residual_shift(skies: Skies, a0: float) -> Floats:
    """The most that nominal biases move each normalised residual."""
    if not a0:
        return np.zeros_like(skies.variance)
    return skies.fit.normalised(a0 * np.abs(skies.projection()).sum(axis=2))


def _largest_sigma(skies: Skies) -> Floats:
    return np.sqrt(np.max(skies.variance, axis=1, where=skies.fit.reach > 0, initial=1e-300))


def residual_threshold(skies: Skies, algorithm: str, pfa: float, a0: float) -> Floats:
    noncentrality = a0**2 * (1 / skies.variance).sum(axis=1)
    if a0 and algorithm == "lsr_sigma_max":  # (B-9)
        signs = np.sign(skies.fit.gain[..., 2])
        pattern = np.einsum("gi,gij,gj->g", signs, skies.projection(), signs)
        noncentrality = np.where(skies.fit.defect, 0.0, a0**2 * pattern / _largest_sigma(skies) ** 2)
    return thresholds.residual_threshold(pfa, skies.fit.freedom, noncentrality)


def residual_levels(skies: Skies, algorithm: str, pfa: float, pmd: float, a0: float) -> Floats:
    """The bounding form, or for lsr_sigma_max the form of Martineau's appendix B."""
    fit, a = skies.fit, residual_threshold(skies, algorithm, pfa, a0)
    if a0:
        nu = thresholds.residual_detectable(a, fit.freedom, pmd)
    else:
        nu = thresholds.detectable_table("lsr", pfa, pmd, fit.reach.shape[1])[np.maximum(fit.freedom, 0)]
    gains = _sizes(fit.gain)
    if algorithm == "lsr_sigma_max":  # (B-17), (B-18)
        bias = (_largest_sigma(skies) * nu)[:, None] * fit.reach / np.sqrt(skies.variance) + a0
        return (gains * bias).max(axis=2)
    missed = gains * fit.reach * (nu[:, None] + residual_shift(skies, a0))
    return missed.max(axis=2) + a0 * gains.sum(axis=2) + _noise_margins(fit.covariance, pmd)


def separation_levels(skies: Skies, pfa: float, pmd: float, a0: float) -> Floats:
    """The classical level, with each threshold and each subset's error widened by the worst nominal biases."""
    fit = skies.fit
    slope = fit.gain * fit.reach[..., None]
    k = thresholds.separation_threshold(pfa, fit.tested)[:, None] + residual_shift(skies, a0)
    # The gain without satellite i is A - A_i P_i / p_i.
    rows = skies.projection() / np.where(fit.redundancy > 0, fit.redundancy, np.inf)[..., None]
    subset_gain = fit.gain[:, None] - rows[..., None] * fit.gain[:, :, None]
    subset_covariance = fit.covariance[:, None] + slope[..., [0, 0, 1, 2]] * slope[..., [0, 1, 1, 2]]
    levels = k * _sizes(slope) + a0 * _sizes(subset_gain).sum(axis=3) + _noise_margins(subset_covariance, pmd)
    return levels.max(axis=2)
