"""Renders HTML pages in which all text is escaped."""

from typing import Any
from urllib.parse import quote

from reliab.quantities.wording import number_text, printable


def render(template: str, **values: Any) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("reliab.evidence"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(anchor=anchor, cell=_cell)
    return environment.get_template(template).render(**values)


def anchor(name: str) -> str:
    """The name itself where that is safe in an address; no two names share one."""
    return quote(name, safe="", errors="replace").replace("~", "%7E").replace("%", "~")


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_cell, value))}]"
    return "–" if value is None else number_text(value) if isinstance(value, float) else str(value)
