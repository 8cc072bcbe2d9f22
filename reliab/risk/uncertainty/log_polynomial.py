"""The logarithm of a result as a polynomial of its uncertain parameters' standard normal images."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats

# In standard deviations. A normal variable lies beyond it with a probability of 7e-6.
REACH = 4.5
_HIGHEST_DEGREE, _POINTS_PER_TERM, _ROWS_AT_ONCE = 8, 2.5, 8192


def _terms(z: Floats, degree: int) -> Floats:
    columns = {(): np.ones(len(z))}  # type: dict[tuple[int, ...], Floats]
    scaled = np.ascontiguousarray(z.T) / REACH
    for order in range(1, degree + 1):
        for factors in itertools.combinations_with_replacement(range(z.shape[1]), order):
            columns[factors] = columns[factors[:-1]] * scaled[factors[-1]]
    return np.array(list(columns.values())).T


@dataclass(frozen=True, eq=False)
class LogPolynomialFit:
    """`misses` holds the error at each point of the fit when that point is left out."""

    degree: int
    coefficients: Floats
    misses: Floats

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean(self.misses**2)))

    def __call__(self, z: Floats) -> Floats:
        parts = range(0, len(z), _ROWS_AT_ONCE)
        logs = [_terms(z[start : start + _ROWS_AT_ONCE], self.degree) @ self.coefficients for start in parts]
        return np.exp(np.concatenate(logs).clip(-700, 300))


def fit_log_polynomial(z: Floats, values: Floats) -> LogPolynomialFit | None:
    """Of the degree that predicts left-out points best; None if a value is 0, or the points are too few."""
    best = None
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if not (values > 0).all() or math.comb(z.shape[1] + degree, degree) * _POINTS_PER_TERM > len(z):
            break
        basis, triangle = np.linalg.qr(_terms(z, degree))
        weights = basis.T @ np.log(values)
        misses = (np.log(values) - basis @ weights) / np.maximum(1 - (basis**2).sum(axis=1), 1e-12)
        found = LogPolynomialFit(degree, np.linalg.lstsq(triangle, weights)[0], misses)
        if best is None or found.error < 0.9 * best.error - 1e-12:
            best = found
    return best


def variance_indices(
    surface: Callable[[Floats], Floats], first: Floats, second: Floats, most: float
) -> list[tuple[float, float] | None]:
    """Each parameter's first-order and total index, by the estimators of Saltelli et al. (2010) and Jansen (1999)."""
    a, b = np.minimum(surface(first), most), np.minimum(surface(second), most)
    mean, deviation = np.mean([a, b]), np.std([a, b])
    if deviation <= 1e-9 * mean:
        return [None] * first.shape[1]
    found: list[tuple[float, float] | None] = []
    for column in range(first.shape[1]):
        mixed = first.copy()
        mixed[:, column] = second[:, column]
        change = (np.minimum(surface(mixed), most) - a) / deviation
        own, total = np.clip([np.mean((b - mean) / deviation * change), np.mean(change**2) / 2], 0, 1).tolist()
        found.append((own, total))
    return found
