"""How reservations combine, and how they pass from one result to another.

A result has one reservation for each open question. If two or more have a result, a last one holds the result with the
worse answer to all of them. So the work grows with the number of questions, and not with the number of combinations.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from reliab.quantities.estimates import Estimate
from reliab.quantities.hardware_limits import HardwareLimits
from reliab.quantities.result import OpenQuestion, Reservation, Result, estimates_of
from reliab.quantities.trust import Trust

R = TypeVar("R", bound=Result)
E = TypeVar("E", bound=Estimate)

ALL_TOGETHER = OpenQuestion(
    "all_together",
    "Several questions are open, and their worse answers matter together. Settle the reservations of this result.",
)
PER_HOUR_OF_UP_TIME = OpenQuestion(
    "up_time",
    "The rate counts failures per hour of all time, and a system that is down cannot fail again. So the target must "
    "also hold per hour of up time. If the system is down most of the time, add its repair or shorten the mission.",
)
# Two answers whose results differ by less than this, relatively, are the same answer.
_ROUNDING = 1e-10


def answered(result: R, question: OpenQuestion | None) -> R:
    """The result with the other answer to one question, or with None as it stands. It has no reservations."""
    if not result.reservations:
        return result
    others: dict[OpenQuestion, Any] = {r.question: r.worse for r in result.reservations if r.worse is not None}
    if question in others:
        return others[question]
    plain = replace(result, reservations=())
    return worst_of([plain, *others.values()]) if question == ALL_TOGETHER else plain


def at_its_worst(result: R) -> R:
    """The result with the worse answer to every open question that has a result."""
    return answered(result, ALL_TOGETHER)


def computed_questions(results: Iterable[Result]) -> list[OpenQuestion]:
    """The open questions of these results whose other answer has a result, each once."""
    questions = (r.question for result in results for r in result.reservations if r.worse is not None)
    return [question for question in dict.fromkeys(questions) if question != ALL_TOGETHER]


def uncomputed_questions(results: Iterable[Result]) -> list[OpenQuestion]:
    return list(dict.fromkeys(r.question for result in results for r in result.reservations if r.worse is None))


def with_reservations(
    result: R, others: Mapping[OpenQuestion, Result | None], together: Callable[[], Result | None] | None = None
) -> R:
    """The result with a reservation for each question whose other answer changes it, in place of those that it had.

    `together` gives the result with the worse answer to all questions. It is called only if several of them matter.
    """
    kept: dict[OpenQuestion, Result | None] = {
        question: other and answered(other, None)
        for question, other in others.items()
        if other is None or differs(result, other)
    }
    computed = [other for other in kept.values() if other is not None]
    if len(computed) > 1:
        both = computed[0] if together is None else together()
        candidates: list[Result] = [answered(result, None), *computed]
        kept[ALL_TOGETHER] = None if both is None else worst_of([at_its_worst(both), *candidates])
    if not kept and not result.reservations:
        return result
    return replace(result, reservations=tuple(Reservation(*question, other) for question, other in kept.items()))


def with_open_questions(result: R, questions: Iterable[OpenQuestion]) -> R:
    """The result with further questions whose other answer cannot be computed."""
    if not (new := list(dict.fromkeys(questions))):
        return result
    kept = [reservation for reservation in result.reservations if reservation.question not in new]
    return replace(result, reservations=(*kept, *(Reservation(*question, None) for question in new)))


def with_reading(result: R, question: OpenQuestion, reread: Callable[[R], R]) -> R:
    """The result with one more reservation, whose other answer follows from a result alone."""
    others = {r.question: r.worse for r in result.reservations if r.question != ALL_TOGETHER}
    others[question] = reread(answered(result, None))
    return with_reservations(result, others, lambda: reread(at_its_worst(result)))


def with_answers(result: R, others: Mapping[OpenQuestion, Result | None], together: Callable[[], Result | None]) -> R:
    """The result with further reservations. `others` holds what the same analysis gives with each other answer."""
    if not others:
        return result
    answers = {r.question: r.worse for r in result.reservations if r.question != ALL_TOGETHER}
    for question, other in others.items():
        answers[question] = answers.get(question, other) and other and answered(other, question)
    unknown = uncomputed_questions(other for other in others.values() if other is not None)
    return with_open_questions(with_reservations(result, answers, together), unknown)


def combined(results: Iterable[Result], combine: Callable[[Callable[[Any], Any]], R]) -> R:
    """A result that follows from others, with their reservations.

    ``combine(read)`` must compute it from ``read(result)`` of each.
    """
    results = list(results)

    def under(question: OpenQuestion | None) -> R:
        return combine(lambda result: answered(result, question))

    others = {question: under(question) for question in computed_questions(results)}
    return with_open_questions(
        with_reservations(under(None), others, lambda: under(ALL_TOGETHER)), uncomputed_questions(results)
    )


def worst_of(results: Iterable[R]) -> R:
    """One result that is at least as bad as each of these, in every measure. Its other fields are the worst one's."""
    worst, *others = results
    for other in others:
        mine, theirs = estimates_of(worst), estimates_of(other)
        measures: dict[str, Any] = mine | theirs
        for name in mine.keys() & theirs.keys():
            measures[name] = worse_estimate(mine[name], theirs[name], min if name == "availability" else max)
        worst = replace(
            other if is_worse(other, worst) else worst,
            trust=Trust.worst(worst.trust, other.trust),
            hardware_limits=HardwareLimits.lowest([worst.hardware_limits, other.hardware_limits]),
            **measures,
        )
    return worst


def worse_estimate(first: E, second: Estimate, choose: Callable[[float, float], float] = max) -> E:
    low = None if first.low is None or second.low is None else choose(first.low, second.low)
    high = None if first.high is None or second.high is None else choose(first.high, second.high)
    return replace(first, value=choose(first.value, second.value), low=low, high=high)


def is_worse(result: Result, other: Result) -> bool:
    """Whether any risk of the result is higher than the other's."""
    theirs = estimates_of(other)
    return any(
        name != "availability"
        and name in theirs
        and (estimate.value, estimate.high or 0) > (theirs[name].value, theirs[name].high or 0)
        for name, estimate in estimates_of(result).items()
    )


def differs(result: Result, other: Result) -> bool:
    """Whether a target could tell the two apart. Results without measures may differ in any field."""
    mine, theirs = estimates_of(result), estimates_of(other)
    if result.trust != other.trust or result.hardware_limits != other.hardware_limits or mine.keys() != theirs.keys():
        return True
    pairs = (
        pair
        for name, a in mine.items()
        for pair in ((a.value, theirs[name].value), (a.low, theirs[name].low), (a.high, theirs[name].high))
    )
    return not mine or any(
        a != b and (a is None or b is None or not math.isclose(a, b, rel_tol=_ROUNDING)) for a, b in pairs
    )


def per_hour_of_up_time(rate: E, up_share: Estimate) -> E:
    """w / (1 - Q). It is infinite for a system that is never up."""

    def ratio(entries: float | None, up: float | None) -> Any:
        return None if entries is None or up is None else entries / up if up > 0 else math.inf

    return replace(
        rate,
        value=ratio(rate.value, up_share.value),
        low=ratio(rate.low, up_share.high),
        high=ratio(rate.high, up_share.low),
    )
