"""Which files a run may read: those under a root folder, or the copies in a stored run.

Its workers read the very files that the run itself has read.
"""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from reliab import plugins
from reliab.errors import InputError, quoted
from reliab.files.same_files import require_same_file


@dataclass(frozen=True)
class Access:
    """A file must lie under each of `roots`, and in the folder of the stored `run`, if one is being verified.

    `copies` are that run's files, by the ends of their first paths. `hashes` are those that the run has taken so far.
    On a worker, `origin` is the run's current folder.
    """

    roots: tuple[Path, ...] = ()
    run: Path | None = None
    copies: Mapping[tuple[str, ...], Path] = field(default_factory=dict)
    hashes: dict[Path, str] | None = None
    origin: Path | None = None


_access: ContextVar[Access | None] = ContextVar("access", default=None)


def current_access() -> Access:
    return _access.get() or Access()


@contextmanager
def with_access(access: Access) -> Iterator[None]:
    token = _access.set(access)
    try:
        yield
    finally:
        _access.reset(token)


@contextmanager
def confined(root: str | os.PathLike[str] | None) -> Iterator[None]:
    """Refuse every file outside `root` in the block. With None, nothing changes."""
    access = current_access()
    if root is not None:
        if not isinstance(root, str | os.PathLike) or not os.path.isdir(root):
            raise InputError(f"got {quoted(str(root))}, which is no folder. Give the folder of the studies.", "root")
        access = replace(access, roots=(*access.roots, Path(os.path.realpath(root))))
    with with_access(access):
        yield


def unconfined() -> AbstractContextManager[None]:
    """For files that reliab itself has chosen."""
    return with_access(Access())


def from_copies(folder: Path, copies: Mapping[tuple[str, ...], Path]) -> AbstractContextManager[None]:
    """Read nothing but the files in the folder of a run."""
    return with_access(replace(current_access(), run=Path(os.path.realpath(folder)), copies=copies))


def noting_hashes() -> AbstractContextManager[None]:
    """For a run. On a worker, the hashes of the run that sent the work stay in force."""
    access = current_access()
    return with_access(access if access.origin else replace(access, hashes={}))


def note_hash(path: str | os.PathLike[str], digest: str) -> None:
    if (access := current_access()).hashes is not None:
        access.hashes.setdefault(Path(path).absolute(), digest)


def for_a_worker() -> Access:
    access = current_access()
    with suppress(OSError):  # the current folder may have been removed
        return replace(access, hashes=dict(access.hashes or {}), origin=access.origin or Path.cwd())
    return access


def from_origin(path: Path) -> Path:
    """On a worker, a relative path starts in the run's current folder, not in the worker's."""
    return origin / path if (origin := current_access().origin) else path


def check_as_in_the_run(path: str | os.PathLike[str]) -> None:
    """On a worker, halt at a file that differs from the one that the run has read."""
    access = current_access()
    if access.origin and access.hashes and (digest := access.hashes.get(Path(path).absolute())):
        require_same_file(Path(path).absolute(), digest)


@cache
def scratch_folder() -> Path:
    """For files that this process writes for itself. Every run may read them."""
    folder = Path(os.path.realpath(tempfile.mkdtemp(prefix="reliab-")))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def check_inside(path: str | os.PathLike[str]) -> None:
    """Raise an `InputError` for a path that may not be read, whether or not it exists. Links are followed."""
    access = current_access()
    try:
        _require_under(path, (*access.roots, *filter(None, [access.run])))
    except InputError:
        own_folders = [
            *plugins.package_folders(),
            *([scratch_folder()] if scratch_folder.cache_info().currsize else []),
        ]
        if "\0" in str(path) or not any(map(Path(os.path.realpath(path)).is_relative_to, own_folders)):
            raise


def check_under_root(path: str | os.PathLike[str]) -> None:
    """The same for a place that a study names to write in."""
    _require_under(path, current_access().roots)


def _require_under(path: str | os.PathLike[str], folders: tuple[Path, ...]) -> None:
    for folder in folders:
        if "\0" in str(path) or not Path(os.path.realpath(path)).is_relative_to(folder):
            raise InputError(f"{path} lies outside {folder}, the only folder that this run may use.")


def located(path: Path) -> Path:
    """The file to read for a path that an input file names: in a stored run, its copy."""
    if (copies := current_access().copies) and (path := Path(os.path.abspath(path))) not in copies.values():
        endings = (path.parts[i:] for i in range(len(path.parts)))
        path = next((copies[ending] for ending in endings if ending in copies), path)
    check_inside(path)
    return path
