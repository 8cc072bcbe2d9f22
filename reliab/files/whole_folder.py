"""Changes many files of a folder in one step, so that a kill leaves all the old ones or all the new ones.

Where the system can exchange two folders, the new one is built beside the old one. Elsewhere the new files are
written to a folder inside, and one rename decides for them. If the moves that follow are cut short, the next reader
or writer finishes them.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from reliab.errors import AnalysisError
from reliab.files.atomic import write_files
from reliab.files.locks import LOCK_FILE, locked

DRAFT, DECIDED = ".reliab-draft", ".reliab-decided"
# Inside these: the new files, and an empty file for each old one to remove.
_NEW, _OBSOLETE = "new", "obsolete"
# From the C headers of Linux and macOS.
_AT_FDCWD, _RENAME_EXCHANGE, _RENAME_SWAP = -100, 2, 2

Contents = Mapping[str, bytes | Path]


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """The folder is whole, and nobody replaces it during the block."""
    if not folder.is_dir():
        yield
        return
    with locked(folder):
        try:
            _finish(folder)
        except OSError as error:
            advice = "Make the folder writable, or copy it, and try again."
            raise AnalysisError(
                f"A save to {folder} was cut short, and cannot be finished: {error}. {advice}"
            ) from None
        yield


def replace_files(folder: Path, contents: Contents, obsolete: Collection[str]) -> None:
    """In a folder that is `held`, write `contents` and remove `obsolete`. Other files stay."""
    folder = Path(os.path.realpath(folder))
    try:
        for name in contents:
            if (folder / name).is_dir():
                raise AnalysisError(f"Cannot write {folder / name}: a folder has that name. Choose another place.")
            _check_way(folder, name)
        shutil.rmtree(folder / DRAFT, ignore_errors=True)
        if not _replace_by_exchange(folder, contents, obsolete):
            _replace_in_place(folder, contents, obsolete)
    except OSError as error:
        raise AnalysisError(f"Cannot write to {folder}: {error.strerror or error}.") from None


def _check_way(folder: Path, name: str) -> None:
    for parent in (folder / parent for parent in Path(name).parents[:-1]):
        if parent.is_symlink() or parent.is_file():
            raise AnalysisError(f"Cannot write {folder / name}: {parent} is no plain folder. Choose another place.")


def _replace_by_exchange(folder: Path, contents: Contents, obsolete: Collection[str]) -> bool:
    draft = folder.with_name(f".{folder.name[:200]}{DRAFT}") if folder.name else folder
    if (others := _files_to_carry_over(folder, {*contents, *obsolete})) is None or draft == folder:
        return False
    try:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
    except OSError:  # the folder above may be read-only
        return False
    with locked(draft):  # it keeps the next writer out until the old files are gone
        try:
            old, new = folder.stat(), draft.stat()
            if (old.st_dev, old.st_uid, old.st_gid) != (new.st_dev, new.st_uid, new.st_gid):
                return False
            try:
                shutil.copystat(folder, draft)
                for name in others:
                    os.link(folder / name, draft / name, follow_symlinks=False)
            except OSError:
                return False
            write_files({draft / name: content for name, content in contents.items()})
            if not _exchange(draft, folder):
                return False
            for name in set(os.listdir(draft)) - {Path(name).parts[0] for name in (*contents, *obsolete)}:
                with suppress(OSError):  # another program may have added or replaced a file meanwhile
                    os.replace(draft / name, folder / name)
            return True
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _files_to_carry_over(folder: Path, ours: set[str]) -> list[str] | None:
    """Other files at the top. None if the folder must stay the one it is: it is in use, or holds other folders."""
    if sys.platform not in ("linux", "darwin") or (folder / LOCK_FILE).exists() or not os.access(folder, os.W_OK):
        return None
    with suppress(OSError):
        if Path.cwd().is_relative_to(folder):
            return None
    own_folders = {parent.as_posix() for name in ours for parent in Path(name).parents}
    others = []
    for parent, folders, files in os.walk(folder):
        for name in (Path(parent, entry).relative_to(folder).as_posix() for entry in (*folders, *files)):
            if name not in ours and name not in own_folders:
                if "/" in name or name in folders:
                    return None
                others.append(name)
    return others


def _exchange(first: Path, second: Path) -> bool:
    """False if the system or the file system cannot do it."""
    paths = os.fsencode(first), os.fsencode(second)
    with suppress(AttributeError, OSError):
        library = ctypes.CDLL(None)
        if sys.platform == "darwin":
            return library.renamex_np(*paths, _RENAME_SWAP) == 0
        return library.renameat2(_AT_FDCWD, paths[0], _AT_FDCWD, paths[1], _RENAME_EXCHANGE) == 0
    return False


def _replace_in_place(folder: Path, contents: Contents, obsolete: Collection[str]) -> None:
    draft = folder / DRAFT
    try:
        draft.mkdir()
        write_files({draft / _NEW / name: content for name, content in contents.items()})
        write_files({draft / _OBSOLETE / name: b"" for name in obsolete})
        os.replace(draft, folder / DECIDED)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    _finish(folder)


def _finish(folder: Path) -> None:
    if not (decided := folder / DECIDED).is_dir() or decided.is_symlink():
        return
    for name in _files_in(decided / _OBSOLETE):
        _check_way(folder, name)
        (folder / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # it holds other files
                (folder / parent).rmdir()
    for name in _files_in(decided / _NEW):
        _check_way(folder, name)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(decided / _NEW / name, folder / name)
    shutil.rmtree(decided)


def _files_in(folder: Path) -> list[str]:
    """Links are not followed."""
    places = () if folder.is_symlink() else os.walk(folder)
    return sorted(Path(parent, name).relative_to(folder).as_posix() for parent, _, names in places for name in names)
