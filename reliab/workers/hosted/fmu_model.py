"""A Functional Mock-up Unit, inside its own process."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliab.errors import AnalysisError
from reliab.workers.hosted.serving import Workplace

StartValue = float | int | bool | str
Series = dict[str, NDArray[np.float64]]

# The first call is repeated after so many calls. State may build up slowly, so once is not enough.
_REPEAT_AFTER = frozenset(4**power for power in range(2, 20))
# And after a call that widens the range of a variable by this share, since such a call may set a latch or a peak.
_NEW_RANGE = 0.05
# Of a variable's largest value. A solver that adds in parallel stays within it.
_ROUNDING = 1e-9
_MOST_REPEATS = 100


@dataclass(frozen=True)
class Experiment:
    start_values: dict[str, StartValue]
    variables: tuple[str, ...]
    stop_s: float
    step_s: float | None


@dataclass(frozen=True)
class StateLeft:
    """A call that gave other values when it was repeated. It may be that only the latest call is in doubt."""

    experiment: Experiment
    difference: str
    spares_earlier_calls: bool


@dataclass(frozen=True)
class SecondCall:
    """Only a new process can show whether this call began from state that the FMU keeps outside its instances."""

    series: Series


class FmuModel:
    def __init__(self, workplace: Workplace, path: Path, new_instance: bool) -> None:
        import fmpy

        self._workplace, self._new_instance = workplace, new_instance
        self._calls = self._checked_calls = 0
        self._ranges: dict[str, tuple[float, float]] = {}
        self._first: tuple[Experiment, Series] | None = None
        try:
            self._folder = fmpy.extract(str(path), unzipdir=str(workplace.folder / "fmu"))
            self._description = fmpy.read_model_description(self._folder, validate=False)
            self._instance: Any = fmpy.instantiate_fmu(self._folder, self._description)
        except Exception as error:  # FMPy raises plain exceptions
            raise AnalysisError(f"Cannot load {path.name} on this platform: {error}") from None

    def call(self, experiment: Experiment) -> Series | SecondCall | StateLeft | str:
        """The course of each variable, or why the call failed."""
        if isinstance(series := self._simulate(experiment), str):
            return series
        self._calls += 1
        is_extreme = self._widens_a_range(series)
        if self._first is None:  # its instance was new
            self._first, self._checked_calls = (experiment, series), 1
            return series
        if self._calls == 2 and not self._new_instance:
            # A peak that the first call left behind shows in the second alone.
            self._drop_instance()
            if not isinstance(afresh := self._simulate(experiment), str) and difference_between(series, afresh):
                self._use_new_instances()
                series = afresh
        if self._calls == 2:
            return self._repeat(*self._first) or SecondCall(series)
        if is_extreme or self._calls in _REPEAT_AFTER:
            return self._repeat(*self._first) or series
        return series

    def _repeat(self, experiment: Experiment, before: Series) -> StateLeft | None:
        # The latest call began from a state that is known to be clean, unless calls went by without a check.
        is_fresh, self._checked_calls = self._checked_calls == self._calls - 1, self._calls
        difference = difference_between(before, self._simulate(experiment))
        if difference and is_fresh and not self._new_instance:
            self._use_new_instances()
            difference = difference_between(before, self._simulate(experiment))
        return StateLeft(experiment, difference, is_fresh) if difference else None

    def _widens_a_range(self, series: Series) -> bool:
        widens = False
        for name, course in series.items():
            least, most = float(np.fmin.reduce(course)), float(np.fmax.reduce(course))
            low, high = self._ranges.setdefault(name, (least, most))
            if least < low - _NEW_RANGE * (high - low) or most > high + _NEW_RANGE * (high - low):
                self._ranges[name], widens = (min(low, least), max(high, most)), True
        return widens

    def _use_new_instances(self) -> None:
        self._new_instance = True
        self._drop_instance()

    def _simulate(self, experiment: Experiment) -> Series | str:
        import fmpy

        self._workplace.begin_call(0)
        try:
            self._instance = self._instance or fmpy.instantiate_fmu(self._folder, self._description)
            found = fmpy.simulate_fmu(
                self._folder,
                stop_time=experiment.stop_s,
                output_interval=experiment.step_s,
                start_values=experiment.start_values,
                output=list(experiment.variables),
                model_description=self._description,
                fmu_instance=self._instance,
                step_finished=None if self._description.coSimulation is None else _while_time_advances(),
            )
        except Exception as error:  # after an error the standard allows no further use of the instance
            self._drop_instance()
            return f"failed: {error}"
        self._prepare_next_call()
        # FMPy returns what it has, without a word, when the FMU gives up.
        if (reached := found["time"][-1]) < experiment.stop_s and not math.isclose(reached, experiment.stop_s):
            return f"stopped at {reached:g} s of {experiment.stop_s:g} s: the FMU gave up."
        return {variable: np.array(found[variable], dtype=float) for variable in experiment.variables}

    def _prepare_next_call(self) -> None:
        if not self._new_instance:
            with suppress(Exception):  # not every FMU can be reset
                self._instance.reset()
                return
        self._drop_instance()

    def _drop_instance(self) -> None:
        with suppress(Exception):
            self._instance.freeInstance()
        self._instance = None


def _while_time_advances() -> Callable[[float, object], bool]:
    """FMPy repeats a step that the FMU has discarded, without end. This stops it."""
    latest, repeats = -math.inf, 0

    def goes_on(time: float, _recorder: object) -> bool:
        nonlocal latest, repeats
        latest, repeats = time, repeats + 1 if time == latest else 0
        return repeats < _MOST_REPEATS

    return goes_on


def difference_between(before: Series, again: Series | str) -> str | None:
    if isinstance(again, str):
        return f"it ran to its end at first, and then {again.rstrip('.')}"
    for name, first in before.items():
        if first.shape != again[name].shape:
            return f"it took {len(first)} steps at first, and then {len(again[name])}"
        scale = np.abs(first[np.isfinite(first)]).max(initial=0)
        if (differs := ~np.isclose(first, again[name], rtol=0, atol=_ROUNDING * scale, equal_nan=True)).any():
            return f"{name} was {first[differs][-1]:.10g} at first, and then {again[name][differs][-1]:.10g}"
    return None
