"""The result of a limit state in time, with its curve."""

import math
from dataclasses import dataclass, field, fields, replace

import numpy as np
from scipy.special import ndtri

from reliab.curves.first_passage import FirstPassageCurve
from reliab.curves.linked import LinkedCurve, link_course
from reliab.quantities import UNSTORED, Estimate, Probability, Rate, TimeCourse, Trust
from reliab.quantities.arrays import Floats, Ints
from reliab.quantities.reservations import with_open_questions, with_reading
from reliab.quantities.result import OpenQuestion
from reliab.solvers.in_time.instants import HOUR_S, Instants
from reliab.solvers.sampling.weights import coverage_factor
from reliab.solvers.solution import LimitStateResult

_MOST_POINTS = 61
# A point of the curve that rests on fewer effective samples takes its upper bound from a later one.
_LEAST_EFFECTIVE = 20
# A step that misses less than this share of the failures raises no question.
_HARMLESS_MISS = 0.02

BETWEEN_INSTANTS = OpenQuestion(
    "between_instants",
    "A failure can also come between two instants or after the last one, and the result leaves these out. Write a "
    "shorter step. If max_calls is set, raise it too.",
)


@dataclass(frozen=True)
class FailedBy:
    """One point of the curve in time: the probability of a failure at or before `time_s`."""

    time_s: float
    probability: Estimate


@dataclass(frozen=True, kw_only=True)
class FirstPassageResult(LimitStateResult):
    """The result of a limit state in time. It also has the fields of a `LimitStateResult`.

    Attributes
    ----------
    probability : Probability
        That g is 0 or less at one or more instants.
    rate : Rate
        The mean rate of first failures, -ln(1 - probability) / duration, per hour. With demands, it is their rate
        times the probability.
    duration_s, step_s : float
        The duration, and the time between two instants.
    instants : int
        Their number.
    curve : tuple of FailedBy
        The probability of a failure by each of up to 61 instants.
    course
        That curve as an event of a fault tree.
    """

    duration_s: float
    step_s: float
    instants: int
    curve: tuple[FailedBy, ...]
    demands_per_h: float | None = field(default=None, metadata=UNSTORED, repr=False)
    # The share of all failures that the instants are sure to see.
    seen_share: float = field(default=1.0, metadata=UNSTORED, repr=False)
    course: TimeCourse | None = field(default=None, metadata=UNSTORED, compare=False, repr=False)

    def __post_init__(self) -> None:
        link_course(self)


def first_passage_result(
    result: LimitStateResult,
    instants: Instants,
    first: Ints,
    weights: Floats,
    *,
    demands_per_h: float | None,
    seen_share: float,
) -> FirstPassageResult:
    """`first` holds the first failed instant of each path of a weighted sample."""
    points = np.unique(np.linspace(0, instants.count - 1, _MOST_POINTS).round().astype(int))
    estimates = _curve(result.probability, points, first, weights)
    return completed(
        FirstPassageResult(
            **{each.name: vars(result)[each.name] for each in fields(result)},
            duration_s=instants.duration_s,
            step_s=instants.step_s,
            instants=instants.count,
            curve=tuple(map(FailedBy, (points * instants.step_s).tolist(), estimates)),
            demands_per_h=demands_per_h,
            seen_share=seen_share,
        )
    )


def completed(result: FirstPassageResult) -> FirstPassageResult:
    """The result with all that follows from its curve, and with its reservation."""
    result = _from_curve(replace(result, reservations=()), result.curve)
    if result.seen_share > 1 - _HARMLESS_MISS:
        return result
    if not result.seen_share:
        return with_open_questions(result, [BETWEEN_INSTANTS])

    def with_missed_failures(read: FirstPassageResult) -> FirstPassageResult:
        def raised(p: float | None) -> float | None:
            return None if p is None else -math.expm1(_log_survival(p) / result.seen_share)

        estimates = (point.probability for point in read.curve)
        higher = [Estimate(raised(p.value) or 0.0, raised(p.low), raised(p.high)) for p in estimates]
        return _from_curve(read, tuple(map(FailedBy, (point.time_s for point in read.curve), higher)))

    return with_reading(result, BETWEEN_INSTANTS, with_missed_failures)


def _log_survival(probability: float) -> float:
    return math.log1p(-probability) if probability < 1 else -math.inf


def _from_curve(result: FirstPassageResult, curve: tuple[FailedBy, ...]) -> FirstPassageResult:
    duration_h, end = result.duration_s / HOUR_S, curve[-1].probability
    times_h = np.array([point.time_s for point in curve]) / HOUR_S

    def course(values: list[float | None]) -> LinkedCurve:
        rising = FirstPassageCurve(times_h, np.array(values, float), result.step_s / HOUR_S, duration_h)
        return LinkedCurve(rising, mission_time_h=duration_h, horizon_h=duration_h)

    def per_hour(p: float | None) -> float | None:
        return None if p is None else abs(_log_survival(p)) / duration_h

    is_per_hour = result.demands_per_h is None and math.isclose(duration_h, 1)
    probability = Probability(
        end.value, end.low, end.high, "hour" if is_per_hour else "demand", result.probability.given
    )
    rate = Rate(per_hour(end.value) or 0.0, per_hour(end.low), per_hour(end.high))
    result = replace(
        result,
        probability=probability,
        rate=rate if result.demands_per_h is None else probability.at(result.demands_per_h),
        beta=float(-ndtri(end.value)) if 0 < end.value < 1 else None,
        curve=curve,
        course=course([point.probability.value for point in curve]),
        corners=(),
    )
    if end.low is None or end.high is None:
        return result
    bounds = ([point.probability.low for point in curve], [point.probability.high for point in curve])
    return replace(result, corners=tuple(replace(result, trust=Trust.EXACT, course=course(each)) for each in bounds))


def _curve(total: Estimate, points: Ints, first: Ints, weights: Floats) -> list[Estimate]:
    """The probability by each of these instants: `total` times the share of the paths that have failed by then."""
    end = Estimate(total.value, total.low, total.high)
    if not weights.any() or not total.value:  # nothing tells when it fails, so it may do so at once
        return [Estimate(total.value, total.low and 0.0, total.high)] * (len(points) - 1) + [end]
    part, weights = np.searchsorted(points, first), weights / weights.sum()
    shares, squares = (np.bincount(part, each, len(points)).cumsum() for each in (weights, weights**2))
    values = total.value * np.minimum(shares, 1)
    if total.low is None or total.high is None:
        return [*map(Estimate, values[:-1].tolist()), end]
    if total.low == total.high and len(weights) == 1:  # nothing is random
        return [Estimate.exact(value) for value in values.tolist()]
    low, high = np.zeros(len(points)), np.full(len(points), total.high)
    for index in np.flatnonzero((squares > 0) & (shares**2 >= _LEAST_EFFECTIVE * squares)):
        share, early = shares[index], squares[index]
        # The standard error of a ratio, which cannot be less than the weight of one more path.
        error = math.sqrt(early * (1 - share) ** 2 + (squares[-1] - early) * share**2 + squares[-1] ** 2) / share
        spread = coverage_factor(share**2 / early) * error
        low[index] = values[index] * math.exp(-math.hypot(spread, math.log(total.value / max(total.low, 1e-320))))
        high[index] = values[index] * math.exp(math.hypot(spread, math.log(total.high / total.value)))
    low[-1], high[-1] = total.low, total.high
    low, high = np.minimum(np.maximum.accumulate(low), total.low), np.minimum.accumulate(high[::-1])[::-1]
    return [*map(Estimate, values[:-1].tolist(), low[:-1].tolist(), high[:-1].tolist()), end]
