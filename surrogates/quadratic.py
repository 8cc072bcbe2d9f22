"""The quadratic polynomial behind a response surface."""

from dataclasses import dataclass

import numpy as np

from reliab.extend import Floats


@dataclass(frozen=True, eq=False)
class Quadratic:
    """value + slopes·d + ½ d·hessian·d, with d = u - centre."""

    centre: Floats
    value: float
    slopes: Floats
    hessian: Floats

    def margin(self, u: Floats) -> Floats:
        return self.linearised(u)[0]

    def linearised(self, u: Floats) -> tuple[Floats, Floats]:
        offsets = u - self.centre
        bends = offsets @ self.hessian
        return self.value + ((self.slopes + bends / 2) * offsets).sum(axis=1), self.slopes + bends


def coefficient_count(dimension: int) -> int:
    return (dimension + 1) * (dimension + 2) // 2


def terms(offsets: Floats) -> Floats:
    rows, columns = np.triu_indices(offsets.shape[1])
    return np.hstack([np.ones((len(offsets), 1)), offsets, offsets[:, rows] * offsets[:, columns]])


def fit_quadratic(u: Floats, g: Floats, centre: Floats, radius: float = 1.0) -> Quadratic:
    """Least squares. Cross terms that the design cannot see, as a star cannot, come out as 0."""
    dimension = len(centre)
    coefficients = np.linalg.lstsq(terms((u - centre) / radius), g, rcond=1e-10)[0]
    upper = np.zeros((dimension, dimension))
    upper[np.triu_indices(dimension)] = coefficients[dimension + 1 :]
    return Quadratic(
        centre, float(coefficients[0]), coefficients[1 : dimension + 1] / radius, (upper + upper.T) / radius**2
    )
