"""What the authors of a study say about it and about its parts. No note changes a result."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from reliab import plugins
from reliab.errors import InputError, KeyPath, Problems, quoted
from reliab.keys import Keys

NOTE_KEYS = ("description", "source")
_LOGIC_SECTIONS = ("events", "gates", "common_causes")


class NoteKeys(Keys):
    """The notes on one part of a study."""

    description: str | None = None
    """What this is, in your own words. It stands in the result and in the report."""
    source: str | None = None
    """Where its data come from, such as a data sheet or a clause of a standard."""


@dataclass(frozen=True)
class Note:
    """What a part of a study is, and where its data come from. A text that was not given is empty."""

    description: str = ""
    source: str = ""

    @classmethod
    def of(cls, written: object) -> "Note":
        keys = written if isinstance(written, Mapping) else {}
        return cls(*(text if isinstance(text := keys.get(key), str) else "" for key in NOTE_KEYS))

    def __bool__(self) -> bool:
        return bool(self.description or self.source)

    def to_dict(self) -> dict[str, str]:
        return {key: text for key, text in asdict(self).items() if text}


# Each note by the keys that lead to its part, such as ("events", "relay").
Notes = dict[KeyPath, Note]


def without_notes(section: str, parts: Mapping[str, Any], notes: Notes, problems: Problems) -> dict[str, Any]:
    """Move the notes of inputs or of analyses to `notes`. A constant with a note stands under `value`."""
    plain = dict(parts)
    for name, written in parts.items():
        if not isinstance(written, dict):
            continue
        taken = {key: written[key] for key in NOTE_KEYS if key in written and not _is_own_key(key, written)}
        for key, text in taken.items():
            if text is not None and not isinstance(text, str):
                problems.add(f"expected text, got {quoted(text)}. Put it in quotes.", section, name, key)
        if note := Note.of(taken):
            notes[section, name] = note
        rest = {key: value for key, value in written.items() if key not in taken} if taken else written
        plain[name] = rest["value"] if section == "inputs" and list(rest) == ["value"] else rest
    return plain


def _is_own_key(key: str, written: Mapping[str, Any]) -> bool:
    """The kind of a plug-in may have a key called source, with a meaning of its own."""
    try:
        return "kind" in written and key in plugins.load("kind", written["kind"]).model_fields
    except InputError:
        return False


def notes_of_logic(keys: Mapping[str, Any], *place: str) -> Iterator[tuple[KeyPath, Note]]:
    """Of the events, the gates and the groups that stand in these keys."""
    for section in _LOGIC_SECTIONS:
        for name, written in parts.items() if isinstance(parts := keys.get(section), dict) else ():
            if note := Note.of(written):
                yield (*place, section, name), note


def notes_to_plain(notes: Notes) -> dict[str, Any]:
    """Nested as the study is, as in ``{"events": {"relay": {"source": "Data sheet"}}}``."""
    nested: dict[str, Any] = {}
    for path, note in notes.items():
        entry = nested
        for key in path:
            entry = entry.setdefault(str(key), {})
        entry.update(note.to_dict())
    return nested


def notes_from_plain(nested: Mapping[str, Any], *place: str) -> Notes:
    notes: Notes = {}
    for section, parts in nested.items():
        for name, entry in parts.items() if isinstance(parts, dict) else ():
            if note := Note.of(entry):
                notes[*place, section, name] = note
            if not place and isinstance(entry, dict):
                notes |= notes_from_plain(entry, section, name)
    return notes
