"""Distances between sets of points, in blocks that fit the processor's cache."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from reliab.extend import Floats


def squared_distances(a: Floats, b: Floats) -> Floats:
    squares = a @ (-2 * b.T)
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.maximum(squares, 0, out=squares)


def in_blocks(function: Callable[[Floats], Floats], u: Floats, width: int) -> Floats:
    """`function` of all rows of `u`, where it needs `width` numbers for each."""
    rows = max(40_000 // max(width, 1), 64)
    return np.concatenate([function(u[start : start + rows]) for start in range(0, max(len(u), 1), rows)])


def gaps(u: Floats, known: Floats) -> Floats:
    """The distance from each point to the nearest known one."""
    return np.sqrt(in_blocks(lambda block: squared_distances(block, known).min(axis=1), u, len(known)))


def farthest(candidates: Floats, known: Floats, count: int) -> NDArray[np.intp]:
    """Picks, one at a time, the candidate farthest from the known points and the earlier picks."""
    gap, picks = gaps(candidates, known), []
    for _ in range(min(count, len(candidates))):
        picks.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(candidates - candidates[picks[-1]], axis=1))
    return np.unique(picks)
