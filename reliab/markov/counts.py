"""Rates from counts of events."""

import math
from dataclasses import dataclass

from reliab.errors import InputError
from reliab.quantities import Rate, Result, Trust
from reliab.quantities.counting import poisson_rate
from reliab.quantities.lineage import Lineage


@dataclass(frozen=True, kw_only=True)
class ObservedRate(Result):
    """A rate with its Poisson interval, and the count and exposure that it rests on."""

    rate: Rate
    events: int
    exposure_h: float


def observed_rate(events: int, *, exposure_h: float) -> ObservedRate:
    """The rate that a count of events supports. The exposure is summed over all units that were watched."""
    if not (0 <= events < math.inf and events == int(events)):
        raise InputError(f"got {events}. Write a whole number of at least 0.", "events")
    if not 0 < exposure_h < math.inf:
        raise InputError(f"got {exposure_h}. Write a time above 0.", "exposure_h")
    return ObservedRate(
        trust=Trust.ESTIMATED,
        assumptions=("Events come independently and at a constant rate, and none went unrecorded.",),
        lineage=Lineage(is_data=True),
        rate=poisson_rate(int(events), exposure_h),
        events=int(events),
        exposure_h=exposure_h,
    )
