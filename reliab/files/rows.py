"""Streams the rows of delimited text or of a workbook, as (line, cells)."""

import csv
import datetime
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.files.encodings import BLOCK_BYTES, NOT_TEXT, STRAY_BYTES, find_encoding
from reliab.files.limits import check_limit
from reliab.files.text import reading

Row = tuple[int, list[str]]


class Typed(str):
    """A number that a workbook stores as a number, so that no decimal mark is in doubt."""


def is_workbook(path: Path) -> bool:
    with reading(path), open(path, "rb") as stream:
        check_limit("file_bytes", path.stat().st_size)
        start = stream.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise InputError("is an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
        if start.startswith(b"\x1f\x8b"):
            raise InputError("is compressed with gzip. Unpack it first.")
    return start == b"PK\x03\x04"


def text_encoding(path: Path) -> str:
    with reading(path), open(path, "rb") as stream:
        return find_encoding(iter(lambda: stream.read(BLOCK_BYTES), b""))


def text_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    """A space as `separator` stands for any run of white space; an empty one leaves lines whole."""
    with reading(path), open(path, encoding=encoding, errors=STRAY_BYTES, newline="") as stream:
        lines = (line.replace("\x1a", "") for line in stream)
        try:
            if separator in ("", " "):
                for number, line in enumerate(lines, 1):
                    yield number, line.split() if separator else [line.strip().strip('"')]
            else:
                reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
                done = 0
                for cells in reader:
                    if reader.line_num > done + 1 and sum(cell.count(separator) for cell in cells if "\n" in cell) > 3:
                        # An unclosed quote would swallow the rows after it without a word.
                        message = "a quoted cell runs over lines that look like rows. Close its quote."
                        raise InputError(Problem(message, file=str(path), line=done + 1))
                    yield done + 1, cells
                    done = reader.line_num
        except UnicodeError:
            raise InputError(NOT_TEXT) from None
        except csv.Error as error:
            raise InputError(Problem(f"cannot be split into cells: {error}.", (), str(path), done + 1)) from None


def sheet_names(path: Path) -> list[str]:
    return [cells[0] for _, cells in workbook_rows(path, None)]


def workbook_rows(path: Path, sheet: str | None) -> Iterator[Row]:
    """The rows of one sheet; without `sheet`, the names of the visible ones."""
    import openpyxl

    with reading(path), open(path, "rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                check_limit("decompressed_bytes", sum(member.file_size for member in archive.infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
                workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            if sheet is None:
                yield from ((0, [s.title]) for s in workbook.worksheets if s.sheet_state == "visible")
                return
            if sheet not in workbook.sheetnames:
                raise InputError(f"has no sheet {quoted(sheet)}. {suggest(sheet, workbook.sheetnames)}")
            workbook[sheet].reset_dimensions()  # some writers state too few rows
            for number, values in enumerate(workbook[sheet].iter_rows(values_only=True), 1):
                yield number, [_cell_text(value) for value in values]
        except InputError:
            raise
        except Exception as error:  # a damaged archive fails in zipfile, in the XML parser or in openpyxl
            raise InputError(f"is not a readable .xlsx workbook ({error}). Save it again.") from None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return Typed(value.total_seconds())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return "" if value is None else str(value)
