"""Opens GNSS files as archives store them: plain, gzip, bzip2, zip or .Z, with or without Hatanaka compression."""

import bz2
import gzip
import importlib
import io
import math
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from limitstates.gnss.size_limits import TEXT_LINES
from reliab import InputError
from reliab.extend import DECOMPRESSED_BYTES, Problem, decode, quoted, read_bytes, reading

FilePath = str | os.PathLike[str]
_LONGEST_LINE = 100_000
_PART_BYTES = 2**23
_PACKED = (b"\x1f\x9d", b"\x1f\x8b", b"BZh", b"PK\x03\x04")


def extra(package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise InputError(f'{purpose} needs the package {package}. Install it: pip install "reliab[gnss]".') from None


class _Pump:
    """Both ends of a .Z decompression. ncompress aborts the process if a write raises, so a full pump stops reading."""

    def __init__(self, packed: bytes, unpacked: io.BytesIO) -> None:
        self._packed, self._unpacked, self._most = io.BytesIO(packed), unpacked, DECOMPRESSED_BYTES.value

    def read(self, size: int = -1) -> bytes:
        return self._packed.read(size) if self._unpacked.tell() <= self._most else b""

    def flush(self) -> None:
        self._unpacked.flush()

    def write(self, data: bytes) -> int:
        return self._unpacked.write(data) if self._unpacked.tell() <= self._most else len(data)


def _open_archive(data: bytes) -> Any:
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(io.BytesIO(data))
    if data.startswith(b"BZh"):
        return bz2.open(io.BytesIO(data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) != 1:
        raise InputError(f"is an archive of {len(members)} files. Unpack it, and name one.")
    return archive.open(members[0])


def _unpack(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        if data.startswith(b"\x1f\x9d"):
            pump = _Pump(data, unpacked)
            extra("ncompress", "reading .Z files").decompress(pump, pump)
            DECOMPRESSED_BYTES.check(unpacked.tell())
        elif data.startswith((b"\x1f\x8b", b"BZh", b"PK\x03\x04")):
            with _open_archive(data) as stream:
                while block := stream.read1(2**20):
                    DECOMPRESSED_BYTES.check(unpacked.tell() + unpacked.write(block))
        else:
            return data
    except (EOFError, OSError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        message = f"the compressed data is truncated or damaged here ({error}). Fetch the file again."
        raise InputError(Problem(message, line=unpacked.getvalue().count(b"\n") + 1)) from None
    return unpacked.getvalue()


def _expand_hatanaka(text: str) -> str:
    hatanaka = extra("hatanaka", "reading Hatanaka-compressed RINEX")
    # The converter returns everything at once, so bound its output first by the longest list of types.
    starts = (match.start() - 60 for match in re.finditer("SYS / # / OBS TYPES|# / TYPES OF OBSERV", text))
    types = max((int(count) for at in starts for count in re.findall("[0-9]+", text[at + 1 : at + 6])), default=0)
    DECOMPRESSED_BYTES.check(text.count("\n") * (17 * types + 4))
    if text[text.rfind("\n") + 1 :].strip():
        message = "the last line has no end, so its number may be truncated. If the file is whole, add a line break."
        raise InputError(Problem(message, line=text.count("\n") + 1))
    # An empty line is a record in this format, but an editor may have added some at the end.
    for form in dict.fromkeys((text, text.rstrip() + "\n")):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "crx2rnx")
                return hatanaka.crx2rnx(form.encode("ascii", "replace")).decode("ascii", "replace")
        except (hatanaka.HatanakaException, UserWarning) as error:
            said = " ".join(str(error).split())[:200]
    line = int(match[1]) if (match := re.search(r"line (\d+)", said)) else text.count("\n") + 1
    raise InputError(Problem(f"the Hatanaka data is truncated or damaged here: {said}", line=line))


def unpacked_bytes(path: FilePath) -> bytes:
    with reading(path):
        return _unpack(read_bytes(path))


def first_bytes(path: FilePath, count: int = 2**20) -> bytes:
    """The unpacked start of a file, without the zeros of UTF-16. A workbook is a zip file too, and gives nothing."""
    with reading(path), open(path, "rb") as stream:
        start = stream.read(count)
        with suppress(zipfile.BadZipFile, ValueError, RuntimeError):
            if start.startswith(b"PK") and {"[Content_Types].xml", "mimetype"} & {*zipfile.ZipFile(stream).namelist()}:
                return b""
    return (unpacked_bytes(path)[:count] if start.startswith(_PACKED) else start).replace(b"\0", b"")


def _text(data: bytes, name: str) -> str:
    text = decode(data, name)
    TEXT_LINES.check(text.count("\n"))
    if not text or text.isspace():
        raise InputError(Problem("is empty.", line=1))
    text = text.replace("\xa0", " ")
    return _expand_hatanaka(text).replace("\r\n", "\n") if "COMPACT RINEX" in text[:80] else text


@dataclass(frozen=True)
class Source:
    """The lines of a file. Those of a compressed file are numbered as they are after decompression."""

    name: str
    lines: list[str]
    ends_in_mid_line: bool
    lines_before: int = 0

    @classmethod
    def read(cls, path: FilePath) -> "Source":
        with reading(path):
            try:
                return cls._of(_text(unpacked_bytes(path), str(path)), str(path))
            except MemoryError:
                raise InputError("is too large for the memory that is free. Split the file.") from None

    @classmethod
    def parts(cls, path: FilePath) -> Iterator["Source"]:
        """A long file in parts of whole lines, so that its text is never in memory at once."""
        with reading(path), open(path, "rb") as file:
            start = file.read(_PART_BYTES)
            stream = io.BytesIO(unpacked_bytes(path)) if start.startswith(_PACKED) else file
            stream.seek(0)
            if len(part := stream.read(_PART_BYTES)) < _PART_BYTES or b"\0" in part or b"\n" not in part:
                yield cls.read(path)
                return
            done = 0
            while part:
                yield (source := cls._of(decode(part + stream.readline(_LONGEST_LINE + 1), str(path)), str(path), done))
                TEXT_LINES.check(done := done + len(source.lines))
                part = stream.read(_PART_BYTES)

    @classmethod
    def _of(cls, text: str, name: str, lines_before: int = 0) -> "Source":
        lines = text.split("\n")
        last = lines.pop()
        source = cls(name, [*lines, last] if last else lines, bool(last), lines_before)
        if len(longest := max(source.lines, key=len, default="")) > _LONGEST_LINE:
            message = f"this line has {len(longest):,} characters, as no GNSS format has. Check the file."
            raise source.error(source.lines.index(longest), message)
        return source

    def error(self, index: int, message: str) -> InputError:
        return InputError(Problem(message, file=self.name, line=self.lines_before + min(index + 1, len(self.lines))))

    def number(self, index: int, written: str, what: str = "a number") -> float:
        """A finite number, with a Fortran exponent or without."""
        try:
            value = float(written.replace("D", "E").replace("d", "E").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            advice = " Decimals need a point." if "," in written else ""
            if self.ends_in_mid_line and index == len(self.lines) - 1:
                advice += " The file may be truncated."
            raise self.error(index, f"expected {what}, got {quoted(written.strip() or None)}.{advice}")
        return value
