"""Numbers as the terminal and the report print them."""

import html
import math
from collections.abc import Iterable

from reliab.quantities.estimates import Estimate, Probability, Rate

# A smaller relative difference from a limit is rounding, and is not shown.
_NOISE = 1e-12


def number_text(value: float, *, digits: int = 4, apart_from: Iterable[float] = ()) -> str:
    """Write a number in the short form that reports use.

    Parameters
    ----------
    value : float
    digits : int, optional
        The number of significant digits.
    apart_from : sequence of float, optional
        Limits. The text gets more digits where rounding would carry it onto or across one of them.

    Examples
    --------
    >>> number_text(1.23456e-7)
    '1.235e-7'
    """
    limits = [1.0, *apart_from]
    value = next((limit for limit in limits if math.isclose(value, limit, rel_tol=_NOISE)), value)
    if 0.99 < value < 1:  # an availability is read by what it lacks
        digits += f"{value:.17f}"[2:].index(f"{value:.17f}"[2:].lstrip("9")[0]) - 1
    while digits < 17:
        shown = float(f"{value:.{digits}g}")
        if all((shown < limit, shown > limit) == (value < limit, value > limit) for limit in limits):
            break
        digits += 1
    if value == 0 or (not 1e-3 <= abs(value) < 1e6 and abs(value) != float("inf")):
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if value else "0"
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def interval_text(low: float | None, high: float | None, *, apart_from: Iterable[float] = ()) -> str:
    if low is None or high is None:
        return "no bound"
    if low == high:
        return ""
    limits = list(apart_from)
    return f"{number_text(low, digits=3, apart_from=limits)} to {number_text(high, digits=3, apart_from=limits)}"


def estimate_text(estimate: Estimate) -> str:
    """The value with what it is per."""
    text = number_text(estimate.value)
    if isinstance(estimate, Rate):
        return f"{text} /h"
    if isinstance(estimate, Probability):
        text += "" if estimate.basis == "instant" else f" per {estimate.basis}"
        text += f", given {estimate.given}" if estimate.given else ""
    return text


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it steers no terminal and breaks no XML."""
    if text.isprintable():
        return str(text)
    return "".join(c if c.isprintable() or c in "\n\u00a0\u202f" else ascii(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)


def html_table(caption: str, columns: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """For notebooks."""

    def cells(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)

    head = f"{cells('caption', [caption])}<tr>{cells('th', columns)}</tr>"
    body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows)
    # The class keeps a notebook from reading "$" as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}{body}</table>'
