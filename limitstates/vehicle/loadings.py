"""The keys of what acts on a vehicle for part of a run: the brakes, and the wind."""

import math
from typing import Annotated

from reliab import InputError
from reliab.keys import Keys, Measure, Variable

_Time = Annotated[Variable, Measure("s", least=0, random=True)]


class BrakingKeys(Keys):
    """The driver stops holding the speed and brakes, from the time `start` or from the distance `at`."""

    deceleration: Annotated[Variable, Measure("m/s^2", least=0, below=20, random=True)]
    """The brake force divided by the whole mass. A grade adds to it or takes from it."""
    start: _Time | None = None
    """The time at which the braking starts."""
    at: Annotated[Variable, Measure("m", random=True)] | None = None
    """The distance at which the braking starts, in the place of `start`."""
    rise_time: _Time = 0.3
    """The time in which the brakes reach their full force."""

    def check(self) -> None:
        if (self.start is None) == (self.at is None):
            raise InputError("say when the braking starts, by start (a time) or by at (a distance). Give one of them.")


class WindKeys(Keys):
    """A wind that rises from `start` on, and then stays. `direction` is where it comes from: 90° is from the left."""

    speed: Annotated[Variable, Measure("m/s", random=True)]
    """The speed of the wind over the ground."""
    direction: Annotated[Variable, Measure("rad", random=True)] = math.pi / 2
    """Where the wind comes from, measured to the left from the first heading."""
    air_density: Annotated[Variable, Measure("kg/m^3", above=0, random=True)] = 1.225
    """The density of the air."""
    start: _Time = 0.0
    """The time at which the wind starts."""
    rise_time: _Time = 1.0
    """The time in which its force rises to the full value."""
