"""The probability that a biased normal position error leaves a circle or an interval, and its inverses.

A `Spread` is the error's covariance (xx, xy, yy) with x along the bias; yy is 0 for the vertical axis.
"""

import math

import numpy as np

from reliab.extend import Floats, kernel

Spread = tuple[float, float, float]

_HERMITE_X, _HERMITE_W = (np.array(part) for part in np.polynomial.hermite_e.hermegauss(16))
_LEGENDRE_X, _LEGENDRE_W = (np.array(part) for part in np.polynomial.legendre.leggauss(48))
_ROOT_2PI = math.sqrt(2 * math.pi)


@kernel
def tail(x: float) -> float:
    return 0.5 * math.erfc(x * math.sqrt(0.5))


@kernel
def widest(spread: Spread) -> float:
    """The largest eigenvalue."""
    xx, xy, yy = spread
    return (xx + yy) / 2 + math.sqrt((xx - yy) ** 2 / 4 + xy * xy)


@kernel
def along_fault(gain: Floats, reach: Floats, covariance: Floats, g: int, i: int, axis: int) -> tuple[float, Spread]:
    """Satellite i's slope on the horizontal (0) or vertical (1) axis, and the spread about its mean error."""
    if axis == 1:
        return abs(gain[g, i, 2]) * reach[g, i], (covariance[g, 3], 0.0, 0.0)
    ee, en, nn = covariance[g, 0], covariance[g, 1], covariance[g, 2]
    size = math.sqrt(gain[g, i, 0] ** 2 + gain[g, i, 1] ** 2)
    c, s = (gain[g, i, 0] / size, gain[g, i, 1] / size) if size > 0 else (1.0, 0.0)
    xx = c * c * ee + 2 * c * s * en + s * s * nn
    return size * reach[g, i], (xx, c * s * (nn - ee) + (c * c - s * s) * en, ee + nn - xx)


@kernel
def exceedance(radius: float, mean: float, spread: Spread) -> float:
    """P(|error| > radius)."""
    xx, xy, yy = spread
    sigma = math.sqrt(xx)
    if yy <= 0:
        return tail((radius - mean) / sigma) + tail((radius + mean) / sigma)
    # error = (mean + sigma s, c s + d t) with s and t standard normal. For each t, s leaves the circle at two roots.
    c, d = xy / sigma, math.sqrt(max(yy - xy * xy / xx, 0.0))
    a, total = xx + c * c, 0.0
    if radius * math.sqrt(a) - abs(c) * mean > 9 * sigma * d:  # the roots are real, and smooth, for all likely t
        for j in range(len(_HERMITE_X)):
            y = d * _HERMITE_X[j]
            half = mean * sigma + c * y
            root = math.sqrt(a * radius * radius - (sigma * y - c * mean) ** 2)
            total += _HERMITE_W[j] * (tail((root - half) / a) + tail((root + half) / a))
        return total / _ROOT_2PI
    # Otherwise integrate along the minor axis of the ellipse, at y = radius sin t.
    major = math.sqrt(widest(spread))
    minor, angle = max(sigma * d / major, 1e-9 * major), math.atan2(2 * xy, xx - yy) / 2
    x0, y0 = mean * math.cos(angle), mean * math.sin(angle)
    total = tail((radius - y0) / minor) + tail((radius + y0) / minor)
    span = 7 + min(max(radius - mean, 0.0) / major, 10.0) / 2
    low, high = max(y0 - span * minor, -radius), min(y0 + span * minor, radius)
    if low < high:
        low, high = math.asin(low / radius), math.asin(high / radius)
        for j in range(len(_LEGENDRE_X)):
            t = (low + high + (high - low) * _LEGENDRE_X[j]) / 2
            x, z = radius * math.cos(t), (radius * math.sin(t) - y0) / minor
            density = math.exp(-z * z / 2) * x * (high - low) / (2 * _ROOT_2PI * minor)
            total += _LEGENDRE_W[j] * density * (tail((x - x0) / major) + tail((x + x0) / major))
    return min(total, 1.0)


@kernel
def _crossing(start: tuple[float, float], end: tuple[float, float], spread: Spread, p: float) -> float:
    """How far from `start` to `end`, both (radius, mean), the exceedance has fallen to p. By the Illinois method."""
    low, high, at_low, at_high, side = 0.0, 1.0, 0.0, 0.0, 0
    target = math.sqrt(1 - 2 * math.log(p))
    for step in range(100):
        t = float(step) if step < 2 else (low * at_high - high * at_low) / (at_high - at_low)
        probability = exceedance(start[0] + t * (end[0] - start[0]), start[1] + t * (end[1] - start[1]), spread)
        gap = math.sqrt(1 - 2 * math.log(max(probability, 1e-300))) - target  # nearly linear in the tail
        if abs(gap) < 1e-9 or (step == 0 and gap > 0) or (step == 1 and gap < 0):
            return t
        if gap < 0:
            low, at_low, at_high, side = t, gap, at_high / 2 if side < 0 else at_high, -1 if step > 1 else 0
        else:
            high, at_high, at_low, side = t, gap, at_low / 2 if side > 0 else at_low, 1 if step > 1 else 0
        if high - low < 1e-12:
            break
    return high


@kernel
def radius_at(p: float, mean: float, spread: Spread) -> float:
    """The radius that the error exceeds with probability p."""
    sigma = math.sqrt(widest(spread))
    low = mean if p < 0.5 else max(mean - 8 * sigma, 0.0)
    high = mean + sigma * math.sqrt(-2 * math.log(p))
    return low + (high - low) * _crossing((low, mean), (high, mean), spread, p)


@kernel
def mean_at(p: float, radius: float, spread: Spread) -> float:
    """The mean error at which the radius is exceeded with probability p."""
    sigma = math.sqrt(widest(spread))
    low = max(radius - sigma * math.sqrt(-2 * math.log(p)), 0.0)
    high = radius if p < 0.5 else radius + 8 * sigma
    return high + (low - high) * _crossing((radius, high), (radius, low), spread, p)
