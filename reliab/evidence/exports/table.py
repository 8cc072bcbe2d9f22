"""CSV: one row per target, for spreadsheets, hazard logs and Doorstop."""

import csv
import io

from reliab.evidence.claims import claims
from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.wording import spreadsheet_text
from reliab.study import StudyResult

_FIELDS = ("verdict", "of", "measure", "limit", "value", "low", "high", "trust", "sil", "reason")


def write(study: StudyResult) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["uid", "target", "text", *_FIELDS, "unit", "warnings", "evidence"])
    for claim in claims(study):
        judgement = claim.judgement
        row = [f"EV-{claim.key}", claim.name, claim.statement, *(getattr(judgement, name) for name in _FIELDS)]
        writer.writerow(
            map(_cell, [*row, "per hour" * (judgement.measure in RATE_MEASURES), " ".join(claim.warnings), claim.link])
        )
    return stream.getvalue()


def _cell(value: object) -> object:
    return spreadsheet_text(value) if isinstance(value, str) else value
