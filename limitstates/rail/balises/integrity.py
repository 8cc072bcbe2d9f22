"""The protection level, the hazard rate and the continuity of a fused localiser."""

import math
from dataclasses import dataclass, field

import numpy as np

from limitstates.arguments import number
from limitstates.rail.balises.section import TrackSection
from limitstates.rail.balises.separation import LARGEST_LEVEL_M, Separation
from limitstates.rail.epochs import epochs_to_alert
from limitstates.rail.hazard.rate import SMALLEST, event_text
from limitstates.rail.overbounds.overbound import Overbound, warnings_of_links
from reliab import InputError
from reliab.extend import Floats, number_text
from reliab.quantities import UNSTORED, Estimate, Notice, Rate, Result, Trust

FAULT_FREE, UNMONITORED = "fault_free", "three_or_more"
_PROFILE_POINTS = 200


@dataclass(frozen=True, eq=False)
class Profile:
    """For plots, at some epochs: the distance from the balise, the full filter's sigma, and the local level."""

    distance_m: Floats
    sigma_m: Floats
    level_m: Floats


@dataclass(frozen=True, kw_only=True)
class FusedIntegrity(Result):
    """The integrity of a fused position along the track.

    Attributes
    ----------
    rate : Rate
        Bounds the hazards per hour at the alert limit.
    contributions : dict
        That rate by fault mode, per hour, the largest first.
    continuity : Rate
        Bounds the alarms per hour, true and false.
    level_m : float
        The least alert limit that meets the integrity risk. If it is infinite, `reason` says why.
    available : bool
        Whether the level is within the alert limit.
    sigma_m, largest_sigma_m : float
        Of the full filter without a fault: at the end of the section, and at its worst epoch.
    bias_m : float
        The most by which the biases of the measurements move the full filter.
    modes : int
        The number of monitored fault modes.
    threshold_sigmas : float
        The threshold K of each test, in standard deviations of its separation.
    """

    rate: Rate
    contributions: dict[str, float]
    continuity: Rate
    level_m: float
    reason: str | None
    available: bool
    sigma_m: float
    largest_sigma_m: float
    bias_m: float
    modes: int
    threshold_sigmas: float
    epochs: int
    consecutive: int
    profile: Profile = field(metadata=UNSTORED, repr=False, compare=False)

    def number(self, name: str) -> Estimate:
        """Only the rates are bounds. The lengths are computed exactly, so a link to one keeps its error bound."""
        estimate = super().number(name)
        is_exact = self.trust == Trust.BOUNDED and name.endswith("_m") and not self.corners
        return Estimate.exact(estimate.value) if is_exact else estimate


def _contributions(separation: Separation, limit_m: float) -> dict[str, float]:
    names = [" + ".join(event.name for event in mode) or FAULT_FREE for mode in separation.modes]
    rates = dict(zip(names, separation.rates_per_h(limit_m).tolist(), strict=True))
    return dict(sorted((rates | {UNMONITORED: separation.unmonitored_per_h}).items(), key=lambda item: -item[1]))


def _reason(separation: Separation, risk_per_h: float) -> str:
    floor = _contributions(separation, LARGEST_LEVEL_M)
    name, section = next(iter(floor)), separation.section
    advice = "Fault rates set this floor. Lower them, or shorten the section."
    if name == "odometer" and not section.has_gnss.all():
        advice = "During an outage nothing checks the odometer."
    elif name == "odometer":
        advice = "GNSS is too weak to check the odometer: it has too few satellites, or too wide an error."
    return (
        f"Even at {LARGEST_LEVEL_M:g} m the rate is {number_text(sum(floor.values()), digits=3)} /h, above the "
        f'integrity risk of {number_text(risk_per_h)} /h. The largest part is "{name}". {advice}'
    )


def _assumptions(section: TrackSection, limit_m: float, run: int, risk_per_h: float) -> tuple[str, ...]:
    return (
        f"{event_text(limit_m, section.period_s, run)} The level is for {number_text(risk_per_h)} hazards per hour.",
        f"The vehicle runs at {section.speed_m_s:.4g} m/s, and every filter restarts at a balise every "
        f"{section.spacing_m:.6g} m. Slower running raises the rate.",
        "Without a fault, the errors are jointly normal, and the processes bound their spectra. Faults are "
        "independent, and may have any size and shape.",
        "A wrong balise, a wrong map and the wrong track are not included. Add them to the fault tree.",
    )


def check_exclusion(has_satellites: bool, exclusion: bool) -> None:
    if exclusion and not has_satellites:
        raise InputError("only satellites can be excluded, but none are given. Add them, or remove it.", "exclusion")


def fuse_along_track(
    section: TrackSection,
    *,
    alert_limit_m: float,
    time_to_alert_s: float,
    false_alarms_per_h: float,
    integrity_risk_per_h: float = 1e-9,
    exclusion: bool = False,
) -> FusedIntegrity:
    """Bound the hazard rate of a Kalman filter that fuses GNSS, an odometer and balises.

    The filter is compared with others that each leave out one or two sources, as in [1]_. If it passes all these
    tests and still errs beyond the limit, a fault-free filter errs beyond the limit less its threshold. That bounds
    the risk for a fault of any shape.

    Parameters
    ----------
    section : TrackSection
    alert_limit_m, time_to_alert_s : float
    false_alarms_per_h : float
        Sets the thresholds of the tests.
    integrity_risk_per_h : float
        The hazard rate for which `level_m` is given.
    exclusion : bool
        Whether the localiser goes on without a faulty satellite.

    Returns
    -------
    FusedIntegrity
        Bounded for a stated error model, and at best approximate for an overbound.

    References
    ----------
    .. [1] Gunning, Blanch, Walter, de Groot and Norman (2018), Design and evaluation of integrity algorithms for PPP
       in kinematic applications, ION GNSS+.

    Examples
    --------
    >>> from limitstates.rail import GaussMarkov, SourceFault
    >>> section = TrackSection(
    ...     speed_m_s=30, period_s=1, spacing_m=1000, balise_sigma_m=1, scale_sigma=0.001, odometer_noise_m=0.05,
    ...     odometer_fault=SourceFault(1e-4, 10), gnss_fault=SourceFault(1e-4, 60),
    ...     gnss_error=[GaussMarkov(2, 100), GaussMarkov(1, 0)],
    ... )
    >>> round(fuse_along_track(section, alert_limit_m=20, time_to_alert_s=4, false_alarms_per_h=1e-5).level_m, 1)
    23.3
    """
    limit = number("alert_limit", alert_limit_m, above=0)
    run = epochs_to_alert(number("time_to_alert", time_to_alert_s, least=0), section.period_s)
    false_alarms = number("false_alarms", false_alarms_per_h, least=1e-30)
    risk = number("integrity_risk", integrity_risk_per_h, least=1e-30)
    check_exclusion(section.satellites_deg is not None, exclusion)
    separation = Separation(section, false_alarms_per_h=false_alarms, run=run, exclusion=exclusion)
    contributions, level = _contributions(separation, limit), separation.level_m(risk)
    rate, continuity = max(math.fsum(contributions.values()), SMALLEST), separation.continuity_per_h(false_alarms)

    reason, warnings = _reason(separation, risk) if math.isinf(level) else None, []
    if reason:
        warnings.append(Notice("no_protection_level", f"The level is infinite. {reason}"))
    if missed := [f"{a:g} to {b:g} m" for a, b in section.outages_m if not section.within((a, b)).any()]:
        message = f"No epoch falls into the outage from {', '.join(missed)}. On another run one may. Widen it."
        warnings.append(Notice("outage_between_epochs", message))
    links = [section.gnss_error] if isinstance(section.gnss_error, Overbound) else []
    bank, shown = (
        separation.bank,
        slice((section.epochs - 1) % (stride := 1 + section.epochs // _PROFILE_POINTS), None, stride),
    )
    return FusedIntegrity(
        trust=Trust.APPROXIMATE if links else Trust.BOUNDED,
        warnings=(*warnings, *warnings_of_links(links, "along")),
        assumptions=_assumptions(section, limit, run, risk),
        rate=Rate(rate, 0, None if links else rate),
        contributions=contributions,
        continuity=Rate(continuity, 0, None if links else continuity),
        level_m=level,
        reason=reason,
        available=level <= limit,
        sigma_m=float(bank.sigma_m[-1, 0]),
        largest_sigma_m=float(bank.sigma_m[:, 0].max()),
        bias_m=section.errors[1] * float(np.abs(bank.response[:, 0]).max() * np.abs(bank.weights[0]).sum()),
        modes=len(separation.modes) - 1,
        threshold_sigmas=separation.multiplier,
        epochs=section.epochs,
        consecutive=run,
        profile=Profile(section.distance_m[shown], bank.sigma_m[shown, 0], separation.levels_along_m(risk, shown)),
    ).resting_on(*links)
