"""The inner rare-event solver: a weighted sample of where a surrogate expects failure.

A normal mixture follows the density φ(u) π(u), where π is the surrogate's chance that u fails. It is refitted to its
own tempered importance weights, as in population Monte Carlo (Cappé et al., 2008), and carried from round to round.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from reliab.extend import Floats, Gaussian, Mixture, effective_count, fit_gaussian
from surrogates.distances import squared_distances

# By how many of its own standard deviations a surrogate holds each point to be safe.
Score = Callable[[Floats], Floats]
_MOST_CLUSTERS, _ANCHORS, _MOST_STEPS = 6, 4, 12


@dataclass(frozen=True, eq=False)
class Population:
    """Draws of `proposal`, with ln(φ / q) and the surrogate's scores."""

    proposal: Mixture
    u: Floats
    log_weights: Floats
    scores: Floats

    @property
    def probability(self) -> float:
        """The mass that the surrogate's mean puts in failure."""
        return float(np.exp(self.log_weights[self.scores <= 0]).sum() / len(self.u))

    def likely_failures(self) -> Floats:
        """The draws that the surrogate holds to fail, without the lightest, which together make a thousandth."""
        fails = self.scores <= 0
        order = np.argsort(self.log_weights[fails])
        shares = np.cumsum(softmax(self.log_weights[fails][order]))
        return self.u[fails][order[shares > 1e-3]]

    @property
    def log_doubts(self) -> Floats:
        """Each point's part of the mass that is expected to lie on the wrong side."""
        return self.log_weights + log_ndtr(-np.abs(self.scores))

    @property
    def doubt(self) -> float:
        """That mass, as a share of the expected mass of failure."""
        return math.exp(logsumexp(self.log_doubts) - logsumexp(self.log_weights + log_ndtr(-self.scores)))


class InnerSolver:
    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self.dimension, self.rng = dimension, rng
        self.size = min(2000 + 150 * dimension, 8000)
        self._fitted: list[tuple[Gaussian, float]] = []

    def populate(self, score: Score, failed: Floats) -> Population:
        """`failed` holds runs that are known to fail, so that no region that they lie in is lost."""
        enough = 60 + 8 * self.dimension
        for step in range(_MOST_STEPS):
            was_fitted, proposal = bool(self._fitted), self.proposal(failed)
            u = proposal.sample(self.size, self.rng)
            population = Population(proposal, u, proposal.log_weight(u), score(u))
            logs = population.log_weights + log_ndtr(-population.scores)
            weights = np.exp(logs - logs.max())
            self._fitted = self._fit(u, _tempered(logs, enough))
            if was_fitted and effective_count(weights) >= enough / (1 + step / 2):
                break
        return population

    @property
    def centres(self) -> Floats:
        """Of the regions with much of the mass. Learning has not looked closely at the others."""
        return np.array([part.mean for part, share in self._fitted if share >= 0.09]).reshape(-1, self.dimension)

    def proposal(self, failed: Floats) -> Mixture:
        origin = np.zeros(self.dimension)
        reach = max((float(part.mean @ part.mean) for part, _ in self._fitted), default=25.0)
        scales = (1.0, math.sqrt(1 + reach / self.dimension / 2), math.sqrt(1 + max(reach, 9) / self.dimension))
        parts = self._fitted + [(Gaussian.round(origin, s), w) for s, w in zip(scales, (0.03, 0.07, 0.15), strict=True)]
        failed = failed[-2000:]
        for _ in range(min(_ANCHORS, len(failed))):
            neglected = failed[Mixture.of(parts).log_weight(failed).argmax()]
            parts.append((Gaussian.round(neglected, 0.8), 0.03))
        return Mixture.of(parts)

    def _fit(self, u: Floats, weights: Floats) -> list[tuple[Gaussian, float]]:
        kept = weights > 1e-5 * weights.max()
        u, weights = u[kept], weights[kept] / weights[kept].sum()
        count = int(np.clip(effective_count(weights) / (8 + 5 * self.dimension), 1, _MOST_CLUSTERS))
        labels = _clusters(u, np.sqrt(weights), count, self.rng)
        parts = []
        for members in (labels == label for label in np.unique(labels)):
            mass = weights[members].sum()
            centre = weights[members] @ u[members] / mass
            fit = fit_gaussian(u[members], weights[members], Gaussian.round(self._nearest_mean(centre)))
            share = 0.8 * mass + 0.2 / count
            # The unit normal bounds the weights where the fit is too narrow.
            parts += [(fit, 0.7 * share), (Gaussian.round(fit.mean), 0.3 * share)]
        return parts

    def _nearest_mean(self, centre: Floats) -> Floats:
        means = [np.zeros(self.dimension), *(part.mean for part, _ in self._fitted)]
        return min(means, key=lambda mean: float(np.linalg.norm(mean - centre)))


def _tempered(logs: Floats, enough: float) -> Floats:
    """exp(λ logs), with λ ≤ 1 as large as leaves `enough` effective points."""
    logs = logs - logs.max()
    for power in 0.7 ** np.arange(80):
        if effective_count(weights := np.exp(power * logs)) >= enough:
            break
    return weights


def _clusters(u: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Weighted k-means++. scikit-learn's takes longer to start than these few steps take to end."""
    centres, gap = np.empty((0, u.shape[1])), np.ones(len(u))
    for _ in range(count):
        chances = weights * gap + 1e-300
        centres = np.vstack([centres, u[rng.choice(len(u), p=chances / chances.sum())]])
        gap = squared_distances(u, centres).min(axis=1) ** 2
    for _ in range(4):
        labels = squared_distances(u, centres).argmin(axis=1)
        members = (labels == np.unique(labels)[:, None]) * weights
        centres = members @ u / members.sum(axis=1, keepdims=True)
    return labels
