"""The rules that a combination must obey to stand on the road."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from limitstates.vehicle.combination import steady
from limitstates.vehicle.combination.units import Unit, axles_of, vertical_loads
from limitstates.vehicle.key_values import Fault
from limitstates.vehicle.layout import GRAVITY

# The radii of gyration, in m, between which any road vehicle's body lies.
_RADII_M = {"roll_inertia": (0.1, 3.0), "yaw_inertia": (0.2, 15.0)}
# A drawbar may carry nothing at all, and rounding must not make that negative.
_NO_LOAD_N = 1e-3


def faults(units: Sequence[Unit]) -> Iterator[Fault]:
    """Each rule, in an order in which a broken one explains those after it."""
    yield (
        "units.0.axles.0.station",
        "is not 0. The first unit's stations start at it",
        abs(units[0].axles[0].station) > 0,
    )
    for index, unit in enumerate(units):
        name = f"units.{index}"
        stations = [axle.station for axle in unit.axles]
        for number, (ahead, behind) in enumerate(pairwise([0.0, *stations])):
            if index or number:
                advice = "Stations are negative behind the first axle or the front coupling. List axles from the front"
                yield (
                    f"{name}.axles.{number}.station",
                    f"is not behind what comes before it. {advice}",
                    np.greater_equal(behind, ahead),
                )
        for key, inertia in (("roll_inertia", unit.roll_inertia), ("yaw_inertia", unit.yaw_inertia)):
            least, most = _RADII_M[key]
            wrong = (inertia < unit.mass * least**2) | (inertia > unit.mass * most**2)
            fault = f"gives a radius of gyration, √(inertia/mass), outside {least:g} to {most:g} m. Check both units"
            yield f"{name}.{key}", fault, wrong
    loads = vertical_loads(units, GRAVITY)
    for index, load in reversed(list(enumerate(loads.couplings))):
        advice = f"Move units.{index + 1}.station forward, or the axles of that unit back"
        yield f"units.{index}.coupling", f"carries a negative load. {advice}", load < -_NO_LOAD_N
    for (index, axle), load in zip(axles_of(units), loads.axles, strict=True):
        number = next(number for number, own in enumerate(units[index].axles) if own is axle)
        advice = f"Move units.{index}.station, and any coupling of that unit, between its supports"
        yield f"units.{index}.axles.{number}", f"carries no load. {advice}", load <= 0
    topples = reduce(np.logical_or, (pivot <= 0 for pivot in steady.roll_pivots(units)))
    weakest = np.argmin(np.broadcast_arrays(*steady.net_roll_stiffnesses(units)), axis=0)
    for index, unit in enumerate(units):
        lower = f"units.{index}.height" + (f" or units.{index}.liquid.height" if unit.liquid else "")
        advice = f"Raise the roll_stiffness of units.{index}.axles, or lower {lower}"
        yield f"units.{index}", f"topples at rest. {advice}", topples & (weakest == index)
