"""Carries failed points of a widened sample to where failure is likely, by the sign of g alone.

Each point is a Markov chain that stays in the failure region while its law narrows to that of the inputs, as in
simulated annealing. No chain takes another's place, so every region, and every side of a ring, keeps its points.
"""

import math

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.mixture import Gaussian

CHAINS, STEPS = 40, 100
# The share of accepted moves at which the steps aim. A random walk mixes best between 0.23 and 0.44.
_ACCEPTANCE = 0.3


def anneal_failed_points(limit_state: LimitState, failed: Floats, scale: float, rng: np.random.Generator) -> Floats:
    """From draws at `scale` times the inputs' spread, in `STEPS` calls for each."""
    u, steps = failed.copy(), np.full((len(failed), 1), 0.4)
    for spread in np.r_[np.geomspace(scale, 1, STEPS // 3), np.ones(STEPS - STEPS // 3)]:
        proposed = np.sqrt(1 - steps**2) * u + steps * spread * rng.standard_normal(u.shape)
        accepted = limit_state(proposed) <= 0
        u[accepted] = proposed[accepted]
        steps = np.minimum(steps * np.exp(0.3 * (accepted - _ACCEPTANCE))[:, None], 0.9)
    return u


def covering(points: Floats) -> Gaussian:
    """A unit normal at their mean, widened along the axes whose spread is more than chance."""
    count, dimension = points.shape
    _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    scales = sizes / math.sqrt(count)
    wide = scales > 1 + math.sqrt(dimension / count)
    return Gaussian(points.mean(axis=0), axes[wide], scales[wide])
