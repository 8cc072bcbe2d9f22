"""Finds models, methods and analysis kinds by entry point; those that ship with reliab get no other treatment."""

from __future__ import annotations

import importlib.util
import sys
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from reliab.errors import AnalysisError, InputError, quoted, suggest

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Group = Literal["kind", "method", "model"]


@cache
def _announced(group: Group) -> dict[str, list[EntryPoint]]:
    from importlib.metadata import entry_points  # slow to load, and not every command needs it

    by_name: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=f"reliab.{group}s"):
        by_name.setdefault(entry.name, []).append(entry)
    return by_name


def names(group: Group) -> list[str]:
    return sorted(_announced(group))


def load(group: Group, name: object) -> Any:
    """Import the one plug-in of that name."""
    if not isinstance(name, str) or name not in _announced(group):
        raise InputError(f"unknown {group} {quoted(name)}. {suggest(name, names(group))}", code="unknown_name")
    entries = _announced(group)[name]
    if len(owners := sorted({entry.value for entry in entries})) > 1:
        raise AnalysisError(f'Several packages offer the {group} "{name}": {", ".join(owners)}. Uninstall all but one.')
    entry, failure = entries[0], f'Cannot load the {group} "{name}" from {owners[0]}'
    package = entry.module.partition(".")[0]
    if hider := _hidden_by(entry.module):
        raise AnalysisError(f'{failure}: {hider} hides the package "{package}". Rename it, or uninstall it.')
    try:
        return entry.load()
    except (ImportError, AttributeError, SyntaxError) as error:
        from importlib.metadata import packages_distributions

        advice = "Repair or uninstall its package."
        owner = entry.dist.name if entry.dist else ""
        if rivals := sorted(set(packages_distributions().get(package, ())) - {owner}):
            advice = f'The distribution {", ".join(rivals)} also installs "{package}". Uninstall it; reinstall {owner}.'
        raise AnalysisError(f"{failure}: {error}. {advice}") from error


def _hidden_by(module: str) -> str | None:
    """The unrelated file or folder that Python finds under the name of a plug-in's package. It is not run."""
    package, *inner = module.split(".")
    if not inner or module in sys.modules:
        return None
    try:
        spec = importlib.util.find_spec(package)
    except ValueError:  # a module that was made by hand
        return None
    if spec is None or not spec.has_location:
        return None
    folders = [Path(folder) for folder in spec.submodule_search_locations or ()]
    if not folders:
        return spec.origin
    holds_it = any(any(folder.glob(f"{inner[0]}*")) or not folder.is_dir() for folder in folders)
    return None if holds_it else str(folders[0])


def package_folders() -> list[Path]:
    """The folders of the plug-in packages in use, which may read their own data files."""
    entries = (entry for group in get_args(Group) for named in _announced(group).values() for entry in named)
    modules = (sys.modules.get(package) for package in {entry.module.partition(".")[0] for entry in entries})
    return [Path(folder).resolve() for module in modules if module for folder in vars(module).get("__path__", ())]
