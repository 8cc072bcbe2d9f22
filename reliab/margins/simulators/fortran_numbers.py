"""Numbers as Fortran writes them, by the rules of its standard for E, D and list-directed output."""

import re

# The letter of an exponent may be D or Q. An exponent of three digits takes the letter's place: 0.1234-100.
_EXPONENT = r"(?:[eEdDqQ](?:[-+ ](?=\d\d)|[-+]?)\d+|[-+]\d{3,4}(?![\d.]))"
_NUMBER = re.compile(rf"\s*([-+]?(?:\d+[.,]\d*|[.,]\d+|\d+(?=[eEdDqQ])))({_EXPONENT})\s*")
_NAN = re.compile(r"(?i)\s*[-+]?nan(\(\w*\)|[qs])?\s*")
_TO_ITS_END = re.compile(rf"[-+]?(?:\d+\.\d*|\.\d+){_EXPONENT}")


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
