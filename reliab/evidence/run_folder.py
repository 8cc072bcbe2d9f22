"""The folder of a run: its result and report, copies of its inputs, its trees, and a manifest of them all."""

import hashlib
import json
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Annotated

from pydantic import AfterValidator

from reliab.errors import AnalysisError, InputError, Problem, ReliabError, require_type
from reliab.evidence.stamp import time_stamp
from reliab.evidence.stored import RESULT_FILE, Open, read_versioned
from reliab.files import sha256, write_file
from reliab.files.access import from_copies
from reliab.files.whole_folder import held, replace_files
from reliab.risk.analyses.trees import TreeAnalysis
from reliab.study import StudyResult
from reliab.study.document import Document, load

MANIFEST_FILE, MANIFEST_VERSION = "manifest.json", 1


def _inside(name: str) -> str:
    if any(form.anchor or ".." in form.parts for form in (PurePosixPath(name), PureWindowsPath(name))):
        raise ValueError("the path leaves the folder")
    return name


_Inside = Annotated[str, AfterValidator(_inside)]


class Manifest(Open):
    """`inputs` maps the files, as the study names them, to their copies; `trees` maps analyses to Open-PSA files."""

    reliab: int
    created: str
    study: _Inside
    inputs: dict[str, _Inside]
    trees: dict[str, _Inside]
    sha256: dict[_Inside, str]

    @classmethod
    def of(cls, folder: Path) -> "Manifest":
        if not (folder / MANIFEST_FILE).is_file():
            message = f"is not a whole run: it has no {MANIFEST_FILE}. Give the folder that reliab run wrote."
            raise InputError(Problem(message, file=str(folder)))
        return read_versioned(folder / MANIFEST_FILE, cls, MANIFEST_VERSION)[0]

    def document(self, folder: Path) -> Document:
        """The stored study, reading the stored copies of its files."""
        document = load(folder / self.study)
        document.copies = {name: (folder / copy).absolute() for name, copy in self.inputs.items()}
        return document

    def only_copies(self, folder: Path) -> AbstractContextManager[None]:
        """In the block no file is read from outside the folder, even if an input names it by its full path."""
        copies = {Path(copy).parts[1:]: Path(os.path.abspath(folder / copy)) for copy in self.inputs.values()}
        return from_copies(folder, copies)

    def changed_files(self, folder: Path) -> list[str]:
        """Those that are there, but differ from what was written."""
        names = dict.fromkeys([RESULT_FILE, *self.sha256])
        return [name for name in names if (folder / name).is_file() and sha256(folder / name) != self.sha256.get(name)]


def run_held(run: str | os.PathLike[str]) -> AbstractContextManager[None]:
    """Keep a run whole while the block reads it. `run` is its folder or its result file."""
    return held(Path(run) if os.path.isdir(run) else Path(run).parent)


def result_json(study: StudyResult) -> str:
    return json.dumps(study.to_dict(), indent=2, allow_nan=False) + "\n"


def save(study: StudyResult, folder: str | os.PathLike[str], *, report: bool = True) -> None:
    """Write the folder of a run: its result, its report, copies of its inputs, and the hash of each file.

    The folder stands on its own, and can be moved. It replaces an earlier run there as a whole, or not at all. Other
    files in the folder stay.

    Parameters
    ----------
    study : StudyResult
        What `reliab.run` returned, or one of its `variants`.
    folder : path
        It is made if it does not exist.
    report : bool
        With False, ``report.html`` is left out. That is faster, and the run can still be verified and exported.

    Raises
    ------
    InputError
        If the run would overwrite a file that is not its own.
    AnalysisError
        If an input file changed after the run had read it, or if the folder cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile, reliab
    >>> study = {"reliab": 1, "analyses": {"leak": {"kind": "fault_tree", "events": {"seal": {"probability": 1e-3}}}}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     reliab.save(reliab.run(study), folder)
    ...     sorted(path.name for path in pathlib.Path(folder).glob("[mr]*"))
    ['manifest.json', 'report.html', 'result.json']
    """
    require_type(study, StudyResult, "study", "Add the analysis to a reliab.Study, and save what its run returns.")
    _save(study, folder, has_report=report)


@contextmanager
def as_stored(run: "str | os.PathLike[str] | StudyResult") -> Iterator[str | os.PathLike[str]]:
    """The folder of a run. A result that has none gets one for the time of the block."""
    if isinstance(run, str | os.PathLike):
        yield run
        return
    require_type(run, StudyResult, "run", "Give the folder of a run, or the result of a study.")
    with tempfile.TemporaryDirectory(prefix="reliab-") as folder:
        if run._plan is None:
            write_file(Path(folder, RESULT_FILE), result_json(run))
        else:
            _save(run, folder, has_report=False)
        yield folder


def _save(study: StudyResult, folder: str | os.PathLike[str], *, has_report: bool) -> None:
    if (plan := study._plan) is None:
        raise InputError("a result that was loaded cannot be saved again. Copy its folder instead.")
    folder, created = Path(folder), time_stamp()
    study_name, study_bytes = plan.document.as_file()
    originals = {study_name: plan.scope.names.folder / study_name, **plan.scope.names.files}
    copies = _places_of_copies(originals)
    contents: dict[str, bytes | Path] = {copies[name]: path for name, path in originals.items()}
    contents[copies[study_name]] = study_bytes
    trees = {}
    for name, text in _trees(study).items():
        trees[name] = f"trees/{hashlib.sha256(name.encode('utf-8', 'replace')).hexdigest()[:16]}.xml"
        contents[trees[name]] = text.encode()
    contents |= _attachments(study)
    if has_report:
        from reliab.evidence.report import render_report

        contents["report.html"] = render_report(study, created).encode("utf-8", "backslashreplace")
    contents[RESULT_FILE] = result_json(study).encode()
    digests = {
        name: sha256(x) if isinstance(x, Path) else hashlib.sha256(x).hexdigest() for name, x in contents.items()
    }
    for name, digest in study.provenance["sha256"].items():
        if digests[copies[name]] != digest:
            raise AnalysisError(f"{name} changed while the study ran, so the result cannot be traced. Run it again.")
    manifest = Manifest(
        reliab=MANIFEST_VERSION,
        created=created,
        study=copies.pop(study_name),
        inputs=copies,
        trees=trees,
        sha256=digests,
    )
    contents[MANIFEST_FILE] = (json.dumps(manifest.model_dump(), indent=2) + "\n").encode()
    live = [*plan.scope.names.files.values(), *filter(None, [plan.document.path])]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AnalysisError(f"Cannot write to {folder}: {error.strerror or error}.") from None
    with held(folder):
        _replace_run(folder, contents, digests, {path.resolve() for path in live})


def _places_of_copies(originals: dict[str, Path]) -> dict[str, str]:
    """The files keep their places relative to each other, so that one can still include or import another."""
    paths = {name: Path(os.path.abspath(path)) for name, path in originals.items()}
    try:
        root = os.path.commonpath([path.parent for path in paths.values()])
    except ValueError:  # on several drives
        return {
            name: Path("inputs", path.drive.strip("\\:"), *path.parts[1:]).as_posix() for name, path in paths.items()
        }
    return {name: Path("inputs", path.relative_to(root)).as_posix() for name, path in paths.items()}


def _trees(study: StudyResult) -> dict[str, str]:
    """Each fault tree with its links' values, which a later export could not compute without running the study."""
    trees = {}
    for name in study.analyses:
        if isinstance(analysis := study._analyses[name], TreeAnalysis):
            try:
                if (text := analysis.open_psa(study.analyses, name)) is not None:
                    trees[name] = text
            except ReliabError as error:
                logging.getLogger("reliab").info("%r has no Open-PSA form: %s", name, error)
    return trees


def _attachments(study: StudyResult) -> dict[str, bytes]:
    """The files that results bring with them, under the analysis' name if every file system keeps that apart."""
    contents = {}
    for name, result in study.analyses.items():
        if (attachment := getattr(result, "attachment", None)) is not None:
            digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:16]
            plain = (
                re.fullmatch(r"[\w-]{1,80}", name, re.ASCII)
                and [*map(str.lower, study.analyses)].count(name.lower()) == 1
            )
            for file, text in attachment.files().items():
                contents[f"attachments/{name if plain else digest}-{file}"] = text.encode()
    return contents


def _replace_run(folder: Path, contents: dict[str, bytes | Path], digests: dict[str, str], live: set[Path]) -> None:
    """`live` are the study's own files, which may lie in this very folder."""
    earlier: dict[str, str] = {}
    with suppress(InputError):
        earlier = Manifest.of(folder).sha256 | {MANIFEST_FILE: ""}
    for name in list(contents):
        if (path := folder / name).is_file():
            is_ours = name in earlier or name in (RESULT_FILE, "report.html")
            if path.resolve() in live or not is_ours:
                if not (name.startswith("inputs/") and sha256(path) == digests[name]):
                    message = "would be overwritten by the run's files. Choose another folder."
                    raise InputError(Problem(message, file=str(path)))
                del contents[name]
    obsolete = []
    for name in earlier.keys() - digests.keys() - {MANIFEST_FILE}:
        with suppress(OSError, InputError):
            path = Path(os.path.realpath(folder), name)
            if path.resolve() == path and path not in live and sha256(path) == earlier[name]:
                obsolete.append(Path(name).as_posix())
    replace_files(folder, contents, obsolete)
