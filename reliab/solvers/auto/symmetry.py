"""Inputs that can change places, such as the wires of a bundle. Sorting them folds many modes of failure into one."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from reliab.quantities.arrays import Floats, Ints
from reliab.solvers.limit_state import LimitState

_LEAST_GROUP, _TEST_POINTS = 4, 3


def exchangeable_groups(limit_state: LimitState, failed: Floats, rng: np.random.Generator) -> list[Ints]:
    """The sets of at least four coordinates whose order changes nothing, at these failed points and around them."""
    u = failed[:_TEST_POINTS] * 1.01 + 0.01 * rng.standard_normal(failed[:_TEST_POINTS].shape)
    u = np.vstack([u, rng.standard_normal((1, limit_state.dimension))])
    g, groups = limit_state(u), []
    kinds: dict[str, list[int]] = {}
    for column, law in enumerate(limit_state.inputs.laws.values()):
        kinds.setdefault(repr(law), []).append(column)
    for columns in kinds.values():
        for _ in range(4):  # the first input of a law need not belong to a group
            if len(columns) < _LEAST_GROUP:
                break
            first, *others = columns
            swapped = np.repeat(u[None], len(others), axis=0)
            for points, other in zip(swapped, others, strict=True):
                points[:, [first, other]] = points[:, [other, first]]
            values = limit_state(swapped.reshape(-1, u.shape[1])).reshape(len(others), -1)
            alike = np.isclose(values, g, rtol=1e-9, atol=0).all(axis=1)
            groups.append(np.r_[first, np.array(others)[alike]])
            columns = np.array(others)[~alike].tolist()
    groups = [group for group in groups if len(group) >= _LEAST_GROUP]
    # A swap of two inputs that are both idle at a point proves nothing. A shuffle moves the active ones too.
    shuffled = _shuffled(np.tile(u, (5, 1)), groups, rng)
    return groups if groups and np.allclose(limit_state(shuffled), np.tile(g, 5), rtol=1e-9, atol=0) else []


def unfold(z: Floats, groups: list[Ints], falling: bool, rng: np.random.Generator) -> Floats:
    """Points of standard normal space whose sorted coordinates in each group come from z, in a random order.

    Each coordinate of z gives the next value above the one before (Rényi, 1953), or below it if `falling`. Standard
    normal z gives standard normal points, so an estimate is unbiased even if g is not symmetric after all.
    """
    u = z.copy()
    for group in groups:
        log_above = np.cumsum(log_ndtr(-z[:, group]) / np.arange(len(group), 0, -1), axis=1)
        u[:, group] = ndtri_exp(np.minimum(log_above, -1e-300)) * (1 if falling else -1)
    return _shuffled(u, groups, rng)


def _shuffled(u: Floats, groups: list[Ints], rng: np.random.Generator) -> Floats:
    for group in groups:
        u[:, group] = rng.permuted(u[:, group], axis=1)
    return u
