"""Numbers in table cells, with either decimal mark."""

import re
from collections.abc import Iterable

from reliab.errors import InputError, quoted

MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"})

_NUMERAL = re.compile(r"([-+]?)((?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|[ '’](?=[0-9]{3}(?![0-9])))*)(.*)", re.DOTALL)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


class Typed(str):
    """A number that a workbook stores as a number, so that no decimal mark is in doubt."""


def _split(cell: str) -> tuple[str, str, str] | None:
    """Sign, digits with their marks, and the rest: an exponent, a unit."""
    match = _NUMERAL.fullmatch(" ".join(cell.replace("−", "-").replace("–", "-").split()).removeprefix("'"))
    return (match[1], re.sub("[ '’]", "", match[2]), match[3]) if match else None


def _marks_possible(digits: str, rest: str) -> set[str]:
    possible = set()
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.partition(mark)
        is_grouped = _GROUPED[other].fullmatch(whole) and not re.match(r"[eE][-+]?\d|\s*[×x*·]\s*10", rest)
        if (whole.isdigit() or not whole or is_grouped) and (fraction.isdigit() or not fraction):
            possible.add(mark)
    return possible


def looks_numeric(cell: str) -> bool:
    """Whether a cell starts as a number or a date does, which a heading does not."""
    parts = _split(cell)
    return parts is not None and not re.match(r"[A-Za-z_]{2}", parts[2])


def is_bare_number(cell: str) -> bool:
    parts = _split(cell)
    return parts is not None and re.fullmatch(r"([eE][-+]?\d+)?", parts[2]) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove, as 1,5 does and 1,500 does not."""
    proven = set()
    for cell in cells:
        parts = None if isinstance(cell, Typed) else _split(cell)
        if parts and len(possible := _marks_possible(*parts[1:])) == 1:
            proven |= possible
    return proven.pop() if len(proven) == 1 else None


def with_decimal_point(cell: str, mark: str | None, *, point_is_usual: bool) -> str:
    """The cell as a study would write it. `mark` is None if nothing in the file settles it."""
    if isinstance(cell, Typed) or (parts := _split(cell)) is None:
        return cell.strip()
    sign, digits, rest = parts
    possible = _marks_possible(digits, rest)
    if mark is None and len(possible) == 2 and ("," in digits or ("." in digits and not point_is_usual)):
        raise InputError(
            f'{quoted(cell)} may have a decimal mark or a thousands separator. Set the key decimal to "," or ".".'
        )
    if mark is None and possible:
        mark = "." if "." in possible else ","
    if mark is None or mark not in possible:
        advice = f'The table has "{mark}" as its decimal mark; correct the cell or set the key decimal.' if mark else ""
        raise InputError(f"cannot read {quoted(cell)} as a number. {advice}".strip())
    return sign + digits.replace(_OTHER[mark], "").replace(",", ".") + rest
