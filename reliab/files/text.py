"""Reads text as editors and spreadsheets save it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from reliab.errors import InputError, Problem
from reliab.files.access import check_as_in_the_run, check_inside, note_hash
from reliab.files.encodings import (
    BLOCK_BYTES,
    NOT_TEXT,
    OTHER_CODE_PAGE,
    STRAY_BYTES,
    WESTERN,
    find_encoding,
    find_garbled,
)
from reliab.files.limits import FILE_BYTES, SizeLimit
from reliab.files.same_files import digest_of_file


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn what goes wrong in a ``with`` block into an `InputError` that names the file.

    Parameters
    ----------
    path : path
    """
    try:
        check_inside(path)
        check_as_in_the_run(path)
        yield
    except OSError as error:
        message = f"cannot be read: {error.strerror or error}. Check the path."
        raise InputError(Problem(message, file=str(path))) from None
    except InputError as error:
        raise InputError(p if p.file else replace(p, file=str(path)) for p in error.problems) from None


def read_bytes(path: str | os.PathLike[str], *, size_limit: SizeLimit | None = None) -> bytes:
    """Read a whole file. An `InputError` names the file if it cannot be read.

    Parameters
    ----------
    path : path
    size_limit : SizeLimit, optional
        A larger file is refused. The default is 2 GiB.
    """
    size_limit = size_limit or FILE_BYTES
    data = bytearray()
    with reading(path), open(path, "rb") as stream:
        size_limit.check(Path(path).stat().st_size)
        while block := stream.read(BLOCK_BYTES):
            data += block
            size_limit.check(len(data))  # a pipe or a device states no size
    return bytes(data)


def sha256(path: str | os.PathLike[str]) -> str:
    with reading(path):
        note_hash(path, digest := digest_of_file(Path(path)))
    return digest


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252. Every line of the text ends with a line feed.

    Parameters
    ----------
    data : bytes
    name : str
        The name of the file, for errors.

    Examples
    --------
    >>> decode("5 µm".encode("utf-16"), "gap.txt")
    '5 µm'
    """
    encoding = find_encoding(data[start : start + BLOCK_BYTES] for start in range(0, len(data), BLOCK_BYTES))
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(encoding, STRAY_BYTES)):
            return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(Problem(NOT_TEXT, file=name))


def decode_prose(data: bytes, name: str) -> str:
    """Decode a file whose words are shown again. Unlike `decode`, it refuses text in another code page.

    Parameters
    ----------
    data : bytes
    name : str
        The name of the file, for errors.

    Examples
    --------
    >>> decode_prose("Größe".encode("cp1252"), "parts.csv")
    'Größe'
    """
    text = decode(data, name)
    if (garbled := find_garbled(text)) and find_encoding([data]) == WESTERN:
        raise InputError(Problem(OTHER_CODE_PAGE, file=name, line=text.count("\n", 0, garbled.start()) + 1))
    return text


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a text file, with `read_bytes` and `decode`.

    Parameters
    ----------
    path : path
    """
    return decode(read_bytes(path), str(path))
