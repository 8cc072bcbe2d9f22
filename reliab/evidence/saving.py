"""The folder of a run."""

import json
import os
from pathlib import Path

from reliab.evidence.report import render_report
from reliab.files import write_files
from reliab.study import StudyResult


def result_json(study: StudyResult) -> str:
    return json.dumps(study.to_dict(), indent=2, allow_nan=False) + "\n"


def save(study: StudyResult, folder: str | os.PathLike[str]) -> None:
    """Write result.json and report.html. If that fails, earlier files stay whole."""
    write_files({Path(folder, "result.json"): result_json(study), Path(folder, "report.html"): render_report(study)})
