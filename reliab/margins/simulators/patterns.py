"""The numbers that a user's regular expression finds in a program's output."""

import re
from contextlib import suppress
from functools import lru_cache

from reliab.margins.simulators.fortran_numbers import EXPONENT, whole_number

# What a program prints when it diverges or overflows its field, and a number whose sign the pattern has no place for.
_UNFORESEEN = rf"[-+]?(?i:nan|inf(?:inity)?)\b|\*{{3,}}|-(?:\d+\.\d*|\.\d+){EXPONENT}?"
_NOT_LITERAL = re.compile(r"\\.|\[.*?\]|\{.*?\}|\(\?[\w<=!-]*:?")
_BLANKS_AT_THE_END = re.compile(r"(?:(?:\\s|\\?[ ])[*+?]?)+$")


def printed_values(pattern: str, text: str, *, only_last: bool) -> list[str]:
    """The text of each value, in the order of the output.

    A pattern of digits passes over ``stress = NaN``, and the value before it would then stand for the result. So what
    follows the pattern's label counts even if the group does not match it.
    """
    matches = list(re.finditer(pattern, text, re.MULTILINE))
    values = {match.start(): whole_number(text, *match.span(1)) for match in matches}
    last = max(values, default=-1)
    for match in widened.finditer(text) if (widened := _widened(pattern)) else ():
        start = match.start()
        is_cut_short = values.get(start) in ("", "-", "+")
        if (is_cut_short or start not in values) and (start >= last or not only_last):
            values[start] = match[1]
    return [values[start] for start in sorted(values)]


@lru_cache(maxsize=256)
def _widened(pattern: str) -> re.Pattern[str] | None:
    """The pattern with the unforeseen values in the place of its group, if it has a label before that."""
    starts = (match.start() for match in re.finditer(r"\((?!\?(?!P<))", pattern))
    if (start := next((at for at in starts if _compiled(pattern[:at])), None)) is None:
        return None
    ends = (at + 1 for at in range(start, len(pattern)) if pattern[at] == ")")
    if (end := next((at for at in ends if _compiled(pattern[start:at])), None)) is None:
        return None
    # A value that fills its field leaves no blank after the label.
    label = _BLANKS_AT_THE_END.sub("", pattern[:start])
    if not re.search(r"\w|[=:]", _NOT_LITERAL.sub("", label)):
        return None
    return _compiled(rf"{label}[ \t]*({_UNFORESEEN}){pattern[end:]}")


def _compiled(pattern: str) -> re.Pattern[str] | None:
    with suppress(re.error):
        return re.compile(pattern, re.MULTILINE)
    return None
