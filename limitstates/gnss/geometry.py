"""One set of satellites as a user sees it, and its weighted least-squares solution (Martineau 2008, 4-1-2)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, numbers
from limitstates.gnss.skies import DEFECTS, SYSTEMS, Fit, Skies
from reliab import AnalysisError, InputError
from reliab.extend import Floats


def shares_one_clock(unknowns: int | None, systems: Sequence[str]) -> bool:
    """Whether `unknowns` asks for one clock in place of one per system."""
    most = 3 + max(len(set(systems)), 2)
    if unknowns not in (None, 4, most):
        raise InputError(f"got {unknowns}. Write 4 for one clock, or {most} for one clock per system.", "unknowns")
    return unknowns == 4


class Geometry:
    """Satellites in view, with the standard deviation of each range. Vectors are east, north, up.

    Parameters
    ----------
    azimuth_deg, elevation_deg : (n,) array_like
        Azimuth runs clockwise from north.
    sigma_m : float or (n,) array_like
        Overbounds each range error.
    system : str or sequence of str
        ``GPS``, ``GAL``, ``GLO``, ``BDS``, ``QZS``, ``IRN`` or ``SBS``.
    sigma_accuracy_m : float or (n,) array_like, optional
        For ARAIM's thresholds; by default `sigma_m`.
    unknowns : int, optional
        4 gives all systems one clock. By default each has its own.
    """

    def __init__(
        self,
        azimuth_deg: ArrayLike,
        elevation_deg: ArrayLike,
        sigma_m: ArrayLike,
        *,
        system: str | Sequence[str] = "GPS",
        sigma_accuracy_m: ArrayLike | None = None,
        unknowns: int | None = None,
    ) -> None:
        count = numbers("azimuth_deg", azimuth_deg).size
        self.azimuth_deg = numbers("azimuth_deg", azimuth_deg, count=count)
        self.elevation_deg = numbers("elevation_deg", elevation_deg, count=count, least=-90, most=90)
        self.sigma_m = numbers("sigma_m", sigma_m, count=count, least=1e-6, most=1e9)
        accuracy = self.sigma_m if sigma_accuracy_m is None else sigma_accuracy_m
        self.sigma_accuracy_m = numbers("sigma_accuracy_m", accuracy, count=count, least=1e-6, most=1e9)
        names = [system] * count if isinstance(system, str) else system
        self.system = tuple(choice("system", name, SYSTEMS) for name in names)
        if len(self.system) != count:
            raise InputError(f"expected {count} names, got {len(self.system)}.", "system")
        azimuth, elevation = np.radians(self.azimuth_deg), np.radians(self.elevation_deg)
        flat = np.cos(elevation)
        self.skies = Skies(
            np.column_stack([flat * np.sin(azimuth), flat * np.cos(azimuth), np.sin(elevation)])[None],
            self.sigma_m[None] ** 2,
            np.array([[SYSTEMS.index(name) for name in self.system]], dtype=np.int8),
            self.sigma_accuracy_m[None] ** 2,
            shares_one_clock(unknowns, self.system),
        )
        for array in (self.azimuth_deg, self.elevation_deg, self.sigma_m, self.sigma_accuracy_m):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.system)

    @cached_property
    def _fit(self) -> Fit:
        fit = self.skies.fit
        if not fit.solved[0]:
            raise AnalysisError(f"These {len(self)} satellites give no position. {DEFECTS[fit.defect[0]]}")
        return fit

    @property
    def gain(self) -> Floats:
        """A, of shape (3, n): the position error is A times the range errors."""
        return self._fit.gain[0].T.copy()

    @property
    def projection(self) -> Floats:
        """P, of shape (n, n): the residuals are P times the range errors."""
        return self.skies.projection()[0] * (self._fit.redundancy[0] > 0)[:, None]

    @property
    def covariance(self) -> Floats:
        """Of the position, in square metres."""
        return self.gain * self.sigma_m**2 @ self.gain.T

    @property
    def slopes_m(self) -> Floats:
        """Horizontal and vertical, of shape (2, n): the mean position error per unit of normalised residual."""
        east, north, up = self.gain * self._fit.reach[0]
        return np.array([np.hypot(east, north), np.abs(up)])

    def require_monitor(self) -> None:
        """Raise unless a fault on any satellite can show in the residuals."""
        if defect := self.skies.fit.defect[0]:
            raise AnalysisError(f"These {len(self)} satellites cannot be monitored. {DEFECTS[defect]}")
