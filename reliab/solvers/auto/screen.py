"""A quick model of where g fails, from the rounds that fitted the proposal. It tells which draws are worth a call.

Each mode gets a quadratic. That is fitted once to the values of g and once to its signs, and the fit that does better
on left-out points is kept. A poor model costs calls, but cannot bias the estimate.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from reliab.quantities.arrays import Floats
from reliab.solvers.auto.proposal_fit import PopulationMonteCarlo
from reliab.solvers.sampling.meta_importance import Score
from reliab.solvers.sampling.mixture import Gaussian, Mixture, squared_norms

# All constants here are empirical.
_MOST_AXES, _LEAST_POINTS, _MOST_POINTS = 10, 30, 2500
# A draw whose weight is this many times the probability would have been met before, if it failed.
_TOO_HEAVY = 300.0


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """In full along `axes`. The other directions have a linear term each, and one square together."""

    centre: Floats
    axes: Floats
    coefficients: Floats

    def features(self, u: Floats) -> Floats:
        offsets = u - self.centre
        along = offsets @ self.axes.T
        first, second = np.triu_indices(len(self.axes))
        others = offsets.shape[1] - len(self.axes)
        rest = (squared_norms(offsets) - squared_norms(along) - others) / math.sqrt(2 * max(others, 1))
        linear = 0.1 * offsets if others else offsets[:, :0]
        return np.column_stack([np.full(len(u), 5.0), 3 * along, along[:, first] * along[:, second] / 2, rest, linear])


def fit_screen(proposal_fit: PopulationMonteCarlo, proposal: Mixture) -> Score:
    """The score of draws from `proposal`."""
    u = np.vstack([np.vstack([each.failed, each.safe]) for each in proposal_fit.rounds])
    g = np.concatenate([each.values for each in proposal_fit.rounds])
    heaviest = math.log(_TOO_HEAVY * proposal_fit.rounds[-1].value)
    kept = (proposal.log_weight(u) < heaviest + 3) & ~np.isnan(g)
    u, g = u[kept], g[kept]
    modes = Mixture.of([(mode.defensive_component, (mode.share or 0) + 0.02) for mode in proposal_fit.modes])
    owners = modes.log_ratios(u).argmax(axis=0)
    fits = []
    for index, mode in enumerate(proposal_fit.modes):
        rows = proposal_fit.rng.permutation(np.flatnonzero(owners == index))[:_MOST_POINTS]
        fits.append(_fit(mode.fitted, u[rows], g[rows]))

    def score(u: Floats) -> Floats:
        scores, owners = np.zeros(len(u)), modes.log_ratios(u).argmax(axis=0)
        for index, fit in enumerate(fits):
            if fit is not None:
                scores[owners == index] = fit.features(u[owners == index]) @ fit.coefficients
        # Within these limits every draw keeps some chance of a call.
        return np.where(proposal.log_weight(u) < heaviest, np.clip(scores, -4, 4), 12.0)

    return score


def _fit(mode: Gaussian, u: Floats, g: Floats) -> _Quadratic | None:
    if len(u) < _LEAST_POINTS or (g <= 0).all() or (g > 0).all():
        return None
    axes = np.eye(u.shape[1])
    if u.shape[1] > _MOST_AXES:
        distinct = mode.axes[np.argsort(-np.abs(np.log(mode.scales / mode.rest)))[: _MOST_AXES - 1]]
        _, sizes, axes = np.linalg.svd(np.vstack([mode.mean + 1e-9, distinct]), full_matrices=False)
        axes = axes[sizes > 0.1]
    features = _Quadratic(mode.mean, axes, np.empty(0)).features(u)
    sides = np.where(g <= 0, -1.0, 1.0)
    fits = [_to_signs(features, sides)]
    if np.isfinite(g).all():
        fits.append(_to_values(features, g / np.abs(g).max()))
    best = (-math.inf, np.empty(0))
    for coefficients, left_out in fits:
        deviations = np.abs(left_out).mean() * np.geomspace(0.02, 5, 25) + 1e-300
        likelihoods = np.log(0.001 + ndtr(sides * left_out / deviations[:, None])).sum(axis=1)
        if likelihoods.max() > best[0]:
            best = likelihoods.max(), coefficients / deviations[likelihoods.argmax()]
    return _Quadratic(mode.mean, axes, best[1])


def _leverages(features: Floats, inverse: Floats) -> Floats:
    return np.einsum("ij,ij->i", features @ inverse, features)


def _to_values(features: Floats, g: Floats) -> tuple[Floats, Floats]:
    """Least squares; with the prediction at each point from all the others."""
    inverse = np.linalg.inv(features.T @ features + 0.01 * np.eye(features.shape[1]))
    coefficients = inverse @ (g @ features)
    return coefficients, g - (g - features @ coefficients) / np.maximum(1 - _leverages(features, inverse), 1e-3)


def _to_signs(features: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """Logistic regression with a ridge; with the left-out predictions of Rahnama Rad and Maleki (2020)."""
    coefficients, ridge = np.zeros(features.shape[1]), 0.3
    for _ in range(9):
        wrong = expit(-sides * (features @ coefficients))
        weights = wrong * (1 - wrong)
        inverse = np.linalg.inv((features.T * weights) @ features + ridge * np.eye(len(coefficients)))
        coefficients = coefficients + inverse @ ((sides * wrong) @ features - ridge * coefficients)
    leverages = _leverages(features, inverse)
    return coefficients, features @ coefficients - sides * wrong * leverages / np.maximum(1 - weights * leverages, 1e-3)
