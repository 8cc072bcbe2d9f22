"""The tightly coupled GNSS/INS filter, after Groves (2013). Axes are north, east, down, in a flat frame at rest."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from limitstates.rail.navigation.imu import DEG_PER_H, DEG_PER_ROOT_H, MICRO_G
from reliab import AnalysisError, InputError
from reliab.extend import Floats, Ints, advance

_BLOCK = 20_000
_STATES = (3, 3, 3, 3, 3, 1, 1)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The errors that the Kalman filter assumes.

    Parameters
    ----------
    attitude_sigma_rad, velocity_sigma_m_s, position_sigma_m : float
        The standard deviations of the first estimates of the motion.
    accelerometer_bias_sigma_m_s2, gyro_bias_sigma_rad_s, clock_sigma_m, drift_sigma_m_s : float
        The same for the biases and the clock.
    gyro_density_rad2_s, accelerometer_density_m2_s3 : float
        The spectral densities of the noise of the sensors.
    accelerometer_bias_density_m2_s5, gyro_bias_density_rad2_s3 : float
        The spectral densities with which the biases wander.
    clock_phase_density_m2_s, clock_frequency_density_m2_s3 : float
        The same for the clock.
    range_sigma_m, rate_sigma_m_s : float
        The standard deviations of a range and of a range rate.
    """

    attitude_sigma_rad: float = math.radians(1)
    velocity_sigma_m_s: float = 0.1
    position_sigma_m: float = 10.0
    accelerometer_bias_sigma_m_s2: float = 1000 * MICRO_G
    gyro_bias_sigma_rad_s: float = 10 * DEG_PER_H
    clock_sigma_m: float = 10.0
    drift_sigma_m_s: float = 0.1
    gyro_density_rad2_s: float = (0.02 * DEG_PER_ROOT_H) ** 2
    accelerometer_density_m2_s3: float = (200 * MICRO_G) ** 2
    accelerometer_bias_density_m2_s5: float = 1e-7
    gyro_bias_density_rad2_s3: float = 2e-12
    clock_phase_density_m2_s: float = 0.01
    clock_frequency_density_m2_s3: float = 0.04
    range_sigma_m: float = 2.5
    rate_sigma_m_s: float = 0.1

    def __post_init__(self) -> None:
        for part in fields(self):
            number(part.name, getattr(self, part.name), above=0)

    def covariance(self) -> Floats:
        motion = (self.attitude_sigma_rad, self.velocity_sigma_m_s, self.position_sigma_m)
        biases = (
            self.accelerometer_bias_sigma_m_s2,
            self.gyro_bias_sigma_rad_s,
            self.clock_sigma_m,
            self.drift_sigma_m_s,
        )
        return np.diag(np.repeat([*motion, *biases], _STATES) ** 2)

    def densities(self) -> Floats:
        motion = (self.gyro_density_rad2_s, self.accelerometer_density_m2_s3, 0.0)
        biases = (self.accelerometer_bias_density_m2_s5, self.gyro_bias_density_rad2_s3)
        return np.repeat([*motion, *biases, self.clock_phase_density_m2_s, self.clock_frequency_density_m2_s3], _STATES)


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    """The measurements of a drive, for `run_filter`. Each row is one epoch, at the end of its period.

    Parameters
    ----------
    period_s : float
        The time between two epochs.
    force_m_s2, turn_rad_s : (epochs, 3) array_like
        The readings of the accelerometers and the gyros, in the axes of the train.
    range_m, rate_m_s : (epochs, satellites) array_like
        NaN is a satellite that is not tracked.
    satellite_m, satellite_velocity_m_s : array_like
        They must broadcast to the shape (epochs, satellites, 3).
    initial_attitude_rad, initial_velocity_m_s, initial_position_m : array_like
        The estimates one period before the first epoch.
    """

    period_s: float
    force_m_s2: Floats
    turn_rad_s: Floats
    range_m: Floats
    rate_m_s: Floats
    satellite_m: Floats
    satellite_velocity_m_s: ArrayLike = 0.0
    initial_attitude_rad: ArrayLike = (0.0, 0.0, 0.0)  # roll, pitch, yaw
    initial_velocity_m_s: ArrayLike = (0.0, 0.0, 0.0)
    initial_position_m: ArrayLike = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Navigation:
    """Per epoch. `nsse` is v' S^-1 v of the innovations, which has `freedom` degrees of freedom."""

    period_s: float
    range_sigma_m: float
    position_m: Floats
    velocity_m_s: Floats
    horizontal_sigma_m: Floats
    nsse: Floats
    freedom: Ints
    sight: Floats
    range_innovation_m: Floats


def attitude_matrix(roll: float, pitch: float, yaw: float) -> Floats:
    """From body to navigation axes: Rz(yaw) Ry(pitch) Rx(roll)."""
    from scipy.spatial.transform import Rotation

    return np.ascontiguousarray(Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix())


def _checked(data: Measurements) -> list[Floats]:
    force, turn = numbers("force_m_s2", data.force_m_s2), numbers("turn_rad_s", data.turn_rad_s)
    try:
        ranges, rates = np.array([data.range_m, data.rate_m_s], dtype=float)
        epochs, _ = ranges.shape
        vectors = [
            np.broadcast_to(np.asarray(one, dtype=float), (*ranges.shape, 3))
            for one in (data.satellite_m, data.satellite_velocity_m_s)
        ]
    except ValueError:
        raise InputError("ranges, rates and satellites must agree in their epochs and satellites.") from None
    if not force.shape == turn.shape == (epochs, 3):
        raise InputError(f"expected {epochs} rows of three values from the IMU, got {force.shape} and {turn.shape}.")
    return [force, turn, *vectors, ranges, rates]


def run_filter(data: Measurements, tuning: Tuning | None = None) -> Navigation:
    """Run the Kalman filter of [1]_ on satellite ranges and inertial measurements.

    The filter coasts where no satellite is tracked. It never excludes a satellite.

    Parameters
    ----------
    data : Measurements
        The measurements of all epochs.
    tuning : Tuning, optional
        The noise that the filter assumes.

    Returns
    -------
    Navigation

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    from limitstates.rail.navigation.filter_kernel import filter_epochs

    tuning, arrays, period = tuning or Tuning(), _checked(data), number("period_s", data.period_s, above=0)
    ranges, rates = arrays[-2:]
    attitude = attitude_matrix(*numbers("initial_attitude_rad", data.initial_attitude_rad, count=3))
    state, covariance = np.zeros(17), tuning.covariance()
    state[3:6] = numbers("initial_velocity_m_s", data.initial_velocity_m_s, count=3)
    state[6:9] = numbers("initial_position_m", data.initial_position_m, count=3)
    out, sight, innovations = np.empty((len(ranges), 8)), np.zeros((*ranges.shape, 3)), np.full(ranges.shape, np.nan)
    variances = (float(tuning.range_sigma_m**2), float(tuning.rate_sigma_m_s**2))
    for start in range(0, len(out), _BLOCK):
        rows = slice(start, start + _BLOCK)
        force, turn, satellites, velocities, *measured = (np.array(array[rows], order="C") for array in arrays)
        filter_epochs(
            force, turn, satellites, velocities, measured[0], measured[1],
            attitude, state, covariance, tuning.densities(), variances, period,
            out[rows], sight[rows], innovations[rows],
        )  # fmt: skip
        advance(start, len(out), "epochs")
    if not (finite := np.isfinite(out).all(axis=1)).all():
        raise AnalysisError(f"The filter broke down at epoch {finite.argmin()}. Check its measurements and satellites.")
    tracked = ~np.isnan(ranges)
    return Navigation(
        period_s=period,
        range_sigma_m=tuning.range_sigma_m,
        velocity_m_s=out[:, :3],
        position_m=out[:, 3:6],
        nsse=out[:, 6],
        horizontal_sigma_m=out[:, 7],
        freedom=tracked.sum(axis=1) + (tracked & ~np.isnan(rates)).sum(axis=1),
        sight=sight,
        range_innovation_m=innovations,
    )
