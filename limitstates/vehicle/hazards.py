"""Limit states over a simulated manoeuvre."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Outcome
from limitstates.vehicle.manoeuvre import Horizon, Manoeuvre
from limitstates.vehicle.truck import Length
from reliab import InputError
from reliab.extend import Floats
from reliab.keys import Measure, Variable
from reliab.margins import Values
from reliab.quantities import Notice

LANE_WIDTH_M, VEHICLE_WIDTH_M = 3.5, 2.55
_ROUGH_FORMS = {
    "rigid": "equation (2.5) of Sellami (2008) leaves out the roll of the body",
    "suspension": "equation (2.6) of Sellami (2008) holds only for a roll axis on the ground",
}
_Axles = Literal["any", "steer", "drive", "trailer"] | Annotated[int, Field(ge=1)]


class Rollover(Manoeuvre):
    """Wheel lift: g = threshold - max |LTR|. On a combination, the LTR is that of any axle but the steer axle."""

    threshold: Annotated[Variable, Measure(above=0, most=1, random=True)] = 1.0
    """The load transfer ratio (LTR) that counts as failure. A wheel lifts at 1."""
    ltr: Literal["standard", "balance", "rigid", "suspension", "wheel_loads", "axle"] = "standard"
    """The formula of the rigid truck's load transfer ratio."""

    @property
    def signal(self) -> str:
        return "unsteered_axle" if self.combination else self.ltr

    def check(self) -> None:
        super().check()
        if self.combination and "ltr" in self.model_fields_set and self.ltr not in ("standard", "axle"):
            raise InputError("a combination is judged by its worst axle. Remove this key.", "ltr")

    def extremes(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """The lowest and the highest LTR of each run."""
        most = 1.0 if self.signal in ("wheel_loads", "axle") else np.inf  # a lifted wheel carries nothing
        lowest, highest = outcome.lowest[self.signal].min(axis=0), outcome.highest[self.signal].max(axis=0)
        return np.maximum(lowest, -most), np.minimum(highest, most)

    def peak(self, outcome: Outcome) -> Floats:
        lowest, highest = self.extremes(outcome)
        return np.maximum(-lowest, highest)

    def evaluate(self, values: Values, count: int) -> Floats:
        outcome = batch_of(self, values, count).run(count, [self.signal])
        return outcome.failed_if_lost(self.column(self.threshold, values, count) - self.peak(outcome))

    def idle_keys(self) -> set[str]:
        return super().idle_keys() | ({"ltr"} if self.combination else set())

    def model_caveats(self) -> tuple[Notice, ...]:
        if self.ltr not in _ROUGH_FORMS or (self.ltr == "suspension" and self.roll_axis_height == 0):
            return super().model_caveats()
        message = f"The {self.ltr} LTR is too low: {_ROUGH_FORMS[self.ltr]}. Use ltr: standard."
        return (*super().model_caveats(), Notice("unsafe_formula", message))

    def assumptions(self) -> tuple[str, ...]:
        form = "that of the worst axle behind the steer axle" if self.combination else f"in its {self.ltr} form"
        return (f"The load transfer ratio is {form}.", *super().assumptions())


class TimeToRollover(Rollover):
    """The time to rollover is at most `horizon`. That is max |LTR| ≥ threshold within it, which has a smooth margin."""

    horizon: Horizon = 3.0
    """It is a failure if a wheel lifts within this time."""


class Skid(Manoeuvre):
    """g = adhesion - the largest force over load on the chosen axles. A number counts the axles from the front."""

    axle: _Axles = "any"
    """The axle that must not slide: a word, or a number that counts from 1 at the front."""

    @property
    def _watched_axles(self) -> list[int]:
        names = self.axle_names
        pulled = sum(name.startswith(("trailer", "unit")) for name in names)
        axles = list(range(len(names)))
        if isinstance(self.axle, int):
            return axles[self.axle - 1 : self.axle]
        first_pulled = len(names) - pulled
        groups = {"any": axles, "steer": axles[:1], "drive": axles[1:first_pulled], "trailer": axles[first_pulled:]}
        return groups[self.axle]

    def check(self) -> None:
        super().check()
        if self.tyres != "linear":
            raise InputError("tyres that saturate never demand more than the adhesion. Write tyres: linear.", "tyres")
        if not self._watched_axles:
            advice = "Write vehicle or units for one with a trailer." if self.axle == "trailer" else "Name one of them."
            message = f"the vehicle has only these axles: {', '.join(self.axle_names)}. {advice}"
            raise InputError(message, *({"axle"} & self.model_fields_set))

    def evaluate(self, values: Values, count: int) -> Floats:
        outcome = batch_of(self, values, count).run(count, ["friction"])
        demand = outcome.highest["friction"][self._watched_axles].max(axis=0)
        return outcome.failed_if_lost(self.column(self.adhesion, values, count) - demand)

    def idle_keys(self) -> set[str]:
        return super().idle_keys() - {"adhesion"} | {"axle"}

    def assumptions(self) -> tuple[str, ...]:
        watched = ", ".join(self.axle_names[axle] for axle in self._watched_axles)
        return (f"The margin watches the friction that these axles need: {watched}.", *super().assumptions())


class TrailerSwing(Skid):
    """A trailer swings out when its axles slide. This is the margin of skid, on those axles."""

    axle: _Axles = "trailer"
    """The axle that must not slide: a word, or a number that counts from 1 at the front."""


class LaneDeparture(Manoeuvre):
    """g = the least room between the edge of the lane and any axle or corner of a body."""

    lane_width: Length = LANE_WIDTH_M
    """The width of the lane. By default it is that of the road's file, or 3.5 m."""
    vehicle_width: Length = VEHICLE_WIDTH_M
    """The width of the vehicle."""

    @property
    def _takes_width_from_path(self) -> bool:
        return self.alignment.lane_width is not None and "lane_width" not in self.model_fields_set

    def check(self) -> None:
        super().check()
        if not self.follows_path:
            raise InputError("a lane needs a driver who follows it. Give a path, with driver: geometric or pid.")

    def evaluate(self, values: Values, count: int) -> Floats:
        batch = batch_of(self, values, count)
        if self._takes_width_from_path:
            outcome = batch.run(count, ["beyond_lane"])
            room = -outcome.highest["beyond_lane"].max(axis=0)
        else:
            outcome = batch.run(count, ["across"])
            room = self.column(self.lane_width, values, count) / 2 - outcome.peak("across")
        return outcome.failed_if_lost(room - self.column(self.vehicle_width, values, count) / 2)

    def idle_keys(self) -> set[str]:
        idle = super().idle_keys() | ({"lane_width"} if self._takes_width_from_path else set())
        return idle if self.combination else idle - {"front_overhang", "rear_overhang"}

    def assumptions(self) -> tuple[str, ...]:
        steered = "the steer axle" if self.combination else "the truck"
        return (
            "The margin watches the axles, and the ends of each body. A body ends at its axles or its front coupling, "
            "unless it has a front_overhang and a rear_overhang.",
            f"The driver keeps {steered} to the middle of the lane, and does not swing wide for a bend.",
            *(["The width of the lane is that in the path's file."] if self._takes_width_from_path else []),
            *super().assumptions(),
        )
