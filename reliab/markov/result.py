"""The result of a chain or a statechart, exact or simulated."""

from dataclasses import dataclass, field

from reliab.curves.linked import link_course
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
    # Q(t) and w(t), as an event of a fault tree.
    course: TimeCourse | None = field(default=None, metadata=UNSTORED, compare=False, repr=False)
    # Times, and the share of the simulated runs that are down then.
    sampled_course: tuple[tuple[float, float], ...] = field(default=(), metadata=UNSTORED, repr=False)

    def __post_init__(self) -> None:
        link_course(self)

    def number(self, name: str) -> Estimate:
        """A simulated mean time has the interval in `intervals`."""
        return (self.intervals or {}).get(name) or super().number(name)
