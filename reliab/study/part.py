"""One analysis of a study with all that it rests on, as a function of some constants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from reliab.errors import AnalysisError, InputError, KeyPath
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.units import parse_unit
from reliab.quantities.wording import number_text
from reliab.risk.dependence.joint_sample import JointSample
from reliab.risk.dependence.joint_tree import DependentTreeResult
from reliab.risk.trial import MEASURES, Trial, calls_of
from reliab.risk.uncertainty.deviates import with_deviates_drawn
from reliab.safety import Judgement, judge
from reliab.safety.targets import WORSE_CASES
from reliab.solvers import LimitStateResult
from reliab.study.document import Document
from reliab.study.plan import Plan, make_plan
from reliab.study.tasks import run_task

# What no measure needs.
_LEFT_OUT = {
    "fault_tree": {"cut_sets": False, "prime_implicants": False, "importance": False},
    "limit_state": {"cross_check": None},
}


@dataclass(frozen=True)
class Constant:
    """A constant of the study, with the unit in which it was written."""

    name: str
    unit: str

    @property
    def si_unit(self) -> str:
        return parse_unit(self.unit)[1].si_unit

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def written(self, si: float) -> str:
        return f"{float(si)!r} {self.si_unit}".strip()

    def in_unit(self, si: Any) -> Any:
        return si / float(parse_unit(self.unit)[0])

    def text(self, si: float) -> str:
        return f"{number_text(self.in_unit(si))} {self.unit}".strip()


@dataclass(frozen=True, kw_only=True)
class PartResult(Result):
    """What is kept of one run of a part. It pickles, which not every result does."""

    rate: Estimate | None
    probability: Estimate | None
    probability_mean: Estimate | None
    unavailability: Estimate | None
    availability: Estimate | None
    rate_if_continued: Estimate | None
    probability_mean_later: Estimate | None
    judgements: dict[str, Judgement]
    # Where each sampled analysis found its failures, for runs at nearby constants to start from.
    regions: dict[str, LimitStateResult | JointSample]
    calls: int


@dataclass(frozen=True)
class Part:
    """Called with the SI value of each constant in `varied`, and a `Trial`. It pickles, so workers can run it."""

    document: Document
    analysis: str
    allow_code: bool
    constants: Mapping[str, Any] = field(default_factory=dict)
    varied: Sequence[Constant] = ()
    draws_deviates: bool = False

    @classmethod
    def of(cls, plan: Plan, analysis: str, varied: Sequence[Constant] = (), targets: Sequence[str] = ()) -> "Part":
        written = {name: plan.keys.targets[name] for name in targets}
        needed = [*plan.under(analysis), *(own["matrix"] for own in written.values() if own.get("matrix"))]
        analyses = {name: plan.keys.analyses[name] | _LEFT_OUT.get(plan.kinds[name].kind, {}) for name in needed}
        document = replace(plan.document, data=plan.document.data | {"analyses": analyses, "targets": written})
        return cls(document, analysis, plan.scope.allow_code, plan.constants, tuple(varied))

    def plan(self, values: Sequence[float] = ()) -> Plan:
        constants = {own.name: own.written(value) for own, value in zip(self.varied, values, strict=True)}
        try:
            return make_plan(self.document, constants={**self.constants, **constants}, allow_code=self.allow_code)
        except InputError as error:
            raise self._refusal(error, values) from None

    def with_value(self, path: KeyPath, value: Any) -> "Part":
        """With another value at one place of the study."""
        return replace(self, document=replace(self.document, data=_replaced(self.document.data, path, value)))

    def _place(self, values: Sequence[float]) -> str:
        return ", ".join(f"{own.name} = {own.text(value)}" for own, value in zip(self.varied, values, strict=True))

    def _refusal(self, error: InputError, values: Sequence[float]) -> InputError:
        if not values:
            return error
        problem = error.problems[0]
        return InputError(
            f"with {self._place(values)}, {'.'.join(map(str, problem.path))} is refused: {problem.message}"
        )

    def __call__(self, *arguments: Any) -> PartResult:
        values, trial = arguments[:-1], arguments[-1]
        assert isinstance(trial, Trial)
        plan, (seed, deviates) = self.plan(values), trial.rng.integers(2**63, size=2).tolist()
        how = {
            "precision": trial.precision,
            "edit": partial(with_deviates_drawn, deviates) if self.draws_deviates else None,
        }
        earlier = [own.regions for own in trial.earlier if isinstance(own, PartResult)]
        results: dict[str, Result] = {}
        try:
            for name in plan.scope.tasks:
                near = tuple(own[name] for own in earlier if name in own)
                results[name] = run_task(plan, name, seed, results, earlier=near, **how)
            result = results[self.analysis]
            judgements = {name: judge(result, target, of=of) for name, (of, target) in plan.targets.items()}
        except InputError as error:
            raise self._refusal(error, values) from None
        except AnalysisError as error:
            raise type(error)(f"with {self._place(values)}, {error}" if values else str(error)) from error
        kept = (*MEASURES, *(name for name, _ in WORSE_CASES.values()))
        measures: dict[str, Any] = {name: getattr(result, name, None) for name in kept}
        doubted = [own for own in results.values() if own is not result and own.trust == Trust.UNRELIABLE]
        return PartResult(
            trust=result.trust,
            warnings=tuple(warning for own in (result, *doubted) for warning in own.warnings),
            judgements=judgements,
            regions={name: found for name, own in results.items() if (found := _regions(own))},
            calls=calls_of(results.values()),
            **measures,
        )


def _regions(result: Result) -> LimitStateResult | JointSample | None:
    if isinstance(result, LimitStateResult):
        return replace(result, failures=None, history=())
    return result.sample if isinstance(result, DependentTreeResult) else None


def _replaced(data: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    changed = data.copy()
    changed[path[0]] = _replaced(data[path[0]], path[1:], value)
    return changed
