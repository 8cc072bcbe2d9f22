"""Which faults ARAIM monitors, and the probability of the rest (Blanch et al. 2015)."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from limitstates.gnss.size_limits import FAULT_MODES
from reliab.extend import Flags, Floats


@dataclass(frozen=True)
class ModeTable:
    removed: Flags  # (modes, satellites)
    prior: Floats
    p_unmonitored: float


@lru_cache(maxsize=1024)
def list_modes(
    system: tuple[int, ...], p_sat: tuple[float, ...], p_const: tuple[float, ...], p_unmonitored: float
) -> ModeTable:
    """Every combination of up to r events, where more than r are rarer than `p_unmonitored`.

    Each satellite and each system is an event. `system` indexes `p_const`.
    """
    events = [(frozenset([i]), prior) for i, prior in enumerate(p_sat)]
    events += [
        (frozenset(i for i, member_of in enumerate(system) if member_of == s), p_const[s]) for s in sorted(set(system))
    ]
    events = [event for event in events if event[1] > 0]
    exactly = np.ones(1)
    for _, prior in events:
        exactly = np.convolve(exactly, [1 - prior, prior])
    more_than = np.append(np.cumsum(exactly[:0:-1])[::-1], 0.0)
    most = int(np.argmax(more_than <= p_unmonitored))
    FAULT_MODES.check(sum(math.comb(len(events), order) for order in range(1, most + 1)))
    merged: dict[frozenset[int], float] = defaultdict(float)
    for order in range(1, most + 1):
        for together in itertools.combinations(events, order):
            members, priors = zip(*together, strict=True)
            merged[frozenset().union(*members)] += math.prod(priors)
    removed = np.zeros((len(merged), len(system)), dtype=bool)
    for row, satellites in zip(removed, merged, strict=True):
        row[list(satellites)] = True
    return ModeTable(removed, np.array(list(merged.values()), dtype=float), float(more_than[most]))
