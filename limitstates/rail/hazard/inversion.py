"""Numerical inversion of transforms by the Fourier series method with Euler summation.

Abate and Whitt (1992), The Fourier-series method for inverting transforms of probability distributions, Queueing
Systems 10, 5-87.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np
from scipy.special import binom

from reliab import AnalysisError

# The error of aliasing is about 3 exp(-DAMPING); rounding errors grow by exp(DAMPING / 2).
DAMPING = 20.0
_AVERAGED = 14
_EULER = binom(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED
_TOLERANCE = 2e-8
_MOST_TERMS = 4000


def alternating_sum(term: Callable[[int], float], last: int | None = None) -> float:
    """term(0) / 2 - term(1) + term(2) - ..., up to half of term(`last`) if the series ends."""
    sums, averages = [term(0) / 2], []
    for k in range(1, _MOST_TERMS):
        if k == last:
            return sums[-1] + (-1) ** k * term(k) / 2
        sums.append(sums[-1] + (-1) ** k * term(k))
        if k > _AVERAGED + 4:
            averages.append(float(_EULER @ sums[-len(_EULER) :]))
            if len(averages) > 3 and np.ptp(averages[-4:]) <= _TOLERANCE * abs(averages[-1]):
                return averages[-1]
    raise AnalysisError("The exact method did not converge. Use a longer period, or the method paths.")


def coefficient(generating: Callable[[complex], complex], index: int) -> float:
    """The coefficient of z**index in a power series whose coefficients grow no faster than the index."""
    if index == 0:
        return generating(0j).real

    def term(k: int) -> float:
        return generating(cmath.exp(complex(-DAMPING / 2, math.pi * k) / index)).real

    return math.exp(DAMPING / 2) / index * alternating_sum(term, index)
