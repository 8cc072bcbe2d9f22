"""Tells the files of positions apart, and reads a reference from any of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date as Date
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number
from limitstates.gnss.errors.comparison import Fixes
from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.files.nmea import ANY_SENTENCE, read_nmea
from limitstates.gnss.files.position_log import PositionLog, joined
from limitstates.gnss.files.position_table import (
    REFERENCE_ROLES,
    Columns,
    TimeScale,
    constant_heading,
    read_position_table,
    stated_time_scale,
)
from limitstates.gnss.files.rtklib_pos import pos_parts
from limitstates.gnss.files.source import FilePath, first_bytes
from limitstates.gnss.orbits import to_ecef
from limitstates.gnss.scoring import skipped_warnings
from reliab import InputError
from reliab.extend import DataTable, read_table
from reliab.quantities import Notice


def receiver_format(path: FilePath) -> Literal["nmea", "pos"] | None:
    """By the content. None stands for any other file, such as a table."""
    start = first_bytes(path)
    if ANY_SENTENCE.search(start):
        return "nmea"
    # A table's heading may start with % too.
    return "pos" if re.search(rb"(?m)^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?%\s*(program|GPST|UTC|JST)\b", start) else None


def position_parts(
    path: FilePath, *, date: Date | str | None = None, geoid_height_m: float | None = None
) -> Iterator[PositionLog]:
    if receiver_format(path) == "nmea":
        return iter([read_nmea(path, date=date, geoid_height_m=geoid_height_m)])
    if date is not None:
        unused = Notice("unused_setting", "The file states its own dates, so date is not used.")
        return (
            replace(part, warnings=(*part.warnings, unused)) for part in pos_parts(path, geoid_height_m=geoid_height_m)
        )
    return pos_parts(path, geoid_height_m=geoid_height_m)


def read_positions(
    path: FilePath, *, date: Date | str | None = None, geoid_height_m: float | None = None
) -> PositionLog:
    """Read an NMEA log or an RTKLIB .pos file. The content tells them apart.

    Parameters
    ----------
    path : path
        The file may be compressed.
    date : date or str, optional
        That of the first epoch, for an NMEA log that states none.
    geoid_height_m : float, optional
        The height of the geoid above the ellipsoid. It is needed for a .pos file whose heights are geodetic, and for
        an NMEA log that leaves the geoid's separation empty.

    Returns
    -------
    PositionLog
    """
    return joined(list(position_parts(path, date=date, geoid_height_m=geoid_height_m)))


def fixes_of(log: PositionLog, sigma_multiplier: float | None = None) -> Fixes:
    """A fix without a sigma has no level. That is no alarm, so it is NaN and not infinite."""
    flat, hpl, vpl = np.isnan(log.height_m) & log.has_fix, None, None
    if sigma_multiplier is not None:
        hpl, vpl = np.nan_to_num(log.levels_m(sigma_multiplier), posinf=np.nan)
    ecef = to_ecef(log.latitude_deg, log.longitude_deg, np.where(flat, 0.0, log.height_m))
    return Fixes(log.time_s, ecef, hpl, vpl, lacks_height=flat)


@dataclass(frozen=True, kw_only=True)
class PositionFile:
    """A table, an NMEA log or a .pos file, with all that the user says about it."""

    path: FilePath
    columns: Columns
    time_scale: TimeScale | None = None
    time_offset_s: float = 0.0
    date: Date | str | None = None
    geoid_height_m: float | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    sheet: str | None = None

    def table(self) -> DataTable:
        for key, value in (("date", self.date), ("geoid_height", self.geoid_height_m)):
            if value is not None:
                raise InputError("belongs to an NMEA log or a .pos file, but this file is a table. Remove it.", key)
        named = [name for role, name in self.columns.items() if isinstance(name, str) and role != "heading"]
        return read_table(
            self.path,
            expect=named,
            separator=self.separator,
            decimal=self.decimal,
            day_first=self.day_first,
            sheet=self.sheet,
        )

    def stated_scale(self, table: DataTable) -> TimeScale | None:
        return self.time_scale or stated_time_scale(table, self.columns)

    def scale_of(self, table: DataTable, default: TimeScale | None = None) -> TimeScale:
        if (scale := self.stated_scale(table) or default) is None:
            message = 'the key "time_scale" is missing. Write gpst or utc: GPS time is 18 s ahead of UTC.'
            raise InputError(message, code="missing_key")
        choice("time_scale", scale, ("gpst", "utc"))
        return scale

    def logs(self) -> Iterator[PositionLog]:
        """The parts of a receiver's file. Their times lack `time_offset_s`."""
        for role in self.columns.keys() - {"heading"}:
            raise InputError("belongs to a table, but this is a receiver's file. Remove it.", "columns", role)
        for log in position_parts(self.path, date=self.date, geoid_height_m=self.geoid_height_m):
            if self.time_scale not in (None, log.time_scale):
                message = f"is {self.time_scale}, but the file states {log.time_scale}. Remove it, or use time_offset."
                raise InputError(message, "time_scale")
            yield log

    def reference(self, lever_arm_m: ArrayLike, max_gap_s: float | None, min_speed_m_s: float) -> Reference:
        warnings: list[Notice] = []
        if receiver_format(self.path) is None:
            scale = self.scale_of(table := self.table())
            rows = read_position_table(
                table, self.columns, REFERENCE_ROLES, time_scale=scale, time_offset_s=self.time_offset_s
            )
            time, ecef, heading = rows.time_s, rows.ecef_m, rows.heading_deg
        else:
            times, points = [], []
            for log in self.logs():
                times.append(log.time_s + number("time_offset", self.time_offset_s))
                points.append(log.ecef_m)
            scale, time, ecef = log.time_scale, np.concatenate(times), np.concatenate(points)
            if log.has_fix.any() and np.isnan(ecef).all():
                raise InputError("the reference has no heights. Give geoid_height, or a log with GGA sentences.")
            heading = constant_heading(self.columns["heading"]) if "heading" in self.columns else None
            if heading is None and "heading" in self.columns:
                raise InputError(
                    'expected a constant such as "90 deg", since the file is no table.', "columns", "heading"
                )
            warnings = [*log.warnings, *skipped_warnings(log.skipped)]
        reference = Reference(
            time, ecef, heading_deg=heading, lever_arm_m=lever_arm_m, max_gap_s=max_gap_s, min_speed_m_s=min_speed_m_s
        )
        reference.time_scale = scale
        reference.warnings += [Notice(notice.code, f"The reference: {notice.message}") for notice in warnings]
        return reference


def read_reference(
    path: FilePath,
    *,
    columns: Columns | None = None,
    time_scale: TimeScale | None = None,
    time_offset_s: float = 0.0,
    lever_arm_m: ArrayLike = (0.0, 0.0, 0.0),
    max_gap_s: float | None = None,
    min_speed_m_s: float = 0.5,
    date: Date | str | None = None,
    geoid_height_m: float | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> Reference:
    """Read the true path of a vehicle from a table, a .pos file or an NMEA log.

    Parameters
    ----------
    path : path
    columns : mapping, optional
        For a table, the heading or the position from 1 of ``time``, ``week`` and ``heading``, and of ``latitude``,
        ``longitude`` and ``height`` or Earth-fixed ``x``, ``y`` and ``z``. ``week`` and ``heading`` may be constants.
    time_scale : {"gpst", "utc"}, optional
        Required, unless the file states it.
    time_offset_s : float
        Is added to the times.
    lever_arm_m, max_gap_s, min_speed_m_s
        As for `Reference`.
    date, geoid_height_m
        As for `read_positions`.
    separator, decimal, day_first, sheet
        Needed only where a table is ambiguous.

    Returns
    -------
    Reference
    """
    file = PositionFile(
        path=path,
        columns=columns or {},
        time_scale=time_scale,
        time_offset_s=time_offset_s,
        date=date,
        geoid_height_m=geoid_height_m,
        separator=separator,
        decimal=decimal,
        day_first=day_first,
        sheet=sheet,
    )
    return file.reference(lever_arm_m, max_gap_s, min_speed_m_s)
