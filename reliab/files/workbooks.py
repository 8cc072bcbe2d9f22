"""Streams the rows of an .xlsx workbook, with each cell as the text that a CSV file would hold."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from reliab.errors import InputError, quoted, suggest
from reliab.files.cell_numbers import Typed
from reliab.files.limits import DECOMPRESSED_BYTES, FILE_BYTES
from reliab.files.rows import Row
from reliab.files.text import reading


def is_workbook(path: Path) -> bool:
    with reading(path), open(path, "rb") as stream:
        FILE_BYTES.check(path.stat().st_size)
        start = stream.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise InputError("is an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
        if start.startswith(b"\x1f\x8b"):
            raise InputError("is compressed with gzip. Unpack it first.")
    return start == b"PK\x03\x04"


def sheet_names(path: Path) -> list[str]:
    """Of the visible sheets."""
    with _opened(path, values=True) as workbook:
        return [sheet.title for sheet in workbook.worksheets if sheet.sheet_state == "visible"]


def workbook_rows(path: Path, sheet: str) -> Iterator[Row]:
    """A formula gives its stored value, or its own text if nothing has calculated it."""
    with _opened(path, values=True) as workbook, ExitStack() as later:
        # Scripts that write workbooks store no value for a formula, or 0, and ask for a calculation on opening.
        stand_ins = (None, 0) if _awaits_calculation(path) else (None,)
        formulas = None
        for number, cells in _rows(workbook, sheet):
            texts = list(map(_cell_text, cells))
            doubtful = [i for i, c in enumerate(cells) if c.value in stand_ins and c.data_type == "n" and _is_stored(c)]
            if doubtful:
                formulas = formulas or _rows(later.enter_context(_opened(path, values=False)), sheet)
                written = next(row for at, row in formulas if at == number)
                for i in (i for i in doubtful if written[i].data_type == "f"):
                    texts[i] = getattr(written[i].value, "text", written[i].value)
            yield number, texts


@contextmanager
def _opened(path: Path, *, values: bool) -> Iterator[Any]:
    import openpyxl

    with reading(path), open(path, "rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                DECOMPRESSED_BYTES.check(sum(member.file_size for member in archive.infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
                workbook = openpyxl.load_workbook(stream, read_only=True, data_only=values)
            yield workbook
        except InputError:
            raise
        except Exception as error:  # a damaged archive fails in zipfile, in the XML parser or in openpyxl
            raise InputError(f"is not a readable .xlsx workbook ({error}). Save it again.") from None


def _rows(workbook: Any, sheet: str) -> Iterator[tuple[int, Any]]:
    if sheet not in workbook.sheetnames:
        raise InputError(f"has no sheet {quoted(sheet)}. {suggest(sheet, workbook.sheetnames)}")
    workbook[sheet].reset_dimensions()  # some writers state too few rows
    return enumerate(workbook[sheet].iter_rows(), 1)


def _awaits_calculation(path: Path) -> bool:
    """openpyxl cannot tell: it reports this flag as set where the file leaves it out."""
    with zipfile.ZipFile(path) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(re.search(rb"fullCalcOnLoad=.(1|true)", part) for part in parts)


def _is_stored(cell: Any) -> bool:
    return hasattr(cell, "row")


@lru_cache(maxsize=256)
def _shows_percent(number_format: str | None) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or "")


def _cell_text(cell: Any) -> str:
    """Durations and percentages bring their unit, since that of the heading would scale them a second time."""
    value = cell.value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return Typed(f"{value.total_seconds()} s")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(f"{Decimal(repr(value)) * 100} %" if _shows_percent(cell.number_format) else value)
    return "" if value is None else str(value)
