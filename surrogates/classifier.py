"""The support vector machine: scikit-learn trains it, and its decision function is kept as arrays."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliab.extend import Flags, Floats
from surrogates.distances import in_blocks, squared_distances

Kernel = Literal["gaussian", "polynomial"]
PENALTY, DEGREE = 1e4, 4
_FOLDS = 4


@dataclass(frozen=True, eq=False)
class Classifier:
    """G(u) = Σ weightᵢ K(vectorᵢ, u metric) + offset, negative for failure.

    K is exp(-γ‖a - b‖²) or (γ a·b + 1)^degree.
    """

    vectors: Floats
    weights: Floats
    offset: float
    kernel: Kernel
    gamma: float
    degree: int
    metric: Floats

    def margin(self, u: Floats) -> Floats:
        u = u @ self.metric
        return in_blocks(lambda block: self._kernel(block) @ self.weights + self.offset, u, len(self.vectors))

    def _kernel(self, u: Floats) -> Floats:
        if self.kernel == "polynomial":
            return (self.gamma * u @ self.vectors.T + 1) ** self.degree
        return np.exp(-self.gamma * squared_distances(u, self.vectors))

    def linearised(self, u: Floats) -> tuple[Floats, Floats]:
        """G and its analytic gradient at each point."""

        def both(block: Floats) -> Floats:
            if self.kernel == "polynomial":
                base = self.gamma * block @ self.vectors.T + 1
                lower = base ** (self.degree - 1) * self.weights
                return np.column_stack([(lower * base).sum(axis=1), self.degree * self.gamma * lower @ self.vectors])
            terms = self._kernel(block) * self.weights
            total = terms.sum(axis=1, keepdims=True)
            return np.hstack([total, 2 * self.gamma * (terms @ self.vectors - total * block)])

        table = in_blocks(both, u @ self.metric, len(self.vectors))
        table[np.abs(table) < 1e-60] = 0  # far from all runs a Gaussian kernel has no slope to follow
        return table[:, 0] + self.offset, table[:, 1:] @ self.metric.T


def fit_classifier(
    u: Floats, failed: Flags, *, kernel: Kernel, gamma: float, degree: int = DEGREE, penalty: float = PENALTY
) -> Classifier:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    machine = SVC(
        C=penalty,
        kernel="rbf" if kernel == "gaussian" else "poly",
        gamma=gamma,
        degree=degree,
        coef0=1.0,
        max_iter=100_000 + 100 * len(u),
        random_state=0,
    )
    with warnings.catch_warnings():
        # Labels that no smooth boundary separates would take minutes. Every caller scores what it gets.
        warnings.simplefilter("ignore", ConvergenceWarning)
        machine.fit(u, np.where(failed, -1, 1))
    weights, offset = machine.dual_coef_[0], float(machine.intercept_[0])
    return Classifier(machine.support_vectors_, weights, offset, kernel, gamma, degree, np.eye(u.shape[1]))


def cross_validated(
    u: Floats, failed: Flags, choices: Sequence[tuple[float, float]], *, kernel: Kernel, degree: int = DEGREE
) -> tuple[float, float, Flags]:
    """The first (gamma, penalty) that labels the most left-out runs rightly, and the labels that it gave them."""
    from sklearn.model_selection import KFold, StratifiedKFold

    # Runs come in the order of learning, so the folds are shuffled.
    splitter = StratifiedKFold if min(failed.sum(), (~failed).sum()) >= _FOLDS else KFold
    folds = list(splitter(min(_FOLDS, len(u)), shuffle=True, random_state=0).split(u, failed))
    guesses = np.zeros((len(choices), len(u)), bool)
    for guess, (gamma, penalty) in zip(guesses, choices, strict=True):
        for kept, out in folds:
            if failed[kept].all() or not failed[kept].any():
                guess[out] = failed[kept].all()
                continue
            machine = fit_classifier(u[kept], failed[kept], kernel=kernel, gamma=gamma, degree=degree, penalty=penalty)
            guess[out] = machine.margin(u[out]) <= 0
    best = int((guesses == failed).sum(axis=1).argmax())
    return *choices[best], guesses[best]
