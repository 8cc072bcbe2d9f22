"""Renders HTML pages in which all text is escaped."""

import base64
import hashlib
import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reliab.quantities.wording import number_text, printable
from reliab.report.anchors import Linked, analysis_anchor, anchor
from reliab.report.blocks import Ratio

# A browser would break a line at the minus of an exponent, and before a unit.
_NUMBER = re.compile(r"(?<![\w.])\d[\d.]*(?:e-\d+(?: /\w+| FIT)?| /\w+)")
_SHORT_CELL = re.compile(r"[-≤\d][\d.,e+\- to%]{0,30}(?: ?/?\w{1,5})?")
_LONG_WORD = re.compile(r"\S{28}")


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reliab.evidence"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value,
    )
    environment.filters.update(
        anchor=anchor, cell=_cell, table_cell=_table_cell, prose=_prose, filled_columns=_filled_columns
    )
    # The script is the same in every report, and holds nothing of a study. The page's policy allows no other.
    script = (Path(__file__).parent / "templates/report.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(script=Markup(script), script_hash=digest)
    return environment


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_cell, value))}]"
    if isinstance(value, float) and math.isnan(value):
        return "undefined"
    if isinstance(value, Ratio):
        value = float(f"{value:.4g}")
    if isinstance(value, float):
        return "∞" if value == math.inf else number_text(1.0 if abs(value - 1) < 1e-10 else value)
    return "–" if value is None else str(value)


def _filled_columns(rows: Sequence[Sequence[Any]], count: int) -> list[int]:
    """The positions of the columns that hold more than empty text."""
    return [k for k in range(count) if not rows or any(k >= len(row) or row[k] != "" for row in rows)]


def _prose(text: str | None) -> Markup:
    """Escaped text in which no number is split."""
    return Markup(_NUMBER.sub(r'<span class="n">\g<0></span>', str(escape(printable(text or "")))))


def _table_cell(value: Any) -> Markup:
    """A number keeps more digits in an attribute, for sorting and for CSV."""
    text = escape(printable(_cell(value)))
    if isinstance(value, Linked):
        return Markup(f'<td><a href="#{analysis_anchor(value.analysis)}">{text}</a></td>')
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = f"{value:.9g}" if isinstance(value, float) else text
        is_rounded = math.isfinite(value) and float(digits) != float(text)
        return Markup(
            f'<td class="n" data-value="{digits}">{text}</td>' if is_rounded else f'<td class="n">{text}</td>'
        )
    if _SHORT_CELL.fullmatch(text):
        return Markup(f'<td class="n">{text}</td>')
    return Markup('<td class="long">{}</td>' if _LONG_WORD.search(text) else "<td>{}</td>").format(_prose(_cell(value)))
