"""Failed runs that no known region accounts for, and a descent from them that needs only the sign of g.

A surrogate fits such a run as a small island far out. Its region may reach much nearer to the origin, where the
surrogate is sure of safety and so asks for no run.
"""

import math

import numpy as np

from reliab.extend import Floats
from surrogates.distances import squared_distances
from surrogates.population import Score
from surrogates.runs import Runs

# All constants here are empirical.
_ALONG = np.array([0.2, 0.35, 0.5, 0.65, 0.8])
_MOST_SUSPECTS, _NEIGHBOURS, _ROUNDS = 300, 3, 7


def isolated(failed: Floats, likely: Floats, score: Score) -> Floats:
    """Those failed points from which the way to the nearest `likely` failures leads through safety. Nearest first."""
    failed = failed[np.argsort(np.linalg.norm(failed, axis=1))]
    gaps = squared_distances(failed, likely)
    kept = np.flatnonzero(gaps.min(axis=1) > 4)[:_MOST_SUSPECTS]
    if not len(kept):
        return failed[:0]
    starts, ends = failed[kept, None, None], likely[np.argsort(gaps[kept], axis=1)[:, :_NEIGHBOURS], None]
    chords = starts + _ALONG[:, None] * (ends - starts)
    # Where failure surrounds the origin, a chord cuts through safety, and an arc does not.
    radii = _lengths(starts) + _ALONG[:, None] * (_lengths(ends) - _lengths(starts))
    ways = np.concatenate([chords, chords * radii / np.maximum(_lengths(chords), 1e-9)], axis=1)
    scores = score(ways.reshape(-1, failed.shape[1])).reshape(ways.shape[:3])
    return failed[kept[scores.max(axis=2).min(axis=1) > 1]]


def _lengths(u: Floats) -> Floats:
    return np.linalg.norm(u, axis=-1, keepdims=True)


def calls_to_descend(dimension: int) -> int:
    return _ROUNDS * _batch(dimension)


def descend_by_signs(runs: Runs, point: Floats, rng: np.random.Generator) -> Floats:
    """A failed point nearer the origin: each round moves to the mean direction of those nearer trials that fail."""
    dimension, shrink, nearest = len(point), 0.25, point
    count = _batch(dimension)
    for _ in range(_ROUNDS):
        radius = float(np.linalg.norm(point))
        noise = rng.standard_normal((count // 2, dimension)) * 0.3 * radius / math.sqrt(dimension)
        trials = point + np.vstack([noise, -noise])
        trials *= (1 - shrink) * radius / _lengths(trials)
        fails = runs.call(trials, teach=False) <= 0
        if fails.any():
            nearest, mean = trials[fails.argmax()], trials[fails].mean(axis=0)
            point = mean * (1 - shrink) * radius / np.linalg.norm(mean)
        shrink *= 1.0 if fails.mean() > 0.3 else 0.8 if fails.any() else 0.45
    return nearest


def _batch(dimension: int) -> int:
    return 2 * min(2 + dimension // 2, 10)
