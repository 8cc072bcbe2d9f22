"""A Functional Mock-up Unit as a simulator, through FMPy."""

import math
import shutil
import threading
import zipfile
from collections.abc import Collection
from multiprocessing.util import Finalize
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliab.errors import AnalysisError, Halt, InputError, Problems, quoted, suggest, under
from reliab.files.limits import DECOMPRESSED_BYTES
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.margins.margin import require_inputs
from reliab.margins.simulators.outputs import OutputMargin, Take, take_one
from reliab.margins.simulators.simulator import Crash, Outcome, Simulator
from reliab.quantities.arrays import Floats

_Seconds = Annotated[float, Measure("s", above=0)]


class FmuOutput(Keys):
    """A variable of the FMU, by default the one of the output's name, and which of its values in time."""

    variable: str | None = None
    take: Take = "last"


class FmuKeys(Keys):
    """`with` gives variables of the FMU their start values: numbers, quantities in SI, or names of inputs."""

    file: str
    with_: Annotated[dict[str, str | float | int | bool] | None, Field(alias="with")] = None
    outputs: Annotated[dict[str, FmuOutput], Field(min_length=1)] = Field(default_factory=lambda: {"g": FmuOutput()})
    margin: str | None = None
    stop_time: _Seconds | None = None
    step: _Seconds | None = None
    timeout: _Seconds | None = None


class _Instances(threading.local):
    """One instance of each FMU per worker, by digest."""

    def __init__(self) -> None:
        self.kept: dict[str, tuple[str, Any, Any]] = {}


_instances = _Instances()


class Fmu(Simulator):
    """Each worker loads the FMU once, and resets it between calls."""

    def __init__(self, keys: FmuKeys, names: Names) -> None:
        try:
            import fmpy
        except ImportError:
            raise InputError('an FMU needs FMPy. Install reliab with its extra: pip install ".[fmu]".') from None
        self._keys, self._margin = keys, OutputMargin(keys.margin, keys.outputs)
        with under("file"):
            path = names.file(keys.file)
            try:
                with zipfile.ZipFile(path) as archive:
                    DECOMPRESSED_BYTES.check(sum(member.file_size for member in archive.infolist()))
                description = fmpy.read_model_description(str(path), validate=False)
            except Exception as error:  # FMPy raises plain exceptions
                raise InputError(f"cannot read {quoted(keys.file)} as an FMU: {error}") from None
        variables = {variable.name: variable for variable in description.modelVariables}
        self._settable = [name for name, variable in variables.items() if variable.causality in ("parameter", "input")]
        self._stop_s = keys.stop_time or float(getattr(description.defaultExperiment, "stopTime", None) or 1.0)
        self._variables = {name: output.variable or name for name, output in keys.outputs.items()}
        self._starts: dict[str, Any] = {}
        problems = Problems()
        for name, variable in self._variables.items():
            if variable not in variables:
                problems.add(
                    f"the FMU has no variable {quoted(variable)}. {suggest(variable, variables)}", "outputs", name
                )
        for name, written in (keys.with_ or {}).items():
            with problems.under("with", name):
                if name not in self._settable:
                    raise InputError(
                        f"the FMU has no parameter or input {quoted(name)}. {suggest(name, self._settable)}"
                    )
                is_quantity = isinstance(written, str) and not names.is_name(written)
                self._starts[name] = names.constant(written).si if is_quantity else written
        problems.raise_any()
        settings = ["fmu", keys.model_dump(exclude={"timeout"})]
        super().__init__(keys.file, settings, {keys.file: path}, patience=str(keys.timeout))

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        named = [value for value in self._starts.values() if isinstance(value, str)]
        if self._keys.with_ is None and not (named := [name for name in self._settable if name in available]):
            raise InputError('no input has the name of one of the FMU\'s parameters. Join them under "with".')
        return require_inputs(dict.fromkeys([*named, *self._margin.input_names(available)]), available, "the FMU")

    def run(self, names: tuple[str, ...], points: Floats) -> list[Outcome]:
        return [self._simulate(dict(zip(names, point, strict=True))) for point in points.tolist()]

    def _simulate(self, values: dict[str, float]) -> Outcome:
        import fmpy

        starts = {name: values[x] if isinstance(x, str) else x for name, x in self._starts.items()}
        if self._keys.with_ is None:
            starts = {name: values[name] for name in self._settable if name in values}
        folder, description, instance = (
            _instances.kept.pop(self.digest) if self.digest in _instances.kept else self._load()
        )
        try:
            found = fmpy.simulate_fmu(
                folder,
                stop_time=self._stop_s,
                output_interval=self._keys.step,
                start_values=starts,
                output=list(dict.fromkeys(self._variables.values())),
                timeout=self._keys.timeout,
                model_description=description,
                fmu_instance=instance,
            )
            instance.reset()
        except Exception as error:  # after an error the standard allows no further use of the instance
            shutil.rmtree(folder, ignore_errors=True)
            return Crash(f"failed: {error}")
        _instances.kept[self.digest] = folder, description, instance
        # FMPy returns what it has, without a word, when time runs out or the FMU gives up.
        if (reached := found["time"][-1]) < self._stop_s and not math.isclose(reached, self._stop_s, rel_tol=1e-9):
            return Crash(f"stopped at {reached:g} s of {self._stop_s:g} s: it gave up, or ran past its time-out.")
        series = {name: np.asarray(found[variable], dtype=float) for name, variable in self._variables.items()}
        return self._margin(values | {name: take_one(x, self._keys.outputs[name].take) for name, x in series.items()})

    def _load(self) -> tuple[str, Any, Any]:
        import fmpy

        self.check_files()
        try:
            folder = fmpy.extract(str(self.files[self._keys.file]))
            Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)  # unlike atexit, this also runs in workers
            description = fmpy.read_model_description(folder, validate=False)
            return folder, description, fmpy.instantiate_fmu(folder, description)
        except Exception as error:
            raise Halt(AnalysisError(f"Cannot load {self.label} on this platform: {error}")) from None
