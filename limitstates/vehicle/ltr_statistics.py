"""The law of the load transfer ratio in time, by Monte Carlo (Sellami 2008, section IV.7)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.batch import Outcome
from limitstates.vehicle.draws import at_means, constant_columns, inside_domain, used_inputs
from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.simulation import first_passage
from reliab import AnalysisError, InputError, Inputs
from reliab.extend import Floats, advance, binomial_estimate
from reliab.quantities import UNSTORED, Estimate, Notice, Probability, Result, Trust

QUANTILES = (0.05, 0.5, 0.95)
_SAMPLES_PER_BLOCK = 1_000_000
_MOST_BAND_TIMES = 400
# |LTR| is counted in bins, so that memory grows neither with the runs nor with the steps.
_EDGES = np.linspace(0.0, 4.0, 2001)


@dataclass(frozen=True, kw_only=True)
class Law:
    """A summary of an empirical law."""

    mean: float
    std: float
    p05: float
    median: float
    p95: float


@dataclass(frozen=True, kw_only=True)
class Passage:
    """When |LTR| first reaches `level`. The times are those of the runs that do; the others are `censored`."""

    level: float
    probability: Estimate
    censored: int
    time_s: Law | None
    # The first time at which P(|LTR(t)| ≥ level) exceeds the critical probability.
    critical_time_s: float


@dataclass(frozen=True, kw_only=True)
class LtrStatistics(Result):
    """`probability` is that of max |LTR| ≥ threshold. `at_times` holds the law of |LTR| at each of `times_s`."""

    probability: Probability
    outside_probability: Estimate | None  # None if no draw left the model
    runs: int
    maximum: Law
    times_s: tuple[float, ...]
    at_times: tuple[Law, ...]
    first_passage: tuple[Passage, ...]
    band_time_s: Floats = field(metadata=UNSTORED, compare=False, repr=False)
    band: Floats = field(metadata=UNSTORED, compare=False, repr=False)
    exceedance: Floats = field(metadata=UNSTORED, compare=False, repr=False)
    maxima: Floats = field(metadata=UNSTORED, compare=False, repr=False)


def _law(sample: Floats) -> Law:
    p05, median, p95 = map(float, np.quantile(sample, QUANTILES))
    return Law(mean=float(sample.mean()), std=float(sample.std()), p05=p05, median=median, p95=p95)


def peaks(model: Rollover, outcome: Outcome) -> Floats:
    """max |LTR| of each run; at least 1 for a vehicle that spun or fell over."""
    if broken := np.isfinite(outcome.broken_at).sum():
        raise AnalysisError(f"{broken} runs cannot be integrated. Bound the inputs of the vehicle.")
    return np.maximum(model.peak(outcome), np.isfinite(outcome.lost_at))


def common_horizon_s(model: Rollover, inputs: Inputs) -> float:
    """Statistics in time need one for all runs. Unless it is given, the longest within 4 sigmas of any one input."""
    if isinstance(model.horizon, str):
        raise InputError("statistics in time need a fixed horizon.", "with", "horizon")
    axes = np.eye(len(inputs.laws))
    points = np.vstack([np.zeros(len(axes)), 4 * axes, -4 * axes])
    values = inputs.from_standard(points) | constant_columns(inputs, len(points))
    horizons = model.columns(*inside_domain(model, values, len(points)))["horizon"]
    return float(horizons.max(initial=model.columns(at_means(model, inputs), 1)["horizon"][0]))


def check_statistics(model: Rollover, inputs: Inputs, runs: int, times_s: Sequence[float]) -> None:
    horizon_s = common_horizon_s(model, inputs)
    if runs < 2:
        raise InputError(f"got {runs}. Write at least 2.", "runs")
    if any(not 0 <= time <= horizon_s for time in times_s):
        raise InputError(f"every time must lie within the horizon of {horizon_s:g} s.", "times")


def ltr_statistics(
    model: Rollover,
    inputs: Inputs,
    *,
    runs: int = 10_000,
    times_s: Sequence[float] = (),
    levels: Sequence[float] = (0.6, 0.8, 1.0),
    critical_probability: float = 0.01,
    rng: int | np.random.Generator = 0,
) -> LtrStatistics:
    """Simulate many manoeuvres, and give the law of the load transfer ratio (LTR) in time and of its peak.

    A draw outside the model counts as a failure, and stays out of the laws.

    Parameters
    ----------
    model : Model
        From ``reliab.model("vehicle.rollover", ...)``.
    inputs : Inputs
    runs : int, optional
    times_s : sequence of float, optional
        The instants at which to give the law of the LTR.
    levels : sequence of float, optional
        The LTRs for which to give the probability of exceedance.
    critical_probability : float, optional
        For each level, the result gives the first time at which it is exceeded with more than this probability.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    LtrStatistics

    Examples
    --------
    >>> import reliab
    >>> truck = reliab.model("vehicle.rollover", speed="speed", dynamics="reduced")
    >>> inputs = reliab.Inputs({"speed": reliab.Normal(mean=14, std=1)})
    >>> ltr_statistics(truck, inputs, runs=1000).probability.value < 0.01
    True
    """
    inputs, generator = used_inputs(model, inputs), np.random.default_rng(rng)
    check_statistics(model, inputs, runs, times_s)
    assumptions, model = model.assumptions(), model.model_copy(update={"horizon": common_horizon_s(model, inputs)})
    time_s = batch_of(model, at_means(model, inputs), 1).sample_times()
    times_s = tuple(times_s) or tuple(t for t in (1.0, 3.0, 5.0, 10.0) if t <= time_s[-1])
    places = np.interp(times_s, time_s, np.arange(len(time_s)))
    shown = np.unique(np.linspace(0, len(time_s) - 1, _MOST_BAND_TIMES).round().astype(int))
    counts, exceeding = np.zeros((len(shown), len(_EDGES))), np.zeros((len(levels), len(time_s)))
    kept, failures = [], 0
    block = max(_SAMPLES_PER_BLOCK // len(time_s), 1)
    for done in range(0, runs, block):
        advance(done, runs, "runs")
        drawn = min(block, runs - done)
        values = inputs.from_standard(generator.standard_normal((drawn, len(inputs.laws))))
        values, count = inside_domain(model, values | constant_columns(inputs, drawn), drawn)
        outcome = (
            batch_of(model, values, count)._replace(horizon=time_s[-1:]).run(count, [model.signal], [model.signal])
        )
        peak, size = peaks(model, outcome), np.abs(outcome.traces[model.signal]).max(axis=0)
        failures += drawn - count + int((peak >= model.column(model.threshold, values, count)).sum())
        bins = np.minimum(size[:, shown] / _EDGES[1], len(_EDGES) - 1).astype(int) + len(_EDGES) * np.arange(len(shown))
        counts += np.bincount(bins.ravel(), minlength=counts.size).reshape(counts.shape)
        exceeding += [(size >= level).sum(axis=0) + drawn - count for level in levels]
        at_times = size[:, places.astype(int)] * (1 - places % 1) + size[:, np.ceil(places).astype(int)] * (places % 1)
        kept.append(np.column_stack([peak, at_times, *(first_passage(time_s, size, peak, level) for level in levels)]))
    maxima, *columns = np.concatenate(kept).T
    if not len(maxima):
        raise AnalysisError("Every draw lies outside the model's domain. Check the laws of the inputs.")
    outside = runs - len(maxima)
    passages = []
    for level, passage, exceedance in zip(levels, columns[len(times_s) :], exceeding / runs, strict=True):
        crossed = passage[np.isfinite(passage)]
        passages.append(
            Passage(
                level=level,
                probability=binomial_estimate(len(crossed) + outside, runs),
                censored=len(passage) - len(crossed),
                time_s=_law(crossed) if len(crossed) else None,
                critical_time_s=float(time_s[exceedance > critical_probability].min(initial=np.inf)),
            )
        )
    warnings = model.caveats()
    if outside:
        warnings += (
            Notice("outside_domain", f"{outside} of {runs} draws lie outside the model, and count as failures."),
        )
    failing, below = binomial_estimate(failures, runs), counts.cumsum(axis=1) / len(maxima)
    return LtrStatistics(
        trust=Trust.APPROXIMATE if model.caveats() else Trust.ESTIMATED,
        warnings=warnings,
        assumptions=assumptions,
        probability=Probability(failing.value, failing.low, failing.high),
        outside_probability=binomial_estimate(outside, runs) if outside else None,
        runs=runs,
        maximum=_law(maxima),
        times_s=times_s,
        at_times=tuple(map(_law, columns[: len(times_s)])),
        first_passage=tuple(passages),
        band_time_s=time_s[shown],
        band=np.array([_EDGES[(below >= share).argmax(axis=1)] + _EDGES[1] / 2 for share in QUANTILES]),
        exceedance=exceeding[:, shown] / runs,
        maxima=maxima,
    )
