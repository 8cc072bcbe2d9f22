"""Fits text into a width in pixels. The reader's browser chooses the font, so the widths are those of a wide one."""

import re
import unicodedata
from functools import cache

from reliab.quantities.wording import printable

# A unit stays with its number. A word that is too long for a line is broken between its parts.
_WORDS = re.compile(r"[^ ]+(?: /\w+)? ?")
_PARTS_OF_A_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[_/.-])(?!\d)")
_BOLD = 1.14


@cache
def _ems(character: str) -> float:
    if character in " .,:;!|'ijlI/":
        return 0.34
    if character in "frt()[]-":
        return 0.42
    if character in "mwMW@%…—" or unicodedata.east_asian_width(character) in "WF":
        return 1.02
    return 0.64 if character.islower() or character.isdigit() or character == "_" else 0.8


def text_width(text: str, size: float, *, is_bold: bool = False) -> float:
    return size * sum(map(_ems, text)) * (_BOLD if is_bold else 1)


def fitted(text: str, width: float, size: float, *, is_bold: bool = False) -> str:
    """The text on one line. If it is too long, it loses its middle: names often differ only at their ends."""
    text = " ".join(printable(text).split())
    if text_width(text, size, is_bold=is_bold) <= width:
        return text
    half = min(len(text) // 2, int(width / size * 1.5))
    while half > 1 and text_width(f"{text[:half]}…{text[-half:]}", size, is_bold=is_bold) > width:
        half -= 1
    return f"{text[:half]}…{text[-half:]}"


def wrapped(text: str, width: float, size: float, most_lines: int, *, is_bold: bool = False) -> list[str]:
    """The text on up to `most_lines` lines, broken between words where that is possible."""
    text, room = " ".join(printable(text).split()), width / (_BOLD if is_bold else 1)
    lines = [""]
    for piece in _WORDS.findall(text[: int(most_lines * width / size * 4)]):
        parts = [piece] if text_width(piece.rstrip(), size) <= room else _PARTS_OF_A_WORD.split(piece)
        for part in (unit for one in parts for unit in ([one] if text_width(one.rstrip(), size) <= room else one)):
            if lines[-1] and text_width((lines[-1] + part).rstrip(), size) > room:
                lines.append("")
            lines[-1] += part
    if len(lines) > most_lines > 0:
        lines[most_lines - 1] = fitted("".join(lines[most_lines - 1 :]), room, size)
    return [line.strip() for line in lines[:most_lines] if line.strip()]
