"""Constellations as almanac orbits, and the two nominal ones of Martineau (2008)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.gps_time import DAY_S, WEEK_S, gps_seconds, nearest_week
from limitstates.gnss.orbits import EARTH_RATE_RAD_S, GM_M3_S2, anomalies, earth_fixed
from reliab import InputError
from reliab.extend import Floats
from reliab.quantities import Notice

NOMINAL = ("gps24", "galileo27")
_STALE_DAYS = 30
# GPS SPS Performance Standard (2001), Table 3-1: the argument of latitude of each slot, by plane.
_GPS_SLOTS_DEG = (
    (268.126, 161.786, 11.676, 41.806),
    (80.956, 173.336, 309.976, 204.376),
    (111.876, 11.796, 339.666, 241.556),
    (135.226, 265.446, 35.156, 167.356),
    (197.046, 302.596, 66.066, 333.686),
    (238.886, 345.226, 105.206, 135.346),
)
_GREENWICH_DEG = 279.06


@dataclass(frozen=True, kw_only=True, eq=False)
class Constellation:
    """Satellites and their orbits. Without a `week` it has no date, and its epoch is the start of a study.

    The rows of `elements` are the semi-major axis, eccentricity, inclination, longitude of the node at the start of
    the week, its rate, argument of perigee, mean anomaly, and their time in seconds from the start of `week`.
    """

    name: str
    ids: tuple[int, ...]
    systems: tuple[str, ...]
    elements: Floats
    week: int | None = None
    mask_deg: float = 5.0
    unhealthy: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        number("mask_deg", self.mask_deg, least=0, below=90)

    @property
    def epoch_s(self) -> float:
        return (self.week or 0) * WEEK_S + float(self.elements[7].max(initial=0.0))

    def positions(self, time_s: ArrayLike) -> Floats:
        """Earth-fixed, of shape (..., satellites, 3), at seconds counted from the start of GPS week 0."""
        a, e, inclination, node, node_rate, perigee, mean, toa = self.elements
        since = numbers("time_s", time_s)[..., None] - (self.week or 0) * WEEK_S - toa
        eccentric, true = anomalies(mean + np.sqrt(GM_M3_S2 / a**3) * since, e)
        node = node + (node_rate - EARTH_RATE_RAD_S) * since - EARTH_RATE_RAD_S * toa
        return earth_fixed(a * (1 - e * np.cos(eccentric)), true + perigee, inclination, node)

    def mean_in_view(self) -> float:
        """Averaged over a spherical Earth."""
        mask = math.radians(self.mask_deg)
        return float(np.sum(1 - np.cos(np.arccos(6371e3 / self.elements[0] * math.cos(mask)) - mask)) / 2)


def nominal_constellation(name: str) -> Constellation:
    """Give a constellation with its satellites in their planned orbits.

    Parameters
    ----------
    name : {"gps24", "galileo27"}
        The first has an elevation mask of 5 degrees. The second is a Walker 27/3/1 with a mask of 10 degrees.

    Returns
    -------
    Constellation
    """
    if choice("constellations", name, NOMINAL) == "gps24":
        system, radius, inclination, mask = "GPS", 26_559_700.0, 55, 5.0
        slots = [(272.847 + 60 * plane, u) for plane, row in enumerate(_GPS_SLOTS_DEG) for u in row]
    else:
        system, radius, inclination, mask = "GAL", 29_600_000.0, 56, 10.0
        slots = [(120.0 * plane, 40 * slot + 40 * plane / 3) for plane in range(3) for slot in range(9)]
    elements = np.zeros((8, len(slots)))
    elements[0], elements[2] = radius, math.radians(inclination)
    elements[[3, 6]] = np.radians(np.array(slots) - [_GREENWICH_DEG, 0]).T
    ids = tuple(range(1, len(slots) + 1))
    return Constellation(name=name, ids=ids, systems=(system,) * len(slots), elements=elements, mask_deg=mask)


@dataclass(frozen=True)
class Fleet:
    """Constellations on one time axis, which starts at `start_s`."""

    constellations: tuple[Constellation, ...]
    start_s: float

    @classmethod
    def of(
        cls,
        constellations: str | Constellation | Sequence[str | Constellation],
        *,
        start: datetime | date | str | None = None,
        mask_deg: float | None = None,
    ) -> "Fleet":
        listed = [constellations] if isinstance(constellations, str | Constellation) else constellations
        members = [one if isinstance(one, Constellation) else nominal_constellation(one) for one in listed]
        if not members:
            raise InputError("is empty. Name at least one.", "constellations")
        orbits = [tuple(orbit) for one in members for orbit in one.elements.T.tolist()]
        if len(set(orbits)) < len(orbits):
            raise InputError("holds a satellite twice, so that it would check itself. Remove one.", "constellations")
        dated = [one for one in members if one.week is not None]
        near_s = max((one.epoch_s for one in dated), default=0.0) if start is None else gps_seconds(start)
        members = [one if one.week is None else replace(one, week=nearest_week(one.week, near_s)) for one in members]
        members = [one if mask_deg is None else replace(one, mask_deg=mask_deg) for one in members]
        first_s = next((one.epoch_s for one in members if one.week is not None), 0.0)
        return cls(tuple(members), first_s if start is None else near_s)

    @property
    def systems(self) -> tuple[str, ...]:
        return tuple(system for one in self.constellations for system in one.systems)

    @property
    def mask_deg(self) -> Floats:
        return np.array([one.mask_deg for one in self.constellations for _ in one.ids])

    def mean_in_view(self) -> float:
        return sum(one.mean_in_view() for one in self.constellations)

    def positions(self, since_start_s: Floats) -> Floats:
        parts = [
            one.positions(since_start_s + (0 if one.week is None else self.start_s)) for one in self.constellations
        ]
        return np.concatenate(parts, axis=-2)

    def assumptions(self) -> tuple[str, ...]:
        described = [
            f"{one.name}: {len(one.ids)} satellites of {' and '.join(dict.fromkeys(one.systems))}, masked at "
            f"{one.mask_deg:g} deg, "
            + ("at its own epoch when the study starts." if one.week is None else f"of week {one.week}.")
            for one in self.constellations
        ]
        if self.start_s:
            described.append(f"Starts at second {self.start_s % WEEK_S:.0f} of GPS week {self.start_s // WEEK_S:.0f}.")
        return (*described, "No satellite is out of service, beyond those that an almanac marks.")

    def warnings(self) -> tuple[Notice, ...]:
        warnings = []
        for one in self.constellations:
            if one.unhealthy:
                named = ", ".join(map(str, one.unhealthy))
                warnings.append(Notice("unhealthy_satellites", f"{one.name}: left out as unhealthy: {named}."))
            if one.week is not None and (days := abs(one.epoch_s - self.start_s) / DAY_S) > _STALE_DAYS:
                message = (
                    f"{one.name}, taken as week {one.week}, lies {days:.0f} days from the start. Its satellites' "
                    "places along their orbits are arbitrary by then. Use an almanac of that date."
                )
                warnings.append(Notice("distant_almanac", message))
        return tuple(warnings)
