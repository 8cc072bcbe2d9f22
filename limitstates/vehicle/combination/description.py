"""Completes the keys of a combination from a preset and the defaults, and turns them into numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from limitstates.vehicle.combination import domain, presets, slosh
from limitstates.vehicle.combination.keys import AxleKeys, UnitKeys
from limitstates.vehicle.combination.presets import PRESETS, SEMITRAILER, TRACTOR
from limitstates.vehicle.combination.units import Axle, Coupling, Liquid, Side, Unit, vertical_loads
from limitstates.vehicle.key_values import Columns, Fault, NestedNumber, nested_numbers
from limitstates.vehicle.layout import GRAVITY
from limitstates.vehicle.simd.trees import map_leaves
from reliab.extend import Floats, Problems
from reliab.keys import Keys

_K = TypeVar("_K", bound=Keys)
_BODY_DEFAULTS = ("mass", "station", "height", "roll_axis_height")


@dataclass(frozen=True)
class Description:
    """The units with their defaults filled in, but for those that follow from other numbers."""

    units: tuple[UnitKeys, ...]
    preset: str | None

    @classmethod
    def of(cls, preset: str | None, given: Sequence[UnitKeys] | None) -> Self:
        """With a preset, each of the `given` units changes the preset's unit in its place."""
        problems = Problems()
        units = list(PRESETS[preset].units if preset else given or ())
        if preset and given:
            if len(given) != len(units):
                message = f"the {preset} has {len(units)} units. List them all, with {{}} for one that stays as it is."
                problems.add(message, "units")
            units = [_changed(own, unit) for own, unit in zip(given, units, strict=False)]
        problems.raise_any()
        for index, unit in enumerate(units):
            with problems.under("units", index):
                units[index] = _with_defaults(unit, is_first=index == 0, is_last=index == len(units) - 1)
        problems.raise_any()
        return cls(tuple(units), preset)

    @cached_property
    def values(self) -> tuple[NestedNumber, ...]:
        return tuple(nested_numbers("units", self.units))

    @cached_property
    def constants(self) -> Columns:
        """The numbers that name no input, each as one value for all points."""
        return {name: np.array([value], dtype=float) for name, value, _ in self.values if not isinstance(value, str)}

    def is_constant(self, x: Columns) -> bool:
        """Whether `x` holds the vehicle as it was written. Its numbers are then worked out only once."""
        return all(x[name] is self.constants.get(name) for name, _, _ in self.values)

    @property
    def axle_names(self) -> list[str]:
        """From the front. Units and axles count from 1 here, as an engineer would say them."""
        driven = len(self.units[0].axles or ()) - 1
        names = ["steer axle", *(f"drive axle {n + 1}" if driven > 1 else "drive axle" for n in range(driven))]
        for index, unit in enumerate(self.units[1:], 2):
            owner, count = "trailer" if len(self.units) == 2 else f"unit {index}", len(unit.axles or ())
            names += [f"{owner} axle {n + 1}" if count > 1 else f"{owner} axle" for n in range(count)]
        return names

    @property
    def has_axle_group(self) -> bool:
        """Whether several axles that do not steer stand under one unit."""
        return len(self.axle_names) > len(self.units) + 1

    def numbers(self, x: Columns) -> tuple[Unit, ...]:
        """The units at the values in `x`, which holds every number under a name such as ``units.1.height``."""
        return self._constant_numbers if self.is_constant(x) else _as_arrays(self.compact(x))

    def faults(self, x: Columns) -> Sequence[Fault]:
        """The rules of the domain at the values in `x`."""
        return self._constant_faults if self.is_constant(x) else list(domain.faults(self.compact(x)))

    @cached_property
    def _constant_numbers(self) -> tuple[Unit, ...]:
        return _as_arrays(self.compact(self.constants))

    @cached_property
    def _constant_faults(self) -> Sequence[Fault]:
        return [rule for rule in domain.faults(self.compact(self.constants)) if np.any(rule[2])]

    def compact(self, x: Columns) -> tuple[Unit, ...]:
        """The same with a scalar where all points have one value, since NumPy is ten times as fast on scalars."""
        x = {name: column[0] if len(column) == 1 else column for name, column in x.items()}
        units = [_unit(keys, _below(x, f"units.{index}."), self._like(index)) for index, keys in enumerate(self.units)]
        loads = iter(vertical_loads(units, GRAVITY).axles)
        for index, unit in enumerate(units):
            axles = []
            for number, (axle, load) in enumerate(zip(unit.axles, loads, strict=False)):
                name = f"units.{index}.axles.{number}.cornering"
                stiffness = x[f"{name}_stiffness"] if f"{name}_stiffness" in x else x[f"{name}_coefficient"] * load
                axles.append(axle._replace(cornering_stiffness=stiffness))
            units[index] = unit._replace(axles=tuple(axles))
        return tuple(units)

    def _like(self, index: int) -> UnitKeys:
        """The unit whose radii of gyration hold where an inertia is left out."""
        return PRESETS[self.preset].units[index] if self.preset else SEMITRAILER if index else TRACTOR

    def assumptions(self) -> list[str]:
        if self.preset:
            notes = [f"The preset {self.preset} is a composite, not a measured vehicle. {PRESETS[self.preset].sources}"]
        else:
            notes = [f"Keys left out of the units are those of the tractor_semitrailer. {presets.DEFAULT_SOURCES}"]
        for index, unit in enumerate(self.units):
            if unit.liquid and unit.liquid.frozen:
                notes.append(f"The liquid in units.{index} is taken as frozen. A real liquid rolls it over sooner.")
            elif unit.liquid:
                notes.append(f"The liquid in units.{index} sloshes sideways without damping, and not along the tank.")
        return notes


def _as_arrays(units: tuple[Unit, ...]) -> tuple[Unit, ...]:
    return map_leaves(lambda leaf: np.array([leaf]) if isinstance(leaf, np.float64) else leaf, units)


def _filled(keys: _K | None, defaults: _K | None) -> _K | None:
    if keys is None or defaults is None:
        return keys or defaults
    return defaults.model_copy(update={name: value for name, value in keys if value is not None})


def _changed(given: UnitKeys, preset: UnitKeys) -> UnitKeys:
    """Another number of axles replaces the preset's. The same number changes them one by one."""
    changes: dict[str, object] = {name: value for name, value in given if value is not None}
    changes |= {"coupling": _filled(given.coupling, preset.coupling), "liquid": _filled(given.liquid, preset.liquid)}
    if given.axles and preset.axles and len(given.axles) == len(preset.axles):
        changes["axles"] = [_filled(*pair) for pair in zip(given.axles, preset.axles, strict=True)]
    if given.mass is not None:  # the preset's radii of gyration stay
        changes |= {name: None for name in ("roll_inertia", "yaw_inertia") if name not in changes}
    return preset.model_copy(update=changes)


def _with_defaults(unit: UnitKeys, *, is_first: bool, is_last: bool) -> UnitKeys:
    problems, default = Problems(), TRACTOR if is_first else SEMITRAILER
    assert default.axles
    axles = unit.axles or default.axles
    steered, group = (axles[:1], axles[1:]) if is_first else ([], axles)
    if not group:
        problems.add("the first unit needs a steer axle and at least one more. Add an axle.", "axles")
    if len(group) > 1 and any(axle.station is None for axle in group):
        problems.add("in a group of axles, each needs its station. Add them.", "axles")
    if is_last and unit.coupling:
        problems.add("no unit follows, so this coupling has no effect. A coupling is at a unit's rear.", "coupling")
    if not (is_first or is_last) and (unit.coupling is None or unit.coupling.station is None):
        problems.add("a unit follows this one. Say where, by coupling: {station: ...}.")
    problems.raise_any()
    changes = {name: value for name, value in default if name in _BODY_DEFAULTS and dict(unit)[name] is None}
    changes["axles"] = [_axle(axle, default.axles[0], 1) for axle in steered]
    changes["axles"] += [_axle(axle, default.axles[-1], len(group)) for axle in group]
    changes["coupling"] = None if is_last else _filled(unit.coupling, TRACTOR.coupling)
    changes["liquid"] = unit.liquid and _filled(unit.liquid, presets.HALF_FULL_TANK)
    return unit.model_copy(update=changes)


def _axle(axle: AxleKeys, default: AxleKeys, in_group: int) -> AxleKeys | None:
    """The default axle stands for a whole group, so the axles of a group share its mass and its roll stiffness."""
    shares = {
        "mass": float(default.mass or 0) / in_group,
        "roll_stiffness": float(default.roll_stiffness or 0) / in_group,
    }
    coefficient = presets.CORNERING_COEFFICIENT if axle.cornering_stiffness is None else None
    more = {"height": presets.AXLE_HEIGHT_M, "cornering_coefficient": coefficient}
    return _filled(axle, default.model_copy(update=shares | more))


def _below(x: Columns, prefix: str) -> Columns:
    return {name.removeprefix(prefix): column for name, column in x.items() if name.startswith(prefix)}


def _unit(keys: UnitKeys, x: Columns, default: UnitKeys) -> Unit:
    """The axles have no cornering stiffness yet, since that may follow from their loads."""
    axles = []
    for index in range(len(keys.axles or ())):
        own = _below(x, f"axles.{index}.")
        damping = own.get("roll_damping", presets.DAMPING_OVER_STIFFNESS_S * own["roll_stiffness"])
        axles.append(
            Axle(own["station"], own["mass"], own["height"], own["roll_stiffness"], damping, own["track"], None)
        )
    scale, none = x["mass"] / float(default.mass or 0), np.float64(0)
    return Unit(
        mass=x["mass"],
        station=x["station"],
        height=x["height"],
        roll_inertia=x.get("roll_inertia", scale * float(default.roll_inertia or 0)),
        yaw_inertia=x.get("yaw_inertia", scale * float(default.yaw_inertia or 0)),
        roll_axis_height=x["roll_axis_height"],
        front=x.get("front_overhang", none),
        rear=axles[-1].station - x.get("rear_overhang", none),
        axles=tuple(axles),
        coupling=Coupling(**_below(x, "coupling.")) if keys.coupling else None,
        liquid=_liquid(_below(x, "liquid."), x["station"], bool(keys.liquid.frozen)) if keys.liquid else None,
        side=_side(keys, _below(x, "side.")),
    )


def _liquid(x: Columns, body_station: Floats, is_frozen: bool) -> Liquid:
    """All the pressure of a liquid in a circular tank acts through the tank's axis, so its whole mass stands there."""
    station, mass = x.get("station", body_station), x["fill"] * x["full_mass"]
    if is_frozen:
        return Liquid(station, mass, x["height"] - x["radius"] * slosh.centroid_depth(x["fill"]), None, 0.0)
    frequency, share = slosh.first_mode(x["fill"])
    return Liquid(station, mass, x["height"], share * mass, frequency * GRAVITY / x["radius"])


def _side(keys: UnitKeys, x: Columns) -> Side | None:
    if keys.side is None:
        return None
    rows = {index: row.angle for index, row in enumerate(keys.side.side_force) if row.angle}
    coefficients = tuple(x[f"side_force.{index}.coefficient"] for index in rows)
    return Side(x["area"], x["station"], x["height"], tuple(np.array([angle]) for angle in rows.values()), coefficients)
