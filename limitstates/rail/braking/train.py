"""A train's emergency brake."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from limitstates.arguments import number, numbers
from reliab import InputError
from reliab.extend import Floats, under

GRAVITY = 9.81
KM_H = 1 / 3.6
# The rotating mass that the standard takes if it is unknown. Each is the unfavourable end of the usual range.
_ROTATING_MASS_UPHILL, _ROTATING_MASS_DOWNHILL = 0.15, 0.02

# One value for all speeds, or pairs of a speed in m/s and the value that holds from that speed on.
BySpeed = float | Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class BrakeTable:
    """The brake's figures in each band of speed. A band starts at its speed, and the last one has no end."""

    speeds_m_s: Floats
    deceleration_m_s2: Floats
    kdry: Floats
    kwet: Floats


@dataclass(frozen=True, kw_only=True)
class Train:
    """A train that is described by its decelerations. The defaults are those of a test train of the OSRD project.

    Parameters
    ----------
    length_m : float
    deceleration_m_s2 : float, or list of (speed, value)
        The nominal deceleration of the emergency brake on level track. In a list, each value holds from its speed, in
        m/s, up to the next one. The first speed is 0.
    kdry, kwet : float, or list of (speed, value)
        The factors that make this deceleration safe on dry rails, and further on wet rails.
    traction_cut_off_s : float
        The time from the brake command until the traction has ended.
    brake_build_up_s : float
        The equivalent time from the brake command until the brake has its full force.
    rotating_mass : float, optional
        The equivalent mass of the rotating parts, as a share of the mass. By default it is 0.15 uphill and 0.02
        downhill.

    Examples
    --------
    >>> Train(length_m=200, kdry=0.8, deceleration_m_s2=[(0, 1.2), (40, 1.0)]).length_m
    200
    """

    length_m: float = 400.0
    deceleration_m_s2: BySpeed = (
        (0, 1.11),
        (30 * KM_H, 1.25),
        (60 * KM_H, 1.34),
        (200 * KM_H, 1.17),
        (220 * KM_H, 0.94),
    )
    kdry: BySpeed = ((0, 0.72), (30 * KM_H, 0.69), (220 * KM_H, 0.70))
    kwet: BySpeed = 0.89
    traction_cut_off_s: float = 1.0
    brake_build_up_s: float = 2.5
    rotating_mass: float | None = None
    table: BrakeTable = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        number("length", self.length_m, least=0, most=1e4)
        number("traction_cut_off", self.traction_cut_off_s, least=0, most=1000)
        number("brake_build_up", self.brake_build_up_s, least=0, most=1000)
        if self.rotating_mass is not None:
            number("rotating_mass", self.rotating_mass, least=0, most=1)
        columns = [
            _steps("deceleration", self.deceleration_m_s2, most=GRAVITY),
            _steps("kdry", self.kdry, most=1.55),
            _steps("kwet", self.kwet, most=1.55),
        ]
        speeds = np.unique(np.concatenate([starts for starts, _ in columns]))
        values = (values[np.searchsorted(starts, speeds, side="right") - 1] for starts, values in columns)
        object.__setattr__(self, "table", BrakeTable(speeds, *values))

    def safe_deceleration(self, wet_weight: float) -> Floats:
        """In each band of `table`, on level track. `wet_weight` is the national value M_NVAVADH."""
        table = self.table
        return table.kdry * (table.kwet + wet_weight * (1 - table.kwet)) * table.deceleration_m_s2

    def deceleration_on(self, slopes: Floats) -> Floats:
        """What gravity adds to the deceleration."""
        unknown = np.where(slopes > 0, _ROTATING_MASS_UPHILL, _ROTATING_MASS_DOWNHILL)
        return GRAVITY * slopes / (1 + (unknown if self.rotating_mass is None else self.rotating_mass))


def _steps(name: str, given: BySpeed, *, most: float) -> tuple[Floats, Floats]:
    rows = numbers(name, given, least=0)
    if not rows.ndim:
        rows = np.array([[0.0, float(rows)]])
    with under(name):
        if rows.ndim != 2 or rows.shape[1] != 2 or not len(rows):
            raise InputError("expected one number, or pairs of a speed and a value.")
        if rows[0, 0] != 0 or (np.diff(rows[:, 0]) <= 0).any():
            raise InputError("the speeds must start at 0, and rise. Each value holds from its speed on.")
    return rows[:, 0], numbers(name, rows[:, 1], above=0, most=most)
