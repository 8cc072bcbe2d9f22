"""The keys that describe a truck; by default that of Sellami (2008), Table III.1."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, ClassVar

import numpy as np

from limitstates.vehicle.layout import GRAVITY, STEEPEST_BANK
from reliab.extend import Flags, Floats, Problems
from reliab.keys import Keys, Measure, Variable
from reliab.margins import Model, Values

Length = Annotated[Variable, Measure("m", above=0, random=True)]
Speed = Annotated[Variable, Measure("m/s", least=1, random=True)]
Positive = Annotated[Variable, Measure(above=0, random=True)]
_Mass = Annotated[Variable, Measure("kg", above=0, random=True)]
_Inertia = Annotated[Variable, Measure("kg m^2", above=0, random=True)]
_Cornering = Annotated[Variable, Measure("N/rad", above=0, random=True)]

Columns = dict[str, Floats]

_WHEELBASE, _FRONT_ARM, _HEIGHT, _UNSPRUNG_MASS, _SPRUNG_MASS = 3.49, 1.95, 1.15, 1813.0, 12487.0
_INERTIAS = {"roll_inertia": 24201.0, "pitch_inertia": 30000.0, "yaw_inertia": 30490.0}
_ROLL_STIFFNESS, _ROLL_DAMPING = 457e3, 100e3


class AxleSuspension(Keys):
    """One axle's springs and dampers, with their rates per side, and its anti-roll bar."""

    spring_rate: Annotated[Variable, Measure("N/m", least=0, random=True)]
    spring_spacing: Length
    damper_rate: Annotated[Variable, Measure("N s/m", least=0, random=True)]
    damper_spacing: Length
    anti_roll_bar: Annotated[Variable, Measure("N m/rad", least=0, random=True)] = 0.0


class Truck(Model):
    """A rigid two-axle truck on a plane road.

    Keys that are left out follow from a fixed wheelbase, unsprung mass and radii of gyration.
    """

    alternatives: ClassVar[tuple[tuple[str, str], ...]] = (
        ("bank", "cross_slope"),
        ("cg_above_roll_axis", "cg_height"),
        ("roll_stiffness", "suspension"),
        ("roll_damping", "suspension"),
    )

    cg_to_front_axle: Length | None = None
    cg_to_rear_axle: Length | None = None
    track: Length = 1.86
    roll_axis_height: Annotated[Variable, Measure("m", least=0, random=True)] = 0.68
    cg_above_roll_axis: Length | None = None
    cg_height: Length | None = None
    mass: _Mass | None = None
    sprung_mass: _Mass | None = None
    roll_inertia: _Inertia | None = None
    pitch_inertia: _Inertia | None = None
    yaw_inertia: _Inertia | None = None
    unsprung_yaw_inertia: _Inertia = 4427.0
    front_cornering_stiffness: _Cornering = 582e3
    rear_cornering_stiffness: _Cornering = 783e3
    adhesion: Annotated[Variable, Measure(least=0, random=True)] = 1.0
    roll_stiffness: Annotated[Variable, Measure("N m/rad", above=0, random=True)] | None = None
    roll_damping: Annotated[Variable, Measure("N m s/rad", least=0, random=True)] | None = None
    suspension: list[AxleSuspension] | None = None
    bank: Annotated[Variable, Measure("rad", above=-STEEPEST_BANK, below=STEEPEST_BANK, random=True)] | None = None
    cross_slope: Annotated[Variable, Measure(above=-1, below=1, random=True)] | None = None

    def variables(self) -> Iterator[Any]:
        yield from super().variables()
        for axle in self.suspension or ():
            yield from dict(axle).values()

    def columns(self, values: Values, count: int) -> Columns:
        """Every number by its key, with those that follow from others filled in."""
        x = {name: self.column(value, values, count) for name, value in self._numbers().items()}

        def given(name: str, default: float) -> Floats:
            return x[name] if name in x else np.full(count, default)

        if self.suspension:  # equations (3.19) to (3.21)
            axles = [{key: self.column(value, values, count) for key, value in axle} for axle in self.suspension]
            springs = [a["spring_rate"] * a["spring_spacing"] ** 2 / 2 + a["anti_roll_bar"] for a in axles]
            x["roll_stiffness"] = np.sum(springs, axis=0)
            x["roll_damping"] = np.sum([a["damper_rate"] * a["damper_spacing"] ** 2 / 2 for a in axles], axis=0)
        if "cg_height" in x:
            x["cg_above_roll_axis"] = x["cg_height"] - x["roll_axis_height"]
        x["cg_above_roll_axis"] = given("cg_above_roll_axis", _HEIGHT)
        x["roll_stiffness"] = given("roll_stiffness", _ROLL_STIFFNESS)
        x["roll_damping"] = given("roll_damping", _ROLL_DAMPING)
        x.setdefault("bank", np.arctan(given("cross_slope", 0.0)))
        x.setdefault("cg_to_front_axle", _WHEELBASE - given("cg_to_rear_axle", _WHEELBASE - _FRONT_ARM))
        x.setdefault("cg_to_rear_axle", _WHEELBASE - x["cg_to_front_axle"])
        x.setdefault("sprung_mass", given("mass", _SPRUNG_MASS + _UNSPRUNG_MASS) - _UNSPRUNG_MASS)
        x.setdefault("mass", x["sprung_mass"] + _UNSPRUNG_MASS)
        for name, inertia in _INERTIAS.items():
            x.setdefault(name, inertia * x["sprung_mass"] / _SPRUNG_MASS)
        return x

    def faults(self, values: Values, count: int) -> Iterator[tuple[str, str, Flags]]:
        """Each rule of the model's domain: the key, what is wrong, and where. A NaN breaks no rule."""
        x = self.columns(values, count)
        for name, column in x.items():
            if name not in ("threshold", "cross_slope"):
                measure = self.measures()[name]
                wrong = (column < measure.least) | (column <= measure.above) | (column >= measure.below)
                given = getattr(self, name) is not None
                yield name, "is out of range" if given else "follows from the other keys, and is out of range", wrong
        yield "sprung_mass", "exceeds the whole mass", x["sprung_mass"] > x["mass"]
        topples = x["roll_stiffness"] <= GRAVITY * x["sprung_mass"] * x["cg_above_roll_axis"]
        yield (
            "roll_stiffness",
            "is not above sprung_mass × g × cg_above_roll_axis, so the truck topples at rest",
            topples,
        )

    def outside_domain(self, values: Values, count: int) -> Flags:
        return np.logical_or.reduce([wrong for _, _, wrong in self.faults(values, count)])

    def check(self) -> None:
        problems = Problems()
        for first, second in self.alternatives:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                problems.add(f"{first} and {second} say the same thing. Give one of them.", second)
        problems.raise_any()
        for name, fault, wrong in self.faults(self._unknown_inputs(), 1):
            if wrong[0] and not problems:
                problems.add(f"{name} {fault}. Correct the truck.", *([name] if name in self.model_fields_set else []))
        problems.raise_any()

    def idle_keys(self) -> set[str]:
        """The keys that have no effect on this margin."""
        return set()

    def assumptions(self) -> tuple[str, ...]:
        x = self.columns(self._unknown_inputs(), 1)
        idle = self.idle_keys()
        left_out = [name for name in x if getattr(self, name) is None and name not in idle]
        filled = [
            f"{name} = {x[name][0]:g} {self.measures()[name].unit}" if np.isfinite(x[name][0]) else f"{name} varies"
            for name in left_out
        ]
        return (
            # Keys that count as given are not listed as defaults.
            *Model.assumptions(self.model_copy(update={name: getattr(self, name) for name in idle})),
            *([f"From the truck of Sellami (2008) and the keys given: {', '.join(filled)}."] if filled else []),
            "A draw outside the model (a speed under 1 m/s, a size below 0, toppling at rest) counts as failure.",
        )

    def _numbers(self) -> dict[str, Variable]:
        return {name: value for name in self.measures() if (value := getattr(self, name)) is not None}

    @classmethod
    @cache
    def measures(cls) -> dict[str, Measure]:
        """The keys that may name an input."""
        return {name: measure for name in cls.model_fields if (measure := cls._measure(name)) and measure.random}

    def _unknown_inputs(self) -> Columns:
        return {name: np.full(1, np.nan) for name in self.variables() if isinstance(name, str)}
