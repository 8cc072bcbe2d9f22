"""A log on a regular grid of epochs, and the correlation of its values across the gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from limitstates.rail.size_limits import RAIL_GRID
from reliab.extend import Flags, Floats, Ints

_BLOCK = 2**17
_MOST_BLOCKS = 16
# Gaps of up to this many epochs always keep their length.
_SHORT_GAP = 1000
_MOST_MISSING_PER_EPOCH = 3


def lagged_products(values: np.ndarray) -> Floats:
    """The sum of x[i] x[i + k], for every lag k from 0. Transforms of blocks need half the memory of a single one."""
    count = len(values)
    size = next_fast_len(max(min(count, _BLOCK), -(-count // _MOST_BLOCKS)), real=True)
    spectra = [rfft(values[start : start + size].astype(float), 2 * size) for start in range(0, count, size)]
    sums = np.zeros((len(spectra), size))
    for apart in range(len(spectra)):
        cross = sum(first.conj() * second for first, second in zip(spectra, spectra[apart:], strict=False))
        products = irfft(cross, 2 * size)
        sums[apart] += products[:size]
        if apart:
            sums[apart - 1] += products[size:]
    return sums.ravel()[:count]


def pair_counts(present: Flags) -> np.ndarray:
    """For every lag from 0, how many pairs of epochs are both present."""
    if present.all():
        return np.arange(len(present), 0, -1, dtype=np.int32)
    return np.rint(lagged_products(present)).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Grid:
    """`slots` gives the epoch of each row. `shortened_gaps` counts the long gaps that the grid does not hold whole."""

    slots: Ints
    shortened_gaps: int

    @classmethod
    def of(cls, time_s: Floats, period_s: float) -> "Grid":
        """From sorted times. Runs that lie days apart are moved together, or the grid would be nearly empty."""
        slots = np.rint((time_s - time_s[0]) / period_s)
        allowed, shortened = _MOST_MISSING_PER_EPOCH * len(slots), 0
        if slots[-1] + 1 - len(slots) > allowed:
            steps = np.diff(slots)
            if is_long := int(np.count_nonzero(steps > _SHORT_GAP)):
                longest = max(_SHORT_GAP, len(slots) // is_long)
                shortened = int(np.count_nonzero(steps > longest))
                slots = np.append(0, np.cumsum(np.minimum(steps, longest)))
        RAIL_GRID.check(slots[-1] + 1)
        return cls(slots.astype(np.int32 if slots[-1] < 2**31 else np.int64), shortened)

    @property
    def size(self) -> int:
        return int(self.slots[-1]) + 1

    @cached_property
    def present(self) -> Flags:
        present = np.zeros(self.size, dtype=bool)
        present[self.slots] = True
        return present

    @cached_property
    def pairs(self) -> np.ndarray:
        return pair_counts(self.present)

    def filled(self, values: np.ndarray) -> np.ndarray:
        """With 0 in the gaps. Of two rows in one epoch, the one that is further from 0 stands."""
        grid = np.zeros(self.size, dtype=values.dtype)
        grid[self.slots] = values
        if len(shared := np.flatnonzero(self.slots[1:] == self.slots[:-1])):
            rows = np.union1d(shared, shared + 1)
            rows = rows[np.lexsort((np.abs(values[rows]), self.slots[rows]))]
            rows = rows[np.append(np.diff(self.slots[rows]) > 0, True)]
            grid[self.slots[rows]] = values[rows]
        return grid

    def correlated_epochs(self, values: Floats) -> float:
        """How many epochs are worth one independent sample: 1 + 2 sum c_k, with c the autocorrelation of the ranks.

        The sum stops before the first lag whose c is not above 0. A lag at which no pair was seen does not stop it.
        """
        products = lagged_products(self.filled(_centred_ranks(values)))
        if not products[0] > 0:
            return 1.0
        stops = (products <= 1e-12 * products[0]) & (self.pairs > 0)
        return max(1 + 2 * float(products[1 : int(stops.argmax()) or None].sum() / products[0]), 1.0)


def _centred_ranks(values: Floats) -> np.ndarray:
    """From -1/2 to 1/2. Equal values share their mean rank."""
    order, count = np.argsort(values), len(values)
    ordered, ranks = values[order], np.empty(count, dtype=np.float32)
    for start in range(0, count, _BLOCK):
        block = ordered[start : start + _BLOCK]
        twice = np.searchsorted(ordered, block) + np.searchsorted(ordered, block, side="right")
        ranks[order[start : start + _BLOCK]] = (twice - count) / (2 * count)
    return ranks
