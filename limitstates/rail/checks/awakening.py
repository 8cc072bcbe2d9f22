"""A train at rest averages its fixes to learn which track it is on."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from limitstates.arguments import number
from limitstates.rail.epochs import epochs_within
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.hazard.rate import SMALLEST, beyond
from reliab.quantities import Notice, Probability, Result, Trust

_MOST_SAMPLES = 10**15


@dataclass(frozen=True, kw_only=True)
class Awakening(Result):
    """`probability` is that the mean lies beyond the limit. The fields with `independent` ignore correlation.

    `samples_needed` is infinite where the bias alone breaks the allowed risk.
    """

    probability: Probability
    samples: int
    sigma_of_mean_m: float
    samples_needed: float
    time_needed_s: float
    independent_probability: float
    independent_samples_needed: float


def sigma_of_mean(process: GaussMarkov, samples: int, period_s: float) -> float:
    """sigma^2 / n * [1 + 2 sum (1 - k/n) rho^k], summed in closed form."""
    if not process.correlation_time_s or (decay := period_s / process.correlation_time_s) > 50:
        return process.sigma_m / math.sqrt(samples)

    def curve(x: float) -> float:  # exp(-x) - 1 + x, which cancels for a small x
        return math.expm1(-x) + x if x > 1e-3 else x * x / 2 * (1 - x / 3 + x * x / 12 - x**3 / 60)

    pairs = math.exp(-decay) * (curve(samples * decay) - samples * curve(decay)) / math.expm1(-decay) ** 2
    return process.sigma_m * math.sqrt(samples + 2 * pairs) / samples


def mean_risk(process: GaussMarkov, samples: int, *, period_s: float, limit_m: float, bias_m: float = 0.0) -> float:
    return beyond(limit_m, bias_m, sigma_of_mean(process, samples, period_s))


def static_awakening(
    *,
    sigma_m: float,
    correlation_time_s: float,
    duration_s: float,
    period_s: float = 1.0,
    limit_m: float = 1.5,
    bias_m: float = 0.0,
    allowed_risk: float = 1e-6,
) -> Awakening:
    """Give the risk that a standing train finds itself on the wrong track, after it has averaged its fixes [1]_.

    Parameters
    ----------
    sigma_m : float
        The standard deviation of the error across the track.
    correlation_time_s : float
        The time in which the correlation of the error falls to 1/e.
    duration_s : float
        The time of averaging.
    period_s : float
        The time between two fixes.
    limit_m : float
        The largest error across the track that is safe.
    bias_m : float
        An error that averaging does not reduce.
    allowed_risk : float
        The result also says how long the train must wait to reach this risk.

    Returns
    -------
    Awakening

    References
    ----------
    .. [1] Barbu, G. GNSS for rail: constraints and opportunities. Slides, UIC.

    Examples
    --------
    >>> from limitstates import rail
    >>> print(f"{rail.static_awakening(sigma_m=1, correlation_time_s=60, duration_s=600).probability.value:.2g}")
    0.00041
    """
    process, white = GaussMarkov(sigma_m, correlation_time_s), GaussMarkov(sigma_m, 0)
    period, limit = number("period", period_s, above=0), number("limit", limit_m, above=0)
    bias, allowed = number("bias", bias_m), number("allowed_risk", allowed_risk, above=0, below=0.5)
    samples = epochs_within(number("duration", duration_s, above=0), period)

    def risk(error: GaussMarkov, count: int) -> float:
        return mean_risk(error, count, period_s=period, limit_m=limit, bias_m=bias)

    def needed(error: GaussMarkov) -> float:
        if risk(error, _MOST_SAMPLES) >= allowed:
            return math.inf
        return 1 + bisect_left(range(1, _MOST_SAMPLES), True, key=lambda count: risk(error, count) < allowed)

    never = Notice("never_converges", "No time of averaging reaches the allowed risk: a bias does not average out.")
    value, count = risk(process, samples), needed(process)
    return Awakening(
        trust=Trust.EXACT if value > SMALLEST else Trust.BOUNDED,
        warnings=(never,) if count == math.inf else (),
        assumptions=(
            f"The error across the track is {bias:g} m plus a normal Gauss-Markov process of {sigma_m:g} m over "
            f"{correlation_time_s:g} s. Multipath at a standstill can be as good as constant; count it in the bias.",
        ),
        probability=Probability.exact(value) if value > SMALLEST else Probability(SMALLEST, 0, SMALLEST),
        samples=samples,
        sigma_of_mean_m=sigma_of_mean(process, samples, period),
        samples_needed=count,
        time_needed_s=count * period,
        independent_probability=risk(white, samples),
        independent_samples_needed=needed(white),
    )
