"""The error series: what every kind that knows the truth hands on to those that judge it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypedDict, get_args

import numpy as np

from limitstates.arguments import choice
from limitstates.periods import commonest_step
from reliab import InputError
from reliab.extend import Flags, Floats
from reliab.quantities import UNSTORED, Result

Axis = Literal["along", "across", "up", "east", "north", "horizontal"]
TRACK_AXES: tuple[Axis, ...] = ("along", "across", "up")
COMPASS_AXES: tuple[Axis, ...] = ("east", "north", "up")
# What a task provides, and a link asks for.
ERROR_SERIES = "an error series"
BLOCK_EPOCHS = 200_000


class Log(NamedTuple):
    """The first four arguments of `judge_log`."""

    time_s: Floats
    error_m: Floats
    protection_level_m: Floats | None
    alarm: Flags | None


@dataclass(frozen=True, kw_only=True, eq=False)
class ErrorSeries:
    """The position error of each epoch: the fix less the truth.

    Attributes
    ----------
    time_s : (n,) ndarray
        In the order of the file.
    error_enu_m : (n, 3) ndarray
        East, north and up. It is NaN without a fix. A table of ready errors is held as if its vehicle headed north.
    heading_rad : (n,) ndarray or None
        Clockwise from north. None stands for north.
    axes : tuple of str
        The axes along which the error is known.
    hpl_m, vpl_m, alarm : (n,) ndarray or None
        The protection levels and the alarms, if the source has any.
    route_m : (m, 2) ndarray or None
        For plots: metres east and north of the start, at every `route_stride`-th epoch.
    """

    time_s: Floats
    error_enu_m: Floats
    axes: tuple[Axis, ...]
    heading_rad: Floats | None = None
    hpl_m: Floats | None = None
    vpl_m: Floats | None = None
    alarm: Flags | None = None
    route_m: Floats | None = None
    route_stride: int = 1
    interpolation_error_m: float | None = None
    apparent_delay_s: float | None = None

    @cached_property
    def period_s(self) -> float | None:
        """The commonest step, with or without a fix. It is None if there is only one time."""
        time = self.time_s
        if not (time[1:] >= time[:-1]).all():
            time = np.sort(time[np.isfinite(time)])
        return commonest_step(time) if len(time) and time[-1] > time[0] else None

    def error_on(self, axis: Axis) -> Floats:
        """The signed error along one axis, in metres; `across` is positive to the left. `horizontal` is a distance."""
        if choice("axis", axis, get_args(Axis)) not in self.axes:
            advice = ""
            if "east" in self.axes and axis in ("along", "across"):
                advice = " Its truth never moves and has no heading. Give a reference with a heading."
            raise InputError(f"the error series has no error {axis}, only {', '.join(self.axes)}.{advice}", "axis")
        east, north, up = self.error_enu_m.T
        if axis == "horizontal":
            return np.hypot(east, north)
        if axis not in ("along", "across"):
            return {"east": east, "north": north, "up": up}[axis]
        if self.heading_rad is None:
            return north if axis == "along" else -east
        error = np.empty(len(east))
        for start in range(0, len(east), BLOCK_EPOCHS):
            rows = slice(start, start + BLOCK_EPOCHS)
            heading = self.heading_rad[rows].astype(float) - (axis == "across") * np.pi / 2
            error[rows] = east[rows] * np.sin(heading) + north[rows] * np.cos(heading)
        return error

    def log(self, axis: Axis) -> Log:
        """The epochs that have an error on this axis. `up` goes with the VPL, the others with the HPL."""
        error, level = self.error_on(axis), self.vpl_m if axis == "up" else self.hpl_m
        if not (known := ~np.isnan(error) & np.isfinite(self.time_s)).any():
            raise InputError(f"no epoch of the error series has an error {axis}. Check its files.", "axis")
        rows = slice(None) if known.all() else known
        alarm = None if self.alarm is None else self.alarm[rows]
        return Log(self.time_s[rows], error[rows], None if level is None else level[rows], alarm)


@dataclass(frozen=True, kw_only=True)
class SeriesResult(Result):
    """A result that holds an error series. Without a truth, all these fields are None.

    Attributes
    ----------
    matched_epochs : int
        The epochs at which the truth is known.
    rms_m, median_m, max_m : dict
        By axis: the root mean square, the signed median and the largest absolute error.
    period_s : float
        The commonest step between epochs.
    interpolation_error_m : float or None
        The most by which interpolating the reference may add to an error.
    apparent_delay_s : float or None
        How late the fixes seem to be. It is None unless the vehicle reaches 2 m/s.
    series : ErrorSeries
        All epochs. It is not stored.
    """

    matched_epochs: int | None = None
    rms_m: dict[str, float] | None = None
    median_m: dict[str, float] | None = None
    max_m: dict[str, float] | None = None
    period_s: float | None = None
    interpolation_error_m: float | None = None
    apparent_delay_s: float | None = None
    series: ErrorSeries | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)

    @property
    def error_m(self) -> Floats | None:
        """Along, across and up, of shape (n, 3). It is NaN without a fix, and on an axis that is not known."""
        if (series := self.series) is None:
            return None
        unknown = np.full(len(series.time_s), np.nan)
        return np.column_stack([series.error_on(axis) if axis in series.axes else unknown for axis in TRACK_AXES])

    @property
    def hpl_m(self) -> Floats | None:
        """The horizontal protection level at each epoch of the series."""
        return None if self.series is None else self.series.hpl_m

    @property
    def vpl_m(self) -> Floats | None:
        """The vertical protection level at each epoch of the series."""
        return None if self.series is None else self.series.vpl_m

    @property
    def alarm(self) -> Flags | None:
        """Whether an alarm stands at each epoch of the series."""
        return None if self.series is None else self.series.alarm


class SeriesFields(TypedDict, total=False):
    matched_epochs: int
    rms_m: dict[str, float]
    median_m: dict[str, float]
    max_m: dict[str, float]
    period_s: float | None
    interpolation_error_m: float | None
    apparent_delay_s: float | None
    series: ErrorSeries


def series_fields(series: ErrorSeries | None) -> SeriesFields:
    """The fields of a `SeriesResult`."""
    if series is None:
        return {}
    rms, median, largest = dict[str, float](), dict[str, float](), dict[str, float]()
    for axis in series.axes:
        error = series.error_on(axis)
        if len(error := error[~np.isnan(error)]):
            rms[axis], largest[axis] = float(np.sqrt(error @ error / len(error))), float(max(error.max(), -error.min()))
            median[axis] = float(np.median(error, overwrite_input=True))
    return SeriesFields(
        matched_epochs=len(series.time_s),
        rms_m=rms,
        median_m=median,
        max_m=largest,
        period_s=series.period_s,
        interpolation_error_m=series.interpolation_error_m,
        apparent_delay_s=series.apparent_delay_s,
        series=series,
    )
