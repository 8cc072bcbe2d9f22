"""An error series from the fixes of any localiser, or from a table of errors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limitstates.gnss.errors.comparison import Fixes, against_reference
from limitstates.gnss.errors.reference import Reference, timed_points
from limitstates.gnss.errors.series import TRACK_AXES, Axis, ErrorSeries, SeriesResult, series_fields
from limitstates.logged_columns import in_metres, in_seconds
from limitstates.rail.logs.timeline import column
from reliab import InputError
from reliab.extend import Column, DataTable, Floats, Numbers, Times, Truths
from reliab.quantities import Notice, Trust

# The column of east, north and up that holds each axis, for a vehicle that heads north, and its sign there.
_AS_IF_NORTH: dict[str, tuple[int, int]] = {"along": (1, 1), "across": (0, -1), "up": (2, 1)}


@dataclass(frozen=True, kw_only=True)
class PositionErrors(SeriesResult):
    """An error series. `epochs` counts all rows, and `fixes` the matched ones that have a position."""

    epochs: int
    fixes: int

    @property
    def time_s(self) -> Floats:
        """The time of each matched epoch."""
        assert self.series is not None
        return self.series.time_s


def _result(series: ErrorSeries, epochs: int, warnings: Iterable[Notice], assumptions: Iterable[str]) -> PositionErrors:
    if not (fixes := int(np.count_nonzero(~np.isnan(series.error_enu_m).all(axis=1)))):
        raise InputError("no matched row has a position or an error. Check the columns.")
    return PositionErrors(
        trust=Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
        epochs=epochs,
        fixes=fixes,
        **series_fields(series),
    )


def errors_of_blocks(blocks: Iterable[Fixes], reference: Reference, warnings: Iterable[Notice] = ()) -> PositionErrors:
    """`warnings` are read after the blocks, so reading the blocks may add to them."""
    compared = against_reference(blocks, reference)
    return _result(compared.series, len(compared.matched), (*warnings, *compared.warnings), compared.assumptions)


def position_errors(
    time_s: ArrayLike,
    ecef_m: ArrayLike,
    reference: Reference,
    *,
    hpl_m: ArrayLike | None = None,
    vpl_m: ArrayLike | None = None,
    alarm: ArrayLike | None = None,
) -> PositionErrors:
    """Compare fixes with a moving reference: along the track, across it and up.

    Parameters
    ----------
    time_s : (n,) array_like
        On the time scale of the reference.
    ecef_m : (n, 3) array_like
        Earth-fixed positions, in metres. NaN is no fix.
    reference : limitstates.gnss.Reference
    hpl_m, vpl_m, alarm : (n,) array_like, optional
        The localiser's own protection levels and alarms.

    Returns
    -------
    PositionErrors
        ``result.series.log("along")`` gives the arguments of `judge_log`.

    Examples
    --------
    >>> northwards = Reference([0, 1, 2], [[6378137, 0, 10 * t] for t in range(3)])
    >>> errors = position_errors([0.5], [[6378137, -2, 8]], northwards)
    >>> errors.error_m[0, :2].round(3)
    array([3., 2.])
    """
    time, ecef = timed_points(time_s, ecef_m)
    named = {"hpl_m": hpl_m, "vpl_m": vpl_m, "alarm": alarm}
    hpl, vpl, alarms = (None if given is None else column(name, given, len(time)) for name, given in named.items())
    return errors_of_blocks(Fixes(time, ecef, hpl, vpl, None if alarms is None else alarms > 0).blocks(), reference)


def errors_in_table(table: DataTable, columns: Mapping[str, str | int]) -> PositionErrors:
    """`columns` names the time, at least one axis, and any levels and alarms."""

    def reader(role: str, name: str | int) -> Column:
        return Times(name) if role == "time" else Truths(name) if role == "alarm" else Numbers(name, "m", missing=True)

    values = dict(zip(columns, table.read(*(reader(*item) for item in columns.items())), strict=True))
    time = in_seconds(table, columns["time"], values.pop("time"))
    for role in values.keys() - {"alarm"}:
        in_metres(table, columns[role], values[role])
    axes: list[Axis] = [axis for axis in TRACK_AXES if axis in values]
    error = np.empty((3, len(time))).T
    for axis, (index, sign) in _AS_IF_NORTH.items():
        error[:, index] = sign * values.pop(axis, np.nan)
        if (is_infinite := np.isinf(error[:, index])).any():
            raise table.error("this error is infinite.", row=int(is_infinite.argmax()), column=columns[axis])
    series = ErrorSeries(
        time_s=time,
        error_enu_m=error,
        axes=(*axes, "horizontal") if axes[:2] == ["along", "across"] else tuple(axes),
        hpl_m=values.get("protection_level"),
        # In a table of nothing but heights, the one level is theirs.
        vpl_m=values.get("vertical_protection_level", values.get("protection_level") if axes == ["up"] else None),
        alarm=values.get("alarm"),
    )
    return _result(series, len(time), (), ["The errors of the table come from a truth that is far more accurate."])
