"""The keys python, command and fmu."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from reliab.errors import InputError, quoted, under
from reliab.keys import Keys
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.margins.simulators.command import Command, CommandKeys
from reliab.margins.simulators.fmu import Fmu, FmuKeys
from reliab.margins.simulators.python_code import BATCH_SIZE, PythonCode, imported_files
from reliab.margins.simulators.simulator import Simulator

SIMULATOR_KEYS = ("python", "command", "fmu")


class PythonKeys(Keys):
    """`function` is file.py:name. `files` are the data files that it reads."""

    function: str
    batched: bool | None = None
    batch_size: Annotated[int, Field(ge=1)] = BATCH_SIZE
    files: list[str] = Field(default_factory=list)


class SimulatorKeys(Keys):
    """Each has a short form: its main key alone."""

    python: PythonKeys | str | None = None
    command: CommandKeys | list[str | int | float] | None = None
    fmu: FmuKeys | str | None = None

    def simulator_keys(self) -> list[str]:
        return [key for key in SIMULATOR_KEYS if getattr(self, key) is not None]

    def simulator(self, names: Names) -> Simulator:
        """This reads and imports the user's code, so ask first whether that is allowed."""
        if len(given := self.simulator_keys()) != 1:
            raise InputError(f"give exactly one of {', '.join(SIMULATOR_KEYS)}.")
        with under(given[0]):
            if (command := self.command) is not None:
                return Command(
                    command if isinstance(command, CommandKeys) else read_keys(CommandKeys, {"run": command}, names),
                    names,
                )
            if (fmu := self.fmu) is not None:
                return Fmu(fmu if isinstance(fmu, FmuKeys) else FmuKeys(file=fmu), names)
            return _python(
                self.python if isinstance(self.python, PythonKeys) else PythonKeys(function=str(self.python)), names
            )


def _python(keys: PythonKeys, names: Names) -> PythonCode:
    file, _, function = keys.function.rpartition(":")
    if not file or not function.isidentifier():
        raise InputError(f"got {quoted(keys.function)}. Write the file and the function, as in model.py:margin.")
    script = names.file(file)
    neighbours = [(Path(file).parent / path.relative_to(script.parent)).as_posix() for path in imported_files(script)]
    files = {name: names.file(name) for name in (file, *neighbours, *keys.files)}
    return PythonCode(keys.function, files, batched=keys.batched, batch_size=keys.batch_size)


def simulator(**keys: Any) -> Simulator:
    """Your own simulator as a margin for `solve`, from one of the study keys python, command and fmu.

    Paths are relative to the current folder.
    """
    names = Names()
    return read_keys(SimulatorKeys, keys, names).simulator(names)
