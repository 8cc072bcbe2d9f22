"""The distance between the tracks of two axles, compiled. A place is the complex number x + iy."""

import numpy as np
from numpy.typing import NDArray

from reliab.extend import kernel

Track = NDArray[np.complex128]


@kernel
def _offset(track: Track, nearest: int, place: complex) -> float:
    """How far a place lies to the left of the parabola through three samples of the track."""
    if nearest == 0 and place.real <= track[0].real:  # the vehicle arrived along x
        return place.imag - track[0].imag
    middle = min(max(nearest, 1), len(track) - 2)
    slope = (track[middle + 1] - track[middle - 1]) / 2
    bend = track[middle + 1] - 2 * track[middle] + track[middle - 1]
    z, beside = 0.0, 0j
    for _ in range(3):
        tangent = slope + z * bend
        if abs(tangent) == 0:
            return abs(place - track[middle])
        beside = (place - track[middle] - z * (slope + z * bend / 2)) * tangent.conjugate() / abs(tangent)
        z = min(max(z + beside.real / abs(tangent), -1.5), 1.5)
    return beside.imag


@kernel
def largest_gap(first: Track, last: Track) -> float:
    """The vertex of the parabola through the three largest gaps counts, which keeps a margin smooth."""
    if len(first) < 3:
        return 0.0
    nearest, largest, older, old = 0, 0.0, np.nan, np.nan
    for sample, place in enumerate(last):
        while nearest < sample and abs(first[nearest + 1] - place) < abs(first[nearest] - place):
            nearest += 1
        gap = abs(_offset(first, nearest, place))
        largest = max(largest, gap)
        if older < old > gap:
            largest = max(largest, old + (gap - older) ** 2 / (8 * (2 * old - older - gap)))
        older, old = old, gap
    return largest
