"""The removals that a receiver may try after an alert."""

from collections.abc import Iterator

import numpy as np

from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.skies import SYSTEMS, Skies
from reliab.extend import Flags, Floats


def removals(skies: Skies, monitor: Monitor) -> Iterator[Flags]:
    """Each candidate as flags per geometry and slot; a row without any does not have that candidate.

    Every satellite is one. For ARAIM so is each system that is not the only one, if its prior is above the
    unmonitored risk.
    """
    present = skies.present
    for slot in np.eye(present.shape[1], dtype=bool):
        if (removed := present & slot).any():
            yield removed
    if monitor.algorithm == "araim":
        for s in np.unique(skies.system[present]):
            if monitor.system_prior(SYSTEMS[s]) > monitor.araim_budget.p_unmonitored:
                removed = present & (skies.system == s)
                yield removed & ((removed.sum(axis=1) > 1) & (present & ~removed).any(axis=1))[:, None]


def budget_share(skies: Skies, monitor: Monitor) -> Floats:
    """A wrong exclusion is a risk too, so ARAIM shares its budget evenly among all solutions that it may use."""
    if monitor.algorithm != "araim" or not monitor.exclusion:
        return np.ones(len(skies))
    return 1 / (1 + np.sum([removed.any(axis=1) for removed in removals(skies, monitor)], axis=0))
