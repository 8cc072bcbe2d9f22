"""Thin exports of a finished run, for safety case tools."""

import os
from pathlib import Path

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.study import StudyResult

FILE_NAMES = {
    "junit": "study.pytest.junit.xml",  # StrictDoc picks its dialect by the name
    "csv": "targets.csv",
    "needs": "needs.json",
    "reqif": "study.reqif",
    "gsn": "study.gsn.yaml",
    "open-psa": "study.open-psa.xml",
}


def export(run: str | os.PathLike[str] | StudyResult, format: str, *, out: str | os.PathLike[str] | None = None) -> str:
    """Write the targets of a run, with their verdicts and notes, in the form that another tool reads.

    A target that is not met, or is undecided, never looks passed.

    Parameters
    ----------
    run : path or StudyResult
        The folder of a run, or the result of a study.
    format : {"junit", "csv", "needs", "reqif", "gsn", "open-psa"}
        For a CI server, a spreadsheet, sphinx-needs, a requirements tool, gsn2x, or another fault tree program.
    out : path, optional
        A file to write, or an existing folder to write it in.

    Returns
    -------
    str
        The text of the export.

    Raises
    ------
    InputError
        If a file of the run was changed after the run, or if `out` is a part of the run or one of its inputs.

    Examples
    --------
    >>> import reliab
    >>> study = reliab.Study()
    >>> leak = study.fault_tree("leak", study.event("seal", probability=1e-3))
    >>> target = study.target("H-1", leak, probability=1e-2, description="Gas escapes")
    >>> reliab.export(study.run(), "csv").splitlines()[1].split(",")[:4]
    ['EV-H_1', 'H-1', 'Met: the probability of leak is at most 0.01', 'met']
    """
    from reliab.evidence.run_folder import as_stored

    with as_stored(run) as folder:
        return _export(folder, format, out)


def _export(run: str | os.PathLike[str], format: str, out: str | os.PathLike[str] | None) -> str:
    from reliab.evidence.exports import gsn, junit, needs, open_psa, reqif, table
    from reliab.evidence.run_folder import MANIFEST_FILE, Manifest, run_held
    from reliab.evidence.stamp import time_stamp
    from reliab.evidence.stored import load, result_path
    from reliab.files import sha256, write_file

    if format not in FILE_NAMES:
        raise InputError(f"unknown format {quoted(format)}. {suggest(format, FILE_NAMES)}", "format")
    with run_held(run):
        study, folder = load(run), result_path(run).parent
        manifest = Manifest.of(folder) if format == "open-psa" or (folder / MANIFEST_FILE).exists() else None
        if manifest and (changed := manifest.changed_files(folder)):
            message = "was changed after the run, so nothing is exported. Run the study again."
            raise InputError(Problem(message, file=str(folder / name)) for name in changed)
        if manifest and format == "open-psa":
            text = open_psa.write(folder, manifest)
        elif format == "reqif":
            text = reqif.write(study, manifest.created if manifest else time_stamp())
        else:
            text = {"junit": junit.write, "csv": table.write, "needs": needs.write, "gsn": gsn.write}[format](study)
    if out is not None:
        path = Path(out, FILE_NAMES[format]) if Path(out).is_dir() else Path(out)
        if path.is_file():
            # The originals may have moved since the run, so they are known by name or by content.
            inputs = study.provenance["sha256"]
            run_files = [
                result_path(run),
                folder / MANIFEST_FILE,
                *(folder / name for name in (manifest.sha256 if manifest else ())),
            ]
            is_input = path.name in {Path(name).name for name in inputs} or sha256(path) in inputs.values()
            if is_input or path.resolve() in {file.resolve() for file in run_files}:
                raise InputError(
                    Problem("is an input of this run, or a part of it. Choose another name.", file=str(path))
                )
        write_file(path, text)
    return text
