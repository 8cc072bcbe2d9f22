"""The 3-DOF linear truck under a steering ramp (Sellami 2008, section III.2.2)."""

import math

from reliab.compiled import kernel
from reliab.quantities.arrays import Floats

GRAVITY = 9.81
_LONGEST_STEP_S = 0.02
_MOST_STEPS = 1e7

Row = tuple[float, ...]


@kernel
def _slopes(truck: Row, delta: float, v_y: float, r: float, p: float, phi: float) -> Row:
    v, l_f, l_r, h, m, m_2, j_x, j_z, c_f, c_r, c, d = truck
    b = h * m_2
    front, rear = c_f * (delta - (v_y + l_f * r) / v), -c_r * (v_y - l_r * r) / v
    moment = -d * p - (c - b * GRAVITY) * phi
    determinant = m * (j_x + h * b) - b * b
    a_y = ((j_x + h * b) * (front + rear) + b * moment) / determinant
    return a_y - v * r, (l_f * front - l_r * rear) / j_z, (b * (front + rear) + m * moment) / determinant, p


@kernel
def _peak_ltr(run: Floats, with_roll_inertia: bool) -> float:
    v, steer, ramp, horizon, l_f, l_r, track, h_r, h, m, m_2, j_x, j_z, c_f, c_r, c, d = run
    truck = (v, l_f, l_r, h, m, m_2, j_x, j_z, c_f, c_r, c, d)
    # The poles are bounded by the tyres' and the damper's decay and the roll frequency; the step resolves them all.
    determinant = m * (j_x + h * h * m_2) - (h * m_2) ** 2
    tyres = ((c_f + c_r) * (j_x + h * h * m_2) / determinant + (c_f * l_f**2 + c_r * l_r**2) / j_z) / v
    longest = min(_LONGEST_STEP_S, 1 / (tyres + d * m / determinant + math.sqrt(c * m / determinant)))
    if not horizon / longest < _MOST_STEPS:
        return math.nan
    v_y = r = p = phi = peak = 0.0
    corner = min(ramp, horizon)
    for start, end in ((0.0, corner), (corner, horizon)):
        steps = math.ceil((end - start) / longest)
        dt = (end - start) / max(steps, 1)
        older = old = math.inf
        for step in range(steps + 1):
            t = start + step * dt
            gain = steer / ramp if start < corner else 0.0
            delta = gain * t if t < ramp else steer
            k1 = _slopes(truck, delta, v_y, r, p, phi)
            a_y2 = k1[0] + v * r - h * k1[2]
            moment = m_2 * ((h_r + h * math.cos(phi)) * a_y2 + GRAVITY * h * math.sin(phi))
            ltr = abs(2 * (moment - (j_x * k1[2] if with_roll_inertia else 0.0)) / (m * GRAVITY * track))
            peak = max(peak, ltr)
            if older < old >= ltr:  # a parabola through the three samples keeps g smooth
                peak = max(peak, old - (ltr - older) ** 2 / (8 * (older - 2 * old + ltr)))
            older, old = old, ltr
            if step == steps or peak > 1e6:
                break
            half, middle = dt / 2, delta + gain * dt / 2
            k2 = _slopes(truck, middle, v_y + half * k1[0], r + half * k1[1], p + half * k1[2], phi + half * k1[3])
            k3 = _slopes(truck, middle, v_y + half * k2[0], r + half * k2[1], p + half * k2[2], phi + half * k2[3])
            k4 = _slopes(truck, delta + gain * dt, v_y + dt * k3[0], r + dt * k3[1], p + dt * k3[2], phi + dt * k3[3])
            v_y += dt / 6 * (k1[0] + 2 * k2[0] + 2 * k3[0] + k4[0])
            r += dt / 6 * (k1[1] + 2 * k2[1] + 2 * k3[1] + k4[1])
            p += dt / 6 * (k1[2] + 2 * k2[2] + 2 * k3[2] + k4[2])
            phi += dt / 6 * (k1[3] + 2 * k2[3] + 2 * k3[3] + k4[3])
    return peak


@kernel
def peak_ltr(runs: Floats, with_roll_inertia: bool, peaks: Floats) -> None:
    """The largest |LTR| of each row of `runs`, by Runge-Kutta steps that end on the ramp's corner."""
    for i in range(len(runs)):
        peaks[i] = _peak_ltr(runs[i], with_roll_inertia)
