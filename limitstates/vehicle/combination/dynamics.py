"""The equations of motion of a chain of units, and what is measured on them, for compiled code.

The articulation may be large, and the roll is small. docs/how-to/vehicle-combinations.md states the equations.
"""

import operator
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from limitstates.vehicle import layout
from limitstates.vehicle.combination.inertia import ROLL, SIDEWAYS, YAW, Balance, Pair, Turn
from limitstates.vehicle.combination.tyres import AxleForces, Demand, Tyres
from limitstates.vehicle.combination.unit_motion import Moments, UnitMotion
from limitstates.vehicle.combination.units import (
    Unit,
    axles_of,
    coupling_in_front,
    leaning_moment,
    load_transfer,
    vertical_loads,
)
from limitstates.vehicle.combination.wind import Wind
from limitstates.vehicle.layout import GRAVITY, Instant, Motion, OutlinePoint, Signals, State
from limitstates.vehicle.route import Route
from limitstates.vehicle.simd import Number, sin_cos

# The time step times the bound on the fastest pole. The Runge-Kutta method is stable to 2.78.
_STEP_BY_POLE = 1.8
# An axle that braking has lifted has no LTR. The run then ends as a failure, and this load keeps its numbers finite.
_LEAST_LOAD_N = 100.0


class Places(NamedTuple):
    """Where a unit's own numbers are in the state. The first unit has no articulation, and a dry one no slosh."""

    yaw_rate: int
    roll_rate: int
    roll: int
    articulation: int | None
    slosh: tuple[int, int] | None


class Combination(NamedTuple):
    """A tractor or truck, and the semitrailers and dollies behind it."""

    units: tuple[Unit, ...]
    tyres: Tyres
    wind: Wind | None

    @property
    def front_axle(self) -> Number:
        return 0.0

    @property
    def corners(self) -> tuple[Number, ...]:
        return self.wind.gust.corners if self.wind else ()

    @property
    def places(self) -> list[Places]:
        places, free = [], layout.FIRST_UNIT_STATES
        for index, unit in enumerate(self.units):
            own = Places(layout.YAW_RATE, layout.ROLL_RATE, layout.ROLL, None, None)
            if index:
                own, free = Places(free, free + 1, free + 2, free + 3, None), free + 4
            if unit.liquid and unit.liquid.sloshing_mass is not None:
                own, free = own._replace(slosh=(free, free + 1)), free + 2
            places.append(own)
        return places

    @property
    def state_count(self) -> int:
        return layout.FIRST_UNIT_STATES + 4 * (len(self.units) - 1) + 2 * sum(bool(own.slosh) for own in self.places)

    def outline(self, state: State) -> tuple[OutlinePoint, ...]:
        """For each unit in turn: its front end, its first axle, its middle, its last axle and its rear end."""
        points = []
        for index, unit in enumerate(self.units):
            first, last = unit.axles[0].station, unit.axles[-1].station
            points += [(index, station) for station in (unit.front, first, last / 2, last, unit.rear)]
        return tuple(self._in_first_axes(state, index, station) for index, station in points)

    def end_axles(self, state: State) -> tuple[OutlinePoint, ...]:
        last = self._in_first_axes(state, len(self.units) - 1, self.units[-1].axles[-1].station)
        return OutlinePoint(0.0, 0.0, 0.0), last

    def _in_first_axes(self, state: State, index: int, station: Number) -> OutlinePoint:
        """The point of a unit's roll axis at this station."""
        x = y = along = heading = 0.0
        turn = Turn(0.0, 1.0)
        for (unit, own), (behind, other) in pairwise(zip(self.units[: index + 1], self.places, strict=False)):
            assert unit.coupling
            assert other.articulation
            to_coupling = turn.of(
                (unit.coupling.station, (unit.roll_axis_height - unit.coupling.height) * state[own.roll])
            )
            heading = heading - state[other.articulation]
            turn = Turn(*sin_cos(heading))
            to_axis = turn.of((0.0, (unit.coupling.height - behind.roll_axis_height) * state[other.roll]))
            x, y = x + to_coupling[0] + to_axis[0], y + to_coupling[1] + to_axis[1]
            along = along + unit.coupling.station
        return OutlinePoint(x + station * turn.cosine, y + station * turn.sine, along + station)

    def move(self, state: State, now: Instant, route: Route) -> Motion:
        """The slopes of the state, and the signals."""
        distance = state[layout.DISTANCE]
        units = list(self._unit_motions(state, now, route))
        cos_bank, cos_grade = (
            sin_cos(a, is_acute=True)[1] for a in (route.bank_at(distance), route.grade_at(distance))
        )
        gravity = GRAVITY * cos_bank * cos_grade
        axles = [(units[index], axle) for index, axle in axles_of(self.units)]
        velocities = [own.velocity_of(own.point(axle.station)) for own, axle in axles]
        slips = [-np.arctan2(sideways, forward) for forward, sideways in velocities]
        slips[0] = slips[0] + now.steer
        forces = self.tyres.forces(self.units, gravity, slips, self._demand(units, now, slips))
        pushes: list[Pair] = [(-brake, side) for brake, side in zip(forces.brakes, forces.sides, strict=True)]
        pushes[0] = Turn(*sin_cos(now.steer, is_acute=True)).of(pushes[0])
        suspensions = []
        for own, axle in axles:
            tilt, tilt_rate = route.tilt_at(distance + (own.station + axle.station), now.progress)
            suspensions.append(
                axle.roll_stiffness * (own.roll - tilt) + axle.roll_damping * (own.roll_rate - tilt_rate)
            )

        balances = [own.balance() for own in units]
        for (index, axle), push, suspension in zip(axles_of(self.units), pushes, suspensions, strict=True):
            balances[index].push(units[index].point(axle.station), push)
            balances[index].forces[ROLL] -= suspension
        for index, (own, balance) in enumerate(zip(units, balances, strict=True)):
            balance.forces[ROLL] += own.roll * leaning_moment(self.units, index, gravity, forces.loads)
            if self.wind and (side := own.unit.side):
                centre = own.point(side.station, side.height)
                balance.push(centre, (0.0, self.wind.side_force(side, now.time, own.heading, *own.velocity_of(centre))))
        accelerations = _solve(units, balances)

        signals = self._signals(state, units, accelerations, forces, pushes, suspensions)
        limits = [abs(state[layout.V_Y]) > abs(state[layout.V_X])]  # spinning
        limits += [abs(angle) > np.pi / 2 for angle in (*signals["articulation"], *signals["roll"])]
        return Motion(
            slopes=self._slopes(units, accelerations),
            signals=signals,
            is_lost=reduce(operator.or_, limits + [load <= 0 for load in forces.loads.axles]),
            longest_step=_STEP_BY_POLE / self.fastest_pole(state[layout.V_X]),
        )

    def _reference_lever(self, index: int) -> Number:
        in_front = coupling_in_front(self.units, index)
        return in_front.height - self.units[index].roll_axis_height if in_front else 0.0

    def _unit_motions(self, state: State, now: Instant, route: Route) -> Iterator[UnitMotion]:
        velocity, heading, station, turn = (state[layout.V_X], state[layout.V_Y]), now.heading, 0.0, Turn(0.0, 1.0)
        for index, (unit, own) in enumerate(zip(self.units, self.places, strict=True)):
            if own.articulation is not None:
                turn = Turn(*sin_cos(state[own.articulation], is_acute=True))
                velocity, heading = turn.of(velocity), heading - state[own.articulation]
            # Each unit stands on its own piece of the road.
            place = state[layout.DISTANCE] + (station + unit.centre)
            grade, bank = (sin_cos(angle, is_acute=True)[0] for angle in (route.grade_at(place), route.bank_at(place)))
            motion = UnitMotion(
                unit=unit,
                reference_lever=self._reference_lever(index),
                velocity=velocity,
                yaw_rate=state[own.yaw_rate],
                roll=state[own.roll],
                roll_rate=state[own.roll_rate],
                articulation=turn,
                heading=heading,
                station=station,
                slope=(GRAVITY * grade, GRAVITY * bank),
                slosh=own.slosh and (state[own.slosh[0]], state[own.slosh[1]]),
            )
            yield motion
            if unit.coupling:
                velocity = motion.velocity_of(motion.point(unit.coupling.station, unit.coupling.height))
                station = station + unit.coupling.station

    def _demand(self, units: list[UnitMotion], now: Instant, slips: list[Number]) -> Demand:
        """The speed control knows the mass, the grade, and the power that the tyres use up by slipping."""
        mass = sum(unit.whole_mass for unit in self.units)
        wanted = mass * now.acceleration + sum(own.unit.whole_mass * own.slope[0] for own in units)
        net, drag = now.speed_control * wanted - mass * now.braking, 0.0
        static = vertical_loads(self.units, GRAVITY).axles
        for (_, axle), slip, load in zip(axles_of(self.units), slips, static, strict=True):
            force = axle.cornering_stiffness * abs(slip)
            drag = drag + abs(slip) * (np.minimum(force, self.tyres.adhesion * load) if self.tyres.saturate else force)
        return Demand(braking=np.maximum(-net, 0.0), traction=np.maximum(net, 0.0), drag=now.speed_control * drag)

    def _slopes(self, units: list[UnitMotion], accelerations: list[list[Number]]) -> dict[int, Number]:
        (v_x, v_y), r = units[0].velocity, units[0].yaw_rate
        slopes = {layout.V_X: accelerations[0][0] + r * v_y, layout.V_Y: accelerations[0][1] - r * v_x}
        for index, (own, places, found) in enumerate(zip(units, self.places, accelerations, strict=True)):
            slopes |= {places.yaw_rate: found[YAW], places.roll_rate: found[ROLL], places.roll: own.roll_rate}
            if places.articulation is not None:
                slopes[places.articulation] = units[index - 1].yaw_rate - own.yaw_rate
            if places.slosh and own.slosh and own.unit.liquid:
                tank = own.acceleration_of(own.sloshing_point(), found)[SIDEWAYS] + own.slope[SIDEWAYS]
                slopes[places.slosh[0]] = own.slosh[1]
                slopes[places.slosh[1]] = -own.unit.liquid.squared_frequency * own.slosh[0] - tank
        return slopes

    def _signals(
        self,
        state: State,
        units: list[UnitMotion],
        accelerations: list[list[Number]],
        forces: AxleForces,
        pushes: list[Pair],
        suspensions: list[Number],
    ) -> Signals:
        ltrs, frictions = [], []
        for number, (index, axle) in enumerate(axles_of(self.units)):
            own, load = units[index], np.maximum(forces.loads.axles[number], _LEAST_LOAD_N)
            sideways = (
                own.acceleration_of(own.point(axle.station), accelerations[index])[SIDEWAYS] + own.slope[SIDEWAYS]
            )
            ltrs.append(load_transfer(own.unit, axle, suspensions[number], pushes[number][SIDEWAYS], sideways, load))
            frictions.append(np.sqrt(forces.brakes[number] ** 2 + forces.sides[number] ** 2) / load)
        lateral = []
        for own, found in zip(units, accelerations, strict=True):
            lever = sum(point.mass * point.lever for point in own.unit.point_masses) / own.unit.whole_mass
            centre = own.point(own.unit.centre, own.unit.roll_axis_height + lever)
            lateral.append(own.acceleration_of(centre, found)[SIDEWAYS])
        return {
            "axle": tuple(ltrs),
            "unsteered_axle": tuple(ltrs[1:]),
            "friction": tuple(frictions),
            "load": tuple(forces.loads.axles),
            "articulation": tuple(state[own.articulation] for own in self.places if own.articulation is not None),
            "roll": tuple(own.roll for own in units),
            "yaw_rate": tuple(own.yaw_rate for own in units),
            "lateral_acceleration": tuple(lateral),
        }

    def fastest_pole(self, speed: Number) -> Number:
        """A bound on the eigenvalues, in 1/s. It takes each unit alone, since a coupling only adds to its inertia."""
        decays, roll_mobilities = [], []
        for index, unit in enumerate(self.units):
            m, mx, me, mxx, mxe, mee = Moments.of(unit, 0.0)
            yaw, mixed, roll = (
                mxx + unit.yaw_inertia - mx * mx / m,
                mxe - mx * me / m,
                mee + unit.roll_inertia - me * me / m,
            )
            determinant, tyres = yaw * roll - mixed * mixed, 0.0
            for axle in unit.axles:
                ahead, below = axle.station - mx / m, me / m
                turning = (roll * ahead * ahead + 2 * mixed * ahead * below + yaw * below * below) / determinant
                tyres = tyres + axle.cornering_stiffness * (1 / m + turning)
            roll_mobilities.append(yaw / determinant)
            decays.append(tyres / speed + roll_mobilities[index] * sum(axle.roll_damping for axle in unit.axles))
        squares = [
            mobility * sum(axle.roll_stiffness for axle in unit.axles)
            for unit, mobility in zip(self.units, roll_mobilities, strict=True)
        ]
        for index, unit in enumerate(self.units):
            if unit.coupling:
                twist = unit.coupling.roll_stiffness * (roll_mobilities[index] + roll_mobilities[index + 1])
                squares[index], squares[index + 1] = squares[index] + twist, squares[index + 1] + twist
        squares += [
            unit.liquid.squared_frequency * unit.whole_mass / unit.mass
            for unit in self.units
            if unit.liquid and unit.liquid.sloshing_mass is not None
        ]
        return reduce(np.maximum, decays, np.sqrt(reduce(np.maximum, squares)))


def _solve(units: list[UnitMotion], balances: list[Balance]) -> list[list[Number]]:
    """Hand each unit's inertia to the one in front; then hand the accelerations back."""
    couplings = {}
    for index in reversed(range(len(units) - 1)):
        own, behind, coupling = units[index], units[index + 1], units[index].unit.coupling
        assert coupling
        sine, cosine = behind.articulation
        torque = coupling.roll_stiffness * (behind.roll * cosine - own.roll)
        balances[index].forces[ROLL] += torque
        balances[index + 1].forces[ROLL] -= torque * cosine
        inertia, force = balances[index + 1].at_coupling(Turn(-sine, cosine))
        couplings[index] = own.point(coupling.station, coupling.height)
        balances[index].attach(couplings[index], inertia, own.velocity_terms(couplings[index]), force)
    for coordinate in (ROLL, YAW, SIDEWAYS):
        balances[0].eliminate(coordinate)
    accelerations = [balances[0].accelerations([])]
    for index, (own, behind) in enumerate(pairwise(units)):
        at_coupling = behind.articulation.of(own.acceleration_of(couplings[index], accelerations[index]))
        accelerations.append(balances[index + 1].accelerations(list(at_coupling)))
    return accelerations
