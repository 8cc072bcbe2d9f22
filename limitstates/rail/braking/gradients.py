"""The gradients of a line, and what a whole train feels of them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import numbers
from reliab import InputError
from reliab.extend import Floats

STEEPEST = 0.15


class Gradients:
    """The gradient of a line in steps. Before the first position, the line is taken as level.

    Parameters
    ----------
    positions_m : array_like
        Rising positions along the line. Each slope holds from its position up to the next one.
    slopes : array_like
        The rise per metre, towards higher positions. A fall of 20 ‰ is -0.02.
    end_m : float, optional
        The end of the line, if it is known.

    Examples
    --------
    >>> Gradients([0, 1500], [0.005, -0.02]).slopes
    array([ 0.005, -0.02 ])
    """

    def __init__(self, positions_m: ArrayLike, slopes: ArrayLike, *, end_m: float = math.inf) -> None:
        self.positions_m = numbers("positions", positions_m, least=-1e7, most=1e7)
        if self.positions_m.ndim != 1 or not len(self.positions_m):
            raise InputError("expected a list of at least one position.", "positions")
        self.slopes = numbers("slopes", slopes, count=len(self.positions_m), least=-STEEPEST, most=STEEPEST)
        if (wrong := np.flatnonzero(np.diff(self.positions_m) <= 0)).size:
            before, after = self.positions_m[wrong[0] : wrong[0] + 2]
            raise InputError(f"the position {after:g} m follows {before:g} m. The positions must rise.")
        self.end_m = end_m


@dataclass(frozen=True, eq=False)
class Approach:
    """A line as a train meets it. Places are measured in its direction of travel, from the place of the stop.

    `slopes` has one value more than `edges_m`: the first holds before all edges. The line is known within `known_m`.
    """

    edges_m: Floats
    slopes: Floats
    stop_at_m: float = 0.0
    sign: float = 1.0
    known_m: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def of(cls, gradients: Gradients | None, stop_at_m: float, *, reverse: bool) -> "Approach":
        sign = -1.0 if reverse else 1.0
        if gradients is None:
            return cls(np.empty(0), np.zeros(1), stop_at_m, sign)
        if stop_at_m > gradients.end_m:
            raise InputError(f"lies beyond the end of the line, which is at {gradients.end_m:g} m.", "stop_at")
        edges, slopes = gradients.positions_m - stop_at_m, np.r_[0.0, gradients.slopes]
        first, last = float(edges[0]), gradients.end_m - stop_at_m
        if reverse:
            return cls(-edges[::-1], -slopes[::-1], stop_at_m, sign, (-last, -first))
        return cls(edges, slopes, stop_at_m, sign, (first, last))

    def position_m(self, place_m: float) -> float:
        """The position along the line."""
        return self.stop_at_m + self.sign * place_m

    def cell_edges(self, length_m: float) -> Floats:
        """The places of the front at which the front or the rear of a train meets another slope."""
        return np.unique(np.r_[self.edges_m, self.edges_m + length_m])

    def lowest_slope(self, front_m: float, length_m: float) -> float:
        """Under the whole train. So a falling stretch counts until the rear has left it."""
        rear, front = np.searchsorted(self.edges_m, [front_m - length_m, front_m], side="right")
        return float(self.slopes[rear : front + 1].min())

    def mean_under_train(self, by_stretch: Floats, fronts_m: Floats, length_m: float) -> Floats:
        """The mean of a value that is given for each stretch, as `slopes` is."""
        if not length_m or not len(self.edges_m):
            return by_stretch[np.searchsorted(self.edges_m, fronts_m, side="right")]
        sums = np.r_[0.0, np.cumsum(by_stretch[1:-1] * np.diff(self.edges_m))]

        def integral(places: Floats) -> Floats:
            stretch = np.searchsorted(self.edges_m, places, side="right")
            edge = np.maximum(stretch - 1, 0)
            return sums[edge] + by_stretch[stretch] * (places - self.edges_m[edge])

        return (integral(fronts_m) - integral(fronts_m - length_m)) / length_m
