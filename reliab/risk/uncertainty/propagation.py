"""Carries uncertain parameters to a result: its mean, its quantiles, and the chance that it meets a limit."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, Literal, get_args

import numpy as np

from reliab.errors import AnalysisError, InputError, quoted, suggest, under
from reliab.inputs.foreign import as_law
from reliab.inputs.law import Law
from reliab.quantities import Result, Trust
from reliab.quantities.reservations import (
    ALL_TOGETHER,
    computed_questions,
    uncomputed_questions,
    with_open_questions,
    with_reservations,
)
from reliab.quantities.result import OpenQuestion
from reliab.risk.trial import Analysis, Trial, calls_of
from reliab.risk.uncertainty.designs import Design, FittedSurface, Guide, PlainDraws, Runner
from reliab.risk.uncertainty.result import SampledMeasure, UncertaintyResult, with_lowest_hardware

Method = Literal["auto", "direct"]

DEFAULT_LEVELS = (0.05, 0.5, 0.95)
LEAST_SAMPLES, MOST_SAMPLES = 16, 10_000_000
_SURFACE_DRAWS, _GUIDED_DRAWS = 2**17, 2**15


def check_sampling(measure: object, samples: int | None, quantiles: Sequence[float]) -> None:
    if measure not in get_args(SampledMeasure):
        raise InputError(f"got {quoted(measure)}. {suggest(measure, get_args(SampledMeasure))}", "measure")
    if samples is not None and not (isinstance(samples, int | np.integer) and LEAST_SAMPLES <= samples <= MOST_SAMPLES):
        raise InputError(
            f"got {quoted(samples)}. Write a whole number from {LEAST_SAMPLES} to {MOST_SAMPLES}.", "samples"
        )
    if not all(0 < level < 1 for level in quantiles):
        raise InputError("each level must lie between 0 and 1, as 0.95 does.", "quantiles")


def propagate(
    analysis: Analysis,
    parameters: Mapping[str, Law | Any],
    *,
    measure: SampledMeasure,
    samples: int | None = None,
    quantiles: Sequence[float] = DEFAULT_LEVELS,
    method: Method = "auto",
    rng: int | np.random.Generator = 0,
) -> UncertaintyResult:
    """Carry uncertain parameters through an analysis, to the mean and the quantiles of its result.

    Parameters
    ----------
    analysis : callable
        ``analysis(*values, trial)`` returns a result. It gets one value for each parameter.
    parameters : mapping of str to law
        The law of each parameter, as in `reliab.Inputs`. The parameters are independent.
    measure : {"rate", "probability", "probability_mean", "unavailability", "continuity"}
        The field of the result to follow.
    samples : int, optional
        The number of draws.
    quantiles : sequence of float, optional
    method : {"auto", "direct"}, optional
        "direct" runs the analysis for each draw. "auto" first fits the logarithm of the result to 64 to 256 runs. It
        draws from that fit if the fit predicts runs that it has not seen.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    UncertaintyResult
        Its indices share the variance among the parameters, as in [1]_.

    References
    ----------
    .. [1] Saltelli et al. (2010), Variance based sensitivity analysis of model output, Computer Physics Communications
       181.

    Examples
    --------
    >>> import reliab
    >>> from reliab.trees import Enabler, FaultTree, Gate, quantify
    >>> def pair(p, trial):
    ...     return quantify(FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(p), "b": Enabler(p)}))
    >>> result = propagate(pair, {"p": reliab.Lognormal(mean=1e-3, std=5e-4)}, measure="probability")
    >>> print(f"{result.probability:.2e}")
    1.25e-06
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
    measure: SampledMeasure,
    samples: int | None,
    quantiles: Sequence[float],
    method: Method,
    rng: np.random.Generator,
    guide: Guide | None = None,
) -> UncertaintyResult:
    """`point` is the result at the means."""
    runner = Runner(analysis, parameters, measure, quantiles, point, rng)
    designs = [cache(design) for design in _designs(runner, samples, method, guide)]
    while (result := designs[0]().result(None)) is None:
        if not (designs := designs[1:]):
            raise AnalysisError(f"The {measure} is infinite in some draws, so it has no mean.")

    def under_answer(question: OpenQuestion) -> UncertaintyResult | None:
        return next(filter(None, (design().result(question) for design in designs)), None)

    others = {question: under_answer(question) for question in computed_questions(runner.results)}
    result = with_reservations(result, others, lambda: under_answer(ALL_TOGETHER))
    result = with_open_questions(result, uncomputed_questions([point, *designs[0]().runs.results]))
    return replace(with_lowest_hardware(result).with_views(), runs=runner.runs, calls=runner.calls)


def _designs(runner: Runner, samples: int | None, method: Method, guide: Guide | None) -> list[Callable[[], Design]]:
    """The ways to spend runs, the cheapest first. Each is used only if those before it fail."""
    is_costly = bool(calls_of([runner.point])) or runner.point.trust == Trust.ESTIMATED
    plain_runs, size = 256 if is_costly else 1024, len(runner.laws)
    if method != "auto" or not size:
        return [partial(PlainDraws, runner, samples or plain_runs)]
    counts = [(64 if is_costly else 128) * (1 if size <= 2 else 2)]
    if guide is not None and (few := 2 ** math.ceil(math.log2(max(32, 3 * size)))) < counts[0]:
        counts.insert(0, few)
    draws = samples or (_SURFACE_DRAWS if guide is None else _GUIDED_DRAWS)
    # With a surface, `samples` was meant for its cheap draws.
    plain = partial(PlainDraws, runner, min(samples or plain_runs, plain_runs))
    return [*(partial(FittedSurface, runner, count, draws, guide) for count in counts), plain]
