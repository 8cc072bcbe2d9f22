"""Checks the analyses and the targets of a study, each after those that it needs, and joins them to a model."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from reliab import plugins
from reliab.errors import InputError, Problem, Problems, quoted, suggest, under
from reliab.keys.linked_values import STAND_IN_SETS, OfferedValues
from reliab.keys.names import FOLLOW_ON, Usage
from reliab.keys.schema import read_keys, read_leniently
from reliab.risk.model.analysis import Analysis
from reliab.risk.model.graph import Model, Node, Requirement
from reliab.study.input_keys import StudyInputs
from reliab.study.kind import Kind, Scope
from reliab.study.logic.shared import SharedLogic
from reliab.study.project.notes import Notes
from reliab.study.recipes import KindRecipe, WrittenTarget, analysis_of
from reliab.study.target_keys import TargetKeys, check_judged, rate_unit


class Item(NamedTuple):
    section: Literal["analyses", "targets"]
    name: str


class _Waiting(Exception):
    """An item needs others that are not checked yet."""

    def __init__(self, items: list[Item]) -> None:
        self.items = items


class ModelBuilder:
    """`rests_on` names the analyses that each one takes something from, and `usages` what each one's keys name."""

    def __init__(
        self,
        analyses: Mapping[str, Any],
        targets: Mapping[str, Any],
        inputs: StudyInputs,
        shared: SharedLogic,
        allow_code: bool,
        notes: Notes,
    ) -> None:
        self.written = {"analyses": analyses, "targets": targets}
        self.inputs, self.names = inputs, inputs.names
        self.analyses: dict[str, Analysis] = {}
        judged = {name: keys.get("of") if isinstance(keys, dict) else None for name, keys in targets.items()}
        self.scope = Scope(self.names, inputs.joint, allow_code, "", self.analyses, judged, shared, notes)
        self.kinds: dict[str, Kind] = {}
        self.nodes: dict[str, Node] = {}
        self.requirements: dict[str, Requirement] = {}
        self.rests_on: dict[str, tuple[str, ...]] = {}
        self.usages: dict[str, Usage] = {}
        self.problems = Problems()
        self._finished: set[Item] = set()
        self._open: dict[Item, Iterator[Item]] = {}

    def build(self) -> Model:
        """The model of all that has no error. The errors stand in `problems`."""
        self.names.analyses.update(dict.fromkeys(self.written["analyses"]))
        for name in self.written["analyses"]:
            self._check_with_all_it_needs(Item("analyses", name))
        for name in self.written["targets"]:
            self._check_with_all_it_needs(Item("targets", name))
        requirements = {name: self.requirements[name] for name in self.written["targets"] if name in self.requirements}
        return Model(self.inputs, self.nodes, requirements)

    def _check_with_all_it_needs(self, first: Item) -> None:
        """Depth first, and without recursion, since a chain of links can be long."""
        if first not in self._finished:
            self._open[first] = iter(())
        while self._open:
            item, needed = next(reversed(self._open.items()))
            if (other := next((other for other in needed if other not in self._finished), None)) is not None:
                self._open[other] = iter(())
                continue
            problems = Problems()
            try:
                with problems.under(*item), self.names.reading(*item):
                    (self._check_analysis if item.section == "analyses" else self._check_target)(item.name)
            except _Waiting as waiting:
                self._open[item] = iter(waiting.items)
            else:
                self.problems += problems
                self._finished.add(item)
                del self._open[item]

    def _wait_for(self, analyses: Iterable[str], targets: Iterable[str] = ()) -> None:
        """Returns once all of them are checked. A cycle is reported, and then cut."""
        items = [*(Item("analyses", name) for name in analyses), *(Item("targets", name) for name in targets)]
        items = [item for item in items if item.name in self.written[item.section] and item not in self._finished]
        if fresh := [item for item in items if item not in self._open]:
            raise _Waiting(fresh)
        for item in items[:1]:
            path = list(self._open)
            cycle = [*path[path.index(item) :], item]
            message = (
                f"the analyses form a cycle: {' -> '.join(step.name for step in cycle)}. Remove one of these links."
            )
            if (problem := Problem(message, item, on_key=True, code="cycle")) not in self.problems:
                self.problems.append(problem)

    def _needed_by(self, usage: Usage) -> list[str]:
        closed = self.inputs.closed(usage)
        return sorted(closed.analyses.union(link.analysis for link in closed.values))

    def _check_analysis(self, name: str) -> None:
        written, problems = self.written["analyses"][name], Problems()
        schema, scope = _kind_of(written), replace(self.scope, name=name)
        with self.names.noting(usage := self.usages.setdefault(name, Usage())):
            usage.values.clear()  # those of an earlier try may lack their field
            kind, refusal = read_leniently(schema, written, self.names)
        links = list(kind.links()) if kind is not None else []
        self._wait_for([*(link.analysis for link in links), *self._needed_by(usage)])
        for link in links:
            if link.analysis not in (known := self.written["analyses"]):
                message = f"no analysis is called {quoted(link.analysis)}. {suggest(link.analysis, known)}"
                problems.add(message, *link.path, code="unknown_name")
            elif (
                link.needs
                and link.analysis in self.analyses
                and link.needs not in self.analyses[link.analysis].provides
            ):
                fitting = [other for other, analysis in self.analyses.items() if link.needs in analysis.provides]
                advice = suggest("", fitting) if fitting else "Link an analysis that does."
                problems.add(
                    f"{quoted(link.analysis)} does not give {link.needs}. {advice}", *link.path, code="wrong_type"
                )
        usage.analyses.update(link.analysis for link in links)
        recipe, analysis = KindRecipe(schema, written, scope), None
        faults = Problems(refusal.problems if refusal else ())
        with faults.under(), self.names.noting(usage):
            if kind is not None and refusal is not None:
                _look_for_more_errors(kind, scope, refusal)
            elif kind is not None:
                self.kinds[name], analysis = kind, analysis_of(kind, scope)
                usage.inputs |= analysis.named_inputs
        self._wait_for(self._needed_by(usage), analysis.targets if analysis else ())
        if analysis is None and kind is not None and (analysis := self._with_other_stand_ins(recipe, usage)):
            self.kinds[name], faults = kind, Problems()
            self._wait_for(self._needed_by(usage), analysis.targets)
        Problems([*faults, *problems]).raise_any()
        assert analysis is not None
        self._add_node(name, analysis, recipe, usage, [link.analysis for link in links])

    def _with_other_stand_ins(self, recipe: KindRecipe, usage: Usage) -> Analysis | None:
        """An analysis may refuse the numbers that stand in for its linked values, and take the real ones."""
        closed = self.inputs.closed(usage)
        is_hopeful = closed.values and all(link.field for link in closed.values)
        for attempt in range(1, STAND_IN_SETS if is_hopeful else 0):
            with suppress(InputError):
                setting = self.inputs.at({link.path: link.stand_in(attempt) for link in closed.values}, closed.inputs)
                analysis = recipe.prepare(setting, self.analyses)
                usage.add([setting.names.used, Usage(inputs=set(analysis.named_inputs))])
                self.names.files |= setting.names.files
                return analysis
        return None

    def _add_node(self, name: str, analysis: Analysis, recipe: KindRecipe, usage: Usage, links: list[str]) -> None:
        if not all(target in self.requirements for target in analysis.targets):
            raise InputError(Problem(FOLLOW_ON))
        for_targets = [needed for target in analysis.targets for needed in self.requirements[target].needs]
        direct = list(dict.fromkeys((*links, *self._needed_by(usage), *for_targets)))
        if not all(needed in self.nodes for needed in direct):
            raise InputError(Problem(FOLLOW_ON))
        included = [self.nodes[other] for other in analysis.includes]
        whole = Usage().add([usage, *(node.usage for node in included)])
        if analysis.draws_parameters:
            model = Model(self.inputs, self.nodes, {})
            whole.inputs.update(parameter for link in analysis.links for parameter in model.uncertain_under(link))
        whole = self.inputs.closed(whole)
        places = self.inputs.places(whole.inputs).union(
            [("analyses", name)],
            analysis.places,
            (link.path[:2] for link in whole.values),
            *(n.places for n in included),
        )
        needs = dict.fromkeys((*direct, *analysis.links, *analysis.includes, *self._needed_by(whole)))
        self.nodes[name] = Node(analysis, recipe, whole, frozenset(places), tuple(needs))
        self.analyses[name], self.rests_on[name] = analysis, tuple(direct)
        self.names.analyses[name] = OfferedValues(analysis.gives, analysis.units)

    def _check_target(self, name: str) -> None:
        written, known, problems = self.written["targets"][name], self.written["analyses"], Problems()
        if isinstance(of := self.scope.targets[name], str) and of not in known:
            problems.add(f"no analysis is called {quoted(of)}. {suggest(of, known)}", "of", code="unknown_name")
        keys = None
        with problems.under(), self.names.noting(usage := Usage()):
            keys = read_keys(TargetKeys, written, self.names)
        self._wait_for([*(filter(None, (keys.of, keys.matrix)) if keys else ()), *self._needed_by(usage)])
        with problems.under():
            if keys is not None:
                if keys.matrix in known and keys.matrix not in self.analyses:
                    raise InputError(Problem(FOLLOW_ON))
                target = keys.target(self.analyses, rate_unit(written, self.names))
                requirement = Requirement(
                    keys.of, target, WrittenTarget(written), self.inputs.closed(usage), keys.matrix
                )
                if not all(needed in self.nodes for needed in requirement.needs):
                    raise InputError(Problem(FOLLOW_ON))
                check_judged(keys, target, self.analyses[keys.of])
                self.requirements[name] = requirement
        problems.raise_any()


def _kind_of(written: Any) -> type[Kind]:
    if not isinstance(written, dict) or "kind" not in written:
        message = f'expected a mapping with the key "kind". {suggest("", plugins.names("kind"))}'
        raise InputError(message, code="missing_key")
    with under("kind"):
        return plugins.load("kind", written["kind"])


def _look_for_more_errors(salvaged: Kind, scope: Scope, known: InputError) -> None:
    """Prepare what is left of a refused analysis, and raise the problems that lie elsewhere than the known ones."""
    more = Problems()
    # Placeholders stand for the bad values, so any other failure here says nothing new.
    with suppress(Exception), more.under():
        salvaged.prepare(scope)
    overlapping = {problem.path[:depth] for problem in known.problems for depth in range(len(problem.path) + 1)}
    elsewhere = (problem for problem in more if problem.file or problem.path not in overlapping)
    Problems(problem for problem in elsewhere if not re.search(r"\bnan\b", problem.message)).raise_any()
