"""The report: one HTML file that needs no network."""

import itertools
from typing import Any
from urllib.parse import quote

from reliab.evidence.rows import VERDICT_WORDS, measure_rows, target_row
from reliab.evidence.svg import inline_svg
from reliab.evidence.target_plot import target_plot
from reliab.quantities import Trust
from reliab.quantities.wording import number_text, printable
from reliab.study import StudyResult


def render_report(study: StudyResult) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    plot_numbers = itertools.count(1)
    environment = Environment(
        loader=PackageLoader("reliab.evidence"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(
        svg=lambda plot: Markup(inline_svg(plot, f"plot{next(plot_numbers)}")),
        anchor=lambda name: quote(name, safe="", errors="replace").replace("%", "~"),
        cell=_cell,
        form=lambda block: type(block).__name__,
    )
    return environment.get_template("report.html").render(
        study=study,
        plan=study._plan,
        verdict_words=VERDICT_WORDS,
        target_row=target_row,
        target_plot=target_plot,
        measure_rows=measure_rows,
        trusts=list(Trust),
    )


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_cell(item)}" for key, item in value.items())
    return "–" if value is None else number_text(value) if isinstance(value, float) else str(value)
