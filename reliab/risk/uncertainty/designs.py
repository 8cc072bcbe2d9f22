"""Two ways to spend runs of an analysis on the law of its result: plain draws, and a polynomial fitted to few runs.

The runs are made once. They give the law of the result as it stands, and with the other answer to each open question.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from reliab.errors import AnalysisError, Cancelled, InputError
from reliab.inputs.law import Law
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.reservations import answered
from reliab.quantities.result import RATE_MEASURES, OpenQuestion
from reliab.risk.trial import Analysis, Trial, calls_of, estimate_of, first_warnings
from reliab.risk.uncertainty.draws import Draws, Tail, sobol_points
from reliab.risk.uncertainty.log_polynomial import REACH, fit_log_polynomial, variance_indices
from reliab.risk.uncertainty.result import Indices, UncertaintyResult, summarise
from reliab.risk.uncertainty.tail import Shell
from reliab.workers import spread

# The runs in the tail, and the most mass that they stand for beside a surface, and beside plain runs.
_TAIL_RUNS, _TAIL_OF_SURFACE, _TAIL_OF_RUNS = 64, 1e-3, 0.05
_WIDER, _FAR_OUT, _GOOD_FIT = 1.5, 3.3, 0.03
# A fit to fewer runs than this must be closer, since so few runs tell less about its worst miss.
_MANY_RUNS, _GOOD_FIT_TO_FEW = 64, 0.01

# A quick estimate of the result, for rows of the parameters' standard normal images.
Guide = Callable[[Floats], Floats]


def _run(analysis: Analysis, point: Result, item: tuple[list[float], int, bool]) -> Result | None:
    values, seed, may_fail = item
    try:
        return analysis(*values, Trial(np.random.default_rng(seed), earlier=(point,)))
    except InputError:
        if may_fail:
            return None
        raise


@dataclass(frozen=True, eq=False)
class Runs:
    """The result at each row of `z`, which holds the standard normal images of the parameters."""

    z: Floats
    results: Sequence[Result]

    def under(self, question: OpenQuestion | None) -> "Runs":
        return self if question is None else Runs(self.z, [answered(result, question) for result in self.results])

    def draws(self, measure: str) -> Draws:
        estimates = [estimate_of(result, measure) for result in self.results]
        lows, values, highs = np.array([(e.low, e.value, e.high) for e in estimates], float).T
        is_open, most = np.isnan(lows + highs).any(), math.inf if measure in RATE_MEASURES else 1.0
        return Draws(values, None if is_open else lows, None if is_open else highs, most)

    def have_one_grade(self, point: Result) -> bool:
        """Whether the hardware of every run allows the same targets as that of `point`."""
        return len({r.hardware_limits and r.hardware_limits.grade for r in (point, *self.results)}) == 1


class Runner:
    """Runs the analysis, and counts what that costs. `point` is its result at the means."""

    def __init__(
        self,
        analysis: Analysis,
        laws: Mapping[str, Law],
        measure: str,
        levels: Sequence[float],
        point: Result,
        rng: np.random.Generator,
    ) -> None:
        self.analysis, self.laws, self.measure, self.levels = analysis, laws, measure, levels
        self.point, self.rng = point, rng
        self.runs, self.calls = 1, calls_of([point])
        self.results = [point]

    def normals(self, count: int, copies: int = 1) -> Floats:
        return ndtri(sobol_points(count, max(len(self.laws), 1) * copies, self.rng))

    def at(self, z: Floats, may_fail: Iterable[bool]) -> Runs:
        """A run that may fail is left out if the analysis refuses its values."""
        columns = [law.from_standard(z[:, k]) for k, law in enumerate(self.laws.values())]
        rows = np.array(columns).reshape(-1, len(z)).T.tolist()
        items = zip(rows, self.rng.integers(2**63, size=len(z)).tolist(), may_fail, strict=True)
        outcomes = list(spread(partial(_run, self.analysis, self.point), list(items)))
        results = [result for result in outcomes if result is not None]
        self.runs, self.calls = self.runs + len(z), self.calls + calls_of(results)
        self.results += results
        return Runs(z[[result is not None for result in outcomes]], results)

    def summary(self, question: OpenQuestion | None, draws: Draws, runs: Runs, **fields: Any) -> UncertaintyResult:
        point = answered(self.point, question)
        return summarise(
            draws,
            point,
            self.measure,
            self.levels,
            trusts={result.trust for result in runs.results},
            warnings=first_warnings([("the means", point), *(("one draw", result) for result in runs.results)]),
            runs=self.runs,
            calls=self.calls,
            **fields,
        )


class _TailRuns:
    """Runs in the outermost `mass` of the parameters, beside the draws `z`."""

    def __init__(self, runner: Runner, z: Floats, mass: float, count: int) -> None:
        self.runner, self.shell = runner, Shell(len(runner.laws), mass)
        self.outside = self.shell.holds(z)
        self.runs: Runs | None = None
        far = self.shell.points(count, runner.rng)
        try:
            self.runs = runner.at(far, [True] * count)
        except Cancelled:
            raise
        except AnalysisError:
            return

    @cached_property
    def _many(self) -> Floats:
        return self.shell.points(2**13, self.runner.rng)

    def tail(self, question: OpenQuestion | None, guess: Callable[[Floats], Floats] | None = None) -> Tail | None:
        """With a `guess` of the result, the runs only correct that."""
        if self.runs is not None and not self.runs.results:
            return None
        far = self.runs and self.runs.under(question)
        if far is None or not np.isfinite((runs := far.draws(self.runner.measure)).values).all():
            return Tail(0.0, np.zeros_like(self.outside), Estimate(0, 0, None), 0.0)  # the mean may be anything there
        weights = self.shell.weights(far.z)
        misses = runs.values if guess is None else runs.values - guess(far.z)
        expected = 0.0 if guess is None else float(self.shell.weights(self._many) @ guess(self._many))
        value = max(expected + float(weights @ misses), 0.0)
        mean = Estimate(value)
        if runs.lows is not None and runs.highs is not None:
            # An unreliable run may be far too low.
            highs = runs.highs * [100 if result.trust == Trust.UNRELIABLE else 1 for result in far.results]
            below, above = float(weights @ (runs.values - runs.lows)), float(weights @ (highs - runs.values))
            mean = Estimate(value, max(value - below, 0.0), value + above)
        return Tail(self.shell.mass, self.outside, mean, math.hypot(*(weights * (misses - weights @ misses))))


class Design(ABC):
    runs: Runs

    @abstractmethod
    def result(self, question: OpenQuestion | None) -> UncertaintyResult | None:
        """With the other answer to the question, or with None as it stands. It is None if the runs cannot tell it."""


class PlainDraws(Design):
    def __init__(self, runner: Runner, count: int) -> None:
        self.runner, self.runs = runner, runner.at(runner.normals(count), [False] * count)
        mass, in_the_tail = min(4 / count, _TAIL_OF_RUNS), min(count, _TAIL_RUNS)
        self.far = _TailRuns(runner, self.runs.z, mass, in_the_tail) if runner.laws else None

    def result(self, question: OpenQuestion | None) -> UncertaintyResult | None:
        runner, runs = self.runner, self.runs.under(question)
        if not np.isfinite((draws := runs.draws(runner.measure)).values).all():
            return None
        draws = replace(draws, tail=self.far.tail(question) if self.far else None)
        indices: Indices = {
            name: {"first_order": draws.first_order(runs.z[:, k])} for k, name in enumerate(runner.laws)
        }
        is_alike = runs.have_one_grade(answered(runner.point, question))
        limits = () if is_alike else [result.hardware_limits for result in runs.results]
        return runner.summary(question, draws, runs, indices=indices or None, method="direct", drawn_limits=limits)


class FittedSurface(Design):
    """The runs spread wider than the parameters, to reach the tails. With a `guide`, the fit only corrects that."""

    def __init__(self, runner: Runner, count: int, samples: int, guide: Guide | None = None) -> None:
        self.count, self.guide = count, guide
        z = (_WIDER * runner.normals(count)).clip(-REACH, REACH)
        self.runner, self.samples, self.runs = runner, samples, runner.at(z, (abs(z).max(axis=1) > _FAR_OUT).tolist())

    @cached_property
    def _normals(self) -> list[Floats]:
        return np.hsplit(self.runner.normals(max(self.samples, 2**15), copies=2), 2)

    @cached_property
    def _far(self) -> _TailRuns:
        return _TailRuns(self.runner, self._normals[0][: self.samples], _TAIL_OF_SURFACE, min(self.count, _TAIL_RUNS))

    def _guessed(self, z: Floats) -> Floats:
        return np.ones(len(z)) if self.guide is None else self.guide(z)

    @cached_property
    def _guessed_draws(self) -> Floats:
        return self._guessed(self._normals[0][: self.samples])

    def result(self, question: OpenQuestion | None) -> UncertaintyResult | None:
        runner, runs = self.runner, self.runs.under(question)
        point, known = answered(runner.point, question), runs.draws(runner.measure)
        is_doubted = point.trust != Trust.UNRELIABLE and any(r.trust == Trust.UNRELIABLE for r in runs.results)
        if is_doubted or not runs.have_one_grade(point) or not np.isfinite(known.values).all():
            return None
        guessed = self._guessed(runs.z)
        if not (guessed > 0).all() or (fit := fit_log_polynomial(runs.z, known.values / guessed)) is None:
            return None

        def surface(z: Floats) -> Floats:
            return fit(z) * self._guessed(z)

        widths = np.zeros(1) if known.highs is None else np.log(known.highs / known.values)
        allowed = _GOOD_FIT if self.count >= _MANY_RUNS else _GOOD_FIT_TO_FEW
        if not fit.error <= allowed + 0.8 * float(np.median(widths)) < math.inf:
            return None
        # Bounds are no noise about the value, so one band of their mean width does not hold them.
        if any(
            run.trust == Trust.BOUNDED and width > allowed for run, width in zip(runs.results, widths, strict=False)
        ):
            return None
        band = math.exp(widths.mean() + max(float((abs(fit.misses) - 2 * widths).max()), 0.0))
        (first, second), most = self._normals, known.most
        values = np.minimum(fit(first[: self.samples]) * self._guessed_draws, most)
        ends = (None, None) if known.highs is None else (values / band, np.minimum(values * band, most))
        indices: Indices = {}
        if question is None:
            rows = (2**17 if self.guide is None else 2**15) // len(runner.laws)
            for name, pair in zip(
                runner.laws, variance_indices(surface, first[:rows], second[:rows], most), strict=True
            ):
                indices[name] = dict(zip(("first_order", "total"), pair or (None, None), strict=True))
        guided = "the tree with each event at its mean state, corrected by " * (self.guide is not None)
        note = (
            f"The draws come from {guided}a polynomial of degree {fit.degree} in the logarithm, fitted to "
            f"{len(runs.z)} runs. The intervals include {band - 1:.2%} for the runs' own error and the fit's worst "
            "miss of a left-out run."
        )
        tail = self._far.tail(question, lambda z: np.minimum(surface(z.clip(-REACH, REACH)), most))
        draws = Draws(values, ends[0], ends[1], most, tail)
        return runner.summary(question, draws, runs, indices=indices or None, method="surface", assumptions=(note,))
