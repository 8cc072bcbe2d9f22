"""Study keys of a limit state."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from reliab import plugins
from reliab.errors import InputError, Problem, Problems, quoted, suggest, under
from reliab.keys import Measure, PerHour
from reliab.keys.fields import checked_by
from reliab.keys.names import FOLLOW_ON, Names
from reliab.keys.schema import read_keys
from reliab.margins import Margin
from reliab.margins.formula import Formula
from reliab.margins.given import as_margin
from reliab.margins.simulators import SimulatorKeys
from reliab.report import Block, Plot
from reliab.risk.first_passage import FirstPassageAnalysis
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.solvers import LimitStateResult
from reliab.solvers.cost import Cost, check_cost
from reliab.solvers.demands import check_demands
from reliab.solvers.in_time.first_passage import check_in_time
from reliab.solvers.in_time.instants import Instants, inputs_read_in_time
from reliab.solvers.limit_state import OnNan
from reliab.solvers.options import find_method
from reliab.solvers.solving import DEFAULT_COV, Engine
from reliab.study.kind import EngineKind, Kind, Scope
from reliab.study.kinds.limit_state.characteristic import read_characteristic
from reliab.study.kinds.limit_state.section import describe
from reliab.study.kinds.limit_state.unit_warnings import unit_warnings
from reliab.study.python_objects import RECORD_KEY

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _read_margin(written: object, names: Names) -> str | Margin:
    if isinstance(written, str | int | float) and not isinstance(written, bool):
        return str(written)
    if isinstance(written, dict) and RECORD_KEY in written:
        raise InputError(f"this was the function {quoted(written[RECORD_KEY])} of a script. Run that script instead.")
    if isinstance(written, dict | list | bool):
        raise InputError(f"expected text (put it in quotes), got {quoted(written)}.", code="wrong_type")
    return as_margin(written)


_GivenMargin = Annotated[
    str | Margin,
    PlainValidator(checked_by(_read_margin, placeholder="1")),
    WithJsonSchema({"type": ["string", "number"]}),
]


class LimitStateKeys(Kind, SimulatorKeys):
    """The keys of a margin and of its solver. A kind that works on a limit state can extend them."""

    g: _GivenMargin | None = None
    """The margin, as a formula of the inputs in SI units. The system fails where it is 0 or less."""
    model: str | None = None
    """The name of a model that gives the margin, such as vehicle.rollover."""
    with_: Annotated[dict[str, Any] | None, Field(alias="with")] = None
    """The keys of that model."""
    method: str | dict[str, Any] = "auto"
    """The name of a method, or a mapping with its `name` and its options."""
    cov: Annotated[float, Measure(above=0, below=1, is_setting=True)] = DEFAULT_COV
    """Sampling stops at this coefficient of variation. The 95 % interval then reaches about twice this share to each
    side.
    """
    max_calls: Annotated[float, Measure(least=1, is_setting=True)] | None = None
    """The most evaluations of the margin."""
    cost: Cost | None = None
    """For auto. Write high if the margin is slow, so that calls are what matters. That is the default for a command and
    an FMU.
    """
    on_nan: OnNan = "error"
    """What it means if the margin is not a number. With safe, the result is at best approximate."""
    demands: PerHour | None = None
    """How often the system is put to the test. The result then has a rate."""
    cross_check: Engine | None = None
    """Solve the problem with that engine too, and compare."""
    characteristic: dict[str, Any] | None = None
    """A characteristic value or {fractile: p} for some inputs. The result then has partial factors."""

    def limit_state(self, scope: Scope) -> LimitStateAnalysis:
        """The checked margin, with its inputs and the keywords of `solve`."""
        problems = Problems()
        with problems.under():
            margin = self._margin(scope)
            with under(*self.simulator_keys() or ["g" if self.g is not None else "with"]):
                used = self._inputs_read(margin, scope)
            if self.demands is not None:
                with under("demands"):
                    self._check_demands(margin, self.demands)
        with problems.under("method"):
            options = dict(self.method) if isinstance(self.method, dict) else {"name": self.method}
            method = options.pop("name", "auto")
            find_method(method, options)
        with problems.under("cost"):
            check_cost(self.cost, method)
        problems.raise_any()
        scope.names.used.inputs.update(used)
        if not set(used) <= set(scope.inputs.names):
            raise InputError(Problem(FOLLOW_ON))

        settings: dict[str, Any] = {
            "method": method,
            "cov": self.cov,
            "max_calls": None if self.max_calls is None else int(self.max_calls),
            "on_nan": self.on_nan,
            "demands_per_h": self.demands,
            "cross_check": self.cross_check,
        } | ({"cost": self.cost} if self.cost else {})
        if self.characteristic is not None:
            with under("characteristic"):
                settings["characteristic"] = read_characteristic(self.characteristic, scope.names, scope.inputs, used)
        warnings = tuple(unit_warnings(margin, used, scope.names, scope.inputs)) if self.g is not None else ()
        return LimitStateAnalysis(margin, scope.inputs, settings | options, warnings)

    def _inputs_read(self, margin: Margin, scope: Scope) -> tuple[str, ...]:
        scope.inputs.refuse_processes(used := margin.input_names(scope.names.inputs or ()))
        return used

    def _check_demands(self, margin: Margin, demands_per_h: float) -> None:
        check_demands(margin.basis(), margin.given(), demands_per_h)

    def _margin(self, scope: Scope) -> Margin:
        if (self.g is not None) + (self.model is not None) + len(code := self.simulator_keys()) != 1:
            raise InputError("a limit state needs exactly one margin. Give one of g, model, python, command and fmu.")
        if self.model is None and self.with_ is not None:
            raise InputError('"with" belongs to a model; this margin names its inputs itself. Remove it.', "with")
        if code and not scope.allow_code:
            message = "this runs code. If you trust the study, pass --allow-code (allow_code=True)."
            raise InputError(message, *code, code="code_not_allowed")
        if code:
            return self.simulator(scope.names)
        if self.g is not None:
            with under("g"):
                return Formula(self.g) if isinstance(self.g, str) else self.g
        with under("model"):
            model = plugins.load("model", self.model)
        with under("with"):
            return read_keys(model, self.with_ or {}, scope.names)


class LimitStateKind(LimitStateKeys, EngineKind):
    """The probability that a margin is 0 or less."""

    same_points_as: str | None = None
    """The name of another limit state whose random points this one draws too. Both can then share the runs of one
    simulator.
    """

    duration: Annotated[float, Measure("s", above=0)] | None = None
    """Makes it a limit state in time, which fails if g is 0 or less at any instant of this duration. The margin may
    then read the time `t`, in seconds, and inputs that are processes.
    """
    step: Annotated[float, Measure("s", above=0, is_setting=True)] | None = None
    """The time between two instants of the duration. The first instant is t = 0."""

    @property
    def _is_in_time(self) -> bool:
        return self.duration is not None or self.step is not None

    def _inputs_read(self, margin: Margin, scope: Scope) -> tuple[str, ...]:
        if not self._is_in_time:
            return super()._inputs_read(margin, scope)
        return inputs_read_in_time(margin, scope.names.inputs or ())[0]

    def _check_demands(self, margin: Margin, demands_per_h: float) -> None:
        if not self._is_in_time:  # in time, a demand is one whole duration
            super()._check_demands(margin, demands_per_h)

    def _in_time(self, analysis: LimitStateAnalysis) -> FirstPassageAnalysis:
        if self.same_points_as is not None:
            raise InputError("does not apply to a limit state with a duration. Remove it.", "same_points_as")
        instants = Instants.checked(self.duration, self.step, ("duration", "step"))
        check_in_time(analysis.margin, analysis.inputs, instants, analysis.method, analysis.settings, "step")
        return FirstPassageAnalysis(analysis, instants, analysis.warnings)

    def prepare(self, scope: Scope) -> LimitStateAnalysis | FirstPassageAnalysis:
        analysis = self.limit_state(scope)
        if self._is_in_time:
            return self._in_time(analysis)
        if self.same_points_as is None:
            return analysis
        with under("same_points_as"):
            return _at_the_points_of(self.same_points_as, analysis, scope)

    def section(
        self, result: LimitStateResult, analysis: LimitStateAnalysis | FirstPassageAnalysis, scope: Scope
    ) -> Iterable[Block]:
        units = {name: scope.names.look_up(name).dimension.si_unit for name in result.coordinates}
        if isinstance(analysis, FirstPassageAnalysis):
            return describe(result, margin=None, inputs=analysis.limit_state.inputs.at_one_instant(), units=units)
        return describe(result, margin=analysis.margin, inputs=analysis.inputs, units=units)

    @staticmethod
    def figures_of(result: LimitStateResult) -> dict[str, "Figure"]:
        """The plots of a result that no study made."""
        if result.inputs is None:
            raise InputError("a stored result holds no plots. Open its report, or solve the limit state again.")
        units = dict.fromkeys(result.coordinates, "")
        blocks = describe(result, margin=result.formula, inputs=result.inputs, units=units)
        return {block.title: block.figure() for block in blocks if isinstance(block, Plot)}


def _at_the_points_of(name: str, analysis: LimitStateAnalysis, scope: Scope) -> LimitStateAnalysis:
    if name not in scope.names.analyses:
        message = f"no analysis is called {quoted(name)}. {suggest(name, scope.names.analyses)}"
        raise InputError(message, code="unknown_name")
    if not isinstance(other := scope.needs([name])[name], LimitStateAnalysis):
        raise InputError(f"{quoted(name)} is no limit state. Name one.", code="wrong_type")
    own, others = (set(each.inputs.only(each.named_inputs).laws) for each in (analysis, other))
    if unshared := sorted(own ^ others):
        message = f"only one of the two limit states reads the random input {quoted(unshared[0])}, so their points"
        raise InputError(f'{message} differ. Add "+ 0 * {unshared[0]}" to the margin of the other.')
    return replace(analysis, stream=other.stream or name)
