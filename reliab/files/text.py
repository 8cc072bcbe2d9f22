"""Reads text as editors and spreadsheets save it."""

import codecs
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from reliab.errors import InputError, Problem
from reliab.files.limits import check_limit

NOT_TEXT = "is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn what goes wrong in the block into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        message = f"cannot be read: {error.strerror or error}. Check the path."
        raise InputError(Problem(message, file=str(path))) from None
    except InputError as error:
        raise InputError(p if p.file else replace(p, file=str(path)) for p in error.problems) from None


def read_bytes(path: str | os.PathLike[str], *, size_limit: str = "file_bytes") -> bytes:
    data = bytearray()
    with reading(path), open(path, "rb") as stream:
        check_limit(size_limit, Path(path).stat().st_size)
        while block := stream.read(2**22):
            data += block
            check_limit(size_limit, len(data))  # a pipe or a device states no size
    return bytes(data)


def sha256(path: str | os.PathLike[str]) -> str:
    with reading(path), open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the first bytes give away, by a byte-order mark or by the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or Windows-1252, with every line ending made ``\\n``."""
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(Problem(NOT_TEXT, file=name))


def read_text(path: str | os.PathLike[str]) -> str:
    return decode(read_bytes(path), str(path))
