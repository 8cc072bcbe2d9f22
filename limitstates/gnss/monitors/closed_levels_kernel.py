"""The levels that have a closed form (Martineau 2008, 4-2 and 4-3). Each kernel skips geometries with a defect."""

import math

from limitstates.gnss.monitors.exceedance_kernel import widest
from reliab.extend import Floats, Ints, kernel


@kernel
def steepest_slopes(gain: Floats, reach: Floats, variance: Floats, by_largest_sigma: bool, slopes: Floats) -> None:
    """The largest horizontal and vertical slopes, with each satellite's own sigma or with the largest."""
    for g in range(len(gain)):
        horizontal = vertical = largest = 0.0
        for i in range(gain.shape[1]):
            if reach[g, i] > 0:
                scale = reach[g, i] ** 2 / (variance[g, i] if by_largest_sigma else 1.0)
                horizontal = max(horizontal, (gain[g, i, 0] ** 2 + gain[g, i, 1] ** 2) * scale)
                vertical = max(vertical, gain[g, i, 2] ** 2 * scale)
                largest = max(largest, variance[g, i] if by_largest_sigma else 1.0)
        slopes[0, g], slopes[1, g] = math.sqrt(horizontal * largest), math.sqrt(vertical * largest)


@kernel
def classical_separation(
    gain: Floats, reach: Floats, covariance: Floats, k: Floats, factors: tuple[float, float], levels: Floats
) -> None:
    """Threshold plus a multiple of the subset's sigma. The subset's covariance is C plus the slope's outer product."""
    for g in range(len(gain)):
        ee, en, nn, uu = covariance[g, 0], covariance[g, 1], covariance[g, 2], covariance[g, 3]
        horizontal = vertical = 0.0
        for i in range(gain.shape[1]):
            if reach[g, i] > 0:
                e, n = gain[g, i, 0] * reach[g, i], gain[g, i, 1] * reach[g, i]
                sigma = math.sqrt(widest((ee + e * e, en + e * n, nn + n * n)))
                horizontal = max(horizontal, k[g] * math.sqrt(e * e + n * n) + factors[0] * sigma)
                vertical = max(vertical, abs(gain[g, i, 2]) * reach[g, i])
        levels[0, g], levels[1, g] = horizontal, k[g] * vertical + factors[1] * math.sqrt(uu + vertical * vertical)


@kernel
def flattest_satellite(gain: Floats, redundancy: Floats, chosen: Ints) -> None:
    """The satellite with the smallest unweighted vertical slope (5-29)."""
    for g in range(len(gain)):
        least, chosen[g] = math.inf, 0
        for i in range(gain.shape[1]):
            if redundancy[g, i] > 0 and gain[g, i, 2] ** 2 < least * redundancy[g, i]:
                least, chosen[g] = gain[g, i, 2] ** 2 / redundancy[g, i], i
