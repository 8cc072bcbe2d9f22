"""The rising map from one input, in SI units, to the coordinate in which a surrogate was fitted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reliab import Law
from reliab.extend import Floats

_KNOTS = 129
_FARTHEST = 1e6


@dataclass(frozen=True, eq=False)
class Scale:
    """A monotone cubic through the knots (x, z), and straight beyond them. A table needs no law to be read again."""

    x: Floats
    z: Floats

    @classmethod
    def straight(cls, low: float, high: float, reach: float) -> "Scale":
        return cls(np.array([low, high], float), np.array([-reach, reach], float))

    @classmethod
    def of_law(cls, law: Law, used: Floats) -> "Scale":
        z = np.linspace(min(used.min(), 0) - 1, max(used.max(), 0) + 1, _KNOTS)
        x = law.from_standard(z)
        z, x = z[np.isfinite(x)], x[np.isfinite(x)]
        rising = np.r_[True, np.diff(np.maximum.accumulate(x)) > 1e-14 * np.abs(x[1:])]  # a bounded law levels off
        if rising.sum() < 2:
            return cls.straight(x[0] - 1 - abs(x[0]), x[0] + 1 + abs(x[0]), 1)
        return cls(x[rising], z[rising])

    @cached_property
    def _curve(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(self.x, self.z)

    def __call__(self, x: Floats) -> Floats:
        if len(self.x) == 2:
            return np.clip(self.z[0] + (x - self.x[0]) * np.ptp(self.z) / np.ptp(self.x), -_FARTHEST, _FARTHEST)
        inside = np.clip(x, self.x[0], self.x[-1])
        return np.clip(self._curve(inside) + (x - inside) * self.slope(x), -_FARTHEST, _FARTHEST)

    def slope(self, x: Floats) -> Floats:
        secants = np.diff(self.z) / np.diff(self.x)
        if len(self.x) == 2:
            return np.full(len(x), secants[0])
        inside = self._curve(np.clip(x, self.x[0], self.x[-1]), 1)
        return np.where(x < self.x[0], secants[0], np.where(x > self.x[-1], secants[-1], inside))
