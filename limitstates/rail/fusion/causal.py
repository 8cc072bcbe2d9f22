"""Causal analysis: how often the fused position is unacceptable, and which states of the sensors lead there."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from limitstates.arguments import number
from limitstates.rail.epochs import HOUR_S, epochs_within
from limitstates.rail.fusion.architecture import Architecture
from limitstates.rail.fusion.journey import Journey, SimulatedRun, simulate_run
from limitstates.rail.fusion.sensitivity import Sensitivity, sensitivities
from limitstates.rail.size_limits import RAIL_EPOCHS
from reliab import InputError
from reliab.extend import Floats, Ints, advance, poisson_rate
from reliab.quantities import UNSTORED, Notice, Probability, Rate, Result, Trust

CLASSES = ("N", "DA", "I")
_DEGRADED, _UNACCEPTABLE = 1, 2


@dataclass(frozen=True, kw_only=True)
class CriticalCombination:
    """The sensors' classes while the system passed from DA to I, and how long they had held before."""

    classes: tuple[str, ...]
    occurrences: int
    shortest_s: float
    longest_s: float


@dataclass(frozen=True, kw_only=True)
class CausalAnalysis(Result):
    """`probability` is the share of time in class I, and `rate` the entries into it. Counts are means per run.

    `combined` is (1 - p_fault) P(I without faults) + p_fault P(I | fault). It leaves out what lingers after a fault.
    `thesis_product` is p_fault P(I), which applies p_fault twice; for comparison only.
    """

    probability: Probability
    rate: Rate
    sensors: tuple[str, ...]
    runs: int
    counts: dict[str, float]
    counts_without_faults: dict[str, float]
    p_fault: float
    p_unacceptable_given_fault: float | None
    combined: float
    thesis_product: float
    critical: tuple[CriticalCombination, ...]
    sensitivity: tuple[Sensitivity, ...]
    first_run: SimulatedRun = field(metadata=UNSTORED, repr=False, compare=False)


def critical_combinations(
    sensor_classes: ArrayLike, system_classes: ArrayLike, *, period_s: float, look_back_s: float = 10.0
) -> tuple[CriticalCombination, ...]:
    """Classes are 0 for N, 1 for DA and 2 for I, of the shapes (sensors, epochs) and (epochs,). Most frequent first."""
    sensors, system = np.asarray(sensor_classes), np.asarray(system_classes)
    if sensors.ndim != 2 or sensors.shape[1:] != system.shape or not np.isin([*sensors, system], (0, 1, 2)).all():
        raise InputError("expected the classes 0, 1 or 2, for every sensor and the system at each epoch.")
    held = (sensors[:, 1:] == sensors[:, :-1]).all(axis=0) & (system[:-1] == _DEGRADED)
    most, histories = epochs_within(look_back_s, number("period", period_s, above=0)), defaultdict(list)
    for last in np.flatnonzero(held & (system[1:] == _UNACCEPTABLE)):
        before = np.append(held[max(last + 1 - most, 0) : last + 1][::-1], False)
        histories[tuple(CLASSES[code] for code in sensors[:, last])].append(int(before.argmin()) * period_s)
    return tuple(
        CriticalCombination(classes=classes, occurrences=len(times), shortest_s=min(times), longest_s=max(times))
        for classes, times in sorted(histories.items(), key=lambda item: -len(item[1]))
    )


def _mean_of_runs(values: Sequence[float], events: int) -> tuple[float, float, float]:
    """Student's interval, and no narrower than that of a Poisson count of so many events."""
    mean = float(np.mean(values))
    half = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1)) / math.sqrt(len(values))
    counted = poisson_rate(events, events / mean)
    return mean, max(min(mean - half, counted.low or 0), 0), max(mean + half, counted.high or 0)


def analyse_architecture(
    architecture: Architecture,
    journey: Journey | None = None,
    *,
    runs: int = 20,
    nominal_limit_m: float = 2.5,
    alert_limit_m: float = 20.0,
    midpoints: bool = False,
    rng: int | np.random.Generator = 0,
) -> CausalAnalysis:
    """Simulate an architecture of sensors with and without faults, and find the causes of large errors [1]_.

    An error is nominal (N), degraded but acceptable (DA), or unacceptable (I).

    Parameters
    ----------
    architecture : Architecture
        The sensors and their weights.
    journey : Journey, optional
        The simulated journey.
    runs : int
        The number of simulated journeys.
    nominal_limit_m, alert_limit_m : float
        The largest errors of the classes N and DA.
    midpoints : bool
        If true, each sensor gives the middle of its least and greatest output, in place of its own.
    rng : int or numpy.random.Generator
        The seed or the source of random numbers.

    Returns
    -------
    CausalAnalysis

    References
    ----------
    .. [1] Legrand, C. (2016). Contribution à l'évaluation de la sécurité de systèmes de localisation ferroviaires basés
       sur les GNSS par la formalisation des concepts d'intégrité étendue. PhD thesis, Université de Lille 1.
    """
    journey, generator = journey or Journey(), np.random.default_rng(rng)
    limits = [
        number("nominal_limit", nominal_limit_m, above=0),
        number("alert_limit", alert_limit_m, above=nominal_limit_m),
    ]
    RAIL_EPOCHS.check(number("runs", runs, least=2) * journey.epochs)

    def classes(error_m: Floats) -> Ints:
        return np.searchsorted(limits, np.abs(error_m)).astype(np.int8)

    healthy, system, sensors, faulty = np.zeros(3), [], [], []
    for done in range(runs):
        clean, run = (
            simulate_run(architecture, journey, faults=faults, midpoints=midpoints, rng=generator)
            for faults in (False, True)
        )
        if not done:
            first = run
        healthy += np.bincount(classes(clean.error_m), minlength=3) / runs
        # A leading nominal epoch parts the runs.
        system.append(np.append(0, classes(run.error_m)))
        sensors.append(np.pad(classes(run.sensor_errors_m), ((0, 0), (1, 0))))
        faulty.append(run.faulty)
        advance(done + 1, runs, "runs")
    bad, hours = np.array(system) == _UNACCEPTABLE, journey.epochs * journey.period_s / HOUR_S
    entries, warnings = (bad[:, 1:] & ~bad[:, :-1]).sum(axis=1), []
    if events := int(entries.sum()):
        share, low, high = _mean_of_runs(bad[:, 1:].mean(axis=1), events)
        rate = Rate(*_mean_of_runs(entries / hours, events))
    else:
        share, low, high, rate = 0.0, 0.0, 1 - 0.05 ** (1 / runs), poisson_rate(0, runs * hours)
        warnings.append(Notice("no_failure_seen", f"No run of {runs} reached class I, so only bounds are known."))
    p_fault = float(np.mean(faulty))
    given_fault = float(bad[:, 1:][np.array(faulty)].mean()) if p_fault else None
    rates = ", ".join(sorted({f"{sensor.fault_rate_per_h:g}" for sensor in architecture.sensors}))
    return CausalAnalysis(
        trust=Trust.ESTIMATED,
        warnings=tuple(warnings),
        assumptions=(
            f"Simulated: {runs} runs of {journey.epochs} epochs on a straight track, with no fault detection. Dead "
            f"reckoning is reset to the truth every {journey.reset_interval_s:g} s.",
            f"Sensors fail independently at {rates} /h, and hold their last reading while failed.",
        ),
        probability=Probability(share, low, min(high, 1.0), basis="instant"),
        rate=rate,
        sensors=tuple(architecture.names),
        runs=runs,
        counts=dict(zip(CLASSES, np.bincount(np.array(system)[:, 1:].ravel(), minlength=3) / runs, strict=True)),
        counts_without_faults=dict(zip(CLASSES, healthy, strict=True)),
        p_fault=p_fault,
        p_unacceptable_given_fault=given_fault,
        combined=(1 - p_fault) * healthy[_UNACCEPTABLE] / journey.epochs + p_fault * (given_fault or 0),
        thesis_product=p_fault * share,
        critical=critical_combinations(np.hstack(sensors), np.hstack(system), period_s=journey.period_s),
        sensitivity=sensitivities(
            architecture, duration_s=journey.reset_interval_s, period_s=journey.period_s, alert_limit_m=alert_limit_m
        ),
        first_run=first,
    )
