"""Results as rows of text, for the terminal and the report alike."""

from typing import NamedTuple

from reliab.quantities import Estimate, Result
from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.sil_bands import SIL_LIMITS
from reliab.quantities.wording import estimate_text, interval_text, number_text
from reliab.safety import Judgement, Verdict

VERDICT_WORDS = {Verdict.MET: "met", Verdict.UNDECIDED: "undecided", Verdict.NOT_MET: "not met", None: "no target"}
_PARTS = ("nan_probability", "outside_probability")


class TargetRow(NamedTuple):
    verdict: str
    value: str
    interval: str
    limit: str
    band: str


def target_row(judgement: Judgement) -> TargetRow:
    unit = " /h" if judgement.measure in RATE_MEASURES else ""
    limits = [judgement.limit, *SIL_LIMITS.get(judgement.measure, ())]
    return TargetRow(
        verdict=VERDICT_WORDS[judgement.verdict],
        value=number_text(judgement.value, apart_from=limits) + unit,
        interval=interval_text(judgement.low, judgement.high, apart_from=limits),
        limit=_limit_number(judgement) + unit,
        band="" if judgement.sil is None else f"SIL {judgement.sil}" if judgement.sil else "no SIL",
    )


def _limit_number(judgement: Judgement) -> str:
    """With all the digits that were written; but one that was converted, as from 1e-5 /year, has no end of them."""
    written = number_text(judgement.limit, digits=12)
    if written == number_text(judgement.limit, digits=10):
        return written
    figures = (judgement.value, judgement.low, judgement.high)
    return number_text(judgement.limit, apart_from=[number for number in figures if number is not None])


def measure_rows(result: Result) -> list[tuple[str, str, str]]:
    """Name, value and interval of each estimate; a result that has none shows its plain numbers."""
    stored = result._fields()
    if isinstance(text := stored.get("text"), str):  # a value with its unit, as of a design limit
        return [("value", text, "")]
    estimates = {name: estimate for name, estimate in stored.items() if isinstance(estimate, Estimate)}
    # A part of the probability that cannot show in its digits stays in the report's section and in result.json.
    floor = 1e-4 * estimates["probability"].value if "probability" in estimates else 0.0
    rows = [
        (name, estimate_text(estimate), interval_text(estimate.low, estimate.high))
        for name, estimate in estimates.items()
        if name not in _PARTS or (estimate.high or estimate.value) >= floor
    ]
    return rows or [(name, number_text(value), "") for name, value in stored.items() if isinstance(value, float)]


def limit_text(judgement: Judgement) -> str:
    """What a target asks, as in "the rate of x within 1e-6 /h"."""
    bound = "not under" if judgement.measure == "availability" else "within"
    return f"{judgement.measure.replace('_', ' ')} of {judgement.of} {bound} {target_row(judgement).limit}"
