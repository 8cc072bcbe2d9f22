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
    """Reads (1 + scale) f + bias + noise. Scale and bias are drawn once per run."""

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
    """Reads each step as radius * resolution * (pulses + miscount) + noise. The miscount is rounded up."""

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
    """Reads the position with an error that is uniform within +-`noise_m`."""

    noise_m: float = 10.0

    def read(self, position_m: Floats, rng: np.random.Generator) -> Floats:
        output = position_m + rng.uniform(-self.noise_m, self.noise_m, len(position_m))
        return output + self.noise_m * np.array([[0], [-1], [1]])


Sensor = Accelerometer | Odometer | Gps
