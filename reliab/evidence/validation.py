"""Runs the shipped reference cases on this installation. It supplies evidence, and qualifies nothing."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reliab.evidence.stamp import time_stamp
from reliab.files import write_files
from reliab.progress import Listener
from reliab.quantities.result import to_plain
from reliab.software import software
from reliab.study import run
from reliab.study.document import load
from reliab.study.examples import STUDIES, shipped_studies


@dataclass(frozen=True, kw_only=True)
class Check:
    """One figure against its reference; `tolerance` is relative. `error` says why there is no figure."""

    case: str
    source: str
    field: str
    expected: float | str
    obtained: Any
    tolerance: float
    passed: bool
    error: str | None


@dataclass(frozen=True, kw_only=True)
class Validation:
    passed: bool
    created: str
    environment: dict[str, Any]
    covered: tuple[str, ...]
    checks: tuple[Check, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"reliab": 1, **to_plain(self)}


def validate(*, out: str | os.PathLike[str] | None = None, progress: Listener | None = None) -> Validation:
    """Run the shipped reference cases, to show that this installation gives the known results.

    Parameters
    ----------
    out : str or path, optional
        A folder for the files validation.html and validation.json.
    progress : callable, optional
        As for `reliab.run`.

    Returns
    -------
    Validation
    """
    checks: list[Check] = []
    covered = set()
    for path in sorted((STUDIES / "validation").glob("*.yaml")):
        for name, case in load(path).data["cases"].items():
            study = case["study"]
            study = load(shipped_studies()[study]).data if isinstance(study, str) else {"reliab": 1, **study}
            covered |= set(_functions(study))
            checks += _checks(name, case, study, progress)
    result = Validation(
        passed=bool(checks) and all(check.passed for check in checks),
        created=time_stamp(),
        environment=software(),
        covered=tuple(sorted(covered)),
        checks=tuple(checks),
    )
    if out is not None:
        from reliab.evidence.pages import render

        page, data = render("validation.html", validation=result), json.dumps(result.to_dict(), indent=2) + "\n"
        write_files({Path(out, "validation.html"): page, Path(out, "validation.json"): data})
    return result


def _functions(study: dict[str, Any]) -> Iterator[str]:
    for analysis in study["analyses"].values():
        for key in ("kind", "model", "method", "algorithm"):
            if named := analysis.get(key):
                yield f"{key} {named['name'] if isinstance(named, dict) else named}"


def _checks(name: str, case: dict[str, Any], study: dict[str, Any], progress: Listener | None) -> Iterator[Check]:
    results, error = {}, None
    try:
        results = run(study, progress=progress).to_dict()["analyses"]
    except Exception as failure:  # a case that cannot run has failed; the others still count
        error = f"{type(failure).__name__}: {failure}"
    for field, (expected, tolerance) in case["expect"].items():
        obtained: Any = results
        for key in field.split("."):
            obtained = obtained.get(key) if isinstance(obtained, dict) else None
        are_numbers = isinstance(obtained, int | float) and not isinstance(expected, str)
        yield Check(
            case=name,
            source=case["source"],
            field=field,
            expected=expected,
            obtained=obtained,
            tolerance=tolerance,
            passed=abs(obtained - expected) <= tolerance * abs(expected) if are_numbers else obtained == expected,
            error=error,
        )
