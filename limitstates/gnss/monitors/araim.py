"""Baseline ARAIM over many geometries."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from limitstates.gnss.monitors.fault_modes import ModeTable, list_modes
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.skies import SYSTEMS, Skies
from reliab.extend import Floats, Ints


@dataclass(frozen=True)
class Separations:
    """Per geometry, except `terms`: those of the last one, by axis, kind of term and solution."""

    levels: Floats  # horizontal and vertical
    emt: Floats
    sigma_accuracy: Floats
    p_unmonitored: Floats
    test_ratio: Floats  # the largest separation over its threshold
    terms: Floats


def mode_table(system: tuple[int, ...], p_sat: tuple[float, ...], monitor: Monitor) -> ModeTable:
    p_const = tuple(monitor.system_prior(name) if s in system else 0.0 for s, name in enumerate(SYSTEMS))
    growth = tuple(map(monitor.prior_growth, SYSTEMS))
    return list_modes(system, p_sat, p_const, growth, monitor.araim_budget.p_unmonitored)


def _tables_by_count(skies: Skies, monitor: Monitor) -> tuple[Ints, list[ModeTable]]:
    """Geometries with as many satellites of each system share one list of modes."""
    present, used = skies.present, range(int(skies.system.max(initial=0)) + 1)
    counts = np.array([np.count_nonzero(present & (skies.system == s), axis=1) for s in used])
    keys = np.ravel_multi_index(tuple(counts), tuple(counts.max(axis=1) + 1))
    _, examples, table_of = np.unique(keys, return_index=True, return_inverse=True)
    systems = [
        tuple(s for s, count in enumerate(column) for _ in range(count)) for column in counts.T[examples].tolist()
    ]
    return table_of, [mode_table(system, (monitor.satellite_prior,) * len(system), monitor) for system in systems]


def separate(
    skies: Skies,
    monitor: Monitor,
    *,
    ranges: Floats | None = None,
    share: Floats | float = 1.0,
    bias: Floats | None = None,
    modes: ModeTable | None = None,
) -> Separations:
    """Levels with this `share` of the integrity budget, and the tests on `ranges`.

    `bias` is per slot. `modes` replaces the baseline list, and has its columns system by system.
    """
    from limitstates.gnss.monitors import araim_kernel

    count, slots = skies.variance.shape
    table_of, tables = (np.zeros(count, dtype=np.intp), [modes]) if modes else _tables_by_count(skies, monitor)
    starts = np.cumsum([0, *(len(table.prior) for table in tables)])
    removed = np.zeros((starts[-1], slots), dtype=bool)
    for start, table in zip(starts, tables, strict=False):
        removed[start : start + len(table.prior), : table.removed.shape[1]] = table.removed
    priors = np.concatenate([(table.prior, table.exposed_prior) for table in tables], axis=1)
    unlisted = np.array([table.p_unmonitored for table in tables])

    budget, most = monitor.araim_budget, int(np.diff(starts).max())
    pfa = np.array([[budget.pfa_horizontal / 4], [budget.pfa_horizontal / 4], [budget.pfa_vertical / 2]])
    samples, false_alert_samples = monitor.sample_counts
    columns = np.empty((4, count, slots))
    columns[0], columns[1] = skies.variance, skies.accuracy_variance
    columns[2], columns[3] = monitor.bias_m if bias is None else bias, 0.0 if ranges is None else ranges
    terms, outputs = np.zeros((3, 5, most + 1)), np.empty((7, count))
    araim_kernel.araim_all(
        skies.sight,
        columns,
        skies.system,
        skies.one_clock,
        (table_of, starts, removed, priors, unlisted),
        -ndtri(pfa / false_alert_samples / np.maximum(np.arange(most + 1), 1)),
        (budget.phmi_vertical, budget.phmi_horizontal, budget.p_emt),
        np.full(count, share / samples, dtype=float),
        terms,
        outputs,
    )
    east, north, up, emt, sigma_accuracy, p_unmonitored, test_ratio = outputs
    return Separations(np.array([np.hypot(east, north), up]), emt, sigma_accuracy, p_unmonitored, test_ratio, terms)
