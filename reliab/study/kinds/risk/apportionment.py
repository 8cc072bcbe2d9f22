"""The kind ``apportionment``."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated

from pydantic import Field

from reliab.errors import InputError, quoted
from reliab.keys import Measure
from reliab.quantities import Estimate, Trust
from reliab.quantities.wording import number_text
from reliab.report import Block, Plot, Table, Text
from reliab.report.rows import VERDICT_WORDS
from reliab.risk.apportionment import ApportionmentResult, apportion, own_events
from reliab.safety import Verdict
from reliab.study.kind import Run, Scope, Task
from reliab.study.kinds.fault_tree.links import LinkedTree
from reliab.study.kinds.risk.curves import draw_tornado
from reliab.study.kinds.risk.varied import OfAnalysis


class ApportionmentKind(OfAnalysis):
    """A tolerable hazard rate, shared among the branches of a fault tree."""

    thr: Annotated[float, Measure("/h", above=0)]
    weights: Annotated[dict[str, Annotated[float, Measure(above=0)]], Field(min_length=1)]

    def prepare(self, scope: Scope) -> Task:
        task = self.task(scope)
        if not isinstance(linked := task.subject, LinkedTree) or task.feeds != "logic" or "rate" not in task.gives:
            raise InputError(f"{quoted(self.of)} is no fault tree with a rate and one phase. Name one that is.", "of")
        if linked.demands_per_h is not None:
            message = f"{quoted(self.of)} is judged per demand, so its branches have no rates to share."
            raise InputError(f"{message} Write the demands as an event with a frequency.", "of")
        own_events(linked.tree, self.weights)

        def run(run: Run) -> ApportionmentResult:
            tree = linked.with_results(run.results, continued=True)
            result = apportion(tree, self.thr, self.weights, mission_time_h=linked.mission_time_h)
            result = linked.resting_on(result, run.results)
            if result.trust in (Trust.APPROXIMATE, Trust.UNRELIABLE):
                shares = {name: replace(own, verdict=Verdict.UNDECIDED) for name, own in result.shares.items()}
                return replace(result, shares=shares)
            return result

        return Task(run=run, describe=_describe)


def _describe(result: ApportionmentResult) -> Iterator[Block]:
    yield Text(
        f"With every branch at its share, the exact tree gives {number_text(result.checked_per_h)} /h, against the THR "
        f"of {number_text(result.thr_per_h)} /h. Without the branches it gives {number_text(result.rest_per_h)} /h."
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
    if bars := {name: Estimate(own.rate.value / own.thr_per_h) for name, own in result.shares.items() if own.thr_per_h}:
        draw = partial(draw_tornado, bars=bars, label="Rate over share")
        yield Plot("How much of its share each branch uses", draw, (7.0, 0.9 + 0.24 * len(bars)))
