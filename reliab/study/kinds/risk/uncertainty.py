"""The kind ``uncertainty``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from reliab import keys
from reliab.errors import InputError, quoted
from reliab.quantities import Estimate
from reliab.quantities.wording import interval_text
from reliab.report import BLUE, INK, RED, Block, Plot, Table
from reliab.risk.analyses.uncertainty import UncertaintyAnalysis
from reliab.risk.model.values import Constant
from reliab.risk.uncertainty.propagation import DEFAULT_LEVELS, LEAST_SAMPLES, MOST_SAMPLES, Method
from reliab.risk.uncertainty.result import SampledMeasure, UncertaintyResult
from reliab.study.kind import Scope
from reliab.study.kinds.risk.curves import draw_tornado, measure_label, short
from reliab.study.kinds.risk.varied import OfAnalysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        return _describe(result, limits=result.limits)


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
