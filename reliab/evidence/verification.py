"""Checks a run's folder against its hashes, and against a fresh run of its study."""

import json
import os
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from reliab.errors import AnalysisError, InputError
from reliab.evidence.differences import ROUNDING, changes, environment
from reliab.evidence.run_folder import Manifest, result_json, run_held
from reliab.evidence.stored import RESULT_FILE, ResultFile, read_versioned, require_path, result_path
from reliab.files import sha256
from reliab.files.access import check_inside, confined
from reliab.progress import Listener
from reliab.quantities import Notice
from reliab.quantities.result import to_plain
from reliab.study.python_objects import python_objects
from reliab.study.results import RESULT_VERSION
from reliab.study.running import run as run_study
from reliab.workers import Workers

_MOST_LISTED = 10
_SENTENCES = ("assumptions", "message", "advice", "reason", "note")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """`verified` if nothing was changed and a fresh run gives the same result.

    The codes of the findings are input_changed, result_edited, other_version, not_reproduced and cannot_run_again.
    """

    verified: bool
    findings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"reliab": 1, **to_plain(self)}


def verify(
    run: str | os.PathLike[str],
    *,
    allow_code: bool = False,
    root: str | os.PathLike[str] | None = None,
    workers: Workers | None = None,
    progress: Listener | None = None,
) -> Verification:
    """Check that a saved run is unchanged, and that a fresh run of its study gives the same result.

    The study runs again from the copies in the folder, with the stored seed, constants and variant. Every number must
    agree to a relative 1e-9.

    Parameters
    ----------
    run : path
        The folder of the run. It may have been moved.
    allow_code : bool
        Lets the study run the code that it names.
    root : path, optional
        A run that reads a file outside this folder is refused.
    workers, progress
        As for `reliab.run`.

    Returns
    -------
    Verification
        `verified` tells whether all is well. Each of its `findings` has a `code` and a `message`.

    Examples
    --------
    >>> import tempfile, reliab
    >>> study = {"reliab": 1, "analyses": {"leak": {"kind": "fault_tree", "events": {"seal": {"probability": 1e-3}}}}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     reliab.save(reliab.run(study), folder)
    ...     reliab.verify(folder).verified
    True
    """
    require_path(run)
    with confined(root):
        check_inside(run)
        with run_held(run):
            path = result_path(run)
            checked, stored = read_versioned(path, ResultFile, RESULT_VERSION)
            folder, origin = path.parent, checked.provenance
            manifest = Manifest.of(folder)
            findings = _hash_findings(folder, manifest, origin.sha256)
        if any(finding.code == "input_changed" for finding in findings):
            # A run on other inputs would say nothing about this result.
            return Verification(verified=False, findings=tuple(findings))
        if places := list(python_objects(manifest.document(folder).data)):
            message = (
                f"The study came from a script, and held a Python object at {'.'.join(map(str, places[0]))}. The "
                "folder has its name and the hash of its source, but not the object. So the study cannot be run again "
                "from here. Run the script, and compare the two runs with reliab diff."
            )
            return Verification(verified=False, findings=(*findings, Notice("cannot_run_again", message)))
        try:
            with manifest.only_copies(folder):
                again = run_study(
                    manifest.document(folder),
                    seed=origin.seed,
                    constants=origin.constants,
                    variant=origin.variant,
                    allow_code=allow_code,
                    workers=workers,
                    progress=progress,
                )
        except InputError:
            if findings:
                return Verification(verified=False, findings=tuple(findings))
            raise
        finally:
            _require_same_run(folder, manifest)
    fresh = json.loads(result_json(again))
    versions = list(changes(origin.versions | {"platform": origin.platform}, environment(again)))
    # A later version may add fields and reword its sentences, and a study that came as a dict had no file to name it.
    fresh = (_known_to(stored, fresh) | {"inputs": fresh["inputs"]} if versions else fresh) | {
        "provenance": stored["provenance"]
    }
    if Path(manifest.study).stem == fresh["title"]:
        fresh["title"] = stored["title"]
    moved = list(islice(changes(stored, fresh, rtol=ROUNDING), _MOST_LISTED))
    is_whole = not findings
    if moved:
        cause = (
            "Another version may explain it." if versions else "The result was edited, or the model is not repeatable."
        )
        listed = "".join(f"\n  {change}" for change in moved)
        findings.append(
            Notice("not_reproduced", f"A fresh run differs (stored -> fresh). {cause * is_whole}".strip() + listed)
        )
    if versions:
        findings.append(
            Notice("other_version", f"The run was made with another version: {'; '.join(map(str, versions))}.")
        )
    return Verification(verified=is_whole and not moved, findings=tuple(findings))


def _require_same_run(folder: Path, manifest: Manifest) -> None:
    """The folder is not held during the fresh run, which may take hours."""
    with run_held(folder):
        if Manifest.of(folder).sha256 != manifest.sha256:
            raise AnalysisError(f"Another run was saved to {folder} while it was being verified. Verify it again.")


def _hash_findings(folder: Path, manifest: Manifest, recorded: dict[str, str]) -> list[Notice]:
    inputs = {Path(manifest.study).name: manifest.study, **manifest.inputs}
    findings = []
    for name in dict.fromkeys([RESULT_FILE, *inputs.values(), *manifest.sha256]):
        digest = sha256(folder / name) if (folder / name).is_file() else None
        if digest is None or digest != manifest.sha256.get(name):
            if name in inputs.values():
                findings.append(
                    Notice("input_changed", f"The input {name} {'was changed' if digest else 'is missing'}.")
                )
            else:
                findings.append(
                    Notice("result_edited", f"{name} {'was edited after the run' if digest else 'is missing'}.")
                )
    if not findings and recorded != {name: manifest.sha256[copy] for name, copy in inputs.items()}:
        findings.append(Notice("input_changed", "The inputs in the folder are not those that the result names."))
    return findings


def _is_prose(*values: Any) -> bool:
    """An analysis or a target may also have one of those names."""
    return all(isinstance(x, str) or (isinstance(x, list) and _is_prose(*x)) for x in values)


def _known_to(stored: Any, fresh: Any) -> Any:
    if isinstance(stored, dict) and isinstance(fresh, dict):
        known = {key: _known_to(stored[key], value) for key, value in fresh.items() if key in stored}
        return known | {key: stored[key] for key in _SENTENCES if key in known and _is_prose(stored[key], known[key])}
    if isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        return list(map(_known_to, stored, fresh))
    return fresh
