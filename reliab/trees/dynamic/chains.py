"""The Markov chain of a cluster: all states that it can reach, and the moves between them."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reliab.errors import InputError
from reliab.progress import advance
from reliab.quantities.arrays import Floats, Ints
from reliab.trees.dynamic.clusters import Cluster
from reliab.trees.dynamic.network import names_text
from reliab.trees.dynamic.steps import FAILED, State, Steps

_MOST_DRAWN_AT_THE_START = 16
Outputs = tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Chain:
    """Move k leads from ``sources[k]`` to ``targets[k]``, at the rate that ``picks[k]`` picks.

    `outputs` says for each state which outputs have failed. It is None for the sink, which stands for all states past
    the budget. `starts` pairs the events that have failed at time 0 with the state that follows. `tests` maps the
    states, for each schedule. No state lies more than `depth` moves from a start.
    """

    sources: Ints
    targets: Ints
    picks: Ints
    outputs: Sequence[Outputs | None]
    starts: Sequence[tuple[frozenset[int], int]]
    tests: Sequence[Ints]
    depth: int
    racers: frozenset[int]

    @property
    def has_sink(self) -> bool:
        return self.outputs[-1] is None

    def initial(self, cluster: Cluster) -> Floats:
        law, drawn = np.zeros(len(self.outputs)), set().union(*(failed for failed, _ in self.starts))
        chances = {index: cluster.parts[index].probability for index in drawn}
        for failed, state in self.starts:
            law[state] += math.prod(p if index in failed else 1 - p for index, p in chances.items())
        return law


def rates_of(cluster: Cluster) -> Floats:
    """All rates of the cluster, in the order in which moves pick them."""
    rates = np.zeros((len(cluster.names), 3))
    for index, part in cluster.parts.items():
        rates[index] = part.rate_per_h, part.rate_per_h * part.dormancy, part.repair_rate_per_h
    return rates.ravel()


def explore(cluster: Cluster, steps: Steps, max_states: int, time_h: float) -> Chain:
    """The likeliest states come first, so that a sink takes as little as it can."""
    likelihood = [min(rate * time_h, 1.0) or 0.5 for rate in rates_of(cluster).tolist()]
    numbers: dict[State, int] = {}
    queue: list[tuple[float, int, int, State]] = []

    def number(state: State, weight: float, depth: int) -> int:
        if (known := numbers.get(state)) is None:
            numbers[state] = known = len(numbers)
            heapq.heappush(queue, (-weight, known, depth, state))
        return known

    starts = [(failed, number(state, 1.0, 0)) for failed, state in _starts(cluster, steps)]
    moves: list[int] = []
    tests: list[dict[int, int]] = [{} for _ in cluster.schedules]
    expanded, deepest = 0, 0
    while queue and expanded < max_states:
        weight, source, depth, state = heapq.heappop(queue)
        expanded, deepest = expanded + 1, max(deepest, depth + 1)
        if expanded % 1000 == 0:
            advance(expanded, None, "states")
        for pick, following in steps.moves(state):
            # Of two paths that are alike otherwise, the shorter one is likelier.
            if (target := number(following, -weight * likelihood[pick] * 0.9, depth + 1)) != source:
                moves += source, target, pick
        for schedule, mapping in enumerate(tests):
            mapping[source] = number(steps.tested(state, schedule), -weight, depth + 1)
    is_kept = np.ones(len(numbers), bool)
    is_kept[[entry[1] for entry in queue]] = False
    renumbered = np.where(is_kept, is_kept.cumsum() - 1, expanded)
    read = cluster.layout.outputs
    outputs: list[Outputs | None] = [tuple(s[i] == FAILED for i in read) for s in itertools.compress(numbers, is_kept)]
    sources, targets, picks = np.array(moves, int).reshape(-1, 3).T
    sink = [expanded] * bool(queue)
    return Chain(
        renumbered[sources],
        renumbered[targets],
        picks,
        outputs + [None] * len(sink),
        [(failed, int(renumbered[state])) for failed, state in starts],
        [np.array([*renumbered[[mapping[source] for source in sorted(mapping)]], *sink], int) for mapping in tests],
        deepest,
        frozenset(steps.racers),
    )


def _starts(cluster: Cluster, steps: Steps) -> Iterator[tuple[frozenset[int], State]]:
    sure = [index for index, form in steps.events if not form.may_start_working]
    drawn = [index for index, form in steps.events if form.may_start_failed and form.may_start_working]
    if len(drawn) > _MOST_DRAWN_AT_THE_START:
        raise InputError(
            f"the order of failures joins {len(drawn)} events with a probability, and at most "
            f"{_MOST_DRAWN_AT_THE_START} can be joined: {names_text(cluster.names[index] for index in drawn)}. "
            "Combine some of them into one event."
        )
    watched = [member for connective, group in cluster.layout.groups if connective != "inspection" for member in group]
    for index in watched:
        watched += cluster.layout.elements[index].children
        if index in drawn:
            message = "an event with a probability cannot wait for others, as a restriction asks. Give it a rate."
            raise InputError(message, "events", cluster.names[index])
    for chosen in itertools.product((False, True), repeat=len(drawn)):
        failed = frozenset((*sure, *itertools.compress(drawn, chosen)))
        if (state := steps.start(failed)) is None:
            names = names_text(cluster.names[index] for index in sorted(failed))
            raise InputError(f"the events that have failed at time 0 break a restriction: {names}. Change one of them.")
        yield failed, state
