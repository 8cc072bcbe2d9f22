"""Estimates from runs, with intervals.

Mean times are ratios of totals. Averaging only completed periods, or averaging each run's own ratio, is off by tens of
per cent when a run holds few failures.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtrit

from reliab.curves.linked import LinkedCurve
from reliab.curves.sampled import SampledCurve
from reliab.markov.result import AvailabilityResult
from reliab.quantities import Estimate, Notice, Probability, Rate, Trust
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.quantities.counting import binomial_estimate, poisson_rate

if TYPE_CHECKING:
    from reliab.markov.statechart import Statechart

# With fewer runs that were ever down, the scatter between runs says too little.
_FEWEST_FAILING_RUNS = 30
# If more runs than this end without a failure, they do not show the mean time to failure. Empirical.
_MOST_CENSORED_SHARE = 0.05


@dataclass
class Tallies:
    """What each run did. `down_changes` accumulates to the number of runs that are down at each of `times_h`.

    `change_times_h` holds the signed sum of the instants of those changes, and `entries` the failures before each time.
    The two `momentary` fields count entries into a down state that lasted no time, by run and by time.
    """

    mission_time_h: float
    mode_time_h: Floats
    failures: Ints
    first_failure_h: Floats
    times_h: Floats
    down_changes: Ints
    change_times_h: Floats
    entries: Ints
    momentary_failures: Ints
    momentary_entries: Ints
    has_schedule: bool = False

    @classmethod
    def empty(cls, runs: int, modes: int, mission_time_h: float, points: int) -> Tallies:
        times = np.linspace(0, mission_time_h, points + 1)
        return cls(
            mission_time_h,
            mode_time_h=np.zeros((runs, modes)),
            failures=np.zeros(runs, int),
            first_failure_h=np.full(runs, np.inf),
            times_h=times,
            down_changes=np.zeros(points + 2, int),
            change_times_h=np.zeros(points + 2),
            entries=np.zeros(points + 2, int),
            momentary_failures=np.zeros(runs, int),
            momentary_entries=np.zeros(points + 2, int),
        )

    def _places(self, time_h: Floats) -> Ints:
        return np.searchsorted(self.times_h, time_h * (1 - 1e-12))

    def note_failures(self, runs: Ints, time_h: Floats) -> None:
        self.failures[runs] += 1
        self.first_failure_h[runs] = np.minimum(self.first_failure_h[runs], time_h)
        np.add.at(self.entries, self._places(time_h), 1)

    def note_momentary_failures(self, runs: Ints, time_h: Floats) -> None:
        self.momentary_failures[runs] += 1
        np.add.at(self.momentary_entries, self._places(time_h), 1)

    def note_stay(self, runs: Ints, mode: Ints, down: Flags, start_h: Floats, end_h: Floats) -> None:
        self.mode_time_h[runs, mode] += np.maximum(np.minimum(end_h, self.mission_time_h) - start_h, 0.0)
        for time_h, sign in ((start_h[down], 1), (end_h[down], -1)) if down.any() else ():
            np.add.at(self.down_changes, places := self._places(time_h), sign)
            np.add.at(self.change_times_h, places, sign * np.minimum(time_h, self.mission_time_h))

    def with_momentary_failures(self) -> Tallies:
        return replace(
            self, failures=self.failures + self.momentary_failures, entries=self.entries + self.momentary_entries
        )

    def curve(self) -> SampledCurve:
        runs, width_h = len(self.failures), self.times_h[1]
        down_runs = np.cumsum(self.down_changes)[:-1]
        down_time_h = down_runs * self.times_h - np.cumsum(self.change_times_h)[:-1]
        entries = np.diff(np.cumsum(self.entries)[1:-1], prepend=0)
        exits = np.maximum(entries - np.diff(down_runs), 0)
        down_shares = np.clip(np.diff(down_time_h) / (runs * width_h), 0, 1)
        entries_per_h, exits_per_h = entries / (runs * width_h), exits / (runs * width_h)
        return SampledCurve(
            self.mission_time_h, down_shares, entries_per_h, exits_per_h, down_runs[-1] / runs, self.has_schedule
        )


def _ratio(above: Floats | Ints, below: Floats | Ints) -> Estimate:
    """Σ above/Σ below over independent runs: the delta method on a log scale, which suits skewed totals."""
    if not above.any():
        return Estimate(0.0, 0.0, 0.0)
    value, count = above.sum() / below.sum(), len(above)
    error = np.std(above - value * below, ddof=1) * math.sqrt(count) / above.sum()
    spread = math.exp(min(stdtrit(count - 1, 0.975) * error, 700))
    return Estimate(value, value / spread, value * spread)


def estimate(tallies: Tallies, chart: Statechart) -> AvailabilityResult:
    mission, failures, runs = tallies.mission_time_h, tallies.failures, len(tallies.failures)
    whole, failed = np.full(runs, mission), np.isfinite(tallies.first_failure_h)
    down_h, up_h = (tallies.mode_time_h[:, mask].sum(axis=1) for mask in (chart.mode_is_down, ~chart.mode_is_down))
    down, rate = _ratio(down_h, whole), _ratio(failures, whole)
    low, high = float(down.low or 0), min(float(down.high or 0), 1.0)
    warnings, times = [], {}
    if failed.sum() < _FEWEST_FAILING_RUNS:
        # A run cannot be down for longer than it lasts, nor at all unless it fails.
        low, high = 0.0, float(binomial_estimate(int(failed.sum()), runs).high or 0)
        poisson = poisson_rate(int(failures.sum()), runs * mission)
        rate = Estimate(rate.value, min(rate.low or 0, poisson.low or 0), max(rate.high or 0, poisson.high or 0))
        warnings.append(Notice("few_failures", f"Only {failed.sum()} runs failed, so the bounds are wide. Raise runs."))
    if failures.any():
        times = {name: _ratio(x, failures) for name, x in (("mut_h", up_h), ("mdt_h", down_h), ("mtbf_h", whole))}
    if failed.any():
        times["mttf_h"] = _ratio(np.minimum(tallies.first_failure_h, mission), failed.astype(int))
        if failed.mean() < 1 - _MOST_CENSORED_SHARE:
            message = (
                f"{1 - failed.mean():.0%} of the runs never failed; mttf_h holds only if the failure rate is constant."
            )
            warnings.append(Notice("censored_mttf", message))
    means = {name: found.value for name, found in times.items()}
    down_runs = np.cumsum(tallies.down_changes)[:-1]
    final, curve = binomial_estimate(int(down_runs[-1]), runs), tallies.curve()
    result = AvailabilityResult(
        trust=Trust.ESTIMATED,
        warnings=tuple(warnings),
        assumptions=(f"The values are means over {runs:,} simulated runs of {mission:g} h.",),
        availability=Probability(1 - min(down.value, 1.0), 1 - high, 1 - low, basis="instant"),
        unavailability=Probability(min(down.value, 1.0), low, high, basis="instant"),
        rate=Rate(rate.value, rate.low, rate.high),
        probability=Probability(**vars(final), basis="instant"),
        mttf_h=means.get("mttf_h"),
        mut_h=means.get("mut_h"),
        mdt_h=means.get("mdt_h"),
        mtbf_h=means.get("mtbf_h"),
        time_share=dict(zip(chart.mode_names, map(float, tallies.mode_time_h.mean(axis=0) / mission), strict=True)),
        mission_time_h=mission,
        runs=runs,
        failures=int(failures.sum()),
        intervals=times if failed.sum() >= _FEWEST_FAILING_RUNS else {name: Estimate(x) for name, x in means.items()},
        sampled_course=tuple(zip(map(float, tallies.times_h), map(float, down_runs / runs), strict=True)),
        course=LinkedCurve(curve, mission_time_h=mission, horizon_h=mission),
    )
    bounds = ((low, rate.low or 0.0, final.low or 0.0), (high, rate.high or 0.0, final.high or 1.0))
    corners = tuple(replace(result, trust=Trust.EXACT, course=curve.with_means(*ends)) for ends in bounds)
    return replace(result, corners=corners)
