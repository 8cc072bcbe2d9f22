"""The kind ``sensitivity``."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from reliab.errors import AnalysisError, InputError, quoted, suggest
from reliab.progress import advance
from reliab.quantities import Estimate, Notice, Probability, Result, Trust
from reliab.quantities.wording import interval_text
from reliab.report import RED, Block, Plot, Table
from reliab.risk.dependence.joint_tree import DependentTreeResult
from reliab.risk.sensitivity import STEP, SensitivityResult, Slope, SlopeSample, elasticity, ranked
from reliab.risk.trial import estimate_of
from reliab.risk.uncertainty.propagation import Measure
from reliab.study.kind import Run, Scope, Task
from reliab.study.kinds.risk.curves import draw_tornado
from reliab.study.kinds.risk.parameters import Parameter, written_parameters
from reliab.study.kinds.risk.varied import OfAnalysis
from reliab.study.part import Part
from reliab.study.plan import Plan
from reliab.study.tasks import run_task
from reliab.trees import House, quantify

_MOST_FILE_EVENTS, _MOST_BARS, _MOST_ROWS = 40, 15, 60


class SensitivityKind(OfAnalysis):
    """The elasticity of another analysis' result to every number that it rests on."""

    measure: Measure | None = None
    parameters: list[str] | None = None

    def prepare(self, scope: Scope) -> Task:
        measure = self.chosen_measure(scope, self.measure)
        if self.task(scope).check is not None:
            raise InputError(f"{quoted(self.of)} runs another analysis many times. Name that one.", "of")

        def check(plan: Plan) -> None:
            known = [own.name for own in (*written_parameters(plan, self.of), *self._file_events(plan))]
            for index, name in enumerate(self.parameters or ()):
                if name not in known:
                    message = f"{quoted(self.of)} rests on no number called {quoted(name)}. {suggest(name, known)}"
                    raise InputError(message, "parameters", index)

        return Task(run=partial(self._run, measure=measure), check=check, describe=_describe)

    def _file_events(self, plan: Plan) -> list[Parameter]:
        if plan.kinds[self.of].kind != "fault_tree":
            return []
        linked = plan.scope.tasks[self.of].subject
        events = [
            name for name in linked.tree.reached() if not isinstance(linked.tree.events.get(name, House()), House)
        ]
        from_files = [n for n in events if n in linked.tree.imported or not isinstance(linked.origin("", n)[0], str)]
        return [Parameter(("analyses", self.of, "events", name)) for name in from_files]

    def _run(self, run: Run, measure: str) -> SensitivityResult:
        plan, result, events = run.plan, run.results[self.of], self._file_events(run.plan)
        if not estimate_of(result, measure).value:
            raise AnalysisError(f"The {measure} of {quoted(self.of)} is 0, so it has no elasticity.")
        notes = ["An elasticity holds for small changes of one number, with all others fixed."]
        if self.parameters is None and len(events) > _MOST_FILE_EVENTS:
            linked = plan.scope.tasks[self.of].subject
            tree = linked.with_results(run.results)
            measures = quantify(tree, mission_time_h=linked.mission_time_h, importance=True).importance or {}
            events.sort(key=lambda own: -abs(measures.get(str(own.path[-1]), {}).get("criticality") or 0))
            notes.append(f"Of {len(events):,} events from files, the {_MOST_FILE_EVENTS} most critical are listed.")
            del events[_MOST_FILE_EVENTS:]
        wanted = [*written_parameters(plan, self.of), *events]
        wanted = [own for own in wanted if self.parameters is None or own.name in self.parameters]
        chain, found, kinks, rough = _Chain(run, self.of, measure, len(wanted)), {}, [], []
        for done, parameter in enumerate(wanted):
            advance(done, len(wanted), "parameters")
            if (outcome := chain.elasticity(parameter)) is not None:
                found[parameter.name], has_kink = outcome
                kinks += [parameter.name] * has_kink
                if any(parameter.acts_on(plan, name) for name in chain.simulated):
                    found[parameter.name] = Estimate(outcome[0].value)
                    rough.append(parameter.name)
        warnings = [
            Notice("simulated_slope", f"These act on a simulation, and have no error bound: {', '.join(rough)}.")
        ] * bool(rough)
        if kinks:
            message = f"The result has a kink or a jump in {', '.join(kinks)}. The interval spans both sides."
            warnings.append(Notice("not_smooth", message))
        return SensitivityResult(
            trust=Trust.worst(Trust.APPROXIMATE if rough else Trust.ESTIMATED, result.trust),
            warnings=tuple(warnings),
            assumptions=tuple(notes),
            measure=measure,
            elasticities=ranked(found),
            calls=sum(sample.calls for sample in chain.samples.values()),
        )


class _Chain:
    """Carries a small change of one number to the result. A limit state moves by its slope, and is not solved again."""

    def __init__(self, run: Run, of: str, measure: str, count: int) -> None:
        self.run, self.of, self.measure, self.count = run, of, measure, count
        self.part, self.results, tasks = Part.of(run.plan, of), run.results, run.plan.scope.tasks
        self.samples: dict[str, SlopeSample] = {}
        top = run.results[of]
        if any(isinstance(own, DependentTreeResult) for own in (getattr(top, "phases", None) or {}).values()):
            raise InputError("this tree has both phases and dependent limit states. Give it one phase.", "of")
        self.joint = (
            [tasks[of].subject.links[e] for e in top.dependent_events] if isinstance(top, DependentTreeResult) else []
        )
        leaves = [
            name for name in run.plan.under(of) if not tasks[name].hazard and not any(run.plan.kinds[name].links())
        ]
        self.simulated = [name for name in leaves if run.results[name].trust == Trust.ESTIMATED]

    def _slopes(self, parameter: Parameter, plan: Plan, step: float) -> dict[str, Slope]:
        """Of each limit state that the number acts on; of the dependent ones together, under the tree's name."""
        base, tasks, slopes = self.run.plan, plan.scope.tasks, {}
        acted_on = [name for name, task in tasks.items() if task.hazard and parameter.acts_on(base, name)]
        if parameter.path[0] == "analyses" and parameter.path[2:] == ("demands",):
            return {}
        for name in dict.fromkeys(self.of if name in self.joint else name for name in acted_on):
            result: Any = self.results[name]
            hazard = base.scope.tasks[name].hazard
            if hazard and not (result.coordinates and 0 < result.probability.value < 1):
                continue
            if name not in self.samples and hazard:
                self.samples[name] = SlopeSample.of_limit_state(hazard, result, self.count, self.run.rng)
            elif name not in self.samples:
                self.samples[name] = SlopeSample.of_tree(result, self.measure, self.count, self.run.rng)
            members = [name] if hazard else self.joint
            moved: list[Any] = [tasks[own].hazard for own in members]
            slopes[name] = self.samples[name].slope(
                moved, step, [k for k, own in enumerate(members) if own in acted_on]
            )
        return slopes

    def _difference(self, parameter: Parameter, plan: Plan, step: float, slopes: dict[str, float]) -> float:
        results: dict[str, Result] = {}
        changed = set()
        for name, task in plan.scope.tasks.items():
            before: Any = self.results[name]
            results[name] = before
            if parameter.acts_on(self.run.plan, name) or any(
                link.analysis in changed for link in plan.kinds[name].links()
            ):
                changed.add(name)
                if task.hazard is not None:
                    value = min(before.probability.value * math.exp(slopes.get(name, 0.0) * step), 1.0)
                    moved = Probability.exact(value, basis=before.probability.basis, given=before.probability.given)
                    demands = task.hazard.demands_per_h
                    results[name] = replace(
                        before, probability=moved, rate=None if demands is None else moved.at(demands)
                    )
                else:
                    edit = partial(parameter.edit, step) if parameter.quantity is None and name == self.of else None
                    results[name] = run_task(plan, name, self.run.seed, results, kept=before, edit=edit)
        after, start = (estimate_of(own[self.of], self.measure).value for own in (results, self.results))
        joint = slopes.get(self.of, 0.0) if self.joint else 0.0
        return math.log(max(after, 1e-300) / start) / step + joint

    def elasticity(self, parameter: Parameter) -> tuple[Estimate, bool] | None:
        """None for a number that cannot move, such as a count."""
        differences, error, slopes = [], 0.0, None
        for step in (STEP, -STEP):
            with suppress(InputError):
                plan = parameter.moved(self.part, step).plan()
                is_first, slopes = slopes is None, self._slopes(parameter, plan, step) if slopes is None else slopes
                central = {name: slope.value for name, slope in slopes.items()}
                differences.append(self._difference(parameter, plan, step, central))
                for name, slope in slopes.items() if is_first else ():
                    shifted = self._difference(parameter, plan, step, central | {name: slope.value + slope.error})
                    error += abs(shifted - differences[-1])
        return elasticity(differences, error) if differences else None


def _describe(result: SensitivityResult) -> Iterator[Block]:
    acting = [(name, own) for name, own in result.elasticities.items() if abs(own.value) > 1e-9]
    if bars := dict(acting[:_MOST_BARS]):
        title = f"Elasticity: the change of the {result.measure.replace('_', ' ')} in %, for 1 % more of each number"
        yield Plot(
            title, partial(draw_tornado, bars=bars, label="Elasticity", rising=RED), (7.0, 0.9 + 0.24 * len(bars))
        )
    rows = [(name, own.value, interval_text(own.low, own.high)) for name, own in result.elasticities.items()]
    title = f"Elasticities ({min(len(rows), _MOST_ROWS)} of {len(rows):,})"
    yield Table(title, ("Number", "Elasticity", "Interval"), rows[:_MOST_ROWS])
