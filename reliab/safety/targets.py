"""Judges a result against a target."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from reliab.errors import InputError, quoted, suggest
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.sil_bands import SIL_LIMITS, sil_band
from reliab.quantities.wording import number_text
from reliab.safety.risk_matrix import RiskMatrix


class Verdict(StrEnum):
    """Best first."""

    MET = "met"
    UNDECIDED = "undecided"
    NOT_MET = "not_met"

    @classmethod
    def worst(cls, *verdicts: "Verdict") -> "Verdict | None":
        return max(verdicts, key=list(cls).index, default=None)


Asil = Literal["A", "B", "C", "D"]
Named = Literal["csm_catastrophic", "csm_critical", "etcs_onboard", "etcs_trackside", "etcs_subset_091"]

_RANDOM_ONLY = "Covers random failures as modelled, not systematic ones."
# Per hour, with what each is.
_NAMED = {
    "csm_catastrophic": (1e-9, "The CSM design target for a catastrophic accident, Regulation (EU) 2015/1136."),
    "csm_critical": (1e-7, "The CSM design target for a critical accident, Regulation (EU) 2015/1136."),
    "etcs_onboard": (1e-9, "The ETCS target for one on-board assembly."),
    "etcs_trackside": (1e-9, "The ETCS target for one trackside assembly."),
    "etcs_subset_091": (0.67e-9, "The ETCS share of on-board, trackside or transmission in Subset-091."),
}
# The PMHF per hour, and the least SPFM and LFM.
_ASILS = {"B": (1e-7, 0.90, 0.60), "C": (1e-7, 0.97, 0.80), "D": (1e-8, 0.99, 0.90)}
_ROUNDING = 1e-12
# Where a study leaves a question open, this field holds the measure under the worse answer; with the reason to give.
WORSE_CASES = {
    "rate": (
        "rate_if_continued",
        "This is met only if a detected failure shuts the plant down; if it runs on, the rate is {} /h. "
        "State on_detection.",
    ),
    "probability_mean": (
        "probability_mean_later",
        "This is met only in the first cycle of tests; with the repairs that follow, the mean is {}. "
        "State mission_time.",
    ),
}


@dataclass(frozen=True, kw_only=True)
class Target:
    """A limit on one field of a result: a floor for `availability`, a ceiling for the others.

    With `sil`, the result's architectural limit must allow it too. With `asil`, so must its SPFM and LFM. With
    `confidence`, that quantile of an uncertain result is judged in place of its mean.
    """

    measure: str
    limit: float
    met_at_limit: bool = True
    accept_approximate: bool = False
    note: str | None = None
    sil: int | None = None
    asil: Asil | None = None
    confidence: float | None = None

    def __post_init__(self) -> None:
        if not self.limit >= 0:
            raise InputError(f"got {self.limit:g}. Write a number of at least 0.", "limit")
        if self.confidence is not None and not 0 < self.confidence < 1:
            raise InputError(f"got {self.confidence:g}. Write a number between 0 and 1.", "confidence")

    @classmethod
    def for_sil(
        cls, sil: int, mode: Literal["low_demand", "high_demand"], *, accept_approximate: bool = False
    ) -> "Target":
        if sil not in (1, 2, 3, 4) or mode not in ("low_demand", "high_demand"):
            raise InputError(f"got SIL {sil}, {mode}. Write 1 to 4, and low_demand or high_demand.", "sil")
        measure = "probability_mean" if mode == "low_demand" else "rate"
        return cls(
            measure=measure,
            limit=SIL_LIMITS[measure][sil - 1],
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"Judges the numeric band of SIL {sil} only: random hardware failures, not systematic capability.",
            sil=sil,
        )

    @classmethod
    def for_asil(cls, asil: Asil, *, accept_approximate: bool = False) -> "Target":
        if asil not in _ASILS:
            raise InputError(f"ISO 26262 sets no numeric target for ASIL {asil}. Write B, C or D, or a thr.", "asil")
        return cls(
            measure="rate",
            limit=_ASILS[asil][0],
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"Judges the numeric band of ASIL {asil} only: random hardware failures, not the process.",
            asil=asil,
        )

    @classmethod
    def named(cls, name: Named, *, accept_approximate: bool = False) -> "Target":
        if name not in _NAMED:
            raise InputError(f"no target is called {quoted(name)}. {suggest(name, _NAMED)}", "named")
        limit, note = _NAMED[name]
        return cls(measure="rate", limit=limit, accept_approximate=accept_approximate, note=f"{note} {_RANDOM_ONLY}")

    @classmethod
    def for_risk(cls, matrix: RiskMatrix, severity: str, *, accept_approximate: bool = False) -> "Target":
        return cls(
            measure="rate",
            limit=matrix.tolerable_rate_per_h(severity),
            met_at_limit=False,
            accept_approximate=accept_approximate,
            note=f"The limit of the accepted cells for the severity {quoted(severity)}. {_RANDOM_ONLY}",
        )

    def is_near(self, value: float) -> bool:
        """Within rounding of the limit; for an availability, of what it lacks."""
        if self.measure == "availability":
            return abs(value - self.limit) <= min(2e-16, 1e-3 * (1 - self.limit)) + _ROUNDING * (1 - self.limit)
        return math.isclose(value, self.limit, rel_tol=_ROUNDING)

    def allows(self, value: float) -> bool:
        """A value that differs from the limit by rounding alone counts as equal to it."""
        if self.is_near(value):
            return self.met_at_limit
        return value > self.limit if self.measure == "availability" else value < self.limit


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """A verdict with what it rests on.

    `sil` is the band of the pessimistic bound, capped by the architecture. `required_sil` is the band that the limit
    itself lies in: a result in that band can still miss the limit.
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


def judge(result: Result, target: Target, *, of: str = "") -> Judgement:
    """`met` if the whole interval meets the limit, `not_met` if none of it does, else `undecided`."""
    estimate = getattr(result, target.measure, None)
    if not isinstance(estimate, Estimate):
        reasons = "".join(f" {warning.message}" for warning in result.warnings)
        raise InputError(f"the analysis gives no {target.measure} to judge.{reasons}")
    if target.confidence is not None:
        if (quantile := getattr(result, "quantile", None)) is None:
            raise InputError("a confidence level needs the result of an uncertainty analysis.", "confidence")
        estimate = quantile(target.confidence)
    if min(estimate.value, estimate.low or 0) < 0:
        raise InputError(f"the {target.measure} is negative, so it cannot be judged.")
    verdict, reason = _verdict(estimate, result.trust, target)
    if verdict == Verdict.MET and (worse := worse_case(result, target.measure)):
        if target.confidence is not None and (draws := getattr(result, "worse_draws", None)):
            worse = draws.quantile(target.confidence)
        if _verdict(worse, result.trust, target)[0] != Verdict.MET:
            shown = number_text(worse.value, apart_from=[target.limit])
            verdict, reason = Verdict.UNDECIDED, WORSE_CASES[target.measure][1].format(shown)
    if reason and target.measure == "rate" and (hours := getattr(result, "hours_to_show", None)):
        reason += f" Showing it takes {hours(target.limit):,.0f} h of observation in all, with no further event."
    hardware = getattr(result, "point", result)  # an uncertain result has the architecture of its point estimate
    cap = getattr(hardware, "architectural_sil", None)
    if result.trust != Trust.UNRELIABLE and (shortfalls := shortfalls_of(hardware, target)):
        verdict, reason = Verdict.NOT_MET, " ".join([*[reason or ""] * (verdict == Verdict.NOT_MET), *shortfalls])
    sil = required_sil = None
    if target.measure in SIL_LIMITS:
        required_sil = target.sil or (None if target.asil else sil_band(target.measure, target.limit))
        if result.trust.has_interval and estimate.high is not None:
            sil = min(sil_band(target.measure, estimate.high * (1 + _ROUNDING)), 4 if cap is None else cap)
    notes = [target.note] if target.note else [_RANDOM_ONLY] if target.measure in SIL_LIMITS else []
    if target.confidence is not None:
        notes.append(f"The value is the {100 * target.confidence:.10g} % quantile over the uncertain parameters.")
    if target.sil and cap is not None:
        notes.append(f"The architecture allows {f'SIL {cap}' if cap else 'no SIL'}.")
    if any(bound is not None and target.is_near(bound) for bound in (estimate.value, estimate.low, estimate.high)):
        notes.append("The result equals the limit to within rounding, and is judged as equal to it.")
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
        note=" ".join(notes) or None,
    )


def worse_case(result: Result, measure: str) -> Estimate | None:
    return getattr(result, WORSE_CASES[measure][0], None) if measure in WORSE_CASES else None


def shortfalls_of(result: Result, target: Target) -> list[str]:
    """What a SIL or an ASIL asks besides the band, where the result tells it."""
    found, cap = [], getattr(result, "architectural_sil", None)
    if target.sil and cap is not None and cap < target.sil:
        found.append(f"The architecture allows {f'only SIL {cap}' if cap else 'no SIL'}.")
    if target.asil:
        for metric, least in zip(("spfm", "lfm"), _ASILS[target.asil][1:], strict=True):
            if (value := getattr(result, metric, None)) is not None and value < least:
                found.append(f"The {metric.upper()} of {number_text(value, apart_from=[least])} is below {least}.")
    return found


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
