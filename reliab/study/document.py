"""Reads YAML or JSON into plain data, and remembers where each value stands."""

import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from reliab.errors import InputError, KeyPath, Problem, quoted
from reliab.files import decode_prose, read_bytes
from reliab.files.limits import NESTING, STUDY_BYTES, STUDY_VALUES
from reliab.quantities.result import to_plain
from reliab.study.python_objects import recorded

FORMAT_VERSION = 1

Place = tuple[int, int]

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".inf": float("inf"), "+.inf": float("inf"), "-.inf": float("-inf")}  # type: ignore[dict-item]
_PASTED_SPACES = re.compile(r"(?m)(?:^|(?<=[:,{\[-]))[ \xa0]+")
_INTEGER = re.compile(r"[-+]?\d{1,100}", re.ASCII)
_FLOAT = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass
class Document:
    """A study as written. `faults` holds what is wrong with it as YAML but does not stop the reading."""

    data: Any
    path: Path | None = None
    content: bytes | None = None
    places: dict[tuple[KeyPath, bool], Place] = field(default_factory=dict)
    faults: list[Problem] = field(default_factory=list)
    # Where a stored run keeps its copies of the files that the study names.
    copies: dict[str, Path] | None = None
    # Of a study from a script: the folder that its paths start in, and what its handles know it by.
    folder: Path = Path()
    identity: str | None = None
    # The number of its values, with aliases expanded.
    size: int = 0

    @property
    def home(self) -> Path:
        """The folder that the paths in the study start in."""
        return self.path.parent if self.path else self.folder

    def as_file(self) -> tuple[str, bytes]:
        """Its name and bytes; for a study that came as a dict, those of the JSON that stands for it."""
        if self.path is not None and self.content is not None:
            return self.path.name, self.content
        return "study.json", json.dumps(to_plain(recorded(self.data)), indent=1).encode()

    def locate(self, problem: Problem) -> Problem:
        """The problem with the place of its value, or of the nearest value above it that the file holds."""
        if problem.file or self.path is None:
            return problem
        path, on_key = problem.path, problem.on_key
        while path and (path, on_key) not in self.places:
            path, on_key = (path, False) if on_key else (path[:-1], False)
        line, column = self.places.get((path, on_key), (1, 1))
        return replace(problem, file=str(self.path), line=line, column=column)


class HasDocument(ABC):
    """A study that a script builds."""

    @abstractmethod
    def _document(self) -> Document: ...


def load(study: str | os.PathLike[str] | Mapping[str, Any] | Document | HasDocument) -> Document:
    if isinstance(study, HasDocument):
        return study._document()
    if isinstance(study, Document):
        return study
    if isinstance(study, Mapping):
        return Document(_plain(study, 0))
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"expected the path of a study file or a dict, got {quoted(study)}.", code="wrong_type")
    content = read_bytes(study, size_limit=STUDY_BYTES)
    document = Document(None, Path(study), content)
    # Text from a web page has no-break spaces where YAML needs plain ones.
    text = _PASTED_SPACES.sub(lambda found: " " * len(found[0]), decode_prose(content, str(study)))
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented by tabs, and holds none inside its strings
    builder = _Builder(document, YAML(typ="safe", pure=True).parse(text))
    try:
        builder.read()
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = (
            (mark.line + 1, mark.column + 1) if mark else (text.count("\n", 0, getattr(error, "position", 0)) + 1, 1)
        )
        found = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        message = f"not valid YAML: {found}. Check brackets, indent with spaces, and quote text with a colon or a sign."
        raise InputError(Problem(message, (), str(study), *place)) from None
    except InputError as error:
        raise InputError(Problem(str(error), (), str(study), *builder.place)) from None
    except RecursionError:
        raise InputError(Problem("is nested deeper than Python can follow.", (), str(study), *builder.place)) from None
    return document


def _plain(value: Any, depth: int) -> Any:
    """A copy of a study from Python, in the types that a file would give."""
    NESTING.check(depth)
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


class _Builder:
    """Builds the data from parser events, so that limits apply before anything grows, and no tag builds an object."""

    def __init__(self, document: Document, stream: Iterator[Any]) -> None:
        self.document = document
        self.stream = stream
        self.place: Place = (1, 1)
        self.anchors: dict[str, tuple[Any, int]] = {}

    def read(self) -> None:
        self._next()
        if isinstance(self._next(), events.DocumentStartEvent):
            self.document.data = self._value(self._next(), ())
            self._next()
            if isinstance(self._next(), events.DocumentStartEvent):
                raise InputError('found a second YAML document. Remove the "---", or split the file.')

    def _next(self) -> Any:
        event = next(self.stream)
        self.place = (event.start_mark.line + 1, event.start_mark.column + 1)
        return event

    def _count(self, values: int) -> None:
        self.document.size += values
        STUDY_VALUES.check(self.document.size)

    def _value(self, event: Any, path: KeyPath) -> Any:
        NESTING.check(len(path))
        self.document.places[path, False] = self.place
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"no finished anchor is called {quoted(event.anchor)}. Define it before its use.")
            value, size = self.anchors[event.anchor]
            self._count(size)
            return _plain(value, len(path)) if size < 1000 else value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise InputError(f"found the YAML tag {quoted(str(event.tag))}. A study is plain data: remove it.")
        before = self.document.size
        self._count(1)
        if isinstance(event, events.ScalarEvent):
            is_text = event.style or event.tag or path == ("revision",)  # revision 1.10 is not revision 1.1
            value = _text(event) if is_text else _scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := self._next(), events.SequenceEndEvent):
                value.append(self._value(item, (*path, len(value))))
        else:
            value = self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.document.size - before)
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        last_line = 0
        while not isinstance(event := self._next(), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise InputError("a key must be plain text.")
            key = _text(event)
            if key in own:
                first_line = self.document.places[(*path, key), True][0]
                message = f"duplicate key {quoted(key)}, first given on line {first_line}. Remove or rename one."
                self.document.faults.append(Problem(message, (*path, key), str(self.document.path), *self.place))
            self.document.places[(*path, key), True] = self.place
            place = self.place
            own[key] = self._value(self._next(), (*path, key))
            if own[key] is None and place[0] == last_line and (advice := _advice_on_remnant(key)):
                message = f"a comma cuts off {quoted(key)}. {advice}"
                self.document.faults.append(Problem(message, path, str(self.document.path), *place))
                del own[key]
            last_line = self.place[0]
        merged = own.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise InputError(f'"<<" merges mappings, got {quoted(base)}.')
            own = base | own
        return own


def _advice_on_remnant(key: str) -> str | None:
    """Between braces a comma ends a value, and YAML takes the rest for a key."""
    if key.count(")") > key.count("("):
        return "Put the formula in quotes."
    return "Write a decimal point, and no thousands separator." if key[:1].isdigit() else None


def _text(event: Any) -> str:
    """JSON writes a character beyond 16 bits as two escapes."""
    return event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _scalar(text: str) -> Any:
    """A plain scalar by the core schema of YAML 1.2: 1e-9 is a number, and "no" is text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text) and (float(text) or not text.lower().partition("e")[0].strip("+-.0")):
        return float(text)
    return text  # also a number that would round to 0, which is refused where it is used
