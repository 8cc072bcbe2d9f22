"""Gauss-Newton positions for a block of epochs at once."""

from dataclasses import dataclass

import numpy as np

from limitstates.gnss.budget.range_errors import RangeErrors, airborne_sigma, troposphere_mapping
from limitstates.gnss.budget.signals import LIGHT_M_S
from limitstates.gnss.orbits import EARTH_RATE_RAD_S, local_axes, to_geodetic
from limitstates.gnss.receiver.atmosphere import klobuchar_delay, troposphere_delay
from limitstates.gnss.receiver.recording import USUAL_ACCURACY_M, Recording
from limitstates.gnss.skies import Skies
from reliab.extend import Flags, Floats, Ints

_MOST_STEPS = 12


@dataclass(frozen=True)
class Fixes:
    ecef_m: Floats
    converged: Flags
    skies: Skies
    misfit_m: Floats  # measured less predicted ranges, with the receiver's clocks still in


def look(satellites: Floats, ranges: Floats, ecef: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed lines of sight, and ranges less distances. The Earth turns while a signal travels."""
    apart = satellites - ecef[:, None]
    distance = np.sqrt(np.einsum("gsa,gsa->gs", apart, apart))
    turned = (satellites[..., 0] * ecef[:, 1:2] - satellites[..., 1] * ecef[:, :1]) * EARTH_RATE_RAD_S / LIGHT_M_S
    return apart / distance[..., None], ranges - distance - turned


class Block:
    """Some epochs of a recording, with each one's usable satellites moved to its first slots."""

    def __init__(
        self, recording: Recording, epochs: slice, *, mask_deg: float, one_clock: bool, errors: RangeErrors | None
    ) -> None:
        usable = np.isfinite(recording.range_m[epochs])
        self.satellite = np.argsort(~usable, axis=1, kind="stable")[:, : max(usable.sum(axis=1).max(), 1)].copy()
        where = (np.arange(len(usable))[:, None], self.satellite)
        self._usable, self._range = usable[where], np.nan_to_num(recording.range_m[epochs][where])
        self._position = np.where(self._usable[..., None], recording.position_m[epochs][where], 2e7)
        self._ura, self._time = recording.ura_m[epochs][where], recording.time_s[epochs, None]
        self._system, self._gain = recording.system[self.satellite], recording.noise_gain[self.satellite]
        self._klobuchar = None if recording.klobuchar is None else recording.klobuchar[epochs]
        self._sine_of_mask, self._one_clock, self._errors = np.sin(np.radians(mask_deg)), one_clock, errors

    def _look(self, rows: Ints, ecef: Floats) -> tuple[Floats, Floats]:
        return look(self._position[rows], self._range[rows], ecef)

    def _rough(self, rows: Ints, present: Flags) -> Floats:
        """From the centre of the Earth, with equal weights and no atmosphere: headers' positions mislead."""
        ecef, variance = np.zeros((len(rows), 3)), np.where(present, 1.0, np.inf)
        for _ in range(_MOST_STEPS):
            sight, misfit = self._look(rows, ecef)
            shift = Skies(sight, variance, self._system[rows], variance, self._one_clock).estimate(misfit)[0]
            ecef = np.clip(ecef + shift, -1e8, 1e8)
            if np.abs(shift).max() < 1e3:
                break
        return ecef

    def _variances(self, rows: Ints, elevation: Floats) -> tuple[Floats, Floats]:
        """For integrity and for accuracy."""
        local = (0.12 * troposphere_mapping(elevation)) ** 2
        if self._errors is None:
            variance = self._ura[rows] ** 2 + local + (self._gain[rows] * airborne_sigma(elevation)) ** 2
            return variance, variance
        gps, galileo = (self._errors.user_variance(elevation, system) for system in ("GPS", "GAL"))
        local += np.where(self._system[rows], galileo, gps)
        ura, ure = self._errors.signal_in_space_m
        # The user's figures describe a satellite in its usual state.
        degraded = np.where(self._ura[rows] > USUAL_ACCURACY_M, self._ura[rows], 0.0)
        return local + np.maximum(ura, degraded) ** 2, local + np.maximum(ure, degraded) ** 2

    def solve(self, rows: Ints, removed: Flags | None = None) -> Fixes:
        present = self._usable[rows] if removed is None else self._usable[rows] & ~removed
        ecef = self._rough(rows, present)
        for step in range(_MOST_STEPS):
            latitude, longitude, height = to_geodetic(ecef)
            axes, (sight, misfit) = local_axes(latitude, longitude), self._look(rows, ecef)
            sight = sight @ axes.transpose(0, 2, 1)
            if step == 0:  # once, or a satellite on the mask could come and go for ever
                present = present & (sight[..., 2] >= self._sine_of_mask)
            elevation = np.degrees(np.arcsin(np.clip(sight[..., 2], 0, 1)))
            misfit -= troposphere_delay(latitude[:, None], height[:, None], elevation)
            variance, accuracy = self._variances(rows, elevation)
            if self._klobuchar is not None:
                place = (latitude[:, None], longitude[:, None])
                delay, sigma = klobuchar_delay(self._klobuchar[rows], self._time[rows], *place, sight)
                misfit, variance, accuracy = misfit - delay, variance + sigma**2, accuracy + sigma**2
            skies = Skies(sight, np.where(present, variance, np.inf), self._system[rows], accuracy, self._one_clock)
            shift = skies.estimate(misfit)[0]
            ecef = np.clip(ecef + (shift[:, None] @ axes)[:, 0], -1e8, 1e8)
            if (settled := np.abs(shift).max(axis=1) < 1e-2).all():
                break
        return Fixes(ecef, settled & skies.fit.solved, skies, misfit)
