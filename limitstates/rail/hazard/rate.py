"""The hazard rate of a Gauss-Markov position error, by the exact method."""

import math
from dataclasses import dataclass

from scipy.special import ndtr

from limitstates.arguments import number
from limitstates.rail.epochs import HOUR_S, epochs_to_alert, epochs_within
from limitstates.rail.hazard.continuous import continuous_exceedance
from limitstates.rail.hazard.exceedance import exceedance
from reliab import InputError
from reliab.extend import Problems
from reliab.quantities import Notice, Probability, Rate, Result, Trust

APPROACHES_PER_H = 24.0  # of 150 s each
SMALLEST = 1e-290
BELOW_SMALLEST = Notice("below_smallest", f"The probability is below {SMALLEST:g}, which is given as its bound.")


@dataclass(frozen=True, kw_only=True)
class NaiveFigures:
    """For comparison only: the risk per fix, times 24 as if it were per approach, and times the fixes in an hour."""

    per_fix: float
    times_24: float
    times_fixes: float


def naive_figures(per_fix: float, samples: int) -> NaiveFigures:
    return NaiveFigures(per_fix=per_fix, times_24=APPROACHES_PER_H * per_fix, times_fixes=samples * per_fix)


def beyond(limit: float, mean: float, sigma: float) -> float:
    """The probability that a normal value lies outside ±`limit`."""
    return float(ndtr((mean - limit) / sigma) + ndtr((-mean - limit) / sigma))


@dataclass(frozen=True, kw_only=True)
class HazardRate(Result):
    """`probability` is p, of at least one hazard within an hour; `rate` is -ln(1 - p) per hour.

    `episodes_per_h` counts every run beyond the limit, as a log does, so one excursion that flickers counts several
    times. `continuous_once` is p for an error that is watched without pause and has no time to alert.
    """

    probability: Probability
    rate: Rate
    samples: int
    consecutive: int
    episodes_per_h: float
    continuous_once: float | None
    naive: NaiveFigures


def window(period_s: float, time_to_alert_s: float, duration_s: float = HOUR_S) -> tuple[int, int]:
    """The number of fixes in `duration_s`, and how many in a row make a hazard."""
    period = number("period", period_s, least=1e-3, most=duration_s)
    samples = epochs_within(duration_s, period)
    run = epochs_to_alert(number("time_to_alert", time_to_alert_s, least=0), period)
    if run > samples:
        message = f"no error can outlast {time_to_alert_s:g} s within {duration_s:g} s. Write a shorter time."
        raise InputError(message, "time_to_alert")
    return samples, run


def window_warnings(samples: int, run: int) -> tuple[Notice, ...]:
    if run - 1 <= samples / 100:
        return ()
    message = (
        f"Only runs that lie wholly within the hour count, and the time to alert takes up {(run - 1) / samples:.0%} "
        f"of it. In unbroken service the rate is up to {samples / (samples - run + 1):.3g} times higher."
    )
    return (Notice("long_time_to_alert", message),)


def event_text(alert_limit_m: float, period_s: float, run: int) -> str:
    lasting = "at any fix" if run == 1 else f"at {run} consecutive fixes"
    return f"The hazard is an error beyond ±{alert_limit_m:g} m {lasting}, with a fix every {period_s:g} s."


def limit_in_sigmas(sigma_m: float, alert_limit_m: float) -> float:
    b = number("alert_limit", alert_limit_m, above=0) / number("sigma", sigma_m, above=0)
    if b < 1e-6:
        raise InputError(f"is {b:.3g} times sigma, so the error is always beyond it. Check the units.", "alert_limit")
    return b


def hazard_rate(
    *, sigma_m: float, correlation_time_s: float, period_s: float, alert_limit_m: float, time_to_alert_s: float = 0.0
) -> HazardRate:
    """How often a stationary first-order Gauss-Markov error lies beyond the alert limit for the time to alert.

    Parameters
    ----------
    sigma_m, correlation_time_s : float
        Of the error along one axis. A correlation time of 0 is white noise.
    period_s : float
        Between fixes.
    time_to_alert_s : float
        A hazard takes floor(time_to_alert_s / period_s) + 1 consecutive fixes; with 0, any one.

    Returns
    -------
    HazardRate
        Exact to a relative 1e-6.
    """
    problems = Problems()
    with problems.under():
        b = limit_in_sigmas(sigma_m, alert_limit_m)
    with problems.under():
        tau = number("correlation_time", correlation_time_s, least=0, most=1e12)
    with problems.under():
        samples, run = window(period_s, time_to_alert_s)
    problems.raise_any()
    per_fix, warnings = 2 * float(ndtr(-b)), window_warnings(samples, run)
    exceeded = (
        exceedance(b, period_s / tau if tau else math.inf, samples, run) if samples * per_fix > SMALLEST else None
    )
    if exceeded and exceeded.probability > SMALLEST:
        trust, probability = Trust.EXACT, Probability.exact(exceeded.probability, basis="hour")
        rate = Rate.exact(-exceeded.log_survival)
    else:
        trust, probability = Trust.BOUNDED, Probability(SMALLEST, 0, SMALLEST, basis="hour")
        rate = Rate(SMALLEST, 0, SMALLEST)
        warnings += (BELOW_SMALLEST,)
    return HazardRate(
        trust=trust,
        warnings=warnings,
        assumptions=(
            event_text(alert_limit_m, period_s, run),
            f"The error is a stationary Gauss-Markov process with mean 0, sigma {sigma_m:g} m and correlation time "
            f"{tau:g} s, and its law is normal out to {b:.3g} sigmas. There is no fault and no monitor.",
        ),
        probability=probability,
        rate=rate,
        samples=samples,
        consecutive=run,
        episodes_per_h=exceeded.runs_per_sample * HOUR_S / period_s if exceeded else 0.0,
        continuous_once=continuous_exceedance(b, HOUR_S / tau) if exceeded and tau > 1e-9 else None,
        naive=naive_figures(per_fix, samples),
    )
