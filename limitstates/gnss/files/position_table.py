"""Timed positions from a table: a reference, or the fixes of any localiser."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from limitstates.arguments import choice, number
from limitstates.gnss.errors.series import BLOCK_EPOCHS
from limitstates.gnss.gps_time import EARLIEST_DATE_S, ORIGIN_UNIX_S, WEEK_S, leap_seconds
from limitstates.gnss.orbits import to_ecef
from limitstates.logged_columns import in_metres, in_seconds
from reliab import InputError
from reliab.extend import Column, DataTable, Flags, Floats, Numbers, Times, Truths, quoted, under

TimeScale = Literal["gpst", "utc"]
Columns = Mapping[str, str | int | float]

_GEODETIC, _ECEF = ("latitude", "longitude", "height"), ("x", "y", "z")
_USUAL_HEADINGS = {
    "time": ("time", "GPS TOW", "tow", "timestamp"),
    "week": ("week", "GPS week"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "height": ("height", "ellipsoid height", "ellipsoidal height"),
    "x": ("x", "ECEF x"),
    "y": ("y", "ECEF y"),
    "z": ("z", "ECEF z"),
}
REFERENCE_ROLES = (*_USUAL_HEADINGS, "heading")
FIX_ROLES = (*_USUAL_HEADINGS, "protection_level", "vertical_protection_level", "alarm")
_LAST_WEEK = 5200  # in 2079, as far as two-digit years reach
_ANGLE = re.compile(r"\s*([-+]?\d+(?:\.\d*)?)\s*(deg|°|rad)\s*")


@dataclass(frozen=True, kw_only=True, eq=False)
class PositionTable:
    """Dates are given as GPS time, and other times as they are. `ecef_m` is NaN in a row without a position."""

    time_s: Floats
    ecef_m: Floats
    heading_deg: Floats | float | None
    hpl_m: Floats | None
    vpl_m: Floats | None
    alarm: Flags | None


def stated_time_scale(table: DataTable, columns: Columns) -> TimeScale | None:
    """A date with a time zone is civil time."""
    name = columns.get("time") or next(filter(table.has, _USUAL_HEADINGS["time"]), None)
    if name is None or isinstance(name, float):
        return None
    return "utc" if re.search(r":\d\d(\.\d+)?\s*(Z|UTC|[-+]\d\d:?\d\d)$", table.first_cell(name)) else None


def constant_heading(written: str | int | float) -> float | None:
    """In degrees. It is None for text that is no angle."""
    if not isinstance(written, str):
        return float(written)
    if not (angle := _ANGLE.fullmatch(written)):
        return None
    return float(np.degrees(float(angle[1]))) if angle[2] == "rad" else float(angle[1])


def _constant(table: DataTable, role: str, written: str | int | float) -> float | None:
    """A week or a heading is a constant if it cannot be a column."""
    if isinstance(written, str):
        return constant_heading(written) if role == "heading" and not table.has(written) else None
    return None if isinstance(written, int) and 1 <= written <= len(table.names) else float(written)


def _roles(table: DataTable, columns: Columns, roles: tuple[str, ...]) -> tuple[dict[str, str | int], dict[str, float]]:
    """The column of each role, and the constants. A role that is not named goes by its usual heading."""
    with under("columns"):
        for role in columns:
            choice(role, role, roles)
        if columns.keys() & _GEODETIC and columns.keys() & _ECEF:
            raise InputError("names both kinds of position. Give latitude, longitude and height, or x, y and z.")
        named, constants = dict[str, str | int](), dict[str, float]()
        for role, written in columns.items():
            if role in ("week", "heading") and (value := _constant(table, role, written)) is not None:
                constants[role] = value
            elif isinstance(written, float):
                raise InputError(f"expected a heading or a position from 1, got {quoted(written)}.", role)
            else:
                named[role] = written
        taken = {table.index(name) for name in named.values()}
        if len(taken) < len(named):
            raise InputError("names one column twice. Give each role its own.")
    for role in (role for role in roles if role not in columns):
        usual = next(filter(table.has, _USUAL_HEADINGS.get(role, (role,))), None)
        if usual is not None and table.index(usual) not in taken:
            named[role] = usual
    uses_ecef = bool(columns.keys() & _ECEF) or not (columns.keys() & _GEODETIC or named.keys() >= {*_GEODETIC})
    if not columns.keys() & _ECEF and not named.keys() >= {*_ECEF}:
        uses_ecef = False
    if missing := [role for role in ("time", *(_ECEF if uses_ecef else _GEODETIC)) if role not in named]:
        raise table.error(f"has no column for {', '.join(missing)}. Name it under columns.")
    return {role: name for role, name in named.items() if role not in (_GEODETIC if uses_ecef else _ECEF)}, constants


def _column(role: str, name: str | int) -> Column:
    if role in ("time", "alarm"):
        return Times(name) if role == "time" else Truths(name)
    unit = "deg" if role in ("latitude", "longitude", "heading") else None if role == "week" else "m"
    return Numbers(name, unit, missing=role != "week")


def _seconds(table: DataTable, named: Mapping[str, str | int], time: Floats, week: Floats | float | None) -> Floats:
    """Since the origin of GPS time if the table has dates, on its own time scale and without leap seconds."""
    time = in_seconds(table, named["time"], time, may_restart="week" not in named)
    has_dates = re.search(r"\d[-/.]\w+[-/.]\d", table.first_cell(named["time"])) and time.max() > ORIGIN_UNIX_S
    if week is None or has_dates:
        return time - ORIGIN_UNIX_S if has_dates else time
    if len(wrong := np.flatnonzero((week % 1 != 0) | (week < 0) | (week > _LAST_WEEK))):
        message = f"{np.atleast_1d(week)[wrong[0]]:g} is no GPS week. Write a whole number from 0 to {_LAST_WEEK}."
        if "week" not in named:
            raise InputError(message, "columns", "week")
        raise table.error(message, row=int(wrong[0]), column=named["week"])
    if len(wrong := np.flatnonzero((time < -WEEK_S) | (time > (1.001 if "week" in named else 100) * WEEK_S))):
        message = f"{time[wrong[0]]:.10g} s is no time within a week. Check the columns of the time and the week."
        raise table.error(message, row=int(wrong[0]), column=named["time"])
    time += week * WEEK_S
    return time


def _positions(table: DataTable, named: Mapping[str, str | int], values: dict[str, np.ndarray]) -> Floats:
    """Takes its columns out of `values`. A row of zeros is how receivers write "no fix"."""
    roles = _ECEF if "x" in named else _GEODETIC
    ecef = np.empty((3, len(values[roles[0]]))).T  # column by column, so that each is freed before the next
    for axis, role in enumerate(roles):
        is_angle = role in _GEODETIC[:2]
        ecef[:, axis] = values.pop(role) if is_angle else in_metres(table, named[role], values.pop(role))
    for start in range(0, len(ecef), BLOCK_EPOCHS):
        block = ecef[start : start + BLOCK_EPOCHS]
        block[(block[:, :2] == 0).all(axis=1) & (block[:, 2] == 0) | np.isnan(block).any(axis=1)] = np.nan
        if roles == _GEODETIC:
            wrong = (np.abs(block) > (90, 360, 1e5)).any(axis=1)
            advice = "Check the order of latitude, longitude and height."
        else:
            wrong = np.abs(np.linalg.norm(np.clip(block, -1e9, 1e9), axis=1) - 6.4e6) > 1e5
            advice = "x, y and z must be Earth-fixed, in metres."
        if wrong.any():
            place = ", ".join(f"{value:.10g}" for value in block[wrong][0])
            raise table.error(
                f"{place} is no place near the Earth's surface. {advice}", row=start + int(wrong.argmax())
            )
        if roles == _GEODETIC:
            block[:] = to_ecef(*block.T)
    return ecef


def read_position_table(
    table: DataTable, columns: Columns, roles: tuple[str, ...], *, time_scale: TimeScale, time_offset_s: float = 0.0
) -> PositionTable:
    """Bare numbers without a week count from 1980 as GPS time, and from 1970 as UTC, if they are large enough."""
    named, constants = _roles(table, columns, roles)
    values = dict(zip(named, table.read(*(_column(role, name) for role, name in named.items())), strict=True))
    is_unix = time_scale == "utc" and re.fullmatch(r"[\d.,eE+]+", table.first_cell(named["time"]))
    time = _seconds(table, named, values.pop("time"), week := values.pop("week", constants.get("week")))
    if is_unix and week is None and time.min() > ORIGIN_UNIX_S + EARLIEST_DATE_S:
        time -= ORIGIN_UNIX_S
    if time_scale == "utc":
        time += leap_seconds(time)
    time += number("time_offset", time_offset_s)
    hpl, vpl = (
        in_metres(table, named[role], values.pop(role)) if role in named else None
        for role in ("protection_level", "vertical_protection_level")
    )
    return PositionTable(
        time_s=time,
        ecef_m=_positions(table, named, values),
        heading_deg=values.get("heading", constants.get("heading")),
        hpl_m=hpl,
        vpl_m=vpl,
        alarm=values.get("alarm"),
    )
