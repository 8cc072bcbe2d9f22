"""The keys python, command and fmu."""

from typing import Any

from reliab.errors import InputError, under
from reliab.keys import Keys
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.margins.simulators.command import Command, CommandKeys
from reliab.margins.simulators.fmu import Fmu, FmuKeys
from reliab.margins.simulators.python_file import PythonFile, PythonKeys
from reliab.margins.simulators.simulator import Simulator

SIMULATOR_KEYS = ("python", "command", "fmu")


class SimulatorKeys(Keys):
    """Each has a short form: its main key alone."""

    python: PythonKeys | str | None = None
    """A Python function that gives the margin, as file.py:function. It needs --allow-code."""
    command: CommandKeys | list[str | int | float] | None = None
    """A program that gives the margin. A list is short for its key `run`. It needs --allow-code."""
    fmu: FmuKeys | str | None = None
    """A Functional Mock-up Unit that gives the margin. It needs --allow-code."""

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
            python = self.python
            return PythonFile(python if isinstance(python, PythonKeys) else PythonKeys(function=str(python)), names)


def simulator(**keys: Any) -> Simulator:
    """Make your own simulator into a margin for `solve`.

    Parameters
    ----------
    **keys
        One of `python`, `command` and `fmu`, as a study file holds it. Paths are relative to the current folder.

    Returns
    -------
    Margin

    Examples
    --------
    >>> import pathlib, reliab
    >>> _ = pathlib.Path("beam.py").write_text("def margin(load): return 3 - load")
    >>> beam = reliab.simulator(python="beam.py:margin")
    >>> round(reliab.solve(beam, {"load": reliab.Normal(mean=0, std=1)}, method="form").beta, 6)
    3.0
    """
    names = Names()
    return read_keys(SimulatorKeys, keys, names).simulator(names)
