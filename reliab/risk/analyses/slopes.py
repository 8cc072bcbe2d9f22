"""Carries a small change of one number through a model. A limit state moves by its slope, and is not solved again."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from reliab.errors import InputError, quoted
from reliab.keys.names import Usage
from reliab.quantities import Estimate, Probability, Result, Trust
from reliab.quantities.result import estimates_of
from reliab.risk.analyses.trees import TreeAnalysis
from reliab.risk.first_passage import FirstPassageAnalysis
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.risk.model.analysis import Context, Solved
from reliab.risk.model.graph import Model
from reliab.risk.model.value_links import values_of
from reliab.risk.model.values import Parameter
from reliab.risk.sensitivity import STEP, Slope, SlopeSample, elasticity
from reliab.risk.trial import estimate_of
from reliab.solvers import LimitStateResult

# The sampled analysis, and the measure of it that has the slope.
_Place = tuple[str, str]

# Two samples of paths differ by their noise, however near their parameters are. A long step rises above it.
_STEP_ON_PATHS = 0.05


class Slopes:
    """The elasticities of one measure of the analysis `of`. `count` parameters will be asked for."""

    def __init__(self, context: Context, of: str, measure: str, count: int) -> None:
        self.model, self.solved = context.model.only(of), context.solved
        self.of, self.measure, self.count, self.rng = of, measure, count, context.rng
        self.options = replace(context.options, measures_only=True, values_only=True)
        self.samples: dict[_Place, SlopeSample] = {}
        self.needed = self._needed()
        for name in self.needed:
            if len(self.solved[name].joint) > 1:
                message = f"{quoted(name)} has both phases and dependent limit states. Give it one phase."
                raise InputError(message, "of")
        self.simulated = [name for name in self.needed if self._is_simulated(name)]

    def _joint_members(self, name: str) -> list[str]:
        """The limit states that this analysis solves jointly."""
        analysis, members = self.solved[name].analysis, []
        for phase, joint in self.solved[name].joint.items():
            assert isinstance(analysis, TreeAnalysis)
            members += [analysis.phases[phase].logic.links[event].analysis for event in joint.hazards]
        return members

    def _needed(self) -> list[str]:
        """The analyses whose results move the measure, in the order of running."""
        needed = {self.of}
        for name, node in reversed(list(self.model.nodes.items())):
            if name in needed:
                read = {*node.analysis.links, *self.solved[name].read.analyses}.difference(self._joint_members(name))
                needed.update(read, (link.analysis for link in node.usage.values))
        return [name for name in self.model.nodes if name in needed]

    def _is_simulated(self, name: str) -> bool:
        node, solved = self.model.nodes[name], self.solved[name]
        is_sampled = solved.result.trust == Trust.ESTIMATED and not isinstance(node.analysis, LimitStateAnalysis)
        if isinstance(node.analysis, FirstPassageAnalysis):
            return is_sampled
        return is_sampled and not node.analysis.inherits_from_links and not solved.result.corners

    def acts_on_a_simulation(self, parameter: Parameter) -> bool:
        under = (self.model.nodes[name] for name in self.model.under(*self.simulated))
        return any(node.holds(parameter.path) for node in under)

    def elasticity(self, parameter: Parameter) -> tuple[Estimate, bool] | None:
        """The elasticity, and whether the result has a kink there. It is None for a number that cannot move."""
        differences, error, slopes = [], 0.0, dict[_Place, Slope]()
        in_time = (name for name in self.simulated if isinstance(self.model.analyses[name], FirstPassageAnalysis))
        is_on_paths = any(self.model.nodes[name].holds(parameter.path) for name in self.model.under(*in_time))
        for step in (_STEP_ON_PATHS, -_STEP_ON_PATHS) if is_on_paths else (STEP, -STEP):
            with suppress(InputError):
                model = self.model.with_values(parameter.moved(step))
                differences.append(self._difference(model, parameter, step, slopes))
                for place, slope in list(slopes.items()) if len(differences) == 1 else ():
                    shifted = slopes | {place: replace(slope, value=slope.value + slope.error)}
                    error += abs(self._difference(model, parameter, step, shifted) - differences[0])
        if differences and is_on_paths:  # the two sides of a long step differ without any kink
            return Estimate(sum(differences) / len(differences)), False
        return elasticity(differences, error) if differences else None

    def _difference(self, model: Model, parameter: Parameter, step: float, slopes: dict[_Place, Slope]) -> float:
        """The slopes that are missing are added to `slopes`."""
        solved, changed = dict(self.solved), set[str]()
        for name in self.needed:
            node, before = model.nodes[name], self.solved[name]
            if not node.holds(parameter.path) and changed.isdisjoint(node.needs):
                continue
            changed.add(name)
            members = [name] if isinstance(node.analysis, LimitStateAnalysis) else self._joint_members(name)
            if acted_on := self._acted_on(members, parameter, changed):
                self._find_slopes(name, _hazards(model, members, solved), step, acted_on, slopes)
            factors = {m: math.exp(slope.value * step) for (owner, m), slope in slopes.items() if owner == name}
            if members == [name]:
                [hazard] = _hazards(model, members, solved)
                solved[name] = replace(before, result=_moved(before.result, hazard, factors.get("probability", 1.0)))
            else:
                after = model.solve(name, solved, self.options, before.joint)
                solved[name] = replace(after, result=_scaled(after.result, factors))
        end, start = (estimate_of(one[self.of].result, self.measure).value for one in (solved, self.solved))
        return math.log(max(end, 1e-300) / start) / step

    def _acted_on(self, hazards: list[str], parameter: Parameter, changed: set[str]) -> list[int]:
        """The places of the limit states that can have moved. A change of their joint law moves them all."""
        inputs = self.model.inputs
        usage = inputs.closed(Usage().add(self.model.nodes[name].usage for name in hazards))
        if parameter.path[:2] in inputs.places(usage.inputs) or any(link.analysis in changed for link in usage.values):
            return list(range(len(hazards)))
        places = (("analyses", name) for name in hazards)
        return [k for k, place in enumerate(places) if parameter.path[:2] == place and parameter.path[2] != "demands"]

    def _find_slopes(
        self, name: str, moved: list[LimitStateAnalysis], step: float, acted_on: list[int], slopes: dict[_Place, Slope]
    ) -> None:
        before = self.solved[name]
        for measure in self._sampled_measures(name):
            if (place := (name, measure)) in slopes:
                continue
            if place not in self.samples and before.joint:
                [joint] = before.joint.values()
                self.samples[place] = SlopeSample.of_tree(joint, measure, self.count, self.rng)
            elif place not in self.samples:
                assert isinstance(before.analysis, LimitStateAnalysis)
                assert isinstance(before.result, LimitStateResult)
                self.samples[place] = SlopeSample.of_limit_state(before.analysis, before.result, self.count, self.rng)
            slopes[place] = self.samples[place].slope(moved, step, acted_on)

    def _sampled_measures(self, name: str) -> list[str]:
        result = self.solved[name].result
        if isinstance(result, LimitStateResult):
            return ["probability"] if result.coordinates and 0 < result.probability.value < 1 else []
        if name == self.of:
            return [self.measure]
        linked = {link.field for n in self.needed for link in self.model.nodes[n].usage.values if link.analysis == name}
        is_read = any(name in self.model.nodes[other].analysis.links for other in self.needed)
        return [m for m, estimate in estimates_of(result).items() if estimate.value and (is_read or m in linked)]


def _hazards(model: Model, names: list[str], solved: Mapping[str, Solved]) -> list[LimitStateAnalysis]:
    """At the values of the model, and over one joint law."""
    links = (link for name in names for link in model.nodes[name].usage.values)
    linked, hazards = values_of(links, lambda source: solved[source].result), []
    for name in names:
        hazard = model.prepared(name, linked)
        assert isinstance(hazard, LimitStateAnalysis)
        hazards.append(replace(hazard, inputs=model.joint_law(names, linked)) if len(names) > 1 else hazard)
    return hazards


def _moved(result: Result, hazard: LimitStateAnalysis, factor: float) -> Result:
    assert isinstance(result, LimitStateResult)
    before, demands = result.probability, hazard.demands_per_h
    moved = Probability.exact(min(before.value * factor, 1.0), basis=before.basis, given=before.given)
    return replace(result, probability=moved, rate=None if demands is None else moved.at(demands), reservations=())


def _scaled(result: Result, factors: Mapping[str, float]) -> Result:
    measures: dict[str, Any] = {
        name: replace(estimate, value=(value := estimate.value * factors[name]), low=value, high=value)
        for name, estimate in estimates_of(result).items()
        if name in factors
    }
    return replace(result, **measures)
