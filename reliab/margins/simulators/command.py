"""An external program as a simulator."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field

from reliab.errors import AnalysisError, Halt, InputError, quoted, under
from reliab.files import read_bytes, sha256
from reliab.files.text import reading
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.margins.margin import require_inputs
from reliab.margins.simulators.outputs import OutputKeys, OutputMargin
from reliab.margins.simulators.python_code import imported_files
from reliab.margins.simulators.simulator import Crash, Outcome, Simulator
from reliab.margins.simulators.templates import PLACEHOLDER, Template, fill
from reliab.quantities.arrays import Floats
from reliab.workers.programs import STDERR, STDOUT, run_program

INPUT_FILE, THIS_PYTHON = "input.json", "{{python}}"
_LAST_LINES, _LEAST_FREE_BYTES = 10, 2**16


class CommandKeys(Keys):
    """`run` is the program and its arguments. There and in templates, {{name}} stands for an input's value."""

    run: Annotated[list[str | int | float], Field(min_length=1)]
    inputs: list[str] | None = None
    templates: dict[str, str] = Field(default_factory=dict)
    files: list[str] = Field(default_factory=list)
    outputs: Annotated[dict[str, OutputKeys], Field(min_length=1)] = Field(default_factory=lambda: {"g": OutputKeys()})
    margin: str | None = None
    timeout: Annotated[float, Measure("s", above=0)] | None = None
    retries: Annotated[int, Field(ge=0, le=100)] = 0
    folder: str | None = None

    def check(self) -> None:
        for name in self.templates:
            if not _stays_inside(name):
                raise InputError(
                    "a filled template is written inside the call's folder. Give a plain name.", "templates", name
                )


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


class Command(Simulator):
    """Each call runs in a new folder, with copies of the model's files. The folder is kept if the call fails."""

    def __init__(self, keys: CommandKeys, names: Names) -> None:
        self._keys, self._margin = keys, OutputMargin(keys.margin, keys.outputs)
        self._parent = None if keys.folder is None else (names.folder / keys.folder).absolute()
        program, *arguments = map(str, keys.run)
        with under("templates"):
            sources = {source: names.file(source) for source in keys.templates.values()}
        self._templates = {name: Template(read_bytes(sources[source])) for name, source in keys.templates.items()}
        with under("files"):
            files = {name: names.file(name) for name in keys.files}
        written = {INPUT_FILE, STDOUT, STDERR, *keys.templates, *(output.file for output in keys.outputs.values())}
        files |= {name: names.file(name) for name in arguments if name not in written and _is_file(name, names)}
        for name in list(files):
            files |= _modules_of(name, names)
        self._copied = {name: name if _stays_inside(name) else Path(name).name for name in files}
        arguments = [
            str(files[name].absolute()) if name in files and not _stays_inside(name) else name for name in arguments
        ]
        installed = None
        if program == THIS_PYTHON:
            found = program
        elif (
            "/" in Path(program).as_posix() + "/" * program.startswith(".")
            and not Path(program).anchor
            and _is_file(program, names)
        ):
            files |= {program: names.file(program), **_modules_of(program, names)}
            found = str(files[program].absolute())
        else:
            found, installed = program, shutil.which(program)
        self._arguments = [found, *arguments]
        settings = keys.model_dump(exclude={"timeout", "retries", "folder"}) | {
            "program": installed and sha256(installed)
        }
        label = " ".join(map(str, keys.run[:2]))
        super().__init__(label, ["command", settings], sources | files, patience=f"{keys.timeout} {keys.retries}")

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        placed = [name for argument in self._arguments[1:] for name in PLACEHOLDER.findall(argument)]
        placed += [name for template in self._templates.values() for name in template.names]
        sent = [*placed, *self._keys.inputs] if self._keys.inputs is not None else placed or list(available)
        return require_inputs(dict.fromkeys([*sent, *self._margin.input_names(available)]), available, "the command")

    def run(self, names: tuple[str, ...], points: Floats) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for point in points:
            values = dict(zip(names, point.tolist(), strict=True))
            for _ in range(self._keys.retries + 1):
                folder = self._new_folder(values)
                if not isinstance(outcome := self._attempt(folder, values, self.describe_call(names, point)), Crash):
                    shutil.rmtree(folder, ignore_errors=True)
                    break
            outcomes.append(outcome)
        return outcomes

    def _new_folder(self, values: dict[str, float]) -> Path:
        try:
            if self._parent:
                self._parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="reliab-call-", dir=self._parent))
            for name in (*self._copied.values(), *self._templates):
                if Path(name).parent.parts:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name, copy in self._copied.items():
                shutil.copy(self.files[name], folder / copy)
            for name, template in self._templates.items():
                (folder / name).write_bytes(template.filled(values))
            (folder / INPUT_FILE).write_bytes(json.dumps(values).encode())
        except OSError as error:  # no fault of the model, so it must not count as one
            raise Halt(AnalysisError(f"Cannot set up a folder for a call of {self.label}: {error}.")) from None
        return folder

    def _attempt(self, folder: Path, values: dict[str, float], call: str) -> Outcome:
        program, *rest = self._arguments
        arguments = [fill(argument, values) for argument in rest]
        try:
            status = run_program(
                [sys.executable if program == THIS_PYTHON else program, *arguments],
                folder,
                folder / INPUT_FILE,
                self._keys.timeout,
            )
        except OSError as error:
            advice = "Give the program and each argument as an entry of its own; no shell is used."
            raise Halt(
                AnalysisError(f"{call} cannot start {quoted(program)}: {error.strerror}. {advice}{_traces(folder)}")
            ) from None
        if (
            shutil.disk_usage(folder).free < _LEAST_FREE_BYTES
        ):  # an output that was cut short may still read as a number
            raise Halt(AnalysisError(f"The disk that holds {folder} is full. Make room, or set the key folder."))
        if status is None:
            return Crash(f"ran past its time-out of {self._keys.timeout:g} s.{_traces(folder)}")
        if status:
            how = f"exited with status {status}" if status > 0 else f"was killed by signal {-status}"
            return Crash(f"{how}.{_traces(folder)}")
        try:
            return self._margin(
                values | {name: output.read(folder, name) for name, output in self._keys.outputs.items()}
            )
        except InputError as error:
            return Crash(f"left an output that cannot be read: {error}{_traces(folder)}")


def _is_file(name: str, names: Names) -> bool:
    return Path(name).as_posix() in (names.copies or ()) or os.path.isfile(names.folder / name)


def _modules_of(name: str, names: Names) -> dict[str, Path]:
    """What a file imports from beside it, if it is a Python script."""
    script = names.file(name)
    with reading(script), open(script, "rb") as stream:
        is_python = name.endswith(".py") or re.match(rb"#!.*python", stream.readline(200))
    found = imported_files(script) if is_python else []
    besides = ((Path(name).parent / path.relative_to(script.parent)).as_posix() for path in found)
    return {beside: names.file(beside) for beside in besides}


def _traces(folder: Path) -> str:
    lines = []
    with suppress(OSError), open(folder / STDERR, "rb") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - 4000, 0))
        lines = stream.read().decode("utf-8", "replace").splitlines()[-_LAST_LINES:]
    ending = "".join(f"\n  {line}" for line in lines)
    return f"\nIts folder is kept: {folder}\nIts standard error {f'ends:{ending}' if lines else 'is empty.'}"
