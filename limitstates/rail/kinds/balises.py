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
    """How often a fault begins."""
    duration: Delay
    """How long a fault lasts on average."""

    def fault(self) -> SourceFault:
        return SourceFault(self.rate, self.duration)


class BaliseKeys(Keys):
    """The fixed points along the track."""

    spacing: Length
    """The distance between two balises."""
    sigma: _Deviation
    """Of the position that a balise gives."""


class OdometerKeys(Keys):
    """The errors and the faults of the odometer."""

    scale_sigma: Annotated[float, Measure(least=0, most=1)]
    """Of the error as a share of the distance. It is constant within a section."""
    noise: _Deviation
    """The standard deviation of a random walk after one second."""
    fault: SourceFaultKeys
    """A fault of any size, such as a slipping wheel."""


class OutageKeys(Keys):
    """A stretch without GNSS, measured from the balise."""

    start: Offset
    """The first place without GNSS."""
    end: Offset
    """The last place without GNSS."""


class GnssKeys(Keys):
    """Ranges to the `satellites`, or else fixes along the track."""

    from_: From = None
    """An overbound of the error along the track, in place of `processes`."""
    processes: _Processes | None = None
    """The error of each range, or of the fixes, as a sum of processes."""
    bias: Distance = 0.0
    """Bounds a constant error of each range, or of the fixes. The bias of an overbound is added to it."""
    satellites: Annotated[list[DirectionKeys], Field(max_length=100)] | None = None
    """The directions of the satellites. With them, the filter uses ranges in place of fixes."""
    heading: Degrees | None = None
    """The direction of the track, clockwise from north. It is required with `satellites`."""
    satellite_fault: SourceFaultKeys | None = None
    """Of each satellite. It is required with `satellites`."""
    fault: SourceFaultKeys
    """A fault that corrupts all measurements of GNSS at once."""
    outages: list[OutageKeys] = Field(default_factory=list)
    """The stretches without GNSS."""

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
    """The constant speed of the vehicle. A lower one usually gives a higher rate."""
    period: Period | None = None
    """The time between epochs. With a linked overbound, it is by default that of the overbound."""
    balises: BaliseKeys
    """Each balise restarts all filters."""
    odometer: OdometerKeys
    """Carries the position from one epoch to the next."""
    gnss: GnssKeys
    """The errors and the faults of GNSS."""
    exclusion: bool = False
    """Whether the localiser goes on without a faulty satellite."""
    false_alarms: _Rate
    """The tolerable rate of alarms without a fault. It sets the thresholds of the tests."""
    alert_limit: Length
    """Along the track, on either side."""
    time_to_alert: Delay = 0.0
    """An error must outlast this time to be a hazard."""
    integrity_risk: _Rate = 1e-9
    """The hazard rate for which the protection level is given."""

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
    """Between the centre-lines of the two tracks."""
    from_: From = None
    """An overbound of the error across the track, in place of `processes`."""
    processes: _Processes | None = None
    """The error across the track, as a sum of processes."""
    bias: Offset = 0.0
    """Bounds the constant errors, with those of the map and the antenna. The bias of an overbound is added to it."""
    period: Period | None = None
    """The time between fixes. With a linked overbound, it is by default that of the overbound."""
    duration: Duration
    """The time of averaging."""
    acceptance: Length | None = None
    """The mean selects a track if it lies this near to it. The default, and the most, is half the spacing."""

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
