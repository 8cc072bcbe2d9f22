"""What active learning needs of a surrogate: to fit, to say how sure it is, and to choose the next runs."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from reliab.extend import Floats
from surrogates.classifier import DEGREE, PENALTY, Classifier, Kernel, cross_validated, fit_classifier
from surrogates.distances import farthest, gaps
from surrogates.gaussian_process import GaussianProcess, fit_process
from surrogates.population import Population, Score
from surrogates.runs import Runs

_SUREST = 1e4


class Learner(ABC):
    name: str
    model: GaussianProcess | Classifier
    # The indices of the runs that the model rests on.
    used: NDArray[np.intp]
    # What it learns for now is g <= level.
    level = 0.0

    def __init__(self, runs: Runs) -> None:
        self.runs, self.dimension = runs, runs.limit_state.dimension
        self._tuned_at = 0

    @property
    @abstractmethod
    def first_design(self) -> int: ...

    @property
    @abstractmethod
    def most_runs(self) -> int:
        """Beyond this many, fitting costs too much time."""

    @property
    @abstractmethod
    def batch(self) -> int: ...

    @abstractmethod
    def fit(self) -> bool:
        """False if the runs so far cannot teach it."""

    @abstractmethod
    def score(self, u: Floats) -> Floats:
        """The predicted margin in its own standard deviations."""

    def margin(self, u: Floats) -> Floats:
        return self.model.margin(u)

    def wary_score(self) -> Score:
        """For the correction: `score`, allowing for errors that more runs would not remove."""
        return self.score

    @abstractmethod
    def choose(self, population: Population, count: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def calibrate(self, u: Floats, g: Floats) -> None:
        """Compare its confidence with runs that it has not been fitted to."""


def _drawn(population: Population, logs: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Distinct points drawn by the weights exp(logs), and the weight that each stands for."""
    logs, count = logs - logs.max(), min(count, len(logs) - 1)
    keys = logs + rng.gumbel(size=len(logs))
    order = np.argsort(-keys)
    return population.u[order[:count]], np.exp(np.maximum(logs[order[:count]], keys[order[count]]))


class KrigingLearner(Learner):
    name = "kriging"
    model: GaussianProcess

    def __init__(self, runs: Runs) -> None:
        super().__init__(runs)
        self._surprises, self._centred = [1.0] * 4, runs.limit_state.centred

    def margin(self, u: Floats) -> Floats:
        return self.model.margin(self._centred(u))

    @property
    def first_design(self) -> int:
        return max(16, 2 * self.dimension + 6)

    @property
    def most_runs(self) -> int:
        return min(400 + 4 * self.dimension, 1200)

    @property
    def batch(self) -> int:
        return max(4, int(self.runs.taught.sum()) // 8)

    def fit(self) -> bool:
        runs = self.runs
        if runs.is_flat or len(runs) < 3:
            return False
        self._refit()
        for _ in range(3):  # runs that only test it join the fit where it has them wrong, the likeliest first
            spare = np.flatnonzero(~runs.taught)
            wrong = spare[(self.model.mean(self._centred(runs.u[spare])) <= 0) != runs.failed[spare]]
            if not len(wrong) or runs.taught.sum() > 1.2 * self.most_runs:
                break
            wrong = wrong[np.argsort((runs.u[wrong] ** 2).sum(axis=1))[:10]]
            runs.taught[wrong] = True
            runs.unforeseen += wrong.tolist()
            self._refit()
        return True

    def _refit(self) -> None:
        self.used = np.flatnonzero(self.runs.taught)
        u, g = self._centred(self.runs.u[self.used]), self.runs.g[self.used]
        tune = len(g) >= 1.2 * self._tuned_at
        self.model = fit_process(u, g, like=self.model.settings if self._tuned_at else None, tune=tune)
        self._tuned_at = len(g) if tune else self._tuned_at

    @property
    def _caution(self) -> float:
        return max(1.0, math.sqrt(np.mean(self._surprises[-max(12, self.batch) :])))

    def score(self, u: Floats) -> Floats:
        mean, deviation = self.model.mean_and_deviation(self._centred(u))
        return np.clip(mean / (self._caution * deviation), -_SUREST, _SUREST)

    def calibrate(self, u: Floats, g: Floats) -> None:
        mean, deviation = self.model.mean_and_deviation(self._centred(u))
        errors = np.abs(self.model.settings.warped(g) - mean) / deviation
        self._surprises += (np.minimum(errors[np.isfinite(g)], 4.0) ** 2).tolist()

    def choose(self, population: Population, count: int, rng: np.random.Generator) -> Floats:
        """Each pick explains the most doubt that the earlier picks leave: stepwise uncertainty reduction."""
        u, doubts = _drawn(population, population.log_doubts, max(250, 3 * count), rng)
        centred = self._centred(u)
        covariance, distance = self.model.covariance(centred), np.abs(self.model.mean(centred)) / self._caution
        floor = 1e-6 * np.abs(np.diag(covariance)).max() + 1e-300
        before = log_ndtr(-distance / np.sqrt(np.maximum(np.diag(covariance), floor)))
        picks: list[int] = []
        for _ in range(min(count, len(u))):
            variances = np.maximum(np.diag(covariance), floor)
            left = doubts * np.exp(np.minimum(log_ndtr(-distance / np.sqrt(variances)) - before, 0))
            gains = (left / variances) @ covariance**2 / variances
            gains[picks] = -1
            picks.append(pick := int(gains.argmax()))
            covariance = covariance - np.outer(covariance[pick], covariance[pick] / variances[pick])
        return u[picks]


class SvmLearner(Learner):
    """An SVM has no variance. Its boundary is held to be off by a share of the distance to the nearest run."""

    name = "svm"
    model: Classifier
    level = math.inf
    _SHARES = np.geomspace(0.04, 1.0, 24)

    def __init__(self, runs: Runs, kernel: Kernel = "gaussian", degree: int = DEGREE, penalty: float = PENALTY):
        super().__init__(runs)
        self._kernel, self._degree, self._penalty = kernel, degree, penalty
        self._gamma = 1 / 25 if kernel == "polynomial" else 0.1 / self.dimension
        self._share, self._per_level = 0.4, min(4 + 2 * self.dimension, 50)
        self._known: Floats = np.empty((0, self.dimension))
        self._agreements: Floats = np.empty(0)

    @property
    def first_design(self) -> int:
        return min(50 + 10 * self.dimension, 400)

    @property
    def most_runs(self) -> int:
        return min(400 + 150 * self.dimension, 2500)

    @property
    def batch(self) -> int:
        if 0 < self.level < math.inf:
            return 4 * self._per_level
        return max(10, min(5 * self.dimension, 100), int(self.runs.taught.sum()) // 8)

    def fit(self) -> bool:
        runs = self.runs
        self.level = min(self.level, self._next_level())
        below = runs.g <= self.level
        if below.all() or not below.any():
            return False
        kept = runs.taught.copy()
        kept[: self.most_runs] = True
        kept[np.flatnonzero(below)[:20]] = kept[np.flatnonzero(~below)[:20]] = True
        metric, self.used = self._metric(), np.flatnonzero(kept)
        u, below = runs.u[kept] @ metric, below[kept]
        if self._kernel == "gaussian" and len(u) >= 1.6 * self._tuned_at and self._tuned_at < 700:
            choices = [(factor * self._gamma, self._penalty) for factor in (1, 0.4, 2.5)]
            self._gamma = max(cross_validated(u, below, choices, kernel="gaussian")[0], 0.01)
            self._tuned_at = len(u)
        model = fit_classifier(
            u, below, kernel=self._kernel, gamma=self._gamma, degree=self._degree, penalty=self._penalty
        )
        self.model, self._known = replace(model, metric=metric), u
        if self._kernel == "gaussian" and ((model.margin(u) <= 0) != below).any():  # too stiff for a corner
            self._gamma = max(min(1.6 * self._gamma, 4 / self.dimension**2), self._gamma)
        return True

    def _metric(self) -> Floats:
        """Shrinks the directions along which the last boundary hardly turns (Radhakrishnan et al., 2024)."""
        if not len(self._known):
            return np.eye(self.dimension)
        normals = self.model.linearised(self.model.vectors @ np.linalg.inv(self.model.metric))[1]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
        variances, axes = np.linalg.eigh(normals.T @ normals)
        squares = variances / max(variances[-1], 1e-300) + 0.008
        return axes * np.sqrt(squares / squares.mean())

    def _next_level(self) -> float:
        """While few runs fail, the lowest values of g stand for failure, as in subset simulation."""
        ordered = np.sort(self.runs.g)
        level = ordered[min(len(ordered) // 6, self._per_level)]
        if level == ordered[-1]:  # a plateau
            level = ordered[ordered < level].max(initial=0.0)
        return max(float(level), 0.0)

    def _distances(self, u: Floats) -> tuple[Floats, Floats]:
        """In the model's metric: the signed distance to the boundary, and the distance to the nearest run."""
        u = u @ self.model.metric
        value, gradient = replace(self.model, metric=np.eye(self.dimension)).linearised(u)
        return value / np.maximum(np.linalg.norm(gradient, axis=1), 1e-12), np.maximum(gaps(u, self._known), 1e-12)

    def score(self, u: Floats) -> Floats:
        return np.clip(np.divide(*self._distances(u)) / self._share, -_SUREST, _SUREST)

    def wary_score(self) -> Score:
        """A soft margin rounds off corners, and is then wrong even at its own runs. The worst of them sets a floor."""
        failed = self.runs.u[self.used][self.runs.failed[self.used]]
        floor = float(np.clip(self._distances(failed)[0].max(initial=0), 0.03, 0.1))

        def score(u: Floats) -> Floats:
            distance, gap = self._distances(u)
            return np.clip(distance / np.hypot(self._share * gap, floor), -_SUREST, _SUREST)

        return score

    def calibrate(self, u: Floats, g: Floats) -> None:
        agreements = np.where(g <= self.level, -1, 1) * np.divide(*self._distances(u))
        self._agreements = np.r_[self._agreements, agreements][-max(60, 2 * len(u)) :]
        likelihoods = np.log(0.005 + ndtr(self._agreements / self._SHARES[:, None])).sum(axis=1)
        self._share = float(self._SHARES[(likelihoods - np.log(self._SHARES / self._share) ** 2 * 2).argmax()])

    def choose(self, population: Population, count: int, rng: np.random.Generator) -> Floats:
        if self.level:  # the next level lies inside this one
            return _drawn(population, population.log_weights + log_ndtr(-population.scores), count, rng)[0]
        u, _ = _drawn(population, population.log_doubts, 2 * count, rng)
        return u[farthest(u @ self.model.metric, self._known, count)]
