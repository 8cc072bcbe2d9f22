"""The keys that every vehicle model shares: the rigid truck or a combination, and the road under it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from limitstates.vehicle.combination.description import Description
from limitstates.vehicle.combination.keys import UnitKeys
from limitstates.vehicle.combination.presets import PresetName
from limitstates.vehicle.combination.units import Unit
from limitstates.vehicle.key_values import Columns, Fault, NestedNumber, out_of_range, random_measures
from limitstates.vehicle.layout import LOWEST_SPEED_M_S, STEEPEST_BANK
from limitstates.vehicle.truck import Truck
from reliab.extend import Flags, Floats, Problems
from reliab.keys import Keys, Measure, Variable
from reliab.margins import Model, Values
from reliab.quantities import Notice

_Slope = Annotated[Variable, Measure(above=-1, below=1, random=True)]
MOST_UNITS = 8
_TRUCK_KEYS = frozenset(Truck.model_fields)
# A draw of these keys may leave their range: a threshold above 1 is merely never reached.
_NEVER_AT_FAULT = ("threshold", "cross_slope", "superelevation")


class Vehicle(Truck):
    """With `vehicle` or `units`, a combination. Without them, the rigid truck."""

    alternatives: ClassVar[tuple[tuple[str, str], ...]] = (
        ("bank", "cross_slope"),
        ("bank", "superelevation"),
        ("cross_slope", "superelevation"),
        *Truck.alternatives,
    )

    vehicle: PresetName | None = None
    """A preset of a vehicle with trailers. Without this key and `units`, the vehicle is the rigid truck."""
    units: Annotated[list[UnitKeys], Field(min_length=1, max_length=MOST_UNITS)] | None = None
    """The tractor and the trailers, from the front. Beside a preset, each entry changes that unit of the preset."""
    adhesion: Annotated[Variable, Measure(least=0, random=True)] = 1.0
    """The coefficient of friction between the tyres and the road."""
    bank: Annotated[Variable, Measure("rad", above=-STEEPEST_BANK, below=STEEPEST_BANK, random=True)] | None = None
    """The angle by which the left edge of the road is raised. A well-banked left turn has a negative bank."""
    cross_slope: _Slope | None = None
    """The same as `bank`, but as a slope."""
    superelevation: _Slope | None = None
    """The slope by which the road leans into the bend."""

    @cached_property
    def combination(self) -> Description | None:
        return Description.of(self.vehicle, self.units) if self.vehicle or self.units else None

    def nested(self) -> Iterator[NestedNumber]:
        """The numbers in nested keys that `columns` holds, under names such as ``units.1.mass``."""
        if self.combination:
            yield from self.combination.values

    def variables(self) -> Iterator[Variable]:
        yield from super().variables()
        yield from (value for _, value, _ in self.nested())

    def turn_side(self, x: Columns) -> Floats:
        """1 in a turn to the left, -1 in a turn to the right, and 0 if there is neither or both."""
        return np.sign(x["radius"])

    def columns(self, values: Values, count: int) -> Columns:
        """A constant in a nested key has one value for all points. `values` may replace it, by its dotted name."""
        if self.combination:
            x = {name: x for name, x in self.given_columns(values, count).items() if name not in _TRUCK_KEYS}
            x |= self.combination.constants
        else:
            x = super().columns(values, count)
        for name, value, _ in self.nested():
            if isinstance(value, str) or name in values:
                x[name] = values[value if isinstance(value, str) else name]
            elif name not in x:
                x[name] = np.array([value], dtype=float)
        if "speed" in x:
            x["speed"] = drivable(x["speed"])
        if "superelevation" in x:
            x["bank"] = -self.turn_side(x) * np.arctan(x["superelevation"])
        x.setdefault("bank", np.arctan(x.get("cross_slope", np.zeros(count))))
        return x

    def unit_numbers(self, x: Columns) -> tuple[Unit, ...]:
        assert self.combination
        return self.combination.numbers(x)

    def faults(self, values: Values, count: int) -> list[Fault]:
        """Each rule of the model's domain: the key, what is wrong, and where. A NaN breaks no rule."""
        with np.errstate(all="ignore"):  # a value that breaks one rule may divide by 0 in a later one
            return [(name, fault, np.atleast_1d(wrong)) for name, fault, wrong in self._rules(values, count)]

    def _rules(self, values: Values, count: int) -> Iterator[Fault]:
        """The range of a constant was checked when it was read."""
        x, keys = self.columns(values, count), vars(self)
        for name, measure in random_measures(type(self)).items():
            if name in x and name not in _NEVER_AT_FAULT and not isinstance(keys[name], float):
                how = "is out of range" if keys[name] else "follows from the other keys, and is out of range"
                yield name, f"{how}. Correct the vehicle", out_of_range(x[name], measure)
        for name, value, measure in self.nested():
            if isinstance(value, str) or name in values:
                yield name, "is out of range. Correct it", out_of_range(x[name], measure)
        yield from self.combination.faults(x) if self.combination else self.truck_faults(x)

    def outside_domain(self, values: Values, count: int) -> Flags:
        outside = np.zeros(count, dtype=bool)
        for _, _, wrong in self.faults(values, count):
            outside |= wrong
        return outside

    def check(self) -> None:
        problems = Problems()
        for first, second in self.alternatives:
            if dict(self)[first] is not None and dict(self)[second] is not None:
                problems.add(f"{first} and {second} say the same thing. Give one of them.", second)
        if self.combination:
            for key in sorted(self.model_fields_set & _TRUCK_KEYS):
                problems.add("is a key of the rigid truck. Change a combination under units.", key, on_key=True)
        problems.raise_any()
        for name, fault, wrong in self.faults(self.unknown_inputs(), 1):
            if wrong[0] and not problems:
                problems.add(f"{name} {fault}.", *self._written_part(name))
        problems.raise_any()

    def _written_part(self, name: str) -> list[str | int]:
        """The longest start of a dotted name that the user wrote."""
        path: list[str | int] = []
        keys: object = self
        for part in name.split("."):
            if isinstance(keys, list) and int(part) < len(keys):
                path, keys = [*path, int(part)], keys[int(part)]
            elif isinstance(keys, Keys) and part in keys.model_fields_set:
                path, keys = [*path, part], dict(keys)[part]
            else:
                break
        return path

    def unknown_inputs(self) -> Columns:
        """A point at which every input is NaN, so that only what the constants decide is known."""
        return {name: np.full(1, np.nan) for name in self.variables() if isinstance(name, str)}

    def outward_lean(self, x: Columns) -> str | None:
        """In words, where the road leans out of the bend at the first point of `x`."""
        return lean_in_words(x["bank"][0]) if self.turn_side(x)[0] * x["bank"][0] > 0 else None

    def may_mean_superelevation(self) -> bool:
        """Whether a bank that leans outward was written by a key whose sign goes by the left edge."""
        return self.superelevation is None

    def lean_notices(self, x: Columns) -> tuple[Notice, ...]:
        if (lean := self.outward_lean(x)) is None:
            return ()
        if self.may_mean_superelevation():
            lean += (
                " A positive bank or cross_slope raises the left edge, in a bend to either side. To say which you "
                "mean, write superelevation: it is positive toward the inside of the bend, and negative outward."
            )
        return (Notice("adverse_bank", lean),)

    def caveats(self) -> tuple[Notice, ...]:
        return self.lean_notices(self.columns(self.unknown_inputs(), 1)) if self.may_mean_superelevation() else ()

    def idle_keys(self) -> set[str]:
        """The keys that have no effect on this margin."""
        return set(_TRUCK_KEYS) if self.combination else {"front_overhang", "rear_overhang"}

    def assumptions(self) -> tuple[str, ...]:
        x, idle, keys = self.columns(self.unknown_inputs(), 1), self.idle_keys(), dict(self)
        measures = random_measures(type(self))
        filled = [
            f"{name} = {x[name][0]:g} {measures[name].unit}" if np.isfinite(x[name][0]) else f"{name} varies"
            for name in x
            if name in measures and keys[name] is None and name not in idle
        ]
        source = "the keys given" if self.combination else "the truck of Sellami (2008) and the keys given"
        lean = None if self.may_mean_superelevation() else self.outward_lean(x)
        return (
            # Keys that count as given are not listed as defaults.
            *Model.assumptions(self.model_copy(update={name: keys[name] for name in idle})),
            *([f"From {source}: {', '.join(filled)}."] if filled else []),
            *(self.combination.assumptions() if self.combination else ()),
            *([lean] if lean else []),
            "A draw outside the model (a size below 0, a vehicle that cannot stand) counts as failure. "
            "A speed that is drawn under 1 m/s is taken as 1 m/s.",
        )


def drivable(speed: Floats) -> Floats:
    """The tyre model has no standstill, and a crawl is as safe. The size counts, so a wrong sign is never safe."""
    return np.maximum(np.abs(speed), LOWEST_SPEED_M_S)


def lean_in_words(bank: float, where: str = "") -> str:
    return f"The road leans outward{where}, by {100 * abs(math.tan(bank)):.2g} %, which adds to the risk of rollover."
