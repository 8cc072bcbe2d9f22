"""A table that stands in the study itself, in the place of a file: ``{columns: {heading: [values]}}``."""

import csv
import hashlib
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reliab.errors import InputError, quoted
from reliab.files import write_file
from reliab.files.access import scratch_folder

_FILE_NAME = "table in the study.csv"


def is_inline_table(written: Mapping[str, Any]) -> bool:
    return list(written) == ["columns"] and isinstance(written["columns"], dict)


def is_inline_table_file(path: Path) -> bool:
    return path.name == _FILE_NAME


def inline_table_file(written: Mapping[str, Any]) -> Path:
    """The table as a temporary CSV file, so that every reader of tables takes it. Equal tables are one file."""
    columns = written["columns"]
    for heading, cells in columns.items():
        if not isinstance(cells, list) or any(isinstance(cell, list) for cell in cells):
            raise InputError(f"expected a list of values, got {quoted(cells)}.", "columns", heading, code="wrong_type")
    if len({len(cells) for cells in columns.values()}) != 1:
        raise InputError("give one or more columns, all of the same length.", "columns")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, cells) for cells in columns.values()), strict=True))
    path = scratch_folder() / hashlib.sha256(text.getvalue().encode("utf-8", "replace")).hexdigest()[:16] / _FILE_NAME
    if not path.is_file():
        write_file(path, text.getvalue())
    return path


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {item}" for key, item in value.items()) + "}"
    return "" if value is None or value != value else str(value)
