"""Proves that a worker sees the files that the run has read."""

import hashlib
from functools import lru_cache
from pathlib import Path

from reliab.errors import AnalysisError, Halt

Stamp = tuple[int, int] | None


def stamp(path: Path) -> Stamp:
    """What changes when a file is written to."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def digest_of_file(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def require_same_file(path: Path, digest: str) -> None:
    if not _has_content(path, stamp(path), digest):
        advice = "All workers must see the same files at the same paths, and no file may change during a run."
        raise Halt(AnalysisError(f"A worker sees no {path}, or one with another content. {advice}"))


@lru_cache(maxsize=4096)
def _has_content(path: Path, _: Stamp, digest: str) -> bool:
    try:
        return digest_of_file(path) == digest
    except OSError:
        return False
