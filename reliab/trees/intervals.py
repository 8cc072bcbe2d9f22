"""Carries the intervals of linked results to the top, for all links at once and over their whole box."""

import itertools
import math

import numpy as np

from reliab.quantities import Estimate, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.intervals import joint_interval
from reliab.trees.diagrams.circuit import BOTH, NEGATIVE
from reliab.trees.events import Enabler, Initiator
from reliab.trees.mission import Mission
from reliab.trees.structure import Structure

Box = dict[int, tuple[float, float]]

_CORNER_WORK = 2e7


def _links(structure: Structure) -> dict[int, tuple[Estimate, Enabler | Initiator]]:
    return {
        i: (event.estimate, event)
        for i, event in enumerate(structure.events)
        if isinstance(event, Enabler | Initiator)
        and event.estimate is not None
        and not event.estimate.low == event.value == event.estimate.high
        and i in structure.polarity
    }


def sampled_links(structure: Structure) -> int:
    return sum(event.trust == Trust.ESTIMATED for _, event in _links(structure).values())


def top_intervals(mission: Mission, central: Floats, *, also_sampled: int = 0) -> Floats | None:
    """Bounds for each row of `Mission.measures`; None if some link has no interval.

    `also_sampled` counts further estimates that must lie in their intervals at the same time.
    """
    structure = mission.structure
    links = _links(structure)
    if not links:
        return central
    if any(estimate.low is None or estimate.high is None for estimate, _ in links.values()):
        return None
    sampled = sampled_links(structure) + also_sampled
    box = {
        i: joint_interval(estimate, event.trust, sampled, 1 if isinstance(event, Enabler) else math.inf)
        for i, (estimate, event) in links.items()
    }
    # Q is monotone in an event that acts one way, and so is w in an initiator. But an enabler may mask a frequency.
    one_way = {
        i: (box[i][1], box[i][0]) if structure.polarity[i] == NEGATIVE else box[i]
        for i in box
        if structure.polarity[i] != BOTH
    }
    initiators = {i: box[i] for i in structure.initiators if i in box}
    bounds = central.copy()
    if not structure.initiators:
        bounds[:2] = _over_box(mission, box, one_way)[:2]
    if mission.with_rate:
        bounds[2] = _over_box(mission, box, initiators)[2]
    bounds[:, 0], bounds[:, 1] = np.minimum(bounds[:, 0], central[:, 0]), np.maximum(bounds[:, 1], central[:, 1])
    bounds[:2] = np.minimum(bounds[:2], 1)
    return bounds


def _over_box(mission: Mission, box: Box, monotone: Box) -> Floats:
    """Each measure is linear in each link, so its extremes lie at corners. The widest links get all of theirs.

    For the others: a measure is Σ P(state) × (something ≥ 0), and P(state) grows if p is replaced by its upper bound
    and 1 - p by its own. Those two add up to s ≥ 1, so the result is s times the measure at p = high / s.
    """
    free = sorted((i for i in box if i not in monotone), key=lambda i: box[i][0] - box[i][1])
    count = int(np.clip(math.log2(_CORNER_WORK / mission.work), 3, 9))
    sides = []
    for side, extreme in enumerate((np.min, np.max)):
        changes, scale = {i: ends[side] for i, ends in monotone.items()}, 1.0
        for i in free[count:]:
            total = box[i][side] + (1 - box[i][1 - side])
            changes[i], scale = box[i][side] / total if total else 0.0, scale * total
        corners = itertools.product(*(box[i] for i in free[:count]))
        found = [mission.measures(changes | dict(zip(free, corner, strict=False)))[:, side] for corner in corners]
        sides.append(scale * extreme(found, axis=0))
    return np.column_stack(sides)
