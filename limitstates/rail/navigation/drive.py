"""A simulated drive under fixed satellites: the truth, and what the sensors make of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from limitstates.arguments import number, numbers
from limitstates.rail.epochs import epochs_within
from limitstates.rail.fusion.journey import Spell, spell_values
from limitstates.rail.hazard.error_model import GaussMarkov
from limitstates.rail.navigation.filtering import Measurements, Tuning
from limitstates.rail.navigation.imu import GRAVITY_M_S2, Imu
from limitstates.rail.size_limits import RAIL_EPOCHS
from reliab import InputError
from reliab.extend import Floats

EIGHT_SATELLITES = ((0, 75), (45, 20), (100, 45), (150, 15), (200, 55), (250, 25), (300, 40), (330, 12))
_ORBIT_M = 20_200e3


@dataclass(frozen=True, kw_only=True)
class SatelliteFault:
    """A fault on the range of one satellite.

    Parameters
    ----------
    satellite : int
        Counted from 0.
    start_s, duration_s : float
        The start and the length of the fault.
    bias_m, ramp_m_s : float
        The size of the step, and the slope of the ramp.
    outage : bool
        If true, the satellite is lost instead.
    """

    satellite: int
    start_s: float
    bias_m: float = 0.0
    ramp_m_s: float = 0.0
    duration_s: float = math.inf
    outage: bool = False


@dataclass(frozen=True, kw_only=True)
class Drive:
    """A simulated drive for the GNSS/INS filter. The train starts at rest, level and heading north.

    Parameters
    ----------
    duration_s, period_s : float
        The length of the drive, and the time between two epochs.
    cycle_s : float
        The accelerations and the turns repeat after this time.
    accelerations_m_s2, turns_rad_s : sequence of tuple
        Each entry has a start and an end within the cycle, in seconds, and a value.
    satellites_deg : sequence of tuple
        The azimuth and the elevation of each satellite.
    imu : Imu
        The errors of the inertial sensors.
    range_error : GaussMarkov
        The true error of the ranges. The filter may assume another one.
    rate_sigma_m_s : float
        The standard deviation of the range rates.
    faults : sequence of SatelliteFault
        The faults to simulate.
    """

    duration_s: float = 3600.0
    period_s: float = 0.2
    cycle_s: float = 600.0
    accelerations_m_s2: Sequence[Spell] = ((0, 60, 0.5), (500, 560, -0.5))
    turns_rad_s: Sequence[Spell] = ((150, 250, 0.01), (350, 450, -0.01))
    satellites_deg: Sequence[tuple[float, float]] = EIGHT_SATELLITES
    imu: Imu = field(default_factory=Imu)
    range_error: GaussMarkov = field(default_factory=lambda: GaussMarkov(2.5, 0))
    rate_sigma_m_s: float = 0.1
    faults: Sequence[SatelliteFault] = ()

    def __post_init__(self) -> None:
        for name in ("duration", "period", "cycle"):
            number(name, getattr(self, f"{name}_s"), above=0)
        number("rate_sigma", self.rate_sigma_m_s, least=0)
        if numbers("satellites", self.satellites_deg).shape[1:] != (2,):
            raise InputError("expected an azimuth and an elevation for each satellite.", "satellites")
        RAIL_EPOCHS.check(self.epochs * len(self.satellites_deg))
        for index, fault in enumerate(self.faults):
            if fault.satellite not in range(len(self.satellites_deg)):
                message = f"got {fault.satellite}. Write a number from 0 to {len(self.satellites_deg) - 1}."
                raise InputError(message, "faults", index, "satellite")
            if not 0 <= fault.start_s < self.duration_s:
                raise InputError(f"lies outside the drive of {self.duration_s:g} s.", "faults", index, "start")

    @property
    def epochs(self) -> int:
        return epochs_within(self.duration_s, self.period_s)

    @property
    def time_s(self) -> Floats:
        return self.period_s * np.arange(1, self.epochs + 1)

    @property
    def turn_rad_s(self) -> Floats:
        return spell_values("turns", self.turns_rad_s, self.time_s - self.period_s, self.cycle_s)

    @property
    def heading_rad(self) -> Floats:
        """Clockwise from north: at the start, and then at each epoch."""
        return self.period_s * np.append(0, np.cumsum(self.turn_rad_s))


def simulate_drive(drive: Drive, *, rng: int | np.random.Generator = 0) -> tuple[Measurements, Floats]:
    """Simulate the measurements of a drive. The initial errors are those of annex C of [1]_.

    Parameters
    ----------
    drive : Drive
        The drive and its faults.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    tuple
        The `Measurements`, and the true positions.

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    generator, period, time = np.random.default_rng(rng), drive.period_s, drive.time_s
    turn = np.zeros((len(time), 3))
    turn[:, 2] = drive.turn_rad_s
    speed = np.append(
        0, np.cumsum(spell_values("accelerations", drive.accelerations_m_s2, time - period, drive.cycle_s))
    )
    # Level motion as north + i east. The force inverts the filter's own mechanisation.
    heading = np.exp(1j * drive.heading_rad)
    velocity = period * speed * heading
    level_force = np.diff(velocity) / period / ((heading[1:] + heading[:-1]) / 2)
    position = period * np.cumsum(velocity[1:] + velocity[:-1]) / 2
    force, velocity, position = (
        np.column_stack([flat.real, flat.imag, np.full(len(time), down)])
        for flat, down in ((level_force, -GRAVITY_M_S2), (velocity[1:], 0.0), (position, 0.0))
    )
    azimuth, elevation = np.radians(drive.satellites_deg).T
    flat = np.cos(elevation)
    satellites = _ORBIT_M * np.column_stack([flat * np.cos(azimuth), flat * np.sin(azimuth), -np.sin(elevation)])
    apart = satellites - position[:, None]
    distance, clock = np.linalg.norm(apart, axis=2), Tuning()
    drift = np.cumsum(generator.normal(0, math.sqrt(clock.clock_frequency_density_m2_s3 * period), len(time)))
    phase = generator.normal(0, math.sqrt(clock.clock_phase_density_m2_s * period), len(time))
    ranges = distance + np.cumsum(period * np.append(0, drift[:-1]) + phase)[:, None]
    ranges += drive.range_error.paths(generator.standard_normal(distance.shape[::-1]), period).T
    rates = drift[:, None] - np.einsum("ksa,ka->ks", apart, velocity) / distance
    rates += generator.normal(0, drive.rate_sigma_m_s, distance.shape)
    for fault in drive.faults:
        since = time - fault.start_s
        during = (since > -1e-9) & (since < fault.duration_s - 1e-9)
        ranges[during, fault.satellite] += np.nan if fault.outage else fault.bias_m + fault.ramp_m_s * since[during]
    read_force, read_turn = drive.imu.measure(force, turn, period, generator)
    measurements = Measurements(
        period_s=period,
        force_m_s2=read_force,
        turn_rad_s=read_turn,
        range_m=ranges,
        rate_m_s=rates,
        satellite_m=satellites,
        initial_attitude_rad=np.radians([-0.05, 0.04, 1]),
        initial_velocity_m_s=(-0.0011, 0.0025, -0.0043),
        initial_position_m=(-0.4323, -2.5711, -10.8145),
    )
    return measurements, position
