"""Finds a Python function that takes arrays without an error, but lets their points act on each other.

``R - np.linalg.norm([x, y])`` is right for numbers. With arrays it returns the right shape, and wrong values.
"""

import numpy as np

from reliab.margins.function import Function
from reliab.margins.simulators.python_code import PythonCode
from reliab.solvers.limit_state import LimitState
from reliab.solvers.solution import Stage

CHECK_CALLS = 4
# The check may take at most a quarter of the calls.
_LEAST_BUDGET = 16
# Of the spread of g. A solver whose steps depend on the whole batch stays within it.
_SLACK = 1e-4


def check_batches(limit_state: LimitState, rng: np.random.Generator) -> tuple[Stage, ...]:
    """Find out whether a function mixes the points of an array. If it does, it gets one point at a time from then on.

    One point is evaluated beside each of two others, and its two values are compared.

    Parameters
    ----------
    limit_state : LimitState
    rng : numpy.random.Generator

    Returns
    -------
    tuple of Stage
    """
    margin = limit_state.margin
    if not isinstance(margin, Function | PythonCode) or limit_state.calls_left(_LEAST_BUDGET) < _LEAST_BUDGET:
        return ()
    point, move = rng.uniform(-0.5, 0.5, (2, limit_state.dimension))
    first = limit_state(np.array([point, point + move]), trial=True)
    # Not quite the same point, which a cache would replay.
    second = limit_state(np.array([point + 1e-10, point - move]), trial=True)
    finite = (g := np.r_[first, second])[np.isfinite(g)]
    outcome = "no point acts on another"
    if not np.isclose(
        first[0], second[0], rtol=1e-12, atol=_SLACK * np.ptp(finite) if finite.size else 0, equal_nan=True
    ):
        margin.note(False)
        outcome = "a value changed with the rest of its batch, so the function gets one point at a time"
    return (Stage("checking the function", CHECK_CALLS, outcome),)
