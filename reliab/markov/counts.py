"""Rates from counts of events."""

import math
from dataclasses import dataclass

from reliab.errors import InputError
from reliab.quantities import Rate, Result, Trust
from reliab.quantities.counting import poisson_rate
from reliab.quantities.lineage import Lineage


@dataclass(frozen=True, kw_only=True)
class ObservedRate(Result):
    """The result of `observed_rate`.

    Attributes
    ----------
    rate : Rate
        Per hour, with its exact 95 % interval.
    events : int
    exposure_h : float
    """

    rate: Rate
    events: int
    exposure_h: float


def observed_rate(events: int, *, exposure_h: float) -> ObservedRate:
    """Estimate a constant rate from a count of events, with its exact Poisson interval [1]_.

    Parameters
    ----------
    events : int
        The number of events that were seen.
    exposure_h : float
        The hours of observation, summed over all units.

    Returns
    -------
    ObservedRate
        If no event was seen, the upper end is the one-sided 95 % bound.

    References
    ----------
    .. [1] Garwood (1936), Fiducial limits for the Poisson distribution, Biometrika 28.

    Examples
    --------
    >>> print(f"{observed_rate(0, exposure_h=1e6).rate.high:.1e}")
    3.0e-06
    """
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
