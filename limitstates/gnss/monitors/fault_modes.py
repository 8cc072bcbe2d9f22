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
    prior: Floats  # at one instant
    exposed_prior: Floats  # over the exposure, as is the rest
    p_unmonitored: float
    most_events: int = 0  # in one mode


@lru_cache(maxsize=1024)
def list_modes(
    system: tuple[int, ...],
    p_sat: tuple[float, ...],
    p_const: tuple[float, ...],
    growth: tuple[tuple[float, float], ...],
    p_unmonitored: float,
) -> ModeTable:
    """Every combination of up to r events, where more than r are rarer than `p_unmonitored`.

    Each satellite and each system is an event. `system` indexes `p_const` and `growth`, which makes the priors of a
    satellite and of a system into those over the exposure. The latter choose the modes.
    """
    events = [(frozenset([i]), prior, growth[system[i]][0]) for i, prior in enumerate(p_sat)]
    for s in sorted(set(system)):
        events.append((frozenset(i for i, member_of in enumerate(system) if member_of == s), p_const[s], growth[s][1]))
    events = [(members, prior, min(prior * factor, 1.0)) for members, prior, factor in events if prior > 0]
    exactly = np.ones(1)
    for _, _, prior in events:
        exactly = np.convolve(exactly, [1 - prior, prior])
    more_than = np.append(np.cumsum(exactly[:0:-1])[::-1], 0.0)
    most = int(np.argmax(more_than <= p_unmonitored))
    FAULT_MODES.check(sum(math.comb(len(events), order) for order in range(1, most + 1)))
    merged, exposed = defaultdict[frozenset[int], float](float), defaultdict[frozenset[int], float](float)
    for order in range(1, most + 1):
        for together in itertools.combinations(events, order):
            members, priors, exposed_priors = zip(*together, strict=True)
            merged[satellites := frozenset().union(*members)] += math.prod(priors)
            exposed[satellites] += math.prod(exposed_priors)
    removed = np.zeros((len(merged), len(system)), dtype=bool)
    for row, satellites in zip(removed, merged, strict=True):
        row[list(satellites)] = True
    at_once, over_time = (np.array(list(sums.values()), dtype=float) for sums in (merged, exposed))
    return ModeTable(removed, at_once, over_time, float(more_than[most]), most)
