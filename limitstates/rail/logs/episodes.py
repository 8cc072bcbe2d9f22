"""Counts episodes, so that a gap never hides one."""

from dataclasses import dataclass

import numpy as np

from limitstates.rail.logs.timeline import Timeline
from reliab.extend import Flags, Ints


@dataclass(frozen=True)
class Episodes:
    """The first and last epoch of each. `certain` of them were seen to last; the others may have, in a gap.

    There are `most` if every long gap parts two episodes.
    """

    first: Ints
    last: Ints
    certain: int
    most: int
    cut_by_an_end: int


def find_episodes(timeline: Timeline, hazardous: Flags, run: int) -> Episodes:
    """An episode is a run of at least `run` hazardous epochs, where those that a gap may hold count as hazardous.

    A gap that is too long to be a dropout parts two runs only if each is an episode by itself.
    """
    time, period, gap_after = timeline.time_s, timeline.period_s, timeline.gap_after

    def lasts(first: Ints, last: Ints, extra_s: np.ndarray | float = 0.0) -> Flags:
        periods = (time[last] - time[first] + extra_s) / period
        # The second form keeps a full run whose time stamps jitter.
        return (periods >= run - 1.5) | ((last - first + 1 >= run) & (periods > run - 2))

    def may_last(first: Ints, last: Ints) -> Flags:
        before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(time) - 1)
        padded = np.append(gap_after, False)
        unseen = np.where(padded[before] & (first > 0), time[first] - time[before] - period, 0.0)
        return lasts(first, last, unseen + np.where(padded[last], time[after] - time[last] - period, 0.0))

    first, last = timeline.runs(hazardous, np.zeros_like(gap_after))
    possible = may_last(first, last)
    cut = int(np.count_nonzero(~possible & ((first == 0) | (last == len(time) - 1))))

    long_gaps, at = np.zeros_like(gap_after), np.flatnonzero(gap_after)
    long_gaps[at] = time[at + 1] - time[at] > (run + 0.5) * period
    starts, ends = timeline.runs(hazardous, long_gaps)
    most = int(np.count_nonzero(may_last(starts, ends)))
    starts, ends = starts[whole := lasts(starts, ends)], ends[whole]
    possible[np.searchsorted(first, starts, side="right") - 1] = False
    order = np.argsort(all_first := np.concatenate([starts, first[possible]]))

    unbroken = timeline.runs(hazardous)
    seen = np.searchsorted(starts, unbroken[0][lasts(*unbroken)], side="right")
    return Episodes(all_first[order], np.concatenate([ends, last[possible]])[order], len(np.unique(seen)), most, cut)
