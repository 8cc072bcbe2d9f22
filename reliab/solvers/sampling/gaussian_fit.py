"""Fits a normal law to weighted points, keeping only what the points can tell from noise.

A full covariance has n²/2 entries, and their errors multiply in the weights. With many inputs the fit therefore
keeps one deviation along the mean, one for the bulk of the other directions, and only those axes that stand out under
cross-validation.
"""

import math

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.sampling.mixture import Gaussian, effective_count

_LEAST_VARIANCE = 1e-10
# Weights are uneven, so the noise is larger than the effective count suggests.
_CAUTION = 1.4
_FOLDS = 4


def fit_gaussian(u: Floats, weights: Floats, prior: Gaussian, *, independent_share: float = 1.0) -> Gaussian:
    """Fit a normal law to weighted points, as a part of a proposal for importance sampling.

    Parameters
    ----------
    u : ndarray
        One row for each point of standard normal space.
    weights : ndarray
    prior : Gaussian
        The previous fit.
    independent_share : float, optional
        The points of Markov chains count only by this share.

    Returns
    -------
    Gaussian
    """
    count = max(effective_count(weights) * independent_share, 1.0)
    kept = weights > 1e-6 * weights.max()
    u, weights = u[kept], weights[kept] / weights[kept].sum()
    dimension, mean = u.shape[1], weights @ u
    centred = (u - mean) * np.sqrt(weights)[:, None]
    earlier = prior.rest**2 * np.eye(dimension) + (prior.axes.T * (prior.scales**2 - prior.rest**2)) @ prior.axes
    covariance = (count * (centred.T @ centred) + 2 * earlier) / (count + 2)
    if dimension <= 3 or count > 2 * dimension**2:
        variances, axes = np.linalg.eigh(covariance)
        return Gaussian(mean, axes.T, _inflated(variances))
    mean = _shrunk(mean, prior, float(np.trace(covariance)) / dimension / count)
    outward = mean / np.linalg.norm(mean) if mean.any() else np.eye(dimension)[0]
    others = np.linalg.svd(outward[None])[2][1:]
    along = float(outward @ covariance @ outward)
    if independent_share < 1 or count < 10:
        bulk = (np.trace(covariance) - along) / (dimension - 1)
        return Gaussian(mean, outward[None], _inflated(np.array([along])), math.sqrt(max(bulk, _LEAST_VARIANCE)))
    axes, variances = _cross_validated(centred @ others.T)
    variances = np.maximum((count * variances + 2 * np.median(np.diag(earlier))) / (count + 2), _LEAST_VARIANCE)
    distinct = np.abs(np.log(variances / variances[dimension // 2])) > 0.1 + 2 / math.sqrt(count)
    scales = _inflated(np.r_[along, variances[distinct]])
    return Gaussian(mean, np.vstack([outward, axes[distinct] @ others]), scales, math.sqrt(variances[~distinct].mean()))


def fit_within(subspace: Floats | None, u: Floats, weights: Floats, prior: Gaussian) -> Gaussian:
    """Outside the subspace g does not change, so the failed points keep the standard normal law there."""
    if subspace is None:
        return fit_gaussian(u, weights, prior)
    spread = prior.rest**2 + ((prior.axes @ subspace.T) ** 2).mean(axis=1) @ (prior.scales**2 - prior.rest**2)
    fit = fit_gaussian(u @ subspace.T, weights, Gaussian.round(subspace @ prior.mean, math.sqrt(max(spread, 0.01))))
    others = np.linalg.svd(fit.axes)[2][len(fit.axes) :]
    return Gaussian(
        fit.mean @ subspace, np.vstack([fit.axes, others]) @ subspace, np.r_[fit.scales, np.full(len(others), fit.rest)]
    )


def _shrunk(mean: Floats, prior: Gaussian, noise: float) -> Floats:
    """The move from the prior mean: whole along its known axes, shrunk elsewhere (James and Stein, 1961)."""
    known = np.vstack([prior.mean, prior.axes[: len(mean) // 4]])
    _, sizes, basis = np.linalg.svd(known, full_matrices=False)
    basis = basis[sizes > 0.05]
    move = mean - prior.mean
    rest = move - (basis @ move) @ basis
    expected = _CAUTION * max(len(mean) - len(basis) - 2, 0) * noise
    return mean - rest * min(1.0, expected / max(float(rest @ rest), 1e-300))


def _cross_validated(centred: Floats) -> tuple[Floats, Floats]:
    """The main axes, each with the variance that it shows on points that had no say in it (Bartz, 2016)."""
    from scipy.optimize import isotonic_regression

    folds = [centred[i::_FOLDS].T @ centred[i::_FOLDS] for i in range(_FOLDS)]
    whole, variances = np.sum(folds, axis=0), np.zeros(centred.shape[1])
    for fold in folds:
        axes = np.linalg.eigh(whole - fold)[1]
        variances += ((fold @ axes) * axes).sum(axis=0)
    return np.linalg.eigh(whole)[1].T, isotonic_regression(variances).x


def _inflated(variances: Floats) -> Floats:
    """Too narrow a proposal costs far more than too wide a one; the allowance is shared among the axes."""
    scales = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
    return np.minimum(scales * (1 + 0.3 / math.sqrt(len(scales))), np.maximum(scales, 1.0))
