"""Widened samples. They use only the sign of g, so neither its scale nor its slopes can mislead them."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from reliab.quantities.arrays import Floats
from reliab.solvers.auto.settings import SETTINGS
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.mixture import Gaussian, squared_norms

WIDENING = SETTINGS.widening
_PRIMES = (2, 3, 5, 7, 11, 13)


@dataclass(frozen=True)
class ScaledSigmaSample:
    """The failed points among `count` draws from a centred normal `law`."""

    failed: Floats
    count: int
    law: Gaussian
    # All the draws, with their values.
    u: Floats = field(default_factory=lambda: np.empty((0, 0)))
    g: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def scale(self) -> float:
        return self.law.rest

    @property
    def share(self) -> float:
        return len(self.failed) / self.count

    @property
    def log_weights(self) -> Floats:
        """Each point's part of the probability."""
        return -self.law.log_ratio(self.failed, squared_norms(self.failed)) - math.log(self.count)

    def assumption(self, others: str) -> str:
        """What a result that rests on this search takes for granted. `others` names the method's further search."""
        return search_assumption(self.count, others)

    def lower_bound(self) -> float:
        """What the probability exceeds with near certainty. Capping the weights can only lower it."""
        weights = np.sort(np.exp(self.log_weights))
        bounds = [0.0]
        for rank in (5, 15, 50, 150):
            if len(weights) >= rank and weights[-rank] > 0:
                capped = np.minimum(weights / weights[-rank], 1.0)
                bounds.append(weights[-rank] * (capped.sum() - 3.5 * math.sqrt(capped @ capped)))
        return float(max(bounds))


def sample_scaled_sigma(
    limit_state: LimitState, count: int, rng: np.random.Generator, scale: float = WIDENING, spared: Floats | None = None
) -> ScaledSigmaSample:
    """Search for regions of failure, with a sample that is wider than the inputs.

    Parameters
    ----------
    limit_state : LimitState
    count : int
    rng : numpy.random.Generator
    scale : float, optional
        The factor on the standard deviations.
    spared : ndarray, optional
        Orthonormal axes along which the draws keep the spread of the inputs.

    Returns
    -------
    ScaledSigmaSample
    """
    dimension = limit_state.dimension
    axes = np.empty((0, dimension)) if spared is None else spared
    law = Gaussian(np.zeros(dimension), axes, np.ones(len(axes)), scale)
    g = limit_state(u := law.shape(_standard_draws(count, dimension, rng)))
    return ScaledSigmaSample(u[g <= 0], count, law, u, g)


def wide_draws(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    return WIDENING * _standard_draws(count, dimension, rng)


def _standard_draws(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    even = dimension <= len(_PRIMES)
    return ndtri(_halton(count, dimension, rng)) if even else rng.standard_normal((count, dimension))


def rare_value_draws(limit_state: LimitState, most: int, rng: np.random.Generator) -> Floats:
    """Points at each value of a discrete input that wide draws seldom meet; the likeliest first, if not all fit."""
    values = [
        (-mass, column, place)
        for column, steps in limit_state.inputs.staircases.items()
        for mass, place, wide_mass in zip(
            steps.masses, steps.middles, ndtr(steps.edges / WIDENING) - ndtr(steps.lower_edges / WIDENING), strict=True
        )
        if wide_mass < SETTINGS.rare_value_share
    ]
    values = sorted(values)[:most]
    repeats = min(most // max(len(values), 1), SETTINGS.draws_for_a_rare_value)
    u = rng.standard_normal((len(values), repeats, limit_state.dimension)) * np.linspace(1, WIDENING, repeats)[:, None]
    for points, (_, column, place) in zip(u, values, strict=True):
        points[:, column] = place
    return u.reshape(-1, limit_state.dimension)


def search_assumption(scouts: int, others: str) -> str:
    return (
        f"No failure region was missed. The search finds those that {others}, and with a chance of 95 % those that "
        f"hold {min(3 / max(scouts, 1), 1):.1g} of a sample three times as wide as the inputs."
    )


def _halton(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Points of Halton (1960) with permuted digits: each is uniform, and together they leave smaller gaps.

    SciPy has them too, but importing `scipy.stats` takes ten times as long as a small study's whole solution.
    """
    points = np.zeros((count, dimension))
    for column, base in enumerate(_PRIMES[:dimension]):
        index, place = np.arange(count), 1.0
        while place * count > 1:
            place /= base
            index, digit = np.divmod(index, base)
            points[:, column] += rng.permutation(base)[digit] * place
        points[:, column] += place * rng.random(count)
    return np.clip(points, 1e-16, 1 - 1e-16)
