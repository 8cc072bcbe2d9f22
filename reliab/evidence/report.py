"""The report: one HTML file that needs no network."""

import itertools
import json
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from reliab.evidence.argument_plot import argument_plot
from reliab.evidence.pages import render
from reliab.evidence.svg import inline_svg
from reliab.quantities import Trust
from reliab.report.rows import VERDICT_WORDS, limit_text, measure_rows, target_row
from reliab.study import Block, Plot, StudyResult, Text
from reliab.study.python_objects import recorded
from reliab.study.target_plot import target_plot

_MOST_LISTED = 100


def render_report(study: StudyResult, created: str) -> str:
    from markupsafe import Markup

    plot_numbers = itertools.count(1)

    def shown(blocks: Callable[..., Iterable[Block]], *arguments: Any) -> Iterator[tuple[str, Block, str]]:
        """Each block with its form and its SVG. A drawing that fails must not cost the user a finished run."""
        try:
            for block in blocks(*arguments):
                svg = inline_svg(block, f"plot{next(plot_numbers)}") if isinstance(block, Plot) else ""
                yield type(block).__name__, block, Markup(svg)
        except Exception as error:
            logging.getLogger("reliab").warning("Part of the report could not be drawn.", exc_info=True)
            yield "Text", Text(f"The rest of this section could not be drawn ({error!r}). The results stand."), ""

    data = recorded(study._plan.document.data) if study._plan else {}
    return render(
        "report.html",
        study=study,
        created=created,
        section=lambda name: shown(study._section, name),
        against_target=lambda name: shown(lambda: [target_plot(name, study.targets[name])]),
        argument=lambda: shown(lambda: [argument_plot(study)]),
        in_a_chain={name for target in study.targets.values() for name in study.chain(target.of)},
        input_rows=[_input_row(name, written, study) for name, written in study.inputs.items()],
        dependence=[_as_written(entry) for key in ("correlation", "copulas") for entry in data.get(key) or ()],
        verdict_words=VERDICT_WORDS,
        target_row=target_row,
        limit_text=limit_text,
        measure_rows=measure_rows,
        trusts=list(Trust),
    )


def _input_row(name: str, written: Any, study: StudyResult) -> tuple[str, str, str]:
    keys = dict(written) if isinstance(written, dict) else {"value": written}
    source = "Set for this run." if name in study.provenance["constants"] else keys.pop("source", "")
    return name, _as_written(keys.get("value", keys)), source


def _as_written(value: Any) -> str:
    """With every digit."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_as_written(item)}" for key, item in value.items())
    if isinstance(value, list) and len(value) > _MOST_LISTED:
        return f"[{len(value):,} values]"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_written, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str)
