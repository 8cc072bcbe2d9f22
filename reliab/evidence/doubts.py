"""What could still change the verdicts of a study, each with what settles it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from reliab.quantities import Reservation, Result
from reliab.quantities.reservations import ALL_TOGETHER
from reliab.quantities.result import estimates_of
from reliab.safety import Judgement, Verdict
from reliab.study import StudyResult

_MORE_DATA = "A narrower interval settles it: allow more calls or more observation, or improve the data."


class Undecided(NamedTuple):
    """`variants` names those in which the target is undecided for this reason. The study as written has no name."""

    target: str
    variants: list[str]
    reason: str


class Doubt(NamedTuple):
    """A warning or an open question. `analyses` is empty for one on the whole study."""

    code: str
    text: str
    analyses: list[str]


def _cases(study: StudyResult) -> Iterator[tuple[str, StudyResult]]:
    yield "", study
    yield from study.variants.items()


def undecided(study: StudyResult) -> list[Undecided]:
    entries: dict[tuple[str, str], Undecided] = {}
    for variant, case in _cases(study):
        for name, judgement in case.targets.items():
            if judgement.verdict == Verdict.UNDECIDED:
                reason = _with_remedy(judgement)
                entries.setdefault((name, reason), Undecided(name, [], reason)).variants.append(variant)
    return list(entries.values())


def _with_remedy(judgement: Judgement) -> str:
    """Every other reason names its remedy itself."""
    reason = judgement.reason or ""
    if judgement.low is None or judgement.high is None or not judgement.low < judgement.limit < judgement.high:
        return reason
    is_bounded = judgement.trust == "bounded"
    return f"{reason} {'Tighter bounds settle it: raise max_nodes or max_time.' if is_bounded else _MORE_DATA}"


def warnings(study: StudyResult) -> list[Doubt]:
    """Each text once, with all the analyses that have it. One that only a variant has says so."""
    entries: dict[str, Doubt] = {}
    known: set[tuple[str, str]] = set()
    for variant, case in _cases(study):
        given = [("", one) for one in case.warnings]
        given += [(name, one) for name, result in case.analyses.items() for one in result.warnings]
        for name, warning in given:
            if variant and (name, warning.message) in known:
                continue
            known |= set() if variant else {(name, warning.message)}
            text = f"In the variant {variant}: {warning.message}" if variant else warning.message
            entries.setdefault(text, Doubt(warning.code, text, [])).analyses.extend(filter(None, [name]))
    return list(entries.values())


def open_questions(study: StudyResult) -> list[Doubt]:
    """Those that no warning and no undecided target tells of already. One that hardly moves a result is left out."""
    told = [*(one.text for one in warnings(study)), *(one.reason for one in undecided(study) if "" in one.variants)]
    entries: dict[str, Doubt] = {}
    for name, result in study.analyses.items():
        for one in (one for one in result.reservations if one.question != ALL_TOGETHER and _matters(one, result)):
            entries.setdefault(one.advice, Doubt(one.code, one.advice, [])).analyses.append(name)
    everything = "\n".join(told)
    return [doubt for doubt in entries.values() if doubt.text not in everything]


def _matters(reservation: Reservation, result: Result) -> bool:
    if (worse := reservation.worse) is None or (worse.trust, worse.hardware_limits) != (
        result.trust,
        result.hardware_limits,
    ):
        return True
    mine, theirs = estimates_of(result), estimates_of(worse)
    is_close = (name in theirs and math.isclose(mine[name].value, theirs[name].value, rel_tol=0.01) for name in mine)
    return not (mine and all(is_close))
