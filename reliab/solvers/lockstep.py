"""Runs several searches side by side, so that each round of their calls of g is one batch for the workers."""

from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState

Outcome = TypeVar("Outcome")
# A search yields the points at which it needs g, is sent the values, and returns what it has found.
Search = Generator[Floats, Floats, Outcome]
# Of differences. A shorter one would drown in the noise of a simulator that prints few digits.
STEP = 0.02


def in_lockstep(limit_state: LimitState, searches: Sequence[Search[Outcome]]) -> list[Outcome]:
    """What the searches return, in their order."""
    outcomes: dict[int, Outcome] = {}
    asked: dict[int, Floats] = {}

    def advance(index: int, values: Floats | None) -> None:
        try:
            asked[index] = next(searches[index]) if values is None else searches[index].send(values)
        except StopIteration as end:
            outcomes[index] = end.value
            asked.pop(index, None)

    for index in range(len(searches)):
        advance(index, None)
    while asked:
        g = limit_state(np.vstack(list(asked.values())))
        ends = np.cumsum([len(points) for points in asked.values()])
        for index, values in zip(list(asked), np.split(g, ends[:-1]), strict=True):
            advance(index, values)
    return [outcomes[index] for index in range(len(searches))]


def gradient_at(limit_state: LimitState, u: Floats, value: float, step: float = STEP) -> Search[Floats | None]:
    """The gradient of g where it has this value: exact, or by forward differences. None on a plateau."""
    if not np.isfinite(value):
        return None
    if (known := limit_state.exact_gradient(u)) is not None:
        gradient = known[1]
    else:
        gradient = ((yield u + step * np.eye(len(u))) - value) / step
    return gradient if 1e-150 < np.abs(gradient).max() < 1e150 else None
