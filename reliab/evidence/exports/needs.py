"""needs.json for sphinx-needs: one need per target."""

import json
import math
import re

from reliab.evidence.claims import about, claims, notes_on_data
from reliab.quantities.wording import printable
from reliab.study import StudyResult

_NUMBERS = ("limit", "value", "low", "high", "sil")

# What the reader's conf.py must declare; it travels in the file under "conf_py".
CONF_PY = """\
needs_types = [{"directive": "evidence", "title": "Evidence", "prefix": "EV_", "color": "#dfe2e6", "style": "node"}]
needs_fields = {
    **{name: {"schema": {"type": "number"}, "nullable": True} for name in ("limit", "value", "low", "high", "sil")},
    **{name: {"schema": {"type": "string"}, "nullable": True} for name in ("measure", "trust", "evidence")},
}
"""


def write(study: StudyResult) -> str:
    needs = {}
    for claim in claims(study):
        judgement, identifier = claim.judgement, f"EV_{claim.key.upper():_<2}"
        numbers = {name: getattr(judgement, name) for name in _NUMBERS}
        needs[identifier] = {
            "id": identifier,
            "type": "evidence",
            "title": _inert(f"{claim.name}. {claim.statement}"),
            "status": judgement.verdict.value,
            "content": "\n\n".join(_as_rst(text) for text in (*claim.notes, claim.finding, *claim.warnings)),
            "measure": _inert(judgement.measure),
            "trust": judgement.trust.value,
            "evidence": claim.link,
            **{name: x if x is not None and math.isfinite(x) else None for name, x in numbers.items()},
        }
    document = {
        "project": printable(study.title),
        "notes": about(study) | notes_on_data(study),
        "conf_py": CONF_PY,
        "current_version": "1",
        "versions": {"1": {"needs": needs}},
    }
    return json.dumps(document, indent=2) + "\n"


def _inert(text: str) -> str:
    """sphinx-needs runs what stands in [[ ]], << >> and <{ }>; a zero-width space breaks those."""
    return re.sub(r"(?<=\[)(?=\[)|(?<=<)(?=[<{])", "\u200b", " ".join(text.split()))


def _as_rst(text: str) -> str:
    return re.sub(r"([^\w\s\u200b]|_)", r"\\\1", _inert(text))
