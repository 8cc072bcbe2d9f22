"""The kinds rail.fusion and rail.track_choice."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from limitstates.gnss.kinds.keys import Degrees
from limitstates.rail.balises.integrity import FusedIntegrity, check_exclusion, fuse_along_track
from limitstates.rail.balises.section import SourceFault, TrackSection
from limitstates.rail.checks.track_choice import TrackChoice, choose_track
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.kinds.checks import DirectionKeys
from limitstates.rail.kinds.keys import Delay, Distance, Duration, Length, Offset, Period
from limitstates.rail.kinds.links import (
    From,
    RangedProcessKeys,
    linked_overbound,
    overbound_link,
    refuse_beside_link,
    require_without_link,
)
from limitstates.rail.overbounds.overbound import Overbound
from limitstates.rail.plots.balises import plot_level_along
from limitstates.rail.plots.risk import plot_track_choice
from reliab import InputError
from reliab.extend import number_text, under
from reliab.keys import Keys, Measure
from reliab.study import Block, Kind, Link, Plot, Run, Scope, Table, Task, Text

_Processes = Annotated[list[RangedProcessKeys], Field(min_length=1, max_length=50)]
_Rate = Annotated[float, Measure("/h", least=1e-30, most=1e6)]
_Deviation = Annotated[float, Measure("m", least=0, most=1e3)]
_MOST_MODES_SHOWN = 10
# Takes the place of a linked overbound while the other keys are checked.
_ANY_ERROR = (GaussMarkov(1, 0),)


class SourceFaultKeys(Keys):
    """How often a source fails, and for how long on average."""

    rate: Annotated[float, Measure("/h", least=0, most=1e6)]
    duration: Delay

    def fault(self) -> SourceFault:
        return SourceFault(self.rate, self.duration)


class BaliseKeys(Keys):
    """The distance between balises, and the error of the position that one gives."""

    spacing: Length
    sigma: _Deviation


class OdometerKeys(Keys):
    """`scale_sigma` is a share of the distance. `noise` is the deviation of a random walk after one second."""

    scale_sigma: Annotated[float, Measure(least=0, most=1)]
    noise: _Deviation
    fault: SourceFaultKeys


class OutageKeys(Keys):
    """A stretch without GNSS, measured from the balise."""

    start: Offset
    end: Offset


class GnssKeys(Keys):
    """Ranges to the `satellites`, or else fixes along the track."""

    from_: From = None
    processes: _Processes | None = None
    bias: Distance = 0.0
    satellites: Annotated[list[DirectionKeys], Field(max_length=100)] | None = None
    heading: Degrees | None = None
    satellite_fault: SourceFaultKeys | None = None
    fault: SourceFaultKeys
    outages: list[OutageKeys] = Field(default_factory=list)

    def check(self) -> None:
        if self.from_ is None:
            require_without_link(self, "processes")
        else:
            refuse_beside_link(self, "processes", "satellites")
        if self.satellites is None and self.heading is not None:
            raise InputError("belongs to satellites, but none are given. Add them, or remove it.", "heading")
        if self.satellites is not None and self.heading is None:
            raise InputError('the key "heading" is missing. Give the direction of the track.', code="missing_key")


class FusionKind(Kind):
    """The protection level, the hazard rate and the continuity of GNSS, an odometer and balises along a track."""

    speed: Annotated[float, Measure("m/s", above=0, most=1e3)]
    period: Period | None = None
    balises: BaliseKeys
    odometer: OdometerKeys
    gnss: GnssKeys
    exclusion: bool = False
    false_alarms: _Rate
    alert_limit: Length
    time_to_alert: Delay = 0.0
    integrity_risk: _Rate = 1e-9

    def links(self) -> Iterator[Link]:
        return overbound_link(self.gnss.from_, "gnss")

    @property
    def _outages(self) -> list[tuple[float, float]]:
        return [(outage.start, outage.end) for outage in self.gnss.outages]

    def _section(self, error: Sequence[GaussMarkov] | Overbound, period_s: float) -> TrackSection:
        gnss = self.gnss
        return TrackSection(
            speed_m_s=self.speed,
            period_s=period_s,
            spacing_m=self.balises.spacing,
            balise_sigma_m=self.balises.sigma,
            scale_sigma=self.odometer.scale_sigma,
            odometer_noise_m=self.odometer.noise,
            odometer_fault=self.odometer.fault.fault(),
            gnss_fault=gnss.fault.fault(),
            gnss_error=error,
            bias_m=gnss.bias,
            satellites_deg=None if gnss.satellites is None else [(s.azimuth, s.elevation) for s in gnss.satellites],
            heading_deg=gnss.heading or 0.0,
            satellite_fault=gnss.satellite_fault.fault() if gnss.satellite_fault else None,
            outages_m=self._outages,
        )

    def prepare(self, scope: Scope) -> Task:
        check_exclusion(self.gnss.satellites is not None, self.exclusion)
        if self.gnss.from_ is None:
            require_without_link(self, "period")
        if self.period is not None:
            with under("gnss"):
                processes = RangedProcessKeys.processes(self.gnss.processes or [], self.period)
            stated = self._section(processes or _ANY_ERROR, self.period)

        def run(run: Run) -> FusedIntegrity:
            bound = None if self.gnss.from_ is None else linked_overbound(run, self.gnss.from_)
            return fuse_along_track(
                self._section(bound, self.period or bound.period_s) if bound else stated,
                alert_limit_m=self.alert_limit,
                time_to_alert_s=self.time_to_alert,
                false_alarms_per_h=self.false_alarms,
                integrity_risk_per_h=self.integrity_risk,
                exclusion=self.exclusion,
            )

        return Task(run=run, gives=frozenset({"rate", "continuity"}), feeds="initiator", describe=self._describe)

    def _describe(self, result: FusedIntegrity) -> Iterator[Block]:
        level = "infinite" if result.reason else f"{result.level_m:.3g} m"
        yield Text(
            f"The protection level along the track is {level}, for {number_text(self.integrity_risk)} hazards per "
            f"hour. So the localiser is {'' if result.available else 'not '}available at the alert limit of "
            f"{self.alert_limit:g} m. A section has {result.epochs:,} epochs, and the error at its end has a sigma of "
            f"{result.sigma_m:.3g} m. The monitor tests {result.modes} fault modes at "
            f"{result.threshold_sigmas:.3g} sigmas."
        )
        largest = [item for item in result.contributions.items() if item[1]][:_MOST_MODES_SHOWN]
        rows = [(name.replace("_", " "), rate, rate / result.rate.value) for name, rate in largest]
        yield Table("The largest parts of the hazard rate", ("Faults", "Rate (/h)", "Share"), rows)
        yield Plot(
            "The protection level between two balises",
            lambda f: plot_level_along(f.subplots(), result, alert_limit_m=self.alert_limit, outages_m=self._outages),
        )


class TrackChoiceKind(Kind):
    """The probability that the mean offset across the track selects the neighbouring track or lane."""

    spacing: Length
    from_: From = None
    processes: _Processes | None = None
    bias: Offset = 0.0
    period: Period | None = None
    duration: Duration
    acceptance: Length | None = None

    def links(self) -> Iterator[Link]:
        return overbound_link(self.from_)

    def _choice(self, error: Sequence[GaussMarkov] | Overbound, period_s: float | None) -> TrackChoice:
        return choose_track(
            error,
            spacing_m=self.spacing,
            duration_s=self.duration,
            period_s=period_s,
            bias_m=self.bias,
            acceptance_m=self.acceptance,
        )

    def prepare(self, scope: Scope) -> Task:
        if self.from_ is None:
            require_without_link(self, "processes", "period")
        else:
            refuse_beside_link(self, "processes")
        period = self.period or self.duration
        stated = self._choice(RangedProcessKeys.processes(self.processes or [], period) or _ANY_ERROR, period)

        def run(run: Run) -> TrackChoice:
            return stated if self.from_ is None else self._choice(linked_overbound(run, self.from_), self.period)

        return Task(run=run, gives=frozenset({"probability"}), feeds="enabler", describe=self._describe)

    def _describe(self, result: TrackChoice) -> Iterator[Block]:
        yield Text(
            f"The mean of {result.samples:,} fixes has a sigma of {result.sigma_of_mean_m:.3g} m. It selects no track "
            f"with a probability of {number_text(result.undecided, digits=3)}. Independent fixes would give the wrong "
            f"track with only {number_text(result.independent_probability, digits=2)}."
        )
        lengths = {
            "spacing_m": self.spacing,
            "acceptance_m": self.acceptance or self.spacing / 2,
            "bias_m": result.bias_m,
            "sigma_m": result.sigma_of_mean_m,
        }
        yield Plot(
            "The mean offset between the tracks", lambda f: plot_track_choice(f.subplots(), **lengths), (7.0, 2.8)
        )
