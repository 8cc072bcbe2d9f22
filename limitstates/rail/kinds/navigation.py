"""The kind rail.gnss_ins."""

import math
from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from limitstates.gnss.errors.series import ERROR_SERIES
from limitstates.gnss.kinds.truth import series_section
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.kinds.checks import DirectionKeys
from limitstates.rail.kinds.keys import Delay, Drift, Duration, Length, Offset, Risk
from limitstates.rail.kinds.logs import draw_states, states_table
from limitstates.rail.navigation.drive import EIGHT_SATELLITES, Drive, SatelliteFault
from limitstates.rail.navigation.filtering import Tuning
from limitstates.rail.navigation.imu import Imu
from limitstates.rail.navigation.monitoring import Detectors
from limitstates.rail.navigation.trial import Trial, check_settling, run_trial
from limitstates.rail.plots.runs import plot_statistic
from reliab.keys import Keys, Measure
from reliab.study import Block, Kind, Plot, Run, Scope, Table, Task, Text

_THREE = Field(min_length=3, max_length=3)
_Matrix = Annotated[list[Annotated[list[Annotated[float, Measure(above=-1, below=1)]], _THREE]], _THREE]
_Speed = Annotated[float, Measure("m/s", above=0, most=1e3)]
_Density = Annotated[float, Measure(least=0, most=1e3)]


class ImuKeys(Keys):
    """Noise is the root of its spectral density, in SI units."""

    accelerometer_bias: Annotated[list[Annotated[float, Measure("m/s^2", least=-10, most=10)]], _THREE] | None = None
    """On each of the three axes."""
    gyro_bias: Annotated[list[Annotated[float, Measure("rad/s", least=-1, most=1)]], _THREE] | None = None
    """On each of the three axes."""
    accelerometer_coupling: _Matrix | None = None
    """The errors of scale and alignment, as a 3 by 3 matrix."""
    gyro_coupling: _Matrix | None = None
    """The errors of scale and alignment, as a 3 by 3 matrix."""
    accelerometer_noise: _Density | None = None
    """The root of its spectral density."""
    gyro_noise: _Density | None = None
    """The root of its spectral density."""
    accelerometer_quantum: Annotated[float, Measure("m/s^2", least=0)] | None = None
    """The step between two readings."""
    gyro_quantum: Annotated[float, Measure("rad/s", least=0)] | None = None
    """The step between two readings."""

    def imu(self) -> Imu:
        """Each key is an argument of `Imu` without its unit."""
        given = {key: value for key, value in self if value is not None}
        return Imu(**{part.name: given[key] for part in fields(Imu) for key in given if part.name.startswith(key)})


class FaultKeys(Keys):
    satellite: int
    """Counted from 0."""
    start: Delay
    """Counted from the start of the drive."""
    bias: Offset = 0.0
    """A step in the range."""
    ramp: Drift = 0.0
    """The speed at which the error grows."""
    duration: Duration | None = None
    """By default, the fault lasts to the end."""
    outage: bool = False
    """Whether the satellite is lost, in place of being wrong."""

    def fault(self) -> SatelliteFault:
        return SatelliteFault(
            satellite=self.satellite,
            start_s=self.start,
            bias_m=self.bias,
            ramp_m_s=self.ramp,
            duration_s=self.duration or math.inf,
            outage=self.outage,
        )


class GnssInsKind(Kind):
    """A simulated drive through the tightly coupled filter and its bias and ramp tests."""

    duration: Duration = 3600.0
    """The length of the simulated drive."""
    period: Annotated[float, Measure("s", least=1e-3, most=1)] = 0.2
    """The time between epochs."""
    settling: Delay = 100.0
    """The figures leave out this time at the start."""
    satellites: Annotated[list[DirectionKeys], Field(min_length=1, max_length=100)] | None = None
    """The directions of the satellites. By default there are eight."""
    imu: ImuKeys = Field(default_factory=ImuKeys)
    """The errors of the inertial unit. The defaults are those of Legrand (2016, annex C)."""
    range_sigma: Length = 2.5
    """Of the simulated ranges, and of the filter's model of them."""
    range_correlation_time: Delay = 0.0
    """Of the simulated ranges only. The filter takes them as white."""
    rate_sigma: _Speed = 0.1
    """Of the range rates."""
    faults: list[FaultKeys] = Field(default_factory=list)
    """Simulated faults of the satellites."""
    statistic: Literal["innovation", "snapshot"] = "innovation"
    """Whether the tests use the filter's innovations, or the residuals of each epoch alone."""
    pfa: Risk = 1e-7
    """The probability of a false alarm at one epoch, for each of the two tests."""
    pmd: Risk = 1e-3
    """The probability of missing the least detectable fault."""
    lags: Annotated[list[Duration], _THREE] = Field(default=[1.0, 2.0, 3.0])
    """The three time differences of the ramp test."""
    ramp_threshold: Literal["whole_rule", "thesis"] = "whole_rule"
    """`thesis` is the threshold of Legrand (2016), which alarms far more often than `pfa`."""
    level_case: Literal[1, 2, 3, 4] = 4
    """The formula of the protection level. Cases 1 to 3 leave out noise."""
    alert_limit: Length = 20.0
    """On the horizontal error."""
    time_to_alert: Delay = 4.0
    """A hazardous state must outlast this time to be an episode."""

    def prepare(self, scope: Scope) -> Task:
        drive = Drive(
            duration_s=self.duration,
            period_s=self.period,
            satellites_deg=[(one.azimuth, one.elevation) for one in self.satellites or ()] or EIGHT_SATELLITES,
            imu=self.imu.imu(),
            range_error=GaussMarkov(self.range_sigma, self.range_correlation_time),
            rate_sigma_m_s=self.rate_sigma,
            faults=[keys.fault() for keys in self.faults],
        )
        detectors = Detectors(
            statistic=self.statistic,
            pfa=self.pfa,
            pmd=self.pmd,
            lags_s=(self.lags[0], self.lags[1], self.lags[2]),
            ramp_threshold=self.ramp_threshold,
            level_case=self.level_case,
        )
        detectors.lags(self.period)
        check_settling(drive, self.settling)

        def run(run: Run) -> Trial:
            return run_trial(
                drive,
                detectors=detectors,
                tuning=Tuning(range_sigma_m=self.range_sigma, rate_sigma_m_s=self.rate_sigma),
                alert_limit_m=self.alert_limit,
                time_to_alert_s=self.time_to_alert,
                settling_s=self.settling,
                rng=run.rng,
            )

        return Task(run=run, provides=frozenset({ERROR_SERIES}), describe=self._describe)

    def _describe(self, result: Trial) -> Iterator[Block]:
        yield Text(
            f"Over {result.epochs:,} simulated epochs the horizontal error is {result.horizontal_rms_m:.3g} m RMS; the "
            f"filter claims {result.filter_sigma_m:.3g} m. The median level is {result.median_level_m:.3g} m. "
            f"Under the filter's model, up to {result.false_alarms_per_h:.3g} epochs an hour raise a false alarm."
        )
        bias, ramp = result.bias_test, result.ramp_test
        yield Table(
            f"The tests, at {result.freedom} degrees of freedom",
            ("Test", "Threshold", "False alarms per epoch", "Detectable", "Alarms seen"),
            [
                ("Bias", bias.threshold, self.pfa, f"{bias.p_bias_m:.3g} m", result.bias_alarms),
                ("Ramp", ramp.threshold, ramp.pfa_rule, f"{ramp.p_ramp_m_s:.3g} m/s", sum(result.ramp_alarms.values())),
            ],
        )
        if result.detections:
            rows = [
                (
                    one.satellite,
                    *("never" if math.isinf(delay) else delay for delay in (one.bias_delay_s, one.ramp_delay_s)),
                    one.largest_error_before_alarm_m,
                )
                for one in result.detections
            ]
            columns = ("Satellite", "Bias alarm after (s)", "Ramp alarm after (s)", "Largest error until then (m)")
            yield Table("Faults", columns, rows)
        yield from series_section(result, with_plots=False)
        yield states_table(result.log)
        yield Plot(
            "The test statistic",
            lambda figure: plot_statistic(figure.subplots(), result.time_s, result.monitoring),
            size=(7.0, 2.6),
        )
        draw = partial(draw_states, result=result.log, from_zero=True)
        yield Plot("Errors, levels and states after settling", draw, size=(7.0, 4.0))
