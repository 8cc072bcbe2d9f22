"""A set of sensors, and how their positions become one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from limitstates.arguments import choice, number
from limitstates.rail.fusion.sensors import Accelerometer, Gps, Odometer, Sensor
from reliab import InputError
from reliab.extend import Flags, Floats, quoted


@dataclass(frozen=True)
class Architecture:
    """Several sensors, and the way in which their readings are combined.

    Parameters
    ----------
    sensors : sequence
        Each is an `Accelerometer`, an `Odometer` or a `Gps`.
    fusion : {"weighted_mean", "kalman"}
        The Kalman filter estimates position and speed, and the accelerometers drive it. In that filter, the GPS
        position stands in for a failed odometer.
    process_noise_m_s2 : float
        The noise of the acceleration that the filter assumes.
    """

    sensors: Sequence[Sensor]
    _: KW_ONLY
    fusion: Literal["weighted_mean", "kalman"] = "weighted_mean"
    process_noise_m_s2: float = 0.2

    def __post_init__(self) -> None:
        object.__setattr__(self, "sensors", tuple(self.sensors))
        choice("fusion", self.fusion, ("weighted_mean", "kalman"))
        number("process_noise", self.process_noise_m_s2, above=0)
        if not self.sensors or not all(isinstance(sensor, Sensor) for sensor in self.sensors):
            raise InputError("expected at least one accelerometer, odometer or GPS, and nothing else.", "sensors")
        if self.fusion == "kalman" and self._are(Accelerometer).all():
            raise InputError("a Kalman filter needs a position to measure. Add an odometer or a GPS.", "sensors")

    @property
    def names(self) -> list[str]:
        kinds = [type(sensor).__name__.lower() for sensor in self.sensors]
        total = Counter(kinds)
        return [f"{kind} {kinds[: i + 1].count(kind)}" if total[kind] > 1 else kind for i, kind in enumerate(kinds)]

    def _are(self, kind: type) -> Flags:
        return np.array([isinstance(sensor, kind) for sensor in self.sensors])

    def fuse(self, positions: Floats, readings: Floats, failed: Flags, period_s: float) -> Floats:
        """Arrays are (sensors, epochs). The train starts at rest at 0."""
        weight = np.array([sensor.sigma_m for sensor in self.sensors]) ** -2.0
        if self.fusion == "weighted_mean":
            return weight @ positions / weight.sum()
        driving, gps = self._are(Accelerometer), self._are(Gps)
        if gps.any():
            positions = np.where(failed & self._are(Odometer)[:, None], positions[gps].mean(axis=0), positions)
        # Independent measurements of one position act as their weighted mean.
        measured, variance = weight[~driving] @ positions[~driving] / weight[~driving].sum(), 1 / weight[~driving].sum()
        inputs = weight[driving] @ readings[driving] / (weight[driving].sum() or 1.0)
        return _filtered(measured, inputs, float(variance), self.process_noise_m_s2**2, period_s)


def _filtered(measured: Floats, acceleration: Floats, r: float, q: float, t: float) -> Floats:
    x = v = pxx = pxv = pvv = 0.0
    fused = []
    for z, a in zip(measured.tolist(), acceleration.tolist(), strict=True):
        x, v = x + t * (v + a * t / 2), v + a * t
        pxx, pxv, pvv = pxx + t * (2 * pxv + t * pvv) + q * t**4 / 4, pxv + t * pvv + q * t**3 / 2, pvv + q * t * t
        kx, kv = pxx / (pxx + r), pxv / (pxx + r)
        x, v = x + kx * (z - x), v + kv * (z - x)
        pxx, pxv, pvv = (1 - kx) * pxx, (1 - kx) * pxv, pvv - kv * pxv
        fused.append(x)
    return np.array(fused)


def thesis_architecture(index: int) -> Architecture:
    """Give one of the four architectures of sensors of [1]_, with equal weights.

    Parameters
    ----------
    index : int
        From 1 to 4.

    Returns
    -------
    Architecture

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.

    Examples
    --------
    >>> from limitstates import rail
    >>> print(len(rail.thesis_architecture(1).sensors))
    3
    """
    if index not in (1, 2, 3, 4):
        raise InputError(f"got {quoted(index)}. Write 1, 2, 3 or 4.", "architecture")
    accelerometers, odometers = ((1, 1), (1, 2), (1, 1), (3, 2))[index - 1]
    sensors: list[Sensor] = [*[Accelerometer()] * accelerometers, *[Odometer()] * odometers, Gps()]
    return Architecture(sensors, fusion="kalman" if index == 3 else "weighted_mean")
