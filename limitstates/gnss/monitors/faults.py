"""The faults that matter to a geometry: the smallest that endangers an operation, and the one that hides best."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from limitstates.arguments import choice, number
from limitstates.gnss.geometry import Geometry
from limitstates.gnss.monitors import thresholds
from limitstates.gnss.monitors.monitor import Monitor
from reliab import InputError
from reliab.extend import Floats

Axis = Literal["horizontal", "vertical"]
AXES = ("horizontal", "vertical")


def critical_biases(geometry: Geometry, monitor: Monitor | None = None) -> Floats:
    """Find the smallest bias on each range that would break the integrity requirement without a monitor.

    At this bias, the risk reaches that of the operation. It is equation 4-16 of [1]_.

    Parameters
    ----------
    geometry : Geometry
        The satellites in view, and the sigmas of their ranges.
    monitor : Monitor, optional
        The test and its allowed risks.

    Returns
    -------
    (2, n) ndarray
        In metres, against the horizontal and the vertical limit. The smaller is the critical bias of the satellite.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    from limitstates.gnss.monitors.glr_kernel import critical_shifts

    geometry.require_monitor()
    monitor = monitor or Monitor()
    fit, limits, shifts = geometry.skies.fit, monitor.limits, np.empty((2, len(geometry)))
    demand = (limits.hal_m, limits.val_m, limits.integrity_risk, float(monitor.satellite_prior))
    critical_shifts(fit.gain, fit.reach, fit.covariance, 0, demand, math.inf, shifts)
    return shifts * np.where(fit.reach[0] > 0, fit.reach[0], 1.0)


@dataclass(frozen=True, kw_only=True)
class WorstFault:
    """`risk` is P(error > limit and no alert) given this bias. For MSS it is an upper bound."""

    satellite: int
    bias_m: float
    risk: float


def require_plain_test(monitor: Monitor) -> None:
    if monitor.algorithm in ("araim", "glr") or monitor.bias_m:
        raise InputError("the worst fault is known for LSR and MSS without nominal biases only. State the bias.")


def worst_fault(geometry: Geometry, limit_m: float, monitor: Monitor | None = None, *, axis: Axis) -> WorstFault:
    """The single bias that most often carries the error past `limit_m` unseen, under normal range errors."""
    from limitstates.gnss.monitors.exceedance_kernel import along_fault, exceedance

    monitor = (monitor or Monitor()).allocated(len(geometry), geometry.system)
    require_plain_test(monitor)
    geometry.require_monitor()
    limit, index = number("limit_m", limit_m, above=0), AXES.index(choice("axis", axis, AXES))
    fit, pfa = geometry.skies.fit, monitor.probabilities[0]

    def miss(nu: Floats) -> Floats:
        if monitor.algorithm.startswith("mss"):
            return thresholds.separation_miss(thresholds.separation_threshold(pfa, fit.tested[0]), nu)
        return thresholds.residual_miss(thresholds.residual_threshold(pfa, fit.freedom[0]), fit.freedom[0], nu)

    def worst_on(i: int) -> WorstFault:
        slope, spread = along_fault(fit.gain, fit.reach, fit.covariance, 0, i, index)
        nu = np.linspace(0, 40, 161)
        for _ in range(5):  # the position error and the residuals are independent
            risks = miss(nu) * [exceedance(limit, slope * shift, spread) for shift in nu]
            best, step = float(nu[risks.argmax()]), nu[1] - nu[0]
            nu = np.linspace(max(best - step, 0), best + step, 21)
        return WorstFault(satellite=i, bias_m=best * float(fit.reach[0, i]), risk=float(risks.max()))

    return max(map(worst_on, np.flatnonzero(fit.reach[0]).tolist()), key=lambda fault: fault.risk)
