"""The study keys of a truth, and the report section of an error series."""

from collections.abc import Iterator
from datetime import date as Date
from typing import Annotated, Literal

from pydantic import Field

from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.errors.series import ERROR_SERIES, SeriesResult
from limitstates.gnss.files.positions import PositionFile, receiver_format
from limitstates.gnss.kinds.keys import Coordinate, Seconds
from limitstates.gnss.plots.errors import plot_errors_in_time, plot_errors_on_route
from limitstates.gnss.scoring import checked_truth, require_one_truth
from reliab.extend import TableKeys, under
from reliab.keys import Keys, Measure
from reliab.study import Block, Plot, Table, Text

Name = str | int
_THREE = Field(min_length=3, max_length=3)


class PositionColumns(Keys):
    """Each is a heading, or a position from 1. A week that is above the number of columns is a constant."""

    time: Name | None = None
    """Dates, seconds of the GPS week, or other seconds."""
    week: Name | None = None
    """The GPS week."""
    latitude: Name | None = None
    """In degrees, on WGS 84."""
    longitude: Name | None = None
    """In degrees, on WGS 84."""
    height: Name | None = None
    """Above the ellipsoid."""
    x: Name | None = None
    """Earth-fixed. `x`, `y` and `z` take the place of latitude, longitude and height."""
    y: Name | None = None
    """Earth-fixed."""
    z: Name | None = None
    """Earth-fixed."""


class ReferenceColumns(PositionColumns):
    heading: Name | float | None = None
    """In degrees, clockwise from north. It may be a constant. By default it is the direction of travel."""


class PositionFileKeys(TableKeys):
    """A table, a .pos file or an NMEA log of timed positions."""

    time_scale: Literal["gpst", "utc"] | None = None
    """The scale of the times, unless the file states it. GPS time is 18 s ahead of UTC."""
    time_offset: Annotated[float, Measure("s", least=-1e10, most=1e10)] = 0.0
    """Is added to the times."""
    date: str | Date | None = None
    """The date of the first epoch, for an NMEA log that states none."""
    geoid_height: Coordinate | None = None
    """Above the ellipsoid. It is needed where a receiver's file gives heights only above the geoid."""

    def position_file(self, columns: Keys) -> PositionFile:
        return PositionFile(
            path=self.file,
            columns={role: name for role, name in columns if name is not None},
            time_scale=self.time_scale,
            time_offset_s=self.time_offset,
            date=self.date,
            geoid_height_m=self.geoid_height,
            separator=self.separator,
            decimal=self.decimal,
            day_first=self.day_first,
            sheet=self.sheet,
        )


class ReferenceKeys(PositionFileKeys):
    """The true path of a moving vehicle."""

    columns: ReferenceColumns = Field(default_factory=ReferenceColumns)
    """The columns of a table. Usual headings need not be named."""
    max_gap: Seconds | None = None
    """The longest step that is interpolated. By default it is 1.5 usual steps."""
    lever_arm: Annotated[list[Annotated[float, Measure("m", least=-1e4, most=1e4)]], _THREE] | None = None
    """Forward, left and up, from the reference's point to the antenna."""
    min_speed: Annotated[float, Measure("m/s", above=0, most=1e3, is_setting=True)] = 0.5
    """Below this speed, a heading that is derived from the path is held."""

    def check_file(self) -> None:
        """The checks that need only the start of the file."""
        with under("reference"):
            if receiver_format(self.file) is None:
                file = self.position_file(self.columns)
                file.scale_of(file.table())

    def reference(self) -> Reference:
        with under("reference"):
            return self.position_file(self.columns).reference(self.lever_arm or (0, 0, 0), self.max_gap, self.min_speed)


class TruthKeys(Keys):
    """Where the antenna really was: at one point, or on a path."""

    truth_ecef: Annotated[list[Coordinate], _THREE] | None = None
    """Earth-fixed x, y and z of an antenna that stands still."""
    reference: ReferenceKeys | None = None
    """The true path of a moving vehicle, in place of `truth_ecef`."""

    def check_truth(self) -> None:
        require_one_truth(self.truth_ecef, self.reference)
        checked_truth(self.truth_ecef)
        if self.reference:
            self.reference.check_file()

    @property
    def provided(self) -> frozenset[str]:
        return frozenset([ERROR_SERIES] if self.truth_ecef or self.reference else [])


def series_section(result: SeriesResult, *, with_plots: bool = True) -> Iterator[Block]:
    if (series := result.series) is None or not (result.rms_m and result.median_m and result.max_m):
        return
    rows = [(axis, rms, result.median_m[axis], result.max_m[axis]) for axis, rms in result.rms_m.items()]
    yield Table("Errors", ("Axis", "RMS (m)", "Median (m)", "Largest (m)"), rows)
    notes = [f"The truth is known at {result.matched_epochs:,} epochs."]
    if result.period_s:
        notes.append(f"They are usually {result.period_s:.6g} s apart.")
    if result.interpolation_error_m is not None:
        notes.append(f"Interpolating the reference adds at most about {result.interpolation_error_m:.2g} m.")
    if result.apparent_delay_s is not None:
        notes.append(f"The apparent delay of the fixes is {result.apparent_delay_s:.2g} s.")
    yield Text(" ".join(notes))
    if with_plots:
        yield Plot("Errors in time, by axis", lambda figure: plot_errors_in_time(figure, series), size=(7.0, 4.4))
    if series.route_m is not None and "along" in series.axes:
        yield Plot(
            "Errors on the route", lambda figure: plot_errors_on_route(figure.subplots(), series), size=(7.0, 4.6)
        )
