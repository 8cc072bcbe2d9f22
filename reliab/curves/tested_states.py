"""The state probabilities of one tested component: a small Markov chain whose states are reshuffled at each test."""

import math
from collections.abc import Sequence

import numpy as np

from reliab.errors import InputError
from reliab.quantities.arrays import Floats

MOST_TESTS = 100_000


def times_of_tests(first_h: float, interval_h: float, until_h: float) -> Floats:
    """The tests that lie inside a mission."""
    count = math.ceil((until_h * (1 - 1e-14) - first_h) / interval_h)
    if count > MOST_TESTS:
        raise InputError(
            f"the mission holds more than {MOST_TESTS:,} tests. Shorten it, or give a repair time instead."
        )
    times = first_h + interval_h * np.arange(max(count, 0))
    return times[times > 0]


def evolve(rates: Floats, states: Floats, durations: Floats) -> Floats:
    """Each row of `states` after its duration, under the rates from row to column of `rates`.

    A Taylor series of the shifted generator and squaring add only positive terms, so tiny probabilities keep their
    digits.
    """
    leaving = rates.sum(axis=1)
    if not (fastest := leaving.max()) or not len(durations):
        return states
    shifted = (rates + np.diag(fastest - leaving)) / fastest

    def within_a_step(rows: Floats, share: Floats) -> Floats:
        total = rows
        for order in range(20, 0, -1):
            total = rows + total @ shifted * (share / order)[:, None]
        return total / total.sum(axis=1, keepdims=True)

    share, whole = np.modf(durations * fastest)
    states = within_a_step(states, share)
    power = within_a_step(np.eye(len(rates)), np.ones(len(rates)))
    while whole.any():
        whole, odd = np.divmod(whole, 2)
        states = np.where(odd[:, None] > 0, states @ power, states)
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return states


def phased_states(phases: Sequence[tuple[Floats, Floats]], starts: Floats, kinds: Floats, time_h: Floats) -> Floats:
    """The states, one row per time, from state 0. At a change of phase they are those just before it.

    Phase k begins at ``starts[k]``, the first at 0. ``phases[kinds[k]]`` holds the matrix that reshuffles the states
    as it begins, and the rates during it.
    """
    size = len(phases[0][0])
    entered = np.empty((len(starts), size))
    state = np.eye(size)[0]
    passing: dict[tuple[int, str], Floats] = {}
    for k, (kind, span) in enumerate(zip(kinds.tolist(), np.diff(starts, append=starts[-1]).tolist(), strict=True)):
        entered[k] = state = state @ phases[kind][0]
        if (key := (kind, f"{span:.11e}")) not in passing:
            passing[key] = evolve(phases[kind][1], np.eye(size), np.full(size, span))
        state = state @ passing[key]
    phase = np.maximum(np.searchsorted(starts, time_h * (1 - 1e-14)) - 1, 0)
    found = entered[phase]
    for kind, (_, rates) in enumerate(phases):
        own = kinds[phase] == kind
        found[own] = evolve(rates, found[own], time_h[own] - starts[phase[own]])
    return found
