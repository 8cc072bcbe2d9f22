"""Markov chains down the levels of g: Au and Beck (2001), with the adaptive sampling of Papaioannou et al. (2015)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState

# The value of Au and Beck (2001).
LEVEL_PROBABILITY = 0.1


@dataclass(frozen=True)
class SubsetRun:
    """One run down the levels. `probability` is that of the last level reached, which is failure only if `failed`."""

    end: Literal["failure", "stalled", "levels", "calls"]
    probability: float
    levels: int
    failed: Floats
    # The standard error of ln(probability), allowing roughly for the correlation within chains.
    log_error: float


def descend_levels(
    limit_state: LimitState,
    u: Floats,
    g: Floats,
    rng: np.random.Generator,
    *,
    level_probability: float = LEVEL_PROBABILITY,
    max_levels: int = 40,
    budget: int,
) -> SubsetRun:
    """From draws `u` of the inputs' law and their margins `g`, in at most `budget` further calls."""
    size, probability, variance, step = len(u), 1.0, 0.0, 0.6
    wanted = max(round(size * level_probability), 1)
    for level in range(1, max_levels + 1):
        threshold = max(float(np.partition(g, wanted - 1)[wanted - 1]), 0.0)
        if threshold and threshold >= g.max():  # a plateau: go to the next value below it, however few hold that
            if not (g < threshold).any():
                return SubsetRun("stalled", probability, level, u[:0], math.sqrt(variance))
            threshold = max(float(g[g < threshold].max()), 0.0)
        inside = g <= threshold
        share = float(inside.mean())  # counted, since ties make it differ from the level probability
        probability *= share
        variance += (1 - share) / (share * size) * (1 if level == 1 else 5)
        if not threshold:
            return SubsetRun("failure", probability, level, u[inside], math.sqrt(variance))
        if (budget := budget - size) < 0:
            return SubsetRun("calls", probability, level, u[g <= 0], math.sqrt(variance))
        seeds = rng.permutation(np.flatnonzero(inside))[:wanted]
        u, g, step = _chains(
            limit_state, u[np.resize(seeds, wanted)], g[np.resize(seeds, wanted)], threshold, size, step, rng
        )
    return SubsetRun("levels", probability, max_levels, u[g <= 0], math.sqrt(variance))


def _chains(
    limit_state: LimitState, u: Floats, g: Floats, threshold: float, size: int, step: float, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    points, margins = [u], [g]
    for made in range(len(u), size, len(u)):
        u, g = u[: size - made], g[: size - made]
        proposed = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        proposed_g = limit_state(proposed)
        accepted = proposed_g <= threshold
        u, g = np.where(accepted[:, None], proposed, u), np.where(accepted, proposed_g, g)
        points.append(u)
        margins.append(g)
        step = min(1.0, step * math.exp((accepted.mean() - 0.4) / math.sqrt(len(points) - 1)))
    return np.vstack(points), np.concatenate(margins), step
