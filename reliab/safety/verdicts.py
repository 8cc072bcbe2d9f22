"""Judges a result against a target."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol, runtime_checkable

from reliab.errors import InputError, require_type
from reliab.quantities import UNSTORED, Estimate, Result, Trust
from reliab.quantities.reservations import ALL_TOGETHER, worse_estimate
from reliab.quantities.result import RATE_MEASURES, why_missing
from reliab.quantities.sil_bands import SIL_LIMITS, sil_band
from reliab.quantities.units import per_hour_in
from reliab.quantities.wording import number_text
from reliab.safety.targets import RANDOM_ONLY, ROUNDING, Target


class Verdict(StrEnum):
    """Whether a target is met: `met`, `undecided` or `not_met`. The best comes first."""

    MET = "met"
    UNDECIDED = "undecided"
    NOT_MET = "not_met"

    @classmethod
    def worst(cls, *verdicts: "Verdict") -> "Verdict | None":
        return max(verdicts, key=list(cls).index, default=None)


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """A verdict, with the figures that it rests on.

    Attributes
    ----------
    verdict : Verdict
    reason : str or None
        Why the target is not met or is undecided, if the figures alone do not show it.
    value, low, high : float
        The result and its 95 % interval.
    limit : float
    sil : int or None
        The band of the worse end of the interval, under the worse answer to every open question. The architecture caps
        it.
    required_sil : int or None
        The band in which the limit lies. A result in that band can still miss the limit.
    met_at_limit : bool
        It is False for a band, which excludes its upper end.
    rate_unit : str
        The unit in which the limit on a rate was written, for reports. The numbers here are always per hour.
    is_safety_function : bool
        Whether a report speaks of PFDavg, PFH and a SIL band.
    description, source : str or None
        The notes on the target in its study.
    """

    of: str
    measure: str
    limit: float
    value: float
    low: float | None
    high: float | None
    trust: Trust
    verdict: Verdict
    reason: str | None
    sil: int | None
    required_sil: int | None = None
    note: str | None
    met_at_limit: bool = True
    rate_unit: str = "/h"
    is_safety_function: bool = False
    description: str | None = None
    source: str | None = None
    # The estimate with the worse answer to every open question.
    worst: Estimate | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)


@runtime_checkable
class _Observation(Protocol):
    """A rate that longer observation would narrow."""

    def hours_to_show(self, rate_per_h: float, /) -> float: ...


def judge(result: Result, target: Target, *, of: str = "") -> Judgement:
    """Judge a result against a target.

    The verdict is `met` if the whole interval meets the limit, and `not_met` if none of it does. Otherwise it is
    `undecided`. It is also `undecided` if a reservation of the result could change it.

    Parameters
    ----------
    result : Result
        The result of any analysis.
    target : Target
    of : str, optional
        A name for the result, which the judgement keeps.

    Returns
    -------
    Judgement

    Examples
    --------
    >>> from reliab.markov import observed_rate
    >>> print(judge(observed_rate(0, exposure_h=1e6), Target(measure="rate", limit=1e-5)).verdict)
    met
    """
    require_type(result, Result, "result", "Pass the result of one analysis, such as result.analyses[name].")
    require_type(target, Target, "target", 'Write for example Target(measure="rate", limit=1e-7).')
    _estimate(result, target)
    if target.confidence is not None:
        result = result.at_confidence(target.confidence, lambda limits: not target.shortfalls(limits))
    estimate = _estimate(result, target)
    if min(estimate.value, estimate.low or 0) < 0:
        raise InputError(f"the {target.measure} is negative, so it cannot be judged.")
    verdict, reason = _with_reservations(result, target)
    if reason and target.measure == "rate" and isinstance(result, _Observation):
        hours = result.hours_to_show(target.limit)
        reason += f" Showing it takes {hours:,.0f} h of observation in all, with no further event."
    worst, caps = estimate, [result.hardware_limits]
    for other in filter(None, (reservation.worse for reservation in result.reservations)):
        if isinstance(theirs := getattr(other, target.measure, None), Estimate):
            worst = worse_estimate(worst, theirs, min if target.measure == "availability" else max)
            caps.append(other.hardware_limits)
    sil = required_sil = None
    if target.measure in SIL_LIMITS:
        required_sil = target.sil or (None if target.asil else sil_band(target.measure, target.limit))
        if result.trust.has_interval and worst.high is not None:
            known_caps = [limits.sil_cap for limits in caps if limits and limits.sil_cap is not None]
            sil = min([sil_band(target.measure, worst.high * (1 + ROUNDING)), *known_caps])
    return Judgement(
        of=of,
        measure=target.measure,
        limit=target.limit,
        value=estimate.value,
        low=estimate.low,
        high=estimate.high,
        trust=result.trust,
        verdict=verdict,
        reason=reason,
        sil=sil,
        required_sil=required_sil,
        note=_note(result, estimate, target),
        met_at_limit=target.met_at_limit,
        rate_unit=target.rate_unit,
        is_safety_function=target.sil is not None or target.measure == "probability_mean",
        worst=worst,
    )


def _estimate(result: Result, target: Target) -> Estimate:
    # A target may name any field of a plug-in's result.
    if not isinstance(estimate := getattr(result, target.measure, None), Estimate):
        raise InputError(f"the analysis gives no {target.measure} to judge.{why_missing(result)}")
    return estimate


def _note(result: Result, estimate: Estimate, target: Target) -> str | None:
    notes = [target.note] if target.note else [RANDOM_ONLY] if target.measure in SIL_LIMITS else []
    if target.confidence is not None:
        notes.append(f"The value is the {100 * target.confidence:.10g} % quantile over the uncertain parameters.")
    if target.sil and result.hardware_limits and (cap := result.hardware_limits.sil_cap) is not None:
        notes.append(f"The architecture allows {f'SIL {cap}' if cap else 'no SIL'}.")
    if any(bound is not None and target.is_near(bound) for bound in (estimate.value, estimate.low, estimate.high)):
        notes.append("The result equals the limit to within rounding, and is judged as equal to it.")
    return " ".join(notes) or None


def _with_reservations(result: Result, target: Target) -> tuple[Verdict, str | None]:
    """A verdict stands only if no open question could overturn it. Harmless reservations are not mentioned."""
    verdict, reason = _as_it_stands(result, target)
    doubts: list[str] = []
    for reservation in result.reservations:
        worse = reservation.worse
        if worse is None or not isinstance(getattr(worse, target.measure, None), Estimate):
            doubts += [reservation.advice] * (verdict != Verdict.NOT_MET)
            continue
        other, why = _as_it_stands(worse, target)
        is_overturned = other == Verdict.MET if verdict == Verdict.NOT_MET else other not in (verdict, Verdict.MET)
        if is_overturned and not (doubts and reservation.question == ALL_TOGETHER):
            doubts.append(f"{reservation.advice} With the other answer: {why or 'the target is met.'}")
    return (Verdict.UNDECIDED, " ".join(filter(None, (reason, *doubts)))) if doubts else (verdict, reason)


def _as_it_stands(result: Result, target: Target) -> tuple[Verdict, str | None]:
    verdict, reason = _verdict(_estimate(result, target), result.trust, target)
    if result.trust != Trust.UNRELIABLE and (shortfalls := target.shortfalls(result.hardware_limits)):
        return Verdict.NOT_MET, " ".join([*[reason or ""] * (verdict == Verdict.NOT_MET), *shortfalls])
    return verdict, reason


def _verdict(estimate: Estimate, trust: Trust, target: Target) -> tuple[Verdict, str | None]:
    def shown(value: float) -> str:
        if target.measure not in RATE_MEASURES:
            return number_text(value, apart_from=[target.limit])
        scale = per_hour_in(target.rate_unit)
        return f"{number_text(value * scale, apart_from=[target.limit * scale])} {target.rate_unit}"

    if trust == Trust.UNRELIABLE:
        return Verdict.UNDECIDED, "The result is unreliable; its warnings say why."
    if trust == Trust.APPROXIMATE:
        if not target.accept_approximate:
            return Verdict.UNDECIDED, (
                "The result is approximate and has no error bound that can be trusted. Its warnings, or those of the "
                "results that it rests on, say why. Remove that cause, or set accept_approximate: true."
            )
        low = high = estimate.value
    elif estimate.low is None or estimate.high is None:
        return Verdict.UNDECIDED, "The result has no interval."
    else:
        low, high = estimate.low, estimate.high
    if target.allows(low) and target.allows(high):
        return Verdict.MET, None
    found = shown(low) if low == high else f"The interval from {shown(low)} to {shown(high)}"
    if target.allows(low) or target.allows(high):
        return Verdict.UNDECIDED, f"{found} straddles the limit of {shown(target.limit)}."
    return Verdict.NOT_MET, f"{found} misses the limit of {shown(target.limit)}."
