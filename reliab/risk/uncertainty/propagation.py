"""Carries uncertain parameters to a result: its mean, its quantiles, and the chance that it meets a limit."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from scipy.special import ndtri

from reliab.errors import AnalysisError, Cancelled, InputError, quoted, suggest, under
from reliab.inputs.foreign import as_law
from reliab.inputs.law import Law
from reliab.quantities import UNSTORED, Estimate, Notice, Probability, Rate, Result, Trust
from reliab.quantities.arrays import Floats
from reliab.risk.trial import Analysis, Trial, calls_of, estimate_of, first_warnings
from reliab.risk.uncertainty.draws import Draws, Tail, sobol_points
from reliab.risk.uncertainty.log_polynomial import REACH, fit_log_polynomial, variance_indices
from reliab.risk.uncertainty.tail import Shell
from reliab.safety import Target
from reliab.safety.targets import WORSE_CASES, shortfalls_of, worse_case
from reliab.workers import spread

Measure = Literal["rate", "probability", "probability_mean", "unavailability"]
Method = Literal["auto", "direct"]
Indices = dict[str, dict[str, float | None]]

DEFAULT_LEVELS = (0.05, 0.5, 0.95)
LEAST_SAMPLES, MOST_SAMPLES = 16, 10_000_000
_SURFACE_DRAWS = 2**17
# The runs in the tail, and the most mass that they stand for beside a surface, and beside plain runs.
_TAIL_RUNS, _TAIL_OF_SURFACE, _TAIL_OF_RUNS = 64, 1e-3, 0.05
_WIDER, _FAR_OUT, _GOOD_FIT = 1.5, 3.3, 0.03


@dataclass(frozen=True, kw_only=True)
class UncertaintyResult(Result):
    """The field that `measure` names holds the mean over the parameters. Every interval is that of the sampling.

    `quantiles` tell the uncertainty itself, `targets` the probability that each is met, and `indices` the share of
    the variance that each parameter explains alone (`first_order`) and with others (`total`). A safety function's
    `rate_if_continued` and `probability_mean_later` are means too.
    """

    measure: str
    rate: Rate | None = None
    probability: Probability | None = None
    probability_mean: Probability | None = None
    unavailability: Estimate | None = None
    rate_if_continued: Rate | None = None
    probability_mean_later: Probability | None = None
    at_the_means: float
    quantiles: dict[str, Estimate]
    targets: dict[str, Estimate] = field(default_factory=dict)
    indices: Indices | None
    method: str
    samples: int
    runs: int
    calls: int
    draws: Draws = field(metadata=UNSTORED, repr=False, compare=False)
    worse_draws: Draws | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    point: Result = field(metadata=UNSTORED, repr=False, compare=False)

    def quantile(self, level: float) -> Estimate:
        """The value that the result stays within with this probability."""
        return self.draws.quantile(level)

    def probability_met(self, target: Target) -> Estimate:
        """The probability that the parameters are such that the result meets the target."""
        if {target.measure, self.measure} == {"availability", "unavailability"}:
            return self.draws.share_within(1 - target.limit)
        if target.measure != self.measure:
            raise InputError(f"this target judges the {target.measure}, but the {self.measure} was sampled.", "target")
        if shortfalls_of(self.point, target):
            return Estimate.exact(0.0)
        share = self.draws.share_within(target.limit, inclusive=target.met_at_limit)
        if self.worse_draws is None:
            return share
        return replace(self.worse_draws.share_within(target.limit, inclusive=target.met_at_limit), high=share.high)


def check_sampling(measure: object, samples: int | None, quantiles: Sequence[float]) -> None:
    if measure not in get_args(Measure):
        raise InputError(f"got {quoted(measure)}. {suggest(measure, get_args(Measure))}", "measure")
    if samples is not None and not (isinstance(samples, int | np.integer) and LEAST_SAMPLES <= samples <= MOST_SAMPLES):
        raise InputError(
            f"got {quoted(samples)}. Write a whole number from {LEAST_SAMPLES} to {MOST_SAMPLES}.", "samples"
        )
    if not all(0 < level < 1 for level in quantiles):
        raise InputError("each level must lie between 0 and 1, as 0.95 does.", "quantiles")


def summarise(draws: Draws, point: Result, measure: str, levels: Sequence[float], **fields: Any) -> UncertaintyResult:
    """`point` is the result at the parameters' means."""
    like, mean = estimate_of(point, measure), draws.mean()
    fields[measure] = replace(like, value=mean.value, low=mean.low, high=mean.high)
    warnings = fields.pop("warnings", ())
    if mean.low is not None and mean.high is None:
        warnings += (Notice("mean_unsettled", "A few draws carry the mean, so it has no upper bound. Raise samples."),)
    return UncertaintyResult(
        trust=Trust.worst(Trust.ESTIMATED, point.trust, *fields.pop("trusts", ())),
        warnings=warnings,
        assumptions=("The uncertain parameters are independent of each other.", *fields.pop("assumptions", ())),
        measure=measure,
        at_the_means=like.value,
        quantiles={f"{level:.12g}": draws.quantile(level) for level in levels},
        samples=len(draws.values),
        draws=draws,
        point=point,
        **fields,
    )


def propagate(
    analysis: Analysis,
    parameters: Mapping[str, Law | Any],
    *,
    measure: Measure,
    samples: int | None = None,
    quantiles: Sequence[float] = DEFAULT_LEVELS,
    method: Method = "auto",
    rng: int | np.random.Generator = 0,
) -> UncertaintyResult:
    """The law of the result of ``analysis(*values, trial)``, for independent uncertain `parameters`.

    Each has a law, as in `reliab.Inputs`.
    `direct` runs the analysis for each of `samples` draws. `auto` first fits the result's logarithm to 64 to 256 runs,
    and draws from that fit if it predicts runs that it has not seen.
    """
    check_sampling(measure, samples, quantiles)
    if method not in get_args(Method):
        raise InputError(f"got {quoted(method)}. {suggest(method, get_args(Method))}", "method")
    rng = np.random.default_rng(rng)
    laws = {name: _parameter_law(name, given) for name, given in parameters.items()}
    point = analysis(*(law.mean for law in laws.values()), Trial(rng))
    return propagate_from(point, analysis, laws, measure, samples, quantiles, method, rng)


def _parameter_law(name: str, given: object) -> Law:
    with under("parameters", name):
        if (law := as_law(given)) is None or not math.isfinite(law.mean):
            raise InputError(f"expected a law with a finite mean, got {quoted(given)}.")
    return law


def propagate_from(
    point: Result,
    analysis: Analysis,
    parameters: Mapping[str, Law],
    measure: Measure,
    samples: int | None,
    quantiles: Sequence[float],
    method: Method,
    rng: np.random.Generator,
) -> UncertaintyResult:
    """`point` is the result at the means."""
    result = _Runs(analysis, parameters, measure, point, rng).sample(method, samples, quantiles)
    if worse_case(point, measure) is None:
        return result
    runs = _Runs(partial(_run_at_its_worse, analysis, measure), parameters, measure, _at_its_worse(point, measure), rng)
    worse = runs.sample(method, samples, quantiles)
    mean: dict[str, Any] = {WORSE_CASES[measure][0]: estimate_of(worse, measure)}
    return replace(
        result,
        **mean,
        trust=Trust.worst(result.trust, worse.trust),
        warnings=tuple(dict.fromkeys((*result.warnings, *worse.warnings))),
        worse_draws=worse.draws,
        runs=result.runs + worse.runs,
        calls=result.calls + worse.calls,
    )


def _at_its_worse(result: Result, measure: str) -> Result:
    change: dict[str, Any] = {measure: worse_case(result, measure) or estimate_of(result, measure)}
    return replace(result, **change)


def _run_at_its_worse(analysis: Analysis, measure: str, *arguments: Any) -> Result:
    return _at_its_worse(analysis(*arguments), measure)


def _run(analysis: Analysis, point: Result, item: tuple[list[float], int, bool]) -> Result | None:
    values, seed, may_fail = item
    try:
        return analysis(*values, Trial(np.random.default_rng(seed), earlier=(point,)))
    except InputError:
        if may_fail:
            return None
        raise


class _Runs:
    def __init__(
        self, analysis: Analysis, laws: Mapping[str, Law], measure: str, point: Result, rng: np.random.Generator
    ) -> None:
        self.analysis, self.laws, self.measure, self.point, self.rng = analysis, laws, measure, point, rng
        self.most = math.inf if measure == "rate" else 1.0
        self.runs, self.calls = 1, calls_of([point])

    def sample(self, method: Method, samples: int | None, levels: Sequence[float]) -> UncertaintyResult:
        is_costly = bool(calls_of([self.point])) or self.point.trust == Trust.ESTIMATED
        if method == "auto" and self.laws:
            count = (64 if is_costly else 128) * (1 if len(self.laws) <= 2 else 2)
            if (found := self.by_surface(count, samples or _SURFACE_DRAWS, levels)) is not None:
                return found
        return self.directly(samples or (256 if is_costly else 1024), levels)

    def _normals(self, count: int, copies: int = 1) -> Floats:
        return ndtri(sobol_points(count, max(len(self.laws), 1) * copies, self.rng))

    def _at(self, z: Floats, may_fail: Any) -> list[Result | None]:
        columns = [law.from_standard(z[:, k]) for k, law in enumerate(self.laws.values())]
        rows = np.array(columns).reshape(-1, len(z)).T.tolist()
        items = zip(rows, self.rng.integers(2**63, size=len(z)).tolist(), may_fail, strict=True)
        results = list(spread(partial(_run, self.analysis, self.point), list(items)))
        self.runs, self.calls = self.runs + len(z), self.calls + calls_of(filter(None, results))
        return results

    def _draws(self, results: Sequence[Result]) -> Draws:
        estimates = [estimate_of(result, self.measure) for result in results]
        lows, values, highs = np.array([(e.low, e.value, e.high) for e in estimates], float).T
        is_open = np.isnan(lows + highs).any()
        return Draws(values, None if is_open else lows, None if is_open else highs, self.most)

    def _tail(self, z: Floats, mass: float, count: int, guess: Callable[[Floats], Floats] | None = None) -> Tail | None:
        """Beside the draws `z`. With a `guess` of the result, the runs only correct that."""
        shell = Shell(len(self.laws), mass)
        far = shell.points(count, self.rng)
        try:
            found = self._at(far, [True] * count)
        except Cancelled:
            raise
        except AnalysisError:  # the mean may be anything there
            return Tail(0.0, np.zeros(len(z), bool), Estimate(0, 0, None), 0.0)
        far, results = far[[result is not None for result in found]], [result for result in found if result]
        if not results:
            return None
        runs, weights, expected = self._draws(results), shell.weights(far), 0.0
        misses = runs.values if guess is None else runs.values - guess(far)
        if guess is not None:
            many = shell.points(2**13, self.rng)
            expected = float(shell.weights(many) @ guess(many))
        value = max(expected + float(weights @ misses), 0.0)
        mean = Estimate(value)
        if runs.lows is not None and runs.highs is not None:
            # An unreliable run may be far too low.
            highs = runs.highs * [100 if result.trust == Trust.UNRELIABLE else 1 for result in results]
            below, above = float(weights @ (runs.values - runs.lows)), float(weights @ (highs - runs.values))
            mean = Estimate(value, max(value - below, 0.0), value + above)
        return Tail(mass, shell.holds(z), mean, math.hypot(*(weights * (misses - weights @ misses))))

    def _summary(
        self, draws: Draws, results: Sequence[Result], levels: Sequence[float], **fields: Any
    ) -> UncertaintyResult:
        return summarise(
            draws,
            self.point,
            self.measure,
            levels,
            trusts={result.trust for result in results},
            warnings=first_warnings([("the means", self.point), *(("one draw", result) for result in results)]),
            runs=self.runs,
            calls=self.calls,
            **fields,
        )

    def directly(self, count: int, levels: Sequence[float]) -> UncertaintyResult:
        z = self._normals(count)
        results = [result for result in self._at(z, [False] * count) if result]
        draws = self._draws(results)
        if self.laws:
            draws = replace(draws, tail=self._tail(z, min(4 / count, _TAIL_OF_RUNS), min(count, _TAIL_RUNS)))
        indices: Indices = {name: {"first_order": draws.first_order(z[:, k])} for k, name in enumerate(self.laws)}
        return self._summary(draws, results, levels, indices=indices or None, method="direct")

    def by_surface(self, count: int, samples: int, levels: Sequence[float]) -> UncertaintyResult | None:
        """None if no polynomial fits. The runs spread wider than the parameters, to reach the tails."""
        z = (_WIDER * self._normals(count)).clip(-REACH, REACH)
        found = self._at(z, (abs(z).max(axis=1) > _FAR_OUT).tolist())
        z, results = z[[result is not None for result in found]], [result for result in found if result]
        if any(result.trust == Trust.UNRELIABLE for result in results) and self.point.trust != Trust.UNRELIABLE:
            return None
        runs = self._draws(results)
        if (surface := fit_log_polynomial(z, runs.values)) is None:
            return None
        widths = np.zeros(1) if runs.highs is None else np.log(runs.highs / runs.values)
        if surface.error > _GOOD_FIT + 0.8 * float(np.median(widths)):
            return None
        band = math.exp(widths.mean() + max(float((abs(surface.misses) - 2 * widths).max()), 0.0))
        first, second = np.hsplit(self._normals(max(samples, 2**15), copies=2), 2)
        values = np.minimum(surface(first[:samples]), self.most)
        ends = (None, None) if runs.highs is None else (values / band, np.minimum(values * band, self.most))
        pairs = variance_indices(
            surface, first[: 2**17 // len(self.laws)], second[: 2**17 // len(self.laws)], self.most
        )
        indices: Indices = {
            name: dict(zip(("first_order", "total"), pair or (None, None), strict=True))
            for name, pair in zip(self.laws, pairs, strict=True)
        }
        note = (
            f"The draws come from a polynomial of degree {surface.degree} in the logarithm, fitted to {len(z)} runs. "
            f"The intervals include {band - 1:.2%} for the runs' own error and the fit's worst miss of a left-out run."
        )
        tail = self._tail(
            first[:samples],
            _TAIL_OF_SURFACE,
            _TAIL_RUNS,
            lambda z: np.minimum(surface(z.clip(-REACH, REACH)), self.most),
        )
        draws = Draws(values, ends[0], ends[1], self.most, tail)
        return self._summary(draws, results, levels, indices=indices, method="surface", assumptions=(note,))
