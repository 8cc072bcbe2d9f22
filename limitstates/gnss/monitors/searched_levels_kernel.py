"""The levels that need a search: the radius under one bias, or under the worst of all biases."""

import math

from limitstates.gnss.monitors.exceedance_kernel import Spread, along_fault, exceedance, radius_at, widest
from reliab.extend import Floats, Ints, kernel

_SCAN = 12
_GOLDEN = (3 - math.sqrt(5)) / 2


@kernel
def _allowed(log_miss: Floats, share: float) -> float:
    """Pmd / miss at this share of the detectable bias: how often the error may exceed the level there."""
    place = share * (len(log_miss) - 1)
    j = min(int(place), len(log_miss) - 2)
    return math.exp(-log_miss[j] - (place - j) * (log_miss[j + 1] - log_miss[j]))


@kernel
def _proves_safe(radius: float, farthest: float, spread: Spread, log_miss: Floats) -> bool:
    """Exceedance grows with the bias and the miss falls, so one evaluation clears a whole range of biases."""
    steps = j = len(log_miss) - 1
    for _ in range(12):
        room = -math.log(max(exceedance(radius, farthest * j / steps, spread), 1e-300))
        if room >= log_miss[0]:
            return True
        low = 0
        while j - low > 1:
            middle = (low + j) // 2
            low, j = (low, middle) if log_miss[middle] <= room else (middle, j)
    return False


@kernel
def _worst_radius(farthest: float, spread: Spread, log_miss: Floats) -> float:
    """The largest radius over all biases: a scan, then golden sections around its best point."""
    best, at, low, high = 0.0, 0.0, 0.0, 1.0
    for step in range(_SCAN + 22):
        if step == _SCAN:
            low, high = max(at - 1 / _SCAN, 0.0), at + 1 / _SCAN
        share = step / _SCAN if step < _SCAN else at + _GOLDEN * (high - at if high - at > at - low else low - at)
        radius = radius_at(min(_allowed(log_miss, share), 1 - 1e-12), farthest * share, spread)
        if radius > best:
            low, high = (at, high) if share > at else (low, at)
            best, at = radius, share
        else:
            low, high = (low, share) if share > at else (share, high)
    return best


@kernel
def searched_levels(
    gain: Floats,
    reach: Floats,
    covariance: Floats,
    size: Ints,
    detectable: Floats,
    log_miss: Floats,
    probability: float,
    limits: tuple[float, float],
    levels: Floats,
) -> None:
    """Fill `levels` where `size`, which indexes the two tables, is positive.

    With an empty `log_miss`, the level is exceeded with `probability` under the detectable bias. Otherwise it is the
    level whose risk is `probability` under the worst bias. A level under its entry of `limits` is only bounded: the
    search stops once that is proved, and gives the limit.
    """
    spare = math.sqrt(-2 * math.log(probability))
    for g in range(len(gain)):
        if size[g] <= 0:
            continue
        nu, first, horizontal, vertical, steepest = detectable[size[g]], 0, 0.0, 0.0, 0
        for i in range(gain.shape[1]):
            flat, up = (gain[g, i, 0] ** 2 + gain[g, i, 1] ** 2) * reach[g, i] ** 2, abs(gain[g, i, 2]) * reach[g, i]
            if flat > horizontal:
                horizontal, first = flat, i
            if up > vertical:
                vertical, steepest = up, i
        for axis in range(2):
            level = limits[axis]
            # The steepest satellite goes first, since its level clears most others. Vertically it clears all.
            for turn in range(gain.shape[1] if axis == 0 else 1):
                i = (first + turn) % gain.shape[1] if axis == 0 else steepest
                slope, spread = along_fault(gain, reach, covariance, g, i, axis)
                if slope * nu + spare * math.sqrt(widest(spread)) <= level:
                    if turn == 0:
                        break
                elif len(log_miss) == 0:
                    if level == 0 or exceedance(level, slope * nu, spread) > probability:
                        level = max(level * (1 + 1e-12), radius_at(probability, slope * nu, spread))
                elif level == 0 or not _proves_safe(level, slope * nu, spread, log_miss[size[g]]):
                    level = max(level, _worst_radius(slope * nu, spread, log_miss[size[g]]))
            levels[axis, g] = level
