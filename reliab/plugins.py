"""Finds models, methods and analysis kinds by entry point; those that ship with reliab get no other treatment."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

from reliab.errors import AnalysisError, InputError, quoted, suggest

Group = Literal["kind", "method", "model"]


@cache
def _announced(group: Group) -> dict[str, list[EntryPoint]]:
    by_name: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=f"reliab.{group}s"):
        by_name.setdefault(entry.name, []).append(entry)
    return by_name


def names(group: Group) -> list[str]:
    return sorted(_announced(group))


def load(group: Group, name: object) -> Any:
    """Import the one plug-in of that name."""
    if not isinstance(name, str) or name not in _announced(group):
        raise InputError(f"unknown {group} {quoted(name)}. {suggest(name, names(group))}")
    entries = _announced(group)[name]
    if len(owners := sorted({entry.value for entry in entries})) > 1:
        raise AnalysisError(f'Several packages offer the {group} "{name}": {", ".join(owners)}. Uninstall all but one.')
    try:
        return entries[0].load()
    except (ImportError, AttributeError) as error:
        message = f'Cannot load the {group} "{name}" from {owners[0]}: {error}. Repair or uninstall its package.'
        raise AnalysisError(message) from error
