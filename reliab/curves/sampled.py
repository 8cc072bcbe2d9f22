"""A curve that was estimated from simulated runs."""

from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SampledCurve:
    """Means over equal parts of the simulated time. `final` is Q at its very end.

    `has_schedule` says that a fixed delay runs while the system is up, as a test interval does. The true curve may
    then rise and fall within one part.
    """

    horizon_h: float
    down_shares: Floats
    entries_per_h: Floats
    exits_per_h: Floats
    final: float
    has_schedule: bool

    fastest_per_h = 0.0

    def _part(self, time_h: Floats) -> Ints:
        count = len(self.down_shares)
        return np.minimum(np.asarray(time_h) / self.horizon_h * count, count - 1).astype(int)

    def unavailability(self, time_h: Floats) -> Floats:
        return np.where(time_h < self.horizon_h, self.down_shares[self._part(time_h)], self.final)

    def frequency(self, time_h: Floats) -> Floats:
        return self.entries_per_h[self._part(time_h)]

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.exits_per_h[self._part(time_h)]

    def jumps(self, mission_time_h: float) -> Floats:
        return np.empty(0)

    def kinks(self, mission_time_h: float) -> Floats:
        edges = np.linspace(0, self.horizon_h, len(self.down_shares) + 1)[1:-1]
        return edges[edges < mission_time_h]

    def with_means(self, down_share: float, rate_per_h: float, final: float) -> "SampledCurve":
        """The curve of the same shape with other means, such as the bounds of their intervals."""

        def scaled(values: Floats, mean: float) -> Floats:
            return values * (mean / values.mean()) if values.any() else np.full_like(values, mean)

        exits = self.exits_per_h * (rate_per_h / self.entries_per_h.mean() if self.entries_per_h.any() else 1.0)
        down_shares = np.minimum(scaled(self.down_shares, down_share), 1)
        entries = scaled(self.entries_per_h, rate_per_h)
        return SampledCurve(self.horizon_h, down_shares, entries, exits, final, self.has_schedule)
