"""The top event in time: Q(t), and w(t) = Σ P(event i is critical) w_i(t), repairs and tests under NOT included."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reliab.curves.time_profile import BESIDE, TimeProfile, cuts_for, distinct_times, follow
from reliab.progress import advance
from reliab.quantities.arrays import Floats
from reliab.trees.diagrams.circuit import BOTH, NEGATIVE, POSITIVE
from reliab.trees.diagrams.compiling import compile_bounds, compile_exactly
from reliab.trees.diagrams.diagram import Diagram
from reliab.trees.diagrams.running import OverBudget
from reliab.trees.events import Course, Enabler, Initiator, Repairable, Unrepaired
from reliab.trees.laws import Ageing
from reliab.trees.structure import Structure

# Other values for some variables: the frequency of an initiator, else a probability that holds throughout.
Changes = Mapping[int, float]

Q_LOW, Q_HIGH, W_LOW, W_HIGH = range(4)
_VALUES_AT_ONCE = 2**21
_VALUES_KEPT = 2**24


class States(NamedTuple):
    """One row per variable, one column per time."""

    failed: Floats
    working: Floats
    failing: Floats
    repairing: Floats


class Mission:
    """Every quantity comes as a lower and an upper bound, which are equal where the diagrams fit."""

    def __init__(self, structure: Structure, time_h: float, *, with_rate: bool) -> None:
        self.structure, self.time_h, self.with_rate = structure, time_h, with_rate
        events = structure.events
        self._probabilities = np.array([e.value if isinstance(e, Enabler) else 0.0 for e in events], float)
        self._frequencies = np.array([e.value if isinstance(e, Initiator) else 0.0 for e in events], float)
        like: dict[Any, list[int]] = {}
        for i in structure.timed:
            like.setdefault(events[i] if isinstance(events[i], Course) else id(events[i]), []).append(i)
        self._courses = [(events[rows[0]], rows) for rows in like.values()]
        self._kept: dict[bytes, list[Floats]] = {}
        self._signs = np.zeros(len(events), int)
        if with_rate:
            quiet = structure.polarity_under(structure.quiet)
            self._signs[structure.timed] = [quiet.get(i, 0) for i in structure.timed]
            self._signs[structure.initiators] = POSITIVE
        self.lower, self.upper = compile_bounds(structure.circuit, structure.root, structure.budget, self._typical)
        self.fits = self.lower is self.upper

    def _typical(self) -> Floats:
        failed = self.states(self.time_h * np.array([0.137, 0.419, 0.731, 1.0]), {}).failed.mean(axis=1)
        return np.where(self._frequencies > 0, 0.01, failed)

    def states(self, time_h: Floats, changes: Changes) -> States:
        failed, failing = (np.repeat(v[:, None], len(time_h), axis=1) for v in (self._probabilities, self._frequencies))
        states = States(failed, 1 - failed, failing, np.zeros_like(failed))
        for (_, rows), values in zip(self._courses, self._course_values(time_h), strict=True):
            for table, row in zip(states, values, strict=True):
                table[rows] = row
        for i, value in changes.items():
            if isinstance(self.structure.events[i], Initiator):
                failing[i] = value
            else:
                failed[i], states.working[i], failing[i], states.repairing[i] = value, 1 - value, 0, 0
        return states

    def _course_values(self, time_h: Floats) -> list[Floats]:
        """A course may be costly, so it is asked once for each array of times."""
        if (key := time_h.tobytes()) in self._kept:
            return self._kept[key]
        found: list[Floats] = []
        for course, rows in self._courses:
            values = np.zeros((4, len(time_h)))
            values[0] = np.clip(course.unavailability(time_h), 0, 1)
            values[1] = (
                course.availability(time_h) if isinstance(course, Unrepaired | Repairable | Ageing) else 1 - values[0]
            )
            signs = np.bitwise_or.reduce(self._signs[rows])
            if signs & POSITIVE:
                values[2] = course.frequency(time_h)
            if signs & NEGATIVE:
                values[3] = course.repair_frequency(time_h)
            found.append(values)
        if len(found) * (sum(map(len, self._kept)) + len(key)) // 2 < _VALUES_KEPT:
            self._kept[key] = found
        return found

    def _in_parts(self, count: int) -> Iterator[slice]:
        width = max(1, _VALUES_AT_ONCE // max(1, len(self._signs)))
        for start in range(0, count, width):
            advance(start, count, "instants")
            yield slice(start, start + width)

    def curves(self, time_h: Floats, changes: Changes | None = None) -> Floats:
        """The rows Q_LOW, Q_HIGH, W_LOW and W_HIGH."""
        found = np.zeros((4, len(time_h)))
        for part in self._in_parts(len(time_h)):
            found[:2, part], low, high = self._at(self.states(time_h[part], changes or {}))
            found[W_LOW, part], found[W_HIGH, part] = low.sum(axis=0), high.sum(axis=0)
        return found

    def _at(self, states: States) -> tuple[tuple[Floats, Floats], Floats, Floats]:
        """Bounds of Q, and of the frequency with which each event brings the top about."""
        p, q = states.failed, states.working
        lower = self.lower.evaluate(p, q, slopes=self.with_rate)
        upper = lower if self.fits else self.upper.evaluate(p, q, slopes=self.with_rate)
        bounds = (lower.probability, upper.probability)
        if not self.with_rate:
            return bounds, np.zeros((1, p.shape[1])), np.zeros((1, p.shape[1]))
        # Q with the event failed, less Q with it working, lies between these.
        gap = upper.probability - lower.probability
        least = q * lower.slopes + p * upper.slopes - gap
        most = q * upper.slopes + p * lower.slopes + gap
        is_rising, is_falling = ((self._signs & sign > 0)[:, None] for sign in (POSITIVE, NEGATIVE))
        up = [is_rising * np.maximum(slope, 0) for slope in (least, most)]
        down = [is_falling * np.maximum(-slope, 0) for slope in (most, least)]
        for i, diagram in self._falls.items():
            if diagram is None:
                up[1][i] = np.minimum(upper.probability + q[i] * upper.slopes[i], 1)
                down[1][i] = np.minimum(upper.probability - p[i] * upper.slopes[i], 1).clip(0)
            else:
                down[0][i] = down[1][i] = diagram.probability(p, q)
                up[0][i] = up[1][i] = np.maximum(lower.slopes[i] + down[0][i], 0)
        low, high = (up[k] * states.failing + down[k] * states.repairing for k in (0, 1))
        return bounds, low, high

    @cached_property
    def _falls(self) -> dict[int, Diagram | None]:
        """For an event that acts both ways: where its repair brings the top about, if that fits."""
        structure = self.structure
        falls: dict[int, Diagram | None] = dict.fromkeys(np.flatnonzero(self._signs == BOTH).tolist())
        with suppress(OverBudget):
            size = 0
            for i in falls:
                if self.fits and size + self.lower.size <= structure.budget.nodes:
                    root = structure.flip(structure.quiet, i)
                    falls[i] = diagram = compile_exactly(structure.circuit, root, structure.budget)
                    size += diagram.size
        return falls

    @cached_property
    def _jumping(self) -> tuple[list[int], Floats]:
        """The events that jump, and the instants at which a jump can bring the top about."""
        variables, instants = [], []
        for course, rows in self._courses:
            if self._signs[rows].any() and len(jumps := course.jumps(self.time_h)):
                variables += rows
                if (self._signs[rows] & NEGATIVE).any() or getattr(course, "rises_at_jumps", False):
                    instants.append(jumps)
        return variables, distinct_times(instants)

    @cached_property
    def _transition(self) -> Diagram | None:
        """Not the top before an instant, but the top after it. Two more variables tell how each event moves."""
        structure, variables = self.structure, self._jumping[0]
        count = len(structure.events)
        circuit, before = structure.circuit.with_variables(count + 2 * len(variables), structure.quiet)
        moves = {
            i + 1: circuit.choice(*map(circuit.variable, (i, count + k, count + len(variables) + k)))
            for k, i in enumerate(variables)
        }
        with suppress(OverBudget):
            if self.fits:
                entry = circuit.all_of([before ^ 1, circuit.replaced(before, moves)])
                return compile_exactly(circuit, entry, structure.budget)
        return None

    def entries_at_tests(self, changes: Changes) -> Floats:
        """Bounds of the expected number of times that the top begins at the very instant of a test."""
        variables, instants = self._jumping
        total = np.zeros(2)
        for part in self._in_parts(len(instants)):
            before, after = (self.states(instants[part] * (1 + side), changes) for side in (-BESIDE, BESIDE))
            if self._transition is None:
                was = [d.evaluate(before.failed, before.working, slopes=False) for d in (self.lower, self.upper)]
                low, high = (d.probability(after.failed, after.working) for d in (self.lower, self.upper))
                total += np.maximum(low - was[1].probability, 0).sum(), np.minimum(high, was[0].complement).sum()
                continue
            old, new = before.failed[variables], after.failed[variables]
            new = np.where(abs(new - old) <= 1e3 * BESIDE * old, old, new)
            stays = np.divide(new, old, out=np.ones_like(old), where=new < old)
            fails = np.divide(new - old, 1 - old, out=np.zeros_like(old), where=new > old)
            p, q = np.vstack([before.failed, stays, fails]), np.vstack([before.working, 1 - stays, 1 - fails])
            total += self._transition.probability(p, q).sum()
        return total

    @cached_property
    def profile(self) -> TimeProfile | None:
        """None if nothing changes with time."""
        courses = [course for course, _ in self._courses]
        return follow(self.curves, cuts_for(courses, self.time_h)) if courses else None

    @property
    def work(self) -> int:
        """About how many node evaluations `measures` takes."""
        return (self.lower.size + len(self._signs) + 50) * (1 if self.profile is None else self.profile.values[0].size)

    def measures(self, changes: Changes) -> Floats:
        """Rows for Q at the end, mean Q and mean w; columns for the lower and the upper bound."""
        final = self.curves(np.array([self.time_h]), changes)[:, 0]
        if (profile := self.profile) is None:
            return np.array([final[:2], final[:2], final[2:]])
        means = self.curves(profile.times, changes) @ profile.weights if changes else profile.means
        return np.array([final[:2], np.minimum(means[:2], 1), means[2:] + self.entries_at_tests(changes) / self.time_h])

    def peaks(self) -> tuple[float, float]:
        """The largest Q and w. An entry at the instant of a test makes w infinite."""
        peaks = self.curves(np.array([self.time_h]))[:, 0] if self.profile is None else self.profile.peaks(self.curves)
        return float(peaks[Q_HIGH]), np.inf if self.entries_at_tests({})[1] > 0 else float(peaks[W_HIGH])

    def rates_by_event(self) -> Floats:
        """The mean frequency with which each event brings the top about, entries at tests aside."""
        if (profile := self.profile) is None:
            return self._at(self.states(np.array([self.time_h]), {}))[2][:, 0]
        times, weights = profile.times, profile.weights
        parts = [self._at(self.states(times[part], {}))[2] @ weights[part] for part in self._in_parts(len(times))]
        return np.sum(parts, axis=0)
