"""The truck's equations of motion and what is measured on them (Sellami 2008, chapter III), compiled.

Axes: x forward, y left, z up. Positive roll leans the body to the right; positive bank raises the left edge.
"""

import math
from typing import Any, NamedTuple

from limitstates.vehicle import layout
from limitstates.vehicle.layout import GRAVITY, Settings
from reliab.extend import kernel_with

# Inlined, without reference counting, and free to fuse and reorder arithmetic; NaN and infinity keep their meaning.
inner = kernel_with(forceinline=True, _nrt=False, fastmath={"contract", "arcp", "reassoc", "nsz"})

Run = Any  # a record of layout.RUN
State = tuple[float, ...]


class Motion(NamedTuple):
    """The accelerations at one instant, and the forces and angles behind them."""

    dv_x: float
    dv_y: float
    dr: float
    dp: float
    front: float
    rear: float
    drive: float
    suspension: float
    sin_roll: float
    cos_roll: float
    sin_bank: float
    cos_bank: float


@inner
def sin_cos(x: float) -> tuple[float, float]:
    """Taylor series, right to 1e-12 for the small angles that nearly all calls bring, and several times faster."""
    if not abs(x) < 0.4:
        return math.sin(x), math.cos(x)
    x2 = x * x
    x4 = x2 * x2
    sine = x * (1 - x2 / 6 + x4 * (1 / 120 - x2 / 5040 + x4 * (1 / 362880 - x2 / 39916800)))
    return sine, 1 - x2 / 2 + x4 * (1 / 24 - x2 / 720 + x4 * (1 / 40320 - x2 / 3628800))


@inner
def axle_load(run: Run, other_arm: float, cos_bank: float) -> float:
    """The static load on one axle; `other_arm` runs from the centre of gravity to the other one."""
    return run.m * GRAVITY * cos_bank * other_arm / (run.l_f + run.l_r)


@inner
def axle_ltr(run: Run, other_arm: float, side_force: float, suspension: float, cos_bank: float) -> float:
    """The axles share the roll moment as they share the weight. A lifted wheel carries nothing."""
    transfer = (other_arm / (run.l_f + run.l_r) * suspension + run.h_r * run.m_2 / run.m * side_force) / run.track
    return min(max(2 * transfer / axle_load(run, other_arm, cos_bank), -1.0), 1.0)


@inner
def _pacejka_axle(
    run: Run, settings: Settings, stiffness: float, other_arm: float, slip: float, suspension: float, cos_bank: float
) -> float:
    """Equation (3.8) on both wheels. Force and load transfer depend on each other: four fixed-point passes."""
    static, force = axle_load(run, other_arm, cos_bank) / 2, 0.0
    for _ in range(4):
        transfer, force = axle_ltr(run, other_arm, force, suspension, cos_bank), 0.0
        for share in (1 + transfer, 1 - transfer):
            if share > 0:
                x = slip * stiffness / 2 * share**settings.tyre_load_exponent / (settings.tyre_shape * share * static)
                x -= settings.tyre_curvature * (x - math.atan(x))
                force += run.mu * share * static * math.sin(settings.tyre_shape * math.atan(x))
    return force


@inner
def motion(
    run: Run, settings: Settings, state: State, steer: float, bank: float, tilt: tuple[float, float], wanted: float
) -> Motion:
    """Solve M dw/dt + K = F. `tilt` is the road's cross-level and its rate, `wanted` the driver's acceleration."""
    v_x, v_y, r, p, phi = state[:5]
    b = run.h * run.m_2
    j_roll = run.j_x + run.h * b
    sin_roll, cos_roll = sin_cos(phi)
    sin_bank, cos_bank = sin_cos(bank)
    suspension = run.c * (phi - tilt[0]) + run.d * (p - tilt[1])
    per_speed = 1 / math.sqrt(v_x * v_x + v_y * v_y) if settings.full else 1 / v_x
    front_slip, rear_slip = steer - (v_y + run.l_f * r) * per_speed, (run.l_r * r - v_y) * per_speed
    if settings.pacejka:
        front = _pacejka_axle(run, settings, run.c_f, run.l_r, front_slip, suspension, cos_bank)
        rear = _pacejka_axle(run, settings, run.c_r, run.l_f, rear_slip, suspension, cos_bank)
    else:
        front, rear = run.mu * run.c_f * front_slip, run.mu * run.c_r * rear_slip
    if settings.full:
        s, k = sin_roll, cos_roll
        sin_steer, cos_steer = sin_cos(steer)
        delta_j = run.j_y - run.j_z + run.h * b
        drag = -run.m * r * v_y + 2 * b * p * r * k + front * sin_steer
        surge = -drag if settings.speed_mode == layout.COASTING else run.m * wanted
        drive = surge + drag
        yaw = run.l_f * front * cos_steer - run.l_r * rear - r * s * (2 * delta_j * p * k - b * v_y)
        j_yaw = run.j_1z + run.j_z * k * k + (run.j_y + run.h * b) * s * s
        inverse = 1 / (run.m * j_yaw - b * b * s * s)
        dv_x, dr = (j_yaw * surge - b * s * yaw) * inverse, (run.m * yaw - b * s * surge) * inverse
        sway = rear + front * cos_steer - run.m * (GRAVITY * sin_bank + r * v_x) - b * (p * p + r * r) * s
        roll = b * GRAVITY * (s * cos_bank + k * sin_bank) - suspension + r * k * (b * v_x + delta_j * r * s)
    else:
        k, drive, dv_x = 1.0, 0.0, 0.0
        dr = (run.l_f * front - run.l_r * rear) / (run.j_1z + run.j_z)
        sway = front + rear - run.m * r * v_x
        roll = b * (GRAVITY * phi + r * v_x) - suspension
    inverse = 1 / (run.m * j_roll - b * b * k * k)
    dv_y, dp = (j_roll * sway + b * k * roll) * inverse, (b * k * sway + run.m * roll) * inverse
    return Motion(dv_x, dv_y, dr, dp, front, rear, drive, suspension, sin_roll, cos_roll, sin_bank, cos_bank)


@inner
def friction_demand(run: Run, now: Motion) -> float:
    """The larger of the two axles' force over load."""
    rear = math.sqrt(now.rear**2 + now.drive**2) / axle_load(run, run.l_f, now.cos_bank)
    return max(abs(now.front) / axle_load(run, run.l_r, now.cos_bank), rear)


@inner
def measure(run: Run, signal: int, state: State, now: Motion) -> float:
    """One form of the load transfer ratio, the friction demand, or the offset from the path."""
    a_y = now.dv_y + state[layout.V_X] * state[layout.YAW_RATE]
    per_tipping_moment = 2 / (run.m * GRAVITY * run.track * now.cos_bank)
    if signal <= layout.BALANCE:
        lean = now.sin_roll * now.cos_bank + now.cos_roll * now.sin_bank
        inertial = (run.h_r + run.h * now.cos_roll) * (a_y - run.h * now.dp)
        moment = run.m_2 * (inertial + GRAVITY * (run.h_r * now.sin_bank + run.h * lean))
        return (moment - run.j_x * now.dp if signal == layout.BALANCE else moment) * per_tipping_moment
    if signal == layout.RIGID:
        return run.m_2 * (run.h_r + run.h) * (a_y + GRAVITY * now.sin_bank) * per_tipping_moment
    if signal == layout.SUSPENSION:
        return now.suspension * per_tipping_moment
    if signal == layout.FRICTION:
        return friction_demand(run, now)
    if signal == layout.OFFSET:
        return state[layout.Y]
    front = axle_ltr(run, run.l_r, now.front, now.suspension, now.cos_bank)
    rear = axle_ltr(run, run.l_f, now.rear, now.suspension, now.cos_bank)
    if signal == layout.AXLE:
        return front if abs(front) > abs(rear) else rear
    return front if front == rear else (front * run.l_r + rear * run.l_f) / (run.l_f + run.l_r)


@inner
def fastest_pole(run: Run, speed: float) -> float:
    """A bound on the eigenvalues, in 1/s: the tyres' decay, which grows as the truck slows, and the roll mode."""
    j_roll = run.j_x + run.h * run.h * run.m_2
    determinant = run.m * j_roll - (run.h * run.m_2) ** 2
    sway = (run.c_f + run.c_r) * j_roll / determinant
    yaw = (run.c_f * run.l_f**2 + run.c_r * run.l_r**2) / (run.j_1z + run.j_z)
    return 1.15 * run.mu * max(sway, yaw) / speed + (
        run.d * run.m / determinant + math.sqrt(run.c * run.m / determinant)
    )
