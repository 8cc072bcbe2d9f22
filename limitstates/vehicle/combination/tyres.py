"""The forces between a combination's axles and the road, for compiled code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from limitstates.vehicle.combination.units import Loads, Unit, axles_of, rear_group, vertical_loads
from limitstates.vehicle.simd import Number, repeat

# An anti-lock brake, or a traction control, uses at most this share of the adhesion.
ANTI_LOCK_SHARE = 0.95
_MOST_PASSES, _FORCE_TOLERANCE_N = 30, 0.1


class Demand(NamedTuple):
    """The forces along the road that the driver asks for, in N.

    `traction` speeds the vehicle up or lifts it up a grade. `drag` only makes up for the tyres' resistance in a turn,
    so it moves no load.
    """

    braking: Number
    traction: Number
    drag: Number


class AxleForces(NamedTuple):
    """For each axle, the force against its travel and the force to its left, in the wheels' own axes."""

    brakes: list[Number]
    sides: list[Number]
    loads: Loads


class Tyres(NamedTuple):
    """Linear tyres give any force. Those that saturate give at most the adhesion times their load."""

    adhesion: Number
    brake_shares: tuple[Number, ...]
    saturate: bool

    def forces(self, units: Sequence[Unit], gravity: Number, slips: Sequence[Number], demand: Demand) -> AxleForces:
        driven = len(rear_group(units, 0))
        drive_shares = [1 / driven if 1 <= axle <= driven else 0.0 for axle in range(len(slips))]
        asked = [
            demand.braking * brake_share - demand.traction * drive_share
            for brake_share, drive_share in zip(self.brake_shares, drive_shares, strict=True)
        ]
        moving_load = self._within_adhesion(units, gravity, asked) if self.saturate else asked
        loads = vertical_loads(units, gravity, moving_load)
        brakes = [force - demand.drag * share for force, share in zip(moving_load, drive_shares, strict=True)]
        sides = [axle.cornering_stiffness * slip for (_, axle), slip in zip(axles_of(units), slips, strict=True)]
        if self.saturate:
            brakes = self._capped(brakes, loads)
            sides = [self._saturated(*axle) for axle in zip(sides, brakes, loads.axles, strict=True)]
        return AxleForces(brakes, sides, loads)

    def _capped(self, forces: Sequence[Number], loads: Loads) -> list[Number]:
        limits = [ANTI_LOCK_SHARE * self.adhesion * np.maximum(load, 0.0) for load in loads.axles]
        return [np.minimum(np.maximum(force, -most), most) for force, most in zip(forces, limits, strict=True)]

    def _within_adhesion(self, units: Sequence[Unit], gravity: Number, asked: list[Number]) -> list[Number]:
        """The brake forces and the loads depend on each other, so they are iterated to a fixed point."""

        def improve(guess: tuple[Number, tuple[Number, ...]]) -> tuple[tuple[Number, tuple[Number, ...]], Number]:
            passes, old = guess
            new = self._capped(asked, vertical_loads(units, gravity, old))
            change = sum(abs(a - b) for a, b in zip(new, old, strict=True))
            return (passes + 1, tuple(new)), (change > _FORCE_TOLERANCE_N) & (passes < _MOST_PASSES)

        return list(repeat(improve, (1.0, tuple(self._capped(asked, vertical_loads(units, gravity)))))[1])

    def _saturated(self, linear_force: Number, brake: Number, load: Number) -> Number:
        most = np.sqrt(np.maximum((self.adhesion * np.maximum(load, 0.0)) ** 2 - brake**2, 1e-12))
        return most * np.tanh(linear_force / most)
