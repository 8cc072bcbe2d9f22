"""The kind ``design``."""

from collections.abc import Iterator

from reliab.errors import Problems, quoted, suggest
from reliab.quantities import Estimate, Trust
from reliab.report import Block, Plot, Table, Text
from reliab.report.rows import VERDICT_WORDS, scaled_cells, target_row
from reliab.report.terms import Terms
from reliab.risk.analyses.varying import DesignAnalysis
from reliab.risk.design_limit import DesignResult
from reliab.risk.model.values import Constant
from reliab.study.kind import EngineKind, Scope
from reliab.study.kinds.risk.curves import curve_chart
from reliab.study.kinds.risk.varied import Range, constant, values_of


class DesignKind(EngineKind):
    """The value of a constant at which a target is just met."""

    vary: str
    """The name of the constant to vary."""
    between: Range
    """The range in which to search, as [low, high]."""
    target: str
    """The name of the target that must be met."""

    def prepare(self, scope: Scope) -> DesignAnalysis:
        problems = Problems()
        with problems.under("vary"):
            varied = constant(self.vary, scope.names)
        if not problems:
            with problems.under("between"):
                between = values_of(varied, self.between, scope.names)
        if self.target not in scope.targets:
            message = f"no target is called {quoted(self.target)}. {suggest(self.target, scope.targets)}"
            problems.add(message, "target", code="unknown_name")
        problems.raise_any()
        return DesignAnalysis(varied, between, self.target)

    def section(self, result: DesignResult, analysis: DesignAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, varied=analysis.varied, target=self.target, terms=scope.terms)


def _describe(result: DesignResult, *, varied: Constant, target: str, terms: Terms) -> Iterator[Block]:
    if result.confirmed is not None and result.met != "throughout":
        row, side = target_row(result.confirmed), "up to" if result.met == "below" else "from"
        there = (
            f" On fresh samples, the result there is {row.value} ({row.interval})."
            if row.interval and result.confirmed.trust == Trust.ESTIMATED
            else ""
        )
        yield Text(f"{target} is met {side} {varied.name} = {result.text}.{there}")
    measure, limit, estimates = result.measure, result.scan[0].limit, [point.estimate for point in result.scan]
    if measure == "availability":
        measure, limit = "unavailability", 1 - limit
        estimates = [Estimate(1 - e.value, *(None if b is None else 1 - b for b in (e.high, e.low))) for e in estimates]
    at = [point.at for point in result.scan]
    limits = {target: limit} if len({point.limit for point in result.scan}) == 1 else {}
    mark = None if result.value is None else (result.value, result.text or "")
    yield Plot(
        f"{terms.heading(measure)} against {varied.name}",
        curve_chart(along=varied, at=at, estimates=estimates, measure=measure, limits=limits, terms=terms, mark=mark),
    )
    if len(at) < 20:
        rows = [
            (varied.in_unit(point.at), *scaled_cells(e, terms.scale(measure)), VERDICT_WORDS[point.verdict])
            for point, e in zip(result.scan, estimates, strict=True)
        ]
        yield Table("The scan", (varied.label, terms.heading(measure), "95 % interval", "Verdict"), rows)
