"""A user's Python function, inside its own process."""

import inspect
import subprocess
import sys
import traceback
import types
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliab.errors import InputError, quoted, suggest
from reliab.workers.hosted.serving import Workplace

# The exceptions whose type tells something about the function, such as that it takes no arrays.
_TELLING = (OverflowError, ZeroDivisionError, ValueError, TypeError, AttributeError, IndexError)


@dataclass(frozen=True)
class Raised:
    """An exception, without the model's own classes. `status` is that of a program that the model ran."""

    kind: type[Exception]
    message: str
    traceback: str
    status: int | None


@dataclass(frozen=True)
class Returned:
    value: object


Reply = Raised | Returned


class PythonModel:
    def __init__(self, workplace: Workplace, script: Path, name: str, own_modules: Collection[str]) -> None:
        self._workplace = workplace
        module = _execute(script, own_modules)
        if not callable(function := vars(module).get(name)):
            known = [key for key, value in vars(module).items() if isinstance(value, types.FunctionType)]
            raise InputError(f"{script.name} has no function {quoted(name)}. {suggest(name, known)}")
        self._function: Callable[..., Any] = function

    def signature(self) -> inspect.Signature:
        """Without annotations and the values of defaults, which may be objects of the model."""
        return inspect.Signature(
            [
                inspect.Parameter(p.name, p.kind, default=p.empty if p.default is p.empty else None)
                for p in inspect.signature(self._function).parameters.values()
            ]
        )

    def call(self, arguments: dict[str, Any]) -> Reply:
        with np.errstate(all="ignore"):
            self._workplace.begin_call(0)
            try:
                return Returned(_portable(self._function(**arguments)))
            except BaseException as error:
                return _raised(error)

    def call_each(
        self, names: tuple[str, ...], points: NDArray[np.float64], batch_size: int | None
    ) -> tuple[NDArray[np.float64], dict[int, Reply]]:
        """One call for each batch, or with None for each point.

        Gives g, and the reply of each call that did not return plain numbers, by its first row.
        """
        g, unusual = np.full(len(points), np.nan), dict[int, Reply]()
        columns = np.ascontiguousarray(points.T)
        with np.errstate(all="ignore"):
            for row in range(0, len(points), batch_size or 1):
                rows = slice(row, row + (batch_size or 1))
                arguments = dict(zip(names, columns[:, rows] if batch_size else points[row].tolist(), strict=True))
                self._workplace.begin_call(row)
                try:
                    value = self._function(**arguments)
                    if _is_batch(value, len(g[rows])) if batch_size else isinstance(value, float) or type(value) is int:
                        g[rows] = value
                    else:
                        unusual[row] = Returned(_portable(value))
                except BaseException as error:
                    unusual[row] = _raised(error)
        return g, unusual


def _is_batch(value: object, count: int) -> bool:
    return type(value) is np.ndarray and value.dtype.kind == "f" and value.shape == (count,)


def _portable(value: object) -> object:
    """The value in types that the run can read without the model's modules."""
    if type(value) in (int, float, bool, complex):
        return value
    if isinstance(value, complex):
        return complex(value)
    array = np.array(value)
    if array.dtype.hasobject:
        return np.full(array.shape, None)
    return np.ma.array(array, mask=np.ma.getmask(value)) if isinstance(value, np.ma.MaskedArray) else array


def _raised(error: BaseException) -> Raised:
    frames = error.__traceback__ and error.__traceback__.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames, limit=-3)).rstrip()
    status, cause, seen = None, error, set()
    while cause is not None and id(cause) not in seen:
        seen.add(id(cause))
        if isinstance(cause, subprocess.CalledProcessError | KeyboardInterrupt):
            status = cause.returncode if isinstance(cause, subprocess.CalledProcessError) else 130
        cause = cause.__cause__ or cause.__context__  # type: ignore[assignment]
    return Raised(next((kind for kind in _TELLING if isinstance(error, kind)), Exception), str(error), text, status)


def _execute(script: Path, own_modules: Collection[str]) -> types.ModuleType:
    # A module beside the script comes before one of the same name that is loaded already.
    for known in [known for known in sys.modules if known.partition(".")[0] in set(own_modules) - {"reliab"}]:
        del sys.modules[known]
    sys.path.insert(0, str(script.parent))
    sys.argv = [str(script)]
    # Under its own name, processes that the model starts can import it too.
    name = script.stem if script.stem.isidentifier() and script.stem not in sys.modules else "reliab_model"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(script)
    try:
        exec(compile(script.read_bytes(), script, "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(script)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"cannot import {script.name}{line}: {type(error).__name__}: {error}") from None
    return module
