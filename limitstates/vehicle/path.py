"""Paths of straights, clothoids and arcs, or from a table of curvature and bank."""

import re
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from limitstates.vehicle import layout
from reliab import InputError
from reliab.extend import Floats, Numbers, TableKeys, quoted
from reliab.keys import Keys, Measure

_Length = Annotated[float, Measure("m", above=0)]
# An arc that follows a straight without a clothoid gains its curvature and bank over this length.
_JOIN_M = 1e-3
# Left unread, such a column would make a banked road flat, or a varying speed constant.
_LOOK_ALIKES = {
    "bank": (r"bank|super.?elev|camber|cross.?(slope|fall)|^cant\b", "bank (deg)"),
    "speed": (r"speed|velocity", "speed (km/h)"),
}


class Segment(Keys):
    """One piece of a path. A clothoid runs from the piece before it to the piece after it."""

    straight: _Length | None = None
    clothoid: _Length | None = None
    arc: _Length | None = None
    radius: Annotated[float, Measure("m")] | None = None
    bank: Annotated[float, Measure("rad", above=-layout.STEEPEST_BANK, below=layout.STEEPEST_BANK)] | None = None

    def check(self) -> None:
        if sum(length is not None for length in (self.straight, self.clothoid, self.arc)) != 1:
            raise InputError("write {straight: length}, {clothoid: length} or {arc: length, radius: length}.")
        if (self.arc is None) != (self.radius is None) or self.radius == 0:
            raise InputError("an arc, and nothing else, has a radius: positive to the left, negative to the right.")
        if self.clothoid is not None and self.bank is not None:
            raise InputError("a clothoid takes its bank from its neighbours. Remove it.", "bank")


class PathTable(TableKeys):
    """Columns distance and curvature (1/m, positive to the left), and optionally bank and speed."""

    def check(self) -> None:
        _ = self.columns

    @cached_property
    def columns(self) -> tuple[Floats, Floats, Floats, Floats | None]:
        table = self.table(["distance", "curvature"])
        distance, curvature = table.read(Numbers("distance", "m"), Numbers("curvature", "/m"))
        if len(backwards := np.flatnonzero(np.diff(distance) <= 0)):
            raise table.error("must rise from row to row. Sort the rows.", row=backwards[0] + 1, column="distance")
        bank, speed = np.zeros_like(distance), None
        for role, (pattern, example) in _LOOK_ALIKES.items():
            if not table.has(role) and (like := next(filter(re.compile(pattern, re.I).search, table.names), None)):
                raise table.error(f'{quoted(like)} would not be read as the {role}. Head it "{example}", or remove it.')
        if table.has("bank"):
            in_percent = "%" in table.unit("bank") + table.first_cell("bank")
            [bank] = table.read(Numbers("bank", "") if in_percent else Numbers("bank", "rad", bare=False))
            bank = np.arctan(bank) if in_percent else bank
            if len(steep := np.flatnonzero(np.abs(bank) >= layout.STEEPEST_BANK)):
                raise table.error("is steeper than any road. Check its unit.", row=steep[0], column="bank")
        if table.has("speed"):
            [speed] = table.read(Numbers("speed", "m/s", bare=False))
            if len(slow := np.flatnonzero(speed < layout.LOWEST_SPEED_M_S)):
                raise table.error("the model needs at least 1 m/s.", row=slow[0], column="speed")
        return distance, curvature, bank, speed


PathKeys = Annotated[list[Segment], Field(min_length=1)] | PathTable


def path_table(path: list[Segment] | PathTable | None) -> Floats:
    """The rows that `layout` names. A path without speeds has 1 there, so that speed knots hold the speeds."""
    speed: Any = None
    if isinstance(path, PathTable):
        distance, curvature, bank, speed = path.columns
    else:
        distance, curvature, bank = _corners(path or [])
    heading = np.concatenate([[0.0], np.cumsum(np.diff(distance) * (curvature[1:] + curvature[:-1]) / 2)])
    return np.array([distance, curvature, heading, bank, np.ones_like(distance) if speed is None else speed])


def _corners(segments: list[Segment]) -> Floats:
    corners = [(0.0, 0.0, 0.0)]
    start = 0.0
    for segment in segments:
        length = segment.straight or segment.arc or segment.clothoid or 0.0
        if segment.clothoid is None:
            shape = (1 / segment.radius if segment.radius else 0.0, segment.bank or 0.0)
            corners += [
                (start + min(_JOIN_M, length / 2) * (corners[-1][0] == start), *shape),
                (start + length, *shape),
            ]
        start += length
    if corners[-1][0] < start:
        corners.append((start, 0.0, 0.0))
    return np.array(corners).T


def last_bend_m(path: Floats) -> float:
    """The distance of the last point that has a curvature or a bank."""
    bent = path[[layout.PATH_CURVATURE, layout.PATH_BANK]].any(axis=0)
    return float(path[layout.PATH_DISTANCE, bent].max(initial=-np.inf))


def centre_line(path: Floats, distance: Floats, curvature_factor: float = 1.0) -> tuple[Floats, Floats, Floats]:
    """x, y and heading at rising distances. The path starts at the origin, along x."""
    start = path[layout.PATH_DISTANCE, 0]
    fine = np.linspace(start, max(distance.max(), start + 1), int(min((distance.max() - start) * 10, 2e6)) + 11)

    def integral(slope: Floats) -> Floats:
        return np.concatenate([[0.0], np.cumsum(np.diff(fine) * (slope[1:] + slope[:-1]) / 2)])

    heading = integral(curvature_factor * np.interp(fine, path[layout.PATH_DISTANCE], path[layout.PATH_CURVATURE]))
    x, y = integral(np.cos(heading)), integral(np.sin(heading))
    return np.interp(distance, fine, x), np.interp(distance, fine, y), np.interp(distance, fine, heading)
