"""The 17-state closed-loop filter. Axes are north, east, down.

States: attitude, velocity and position errors (estimate less truth), then the corrections to the accelerometer bias,
the gyro bias, the clock's offset and its drift.
"""

import math

import numpy as np

from limitstates.rail.navigation.imu import GRAVITY_M_S2
from reliab.extend import Floats, kernel

_EARTH_RADIUS = 6378137.0


@kernel
def _rotation(x: float, y: float, z: float, out: Floats) -> None:
    """exp([a x]), by Rodrigues' formula."""
    square = x * x + y * y + z * z
    angle = math.sqrt(square)
    s = math.sin(angle) / angle if angle > 1e-8 else 1.0
    c = 2 * (math.sin(angle / 2) / angle) ** 2 if angle > 1e-8 else 0.5
    out[0, 0], out[0, 1], out[0, 2] = 1 + c * (x * x - square), c * x * y - s * z, c * x * z + s * y
    out[1, 0], out[1, 1], out[1, 2] = c * x * y + s * z, 1 + c * (y * y - square), c * y * z - s * x
    out[2, 0], out[2, 1], out[2, 2] = c * x * z - s * y, c * y * z + s * x, 1 + c * (z * z - square)


@kernel
def _product(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(3):
        for j in range(3):
            out[i, j] = a[i, 0] * b[0, j] + a[i, 1] * b[1, j] + a[i, 2] * b[2, j]


@kernel
def _transition(p: Floats, c: Floats, f: Floats, gradient: float, t: float, out: Floats) -> None:
    """out = ((I + F t) p) transposed, so that twice gives the propagated covariance. f is in navigation axes."""
    for j in range(17):
        for i in range(17):
            out[j, i] = p[i, j]
        for i in range(3):
            m, n = (i + 1) % 3, (i + 2) % 3
            out[j, i] += t * (c[i, 0] * p[12, j] + c[i, 1] * p[13, j] + c[i, 2] * p[14, j])
            tilt = f[n] * p[m, j] - f[m] * p[n, j]
            out[j, 3 + i] += t * (tilt + c[i, 0] * p[9, j] + c[i, 1] * p[10, j] + c[i, 2] * p[11, j])
            out[j, 6 + i] += t * p[3 + i, j]
        out[j, 5] += t * gradient * p[8, j]
        out[j, 15] += t * p[16, j]


@kernel
def _update(
    p: Floats, x: Floats, u: Floats, block: int, clock: int, innovation: float, variance: float, gain: Floats
) -> float:
    """One scalar measurement. R is diagonal, so these add up to the joint update, and their results to v' S^-1 v."""
    for i in range(17):
        gain[i] = u[0] * p[block, i] + u[1] * p[block + 1, i] + u[2] * p[block + 2, i] + p[clock, i]
    s, left = variance + gain[clock], innovation - x[clock]
    for i in range(3):
        s += u[i] * gain[block + i]
        left -= u[i] * x[block + i]
    scale = 1 / math.sqrt(s)
    for i in range(17):
        gain[i] *= scale
        x[i] += gain[i] * scale * left
    for i in range(17):
        for j in range(17):
            p[i, j] -= gain[i] * gain[j]  # symmetric to the last bit
    return left * left / s


@kernel
def filter_epochs(
    force: Floats,
    turn: Floats,
    satellites: Floats,
    satellite_velocities: Floats,
    ranges: Floats,
    rates: Floats,
    c: Floats,
    state: Floats,
    p: Floats,
    noise: Floats,
    variances: tuple[float, float],
    t: float,
    out: Floats,
    sight: Floats,
    innovations: Floats,
) -> None:
    """Advances the attitude `c`, the totals in `state` and `p`. A row of `out`: velocity, position, NSSE, sigma."""
    turned, rotation, work = np.empty((3, 3)), np.empty((3, 3)), np.empty((17, 17))
    f, u, x, gain = np.empty(3), np.empty(3), np.empty(17), np.empty(17)
    for k in range(len(force)):
        _rotation(t * (turn[k, 0] - state[12]), t * (turn[k, 1] - state[13]), t * (turn[k, 2] - state[14]), rotation)
        _product(c, rotation, turned)
        gravity = GRAVITY_M_S2 * (1 + 2 * state[8] / _EARTH_RADIUS)
        for i in range(3):
            f[i], before = 0.0, 0.0
            for j in range(3):
                f[i] += turned[i, j] * (force[k, j] - state[9 + j])
                before += c[i, j] * (force[k, j] - state[9 + j])
            change = t * ((f[i] + before) / 2 + (gravity if i == 2 else 0.0))
            state[6 + i] += t * (state[3 + i] + change / 2)
            state[3 + i] += change
        state[15] += t * state[16]
        _transition(p, turned, f, 2 * gravity / _EARTH_RADIUS, t, work)
        _transition(work, turned, f, 2 * gravity / _EARTH_RADIUS, t, p)
        for i in range(17):
            p[i, i] += t * noise[i]
            x[i] = 0.0
            for j in range(i):
                p[i, j] = p[j, i]
        nsse = 0.0
        for j in range(ranges.shape[1]):
            if math.isnan(ranges[k, j]):
                continue
            for i in range(3):
                u[i] = satellites[k, j, i] - state[6 + i]
            distance, closing = math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2), 0.0
            for i in range(3):
                u[i] /= distance
                sight[k, j, i] = u[i]
                closing += u[i] * (satellite_velocities[k, j, i] - state[3 + i])
            innovations[k, j] = ranges[k, j] - distance - state[15]
            for rate in range(1 if math.isnan(rates[k, j]) else 2):
                innovation = rates[k, j] - closing - state[16] if rate else innovations[k, j]
                nsse += _update(p, x, u, 6 - 3 * rate, 15 + rate, innovation, variances[rate], gain)
        _rotation(-x[0], -x[1], -x[2], rotation)
        _product(rotation, turned, c)
        for i in range(3, 17):
            state[i] += x[i] if i > 8 else -x[i]
        for i in range(6):
            out[k, i] = state[3 + i]
        out[k, 6], out[k, 7] = nsse, math.sqrt(p[6, 6] + p[7, 7])
