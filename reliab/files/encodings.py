"""Tells the encoding of text from its bytes."""

import codecs
import re
from collections.abc import Iterable
from itertools import chain

BLOCK_BYTES = 2**22
WESTERN = "cp1252"
# An error handler for `bytes.decode` and `open`.
STRAY_BYTES = "reliab.stray_bytes"
OTHER_CODE_PAGE = "seems to be in a code page other than Windows-1252, so its words would be garbled. Save it as UTF-8."
NOT_TEXT = "is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Within UTF-8, what another editor added in Windows-1252."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode(WESTERN), error.end


codecs.register_error(STRAY_BYTES, _read_stray_bytes)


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


def find_encoding(blocks: Iterable[bytes]) -> str:
    """Find the encoding of a text.

    A byte-order mark decides, and so do the zero bytes of UTF-16. Other text is "utf-8", unless most of its characters
    beyond ASCII are invalid in UTF-8. Then it is "cp1252".

    Parameters
    ----------
    blocks : iterable of bytes
        The text, in parts.

    Examples
    --------
    >>> find_encoding(["Größe".encode("cp1252")])
    'cp1252'
    """
    blocks = iter(blocks)
    first = next(blocks, b"")
    if marked := marked_encoding(first):
        return marked
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    stray = beyond_ascii = 0
    for block in chain([first], blocks, [None]):
        if not (text := decoder.decode(block or b"", final=block is None)).isascii():
            stray += text.count("\ufffd") - (block or b"").count("\ufffd".encode())
            beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
    return WESTERN if 2 * stray > beyond_ascii else "utf-8"


def find_garbled(text: str) -> re.Match[str] | None:
    """A run of accented letters that no western word has, as Cyrillic or Chinese read as Windows-1252 gives."""
    runs = re.finditer(r"[^\0-\x7f\xa0]{4,}", text)
    return next((run for run in runs if len(set(run[0])) > 3 and sum(map(str.isalpha, run[0])) > 1), None)
