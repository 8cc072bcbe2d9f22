"""Many geometries at once, and their weighted least-squares solutions. Every monitor works on these."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reliab.extend import Flags, Floats, Ints

SYSTEMS = ("GPS", "GAL", "GLO", "BDS", "QZS", "IRN", "SBS")

# Why a geometry has no finite level, by `Fit.defect`.
DEFECTS = (
    None,
    "Too few satellites: a monitor needs at least one more than there are unknowns.",
    "The satellites' directions do not fix a position.",
    "One satellite moves the position, but no other checks it.",
    "The faults that cannot be monitored are more probable than the whole integrity budget.",
)
TOO_FEW, SINGULAR, UNCHECKED, UNMONITORED = 1, 2, 3, 4


def widest_variance(ee: Floats, en: Floats, nn: Floats) -> Floats:
    """Along the major axis of a horizontal covariance."""
    return (ee + nn) / 2 + np.hypot((ee - nn) / 2, en)


@dataclass(frozen=True)
class Skies:
    """Arrays of shape (geometries, slots). A slot of infinite variance is empty."""

    sight: Floats  # unit vectors to the satellites, east-north-up along a third axis
    variance: Floats
    system: Ints  # int8 indices into SYSTEMS
    accuracy_variance: Floats
    one_clock: bool = False

    def __len__(self) -> int:
        return len(self.variance)

    @property
    def present(self) -> Flags:
        return np.isfinite(self.variance)

    @cached_property
    def clock(self) -> Ints:
        return np.zeros_like(self.system) if self.one_clock else self.system

    def rows(self, chosen: Ints | Flags) -> Skies:
        arrays = (self.sight, self.variance, self.system, self.accuracy_variance)
        sight, variance, system, accuracy_variance = (array[chosen] for array in arrays)
        return Skies(sight, variance, system, accuracy_variance, self.one_clock)  # type: ignore[arg-type]

    def without(self, removed: Flags) -> Skies:
        return replace(self, variance=np.where(removed, np.inf, self.variance))

    @cached_property
    def fit(self) -> Fit:
        from limitstates.gnss.least_squares_kernel import fit_all

        count, slots = self.variance.shape
        gain, redundancy, reach = np.empty((count, slots, 3)), np.empty((count, slots)), np.empty((count, slots))
        covariance, sizes = np.empty((count, 4)), np.empty((3, count), dtype=np.int64)
        fit_all(self.sight, self.variance, self.clock, gain, redundancy, reach, covariance, sizes)
        return Fit(gain, redundancy, reach, covariance, *sizes)

    def projection(self) -> Floats:
        """P = I - G A, of shape (geometries, slots, slots), with zeros in empty slots."""
        weight = 1 / self.variance
        shared = (self.clock[:, :, None] == self.clock[:, None, :]) * weight[:, None, :]
        mean = shared / np.maximum(shared.sum(axis=2, keepdims=True), 1e-300)
        centred = self.sight - mean @ self.sight
        projection = np.eye(weight.shape[1]) - mean + centred @ self.fit.gain.transpose(0, 2, 1)
        return projection * self.present[:, :, None]

    def estimate(self, ranges: Floats) -> tuple[Floats, Floats]:
        """The shift in position, and the residuals, that these range errors cause."""
        ranges = np.where(self.present, ranges, 0.0)
        shift = np.einsum("gsa,gs->ga", self.fit.gain, ranges)
        residuals = ranges + np.einsum("gsa,ga->gs", self.sight, shift)
        for clock in np.unique(self.clock):
            weight = (self.clock == clock) / self.variance
            offset = (weight * residuals).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
            residuals -= (self.clock == clock) * offset[:, None]
        return shift, residuals * self.present


@dataclass(frozen=True)
class Fit:
    """The solutions of `Skies`. Empty slots, and a system's lone satellite, hold zeros."""

    gain: Floats  # position error per metre of range error
    redundancy: Floats  # p = P_ii
    reach: Floats  # sigma / sqrt(p): the bias that moves the normalised residual by one
    covariance: Floats  # east-east, east-north, north-north, up-up; infinite if there is no solution
    tested: Ints  # satellites that have a residual
    freedom: Ints  # satellites less unknowns
    defect: Ints

    @property
    def solved(self) -> Flags:
        return np.isfinite(self.covariance[:, 3])

    def normalised(self, residuals: Floats) -> Floats:
        """w = r / (sigma sqrt(p)), which is standard normal without a fault."""
        scale = self.reach * self.redundancy
        return residuals / np.where(scale > 0, scale, np.inf)
