"""Analyses of one part or function, which link to no other."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliab.markov import Chain, Statechart, analyse, observed_rate, simulate
from reliab.quantities import Notice, Result
from reliab.risk.logic.offers import AsCurve, AsInitiator, Offer
from reliab.risk.model.analysis import Analysis, Context
from reliab.safety import Channel, FailureMode, Subsystem, hardware_metrics, safety_function, two_channel
from reliab.safety.exact_course import SafetyCourse
from reliab.safety.function import Formulas, OnDetection
from reliab.trees import Unrepaired

_RATE = frozenset({"rate"})
_SHARES_OF_TIME = frozenset({"availability", "unavailability"})


@dataclass(frozen=True, eq=False)
class ChainAnalysis(Analysis):
    """`chart` is the statechart that the chain was made from, if it was."""

    chain: Chain
    mission_time_h: float | None
    warnings: tuple[Notice, ...] = ()
    chart: Statechart | None = None

    @property
    def gives(self) -> frozenset[str]:
        if self.mission_time_h:
            return _SHARES_OF_TIME | {"rate", "probability"}
        return _SHARES_OF_TIME | _RATE if self.chain.keeps_failing else _SHARES_OF_TIME

    @property
    def offer(self) -> Offer:
        if self.chain.keeps_failing:
            return AsCurve(mission_time_h=self.mission_time_h)
        return AsCurve(stand_in=Unrepaired(1), mission_time_h=self.mission_time_h, lends_mission=True)

    def run(self, context: Context) -> Result:
        return analyse(self.chain, mission_time_h=self.mission_time_h)


@dataclass(frozen=True, eq=False)
class SimulationAnalysis(Analysis):
    chart: Statechart
    mission_time_h: float
    runs: int

    @property
    def gives(self) -> frozenset[str]:
        return _SHARES_OF_TIME | {"rate", "probability"}

    @property
    def offer(self) -> Offer:
        return AsCurve(mission_time_h=self.mission_time_h, lends_mission=True)

    def run(self, context: Context) -> Result:
        return simulate(self.chart, mission_time_h=self.mission_time_h, runs=self.runs, rng=context.rng)


@dataclass(frozen=True)
class ObservedRateAnalysis(Analysis):
    events: int
    exposure_h: float

    @property
    def gives(self) -> frozenset[str]:
        return _RATE

    @property
    def offer(self) -> Offer:
        return AsInitiator()

    def run(self, context: Context) -> Result:
        return observed_rate(self.events, exposure_h=self.exposure_h)


@dataclass(frozen=True)
class SafetyFunctionAnalysis(Analysis):
    subsystems: Mapping[str, Subsystem]
    formulas: Formulas
    on_detection: OnDetection | None
    mission_time_h: float | None

    @property
    def gives(self) -> frozenset[str]:
        return frozenset({"probability_mean", "rate"})

    @property
    def offer(self) -> Offer | None:
        parts = tuple(self.subsystems.values())
        if any(subsystem.has_switch_over for subsystem in parts):
            return None
        return AsCurve(stand_in=SafetyCourse(parts, self.on_detection != "continue"))

    def run(self, context: Context) -> Result:
        return safety_function(
            self.subsystems, formulas=self.formulas, on_detection=self.on_detection, mission_time_h=self.mission_time_h
        )


@dataclass(frozen=True)
class TwoChannelAnalysis(Analysis):
    channels: Mapping[str, Channel]

    @property
    def gives(self) -> frozenset[str]:
        return _RATE

    @property
    def offer(self) -> Offer:
        return AsCurve(can_start=True)

    def run(self, context: Context) -> Result:
        return two_channel(*self.channels.values())


@dataclass(frozen=True)
class HardwareMetricsAnalysis(Analysis):
    modes: Mapping[str, FailureMode]
    lifetime_h: float

    @property
    def gives(self) -> frozenset[str]:
        return _RATE

    @property
    def offer(self) -> Offer:
        return AsInitiator()

    def run(self, context: Context) -> Result:
        return hardware_metrics(self.modes, lifetime_h=self.lifetime_h)
