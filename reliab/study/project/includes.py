"""Joins a study and the files that it includes to one set of keys, and remembers where each part stands."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reliab.errors import InputError, KeyPath, Problem, Problems, quoted
from reliab.files.limits import INCLUDE_DEPTH, INCLUDED_FILES, STUDY_BYTES, STUDY_VALUES
from reliab.keys.names import FOLLOW_ON, Names
from reliab.quantities import Notice
from reliab.study.document import FORMAT_VERSION, Document, load
from reliab.study.project.notes import Note, Notes

_NAMED = ("inputs", "events", "gates", "common_causes", "analyses", "targets", "variants")
_LISTED = ("correlation", "copulas")
TABLES = ("event_table", "target_table")
_ABOUT = ("title", "description", "author", "revision")
_NOUNS: dict[type, str] = {dict: "a mapping of keys to values", list: "a list", str: "text (put it in quotes)"}


@dataclass
class Project:
    """`data` holds the keys of all files, as if they stood in one. The tables stand in `tables`, by their places.

    `sources` tells, for each part that the main file does not hold, its file and its place there. `subfolders` tells
    the folder that its paths start in. `names` holds the files that were read.
    """

    main: Document
    data: dict[str, Any]
    names: Names
    tables: dict[KeyPath, Any] = field(default_factory=dict)
    sources: dict[KeyPath, tuple[Document, KeyPath]] = field(default_factory=dict)
    notes: Notes = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def tables_of(self, key: str) -> dict[KeyPath, Any]:
        return {place: keys for place, keys in self.tables.items() if place[0] == key}

    def document_of(self, place: KeyPath) -> Document:
        return self.sources.get(place[:2], (self.main,))[0]

    def locate(self, problem: Problem) -> Problem:
        """The problem with its file and line."""
        for depth in (2, 1) if not problem.file else ():
            if (source := self.sources.get(problem.path[:depth])) is not None:
                return source[0].locate(replace(problem, path=(*source[1], *problem.path[depth:])))
        return self.main.locate(problem)

    def refuse(self, problems: Iterable[Problem]) -> InputError:
        """One error with all these problems, in the order of the files."""
        located = dict.fromkeys(self.locate(problem) for problem in problems if problem.message != FOLLOW_ON)
        return InputError(sorted(located, key=lambda p: (p.file or "", p.line or 0, p.column or 0)))

    def where(self, *place: str | int) -> str:
        """The file and the line of a part, for a message."""
        located = self.locate(Problem("", place, on_key=True))
        return f"{located.file}:{located.line}" if located.file else "the study itself"

    def define(self, section: str, name: str, written: Any, document: Document, subfolder: str = "") -> None:
        """Add a part from another file. The same name may stand twice only with the very same definition."""
        for other in ("events", "gates") if section in ("events", "gates") else (section,):
            if name in (parts := self.data.get(other) or {}) and self.document_of((other, name)) is not document:
                if other != section or parts[name] != written or self._names_other_files(section, name, subfolder):
                    message = f"{quoted(name)} is defined in {self.where(other, name)} too, and in another way."
                    problem = Problem(f"{message} Remove one, or rename one.", (section, name), on_key=True)
                    self.problems.append(document.locate(replace(problem, code="duplicate_name")))
                return
        self.data[section] = self.data.get(section) or {}
        self.data[section][name] = written
        self.place((section, name), document, (section, name), subfolder)

    def place(self, place: KeyPath, document: Document, written_at: KeyPath, subfolder: str) -> None:
        self.sources[place] = document, written_at
        if subfolder:
            self.names.subfolders[place] = subfolder

    def _names_other_files(self, section: str, name: str, subfolder: str) -> bool:
        """The same words name another file if they stand in another folder."""
        folders = {subfolder, self.names.subfolders.get((section, name), "")}
        words = _words(self.data[section][name]) if len(folders) > 1 else ()
        return any(os.path.isfile(self.main.home / folder / word) for word in words for folder in folders)


def _words(written: object) -> Iterator[str]:
    if isinstance(written, dict | list):
        for part in written.values() if isinstance(written, dict) else written:
            yield from _words(part)
    elif isinstance(written, str):
        yield from (word for word in (written, *re.split(r"[\s:]", written)) if not os.path.isabs(word))


def assemble(main: Document) -> Project:
    """The study with all that it includes. A fault in `include` is raised at once, since it would cause many others."""
    if not isinstance(main.data, dict):
        message = f'expected a study, got {quoted(main.data)}. Start with "reliab: 1" and give its analyses.'
        raise InputError([*main.faults, main.locate(Problem(message))])
    _check_version(main)
    data = {key: value.copy() if isinstance(value, dict | list) else value for key, value in main.data.items()}
    project = Project(main, data, Names(folder=main.home, copies=main.copies), problems=Problems(main.faults))
    for key in TABLES:
        project.tables |= _tables(key, data.pop(key, None))
    reader = _Reader(project)
    reader.follow(main, "", [main] if main.path else [])
    if reader.faults:
        raise project.refuse([*project.problems, *reader.faults])
    data.pop("include", None)
    return project


def _check_version(document: Document) -> None:
    if type(version := document.data.get("reliab")) is int and version != FORMAT_VERSION:
        advice = "Upgrade reliab." if version > FORMAT_VERSION else f"Write {FORMAT_VERSION}."
        message = f"this is format version {version}, and this reliab reads {FORMAT_VERSION}. {advice}"
        raise InputError(document.locate(Problem(message, ("reliab",))))


def _tables(key: str, written: Any) -> dict[KeyPath, Any]:
    if isinstance(written, list):
        return {(key, index): keys for index, keys in enumerate(written)}
    return {} if written is None else {(key,): written}


class _Reader:
    """Reads each file once, however many others include it."""

    def __init__(self, project: Project) -> None:
        self.project, self.faults = project, Problems()
        self.seen: set[str] = set()
        self.bytes, self.values = len(project.main.content or b""), project.main.size

    def follow(self, document: Document, subfolder: str, chain: list[Document], depth: int = 1) -> None:
        """`chain` holds the files that lead to this one, and itself."""
        written = document.data.get("include")
        entries = written if isinstance(written, list) else [] if written is None else [written]
        for index, entry in enumerate(entries):
            problems = Problems()
            with problems.under("include", *[index] * isinstance(written, list)):
                self._include(entry, subfolder, chain, depth)
            self.faults += map(document.locate, problems)

    def _include(self, entry: object, subfolder: str, chain: list[Document], depth: int) -> None:
        if not isinstance(entry, str) or not entry:
            raise InputError(f"expected the path of a study file, got {quoted(entry)}.", code="wrong_type")
        name = posixpath.normpath(posixpath.join(subfolder, entry.replace("\\", "/")))
        path = self.project.names.file(name)
        real, open_files = os.path.realpath(path), [os.path.realpath(one.path or "") for one in chain]
        if real in open_files:
            cycle = " -> ".join(str(file) for file in (*(one.path for one in chain[open_files.index(real) :]), path))
            raise InputError(f"the files include each other in a cycle: {cycle}. Remove one include.", code="cycle")
        if real in self.seen:
            return
        self.seen.add(real)
        INCLUDE_DEPTH.check(depth)
        INCLUDED_FILES.check(len(self.seen))
        self.bytes += path.stat().st_size
        STUDY_BYTES.check(self.bytes)
        document = load(path)
        self.values += document.size
        STUDY_VALUES.check(self.values)
        if not isinstance(document.data, dict):
            message = f"expected keys such as inputs, events or analyses, got {quoted(document.data)}."
            raise InputError(document.locate(Problem(message, code="wrong_type")))
        _check_version(document)
        self.project.problems += document.faults
        self.follow(document, posixpath.dirname(name), [*chain, document], depth + 1)
        self._merge(document, name)

    def _merge(self, document: Document, file: str) -> None:
        project, subfolder, problems = self.project, posixpath.dirname(file), Problems()
        for key, written in document.data.items():
            if written is None or key in ("include", "reliab"):
                continue
            expected = dict if key in _NAMED else list if key in _LISTED else str if key in _ABOUT else object
            if not isinstance(written, expected):
                problems.add(f"expected {_NOUNS[expected]}, got {quoted(written)}.", key, code="wrong_type")
            elif key in TABLES:
                for written_at, keys in _tables(key, written).items():
                    project.tables[place := (key, len(project.tables_of(key)))] = keys
                    project.place(place, document, written_at, subfolder)
            elif key == "seed":
                self._warn_of_seed(written, file)
            elif expected is object:  # the check of the top of the study refuses it, and suggests a known key
                project.data.setdefault(key, written)
                project.sources.setdefault((key,), (document, (key,)))
            elif key not in _ABOUT and isinstance(project.data.get(key) or expected(), expected):
                self._add_parts(key, written, document, subfolder)
        project.problems += map(document.locate, problems)
        if note := _note_on(document.data):
            project.notes["files", file] = note

    def _add_parts(self, key: str, written: Any, document: Document, subfolder: str) -> None:
        project = self.project
        if isinstance(written, dict):
            for name, part in written.items():
                project.define(key, name, part, document, subfolder)
            return
        entries = project.data[key] = project.data.get(key) or []
        earlier = list(entries)
        for index, entry in enumerate(written):
            if entry not in earlier:
                project.place((key, len(entries)), document, (key, index), subfolder)
                entries.append(entry)

    def _warn_of_seed(self, seed: object, file: str) -> None:
        if seed != self.project.data.get("seed", 0):
            message = f"The seed in {Path(file).name} is not used. Only the seed of the main file counts."
            self.project.warnings.append(Notice("seed_not_used", message))


def _note_on(keys: dict[str, Any]) -> Note:
    title, description, author, revision = (text if isinstance(text := keys.get(key), str) else "" for key in _ABOUT)
    source = ", ".join(filter(None, (author, revision and f"revision {revision}")))
    return Note(": ".join(filter(None, (title, description))), source)
