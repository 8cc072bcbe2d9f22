"""Study keys of chains, statecharts and observed rates."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from reliab.errors import InputError, quoted, under
from reliab.keys import Chance, Hours, Measure
from reliab.keys.fields import checked_by
from reliab.keys.names import Names
from reliab.markov import Chain, Statechart, analyse, observed_rate, simulate
from reliab.markov.chart_keys import ChartKeys
from reliab.report import Block
from reliab.study.kind import Kind, Scope, Task
from reliab.study.kinds.markov.section import describe_chain, describe_chart

_ALWAYS_GIVEN = frozenset({"availability", "unavailability"})


def _read_state(written: Any, names: Names) -> str:
    if type(written) not in (str, int):
        raise InputError(f"expected the name of a state, got {quoted(written)}. Put it in quotes.")
    return str(written)


def _read_transition(written: Any, names: Names) -> tuple[str, str, float]:
    if not isinstance(written, list) or len(written) != 3:
        raise InputError(f"expected [from, to, rate], got {quoted(written)}.")
    with under(2):
        rate = Measure("/h", least=0).read(written[2], names)
    return _read_state(written[0], names), _read_state(written[1], names), rate


_State = Annotated[str, PlainValidator(checked_by(_read_state)), WithJsonSchema({"type": ["string", "integer"]})]
_Transition = Annotated[
    tuple[str, str, float],
    PlainValidator(checked_by(_read_transition)),
    WithJsonSchema({"type": "array", "minItems": 3, "maxItems": 3, "description": "[from, to, rate]"}),
]


@dataclass(frozen=True)
class ChainOverMission:
    chain: Chain
    mission_time_h: float | None


def _exact_task(chain: Chain, mission_time_h: float | None, describe: Callable[[Any], Iterable[Block]]) -> Task:
    gives = {"rate", "probability"} if mission_time_h else {"rate"} if chain.keeps_failing else set()
    # A task's warnings show in `check`, and join the result's later.
    known, chain.warnings = chain.warnings, ()
    return Task(
        run=lambda run: analyse(chain, mission_time_h=mission_time_h),
        gives=_ALWAYS_GIVEN | gives,
        feeds="course",
        describe=describe,
        warnings=known,
        subject=ChainOverMission(chain, mission_time_h),
    )


class MarkovKind(Kind):
    """Availability, frequency and mean times of a Markov chain."""

    transitions: list[_Transition]
    initial: dict[str, Chance] | _State | None = None
    down: list[_State]
    modes: dict[str, list[_State]] | None = None
    mission_time: Hours | None = None
    step: Hours | None = None

    def prepare(self, scope: Scope) -> Task:
        chain = Chain.from_transitions(
            self.transitions, initial=self.initial, down=self.down, modes=self.modes, step_h=self.step
        )
        return _exact_task(chain, self.mission_time, partial(describe_chain, chain=chain))


class StatechartKind(Kind, ChartKeys):
    """A statechart: solved exactly as a chain, or with `runs` simulated."""

    mission_time: Hours | None = None
    runs: Annotated[int, Field(ge=2, le=10**7)] | None = None

    def prepare(self, scope: Scope) -> Task:
        chart, runs, mission = Statechart(self), self.runs, self.mission_time
        if runs is None:
            chain = chart.chain()
            return _exact_task(chain, mission, partial(describe_chart, chart=chart, chain=chain))
        if mission is None:
            raise InputError("a simulation needs the length of a run. Add mission_time.", "runs")
        return Task(
            run=lambda run: simulate(chart, mission_time_h=mission, runs=runs, rng=run.rng),
            gives=_ALWAYS_GIVEN | {"rate", "probability"},
            describe=partial(describe_chart, chart=chart, chain=None),
        )


class ObservedRateKind(Kind):
    """A rate from a count of events, seen on `units` like items that were each watched for `exposure`."""

    events: Annotated[int, Field(ge=0)]
    exposure: Hours
    units: Annotated[float, Measure(above=0)] = 1.0

    def prepare(self, scope: Scope) -> Task:
        return Task(
            run=lambda run: observed_rate(self.events, exposure_h=self.exposure * self.units),
            gives=frozenset({"rate"}),
            feeds="initiator",
        )
