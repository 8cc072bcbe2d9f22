"""The hazard rate that an overbound supports."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import lambertw, ndtr

from limitstates.arguments import choice, number
from limitstates.rail.epochs import HOUR_S
from limitstates.rail.hazard.error_model import ErrorModel, PositionFault, ReferenceMonitor
from limitstates.rail.hazard.path_sampling import SampledHazard, sample_hazard
from limitstates.rail.hazard.rate import SMALLEST, event_text, hazard_rate, window
from limitstates.rail.logs.coarseness import coarseness, shortest_hazard_s
from limitstates.rail.overbounds.overbound import Overbound, extrapolation_warning
from reliab import InputError
from reliab.extend import number_text
from reliab.quantities import UNSTORED, Notice, Probability, Rate, Reservation, Result, Trust


@dataclass(frozen=True, kw_only=True)
class BoundedHazard(Result):
    """An upper bound on the hazard rate of a logged error.

    Attributes
    ----------
    rate, probability : Rate, Probability
        The bound on hazards per hour, and on at least one within an hour. `high` is None beyond the data.
    per_fix : float
        The bound on the probability that one fix lies beyond the alert limit.
    supported_probability : float
        The least such probability that the log supports.
    hours_needed : float
        The hours of such a log that would support `per_fix`.
    """

    probability: Probability
    rate: Rate
    bound: str
    per_fix: float
    supported_probability: float
    hours_needed: float
    consecutive: int
    period_s: float
    overbound: Overbound = field(metadata=UNSTORED, repr=False, compare=False)
    # The distance from the log's median at which an error is beyond the alert limit.
    room_m: float = field(metadata=UNSTORED, repr=False, compare=False)

    def hours_to_show(self, rate_per_h: float) -> float:
        """The least hours of log in all at which counting could support this rate, with no further large error."""
        per_fix = number("rate_per_h", rate_per_h, least=0) * self.consecutive * self.period_s / HOUR_S
        tail = self.overbound.tail
        seen = float(tail.share[tail.distance_m >= self.room_m].max(initial=0)) * self.overbound.independent_epochs
        risk = -math.log(1 - self.overbound.confidence)
        # Hoeffding's limit for a small share: the mean count m > k with m - k + k ln(k / m) = ln(1 / alpha).
        mean = -seen * float(lambertw(-math.exp(-1 - risk / seen), -1).real) if seen > risk / 500 else risk
        return self.overbound.hours_to_support(min(per_fix, 1.0)) * mean / risk


def _per_fix(room_m: float, sigma_m: float) -> float:
    return max(min(1.0, 2 * float(ndtr(-room_m / sigma_m))), SMALLEST)


def _thinned_rate(
    bound: Overbound, room_m: float, step_s: float, cov: float, max_paths: int, rng: int | np.random.Generator
) -> float:
    """Staying inside at every r-th fix is a symmetric convex event, so a higher spectrum makes it less likely.

    Anderson (1955), The integral of a symmetric unimodal function over a symmetric convex set, Proceedings of the
    American Mathematical Society 6, 170-176.
    """
    if _per_fix(room_m, bound.sigma_m) > 0.1:  # a hazard within the hour is as good as certain
        return math.inf
    first, *others = bound.processes
    if not others:
        process = {"sigma_m": first.sigma_m, "correlation_time_s": first.correlation_time_s}
        return hazard_rate(**process, period_s=step_s, alert_limit_m=room_m).rate.value
    model = ErrorModel(processes=bound.processes, period_s=step_s, alert_limit_m=room_m)
    sampled = sample_hazard(model, cov=cov, max_paths=max_paths, rng=rng)
    return (sampled.trust.has_interval and sampled.rate and sampled.rate.high) or math.inf


def bounded_hazard_rate(
    overbound: Overbound,
    *,
    alert_limit_m: float,
    time_to_alert_s: float = 0.0,
    bound: Literal["distribution", "spectrum"] = "distribution",
    period_s: float | None = None,
    cov: float = 0.025,
    max_paths: int = 200_000,
    rng: int | np.random.Generator = 0,
) -> BoundedHazard:
    """Bound how often an overbounded error lies beyond the alert limit for the time to alert.

    A hazard takes r fixes in a row, so it includes one of every r-th fix. Both bounds look only at those fixes.

    Parameters
    ----------
    overbound : Overbound
    alert_limit_m, time_to_alert_s : float
        The bias of the overbound is taken off the limit.
    bound : {"distribution", "spectrum"}
        "distribution" counts the fixes, and holds under any dependence. "spectrum" allows for their correlation, and
        takes the errors as jointly normal.
    period_s : float, optional
        Between the fixes of the system, if the log holds only some of them.
    cov, max_paths, rng
        As for `sample_hazard`. They are used for a spectrum of several processes.

    Returns
    -------
    BoundedHazard
        It is at best approximate, with the warning ``beyond_data``, if the log does not reach so far into the tail.

    Examples
    --------
    >>> import numpy as np
    >>> from limitstates.rail import overbound
    >>> logged = overbound(np.arange(10_000), np.random.default_rng(1).normal(0, 2, 10_000))
    >>> hazard = bounded_hazard_rate(logged, alert_limit_m=20, time_to_alert_s=4)
    >>> print(hazard.trust, hazard.warnings[0].code)
    approximate beyond_data
    """
    choice("bound", bound, ("distribution", "spectrum"))
    room = (limit := number("alert_limit", alert_limit_m, above=0)) - overbound.bias_m
    run = window(period := overbound.period_s if period_s is None else period_s, time_to_alert_s)[1]
    per_fix, step = _per_fix(room, overbound.sigma_m), run * period
    rate, is_counted = per_fix * HOUR_S / step, True
    dependence = "It holds under any dependence between the fixes."
    if bound == "spectrum":
        if step < overbound.period_s * (1 - 1e-3):
            raise InputError(
                f"the log tells nothing of the spectrum at steps of {step:g} s. Write distribution.", "bound"
            )
        # Where the paths give no rate, counting with the sigma of the processes still does.
        rate = _per_fix(room, math.hypot(*(process.sigma_m for process in overbound.processes))) * HOUR_S / step
        if (thinned := _thinned_rate(overbound, room, step, cov, max_paths, rng)) < rate:
            rate, is_counted = thinned, False
        dependence = "It holds for jointly normal errors whose spectrum the processes of the overbound cover."
    warnings = [notice for notice in overbound.warnings if notice.code == "short_log"]
    hours = overbound.hours_to_support(per_fix)
    if is_beyond := per_fix < overbound.supported_probability:
        message = (
            f"The rate rests on a probability of {number_text(per_fix, digits=3)} for one fix, but the log supports "
            f"only {number_text(overbound.supported_probability, digits=3)}. To support it, a log needs about "
            f"{number_text(hours, digits=3)} h in place of {overbound.observed_h:.3g} h, with no larger error."
        )
        warnings.append(Notice("beyond_data", message))

    def bounded_by(rate: float) -> BoundedHazard:
        # Counting bounds the mean number of hazards, and they may come evenly.
        within_an_hour = min(rate, 1.0) if is_counted else -math.expm1(-rate)
        return BoundedHazard(
            trust=Trust.APPROXIMATE if is_beyond else Trust.ESTIMATED,
            warnings=tuple(warnings),
            assumptions=(event_text(limit, period, run), f"The rate is an upper bound. {dependence}"),
            probability=Probability(within_an_hour, 0, None if is_beyond else within_an_hour, basis="hour"),
            rate=Rate(rate, 0, None if is_beyond else rate),
            bound=bound,
            per_fix=per_fix,
            supported_probability=overbound.supported_probability,
            hours_needed=hours,
            consecutive=run,
            period_s=period,
            overbound=overbound,
            room_m=room,
        )

    result = bounded_by(rate)
    if period_s is None and (reason := coarseness(period, time_to_alert_s)):
        advice = f"{reason} If the system makes fixes between them, the rate is higher. State the period of the system."
        faster = bounded_by(max(rate, per_fix * HOUR_S / shortest_hazard_s(time_to_alert_s)))
        result = replace(result, reservations=(Reservation("coarse_log", advice, faster),))
    return result.resting_on(overbound)


def sampled_from_overbound(
    overbound: Overbound,
    *,
    alert_limit_m: float,
    time_to_alert_s: float,
    fault: PositionFault | None,
    monitor: ReferenceMonitor | None,
    cov: float,
    max_paths: int,
    rng: np.random.Generator,
) -> SampledHazard:
    """Paths of the overbound's processes, under a fault or a monitor. The result is no bound."""
    if overbound.bias_m >= alert_limit_m:
        raise InputError(f"the bias of the overbound, {overbound.bias_m:.4g} m, is beyond it already.", "alert_limit")
    model = ErrorModel(
        processes=overbound.processes,
        period_s=overbound.period_s,
        alert_limit_m=alert_limit_m - overbound.bias_m,
        time_to_alert_s=time_to_alert_s,
        fault=fault,
        monitor=monitor,
    )
    sampled = sample_hazard(model, cov=cov, max_paths=max_paths, rng=rng)
    message = (
        "With a fault or a monitor, the overbound's processes give no bound: extra noise can break up a hazardous "
        "run, and can raise alarms that the real error would not raise."
    )
    warnings = [*sampled.warnings, Notice("not_a_bound", message)]
    if _per_fix(model.alert_limit_m, overbound.sigma_m) < overbound.supported_probability:
        warnings.append(extrapolation_warning(overbound))
    return replace(
        sampled,
        trust=Trust.worst(sampled.trust, Trust.APPROXIMATE),
        warnings=tuple(warnings),
        assumptions=(*sampled.assumptions, f"The bias, {overbound.bias_m:.3g} m, is taken off the alert limit."),
        probability=replace(sampled.probability, low=0, high=None),
        rate=sampled.rate and replace(sampled.rate, low=0, high=None),
    ).resting_on(overbound)
