"""A result over a grid of one or two constants."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from reliab.errors import InputError
from reliab.quantities import Estimate, Result, Trust
from reliab.risk.trial import Analysis, Trial, calls_of, estimate_of, first_warnings, require_measure
from reliab.workers import spread

_BETWEEN_SEARCHES = 10


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """`at` holds the value of each constant, and `verdicts` that of each target there."""

    at: dict[str, float]
    estimate: Estimate
    trust: Trust
    verdicts: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """The result of `sweep`.

    Attributes
    ----------
    values : mapping of str to sequence of float
        The values of each constant.
    points : sequence of SweepPoint
        One for each combination. The last constant changes fastest.
    measure : str
    calls : int
    """

    measure: str
    values: dict[str, list[float]]
    points: tuple[SweepPoint, ...]
    calls: int


def sweep(
    analysis: Analysis, values: Mapping[str, Sequence[float]], *, measure: str, rng: int | np.random.Generator = 0
) -> SweepResult:
    """Run an analysis at every combination of some values.

    All points use the same random numbers. The ends and about every tenth point run first. The others get the results
    around them as `trial.earlier`.

    Parameters
    ----------
    analysis : callable
        ``analysis(*constants, trial)`` returns a result.
    values : mapping of str to sequence of float
        The values of each constant.
    measure : {"rate", "probability", "probability_mean", "unavailability", "continuity"}
        The field of the result to follow.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    SweepResult

    Examples
    --------
    >>> import reliab
    >>> def analysis(strength, trial):
    ...     return reliab.solve(f"{strength} - load", {"load": reliab.Normal(mean=10, std=1)}, method="form")
    >>> [f"{point.estimate:.1e}" for point in sweep(analysis, {"strength": [13, 14]}, measure="probability").points]
    ['1.3e-03', '3.2e-05']
    """
    require_measure(measure)
    axes = [[float(value) for value in own] for own in values.values()]
    if not 1 <= len(axes) <= 2 or not all(own and all(map(math.isfinite, own)) for own in axes):
        raise InputError("give one or two constants, each with finite values.", "values")
    run = partial(_run_point, analysis, int(np.random.default_rng(rng).integers(2**63)))
    places = list(itertools.product(*(range(len(own)) for own in axes)))
    at = {place: tuple(own[i] for own, i in zip(axes, place, strict=True)) for place in places}
    marks = [_marks(len(own)) for own in axes]
    first = list(itertools.product(*marks))
    results = dict(zip(first, spread(run, [(at[place], ()) for place in first]), strict=True))

    def around(place: tuple[int, ...]) -> tuple[Result, ...]:
        sides = [
            sorted({max(m for m in own if m <= i), min(m for m in own if m >= i)}, key=lambda m: abs(m - i))
            for own, i in zip(marks, place, strict=True)
        ]
        return tuple(results[corner] for corner in itertools.product(*sides))

    rest = [place for place in places if place not in results]
    results |= dict(zip(rest, spread(run, [(at[place], around(place)) for place in rest]), strict=True))
    points = tuple(
        SweepPoint(
            at=dict(zip(values, at[place], strict=True)),
            estimate=estimate_of(results[place], measure),
            trust=results[place].trust,
            verdicts={name: str(own.verdict) for name, own in getattr(results[place], "judgements", {}).items()},
        )
        for place in places
    )
    names = [", ".join(f"{name} = {value:.4g}" for name, value in point.at.items()) for point in points]
    return SweepResult(
        trust=Trust.worst(*(point.trust for point in points)),
        warnings=first_warnings(zip(names, map(results.__getitem__, places), strict=True)),
        assumptions=("Each interval holds for its own point. Nothing is known between the points.",),
        measure=measure,
        values=dict(zip(values, axes, strict=True)),
        points=points,
        calls=calls_of(results.values()),
    )


def _marks(count: int) -> list[int]:
    return sorted(
        set(np.linspace(0, count - 1, math.ceil((count - 1) / _BETWEEN_SEARCHES) + 1).round().astype(int).tolist())
    )


def _run_point(analysis: Analysis, seed: int, item: tuple[tuple[float, ...], tuple[Result, ...]]) -> Result:
    return analysis(*item[0], Trial(np.random.default_rng(seed), earlier=item[1]))
