"""The open questions of a chain or a statechart: a way to fail that is cut off, or that takes no time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from reliab.quantities.reservations import PER_HOUR_OF_UP_TIME, per_hour_of_up_time, with_reading
from reliab.quantities.result import OpenQuestion

if TYPE_CHECKING:
    from reliab.markov.result import AvailabilityResult

MOMENTARY_DOWN_STATE = OpenQuestion(
    "momentary_down_state",
    "A down state is entered and left at once, in no time, and the rate does not count these entries. "
    "If they are failures, give the state a duration. If they are not, leave the state out of the down modes.",
)


def unreachable_failure(states: Sequence[str] = ()) -> OpenQuestion:
    """`states` are down, or lead to a down state, and are never reached. Without any, no down state is reached."""
    listed = ", ".join(f'"{name}"' for name in states[:10]) + ", ..." * (len(states) > 10)
    fact = f"A way to fail cannot be reached: {listed}." if states else "No down state can be reached."
    return OpenQuestion(
        "unreachable_down_state", f"{fact} Check the spelling in the transitions, or remove what is not meant."
    )


def with_up_time(result: AvailabilityResult) -> AvailabilityResult:
    """The result with the reservation that its rate must also hold per hour of up time."""

    def per_up_time(read: AvailabilityResult) -> AvailabilityResult:
        return replace(read, rate=read.rate and per_hour_of_up_time(read.rate, read.availability))

    return with_reading(result, PER_HOUR_OF_UP_TIME, per_up_time)
