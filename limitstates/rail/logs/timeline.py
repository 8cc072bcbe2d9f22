"""The time axis of a log as it was saved: its order, its period and its gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number
from limitstates.periods import GAP_PERIODS, commonest_step
from limitstates.rail.epochs import HOUR_S
from reliab import InputError
from reliab.extend import Flags, Floats, Ints
from reliab.quantities import Notice


def column(name: str, given: ArrayLike, count: int | None = None) -> Floats:
    """Floats without a copy; NaN is allowed."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError("expected numbers.", name) from None
    if values.ndim != 1 or count not in (None, len(values)):
        raise InputError(f"expected one value per epoch, got an array of shape {values.shape}.", name)
    return values


def checked_times(time_s: ArrayLike) -> Floats:
    times = column("time_s", time_s)
    if not len(times):
        raise InputError("the log has no rows.", "time_s")
    if not np.isfinite(times).all():
        raise InputError("this row has no time. Remove it.", "time_s", int(np.isfinite(times).argmin()))
    return times


def time_order(time_s: Floats) -> tuple[Ints | None, int]:
    """The order that sorts the rows, unless they are sorted, and how often time runs backwards."""
    backwards = int(np.count_nonzero(time_s[1:] < time_s[:-1]))
    return np.argsort(time_s, kind="stable") if backwards else None, backwards


def usual_period(time_s: Floats, stated_s: float | None = None) -> float:
    """The stated period, or else the commonest step. Times must be sorted."""
    return commonest_step(time_s) if stated_s is None else number("period", stated_s, above=0)


@dataclass(frozen=True)
class Timeline:
    """Strictly rising times. A step of more than one and a half periods is a gap."""

    time_s: Floats
    period_s: float

    @cached_property
    def gap_after(self) -> Flags:
        """One flag for each epoch but the last."""
        return np.diff(self.time_s) > GAP_PERIODS * self.period_s * (1 + 1e-5)

    @property
    def gaps(self) -> int:
        return int(np.count_nonzero(self.gap_after))

    @cached_property
    def unobserved_h(self) -> float:
        at = np.flatnonzero(self.gap_after)
        return float((self.time_s[at + 1] - self.time_s[at] - self.period_s).sum()) / HOUR_S

    @cached_property
    def observed_h(self) -> float:
        """Each epoch stands for the time to the next, or for one period before a gap and at the end."""
        return (float(np.diff(self.time_s).sum(where=~self.gap_after)) + (self.gaps + 1) * self.period_s) / HOUR_S

    def runs(self, flags: Flags, breaks: Flags | None = None) -> tuple[Ints, Ints]:
        """The first and last epoch of each run of set flags. Gaps end a run, unless other `breaks` are given."""
        joined = flags[1:] & flags[:-1] & ~(self.gap_after if breaks is None else breaks)
        return np.flatnonzero(flags & np.append(True, ~joined)), np.flatnonzero(flags & np.append(~joined, True))

    def warnings(self) -> list[Notice]:
        if not self.gaps:
            return []
        message = (
            f"Gaps do not count as observed time: {self.gaps:,}, of {self.unobserved_h * HOUR_S:,.6g} s in all. The "
            f"period is {self.period_s:.6g} s. If gaps come where errors are large, the log understates them."
        )
        return [Notice("gaps", message)]
