"""Rates from counts of events."""

import math
from dataclasses import dataclass

from scipy.special import gammaincinv

from reliab.errors import InputError
from reliab.quantities import Rate, Result, Trust


@dataclass(frozen=True, kw_only=True)
class ObservedRate(Result):
    """A rate with its Poisson interval, and the count and exposure that it rests on."""

    rate: Rate
    events: int
    exposure_h: float


def poisson_rate(events: int, exposure_h: float) -> Rate:
    """The exact interval of Garwood (1936, Biometrika 28); with no event, the one-sided 95 % bound."""
    if events == 0:
        return Rate(0.0, 0.0, -math.log(0.05) / exposure_h)
    return Rate(
        events / exposure_h, gammaincinv(events, 0.025) / exposure_h, gammaincinv(events + 1, 0.975) / exposure_h
    )


def observed_rate(events: int, *, exposure_h: float) -> ObservedRate:
    """The rate that a count of events supports. The exposure is summed over all units that were watched."""
    if not (0 <= events < math.inf and events == int(events)):
        raise InputError(f"got {events}. Write a whole number of at least 0.", "events")
    if not 0 < exposure_h < math.inf:
        raise InputError(f"got {exposure_h}. Write a time above 0.", "exposure_h")
    return ObservedRate(
        trust=Trust.ESTIMATED,
        assumptions=("Events come independently and at a constant rate, and none went unrecorded.",),
        rate=poisson_rate(int(events), exposure_h),
        events=int(events),
        exposure_h=exposure_h,
    )
