"""Functions that are linear between knots, in a form that compiled code can look up without a branch."""

import math
from typing import NamedTuple, Self

import numpy as np

from limitstates.vehicle.simd import Number, Rows
from reliab.extend import Floats

_CELLS_PER_KNOT, _LEAST_CELLS = 4, 1024
# A row holds the knot at which its piece starts, and then these for each function.
_VALUE, _SLOPE, _INTEGRAL, _SECOND_INTEGRAL = range(4)
_TERMS = 4


class Piecewise(NamedTuple):
    """Several functions on the same knots. Each keeps its first value before them, and its last value after them.

    A grid of equal cells gives the first knot near a place. A binary search of `depth` steps then finds the piece.
    """

    rows: Rows
    cells: Rows
    origin: Floats
    cells_per_unit: Floats
    depth: int

    @classmethod
    def through(cls, knots: Floats, *functions: Floats) -> Self:
        """From rising knots and each function's values at them."""
        width = np.diff(knots)
        columns = [np.append(knots[0], knots)]
        for values in functions:
            slope = np.diff(values) / width
            integral = np.append(0.0, np.cumsum(width * (values[:-1] + slope * width / 2)))
            second = np.cumsum(width * (integral[:-1] + width * (values[:-1] / 2 + slope * width / 6)))
            # The first row is the piece before the first knot.
            columns += [
                np.append(values[0], values),
                np.pad(slope, 1),
                np.pad(integral, (1, 0)),
                np.pad(second, (2, 0)),
            ]
        count = max(_CELLS_PER_KNOT * len(knots), _LEAST_CELLS)
        cell = max(knots[-1] - knots[0], 1e-6) / count
        # The cells overlap a little, so that rounding cannot put a place into a cell that starts after it.
        edges = knots[0] + cell * np.arange(-1, count + 2)
        first, last = np.searchsorted(knots, [edges[:-1] - cell / 1000, edges[1:] + cell / 1000], side="right")
        depth = math.ceil(math.log2((last - first).max() + 1))
        rows = np.column_stack(columns)
        never_reached = np.full((1, rows.shape[1]), np.inf)
        return cls(Rows(np.vstack([rows, never_reached])), Rows(first[:, None]), edges[:1], np.array([1 / cell]), depth)

    def at(self, place: Number) -> "Piece":
        index = self.cells.row((place - self.origin) * self.cells_per_unit)[0]
        for level in reversed(range(self.depth)):
            index = np.where(place >= self.rows.row(index + 2**level)[0], index + 2**level, index)
        return Piece(self.rows, index, place)


class Piece:
    """The functions at one place. Their integrals start at the first knot."""

    def __init__(self, rows: Rows, index: Number, place: Number) -> None:
        self.index, self._row = index, rows.row(index)
        self.past_knot = place - self._row[0]

    def slope(self, function: int = 0) -> Number:
        return self._term(function, _SLOPE)

    def value(self, function: int = 0) -> Number:
        return self._term(function, _VALUE) + self.past_knot * self.slope(function)

    def integral(self, function: int = 0) -> Number:
        mean = self._term(function, _VALUE) + self.past_knot / 2 * self.slope(function)
        return self._term(function, _INTEGRAL) + self.past_knot * mean

    def second_integral(self, function: int = 0) -> Number:
        bend = self._term(function, _VALUE) / 2 + self.past_knot / 6 * self.slope(function)
        mean = self._term(function, _INTEGRAL) + self.past_knot * bend
        return self._term(function, _SECOND_INTEGRAL) + self.past_knot * mean

    def _term(self, function: int, term: int) -> Number:
        return self._row[1 + _TERMS * function + term]


class Repeating(NamedTuple):
    """A record of evenly spaced samples that repeats without end. Its last row is its first again."""

    rows: Rows
    period: Floats
    spacing: float
    start: Number

    @classmethod
    def of(cls, record: Floats, spacing: float) -> Self:
        """`record` has a row for each function."""
        return cls(Rows(np.vstack([record.T, record.T[:1]])), np.array([float(record.shape[1])]), spacing, 0.0)

    def value(self, place: Number, function: int = 0) -> Number:
        position = (place + self.start) / self.spacing
        position = position - self.period * np.floor(position / self.period)
        index = np.floor(position)
        before, after = self.rows.row(index)[function], self.rows.row(index + 1)[function]
        return before + (position - index) * (after - before)
