"""The braking of a shunting train, in brake mode P, from the equations of Pfaff's study ShuntingBrakingCurves.

A locomotive of 53 t and five wagons of 90 t brake from 25 km/h. As in that study, the locomotive's brake counts twice.
"""

import numba
import numpy as np

from reliab import Normal

WAGONS = 5
_LAWS = {"pressure": (380_000, 5000), "efficiency": (0.83, 0.02), "filling": (4, 0.33), "friction": (1, 0.025)}
INPUTS = {f"{name}{j}": Normal(mean=mean, std=std) for name, (mean, std) in _LAWS.items() for j in range(WAGONS)}


def distance_m(**inputs):
    columns = (np.column_stack([inputs[f"{name}{j}"] for j in range(WAGONS)]) for name in _LAWS)
    return _by_euler_steps(*columns)


@numba.njit
def _by_euler_steps(pressure, efficiency, filling, friction):
    distances = np.zeros(len(pressure))
    for run in range(len(pressure)):
        speed, time = 25 / 3.6, 0.0
        while speed > 0 and time < 100:
            total = (0.0016 + 0.0057 * (speed / 27.8) ** 2) * WAGONS * 90_000 * 9.81 + 45_580 * (1 + min(1, time / 4))
            for j in range(WAGONS):
                filled = min(1, time / (filling[run, j] + (10.5 + 14 * j) / 250))
                force = 5.65 * (pressure[run, j] * np.pi * 0.406**2 / 4 - 1500) * filled
                block = 0.055 * (force / 16 + 200_000) / (force / 16 + 50_000) * (speed + 41.667) / (speed + 20.833)
                total += force * efficiency[run, j] * friction[run, j] * block
            speed = max(speed - 0.01 * total / (53_000 + 1.04 * WAGONS * 90_000), 0.0)
            distances[run] += 0.01 * speed
            time += 0.01
    return distances
