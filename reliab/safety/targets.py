"""Judges a result against a target."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from reliab.errors import InputError
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.sil_bands import SIL_LIMITS, sil_band
from reliab.quantities.wording import number_text


class Verdict(StrEnum):
    """Best first."""

    MET = "met"
    UNDECIDED = "undecided"
    NOT_MET = "not_met"

    @classmethod
    def worst(cls, *verdicts: "Verdict") -> "Verdict | None":
        return max(verdicts, key=list(cls).index, default=None)


@dataclass(frozen=True, kw_only=True)
class Target:
    """A limit on one field of a result: a floor for `availability`, a ceiling for the others."""

    measure: str
    limit: float
    met_at_limit: bool = True
    accept_approximate: bool = False
    note: str | None = None

    @classmethod
    def for_sil(
        cls, sil: int, mode: Literal["low_demand", "high_demand"], *, accept_approximate: bool = False
    ) -> "Target":
        measure = "probability_mean" if mode == "low_demand" else "rate"
        return cls(
            measure=measure,
            limit=SIL_LIMITS[measure][sil - 1],
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"Judges the numeric band of SIL {sil} only, not architecture or systematic capability.",
        )

    def allows(self, value: float) -> bool:
        if value == self.limit:
            return self.met_at_limit
        return value > self.limit if self.measure == "availability" else value < self.limit


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """A verdict with what it rests on. `sil` is the band of the pessimistic bound."""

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
    note: str | None


def judge(result: Result, target: Target, *, of: str = "") -> Judgement:
    """`met` if the whole interval meets the limit, `not_met` if none of it does, else `undecided`."""
    estimate = getattr(result, target.measure, None)
    if not isinstance(estimate, Estimate):
        reasons = "".join(f" {warning.message}" for warning in result.warnings)
        raise InputError(f"the analysis gives no {target.measure} to judge.{reasons}")
    verdict, reason = _verdict(estimate, result.trust, target)
    sil = None
    if result.trust.has_interval and estimate.high is not None and target.measure in SIL_LIMITS:
        sil = sil_band(target.measure, estimate.high)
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
        note=target.note,
    )


def _verdict(estimate: Estimate, trust: Trust, target: Target) -> tuple[Verdict, str | None]:
    def shown(value: float) -> str:
        return number_text(value, apart_from=[target.limit]) + (" /h" if target.measure == "rate" else "")

    if trust == Trust.UNRELIABLE:
        return Verdict.UNDECIDED, "The result is unreliable; its warnings say why."
    if trust == Trust.APPROXIMATE:
        if not target.accept_approximate:
            return Verdict.UNDECIDED, (
                "The result is approximate and has no error bound. "
                "Use a method that gives one, or set accept_approximate: true."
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
