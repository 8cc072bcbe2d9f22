"""`solve`: from a margin and its inputs to a result, by any announced method."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
from scipy.special import ndtri

from reliab.errors import InputError, Problems, quoted, suggest, under
from reliab.inputs import Inputs
from reliab.inputs.lineage import lineage_of
from reliab.margins.formula import Formula
from reliab.margins.function import Function
from reliab.margins.given import GivenMargin, as_margin
from reliab.margins.simulators.python_code import GivenFunction
from reliab.progress import Listener, Signal, listening
from reliab.quantities import Estimate, Notice, Probability, Trust
from reliab.quantities.arrays import Floats
from reliab.solvers.approximation import importance_factors
from reliab.solvers.blas_threads import one_blas_thread
from reliab.solvers.checks.batches import check_batches
from reliab.solvers.checks.cross_check import cross_checked
from reliab.solvers.checks.tails import with_fits_noted, with_tails_checked
from reliab.solvers.checks.undefined import weigh_failed_calls, weigh_undefined
from reliab.solvers.cost import Cost, check_cost, default_cost
from reliab.solvers.demands import check_demands, demand_assumptions
from reliab.solvers.in_time.first_passage import FirstPassage, check_in_time
from reliab.solvers.in_time.instants import Instants
from reliab.solvers.limit_state import LimitState, OnNan
from reliab.solvers.options import find_method
from reliab.solvers.partial_factors import Characteristic, characteristic_values, with_partial_factors
from reliab.solvers.solution import DesignPoint, LimitStateResult, Solution
from reliab.workers import Workers, using

# It gives a 95 % interval of about ±5 %.
DEFAULT_COV = 0.025
Engine = Literal["openturns"]


def solve(
    g: GivenMargin,
    inputs: Inputs | Mapping[str, Any],
    *,
    method: str = "auto",
    cov: float = DEFAULT_COV,
    max_calls: int | None = None,
    cost: Cost | None = None,
    on_nan: OnNan = "error",
    demands_per_h: float | None = None,
    duration_s: float | None = None,
    step_s: float | None = None,
    cross_check: Engine | None = None,
    characteristic: Characteristic | None = None,
    rng: int | np.random.Generator = 0,
    workers: Workers | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
    cancel: Signal | None = None,
    **options: Any,
) -> LimitStateResult:
    """Find the probability that g <= 0.

    Parameters
    ----------
    g : str, sympy expression, callable or model
        A formula, a function that is called by input name with arrays, or what `reliab.model` or `simulator` returns.
    inputs : Inputs, or the mapping that makes one
    method : str
        The method's own options follow as further keywords.
    cov : float
        Sampling stops at this coefficient of variation.
    max_calls : int, optional
        Never evaluate g more often than this.
    cost : {"low", "high"}, optional
        With "high", `auto` spends computing time to save calls of g. That is the default for a command and an FMU.
    on_nan : {"error", "fail", "safe"}
        What a NaN from g means.
    demands_per_h : float, optional
        Gives the result a `rate`. For a probability per fix it is the number of fixes per hour.
    duration_s, step_s : float, optional
        They make it a limit state in time, which fails if g <= 0 at any of the instants 0, `step_s`, ... before
        `duration_s`. The margin may then read the time `t`, in seconds, and inputs that are processes. One call is one
        whole path, and the result is a `FirstPassageResult`.
    cross_check : {"openturns"}, optional
        Solves the problem with that engine too. Its calls count, also against `max_calls`.
    characteristic : mapping, optional
        By input, its characteristic value in SI units, or ``{"fractile": 0.05}``. Gives the result `partial_factors`.
    rng : int or numpy.random.Generator
    workers, cache, progress, cancel
        As for `reliab.run`. A cache needs g from `reliab.simulator`, whose files tell when it has changed.

    Examples
    --------
    >>> import reliab
    >>> inputs = {"R": reliab.Normal(mean=10, std=1), "S": reliab.Normal(mean=5, std=1)}
    >>> result = reliab.solve("R - S", inputs)
    >>> print(f"{result.probability:.0e}", result.trust)
    2e-04 estimated
    """
    run_method = find_method(method, options)
    if isinstance(max_calls, float) and max_calls.is_integer():  # as in max_calls=1e6
        max_calls = int(max_calls)
    _check_settings(cov, max_calls, on_nan, demands_per_h, cross_check, rng)
    with under("cost"):
        check_cost(cost, method)
    margin = as_margin(g)
    if isinstance(margin, Function):
        if cache is not None:
            raise InputError(
                'nothing tells when a function changes. Pass reliab.simulator(python="file.py:name").', "cache"
            )
        margin = margin if workers in (None, 1) else GivenFunction(margin.function)
    inputs, in_time = inputs if isinstance(inputs, Inputs) else Inputs(inputs), None
    if duration_s is not None or step_s is not None:
        instants = Instants.checked(duration_s, step_s, ("duration_s", "step_s"))
        settings = {"cross_check": cross_check, "characteristic": characteristic, "cost": cost}
        check_in_time(margin, inputs, instants, method, settings, "step_s")
        in_time = FirstPassage(margin, inputs, instants, on_nan, max_calls)
        margin, inputs, max_calls = in_time.margin, in_time.inputs, in_time.max_calls
        run_method = in_time.method(method, run_method, options)
    if demands_per_h is not None:
        with under("demands_per_h"):
            check_demands(margin.basis(), margin.given(), demands_per_h)
    limit_state = LimitState(margin, inputs, max_calls=max_calls, on_nan=on_nan)
    with under("characteristic"):
        values = (
            {} if characteristic is None else characteristic_values(characteristic, inputs, limit_state.inputs.laws)
        )
    limit_state.cost = cost or default_cost(margin, method)
    with using(workers, cache, cancel), listening(progress, "g") if progress else nullcontext():
        solution, further = _solution(limit_state, run_method, method, cov, cross_check, rng)
        result = with_partial_factors(_result(solution, limit_state, inputs, method, demands_per_h, **further), values)
        return result if in_time is None else in_time.result(result, demands_per_h)


def _solution(
    limit_state: LimitState,
    run_method: Callable[..., Solution],
    method: str,
    cov: float,
    cross_check: Engine | None,
    rng: int | np.random.Generator,
) -> tuple[Solution, dict[str, Any]]:
    """With the further fields of the result."""
    further: dict[str, Any] = {}
    if limit_state.dimension:
        rng = np.random.default_rng(rng)
        checked = check_batches(limit_state, rng)
        with one_blas_thread():
            solution = run_method(limit_state, cov=cov, rng=rng)
        solution = replace(solution, stages=(*checked, *solution.stages))
        solution = with_fits_noted(with_tails_checked(solution, limit_state.inputs), limit_state.inputs)
        if cov != DEFAULT_COV and solution.stopped_by == "converged" and solution.probability.high is None:
            unused = Notice("cov_not_used", f"The method {method} does not sample, so cov does not apply. Remove it.")
            solution = replace(solution, warnings=(*solution.warnings, unused))
        if limit_state.nan_calls or limit_state.outside_calls:
            solution, further["nan_probability"], further["outside_probability"] = weigh_undefined(
                solution, limit_state, rng
            )
        if cross_check:
            solution, further["cross_check"] = cross_checked(solution, limit_state, rng)
    else:
        fails = limit_state(np.zeros((1, 0)))[0] <= 0
        notice = Notice("no_random_input", "g reads no random input, so it fails always or never.")
        trust = Trust.APPROXIMATE if limit_state.nan_calls and limit_state.on_nan == "safe" else Trust.EXACT
        solution = Solution(probability=Estimate.exact(float(fails)), trust=trust, warnings=(notice,))
    if limit_state.failed_calls:
        solution, further["failed_probability"] = weigh_failed_calls(solution, limit_state)
    return solution, further | {"failed_calls": len(limit_state.failed_calls) + limit_state.nan_calls}


def _check_settings(
    cov: float, max_calls: int | None, on_nan: str, demands_per_h: float | None, cross_check: str | None, rng: object
) -> None:
    problems = Problems()
    if not (isinstance(cov, numbers.Real) and 0 < cov < 1):
        problems.add(f"got {quoted(cov)}. Write a number between 0 and 1.", "cov")
    if max_calls is not None and not (isinstance(max_calls, numbers.Integral) and max_calls >= 1):
        problems.add(f"got {quoted(max_calls)}. Write a whole number of at least 1.", "max_calls")
    if on_nan not in get_args(OnNan):
        problems.add(f"got {quoted(on_nan)}. {suggest(on_nan, get_args(OnNan))}", "on_nan")
    if demands_per_h is not None and not (isinstance(demands_per_h, numbers.Real) and 0 <= demands_per_h < math.inf):
        problems.add(f"got {quoted(demands_per_h)}. Write a number of at least 0.", "demands_per_h")
    if cross_check is not None and cross_check not in get_args(Engine):
        problems.add(f"got {quoted(cross_check)}. {suggest(cross_check, get_args(Engine))}", "cross_check")
    if not (isinstance(rng, np.random.Generator) or (isinstance(rng, int | np.integer) and rng >= 0)):
        problems.add(f"got {quoted(rng)}. Give a seed of at least 0, or a numpy Generator.", "rng")
    problems.raise_any()


def _result(
    solution: Solution,
    limit_state: LimitState,
    inputs: Inputs,
    method: str,
    demands_per_h: float | None,
    **further: Any,
) -> LimitStateResult:
    margin, estimate, used = limit_state.margin, solution.probability, limit_state.inputs
    probability = Probability(estimate.value, estimate.low, estimate.high, margin.basis(), margin.given())
    sign = -1.0 if estimate.value > 0.5 else 1.0
    betas = solution.betas or [sign * float(np.linalg.norm(u)) for u in solution.design_points]
    importance: dict[str, dict[str, float]] = {}
    if betas and betas[0]:
        importance = importance_factors.at_design_point(solution.design_points[0], betas[0], used)
    elif solution.failures is not None and estimate.value < 0.9:
        importance = importance_factors.from_failures(solution.failures, used)
    assumptions = (*margin.assumptions(), *solution.assumptions)
    if demands_per_h is not None:
        assumptions += demand_assumptions(probability.basis, probability.given, demands_per_h)
    return LimitStateResult(
        trust=Trust.worst(solution.trust, *(Trust.APPROXIMATE for _ in margin.caveats())),
        warnings=(*solution.warnings, *margin.caveats()),
        assumptions=assumptions,
        lineage=lineage_of(inputs, used.laws),
        probability=probability,
        rate=None if demands_per_h is None else probability.at(demands_per_h),
        beta=float(-ndtri(estimate.value)) if 0 < estimate.value < 1 else None,
        method=solution.method or method,
        calls=limit_state.calls,
        stopped_by=solution.stopped_by,
        design_points=tuple(
            _design_point(u, beta, used) for u, beta in zip(solution.design_points, betas, strict=True)
        ),
        importance={name: importance.get(name, {"factor": 0.0}) for name in inputs.laws} if importance else {},
        iterations=solution.iterations,
        curvatures=solution.curvatures,
        stages=solution.stages,
        checks=solution.checks,
        coordinates=tuple(used.laws),
        inputs=inputs,
        formula=margin if isinstance(margin, Formula) else None,
        history=solution.history,
        proposal=solution.proposal,
        failures=solution.failures,
        attachment=solution.attachment,
        **further,
    )


def _design_point(u: Floats, beta: float, inputs: Inputs) -> DesignPoint:
    return DesignPoint(
        beta=float(beta),
        x=inputs.point(u),
        u=dict(zip(inputs.laws, u.tolist(), strict=True)),
    )
