"""Numbers as Fortran writes them, by the rules of its standard for E, D and list-directed output."""

import re

# The letter of an exponent may be D or Q. An exponent of three digits takes the letter's place: 0.1234-100.
EXPONENT = r"(?:[eEdDqQ](?:[-+ ](?=\d\d)|[-+]?)\d+|[-+]\d{3,4}(?![\d.]))"
_NUMBER = re.compile(rf"\s*([-+]?(?:\d+[.,]\d*|[.,]\d+|\d+(?=[eEdDqQ])))({EXPONENT})\s*")
_NAN = re.compile(r"(?i)\s*[-+]?nan(\(\w*\)|[qs])?\s*")
_TO_ITS_END = re.compile(rf"[-+]?(?:\d+\.\d*|\.\d+){EXPONENT}")
# A blank for the plus sign of an exponent, and the minus sign of a number that touches the one before it.
_BLANK_SIGN = re.compile(rb"(\.\d+[EDQ]) (?=\d\d\b)")
_TOUCHING = re.compile(rb"(\.\d+(?:[EDQ][-+]\d{2,3})?)(?=-\d*\.\d)")


def with_fields_apart(table: bytes) -> bytes:
    """A table of fixed columns, with blanks between its numbers and none inside them."""
    table = _BLANK_SIGN.sub(rb"\1+", table)
    return table if re.search(rb"[,;|\t]", table) else _TOUCHING.sub(rb"\1 ", table)


def plain_number(text: str) -> str:
    """The number in the form that Python reads. Other text is unchanged."""
    if match := _NUMBER.fullmatch(text):
        return f"{match[1]}e{match[2].lstrip('eEdDqQ').strip()}"
    return "nan" if _NAN.fullmatch(text) else text


def whole_number(text: str, start: int, end: int) -> str:
    """The number from `start` to `end`, with the rest of its exponent.

    The usual pattern ``[-+.0-9Ee]+`` stops before the D of 0.25D+04, which would give 0.25.
    """
    match = _TO_ITS_END.match(text, start) if 0 <= start < end else None
    return text[start : max(end, match.end()) if match else end]
