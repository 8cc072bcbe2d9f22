"""An external program as a simulator."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from reliab.errors import AnalysisError, Halt, InputError, quoted, under
from reliab.files import read_bytes, sha256
from reliab.files.access import unconfined
from reliab.files.same_files import Stamp, require_same_file, stamp
from reliab.files.text import reading
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.margins.margin import require_inputs
from reliab.margins.simulators.model_files import folder_to_write_in, keys_in, texts_in, with_its_modules
from reliab.margins.simulators.outputs import OutputKeys, OutputMargin
from reliab.margins.simulators.shared_runs import OutputSimulator, Readings
from reliab.margins.simulators.simulator import Crash, Request
from reliab.margins.simulators.templates import Placeholder, Template, fill, placeholders
from reliab.quantities import Notice
from reliab.quantities.arrays import Flags
from reliab.workers.processes import how_it_ended, is_interrupt, removed_if_killed
from reliab.workers.programs import STDERR, STDOUT, find_program, last_lines, run_program

INPUT_FILE, THIS_PYTHON = "input.json", "{{python}}"
_LEAST_FREE_BYTES = 2**16
_LONG_AGO_S = 1e9


class CommandKeys(Keys):
    """`run` is the program and its arguments. There and in templates, {{name}} stands for an input's value."""

    run: Annotated[list[str | int | float], Field(min_length=1)]
    """The program and its arguments. {{name}} becomes the value of that input. "{{python}}" as the program is the
    Python that runs reliab.
    """
    inputs: list[str] | None = None
    """Further inputs to send. All that are sent stand in input.json and on standard input."""
    templates: dict[str, str] = Field(default_factory=dict)
    """Files to write into the folder of each call. Each name maps to a template with {{name}}."""
    files: list[str] = Field(default_factory=list)
    """Files to copy into the folder of each call."""
    outputs: Annotated[dict[str, OutputKeys], Field(min_length=1)] = Field(default_factory=lambda: {"g": OutputKeys()})
    """The numbers to read after the call, each by its name. By default the program prints g, bare or as {"g": ...}."""
    margin: str | None = None
    """A formula of the outputs and the inputs, which gives g. By default g is the only output."""
    timeout: Annotated[float, Measure("s", above=0, is_setting=True)] | None = None
    """The longest time for one call. The program is then ended, with all that it started."""
    retries: Annotated[int, Field(ge=0, le=100)] = 0
    """How often a failed call is tried again."""
    folder: str | None = None
    """Where the folders of the calls are made. The default is the temporary folder of the system."""

    def check(self) -> None:
        for name in self.templates:
            if not _stays_inside(name):
                raise InputError(
                    "a filled template is written inside the call's folder. Give a plain name.", "templates", name
                )


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


class Command(OutputSimulator[OutputKeys]):
    """Each call runs in a new folder, with copies of the model's files. The folder is kept if the call fails."""

    def __init__(self, keys: CommandKeys, names: Names) -> None:
        self._keys, margin = keys, OutputMargin(keys.margin, keys.outputs)
        self._too_coarse: dict[Placeholder, None] = {}
        with under("folder"):
            self._parent = folder_to_write_in(keys.folder, names)
        self._program, *arguments = map(str, keys.run)
        with under("templates"):
            sources = {source: names.file(source) for source in keys.templates.values()}
        self._templates = {name: Template(read_bytes(sources[source])) for name, source in keys.templates.items()}
        with under("files"):
            files = {name: names.file(name) for name in keys.files}
        self._results = {_place(output.file) for output in keys.outputs.values()}
        written = self._results | set(map(_place, (INPUT_FILE, STDOUT, STDERR, *keys.templates)))
        files |= {name: names.file(name) for name in arguments if _place(name) not in written and _is_file(name, names)}
        for name in list(files):
            files |= _modules_of(name, names)
        self._copied = self._places_of_copies(files)
        self._arguments = [
            str(files[name].absolute()) if name in files and not _stays_inside(name) else name for name in arguments
        ]
        self._installed_hash = self._locate_program(files, names)
        self._words_in_code = {text for path in files.values() if path.suffix == ".py" for text in texts_in(path)}
        scripts = [path for name, path in files.items() if name in keys.run and path.suffix != ".py"]
        self._words_in_code |= keys_in(arguments, scripts)
        self._held_back = [name for name in keys.files if name not in self._copied]
        settings = keys.model_dump(exclude={"timeout", "retries", "folder"}) | {"program": self._installed_hash}
        if old_outputs := [name for name in files if _place(name) in self._results or name in self._held_back]:
            settings["not_copied"] = old_outputs
        label = " ".join(map(str, keys.run[:2]))
        # Version 0.1.0 stored a call as failed if a column held Fortran's numbers.
        tables = " tables" * any(output.column is not None for output in keys.outputs.values())
        super().__init__(
            label, ["command", settings], sources | files, patience=f"{keys.timeout} {keys.retries}{tables}"
        )
        of_runs = {key: value for key, value in settings.items() if key not in ("outputs", "margin")}
        self._share(["command", of_runs, self._copied], keys.outputs, margin)

    def _places_of_copies(self, files: Mapping[str, Path]) -> dict[str, str]:
        """An old output file is never copied: a call that writes nothing would seem to give its numbers."""
        places = {name: name if _stays_inside(name) else Path(name).name for name in files}
        listed: dict[str, str] = {}
        for name in self._keys.files:
            other = listed.setdefault(_place(places[name]), name)
            if other != name and sha256(files[other]) != sha256(files[name]):
                message = f"{quoted(other)} and {quoted(name)} would both be copied to {places[name]}. Rename one."
                raise InputError(message, "files")
        # A file from outside never takes the place of one from beside the study.
        inside_last = sorted(places, key=lambda name: (_stays_inside(name), name in self._keys.files))
        return {name: places[name] for name in inside_last if _place(places[name]) not in self._results}

    def _locate_program(self, files: dict[str, Path], names: Names) -> str | None:
        """A program beside the study joins `files`. Of an installed one, this gives the hash."""
        program = self._program
        if program == THIS_PYTHON:
            return None
        is_path = "/" in Path(program).as_posix() or program.startswith(".")
        installed = None if is_path and not Path(program).anchor else find_program(program)
        if installed is None and not Path(program).anchor and _is_file(program, names):
            files |= {program: names.file(program), **_modules_of(program, names)}
            self._program = str(files[program].absolute())
        with unconfined():
            return installed and sha256(installed)

    def is_slow(self) -> bool:
        return True

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        sent = self._named(available) or (available if self._keys.inputs is None else ())
        return require_inputs(dict.fromkeys([*sent, *self._margin.input_names(available)]), available, "the command")

    def assumptions(self) -> tuple[str, ...]:
        return tuple(
            f"{name} is an output of the program, so it is not copied into a call." for name in self._held_back
        )

    def caveats(self) -> tuple[Notice, ...]:
        advice = "Give it more digits, or only a width."
        return tuple(
            Notice("format_too_coarse", f"{field} rounds away much of {field.name}, or its changes. {advice}")
            for field in self._too_coarse
        )

    def check_files(self) -> None:
        super().check_files()
        if self._installed_hash:
            require_same_file(Path(find_program(self._program) or self._program), self._installed_hash)

    def _placeholders(self, names: Collection[str]) -> list[Placeholder]:
        texts = [*self._arguments, *(template.text for template in self._templates.values())]
        return list(dict.fromkeys(field for text in texts for field in placeholders(text, names)))

    def _named(self, names: Collection[str]) -> list[str]:
        return [*(field.name for field in self._placeholders(names)), *(self._keys.inputs or ())]

    def _sent(self, names: tuple[str, ...]) -> tuple[str, ...]:
        if not (named := self._named(names)) and self._keys.inputs is None:
            return names
        # A script may fetch an input of the margin's formula from input.json, without listing it.
        return tuple(name for name in names if name in named or name in self._words_in_code)

    def _check_request(self, request: Request) -> None:
        for field in (field for field in self._placeholders(request.names) if field.format):
            exact = np.unique(request.points[:, request.names.index(field.name)])
            try:
                sent = np.array([float(field.text(value)) for value in exact.tolist()])
            except InputError as error:
                raise Halt(error) from None
            if len(exact) > 1 == len(set(sent)) or (len(exact) and (abs(sent - exact) > 0.01 * abs(exact)).all()):
                self._too_coarse[field] = None

    def _may_replay(self, request: Request) -> Flags | bool:
        """Version 0.1.0 wrote 2e-05 to a template without a point, which a program may have misread."""
        placed = {field.name for own in self._templates.values() for field in placeholders(own.text, request.names)}
        rows = request.points[:, [name in placed for name in request.names]].tolist()
        return np.array([all("." in repr(value) for value in row) for row in rows], dtype=bool)

    def _run_once(self, values: dict[str, float], outputs: Mapping[str, tuple[str, OutputKeys]]) -> Readings | Crash:
        for _ in range(self._keys.retries + 1):
            folder = self._new_folder(values)
            with removed_if_killed(folder):
                given = {name: stamp(folder / name) for name in (*self._copied.values(), *self._templates)}
                outcome = self._execute(folder, values) or self._read(folder, outputs, given)
                if not isinstance(outcome, Crash):
                    shutil.rmtree(folder, ignore_errors=True)
                    break
        return outcome

    def _new_folder(self, values: dict[str, float]) -> Path:
        try:
            if self._parent:
                self._parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="reliab-call-", dir=self._parent)).absolute()
            for name in (*self._copied.values(), *self._templates):
                if Path(name).parent.parts:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name, copy in self._copied.items():
                shutil.copy(self.files[name], folder / copy)
            for name in self._results if self._copied else ():  # some file systems ignore the case of letters
                if (folder / name).is_file():
                    (folder / name).unlink()
            for name, template in self._templates.items():
                (folder / name).write_bytes(template.filled(values))
                if _place(name) in self._results:  # so that it shows whether the program wrote to it
                    os.utime(folder / name, (_LONG_AGO_S, _LONG_AGO_S))
            (folder / INPUT_FILE).write_bytes(json.dumps(values).encode())
        except OSError as error:  # no fault of the model, so it must not count as one
            raise Halt(AnalysisError(f"Cannot set up a folder for a call of {self.label}: {error}.")) from None
        return folder

    def _execute(self, folder: Path, values: dict[str, float]) -> Crash | None:
        program = sys.executable if self._program == THIS_PYTHON else find_program(self._program) or self._program
        arguments = [fill(argument, values) for argument in self._arguments]
        try:
            status = run_program([program, *arguments], folder, folder / INPUT_FILE, self._keys.timeout)
        except OSError as error:
            call = self.describe_call(tuple(values), np.array(list(values.values())))
            advice = "Give the program and each argument as an entry of its own; no shell is used."
            message = f"{call} cannot start {quoted(self._program)}: {error.strerror}. {advice}{_traces(folder)}"
            raise Halt(AnalysisError(message)) from None
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:  # an output that was cut short may read as a number
            raise Halt(AnalysisError(f"The disk that holds {folder} is full. Make room, or set the key folder."))
        if status is None:
            return Crash(f"ran past its time-out of {self._keys.timeout:g} s.{_traces(folder)}")
        return Crash(f"{how_it_ended(status)}.{_traces(folder)}", is_interrupt(status)) if status else None

    def _read(
        self, folder: Path, outputs: Mapping[str, tuple[str, OutputKeys]], given: Mapping[str, Stamp]
    ) -> Readings | Crash:
        """`given` are the files that the program got."""
        readings: Readings = {}
        given = {_place(name): before for name, before in given.items() if before}
        for key, (name, output) in outputs.items():
            is_own = key in self._own.values()
            try:
                place = _place(output.file)
                if place in given and (given[place] == stamp(folder / place) or not is_own):
                    raise InputError(f"the program did not write {output.file}.")
                readings[key] = output.read(folder, name)
            except InputError as error:
                if is_own:
                    return Crash(f"left an output that cannot be read: {error}{_traces(folder)}", is_of_an_output=True)
        return readings


def _place(name: str) -> str:
    """One spelling for all the paths that lead to one file."""
    return os.path.normcase(os.path.normpath(name))


def _is_file(name: str, names: Names) -> bool:
    return names.file_key(name) in (names.copies or ()) or os.path.isfile(names.folder / name)


def _modules_of(name: str, names: Names) -> dict[str, Path]:
    """What a file imports from beside it, if it is a Python script."""
    script = names.file(name)
    with reading(script), open(script, "rb") as stream:
        is_python = name.endswith(".py") or re.match(rb"#!.*python", stream.readline(200))
    return with_its_modules(name, names) if is_python else {}


def _traces(folder: Path) -> str:
    printed, errors = last_lines(folder / STDOUT), last_lines(folder / STDERR)
    output = f"\nIts standard output ends:{printed}" if printed else ""
    return f"\nIts folder is kept: {folder}{output}\nIts standard error {f'ends:{errors}' if errors else 'is empty.'}"
