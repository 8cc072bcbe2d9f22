"""An axis of a chart: its range, its scale and its ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliab.quantities.arrays import Floats
from reliab.quantities.wording import number_text


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    is_log: bool = False

    @classmethod
    def around(cls, label: str, values: ArrayLike, *, is_log: bool = False, room: float = 0.03) -> "Axis":
        """One that holds all finite values, with a share of `room` beyond each end."""
        shown = np.asarray(values, float)
        shown = shown[np.isfinite(shown) & (shown > 0 if is_log else True)]
        shown = np.log10(shown) if is_log else shown
        low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 1.0)
        margin = room * (high - low) if high - low > 1e-9 * abs(high) else 0.5 if is_log or not high else abs(high) / 10
        low, high = low - margin, high + margin
        return cls(label, 10**low, 10**high, is_log) if is_log else cls(label, low, high)

    def share(self, values: ArrayLike) -> Floats:
        """Where the values lie, from 0 at the low end to 1 at the high end. Those beyond an end stay at it."""
        inside, ends = np.clip(np.asarray(values, float), self.low, self.high), np.array([self.low, self.high])
        if self.is_log:
            inside, ends = np.log10(inside), np.log10(ends)
        return (inside - ends[0]) / (ends[1] - ends[0])

    def ticks(self, most: int) -> dict[float, str]:
        """Up to `most` round values, with their texts."""
        values = self._log_ticks(most) if self.is_log else []
        if len(values) < 2:
            least = (self.high - self.low) / max(most - 1, 1)
            power = 10.0 ** math.floor(math.log10(least))
            step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
            values = [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)]
        if max(map(abs, values), default=0) < 1e6 and min(map(abs, filter(None, values)), default=1) >= 1e-3:
            return {value: f"{value:.11g}" for value in values}
        return {value: _exponent_text(value) for value in values}

    def _log_ticks(self, most: int) -> list[float]:
        first, last = math.ceil(math.log10(self.low)), math.floor(math.log10(self.high))
        if last > first:
            step = math.ceil((last - first + 1) / most)
            return [10.0**power for power in range(first, last + 1) if power % step == 0] or [10.0**first, 10.0**last]
        values = (factor * 10.0**power for power in (first - 1, first) for factor in (1, 2, 5))
        return [value for value in values if self.low <= value <= self.high]


def _exponent_text(value: float) -> str:
    mantissa, exponent = f"{value:.10e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if value else number_text(0)
