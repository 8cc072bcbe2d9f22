"""The kinds ``surrogate.fit``, ``surrogate.boundary`` and ``surrogate.risk_map``."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from reliab import InputError
from reliab.extend import LimitStateAnalysis, LimitStateKeys, Problems, TableKeys, quoted, under
from reliab.keys import Measure, PerHour
from reliab.quantities import Trust
from reliab.solvers import LimitStateResult, solve
from reliab.study import Block, Kind, Run, Scope, Table, Task, Text
from surrogates.box_learning import (
    LearningSettings,
    RiskMap,
    accuracy_notices,
    boundary_state,
    learn_state,
    map_risk,
    parameter_box,
)
from surrogates.classifier import DEGREE, PENALTY, Kernel
from surrogates.fitting import Method, fit_columns, read_runs
from surrogates.section import describe_surrogate
from surrogates.surrogate import Surrogate

Range = Annotated[list[float | str], Field(min_length=2, max_length=2)]


def _unit(scope: Scope, name: str) -> str:
    return scope.names.look_up(name).dimension.si_unit


def _range(scope: Scope, name: str, ends: Range) -> list[float]:
    return [Measure(_unit(scope, name)).read(end, scope.names) for end in ends]


def _on_surrogate(surrogate: Surrogate, result: LimitStateResult, calls: int) -> LimitStateResult:
    """The result of solving a surrogate, with the calls of the true g in place of the surrogate's."""
    faults, vectors = accuracy_notices(surrogate), len(surrogate.support_vectors)
    return replace(
        result,
        trust=Trust.UNRELIABLE if faults else result.trust,
        warnings=(*result.warnings, *faults),
        method=f"{result.method} on {surrogate.method}",
        calls=calls,
        stages=(),
        checks=surrogate.scores | ({"support_vectors": vectors} if vectors else {}),
        attachment=surrogate,
    )


def _describe(result: LimitStateResult, scope: Scope) -> Iterator[Block]:
    index = "" if result.beta is None else f" The reliability index is {result.beta:.4g}."
    yield Text(f"Solved by {result.method}, in {result.calls:,} calls of the true g.{index}")
    units = {name: _unit(scope, name) for name in result.attachment.names}
    for point in result.design_points[:1]:
        rows = [(name, x, units[name], point.u[name]) for name, x in point.x.items() if name in units]
        yield Table("Design point: the most probable failure", ("Input", "Value", "Unit", "u"), rows)
    yield from describe_surrogate(result.attachment, units)


class FitKind(Kind, TableKeys):
    """A surrogate from a table of runs, and the probability of failure on it."""

    inputs: Annotated[list[str], Field(min_length=1)] | None = None
    """The inputs that the table has columns for. By default these are all random inputs of the study."""
    method: Method = "kriging"
    """The kind of surrogate. A response surface is one quadratic over all runs."""
    kernel: Kernel = "gaussian"
    """The kernel of a support vector machine."""
    demands: PerHour | None = None
    """How often the system is put to the test. The result then has a rate."""

    def prepare(self, scope: Scope) -> Task:
        names = self.inputs or list(scope.inputs.laws)
        if not names:
            raise InputError("the study has no random input. Declare one for each column of the runs but g.")
        with under("inputs"):
            units = {name: _unit(scope, name) for name in names}
        columns = read_runs(self.table(), names, scope.inputs.constants, units)
        for name in scope.inputs.laws.keys() & columns.keys():
            if columns[name].min() == columns[name].max():
                raise InputError(f"the random input {quoted(name)} has one value in all runs. Add runs that vary it.")

        def run(run: Run) -> LimitStateResult:
            surrogate = fit_columns(columns, self.method, self.kernel)
            return _on_surrogate(surrogate, solve(surrogate, scope.inputs, demands_per_h=self.demands, rng=run.rng), 0)

        return Task(
            run=run,
            gives=frozenset({"probability"} if self.demands is None else {"probability", "rate"}),
            feeds="enabler" if self.demands is None else "initiator",
            describe=partial(_describe, scope=scope),
            random_inputs=frozenset(names).intersection(scope.inputs.laws),
        )


class _OverBox(LimitStateKeys):
    """The keys of a limit state, and those of the learning."""

    method: str | dict[str, Any] = "form"
    """The method that solves the limit state: on the classifier for a boundary, and at each point for a risk map."""
    first: int = 10
    """The number of random points that are labelled first."""
    rounds: int = 10
    """The number of rounds in which points near the boundary are added."""
    batch: int = 5
    """The number of points in each round."""
    tests: int = 50
    """The number of further points that only score the classifier."""
    kernel: Kernel = "polynomial"
    """The kernel of the support vector machine."""
    degree: int = DEGREE
    """The degree of the polynomial kernel."""
    penalty: Annotated[float, Measure(above=0)] = PENALTY
    """The penalty C for a point on the wrong side."""

    @property
    def learning(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(LearningSettings)}

    def limit_state(self, scope: Scope) -> LimitStateAnalysis:
        LearningSettings(**self.learning)
        return super().limit_state(scope)


def _random_inputs(hazard: LimitStateAnalysis) -> frozenset[str]:
    return hazard.named_inputs.intersection(hazard.inputs.laws)


class BoundaryKind(_OverBox):
    """An SVM of the limit state over a box of its inputs, and the probability of failure on it."""

    box: dict[str, Range]
    """The range of each random input, as [low, high]."""

    def prepare(self, scope: Scope) -> Task:
        hazard, problems, box = self.limit_state(scope), Problems(), {}
        for name, ends in self.box.items():
            with problems.under("box", name):
                box[name] = _range(scope, name, ends)
        for name in sorted(_random_inputs(hazard) - set(self.box)):
            problems.add(f"has no range for the random input {quoted(name)}. Add one.", "box")
        problems.raise_any()
        margin = hazard.margin
        boundary_state(margin, box, scope.inputs.constants)

        def run(run: Run) -> LimitStateResult:
            state = boundary_state(margin, box, scope.inputs.constants, max_calls=hazard.max_calls, on_nan=self.on_nan)
            surrogate = learn_state(state, box, LearningSettings(**self.learning), run.rng)
            result = replace(hazard, margin=surrogate).solve(run.rng, max_calls=None)
            result = replace(
                result,
                probability=replace(result.probability, basis=margin.basis(), given=margin.given()),
                warnings=(*result.warnings, *margin.caveats()),
                assumptions=(*margin.assumptions(), *result.assumptions),
            )
            return _on_surrogate(surrogate, result, state.calls)

        return Task(
            run=run,
            gives=hazard.gives,
            feeds="enabler" if self.demands is None else "initiator",
            describe=partial(_describe, scope=scope),
            random_inputs=_random_inputs(hazard),
            warnings=hazard.warnings,
        )


class RiskMapKind(_OverBox):
    """An SVM of where the reliability index is high enough, over parameters of the inputs' laws."""

    vary: dict[str, dict[str, Range]]
    """For some random inputs, a range of their `mean`, of their `std`, or of both."""
    least_beta: Annotated[float, Measure()] = 3.0
    """The map separates the points at which the reliability index is above this one from the others."""
    first: int = 20
    """The number of random points that are labelled first."""

    def prepare(self, scope: Scope) -> Task:
        hazard, problems = self.limit_state(scope), Problems()
        if self.demands is not None:
            problems.add("a risk map gives no rate. Remove this key.", "demands")
        if self.characteristic is not None:
            problems.add("a risk map gives no partial factors. Remove this key.", "characteristic")
        vary: dict[str, dict[str, list[float]]] = {name: {} for name in self.vary}
        for name, ranges in self.vary.items():
            for key, ends in ranges.items():
                with problems.under("vary", name, key):
                    vary[name][key] = _range(scope, name, ends)
        problems.raise_any()
        parameter_box(scope.inputs.only(_random_inputs(hazard)), vary)
        units = {f"{name}.{key}": _unit(scope, name) for name in vary for key in vary[name]}
        keywords = {"least_beta": self.least_beta, "settings": hazard.settings, **self.learning}
        return Task(
            run=lambda run: map_risk(hazard.margin, scope.inputs, vary, rng=run.rng, **keywords),
            describe=partial(_describe_map, units=units),
            random_inputs=_random_inputs(hazard),
            warnings=hazard.warnings,
        )


def _describe_map(result: RiskMap, units: Mapping[str, str]) -> Iterator[Block]:
    beta = f"{result.least_beta:g}"
    yield Text(f"The map rests on {result.analyses} analyses, with {result.calls:,} calls in all.")
    yield from describe_surrogate(result.attachment, units, "The risk map", (f"β > {beta}", f"β ≤ {beta}"))
    columns = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
    yield Table(f"Points at which β = {beta}", columns, [list(point.values()) for point in result.boundary])
