"""One analysis of a model, with all that it rests on, as a function of some constants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab.errors import AnalysisError, InputError
from reliab.quantities import Estimate, Result, Trust
from reliab.quantities.result import estimates_of
from reliab.risk.model.analysis import RunOptions, Solved
from reliab.risk.model.values import Constant
from reliab.risk.trial import Trial, calls_of
from reliab.safety import Judgement
from reliab.trees.expressions import Evaluator

if TYPE_CHECKING:
    from reliab.risk.model.analysis import Regions
    from reliab.risk.model.graph import Model


@dataclass(frozen=True, kw_only=True)
class TrialResult(Result):
    """What is kept of one run of a variation. It is small, since workers send it back."""

    rate: Estimate | None = None
    probability: Estimate | None = None
    probability_mean: Estimate | None = None
    unavailability: Estimate | None = None
    availability: Estimate | None = None
    continuity: Estimate | None = None
    judgements: Mapping[str, Judgement] = field(default_factory=dict)
    regions: Mapping[str, Regions] = field(default_factory=dict)
    calls: int = 0

    @classmethod
    def of(cls, result: Result, **further: Any) -> TrialResult:
        fields: dict[str, Any] = estimates_of(result) | further
        return cls(
            trust=result.trust,
            hardware_limits=result.hardware_limits,
            reservations=tuple(replace(r, worse=r.worse and cls.of(r.worse)) for r in result.reservations),
            **fields,
        )


class _Unmoved(dict[str, Solved]):
    """Exact results that no varied constant moves. Each process computes its own."""

    def __reduce__(self) -> tuple[type[_Unmoved], tuple[()]]:
        return _Unmoved, ()


@dataclass(frozen=True)
class Variation:
    """Called with the SI value of each constant in `varied`, and a `Trial`. It pickles, so workers can run it."""

    model: Model
    analysis: str
    varied: Sequence[Constant] = ()
    draws_deviates: bool = False
    _unmoved: _Unmoved = field(default_factory=_Unmoved, init=False, repr=False, compare=False)

    def at(self, values: Sequence[float]) -> Model:
        changes = (constant.at(value) for constant, value in zip(self.varied, values, strict=True))
        return self.model.with_values({path: value for change in changes for path, value in change.items()})

    def check(self, values: Sequence[float]) -> None:
        """Refuse values that an analysis or a target does not take, as far as that shows before a run."""
        model = self.at(values)
        with self._explaining(values):
            for name, node in model.nodes.items():
                if not node.usage.values:
                    model.prepared(name)
            for name, requirement in model.requirements.items():
                if not requirement.usage.values:
                    model.target(name)

    def __call__(self, *arguments: Any) -> TrialResult:
        values, trial = arguments[:-1], arguments[-1]
        assert isinstance(trial, Trial)
        seed, deviates = trial.rng.integers(2**63, size=2).tolist()
        nearby = [result.regions for result in trial.earlier if isinstance(result, TrialResult)]
        options = RunOptions(
            seed=seed,
            precision=trial.precision,
            earlier={name: tuple(one[name] for one in nearby if name in one) for name in set().union(*nearby)},
            measures_only=True,
            deviates=Evaluator(0.0, np.random.default_rng(deviates)) if self.draws_deviates else None,
        )
        with self._explaining(values):
            model = self.at(values)
            solved = model.run(options, known=dict(self._unmoved))
            judgements = {name: model.judge(name, solved) for name in model.requirements}
        self._keep_unmoved(solved)
        result, results = solved[self.analysis].result, [one.result for one in solved.values()]
        doubted = [other for other in results if other is not result and other.trust == Trust.UNRELIABLE]
        return TrialResult.of(
            result,
            warnings=tuple(warning for one in (result, *doubted) for warning in one.warnings),
            judgements=judgements,
            regions={name: regions for name, one in solved.items() if (regions := one.analysis.regions(one))},
            calls=calls_of(results),
        )

    def _keep_unmoved(self, solved: Mapping[str, Solved]) -> None:
        for name, node in self.model.nodes.items():
            result = solved[name].result
            if (
                result.trust == Trust.EXACT
                and not calls_of([result])
                and not any(node.may_hold(("inputs", constant.name)) for constant in self.varied)
                and not (self.draws_deviates and node.analysis.has_deviates)
                and all(needed in self._unmoved for needed in node.needs)
            ):
                self._unmoved.setdefault(name, solved[name])

    @contextmanager
    def _explaining(self, values: Sequence[float]) -> Iterator[None]:
        """An error says at which values it arose."""
        try:
            yield
        except (InputError, AnalysisError) as error:
            if not values:
                raise
            pairs = zip(self.varied, values, strict=True)
            place = ", ".join(f"{constant.name} = {constant.text(value)}" for constant, value in pairs)
            if isinstance(error, AnalysisError):
                raise type(error)(f"with {place}, {error}") from error
            problem = error.problems[0]
            message = f"with {place}, {'.'.join(map(str, problem.path))} is refused: {problem.message}"
            raise InputError(message, code=problem.code) from None
