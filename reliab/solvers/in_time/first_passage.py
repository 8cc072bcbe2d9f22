"""What `solve` adds for a limit state in time."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reliab.errors import InputError, Problems, quoted, under
from reliab.inputs import GaussMarkovProcess, Inputs
from reliab.margins import Margin
from reliab.quantities import Notice
from reliab.quantities.arrays import Floats, Ints
from reliab.solvers.checks.batches import check_batches
from reliab.solvers.in_time.between import POINTS_OF_A_RAY, TimesBetween, seen_along_rays
from reliab.solvers.in_time.instants import TIME, Instants, MarginInTime, inputs_read_in_time, time_text
from reliab.solvers.in_time.path_methods import PathMethod
from reliab.solvers.in_time.result import FirstPassageResult, first_passage_result
from reliab.solvers.limit_state import LimitState, OnNan
from reliab.solvers.sampling.mixture import Mixture
from reliab.solvers.sampling.union import batch_of
from reliab.solvers.solution import LimitStateResult, Solution, Stage

_PATH_METHODS = ("auto", "monte_carlo")
# The failed points whose first failed instant gives the shape of the curve, if no path was sampled.
_CURVE_POINTS, _CURVE_POINTS_IF_COSTLY, _CURVE_POINTS_IF_SLOW = 4000, 400, 40
# The search between the instants: its rays through failed points, the length of those along the axes, and its times.
_RAYS, _AXIS_LENGTH, _MOST_PARTS, _TIMES_BETWEEN = 8, 8.0, 16, 500
# The paths that are kept back for that search, if there are ten times as many.
_KEPT_PATHS = 3 * POINTS_OF_A_RAY


def check_in_time(
    margin: Margin, inputs: Inputs, instants: Instants, method: str, settings: Mapping[str, Any], step_key: str
) -> None:
    """Refuse what a limit state in time cannot do. `settings` are further keywords of `solve`."""
    read, problems = inputs_read_in_time(margin, inputs.names)[0], Problems()
    with problems.under(step_key):
        instants.check_resolves(inputs, read)
    if process := next((name for name in read if name in inputs.processes), None):
        if method not in _PATH_METHODS:
            problems.add(
                f"the method {quoted(method)} cannot follow the process {quoted(process)} through time. "
                'Write "auto" or "monte_carlo".',
                "method",
            )
        for key in ("cross_check", "characteristic", "cost"):
            if settings.get(key) not in (None, "low"):
                problems.add(f"does not apply to a limit state with the process {quoted(process)}. Remove it.", key)
    problems.raise_any()


class FirstPassage:
    """One solution. `solve` works on `margin` over `inputs` with `max_calls`, by `method`, and then asks for `result`.

    One call is one path: g at all instants. For a slow simulator, each of its runs is a call.
    """

    def __init__(
        self, margin: Margin, inputs: Inputs, instants: Instants, on_nan: OnNan, max_calls: int | None
    ) -> None:
        self.margin, self.inputs = MarginInTime(margin, inputs, instants, on_nan), inputs.at_one_instant()
        self.instants, self.all_calls = instants, max_calls
        path = instants.count if self.margin.processes else self.margin.held_instants
        self.per_call = 1 if margin.is_slow() else path
        self._curve_points = _CURVE_POINTS if margin.is_cheap() else _CURVE_POINTS_IF_COSTLY
        if margin.is_slow():
            self._curve_points = _CURVE_POINTS_IF_SLOW
        self._first: Ints = np.empty(0, int)
        self._weights: Floats = np.empty(0)
        self.max_calls, self._limit_state = None, LimitState(self.margin, self.inputs)
        self._most_evaluations = math.inf if max_calls is None else max_calls * self.per_call
        if max_calls is not None and self.margin.reads_time and self._most_evaluations >= 10 * _KEPT_PATHS * path:
            self.all_calls = max_calls = max_calls - _KEPT_PATHS * path // self.per_call
        if max_calls is not None and not self.margin.processes:
            paths = max_calls * self.per_call // path
            self._curve_points = min(self._curve_points, paths // 10)
            self.max_calls = paths - self._curve_points - (paths >= 20)
            if not paths:
                with under("max_calls"):
                    raise InputError(f"is too few for one path of {path:,} instants. Raise it.")

    def method(self, name: str, run: Callable[..., Solution], options: Mapping[str, Any]) -> Callable[..., Solution]:
        def in_time(limit_state: LimitState, *, cov: float, rng: np.random.Generator) -> Solution:
            self._check_batches(rng)
            if not self.margin.processes:
                return self._with_first_instants(run(limit_state, cov=cov, rng=rng), limit_state, rng)
            paths = PathMethod(limit_state, rng, self.all_calls, self.per_call)
            solution = paths.auto(cov, **options) if name == "auto" else paths.monte_carlo(cov)
            self._first, self._weights = paths.failed[0].first, paths.failed[0].weights
            return solution

        return in_time

    def _check_batches(self, rng: np.random.Generator) -> None:
        inputs = copy.copy(self.inputs)
        inputs.constants = {**inputs.constants, TIME: self.instants.duration_s / 2}
        room = None if self.all_calls is None else self.all_calls * self.per_call // 5
        at_one_instant = LimitState(self.margin.margin, inputs, max_calls=room)
        check_batches(at_one_instant, rng)
        self.margin.evaluations += at_one_instant.calls

    def _with_first_instants(self, solution: Solution, limit_state: LimitState, rng: np.random.Generator) -> Solution:
        count = self._curve_points
        if not self.margin.reads_time or not count:
            return solution
        if solution.failures is not None:
            u, weights = solution.failures.u[:count], solution.failures.weights[:count]
        elif solution.design_points:
            proposal = Mixture.around(np.array(solution.design_points))
            log_weights = proposal.log_weight(u := proposal.sample(count, rng))
            weights = np.exp(log_weights - log_weights.max())
        else:
            return solution
        self._first, fails = self._first_instants(limit_state.values(u), len(u))
        self._weights = weights * fails
        stage = Stage("the curve in time", len(u), f"from {int(fails.sum())} failed points")
        return replace(solution, stages=(*solution.stages, stage))

    def _first_instants(self, values: Mapping[str, Floats], count: int) -> tuple[Ints, Floats]:
        """For each point, its first failed instant, and 1 if it has one."""
        first, fails, batch = np.zeros(count, int), np.zeros(count), batch_of(self.instants.count)
        for start in range(0, count, batch):
            rows = slice(start, min(start + batch, count))
            part = {name: x[rows, None] for name, x in values.items()}
            g = self.margin.at_instants(part, rows.stop - start, self.instants.count)
            failed = g <= 0 if self.margin.on_nan == "safe" else ~(g > 0)
            first[rows], fails[rows] = failed.argmax(axis=1), failed.any(axis=1)
        return first, fails

    def result(self, result: LimitStateResult, demands_per_h: float | None) -> FirstPassageResult:
        margin = self.margin
        if not result.coordinates and margin.reads_time and self._curve_points:
            constants = {name: np.array([value]) for name, value in self.inputs.constants.items()}
            self._first, self._weights = self._first_instants(constants, 1)
        seen_share = self._seen_share(result) * self._seen_share_of_time(result)
        result = replace(
            result,
            calls=math.ceil(margin.evaluations / self.per_call),
            failed_calls=result.failed_calls + margin.crashes,
            warnings=(*result.warnings, *self._notices(result)),
            assumptions=(*result.assumptions, *self._assumptions(demands_per_h)),
        )
        return first_passage_result(
            result,
            self.instants,
            self._first,
            self._weights,
            demands_per_h=demands_per_h,
            seen_share=seen_share,
        )

    def _seen_share(self, result: LimitStateResult) -> float:
        """Each process is taken at the level that it has where the paths fail."""
        shares = [1.0]
        for name, process in self.margin.processes.items():
            level = 1.0
            if (failures := result.failures) is not None:
                z = failures.u[:, result.coordinates.index(name)]
                level = math.sqrt(np.average(z**2, weights=failures.weights + 1e-320))
            shares.append(process.seen_share(self.instants.step_s, level))
        return math.prod(shares)

    def _seen_share_of_time(self, result: LimitStateResult) -> float:
        """What the instants see of a g that reads the time. It is 0 if `max_calls` leaves no room to find out."""
        margin, instants = self.margin, self.instants
        if not margin.reads_time:
            return 1.0
        parts = min(max(_TIMES_BETWEEN // instants.count, 2), _MOST_PARTS) if margin.is_cheap() else 2
        room, ends = self._most_evaluations - margin.evaluations, self._ray_ends(result)
        if room < max(len(ends), 1) * POINTS_OF_A_RAY * (parts * instants.count + 1):
            parts, ends = 2, ends[:1]
            if room < (POINTS_OF_A_RAY if len(ends) else 1) * (2 * instants.count + 1):
                return 0.0
        between = copy.copy(margin)
        between.instants = TimesBetween(instants.duration_s, instants.step_s, parts)
        between.evaluations = between.crashes = 0

        def least(of: MarginInTime, u: Floats) -> Floats:
            return of.evaluate(self._limit_state.values(u), len(u))

        share = seen_along_rays(ends, partial(least, margin), partial(least, between))
        margin.evaluations += between.evaluations
        margin.crashes += between.crashes
        return share

    def _ray_ends(self, result: LimitStateResult) -> Floats:
        """Points in the known regions of failure, and for a cheap g on the axes, where another region may lie."""
        names = result.coordinates
        ends = [1.2 * np.array([point.u[name] for name in names]) for point in result.design_points[:_RAYS]]
        if (failures := result.failures) is not None:
            ends += list(failures.u[np.argsort(-failures.weights, kind="stable")[: _RAYS - len(ends)]])
        if not ends or self.margin.is_cheap():
            axes = _AXIS_LENGTH * np.eye(len(names))[: 4 * _RAYS]
            ends += [*axes, *-axes]
        elif self.margin.is_slow():
            ends = ends[: max(len(result.design_points), 1)]
        return np.reshape(ends, (len(ends), len(names)))

    def _notices(self, result: LimitStateResult) -> list[Notice]:
        notices = []
        if not self.margin.processes and not self.margin.reads_time:
            message = (
                f'g reads neither a process nor the time "{TIME}", so it fails at the start or never. The rate is then '
                "only that probability spread over the duration."
            )
            notices.append(Notice("constant_in_time", message))
        if self.margin.crashes:
            message = f"{self.margin.crashes:,} runs of the simulator crashed. Their instants count as failures."
            notices.append(Notice("failed_calls", message))
        if result.probability.high == 1:
            notices.append(
                Notice("near_certain", "Failure within the duration is near certain, so the rate has no bound.")
            )
        return notices

    def _assumptions(self, demands_per_h: float | None) -> list[str]:
        instants = self.instants
        notes = [
            f"Failure is g <= 0 at any of {instants.count:,} instants, {time_text(instants.step_s)} apart, from t = 0 "
            f"to {time_text((instants.count - 1) * instants.step_s)}. Nothing is repaired."
        ]
        if self.margin.processes:
            notes.append("The processes are stationary, and independent of each other. Other inputs keep one value.")
        if any(isinstance(process, GaussMarkovProcess) for process in self.margin.processes.values()):
            notes.append("A Gauss-Markov process counts only at the instants. A shorter step gives a higher result.")
        if demands_per_h is None:
            notes.append(
                f"The rate is the mean over {time_text(instants.duration_s)}. At some times, such as the end of a life "
                "with wear, it may be higher."
            )
        return notes
