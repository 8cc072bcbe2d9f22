"""One result from those of several static trees: the range of what is open, or the scatter of batches of runs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from reliab.quantities import Estimate, Notice, Trust
from reliab.quantities.result import estimates_of
from reliab.trees.result import FaultTreeResult

_LEAST_EFFECTIVE = 30


def spanning(results: Sequence[FaultTreeResult], *, keeps_the_value: bool) -> FaultTreeResult:
    """Each interval covers all of them. The value is the middle of their values, unless it is that of the first."""
    measures: dict[str, Any] = {}
    for name, first in estimates_of(results[0]).items():
        estimates = [estimates_of(result).get(name, Estimate(first.value)) for result in results]
        lows, values, highs = np.array([(e.low, e.value, e.high) for e in estimates], float).T
        low, high = (None, None) if np.isnan(lows + highs).any() else (float(lows.min()), float(highs.max()))
        value = first.value if keeps_the_value else float(values.min() + values.max()) / 2
        measures[name] = replace(first, value=value, low=low, high=high)
    peaks = [result.rate_max for result in results if result.rate_max is not None]
    trust = Trust.worst(*(result.trust for result in results))
    return replace(results[0], trust=trust, rate_max=max(peaks, default=None), **measures)


def are_alike(results: Sequence[FaultTreeResult]) -> bool:
    first = estimates_of(results[0])
    return all(
        name in first and math.isclose(estimate.value, first[name].value, rel_tol=1e-10)
        for result in results
        for name, estimate in estimates_of(result).items()
    )


def widened(result: FaultTreeResult, probability: float, rate_per_h: float) -> FaultTreeResult:
    measures: dict[str, Any] = {}
    for name, estimate in estimates_of(result).items():
        gap, most = (rate_per_h, math.inf) if name == "rate" else (probability, 1.0)
        if estimate.low is not None and estimate.high is not None:
            measures[name] = replace(estimate, low=max(estimate.low - gap, 0.0), high=min(estimate.high + gap, most))
    return replace(result, **measures)


def with_scatter(result: FaultTreeResult, batches: Sequence[FaultTreeResult], pieces_error: float) -> FaultTreeResult:
    """Student's interval from the batches, as a factor, since the weights are skewed."""
    measures: dict[str, Any] = {}
    worst = 0.0
    for name, estimate in estimates_of(result).items():
        values = np.array([estimates_of(batch)[name].value for batch in batches])
        cov = float(values.std(ddof=1) / values.mean()) / math.sqrt(len(values)) if values.mean() else math.inf
        worst = max(worst, cov)
        if estimate.low is None or estimate.high is None or cov > 1:
            measures[name] = replace(estimate, low=None, high=None)
        else:
            factor = math.exp(stdtrit(len(values) - 1, 0.975) * cov + pieces_error)
            most = math.inf if name == "rate" else 1.0
            measures[name] = replace(estimate, low=estimate.low / factor, high=min(estimate.high * factor, most))
    result = replace(result, trust=Trust.worst(result.trust, Trust.ESTIMATED), **measures)
    if worst**-2 >= _LEAST_EFFECTIVE if worst else True:
        return result
    message = f"Fewer than {_LEAST_EFFECTIVE} sampled missions count for the top event. Raise runs."
    return replace(result, trust=Trust.UNRELIABLE, warnings=(*result.warnings, Notice("few_samples", message)))
