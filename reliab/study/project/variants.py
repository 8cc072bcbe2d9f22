"""Variants of a study: the same analyses and targets, with some inputs replaced."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from reliab.errors import Problem, Problems, quoted, suggest
from reliab.keys.names import FOLLOW_ON
from reliab.risk.model.analysis import Solved
from reliab.risk.model.graph import Model
from reliab.study.project.notes import NOTE_KEYS, Note
from reliab.study.task_analysis import TaskAnalysis


@dataclass(frozen=True)
class Variant:
    """`inputs` holds the new values, as they are written."""

    name: str
    inputs: Mapping[str, Any]
    note: Note

    def explain(self, problem: Problem) -> Problem:
        """The problem at the value that this variant gives, or else with the name of the variant."""
        if not problem.file and problem.path[:1] == ("inputs",) and set(problem.path[1:2]) & set(self.inputs):
            return replace(problem, path=("variants", self.name, *problem.path[1:]))
        if problem.message == FOLLOW_ON:
            return problem
        return replace(problem, message=f"in the variant {quoted(self.name)}, {problem.message}")


def read_variants(written: Mapping[str, Any], inputs: Collection[str], problems: Problems) -> dict[str, Variant]:
    variants = {}
    for name, keys in written.items():
        if not isinstance(keys, dict):
            message = f"expected inputs with their new values, as in {{speed: 20 m/s}}, got {quoted(keys)}."
            problems.add(message, "variants", name, code="wrong_type")
            continue
        notes = {key: keys[key] for key in NOTE_KEYS if isinstance(keys.get(key), str) and key not in inputs}
        for key in (key for key in keys if key not in inputs and key not in notes):
            message = f"a variant replaces inputs, and no input is called {quoted(key)}. {suggest(key, inputs)}"
            problems.add(message, "variants", name, key, on_key=True, code="unknown_name")
        variants[name] = Variant(name, {key: value for key, value in keys.items() if key in inputs}, Note.of(notes))
    return variants


def unmoved(model: Model, solved: Mapping[str, Solved], varied: Model, inputs: Collection[str]) -> list[str]:
    """The analyses that give the same result in both models, which differ in these inputs alone.

    `model` has given `solved`, and must know what its analyses read while they ran.
    """
    tasks = {name: one.analysis for name, one in solved.items() if isinstance(one.analysis, TaskAnalysis)}
    moved = {name for name, task in tasks.items() if task.has_unseen_reads}
    for name in varied.nodes:
        for one in (model, varied):
            node = one.nodes[name]
            judged = [one.requirements[target] for target in node.analysis.targets]
            used = node.usage.inputs.union(*(requirement.usage.inputs for requirement in judged))
            # An analysis that runs others again may see them read further inputs at other values.
            may_read_more = node.analysis.varies_others and any(
                one.nodes[other].analysis.reads_any_input for other in one.under(name)
            )
            if may_read_more or not used.isdisjoint(inputs) or not moved.isdisjoint(node.needs):
                moved.add(name)
    # A link that was found only during the run may point to an analysis that stands later.
    while more := {name for name, node in model.nodes.items() if name not in moved and moved.intersection(node.needs)}:
        moved |= more
    return [name for name in varied.nodes if name not in moved]
