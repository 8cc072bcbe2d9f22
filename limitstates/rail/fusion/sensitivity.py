"""Local sensitivity of the fused position to each sensor's parameters (Legrand 2016, equations 2.27 to 2.31)."""

import math
from dataclasses import dataclass

import numpy as np

from limitstates.arguments import number
from limitstates.rail.epochs import epochs_within
from limitstates.rail.fusion.architecture import Architecture
from limitstates.rail.fusion.sensors import Accelerometer, Odometer
from reliab.extend import Floats


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """Of the fused position f to one parameter p.

    `normalised` is (p / f) df/dp, and `worst` the same once p has put its sensor's error at the alert limit; both are
    None where f is 0. `per_sigma_m` is the parameter's standard deviation times df/dp, which also ranks a parameter
    whose value is 0. `sensor_derivative` is that of the sensor's own error: the entry of the sensitivity matrix.
    """

    sensor: str
    parameter: str
    value: float
    derivative: float
    sensor_derivative: float
    normalised: float | None
    worst: float | None
    per_sigma_m: float | None


def sensitivities(
    architecture: Architecture,
    *,
    acceleration_m_s2: float = 2.0,
    duration_s: float = 10.0,
    period_s: float = 1.0,
    alert_limit_m: float = 20.0,
) -> tuple[Sensitivity, ...]:
    """After accelerating from rest for `duration_s`, without noise. Fusion is linear, so the derivatives are exact."""
    force, period = number("acceleration", acceleration_m_s2, above=0), number("period", period_s, above=0)
    time = period * np.arange(1, 1 + epochs_within(number("duration", duration_s, above=0), period))
    unit, truth, sensors = time**2 / 2, force * time**2 / 2, architecture.sensors
    positions, readings = np.tile(truth, (len(sensors), 1)), np.zeros((len(sensors), len(time)))
    # Sensor, name, value, standard deviation, and the derivatives of its position and of its acceleration.
    parameters: list[tuple[int, str, float, float | None, Floats, float]] = []
    for i, sensor in enumerate(sensors):
        if isinstance(sensor, Accelerometer):
            readings[i] = (1 + sensor.scale) * force + sensor.bias_m_s2
            positions[i] = readings[i] * unit
            parameters.append((i, "gain", 1 + sensor.scale, sensor.scale_std, truth, force))
            parameters.append((i, "bias", sensor.bias_m_s2, sensor.bias_std_m_s2, unit, 1.0))
        elif isinstance(sensor, Odometer):
            parameters.append((i, "radius", sensor.radius_m, None, truth / sensor.radius_m, 0.0))
            parameters.append((i, "resolution", sensor.resolution_rad, None, truth / sensor.resolution_rad, 0.0))
        else:
            parameters.append((i, "error", 0.0, sensor.noise_m / math.sqrt(3), np.ones(len(time)), 0.0))

    def fused(positions: Floats, readings: Floats) -> float:
        return float(architecture.fuse(positions, readings, np.zeros(positions.shape, dtype=bool), period)[-1])

    measures, nominal = [], fused(positions, readings)
    for i, name, value, sigma, of_position, of_reading in parameters:
        only = np.eye(len(sensors))[:, [i]]
        derivative = fused(only * of_position, only * np.full(len(time), of_reading))
        drift = float((alert_limit_m - positions[i, -1] + truth[-1]) / of_position[-1])
        drifted = nominal + derivative * drift
        measures.append(
            Sensitivity(
                sensor=architecture.names[i],
                parameter=name,
                value=value,
                derivative=derivative,
                sensor_derivative=float(of_position[-1]),
                normalised=value * derivative / nominal if nominal else None,
                worst=(value + drift) * derivative / drifted if drifted else None,
                per_sigma_m=None if sigma is None else sigma * derivative,
            )
        )
    return tuple(measures)
