"""The same problem, solved by OpenTURNS' own algorithms. The two engines share g and the map to standard space."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from reliab.errors import ReliabError
from reliab.quantities import Estimate, Notice, Trust
from reliab.solvers.limit_state import LimitState
from reliab.solvers.sampling.weights import interval
from reliab.solvers.solution import SecondOpinion, Solution

_DEFAULT_BUDGET = 300_000
# The spread of this many independent runs gives the interval of the other tool.
_REPEATS = 8
_LARGE = 1e150
# OpenTURNS has one random generator for the whole process; it is lent to one check at a time, and put back.
_generator_lock = threading.Lock()


def cross_checked(
    solution: Solution, limit_state: LimitState, rng: np.random.Generator
) -> tuple[Solution, SecondOpinion]:
    """FORM is held against FORM, all else against subset simulation, which shares nothing with a fitted proposal."""
    is_form = solution.iterations is not None and solution.curvatures is None and solution.probability.high is None
    method, before = "FORM" if is_form else "subset simulation", limit_state.calls
    try:
        with limit_state.nan_as("fail"), limit_state.limited(limit_state.calls_left(before + _DEFAULT_BUDGET)):
            other = _ask(limit_state, is_form, solution.probability.value, int(rng.integers(2**31)))
    except (RuntimeError, TypeError, ValueError, ReliabError) as error:
        reason = "the calls ran out" if "max_calls" in str(error) else str(error).strip().splitlines()[-1][:200]
        notice = Notice("cross_check_failed", f"OpenTURNS' {method} gave no answer: {reason}")
        opinion = SecondOpinion("openturns", method, None, limit_state.calls - before, None)
        return replace(solution, warnings=(*solution.warnings, notice)), opinion
    ours = Estimate(float(ndtr(-solution.betas[0]))) if is_form and solution.betas else solution.probability
    too_low, too_high = _reach(other)[0] > _reach(ours)[1], _reach(other)[1] < _reach(ours)[0]
    if too_low or too_high:
        message = f"OpenTURNS' {method} gives {other.value:.3g}, against {ours.value:.3g} here."
        advice = (
            " This result may be too low." if too_low else " It may have missed a region; this result is the safer."
        )
        solution = replace(
            solution,
            trust=Trust.UNRELIABLE if too_low else solution.trust,
            warnings=(*solution.warnings, Notice("cross_check_disagrees", message + advice)),
        )
    return solution, SecondOpinion("openturns", method, other, limit_state.calls - before, not (too_low or too_high))


def _reach(estimate: Estimate) -> tuple[float, float]:
    """An interval half as wide again, so that chance alone rarely parts two sound results; 10 % without one."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if low is None or high is None:
        return value / 1.1, value * 1.1
    return (value * (low / value) ** 1.5, value * (high / value) ** 1.5) if value else (0.0, high)


def _ask(limit_state: LimitState, is_form: bool, expected: float, seed: int) -> Estimate:
    import openturns as ot

    def margins(u: Any) -> Any:
        g = limit_state(np.array(u))
        return np.clip(np.where(g == 0, -1e-300, g), -_LARGE, _LARGE)[:, None]

    dimension = limit_state.dimension
    function = ot.PythonFunction(dimension, 1, func_sample=margins)
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension))), ot.Less(), 0.0)
    with _generator_lock:
        state, shown = ot.RandomGenerator.GetState(), ot.Log.Flags()
        try:
            ot.RandomGenerator.SetSeed(seed)
            ot.Log.Show(ot.Log.NONE)
            return _form(ot, event, dimension) if is_form else _subset(ot, event, expected, limit_state.calls_left(0))
        finally:
            ot.RandomGenerator.SetState(state)
            ot.Log.Show(shown)


def _form(ot: Any, event: Any, dimension: int) -> Estimate:
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.01] * dimension)
    solver.setMaximumCallsNumber(10_000)
    algorithm = ot.FORM(solver, event)
    algorithm.run()
    return Estimate(algorithm.getResult().getEventProbability())


def _subset(ot: Any, event: Any, expected: float, budget: int) -> Estimate:
    levels = 2 + math.ceil(-math.log10(expected or 1e-12))
    size = max(min(budget // (_REPEATS * levels) // 100, 40), 2) * 100
    values = []
    for _ in range(_REPEATS):
        algorithm = ot.SubsetSampling(event)
        algorithm.setMaximumOuterSampling(size // 100)
        algorithm.setBlockSize(100)
        algorithm.run()
        values.append(algorithm.getResult().getProbabilityEstimate())
    if not (mean := float(np.mean(values))):
        raise ValueError("it found no failure.")
    return interval(mean, float(np.std(values, ddof=1)) / mean / math.sqrt(_REPEATS), 2.365)  # Student, 7 degrees
