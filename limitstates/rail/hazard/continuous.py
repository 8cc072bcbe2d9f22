"""The limit of ever faster sampling: the first passage of an Ornstein-Uhlenbeck process through +-b."""

import cmath
import math

from scipy.special import ndtr

from limitstates.rail.hazard.inversion import DAMPING, alternating_sum


def _log_slope(s: complex, b: float) -> complex:
    """y'(b) / y(b) for y = M(s/2, 1/2, x^2/2), by Taylor steps along y'' = x y' + s y.

    Kummer's series cancels for a large complex s, and SciPy's takes none.
    """
    root = cmath.sqrt(s)
    x = max(b - 20 / root.real, 0.0)  # an error in the slope there has died out by b
    slope = root if x else 0j
    steps = math.ceil((b - x) * (abs(root) + b) / 2)
    h = (b - x) / steps
    for _ in range(steps):
        before, term = 1 + 0j, slope * h
        value, derivative = before + term, term
        for n in range(40):
            before, term = term, (x * h * (n + 1) * term + (s + n) * h * h * before) / ((n + 1) * (n + 2))
            value, derivative = value + term, derivative + (n + 2) * term
        x, slope = x + h, derivative / value / h
    return slope


def continuous_exceedance(b: float, duration: float) -> float:
    """P(|e| > b sigmas at any instant), from a stationary start. `duration` is in correlation times."""

    def term(k: int) -> float:
        s = complex(DAMPING / 2, math.pi * k) / duration
        return (_log_slope(s, b) / s**2).real

    passage = math.exp(DAMPING / 2) / duration * alternating_sum(term)
    return min(2 * float(ndtr(-b)) + passage * math.sqrt(2 / math.pi) * math.exp(-b * b / 2), 1.0)
