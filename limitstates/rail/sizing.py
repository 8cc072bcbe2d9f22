"""Alert limit, time to alert and spacing for ERTMS level 3, after Legrand (2016, section 4.2)."""

from dataclasses import dataclass

from limitstates.arguments import number
from limitstates.rail.hazard.rate import APPROACHES_PER_H
from reliab import InputError
from reliab.quantities import Notice, Result, Trust


@dataclass(frozen=True, kw_only=True)
class Sizing(Result):
    """`thesis_integrity_risk_per_h` is aviation's 2e-7 per approach times 24. It is no THR derived for a railway."""

    alert_limit_m: float
    odometry_m: float
    time_to_alert_s: float
    buffer_m: float
    braking_m: float
    train_length_m: float
    spacing_m: float
    headway_s: float
    thesis_integrity_risk_per_h: float


def size_spacing(
    *,
    train_length_m: float,
    speed_m_s: float = 300 / 3.6,
    braking_m: float | None = None,
    data_age_s: float = 18.0,
    report_cycle_s: float = 5.0,
    position_lead_s: float = 1.0,
    gnss_share_m: float = 10.0,
    odometry_offset_m: float = 5.0,
    odometry_slope: float = 0.05,
    distance_since_reset_m: float = 0.0,
) -> Sizing:
    """Derive the limits of localisation from the spacing of two trains that follow each other.

    The defaults are those of [1]_.

    Parameters
    ----------
    train_length_m, speed_m_s : float
        The length and the speed of a train.
    braking_m : float, optional
        The braking distance. Up to 300 km/h, the default is the 3212 m of that speed.
    data_age_s : float
        The greatest age of a position report when it is used.
    report_cycle_s : float
        The time between two position reports.
    position_lead_s : float
        A position must be older than its report by this time.
    gnss_share_m : float
        The error that is allowed for GNSS.
    odometry_offset_m, odometry_slope, distance_since_reset_m : float
        The odometry of each train may be wrong by the offset, plus the slope times the distance.

    Returns
    -------
    Sizing

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    speed, cycle = number("speed", speed_m_s, above=0), number("report_cycle", report_cycle_s, above=0)
    if braking_m is None:
        if speed > 300 / 3.6 * (1 + 1e-9):
            raise InputError(
                "is above the 300 km/h for which the default braking distance holds. Give braking.", "speed"
            )
        braking_m = 3212.0
    if number("position_lead", position_lead_s, least=0) >= cycle:
        raise InputError(f"leaves no time to alert in a cycle of {cycle:g} s. Write a shorter time.", "position_lead")
    slope = number("odometry_slope", odometry_slope, least=0, most=1)
    drift = slope * number("distance_since_reset", distance_since_reset_m, least=0)
    odometry = 2 * (number("odometry_offset", odometry_offset_m, least=0) + drift)
    limit = odometry + (share := number("gnss_share", gnss_share_m, least=0))
    buffer = speed * number("data_age", data_age_s, least=0)
    spacing = number("train_length", train_length_m, least=0) + number("braking", braking_m, least=0) + buffer + limit
    warnings = []
    if slope and not drift:
        message = (
            f"As in Legrand (2016), odometry's drift is left out. It equals the GNSS share {share / 2 / slope:g} m "
            "after a reset. State distance_since_reset."
        )
        warnings.append(Notice("no_odometry_drift", message))
    return Sizing(
        trust=Trust.APPROXIMATE if warnings else Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=(
            f"Emergency braking from {speed * 3.6:g} km/h takes {braking_m:g} m; data are {data_age_s:g} s old.",
        ),
        alert_limit_m=limit,
        odometry_m=odometry,
        time_to_alert_s=cycle - position_lead_s,
        buffer_m=buffer,
        braking_m=braking_m,
        train_length_m=train_length_m,
        spacing_m=spacing,
        headway_s=spacing / speed,
        thesis_integrity_risk_per_h=2e-7 * APPROACHES_PER_H,
    )
