"""The area that a vehicle covers during a run, and the lane around it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from limitstates.vehicle.hazards import LANE_WIDTH_M
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.manoeuvre import Manoeuvre
from reliab.extend import Floats

_MOST_SAMPLES = 1500
_POINTS_PER_UNIT = 5
# Points on the ground, as the complex numbers x + iy.
Places = NDArray[np.complex128]


class LaneUse(NamedTuple):
    """At each distance: the middle of the lane, its heading and its width, and the vehicle's reach to each side."""

    distance_m: Floats
    middle: Places
    heading: Floats
    width_m: Floats
    left_m: Floats
    right_m: Floats


@dataclass(frozen=True)
class SweptPath:
    """`places` holds, for each unit, five points of its centre line from the front end to the rear end, in time.

    There is a `lane` only if the driver follows one.
    """

    places: Places
    vehicle_width_m: float
    least_room_m: float | None = None
    lane: LaneUse | None = None


def swept_path(
    model: Manoeuvre, x: Columns, traces: Mapping[str, Floats], lane_width_m: float | None, vehicle_width_m: float
) -> SweptPath:
    along, across = traces["along"], traces["across"]
    shown = np.unique(np.linspace(0, along.shape[1] - 1, _MOST_SAMPLES).astype(int))
    if not model.follows_path:
        return SweptPath(_by_unit(along[:, shown] + 1j * across[:, shown]), vehicle_width_m)
    path = model.alignment

    def width_at(distance: Floats) -> Floats:
        if lane_width_m or path.lane_width is None:
            return np.full_like(distance, lane_width_m or LANE_WIDTH_M)
        return np.interp(distance, path.distance, path.lane_width)

    def middle_at(distance: Floats) -> tuple[Places, Floats]:
        east, north, heading = path.centre_line(distance, x["curvature_factor"][0])
        return east + 1j * north, heading

    distance = np.linspace(along.min(), along.max(), _MOST_SAMPLES)
    offsets = np.ma.masked_invalid(
        [np.interp(distance, np.maximum.accumulate(s), y, np.nan, np.nan) for s, y in zip(along, across, strict=True)]
    )
    left = offsets.max(axis=0).filled(np.nan) + vehicle_width_m / 2
    right = offsets.min(axis=0).filled(np.nan) - vehicle_width_m / 2
    middle, heading = middle_at(along[:, shown])
    return SweptPath(
        _by_unit(middle + 1j * across[:, shown] * np.exp(1j * heading)),
        vehicle_width_m,
        float(np.min((width_at(along) - vehicle_width_m) / 2 - np.abs(across))),
        LaneUse(distance, *middle_at(distance), width_at(distance), left, right),
    )


def _by_unit(places: Places) -> Places:
    return places.reshape(-1, _POINTS_PER_UNIT, places.shape[1])
