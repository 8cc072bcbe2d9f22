"""One unit of a combination at one instant, for compiled code."""

from typing import NamedTuple

from limitstates.vehicle.combination.inertia import Balance, Pair, Point, Turn
from limitstates.vehicle.combination.units import Unit
from limitstates.vehicle.simd import Number


class Moments(NamedTuple):
    """Sums over a unit's point masses m, which lie x ahead of its reference point and e above it."""

    m: Number
    mx: Number
    me: Number
    mxx: Number
    mxe: Number
    mee: Number

    @classmethod
    def of(cls, unit: Unit, reference_lever: Number) -> "Moments":
        """The part of a liquid that sloshes is left out."""
        masses = [(point.mass, point.station, point.lever - reference_lever) for point in unit.point_masses]
        if unit.liquid and unit.liquid.sloshing_mass is not None:
            masses[1] = (unit.liquid.mass - unit.liquid.sloshing_mass, *masses[1][1:])
        terms = [(m, m * x, m * e, m * x * x, m * x * e, m * e * e) for m, x, e in masses]
        return cls(*map(sum, zip(*terms, strict=True)))


class UnitMotion(NamedTuple):
    """A unit with its state.

    Its reference point is its front coupling, which is `reference_lever` above its roll axis. For the first unit it is
    the point of the roll axis above the first axle. `velocity` is that of the reference point, in the unit's axes.
    """

    unit: Unit
    reference_lever: Number
    velocity: Pair
    yaw_rate: Number
    roll: Number
    roll_rate: Number
    # The angle from this unit's heading to that of the unit in front.
    articulation: Turn
    heading: Number
    # How far the reference point is ahead of the first axle, measured along the vehicle.
    station: Number
    # The acceleration that would hold the unit against the grade and the bank.
    slope: Pair
    # The sideways coordinate of the liquid, and its rate.
    slosh: Pair | None

    def point(self, station: Number, height: Number | None = None) -> Point:
        """A point of the body; without a height, one of an axle, which does not roll."""
        above = (0.0 if height is None else height - self.unit.roll_axis_height) - self.reference_lever
        return Point(station, above, -above * self.roll)

    def velocity_of(self, point: Point) -> Pair:
        return point.motion([*self.velocity, self.yaw_rate, self.roll_rate])

    def velocity_terms(self, point: Point, sideways_speed: Number = 0.0) -> Pair:
        """The centripetal and Coriolis accelerations of a point, which may also slide sideways on the body."""
        r = self.yaw_rate
        return -point.ahead * (r * r) - 2 * (sideways_speed - point.above * self.roll_rate) * r, -point.left * (r * r)

    def acceleration_of(self, point: Point, accelerations: list[Number]) -> Pair:
        (forward, sideways), (more_forward, more_sideways) = point.motion(accelerations), self.velocity_terms(point)
        return forward + more_forward, sideways + more_sideways

    def sloshing_point(self) -> Point:
        assert self.unit.liquid
        assert self.slosh
        point = self.point(self.unit.liquid.station, self.unit.liquid.height)
        return point._replace(left=point.left + self.slosh[0])

    def balance(self) -> Balance:
        """M = Σ m JᵀJ + diag(J_z, J_x) and f = −Σ m Jᵀ (b + slope), written out in the moments of the masses."""
        unit, (m, mx, me, mxx, mxe, mee) = self.unit, Moments.of(self.unit, self.reference_lever)
        r, phi, p, (grade, bank) = self.yaw_rate, self.roll, self.roll_rate, self.slope
        balance = Balance(
            [
                [m],
                [0.0, m],
                [me * phi, mx, mxx + unit.yaw_inertia + mee * phi * phi],
                [0.0, -me, -mxe, mee + unit.roll_inertia],
            ],
            [
                mx * (r * r) - 2 * me * (p * r) - m * grade,
                -me * phi * (r * r) - m * bank,
                -phi * (2 * mee * (p * r) + me * grade) - mx * bank,
                mee * phi * (r * r) + me * bank,
            ],
        )
        if unit.liquid and self.slosh:
            # The sloshing mass follows the body forward. Sideways only its spring acts on the body.
            mass, point = unit.liquid.sloshing_mass, self.sloshing_point()
            spring = mass * unit.liquid.squared_frequency * self.slosh[0]
            terms = self.velocity_terms(point, self.slosh[1])
            balance.attach(point, ((mass, 0.0), (0.0, 0.0)), terms, (-mass * grade, spring))
        return balance
