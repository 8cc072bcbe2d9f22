"""The kind ``apportionment``."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from reliab.errors import InputError, quoted
from reliab.keys import Measure
from reliab.keys.fields import AsNumber, Number
from reliab.report import Block, Table, Text
from reliab.report.charts import Bars
from reliab.report.rows import VERDICT_WORDS
from reliab.report.terms import Terms
from reliab.risk.analyses.trees import ApportionmentAnalysis, TreeAnalysis
from reliab.risk.apportionment import ApportionmentResult, own_events
from reliab.risk.logic.linked_tree import LinkedTree
from reliab.risk.logic.offers import AsLogic
from reliab.study.kind import Scope
from reliab.study.kinds.risk.varied import OfAnalysis
from reliab.study.written_values import written_rate_unit


class ApportionmentKind(OfAnalysis):
    """A tolerable hazard rate, shared among the branches of a fault tree."""

    thr: Annotated[Number, AsNumber(Measure("/h", above=0))]
    """The tolerable hazard rate of the top event."""
    weights: Annotated[dict[str, Annotated[float, Measure(above=0)]], Field(min_length=1)]
    """A weight for each branch, by the name of its gate or event. The shares stand in the ratio of the weights."""

    def prepare(self, scope: Scope) -> ApportionmentAnalysis:
        tree = self.analysis(scope)
        if not isinstance(tree, TreeAnalysis) or not isinstance(tree.offer, AsLogic) or "rate" not in tree.gives:
            raise InputError(f"{quoted(self.of)} is no fault tree with a rate and one phase. Name one that is.", "of")
        if tree.offer.demands is not None:
            message = f"{quoted(self.of)} is judged per demand, so its branches have no rates to share."
            raise InputError(f"{message} Write the demands as an event with a frequency.", "of")
        own_events(LinkedTree.of(tree.offer.logic).tree, self.weights)
        return ApportionmentAnalysis(self.of, self.thr.value, self.weights)

    def section(self, result: ApportionmentResult, analysis: ApportionmentAnalysis, scope: Scope) -> Iterator[Block]:
        return _describe(result, Terms(rate_unit=written_rate_unit(self.thr.expression, scope.names)))


def _describe(result: ApportionmentResult, terms: Terms) -> Iterator[Block]:
    checked, thr, rest = map(terms.rate_text, (result.checked_per_h, result.thr_per_h, result.rest_per_h))
    yield Text(
        f"With every branch at its share, the exact tree gives {checked}, against the THR of {thr}. "
        f"Without the branches it gives {rest}."
    )
    rows = [
        (
            name,
            own.weight,
            own.thr_per_h,
            f"SIL {own.sil}" if own.sil else "no SIL",
            own.rate.value,
            VERDICT_WORDS[own.verdict],
            own.factor,
        )
        for name, own in result.shares.items()
    ]
    yield Table("Shares", ("Branch", "Weight", "THR (/h)", "Band", "Rate (/h)", "Verdict", "Factor on its rates"), rows)
    if bars := {name: own.rate.value / own.thr_per_h for name, own in result.shares.items() if own.thr_per_h}:
        yield Bars(bars, "Rate over share").plot("How much of its share each branch uses")
