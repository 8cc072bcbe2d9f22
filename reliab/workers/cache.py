"""Finished calls of a simulator in SQLite, keyed by the model's content and the exact inputs.

Format 1. Numbers are little-endian doubles. Each row has a checksum, since SQLite has none for its pages.
The tables `models` and `calls` hold margins. Two more of the same form hold single outputs, which margins can share.
"""

import hashlib
import itertools
import json
import math
import sqlite3
import struct
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from reliab.errors import AnalysisError, Halt, InputError, Problem

FILE_NAME, VERSION = "calls.sqlite", 1
_APPLICATION = int.from_bytes(b"rlab")
_WAIT_S = 120
# A signal that ends the run may reach a program first. So a failure is stored only once the run has outlived it.
_HOLD_S = 1.0


@dataclass(frozen=True)
class Tables:
    models: str
    calls: str

    def definitions(self) -> tuple[str, str]:
        return (
            f"CREATE TABLE IF NOT EXISTS {self.models} "
            "(id INTEGER PRIMARY KEY, digest TEXT UNIQUE, label TEXT, inputs TEXT)",
            f"CREATE TABLE IF NOT EXISTS {self.calls} (model INTEGER, point BLOB, g BLOB NOT NULL, "
            "failed TEXT NOT NULL, checksum BLOB NOT NULL, PRIMARY KEY (model, point)) WITHOUT ROWID",
        )


MARGINS, OUTPUTS = Tables("models", "calls"), Tables("outputs", "output_values")

# The point, g, and for a call that failed the time-out and retries that it had.
Row = tuple[bytes, float, str]


@dataclass(frozen=True)
class CachedModel:
    number: int
    digest: str
    label: str
    inputs: tuple[str, ...]
    tables: Tables = MARGINS

    def checksum(self, point: bytes, g: bytes, failed: str) -> bytes:
        return hashlib.blake2b(self.digest.encode() + point + g + failed.encode(), digest_size=8).digest()


class CallCache:
    """Several threads, and several processes on one machine, may use it at once. Without a folder it is in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder and folder.absolute()
        self._file = self.folder / FILE_NAME if self.folder else ":memory:"
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.RLock()
        # Failed calls that are not written yet, with their time, the oldest first.
        self._held: dict[tuple[CachedModel, bytes], tuple[float, Row]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None:
                self._store_held(math.inf)
        finally:
            if self._connection is not None:
                self._connection.close()

    def model(self, digest: str, label: str, inputs: Sequence[str], tables: Tables = MARGINS) -> CachedModel:
        with self._database() as database:
            find = f"SELECT id FROM {tables.models} WHERE digest = ?"
            if database.execute(find, [digest]).fetchone() is None:
                row = [digest, label, json.dumps(list(inputs))]
                database.execute(f"INSERT OR IGNORE INTO {tables.models} (digest, label, inputs) VALUES (?, ?, ?)", row)
            return CachedModel(database.execute(find, [digest]).fetchone()[0], digest, label, tuple(inputs), tables)

    def models(self) -> dict[CachedModel, int]:
        """Each model with its number of calls."""
        query = "SELECT *, (SELECT count(*) FROM calls WHERE model = id) FROM models ORDER BY id"
        with self._database() as database:
            return {
                CachedModel(row[0], row[1], row[2], tuple(json.loads(row[3]))): row[4]
                for row in database.execute(query)
            }

    def find(self, model: CachedModel, points: Iterable[bytes]) -> list[Row]:
        query = f"SELECT point, g, failed, checksum FROM {model.tables.calls} WHERE model = ? AND point = ?"
        with self._database() as database:
            database.execute("BEGIN")
            rows = []
            for point in points:
                if self._held and (held := self._held.get((model, point))):
                    rows.append(held[1])
                else:
                    rows += [_checked(model, *row) for row in database.execute(query, (model.number, point))]
            return rows

    def calls(self, model: CachedModel) -> Iterator[tuple[float, ...]]:
        """The inputs and g of each call that gave a number."""
        with self._database() as database:
            for row in database.execute("SELECT point, g, failed, checksum FROM calls WHERE model = ?", [model.number]):
                point, g, failed = _checked(model, *row)
                if not failed and not math.isnan(g):
                    yield (*struct.unpack(f"<{len(model.inputs)}d", point), g)

    def store(self, model: CachedModel, rows: Iterable[Row]) -> None:
        """Failed calls are held back for a moment. They are dropped if the run is stopped before that."""
        rows = list(rows)
        with self._lock:
            now = time.monotonic()
            for row in rows if self._held else ():
                self._held.pop((model, row[0]), None)
            self._write(model, [row for row in rows if not row[2] or not self.folder])
            self._store_held(now - _HOLD_S)
            self._held |= {(model, row[0]): (now, row) for row in rows if row[2] and self.folder}

    def forget(self, model: CachedModel) -> None:
        with self._database() as database:
            self._held = {key: held for key, held in self._held.items() if key[0] != model}
            database.execute(f"DELETE FROM {model.tables.calls} WHERE model = ?", [model.number])

    def _store_held(self, before: float) -> None:
        due = list(itertools.takewhile(lambda key: self._held[key][0] <= before, self._held))
        for model, keys in itertools.groupby(due, key=lambda key: key[0]):
            self._write(model, [self._held.pop(key)[1] for key in keys])

    def _write(self, model: CachedModel, rows: Sequence[Row]) -> None:
        packed = ((point, struct.pack("<d", g), failed) for point, g, failed in rows)
        with self._database() as database:
            database.execute("BEGIN IMMEDIATE")
            database.executemany(
                f"INSERT OR REPLACE INTO {model.tables.calls} VALUES (?, ?, ?, ?, ?)",
                ((model.number, *row, model.checksum(*row)) for row in packed),
            )

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """Commits when the block ends."""
        try:
            with self._lock:
                self._connection = self._connection or self._open()
                with self._connection:
                    yield self._connection
        except (OSError, sqlite3.OperationalError) as error:
            advice = "If the disk is full, make room and run again: the calls stored so far are kept."
            raise Halt(AnalysisError(f"Cannot use the cache in {self.folder}: {error}. {advice}")) from None
        except (sqlite3.DatabaseError, ValueError, TypeError, struct.error) as error:
            message = f"The cache {self._file} is damaged: {error}. Move it away, or restore it."
            raise Halt(AnalysisError(message)) from None

    def _open(self) -> sqlite3.Connection:
        if self.folder:
            self.folder.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(self._file, timeout=_WAIT_S, isolation_level=None, check_same_thread=False)
        try:
            self._prepare(database)
        except BaseException:
            database.close()
            raise
        return database

    def _prepare(self, database: sqlite3.Connection) -> None:
        with database:
            database.execute("BEGIN IMMEDIATE")
            if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                marks = (f"PRAGMA application_id = {_APPLICATION}", f"PRAGMA user_version = {VERSION}")
                for statement in (*MARGINS.definitions(), *marks):
                    database.execute(statement)
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION or version > VERSION:
            what = "a later reliab's cache. Upgrade reliab" if application == _APPLICATION else "no cache of reliab"
            raise Halt(InputError(Problem(f"is {what}.", file=str(self._file))))
        for attempt in range(100, -1, -1):  # this pragma does not wait for another process by itself
            try:
                database.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempt:
                    raise
                time.sleep(0.05)
        for statement in OUTPUTS.definitions():
            database.execute(statement)
        database.execute("PRAGMA synchronous = NORMAL")
        database.execute("PRAGMA cache_size = -131072")


def _checked(model: CachedModel, point: bytes, g: bytes, failed: str, checksum: bytes) -> Row:
    if not isinstance(failed, str) or checksum != model.checksum(point, g, failed):
        raise sqlite3.DatabaseError("a stored call fails its checksum")
    return point, struct.unpack("<d", g)[0], failed
