"""Reads text as editors and spreadsheets save it."""

import codecs
import os
from pathlib import Path

from reliab.errors import InputError, Problem
from reliab.files.limits import check_limit, limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], *, size_limit: str = "file_bytes") -> bytes:
    try:
        check_limit(size_limit, Path(path).stat().st_size)
        data = bytearray()
        with open(path, "rb") as stream:
            # A pipe or a device states no size.
            while len(data) <= limit(size_limit) and (block := stream.read(2**22)):
                data += block
        check_limit(size_limit, len(data))
    except OSError as error:
        message = f"cannot be read: {error.strerror or error}. Check the path."
        raise InputError(Problem(message, file=str(path))) from None
    except InputError as error:
        raise InputError(Problem(str(error), file=str(path))) from None
    return bytes(data)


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
    raise InputError(Problem("is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.", file=name))


def read_text(path: str | os.PathLike[str]) -> str:
    return decode(read_bytes(path), str(path))
