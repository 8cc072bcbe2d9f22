"""A seeded generator of limit states whose probabilities are known in closed form or by one quadrature.

A problem is a union or an intersection of branches. The branches read disjoint coordinates of a rotated space, so
they are independent, or they are the two sides of one coordinate. Each may be scaled by up to 1e±6 and flattened.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

DIMENSIONS = (2, 2, 3, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200)
_GRID = (np.arange(8000) + 0.5) / 8000 * 20 - 10
_GRID_WEIGHTS = stats.norm.pdf(_GRID) * 20 / 8000


@dataclass
class Branch:
    name: str
    g: Callable
    probability: float
    # The mass under N(0, 9I) of its failure region, or of the smaller one if it has two.
    wide_mass: float


@dataclass
class Problem:
    name: str
    dimension: int
    g: Callable
    probability: float


def _solve(mass, probability, low, high):
    return optimize.brentq(lambda t: math.log(max(mass(t), 1e-300) / probability), low, high, xtol=1e-12)


def plane(probability, width, rng):
    beta = -special.ndtri(probability)
    return Branch("plane", lambda v: beta - v[:, 0], probability, special.ndtr(-beta / 3))


def two_sides(probability, width, rng):
    share, scale = rng.uniform(0.1, 0.9), 10 ** rng.uniform(-4, 4)
    right, left = -special.ndtri(share * probability), -special.ndtri((1 - share) * probability)
    wide = min(special.ndtr(-right / 3), special.ndtr(-left / 3))
    return Branch("sides", lambda v: np.minimum(right - v[:, 0], scale * (left + v[:, 0])), probability, wide)


def outside_sphere(probability, width, rng):
    square = stats.chi2.isf(probability, width)
    return Branch(
        f"outside{width}",
        lambda v: square - (v**2).sum(axis=1),
        probability,
        stats.chi2.sf(square / 9, width) / (2 if width == 1 else 1),
    )


def inside_sphere(probability, width, rng):
    offset = rng.uniform(0.5, 2.5) + max(-special.ndtri(probability), 0) * rng.uniform(0.3, 1.2)
    radius = _solve(lambda r: stats.ncx2.cdf(r**2, width, offset**2), probability, 1e-13, 60)
    centre = np.r_[offset, np.zeros(width - 1)]
    wide = stats.ncx2.cdf(radius**2 / 9, width, offset**2 / 9)
    return Branch(f"inside{width}", lambda v: np.linalg.norm(v - centre, axis=1) - radius, probability, wide)


def paraboloid(probability, width, rng):
    if width == 1:
        return plane(probability, width, rng)
    bend = rng.choice([-0.5, 1]) * 10 ** rng.uniform(-1.3, -0.1) / math.sqrt(width - 1)
    squares = np.where(
        _GRID < 0, stats.chi2.ppf(special.ndtr(_GRID), width - 1), stats.chi2.isf(special.ndtr(-_GRID), width - 1)
    )

    def mass(beta, scale=1):
        return _GRID_WEIGHTS @ special.ndtr(-(beta + bend * scale**2 * squares) / scale)

    beta = _solve(mass, probability, -100, 100)
    name = f"{'convex' if bend > 0 else 'concave'}{width}"
    wide = mass(beta, 3) / (2 if width == 2 and bend < 0 else 1)
    return Branch(name, lambda v: beta - v[:, 0] + bend * (v[:, 1:] ** 2).sum(axis=1), probability, wide)


def ripple(probability, width, rng):
    if width == 1:
        return plane(probability, width, rng)
    height, frequency, phase = rng.uniform(0.1, 1), rng.uniform(1, 8), rng.uniform(0, 6.28)

    def mass(beta, scale=1):
        return _GRID_WEIGHTS @ special.ndtr(-(beta + height * np.sin(frequency * scale * _GRID + phase)) / scale)

    beta = _solve(mass, probability, -10, 10)
    return Branch(
        "ripple", lambda v: beta - v[:, 0] + height * np.sin(frequency * v[:, 1] + phase), probability, mass(beta, 3)
    )


SHAPES = (plane, plane, two_sides, outside_sphere, inside_sphere, paraboloid, paraboloid, ripple)
# Each keeps the sign of g.
PLATEAUS = {
    "capped": lambda g: np.minimum(g, 0.5),
    "floored": lambda g: np.clip(g, 0, 1),
    "stairs": np.ceil,
    "sign": lambda g: np.where(g <= 0, -1.0, 1.0),
}


def generate(seed):
    """One problem within the promise of `auto`: descent reaches each region, or it holds 1e-3 of N(0, 9I)."""
    rng = np.random.default_rng([seed, 2008])
    dimension = int(rng.choice(DIMENSIONS))
    target = rng.uniform(0.05, 0.99) if rng.random() < 0.07 else 10 ** rng.uniform(-12, -1)
    while (problem := _attempt(dimension, target, rng)) is None:
        pass
    return problem


def _attempt(dimension, target, rng):
    count = min(int(rng.choice([1, 1, 2, 2, 3, 4])), dimension)
    union = count == 1 or rng.random() < 0.65
    shares = rng.dirichlet(np.ones(count) * (1 if union else 4))
    probabilities = -np.expm1(shares * math.log1p(-target)) if union else target**shares
    widths = [
        int(rng.choice([min(2, most := dimension // count), rng.integers(1, most + 1), most])) for _ in range(count)
    ]
    branches = [
        SHAPES[rng.integers(len(SHAPES))](p, width, rng) for p, width in zip(probabilities, widths, strict=True)
    ]
    scales = 10 ** rng.uniform(-6, 6, count) if rng.random() < 0.6 else np.ones(count)
    plateaus = [rng.choice(list(PLATEAUS)) if rng.random() < 0.2 else None for _ in range(count)]
    wide = [branch.wide_mass for branch in branches]
    smooth = not any(plateaus) and (count == 1 or (not union and (scales == 1).all()))
    if (min(wide) if union else math.prod(wide)) < 1e-3 and not (smooth and all(b.name != "sides" for b in branches)):
        return None
    rotation = np.linalg.qr(rng.standard_normal((dimension, dimension)))[0][:, : sum(widths)]

    def g(u):
        blocks = np.split(u @ rotation, np.cumsum(widths)[:-1], axis=1)
        parts = zip(branches, blocks, scales, plateaus, strict=True)
        margins = [scale * (PLATEAUS[flat](b.g(v)) if flat else b.g(v)) for b, v, scale, flat in parts]
        return np.min(margins, axis=0) if union else np.max(margins, axis=0)

    names = [f"{flat} {branch.name}" if flat else branch.name for branch, flat in zip(branches, plateaus, strict=True)]
    return Problem((" or " if union else " and ").join(names) + ", scaled" * bool(scales[0] != 1), dimension, g, target)
