"""The narrowest normal law whose tails cover those of a sample, at a stated confidence.

Hoeffding (1963), Probability inequalities for sums of bounded random variables, Journal of the American Statistical
Association 58, 13-30, theorem 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, rel_entr

from reliab.extend import Floats

# Beyond this rank, neighbouring errors are taken in groups. That widens sigma by less than one part in this number.
_SINGLE_RANKS = 20_000
_CURVE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Tail:
    """For plots: distances from the median, the share of errors that reach each, and the upper limit of that share."""

    distance_m: Floats
    share: Floats
    upper_share: Floats


def supported_probability(independent: float, confidence: float) -> float:
    """The upper limit of a probability whose event was never seen."""
    return -math.expm1(math.log(1 - confidence) / independent)


def upper_share(share: Floats, independent: float, confidence: float) -> Floats:
    """The upper limit U of each observed share, or 1/2 if that is less."""
    from scipy.optimize.elementwise import find_root

    def excess(limit: Floats | float, seen: Floats) -> Floats:
        return independent * (rel_entr(seen, limit) + rel_entr(1 - seen, 1 - limit)) + math.log(1 - confidence)

    limits = np.full(len(share), 0.5)
    if (inside := (share < 0.5) & (excess(0.5, share) > 0)).any():
        seen = share[inside]
        limits[inside] = find_root(excess, (seen, 0.5), args=(seen,), tolerances={"xrtol": 1e-12}).x
    return limits


def bounding_sigma(distance_m: Floats, independent: float, confidence: float) -> tuple[float, Tail]:
    """The least sigma for which 2 Q(a / sigma) reaches the upper limit of the share beyond each distance a."""
    ordered, count = np.sort(distance_m)[::-1], len(distance_m)
    last = np.arange(1, min(count, _SINGLE_RANKS) + 1)
    if count > _SINGLE_RANKS:
        groups = math.ceil(_SINGLE_RANKS * math.log(count / _SINGLE_RANKS)) + 1
        last = np.union1d(last, np.geomspace(_SINGLE_RANKS, count, groups).round().astype(int))
    limits = upper_share(last / count, independent, confidence)
    sigma = float(np.max(ordered[np.append(0, last[:-1])] / -ndtri(limits / 2)))
    shown = np.unique(np.searchsorted(last, np.geomspace(1, count, _CURVE_POINTS).round()))
    return sigma, Tail(ordered[last[shown] - 1], last[shown] / count, limits[shown])
