"""The kind rail.errors."""

from collections.abc import Iterator

from pydantic import Field

from limitstates.gnss.errors.comparison import Fixes
from limitstates.gnss.errors.reference import Reference
from limitstates.gnss.errors.series import ERROR_SERIES, TRACK_AXES
from limitstates.gnss.files.position_table import FIX_ROLES, read_position_table
from limitstates.gnss.files.positions import fixes_of, receiver_format
from limitstates.gnss.kinds.truth import Name, PositionColumns, PositionFileKeys, ReferenceKeys, series_section
from limitstates.gnss.scoring import skipped_warnings
from limitstates.rail.kinds.links import OptionalTableKeys
from limitstates.rail.logs.position_errors import PositionErrors, errors_in_table, errors_of_blocks
from reliab import InputError
from reliab.extend import TableKeys, reading, under
from reliab.keys import Keys
from reliab.quantities import Notice
from reliab.study import Kind, Run, Scope, Task


class LevelColumns(Keys):
    protection_level: Name | None = None
    """The horizontal protection level."""
    vertical_protection_level: Name | None = None
    """The protection level that goes with the axis `up`."""
    alarm: Name | None = None
    """Whether a test fired."""


class FixColumns(PositionColumns, LevelColumns):
    pass


class ReadyColumns(LevelColumns):
    time: Name = "time"
    """A heading, or a position from 1. A column that is headed by its key need not be named."""
    along: Name | None = None
    """The error along the track, positive ahead."""
    across: Name | None = None
    """The error across the track, positive to the left."""
    up: Name | None = None
    """The vertical error."""


class FixKeys(PositionFileKeys):
    """The positions that the localiser gave."""

    columns: FixColumns = Field(default_factory=FixColumns)
    """The columns of a table. Usual headings need not be named."""

    def blocks(self, reference: Reference, warnings: list[Notice]) -> Iterator[Fixes]:
        file = self.position_file(self.columns)
        with under("fixes"):
            if receiver_format(self.file) is not None:
                for log in file.logs():
                    reference.require_same_scale(log.time_s, log.time_scale)
                    log.time_s[:] += self.time_offset
                    yield from fixes_of(log).blocks()
                warnings += [*log.warnings, *skipped_warnings(log.skipped)]
                return
            table = file.table()
            scale = file.scale_of(table, reference.time_scale)
            if file.stated_scale(table) is None:
                message = f"The fixes are taken to be on {scale}, as the reference is. State their time_scale."
                warnings.append(Notice("assumed_time_scale", message))
            rows = read_position_table(table, file.columns, FIX_ROLES, time_scale=scale, time_offset_s=self.time_offset)
            reference.require_same_scale(rows.time_s, scale)
        yield from Fixes(rows.time_s, rows.ecef_m, rows.hpl_m, rows.vpl_m, rows.alarm).blocks()


class ErrorsKind(Kind, OptionalTableKeys):
    """An error series: from fixes and a moving reference, or from a table of errors."""

    fixes: FixKeys | None = None
    """The positions that the localiser gave."""
    reference: ReferenceKeys | None = None
    """The true path."""
    columns: ReadyColumns | None = None
    """The columns of a `file` of errors, which takes the place of `fixes` and `reference`."""

    def prepare(self, scope: Scope) -> Task:
        if self.file is not None and not (self.fixes or self.reference):
            return self._from_table()
        if not (self.fixes and self.reference) or self.file is not None:
            raise InputError("give either fixes and reference, or a file of errors.", code="missing_key")
        for key in self.model_fields_set & {*TableKeys.model_fields, "columns"}:
            raise InputError("belongs to a file of errors. Move it under fixes or under reference.", key)
        fixes, truth = self.fixes, self.reference
        truth.check_file()

        def run(run: Run) -> PositionErrors:
            reference, warnings = truth.reference(), list[Notice]()
            return errors_of_blocks(fixes.blocks(reference, warnings), reference, warnings)

        return Task(run=run, provides=frozenset({ERROR_SERIES}), describe=series_section)

    def _from_table(self) -> Task:
        given, keys = self.columns or ReadyColumns(), self.table_keys
        columns = {role: name for role, name in given if name is not None}
        table = keys.table(list(columns.values()))
        taken = {table.index(name) for name in columns.values()}
        if len(taken) < len(columns):
            raise InputError("names one column twice. Give each role its own.", "columns")
        unnamed = ReadyColumns.model_fields.keys() - given.model_fields_set
        columns |= {role: role for role in sorted(unnamed) if table.has(role) and table.index(role) not in taken}
        if not columns.keys() & {*TRACK_AXES}:
            raise table.error("has no column along, across or up. Name at least one under columns.")

        def run(run: Run) -> PositionErrors:
            with reading(keys.file):
                return errors_in_table(table, columns)

        return Task(run=run, provides=frozenset({ERROR_SERIES}), describe=series_section)
