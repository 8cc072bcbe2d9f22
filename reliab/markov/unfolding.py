"""Compiles a statechart to the Markov chain of its reachable configurations, a block of them at a time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from reliab import progress
from reliab.errors import InputError, Problems
from reliab.files.limits import CHAIN_STATES, CHAIN_TRANSITIONS, SizeLimit
from reliab.markov.chain import Chain, unreachable_warning
from reliab.quantities.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from reliab.markov.statechart import Event, Statechart

_MOST_ENTRIES_AT_ONCE = 2e7
_SIMULATE = "Or estimate it from runs, with the keys runs and mission_time."

# The column that each move starts from, the configuration that it leads to, its rate, and whether it passes through a
# down configuration in no time.
Moves = tuple[Ints, Ints, Floats, Flags]
# An event that matters: its rate, its transitions, and the columns in which one of them is enabled.
Enabled = tuple[float, list[int], Flags]
RateOf = Callable[["Event"], float | None]


class _Numbering:
    """Gives each configuration a number, in the order of discovery."""

    def __init__(self, chart: Statechart) -> None:
        sizes = [len(region.states) + (region.parent is not None) for region in chart.structure.regions]
        self._weights = [math.prod(sizes[:i]) for i in range(len(sizes))] if math.prod(sizes) < 2**62 else None
        self._keys = self._key(chart.start())
        self._numbers = np.zeros(1, dtype=np.int32)

    def __len__(self) -> int:
        return len(self._keys)

    def _key(self, configurations: Ints) -> Any:
        if self._weights is None:
            return np.ascontiguousarray(configurations.T).view(f"V{2 * len(configurations)}")[:, 0]
        return sum(np.int64(weight) * row for weight, row in zip(self._weights, configurations, strict=True))

    def number(self, configurations: Ints) -> tuple[Ints, Ints]:
        """The number of each column, and the configurations that were new."""
        keys, first, inverse = np.unique(self._key(configurations), return_index=True, return_inverse=True)
        places = np.searchsorted(self._keys, keys)
        nearest = np.minimum(places, len(self) - 1)
        is_new, numbers = self._keys[nearest] != keys, self._numbers[nearest]
        numbers[is_new] = len(self) + np.arange(is_new.sum())
        self._keys = np.insert(self._keys, places[is_new], keys[is_new])
        self._numbers = np.insert(self._numbers, places[is_new], numbers[is_new])
        return numbers[inverse], configurations[:, first[is_new]]


def unfold(chart: Statechart) -> Chain:
    problems = Problems()
    for event in chart.events:
        if chart.rate_per_h(event) is None:
            problems.add(f"no Markov chain has such a delay. Give a rate. {_SIMULATE}", *event.place)
    problems.raise_any()
    chain = _unfolded(chart, chart.rate_per_h)
    if chain.open_questions and not all(map(chart.rate_per_h, chart.events)):
        chain.cut_off = cut_off_failures(chart)
    return chain


def cut_off_failures(chart: Statechart) -> list[str]:
    """The down states that cannot be reached, whatever the rates and delays are. A very large chart gives none."""
    try:
        return _unfolded(chart, lambda event: 0.5 / (chart.keys.step or 1)).cut_off or []
    except InputError:
        return []


def _unfolded(chart: Statechart, rate_of: RateOf) -> Chain:
    taken: set[int] = set()
    pending, numbering = deque([chart.start(taken)]), _Numbering(chart)
    block = int(_MOST_ENTRIES_AT_ONCE / (len(chart.structure.regions) * (len(chart.events) + 1))) + 1
    rows, modes, momentary, done, transitions = [], [], [], 0, 0
    while pending:
        configurations = pending.popleft()
        enabled = {i: t.is_enabled(configurations) for i, t in enumerate(chart.transitions) if t.event is not None}
        count = configurations.shape[1]
        events = list(_by_event(chart, enabled, rate_of))
        if count > 1 and (count > block or (chart.keys.step and _step_size(chart, events) > _MOST_ENTRIES_AT_ONCE)):
            pending.extendleft(np.array_split(configurations, max(2, -(-count // block)), axis=1)[::-1])
            continue
        moves_of = _moves_in_a_step if chart.keys.step else _moves_in_time
        moves = list(moves_of(chart, configurations, enabled, events, taken))
        moves.append((np.empty(0, int), configurations[:, :0], np.empty(0), np.empty(0, bool)))
        sources, targets, rates, passed_down = (np.concatenate(parts, axis=-1) for parts in zip(*moves, strict=True))
        numbers, found = numbering.number(targets)
        moving = numbers != done + sources
        rows.append(
            csr_array((rates[moving], (sources[moving].astype(np.int32), numbers[moving])), (count, len(numbering)))
        )
        modes.append(chart.modes(configurations).astype(np.int16))
        if passed_down.any():
            passed_down &= ~chart.mode_is_down[modes[-1]][sources] & ~chart.mode_is_down[chart.modes(targets)]
        momentary.append(np.bincount(sources[passed_down], rates[passed_down], count))
        done, transitions = done + count, transitions + rows[-1].nnz
        _check_size(CHAIN_STATES, len(numbering))
        _check_size(CHAIN_TRANSITIONS, transitions)
        progress.advance(done, len(numbering), "states")
        if found.size:
            pending.append(found)
    mode = np.concatenate(modes)
    chain = Chain(
        _stacked(rows, done),
        down=chart.mode_is_down[mode],
        step_h=chart.keys.step,
        modes={name: mode == i for i, name in enumerate(chart.mode_names)},
    )
    never_entered = _never_entered(chart, taken)
    chain.warnings = unreachable_warning(never_entered)
    if np.concatenate(momentary).any():
        chain.momentary_rates = np.concatenate(momentary, dtype=float)
    chain.cut_off = [name for name in never_entered if name in chart.down_states]
    if not chain.cut_off and not chain.down.any() and chain.momentary_rates is None:
        chain.cut_off = list(chart.keys.down)
    return chain


def _stacked(rows: list[Any], size: int) -> Any:
    starts = np.cumsum(np.concatenate([[0], *(np.diff(block.indptr) for block in rows)]), dtype=np.int32)
    data, indices = np.concatenate([block.data for block in rows]), np.concatenate([block.indices for block in rows])
    rows.clear()
    return csr_array((data, indices, starts), shape=(size, size))


def _check_size(size_limit: SizeLimit, count: float) -> None:
    try:
        size_limit.check(count)
    except InputError as error:
        raise InputError(f"the chart has {error} {_SIMULATE}", "regions") from None


def _by_event(chart: Statechart, enabled: dict[int, Flags], rate_of: RateOf) -> Iterator[Enabled]:
    groups: dict[Any, list[int]] = {}
    for i, columns in enabled.items():
        if columns.any():
            groups.setdefault(chart.transitions[i].event, []).append(i)
    for event, numbers in groups.items():
        if rate := rate_of(chart.events[event]):
            yield rate, numbers, np.any([enabled[i] for i in numbers], axis=0)


def _moves_in_time(
    chart: Statechart, configurations: Ints, enabled: dict[int, Flags], events: list[Enabled], taken: set[int]
) -> Iterator[Moves]:
    for rate, numbers, matters in events:
        sources = np.flatnonzero(matters)
        targets = configurations.take(sources, axis=1)
        passed_down = np.zeros(len(sources), bool)
        chart.react(targets, {i: enabled[i][sources] for i in numbers}, taken, passed_down)
        yield sources, targets, np.full(len(sources), rate), passed_down


def _outcomes(events: list[Enabled]) -> float:
    return float(np.sum(2.0 ** np.minimum(sum(matters for _, _, matters in events), 100)))


def _step_size(chart: Statechart, events: list[Enabled]) -> float:
    return _outcomes(events) * (len(chart.structure.regions) + len(chart.transitions))


def _moves_in_a_step(
    chart: Statechart, configurations: Ints, enabled: dict[int, Flags], events: list[Enabled], taken: set[int]
) -> Iterator[Moves]:
    """Every set of events that can fire together, each event independently of the others."""
    _check_size(CHAIN_STATES, _outcomes(events) / configurations.shape[1])
    step = chart.keys.step or 1.0
    sources = np.arange(configurations.shape[1])
    chances, fired = np.ones(len(sources)), np.zeros(len(sources), dtype=np.int64)
    bits: dict[int, Ints] = {}
    # An event's bit is its place among those that matter in that column, so 63 bits always suffice.
    next_bit = np.ones(len(sources), dtype=np.int64)
    for rate, numbers, matters in events:
        chance, split = min(rate * step, 1.0), np.flatnonzero(matters[sources])
        bits |= dict.fromkeys(numbers, next_bit)
        fired = np.concatenate([fired, fired[split] | next_bit[sources[split]]])
        sources, chances = np.concatenate([sources, sources[split]]), np.concatenate([chances, chances[split] * chance])
        chances[split] *= 1 - chance
        next_bit = next_bit << matters
    sources, fired, chances = sources[chances > 0], fired[chances > 0], chances[chances > 0]
    targets = configurations.take(sources, axis=1)
    triggered = {i: enabled[i][sources] & (fired & bits[i][sources] > 0) for i in sorted(bits)}
    passed_down = np.zeros(len(sources), bool)
    chart.react(targets, triggered, taken, passed_down)
    yield sources, targets, chances / step, passed_down


def _never_entered(chart: Statechart, taken: set[int]) -> list[str]:
    entered = {item for region in chart.structure.top for item in region.entering(None).items()}
    for i in taken:
        entered.update(zip(chart.transitions[i].rows, chart.transitions[i].entries, strict=True))
    states = (state for region in chart.structure.regions for state in region.states)
    return [state.name for state in states if (state.region.number, state.number) not in entered]
