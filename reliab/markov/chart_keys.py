"""A statechart as it is written, in a study file or as a dict."""

from typing import Annotated

from pydantic import Field

from reliab.errors import InputError
from reliab.keys import Chance, Hours, Keys, Measure, PerHour


class WeibullDelay(Keys):
    shape: Annotated[float, Measure(above=0)]
    scale: Hours


class Timing(Keys):
    """When an event fires: at a rate, with a probability per step, or after a fixed or Weibull delay."""

    rate: PerHour | None = None
    probability: Chance | None = None
    delay: Hours | None = None
    weibull: WeibullDelay | None = None

    def timings(self) -> list[str]:
        return [key for key in Timing.model_fields if getattr(self, key) is not None]

    def check(self) -> None:
        if len(self.timings()) != 1:
            raise InputError("an event needs exactly one of rate, probability, delay and weibull.")


class TransitionKeys(Timing):
    """Taken `on` a broadcast event, by a timing of its own, or with neither as soon as its guard holds."""

    from_: Annotated[str | list[str], Field(alias="from")]
    to: str
    on: str | None = None
    when: str | None = None
    priority: int = 0

    def check(self) -> None:
        if len(self.timings()) + (self.on is not None) > 1:
            raise InputError("a transition takes at most one of on, rate, probability, delay and weibull.")


class RegionKeys(Keys):
    """States of which one is active, with the transitions between them; or `regions` that run in parallel."""

    states: "list[str] | dict[str, RegionKeys | None] | None" = None
    initial: str | None = None
    transitions: list[TransitionKeys] = Field(default_factory=list)
    regions: "dict[str, RegionKeys] | None" = None

    def check(self) -> None:
        if self.regions is not None and (self.states is not None or self.transitions or self.initial):
            raise InputError("give either regions, or states with their transitions.", "regions")
        if not self.states and (self.transitions or self.initial):
            raise InputError('the key "states" is missing. List them.')


class ChartKeys(Keys):
    """The system is in the first mode whose condition holds, or else in the mode working."""

    events: dict[str, Timing] = Field(default_factory=dict)
    regions: Annotated[dict[str, RegionKeys], Field(min_length=1)]
    modes: Annotated[dict[str, str], Field(min_length=1)]
    down: Annotated[list[str], Field(min_length=1)] = Field(default=["failed"])
    step: Annotated[float, Measure("h", above=0, is_setting=True)] | None = None
