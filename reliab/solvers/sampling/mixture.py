"""Normal mixtures in standard normal space, as proposals for importance sampling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from reliab.quantities.arrays import Floats


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A normal law with the deviations `scales` along orthonormal `axes` (rows), and `rest` in all other directions."""

    mean: Floats
    axes: Floats
    scales: Floats
    rest: float = 1.0

    @classmethod
    def round(cls, mean: Floats, scale: float = 1.0) -> "Gaussian":
        return cls(mean, np.empty((0, len(mean))), np.empty(0), scale)

    def shape(self, noise: Floats) -> Floats:
        """Draws, from standard normal ones."""
        return self.mean + self.rest * noise + ((noise @ self.axes.T) * (self.scales - self.rest)) @ self.axes

    def log_ratio(self, u: Floats, squares: Floats) -> Floats:
        """ln(density / φ) at points with the squared norms `squares`."""
        along = (u @ self.axes.T - self.axes @ self.mean) ** 2
        distance = (squares - 2 * (u @ self.mean) + self.mean @ self.mean) / self.rest**2
        distance += along @ (self.scales**-2.0 - self.rest**-2)
        log_volume = np.log(self.scales).sum() + (len(self.mean) - len(self.scales)) * math.log(self.rest)
        return (squares - distance) / 2 - log_volume


@dataclass(frozen=True, eq=False)
class Mixture:
    """Normal laws with `shares` that sum to 1."""

    components: tuple[Gaussian, ...]
    shares: Floats

    @classmethod
    def of(cls, parts: Sequence[tuple[Gaussian, float]]) -> "Mixture":
        shares = np.array([share for _, share in parts if share > 0])
        return cls(tuple(component for component, share in parts if share > 0), shares / shares.sum())

    @classmethod
    def around(cls, centres: Floats) -> "Mixture":
        """Unit normals at design points, mostly by their first-order probabilities (Melchers, 1989)."""
        shares = 0.9 * softmax(log_ndtr(-np.linalg.norm(centres, axis=1))) + 0.1 / len(centres)
        return cls(tuple(map(Gaussian.round, centres)), shares)

    @property
    def dimension(self) -> int:
        return len(self.components[0].mean)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        u = rng.standard_normal((count, self.dimension))
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        for index, component in enumerate(self.components):
            rows = np.flatnonzero(chosen == index)
            u[rows] = component.shape(u[rows])
        return u

    def log_ratios(self, u: Floats) -> Floats:
        """ln(share × density / φ), with a row for each component."""
        squares = squared_norms(u)
        return np.array([each.log_ratio(u, squares) for each in self.components]) + np.log(self.shares)[:, None]

    def log_weight(self, u: Floats) -> Floats:
        """ln(φ / q): the importance weight of draws from this mixture."""
        return -log_sum(self.log_ratios(u))


def squared_norms(u: Floats) -> Floats:
    return np.einsum("ij,ij->i", u, u)


def log_sum(logs: Floats) -> Floats:
    """ln Σ exp down the first axis, for finite terms; several times quicker than scipy's on small arrays."""
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def effective_count(weights: Floats) -> float:
    """Compute the effective size of a weighted sample [1]_, which is (Σw)² / Σw².

    Parameters
    ----------
    weights : ndarray

    References
    ----------
    .. [1] Kish (1965), Survey Sampling, Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> round(effective_count(np.array([1.0, 1.0, 0.0])), 6)
    2.0
    """
    if not weights.any():
        return 0.0
    weights = weights / weights.max()
    return float(weights.sum() ** 2 / (weights @ weights))
