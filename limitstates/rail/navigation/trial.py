"""A simulated drive, filtered, monitored and judged against its truth."""

from dataclasses import dataclass, field

import numpy as np

from limitstates.arguments import number
from limitstates.gnss.errors.series import TRACK_AXES, ErrorSeries, SeriesResult, series_fields
from limitstates.rail.epochs import HOUR_S
from limitstates.rail.logs.integrity import LogIntegrity, judge_log
from limitstates.rail.navigation.detectors import BiasTest, RampTest
from limitstates.rail.navigation.drive import Drive, simulate_drive
from limitstates.rail.navigation.filtering import Tuning, run_filter
from limitstates.rail.navigation.monitoring import RAMP_CLASSES, Detectors, Monitoring, monitor_navigation
from reliab import InputError
from reliab.extend import Flags, Floats
from reliab.quantities import UNSTORED, Notice, Trust


@dataclass(frozen=True, kw_only=True)
class FaultDetection:
    """From the fault's start to each test's first alarm while it lasts; infinite if there was none."""

    satellite: int
    bias_delay_s: float
    ramp_delay_s: float
    largest_error_before_alarm_m: float


@dataclass(frozen=True, kw_only=True)
class Trial(SeriesResult):
    """Figures of one simulated drive after it has settled. The tests are those for all satellites in view.

    Its error series has every epoch of `time_s`, but no error while the filter settles.
    """

    epochs: int
    horizontal_rms_m: float
    filter_sigma_m: float
    mean_nsse: float
    freedom: int
    bias_test: BiasTest
    ramp_test: RampTest
    false_alarms_per_h: float
    bias_alarms: int
    ramp_alarms: dict[str, int]
    median_level_m: float
    detections: tuple[FaultDetection, ...]
    states: dict[str, int]
    episodes: int
    log: LogIntegrity = field(metadata=UNSTORED, repr=False, compare=False)
    monitoring: Monitoring = field(metadata=UNSTORED, repr=False, compare=False)
    time_s: Floats = field(metadata=UNSTORED, repr=False, compare=False)


def check_settling(drive: Drive, settling_s: float) -> None:
    if number("settling", settling_s, least=0) >= drive.duration_s:
        raise InputError(f"must be longer than the {settling_s:g} s of settling.", "duration")


def run_trial(
    drive: Drive | None = None,
    *,
    detectors: Detectors | None = None,
    tuning: Tuning | None = None,
    alert_limit_m: float = 20.0,
    time_to_alert_s: float = 4.0,
    settling_s: float = 100.0,
    rng: int | np.random.Generator = 0,
) -> Trial:
    """Simulate a drive, filter it, and run the tests of [1]_ on it.

    The result shows how the filter behaves under the simulated errors. It says nothing of the field.

    Parameters
    ----------
    drive : Drive, optional
        The drive and its faults.
    detectors : Detectors, optional
        The settings of the tests for a bias and for a ramp.
    tuning : Tuning, optional
        The noise that the filter assumes.
    alert_limit_m : float
        The largest position error that is safe.
    time_to_alert_s : float
        An error is a hazard only if it lasts longer than this.
    settling_s : float
        The time that the filter gets to settle.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    Trial

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    drive, detectors = drive or Drive(), detectors or Detectors()
    check_settling(drive, settling_s)
    measurements, truth = simulate_drive(drive, rng=rng)
    navigation = run_filter(measurements, tuning)
    monitoring, time = monitor_navigation(navigation, detectors), drive.time_s
    error, kept = np.hypot(*(navigation.position_m - truth).T[:2]), time > settling_s
    log = judge_log(
        *(values[kept] for values in (time, error, monitoring.level_m, monitoring.alarm)),
        alert_limit_m=alert_limit_m,
        time_to_alert_s=time_to_alert_s,
        period_s=drive.period_s,
    )

    series = ErrorSeries(
        time_s=time,
        # The filter's axes are north, east and down.
        error_enu_m=np.where(kept[:, None], (navigation.position_m - truth)[:, [1, 0, 2]] * [1, 1, -1], np.nan),
        heading_rad=drive.heading_rad[1:],
        axes=(*TRACK_AXES, "east", "north", "horizontal"),
        hpl_m=monitoring.level_m,
        alarm=monitoring.alarm,
    )

    def delay(alarm: Flags, since: Floats) -> float:
        return max(round(float(since[alarm].min(initial=np.inf)), 9), 0.0)

    detections = []
    for fault in (fault for fault in drive.faults if not fault.outage):
        since = time - fault.start_s
        during = (since > -1e-9) & (since < fault.duration_s - 1e-9)
        delays = delay(monitoring.bias_alarm & during, since), delay((monitoring.ramp_class > 0) & during, since)
        detections.append(
            FaultDetection(
                satellite=fault.satellite,
                bias_delay_s=delays[0],
                ramp_delay_s=delays[1],
                largest_error_before_alarm_m=float(error[during & (since <= min(delays) + 1e-9)].max(initial=0)),
            )
        )
    freedom, sigma = max(int(monitoring.freedom.max()), 1), navigation.range_sigma_m
    ramp, warnings = detectors.ramp(freedom, sigma), list(detectors.warnings())
    rms, claimed = (float(np.sqrt(np.mean(values[kept] ** 2))) for values in (error, navigation.horizontal_sigma_m))
    if not detections and rms > 3 * claimed:
        message = (
            f"The error is {rms / claimed:.2g} times the filter's own sigma: its model does not fit these sensors."
        )
        warnings.append(Notice("inconsistent_filter", message))
    if (level := float(np.quantile(monitoring.level_m[kept], 0.5, method="lower"))) > alert_limit_m:
        message = f"The level, {level:.3g} m, is above the alert limit most of the time, which counts as an alarm."
        warnings.append(Notice("unavailable", message))
    return Trial(
        trust=Trust.APPROXIMATE,
        warnings=tuple(warnings),
        assumptions=(
            f"One simulated drive in a flat frame at rest, with normal range errors of {drive.range_error.sigma_m:g} m "
            f"and a correlation time of {drive.range_error.correlation_time_s:g} s. It says nothing of the field.",
            "The level is that of a snapshot position under one faulty range. For the filter's position it is a "
            "convention, and does not cover the error that a ramp too slow to detect builds up.",
        ),
        epochs=log.epochs,
        horizontal_rms_m=rms,
        filter_sigma_m=float(navigation.horizontal_sigma_m[-1]),
        mean_nsse=float(monitoring.statistic[kept].mean()),
        freedom=freedom,
        bias_test=detectors.bias(freedom, sigma),
        ramp_test=ramp,
        false_alarms_per_h=min(detectors.pfa + ramp.pfa_rule, 1) * HOUR_S / drive.period_s,
        bias_alarms=int(monitoring.bias_alarm[kept].sum()),
        ramp_alarms={
            name: int((monitoring.ramp_class[kept] == code).sum()) for code, name in enumerate(RAMP_CLASSES) if code
        },
        median_level_m=level,
        detections=tuple(detections),
        states=log.states,
        episodes=log.episodes,
        log=log,
        monitoring=monitoring,
        time_s=time,
        **series_fields(series),
    )
