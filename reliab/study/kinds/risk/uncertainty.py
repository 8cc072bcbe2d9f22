"""The kind ``uncertainty``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, cast

import numpy as np
from pydantic import Field

from reliab import keys
from reliab.errors import InputError, quoted, under
from reliab.quantities import Estimate
from reliab.quantities.wording import interval_text
from reliab.report import BLUE, INK, RED, Block, Plot, Table
from reliab.risk.dependence.joint_tree import DependentTreeResult
from reliab.risk.trial import Trial, estimate_of
from reliab.risk.uncertainty.deviates import is_one_pass, sample_in_one_pass, uncertain_events
from reliab.risk.uncertainty.propagation import (
    DEFAULT_LEVELS,
    LEAST_SAMPLES,
    MOST_SAMPLES,
    Measure,
    Method,
    UncertaintyResult,
    propagate_from,
)
from reliab.safety.targets import worse_case
from reliab.study.kind import Run, Scope, Task
from reliab.study.kinds.risk.curves import draw_tornado, measure_label, short
from reliab.study.kinds.risk.varied import OfAnalysis
from reliab.study.part import Constant, Part
from reliab.study.plan import Plan
from reliab.trees import FaultTreeResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 15


class UncertaintyKind(OfAnalysis):
    """The law of another analysis' result under its uncertain parameters and Open-PSA deviates."""

    measure: Measure | None = None
    samples: Annotated[float, keys.Measure(least=LEAST_SAMPLES, most=MOST_SAMPLES)] | None = None
    quantiles: list[Annotated[float, keys.Measure(above=0, below=1)]] = Field(default_factory=lambda: [*DEFAULT_LEVELS])
    method: Method = "auto"

    def prepare(self, scope: Scope) -> Task:
        measure: Any = self.chosen_measure(scope, self.measure)
        if self.task(scope).check is not None:
            raise InputError(f"{quoted(self.of)} has drawn the uncertain parameters already. Name what it is of.", "of")
        limits: dict[str, float] = {}

        def check(plan: Plan) -> None:
            if not plan.uncertain_under(self.of) and not self._with_deviates(plan):
                message = f'{quoted(self.of)} rests on nothing uncertain. Give a law under inputs "uncertain: true".'
                raise InputError(message, "of")

        def run(run: Run) -> UncertaintyResult:
            result, targets = replace(self._propagate(run, measure), point=run.results[self.of]), {}
            for name, (of, target) in run.plan.targets.items():
                is_floor = target.measure == "availability"
                if of in (self.of, run.name) and measure == ("unavailability" if is_floor else target.measure):
                    targets[name] = result.probability_met(target)
                    limits[name] = 1 - target.limit if is_floor else target.limit
            return replace(result, targets=targets)

        describe = partial(_describe, limits=limits)
        return Task(run=run, check=check, gives=frozenset({measure}), describe=describe)

    def _with_deviates(self, plan: Plan) -> list[str]:
        trees = {name: plan.scope.tasks[name].subject for name in plan.under(self.of)}
        trees = {name: own for name, own in trees.items() if plan.kinds[name].kind == "fault_tree"}
        return [name for name, own in trees.items() if uncertain_events(own.tree)]

    def _propagate(self, run: Run, measure: Any) -> UncertaintyResult:
        plan, point, samples = run.plan, run.results[self.of], None if self.samples is None else int(self.samples)
        estimate_of(point, measure)
        laws = {name: plan.scope.names.uncertain[name] for name in plan.uncertain_under(self.of)}
        deviates, tasks, kind = self._with_deviates(plan), plan.scope.tasks, plan.kinds[self.of]
        is_one_tree = self.of in deviates and all(tasks[name].feeds == "logic" for name in deviates)
        if not laws and is_one_tree and self.method == "auto" and _is_one_diagram(point):
            tree = tasks[self.of].subject.with_results(run.results)
            if is_one_pass(tree, measure) and worse_case(point, measure) is None:
                return sample_in_one_pass(
                    tree,
                    cast(FaultTreeResult, point),
                    measure,
                    demands_per_h=kind.demands,
                    samples=samples,
                    quantiles=self.quantiles,
                    indices=True,
                    rng=run.rng,
                    max_nodes=int(kind.max_nodes),
                )
        part = Part.of(plan, self.of, [Constant(name, plan.scope.names.look_up(name).unit) for name in laws])
        start = part(*(law.mean for law in laws.values()), Trial(run.rng))
        try:
            with under("of"):
                drawing, method = replace(part, draws_deviates=bool(deviates)), "direct" if deviates else self.method
                return propagate_from(start, drawing, laws, measure, samples, self.quantiles, method, run.rng)
        except InputError as error:
            advice = " Keep the uncertain parameter's law within what is allowed, with truncate." * bool(laws)
            raise InputError(replace(own, message=own.message + advice) for own in error.problems) from None


def _is_one_diagram(result: Any) -> bool:
    is_exact = not {"over_budget", "approximation"} & {warning.code for warning in result.warnings}
    return is_exact and not isinstance(result, DependentTreeResult)


def _describe(result: UncertaintyResult, *, limits: dict[str, float]) -> Iterator[Block]:
    label = measure_label(result.measure)
    if result.draws.values.max() > 0:
        yield Plot(
            f"{label}: the probability of staying below each value", partial(_draw, result=result, limits=limits)
        )
    rows = [(f"{float(level) * 100:.10g} % quantile", own) for level, own in result.quantiles.items()]
    rows = [("Mean", getattr(result, result.measure)), *rows, ("At the means", Estimate.exact(result.at_the_means))]
    columns = ("Figure", label, "Sampling interval")
    yield Table("Uncertainty", columns, [(name, own.value, interval_text(own.low, own.high)) for name, own in rows])
    if result.targets:
        chances = [(name, own.value, interval_text(own.low, own.high)) for name, own in result.targets.items()]
        yield Table("Probability that a target is met", ("Target", "Probability", "Sampling interval"), chances)
    ranked = sorted((result.indices or {}).items(), key=lambda item: -(item[1]["first_order"] or 0))[:_MOST_BARS]
    if bars := {name: Estimate(own["first_order"] or 0) for name, own in ranked if own["first_order"]}:
        draw = partial(draw_tornado, bars=bars, label="First-order index")
        yield Plot("The share of the variance that each parameter explains", draw, (7.0, 0.9 + 0.24 * len(bars)))
        if "total" in ranked[0][1]:
            shares = [(name, own["first_order"], own["total"]) for name, own in ranked]
            yield Table("Variance-based indices", ("Parameter", "First order", "Total"), shares)


def _draw(figure: Figure, *, result: UncertaintyResult, limits: dict[str, float]) -> None:
    axes, levels = figure.subplots(), np.linspace(0.001, 0.999, 400)
    values = np.quantile(result.draws.values, levels)
    axes.plot(values, levels, color=BLUE)
    axes.axvline(getattr(result, result.measure).value, color=INK, linewidth=1, label="Mean")
    for (name, limit), style in zip(limits.items(), ("--", "-.", ":") * len(limits), strict=False):
        axes.axvline(limit, color=RED, linestyle=style, linewidth=1, label=f"Target {short(name)}")
    is_wide = values[0] > 0 and values[-1] > 30 * values[0]
    axes.set(
        xscale="log" if is_wide else "linear", ylim=(0, 1), xlabel=measure_label(result.measure), ylabel="Probability"
    )
    figure.legend(loc="outside upper center", ncols=3)
