"""Wheel lift as a limit state."""

import math
from typing import Annotated, Literal

import numpy as np

from reliab.keys import Measure, Variable
from reliab.margins import Model, Values
from reliab.quantities.arrays import Flags, Floats

_Length = Annotated[Variable, Measure("m", above=0, random=True)]
_Mass = Annotated[Variable, Measure("kg", above=0, random=True)]
_Inertia = Annotated[Variable, Measure("kg m^2", above=0, random=True)]
_Cornering = Annotated[Variable, Measure("N/rad", above=0, random=True)]

# Sellami (2008), Table III.1
_WHEELBASE, _FRONT, _UNSPRUNG, _SPRUNG, _ROLL_INERTIA, _YAW_INERTIA = 3.49, 1.95, 1813.0, 12487.0, 24201.0, 30490.0


class Rollover(Model):
    """g = threshold - max |LTR| while the steer angle ramps up and is held."""

    speed: Annotated[Variable, Measure("m/s", least=1, random=True)]
    steer: Annotated[Variable, Measure("rad", random=True)] = math.radians(3)
    ramp_time: Annotated[Variable, Measure("s", least=0, random=True)] = 1.0
    horizon: Annotated[Variable, Measure("s", above=0, random=True)] = 10.0
    bank: Annotated[float, Measure("rad", least=0, most=0)] = 0.0
    threshold: Annotated[Variable, Measure(above=0, most=1, random=True)] = 1.0
    dynamics: Literal["reduced"] = "reduced"
    ltr: Literal["standard", "balance"] = "standard"
    cg_to_front_axle: _Length | None = None
    cg_to_rear_axle: _Length | None = None
    track: _Length = 1.86
    roll_axis_height: Annotated[Variable, Measure("m", least=0, random=True)] = 0.68
    cg_above_roll_axis: _Length = 1.15
    mass: _Mass | None = None
    sprung_mass: _Mass | None = None
    roll_inertia: _Inertia | None = None
    yaw_inertia: _Inertia | None = None
    unsprung_yaw_inertia: _Inertia = 4427.0
    front_cornering_stiffness: _Cornering = 582e3
    rear_cornering_stiffness: _Cornering = 783e3
    adhesion: Annotated[Variable, Measure(least=0, random=True)] = 1.0
    roll_stiffness: Annotated[Variable, Measure("N m/rad", above=0, random=True)] = 457e3
    roll_damping: Annotated[Variable, Measure("N m s/rad", least=0, random=True)] = 100e3

    def _columns(self, values: Values, count: int) -> dict[str, Floats]:
        """Every number. Those left out follow from a fixed wheelbase, unsprung mass and radii of gyration."""
        given = {name: value for name, value in self if value is not None and name not in ("dynamics", "ltr")}
        x = {name: self.column(value, values, count) for name, value in given.items()}
        x.setdefault("cg_to_front_axle", _WHEELBASE - x.get("cg_to_rear_axle", np.full(count, _WHEELBASE - _FRONT)))
        x.setdefault("cg_to_rear_axle", _WHEELBASE - x["cg_to_front_axle"])
        x.setdefault("sprung_mass", x.get("mass", np.full(count, _SPRUNG + _UNSPRUNG)) - _UNSPRUNG)
        x.setdefault("mass", x["sprung_mass"] + _UNSPRUNG)
        x.setdefault("roll_inertia", _ROLL_INERTIA * x["sprung_mass"] / _SPRUNG)
        x.setdefault("yaw_inertia", _YAW_INERTIA * x["sprung_mass"] / _SPRUNG)
        return x

    def outside_domain(self, values: Values, count: int) -> Flags:
        x = self._columns(values, count)
        negative = np.any([column < 0 for name, column in x.items() if name != "steer"], axis=0)
        topples = x["roll_stiffness"] <= 9.81 * x["sprung_mass"] * x["cg_above_roll_axis"]
        return negative | topples | (x["speed"] < 1) | (x["sprung_mass"] > x["mass"])

    def evaluate(self, values: Values, count: int) -> Floats:
        from limitstates.vehicle.reduced_kernel import peak_ltr
        from reliab.compiled import in_threads

        x = self._columns(values, count)
        plain = ("speed", "steer", "ramp_time", "horizon", "cg_to_front_axle", "cg_to_rear_axle", "track")
        plain += ("roll_axis_height", "cg_above_roll_axis", "mass", "sprung_mass", "roll_inertia")  # type: ignore[assignment]
        runs = np.column_stack(
            [
                *(x[name] for name in plain),
                x["yaw_inertia"] + x["unsprung_yaw_inertia"],
                x["adhesion"] * x["front_cornering_stiffness"],
                x["adhesion"] * x["rear_cornering_stiffness"],
                x["roll_stiffness"],
                x["roll_damping"],
            ]
        )
        peaks = np.empty(count)
        in_threads(lambda part: peak_ltr(runs[part], self.ltr == "balance", peaks[part]), count, least_per_thread=100)
        return x["threshold"] - peaks

    def assumptions(self) -> tuple[str, ...]:
        return (
            f"Truck of Sellami (2008): {self.dynamics} dynamics, linear tyres, {self.ltr} form of the LTR.",
            "A draw outside the model (speed under 1 m/s, a negative size, toppling at rest) counts as failure.",
            *super().assumptions(),
        )
