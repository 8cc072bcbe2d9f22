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
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    sheet: str | None = None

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
