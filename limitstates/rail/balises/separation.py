"""Solution separation between the fused filters: its thresholds, and the hazard rate that it leaves."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from limitstates.rail.balises.filters import GNSS, ODOMETER, FilterBank, LeftOut, run_filters
from limitstates.rail.balises.section import SourceFault, TrackSection
from limitstates.rail.epochs import HOUR_S
from limitstates.rail.size_limits import RAIL_SECTION_TESTS
from reliab import InputError
from reliab.extend import Floats, Ints

LARGEST_LEVEL_M = 1000.0
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Event:
    """A fault of one source. `probability` bounds the chance that it touches a given section."""

    source: int
    rate_per_h: float
    probability: float

    @property
    def name(self) -> str:
        return {GNSS: "gnss", ODOMETER: "odometer"}.get(self.source, f"satellite {self.source}")


def _events(section: TrackSection) -> list[Event]:
    faults: dict[int, SourceFault | None] = dict.fromkeys(
        range(len(section.satellites_deg or ())), section.satellite_fault
    )
    faults |= {GNSS: section.gnss_fault, ODOMETER: section.odometer_fault}
    lasts_s = section.epochs * section.period_s
    return [
        Event(source, fault.rate_per_h, min(fault.rate_per_h * (fault.duration_s + lasts_s) / HOUR_S, 1.0))
        for source, fault in faults.items()
        if fault and fault.rate_per_h
    ]


def onset_rate(events: list[Event], together: int) -> float:
    """How often any `together` of the events come to hold at once: one begins while the others are there."""
    # By the number of events: the sum of the products of their probabilities, and of their rates of onset.
    products, onsets = np.eye(together + 1)[0], np.zeros(together + 1)
    for event in events:
        onsets[1:] += onsets[:-1] * event.probability + products[:-1] * event.rate_per_h
        products[1:] += products[:-1] * event.probability
    return float(onsets[together])


def _filter_without(*sources: int) -> LeftOut:
    return frozenset(source for source in sources if source < 0 or GNSS not in sources)


class Separation:
    """Each output is tested against the filter that also leaves out the sources of each mode.

    The arrays by test have the shape (epochs, modes, outputs). The first mode is the fault-free one.
    """

    def __init__(self, section: TrackSection, *, false_alarms_per_h: float, run: int, exclusion: bool) -> None:
        self.section, self.events = section, (events := _events(section))
        self.excludable = [event for event in events if exclusion and event.source >= 0]
        RAIL_SECTION_TESTS.check(section.epochs * (1 + len(self.excludable)) * (1 + math.comb(len(events) + 1, 2)))
        self.modes = [mode for size in (0, 1, 2) for mode in itertools.combinations(events, size)]
        outputs = [(), *((event.source,) for event in self.excludable)]
        index: dict[LeftOut, int] = {}
        self.filter_of: Ints = np.array(
            [
                [index.setdefault(_filter_without(*out, *(e.source for e in mode)), len(index)) for out in outputs]
                for mode in self.modes
            ]
        )
        self.bank: FilterBank = run_filters(section, list(index))
        per_epoch = false_alarms_per_h * section.period_s / HOUR_S
        if per_epoch >= 1:
            raise InputError("allows an alarm at every epoch. Write a lower rate.", "false_alarms")
        self.multiplier = -float(ndtri(per_epoch / (2 * max(len(self.modes) - 1, 1))))
        # The hours that hold one of every r-th epoch of a section.
        self._hours = run * section.epochs * section.period_s / HOUR_S
        self._probability = np.array([math.prod(event.probability for event in mode) for mode in self.modes])
        self._onset = np.array([onset_rate(list(mode), len(mode)) if mode else math.inf for mode in self.modes])
        self.unmonitored_per_h = onset_rate(events, 3)
        self._offset_m = np.empty((section.epochs, *self.filter_of.shape))
        for epochs in self._blocks(max(self.bank.weights.shape[1], 1)):
            self._offset_m[epochs] = self.thresholds_m(epochs) + self._bias_m(epochs)

    def _blocks(self, values_per_test: int = 1) -> Iterator[slice]:
        size = max(_VALUES_AT_ONCE // (self.filter_of.size * values_per_test), 1)
        return (slice(start, start + size) for start in range(0, self.section.epochs, size))

    def _bias_m(self, epochs: slice) -> Floats:
        reach = np.abs(self.bank.response[epochs]) * np.abs(self.bank.weights).sum(axis=1)
        return self.section.errors[1] * reach[:, self.filter_of]

    def thresholds_m(self, epochs: slice) -> Floats:
        """They are 0 between identical filters, which need no test."""
        variance = self.bank.sigma_m[epochs][:, self.filter_of] ** 2
        thresholds = self.multiplier * np.sqrt(np.maximum(variance - variance[:, :1], 0.0))
        if bias := self.section.errors[1]:
            moved = self.bank.response[epochs][:, self.filter_of, None] * self.bank.weights[self.filter_of]
            thresholds += bias * np.abs(moved - moved[:, :1]).sum(axis=-1)
        return thresholds

    def risks(self, limit_m: float | Floats, epochs: slice) -> Floats:
        """By epoch and mode, the bound on the probability that an output passes its tests and errs beyond the limit."""
        room = np.reshape(limit_m, (-1, 1, 1)) - self._offset_m[epochs]
        return np.minimum(2 * ndtr(-room / self.bank.sigma_m[epochs][:, self.filter_of]), 1.0).sum(axis=-1)

    def _rates(self, summed_risks: Floats) -> Floats:
        """A fault counts as one hazard at most."""
        return np.minimum(self._onset, self._probability * summed_risks / self._hours)

    def rates_per_h(self, limit_m: float) -> Floats:
        """By mode."""
        return self._rates(np.sum([self.risks(limit_m, epochs).sum(axis=0) for epochs in self._blocks()], axis=0))

    def level_m(self, risk_per_h: float) -> float:
        """The least limit whose rate meets the risk, or infinity."""
        from scipy.optimize import brentq

        def excess(log_limit: float) -> float:
            rate = self.rates_per_h(math.exp(log_limit)).sum() + self.unmonitored_per_h
            return math.log(max(rate, 1e-300) / risk_per_h)

        least, most, tolerance = math.log(1e-6), math.log(LARGEST_LEVEL_M), 1e-9
        if excess(most) > 0 or excess(least) <= 0:
            return math.inf if excess(most) > 0 else math.exp(least)
        return math.exp(brentq(excess, least, most, xtol=tolerance) + 2 * tolerance)

    def levels_along_m(self, risk_per_h: float, epochs: slice) -> Floats:
        """For each of these epochs, the level that a section would have if all its epochs were like that one."""
        low, high = (np.full(len(self._offset_m[epochs]), end) for end in (1e-3, 2 * LARGEST_LEVEL_M))
        for _ in range(20):
            middle = np.sqrt(low * high)
            rate = self._rates(self.risks(middle, epochs) * self.section.epochs).sum(axis=1) + self.unmonitored_per_h
            low, high = np.where(rate > risk_per_h, (middle, high), (low, middle))
        return np.where(high <= LARGEST_LEVEL_M, high, np.inf)

    def continuity_per_h(self, false_alarms_per_h: float) -> float:
        """False alarms, the faults that cannot be excluded, and the pairs of those that can."""
        others = math.fsum(event.rate_per_h for event in self.events if event not in self.excludable)
        outputs = 1 + math.fsum(event.probability for event in self.excludable)
        return false_alarms_per_h * outputs + others + onset_rate(self.excludable, 2)
