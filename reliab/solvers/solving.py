"""`solve`: from a margin and its inputs to a result, by any announced method."""

import math
import numbers
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
from scipy.special import ndtri

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.inputs import Inputs
from reliab.margins import Formula, Function, Margin
from reliab.quantities import Estimate, Notice, Probability, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.limit_state import LimitState, OnNan
from reliab.solvers.options import find_method
from reliab.solvers.solution import DesignPoint, LimitStateResult, Solution

DEFAULT_COV = 0.025


def solve(
    g: str | Callable[..., Any] | Margin,
    inputs: Inputs,
    *,
    method: str = "auto",
    cov: float = DEFAULT_COV,
    max_calls: int | None = None,
    on_nan: OnNan = "error",
    demands_per_h: float | None = None,
    rng: int | np.random.Generator = 0,
    **options: Any,
) -> LimitStateResult:
    """Find the probability that g <= 0.

    Parameters
    ----------
    g : str, callable or model
        A formula, a function that is called by input name with arrays, or what `reliab.model` returns.
    inputs : Inputs
    method : str
        The method's own options follow as further keywords.
    cov : float
        Sampling stops at this coefficient of variation.
    max_calls : int, optional
        Never evaluate g more often than this.
    on_nan : {"error", "fail", "safe"}
        What a NaN from g means.
    demands_per_h : float, optional
        Gives the result a `rate`.
    rng : int or numpy.random.Generator
    """
    run_method = find_method(method, options)
    _check_settings(cov, max_calls, on_nan, demands_per_h)
    margin = _as_margin(g)
    inputs = inputs if isinstance(inputs, Inputs) else Inputs(inputs)
    limit_state = LimitState(margin, inputs, max_calls=max_calls, on_nan=on_nan)
    if limit_state.dimension:
        solution = run_method(limit_state, cov=cov, rng=np.random.default_rng(rng), **options)
    else:
        fails = limit_state(np.zeros((1, 0)))[0] <= 0
        notice = Notice("no_random_input", "g reads no random input, so it fails always or never.")
        solution = Solution(probability=Estimate.exact(float(fails)), trust=Trust.EXACT, warnings=(notice,))
    return _result(solution, limit_state, inputs, method, demands_per_h)


def _check_settings(cov: float, max_calls: int | None, on_nan: str, demands_per_h: float | None) -> None:
    problems = Problems()
    if not (isinstance(cov, numbers.Real) and 0 < cov < 1):
        problems.add(f"got {quoted(cov)}. Write a number between 0 and 1.", "cov")
    if max_calls is not None and not (isinstance(max_calls, numbers.Integral) and max_calls >= 1):
        problems.add(f"got {quoted(max_calls)}. Write a whole number of at least 1.", "max_calls")
    if on_nan not in get_args(OnNan):
        problems.add(f"got {quoted(on_nan)}. {suggest(on_nan, get_args(OnNan))}", "on_nan")
    if demands_per_h is not None and not (isinstance(demands_per_h, numbers.Real) and 0 <= demands_per_h < math.inf):
        problems.add(f"got {quoted(demands_per_h)}. Write a number of at least 0.", "demands_per_h")
    problems.raise_any()


def _as_margin(g: object) -> Margin:
    if isinstance(g, Margin):
        return g
    if isinstance(g, str):
        return Formula(g)
    if callable(g):
        return Function(g)
    raise InputError(f"expected a formula, a function or a model, got {quoted(g)}.", "g")


def _result(
    solution: Solution, limit_state: LimitState, inputs: Inputs, method: str, demands_per_h: float | None
) -> LimitStateResult:
    margin, found = limit_state.margin, solution.probability
    probability = Probability(found.value, found.low, found.high, margin.basis(), margin.given())
    trust, warnings = solution.trust, solution.warnings
    if limit_state.nan_calls:
        rule = "failures" if limit_state.on_nan == "fail" else "safe"
        warnings += (Notice("nan_calls", f"g was NaN in {limit_state.nan_calls} calls, which count as {rule}."),)
        trust = Trust.worst(trust, Trust.APPROXIMATE) if limit_state.on_nan == "safe" else trust
    sign = -1.0 if found.value > 0.5 else 1.0
    points = tuple(_design_point(u, limit_state.inputs, sign) for u in solution.design_points)
    importance = {}
    if points and points[0].beta:
        importance = {name: {"factor": (points[0].u.get(name, 0.0) / points[0].beta) ** 2} for name in inputs.laws}
    return LimitStateResult(
        trust=trust,
        warnings=warnings,
        assumptions=margin.assumptions(),
        probability=probability,
        rate=None if demands_per_h is None else probability.at(demands_per_h),
        beta=float(-ndtri(found.value)) if found.value else None,
        method=method,
        calls=limit_state.calls,
        stopped_by=solution.stopped_by,
        iterations=solution.iterations,
        curvatures=solution.curvatures,
        design_points=points,
        importance=importance,
    )


def _design_point(u: Floats, inputs: Inputs, sign: float) -> DesignPoint:
    return DesignPoint(
        beta=sign * float(np.linalg.norm(u)),
        x={name: float(x[0]) for name, x in inputs.from_standard(u[None]).items()},
        u=dict(zip(inputs.laws, map(float, u), strict=True)),
    )
