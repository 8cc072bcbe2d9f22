"""What it means to turn a probability into a rate, by what the probability is per."""

import math

from reliab.errors import InputError
from reliab.quantities.estimates import Basis

# Less than one fix in a minute is more likely a rate of approaches, given by mistake.
_FEWEST_FIXES_PER_H = 60


def check_demands(basis: Basis, given: str | None, demands_per_h: float) -> None:
    """The demands on a conditional risk may be the frequency of its condition."""
    if basis == "fix" and given is None and 0 < demands_per_h < _FEWEST_FIXES_PER_H:
        raise InputError(
            f"this risk is per fix, and a receiver makes more than {demands_per_h:g} fixes an hour. Give the rate of "
            "fixes, as in 1 Hz. If so few are really used, link this analysis to a tree, and put fixes on that."
        )
    if basis == "hour" and not math.isclose(demands_per_h, 1):
        raise InputError(
            f"this probability is per hour already, so it cannot be met {demands_per_h:g} times an hour. Write 1 /h."
        )


def demand_assumptions(basis: Basis, given: str | None, demands_per_h: float) -> tuple[str, ...]:
    meanings = {
        "fix": f"The probability is per fix, so the demands are taken as {demands_per_h:g} fixes per hour. With fewer "
        "than the receiver makes, the rate holds only if no other fix is used, or all between them share their errors.",
        "instant": f"The probability holds at one instant, so the demands are taken as {demands_per_h:g} instants per "
        "hour at which the state matters. What happens between them is not counted.",
    }
    condition = (f"The rate holds only under this condition: {given}.",) if given else ()
    return ((meanings[basis],) if basis in meanings else ()) + condition
