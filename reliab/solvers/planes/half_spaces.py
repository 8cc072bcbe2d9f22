"""A union of half-spaces, as a model of failure and as a law to draw from: after Au and Beck (2001)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp, softmax

from reliab.quantities.arrays import Floats
from reliab.solvers.sampling.mixture import Gaussian, Mixture

# Draws start this far in front of a plane, in case the true surface does. Empirical.
_LAYERS = np.array([0.0, 0.25, 0.6, 1.2])
# The shares of those layers. The last is that of a unit normal law at the design point, which reaches everywhere.
_LAYER_SHARES = np.array([0.45, 0.2, 0.12, 0.08, 0.15])
_SHIFTS, _BLURS = np.linspace(-0.6, 0.6, 49), np.geomspace(0.01, 0.8, 20)


@dataclass(frozen=True, eq=False)
class Plane:
    """Failure where ``normal @ u >= beta``. There g falls by `slope` for each unit of u; NaN if it has no slope."""

    normal: Floats
    beta: float
    slope: float


@dataclass(frozen=True, eq=False)
class HalfSpaces:
    """The true surface lies about `shift` behind the planes, with a standard deviation of `blur`."""

    planes: tuple[Plane, ...]
    shift: float = 0.0
    blur: float = 0.05

    @cached_property
    def normals(self) -> Floats:
        return np.array([plane.normal for plane in self.planes])

    @cached_property
    def betas(self) -> Floats:
        return np.array([plane.beta for plane in self.planes])

    @property
    def dimension(self) -> int:
        return len(self.planes[0].normal)

    @property
    def design_points(self) -> Floats:
        """Nearest first."""
        return (self.normals * self.betas[:, None])[np.argsort(self.betas, kind="stable")]

    def depth(self, u: Floats) -> Floats:
        """How far each point lies behind the plane that it is deepest behind; negative in front of all."""
        return (u @ self.normals.T - self.betas).max(axis=1)

    def margin(self, u: Floats) -> Floats:
        """g, if it is the least of the planes that have a slope."""
        margins = (self.betas - u @ self.normals.T) * [plane.slope for plane in self.planes]
        return np.where(np.isnan(margins), np.inf, margins).min(axis=1)

    def score(self, u: Floats) -> Floats:
        return (self.shift - self.depth(u)) / self.blur

    def fitted_to(self, u: Floats, g: Floats) -> "HalfSpaces":
        """With the likeliest shift and blur, given on which side these points near the planes turned out to be."""
        sides = np.where(g <= 0, 1.0, -1.0)
        agreements = sides * (self.depth(u) - _SHIFTS[:, None, None]) / _BLURS[:, None]
        likelihoods = np.log(0.002 + ndtr(agreements)).sum(axis=2) - 10 * _SHIFTS[:, None] ** 2
        # Of the blurs that the points allow, the widest is the safest.
        blur = np.flatnonzero(likelihoods.max(axis=0) > likelihoods.max() - 1)[-1]
        return replace(self, shift=float(_SHIFTS[likelihoods[:, blur].argmax()]), blur=float(_BLURS[blur]))

    @cached_property
    def _shares(self) -> Floats:
        return 0.9 * softmax(log_ndtr(-self.betas)) + 0.1 / len(self.planes)

    def _at(self, planes: np.ndarray, along: Floats, rng: np.random.Generator) -> Floats:
        """Draws of the inputs' law, each moved to this coordinate along the normal of its plane."""
        normals, u = self.normals[planes], rng.standard_normal((len(planes), self.dimension))
        return u + normals * (along - np.einsum("ij,ij->i", u, normals))[:, None]

    def around(self, depths: Floats, rng: np.random.Generator) -> Floats:
        """Likely points at these depths behind a plane."""
        planes = rng.choice(len(self.planes), len(depths), p=self._shares)
        return self._at(planes, self.betas[planes] + depths, rng)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        planes = rng.choice(len(self.planes), count, p=self._shares)
        layers = rng.choice(len(_LAYER_SHARES), count, p=_LAYER_SHARES)
        starts = self.betas[planes] + self.shift - np.r_[_LAYERS, 0.0][layers]
        behind = -ndtri_exp(log_ndtr(-starts) - rng.exponential(size=count))
        return self._at(planes, np.where(layers < len(_LAYERS), behind, starts + rng.standard_normal(count)), rng)

    def log_weight(self, u: Floats) -> Floats:
        """ln(φ / q) for the draws of `sample`."""
        betas = self.betas + self.shift
        along, unit = u @ self.normals.T, float(log_ndtr(-betas.min()))
        ratios = _LAYER_SHARES[-1] * np.exp(np.clip(betas * (along - betas / 2) + unit, -600, 600)) @ self._shares
        for layer, share in zip(_LAYERS, _LAYER_SHARES, strict=False):
            heights = share * self._shares * np.exp(np.minimum(unit - log_ndtr(layer - betas), 600))
            ratios += (along >= betas - layer) @ heights
        return unit - np.log(ratios)

    def log_probability(self, rng: np.random.Generator) -> float:
        """ln of the mass of the union, to some per cent."""
        u = self.sample(2000, rng)
        logs = self.log_weight(u[self.depth(u) >= self.shift])
        return float(np.logaddexp.reduce(logs)) - math.log(len(u))

    def as_mixture(self) -> Mixture:
        """Normal laws at the design points. They have no edge, so they also serve at other constants."""
        parts = []
        for plane, share in zip(self.planes, self._shares, strict=True):
            centre = plane.normal * (plane.beta + self.shift)
            narrow = Gaussian(centre + plane.normal / (plane.beta + 1), plane.normal[None], np.array([0.45]))
            parts += [(narrow, 0.6 * share), (Gaussian.round(centre), 0.4 * share)]
        return Mixture.of(parts)
