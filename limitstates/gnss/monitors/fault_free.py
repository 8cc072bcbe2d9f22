"""The risk without any fault, for which the single-fault algorithms reserve nothing."""

import numpy as np
from scipy.special import ndtr

from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.skies import Skies, widest_variance
from reliab.extend import Flags, Floats
from reliab.quantities import Notice


def fault_free_risks(skies: Skies, horizontal_m: float, vertical_m: float) -> tuple[Floats, Floats]:
    """Per geometry, the chance that noise alone passes each length. The horizontal one is an upper bound."""
    ee, en, nn, uu = np.where(skies.fit.solved[:, None], skies.fit.covariance, 1e300).T
    return np.exp(-(horizontal_m**2) / 2 / widest_variance(ee, en, nn)), 2 * ndtr(-vertical_m / np.sqrt(uu))


def too_noisy(skies: Skies, monitor: Monitor, available: Flags) -> Flags:
    """Where an available geometry may spend more than the whole integrity risk without a fault."""
    if monitor.algorithm in ("araim", "glr"):  # both allow for the fault-free case
        return np.zeros_like(available)
    limits = monitor.limits
    return available & (np.add(*fault_free_risks(skies, limits.hal_m, limits.val_m)) > limits.integrity_risk)


def noise_warning(where: str, monitor: Monitor) -> Notice:
    return Notice(
        "fault_free_risk",
        f"{where}, noise alone may pass an alert limit more often than the integrity risk of "
        f"{monitor.limits.integrity_risk:.3g} allows. {monitor.algorithm} covers only the case of a fault. Use araim, "
        "or a smaller pmd.",
    )
