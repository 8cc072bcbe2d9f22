"""Reads the columns of a log from a table."""

import os
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from reliab.files.tables import Column, DataTable, Numbers, Times, Truths, read_table
from reliab.quantities.arrays import Flags, Floats
from reliab.quantities.units import parse_unit

Name = str | int
_DAY_S = 86400.0
_TIME_ENDINGS = {"ms": "ms", "millis": "ms", "us": "us", "ns": "ns", "min": "min", "h": "h", "hours": "h"}
_LENGTH_ENDINGS = {"mm": "mm", "cm": "cm", "km": "km", "ft": "ft"}


class Log(NamedTuple):
    """The first four arguments of `judge_log`."""

    time_s: Floats
    error_m: Floats
    protection_level_m: Floats | None
    alarm: Flags | None


def _scale(table: DataTable, name: Name, endings: dict[str, str]) -> float:
    """For a unit that ends a heading, as in ``time_ms``."""
    ending = re.search(r"[_ /]([a-z]+)$", table.names[table.index(name)])
    has_own = table.unit(name) or re.search(r"\d\s*[^\d\s.,eE+-]", table.first_cell(name))
    return float(parse_unit(endings[ending[1]])[0]) if ending and ending[1] in endings and not has_own else 1.0


def in_seconds(table: DataTable, name: Name, times: Floats) -> Floats:
    """Times as `Times` read them, with the heading's unit applied, and times of day carried over midnight."""
    times *= _scale(table, name, _TIME_ENDINGS)
    if np.abs(times).max(initial=0) > 1e11:
        heading = table.names[table.index(name)]
        raise table.error(
            f'is too large for seconds. Put its unit in the heading, as in "{heading} (ms)".', column=name
        )
    if ":" in table.first_cell(name) and times.max() <= _DAY_S + 1:
        steps = np.diff(times)
        days = (steps < -_DAY_S / 2).astype(np.int8) - (steps > _DAY_S - 600)
        if np.count_nonzero(steps < 0) <= len(times) / 4:
            times[1:] += _DAY_S * np.cumsum(days)
        elif np.ptp(after_noon := (times + _DAY_S / 2) % _DAY_S) < np.ptp(times) - 3600:  # shuffled, around midnight
            return after_noon + _DAY_S / 2
    return times


def log_columns(
    table: DataTable, time: Name, error: Name | Sequence[Name], protection_level: Name | None, alarm: Name | None
) -> Log:
    axes = [error] if isinstance(error, str | int) else list(error)
    lengths = axes + ([] if protection_level is None else [protection_level])
    wanted: list[Column] = [Times(time), *(Numbers(name, "m", missing=True) for name in lengths)]
    times, *arrays = table.read(*wanted, *([] if alarm is None else [Truths(alarm)]))
    for name, values in zip(lengths, arrays, strict=False):
        values *= _scale(table, name, _LENGTH_ENDINGS)
    errors = arrays[0]
    for values in arrays[1 : len(axes)]:
        np.hypot(errors, values, out=errors)
    levels = None if protection_level is None else arrays[len(axes)]
    return Log(in_seconds(table, time, times), errors, levels, None if alarm is None else arrays[-1])


def read_log(
    path: str | os.PathLike[str],
    *,
    time: Name = "time",
    error: Name | Sequence[Name] = "error",
    protection_level: Name | None = "protection_level",
    alarm: Name | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> Log:
    """Columns go by heading, or by position from 1. Several `error` columns are the axes of one error.

    The keywords from `separator` on are needed only where the file is ambiguous.
    """
    names = [time, *([error] if isinstance(error, str | int) else error), protection_level, alarm]
    table = read_table(
        path,
        expect=[name for name in names if name is not None],
        separator=separator,
        decimal=decimal,
        day_first=day_first,
        sheet=sheet,
    )
    return log_columns(table, time, error, protection_level, alarm)
