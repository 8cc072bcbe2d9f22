"""A statechart, and how it reacts to events. The compiler and the simulator share this one reading of it."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reliab.errors import InputError, KeyPath, Problems, quoted, suggest
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.markov.chain import WORKING, Chain
from reliab.markov.chart_keys import ChartKeys, Timing, TransitionKeys
from reliab.markov.chart_structure import Region, State, Structure
from reliab.markov.guards import Guard, is_active, parse_guard
from reliab.quantities.arrays import Flags, Ints

_MOST_IMMEDIATE_ROUNDS = 200


@dataclass(frozen=True)
class Event:
    timing: Timing
    place: KeyPath


@dataclass(frozen=True)
class Transition:
    """Taking it rewrites the rows `rows` of a configuration, those of `scope` and all below it, with `entries`."""

    keys: TransitionKeys
    place: KeyPath
    source: State
    target: State
    scope: Region
    event: int | None
    guard: Guard | None
    rows: Ints
    entries: Ints

    @property
    def rank(self) -> tuple[int, int, int]:
        """Lowest wins: by priority, then the outer transition, then the outer source."""
        return -self.keys.priority, len(self.scope.states[0].lineage()), len(self.source.lineage())

    def is_enabled(self, configurations: Ints) -> Flags:
        active = is_active(self.source)(configurations)
        return active & self.guard(configurations) if self.guard and active.any() else active


class Statechart:
    """A statechart: nested states in regions that run in parallel [1]_.

    Parameters
    ----------
    chart : mapping
        The keys `events`, `regions`, `modes`, `down` and `step`, as a study file holds them.

    References
    ----------
    .. [1] Harel (1987), Statecharts: a visual formalism for complex systems, Science of Computer Programming 8.
    """

    def __init__(self, chart: Mapping[str, Any] | ChartKeys) -> None:
        self.keys = keys = chart if isinstance(chart, ChartKeys) else read_keys(ChartKeys, dict(chart), Names())
        self.written = None if isinstance(chart, ChartKeys) else copy.deepcopy(chart)
        problems = Problems()
        self.structure = Structure(keys.regions, problems)
        problems.raise_any()
        self.events = [Event(timing, ("events", name)) for name, timing in keys.events.items()]
        self.transitions: list[Transition] = []
        for region in self.structure.regions:
            for i, written in enumerate(region.keys.transitions):
                self._add_transitions(written, region, (*region.place, "transitions", i), problems)
        self.transitions.sort(key=lambda transition: transition.rank)
        self._ranks = [transition.rank for transition in self.transitions]
        self.immediate = [i for i, transition in enumerate(self.transitions) if transition.event is None]
        self._modes: dict[str, Guard] = {}
        # The states that the conditions of the down modes name.
        self.down_states: set[str] = set()
        for name, text in keys.modes.items():
            with problems.under("modes", name):
                self._modes[name] = parse_guard(text, partial(self._find_in_mode, is_down=name in keys.down))
        self.mode_names = list(dict.fromkeys([*keys.modes, WORKING]))
        for name in keys.down:
            if name not in self.mode_names:
                problems.add(f"the mode {quoted(name)} is down, but not defined. {suggest(name, keys.modes)}", "down")
        self.mode_is_down = np.isin(self.mode_names, keys.down)
        self._check_timings(problems)
        problems.raise_any()

    def _find_in_mode(self, name: str, *, is_down: bool) -> State:
        state = self.structure.find(name)
        if is_down:
            self.down_states.add(state.name)
        return state

    def __reduce__(self) -> tuple[type["Statechart"], tuple[ChartKeys]]:
        return Statechart, (self.keys,)  # its guards are closures

    def chain(self) -> Chain:
        """The Markov chain of the reachable configurations."""
        from reliab.markov.unfolding import unfold

        return unfold(self)

    def start(self, taken: set[int] | None = None) -> Ints:
        """The first configuration, as one column."""
        entries = {row: entry for region in self.structure.top for row, entry in region.entering(None).items()}
        configuration = np.array([[entries[row]] for row in range(len(entries))], dtype=np.int16)
        self.react(configuration, {}, taken)
        return configuration

    def modes(self, configurations: Ints) -> Ints:
        holds = [guard(configurations) for guard in self._modes.values()]
        return np.select(holds, range(len(holds)), self.mode_names.index(WORKING))

    def react(
        self,
        configurations: Ints,
        triggered: Mapping[int, Flags],
        taken: set[int] | None = None,
        passed_down: Flags | None = None,
    ) -> Flags:
        """Take the triggered transitions, then the immediate ones until none is left; all in place.

        `triggered` maps the numbers of transitions, in rising order, to the columns in which they are enabled and
        their event fires. Returns the entries that were written, and notes the transitions in `taken`. `passed_down`
        is set in the columns that are down for no time on their way.
        """
        written = self._take(configurations, triggered, taken)
        for _ in range(_MOST_IMMEDIATE_ROUNDS):
            ready = {i: on for i in self.immediate if (on := self.transitions[i].is_enabled(configurations)).any()}
            if not ready:
                return written
            if passed_down is not None:
                passed_down |= np.any(list(ready.values()), axis=0) & self.mode_is_down[self.modes(configurations)]
            written |= self._take(configurations, ready, taken)
        message = (
            "transitions without an event follow one another for ever. Give one an event, or a guard that ends it."
        )
        raise InputError(message, *self.transitions[next(iter(ready))].place)

    def _take(self, configurations: Ints, triggered: Mapping[int, Flags], taken: set[int] | None) -> Flags:
        written = np.zeros(configurations.shape, dtype=bool)
        rivals: dict[tuple[Region, tuple[int, ...]], list[tuple[Transition, Flags]]] = {}
        for i, columns in triggered.items():
            transition = self.transitions[i]
            equals = rivals.setdefault((transition.scope, self._ranks[i]), [])
            for other, won in equals:
                if other.target is not transition.target and (won & columns).any():
                    raise InputError(
                        f"is ambiguous: at one instant {transition.source.name} can go to {transition.target.name} and "
                        f"to {other.target.name}. Give one of the two a priority, or a guard.",
                        *transition.place,
                    )
            winning = columns & ~written[transition.rows].any(axis=0)
            if len(chosen := np.flatnonzero(winning)):
                configurations[transition.rows[:, None], chosen] = transition.entries[:, None]
                written[transition.rows[:, None], chosen] = True
                equals.append((transition, winning))
                if taken is not None:
                    taken.add(i)
        return written

    def _add_transitions(self, keys: TransitionKeys, region: Region, place: KeyPath, problems: Problems) -> None:
        find, before = partial(self.structure.find, near=region), len(problems)
        guard, event = None, None
        if keys.on in self.keys.events:
            event = list(self.keys.events).index(keys.on)
        elif keys.on is not None:
            problems.add(f"no event is called {quoted(keys.on)}. {suggest(keys.on, self.keys.events)}", *place, "on")
        elif keys.timings():
            event = len(self.events)
            self.events.append(Event(keys, place))
        with problems.under(*place, "when"):
            guard = None if keys.when is None else parse_guard(keys.when, find)
        with problems.under(*place, "from"):
            sources = [
                _within(find(name), region) for name in ([keys.from_] if isinstance(keys.from_, str) else keys.from_)
            ]
        with problems.under(*place, "to"):
            target = _within(find(keys.to), region)
        for source in sources if len(problems) == before else ():
            around_target = {state.region for state in target.lineage()}
            scope = next(state.region for state in source.lineage() if state.region in around_target)
            rows, entries = np.array(list(scope.entering(target).items())).T
            self.transitions.append(Transition(keys, place, source, target, scope, event, guard, rows, entries))

    def _check_timings(self, problems: Problems) -> None:
        step = self.keys.step
        for event in self.events:
            if event.timing.probability is not None and step is None:
                problems.add(
                    "a probability per step needs the key step. Add it, or give a rate.", *event.place, "probability"
                )
            if step and (chance := (event.timing.rate or 0) * step) > 1 + 1e-12:
                problems.add(f"rate times step is {chance:g}, above 1. Shorten the step.", *event.place, "rate")

    def rate_per_h(self, event: Event) -> float | None:
        """None for an event with a delay."""
        timing = event.timing
        return timing.rate if timing.probability is None else timing.probability / (self.keys.step or 1)


def _within(state: State, region: Region) -> State:
    if all(outer.region is not region for outer in state.lineage()):
        raise InputError(
            f"{state.name} lies outside this region. Write the transition in a region that holds both ends."
        )
    return state
