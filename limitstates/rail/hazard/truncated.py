"""Normal vectors within bounds, drawn one component at a time under the minimax tilt.

Botev (2017), The normal law under linear restrictions: simulation and estimation via minimax tilting, Journal of the
Royal Statistical Society B 79, 125-148.
"""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliab.extend import Floats


def _mirrored(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """The interval moved into the lower tail, where the cdf keeps its digits, and the sign that undoes this."""
    flip = low > -high
    return np.where(flip, -high, low), np.where(flip, -low, high), np.where(flip, -1.0, 1.0)


def log_mass(low: Floats, high: Floats) -> Floats:
    low, high, _ = _mirrored(low, high)
    return log_ndtr(high) + np.log(np.maximum(-np.expm1(log_ndtr(low) - log_ndtr(high)), 1e-300))


def draw_between(low: Floats, high: Floats, rng: np.random.Generator) -> Floats:
    left, right, sign = _mirrored(low, high)
    share = np.log1p(-rng.random(len(low))) + log_mass(low, high)
    return sign * np.clip(ndtri_exp(np.minimum(np.logaddexp(log_ndtr(left), share), -1e-17)), left, right)


def minimax_tilt(factor: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
    """For low < factor @ z < high: the mean of each z under the proposal, and the log of the largest weight.

    Any tilt keeps the estimate unbiased, so a search that stalls only costs precision.
    """
    scale = np.diag(factor)
    coupling, low, high = factor / scale[:, None] - np.eye(len(low)), low / scale, high / scale

    def state(x: Floats, tilt: Floats) -> tuple[Floats, Floats, float]:
        shift = tilt + coupling @ x
        left, right = low - shift, high - shift
        mass = log_mass(left, right)
        at_left, at_right = (np.exp(-end * end / 2 - mass) / math.sqrt(2 * math.pi) for end in (left, right))
        mean = at_left - at_right
        slope = np.nan_to_num(left) * at_left - np.nan_to_num(right) * at_right - mean**2
        residual = np.concatenate([coupling.T @ mean - tilt, tilt - x + mean])
        return residual, np.clip(slope, -1 + 1e-12, 0), float(mass.sum() + tilt @ (tilt / 2 - x))

    point = np.zeros((2, len(low)))
    for k in range(len(low)):  # a start that meets every bound
        point[0, k] = np.clip(0, low[k] - coupling[k] @ point[0], high[k] - coupling[k] @ point[0])
    residual, slope, value = state(*point)
    for _ in range(60):
        if np.abs(residual).max() < 1e-5:
            break
        mixed = slope[:, None] * coupling - np.eye(len(low))
        jacobian = np.block([[coupling.T @ (slope[:, None] * coupling), mixed.T], [mixed, np.diag(1 + slope)]])
        step = np.linalg.solve(jacobian, -residual).reshape(2, -1)
        for halvings in range(20):
            trial = state(*(point + step / 2**halvings))
            if np.linalg.norm(trial[0]) < np.linalg.norm(residual):
                point, (residual, slope, value) = point + step / 2**halvings, trial
                break
        else:
            break
    return point[1], value
