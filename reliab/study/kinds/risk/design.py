"""The kind ``design``."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial
from typing import Any

from reliab.errors import Problems, quoted, suggest, under
from reliab.quantities import Estimate, Trust
from reliab.quantities.wording import interval_text, number_text
from reliab.report import Block, Plot, Table, Text
from reliab.report.rows import VERDICT_WORDS, target_row
from reliab.risk.design_limit import DesignResult, find_limit
from reliab.study.kind import Kind, Run, Scope, Task
from reliab.study.kinds.risk.curves import draw_curve, measure_label
from reliab.study.kinds.risk.varied import Range, constant, require_dependence, values_of
from reliab.study.part import Constant, Part
from reliab.study.plan import Plan


class DesignKind(Kind):
    """The value of a constant at which a target is just met."""

    vary: str
    between: Range
    target: str

    def prepare(self, scope: Scope) -> Task:
        problems = Problems()
        with problems.under("vary"):
            varied = constant(self.vary, scope.names)
        if not problems:
            with problems.under("between"):
                between = values_of(varied, self.between, scope.names)
        if self.target not in scope.target_names:
            problems.add(
                f"no target is called {quoted(self.target)}. {suggest(self.target, scope.target_names)}", "target"
            )
        problems.raise_any()

        def part(plan: Plan) -> Part:
            return Part.of(plan, plan.targets[self.target][0], [varied], [self.target])

        def check(plan: Plan) -> None:
            with under("vary"):
                subject = f"the target {quoted(self.target)}"
                require_dependence(plan, plan.targets[self.target][0], [self.target], self.vary, subject)
            for index, value in enumerate(between):
                with under("between", index):
                    part(plan).plan([value])

        def judged(result: Any) -> Any:
            return result.judgements[self.target]

        def run(run: Run) -> DesignResult:
            result = find_limit(part(run.plan), between, judged, run.rng, varied.text)
            return replace(result, unit=varied.si_unit, text=_safe_text(result, varied))

        return Task(run=run, check=check, describe=partial(_describe, varied=varied, target=self.target))


def _safe_text(result: DesignResult, varied: Constant) -> str | None:
    """In the constant's own unit, rounded towards the side that meets the target."""
    if result.value is None or result.met == "throughout":
        return None if result.value is None else varied.text(result.value)
    rounding = Context(prec=4, rounding=ROUND_FLOOR if result.met == "below" else ROUND_CEILING)
    return f"{number_text(float(rounding.create_decimal(varied.in_unit(result.value))))} {varied.unit}".strip()


def _describe(result: DesignResult, *, varied: Constant, target: str) -> Iterator[Block]:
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
        f"{measure_label(measure)} against {varied.name}",
        partial(draw_curve, along=varied, at=at, estimates=estimates, measure=measure, limits=limits, mark=mark),
    )
    if len(at) < 20:
        rows = [
            (varied.in_unit(point.at), e.value, interval_text(e.low, e.high), VERDICT_WORDS[point.verdict])
            for point, e in zip(result.scan, estimates, strict=True)
        ]
        yield Table("The scan", (varied.label, measure_label(measure), "95 % interval", "Verdict"), rows)
