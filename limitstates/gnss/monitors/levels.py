"""The protection levels of one geometry."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors.araim import Separations, mode_table, separate
from limitstates.gnss.monitors.assessment import assess
from limitstates.gnss.monitors.fault_free import fault_free_risks, noise_warning, too_noisy
from limitstates.gnss.monitors.fault_modes import ModeTable
from limitstates.gnss.monitors.monitor import Monitor, MonitoredResult
from limitstates.gnss.skies import DEFECTS, UNMONITORED
from reliab import InputError
from reliab.quantities import Notice, Rate, Trust

Triple = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class FaultMode:
    """A fault that ARAIM monitors. Satellites are counted from 0; lengths are east, north and up."""

    satellites: tuple[int, ...]
    prior: float
    sigma_m: Triple
    bias_m: Triple
    sigma_separation_m: Triple
    threshold_m: Triple


@dataclass(frozen=True, kw_only=True)
class ProtectionLevels(MonitoredResult):
    """`reason` says why the levels are infinite. The fields from `emt_m` on belong to ARAIM with all in view.

    `rate` bounds the hazardously misleading information per hour. It needs an exposure and an available sky.
    """

    algorithm: str
    hpl_m: float
    vpl_m: float
    available: bool
    reason: str | None = None
    emt_m: float | None = None
    sigma_accuracy_m: float | None = None
    p_unmonitored: float | None = None
    fault_mode_count: int | None = None
    fault_modes: tuple[FaultMode, ...] | None = None
    rate: Rate | None = None


def require_levels(monitor: Monitor) -> None:
    if monitor.algorithm == "glr":
        raise InputError("glr has no protection level, only an availability. Choose another algorithm.", "algorithm")


def protection_levels(
    geometry: Geometry,
    monitor: Monitor | None = None,
    *,
    nominal_bias_m: ArrayLike | None = None,
    p_sat: ArrayLike | None = None,
    fault_modes: Iterable[tuple[Sequence[int], float]] | None = None,
    p_unmonitored: float | None = None,
) -> ProtectionLevels:
    """The radius and the half-height that the position error stays within, unless the monitor alerts.

    The keywords are for ARAIM without exclusion.

    Parameters
    ----------
    nominal_bias_m, p_sat : (n,) array_like, optional
        Per satellite, in place of the monitor's.
    fault_modes : list of (satellites, prior), optional
        In place of the baseline list. `p_unmonitored` is then the probability of all faults that it leaves out,
        over the whole exposure if there is one.

    Returns
    -------
    ProtectionLevels
        Infinite, with a reason, where the geometry cannot be monitored.
    """
    monitor = (monitor or Monitor()).allocated(len(geometry), geometry.system)
    require_levels(monitor)
    is_araim = monitor.algorithm == "araim"
    araim_options = {"nominal_bias": nominal_bias_m, "p_sat": p_sat, "fault_modes": fault_modes}
    given = [name for name, value in araim_options.items() if value is not None]
    if given and (monitor.exclusion or not is_araim):
        raise InputError(f"only araim without exclusion takes {' or '.join(given)} satellite by satellite.")
    if (fault_modes is None) != (p_unmonitored is None):
        raise InputError("fault_modes and p_unmonitored go together. Give both or neither.")

    assessment = assess(geometry.skies, monitor) if not given else None
    result = ProtectionLevels(
        algorithm=monitor.algorithm,
        hpl_m=float(assessment.levels[0, 0]) if assessment else math.inf,
        vpl_m=float(assessment.levels[1, 0]) if assessment else math.inf,
        available=bool(assessment and assessment.available[0]),
        trust=monitor.trust(),
        warnings=monitor.warnings(),
        assumptions=(
            *monitor.assumptions(geometry.system),
            *(f"{name} is as listed, not the default." for name in given),
        ),
        **monitor.exposure_fields(),
    )
    if is_araim:
        count, order = len(geometry), np.argsort(geometry.skies.system[0], kind="stable")
        bias = monitor.bias_m if nominal_bias_m is None else nominal_bias_m
        priors = numbers("p_sat", monitor.satellite_prior if p_sat is None else p_sat, count=count, least=0, below=1)
        if fault_modes is None:
            events = tuple(geometry.skies.system[0, order].tolist()), tuple(priors[order])
            table, at_one_instant = mode_table(*events, monitor), mode_table(*events, replace(monitor, exposure=None))
            if table.most_events > at_one_instant.most_events:
                message = (
                    f"Over the exposure, {table.most_events} faults at once are likely enough to be monitored. That "
                    f"makes {len(table.prior)} modes in place of {len(at_one_instant.prior)}, and can raise the levels "
                    "a lot. Check p_const and the durations of faults."
                )
                result = replace(result, warnings=(*result.warnings, Notice("more_fault_modes", message)))
        else:
            growth = max((max(monitor.prior_growth(system)) for system in geometry.system), default=1.0)
            table = _listed_modes(list(fault_modes), p_unmonitored or 0.0, order.tolist(), growth)
        biases = numbers("nominal_bias_m", bias, count=count, least=0)
        separations = separate(geometry.skies, monitor, bias=biases, modes=table)
        result = _with_araim(result, separations, table, order.tolist(), monitor)
        result = _with_rate(result, monitor)
    if math.isinf(result.hpl_m):
        return _with_reason(result, geometry, monitor)
    return result if is_araim else _with_fault_free_risk(result, geometry, monitor)


def _with_rate(result: ProtectionLevels, monitor: Monitor) -> ProtectionLevels:
    if not result.exposure_s:
        return result
    if not result.available:
        message = "The operation is not available under this sky, so the monitor promises no hazard rate for it."
        return replace(result, warnings=(*result.warnings, Notice("unavailable", message)))
    rate = (monitor.araim_budget.phmi_vertical + monitor.araim_budget.phmi_horizontal) * 3600 / result.exposure_s
    return replace(
        result,
        trust=Trust.worst(result.trust, Trust.BOUNDED),
        assumptions=(*result.assumptions, "For the rate, the sky stays at least this good throughout the exposure."),
        rate=Rate(rate, 0, rate),
    )


def _with_fault_free_risk(result: ProtectionLevels, geometry: Geometry, monitor: Monitor) -> ProtectionLevels:
    horizontal, vertical = (risk[0] for risk in fault_free_risks(geometry.skies, result.hpl_m, result.vpl_m))
    note = (
        f"Without a fault or a bias, the error passes the VPL with a probability of {vertical:.2g} per fix, and the "
        f"HPL with at most {horizontal:.2g}."
    )
    is_noisy = too_noisy(geometry.skies, monitor, np.array([result.available]))[0]
    warnings = (noise_warning("In this geometry", monitor),) if is_noisy else ()
    return replace(result, assumptions=(*result.assumptions, note), warnings=(*result.warnings, *warnings))


def _listed_modes(
    modes: list[tuple[Sequence[int], float]], p_unmonitored: float, order: list[int], growth: float
) -> ModeTable:
    """A list does not tell the events of a mode. Over an exposure, each of its satellites counts as one."""
    for index, (satellites, prior) in enumerate(modes):
        number("prior", prior, above=0, below=1)
        if not len(satellites) or not set(satellites) <= set(order):
            raise InputError(f"expected satellites from 0 to {len(order) - 1}.", "fault_modes", index)
    removed = np.array([[i in satellites for i in order] for satellites, _ in modes], dtype=bool)
    return ModeTable(
        removed.reshape(len(modes), len(order)),
        np.array([prior for _, prior in modes], dtype=float),
        np.array([min(prior * (1 + (growth - 1) * len(satellites)), 1) for satellites, prior in modes], dtype=float),
        number("p_unmonitored", p_unmonitored, least=0, below=1),
    )


def _with_araim(
    result: ProtectionLevels, separations: Separations, table: ModeTable, order: list[int], monitor: Monitor
) -> ProtectionLevels:
    modes = tuple(
        FaultMode(
            satellites=tuple(sorted(order[i] for i in np.flatnonzero(removed))),
            prior=float(prior),
            sigma_m=tuple(sigma),
            bias_m=tuple(bias),
            sigma_separation_m=tuple(separation),
            threshold_m=tuple(threshold),
        )
        for removed, prior, (sigma, bias, separation, threshold, _) in zip(
            table.removed, table.prior, separations.terms.T[1:].tolist(), strict=True
        )
        if sigma[2] > 0
    )
    emt, sigma_accuracy, limits = float(separations.emt[0]), float(separations.sigma_accuracy[0]), monitor.limits
    if not monitor.exclusion:
        hpl, vpl = separations.levels[:, 0].tolist()
        within = hpl <= limits.hal_m and vpl <= limits.val_m and emt <= limits.emt_m
        available = within and math.isfinite(hpl) and sigma_accuracy <= limits.sigma_accuracy_m
        result = replace(result, hpl_m=hpl, vpl_m=vpl, available=available)
    return replace(
        result,
        emt_m=emt,
        sigma_accuracy_m=sigma_accuracy,
        p_unmonitored=float(separations.p_unmonitored[0]),
        fault_mode_count=len(modes),
        fault_modes=modes,
    )


def _with_reason(result: ProtectionLevels, geometry: Geometry, monitor: Monitor) -> ProtectionLevels:
    reason = DEFECTS[geometry.skies.fit.defect[0]]
    if reason is None and monitor.exclusion and math.isfinite(result.emt_m or 0.0):
        reason = "After an exclusion, too few satellites would be left to monitor the rest."
    elif reason is None:
        reason = (
            f"{DEFECTS[UNMONITORED]} They have a probability of {result.p_unmonitored:.3g}; a fault of a whole "
            "constellation (p_const) can be monitored only with a second one."
        )
    warning = Notice("no_protection_level", f"The levels are infinite. {reason}")
    return replace(result, reason=reason, warnings=(*result.warnings, warning))
