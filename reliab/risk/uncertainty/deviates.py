"""The uncertainty of a fault tree whose Open-PSA expressions hold deviates."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from reliab.errors import InputError
from reliab.quantities import Reservation, Result
from reliab.quantities.arrays import Floats
from reliab.quantities.reservations import ALL_TOGETHER, with_open_questions
from reliab.quantities.result import estimates_of
from reliab.risk.trial import Trial, estimate_of
from reliab.risk.uncertainty.drawn_trees import uncertain_events, with_deviates_drawn
from reliab.risk.uncertainty.draws import Draws, sobol_points
from reliab.risk.uncertainty.propagation import (
    DEFAULT_LEVELS,
    check_sampling,
    propagate_from,
)
from reliab.risk.uncertainty.result import Indices, SampledMeasure, UncertaintyResult, summarise
from reliab.trees import CompiledTree, Enabler, FaultTree, FaultTreeResult, Initiator, quantify
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES
from reliab.trees.events import TIMELESS
from reliab.trees.expressions import DEVIATES, Evaluator, Expression
from reliab.trees.quantification import UNSTATED_MISSION

_NUMBERS_AT_ONCE, _MOST_INDICES = 2**23, 500


class _EvenDraws:
    """Stands in for a generator: each call takes the next row of evenly spread points."""

    def __init__(self, rows: Floats) -> None:
        self._rows: Iterator[Floats] = iter(rows)

    def uniform(self, low: Any, high: Any, count: int | None = None) -> Floats:
        return low + (high - low) * next(self._rows)

    def normal(self, mean: Any, deviation: Any, count: int) -> Floats:
        return mean + deviation * ndtri(next(self._rows))

    def lognormal(self, mean: Any, deviation: Any, count: int) -> Floats:
        return np.exp(self.normal(mean, deviation, count))

    def gamma(self, shape: Any, scale: Any, count: int) -> Floats:
        return scale * gammaincinv(shape, next(self._rows))

    def beta(self, a: Any, b: Any, count: int) -> Floats:
        return betaincinv(a, b, next(self._rows))

    def choice(self, bins: int, count: int, p: Floats) -> Any:
        return np.searchsorted(np.cumsum(p)[:-1], next(self._rows))


def _moving(point: Result, measure: str) -> list[Reservation]:
    """The reservations whose other answer could change a verdict on this measure."""

    def judged(result: Result) -> tuple[object, ...]:
        return estimates_of(result).get(measure), result.trust, result.hardware_limits

    single = (r for r in point.reservations if r.question != ALL_TOGETHER)
    return [r for r in single if r.worse is None or judged(r.worse) != judged(point)]


def is_one_pass(tree: FaultTree, point: Result, measure: str) -> bool:
    """Whether the measure follows from the events' probabilities at one instant. `point` is the tree's own result."""
    if tree.is_dynamic or any(r.question != UNSTATED_MISSION for r in _moving(point, measure) if r.worse is not None):
        return False
    events = [tree.events[name] for name in tree.reached() if name in tree.events]
    if any(isinstance(event, Initiator) for event in events):
        return False
    return measure == "probability" or all(isinstance(event, TIMELESS) for event in events)


def sample_in_one_pass(
    tree: FaultTree,
    point: FaultTreeResult,
    measure: str,
    *,
    demands_per_h: float | None,
    samples: int | None,
    quantiles: Sequence[float],
    indices: bool,
    rng: np.random.Generator,
    max_nodes: int = DEFAULT_MAX_NODES,
) -> UncertaintyResult:
    """All draws through the one diagram. `point` is the tree's own result, whose relative interval every draw gets."""
    compiled, names = CompiledTree(tree, max_nodes=max_nodes), _deviate_names(tree)
    time_h, uncertain = point.mission_time_h, uncertain_events(tree)
    at_once = 2 ** int(math.log2(_NUMBERS_AT_ONCE / (len(compiled.events) + len(names))))
    count = samples or int(np.clip(at_once, 2**13, 2**17))
    columns = len(names) + sum(part.operator == "histogram" for part in names)
    events: list[Any] = [tree.events[name] for name in compiled.events]
    fixed = np.array([e.value if isinstance(e, Enabler) else e.unavailability(np.array([time_h]))[0] for e in events])
    rows = {name: row for row, name in enumerate(compiled.events)}
    parts, first, cut = [], {}, 0
    for start in range(0, count, at_once):
        size = min(at_once, count - start)
        even = _EvenDraws(np.ascontiguousarray(sobol_points(size, columns, rng).T))
        draw, table = Evaluator(time_h, cast(Any, even), size), np.repeat(fixed[:, None], size, axis=1)
        for name in uncertain:
            table[rows[name]] = draw(tree.imported[name])
            if np.isnan(table[rows[name]]).any():
                raise tree.imported[name].refusal("some draws give an undefined probability. Narrow the deviates.")
        cut += int(((table < 0) | (table > 1)).any(axis=0).sum())
        parts.append(compiled.probability(table.clip(0, 1, out=table)))
        if not start and indices and len(names) <= _MOST_INDICES:
            first = {name: draw.values[part] for part, name in names.items()}
    like = estimate_of(point, measure)
    values = np.concatenate(parts) * ((demands_per_h or 0.0) if measure == "rate" else 1.0)
    most = math.inf if measure == "rate" else 1.0
    ends: list[Any] = [values, values]
    if not like.low == like.value == like.high:
        is_known = like.low is not None and like.high is not None and like.value > 0
        ends = [np.minimum(values * (b or 0) / like.value, most) if is_known else None for b in (like.low, like.high)]
    head = Draws(parts[0], None, None, most)
    shares: Indices = {name: {"first_order": head.first_order(drawn)} for name, drawn in first.items()}
    notes = (f"In {cut:,} draws a probability was cut off at 0 or 1.",) if cut else ()
    result = summarise(
        Draws(values, ends[0], ends[1], most),
        point,
        measure,
        quantiles,
        warnings=point.warnings,
        assumptions=notes,
        indices=shares or None,
        method="diagram",
        runs=1,
        calls=0,
    )
    return with_open_questions(result, (reservation.question for reservation in _moving(point, measure)))


def _deviate_names(tree: FaultTree) -> dict[Expression, str]:
    """Each deviate, by the parameter or else the event that holds it."""
    names: dict[Expression, str] = {}
    seen: dict[Expression, None] = {}
    counts: dict[str, int] = {}
    for event in uncertain_events(tree):
        parts = list(tree.imported[event].parts(seen))
        seen |= dict.fromkeys(parts)
        owners = {part.arguments[0]: part.name for part in parts if part.operator == "parameter"}
        for part in (part for part in parts if part.operator in DEVIATES):
            name = owners.get(part, event)
            counts[name] = counts.get(name, 0) + 1
            names[part] = name if counts[name] == 1 else f"{name} ({counts[name]})"
    return names


def propagate_deviates(
    tree: FaultTree,
    *,
    measure: SampledMeasure = "probability",
    mission_time_h: float | None = None,
    demands_per_h: float | None = None,
    samples: int | None = None,
    quantiles: Sequence[float] = DEFAULT_LEVELS,
    indices: bool = False,
    rng: int | np.random.Generator = 0,
) -> UncertaintyResult:
    """Carry the uncertain numbers of an Open-PSA model, its deviates, through a fault tree.

    Each parameter is drawn once in a sample, however many events use it.

    Parameters
    ----------
    tree : FaultTree
        From `reliab.trees.read_open_psa`.
    measure : {"probability", "probability_mean", "rate"}, optional
    mission_time_h : float, optional
        The time in hours over which means are taken. The default is 8760.
    demands_per_h : float, optional
        Gives the tree a rate, as in `reliab.trees.quantify`.
    samples : int, optional
        The number of draws.
    quantiles : sequence of float, optional
    indices : bool, optional
        Also compute the share of the variance that each deviate explains.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    UncertaintyResult
    """
    check_sampling(measure, samples, quantiles)
    if not uncertain_events(tree):
        raise InputError("no event of this tree has a deviate.", "tree")
    rng, point = np.random.default_rng(rng), quantify(tree, mission_time_h=mission_time_h, demands_per_h=demands_per_h)
    estimate_of(point, measure)
    if is_one_pass(tree, point, measure):
        return sample_in_one_pass(
            tree,
            point,
            measure,
            demands_per_h=demands_per_h,
            samples=samples,
            quantiles=quantiles,
            indices=indices,
            rng=rng,
        )

    def analysis(trial: Trial) -> Result:
        draw = Evaluator(point.mission_time_h, np.random.default_rng(trial.rng.integers(2**63)))
        drawn = with_deviates_drawn(draw, tree, point.mission_time_h)
        return quantify(drawn, mission_time_h=mission_time_h, demands_per_h=demands_per_h)

    return propagate_from(point, analysis, {}, measure, samples, quantiles, "direct", rng)
