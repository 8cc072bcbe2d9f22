"""Analyses that run others again at other constants: a design limit, and a sweep."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from decimal import Context as Rounding
from typing import ClassVar

from reliab.errors import InputError, quoted, under
from reliab.quantities import Result
from reliab.quantities.wording import number_text
from reliab.risk.design_limit import DesignResult, find_limit
from reliab.risk.model.analysis import Analysis, Context
from reliab.risk.model.graph import Model
from reliab.risk.model.values import Constant
from reliab.risk.model.variation import TrialResult, Variation
from reliab.risk.sweeps import SweepResult, sweep
from reliab.safety import Judgement


class VaryingAnalysis(Analysis):
    """Each of its runs carries the doubts of the analyses in it."""

    inherits_from_links: ClassVar[bool] = True
    varies_others: ClassVar[bool] = True


def _require_dependence(part: Model, constant: Constant, subject: str) -> None:
    is_used = any(node.may_hold(("inputs", constant.name)) for node in part.nodes.values())
    if not is_used and not any(constant.name in target.usage.inputs for target in part.requirements.values()):
        raise InputError(f"{subject} does not depend on {quoted(constant.name)}. Vary a constant that it uses.")


@dataclass(frozen=True)
class DesignAnalysis(VaryingAnalysis):
    """`between` holds two values of the constant, in SI units."""

    varied: Constant
    between: Sequence[float]
    target: str

    @property
    def targets(self) -> tuple[str, ...]:
        return (self.target,)

    @property
    def units(self) -> Mapping[str, str]:
        return {"value": self.varied.si_unit}

    def _variation(self, model: Model) -> Variation:
        of = model.requirements[self.target].of
        return Variation(model.only(of, [self.target]), of, [self.varied])

    def check(self, model: Model, name: str) -> None:
        variation = self._variation(model)
        with under("vary"):
            _require_dependence(variation.model, self.varied, f"the target {quoted(self.target)}")
        for index, value in enumerate(self.between):
            with under("between", index):
                variation.check([value])

    def _judgement(self, result: Result) -> Judgement:
        assert isinstance(result, TrialResult)
        return result.judgements[self.target]

    def run(self, context: Context) -> DesignResult:
        variation = self._variation(context.model.with_values(context.values))
        result = find_limit(variation, self.between, self._judgement, context.rng, self.varied.text)
        return replace(result, unit=self.varied.si_unit, text=self._safe_text(result))

    def _safe_text(self, result: DesignResult) -> str | None:
        """In the constant's own unit, rounded towards the side that meets the target."""
        if result.value is None or result.met == "throughout":
            return None if result.value is None else self.varied.text(result.value)
        rounding = Rounding(prec=4, rounding=ROUND_FLOOR if result.met == "below" else ROUND_CEILING)
        value = float(rounding.create_decimal(self.varied.in_unit(result.value)))
        return f"{number_text(value)} {self.varied.unit}".strip()


@dataclass(frozen=True, kw_only=True)
class StudySweepResult(SweepResult):
    """`units` are those of `values`, which are SI. `limits` holds the targets on the measure that do not move."""

    units: dict[str, str]
    limits: dict[str, float]


@dataclass(frozen=True)
class SweepAnalysis(VaryingAnalysis):
    """`axes` holds the SI values of each constant. `judged` names the targets of the analysis `of`.

    Without a `measure` it shows that of the first fixed target, or else `default_measure`.
    """

    of: str
    axes: Mapping[Constant, Sequence[float]]
    judged: tuple[str, ...]
    measure: str | None
    default_measure: str

    @property
    def links(self) -> tuple[str, ...]:
        return (self.of,)

    @property
    def targets(self) -> tuple[str, ...]:
        return self.judged

    def _variation(self, model: Model) -> Variation:
        return Variation(model.only(self.of, self.judged), self.of, list(self.axes))

    def check(self, model: Model, name: str) -> None:
        variation = self._variation(model)
        for constant in self.axes:
            with under("vary", constant.name):
                _require_dependence(variation.model, constant, quoted(self.of))
        with under("vary"):
            for corner in itertools.product(*((values[0], values[-1]) for values in self.axes.values())):
                variation.check(corner)

    def run(self, context: Context) -> StudySweepResult:
        model, ceilings = context.model.with_values(context.values), {}
        values = {constant.name: axis for constant, axis in self.axes.items()}
        for name in self.judged:
            usage, target = model.requirements[name].usage, model.central_target(name, context.solved)
            moves_with = usage.inputs.union(*(model.inputs_under(link.analysis) for link in usage.values))
            if moves_with.isdisjoint(values) and not target.confidence:
                ceilings[name] = target.ceiling
        measure = self.measure or [*(judged for judged, _ in ceilings.values()), self.default_measure][0]
        result = sweep(self._variation(model), values, measure=measure, rng=context.rng)
        return StudySweepResult(
            **vars(result),
            units={constant.name: constant.si_unit for constant in self.axes},
            limits={name: limit for name, (judged, limit) in ceilings.items() if judged == measure},
        )
