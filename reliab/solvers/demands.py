"""What it means to turn a probability into a rate, by what the probability is per."""

import math

from reliab.errors import InputError
from reliab.quantities.estimates import Basis


def check_demands(basis: Basis, demands_per_h: float) -> None:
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
