"""The model rail.overrun."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from limitstates.rail.braking.confidence import MOST_UNITS
from limitstates.rail.braking.keys import SupervisionKeys
from limitstates.rail.braking.supervision import FASTEST_M_S
from limitstates.rail.overrun import section
from limitstates.rail.overrun.stopping import Braking, Stopping
from reliab import InputError, Inputs
from reliab.extend import Flags, Floats
from reliab.keys import Measure, Variable
from reliab.margins import Model, Values
from reliab.quantities import Notice
from reliab.solvers import LimitStateResult
from reliab.study import Block

# A train that never stops counts as one that stops this far beyond the supervised location.
_FARTHEST_M = 1e5

_Speed = Annotated[Variable, Measure("m/s", least=0, most=FASTEST_M_S, random=True)]
_Distance = Annotated[Variable, Measure("m", least=0, most=1e4, random=True)]


class Overrun(Model, SupervisionKeys):
    """g = the distance, in metres, by which a train stops short of the danger point after an emergency braking."""

    speed: _Speed
    """The true speed when the emergency brake is commanded."""
    estimated_speed: _Speed | None = None
    """The speed that the train measures, from which it takes its braking curve. By default it is the true speed."""
    acceleration: Annotated[Variable, Measure("m/s^2", least=-10, most=10, random=True)] = 0.0
    """The acceleration at that moment, which the train knows. It goes on through the delay. A negative one counts
    as 0.
    """
    position_error: Annotated[Variable, Measure("m", least=-1e4, most=1e4, random=True)] = 0.0
    """The estimated minus the true position, in the direction of travel. A negative error is the dangerous one."""
    allowance: _Distance = 0.0
    """What the train adds to its estimated position: the protection level, the alert limit, or the odometer's bound."""
    overlap: _Distance = 0.0
    """The distance from the supervised location on to the real danger point."""
    brake_factor: Annotated[Variable, Measure(least=0, most=10, random=True)] = 1.0
    """The real over the nominal deceleration of the brake."""
    brake_units: Annotated[int, Field(ge=1, le=MOST_UNITS)] | None = None
    """The number of equal brake units. It goes with `lost_units`."""
    lost_units: Annotated[Variable, Measure(least=0, random=True)] | None = None
    """How many of these give no force. This is usually an input with a binomial law."""
    delay: Annotated[Variable, Measure("s", least=0, most=1000, random=True)] | None = None
    """The true time from the command to full braking, with the age of the fix. By default it is the train's
    `brake_build_up`.
    """
    adhesion: Annotated[Variable, Measure(least=0, most=1, random=True)] | None = None
    """The coefficient of adhesion, which limits the deceleration to that share of g. By default there is no limit."""

    @cached_property
    def stopping(self) -> Stopping:
        return Stopping(self.supervision.train, self.supervision.approach)

    @property
    def _estimated_speed(self) -> Variable:
        return self.speed if self.estimated_speed is None else self.estimated_speed

    def check(self) -> None:
        if (self.brake_units is None) != (self.lost_units is None):
            key = "lost_units" if self.brake_units is None else "brake_units"
            raise InputError("brake_units and lost_units go together. Give both, or neither.", key)
        if isinstance(self.lost_units, float) and self.lost_units > (self.brake_units or 0):
            raise InputError(f"the train has only {self.brake_units} brake units.", "lost_units")
        self._least_ebi_m()

    def _least_ebi_m(self) -> float:
        """A random speed or acceleration is taken as 0 here. So is the NaN that stands for a refused value."""
        known = (self._estimated_speed, self.acceleration)
        return self.supervision.checked_ebi_m(*(0.0 if isinstance(x, str) or math.isnan(x) else x for x in known))

    def believed(self, values: Values, count: int) -> tuple[Floats, Floats]:
        """The speed and the acceleration from which the train takes its curve."""
        speed = np.abs(self.column(self._estimated_speed, values, count))
        return speed, np.maximum(self.column(self.acceleration, values, count), 0.0)

    def command_place_m(self, values: Values, count: int) -> Floats:
        """The true place of the front when the brake is commanded."""
        ebi = self.supervision.ebi_m(*self.believed(values, count))
        return -ebi - self.column(self.allowance, values, count) - self.column(self.position_error, values, count)

    def braking(self, values: Values, count: int) -> Braking:
        def column(variable: Variable | None, default: float) -> Floats:
            return np.maximum(self.column(default if variable is None else variable, values, count), 0.0)

        # The size of the speed counts, so that a wrong sign is never safe.
        speed, delay = (
            np.abs(self.column(self.speed, values, count)),
            column(self.delay, self.supervision.train.brake_build_up_s),
        )
        gain = column(self.acceleration, 0.0) * delay
        working = np.maximum(1 - column(self.lost_units, 0.0) / (self.brake_units or 1), 0.0)
        return Braking(
            place_m=self.command_place_m(values, count) + (speed + gain / 2) * delay,
            speed_m_s=speed + gain,
            factor=column(self.brake_factor, 1.0) * working,
            adhesion=column(self.adhesion, math.inf),
        )

    def stop_place_m(self, values: Values, count: int) -> Floats:
        braking = self.braking(values, count)
        # A comparison in the kernel would hide a NaN.
        is_undefined = np.isnan(braking.speed_m_s + braking.factor + braking.adhesion)
        return np.where(is_undefined, np.nan, np.minimum(self.stopping.place_m(braking), _FARTHEST_M))

    def evaluate(self, values: Values, count: int) -> Floats:
        return self.column(self.overlap, values, count) - self.stop_place_m(values, count)

    def outside_domain(self, values: Values, count: int) -> Flags:
        """The drawn speeds for which no braking curve exists."""
        speed, acceleration = self.believed(values, count)
        return np.isnan(self.supervision.ebi_m(speed, acceleration)) & ~np.isnan(speed + acceleration)

    def caveats(self) -> tuple[Notice, ...]:
        notices = self.supervision.unknown_line(self._least_ebi_m())
        if isinstance(self.position_error, float) and self.position_error > 0:
            message = (
                f"The position error is always +{self.position_error:g} m, so the train brakes early. If this is the "
                "size of the error, write it with a minus sign, or as the std of a random input."
            )
            notices += (Notice("favourable_error", message),)
        return notices

    def assumptions(self) -> tuple[str, ...]:
        notes = [
            "The probability is per emergency braking. It is not per fix, and not per hour.",
            "The train brakes under the mean gradient along its length, without running resistance. A train that "
            "never stops has failed. During the delay, only the stated acceleration acts.",
        ]
        if self.estimated_speed is None:
            notes.append("The train measures its speed without an error. Give estimated_speed to change that.")
        if self.adhesion is None:
            notes.append("The adhesion never limits the brake.")
        return (*notes, *self.supervision.assumptions(), *super().assumptions())

    def section(self, inputs: Inputs, result: LimitStateResult) -> Iterator[Block]:
        """The part of the report that shows the braking."""
        return section.describe(self, inputs, result)
