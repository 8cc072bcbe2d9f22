"""One draw of the deviates that Open-PSA expressions hold."""

import math
from dataclasses import replace

import numpy as np

from reliab.trees import Enabler, Event, FaultTree
from reliab.trees.event_trees import Path
from reliab.trees.expressions import LAWS, Evaluator, event_of


def uncertain_events(tree: FaultTree) -> list[str]:
    return [name for name in tree.reached() if name in tree.imported and tree.imported[name].has_deviate]


def with_deviates_drawn(draw: Evaluator, tree: FaultTree, time_h: float) -> FaultTree:
    """The tree for one draw, its laws of time kept. A draw beyond what is allowed is cut off there.

    All trees that get the same `draw` see the same value of each parameter.
    """
    point, events = Evaluator(time_h), dict[str, Event]()
    for name in uncertain_events(tree):
        expression = tree.imported[name]
        for part in expression.parts():
            if part.has_deviate and not part.has_time:
                point.values[part] = float(np.ravel(draw(part))[0])
        for law in (part for part in expression.parts() if part.operator in LAWS):
            point.values |= {a: max(point.values[a], 0.0) for a in law.arguments if a.has_deviate and not a.has_time}
        if expression.has_time or math.isnan(point.values[expression]):
            events[name] = event_of(expression, point)
        else:
            events[name] = Enabler(min(max(point.values[expression], 0.0), 1.0))
    return tree.with_events(events)


def with_factors_drawn(draw: Evaluator, path: Path) -> Path:
    """The path of an event tree for one draw of its factors. A factor that is a probability stays one."""
    if (factor := path.factor) is None:
        return path
    for expression, mean in path.deviates:
        if mean:
            drawn = max(float(np.ravel(draw(expression))[0]), 0.0)
            factor *= (min(drawn, 1.0) if mean <= 1 else drawn) / mean
    return replace(path, factor=factor)
