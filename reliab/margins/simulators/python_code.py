"""A Python function as a simulator."""

import ast
import importlib
import os
import sys
import threading
import traceback
import types
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from reliab.errors import Halt, InputError, quoted, suggest
from reliab.files import read_bytes
from reliab.margins.function import Function
from reliab.margins.simulators.simulator import Crash, Outcome, Simulator
from reliab.quantities.arrays import Floats

BATCH_SIZE = 100
_importing = threading.Lock()
_loaded: dict[tuple[str, Path], Callable[..., Any]] = {}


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


class PythonCode(Simulator):
    """Calls a function with arrays if it takes them, and else point by point."""

    def __init__(
        self, label: str, files: Mapping[str, Path], *, batched: bool | None = None, batch_size: int = BATCH_SIZE
    ) -> None:
        super().__init__(label, ["python", label], files)
        self._batched, self._batch_size = batched, batch_size

    def function(self) -> Callable[..., Any]:
        file, _, name = self.label.rpartition(":")
        script = self.files[file]
        with _importing:
            if (self.digest, script) not in _loaded:
                self.check_files()
                module = _execute(script, f"reliab_model_{self.digest[:16]}")
                if not callable(function := getattr(module, name, None)):
                    known = [key for key, value in vars(module).items() if isinstance(value, types.FunctionType)]
                    raise InputError(f"{file} has no function {quoted(name)}. {suggest(name, known)}")
                _loaded[self.digest, script] = function
            return _loaded[self.digest, script]

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return Function(self.function()).input_names(available)

    def prepare_for(self, count: int) -> int:
        return 2 if self._batched is None else 0

    def task_size(self) -> int:
        return 2 if self._batched is None else self._batch_size if self._batched else super().task_size()

    def state(self) -> object:
        return self._batched

    def note(self, state: object) -> None:
        self._batched = state if isinstance(state, bool) else self._batched

    def run(self, names: tuple[str, ...], points: Floats) -> list[Outcome]:
        margin = Function(self.function(), takes_arrays=self._batched)

        def outcomes(rows: Floats) -> list[Outcome]:
            try:
                return margin.evaluate(dict(zip(names, rows.T, strict=True)), len(rows)).tolist()
            except InputError as error:
                raise Halt(error) from None
            except (Exception, SystemExit):
                if len(rows) == 1:
                    return [Crash("raised:\n" + "".join(traceback.format_exc(limit=-3)).rstrip())]
            return [outcome for row in rows for outcome in outcomes(row[None])]  # finds the point at fault

        found = (
            [outcome for row in points for outcome in outcomes(row[None])]
            if self._batched is False
            else outcomes(points)
        )
        self._batched = margin.takes_arrays
        return found


class GivenFunction(PythonCode):
    """A function from a script, for workers. Nothing tells when it changes, so it is never cached."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(getattr(function, "__name__", "the function"), {})
        self._function = function

    def function(self) -> Callable[..., Any]:
        return self._function


def _execute(script: Path, name: str) -> types.ModuleType:
    # An earlier run in this process may have imported other versions of its neighbours.
    neighbours = {path.relative_to(script.parent).parts[0].removesuffix(".py") for path in imported_files(script)}
    for known in [known for known in sys.modules if known.partition(".")[0] in neighbours - {"reliab"}]:
        del sys.modules[known]
    importlib.invalidate_caches()
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(script)
    writes_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, folder := str(script.parent))
    try:
        exec(compile(read_bytes(script), script, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(script)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"cannot import {script.name}{line}: {type(error).__name__}: {error}") from None
    finally:
        # It stays last on the path, for imports inside functions.
        sys.path[:] = [*(entry for entry in sys.path if entry != folder), folder]
        sys.dont_write_bytecode = writes_no_bytecode
    return module
