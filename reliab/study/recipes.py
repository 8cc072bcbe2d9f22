"""Makes analyses and targets from their keys, at the values of one run."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reliab.errors import InputError, KeyPath, under
from reliab.keys.names import Varied
from reliab.keys.schema import read_keys
from reliab.risk.model.analysis import Analysis
from reliab.risk.model.values import Parameter, Setting
from reliab.safety import Target
from reliab.study.kind import EngineKind, Kind, Scope
from reliab.study.recorded_inputs import RecordedInputs
from reliab.study.target_keys import TargetKeys, rate_unit
from reliab.study.task_analysis import TaskAnalysis
from reliab.study.written_values import with_values, written_numbers


def analysis_of(kind: Kind, scope: Scope) -> Analysis:
    if isinstance(kind, EngineKind):
        return kind.prepare(scope)
    inputs = RecordedInputs(scope.inputs)
    return TaskAnalysis.of(kind, kind.prepare(replace(scope, inputs=inputs)), inputs)


@dataclass(frozen=True)
class KindRecipe:
    """`scope` is that of the study as written."""

    kind: type[Kind]
    written: Mapping[str, Any]
    scope: Scope

    @property
    def place(self) -> KeyPath:
        return "analyses", self.scope.name

    def prepare(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Analysis:
        inputs = setting.inputs
        with under(*self.place), setting.names.reading(*self.place):
            kind = read_keys(self.kind, with_values(self.written, self.place, setting.values), setting.names)
            return analysis_of(kind, replace(self.scope, names=setting.names, inputs=inputs, analyses=analyses))

    def parameters(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Iterator[Parameter]:
        """The numbers that the kind reads as quantities. It refuses a quantity as a name, a count or a setting."""
        numbers = {number.path: number for number in written_numbers(self.written, self.place, setting.names)}

        def refused(paths: Collection[KeyPath]) -> set[KeyPath]:
            probes = {path: Varied(numbers[path].quantity.number, numbers[path].quantity.unit) for path in paths}
            try:
                self.prepare(Setting(setting.names, probes, lambda: setting.inputs), analyses)
            except InputError as error:
                return {problem.path for problem in error.problems}
            except (TypeError, ValueError):  # a key of a plug-in that takes anything
                return {self.place}
            return set()

        is_testable = not refused(())
        while is_testable and numbers and (places := refused(numbers)):
            near = [path for path in numbers if any(path[:depth] in places for depth in range(len(path) + 1))]
            near = near or list(numbers)
            for path in [p for p in near if p in places] or [p for p in near if refused([p])] or near:
                del numbers[path]
        return iter(numbers.values())


@dataclass(frozen=True)
class WrittenTarget:
    written: Mapping[str, Any]

    def target(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Target:
        return read_keys(TargetKeys, self.written, setting.names).target(
            analyses, rate_unit(self.written, setting.names)
        )
