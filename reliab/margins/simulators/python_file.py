"""A function in a Python file, which runs in a process of its own."""

import inspect
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from reliab.errors import AnalysisError, Halt, InputError, quoted, under
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.margins.function import Function
from reliab.margins.simulators.model_files import folder_to_write_in, texts_in, with_its_modules
from reliab.margins.simulators.python_code import BATCH_SIZE, PythonCode
from reliab.margins.simulators.simulator import Crash, Outcomes, Request
from reliab.workers.children import Child, Lost, Recipe
from reliab.workers.hosted.python_model import PythonModel, Raised, Reply
from reliab.workers.idle_children import child_for
from reliab.workers.processes import is_interrupt
from reliab.workers.resources import as_a_call, current


class PythonKeys(Keys):
    """`function` is file.py:name. `files` are the data files that it reads. `runs_in` sets its current folder."""

    function: str
    """The file and the function, as in model.py:margin."""
    batched: bool | None = None
    """Whether the function takes arrays. By default reliab tries it."""
    batch_size: Annotated[int, Field(ge=1)] = BATCH_SIZE
    """The number of points in one call. The default is 100."""
    files: list[str] = Field(default_factory=list)
    """The data that the function reads, and modules that its import statements do not name. The cache sees no change in
    other files.
    """
    timeout: Annotated[float, Measure("s", above=0, is_setting=True)] | None = None
    """The longest time for one call. The process is then ended, and a new one takes the next call."""
    runs_in: Literal["model", "study"] | None = None
    """The current folder of the function: that of the Python file, or that of the study. The default is model, unless
    the paths in the code or under `files` start at the study.
    """
    logs: str | None = None
    """A folder that keeps all that the function prints. Without it, a log is kept only if a call fails."""


class PythonFile(PythonCode):
    def __init__(self, keys: PythonKeys, names: Names) -> None:
        file, _, function = keys.function.rpartition(":")
        if not file or not function.isidentifier():
            raise InputError(f"got {quoted(keys.function)}. Write the file and the function, as in model.py:margin.")
        modules, data = with_its_modules(file, names), {name: names.file(name) for name in keys.files}
        settings = ["python", keys.function, *filter(None, [keys.runs_in])]
        super().__init__(keys.function, settings, modules | data, patience=str(keys.timeout or ""))
        self._batched, self._batch_size, self._timeout_s = keys.batched, keys.batch_size, keys.timeout
        self._signature: inspect.Signature | None = None
        script = self.files[file]
        folders = {"model": script.parent, "study": names.folder.absolute()}
        runs_in = keys.runs_in or _expected_folder(folders, modules.values(), data.values())
        besides = {path.relative_to(modules[file].parent).parts[0].removesuffix(".py") for path in modules.values()}
        with under("logs"):
            logs = folder_to_write_in(keys.logs, names)
        arguments = script, function, tuple(sorted(besides - {script.stem}))
        self._recipe = Recipe(PythonModel, arguments, self.digest, folders[runs_in], logs)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        self._signature = self._signature or current().signatures.get(self._recipe)
        if self._signature is None:
            with as_a_call(), self._loading() as child:
                self._signature = child.ask(PythonModel.signature, timeout_s=None)
                current().signatures[self._recipe] = self._signature

        def stand_in() -> None: ...

        vars(stand_in)["__signature__"] = self._signature
        return Function(stand_in).input_names(available)

    def run(self, request: Request) -> Outcomes:
        outcomes = Outcomes(np.full(len(request.points), np.nan))
        if self._batched is None:
            self._evaluate(self._function(), request, range(len(request.points)), outcomes)
            return outcomes
        # The rows that are left, the next ones last, each with the number of points in one call.
        left = [(range(len(request.points)), self.points_per_call())]
        while left and (request.go_on or not outcomes.crashes):
            rows, size = left.pop()
            try:
                self._call_each(request, rows, size, outcomes)
            except Lost as lost:
                fatal = rows[lost.place : lost.place + size]
                left += [(rows[lost.place + size :], size), *([(fatal, 1)] if len(fatal) > 1 else [])]
                if lost.place:  # the values of the calls before it went with the process
                    self._call_again(request, rows[: lost.place], size, outcomes)
                if len(fatal) == 1:
                    outcomes.crashes[fatal.start] = self._crash(lost)
        return outcomes

    def _call_each(self, request: Request, rows: range, size: int, into: Outcomes) -> None:
        """Many calls in one message. What is no plain result then takes the way of any function."""
        if rows:
            arguments = request.names, request.points[rows.start : rows.stop], size if self._batched else None
            with self._loaded() as child:
                g, unusual = child.ask(PythonModel.call_each, *arguments, timeout_s=self._timeout_s)
            into.values[rows.start : rows.stop] = g
            for row, reply in unusual.items():
                if request.go_on or not into.crashes:
                    self._evaluate(self._function(reply), request, rows[row : row + size], into)

    def _call_again(self, request: Request, rows: range, size: int, into: Outcomes) -> None:
        for start in range(0, len(rows), size):
            if request.go_on or not into.crashes:
                self._evaluate(self._function(), request, rows[start : start + size], into)

    def _function(self, known: Reply | None = None) -> Callable[..., Any]:
        """The model's function. `known` is the reply to the first call."""
        replies = [] if known is None else [known]

        def call(**arguments: Any) -> Any:
            with self._loaded() as child:
                reply = replies.pop() if replies else child.ask(PythonModel.call, arguments, timeout_s=self._timeout_s)
            if isinstance(reply, Raised):
                raise reply.kind(reply.message) from _InModel(reply, child)
            return reply.value

        return call

    def _crash(self, error: BaseException) -> Crash:
        if isinstance(error, Lost):
            return Crash(error.reason, error.is_interrupt)
        if not isinstance(cause := error.__cause__, _InModel):
            return Crash(f"returned what is no margin: {error}")
        reason = f"raised:\n{cause.raised.traceback}{cause.child.traces()}"
        return Crash(reason, is_interrupt(cause.raised.status))

    @contextmanager
    def _loading(self) -> Iterator[Child]:
        with ExitStack() as stack:
            try:
                child = stack.enter_context(child_for(self._recipe, self._timeout_s))
            except Lost as lost:
                raise Halt(AnalysisError(f"The import of {self.label} {lost.reason}")) from None
            yield child

    @contextmanager
    def _loaded(self) -> Iterator[Child]:
        """A model that cannot be loaded again is no failed call."""
        try:
            with self._loading() as child:
                yield child
        except InputError as error:
            raise Halt(error) from None


class _InModel(Exception):
    """The cause of an exception that stands for one of the model's."""

    def __init__(self, raised: Raised, child: Child) -> None:
        self.raised, self.child = raised, child


def _expected_folder(folders: dict[str, Path], modules: Collection[Path], data: Collection[Path]) -> str:
    """The model's own folder, unless the paths in its code, or else the places of its data, start at the study's."""
    texts = {text for module in modules for text in texts_in(module)}
    listed = {os.path.abspath(path) for path in data}
    for is_meant in (listed.__contains__, os.path.isfile):
        paths = {key: [os.path.normpath(os.path.join(path, text)) for text in texts] for key, path in folders.items()}
        from_model, from_study = (sum(map(is_meant, paths[key])) for key in ("model", "study"))
        if from_model or from_study:
            return "study" if from_study > from_model else "model"
    own = os.path.abspath(folders["model"])
    return "model" if all(Path(path).is_relative_to(own) for path in listed) else "study"
