"""A safety function in time, without the approximations of Annex B.

A working channel fails detected, and is repaired; or undetected, and stays failed until a test finds it. The channels
are independent, so the vote is binomial. Common causes act as one more channel, in series.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reliab.curves.long_run import SETTLING_TIMES, Periodic
from reliab.curves.tested_states import phased_states, times_of_tests
from reliab.curves.time_profile import distinct_times
from reliab.quantities.arrays import Floats
from reliab.safety.subsystem import Subsystem

_WORKING, _DETECTED, _UNTIL_TEST, _UNTIL_RENEWAL, _IN_REPAIR = range(5)


def _tests(own: Subsystem, until_h: float) -> tuple[Floats, Floats]:
    """The proof tests, and the renewals."""
    renewal_h = own.renewal_interval_h if own.proof_test_coverage < 1 else None
    renewals = times_of_tests(renewal_h, renewal_h, until_h) if renewal_h else np.empty(0)
    return times_of_tests(own.proof_test_interval_h, own.proof_test_interval_h, until_h), renewals


def _channel(own: Subsystem, undetected: float, detected: float, time_h: Floats) -> tuple[Floats, Floats, Floats]:
    """The probabilities of being failed and of working, and the frequency of repairs."""
    rates = np.zeros((5, 5))
    rates[_WORKING, [_UNTIL_TEST, _UNTIL_RENEWAL]] = undetected * np.array(
        [own.proof_test_coverage, 1 - own.proof_test_coverage]
    )
    if own.mttr_h:
        rates[_WORKING, _DETECTED], rates[_DETECTED, _WORKING] = detected, 1 / own.mttr_h
    found = np.eye(5)[_IN_REPAIR if own.repair_after_test_h else _WORKING]
    rates[_IN_REPAIR, _WORKING] = 1 / (own.repair_after_test_h or np.inf)
    test, renewal = np.eye(5), np.eye(5)
    test[_UNTIL_TEST] = renewal[_UNTIL_TEST] = renewal[_UNTIL_RENEWAL] = found
    tests, renewals = _tests(own, float(time_h.max(initial=0)))
    starts = np.concatenate([[0.0], tests, renewals])
    kinds, order = np.repeat([0, 1, 2], [1, len(tests), len(renewals)]), np.argsort(starts, kind="stable")
    states = phased_states([(np.eye(5), rates), (test, rates), (renewal, rates)], starts[order], kinds[order], time_h)
    return states[:, 1:].sum(axis=1), states[:, _WORKING], states @ rates[:, _WORKING]


@dataclass(frozen=True)
class SafetyCourse:
    """Subsystems in series. With `shuts_down`, a detected last failure leads to a safe state, and is no entry."""

    subsystems: Sequence[Subsystem]
    shuts_down: bool

    @property
    def fastest_per_h(self) -> float:
        times = [time for own in self.subsystems for time in (own.mttr_h, own.repair_after_test_h) if time]
        return 1 / min(times, default=np.inf) + sum(own.lambda_d_per_h * own.vote[1] for own in self.subsystems)

    @property
    def test_interval_h(self) -> float:
        """The longest. A mission that ends sooner would not see the worst of it."""
        return max(own.longest_interval_h for own in self.subsystems)

    def long_run(self) -> Periodic:
        intervals = (time for part in self.subsystems for time in (part.proof_test_interval_h, part.longest_interval_h))
        repair_h = max(max(part.mttr_h, part.repair_after_test_h) for part in self.subsystems)
        return Periodic(tuple(intervals), self.test_interval_h + SETTLING_TIMES * repair_h)

    def _groups(self) -> Iterator[tuple[Subsystem, int, int, float, float]]:
        """With its number of channels, how many of them must fail, and their undetected and detected rates."""
        for own in self.subsystems:
            undetected, detected = own.common_per_h
            yield (
                own,
                own.vote[1],
                own.fault_tolerance + 1,
                own.undetected_per_h - undetected,
                own.detected_per_h - detected,
            )
            if undetected or detected:
                yield own, 1, 1, undetected, detected

    def curves(self, time_h: Floats) -> Floats:
        """The rows Q, w, and the frequency of repairs."""
        flat = np.ravel(time_h).astype(float)
        failed, working, entries, exits = (
            np.zeros(len(flat)),
            np.ones(len(flat)),
            np.zeros(len(flat)),
            np.zeros(len(flat)),
        )
        for own, n, k, undetected, detected in self._groups():
            q, a, repairs = _channel(own, undetected, detected, flat)
            exactly = [math.comb(n, j) * q**j * a ** (n - j) for j in range(n + 1)]
            critical = n * math.comb(n - 1, k - 1) * q ** (k - 1) * a ** (n - k)
            down, up = sum(exactly[k:]), sum(exactly[:k])
            entries = entries * up + working * critical * a * (undetected + (0 if self.shuts_down else detected))
            exits = exits * up + working * critical * repairs
            failed, working = failed + working * down, working * up
        return np.array([np.minimum(failed, 1), entries, exits]).reshape(3, *np.shape(time_h))

    def unavailability(self, time_h: Floats) -> Floats:
        return self.curves(time_h)[0]

    def frequency(self, time_h: Floats) -> Floats:
        return self.curves(time_h)[1]

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self.curves(time_h)[2]

    def jumps(self, mission_time_h: float) -> Floats:
        instant = (own for own in self.subsystems if not own.repair_after_test_h)
        return distinct_times(times for own in instant for times in _tests(own, mission_time_h))

    def kinks(self, mission_time_h: float) -> Floats:
        return distinct_times(times for own in self.subsystems for times in _tests(own, mission_time_h))
