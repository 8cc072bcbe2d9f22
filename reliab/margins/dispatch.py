"""Sends a batch of a named model's calls to the run's workers."""

from functools import partial

import numpy as np

from reliab import workers
from reliab.margins.margin import Margin, Values
from reliab.margins.named_model import Model
from reliab.quantities.arrays import Floats

# Fixed, so that no result depends on the number of workers.
_POINTS_PER_TASK = 250


def evaluate(margin: Margin, values: Values, count: int) -> Floats:
    if not isinstance(margin, Model) or workers.current().pool is None or count <= _POINTS_PER_TASK:
        return margin.evaluate(values, count)
    starts = range(0, count, _POINTS_PER_TASK)
    tasks = (
        ({name: x[i : i + _POINTS_PER_TASK] for name, x in values.items()}, min(_POINTS_PER_TASK, count - i))
        for i in starts
    )
    return np.concatenate(workers.spread(partial(_evaluate, margin), tasks))


def _evaluate(margin: Margin, task: tuple[Values, int]) -> Floats:
    return margin.evaluate(*task)
