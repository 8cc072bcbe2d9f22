"""The files that define a model, and the folders that it writes in."""

import ast
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from reliab.files import read_bytes
from reliab.files.access import check_under_root, current_access
from reliab.keys.names import Names

_LARGEST_SCRIPT_BYTES = 2**20
# As in inputs["load"], inputs.load and inputs$load.
_KEY = re.compile(r"""["'.$](\w+)""")


def folder_to_write_in(written: str | None, names: Names) -> Path | None:
    """None stands for the system's temporary folder. Verifying a stored run must add nothing to it."""
    if written is None or (current_access().run and not Path(written).is_absolute()):
        return None
    check_under_root(folder := (names.folder / written).absolute())
    return folder


def with_its_modules(name: str, names: Names) -> dict[str, Path]:
    """A Python script and what it imports from beside it, by the names that a study would give them."""
    script = names.file(name)
    besides = ((Path(name).parent / path.relative_to(script.parent)).as_posix() for path in imported_files(script))
    return {name: script} | {beside: names.file(beside) for beside in besides}


def texts_in(script: Path) -> set[str]:
    """The string literals of a Python file. Nothing is executed."""
    with suppress(SyntaxError, ValueError, RecursionError):
        constants = (node.value for node in ast.walk(ast.parse(read_bytes(script))) if isinstance(node, ast.Constant))
        return {value for value in constants if isinstance(value, str)}
    return set()


def keys_in(arguments: Iterable[str], scripts: Iterable[Path]) -> set[str]:
    """The words that code in any language may use as keys of JSON."""
    contents = (read_bytes(script) for script in scripts if script.stat().st_size <= _LARGEST_SCRIPT_BYTES)
    texts = [*arguments, *(content.decode("utf-8", "replace") for content in contents)]
    return {word for text in texts for word in _KEY.findall(text)}


def imported_files(script: Path) -> list[Path]:
    """The modules and packages beside a script that it imports, directly or not. Nothing is executed."""
    found = [script]
    for path in found:
        with suppress(SyntaxError, ValueError, RecursionError):
            for node in ast.walk(ast.parse(read_bytes(path))):
                found += [file for file in dict.fromkeys(_files_of(node, path, script.parent)) if file not in found]
    return found[1:]


def _files_of(node: ast.AST, importer: Path, root: Path) -> Iterator[Path]:
    """What an import statement may load from `root`. A folder needs no ``__init__.py`` to be imported from."""
    if isinstance(node, ast.Import):
        start, modules = root, [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom) and node.level < len(importer.relative_to(root).parts):
        start = importer.parents[node.level - 1] if node.level else root
        modules = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
    else:
        return
    for module in modules:
        place = start
        for part in module.split("."):
            place /= part
            package = sorted(place.rglob("*.py")) if os.path.isfile(place / "__init__.py") else []
            yield from filter(os.path.isfile, [place.with_suffix(".py"), *package])
