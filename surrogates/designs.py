"""Designs of experiments. Each returns one point a row, around the origin and at unit scale."""

import itertools
import math
import numbers
from collections.abc import Sequence

import numpy as np

from reliab import InputError
from reliab.extend import Floats, quoted

__all__ = ["latin_hypercube", "potential_field", "sobol", "star"]

Seed = int | np.random.Generator


def latin_hypercube(count: int, dimension: int, *, rng: Seed = 0) -> Floats:
    """Spread points so that each of `count` slices of every axis holds one [1]_.

    Of several such designs, it takes the one whose points lie farthest apart.

    Parameters
    ----------
    count, dimension : int
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    ndarray
        One row for each point, with values from -1 to 1.

    References
    ----------
    .. [1] McKay, Beckman and Conover (1979), A comparison of three methods for selecting values of input variables in
       the analysis of output from a computer code, Technometrics 21.

    Examples
    --------
    >>> latin_hypercube(10, 3).shape
    (10, 3)
    """
    from scipy.spatial.distance import pdist

    _require_counts(count=count, dimension=dimension)
    rng = np.random.default_rng(rng)
    slices = np.tile(np.arange(count), (dimension, 1))
    tries = [
        2 * (rng.permuted(slices, axis=1).T + rng.random((count, dimension))) / count - 1
        for _ in range(30 if 1 < count <= 300 else 1)
    ]
    return tries[0] if len(tries) == 1 else max(tries, key=lambda points: pdist(points).min())


def sobol(count: int, dimension: int, *, rng: Seed = 0) -> Floats:
    """Take the first points of a scrambled Sobol sequence [1]_.

    Parameters
    ----------
    count : int
        A power of two gives the most even spread.
    dimension : int
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    ndarray
        One row for each point, with values from -1 to 1.

    References
    ----------
    .. [1] Sobol (1967), On the distribution of points in a cube and the approximate evaluation of integrals, USSR
       Computational Mathematics and Mathematical Physics 7.

    Examples
    --------
    >>> sobol(16, 2).shape
    (16, 2)
    """
    from scipy.stats import qmc

    _require_counts(count=count, dimension=dimension)
    return 2 * qmc.Sobol(dimension, seed=np.random.default_rng(rng)).random_base2((count - 1).bit_length())[:count] - 1


def star(dimension: int, *, radii: Sequence[float] = (1.0,), interactions: bool = False) -> Floats:
    """Take the centre, and the points at plus and minus each radius on every axis.

    Parameters
    ----------
    dimension : int
    radii : sequence of float, optional
    interactions : bool, optional
        Also take a point between every two axes.

    Returns
    -------
    ndarray
        One row for each point.

    Examples
    --------
    >>> star(2).shape
    (5, 2)
    """
    _require_counts(dimension=dimension)
    _require_radii(radii)
    axes = np.eye(dimension)
    pairs = itertools.combinations(axes, 2) if interactions else ()
    between = [max(radii) * (first + second) / math.sqrt(2) for first, second in pairs]
    return np.vstack([np.zeros(dimension), *(sign * radius * axes for radius in radii for sign in (1, -1)), *between])


def potential_field(count: int, dimension: int, *, radii: Sequence[float] = (1.0,), rng: Seed = 0) -> Floats:
    """Spread points on spheres, by letting them repel each other [1]_.

    Parameters
    ----------
    count : int
        The number of points on each sphere.
    dimension : int
    radii : sequence of float, optional
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    ndarray
        One row for the centre, and one for each point.

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes, section V.1.5.

    Examples
    --------
    >>> potential_field(6, 3).shape
    (7, 3)
    """
    _require_counts(count=count, dimension=dimension)
    _require_radii(radii)
    if dimension == 1:  # its sphere has only two points
        return star(1, radii=radii)
    rng = np.random.default_rng(rng)
    spheres = [radius * _repelled(rng.standard_normal((count, dimension))) for radius in radii]
    return np.vstack([np.zeros(dimension), *spheres])


def _repelled(points: Floats) -> Floats:
    points = points / np.linalg.norm(points, axis=1, keepdims=True)
    last_energy, step = math.inf, 0.1
    for iteration in range(5000 if len(points) > 1 else 0):
        squares = np.maximum(2 - 2 * points @ points.T, 1e-12)
        np.fill_diagonal(squares, np.inf)
        if iteration % 20 == 0:
            # Equal spacings would be no test of rest: most counts have no such arrangement, and close pairs pass it.
            energy = float((1 / squares).sum())
            step, last_energy = step / 2 if energy > last_energy * (1 - 1e-4) else step, energy
            if step < 1e-3:
                break
        force = -(squares**-2) @ points  # Σ (uᵢ - uⱼ)/ρ⁴, but for a radial part
        force -= (force * points).sum(axis=1, keepdims=True) * points
        points += force * (step * math.sqrt(squares.min()) / max(np.linalg.norm(force, axis=1).max(), 1e-300))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def _require_counts(**counts: object) -> None:
    for name, count in counts.items():
        if not isinstance(count, numbers.Integral) or int(count) < 1:
            raise InputError(f"got {quoted(count)}. Write a whole number of at least 1.", name)


def _require_radii(radii: Sequence[float]) -> None:
    if not len(radii) or not all(0 < radius < math.inf for radius in radii):
        raise InputError("expected one or more radii above 0.", "radii")
