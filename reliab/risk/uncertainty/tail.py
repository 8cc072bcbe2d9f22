"""The part of a mean that lies beyond the reach of plain draws.

A result can be flat over all likely values of its parameters, and still owe most of its mean to unlikely ones. So the
outermost share of standard normal space gets runs of its own, spread evenly in their distance from the median.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri, softmax

from reliab.quantities.arrays import Flags, Floats
from reliab.risk.uncertainty.draws import sobol_points

_DEPTH = 4.0


@dataclass(frozen=True)
class Shell:
    """The points that are farthest from the origin, and hold this `mass` of the standard normal law."""

    dimension: int
    mass: float

    @property
    def radius(self) -> float:
        return math.sqrt(chdtri(self.dimension, self.mass))

    def holds(self, z: Floats) -> Flags:
        return np.linalg.norm(z, axis=1) > self.radius

    def points(self, count: int, rng: np.random.Generator) -> Floats:
        even = sobol_points(count, 1 + self.dimension, rng)
        directions = ndtri(even[:, 1:])
        return (self.radius + _DEPTH * even[:, :1]) * directions / np.linalg.norm(directions, axis=1, keepdims=True)

    def weights(self, z: Floats) -> Floats:
        """Of such points; they sum to 1."""
        distances = np.linalg.norm(z, axis=1)
        return softmax((self.dimension - 1) * np.log(distances) - distances**2 / 2)
