"""Range errors in time (Martineau 2008, 3-33 to 3-44)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from limitstates.gnss.budget.range_errors import RangeErrors, troposphere_mapping
from reliab.extend import Floats


def correlated_errors(
    sigma_m: ArrayLike, epochs: int, *, correlation_time_s: float, step_s: float = 1.0, rng: int | np.random.Generator
) -> Floats:
    """A stationary first-order Gauss-Markov series for each sigma, of shape (epochs, ...)."""
    from scipy.signal import lfilter

    sigma = numbers("sigma_m", sigma_m, least=0)
    decay = number("step_s", step_s, above=0) / number("correlation_time_s", correlation_time_s, above=0)
    drive = np.random.default_rng(rng).standard_normal((int(number("epochs", epochs, least=1)), *sigma.shape))
    drive[1:] *= math.sqrt(-math.expm1(-2 * decay))
    return sigma * lfilter([1.0], [1.0, -math.exp(-decay)], drive, axis=0)


def range_error_series(
    elevation_deg: ArrayLike,
    epochs: int,
    *,
    errors: RangeErrors | None = None,
    system: str = "GPS",
    step_s: float = 1.0,
    rng: int | np.random.Generator = 0,
) -> Floats:
    """Noise and multipath, troposphere, and clock and orbit, correlated over 120 s, 1800 s and 3600 s."""
    elevation, errors = numbers("elevation_deg", elevation_deg, least=0, most=90), errors or RangeErrors()
    generator = np.random.default_rng(rng)
    parts = {
        120.0: np.sqrt(errors.user_variance(elevation, system)),
        1800.0: 0.12 * troposphere_mapping(elevation),
        3600.0: np.full(elevation.shape, errors.signal_in_space_m[0]),
    }
    series = [
        correlated_errors(sigma, epochs, correlation_time_s=time_s, step_s=step_s, rng=generator)
        for time_s, sigma in parts.items()
    ]
    return np.sum(series, axis=0)


def fault_profile(time_s: ArrayLike, *, onset_s: float = 0.0, step_m: float = 0.0, ramp_m_s: float = 0.0) -> Floats:
    """Zero before the onset, then a step plus a ramp."""
    since = numbers("time_s", time_s) - number("onset_s", onset_s)
    return np.where(since >= 0, number("step_m", step_m) + number("ramp_m_s", ramp_m_s) * since, 0.0)
