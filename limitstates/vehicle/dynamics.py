"""The rigid truck's equations of motion and what is measured on them (Sellami 2008, chapter III), for compiled code."""

from typing import NamedTuple

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.layout import GRAVITY, Instant, Motion, OutlinePoint, Signals, State
from limitstates.vehicle.route import Route
from limitstates.vehicle.simd import Number, repeat, sin_cos

# The time step times the fastest pole. The Runge-Kutta method is stable to 2.78; this keeps the peak LTR within 1e-5.
_STEP_BY_POLE = 1.25
_TYRE_PASSES = 4
# An axle that braking has lifted would need an infinite friction. With this share of load it needs a large one.
_LEAST_LOAD_SHARE = 1e-3


class MagicFormula(NamedTuple):
    """C and E of Pacejka's formula, and the power of the wheel load in the cornering stiffness."""

    shape: Number
    curvature: Number
    load_exponent: Number


class _Axle(NamedTuple):
    """`share` is the axle's part of the weight, and also of the suspension's roll moment."""

    share: Number
    load: Number
    stiffness: Number
    slip: Number


class RigidTruck(NamedTuple):
    """The truck in SI units, with the symbols of Sellami (2008), Table III.1."""

    l_f: Number
    l_r: Number
    track: Number
    h_r: Number
    h: Number
    m: Number
    m_2: Number
    j_x: Number
    j_y: Number
    j_z: Number
    j_1z: Number
    c_f: Number
    c_r: Number
    mu: Number
    c: Number
    d: Number
    # None shares the brake force as the axles share the load at each instant.
    front_brake_share: Number | None
    front_overhang: Number
    rear_overhang: Number
    is_reduced: bool
    tyres: MagicFormula | None

    @property
    def front_axle(self) -> Number:
        return self.l_f

    @property
    def corners(self) -> tuple[Number, ...]:
        return ()

    @property
    def state_count(self) -> int:
        return layout.FIRST_UNIT_STATES

    def outline(self, state: State) -> tuple[OutlinePoint, ...]:
        """The front end, the first axle, the centre of gravity, the last axle and the rear end."""
        stations = (self.l_f + self.front_overhang, self.l_f, 0.0, -self.l_r, -self.l_r - self.rear_overhang)
        return tuple(OutlinePoint(x, 0.0, x) for x in stations)

    def end_axles(self, state: State) -> tuple[OutlinePoint, ...]:
        return self.outline(state)[1::2]

    def move(self, state: State, now: Instant, route: Route) -> Motion:
        """Solve M dw/dt + K = F, equations (3.1) to (3.6), or their linear form."""
        v_x, v_y, r, p, phi = state[:5]
        m, b = self.m, self.h * self.m_2
        j_roll = self.j_x + self.h * b
        s, k = roll = sin_cos(phi, is_acute=True)
        sin_bank, cos_bank = bank = sin_cos(route.bank_at(state[layout.DISTANCE]))
        tilt, tilt_rate = route.tilt_at(state[layout.DISTANCE], now.progress)
        suspension = self.c * (phi - tilt) + self.d * (p - tilt_rate)
        speed = v_x if self.is_reduced else np.sqrt(v_x * v_x + v_y * v_y)
        weight, front_share = m * GRAVITY * cos_bank, self.l_r / (self.l_f + self.l_r)
        axles = (
            _Axle(front_share, weight * front_share, self.c_f, now.steer - (v_y + self.l_f * r) / speed),
            _Axle(1 - front_share, weight * (1 - front_share), self.c_r, (self.l_r * r - v_y) / speed),
        )
        front, rear = side_forces = [self._side_force(axle, suspension) for axle in axles]
        if self.is_reduced:
            k, drive, dv_x = 1.0, 0.0, 0.0
            dr = (self.l_f * front - self.l_r * rear) / (self.j_1z + self.j_z)
            sway = front + rear - m * r * v_x
            roll_moment = b * (GRAVITY * phi + r * v_x) - suspension
        else:
            sin_steer, cos_steer = sin_cos(now.steer, is_acute=True)
            delta_j = self.j_y - self.j_z + self.h * b
            drag = -m * r * v_y + 2 * b * p * r * k + front * sin_steer
            drive = now.speed_control * (m * now.acceleration + drag) - m * now.braking
            surge = m * (now.speed_control * now.acceleration - now.braking) - (1 - now.speed_control) * drag
            yaw = self.l_f * front * cos_steer - self.l_r * rear - r * s * (2 * delta_j * p * k - b * v_y)
            j_yaw = self.j_1z + self.j_z * k * k + (self.j_y + self.h * b) * s * s
            determinant = m * j_yaw - (b * s) ** 2
            dv_x, dr = (j_yaw * surge - b * s * yaw) / determinant, (m * yaw - b * s * surge) / determinant
            sway = rear + front * cos_steer - m * (GRAVITY * sin_bank + r * v_x) - b * (p * p + r * r) * s
            roll_moment = b * GRAVITY * (s * cos_bank + k * sin_bank) - suspension + r * k * (b * v_x + delta_j * r * s)
        determinant = m * j_roll - (b * k) ** 2
        dv_y = (j_roll * sway + b * k * roll_moment) / determinant
        dp = (b * k * sway + m * roll_moment) / determinant

        lateral = dv_y + v_x * r
        axle_ltrs = tuple(
            self._axle_ltr(axle, force, suspension) for axle, force in zip(axles, side_forces, strict=True)
        )
        signals = self._whole_truck_ltrs(lateral, dp, suspension, roll, bank) | {
            "axle": axle_ltrs,
            "wheel_loads": (axle_ltrs[1] + front_share * (axle_ltrs[0] - axle_ltrs[1]),),
            "friction": self._friction_demands(axles, side_forces, drive),
            "lateral_acceleration": (lateral,),
            "yaw_rate": (r,),
        }
        return Motion(
            slopes={layout.V_X: dv_x, layout.V_Y: dv_y, layout.YAW_RATE: dr, layout.ROLL_RATE: dp, layout.ROLL: p},
            signals=signals,
            is_lost=(abs(phi) > np.pi / 2) | (abs(v_y) > abs(v_x)),  # on its side, or spinning
            longest_step=_STEP_BY_POLE / self.fastest_pole(v_x),
        )

    def fastest_pole(self, speed: Number) -> Number:
        """A bound on the eigenvalues, in 1/s: the tyres' decay, which grows as the truck slows, and the roll mode."""
        j_roll = self.j_x + self.h * self.h * self.m_2
        determinant = self.m * j_roll - (self.h * self.m_2) ** 2
        sway = (self.c_f + self.c_r) * j_roll / determinant
        yaw = (self.c_f * self.l_f**2 + self.c_r * self.l_r**2) / (self.j_1z + self.j_z)
        roll = self.d * self.m / determinant + np.sqrt(self.c * self.m / determinant)
        return 1.15 * self.mu * np.maximum(sway, yaw) / speed + roll

    def _axle_ltr(self, axle: _Axle, side_force: Number, suspension: Number) -> Number:
        """A lifted wheel carries nothing, so this form stops at 1."""
        moment = axle.share * suspension + self.h_r * self.m_2 / self.m * side_force
        return np.clip(2 / (self.track * axle.load) * moment, -1.0, 1.0)

    def _side_force(self, axle: _Axle, suspension: Number) -> Number:
        if (tyres := self.tyres) is None:
            return self.mu * axle.stiffness * axle.slip

        def improve(guess: tuple[Number, Number]) -> tuple[tuple[Number, Number], Number]:
            """Equation (3.8) on both wheels. The force and the load transfer depend on each other."""
            passes, transfer, force = guess[0] + 1, self._axle_ltr(axle, guess[1], suspension), 0.0
            for share in (np.maximum(1 + transfer, 1e-30), np.maximum(1 - transfer, 1e-30)):
                x = axle.slip * axle.stiffness * share**tyres.load_exponent / (tyres.shape * share * axle.load)
                x = (1 - tyres.curvature) * x + tyres.curvature * np.arctan(x)
                force = force + self.mu * share * axle.load / 2 * np.sin(tyres.shape * np.arctan(x))
            return (passes, force), passes < _TYRE_PASSES

        return repeat(improve, (0.0, 0.0), in_step=True)[1]

    def _whole_truck_ltrs(
        self, lateral: Number, dp: Number, suspension: Number, roll: tuple[Number, Number], bank: tuple[Number, Number]
    ) -> Signals:
        """Equations (3.15), (2.5) and (2.6). `roll` and `bank` are a sine and a cosine each."""
        (sin_roll, cos_roll), (sin_bank, cos_bank) = roll, bank
        tipping_moment = self.m * GRAVITY * self.track * cos_bank / 2
        lean = sin_roll * cos_bank + cos_roll * sin_bank
        inertial = (self.h_r + self.h * cos_roll) * (lateral - self.h * dp)
        standard = self.m_2 * (inertial + GRAVITY * (self.h_r * sin_bank + self.h * lean))
        moments = {
            "standard": standard,
            "balance": standard - self.j_x * dp,
            "rigid": self.m_2 * (self.h_r + self.h) * (lateral + GRAVITY * sin_bank),
            "suspension": suspension,
        }
        return {form: (moment / tipping_moment,) for form, moment in moments.items()}

    def _friction_demands(
        self, axles: tuple[_Axle, _Axle], side_forces: list[Number], drive: Number
    ) -> tuple[Number, ...]:
        """Each axle's force over its load. The rear axle drives, both brake, and braking moves load to the front."""
        brake, traction = np.maximum(-drive, 0.0), np.maximum(drive, 0.0)
        moved = brake * (self.m_2 / self.m * (self.h_r + self.h) / (self.l_f + self.l_r))
        front_load = axles[0].load + moved
        rear_load = np.maximum(axles[1].load - moved, _LEAST_LOAD_SHARE * axles[1].load)
        share = (
            front_load / (axles[0].load + axles[1].load) if self.front_brake_share is None else self.front_brake_share
        )
        return (
            np.sqrt(side_forces[0] ** 2 + (share * brake) ** 2) / front_load,
            np.sqrt(side_forces[1] ** 2 + (traction + (1 - share) * brake) ** 2) / rear_load,
        )
