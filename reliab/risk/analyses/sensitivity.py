"""The elasticity of another analysis' result to every number that it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass

from reliab.errors import AnalysisError, InputError, quoted, suggest
from reliab.progress import advance
from reliab.quantities import Estimate, Notice, Trust
from reliab.risk.analyses.slopes import Slopes
from reliab.risk.analyses.trees import FaultTreeAnalysis
from reliab.risk.analyses.varying import VaryingAnalysis
from reliab.risk.model.analysis import Context
from reliab.risk.model.graph import Model
from reliab.risk.model.values import Parameter
from reliab.risk.sensitivity import SensitivityResult, ranked
from reliab.risk.trial import estimate_of
from reliab.trees import quantify

_MOST_FILE_EVENTS = 40


@dataclass(frozen=True)
class SensitivityAnalysis(VaryingAnalysis):
    """`chosen` names the parameters that are wanted. None stands for all."""

    of: str
    measure: str
    chosen: Sequence[str] | None

    @property
    def links(self) -> tuple[str, ...]:
        return (self.of,)

    def _file_events(self, model: Model) -> list[Parameter]:
        analysis = model.analyses[self.of]
        return analysis.file_events() if isinstance(analysis, FaultTreeAnalysis) else []

    def check(self, model: Model, name: str) -> None:
        if not self.chosen:
            return
        known = [parameter.name for parameter in (*model.parameters(self.of), *self._file_events(model))]
        for index, wanted in enumerate(self.chosen):
            if wanted not in known:
                message = f"{quoted(self.of)} rests on no number called {quoted(wanted)}. {suggest(wanted, known)}"
                raise InputError(message, "parameters", index)

    def _most_critical(self, events: list[Parameter], context: Context) -> list[Parameter]:
        analysis = context.solved[self.of].analysis
        assert isinstance(analysis, FaultTreeAnalysis)
        tree, question = analysis.asked(next(iter(analysis.phases)), context)
        measures = quantify(tree, mission_time_h=question.mission_time_h, importance=True).importance or {}
        key = "elasticity" if tree.is_dynamic else "criticality"
        order = sorted(events, key=lambda event: -abs(measures.get(str(event.path[-1]), {}).get(key) or 0))
        return order[:_MOST_FILE_EVENTS]

    def run(self, context: Context) -> SensitivityResult:
        result, events = context.results[self.of], self._file_events(context.model)
        if not estimate_of(result, self.measure).value:
            raise AnalysisError(f"The {self.measure} of {quoted(self.of)} is 0, so it has no elasticity.")
        notes = ["An elasticity holds for small changes of one number, with all others fixed."]
        if self.chosen is None and len(events) > _MOST_FILE_EVENTS:
            notes.append(f"Of {len(events):,} events from files, the {_MOST_FILE_EVENTS} most critical are listed.")
            events = self._most_critical(events, context)
        wanted = [*context.model.parameters(self.of), *events]
        wanted = [parameter for parameter in wanted if self.chosen is None or parameter.name in self.chosen]
        slopes, elasticities, kinks, rough = Slopes(context, self.of, self.measure, len(wanted)), {}, [], []
        for done, parameter in enumerate(wanted):
            advance(done, len(wanted), "parameters")
            if (outcome := slopes.elasticity(parameter)) is not None:
                elasticities[parameter.name], has_kink = outcome
                kinks += [parameter.name] * has_kink
                if slopes.acts_on_a_simulation(parameter):
                    elasticities[parameter.name] = Estimate(outcome[0].value)
                    rough.append(parameter.name)
        warnings = []
        if rough:
            message = f"These act on a simulation, and have no error bound: {', '.join(rough)}."
            warnings.append(Notice("simulated_slope", message))
        if kinks:
            message = f"The result has a kink or a jump in {', '.join(kinks)}. The interval spans both sides."
            warnings.append(Notice("not_smooth", message))
        return SensitivityResult(
            trust=Trust.worst(Trust.APPROXIMATE if rough else Trust.ESTIMATED, result.trust),
            warnings=tuple(warnings),
            assumptions=tuple(notes),
            measure=self.measure,
            elasticities=ranked(elasticities),
            calls=sum(sample.calls for sample in slopes.samples.values()),
        )
