"""The kind ``sweep``."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field

from reliab.errors import InputError, Problems, under
from reliab.keys import Keys
from reliab.keys.names import Names
from reliab.report import Block, Plot, Table
from reliab.report.rows import scaled_cells
from reliab.report.terms import Terms
from reliab.risk.analyses.varying import StudySweepResult, SweepAnalysis
from reliab.risk.model.values import Constant
from reliab.risk.trial import grid
from reliab.risk.uncertainty.result import SampledMeasure
from reliab.study.kind import Scope
from reliab.study.kinds.risk.curves import curve_chart, draw_map
from reliab.study.kinds.risk.varied import OfAnalysis, Range, Written, constant, values_of

_MOST_POINTS, _MOST_ROWS = 10_000, 40


class AxisKeys(Keys):
    """Either `between` with a number of `points`, or the `values` themselves."""

    between: Range | None = None
    """The range, as [low, high]."""
    points: Annotated[int, Field(ge=2, le=_MOST_POINTS)] | None = None
    """The number of values in the range. The default is 11."""
    scale: Literal["linear", "log"] | None = None
    """How the values are spaced. The default is log if the range spans a factor of 20, and otherwise linear."""
    values: Annotated[list[Written], Field(min_length=2)] | None = None
    """The values themselves, in the place of a range."""

    def read(self, varied: Constant, names: Names) -> list[float]:
        if self.values is not None and self.between is None and self.points is None and self.scale is None:
            with under("values"):
                return values_of(varied, self.values, names)
        if self.between is None or self.values is not None:
            raise InputError("give either between, with points and scale, or values.")
        with under("between"):
            low, high = values_of(varied, self.between, names)
        if self.scale == "log" and low <= 0:
            raise InputError("a log scale needs a range above 0. Raise its lower end.", "scale")
        return grid(low, high, self.points or 11, logarithmic=self.scale and self.scale == "log")


class SweepKind(OfAnalysis):
    """A result over a grid of one or two constants."""

    vary: Annotated[dict[str, AxisKeys], Field(min_length=1, max_length=2)]
    """One or two constants, each by its name, with its values."""
    measure: SampledMeasure | None = None
    """The field of the result to follow. By default it is what the first target judges, or else the rate, or else the
    probability.
    """

    def prepare(self, scope: Scope) -> SweepAnalysis:
        problems, varied, values = Problems(), [], {}
        for name, axis in self.vary.items():
            with problems.under("vary", name):
                varied.append(constant(name, scope.names))
                values[name] = axis.read(varied[-1], scope.names)
        with problems.under():
            default = self.chosen_measure(scope, self.measure)
        problems.raise_any()
        if (count := math.prod(map(len, values.values()))) > _MOST_POINTS:
            raise InputError(f"the grid has {count:,} points. Write at most {_MOST_POINTS:,}.", "vary")
        axes = dict(zip(varied, values.values(), strict=True))
        return SweepAnalysis(self.of, axes, scope.targets_of(self.of), self.measure, default)

    def section(self, result: StudySweepResult, analysis: SweepAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, varied=list(analysis.axes), terms=scope.terms)


def _describe(result: StudySweepResult, *, varied: Sequence[Constant], terms: Terms) -> Iterator[Block]:
    points, values, label = result.points, list(result.values.values()), terms.heading(result.measure)
    estimates, title = [point.estimate for point in points], f"{label} against {' and '.join(result.values)}"
    shown: dict[str, Any] = {"estimates": estimates, "measure": result.measure, "limits": result.limits, "terms": terms}
    if len(varied) == 2:
        yield Plot(title, partial(draw_map, constants=varied, axes_values=values, **shown), (7.0, 4.4))
    else:
        yield Plot(title, curve_chart(along=varied[0], at=values[0], **shown))
    if len(points) <= _MOST_ROWS:
        rows = [
            (
                *(own.in_unit(point.at[own.name]) for own in varied),
                *scaled_cells(point.estimate, terms.scale(result.measure)),
                str(point.trust),
                *(verdict.replace("_", " ") for verdict in point.verdicts.values()),
            )
            for point in points
        ]
        yield Table(
            "Points", (*(own.label for own in varied), label, "95 % interval", "Trust", *points[0].verdicts), rows
        )
