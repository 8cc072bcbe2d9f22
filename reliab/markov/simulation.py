"""Simulates a statechart: all runs advance together, each to its own next event."""

import math
from dataclasses import replace

import numpy as np

from reliab import progress
from reliab.errors import AnalysisError, InputError, require_type
from reliab.files.limits import RUN_EVENTS
from reliab.markov.estimators import Tallies, estimate
from reliab.markov.reservations import MOMENTARY_DOWN_STATE, unreachable_failure, with_up_time
from reliab.markov.result import AvailabilityResult
from reliab.markov.statechart import Statechart
from reliab.quantities.arrays import Flags, Floats, Ints
from reliab.quantities.reservations import with_open_questions, with_reservations

_RUNS_AT_ONCE = 20_000
_COURSE_POINTS = 100


def simulate(
    chart: Statechart, *, mission_time_h: float, runs: int = 1000, rng: int | np.random.Generator = 0
) -> AvailabilityResult:
    """Estimate the means of a statechart over a mission, from independent runs.

    The chart may have fixed and Weibull delays. The clock of an event starts when one of its transitions becomes
    enabled.
    It starts again when the event has happened. It is dropped when the guard fails or the source state is left.

    Parameters
    ----------
    chart : Statechart
    mission_time_h : float
        The length of each run, in hours.
    runs : int, optional
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    AvailabilityResult

    Examples
    --------
    >>> from reliab.markov import Statechart
    >>> cycle = [{"from": "up", "to": "down", "delay": "9 h"}, {"from": "down", "to": "up", "delay": "1 h"}]
    >>> unit = {"states": ["up", "down"], "transitions": cycle}
    >>> chart = Statechart({"regions": {"unit": unit}, "modes": {"failed": "down"}})
    >>> round(simulate(chart, mission_time_h=100, runs=50).unavailability.value, 9)
    0.1
    """
    require_type(chart, Statechart, "chart", "Build one with Statechart(keys).")
    if not 0 < mission_time_h < math.inf or runs < 2:
        raise InputError("a simulation needs a mission_time above 0 and at least 2 runs.")
    tallies = Tallies.empty(runs, len(chart.mode_names), mission_time_h, _COURSE_POINTS)
    generator = np.random.default_rng(rng)
    for first in range(0, runs, _RUNS_AT_ONCE):
        _run(chart, np.arange(first, min(first + _RUNS_AT_ONCE, runs)), tallies, generator)
    result = estimate(tallies, chart)
    if tallies.momentary_failures.any():
        counted = replace(estimate(tallies.with_momentary_failures(), chart), lineage=result.lineage)
        result = with_reservations(result, {MOMENTARY_DOWN_STATE: counted})
    elif not np.isfinite(tallies.first_failure_h).any():
        from reliab.markov.unfolding import cut_off_failures

        if cut_off := cut_off_failures(chart):
            result = with_open_questions(result, [unreachable_failure(cut_off)])
    return with_up_time(result)


def _run(chart: Statechart, runs: Ints, tallies: Tallies, rng: np.random.Generator) -> None:
    # With a step, time counts in whole steps, so that events of one step meet exactly.
    unit = chart.keys.step or 1.0
    end = tallies.mission_time_h / unit * (1 + 1e-12)
    timed = [(i, t, t.event) for i, t in enumerate(chart.transitions) if t.event is not None]
    of_event = np.array([[event == e for _, _, event in timed] for e in range(len(chart.events))], dtype=np.float32)
    source_rows = [transition.source.region.number for _, transition, _ in timed]
    delays = _Delays(chart)
    configurations = np.repeat(chart.start(), len(runs), axis=1)
    now, due = np.zeros(len(runs)), np.full((len(chart.events), len(runs)), np.inf)
    undisturbed = np.zeros((len(timed), len(runs)), dtype=bool)
    was_down = chart.mode_is_down[chart.modes(configurations)]
    tallies.first_failure_h[runs[was_down]] = 0.0
    passed_down = np.zeros(len(runs), dtype=bool)
    is_fixed = np.array([event.timing.delay is not None for event in chart.events], dtype=bool)
    for events in range(RUN_EVENTS.value):
        mode = chart.modes(configurations)
        down = chart.mode_is_down[mode]
        tallies.note_failures(runs[down & ~was_down], now[down & ~was_down] * unit)
        if (is_momentary := passed_down & ~down & ~was_down).any():
            tallies.note_momentary_failures(runs[is_momentary], now[is_momentary] * unit)
        enabled = np.array([t.is_enabled(configurations) for _, t, _ in timed], dtype=bool).reshape(-1, len(runs))
        running, kept = (of_event.reshape(len(due), len(timed)) @ x > 0 for x in (enabled, enabled & undisturbed))
        due[~kept] = np.inf
        tallies.has_schedule = tallies.has_schedule or bool((running[is_fixed] & ~down).any())
        starting = np.nonzero(running & np.isinf(due))
        due[starting] = now[starting[1]] + delays.draw(starting[0], rng)
        then = due.min(axis=0, initial=np.inf)
        tallies.note_stay(runs, mode, down, now * unit, then * unit)
        if not (going := then <= end).all():
            if not going.any():
                return
            runs, then, down = runs[going], then[going], down[going]
            configurations, due, enabled = configurations[:, going], due[:, going], enabled[:, going]
        firing: Flags = due <= then * (1 + 1e-13)
        triggered = enabled & firing[[event for _, _, event in timed]]
        fired = {timed[k][0]: triggered[k] for k in np.flatnonzero(triggered.any(axis=1))}
        passed_down = np.zeros(len(runs), dtype=bool)
        written = chart.react(configurations, fired, None, passed_down)
        due[firing], undisturbed, now, was_down = np.inf, enabled & ~written[source_rows], then, down
        if events % 64 == 0:
            progress.advance(int(now.min() * unit), int(tallies.mission_time_h), "simulated hours")
    raise AnalysisError(
        f"A run has more than {RUN_EVENTS.value:,} events. Shorten the mission, or set RELIAB_MAX_RUN_EVENTS."
    )


class _Delays:
    """Every delay is scale × E^power with E exponential: fixed with power 0, geometric once rounded up to steps."""

    def __init__(self, chart: Statechart) -> None:
        self._step = step = chart.keys.step
        laws = []
        for event in chart.events:
            rate, weibull = chart.rate_per_h(event), event.timing.weibull
            if rate is None:
                scale, power = (weibull.scale, 1 / weibull.shape) if weibull else (event.timing.delay or 0.0, 0.0)
                laws.append((scale / (step or 1), power))
            elif rate and step:
                laws.append((0.0 if rate * step >= 1 else -1 / math.log1p(-rate * step), 1.0))
            else:
                laws.append((1 / rate, 1.0) if rate else (math.inf, 0.0))
        self._scale, self._power = np.reshape(laws, (-1, 2)).T

    def draw(self, events: Ints, rng: np.random.Generator) -> Floats:
        delay = self._scale[events] * rng.standard_exponential(len(events)) ** self._power[events]
        return np.maximum(np.ceil(delay - 1e-9), 1.0) if self._step else delay
