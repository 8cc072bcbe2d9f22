"""CSV: one row per target, for spreadsheets, hazard logs and Doorstop."""

import csv
import io

from reliab.evidence.claims import about, claims
from reliab.quantities.result import RATE_MEASURES
from reliab.quantities.wording import spreadsheet_text
from reliab.study import StudyResult

_FIELDS = ("verdict", "of", "measure", "limit", "value", "low", "high", "trust", "sil", "reason")


def write(study: StudyResult) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    notes = about(study)
    further = ["description", "source", "notes", *(f"study_{key}" for key in notes)]
    writer.writerow(["uid", "target", "text", *_FIELDS, "unit", "warnings", "evidence", *further])
    for claim in claims(study):
        judgement = claim.judgement
        row = [f"EV-{claim.key}", claim.name, claim.statement, *(getattr(judgement, name) for name in _FIELDS)]
        row += ["per hour" * (judgement.measure in RATE_MEASURES), " ".join(claim.warnings), claim.link]
        writer.writerow(
            map(_cell, [*row, judgement.description, judgement.source, "\n".join(claim.notes), *notes.values()])
        )
    return stream.getvalue()


def _cell(value: object) -> object:
    return spreadsheet_text(value) if isinstance(value, str) else value
