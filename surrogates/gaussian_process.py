"""The Gaussian process behind kriging: Rasmussen and Williams (2006), chapters 2 and 5.

It models y = asinh(g / warp + sinh(skew)) - skew, which keeps the sign of g and tames its large values. The covariance
is a Matérn 5/2 term, with a length for each input and for a few oblique directions, plus a random trend in 1, uᵢ, uᵢ²
and ‖u‖². scikit-learn's regressor has no such kernel, and its gradient takes n² numbers for each setting.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from reliab.extend import Floats
from surrogates.distances import in_blocks, squared_distances

_TRENDS, _MOST_RIDGES = 3, 3
# The optimiser sees ridges in this unit, which makes them about as stiff as the other settings.
_RIDGE_UNIT, _RIDGE_PRIOR = 15.0, 9.0
_LEAST_NUGGET = 1e-10
# The likelihood is taken from at most this many runs, since each step costs their cube.
_MOST_TUNED = 400


@dataclass(frozen=True, eq=False)
class Settings:
    """`ridges` has a column for each oblique direction. `trend` and `nugget` are shares of the Matérn's variance."""

    lengths: Floats
    ridges: Floats
    trend: Floats
    nugget: float = 1e-7
    warp: float = 3.0
    skew: float = 0.0

    def scaled(self, u: Floats) -> Floats:
        return np.hstack([u / self.lengths, u @ self.ridges])

    def features(self, u: Floats) -> Floats:
        parts = [math.sqrt(share) * part for share, part in zip(self.trend, _trend_features(u), strict=True)]
        return np.hstack([np.ones((len(u), 1)), *parts])

    def warped(self, g: Floats) -> Floats:
        return np.arcsinh(g / self.warp + math.sinh(self.skew)) - self.skew

    def in_units_of(self, unit: float) -> "Settings":
        return replace(self, warp=self.warp / unit)

    def packed(self) -> Floats:
        logs = np.log(np.r_[self.lengths, self.trend, self.nugget, self.warp])
        return np.r_[logs, self.skew, _RIDGE_UNIT * self.ridges.ravel()]

    @classmethod
    def unpacked(cls, packed: Floats, dimension: int) -> "Settings":
        lengths, trend, (nugget, warp, skew), ridges = np.split(packed, dimension + np.array([0, _TRENDS, _TRENDS + 3]))
        ridges = ridges.reshape(dimension, -1) / _RIDGE_UNIT
        return cls(np.exp(lengths), ridges, np.exp(trend), math.exp(nugget), math.exp(warp), float(skew))


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """The process given the warped values `y` at `points`."""

    points: Floats
    y: Floats
    settings: Settings

    @cached_property
    def _solved(self) -> tuple[Floats, Floats, float]:
        """The inverse Cholesky factor, the weights of the mean, and the variance of the process."""
        factor = _cholesky(self._prior(self.points, self.points), self.settings.nugget)
        inverse = lapack.dtrtri(factor, lower=1)[0]
        whitened = inverse @ self.y
        return inverse, lapack.dpotrs(factor, self.y, lower=1)[0], max(whitened @ whitened / len(self.y), 1e-300)

    def _prior(self, a: Floats, b: Floats) -> Floats:
        covariance = _matern(squared_distances(self.settings.scaled(a), self.settings.scaled(b)))
        covariance += self.settings.features(a) @ self.settings.features(b).T
        return covariance

    def mean(self, u: Floats) -> Floats:
        return in_blocks(lambda block: self._prior(block, self.points) @ self._solved[1], u, len(self.points))

    def margin(self, u: Floats) -> Floats:
        return self.unwarped(self.mean(u))

    def unwarped(self, y: Floats) -> Floats:
        half = np.clip(y, -200, 200) / 2
        return 2 * self.settings.warp * np.cosh(half + self.settings.skew) * np.sinh(half)

    def mean_and_deviation(self, u: Floats) -> tuple[Floats, Floats]:
        inverse, weights, variance = self._solved

        def both(block: Floats) -> Floats:
            cross = self._prior(block, self.points)
            mean, explained = cross @ weights, blas.dtrmm(1.0, inverse, cross.T, lower=1, overwrite_b=1)
            left = 1 + (self.settings.features(block) ** 2).sum(axis=1) - np.einsum("ij,ij->j", explained, explained)
            return np.column_stack([mean, np.sqrt(variance * (np.maximum(left, 0) + self.settings.nugget))])

        mean, deviation = in_blocks(both, u, len(self.points)).T
        return mean, deviation

    def covariance(self, u: Floats) -> Floats:
        inverse, _, variance = self._solved
        explained = inverse @ self._prior(self.points, u)
        return variance * (self._prior(u, u) - explained.T @ explained)

    def left_out(self) -> Floats:
        """The mean at each run, given all the others (Dubrule, 1983)."""
        inverse, weights, _ = self._solved
        return self.y - weights / (inverse**2).sum(axis=0)


def fit_process(u: Floats, g: Floats, *, like: Settings | None = None, tune: bool = True) -> GaussianProcess:
    """The process of greatest posterior density. The search starts at the settings `like`, which not `tune` keeps.

    An infinite g counts by its sign alone, and so does a g that sticks at 0.
    """
    vague = ~np.isfinite(g) | ((g == 0) & ((g == 0).sum() > 2))
    sizes = np.abs(g[~vague & (g != 0)])
    typical = float(np.quantile(sizes, 0.75)) if len(sizes) else 1.0
    if vague.any():
        sign, guess = np.where(g[vague] <= 0, -1.0, 1.0), np.zeros(vague.sum())
        if (~vague).sum() > 2:
            guess = fit_process(u[~vague], g[~vague], like=like, tune=like is None).margin(u[vague])
        g = g.copy()
        g[vague] = sign * np.maximum(sign * guess, 0.1 * typical)
    if like is None or tune:
        like = _tuned(u, g, typical, like)
    return GaussianProcess(u, like.warped(g), like)


def _tuned(u: Floats, g: Floats, typical: float, like: Settings | None) -> Settings:
    from scipy.optimize import minimize

    kept = np.linspace(0, len(u) - 1, min(len(u), _MOST_TUNED)).astype(int)
    u, g, dimension = u[kept], g[kept] / typical, u.shape[1]
    largest = max(float(np.abs(g).max()), 1.0)
    limits = np.log([(0.2, 300)] * dimension + [(1e-5, 1e3)] * _TRENDS + [(_LEAST_NUGGET, 0.1), (0.05, 30 * largest)])
    cold = Settings(np.full(dimension, _usual_length(dimension)), np.empty((dimension, 0)), np.full(_TRENDS, 0.01))
    starts = [cold] if like is None else [like.in_units_of(typical), *[cold] * (len(u) <= 60)]
    # Each ridge has as many settings as there are inputs, and needs runs to match.
    ridges = min(len(u) // (4 * dimension + 20), dimension - 1, _MOST_RIDGES)
    ends = []
    for start in starts:
        if start.ridges.shape[1] < ridges:
            start = replace(start, ridges=np.column_stack([start.ridges, _new_ridge(start, u, g)]))
        bounds = np.vstack([limits, [(-3, 3)], *[(-5 * _RIDGE_UNIT, 5 * _RIDGE_UNIT)] * start.ridges.size])
        ends.append(
            minimize(
                lambda packed: _cost(Settings.unpacked(packed, dimension), u, g)[:2],
                np.clip(start.packed(), *bounds.T),
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                options={"maxfun": 40 if like is None else 30, "ftol": 1e-5},
            )
        )
    return Settings.unpacked(min(ends, key=lambda end: end.fun).x, dimension).in_units_of(1 / typical)


def _usual_length(dimension: int) -> float:
    return 3 * math.sqrt(dimension)


def _new_ridge(settings: Settings, u: Floats, g: Floats) -> Floats:
    """The direction in which a shorter length would gain the most."""
    return np.linalg.eigh(_cost(settings, u, g)[2])[1][:, 0] * 0.7 / settings.lengths.min()


def _cost(settings: Settings, u: Floats, g: Floats) -> tuple[float, Floats, Floats]:
    """-ln(likelihood × prior), the variance profiled out; its gradient by the packed settings, and by the metric."""
    count, dimension = u.shape
    scaled, features, y = settings.scaled(u), _trend_features(u), settings.warped(g)
    r = np.sqrt(5 * squared_distances(scaled, scaled))
    decay, trends = np.exp(-r), settings.features(u)
    slope = (1 + r) * decay
    factor = _cholesky(slope + r * r / 3 * decay + trends @ trends.T, settings.nugget)
    weights = lapack.dpotrs(factor, y, lower=1)[0]
    variance = max(float(y @ weights) / count, 1e-300)
    ratio = g / settings.warp
    shifted = ratio + math.sinh(settings.skew)
    stretch = np.hypot(1, shifted)
    cost = count / 2 * math.log(variance) + np.log(np.diag(factor)).sum() + np.log(settings.warp * stretch).sum()

    inverse = lapack.dpotri(factor, lower=1)[0]
    by_covariance = (inverse + np.tril(inverse, -1).T - np.outer(weights, weights / variance)) / 2
    by_square = by_covariance * slope * (-5 / 6)
    by_metric = 2 * ((u.T * by_square.sum(axis=1)) @ u - u.T @ (by_square @ u))
    by_shifted = (weights / variance + shifted / stretch) / stretch

    # The priors keep a few runs from declaring an input idle, or from seeing ridges in noise.
    logs = np.log(settings.lengths)
    apart, off = logs - logs.mean(), logs.mean() - math.log(_usual_length(dimension))
    cost += (apart @ apart + off**2 + settings.skew**2 + _RIDGE_PRIOR * (settings.ridges**2).sum()) / 2
    gradient = np.r_[
        -2 * np.diag(by_metric) / settings.lengths**2 + apart + off / dimension,
        settings.trend * [((by_covariance @ part) * part).sum() for part in features],
        settings.nugget * np.trace(by_covariance),
        count - by_shifted @ ratio,
        by_shifted.sum() * math.cosh(settings.skew) - weights.sum() / variance + settings.skew,
        (2 * by_metric @ settings.ridges + _RIDGE_PRIOR * settings.ridges).ravel() / _RIDGE_UNIT,
    ]
    return float(cost), gradient, by_metric


def _trend_features(u: Floats) -> tuple[Floats, Floats, Floats]:
    squares, root = u**2 / 9, math.sqrt(u.shape[1])
    return u / (3 * root), squares / root, squares.mean(axis=1, keepdims=True)


def _matern(squares: Floats) -> Floats:
    """Works in place, since this is where the time goes."""
    squares *= 5
    r = np.sqrt(squares)
    squares *= 1 / 3
    squares += r
    squares += 1
    squares *= np.exp(np.negative(r, out=r), out=r)
    return squares


def _cholesky(covariance: Floats, nugget: float) -> Floats:
    for jitter in nugget * 10.0 ** np.arange(24):
        factor, failed = lapack.dpotrf(covariance + jitter * np.eye(len(covariance)), lower=1, clean=1)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("The covariance of the runs is not finite.")
