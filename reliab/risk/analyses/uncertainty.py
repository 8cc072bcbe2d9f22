"""The law of another analysis' result under the uncertain parameters and the deviates that it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from reliab.errors import InputError, quoted, under
from reliab.inputs.law import Law
from reliab.quantities import Result
from reliab.risk.analyses.trees import FaultTreeAnalysis
from reliab.risk.analyses.varying import VaryingAnalysis
from reliab.risk.logic.offers import AsLogic
from reliab.risk.model.analysis import Context, RunOptions
from reliab.risk.model.graph import Model
from reliab.risk.model.values import Constant, Setting
from reliab.risk.model.variation import Variation
from reliab.risk.trial import Trial, calls_of, estimate_of
from reliab.risk.uncertainty.designs import Guide
from reliab.risk.uncertainty.deviates import is_one_pass, sample_in_one_pass
from reliab.risk.uncertainty.propagation import Method, propagate_from
from reliab.risk.uncertainty.result import SampledMeasure, UncertaintyResult
from reliab.risk.uncertainty.steady_tree import steady_tree
from reliab.safety import Target
from reliab.trees import FaultTreeResult
from reliab.trees.mission import Mission
from reliab.trees.quantification import Quantifier


@dataclass(frozen=True, kw_only=True)
class UncertaintyAnalysis(VaryingAnalysis):
    """`laws` holds every uncertain parameter of the study. `judged` names the targets of `of` and of this analysis."""

    draws_parameters: ClassVar[bool] = True

    of: str
    measure: SampledMeasure
    laws: Mapping[Constant, Law]
    judged: tuple[str, ...]
    samples: int | None
    quantiles: Sequence[float]
    method: Method

    @property
    def links(self) -> tuple[str, ...]:
        return (self.of,)

    @property
    def gives(self) -> frozenset[str]:
        return frozenset({self.measure})

    def at(self, setting: Setting) -> Self:
        laws = setting.names.uncertain
        return replace(self, laws={constant: laws.get(constant.name, law) for constant, law in self.laws.items()})

    def _with_deviates(self, model: Model) -> list[str]:
        return [name for name in model.under(self.of) if model.analyses[name].has_deviates]

    def check(self, model: Model, name: str) -> None:
        if not model.uncertain_under(self.of) and not self._with_deviates(model):
            message = f'{quoted(self.of)} rests on nothing uncertain. Give a law under inputs "uncertain: true".'
            raise InputError(message, "of")

    def _fixed_targets(self, model: Model) -> dict[str, Target]:
        """The targets on the measure whose limit is the same in every draw."""
        drawn = model.uncertain_under(self.of)
        usages = {name: model.requirements[name].usage for name in self.judged if name in model.requirements}
        fixed = (name for name, usage in usages.items() if not usage.values and usage.inputs.isdisjoint(drawn))
        return {name: target for name in fixed if (target := model.target(name)).ceiling[0] == self.measure}

    def run(self, context: Context) -> UncertaintyResult:
        model, point = context.model.with_values(context.values), context.results[self.of]
        estimate_of(point, self.measure)
        names = model.uncertain_under(self.of)
        laws = {constant: law for constant, law in self.laws.items() if constant.name in names}
        result = (None if laws else self._in_one_pass(context, point)) or self._by_runs(model, laws, context)
        targets = self._fixed_targets(model)
        return replace(
            result,
            point=point,
            targets={name: result.probability_met(target) for name, target in targets.items()},
            limits={name: target.ceiling[1] for name, target in targets.items()},
        )

    def _in_one_pass(self, context: Context, point: Result) -> UncertaintyResult | None:
        """All draws through one diagram, if all deviates lie in one tree that is solved exactly."""
        model, solved = context.model, context.solved[self.of]
        analysis, node = solved.analysis, model.nodes[self.of]
        if self.method != "auto" or not isinstance(analysis, FaultTreeAnalysis) or solved.joint:
            return None
        through_numbers = model.under(*analysis.links, *(link.analysis for link in node.usage.values))
        if not isinstance(analysis.offer, AsLogic) or any(model.analyses[n].has_deviates for n in through_numbers):
            return None
        if {"over_budget", "approximation"} & {warning.code for warning in point.warnings}:
            return None
        if not is_one_pass(tree := analysis.first.with_results(context.results), point, self.measure):
            return None
        assert isinstance(point, FaultTreeResult)
        return sample_in_one_pass(
            tree,
            point,
            self.measure,
            demands_per_h=analysis.question.demands_per_h,
            samples=self.samples,
            quantiles=self.quantiles,
            indices=True,
            rng=context.rng,
            max_nodes=analysis.question.max_nodes,
        )

    def _guide(
        self, variation: Variation, laws: Mapping[Constant, Law], start: Result, context: Context
    ) -> Guide | None:
        """A quick estimate, for a tree that samples nothing. With one or two parameters, a polynomial needs none."""
        tree = context.solved[self.of].analysis
        is_plain_tree = isinstance(tree, FaultTreeAnalysis) and len(tree.phases) == 1
        if not is_plain_tree or self.method != "auto" or len(laws) <= 2 or calls_of([start]):
            return None

        def probe(values: Sequence[float]) -> tuple[Mission, float | None]:
            solved = variation.at(values).run(RunOptions(seed=0, measures_only=True, values_only=True))
            analysis, results = solved[self.of].analysis, {name: one.result for name, one in solved.items()}
            assert isinstance(analysis, FaultTreeAnalysis)
            question = analysis.first.question(analysis.question, results)
            mission = Quantifier(analysis.structures).mission(analysis.first.with_results(results), question)
            return mission, question.judgements_per_h

        try:
            return steady_tree(probe, list(laws.values()), self.measure)
        except InputError:  # the draws will name the values that are refused
            return None

    def _by_runs(self, model: Model, laws: Mapping[Constant, Law], context: Context) -> UncertaintyResult:
        variation, has_deviates = Variation(model.only(self.of), self.of, list(laws)), bool(self._with_deviates(model))
        start = variation(*(law.mean for law in laws.values()), Trial(context.rng))
        try:
            with under("of"):
                return propagate_from(
                    start,
                    replace(variation, draws_deviates=True) if has_deviates else variation,
                    {constant.name: law for constant, law in laws.items()},
                    self.measure,
                    self.samples,
                    self.quantiles,
                    "direct" if has_deviates else self.method,
                    context.rng,
                    None if has_deviates else self._guide(variation, laws, start, context),
                )
        except InputError as error:
            advice = " Keep the uncertain parameter's law within what is allowed, with truncate." * bool(laws)
            raise InputError(replace(problem, message=problem.message + advice) for problem in error.problems) from None
