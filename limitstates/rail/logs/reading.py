"""Reads the columns of a log from a table."""

import os
from collections.abc import Sequence
from typing import Literal

import numpy as np

from limitstates.gnss.errors.series import Log
from limitstates.logged_columns import in_metres, in_seconds
from reliab.extend import Column, DataTable, Numbers, Times, Truths, read_table

Name = str | int


def log_columns(
    table: DataTable, time: Name, error: Name | Sequence[Name], protection_level: Name | None, alarm: Name | None
) -> Log:
    axes = [error] if isinstance(error, str | int) else list(error)
    lengths = axes + ([] if protection_level is None else [protection_level])
    wanted: list[Column] = [Times(time), *(Numbers(name, "m", missing=True) for name in lengths)]
    times, *arrays = table.read(*wanted, *([] if alarm is None else [Truths(alarm)]))
    for name, values in zip(lengths, arrays, strict=False):
        in_metres(table, name, values)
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
    """Read position errors and protection levels from a table.

    Name a column by its heading, or by its position from 1.

    Parameters
    ----------
    path : str or path
        The file.
    time : str or int
        The column of times.
    error : str, int or sequence
        The column of errors. Several columns are the axes of one error.
    protection_level, alarm : str, int or None
        The columns of protection levels and of alarms.
    separator, decimal, day_first, sheet : optional
        They are needed only if the file can be read in several ways.

    Returns
    -------
    Log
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
