"""Criteria for articulated vehicles, on signals that the user measured or simulated (Sellami 2008, section II.3).

Time runs along the last axis, so the functions also take a batch of runs and serve inside a margin.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from limitstates.vehicle.truck import Positive
from reliab import InputError
from reliab.extend import Floats, Numbers, TableKeys
from reliab.margins import Model, Values


def jackknife_demand(lateral_force_n: Floats, vertical_force_n: Floats, articulation_rad: Floats) -> Floats:
    """The peak of abs(ΣF_y)/(cos ψ ΣF_z) over the driven wheels, equation (2.2); infinite where they carry nothing."""
    carried = np.maximum(np.cos(articulation_rad), 0.0) * np.maximum(vertical_force_n, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(carried == 0, np.inf, np.abs(lateral_force_n) / carried).max(axis=-1)


def hitch_margin(hitch_v_x_m_s: Floats, hitch_v_y_m_s: Floats, trailer_heading_rad: Floats) -> Floats:
    """The least speed of the hitch along the trailer's axis, in m/s. The vehicle jackknifes at 0."""
    return np.min(hitch_v_x_m_s * np.cos(trailer_heading_rad) + hitch_v_y_m_s * np.sin(trailer_heading_rad), axis=-1)


def rearward_amplification(tractor_m_s2: Floats, trailer_m_s2: Floats) -> Floats:
    """The peak lateral acceleration of the last trailer over that of the tractor."""
    tractor = np.abs(tractor_m_s2).max(axis=-1)
    if (tractor == 0).any():
        raise InputError("the tractor has no lateral acceleration, so there is nothing to amplify.")
    return np.abs(trailer_m_s2).max(axis=-1) / tractor


class _OnSignals(Model):
    """g = limit - gain × the peak of recorded signals. `gain` carries their uncertainty."""

    signals: TableKeys
    gain: Positive = 1.0
    limit: Positive

    @cached_property
    @abstractmethod
    def peak(self) -> float: ...

    def check(self) -> None:
        _ = self.peak

    def evaluate(self, values: Values, count: int) -> Floats:
        return self.column(self.limit, values, count) - np.abs(self.column(self.gain, values, count)) * self.peak

    def _read(self, *columns: Numbers) -> list[Floats]:
        return self.signals.table([column.name for column in columns]).read(*columns)


class Jackknife(_OnSignals):
    """On the columns lateral_force, vertical_force and articulation."""

    limit: Positive = 0.1

    @cached_property
    def peak(self) -> float:
        forces = (Numbers("lateral_force", "N"), Numbers("vertical_force", "N"))
        return float(jackknife_demand(*self._read(*forces, Numbers("articulation", "rad", bare=False))))


class RearwardAmplification(_OnSignals):
    """On the columns tractor and trailer, their lateral accelerations."""

    @cached_property
    def peak(self) -> float:
        return float(rearward_amplification(*self._read(Numbers("tractor", "m/s^2"), Numbers("trailer", "m/s^2"))))
