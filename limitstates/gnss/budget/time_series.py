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
    """Simulate range errors that are correlated in time.

    Noise and multipath are correlated over 120 s, the troposphere over 1800 s, and clock and orbit over 3600 s.

    Parameters
    ----------
    elevation_deg : array_like
        The elevation of each satellite.
    epochs : int
        The length of the series.
    errors : RangeErrors, optional
        The error budget.
    system : str
        The system of the satellites.
    step_s : float
        The time between two epochs.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    ndarray
        In metres.
    """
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
    """Give the range error of a fault that is a step and a ramp.

    Parameters
    ----------
    time_s : array_like
        The times at which the error is wanted.
    onset_s : float
        The start of the fault. The error is zero before it.
    step_m, ramp_m_s : float
        The size of the step, and the slope of the ramp.

    Returns
    -------
    ndarray
        In metres.

    Examples
    --------
    >>> from limitstates.gnss import budget
    >>> print(budget.fault_profile([0, 10, 20], onset_s=5, step_m=2, ramp_m_s=1))
    [ 0.  7. 17.]
    """
    since = numbers("time_s", time_s) - number("onset_s", onset_s)
    return np.where(since >= 0, number("step_m", step_m) + number("ramp_m_s", ramp_m_s) * since, 0.0)
