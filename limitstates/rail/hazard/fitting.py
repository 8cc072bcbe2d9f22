"""Fits a Gauss-Markov process to logged errors, and checks whether it describes them."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import chdtri, ndtr

from limitstates.rail.hazard.rate import hazard_rate
from limitstates.rail.logs.timeline import checked_times, column, usual_period
from limitstates.rail.overbounds.grid import Grid
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import UNSTORED, Estimate, Notice, Probability, Rate, Result, Trust

_LEAST_INDEPENDENT = 30
_MOST_LAGS = 2**18
_MOST_MEMORY_RATIO = 2.5  # empirical: docs/benchmarks/localisation.md gives what it finds and its false alarms


@dataclass(frozen=True, kw_only=True)
class TailShare:
    """The share of errors further than `sigmas` from their mean."""

    sigmas: float
    observed: float
    normal: float


@dataclass(frozen=True, kw_only=True)
class ErrorFit(Result):
    """`probability` and `rate` need an alert limit. They extend the normal law far beyond the data."""

    sigma_m: Estimate
    correlation_time_s: Estimate
    mean_m: float
    period_s: float
    epochs: int
    independent_epochs: float
    largest_sigmas: float
    tail: tuple[TailShare, ...]
    tail_is_normal: bool
    is_gauss_markov: bool
    probability: Probability | None
    rate: Rate | None
    # The observed correlation, by lag in periods.
    correlation: Floats = field(metadata=UNSTORED, repr=False, compare=False)


def _correlation(steps: Floats, z: Floats) -> Floats:
    """By lag, from the pairs that were observed, as 1 less half the mean squared difference. `steps` are in periods."""
    lags = min(max(len(z) // 4, 1), _MOST_LAGS)
    slots = np.append(0, np.cumsum(np.clip(np.rint(steps), 1, lags + 1).astype(np.int64)))
    sums, size = np.zeros((2, lags + 1)), 8 * _MOST_LAGS
    for block in np.unique(slots // size):  # a pair across two blocks is left out
        start, stop = np.searchsorted(slots, [block * size, (block + 1) * size])
        at = slots[start:stop] - slots[start]
        filled = np.zeros((3, length := next_fast_len(int(at[-1]) + lags + 1)))
        filled[:, at] = z[start:stop] ** np.arange(3)[:, None]
        present, value, square = rfft(filled)
        halved = (present.conj() * square).real - np.abs(value) ** 2
        sums += irfft([np.abs(present) ** 2, halved], length)[:, : lags + 1]
    return np.where(sums[0] > 0.5, 1 - sums[1] / np.maximum(sums[0], 0.5), np.nan)


def _decay_time(correlation: float, lag_s: float) -> float:
    return 0.0 if correlation <= 0 else min(-lag_s / math.log(min(correlation, 1 - 1e-15)), 1e12)


def fit_error(
    time_s: ArrayLike,
    error_m: ArrayLike,
    *,
    alert_limit_m: float | None = None,
    time_to_alert_s: float = 0.0,
    period_s: float | None = None,
) -> ErrorFit:
    """Estimate the sigma and the correlation time of a logged position error.

    Parameters
    ----------
    time_s : array_like
        The time of each row. The rows need not be sorted.
    error_m : array_like
        The error along one axis, with its sign. NaN is a gap.
    alert_limit_m : float, optional
        The largest position error that is safe.
    time_to_alert_s : float
        An error is a hazard only if it lasts longer than this.
    period_s : float, optional
        The time between two fixes. By default it follows from the times.

    Returns
    -------
    ErrorFit
    """
    time = checked_times(time_s)
    error, rows = column("error_m", error_m, len(time)), len(time)
    if np.isinf(error).any():
        raise InputError("this error is infinite, so no law fits.", "error_m", int(np.isinf(error).argmax()))
    time, first = np.unique(time[known := ~np.isnan(error)], return_index=True)
    error, count = error[known][first], len(time)
    if count < 20 or not np.ptp(error):
        raise InputError("a fit needs at least 20 errors at different times, and not all equal.")
    period, mean, sigma = usual_period(time, period_s), float(error.mean()), float(error.std(ddof=1))
    z = (error - mean) / sigma
    correlation = _correlation(np.diff(time) / period, z)
    if math.isnan(rho := max(float(correlation[1]), 0.0)):
        raise InputError(f"no two rows are {period:g} s apart. Check the period.")
    tau = _decay_time(rho, period)
    # Noise on top of a slow error shows as a short time from neighbours and a long one from further lags.
    fallen = np.flatnonzero(correlation < rho / math.e)
    lag = int(fallen[0]) if len(fallen) else len(correlation) - 1
    slow = (lag - 1) * period if rho > 5 / math.sqrt(count) else 0.0
    memory = math.exp(-period / max(tau, slow)) if rho else 0.0
    independent = max(count * (1 - memory**2) / (1 + memory**2), 2.0)
    allowed = 1.5 * math.exp(5 / math.sqrt(independent))
    is_markov = not slow or (tau - period) / allowed <= slow <= (tau + 2 * period) * allowed

    # A small slow part hardly moves the first lags, but leaves far fewer independent errors.
    correlated, fitted = Grid.of(time, period).correlated_epochs(error), (1 + rho) / max(1 - rho, 1e-15)
    memory_fault = ""
    if not is_markov:
        memory_fault = (
            f"Neighbours give a correlation time of {tau:.3g} s, but the correlation falls by 1/e in {slow:.3g} s."
        )
    elif correlated > _MOST_MEMORY_RATIO * fitted:
        is_markov, independent = False, max(min(independent, count / correlated), 2.0)
        memory_fault = (
            f"One independent error takes {correlated:.3g} epochs, but {fitted:.3g} under the fitted process. So the "
            "error has a slower part."
        )

    largest = float(np.abs(z).max())
    excess = (float(np.mean(z**4)) - 3) / math.sqrt(24 / count * (1 + memory**4) / (1 - memory**4))
    is_normal = bool(count * 2 * ndtr(-largest) > 0.002 and excess < 4)
    faults = {
        "heavy_tail": not is_normal
        and f"The tail is heavier than the normal law's: the largest error is {largest:.3g} sigmas. A rate from this "
        "sigma is too low. Use rail.overbound, or count episodes with rail.log.",
        "not_gauss_markov": memory_fault and f"{memory_fault} Use rail.overbound, or a sum of processes.",
        "short_log": independent < _LEAST_INDEPENDENT
        and f"The log holds only about {independent:.0f} independent errors. Record for longer.",
        "one_signed": not error.min() < 0 < error.max()
        and "All errors have one sign. Give the signed error along one axis, not a distance.",
    }
    warnings = [Notice(code, message) for code, message in faults.items() if message]
    trust = Trust.UNRELIABLE if warnings else Trust.ESTIMATED
    if count < rows:
        message = f"{rows - count:,} rows have no error or repeat a time. They were left out."
        warnings.append(Notice("skipped_rows", message))
    probability = rate = None
    assumptions = ["The error is stationary."]
    if alert_limit_m is not None:
        if abs(mean) >= alert_limit_m > 0:
            raise InputError(f"the mean error, {mean:.4g} m, is beyond it already.", "alert_limit")
        hazard = hazard_rate(
            sigma_m=sigma,
            correlation_time_s=tau,
            period_s=period,
            alert_limit_m=alert_limit_m - abs(mean),
            time_to_alert_s=time_to_alert_s,
        )
        probability, rate = Probability(hazard.probability.value, basis="hour"), Rate(hazard.rate.value)
        trust = Trust.worst(trust, Trust.APPROXIMATE)
        assumptions += [f"The mean error, {abs(mean):.3g} m, is taken off the alert limit.", *hazard.assumptions]
        message = (
            f"The data reach {largest:.3g} sigmas; the rate rests on the normal law at "
            f"{(alert_limit_m - abs(mean)) / sigma:.3g}. Link rail.hazard_rate to a rail.overbound."
        )
        warnings += [*hazard.warnings, Notice("extrapolated_tail", message)]
    doubt = 1.96 * math.sqrt((1 - rho**2) / count)
    return ErrorFit(
        trust=trust,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
        sigma_m=Estimate(sigma, *(sigma * math.sqrt(independent / chdtri(independent, p)) for p in (0.025, 0.975))),
        correlation_time_s=Estimate(tau, _decay_time(rho - doubt, period), _decay_time(rho + doubt, period)),
        mean_m=mean,
        period_s=period,
        epochs=count,
        independent_epochs=independent,
        largest_sigmas=largest,
        tail=tuple(
            TailShare(sigmas=k, observed=float(np.mean(np.abs(z) > k)), normal=2 * float(ndtr(-k))) for k in range(1, 6)
        ),
        tail_is_normal=is_normal,
        is_gauss_markov=is_markov,
        probability=probability,
        rate=rate,
        correlation=correlation[: max(4 * lag, 10)],
    )
