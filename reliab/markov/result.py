"""The result of a chain or a statechart, exact or simulated."""

from dataclasses import dataclass, field

from reliab.curves.linked import link_course
from reliab.quantities import UNSTORED, Estimate, Probability, Rate, Result, TimeCourse


@dataclass(frozen=True, kw_only=True)
class AvailabilityResult(Result):
    """The result of a Markov chain or a statechart: its values in the long run, or its means over a mission.

    Attributes
    ----------
    availability, unavailability : Estimate
        The shares of the time that the system is up and down.
    rate : Rate or None
        The entries into the down states, per hour.
    probability : Probability or None
        That the system is down at the end of the mission.
    mttf_h : float or None
        The mean time from the start to the first failure.
    mut_h, mdt_h, mtbf_h : float or None
        The up time, the down time and the whole time, each per failure.
    time_share : mapping
        The share of the time in each mode.
    intervals : mapping or None
        For a simulation, the 95 % intervals of the mean times.
    course
        The system as an event of a fault tree.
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
