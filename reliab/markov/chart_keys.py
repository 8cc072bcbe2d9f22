"""A statechart as it is written, in a study file or as a dict."""

from typing import Annotated

from pydantic import Field

from reliab.errors import InputError
from reliab.keys import Chance, Hours, Keys, Measure, PerHour


class WeibullDelay(Keys):
    shape: Annotated[float, Measure(above=0)]
    """The shape of the law. Above 1, the part ages."""
    scale: Hours
    """The time by which 63 % have happened."""


class Timing(Keys):
    """When an event fires: at a rate, with a probability per step, or after a fixed or Weibull delay."""

    rate: PerHour | None = None
    """It happens at this constant rate."""
    probability: Chance | None = None
    """It happens with this probability in each step."""
    delay: Hours | None = None
    """It happens after this fixed time."""
    weibull: WeibullDelay | None = None
    """It happens after a time with a Weibull law."""

    def timings(self) -> list[str]:
        return [key for key in Timing.model_fields if getattr(self, key) is not None]

    def check(self) -> None:
        if len(self.timings()) != 1:
            raise InputError("an event needs exactly one of rate, probability, delay and weibull.")


class TransitionKeys(Timing):
    """A transition. It is taken `on` an event, or by a timing of its own. With neither, it is taken at once."""

    from_: Annotated[str | list[str], Field(alias="from")]
    """The state that it leaves, or a list of states."""
    to: str
    """The state that it enters."""
    on: str | None = None
    """The name of the event on which it is taken."""
    when: str | None = None
    """A condition on the states. The transition is taken only while it holds."""
    priority: int = 0
    """Of two transitions in conflict, the one with the higher priority is taken."""

    def check(self) -> None:
        if len(self.timings()) + (self.on is not None) > 1:
            raise InputError("a transition takes at most one of on, rate, probability, delay and weibull.")


class RegionKeys(Keys):
    """States of which one is active, with the transitions between them; or `regions` that run in parallel."""

    states: "list[str] | dict[str, RegionKeys | None] | None" = None
    """The names of the states. To nest states, write a mapping from each name to its own keys."""
    initial: str | None = None
    """The state at the start. By default it is the first one."""
    transitions: list[TransitionKeys] = Field(default_factory=list)
    """The transitions between states in this region or below it."""
    regions: "dict[str, RegionKeys] | None" = None
    """Regions that run in parallel inside this state."""

    def check(self) -> None:
        if self.regions is not None and (self.states is not None or self.transitions or self.initial):
            raise InputError("give either regions, or states with their transitions.", "regions")
        if not self.states and (self.transitions or self.initial):
            raise InputError('the key "states" is missing. List them.')


class ChartKeys(Keys):
    """The system is in the first mode whose condition holds, or else in the mode working."""

    events: dict[str, Timing] = Field(default_factory=dict)
    """Events that all regions see, each by its name."""
    regions: Annotated[dict[str, RegionKeys], Field(min_length=1)]
    """The parts of the chart that run in parallel, each by its name."""
    modes: Annotated[dict[str, str], Field(min_length=1)]
    """A condition on the states for each mode. The first that holds is the mode. If none holds, the mode is working."""
    down: Annotated[list[str], Field(min_length=1)] = Field(default=["failed"])
    """The modes in which the system has failed. The default is [failed]."""
    step: Annotated[float, Measure("h", above=0, is_setting=True)] | None = None
    """Let time pass in steps of this length."""
