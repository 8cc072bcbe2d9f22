"""Results as rows of text, for the terminal and the report alike."""

import math
from typing import NamedTuple

from reliab.quantities import Estimate, Rate, Result
from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.wording import estimate_text, interval_text, number_text
from reliab.report.terms import Terms, capitalized, split_unit
from reliab.safety import Judgement, Verdict

VERDICT_WORDS = {Verdict.MET: "met", Verdict.UNDECIDED: "undecided", Verdict.NOT_MET: "not met", None: "no target"}
_PARTS = ("nan_probability", "outside_probability")
_ALMOST_ONE = "above 0.999999999"


class TargetRow(NamedTuple):
    verdict: str
    value: str
    interval: str
    limit: str
    band: str


class Margin(NamedTuple):
    """`factor` is the limit over the result, so it is above 1 on the safe side. It is None if it is not known."""

    factor: float | None
    text: str


def terms_of(judgement: Judgement) -> Terms:
    return Terms(judgement.is_safety_function or judgement.measure == "probability_mean", judgement.rate_unit)


def target_row(judgement: Judgement) -> TargetRow:
    terms = terms_of(judgement)
    scale, unit = terms.scale(judgement.measure), f" {terms.rate_unit}" if judgement.measure in RATE_MEASURES else ""
    value, limit = judgement.value * scale, judgement.limit * scale
    low, high = (None if bound is None else bound * scale for bound in (judgement.low, judgement.high))
    limits, band = [limit, *terms.sil_limits(judgement.measure)], ""
    if terms.is_safety_function and judgement.sil is not None:
        band = f"SIL {judgement.sil}" if judgement.sil else "no SIL"
    text = number_text(value, apart_from=limits)
    return TargetRow(
        verdict=VERDICT_WORDS[judgement.verdict],
        value=_ALMOST_ONE if judgement.measure == "availability" and text == "1" and value < 1 else text + unit,
        interval=interval_text(low, high, apart_from=limits),
        limit=_limit_number(limit, [number for number in (value, low, high) if number is not None]) + unit,
        band=band,
    )


def _limit_number(limit: float, figures: list[float]) -> str:
    """With all the digits that were written; but one that was computed has no end of them."""
    written = number_text(limit, digits=12)
    return written if written == number_text(limit, digits=10) else number_text(limit, apart_from=figures)


def margin(judgement: Judgement) -> Margin:
    """How far the nearer end of the interval lies from the limit. An availability is compared by what it lacks."""
    ends = [judgement.value, judgement.low, judgement.high]
    if judgement.worst is not None and judgement.verdict != Verdict.NOT_MET:
        ends += [judgement.worst.value, judgement.worst.low, judgement.worst.high]
    known, limit, prefix = [end for end in ends if end is not None], judgement.limit, ""
    if judgement.measure == "availability":
        known, limit, prefix = [1 - end for end in known], 1 - limit, "down time "
    low, high = min(known), max(known)
    if math.isclose(low, limit, rel_tol=1e-9) and math.isclose(high, limit, rel_tol=1e-9):
        return Margin(1.0, "at the limit")
    if low <= limit <= high:
        return Margin(1.0, "spans the limit")
    if high < limit and judgement.verdict != Verdict.MET:
        return Margin(None, "")  # the verdict rests on something else, and a margin would only reassure
    small, large, side = (high, limit, "below") if high < limit else (limit, low, "above")
    factor = large / small if small > 0 else math.inf
    if factor >= 2:
        text = "far" if factor >= 1e6 else f"{_rounded_down(factor):,g} times"
    else:
        text = f"{number_text(_rounded_down(100 * (large - small) / limit))} %"
    return Margin(factor if side == "below" else 1 / factor, f"{prefix}{text} {side}")


def _rounded_down(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / step * (1 + 1e-9)) * step:.2g}")


def limit_text(judgement: Judgement) -> str:
    """What a target asks, as in "the rate of x is at most 1e-6 /h"."""
    terms, limit = terms_of(judgement), target_row(judgement).limit
    bound = "at least" if judgement.measure == "availability" else "at most" if judgement.met_at_limit else "below"
    is_sil = terms.is_safety_function and not judgement.met_at_limit and judgement.required_sil
    sil = f" (SIL {judgement.required_sil})" if is_sil else ""
    return f"the {terms.name(judgement.measure)} of {judgement.of} is {bound} {limit}{sil}"


def finding_text(judgement: Judgement) -> str:
    """The result in whole sentences, with its margin."""
    row, distance, terms = target_row(judgement), margin(judgement), terms_of(judgement)
    text = f"The {terms.name(judgement.measure)} is {row.value}"
    has_interval = bool(row.interval) and judgement.high is not None
    if has_interval:
        text += f", within {'bounds' if judgement.trust == 'bounded' else 'a 95 % interval'} of {row.interval}"
    if distance.factor not in (None, 1):
        subject = "The whole interval is" if has_interval else "That is"
        subject = "The down time is" if distance.text.startswith("down time") else subject
        text += f". {subject} {distance.text.removeprefix('down time ')} the limit"
    if judgement.measure == "probability_mean" and judgement.value > 0:
        text += f". The risk reduction factor (RRF) is {_rrf_text(judgement.value)}"
    if row.band:
        text += f". The result allows {row.band}"
    return f"{text}."


def _rrf_text(pfd: float) -> str:
    return f"{math.floor((1 + 1e-12) / pfd):,}" if 1e-7 < pfd < 0.01 else number_text(1 / pfd, digits=3)


def measure_rows(result: Result, terms: Terms | None = None) -> list[tuple[str, str, str]]:
    """Name, value and interval of each estimate; a result that has none shows its plain numbers."""
    stored, terms = result._fields(), terms or Terms()
    if isinstance(text := stored.get("text"), str):  # a value with its unit, as of a design limit
        return [("Value", text, "")]
    estimates = {name: estimate for name, estimate in stored.items() if isinstance(estimate, Estimate)}
    # A part of the probability that cannot show in its digits stays in the report's section and in result.json.
    floor = 1e-4 * estimates["probability"].value if "probability" in estimates else 0.0
    shown = {name: one for name, one in estimates.items() if name not in _PARTS or (one.high or one.value) >= floor}
    if "probability_mean" in shown and shown["probability_mean"] == shown.get("probability"):
        del shown["probability" if terms.is_safety_function else "probability_mean"]
    rows = []
    for name, estimate in shown.items():
        label, value, interval = _estimate_row(name, estimate, terms)
        label += " at the end of the mission" * (name == "probability" and "probability_mean" in shown)
        is_rounded = name == "availability" and value == "1" and estimates.get("unavailability", Estimate(0)).value
        rows.append((label, _ALMOST_ONE if is_rounded else value, interval))
        if name == "probability_mean" and terms.is_safety_function and estimate.value > 0:
            rows.append(("RRF", _rrf_text(estimate.value), ""))
    return rows or [_estimate_row(n, Estimate.exact(x), terms) for n, x in stored.items() if isinstance(x, float)]


def _estimate_row(field: str, estimate: Estimate, terms: Terms) -> tuple[str, str, str]:
    name, unit = split_unit(field)
    if isinstance(estimate, Rate) or unit == "/h":
        return (
            capitalized(terms.name(name)),
            terms.rate_text(estimate.value),
            scaled_cells(estimate, terms.scale("rate"))[1],
        )
    value = f"{estimate_text(estimate)} {unit}".strip()
    return capitalized(terms.name(name)), value, interval_text(estimate.low, estimate.high)


def scaled_cells(estimate: Estimate, scale: float) -> tuple[float, str]:
    """The value and the interval in the unit that is shown."""
    low, high = (None if bound is None else bound * scale for bound in (estimate.low, estimate.high))
    return estimate.value * scale, interval_text(low, high)
