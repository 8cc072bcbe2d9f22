"""The substitutions of Open-PSA: delete terms, recovery rules and exchange events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliab.errors import AnalysisError
from reliab.trees.diagrams.compiling import compile_exactly
from reliab.trees.diagrams.families import prime_implicants
from reliab.trees.diagrams.running import Budget, OverBudget
from reliab.trees.logic import FaultTree, Gate, free_name
from reliab.trees.structure import Structure

_MOST_REWRITTEN = 100_000


@dataclass(frozen=True)
class Substitution:
    """Where `hypothesis` holds, `target` must too. With a `source`, the target takes its place in each cut set."""

    hypothesis: Gate
    source: tuple[str, ...]
    target: str | bool


def substituted(tree: FaultTree, substitutions: Sequence[Substitution]) -> FaultTree:
    if not substitutions:
        return tree
    gates, top = dict(tree.gates), tree.top
    plain = top
    if top in gates:
        gates[plain := free_name(f"{top} as drawn", gates, tree.events)] = gates[top]
    else:
        top = free_name(f"{top} substituted", gates, tree.events)
    rules = [Gate("imply", (rule.hypothesis, rule.target)) for rule in substitutions if not rule.source]
    gates[top] = Gate("and", (plain, *rules))
    tree = replace(tree, gates=gates, top=top)
    if exchanges := [rule for rule in substitutions if rule.source]:
        tree = replace(tree, gates=gates | {top: _rewritten(tree, exchanges)})
    return tree


def _rewritten(tree: FaultTree, exchanges: Sequence[Substitution]) -> Gate:
    """The OR of the prime implicants after the exchanges, each of which looks at an implicant as it first was."""
    structure = Structure(tree, Budget())
    try:
        family = prime_implicants(compile_exactly(structure.circuit, structure.root, Budget()), Budget())
        if family.count() > _MOST_REWRITTEN:
            raise OverBudget
    except OverBudget:
        raise AnalysisError(
            f"A substitution with a source rewrites each cut set, and this tree has more than {_MOST_REWRITTEN:,}. "
            "Write the exchange into the gates."
        ) from None
    terms: list[Gate | bool] = [False]
    for literals in family.ranked(np.full(family.literals, 0.5)):
        failed = {structure.names[k >> 1] for k in literals if not k & 1}
        applying = [rule for rule in exchanges if _holds(rule.hypothesis, failed)]
        kept = sorted(failed.difference(*(rule.source for rule in applying)))
        working = [Gate("not", (structure.names[k >> 1],)) for k in literals if k & 1]
        terms.append(Gate("and", (True, *kept, *(rule.target for rule in applying), *working)))
    return Gate("or", tuple(terms))


def _holds(hypothesis: Gate, failed: set[str]) -> bool:
    return (all if hypothesis.connective == "and" else any)(name in failed for name in hypothesis.arguments)
