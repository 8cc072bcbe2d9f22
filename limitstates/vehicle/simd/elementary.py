"""Sine, cosine, arctangent and tanh from arithmetic alone, because vector instructions do not have them.

Each is right to about 1e-12, and has no branch.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from limitstates.vehicle.simd.vectors import Number
    from reliab.extend import Floats


@cache
def _even_series(function: Callable[[Floats], Floats], largest: float, degree: int) -> tuple[float, ...]:
    """The coefficients, in rising powers of x², of the Chebyshev interpolant of an even function up to `largest`."""
    interpolant = np.polynomial.Chebyshev.interpolate(lambda square: function(np.sqrt(square)), degree, [0, largest**2])
    return tuple(map(float, interpolant.convert(kind=np.polynomial.Polynomial).coef.real))


def _polynomial(coefficients: Sequence[Number], x: Number) -> Number:
    """Estrin's scheme, whose terms the processor can work on at the same time."""
    while len(coefficients) > 1:
        pairs = zip(coefficients[::2], [*coefficients[1::2], 0.0], strict=False)
        coefficients, x = [low + high * x for low, high in pairs], x * x
    return coefficients[0]


def _sine_over_x(x: Floats) -> Floats:
    return np.sin(x) / x


def _arctan_over_x(x: Floats) -> Floats:
    return np.arctan(x) / x


def sin_cos(x: Number, *, is_acute: bool = False) -> tuple[Number, Number]:
    """The sine and the cosine. `is_acute` promises that nothing beyond a right angle matters, which saves work."""
    if isinstance(x, float | np.ndarray):
        return np.sin(x), np.cos(x)
    sign = 1.0
    if not is_acute:
        half_turns = np.floor(x / np.pi + 0.5)
        x, sign = x - half_turns * np.pi, 1 - 2 * half_turns + 4 * np.floor(half_turns / 2)
    square = x * x
    sine = x * _polynomial(_even_series(_sine_over_x, np.pi / 2, 6), square)
    return sign * sine, sign * _polynomial(_even_series(np.cos, np.pi / 2, 6), square)


def arctan2(y: Number, x: Number) -> Number:
    """The angle of the point (x, y), from -π to π."""
    across, along = abs(y), abs(x)
    ratio = np.minimum(across, along) / np.maximum(np.maximum(along, across), 1e-300)
    angle = ratio * _polynomial(_even_series(_arctan_over_x, 1.0, 13), ratio * ratio)
    angle = np.where(across > along, np.pi / 2 - angle, angle)
    return np.copysign(np.where(x < 0, np.pi - angle, angle), y)


def tanh(x: Number) -> Number:
    """Lambert's continued fraction for tanh(x/8), then the formula for the double argument, three times."""
    x = np.clip(x, -16.0, 16.0) / 8
    square = x * x
    above = x * _polynomial((135135.0, 17325.0, 378.0, 1.0), square)
    below = _polynomial((135135.0, 62370.0, 3150.0, 28.0), square)
    for _ in range(3):
        above, below = 2 * above * below, above * above + below * below
    return above / below
