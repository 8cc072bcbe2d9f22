"""A grid of users and epochs, cut into chunks that any thread or process can tally on its own."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from limitstates.gnss.budget.range_errors import RangeErrors
from limitstates.gnss.constellations import Fleet
from limitstates.gnss.monitors.assessment import assess
from limitstates.gnss.monitors.fault_free import too_noisy
from limitstates.gnss.monitors.monitor import Monitor
from limitstates.gnss.orbits import local_axes, to_ecef
from limitstates.gnss.skies import SYSTEMS, Skies
from reliab.extend import Flags, Floats, Ints

_BATCH, _CHUNK = 2048, 16 * 2048
_SINE_STEPS = 8192
# Levels are counted in bins of 0.1 %, from 1 cm to 100 km; the last bin holds all above.
_LOWEST_M, _BIN, _BINS = 0.01, 1e-3, 16_120


@dataclass(frozen=True)
class Tally:
    """Sums over geometries. Those from `accurate` on are empty where levels were not asked for."""

    in_view: Ints  # by user
    available: Ints  # by monitor and user
    noisy: Ints  # by monitor
    accurate: Ints
    finite: Ints
    level_sums: Floats  # by monitor, axis and user
    level_counts: Ints  # by monitor, axis and bin

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))

    def quantile_m(self, monitor: int, axis: int, share: float) -> float:
        below = np.cumsum(self.level_counts[monitor, axis])
        index = int(np.searchsorted(below, share * below[-1]))
        within = (below[index] - share * below[-1]) / self.level_counts[monitor, axis, index]
        return float(_LOWEST_M * np.exp((index + 1 - within) * _BIN)) if index < _BINS - 1 else np.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """Can be pickled. The chunks depend on nothing else, so adding their tallies in order gives one result."""

    fleet: Fleet
    monitors: tuple[Monitor, ...]
    errors: RangeErrors
    one_clock: bool
    latitudes_deg: Floats
    longitudes_deg: Floats
    step_s: float
    epochs: int
    with_levels: bool

    @property
    def geometries(self) -> int:
        return len(self.latitudes_deg) * len(self.longitudes_deg) * self.epochs

    def chunks(self) -> list[range]:
        return [range(first, min(first + _CHUNK, self.geometries)) for first in range(0, self.geometries, _CHUNK)]

    @cached_property
    def _users(self) -> Floats:
        longitude, latitude = (grid.ravel() for grid in np.meshgrid(self.longitudes_deg, self.latitudes_deg))
        return np.concatenate([to_ecef(latitude, longitude)[:, None], local_axes(latitude, longitude)], axis=1)

    @cached_property
    def _variances(self) -> Floats:
        elevation = np.degrees(np.arcsin(np.minimum(np.arange(_SINE_STEPS + 2) / _SINE_STEPS, 1)))
        return np.array([self.errors.sigma_m(elevation, system=system) ** 2 for system in SYSTEMS])

    def skies(self, part: range) -> Skies:
        from limitstates.gnss.coverage.sky_kernel import fill_skies

        users, count = len(self._users), len(part)
        epochs = np.arange(part.start // users, (part.stop - 1) // users + 1)
        satellites = self.fleet.positions(epochs * self.step_s)
        masks = np.sin(np.radians(self.fleet.mask_deg))
        systems = np.array([SYSTEMS.index(name) for name in self.fleet.systems], dtype=np.int8)
        slots, most = 0, round(1.25 * self.fleet.mean_in_view()) + 2
        while most > slots:
            slots = most
            sight, variance = np.empty((count, slots, 3)), np.empty((count, slots))
            system = np.empty((count, slots), dtype=np.int8)
            arrays = (self._users, self._variances, sight, variance, system)
            most = fill_skies(part.start % users, satellites, masks, systems, *arrays)
        ura, ure = self.errors.signal_in_space_m
        return Skies(sight, variance, system, variance if ura == ure else variance + (ure**2 - ura**2), self.one_clock)

    def tally(self, chunk: range) -> Tally:
        users, monitors, kept = len(self._users), len(self.monitors), len(chunk) if self.with_levels else 0
        in_view, levels = np.empty(len(chunk), dtype=int), np.empty((monitors, 2, kept))
        available, accurate = np.empty((2, monitors, len(chunk)), dtype=bool)
        noisy = np.zeros(monitors, dtype=int)
        for first in range(0, len(chunk), _BATCH):
            part = slice(first, first + _BATCH)
            skies = self.skies(chunk[part])
            in_view[part] = np.count_nonzero(skies.present, axis=1)
            for index, monitor in enumerate(self.monitors):
                assessment = assess(skies, monitor, verdict_only=not self.with_levels)
                available[index, part] = assessment.available
                noisy[index] += too_noisy(skies, monitor, assessment.available).sum()
                if self.with_levels:
                    levels[index, :, part], accurate[index, part] = assessment.levels, _is_accurate(skies, monitor)

        def by_user(values: np.ndarray) -> np.ndarray:
            """Sums along the last axis, which may start in the middle of an epoch."""
            before = chunk.start % users
            padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(before, -(before + values.shape[-1]) % users)])
            return padded.reshape(*values.shape[:-1], -1, users).sum(axis=-2)

        if not self.with_levels:
            nothing = np.empty(0, dtype=int)
            return Tally(by_user(in_view), by_user(available), noisy, nothing, nothing, np.empty(0), nothing)
        finite = np.isfinite(levels[:, 0])
        bins = np.minimum(np.log(np.maximum(levels / _LOWEST_M, 1)) / _BIN, _BINS - 1).astype(int)
        return Tally(
            by_user(in_view),
            by_user(available),
            noisy,
            by_user(accurate),
            by_user(finite),
            by_user(np.where(finite[:, None], levels, 0.0)),
            np.array([[np.bincount(row, minlength=_BINS) for row in axes] for axes in bins]),
        )


def _is_accurate(skies: Skies, monitor: Monitor) -> Flags:
    """1.96 sigma vertically, and twice the root mean square horizontally, by the integrity sigmas."""
    (ee, _, nn, uu), limits = skies.fit.covariance.T, monitor.limits
    return skies.fit.solved & (1.96**2 * uu <= limits.vertical_95_m**2) & (4 * (ee + nn) <= limits.horizontal_95_m**2)
