"""The result of a chain or a statechart, exact or simulated."""

from dataclasses import dataclass, field

from reliab.quantities import UNSTORED, Estimate, Probability, Rate, Result, TimeCourse


@dataclass(frozen=True, kw_only=True)
class AvailabilityResult(Result):
    """Long-run values, or means over the mission if there is one; `probability` is that of being down at its end.

    `rate` counts entries into the down states. `time_share` gives each mode's share of the time, and `intervals`
    the uncertainty of simulated mean times.
    """

    availability: Probability
    unavailability: Probability
    rate: Rate | None
    probability: Probability | None
    mttf_h: float | None
    mut_h: float | None
    mdt_h: float | None
    mtbf_h: float | None
    time_share: dict[str, float]
    mission_time_h: float | None
    states: int | None = None
    runs: int | None = None
    failures: int | None = None
    intervals: dict[str, Estimate] | None = None
    # Q(t) and w(t) of an exact result; times and the simulated share of runs that are down then.
    course: TimeCourse | None = field(default=None, metadata=UNSTORED, compare=False, repr=False)
    sampled_course: tuple[tuple[float, float], ...] = field(default=(), metadata=UNSTORED, repr=False)
