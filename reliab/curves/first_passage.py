"""The probability that a limit state has failed by each time, as the curve of an event that is never repaired."""

from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats


@dataclass(frozen=True, eq=False)
class FirstPassageCurve:
    """`probabilities` are those of a failure at or before the instants `times_h`. The last step ends at `horizon_h`.

    Q holds a failure from its own instant on. The frequency spreads it over the step that follows, so that a failure
    at the very start counts in a rate too.
    """

    times_h: Floats
    probabilities: Floats
    spacing_h: float
    horizon_h: float

    fastest_per_h = 0.0

    @property
    def _edges_h(self) -> Floats:
        return np.r_[0.0, self.times_h[:-1] + self.spacing_h, self.horizon_h]

    def unavailability(self, time_h: Floats) -> Floats:
        return np.interp(time_h, self.times_h, self.probabilities)

    def frequency(self, time_h: Floats) -> Floats:
        edges = self._edges_h
        per_h = np.diff(self.probabilities, prepend=0.0) / np.diff(edges)
        return per_h[np.clip(np.searchsorted(edges, time_h, side="right") - 1, 0, len(per_h) - 1)]

    def repair_frequency(self, time_h: Floats) -> Floats:
        return np.zeros(np.shape(time_h))

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)

    def kinks(self, mission_time_h: float) -> Floats:
        kinks = np.r_[self.times_h[1:], self._edges_h[1:-1]]
        return np.unique(kinks[kinks < mission_time_h])
