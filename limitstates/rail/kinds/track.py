"""The kind rail.track."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from limitstates.rail.kinds.keys import Length
from limitstates.rail.plots.tracks import plot_on_track
from limitstates.rail.tracks.files import read_fixes, read_track
from limitstates.rail.tracks.projection import Projection, project
from reliab.extend import TableKeys, under
from reliab.keys import Keys
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task, Text


class PositionColumns(Keys):
    longitude: str | int | None = None
    """In degrees."""
    latitude: str | int | None = None
    """In degrees."""
    x: str | int | None = None
    """The easting on a grid."""
    y: str | int | None = None
    """The northing on a grid."""
    label: str | int | None = None
    """Names the pieces of a track, or groups the fixes."""


class PositionKeys(TableKeys):
    columns: PositionColumns = Field(default_factory=PositionColumns)
    """The columns of a table. Usual headings need not be named."""
    crs: str | None = None
    """The grid of x and y, such as `EPSG:31370`. It is not needed if both files are on one grid."""

    def keywords(self) -> dict[str, Any]:
        columns = {role: name for role, name in self.columns if name is not None}
        return {"columns": columns} | {key: getattr(self, key) for key in ("crs", "separator", "decimal", "sheet")}


class CentreLineKeys(PositionKeys):
    pieces: Annotated[list[str | int], Field(min_length=1)] | None = None
    """The route through a network: the ids or names of its pieces."""


class TrackKind(Kind):
    """Fixes as chainage and distance from a track's centre-line."""

    track: CentreLineKeys
    """The centre-line: GeoJSON, GPX or a table."""
    fixes: PositionKeys
    """The positions: the same formats, an NMEA log or an RTKLIB .pos file."""
    tolerance: Length = 5.0
    """Fixes that lie further from the track are counted."""

    def prepare(self, scope: Scope) -> Task:
        track = read_track(self.track.file, pieces=self.track.pieces, **self.track.keywords())

        def run(run: Run) -> Projection:
            with under("fixes"):
                return project(track, read_fixes(self.fixes.file, **self.fixes.keywords()), tolerance_m=self.tolerance)

        return Task(run=run, describe=_describe)


def _describe(result: Projection) -> Iterator[Block]:
    yield Text(
        f"Of {result.fixes:,} fixes along {result.track_length_m:,.0f} m of track, {result.fixes_beyond_tolerance:,} "
        f"lie further than {result.tolerance_m:g} m from it."
    )
    if rows := [*result.median_by_label_m.items()][:20]:
        yield Table("Distance from the track, by label", ("Label", "Median distance (m)"), rows)
    yield Plot(
        "The fixes on the track", lambda f: plot_on_track(f.subplots(2, height_ratios=(3, 2)), result), (7.0, 5.6)
    )
