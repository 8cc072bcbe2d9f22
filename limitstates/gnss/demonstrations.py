"""Two simulations that show the monitors at work (Martineau 2008, 6-1): injected faults, and a tone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.budget import SIGNALS, iono_free_coefficients, smoothed_sigma_m, tone_envelope_m
from limitstates.gnss.budget.range_errors import RangeErrors
from limitstates.gnss.budget.signals import LIGHT_M_S
from limitstates.gnss.constellations import NOMINAL, Fleet
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors.detection import threshold_ratio
from limitstates.gnss.monitors.faults import critical_biases
from limitstates.gnss.monitors.glr import Glr
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.orbits import local_axes, to_ecef
from reliab import AnalysisError
from reliab.extend import Flags, Floats, binomial_estimate
from reliab.quantities import UNSTORED, Estimate, Result, Trust

_LOSS_OF_LOCK_M = 40.0
# The signal that the tone falls on, its partner, and its least received power in dBW.
_VICTIMS = {"GPS": ("L1", "L5", -158.5), "GAL": ("E1", "E5b", -157.0)}


@dataclass(frozen=True, kw_only=True)
class Injection:
    """The shares of fixes that exceed an alert limit, and at which each test alarms."""

    multiple: float
    bias_m: float
    beyond_limit: Estimate
    lsr_alarms: Estimate
    mss_alarms: Estimate
    glr_alarms: Estimate


@dataclass(frozen=True, kw_only=True)
class FaultInjectionResult(Result):
    """`satellite`, counted from 0, has the smallest critical bias and carries the fault."""

    satellite: int
    critical_bias_m: float
    injections: tuple[Injection, ...]
    error_enu_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)  # by injection and draw


def _share(events: Flags) -> Estimate:
    return binomial_estimate(int(events.sum()), len(events))


def inject_faults(
    geometry: Geometry,
    monitor: Monitor | None = None,
    *,
    multiples: Sequence[float] = (0, 0.1, 0.5, 1),
    draws: int = 1000,
    rng: int | np.random.Generator = 0,
) -> FaultInjectionResult:
    """Simulate a fault on one range, and count how often each of the three tests of [1]_ finds it.

    The fault is put on the range with the smallest critical bias.

    Parameters
    ----------
    geometry : Geometry
        The satellites in view, and the sigmas of their ranges.
    monitor : Monitor, optional
        The test and its allowed risks.
    multiples : sequence of float
        The sizes of the fault, as multiples of that critical bias.
    draws : int
        The number of simulated epochs for each size.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    FaultInjectionResult

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    monitor = replace(monitor or Monitor(), algorithm="mss_classical").allocated(len(geometry))
    count, generator = int(number("draws", draws, least=1, most=100_000)), np.random.default_rng(rng)
    critical = critical_biases(geometry, monitor).min(axis=0)
    if not np.isfinite(critical[worst := int(critical.argmin())]):
        raise AnalysisError("No bias is critical, since faults are rarer than the integrity risk. Raise p_sat.")
    skies, glr, limits = geometry.skies.rows(np.zeros(count, dtype=int)), Glr(geometry, monitor), monitor.limits
    injections, errors = [], []
    for multiple in numbers("multiples", multiples, count=len(multiples), least=-1e6, most=1e6).tolist():
        ranges = generator.standard_normal((count, len(geometry))) * geometry.sigma_m
        ranges[:, worst] += multiple * critical[worst]
        errors.append(ranges @ geometry.gain.T)
        east, north, up = errors[-1].T
        injections.append(
            Injection(
                multiple=multiple,
                bias_m=float(multiple * critical[worst]),
                beyond_limit=_share((np.hypot(east, north) > limits.hal_m) | (np.abs(up) > limits.val_m)),
                lsr_alarms=_share(threshold_ratio(skies, ranges, replace(monitor, algorithm="lsr_bound")) > 1),
                mss_alarms=_share(threshold_ratio(skies, ranges, monitor) > 1),
                glr_alarms=_share(glr.scores(ranges).statistic > glr.threshold(clamp=True).threshold),
            )
        )
    return FaultInjectionResult(
        satellite=worst,
        critical_bias_m=float(critical[worst]),
        injections=tuple(injections),
        error_enu_m=np.array(errors),
        trust=Trust.ESTIMATED,
        assumptions=(
            f"Simulated: {count} fixes per bias with normal range errors, at a Pfa of {monitor.pfa:.3g}.",
            f"The critical bias is that of {limits.name}. The GLR's threshold is kept from falling below 0.",
        ),
    )


@dataclass(frozen=True, kw_only=True)
class ToneEffect:
    """Over all ranges that keep their lock; None if none does. `power_dbw` is None without a tone."""

    power_dbw: float | None
    mean_uere_m: float | None
    worst_uere_m: float | None
    lost_ranges: int


@dataclass(frozen=True, kw_only=True)
class ToneResult(Result):
    """One effect without a tone, then one for each power."""

    ranges: int
    effects: tuple[ToneEffect, ...]
    elevation_deg: Floats = field(metadata=UNSTORED, repr=False, compare=False)
    uere_m: Floats = field(metadata=UNSTORED, repr=False, compare=False)  # by effect and range; infinite if lost


def tone_interference(
    powers_dbw: Sequence[float],
    *,
    constellation: str = "galileo27",
    offset_hz: float = 839e3,
    latitude_deg: float = 45.0,
    longitude_deg: float = 0.0,
    ura_m: float = 0.5,
    signal_power_dbw: float | None = None,
    line_amplitude: float | None = None,
) -> ToneResult:
    """Compute the range error (UERE) of every satellite under an interfering tone [1]_.

    The epochs cover one day, and are one minute apart.

    Parameters
    ----------
    powers_dbw : sequence of float
        The powers of the tone to try.
    constellation : str
        A name for `nominal_constellation`.
    offset_hz : float
        The distance of the tone from the L1 carrier.
    latitude_deg, longitude_deg : float
        The place of the receiver.
    ura_m : float
        The standard deviation of the errors of clock and orbit.
    signal_power_dbw : float, optional
        The received power of the signal.
    line_amplitude : float, optional
        As for `budget.tone_envelope_m`.

    Returns
    -------
    ToneResult

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    fleet = Fleet.of(choice("constellation", constellation, NOMINAL))
    system, times = fleet.systems[0], np.arange(1440) * 60.0
    victim, partner, least_dbw = _VICTIMS[system]
    signal, power = SIGNALS[victim], least_dbw if signal_power_dbw is None else signal_power_dbw
    place = numbers("latitude_deg", latitude_deg, least=-90, most=90), numbers("longitude_deg", longitude_deg)
    apart, later = (fleet.positions(times + wait) - to_ecef(*place) for wait in (0, 1))
    distance = np.linalg.norm(apart, axis=-1)
    elevation = np.degrees(np.arcsin(np.clip(apart @ local_axes(*place)[2] / distance, -1, 1)))
    seen = elevation >= fleet.mask_deg
    doppler = (distance - np.linalg.norm(later, axis=-1))[seen] * signal.carrier_hz / LIGHT_M_S
    nominal = RangeErrors(ura_m=ura_m).sigma_m(elevation[seen], system=system)
    passed = smoothed_sigma_m(iono_free_coefficients(signal.carrier_hz, SIGNALS[partner].carrier_hz)[0])
    uere = [nominal]
    for tone_dbw in powers_dbw:
        envelope = tone_envelope_m(signal, offset_hz - doppler, tone_dbw - power, line_amplitude=line_amplitude)
        uere.append(np.where(envelope > _LOSS_OF_LOCK_M, np.inf, np.sqrt(nominal**2 + (passed * envelope) ** 2 / 2)))
    effects = []
    for tone, values in zip([None, *powers_dbw], uere, strict=True):
        kept = values[np.isfinite(values)]
        mean, worst = (float(kept.mean()), float(kept.max())) if len(kept) else (None, None)
        effects.append(
            ToneEffect(power_dbw=tone, mean_uere_m=mean, worst_uere_m=worst, lost_ranges=len(values) - len(kept))
        )
    lines = "that of a random code's strongest" if line_amplitude is None else f"{line_amplitude:g}"
    return ToneResult(
        ranges=len(nominal),
        effects=tuple(effects),
        elevation_deg=elevation[seen],
        uere_m=np.array(uere),
        trust=Trust.APPROXIMATE,
        assumptions=(
            f"Simulated: {victim} arrives at {power:g} dBW, and the amplitude of every code line is {lines}.",
            f"The tone's error is smoothed like white noise. Above {_LOSS_OF_LOCK_M:g} m a range loses its lock.",
        ),
    )
