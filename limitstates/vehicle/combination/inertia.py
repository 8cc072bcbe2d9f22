"""Solves the equations of motion of a chain unit by unit, so that the work grows only with the number of units.

This is the articulated-body method (Featherstone 1983, The calculation of robot dynamics using articulated-body
inertias, International Journal of Robotics Research 2(1)), for motion in the road's plane with a small roll.
"""

from typing import NamedTuple

from limitstates.vehicle.simd import Number

# A unit's accelerations: those of its reference point in its own axes, then those of its two angles.
FORWARD, SIDEWAYS, YAW, ROLL = range(4)

Pair = tuple[Number, Number]


class Turn(NamedTuple):
    """A rotation to the left, by its sine and cosine."""

    sine: Number
    cosine: Number

    def of(self, vector: Pair) -> Pair:
        return vector[0] * self.cosine - vector[1] * self.sine, vector[0] * self.sine + vector[1] * self.cosine


class Point(NamedTuple):
    """A point of a unit: how far it is ahead of the reference point, above it, and to its left."""

    ahead: Number
    above: Number
    left: Number

    @property
    def jacobian(self) -> tuple[tuple[Number, ...], tuple[Number, ...]]:
        """Its forward and its sideways motion, by each of the unit's four."""
        return (1.0, 0.0, -self.left, 0.0), (0.0, 1.0, self.ahead, -self.above)

    def motion(self, unit_motion: list[Number]) -> Pair:
        forward, sideways = (sum(a * b for a, b in zip(row, unit_motion, strict=True)) for row in self.jacobian)
        return forward, sideways


class Balance:
    """M z = f for one unit and all that it pulls. Only the lower triangle of M is kept."""

    def __init__(self, matrix: list[list[Number]], forces: list[Number]) -> None:
        self.matrix, self.forces = matrix, forces

    def push(self, point: Point, force: Pair) -> None:
        for index, (forward, sideways) in enumerate(zip(*point.jacobian, strict=True)):
            self.forces[index] = self.forces[index] + forward * force[0] + sideways * force[1]

    def attach(self, point: Point, inertia: tuple[Pair, Pair], velocity_terms: Pair, force: Pair) -> None:
        """Add something that resists the point's acceleration with a 2 × 2 inertia, and pushes it with a force.

        `velocity_terms` are the point's acceleration when the unit's own four are 0.
        """
        columns = list(zip(*point.jacobian, strict=True))
        for row, row_column in enumerate(columns):
            resisted = _times(inertia, row_column)
            for index, column in enumerate(columns[: row + 1]):
                self.matrix[row][index] = self.matrix[row][index] + resisted[0] * column[0] + resisted[1] * column[1]
        resisted = _times(inertia, velocity_terms)
        self.push(point, (force[0] - resisted[0], force[1] - resisted[1]))

    def eliminate(self, index: int) -> None:
        """Gauss's step that removes this acceleration from the equations of those before it."""
        pivot_row = self.matrix[index]
        for row in range(index):
            factor = pivot_row[row] / pivot_row[index]
            self.forces[row] = self.forces[row] - factor * self.forces[index]
            for column in range(row + 1):
                self.matrix[row][column] = self.matrix[row][column] - factor * pivot_row[column]

    def at_coupling(self, turn: Turn) -> tuple[tuple[Pair, Pair], Pair]:
        """The inertia and the force that the unit in front feels, in the axes into which `turn` takes a vector."""
        self.eliminate(ROLL)
        self.eliminate(YAW)
        (forward, *_), (mixed, sideways, *_) = self.matrix[:2]
        first, second = turn.of((forward, mixed)), turn.of((mixed, sideways))
        inertia = turn.of((first[0], second[0])), turn.of((first[1], second[1]))
        return inertia, turn.of((self.forces[FORWARD], self.forces[SIDEWAYS]))

    def accelerations(self, known: list[Number]) -> list[Number]:
        """All four, from the first ones. The others must have been eliminated."""
        found = list(known)
        for index in range(len(known), len(self.forces)):
            rest = sum(entry * value for entry, value in zip(self.matrix[index], found, strict=False))
            found.append((self.forces[index] - rest) / self.matrix[index][index])
        return found


def _times(matrix: tuple[Pair, Pair], vector: tuple[Number, ...]) -> Pair:
    return matrix[0][0] * vector[0] + matrix[0][1] * vector[1], matrix[1][0] * vector[0] + matrix[1][1] * vector[1]
