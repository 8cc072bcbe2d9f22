"""The top event in time: Q(t), and w(t) = Σ P(event i is critical) w_i(t), repairs and tests under NOT included."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from reliab.curves.time_profile import BESIDE, TimeProfile, cuts_for, distinct_times, follow, rises_at_jumps
from reliab.progress import advance
from reliab.quantities.arrays import Floats
from reliab.trees.diagrams.circuit import BOTH, NEGATIVE, POSITIVE
from reliab.trees.diagrams.compiling import compile_exactly
from reliab.trees.diagrams.diagram import Diagram
from reliab.trees.diagrams.running import OverBudget
from reliab.trees.event_states import Changes, EventStates, States, Stepped
from reliab.trees.events import Selector
from reliab.trees.structure import Structure

Q_LOW, Q_HIGH, W_LOW, W_HIGH = range(4)
_VALUES_AT_ONCE = 2**21


class Mission:
    """Every quantity comes as a lower and an upper bound, which are equal where the diagrams fit."""

    def __init__(self, structure: Structure, time_h: float, *, with_rate: bool) -> None:
        self.structure, self.time_h, self.with_rate = structure, time_h, with_rate
        events = structure.events
        self._signs = np.zeros(len(events), int)
        if with_rate:
            quiet = structure.polarity_under(structure.quiet)
            self._signs[structure.timed] = [
                0 if isinstance(events[i], Selector) else quiet.get(i, 0) for i in structure.timed
            ]
            self._signs[structure.initiators] = POSITIVE
        self._events = EventStates(events, structure.timed, self._signs)
        self.lower, self.upper = structure.diagrams(self._typical)
        self.fits = self.lower is self.upper

    def _typical(self) -> Floats:
        states = self.states(self.time_h * np.array([0.137, 0.419, 0.731, 1.0]), {})
        return np.where(self._events.frequencies > 0, 0.01, states.failed.mean(axis=1))

    def states(self, time_h: Floats, changes: Changes) -> States:
        return self._events.at(time_h, changes)

    def _in_parts(self, count: int) -> Iterator[slice]:
        width = max(1, _VALUES_AT_ONCE // max(1, len(self._signs)))
        for start in range(0, count, width):
            advance(start, count, "instants")
            yield slice(start, start + width)

    def curves(self, time_h: Floats, changes: Changes | None = None) -> Floats:
        """The rows Q_LOW, Q_HIGH, W_LOW and W_HIGH."""
        found = np.zeros((4, len(time_h)))
        for part in self._in_parts(len(time_h)):
            states = self.states(time_h[part], changes or {})
            found[:2, part], low, high = self._at(states)
            if self._steps and not self.has_unsolved_steps:
                stepped = list(self._steps)
                low[stepped] = high[stepped] = self._entries_in_a_step(states) / len(stepped)
            found[W_LOW, part], found[W_HIGH, part] = low.sum(axis=0), high.sum(axis=0)
        return found

    def top_at(self, states: States) -> tuple[Floats, Floats]:
        """Upper bounds of the top's probability and of its rate of entries, for each column of the states."""
        bounds, _, rates = self._at(states)
        return bounds[1], rates.sum(axis=0)

    def _at(self, states: States) -> tuple[tuple[Floats, Floats], Floats, Floats]:
        """Bounds of Q, and of the frequency with which each event brings the top about."""
        p, q = states.failed, states.working
        lower = self.lower.evaluate(p, q, slopes=self.with_rate)
        upper = lower if self.fits else self.upper.evaluate(p, q, slopes=self.with_rate)
        bounds = (lower.probability, upper.probability)
        if not self.with_rate:
            return bounds, np.zeros((1, p.shape[1])), np.zeros((1, p.shape[1]))
        if self.fits and self._is_coherent:
            rates = np.maximum(lower.slopes, 0) * states.failing * (self._signs > 0)[:, None]
            return bounds, rates, rates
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
    def _is_coherent(self) -> bool:
        return not (self._signs & NEGATIVE).any()

    @cached_property
    def _steps(self) -> dict[int, float]:
        """The step of each chain in steps, if there are several that can bring the top about."""
        steps = {
            i: course.step_h
            for course, rows in self._events.courses
            if isinstance(course, Stepped) and course.step_h
            for i in rows
            if self._signs[i]
        }
        return steps if len(steps) > 1 else {}

    @property
    def has_unsolved_steps(self) -> bool:
        """Whether several events can change in one step, and the rate does not count that exactly."""
        return bool(self._steps) and (len(set(self._steps.values())) > 1 or self._transition(list(self._steps)) is None)

    def _entries_in_a_step(self, states: States) -> Floats:
        """The entries per hour that the chains in steps bring about, alone or in the same step."""
        variables, step_h = list(self._steps), max(self._steps.values())
        failed, working, failing, repairing = (table[variables] for table in states)
        fails = np.divide(failing * step_h, working, out=np.zeros_like(failed), where=working > 0).clip(0, 1)
        leaves = np.divide(repairing * step_h, failed, out=np.zeros_like(failed), where=failed > 0).clip(0, 1)
        transition = self._transition(variables)
        assert transition is not None
        p, q = np.vstack([states.failed, 1 - leaves, fails]), np.vstack([states.working, leaves, 1 - fails])
        return transition.probability(p, q) / step_h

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
        for course, rows in self._events.courses:
            # The frequency of a chain in steps holds its jumps already.
            is_stepped = isinstance(course, Stepped) and course.step_h
            if self._signs[rows].any() and not is_stepped and len(jumps := course.jumps(self.time_h)):
                variables += rows
                if (self._signs[rows] & NEGATIVE).any() or rises_at_jumps(course):
                    instants.append(jumps)
        return variables, distinct_times(instants)

    def _transition(self, variables: list[int]) -> Diagram | None:
        """Not the top before an instant, but the top after it. Two more variables tell how each event moves."""
        return self.structure.once(("transition", *variables), lambda: self._compile_transition(variables))

    def _compile_transition(self, variables: list[int]) -> Diagram | None:
        structure = self.structure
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
            if (transition := self._transition(variables)) is None:
                was = [d.evaluate(before.failed, before.working, slopes=False) for d in (self.lower, self.upper)]
                low, high = (d.probability(after.failed, after.working) for d in (self.lower, self.upper))
                total += np.maximum(low - was[1].probability, 0).sum(), np.minimum(high, was[0].complement).sum()
                continue
            old, new = before.failed[variables], after.failed[variables]
            new = np.where(abs(new - old) <= 1e3 * BESIDE * old, old, new)
            stays = np.divide(new, old, out=np.ones_like(old), where=new < old)
            fails = np.divide(new - old, 1 - old, out=np.zeros_like(old), where=new > old)
            p, q = np.vstack([before.failed, stays, fails]), np.vstack([before.working, 1 - stays, 1 - fails])
            total += transition.probability(p, q).sum()
        return total

    @cached_property
    def profile(self) -> TimeProfile | None:
        """None if nothing changes with time."""
        courses = self._events.changing()
        return follow(self.curves, cuts_for(courses, self.time_h)) if courses else None

    @property
    def work(self) -> int:
        """About how many node evaluations `measures` takes."""
        return (self.lower.size + len(self._signs) + 50) * (1 if self.profile is None else self.profile.values[0].size)

    def measures(self, changes: Changes) -> Floats:
        """Rows for Q at the end, mean Q and mean w; columns for the lower and the upper bound."""
        final = self.curves(np.array([self.time_h]), changes)[:, 0] if changes else self._final
        if (profile := self.profile) is None:
            return np.array([final[:2], final[:2], final[2:]])
        means = self.curves(profile.times, changes) @ profile.weights if changes else profile.means
        return np.array([final[:2], np.minimum(means[:2], 1), means[2:] + self.entries_at_tests(changes) / self.time_h])

    @cached_property
    def _final(self) -> Floats:
        return self.curves(np.array([self.time_h]))[:, 0]

    def final_rate(self) -> float:
        return float(self._final[W_LOW:].mean())

    def peaks(self) -> tuple[float, float]:
        """The largest Q and w. An entry at the instant of a test makes w infinite."""
        peaks = self._final if self.profile is None else self.profile.peaks(self.curves)
        return float(peaks[Q_HIGH]), np.inf if self.entries_at_tests({})[1] > 0 else float(peaks[W_HIGH])

    def rates_by_event(self) -> Floats:
        """The mean frequency with which each event brings the top about, entries at tests aside."""
        if (profile := self.profile) is None:
            return self._at(self.states(np.array([self.time_h]), {}))[2][:, 0]
        times, weights = profile.times, profile.weights
        parts = [self._at(self.states(times[part], {}))[2] @ weights[part] for part in self._in_parts(len(times))]
        return np.sum(parts, axis=0)
