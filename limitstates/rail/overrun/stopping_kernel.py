"""The true braking of many trains, cell by cell."""

import numpy as np

from reliab.extend import Floats, kernel


@kernel
def places_at_speed(
    starts: Floats,
    squared_speeds: Floats,
    final_squares: Floats,
    factors: Floats,
    most_decelerations: Floats,
    band_squares: Floats,
    nominal: Floats,
    edges: Floats,
    by_gravity: Floats,
) -> Floats:
    """Where each train has first slowed to its final speed. It is infinite for a train that never does.

    A band of speed starts at `band_squares` and has a `nominal` deceleration. A cell of place ends at `edges`, and
    gravity adds `by_gravity` in it. In each pair of band and cell, the square of the speed is linear in the place.
    """
    places = np.empty(len(starts))
    for run in range(len(starts)):
        place, square, final = starts[run], squared_speeds[run], final_squares[run]
        cell = np.searchsorted(edges, place, side="right")
        while square > final and place < np.inf:
            end = edges[cell] if cell < len(edges) else np.inf
            # On the border of two bands, a slowing train is in the lower one, and a train that gains in the upper.
            lower = np.searchsorted(band_squares, square, side="left") - 1
            upper = np.searchsorted(band_squares, square, side="right") - 1
            slowing = min(factors[run] * nominal[lower], most_decelerations[run]) + by_gravity[cell]
            gaining = min(factors[run] * nominal[upper], most_decelerations[run]) + by_gravity[cell]
            if slowing > 0:
                deceleration, goal = slowing, max(band_squares[lower], final)
            elif gaining < 0:
                deceleration, goal = gaining, band_squares[upper + 1] if upper + 1 < len(nominal) else np.inf
            else:
                place, cell = end, cell + 1
                continue
            reached = place + (square - goal) / (2 * deceleration)
            if reached <= end:
                place, square = reached, goal
            else:
                place, square, cell = end, square - 2 * deceleration * (end - place), cell + 1
        places[run] = place
    return places
