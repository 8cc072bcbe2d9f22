"""How far the last axle runs beside the track of the first."""

from typing import Literal

import numpy as np

from limitstates.vehicle import steady
from limitstates.vehicle.any_vehicle import Vehicle
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Outcome
from limitstates.vehicle.combination import steady as steady_combination
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.layout import GRAVITY
from limitstates.vehicle.manoeuvre import Manoeuvre
from limitstates.vehicle.truck import Length, Speed, Truck
from reliab.extend import Floats, Problems
from reliab.margins import Values

TRACK_SIGNALS = ("axle_along", "axle_across")
_MANOEUVRE_KEYS = set(Manoeuvre.model_fields) - set(Vehicle.model_fields) - {"speed"}
_SAMPLES_PER_BLOCK = 500_000


def largest_gaps(outcome: Outcome) -> Floats:
    """For each run, the largest distance from the last axle to the first axle's track. It needs `TRACK_SIGNALS`."""
    from limitstates.vehicle.track_gap_kernel import largest_gap

    along, across = (outcome.traces[name] for name in TRACK_SIGNALS)
    gaps = [largest_gap(*tracks) for tracks in zip(*np.ascontiguousarray(along + 1j * across), strict=True)]
    return np.where(np.isfinite(outcome.broken_at), np.nan, gaps)


class OffTracking(Manoeuvre):
    """g = limit - the gap between the tracks of the first and the last axle: in a steady turn, or over a manoeuvre."""

    limit: Length
    """The largest gap between the tracks of the first and the last axle."""
    radius: Length = 400.0
    """The radius of the steady turn. The default is 400 m."""
    speed: Speed = 100 / 3.6
    """The speed. In a steady turn, the default is 100 km/h."""
    regime: Literal["high_speed", "low_speed", "transient"] = "high_speed"
    """high_speed (the default) and low_speed are a steady turn to the left. transient takes the largest gap in a
    manoeuvre.
    """

    @property
    def is_transient(self) -> bool:
        """A key of a manoeuvre asks for one, unless a steady regime is named."""
        if "regime" in self.model_fields_set:
            return self.regime == "transient"
        return bool(_MANOEUVRE_KEYS & self.model_fields_set)

    @property
    def has_speed(self) -> bool:
        """The default speed gives way to a speed profile, and to the speeds of a path."""
        return "speed" in self.model_fields_set or not (self.speed_profile or self.alignment.speed is not None)

    def turn_side(self, x: Columns) -> Floats:
        return super().turn_side(x) if self.is_transient else np.array([float(self.regime == "high_speed")])

    def check(self) -> None:
        problems = Problems()
        for key in sorted(({"radius"} if self.is_transient else _MANOEUVRE_KEYS) & self.model_fields_set):
            where = "in a manoeuvre" if self.is_transient else f"in the steady turn of the regime {self.regime}"
            problems.add(f"has no effect {where}. Remove it.", key, on_key=True)
        problems.raise_any()
        super().check()

    def idle_keys(self) -> set[str]:
        if self.is_transient:
            return super().idle_keys() | {"radius", "regime"}
        idle = {*Truck.model_fields, *_MANOEUVRE_KEYS, "speed", "bank", "adhesion"}
        used = {"speed", "bank"} if self.regime == "high_speed" else set()
        if not self.combination:
            used |= {
                "cg_to_front_axle",
                "cg_to_rear_axle",
                *(["mass", "adhesion", "rear_cornering_stiffness"] * bool(used)),
            }
        return idle - used

    def evaluate(self, values: Values, count: int) -> Floats:
        x, is_slow = self.columns(values, count), self.regime == "low_speed"
        if self.is_transient:
            return self._over_manoeuvre(values, x)
        if not self.combination:
            return x["limit"] - steady.off_tracking(x, is_slow=is_slow)
        acceleration = 0.0 if is_slow else x["speed"] ** 2 / x["radius"] + GRAVITY * np.sin(x["bank"])
        return x["limit"] - steady_combination.off_tracking(self.unit_numbers(x), x["radius"], acceleration)

    def _over_manoeuvre(self, values: Values, x: Columns) -> Floats:
        """The tracks are kept for a block of runs at a time. Runs of like length share a block."""
        margin, order = np.empty(len(x["limit"])), np.argsort(-x["horizon"], kind="stable")
        while len(order):
            size = max(int(_SAMPLES_PER_BLOCK * self.sample_period_s / x["horizon"][order[0]]), 1)
            block, order = order[:size], order[size:]
            batch = batch_of(
                self, {name: column[block] for name, column in values.items()}, len(block), tracks_pose=True
            )
            outcome = batch.run(len(block), traced=TRACK_SIGNALS)
            margin[block] = outcome.failed_if_lost(x["limit"][block] - largest_gaps(outcome))
        return margin

    def assumptions(self) -> tuple[str, ...]:
        if self.is_transient:
            return super().assumptions()
        return ("A steady turn to the left, with linear tyres.", *Vehicle.assumptions(self))
