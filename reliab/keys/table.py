"""The study keys of every table."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from reliab.files.tables import DataTable, read_table
from reliab.keys.fields import InputFile
from reliab.keys.inline_tables import is_inline_table_file
from reliab.keys.schema import Keys


class TableKeys(Keys):
    """A CSV or .xlsx file. The other keys are needed only where the file is ambiguous."""

    file: InputFile
    """The table, as a CSV or .xlsx file. The path is relative to the study."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between the cells of a CSV file. Give it only if reliab cannot tell it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Give it only if reliab cannot tell it."""
    day_first: bool | None = None
    """Whether 03/04/2024 is in April. Give it only if no other date in the table shows it."""
    sheet: str | None = None
    """The sheet of a workbook. Give it if several sheets have the columns."""

    def table(self, expect: Sequence[str | int] = ()) -> DataTable:
        """Open the table with `read_table`. `expect` names the columns that it must have."""
        is_inline = is_inline_table_file(self.file)
        return read_table(
            self.file,
            expect=expect,
            separator="," if is_inline else self.separator,
            decimal="." if is_inline else self.decimal,
            day_first=self.day_first,
            sheet=self.sheet,
        )
