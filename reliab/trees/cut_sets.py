"""Minimal cut sets and prime implicants of a tree, by name."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.trees.diagrams.families import Family
from reliab.trees.structure import Structure


@dataclass(frozen=True)
class CutSet:
    """Events that together cause the top event.

    Attributes
    ----------
    events : tuple of str
    negated : tuple of str
        In a prime implicant, the events that must not have happened.
    probability : float or None
        At the end of the mission.
    rate : float or None
        Per hour, at the end of the mission. A set with an initiator has this in the place of a probability.
    """

    events: tuple[str, ...]
    negated: tuple[str, ...]
    probability: float | None
    rate: float | None


def most_probable(
    family: Family, structure: Structure, weights: Floats | None, count: int, max_order: int | None
) -> tuple[CutSet, ...]:
    """`weights` holds one for each literal. Without them the shortest sets come first."""
    initiators = {2 * i for i in structure.initiators}
    found = []
    ranking = np.full(family.literals, 0.5) if weights is None else weights
    for literals in itertools.islice(family.ranked(ranking, max_order), count):
        events, negated = (sorted(structure.names[k >> 1] for k in literals if k & 1 == sign) for sign in (0, 1))
        weight = None if weights is None else float(weights[literals].prod())
        values = (None, weight) if initiators.intersection(literals) else (weight, None)
        found.append(CutSet(tuple(events), tuple(negated), *values))
    return tuple(found)


def upper_bound(family: Family, weights: Floats) -> float:
    """The min-cut upper bound 1 - Π(1 - P), by log(1 - P) = -Σ P^k / k. The likely sets are taken one by one."""
    likely = []
    for literals in family.ranked(weights):
        if (chance := float(weights[literals].prod())) < 0.1:
            break
        likely.append(chance)
        if chance == 1 or len(likely) > 400:  # the product is below rounding
            return 1.0
    rest = sum((family.total(weights**k) - sum(chance**k for chance in likely)) / k for k in range(1, 18))
    return -math.expm1(sum(math.log1p(-chance) for chance in likely) - rest)
