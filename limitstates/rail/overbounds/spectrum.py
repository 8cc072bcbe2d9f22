"""A sum of Gauss-Markov processes whose spectrum lies above that of a log with gaps.

The idea of bounding the spectrum is that of Langel, Crespillo and Joerger (2021).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.overbounds.grid import Grid, lagged_products, pair_counts
from reliab import AnalysisError
from reliab.extend import Floats, Ints

_LAGS_AT_ONCE = 2**14
# A process with less than this share of the variance is left out, and the others make up for it.
_LEAST_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Bands:
    """For plots, in m^2/Hz: by band, the mean periodogram, its upper limit, and what the processes would give."""

    edges_hz: Floats
    observed: Floats
    limit: Floats
    bound: Floats


def band_edges(size: int) -> Ints:
    """The first bin of each band, and one past the last bin."""
    edges = [1, 8]
    while 3 * edges[-1] <= size // 2:
        edges.append(2 * edges[-1])
    return np.array([*edges, size // 2 + 1])


def _band_means(products: Floats, pairs: np.ndarray, decay: Floats, edges: Ints, size: int) -> Floats:
    """By band, the mean of 2 sum a(k) cos(omega k) over k > 0: for a = `products`, then for each rho^(k - 1) `pairs`.

    The cosines of a band add up to a difference of two sines (Dirichlet's kernel), so no transform is needed.
    """
    offsets, odd = np.arange(min(_LAGS_AT_ONCE, len(products))), 2 * edges - 1
    angles = np.pi / size * (offsets[:, None] * odd % (2 * size))
    sines, cosines = np.sin(angles), np.cos(angles)
    powers = np.where((exponent := -decay[:, None] * offsets) > -200, np.exp(np.maximum(exponent, -200)), 0.0)
    sums = np.zeros((1 + len(decay), len(edges)))
    for first in range(1, len(products), len(offsets)):
        lags = np.arange(first, min(first + len(offsets), len(products)))
        angle, count = np.pi / size * (first * odd % (2 * size)), len(lags)
        kernel = sines[:count] * np.cos(angle) + cosines[:count] * np.sin(angle)
        weight, alive = 1 / np.sin(np.pi / size * lags), np.flatnonzero(decay * (first - 1) < 200)
        sums[0] += (products[lags] * weight) @ kernel
        terms = (powers[alive, :count] * (pairs[lags] * weight)) @ kernel
        sums[1 + alive] += np.exp(-decay[alive, None] * (first - 1)) * terms
    return np.diff(sums, axis=1) / np.diff(edges)


def _periodograms(
    values: Floats, pairs: np.ndarray, decay: Floats, edges: Ints, size: int, *, of_steps: bool
) -> tuple[Floats, Floats]:
    """By band, the mean periodogram of the values; and by band and process, that of a unit process with these gaps."""
    products, rho = lagged_products(values), np.exp(-decay)[:, None]
    means = _band_means(products, pairs, decay, edges, size) / pairs[0]
    # A step has the covariance 2 (1 - rho) at lag 0, and -(1 - rho)^2 rho^(k - 1) at lag k.
    rest = -np.expm1(-decay)[:, None]
    expected = 2 * rest - rest**2 * means[1:] if of_steps else 1 + rho * means[1:]
    return np.maximum(products[0] / pairs[0] + means[0], 0.0), np.maximum(expected.T, 0.0)


def _upper_limits(observed: Floats, edges: Ints, share_present: float, risk: float) -> Floats:
    # With a fraction of one degree of freedom, the quantile would be 0 to within rounding.
    freedom = np.maximum(2 * np.diff(edges) * share_present, 0.5)
    return observed * freedom / (2 * gammaincinv(freedom / 2, risk))


def _least_variances(expected: Floats, limits: Floats) -> Floats:
    """The variances of least sum for which ``expected @ variances`` reaches every limit."""
    from scipy.optimize import linprog

    # In units of the variance that the most demanding band needs. A band that needs next to none is raised to that.
    needed = limits / expected.max(axis=1)
    scale = float(needed.max())
    rows = expected * (scale / np.maximum(limits, 1e-9 * scale * expected.max(axis=1)))[:, None]
    solution = linprog(np.ones(rows.shape[1]), A_ub=-rows, b_ub=-np.ones(len(rows)))
    if not solution.success:
        raise AnalysisError(f"No sum of processes was found that bounds the spectrum: {solution.message}")
    variances = np.where(solution.x > _LEAST_SHARE * solution.x.sum(), solution.x, 0.0)
    return variances * scale / min(float((rows @ variances).min()), 1.0)


def bounding_processes(
    grid: Grid, error_m: Floats, period_s: float, confidence: float
) -> tuple[list[GaussMarkov], Bands]:
    """White noise, and processes whose correlation times double from the period up to an eighth of the log."""
    size, edges = grid.size, band_edges(grid.size)
    times = np.append(0.0, 2.0 ** np.arange(int(math.log2(size / 8)) + 1))
    decay, risk = 1 / np.maximum(times, 1e-3), (1 - confidence) / (len(edges) - 1)
    values = grid.filled(error_m - error_m.mean())
    observed, expected = _periodograms(values, grid.pairs, decay, edges, size, of_steps=False)
    limits = _upper_limits(observed, edges, grid.pairs[0] / size, risk)

    # Gaps spread slow errors over all frequencies, and so hide fast ones. The steps between neighbours show them.
    has_step, fast = grid.present[1:] & grid.present[:-1], edges[edges >= size / 32]
    values = np.diff(values)
    values *= has_step
    pairs = pair_counts(has_step)
    of_steps, expected_of_steps = _periodograms(values, pairs, decay, fast, size, of_steps=True)
    step_limits = _upper_limits(of_steps, fast, pairs[0] / size, risk)

    variances = _least_variances(np.vstack([expected, expected_of_steps]), np.append(limits, step_limits))
    processes = [GaussMarkov(math.sqrt(v), float(t * period_s)) for v, t in zip(variances, times, strict=True) if v > 0]
    densities = (2 * period_s * values for values in (observed, limits, expected @ variances))
    return processes, Bands((edges - 0.5) / (size * period_s), *densities)
