"""Limit states over a simulated manoeuvre."""

from typing import Annotated, Literal

import numpy as np

from limitstates.vehicle.manoeuvre import Manoeuvre
from limitstates.vehicle.truck import Length
from reliab import InputError
from reliab.extend import Floats
from reliab.keys import Measure, Variable
from reliab.margins import Values
from reliab.quantities import Notice

_ROUGH_FORMS = {
    "rigid": "equation (2.5) of Sellami (2008) leaves out the roll of the body",
    "suspension": "equation (2.6) of Sellami (2008) holds only for a roll axis on the ground",
}


def margin_to_peak(manoeuvre: Manoeuvre, values: Values, count: int, signal: str, limit: Floats) -> Floats:
    """limit - max |signal|. A truck that spins or falls on its side has failed, whatever the signal showed."""
    lowest, highest, lost_at = manoeuvre.batch(values, count, signal).run()[0].T
    margin = limit - np.maximum(-lowest, highest)
    return np.where(np.isfinite(lost_at), np.minimum(margin, 0.0), margin)


class Rollover(Manoeuvre):
    """Wheel lift: g = threshold - max |LTR|."""

    threshold: Annotated[Variable, Measure(above=0, most=1, random=True)] = 1.0
    ltr: Literal["standard", "balance", "rigid", "suspension", "wheel_loads", "axle"] = "standard"

    def evaluate(self, values: Values, count: int) -> Floats:
        return margin_to_peak(self, values, count, self.ltr, self.column(self.threshold, values, count))

    def caveats(self) -> tuple[Notice, ...]:
        if self.ltr not in _ROUGH_FORMS or (self.ltr == "suspension" and self.roll_axis_height == 0):
            return ()
        return (
            Notice("unsafe_formula", f"The {self.ltr} LTR is too low: {_ROUGH_FORMS[self.ltr]}. Use ltr: standard."),
        )

    def assumptions(self) -> tuple[str, ...]:
        return (f"The load transfer ratio is in its {self.ltr} form.", *super().assumptions())


class TimeToRollover(Rollover):
    """The time to rollover is at most `horizon`. That is max |LTR| ≥ threshold within it, which has a smooth margin."""

    horizon: Annotated[Variable, Measure("s", above=0, below=1e5, random=True)] = 3.0


class Skid(Manoeuvre):
    """g = adhesion - the largest force over load on either axle."""

    def check(self) -> None:
        super().check()
        if self.tyres != "linear":
            raise InputError("tyres that saturate never demand more than the adhesion. Write tyres: linear.", "tyres")

    def evaluate(self, values: Values, count: int) -> Floats:
        return margin_to_peak(self, values, count, "friction", self.column(self.adhesion, values, count))


class LaneDeparture(Manoeuvre):
    """g = (lane_width - vehicle_width)/2 - the largest offset from the path."""

    lane_width: Length = 3.5
    vehicle_width: Length = 2.55

    def check(self) -> None:
        super().check()
        if not self.follows_path:
            raise InputError("a lane needs a driver who follows it. Give a path, with driver: geometric or pid.")

    def evaluate(self, values: Values, count: int) -> Floats:
        room = (self.column(self.lane_width, values, count) - self.column(self.vehicle_width, values, count)) / 2
        return margin_to_peak(self, values, count, "offset", room)
