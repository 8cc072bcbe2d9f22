"""The kind ``uncertainty``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliab import keys
from reliab.errors import InputError, quoted
from reliab.quantities import Estimate
from reliab.quantities.wording import interval_text
from reliab.report import Block, Plot, Table
from reliab.report.axis import Axis
from reliab.report.charts import Bars, Chart, Curve, Level, limit_levels
from reliab.report.rows import scaled_cells
from reliab.report.terms import Terms
from reliab.risk.analyses.uncertainty import UncertaintyAnalysis
from reliab.risk.model.values import Constant
from reliab.risk.uncertainty.propagation import DEFAULT_LEVELS, LEAST_SAMPLES, MOST_SAMPLES, Method
from reliab.risk.uncertainty.result import SampledMeasure, UncertaintyResult
from reliab.study.kind import Scope
from reliab.study.kinds.risk.varied import OfAnalysis

_MOST_BARS = 15


class UncertaintyKind(OfAnalysis):
    """The law of another analysis' result under its uncertain parameters and Open-PSA deviates."""

    measure: SampledMeasure | None = None
    """The field of the result to follow. By default it is the first of these that the analysis gives."""
    samples: Annotated[float, keys.Measure(least=LEAST_SAMPLES, most=MOST_SAMPLES, is_setting=True)] | None = None
    """The number of draws. The default depends on the method."""
    quantiles: list[Annotated[float, keys.Measure(above=0, below=1)]] = Field(default_factory=lambda: [*DEFAULT_LEVELS])
    """The levels of the quantiles to report. The default is [0.05, 0.5, 0.95]."""
    method: Method = "auto"
    """With direct, the analysis runs once for each draw. With auto, reliab first tries ways that need fewer runs."""

    def prepare(self, scope: Scope) -> UncertaintyAnalysis:
        measure: Any = self.chosen_measure(scope, self.measure)
        if self.analysis(scope).varies_others:
            raise InputError(f"{quoted(self.of)} has drawn the uncertain parameters already. Name what it is of.", "of")
        units = {name: declared.unit for name, declared in (scope.names.inputs or {}).items() if declared}
        return UncertaintyAnalysis(
            of=self.of,
            measure=measure,
            laws={Constant(name, units[name]): law for name, law in scope.names.uncertain.items()},
            judged=scope.targets_of(self.of, scope.name),
            samples=None if self.samples is None else int(self.samples),
            quantiles=self.quantiles,
            method=self.method,
        )

    def section(self, result: UncertaintyResult, analysis: UncertaintyAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, scope.terms)


def _describe(result: UncertaintyResult, terms: Terms) -> Iterator[Block]:
    label, scale = terms.heading(result.measure), terms.scale(result.measure)
    if result.draws.values.max() > 0:
        yield Plot(f"{label}: the probability of staying below each value", _chart(result, terms))
    rows = [(f"{float(level) * 100:.10g} % quantile", own) for level, own in result.quantiles.items()]
    rows = [("Mean", getattr(result, result.measure)), *rows, ("At the means", Estimate.exact(result.at_the_means))]
    columns = ("Figure", label, "Sampling interval")
    yield Table("Uncertainty", columns, [(name, *scaled_cells(own, scale)) for name, own in rows])
    if result.targets:
        chances = [(name, own.value, interval_text(own.low, own.high)) for name, own in result.targets.items()]
        yield Table("Probability that a target is met", ("Target", "Probability", "Sampling interval"), chances)
    ranked = sorted((result.indices or {}).items(), key=lambda item: -(item[1]["first_order"] or 0))[:_MOST_BARS]
    if bars := {name: own["first_order"] or 0.0 for name, own in ranked if own["first_order"]}:
        yield Bars(bars, "First-order index").plot("The share of the variance that each parameter explains")
        if "total" in ranked[0][1]:
            shares = [(name, own["first_order"], own["total"]) for name, own in ranked]
            yield Table("Variance-based indices", ("Parameter", "First order", "Total"), shares)


def _chart(result: UncertaintyResult, terms: Terms) -> Chart:
    levels, scale = np.linspace(0.001, 0.999, 400), terms.scale(result.measure)
    values, mean = scale * np.quantile(result.draws.values, levels), scale * result.number(result.measure).value
    limits = {name: scale * limit for name, limit in result.limits.items()}
    shown = [values[0], values[-1], mean, *limits.values()]
    return Chart(
        Axis.around(terms.heading(result.measure), shown, is_log=min(shown) > 0 and max(shown) > 30 * min(shown)),
        Axis("Probability", 0, 1),
        [Curve(values, levels)],
        [Level("x", mean, "Mean"), *limit_levels("x", limits)],
    )
