"""A tree in the long run: each event as it is after a long time, over whole cycles of the tests."""

import math
from collections.abc import Collection

from reliab.curves.long_run import MOST_CYCLES, Later, Periodic, Settles, Stationary, common_cycle
from reliab.quantities import TimeCourse
from reliab.trees.events import TIMELESS, Course, Event
from reliab.trees.laws import Share
from reliab.trees.logic import FaultTree

# The tests that the cycle may hold in all, summed over the distinct intervals. It bounds the work on a large tree.
_MOST_TESTS_IN_CYCLE = 5000
_MOST_SETTLING_CYCLES = 10_000


class UnknownLongRun(Exception):
    """A curve does not tell what becomes of it."""


def in_the_long_run(tree: FaultTree, among: Collection[str] | None = None) -> tuple[FaultTree, float | None]:
    """The tree with its events, or those `among` them, settled; and the cycle of their tests, if they have any."""
    courses = {
        name: event
        for name, event in tree.leaves().items()
        if not isinstance(event, TIMELESS) and (among is None or name in among)
    }
    futures = {name: _future(course) for name, course in courses.items()}
    periodic = [future for future in futures.values() if isinstance(future, Periodic)]
    if not periodic:
        return tree.with_events({name: f for name, f in futures.items() if isinstance(f, Stationary)}), None
    intervals = {interval for future in periodic for interval in future.intervals_h}
    tests = sum(max(intervals) / interval for interval in intervals)
    cycle_h = common_cycle(intervals, int(min(max(_MOST_TESTS_IN_CYCLE / tests, 1), MOST_CYCLES)))
    settled: dict[str, Event] = {}
    alike: dict[int, Later] = {}
    for name, future in futures.items():
        if isinstance(future, Periodic):
            # A whole number of its own cycles keeps the phase of each curve.
            period_h = common_cycle(future.intervals_h) if len(future.intervals_h) > 1 else future.intervals_h[0]
            if (periods := math.ceil(future.settling_time_h / period_h)) > _MOST_SETTLING_CYCLES:
                raise UnknownLongRun
            settled[name] = alike.setdefault(id(courses[name]), Later(courses[name], max(periods, 1) * period_h))
        else:
            settled[name] = future
    return tree.with_events(settled), cycle_h


def _future(course: TimeCourse) -> Stationary | Periodic:
    if isinstance(course, Share):
        whole = _future(course.whole)
        if isinstance(whole, Stationary):
            return Stationary(min(whole.probability * course.factor, 1.0), whole.frequency_per_h * course.factor)
        return whole
    if isinstance(course, Stationary):
        return course
    if (future := course.long_run() if isinstance(course, Course | Settles) else None) is None:
        raise UnknownLongRun
    return future
