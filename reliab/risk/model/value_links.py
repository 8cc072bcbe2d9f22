"""The numbers that analyses take from results, and what such a number leaves behind."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from reliab.errors import InputError, quoted
from reliab.keys.linked_values import LinkedValue
from reliab.quantities import Estimate, Probability, Result
from reliab.quantities.intervals import joint_interval
from reliab.quantities.result import OpenQuestion, estimates_of
from reliab.quantities.units import RATE, parse_unit
from reliab.risk.model.values import Values, quantity_of

Read = Callable[[str], Result]

# Many places take no 0, such as the rate of a transition that must exist.
_IN_PLACE_OF_ZERO = 1e-12
_PACES = {"fix": "a risk per fix", "hour": "a probability within an hour"}


def estimate_of_link(link: LinkedValue, read: Read) -> Estimate:
    try:
        estimate = read(link.analysis).number(link.field)
        quantity_of(estimate.value, link.unit)
    except InputError as error:
        message = f"cannot take the {link.field} of {quoted(link.analysis)}: {error}"
        raise InputError(message, code="unknown_name") from None
    return estimate


def values_of(links: Iterable[LinkedValue], read: Read) -> Values:
    return {link.path: quantity_of(estimate_of_link(link, read).value, link.unit) for link in sorted(links)}


def ends_of(link: LinkedValue, read: Read, sampled: int) -> list[Values] | None:
    """The value at each end of its interval. The list is empty for an exact value, and None if the ends are unknown.

    The interval is widened, so that `sampled` estimates lie in theirs at once.
    """
    estimate, trust = estimate_of_link(link, read), read(link.analysis).trust
    if estimate.low is None or estimate.high is None or not math.isfinite(estimate.high - estimate.low):
        return None
    if estimate.low == estimate.high:
        return []
    low, high = joint_interval(estimate, trust, sampled, 1.0 if isinstance(estimate, Probability) else math.inf)
    return [{link.path: quantity_of(end, link.unit)} for end in (low or _IN_PLACE_OF_ZERO * estimate.value, high)]


def condition_of(result: Result, field: str) -> str | None:
    if field == "rate":
        return result.condition_of_rate()
    estimate = estimates_of(result).get(field)
    return estimate.given if isinstance(estimate, Probability) else None


def lost_labels(link: LinkedValue, source: Result) -> Iterator[OpenQuestion]:
    """A plain number has no condition and no basis."""
    name = quoted(link.analysis)
    if (condition := condition_of(source, link.field)) not in (None, link.given):
        yield OpenQuestion(
            "condition",
            f"The {link.field} of {name} holds only under the condition {quoted(condition)}, and is used as a plain "
            f"number. If the study allows for that condition, add given: {condition} beside its from.",
        )
    estimate = estimates_of(source).get(link.field)
    if link.is_default and isinstance(estimate, Probability) and estimate.basis in _PACES:
        yield OpenQuestion(
            "basis",
            f"The result of {name} is {_PACES[estimate.basis]}, and is used as a plain probability. If that is meant, "
            f"add field: {link.field} beside its from.",
        )


def higher_means(links: Iterable[LinkedValue], read: Read) -> dict[OpenQuestion, dict[LinkedValue, LinkedValue]]:
    """A link that names no field takes the probability at the end of the mission. The mean may be higher."""
    readings = {}
    for link in links:
        if link.is_default and link.field == "probability":
            measures = estimates_of(read(link.analysis))
            mean = next((name for name in ("probability_mean", "unavailability") if name in measures), "probability")
            if measures[mean].value > measures["probability"].value * (1 + 1e-9):
                advice = (
                    f"The probability of {quoted(link.analysis)} is taken at the end of its mission, but its mean is "
                    f"higher. Add field: probability or field: {mean} beside its from."
                )
                readings[OpenQuestion("mean_over_mission", advice)] = {link: link._replace(field=mean)}
    return readings


def dependent_values(links: Collection[LinkedValue], results: Mapping[str, Result]) -> list[OpenQuestion]:
    """Numbers of dependent results may be multiplied as if they were independent. Two rates can only be added."""
    questions = []
    for a, b in itertools.combinations(sorted(link for link in links if not link.is_independent), 2):
        are_rates = all(parse_unit(link.unit)[1] == RATE for link in (a, b))
        if a.analysis != b.analysis and not are_rates:
            shared = results[a.analysis].lineage.shared_with(results[b.analysis].lineage)
            questions += [dependent_numbers(a.analysis, b.analysis, shared)] * bool(shared)
    return questions


def dependent_numbers(first: str, second: str, shared: Sequence[str]) -> OpenQuestion:
    return OpenQuestion(
        "dependent_values",
        f"{quoted(first)} and {quoted(second)} are dependent through {', '.join(shared[:5])}, and a linked number "
        "cannot carry that. Link the results as events of a fault tree. If the parts do fail independently, add "
        "independent: true beside each from.",
    )
