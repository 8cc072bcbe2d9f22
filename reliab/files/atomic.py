"""Writes files so that a failure leaves the earlier ones whole."""

import contextlib
import os
import shutil
import stat
import uuid
from collections.abc import Mapping
from pathlib import Path

from reliab.errors import AnalysisError, InputError


def check_writable(folder: Path) -> None:
    """Refuse before long work what would fail after it."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        reason = "is read-only" if nearest.is_dir() else "is a file"
        raise InputError(f"Cannot write to {folder}: {nearest} {reason}. Choose another place with --out.")


def write_file(path: Path, text: str) -> None:
    """Write a text file whole or not at all. A link is followed. A pipe or a device is written to, and never replaced.

    Parameters
    ----------
    path : path
    text : str
    """
    if not _is_a_stream(path):
        write_files({Path(os.path.realpath(path)) if path.is_symlink() else path: text})
        return
    try:
        with open(path, "ab") as stream:
            stream.write(text.encode("utf-8", "backslashreplace"))
    except OSError as error:
        raise AnalysisError(f"Cannot write {path}: {error.strerror or error}.") from None


def _is_a_stream(path: Path) -> bool:
    """Standard output counts as one even where it leads to a file."""
    try:
        status = path.stat()
        return not (path.is_file() or path.is_dir()) or os.path.samestat(status, os.fstat(1))
    except OSError:
        return False


def write_files(contents: Mapping[Path, str | bytes | Path]) -> None:
    """Write every file beside its place, and replace none until all are on disk. Text is UTF-8; a path is copied."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise AnalysisError(f"Cannot write {path}: a folder has that name. Choose another place.")
            drafts[path] = path.with_name(f".{uuid.uuid4().hex}.part")
            with open(drafts[path], "xb") as stream:
                if isinstance(content, Path):
                    with open(content, "rb") as source:
                        shutil.copyfileobj(source, stream)
                    drafts[path].chmod(content.stat().st_mode | stat.S_IWUSR)  # a program stays executable
                else:
                    stream.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise AnalysisError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
