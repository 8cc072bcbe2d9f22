"""Checks of a fix against the Doppler speed and against the route map."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp, ndtr

from limitstates.arguments import number
from limitstates.rail.checks.system_levels import hourly_bounds
from limitstates.rail.hazard.rate import APPROACHES_PER_H, SMALLEST, limit_in_sigmas
from limitstates.rail.hazard.truncated import log_mass
from reliab.quantities import Probability, Rate, Result, Trust


@dataclass(frozen=True, kw_only=True)
class CheckedFix(Result):
    """`probability` is that of an accepted fix beyond the alert limit; `rate` bounds how often that happens.

    `unchecked` is the same without the check. `slide_per_fix` and `slide_times_24` are the slides' arithmetic, for
    comparison only.
    """

    probability: Probability
    rate: Rate
    unchecked: float
    threshold_m: float
    rejected_share: float
    slide_per_fix: float
    slide_times_24: float


def _result(risk: float, slide: float, period_s: float, notes: tuple[str, ...], **more: Any) -> CheckedFix:
    risk = min(max(risk, SMALLEST), 1.0)
    probability = Probability(risk, risk if risk > SMALLEST else 0.0, risk, basis="fix")
    return CheckedFix(
        trust=Trust.BOUNDED,
        assumptions=(*notes, f"The rate is the risk per fix times the fixes in an hour, one every {period_s:g} s."),
        probability=probability,
        rate=hourly_bounds(probability, period_s),
        slide_per_fix=slide,
        slide_times_24=APPROACHES_PER_H * slide,
        **more,
    )


def doppler_voting(
    *,
    sigma_m: float,
    correlation_time_s: float,
    alert_limit_m: float,
    doppler_sigma_m_s: float,
    period_s: float = 1.0,
    threshold_m: float | None = None,
    common_cause: float = 0.0,
) -> CheckedFix:
    """Give the risk of a fix that was checked against the Doppler speed [1]_.

    The fix before is carried forward by the Doppler speed. The new fix is accepted only if it lies near that place. The
    check sees only the change of the error, so a slow drift passes.

    Parameters
    ----------
    sigma_m : float
        The standard deviation of the position error.
    correlation_time_s : float
        The time in which the correlation of the error falls to 1/e.
    alert_limit_m : float
        The largest position error that is safe.
    doppler_sigma_m_s : float
        The standard deviation of the Doppler speed.
    period_s : float
        The time between two fixes.
    threshold_m : float, optional
        The largest distance that is accepted. The default is three standard deviations of the change.
    common_cause : float
        The share of large errors that mislead the Doppler channel too.

    Returns
    -------
    CheckedFix

    References
    ----------
    .. [1] Barbu, G. GNSS for rail: constraints and opportunities. Slides, UIC.

    Examples
    --------
    >>> from limitstates import rail
    >>> check = rail.doppler_voting(sigma_m=5, correlation_time_s=60, alert_limit_m=20, doppler_sigma_m_s=0.1)
    >>> print(f"{check.unchecked:.2g} {check.threshold_m:.2f}")
    6.3e-05 2.74
    """
    b, period = limit_in_sigmas(sigma_m, alert_limit_m), number("period", period_s, above=0)
    tau = number("correlation_time", correlation_time_s, least=0)
    lost = -math.expm1(-period / tau) if tau else 1.0  # 1 - rho
    noise = number("doppler_sigma", doppler_sigma_m_s, least=0) * period / sigma_m
    change, given = math.sqrt(2 * lost + noise**2), math.sqrt(lost * (2 - lost) + noise**2)
    threshold = 3 * change if threshold_m is None else number("threshold", threshold_m, above=0) / sigma_m
    # Given the error x, in sigmas, its change has the mean (1 - rho) x and the standard deviation `given`.
    nodes, weights = np.polynomial.legendre.leggauss(200)
    half = (math.hypot(b, 9) - b) / 2
    x = b + half * (nodes + 1)
    passing = log_mass((-threshold - lost * x) / given, (threshold - lost * x) / given)
    missed = math.exp(logsumexp(passing - x * x / 2, b=weights)) * half * math.sqrt(2 / math.pi)
    beta, unchecked = number("common_cause", common_cause, least=0, most=1), 2 * float(ndtr(-b))
    note = (
        f"The error is a Gauss-Markov process of {sigma_m:g} m over {tau:g} s. Each fix is compared with the one "
        f"before, by a perfect comparator; a share of {beta:g} of large errors misleads both channels."
    )
    return _result(
        beta * unchecked + (1 - beta) * missed,
        beta * unchecked + ((1 - beta) * unchecked) ** 2,
        period,
        (note,),
        unchecked=unchecked,
        threshold_m=threshold * sigma_m,
        rejected_share=2 * float(ndtr(-threshold / change)),
    )


def route_map_check(
    *,
    sigma_m: float,
    alert_limit_m: float,
    acceptance_m: float,
    sigma_cross_m: float | None = None,
    map_risk: float = 0.0,
    comparator_risk: float = 0.0,
    period_s: float = 1.0,
) -> CheckedFix:
    """Give the risk of a fix that was checked against the map of the route [1]_.

    The check says nothing of the error along the track. We add the risks of map and comparator to the result, where the
    source multiplies them.

    Parameters
    ----------
    sigma_m : float
        The standard deviation of the error along the track.
    alert_limit_m : float
        The largest position error that is safe.
    acceptance_m : float
        A fix is accepted if √2 times its distance from the track is below this.
    sigma_cross_m : float, optional
        The standard deviation across the track. The default is `sigma_m`.
    map_risk, comparator_risk : float
        The probabilities that the map and the comparator are wrong, for one fix.
    period_s : float
        The time between two fixes.

    Returns
    -------
    CheckedFix

    References
    ----------
    .. [1] Barbu, G. GNSS for rail: constraints and opportunities. Slides, UIC.

    Examples
    --------
    >>> from limitstates import rail
    >>> print(f"{rail.route_map_check(sigma_m=5, alert_limit_m=20, acceptance_m=10).probability.value:.2g}")
    5.3e-05
    """
    unchecked = 2 * float(ndtr(-limit_in_sigmas(sigma_m, alert_limit_m)))
    threshold = number("acceptance", acceptance_m, above=0) / math.sqrt(2)
    cross = threshold / number("sigma_cross", sigma_m if sigma_cross_m is None else sigma_cross_m, above=0)
    faults = number("map_risk", map_risk, least=0, most=1), number("comparator_risk", comparator_risk, least=0, most=1)
    note = (
        "The errors along and across the track are normal and independent. Map and comparator fail with "
        f"{map_risk:g} and {comparator_risk:g} per fix."
    )
    return _result(
        unchecked * math.erf(cross / math.sqrt(2)) + sum(faults),
        math.prod(faults),
        period_s,
        (note,),
        unchecked=unchecked,
        threshold_m=threshold,
        rejected_share=2 * float(ndtr(-cross)),
    )
