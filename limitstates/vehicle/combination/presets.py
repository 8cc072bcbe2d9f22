"""Combinations by name, in SI units. Each is a composite of published and assumed figures, not a measured vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from limitstates.vehicle.combination.keys import AxleKeys, CouplingKeys, LiquidKeys, UnitKeys

PresetName = Literal["tractor_semitrailer", "tanker", "truck_trailer", "a_double", "b_double"]

AXLE_HEIGHT_M = 0.5
DAMPING_OVER_STIFFNESS_S = 0.05
CORNERING_COEFFICIENT = 5.5

_unit = UnitKeys.model_construct


def _axles(stations: Sequence[float], mass: float, roll_stiffness: float, track: float) -> list[AxleKeys]:
    """The axles of a group share its mass and its roll stiffness."""
    count = len(stations)
    return [
        AxleKeys.model_construct(station=station, mass=mass / count, roll_stiffness=roll_stiffness / count, track=track)
        for station in stations
    ]


def _fifth_wheel(station: float) -> CouplingKeys:
    return CouplingKeys.model_construct(station=station, height=1.15, roll_stiffness=3550e3)


def _hitch(station: float) -> CouplingKeys:
    return CouplingKeys.model_construct(station=station, height=0.6, roll_stiffness=0.0)


def _changed(unit: UnitKeys, **changes: object) -> UnitKeys:
    return unit.model_copy(update=changes)


def _with_totals(unit: UnitKeys, mass: float, station: float, yaw_inertia: float) -> UnitKeys:
    """The body that gives, with the unit's axles, this mass, centre of gravity and yaw inertia."""
    axles = [(float(axle.mass or 0), float(axle.station or 0)) for axle in unit.axles or ()]
    body = mass - sum(m for m, _ in axles)
    centre = (mass * station - sum(m * x for m, x in axles)) / body
    inertia = yaw_inertia - sum(m * (x - station) ** 2 for m, x in [*axles, (body, centre)])
    roll_inertia = float(unit.roll_inertia or 0) * body / float(unit.mass or 0)
    return _changed(unit, mass=body, station=centre, yaw_inertia=inertia, roll_inertia=roll_inertia)


_STEER_AXLE = _axles([0.0], 700.0, 468e3, 2.09)
# These two also give the defaults of a user's own first unit, and of every later one.
TRACTOR = _unit(
    mass=8250.0,
    station=-1.5,
    height=1.1,
    roll_inertia=2283.0,
    yaw_inertia=46712.0,
    roll_axis_height=0.6,
    axles=_STEER_AXLE + _axles([-4.085], 1300.0, 940e3, 2.09),
    coupling=_fifth_wheel(-3.7),
)
SEMITRAILER = _unit(
    mass=19900.0,
    station=-5.13,
    height=1.95,
    roll_inertia=22330.0,
    yaw_inertia=162907.0,
    roll_axis_height=0.7,
    axles=_axles([-7.7], 2100.0, 4398e3, 2.05),
)
HALF_FULL_TANK = LiquidKeys.model_construct(full_mass=24000.0, fill=0.5, radius=1.0, height=2.2, frozen=False)

_TRACTOR = _changed(TRACTOR, front_overhang=1.4, rear_overhang=0.7)
_SEMITRAILER = _changed(SEMITRAILER, front_overhang=1.6, rear_overhang=4.3)
_TANK_TRAILER = _changed(
    SEMITRAILER,
    mass=5000.0,
    height=1.5,
    roll_inertia=6000.0,
    yaw_inertia=60000.0,
    front_overhang=1.0,
    rear_overhang=2.5,
    liquid=HALF_FULL_TANK,
)

_TANDEM_TRACTOR = _with_totals(
    _changed(_TRACTOR, axles=_STEER_AXLE + _axles([-3.0, -4.37], 2000.0, 1880e3, 2.09), coupling=_fifth_wheel(-3.4)),
    *(9841.0, -1.3647, 29910.0),
)
_TRIDEM = _changed(_SEMITRAILER, axles=_axles([-6.4, -7.7, -9.0], 2100.0, 4398e3, 2.05), rear_overhang=3.0)
_DOLLY = _unit(
    mass=1800.0,
    station=-3.2862,
    height=0.9,
    roll_inertia=1000.0,
    yaw_inertia=5431.0,
    axles=_axles([-3.9, -5.2], 1400.0, 2932e3, 2.05),
    coupling=_fifth_wheel(-4.55),
)
_TRUCK = _unit(
    mass=21000.0,
    station=-3.7,
    height=1.8,
    roll_inertia=22000.0,
    yaw_inertia=150000.0,
    front_overhang=1.4,
    rear_overhang=2.2,
    axles=_STEER_AXLE + _axles([-4.8, -6.15], 2000.0, 2932e3, 2.09),
    coupling=_hitch(-7.0),
)
_CENTRE_AXLE_TRAILER = _unit(
    mass=14600.0,
    station=-5.9,
    height=1.9,
    roll_inertia=16000.0,
    yaw_inertia=80000.0,
    rear_overhang=3.0,
    axles=_axles([-5.6, -6.9], 1400.0, 2932e3, 2.05),
)
_LINK_TRAILER = _changed(
    _TRIDEM,
    mass=17000.0,
    station=-3.2,
    roll_inertia=19000.0,
    yaw_inertia=130000.0,
    rear_overhang=0.7,
    coupling=_fifth_wheel(-8.0),
)


@dataclass(frozen=True)
class Preset:
    units: tuple[UnitKeys, ...]
    sources: str


DEFAULT_SOURCES = (
    "The masses, stations, yaw inertias, tracks and axle roll stiffnesses of the tractor and semitrailer are those of "
    "Ghandriz et al. (2020). Their roll inertias and the fifth wheel's roll stiffness are from a model written for "
    "GOPS, and the cornering coefficient of 5.5 /rad is from OpenPBS. Heights, axle masses and damping are assumed."
)
PRESETS: dict[str, Preset] = {
    "tractor_semitrailer": Preset((_TRACTOR, _SEMITRAILER), f"{DEFAULT_SOURCES} So are the overhangs."),
    "tanker": Preset(
        (_TRACTOR, _TANK_TRAILER), f"{DEFAULT_SOURCES} So are the overhangs, the trailer's body and its tank."
    ),
    "truck_trailer": Preset(
        (_TRUCK, _CENTRE_AXLE_TRAILER), "Every figure of this 40 t truck with a centre-axle trailer is assumed."
    ),
    "a_double": Preset(
        (
            _TANDEM_TRACTOR,
            _with_totals(_changed(_TRIDEM, coupling=_hitch(-10.4)), 33101.0, -4.3344, 573480.0),
            _DOLLY,
            _with_totals(_TRIDEM, 33800.0, -4.6501, 551450.0),
        ),
        "The masses, stations and yaw inertias of the A-double, and its cornering coefficient, are those of OpenPBS. "
        "Its heights, its overhangs and all that concerns roll are assumed.",
    ),
    "b_double": Preset(
        (_TANDEM_TRACTOR, _LINK_TRAILER, _changed(_SEMITRAILER, axles=_TRIDEM.axles, rear_overhang=3.0)),
        "The tractor is that of OpenPBS' A-double, and the last trailer that of Ghandriz et al. (2020). The first "
        "trailer, the heights, the overhangs and all that concerns roll are assumed.",
    ),
}
