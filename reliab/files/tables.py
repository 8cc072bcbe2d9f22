"""Reads tables as people save them: CSV with any usual separator and decimal mark, or .xlsx.

::

    table = read_table(path, expect=["time", "error"])
    time_s, error_m = table.read(Times("time"), Numbers("error", "m", missing=True))
    raise table.error("the error is negative.", row=3, column="error")
"""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.files.cell_numbers import MISSING, decimal_mark, is_bare_number
from reliab.files.columns import Column, Numbers, Quantities, Spelling, Times, Truths
from reliab.files.rows import Row
from reliab.files.table_layout import Layout, filled, find_layout, heading_unit, split_heading

__all__ = ["TOTAL", "Column", "DataTable", "Numbers", "Quantities", "Times", "Truths", "read_table"]

_BLOCK_ROWS = 20_000
TOTAL = re.compile(r"(?i)\s*((sub|grand)[ -]?)?(totals?|sum|somme|summe|gesamt)[ :.]*")
_STATISTIC = re.compile(
    r"(?i)\s*(mean|average|avg|moyenne|mittelwert|median|min(imum)?|max(imum)?|count|std|std?[ .]*dev)[ :.]*"
)


class DataTable:
    """A table whose layout is known. `read` streams the file once for any number of columns."""

    def __init__(self, path: Path, layout: Layout, decimal: str | None, day_first: bool | None) -> None:
        self.path = path
        self._layout, self._decimal, self._day_first = layout, decimal, day_first
        # Columns that are read as names, in which "total" is a name too.
        self._named: set[int] = set()
        self._needs_every_cell = False

    @property
    def names(self) -> tuple[str, ...]:
        """The headings without their units; empty text in a table that has none."""
        return tuple(split_heading(heading)[0] for heading in self._layout.headings)

    def has(self, column: str) -> bool:
        """Whether a column has this heading."""
        return bool(self._layout.matches(column))

    def unit(self, column: str | int) -> str:
        """What the heading has in brackets, as in ``speed (km/h)``."""
        return heading_unit(self._layout.headings[self.index(column)])

    def first_cell(self, column: str | int) -> str:
        """The column's first cell that holds something, as it is written."""
        at = self.index(column)
        return next((cells[at].strip() for _, cells in self._layout.sample if filled(cells[at : at + 1])), "")

    def index(self, column: str | int) -> int:
        """The position from 0. Letter case, spaces and underscores in a heading do not matter."""
        if isinstance(column, int):
            if not 1 <= column <= len(self.names):
                raise self.error(f"has no column {column}; it has {len(self.names)}. Check the key separator.")
            return column - 1
        if len(positions := self._layout.matches(column)) > 1:
            raise self.error(f"has {len(positions)} columns called {quoted(column)}. Rename all but one.")
        if not positions:
            advice = suggest(column, self.names) if any(self.names) else "It has no headings: add them."
            raise self.error(f"has no column {quoted(column)}. {advice}")
        return positions[0]

    def read(self, *columns: Column) -> list[NDArray[Any]]:
        """One array per column, with one value per row. Empty rows, totals and repeated headings are passed over."""
        layout = self._layout
        indices = [self.index(column.name) for column in columns]
        self._named = {index for index, column in zip(indices, columns, strict=True) if type(column) is Column}
        self._needs_every_cell = any(indices)
        numeric = {at for at, column in zip(indices, columns, strict=True) if isinstance(column, Numbers | Quantities)}
        shared = (self._decimal, self._decimal_mark(numeric), layout.separator, self._day_first, layout.encoding)
        spellings = [Spelling(self.unit(column.name), *shared) for column in columns]
        blocks: list[list[NDArray[Any]]] = [[] for _ in columns]
        rows, done = self._rows(), 0
        try:
            while block := [cells for _, cells in islice(rows, _BLOCK_ROWS)]:
                for column, index, spelling, converted in zip(columns, indices, spellings, blocks, strict=True):
                    converted.append(column.convert([cells[index] for cells in block], spelling))
                done += len(block)
            if not done:
                raise self.error("holds no rows of data.")
            done, arrays = 0, []
            for column in columns:
                arrays.append(column.finish(np.concatenate(blocks.pop(0))))
        except InputError as error:
            if (problem := error.problems[0]).file:
                raise
            raise self.error(problem.message, row=done + int(problem.path[0]), column=column.name) from None
        return arrays

    def lines(self) -> list[int]:
        """The line of each row that the last `read` gave."""
        return [line for line, _ in self._rows()]

    def error(self, message: str, *, row: int | None = None, column: str | int | None = None) -> InputError:
        """An error at a row of data, counted from 0 as `read` gives them."""
        line = None if row is None else next(islice(self._rows(), row, None))[0]
        position = None if column is None or line is None else self.index(column) + 1
        return InputError(
            Problem(message, (column,) if isinstance(column, str) else (), str(self.path), line, position)
        )

    def _decimal_mark(self, numeric: set[int]) -> str | None:
        """A column that is not read may hold section numbers or lists, so it can only confirm the usual mark."""
        unusual = {";": ".", ",": ","}.get(self._layout.separator or "")
        witnesses: list[str] = []
        for at in range(len(self.names)):
            cells = [cell for _, row in self._layout.sample for cell in row[at : at + 1]]
            values = [cell for cell in cells if cell.strip().lower() not in MISSING]
            if at in numeric or (all(map(is_bare_number, values)) and decimal_mark(values) != unusual):
                witnesses += values
        return decimal_mark(witnesses)

    def _rows(self) -> Iterator[Row]:
        layout, width = self._layout, len(self.names)
        # Between spaces an empty cell leaves no trace, and moves those after it.
        widest = width if self._needs_every_cell else max((len(cells) for _, cells in layout.sample), default=0)
        least = min(widest, width) if layout.separator == " " else 0
        headings = as_written = list(layout.headings)
        for line, cells in layout.rows():
            if line <= layout.last_heading_line:
                as_written = cells
                continue
            if len(cells) != width or not cells[0].strip() or cells[0][0] in "#/":
                if not filled(cells) or cells == as_written:
                    continue
                if filled(cells[width:]):
                    message = f"this row has more than the table's {width} cells. Quote cells that hold the separator."
                    raise InputError(Problem(message, file=str(self.path), line=line))
                if len(cells) < least and not self._is_a_total(cells, line):
                    message = f'this row has {len(cells)} of {width} cells. Between spaces, write "-" in an empty cell.'
                    raise InputError(Problem(message, file=str(self.path), line=line))
                cells = cells + [""] * (width - len(cells))
            if cells != headings and (cells[0][:1].isdigit() or not self._is_a_total(cells, line)):
                yield line, cells

    def _is_a_total(self, cells: list[str], line: int) -> bool:
        """A mean or a maximum may also be the name of a case, so the user must say."""
        first = next(i for i, cell in enumerate(cells) if cell.strip())
        if first in self._named:
            return False
        if _STATISTIC.fullmatch(cells[first]):
            message = f"the row {quoted(cells[first].strip())} seems to sum up the others. Remove it, or rename it."
            raise InputError(Problem(message, file=str(self.path), line=line))
        return TOTAL.fullmatch(cells[first]) is not None


def read_table(
    path: str | os.PathLike[str],
    *,
    expect: Sequence[str | int] = (),
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> DataTable:
    r"""Open a CSV file or a workbook, and find its layout.

    Parameters
    ----------
    path : path
    expect : sequence of str, optional
        The columns that it must have.
    separator, decimal, day_first, sheet : optional
        They settle what the file leaves open, as the study keys of these names do.

    Returns
    -------
    DataTable

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("runs.csv").write_text("run;speed (km/h)\n1;36,0\n2;72,0\n")
    >>> read_table(pathlib.Path("runs.csv"), expect=["speed"]).read(Numbers("speed", "m/s"))[0].tolist()
    [10.0, 20.0]
    """
    layout = find_layout(Path(path), [name for name in expect if isinstance(name, str)], separator, sheet)
    table = DataTable(Path(path), layout, decimal, day_first)
    for column in expect:
        table.index(column)
    return table
