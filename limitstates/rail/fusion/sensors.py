"""Sensor models. A reading has three rows: the output, and its least and greatest with parameters at 2 sigmas."""

import math
from dataclasses import dataclass, fields

import numpy as np

from limitstates.arguments import number
from reliab.extend import Floats

_SPREAD = np.array([[-2.0], [2.0]])


@dataclass(frozen=True, kw_only=True)
class _Sensor:
    """`sigma_m` sets the weight in the fusion. A fault holds the last reading for `fault_duration_s`."""

    sigma_m: float = math.sqrt(100 / 3)
    fault_rate_per_h: float = 3.6
    fault_duration_s: float = 10.0

    def __post_init__(self) -> None:
        for part in fields(self):
            if part.name in ("sigma_m", "fault_duration_s", "radius_m", "resolution_rad"):
                number(part.name, getattr(self, part.name), above=0)
            else:
                number(part.name, getattr(self, part.name), least=-1e9 if part.name in ("scale", "bias_m_s2") else 0)


@dataclass(frozen=True, kw_only=True)
class Accelerometer(_Sensor):
    """An accelerometer along the track. It reads (1 + scale) f + bias + noise, where f is the true acceleration.

    Parameters
    ----------
    sigma_m : float
        The standard deviation that the fusion assumes. The weight of the sensor is 1 / sigma².
    fault_rate_per_h, fault_duration_s : float
        How often the sensor fails, and for how long it then holds its last reading.
    scale, scale_std : float
        The mean and the standard deviation of the scale error. It is drawn once for each run.
    bias_m_s2, bias_std_m_s2 : float
        The same for the bias.
    noise_m_s2 : float
        The standard deviation of the noise.
    """

    scale: float = -0.096
    scale_std: float = 0.028
    bias_m_s2: float = -0.061
    bias_std_m_s2: float = 0.003
    noise_m_s2: float = 0.03

    def read(self, acceleration: Floats, rng: np.random.Generator) -> Floats:
        scale, bias = rng.normal(self.scale, self.scale_std), rng.normal(self.bias_m_s2, self.bias_std_m_s2)
        output = (1 + scale) * acceleration + bias + rng.normal(0, self.noise_m_s2, len(acceleration))
        spread = self.scale_std * np.abs(acceleration) + self.bias_std_m_s2 + self.noise_m_s2
        return np.vstack([output, (1 + self.scale) * acceleration + self.bias_m_s2 + _SPREAD * spread])


@dataclass(frozen=True, kw_only=True)
class Odometer(_Sensor):
    """A wheel odometer. It reads each step as radius × resolution × (pulses + miscount) + noise.

    Parameters
    ----------
    sigma_m : float
        The standard deviation that the fusion assumes. The weight of the sensor is 1 / sigma².
    fault_rate_per_h, fault_duration_s : float
        How often the sensor fails, and for how long it then holds its last reading.
    radius_m, resolution_rad : float
        The radius of the wheel, and the angle of one pulse.
    miscount_std : float
        The standard deviation of the miscount, in pulses. The miscount is rounded up.
    noise_m : float
        The standard deviation of the noise.
    """

    radius_m: float = 0.5
    resolution_rad: float = 0.2
    miscount_std: float = 0.5
    noise_m: float = 0.001

    def read(self, step_m: Floats, rng: np.random.Generator) -> Floats:
        pulse, count = self.radius_m * self.resolution_rad, len(step_m)
        draws = np.concatenate([rng.standard_normal((2, 1, count)), np.broadcast_to(_SPREAD, (2, 2, count))], axis=1)
        return pulse * (np.rint(step_m / pulse) + np.ceil(self.miscount_std * draws[0])) + self.noise_m * draws[1]


@dataclass(frozen=True, kw_only=True)
class Gps(_Sensor):
    """A satellite receiver, which reads the position along the track.

    Parameters
    ----------
    sigma_m : float
        The standard deviation that the fusion assumes. The weight of the sensor is 1 / sigma².
    fault_rate_per_h, fault_duration_s : float
        How often the sensor fails, and for how long it then holds its last reading.
    noise_m : float
        The error is uniform within plus or minus this length.
    """

    noise_m: float = 10.0

    def read(self, position_m: Floats, rng: np.random.Generator) -> Floats:
        output = position_m + rng.uniform(-self.noise_m, self.noise_m, len(position_m))
        return output + self.noise_m * np.array([[0], [-1], [1]])


Sensor = Accelerometer | Odometer | Gps
