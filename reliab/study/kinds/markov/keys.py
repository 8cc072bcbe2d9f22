"""Study keys of chains, statecharts and observed rates."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from reliab.errors import InputError, quoted, under
from reliab.keys import Chance, Hours, Measure
from reliab.keys.fields import checked_by
from reliab.keys.names import Names
from reliab.markov import AvailabilityResult, Chain, Statechart
from reliab.markov.chart_keys import ChartKeys
from reliab.report import Block
from reliab.risk.analyses.parts import ChainAnalysis, ObservedRateAnalysis, SimulationAnalysis
from reliab.study.kind import EngineKind, Scope
from reliab.study.kinds.markov.section import describe_chain, describe_chart


def _read_state(written: Any, names: Names) -> str:
    if type(written) not in (str, int):
        raise InputError(f"expected the name of a state, got {quoted(written)}. Put it in quotes.")
    return str(written)


def _read_transition(written: Any, names: Names) -> tuple[str, str, float]:
    if not isinstance(written, list) or len(written) != 3:
        raise InputError(f"expected [from, to, rate], got {quoted(written)}.")
    with under(2):
        rate = Measure("/h", least=0).read(written[2], names)
    with under(0):
        source = _read_state(written[0], names)
    with under(1):
        return source, _read_state(written[1], names), rate


_State = Annotated[str, PlainValidator(checked_by(_read_state)), WithJsonSchema({"type": ["string", "integer"]})]
_Transition = Annotated[
    tuple[str, str, float],
    PlainValidator(checked_by(_read_transition)),
    WithJsonSchema({"type": "array", "minItems": 3, "maxItems": 3, "description": "[from, to, rate]"}),
]


def _exact(chain: Chain, mission_time_h: float | None, chart: Statechart | None = None) -> ChainAnalysis:
    # The warnings of an analysis show in `check`, and join those of its result later.
    known, chain.warnings = chain.warnings, ()
    return ChainAnalysis(chain, mission_time_h, known, chart)


class MarkovKind(EngineKind):
    """The availability, the failure rate and the mean times of a Markov chain."""

    transitions: list[_Transition]
    """Each transition as [from, to, rate]."""
    initial: dict[str, Chance] | _State | None = None
    """The state at time 0, or the probability of each state then."""
    down: list[_State]
    """The states in which the system has failed."""
    modes: dict[str, list[_State]] | None = None
    """Groups of states, each by its name. The result gives the share of the time in each group."""
    mission_time: Hours | None = None
    """Give means over this time from the start. By default the results hold in the long run."""
    step: Annotated[float, Measure("h", above=0, is_setting=True)] | None = None
    """Let time pass in steps of this length. The probability in one step is the rate times the step."""

    def prepare(self, scope: Scope) -> ChainAnalysis:
        chain = Chain.from_transitions(
            self.transitions, initial=self.initial, down=self.down, modes=self.modes, step_h=self.step
        )
        return _exact(chain, self.mission_time)

    def section(self, result: AvailabilityResult, analysis: ChainAnalysis, scope: Scope) -> Iterable[Block]:
        return describe_chain(result, chain=analysis.chain)


class StatechartKind(EngineKind, ChartKeys):
    """A statechart, which is solved exactly as a Markov chain, or simulated."""

    mission_time: Hours | None = None
    """Give means over this time from the start. By default the results hold in the long run."""
    runs: Annotated[int, Field(ge=2, le=10**7)] | None = None
    """Simulate this many missions. Fixed and Weibull delays need it."""

    def prepare(self, scope: Scope) -> ChainAnalysis | SimulationAnalysis:
        chart = Statechart(self)
        if self.runs is None:
            return _exact(chart.chain(), self.mission_time, chart)
        if self.mission_time is None:
            raise InputError("a simulation needs the length of a run. Add mission_time.", "runs")
        return SimulationAnalysis(chart, self.mission_time, self.runs)

    def section(
        self, result: AvailabilityResult, analysis: ChainAnalysis | SimulationAnalysis, scope: Scope
    ) -> Iterable[Block]:
        assert analysis.chart is not None
        return describe_chart(
            result, chart=analysis.chart, chain=analysis.chain if isinstance(analysis, ChainAnalysis) else None
        )


class ObservedRateKind(EngineKind):
    """A rate with its exact interval, from a count of events."""

    events: Annotated[int, Field(ge=0)]
    """The number of events that were seen."""
    exposure: Hours
    """The time for which each unit was watched."""
    units: Annotated[float, Measure(above=0)] = 1.0
    """The number of units that were watched."""

    def prepare(self, scope: Scope) -> ObservedRateAnalysis:
        return ObservedRateAnalysis(self.events, self.exposure * self.units)
