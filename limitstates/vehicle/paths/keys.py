"""The key ``path``: a list of segments, or a file."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from limitstates.vehicle.paths.alignment import Alignment
from limitstates.vehicle.paths.opendrive import Direction, from_opendrive
from limitstates.vehicle.paths.segments import Segment, from_segments
from limitstates.vehicle.paths.table import BetweenRows, from_table
from reliab import InputError
from reliab.extend import Problems, TableKeys
from reliab.keys import Measure

_OPENDRIVE_KEYS = {"road", "lane", "direction", "start", "end"}
# The columns by which a table's row of headings is found.
_USUAL_COLUMNS = (
    ("distance", "curvature"),
    ("station", "radius"),
    ("chainage", "radius"),
    ("distance", "radius"),
    ("station", "curvature"),
    ("chainage", "curvature"),
)


class PathFile(TableKeys):
    """A table of the path, or a road and a lane of an OpenDRIVE file."""

    between_rows: BetweenRows | None = None
    """For a table: whether the values change linearly from row to row, or hold until the next row."""
    road: str | int | None = None
    """For OpenDRIVE: the id or the name of the road. By default it is the only road of the file."""
    lane: int | None = None
    """For OpenDRIVE: the id of the lane where the drive starts. The default, 0, is the centre line."""
    direction: Direction | None = None
    """For OpenDRIVE: the direction of the drive. By default it is that of the lane's traffic."""
    start: Annotated[float, Measure("m")] | None = None
    """For OpenDRIVE: the lowest station to drive."""
    end: Annotated[float, Measure("m")] | None = None
    """For OpenDRIVE: the highest station to drive."""

    @property
    def is_opendrive(self) -> bool:
        return bool({".xodr", ".xodrz", ".xml"} & {suffix.lower() for suffix in self.file.suffixes})

    def check(self) -> None:
        problems, given = Problems(), self.model_fields_set - {"file"}
        for key in sorted(given - _OPENDRIVE_KEYS if self.is_opendrive else given & _OPENDRIVE_KEYS):
            kind = "a table" if self.is_opendrive else "an OpenDRIVE file, whose name ends in .xodr"
            problems.add(f"is only for {kind}. Remove it.", key, on_key=True)
        problems.raise_any()
        _ = self.alignment

    @cached_property
    def alignment(self) -> Alignment:
        if self.is_opendrive:
            road = None if self.road is None else str(self.road)
            return from_opendrive(self.file, road, self.lane or 0, self.direction, self.start, self.end)
        errors = []
        for columns in _USUAL_COLUMNS:
            try:
                table = self.table(columns)
            except InputError as error:
                errors.append(error)
            else:
                return from_table(table, self.between_rows)
        # The error of the form that the table is nearest to.
        raise errors[1] if any(map(self.table().has, ("station", "radius"))) else errors[0]


PathKeys = Annotated[list[Segment], Field(min_length=1)] | PathFile


def alignment_of(path: list[Segment] | PathFile | None) -> Alignment:
    """Without a path, a straight line."""
    return path.alignment if isinstance(path, PathFile) else from_segments(path or [])
