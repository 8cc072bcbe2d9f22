"""Compiled passes over a sparse chain. `starts`, `sources` and `rates` list the transitions into each state."""

import numpy as np

from reliab.compiled import kernel_with
from reliab.quantities.arrays import Floats, Ints

# Not "reassoc": it lets the compiler use vector gathers, which are slower on rows this short.
_summing = kernel_with(fastmath={"contract"})


@kernel_with(fastmath={"contract"}, forceinline=True)
def _inflow(starts: Ints, sources: Ints, rates: Floats, x: Floats, state: int | np.uint64) -> float:
    total = 0.0
    for k in range(np.uint64(starts[state]), np.uint64(starts[np.uint64(state) + np.uint64(1)])):
        total += rates[k] * x[np.uint32(sources[k])]
    return total


@_summing
def sweep(starts: Ints, sources: Ints, rates: Floats, leaving: Floats, supply: Floats, floor: float, x: Floats) -> None:
    """Gauss-Seidel, forth and back, on outflow = inflow + supply."""
    size = len(x)
    for visit in range(2 * size):
        state = visit if visit < size else 2 * size - 1 - visit
        x[state] = max((_inflow(starts, sources, rates, x, state) + supply[state]) / leaving[state], floor)


@_summing
def advance(
    starts: Ints, sources: Ints, rates: Floats, staying: Floats, tick: float, x: Floats, first: int, out: Floats
) -> None:
    """One jump of the uniformised chain, for the states from `first` on that `out` has room for."""
    for place in range(len(out)):
        state = np.uint64(first + place)
        new = staying[state] * x[state] + tick * _inflow(starts, sources, rates, x, state)
        out[place] = new if new > 1e-290 else 0.0  # subnormal numbers are slow


@_summing
def add_flows(starts: Ints, sources: Ints, rates: Floats, groups: Ints, shares: Floats, into: Floats) -> None:
    """Add each transition, weighted by its source's share, to the row of its target's group."""
    for state in range(len(groups)):
        row = into[groups[state]]
        for k in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            source = np.uint32(sources[k])
            row[np.uint64(groups[source])] += rates[k] * shares[source]
