"""The analyses and the targets of a study, as a graph that can run at any values."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from reliab.errors import KeyPath, under
from reliab.inputs import Inputs
from reliab.keys.names import Usage
from reliab.progress import Listener, listening
from reliab.risk.model.analysis import Analysis, RunOptions, Solved
from reliab.risk.model.inheritance import Inheritance
from reliab.risk.model.linked_limits import judge_at_linked_limit
from reliab.risk.model.value_links import values_of
from reliab.risk.model.values import Parameter, Setting, Values
from reliab.safety import Judgement, Target, judge

if TYPE_CHECKING:
    from reliab.risk.dependence.joint_quantifier import JointSolution

_log = logging.getLogger("reliab")


class InputRecipe(Protocol):
    """Makes the inputs of a study at other values."""

    @property
    def uncertain(self) -> Collection[str]: ...

    def closed(self, usage: Usage) -> Usage:
        """With all that its inputs refer to."""

    def places(self, inputs: Collection[str]) -> set[KeyPath]:
        """The first two keys of the places whose values act on these inputs."""

    def parameters(self, inputs: Collection[str]) -> Iterator[Parameter]: ...

    def at(self, values: Values, needed: Collection[str]) -> Setting:
        """Only a fault in the `needed` inputs is an error."""


class AnalysisRecipe(Protocol):
    """Makes one analysis from its keys, at other values."""

    def parameters(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Iterator[Parameter]: ...

    def prepare(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Analysis: ...


class TargetRecipe(Protocol):
    def target(self, setting: Setting, analyses: Mapping[str, Analysis]) -> Target: ...


@dataclass(frozen=True)
class Node:
    """An analysis in its model. `needs` names the analyses that run before it.

    `usage` and `places` also hold what its inputs, and the analyses that it includes, refer to.
    """

    analysis: Analysis
    recipe: AnalysisRecipe
    usage: Usage
    places: frozenset[KeyPath]
    needs: tuple[str, ...]

    def holds(self, path: KeyPath) -> bool:
        """Whether the value at this place acts on it directly, and not through a result."""
        return path[:2] in self.places

    def may_hold(self, path: KeyPath) -> bool:
        return self.holds(path) or (self.analysis.reads_any_input and path[0] in ("inputs", "correlation", "copulas"))


@dataclass(frozen=True)
class Requirement:
    """A target on the analysis `of`. `matrix` names the risk matrix that gives its limit, if one does."""

    of: str
    target: Target
    recipe: TargetRecipe
    usage: Usage
    matrix: str | None = None

    @property
    def needs(self) -> list[str]:
        return [self.of, *filter(None, [self.matrix]), *sorted({value.analysis for value in self.usage.values})]


@dataclass(frozen=True)
class Model:
    """`nodes` are in an order in which they can run. `values` replace numbers of the study."""

    inputs: InputRecipe
    nodes: Mapping[str, Node]
    requirements: Mapping[str, Requirement]
    values: Values = field(default_factory=dict)
    _prepared: dict[object, Analysis] = field(default_factory=dict, init=False, repr=False, compare=False)
    _joint_laws: dict[object, Inputs] = field(default_factory=dict, init=False, repr=False, compare=False)

    def with_values(self, values: Values) -> "Model":
        return replace(self, values={**self.values, **values})

    def only(self, analysis: str, targets: Iterable[str] = ()) -> "Model":
        """The part that this analysis and these targets need."""
        targets = list(targets)
        names = self.under(analysis, *(name for target in targets for name in self.requirements[target].needs))
        targets += [target for name in names for target in self.nodes[name].analysis.targets]
        requirements = {name: requirement for name, requirement in self.requirements.items() if name in targets}
        return replace(self, nodes={name: self.nodes[name] for name in names}, requirements=requirements)

    def under(self, *analyses: str) -> list[str]:
        """The analyses and all that they rest on, in the order of running."""
        needed = set(analyses)
        for name in reversed(list(self.nodes)):
            if name in needed:
                needed.update(self.nodes[name].needs)
        return [name for name in self.nodes if name in needed]

    def inputs_under(self, *analyses: str) -> set[str]:
        return set().union(*(self.nodes[name].usage.inputs for name in self.under(*analyses)))

    def uncertain_under(self, analysis: str) -> list[str]:
        """The uncertain parameters that stand at their means in this analysis, or in one that it rests on."""
        if not self.inputs.uncertain:
            return []
        needed, used = {analysis}, set[str]()
        for name in reversed(list(self.nodes)):
            if name in needed and not self.nodes[name].analysis.draws_parameters:
                needed.update(self.nodes[name].needs)
                used |= self.nodes[name].usage.inputs
        return [name for name in self.inputs.uncertain if name in used and ("inputs", name) not in self.values]

    def parameters(self, analysis: str) -> list[Parameter]:
        """The written numbers that the analysis may be sensitive to. None of them is 0."""
        parameters = list(self.inputs.parameters(self.inputs_under(analysis)))
        for node in map(self.nodes.__getitem__, self.under(analysis)):
            if (held := node.analysis.parameters()) is None:
                held = node.recipe.parameters(self.inputs.at({}, ()), self.analyses)
            parameters += held
        distinct = {parameter.path: parameter for parameter in parameters}
        current = (replace(p, quantity=self.values.get(path, p.quantity)) for path, p in distinct.items())
        return [parameter for parameter in current if parameter.quantity.number]

    @cached_property
    def analyses(self) -> dict[str, Analysis]:
        """As they were checked: at the values of the study, and with stand-ins for linked values."""
        return {name: node.analysis for name, node in self.nodes.items()}

    def joint_law(self, analyses: Iterable[str], linked: Values) -> Inputs:
        """Of the inputs of these analyses together. It is the same object for as long as they do not move."""
        needed = self.inputs.closed(Usage().add(self.nodes[name].usage for name in analyses))
        places = self.inputs.places(needed.inputs)
        values = {path: value for path, value in {**self.values, **linked}.items() if path[:2] in places}
        if (key := frozenset(values.items())) not in self._joint_laws:
            self._joint_laws[key] = self.inputs.at(values, needed.inputs).inputs
        return self._joint_laws[key]

    def prepared(self, name: str, linked: Values | None = None) -> Analysis:
        """The analysis at the values of the model, and at these further ones."""
        node = self.nodes[name]
        values = {path: value for path, value in {**self.values, **(linked or {})}.items() if node.may_hold(path)}
        if not values:
            return node.analysis
        if (key := (name, frozenset(values.items()))) not in self._prepared:
            setting = self.inputs.at(values, node.usage.inputs)
            if (analysis := node.analysis.at(setting)) is None:
                analysis = node.recipe.prepare(setting, self.analyses)
                analysis = analysis.at(setting) or analysis
            self._prepared[key] = analysis
        return self._prepared[key]

    def solve(
        self,
        name: str,
        solved: Mapping[str, Solved],
        options: RunOptions,
        joint: Mapping[str, "JointSolution"] | None = None,
    ) -> Solved:
        """Run one analysis, with all that it inherits. With `joint`, it keeps those samples."""
        return Inheritance(self, name, solved, options, joint or {}).solve()

    def run(
        self, options: RunOptions, *, known: Mapping[str, Solved] | None = None, progress: Listener | None = None
    ) -> dict[str, Solved]:
        """Run every analysis that is not `known`. This is the only loop over the analyses of a study."""
        solved: dict[str, Solved] = {}
        model = self
        for name in self.nodes:
            if known and name in known:
                solved[name] = known[name]
            elif options.measures_only:  # one of many runs, inside an analysis that reports its own progress
                solved[name] = model.solve(name, solved, options)
            else:
                _log.info("%r: started", name)
                with listening(progress, name):
                    solved[name] = model.solve(name, solved, options)
                _log.info("%r: done, %s", name, solved[name].result.trust)
            model = model.with_reads({name: solved[name]})
        return solved

    def with_reads(self, solved: Mapping[str, Solved]) -> "Model":
        """The model that knows what each analysis read while it ran, and had not declared."""
        changed = {}
        for name, outcome in solved.items():
            node, read = self.nodes[name], outcome.read
            if not (read.inputs <= node.usage.inputs and read.analyses <= set(node.needs)):
                usage = self.inputs.closed(Usage().add([node.usage, read]))
                needs = tuple(dict.fromkeys((*node.needs, *sorted(read.analyses))))
                places = node.places | self.inputs.places(usage.inputs)
                changed[name] = replace(node, usage=usage, places=places, needs=needs)
        return replace(self, nodes={**self.nodes, **changed}) if changed else self

    def target(self, name: str, linked: Values | None = None) -> Target:
        """The target at the values of the model, and at these further ones."""
        requirement, values = self.requirements[name], {**self.values, **(linked or {})}
        if not values or not (requirement.usage or requirement.matrix):
            return requirement.target
        matrices = {matrix: self.prepared(matrix, linked) for matrix in filter(None, [requirement.matrix])}
        setting = self.inputs.at(values, requirement.usage.inputs)
        with under("targets", name):
            return requirement.recipe.target(setting, matrices)

    def central_target(self, name: str, solved: Mapping[str, Solved]) -> Target:
        """The target at the value of each result that its limit comes from."""
        with under("targets", name):
            linked = values_of(self.requirements[name].usage.values, lambda source: solved[source].result)
        return self.target(name, linked)

    def judge(self, name: str, solved: Mapping[str, Solved]) -> Judgement:
        requirement, target = self.requirements[name], self.central_target(name, solved)
        with under("targets", name):
            judgement = judge(solved[requirement.of].result, target, of=requirement.of)
        if not requirement.usage.values and not requirement.usage.questions:
            return judgement
        return judge_at_linked_limit(judgement, requirement.usage, solved, lambda values: self.target(name, values))
