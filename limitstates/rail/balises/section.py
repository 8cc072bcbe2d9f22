"""One repeating section between two balises, and the sensors that locate the vehicle on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limitstates.arguments import number, numbers
from limitstates.rail.epochs import epochs_within
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.overbounds.overbound import Overbound, errors_of
from limitstates.rail.size_limits import RAIL_SECTION_EPOCHS
from reliab import InputError
from reliab.extend import Flags, Floats, under

# Allows for rounding where an epoch falls on the end of an outage.
_SAME_PLACE_M = 1e-6


@dataclass(frozen=True)
class SourceFault:
    """Faults of one source of measurements, of any size and shape.

    Parameters
    ----------
    rate_per_h : float
        How often a fault begins. With 0, the source never fails.
    duration_s : float
        How long a fault lasts on average.
    """

    rate_per_h: float
    duration_s: float

    def __post_init__(self) -> None:
        number("rate", self.rate_per_h, least=0, most=1e6)
        number("duration", self.duration_s, least=0, most=1e12)


@dataclass(frozen=True, kw_only=True)
class TrackSection:
    """A vehicle that runs at a constant speed from one balise to the next.

    Parameters
    ----------
    speed_m_s, period_s : float
        The vehicle's speed, and the time between epochs.
    spacing_m, balise_sigma_m : float
        The distance between balises, and the error of the position that one gives.
    scale_sigma : float
        The odometer's error as a share of the distance. It is constant within a section.
    odometer_noise_m : float
        The standard deviation of the odometer's random walk after one second.
    odometer_fault, gnss_fault : SourceFault
        A fault of GNSS corrupts all its measurements at once.
    gnss_error : sequence of GaussMarkov, or Overbound
        With satellites, the error of each range. Without them, the error of the fixes along the track.
    bias_m : float
        Bounds a constant error of each range, or of the fixes. The bias of an overbound is added to it.
    satellites_deg : sequence of (azimuth, elevation), optional
    heading_deg : float
        Of the track, clockwise from north.
    satellite_fault : SourceFault, optional
        Of each satellite. It is required with satellites.
    outages_m : sequence of (start, end)
        The stretches without GNSS, measured from the balise. Both ends are included.
    """

    speed_m_s: float
    period_s: float
    spacing_m: float
    balise_sigma_m: float
    scale_sigma: float
    odometer_noise_m: float
    odometer_fault: SourceFault
    gnss_fault: SourceFault
    gnss_error: Sequence[GaussMarkov] | Overbound
    bias_m: float = 0.0
    satellites_deg: Sequence[tuple[float, float]] | None = None
    heading_deg: float = 0.0
    satellite_fault: SourceFault | None = None
    outages_m: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        number("speed", self.speed_m_s, above=0)
        number("period", self.period_s, least=1e-3)
        number("spacing", self.spacing_m, above=0)
        number("balise_sigma", self.balise_sigma_m, least=0, most=1e3)
        number("scale_sigma", self.scale_sigma, least=0, most=1)
        number("odometer_noise", self.odometer_noise_m, least=0, most=1e3)
        number("bias", self.bias_m, least=0)
        number("heading", self.heading_deg)
        with under("speed"):
            RAIL_SECTION_EPOCHS.check(self.spacing_m / self.speed_m_s / self.period_s * (1 - 1e-9))
        with under("gnss"):
            self._check_gnss()

    def _check_gnss(self) -> None:
        if not self.errors[0]:
            raise InputError("is empty. Give at least one process.", "processes")
        if self.satellites_deg is None:
            if self.satellite_fault is not None:
                raise InputError(
                    "belongs to satellites, but none are given. Add them, or remove it.", "satellite_fault"
                )
        elif isinstance(self.gnss_error, Overbound):
            raise InputError("an overbound describes fixes, and not ranges. Remove the satellites.", "satellites")
        elif self.satellite_fault is None:
            raise InputError('the key "satellite_fault" is missing. Give its rate, even if that is 0 /h.')
        elif len(self.satellites_deg) and numbers("satellites", self.satellites_deg).shape[1:] != (2,):
            raise InputError("expected an azimuth and an elevation for each satellite.", "satellites")
        for index, (start, end) in enumerate(self.outages_m):
            if not start <= end:
                raise InputError("ends before it starts. Swap start and end.", "outages", index)
            if not 0 <= start <= self.spacing_m or end > max(self.spacing_m, self.length_m) + _SAME_PLACE_M:
                raise InputError(f"lies outside the section, from 0 to {self.spacing_m:g} m.", "outages", index)

    @property
    def errors(self) -> tuple[Sequence[GaussMarkov], float]:
        """The processes and the bias of each measurement."""
        if not isinstance(self.gnss_error, Overbound):
            return self.gnss_error, self.bias_m
        processes, bias = errors_of(self.gnss_error, self.period_s, ("along", "east", "north"))
        return processes, bias + self.bias_m

    @property
    def epochs(self) -> int:
        return epochs_within(self.spacing_m, self.speed_m_s * self.period_s)

    @property
    def length_m(self) -> float:
        """The distance to the last epoch, which may lie just past the next balise."""
        return self.epochs * self.speed_m_s * self.period_s

    @property
    def distance_m(self) -> Floats:
        """Of each epoch from the balise. The last one counts as being at the next balise."""
        return np.minimum(np.arange(1, self.epochs + 1) * self.speed_m_s * self.period_s, self.spacing_m)

    def within(self, outage_m: tuple[float, float]) -> Flags:
        return np.abs(self.distance_m - np.clip(self.distance_m, *outage_m)) <= _SAME_PLACE_M

    @property
    def has_gnss(self) -> Flags:
        return ~np.any([np.zeros(self.epochs, dtype=bool), *map(self.within, self.outages_m)], axis=0)

    @property
    def range_slopes(self) -> Floats | None:
        """How much each range grows with an error along the track."""
        if self.satellites_deg is None:
            return None
        azimuth, elevation = np.radians(np.reshape(self.satellites_deg, (-1, 2))).T
        return -np.cos(elevation) * np.cos(azimuth - math.radians(self.heading_deg))
