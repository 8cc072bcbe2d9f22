"""A fault of the position that a driver steers by."""

from typing import Annotated, NamedTuple

import numpy as np

from limitstates.vehicle.simd import Number
from reliab.keys import Keys, Measure, Variable

_Time = Annotated[Variable, Measure("s", least=0, random=True)]


class PositionErrorKeys(Keys):
    """The seen minus the true offset from the path, positive to the left. From `start` on, it is bias + ramp × time."""

    bias: Annotated[Variable, Measure("m", random=True)] = 0.0
    """The step of the error at its start."""
    ramp: Annotated[Variable, Measure("m/s", random=True)] = 0.0
    """The rate at which the error then grows."""
    start: _Time = 0.0
    """The time at which the error starts."""
    time_to_alert: _Time | None = None
    """A monitor ends the error this long after its start. By default it never ends."""


class PositionFault(NamedTuple):
    """The same for compiled code."""

    bias: Number
    ramp: Number
    start: Number
    end: Number

    @property
    def corners(self) -> tuple[Number, Number]:
        return self.start, self.end

    def at(self, time: Number) -> Number:
        lasting = np.where(time < self.end, self.bias + self.ramp * (time - self.start), 0.0)
        return np.where(time < self.start, 0.0, lasting)
