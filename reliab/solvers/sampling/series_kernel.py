"""Logarithm, sine and cosine as series, exact to rounding, which run as vector instructions."""

import math
from typing import Any

import numpy as np

from reliab.compiled import kernel_with
from reliab.quantities.arrays import Floats

# Highest power first, in the square of the argument.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_ATANH = tuple(1 / (2 * k + 1) for k in range(9, -1, -1))
_ROOT_OF_HALF, _LOG_2 = int(np.float64(math.sqrt(0.5)).view(np.int64)), math.log(2)
_vectorised = kernel_with(fastmath={"contract"}, forceinline=True)
# π/2 as the sum of three floats. The first two have 33 bits, so their multiples are exact up to this angle.
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_LARGEST_ANGLE = 1e6


@_vectorised
def _series(terms: tuple[float, ...], square: float) -> float:
    total = 0.0
    for term in terms:
        total = total * square + term
    return total


@_vectorised
def log(x: float) -> float:
    """x = 2^k m with m between √½ and √2, and log m = 2 atanh((m - 1)/(m + 1))."""
    word = np.float64(x).view(np.int64)
    k = (word - _ROOT_OF_HALF) >> 52
    m = np.int64(word - (k << 52)).view(np.float64)
    f = (m - 1) / (m + 1)
    return k * _LOG_2 + 2 * f * _series(_ATANH, f * f)


@_vectorised
def near_sine(angle: float) -> float:
    """Within 45 degrees of 0."""
    return angle * _series(_SINE, angle * angle)


@_vectorised
def near_cosine(angle: float) -> float:
    return _series(_COSINE, angle * angle)


@kernel_with(fastmath={"contract"})
def _fill_sine(angles: Floats, quarter_turns: int, out: Floats) -> int:
    """Of each angle plus so many quarter turns. Returns how many angles are too large for it."""
    too_large = 0
    for i in range(len(angles)):
        too_large += not abs(angles[i]) < _LARGEST_ANGLE
        turns = np.rint(angles[i] * (2 / math.pi))
        rest = angles[i] - turns * _QUARTER_TURN[0] - turns * _QUARTER_TURN[1] - turns * _QUARTER_TURN[2]
        quadrant = np.int64(turns) + quarter_turns
        value = near_cosine(rest) if quadrant & 1 else near_sine(rest)
        out[i] = -value if quadrant & 2 else value
    return too_large


def sine(angles: Any) -> Any:
    out = np.empty_like(angles)
    return np.sin(angles) if out.ndim != 1 or _fill_sine(angles, 0, out) else out


def cosine(angles: Any) -> Any:
    out = np.empty_like(angles)
    return np.cos(angles) if out.ndim != 1 or _fill_sine(angles, 1, out) else out
