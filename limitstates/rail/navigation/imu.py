"""The errors of an inertial measurement unit (Legrand 2016, equations 4.19 to 4.21 and annex C)."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from reliab import InputError
from reliab.extend import Floats

GRAVITY_M_S2 = 9.80665
MICRO_G = GRAVITY_M_S2 * 1e-6
DEG_PER_H = math.radians(1) / 3600
DEG_PER_ROOT_H = math.radians(1) / 60


def _scaled(unit: float, *rows: tuple[float, float, float]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(unit * value for value in row) for row in rows)


_ACCELEROMETER_COUPLING = _scaled(1e-6, (500, -300, 200), (-150, -600, 250), (-250, 100, 450))
_GYRO_COUPLING = _scaled(1e-6, (400, -300, 250), (0, -300, -150), (0, 0, -350))
_GYRO_PER_FORCE = _scaled(DEG_PER_H / GRAVITY_M_S2, (0.9, -1.1, -0.6), (-0.5, 1.9, -1.6), (0.3, 1.1, -1.3))


@dataclass(frozen=True, kw_only=True)
class Imu:
    """The errors of an inertial measurement unit. The axes point forward, right and down.

    The defaults are the tactical-grade unit of annex C of Legrand (2016), without its quantisation of 0.01 m/s² and
    2e-4 rad/s.

    Parameters
    ----------
    accelerometer_bias_m_s2, gyro_bias_rad_s : array_like
        One bias for each axis.
    accelerometer_coupling, gyro_coupling : (3, 3) array_like
        The errors of scale, and the coupling between the axes.
    gyro_per_force_rad_s_per_m_s2 : (3, 3) array_like
        The bias of the gyros that an acceleration causes.
    accelerometer_noise_m_s_per_root_s, gyro_noise_rad_per_root_s : float
        The roots of the spectral densities of the noise.
    accelerometer_quantum_m_s2, gyro_quantum_rad_s : float
        The smallest step of a reading.
    """

    accelerometer_bias_m_s2: ArrayLike = (900 * MICRO_G, -1300 * MICRO_G, 800 * MICRO_G)
    gyro_bias_rad_s: ArrayLike = (-9 * DEG_PER_H, 13 * DEG_PER_H, -8 * DEG_PER_H)
    accelerometer_coupling: ArrayLike = _ACCELEROMETER_COUPLING
    gyro_coupling: ArrayLike = _GYRO_COUPLING
    gyro_per_force_rad_s_per_m_s2: ArrayLike = _GYRO_PER_FORCE
    accelerometer_noise_m_s_per_root_s: float = 100 * MICRO_G
    gyro_noise_rad_per_root_s: float = 0.01 * DEG_PER_ROOT_H
    accelerometer_quantum_m_s2: float = 0.0
    gyro_quantum_rad_s: float = 0.0

    def __post_init__(self) -> None:
        for part in fields(self):
            shape = np.shape(part.default)  # type: ignore[arg-type]
            if not shape:
                number(part.name, getattr(self, part.name), least=0)
            elif numbers(part.name, getattr(self, part.name)).shape != shape:
                raise InputError(f"expected an array of the shape {shape}.", part.name)

    def measure(self, force: Floats, turn: Floats, period_s: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """What it reads for the true specific force and angular rate, each of the shape (epochs, 3)."""
        noise = rng.standard_normal((2, *force.shape)) / math.sqrt(period_s)
        read_force = (
            force + force @ np.transpose(self.accelerometer_coupling) + np.asarray(self.accelerometer_bias_m_s2)
        )
        read_turn = (
            turn + turn @ np.transpose(self.gyro_coupling) + force @ np.transpose(self.gyro_per_force_rad_s_per_m_s2)
        )
        return (
            _quantised(
                read_force + self.accelerometer_noise_m_s_per_root_s * noise[0], self.accelerometer_quantum_m_s2
            ),
            _quantised(
                read_turn + np.asarray(self.gyro_bias_rad_s) + self.gyro_noise_rad_per_root_s * noise[1],
                self.gyro_quantum_rad_s,
            ),
        )


def _quantised(values: Floats, quantum: float) -> Floats:
    """Each remainder is carried into the next sample, as an integrating sensor does."""
    return quantum * np.diff(np.rint(np.cumsum(values, axis=0) / quantum), axis=0, prepend=0) if quantum else values
