"""Streams the rows of delimited text, as (line, cells)."""

import csv
from collections.abc import Iterator
from pathlib import Path

from reliab.errors import InputError, Problem
from reliab.files.cell_numbers import looks_numeric
from reliab.files.encodings import BLOCK_BYTES, NOT_TEXT, STRAY_BYTES, find_encoding
from reliab.files.text import reading

Row = tuple[int, list[str]]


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
                    if reader.line_num > done + 1 and _swallows_rows(cells, separator):
                        message = "a quoted cell runs over lines that look like rows. Close its quote, or join them."
                        raise InputError(Problem(message, file=str(path), line=done + 1))
                    yield done + 1, cells
                    done = reader.line_num
        except UnicodeError:
            raise InputError(NOT_TEXT) from None
        except csv.Error as error:
            raise InputError(Problem(f"cannot be split into cells: {error}.", (), str(path), done + 1)) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """An unclosed quote would take in the rows after it without a word. Those reach its column, and hold numbers."""
    for column, cell in enumerate(cells):
        for parts in (line.split(separator) for line in cell.splitlines()[1:]):
            if len(parts) > column and any(looks_numeric(part) and not part.startswith("000") for part in parts):
                return True
    return False
