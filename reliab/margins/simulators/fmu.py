"""A Functional Mock-up Unit as a simulator, through FMPy. It runs in a process of its own."""

import math
import zipfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliab.errors import AnalysisError, Halt, InputError, Problems, ReliabError, quoted, suggest, under
from reliab.files.access import check_inside
from reliab.files.limits import DECOMPRESSED_BYTES
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.margins.margin import require_inputs
from reliab.margins.simulators.fmu_start_values import Variable
from reliab.margins.simulators.model_files import folder_to_write_in
from reliab.margins.simulators.outputs import OutputMargin, Take, take_one
from reliab.margins.simulators.shared_runs import OutputSimulator, Readings
from reliab.margins.simulators.simulator import Crash, Request, Untrustworthy
from reliab.quantities import Notice
from reliab.workers.children import Lost, Recipe
from reliab.workers.hosted.fmu_model import (
    Experiment,
    FmuModel,
    SecondCall,
    Series,
    StartValue,
    StateLeft,
    difference_between,
)
from reliab.workers.idle_children import child_for

# Version 0.1.0 let FMPy widen a declared step until no more than so many were left.
_STEPS_OF_FMPY = 1000
_Setting = Annotated[float, Measure("s", above=0, is_setting=True)]


class FmuOutput(Keys):
    """A variable of the FMU, by default the one of the output's name, and which of its values in time."""

    variable: str | None = None
    """The name in the FMU. By default it is the name of this output. It must hold one number."""
    take: Take = "last"
    """Which of the values in time to take."""


class FmuKeys(Keys):
    """`with` gives variables of the FMU their start values: numbers, quantities in SI, or names of inputs."""

    file: str
    """The FMU."""
    with_: Annotated[dict[str, str | float | int | bool] | None, Field(alias="with")] = None
    """Start values of parameters, inputs and states. Each is a number, a quantity, the name of an input, a text, or an
    item of an enumeration. By default, each parameter with the name of an input gets its value.
    """
    outputs: Annotated[dict[str, FmuOutput], Field(min_length=1)] = Field(default_factory=lambda: {"g": FmuOutput()})
    """The variables to read, each by a name of your own. The default is the variable g."""
    margin: str | None = None
    """A formula of the outputs and the inputs, which gives g. By default g is the only output."""
    stop_time: Annotated[float, Measure("s", above=0)] | None = None
    """The end of the simulation. By default it is the one that the FMU declares."""
    step: _Setting | None = None
    """The time between two readings of the outputs. By default it is the one that the FMU declares."""
    timeout: _Setting | None = None
    """The longest time for one call. It also ends a step that hangs."""
    new_instance: bool = False
    """Make a new instance for each call, and use no reset."""
    logs: str | None = None
    """A folder that keeps all that the FMU prints. Without it, a log is kept only if a call fails."""


class Fmu(OutputSimulator[FmuOutput]):
    """Each worker loads the FMU once, and resets it between calls."""

    def __init__(self, keys: FmuKeys, names: Names) -> None:
        self._keys, margin = keys, OutputMargin(keys.margin, keys.outputs)
        with under("file"):
            description = _description(path := names.file(keys.file), keys.file)
        variables = {variable.name: Variable.of(variable) for variable in description.modelVariables}
        numbers = {variable.name for variable in description.modelVariables if _is_a_number(variable)}
        self._settable = {name: variable for name, variable in variables.items() if variable}
        # The variables that get an input's value, and those that get a fixed one.
        self._bound: dict[str, str] = {}
        self._fixed: dict[str, StartValue] = {}
        problems = Problems()
        outputs = {name: FmuOutput(variable=own.variable or name, take=own.take) for name, own in keys.outputs.items()}
        for name, output in outputs.items():
            if output.variable not in variables:
                advice = suggest(output.variable, variables)
                problems.add(f"the FMU has no variable {quoted(output.variable)}. {advice}", "outputs", name)
            elif output.variable not in numbers:
                message = f"{quoted(output.variable)} holds no single number. Choose another variable."
                problems.add(message, "outputs", name)
        for name, written in (keys.with_ or {}).items():
            with problems.under("with", name):
                self._add_start_value(name, written, names)
        with problems.under():
            self._times = _Times(description, keys)
        with problems.under("logs"):
            logs = folder_to_write_in(keys.logs, names)
        problems.raise_any()
        settings = keys.model_dump(exclude={"timeout", "new_instance", "logs"}) | self._times.corrections
        settings |= {"new_instance": True} if keys.new_instance else {}
        # The text of a formula stays the same when its constants change.
        computed = {name: x for name, x in self._fixed.items() if x != self._without_constants(name)}
        settings |= {"computed": computed} if computed else {}
        super().__init__(keys.file, ["fmu", settings], {keys.file: path}, patience=str(keys.timeout))
        of_runs = [self._bound, self._fixed, keys.with_ is None, self._times.stop_s, self._times.step_s]
        self._share(["fmu", of_runs, keys.new_instance], outputs, margin)
        path = self.files[keys.file]
        self._recipe = Recipe(FmuModel, (path, keys.new_instance), self.runs_digest, path.parent, logs)
        # An FMU may keep state outside its instances. Then only a new process clears it. None until that is tested.
        self._needs_new_process: bool | None = None

    def _add_start_value(self, name: str, written: StartValue, names: Names) -> None:
        if (variable := self._settable.get(name)) is None:
            advice = suggest(name, self._settable)
            raise InputError(f"the FMU has no parameter, input or state {quoted(name)} with a start value. {advice}")
        if variable.names_an_input(written, names):
            self._bound[name] = str(written)
        else:
            self._fixed[name] = variable.constant(written, names)

    def is_slow(self) -> bool:
        return True

    def _without_constants(self, name: str) -> StartValue | None:
        with suppress(InputError):
            return self._settable[name].constant((self._keys.with_ or {})[name], Names())
        return None

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        if not (named := self._binding(available).values()) and self._keys.with_ is None:
            raise InputError('no input has the name of one of the FMU\'s parameters. Join them under "with".')
        return require_inputs(dict.fromkeys([*named, *self._margin.input_names(available)]), available, "the FMU")

    def assumptions(self) -> tuple[str, ...]:
        if self._takes_extremes() and self._times.step_s:
            return (f"The FMU's outputs are read every {self._times.step_s:g} s. A shorter peak may be missed.",)
        return ()

    def caveats(self) -> tuple[Notice, ...]:
        if self._takes_extremes() and self._times.is_step_guessed:
            message = "The FMU declares no step, so a peak may fall between the samples. Set the key step."
            return (Notice("step_not_given", message),)
        return ()

    def state(self) -> object:
        return self._needs_new_process

    def note(self, state: object) -> None:
        if isinstance(state, bool):
            self._needs_new_process = self._needs_new_process or state

    def _takes_extremes(self) -> bool:
        return any(output.take != "last" for output in self._keys.outputs.values())

    def _binding(self, names: Collection[str]) -> dict[str, str]:
        if self._keys.with_ is not None:
            return self._bound
        return {name: name for name, variable in self._settable.items() if variable.is_parameter and name in names}

    def _sent(self, names: tuple[str, ...]) -> tuple[str, ...]:
        bound = set(self._binding(names).values())
        return tuple(name for name in names if name in bound)

    def _check_request(self, request: Request) -> None:
        try:
            for variable, name in self._binding(request.names).items():
                for number in np.unique(request.points[:, request.names.index(name)]).tolist():
                    self._settable[variable].value(number)
        except InputError as error:
            raise Halt(InputError(f"{self.label}: the variable {error}")) from None

    def _run_once(self, values: dict[str, float], outputs: Mapping[str, tuple[str, FmuOutput]]) -> Readings | Crash:
        starts = {name: self._settable[name].value(values[x]) for name, x in self._binding(values).items()}
        variables = {key: output.variable or name for key, (name, output) in outputs.items()}
        recorded = tuple(dict.fromkeys(variables.values()))
        experiment = Experiment(self._fixed | starts, recorded, self._times.stop_s, self._times.step_s)
        if isinstance(found := self._simulate(experiment), StateLeft) and found.spares_earlier_calls:
            self._needs_new_process = True
            found = self._simulate(experiment)
        if isinstance(found, StateLeft):
            raise Untrustworthy(self._refusal(found))
        if isinstance(found, Crash):
            return found
        return {key: take_one(found[variables[key]], output.take) for key, (_, output) in outputs.items()}

    def _simulate(self, experiment: Experiment) -> Series | StateLeft | Crash:
        if not isinstance(found := self._ask_a_process(experiment), SecondCall):
            return found
        if self._needs_new_process is not None:
            return found.series
        afresh = self._ask_a_process(experiment, is_new=True)
        assert not isinstance(afresh, SecondCall)
        if isinstance(afresh, dict):
            self._needs_new_process = difference_between(found.series, afresh) is not None
        return afresh

    def _ask_a_process(
        self, experiment: Experiment, *, is_new: bool = False
    ) -> Series | SecondCall | StateLeft | Crash:
        is_loaded = False
        try:
            with child_for(self._recipe, self._keys.timeout, is_new=is_new or bool(self._needs_new_process)) as child:
                is_loaded = True
                found = child.ask(FmuModel.call, experiment, timeout_s=self._keys.timeout)
                outcome = Crash(found + child.traces()) if isinstance(found, str) else found
                if is_new or self._needs_new_process or isinstance(found, StateLeft):
                    child.end()
                return outcome
        except Lost as lost:
            if is_loaded:
                return Crash(lost.reason, lost.is_interrupt)
            raise Halt(AnalysisError(f"The loading of {self.label} {lost.reason}")) from None
        except ReliabError as error:
            raise Halt(error) from None

    def _refusal(self, found: StateLeft) -> AnalysisError:
        starts = ", ".join(f"{name} = {value!r}" for name, value in found.experiment.start_values.items())
        advice = "Set new_instance: true." if not self._keys.new_instance else "Run it as a command."
        return AnalysisError(
            f"{self.label} keeps state from one call to the next, although it is reset. The call at {starts} was "
            f"repeated: {found.difference}. {advice}"
        )


class _Times:
    """When a call stops, and its step. `corrections` are those in which version 0.1.0 differed."""

    def __init__(self, description: Any, keys: FmuKeys) -> None:
        experiment, stepped = description.defaultExperiment, description.coSimulation
        start_s = float((experiment and experiment.startTime) or 0)
        declared_stop = experiment and experiment.stopTime
        self.stop_s: float = keys.stop_time or float(declared_stop or start_s + 1)
        if (span_s := self.stop_s - start_s) <= 0:
            raise InputError(f"the FMU starts at {start_s:g} s. Give a later time.", "stop_time")
        declared_s = float((stepped and stepped.fixedInternalStepSize) or (experiment and experiment.stepSize) or 0)
        is_fine = declared_s > 0 and span_s / declared_s > _STEPS_OF_FMPY
        # Without co-simulation, a solver chooses its own steps, and FMPy records up to 1,000 values.
        self.step_s: float | None = keys.step or (declared_s if declared_s > 0 and (stepped or is_fine) else None)
        self.is_step_guessed = not keys.step and declared_s <= 0
        self.corrections = {"step": self.step_s} if is_fine and not keys.step else {}
        if start_s and not (keys.stop_time or declared_stop):
            self.corrections["stop_time"] = self.stop_s
        if stepped and not stepped.canHandleVariableCommunicationStepSize:
            self._require_whole_steps(span_s)

    def _require_whole_steps(self, span_s: float) -> None:
        from fmpy.util import auto_interval

        steps = span_s / (self.step_s or auto_interval(span_s))
        if math.isclose(steps, round(steps), rel_tol=1e-9):
            return
        if self.step_s:
            message = f"the FMU takes only whole steps, but {span_s:g} s are {steps:.6g} steps of {self.step_s:g} s."
            raise InputError(f"{message} Change step or stop_time.", "step")
        self.step_s = self.corrections["step"] = span_s / math.ceil(steps)


def _is_a_number(described: Any) -> bool:
    return not described.shape and described.type not in ("String", "Binary", "Clock")


def _description(path: Path, name: str) -> Any:
    try:
        import fmpy
    except ImportError:
        raise InputError('an FMU needs FMPy. Install reliab with its extra: pip install ".[fmu]".') from None
    check_inside(path)
    try:
        with zipfile.ZipFile(path) as archive:
            DECOMPRESSED_BYTES.check(sum(member.file_size for member in archive.infolist()))
        return fmpy.read_model_description(str(path), validate=False)
    except Exception as error:  # FMPy raises plain exceptions
        raise InputError(f"cannot read {quoted(name)} as an FMU: {error}") from None
