"""The kind ``sensitivity``."""

from collections.abc import Iterator

from reliab.errors import InputError, quoted
from reliab.quantities.wording import interval_text
from reliab.report import RED, Block, Table
from reliab.report.charts import Bars
from reliab.report.terms import Terms
from reliab.risk.analyses.sensitivity import SensitivityAnalysis
from reliab.risk.sensitivity import SensitivityResult
from reliab.risk.uncertainty.result import SampledMeasure
from reliab.study.kind import Scope
from reliab.study.kinds.risk.varied import OfAnalysis

_MOST_BARS, _MOST_ROWS = 15, 60


class SensitivityKind(OfAnalysis):
    """The elasticity of another analysis' result to every number that it rests on."""

    measure: SampledMeasure | None = None
    """The field of the result to follow. By default it is the first of these that the analysis gives."""
    parameters: list[str] | None = None
    """The names of the parameters to rank. By default all are ranked."""

    def prepare(self, scope: Scope) -> SensitivityAnalysis:
        measure = self.chosen_measure(scope, self.measure)
        if self.analysis(scope).varies_others:
            raise InputError(f"{quoted(self.of)} runs another analysis many times. Name that one.", "of")
        return SensitivityAnalysis(self.of, measure, self.parameters)

    def section(self, result: SensitivityResult, analysis: SensitivityAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, scope.terms)


def _describe(result: SensitivityResult, terms: Terms) -> Iterator[Block]:
    acting = [(name, own.value) for name, own in result.elasticities.items() if abs(own.value) > 1e-9]
    if bars := dict(acting[:_MOST_BARS]):
        title = f"Elasticity: the change of the {terms.name(result.measure)} in %, for 1 % more of each number"
        yield Bars(bars, "Elasticity", RED).plot(title)
    rows = [(name, own.value, interval_text(own.low, own.high)) for name, own in result.elasticities.items()]
    title = f"Elasticities ({min(len(rows), _MOST_ROWS)} of {len(rows):,})"
    yield Table(title, ("Number", "Elasticity", "Interval"), rows[:_MOST_ROWS])
