"""Galileo's integrity risk at the alert limits, and the protection levels of EGNOS."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from limitstates.arguments import number, numbers
from limitstates.gnss.geometry import Geometry
from limitstates.rail.epochs import HOUR_S, epochs_within
from limitstates.rail.hazard.rate import APPROACHES_PER_H, SMALLEST
from reliab.extend import Floats
from reliab.quantities import Probability, Rate, Result, Trust


def semi_major_m(covariance: Floats) -> Floats:
    """Of the horizontal error ellipse, for one covariance or a stack."""
    return np.sqrt(np.linalg.eigvalsh(covariance[..., :2, :2])[..., 1])


def hourly_bounds(per_fix: Probability, period_s: float) -> Rate:
    """A rate lies between the risk of one fix and that times the fixes in an hour, which is taken as its value."""
    most = per_fix.value * epochs_within(HOUR_S, number("period", period_s, least=1e-3, most=HOUR_S))
    return Rate(most, per_fix.low, most)


@dataclass(frozen=True, kw_only=True)
class GalileoRisk(Result):
    """`probability` is the sum of the four terms. It is an upper bound, as a circle replaces the error ellipse."""

    probability: Probability
    rate: Rate
    vertical_fault_free: float
    horizontal_fault_free: float
    vertical_faulty: float
    horizontal_faulty: float
    alarm: bool | None
    naive_times_24: float


def galileo_risk(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    *,
    sisa_m: ArrayLike,
    sisma_m: ArrayLike,
    sigma_local_m: ArrayLike,
    p_fail: ArrayLike,
    hal_m: float,
    val_m: float = math.inf,
    k_fa: float = 5.212,
    allocated_risk: float | None = None,
    period_s: float = 1.0,
) -> GalileoRisk:
    """Compute the probability of misleading information (P_HMI) of one Galileo fix [1]_.

    At most one satellite has a fault that was not detected. Its size is the threshold of the ground segment.

    Parameters
    ----------
    azimuth_deg, elevation_deg : array_like
        The direction of each satellite.
    sisa_m, sisma_m : array_like
        The bound on the signal-in-space error, and on the error with which the ground monitors it. Give one value, or
        one for each satellite.
    sigma_local_m : array_like
        The standard deviation of the local errors.
    p_fail : array_like
        The probability that a satellite has a fault.
    hal_m, val_m : float
        The horizontal and the vertical alert limit.
    k_fa : float
        The threshold of the ground segment, in standard deviations.
    allocated_risk : float, optional
        The field `alarm` says whether P_HMI exceeds this.
    period_s : float
        The time between two fixes.

    Returns
    -------
    GalileoRisk

    References
    ----------
    .. [1] Barbu, G. GNSS for rail: constraints and opportunities. Slides, UIC.
    """
    from scipy.stats import ncx2

    count = numbers("azimuth_deg", azimuth_deg).size
    sisa, sisma = numbers("sisa", sisa_m, count=count, above=0), numbers("sisma", sisma_m, count=count, above=0)
    prior, hal = numbers("p_fail", p_fail, count=count, least=0, most=1), number("hal", hal_m, above=0)
    val = math.inf if val_m == math.inf else number("val", val_m, above=0)
    local = numbers("sigma_local", sigma_local_m, count=count, least=0)
    geometry = Geometry(azimuth_deg, elevation_deg, np.hypot(sisa, local))
    covariance, gain = geometry.covariance, geometry.gain.T
    shift = gain * (number("k_fa", k_fa, above=0) * np.hypot(sisa, sisma))[:, None]
    faulty = covariance + gain[:, :, None] * gain[:, None, :] * (sisma**2 - sisa**2)[:, None, None]
    vertical, major = np.sqrt(faulty[:, 2, 2]), semi_major_m(faulty)
    terms: dict[str, Any] = {
        "vertical_fault_free": 2 * float(ndtr(-val / math.sqrt(covariance[2, 2]))),
        "horizontal_fault_free": math.exp(-((hal / semi_major_m(covariance)) ** 2) / 2),
        "vertical_faulty": float(
            prior @ (ndtr((shift[:, 2] - val) / vertical) + ndtr((-shift[:, 2] - val) / vertical))
        ),
        "horizontal_faulty": float(prior @ ncx2.sf((hal / major) ** 2, 2, (shift[:, :2] ** 2).sum(axis=1) / major**2)),
    }
    risk = min(max(sum(terms.values()), SMALLEST), 1.0)
    probability = Probability(risk, 0.0, risk, basis="fix")
    return GalileoRisk(
        trust=Trust.BOUNDED,
        assumptions=(
            "Range errors are normal and independent; at most one satellite has an undetected fault, of the size of "
            "the ground segment's threshold.",
            f"The rate is the risk per fix times the fixes in an hour, one every {period_s:g} s, in this geometry.",
        ),
        probability=probability,
        rate=hourly_bounds(probability, period_s),
        alarm=None if allocated_risk is None else risk > number("allocated_risk", allocated_risk, above=0, most=1),
        naive_times_24=APPROACHES_PER_H * risk,
        **terms,
    )


@dataclass(frozen=True, kw_only=True)
class EgnosLevels(Result):
    """`horizontal_risk_per_fix` bounds the chance that the error exceeds `hpl_m`; `alert` needs an alert limit."""

    hpl_m: float
    vpl_m: float
    horizontal_risk_per_fix: float
    vertical_risk_per_fix: float
    alert: bool | None


def egnos_levels(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    *,
    sigma_flt_m: ArrayLike,
    sigma_uire_m: ArrayLike,
    sigma_air_m: ArrayLike,
    sigma_tropo_m: ArrayLike,
    k_h: float = 6.0,
    k_v: float = 5.33,
    hal_m: float | None = None,
    val_m: float | None = None,
) -> EgnosLevels:
    """Compute the protection levels of EGNOS for one geometry [1]_.

    Parameters
    ----------
    azimuth_deg, elevation_deg : array_like
        The direction of each satellite.
    sigma_flt_m, sigma_uire_m, sigma_air_m, sigma_tropo_m : array_like
        The sigmas of clock and orbit, ionosphere, receiver and troposphere. Give one value, or one for each satellite.
    k_h, k_v : float
        The horizontal and the vertical level, in standard deviations.
    hal_m, val_m : float, optional
        The horizontal and the vertical alert limit.

    Returns
    -------
    EgnosLevels

    References
    ----------
    .. [1] Barbu, G. GNSS for rail: constraints and opportunities. Slides, UIC.
    """
    count = numbers("azimuth_deg", azimuth_deg).size
    parts = {"flt": sigma_flt_m, "uire": sigma_uire_m, "air": sigma_air_m, "tropo": sigma_tropo_m}
    sigma = np.linalg.norm([numbers(f"sigma_{name}", one, count=count, least=0) for name, one in parts.items()], axis=0)
    covariance = Geometry(azimuth_deg, elevation_deg, sigma).covariance
    hpl = number("k_h", k_h, above=0) * float(semi_major_m(covariance))
    vpl = number("k_v", k_v, above=0) * math.sqrt(covariance[2, 2])
    stated = [
        (name, level, limit) for name, level, limit in (("hal", hpl, hal_m), ("val", vpl, val_m)) if limit is not None
    ]
    return EgnosLevels(
        trust=Trust.EXACT,
        assumptions=(
            "No satellite is faulty, and the sigmas bound the range errors, multipath at the track included.",
        ),
        hpl_m=hpl,
        vpl_m=vpl,
        horizontal_risk_per_fix=math.exp(-(k_h**2) / 2),
        vertical_risk_per_fix=2 * float(ndtr(-k_v)),
        alert=any(level > number(name, limit, above=0) for name, level, limit in stated) if stated else None,
    )
