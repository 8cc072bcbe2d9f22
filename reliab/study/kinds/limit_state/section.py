"""The report section of a limit state."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Protocol, runtime_checkable

from reliab.inputs import Inputs
from reliab.margins import Margin
from reliab.quantities import Estimate
from reliab.report import Block, Plot, Table, Text
from reliab.solvers import FirstPassageResult, LimitState, LimitStateResult
from reliab.study.kinds.limit_state import in_time, plots

_MOST_ROWS = 20
_ENDS = {"cov": " It met its target precision.", "max_calls": " It stopped when its calls ran out."}
_CHECKS = {
    "cov": "Coefficient of variation",
    "effective_samples": "Effective samples",
    "largest_weight_share": "Largest share of one sample",
    "tail_index": "Tail index of the weights",
    "independent_lower_bound": "Lower bound from the searches",
    "doubt": "Mass that the surrogate may have wrong, over the estimate",
    "repeats": "Independent runs",
}


@runtime_checkable
class HasSection(Protocol):
    """A model that adds its own tables and plots to the report."""

    def section(self, inputs: Inputs, result: LimitStateResult) -> Iterable[Block]: ...


def describe(
    result: LimitStateResult, *, margin: Margin | None, inputs: Inputs, units: dict[str, str]
) -> Iterator[Block]:
    index = "" if result.beta is None else f" The reliability index is {result.beta:.4g}."
    ended = _ENDS.get(result.stopped_by or "", "")
    yield Text(f"Solved by the method {result.method} in {result.calls:,} calls.{ended}{index}")
    if isinstance(result, FirstPassageResult):
        yield from in_time.describe(result)
    if isinstance(margin, HasSection):
        yield from margin.section(inputs, result)
    yield from _design_points(result, units)
    if result.coordinates and (result.design_points or result.failures is not None):
        limit_state = LimitState(margin, inputs) if margin is not None and margin.is_cheap() else None
        draw = partial(plots.limit_state, result=result, inputs=inputs.only(units), section=limit_state, units=units)
        held = "; the other inputs are held at the first point" if limit_state and len(units) > 2 else ""
        yield Plot(f"Where it fails{held}", draw)
    if len(result.coordinates) > 1 and result.importance:
        yield plots.importance(result).plot("Importance factors")
    if len(result.history) > 1 and result.probability.value:
        yield Plot("Convergence of the estimate", plots.convergence(result), (7.0, 2.2))
    if result.attachment is not None:
        yield from result.attachment.blocks(units)
    if result.stages:
        yield Table(
            "What was tried", ("Step", "Calls", "Outcome"), [(s.name, f"{s.calls:,}", s.outcome) for s in result.stages]
        )
    if result.checks:
        yield Table(
            "Checks", ("Check", "Value"), [(_CHECKS.get(name, name), value) for name, value in result.checks.items()]
        )
    yield from _further_probabilities(result)
    yield from _fits(inputs, units)


def _design_points(result: LimitStateResult, units: dict[str, str]) -> Iterator[Block]:
    if not result.design_points:
        return
    point = result.design_points[0]
    names = sorted(point.u, key=lambda name: -abs(point.u[name]))[:_MOST_ROWS]
    rows = [
        (name, point.x[name], units[name], point.u[name], result.importance.get(name, {}).get("factor"))
        for name in names
    ]
    yield Table("Design point: the most probable failure", ("Input", "Value", "Unit", "u", "Importance"), rows)
    if result.partial_factors:
        factors = [
            (name, each.role, each.characteristic, each.design, units[name], each.factor)
            for name, each in result.partial_factors.items()
        ]
        columns = ("Input", "Role", "Characteristic value", "Design value", "Unit", "Partial factor")
        yield Table("Partial factors", columns, factors)
    if len(result.design_points) > 1:
        shown = names[:5]
        every = [(each.beta, *(each.x[name] for name in shown)) for each in result.design_points]
        yield Table("All design points", ("Distance β", *(plots.label(name, units) for name in shown)), every)


def _further_probabilities(result: LimitStateResult) -> Iterator[Block]:
    further: dict[str, Estimate | None] = {
        "g is NaN": result.nan_probability,
        "The inputs leave the model's domain, which counts as failure": result.outside_probability,
    }
    if (other := result.cross_check) is not None:
        further[f"Failure, by OpenTURNS' {other.method}, which {'agrees' if other.agrees else 'disagrees'}"] = (
            other.probability
        )
    if rows := [
        (what, estimate.value, estimate.low, estimate.high)
        for what, estimate in further.items()
        if estimate is not None
    ]:
        yield Table("Further probabilities", ("Event", "Probability", "Low", "High"), rows)


def _fits(inputs: Inputs, units: dict[str, str]) -> Iterator[Block]:
    for name in units:
        if (fit := inputs.laws[name].fit) is not None:
            figures = {
                "Anderson-Darling A²": fit.anderson_darling,
                "p-value": fit.p_value,
                "Kolmogorov-Smirnov distance": fit.kolmogorov_smirnov,
            }
            title = f"The {fit.dist} law of {name}, fitted to {len(fit.values):,} values"
            yield Table(title, ("Figure (SI)", "Value"), list((fit.parameters | figures).items()))
            yield Plot(f"Fit of {name}", partial(plots.fit, fit=fit, name=plots.label(name, units)), (7.0, 2.8))
