"""The kinds rail.galileo, rail.egnos, rail.doppler_voting, rail.route_map and rail.awakening."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from limitstates.gnss.kinds.keys import Degrees, Latitude
from limitstates.rail.checks.awakening import Awakening, static_awakening
from limitstates.rail.checks.cross_checks import CheckedFix, doppler_voting, route_map_check
from limitstates.rail.checks.system_levels import EgnosLevels, GalileoRisk, egnos_levels, galileo_risk
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.kinds.keys import Delay, Distance, Duration, Length, Offset, Period, Risk
from limitstates.rail.plots.risk import plot_awakening
from reliab.extend import Problems
from reliab.keys import Chance, Keys, Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task

_Factor = Annotated[float, Measure(above=0, most=100)]
_PER_FIX = frozenset({"probability", "rate"})


class DirectionKeys(Keys):
    azimuth: Degrees
    """Clockwise from north."""
    elevation: Latitude
    """Above the horizon."""


def _per_satellite(shared: Keys, satellites: Sequence[Keys], names: Sequence[str]) -> list[list[float]]:
    """For each name, every satellite's own value, or else the analysis'."""
    problems, columns = Problems(), []
    for name in names:
        columns.append([getattr(shared if getattr(one, name) is None else one, name) for one in satellites])
        if None in columns[-1]:
            problems.add(f"{name} is missing. Give it here, or once for all.", "satellites", columns[-1].index(None))
    problems.raise_any()
    return columns


class GalileoSigmas(Keys):
    sisa: Length | None = None
    """The signal-in-space accuracy."""
    sisma: Length | None = None
    """The accuracy with which the ground segment monitors the signal."""
    sigma_local: Distance | None = None
    """Of the errors at the receiver."""
    p_fail: Chance | None = None
    """The probability that a satellite is faulty and not flagged."""


class GalileoSatellite(DirectionKeys, GalileoSigmas):
    pass


class GalileoKind(Kind, GalileoSigmas):
    """Galileo's integrity risk at the alert limits."""

    satellites: Annotated[list[GalileoSatellite], Field(min_length=4)]
    """The satellites in view. Each may have figures of its own."""
    hal: Length
    """The horizontal alert limit."""
    val: Length | None = None
    """The vertical alert limit."""
    k_fa: _Factor = 5.212
    """The threshold of the ground segment's monitor, in sigmas."""
    allocated_risk: Risk | None = None
    """A higher risk for one fix sets `alarm`."""
    period: Period = 1.0
    """The time between fixes."""

    def prepare(self, scope: Scope) -> Task:
        names = ("azimuth", "elevation", *GalileoSigmas.model_fields)
        azimuth, elevation, sisa, sisma, local, p_fail = _per_satellite(self, self.satellites, names)

        def run(run: Run) -> GalileoRisk:
            return galileo_risk(
                azimuth,
                elevation,
                sisa_m=sisa,
                sisma_m=sisma,
                sigma_local_m=local,
                p_fail=p_fail,
                hal_m=self.hal,
                val_m=self.val or math.inf,
                k_fa=self.k_fa,
                allocated_risk=self.allocated_risk,
                period_s=self.period,
            )

        return Task(run=run, gives=_PER_FIX, feeds="initiator", describe=_describe_galileo)


def _describe_galileo(result: GalileoRisk) -> Iterator[Block]:
    rows = [
        ("No fault", result.horizontal_fault_free, result.vertical_fault_free),
        ("One undetected fault", result.horizontal_faulty, result.vertical_faulty),
    ]
    yield Table("Risk per fix", ("Case", "Horizontal", "Vertical"), rows)
    hourly = [("Times the fixes, an upper bound", result.rate.value), ("Times 24, no bound", result.naive_times_24)]
    yield Table("Per hour", ("Conversion", "Value"), hourly)


class EgnosSigmas(Keys):
    sigma_flt: Distance | None = None
    """Of the fast and the long-term corrections."""
    sigma_uire: Distance | None = None
    """Of the ionosphere."""
    sigma_air: Distance | None = None
    """Of the receiver's noise and multipath."""
    sigma_tropo: Distance | None = None
    """Of the troposphere."""


class EgnosSatellite(DirectionKeys, EgnosSigmas):
    pass


class EgnosKind(Kind, EgnosSigmas):
    """The protection levels of EGNOS."""

    satellites: Annotated[list[EgnosSatellite], Field(min_length=4)]
    """The satellites in view. Each may have sigmas of its own."""
    k_h: _Factor = 6.0
    """The horizontal level, in sigmas."""
    k_v: _Factor = 5.33
    """The vertical level, in sigmas."""
    hal: Length | None = None
    """The horizontal alert limit."""
    val: Length | None = None
    """The vertical alert limit."""

    def prepare(self, scope: Scope) -> Task:
        names = ("azimuth", "elevation", *EgnosSigmas.model_fields)
        azimuth, elevation, flt, uire, air, tropo = _per_satellite(self, self.satellites, names)

        def run(run: Run) -> EgnosLevels:
            return egnos_levels(
                azimuth,
                elevation,
                sigma_flt_m=flt,
                sigma_uire_m=uire,
                sigma_air_m=air,
                sigma_tropo_m=tropo,
                k_h=self.k_h,
                k_v=self.k_v,
                hal_m=self.hal,
                val_m=self.val,
            )

        return Task(run=run, describe=self._describe)

    def _describe(self, result: EgnosLevels) -> Iterator[Block]:
        rows = [
            ("Horizontal", result.hpl_m, self.hal or "", result.horizontal_risk_per_fix),
            ("Vertical", result.vpl_m, self.val or "", result.vertical_risk_per_fix),
        ]
        yield Table("Protection levels", ("Axis", "Level (m)", "Alert limit (m)", "Risk per fix at the level"), rows)


class DopplerVotingKind(Kind):
    """Two-out-of-two voting of the fix with the Doppler speed."""

    sigma: Length
    """Of the position error."""
    correlation_time: Delay
    """Of that error. 0 is white noise."""
    alert_limit: Length
    """On either side."""
    doppler_sigma: Annotated[float, Measure("m/s", least=0, most=1e3)]
    """Of the speed that carries the last fix forward."""
    period: Period = 1.0
    """The time between fixes."""
    threshold: Length | None = None
    """The largest accepted difference. By default it is three standard deviations of the difference."""
    common_cause: Chance = 0.0
    """The share of large errors that mislead both channels."""

    def prepare(self, scope: Scope) -> Task:
        result = doppler_voting(
            sigma_m=self.sigma,
            correlation_time_s=self.correlation_time,
            alert_limit_m=self.alert_limit,
            doppler_sigma_m_s=self.doppler_sigma,
            period_s=self.period,
            threshold_m=self.threshold,
            common_cause=self.common_cause,
        )
        return Task(run=lambda run: result, gives=_PER_FIX, feeds="initiator", describe=_describe_check)


class RouteMapKind(Kind):
    """The check of a fix against the known track."""

    sigma: Length
    """Of the error along the track."""
    alert_limit: Length
    """Along the track, on either side."""
    acceptance: Length
    """A fix is accepted if √2 times its distance from the track is below this."""
    sigma_cross: Length | None = None
    """Of the error across the track. By default it is `sigma`."""
    map_risk: Chance = 0.0
    """The probability that the map is wrong, for one fix."""
    comparator_risk: Chance = 0.0
    """The probability that the comparison fails, for one fix."""
    period: Period = 1.0
    """The time between fixes."""

    def prepare(self, scope: Scope) -> Task:
        result = route_map_check(
            sigma_m=self.sigma,
            alert_limit_m=self.alert_limit,
            acceptance_m=self.acceptance,
            sigma_cross_m=self.sigma_cross,
            map_risk=self.map_risk,
            comparator_risk=self.comparator_risk,
            period_s=self.period,
        )
        return Task(run=lambda run: result, gives=_PER_FIX, feeds="initiator", describe=_describe_check)


def _describe_check(result: CheckedFix) -> Iterator[Block]:
    rows = {
        "Beyond the limit, without the check": result.unchecked,
        "Beyond the limit and accepted: the result": result.probability.value,
        "The slides' product, for comparison only": result.slide_per_fix,
        f"Rejected, at a threshold of {result.threshold_m:.3g} m": result.rejected_share,
    }
    yield Table("What the check gains", ("Fixes", "Share"), [*rows.items()])


class AwakeningKind(Kind):
    """The risk that a train at rest, after averaging its fixes, takes itself to be on another track."""

    sigma: Length
    """Of the error across the track."""
    correlation_time: Delay
    """Of that error. 0 is white noise."""
    duration: Duration
    """The time of averaging."""
    period: Period = 1.0
    """The time between fixes."""
    limit: Length = 1.5
    """The mean error must stay within this distance, on either side."""
    bias: Offset = 0.0
    """A constant error, which does not average out."""
    allowed_risk: Risk = 1e-6
    """The result tells how long it takes to reach this probability."""

    def prepare(self, scope: Scope) -> Task:
        result = static_awakening(
            sigma_m=self.sigma,
            correlation_time_s=self.correlation_time,
            duration_s=self.duration,
            period_s=self.period,
            limit_m=self.limit,
            bias_m=self.bias,
            allowed_risk=self.allowed_risk,
        )
        return Task(run=lambda run: result, gives=frozenset({"probability"}), feeds="enabler", describe=self._describe)

    def _describe(self, result: Awakening) -> Iterator[Block]:
        yield Table(
            "Averaging",
            ("Errors", f"Risk after {result.samples:,} fixes", f"Fixes needed for {self.allowed_risk:g}"),
            [
                ("Correlated: the result", result.probability.value, result.samples_needed),
                ("Taken as independent", result.independent_probability, result.independent_samples_needed),
            ],
        )
        longest = 2 * max(result.samples, 10, result.samples_needed if result.samples_needed < math.inf else 0)
        yield Plot(
            "Risk against the time of averaging",
            lambda figure: plot_awakening(
                figure.subplots(),
                GaussMarkov(self.sigma, self.correlation_time),
                samples=int(longest),
                period_s=self.period,
                limit_m=self.limit,
                bias_m=self.bias,
                allowed_risk=self.allowed_risk,
            ),
        )
