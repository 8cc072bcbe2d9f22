"""From a circuit to its diagram, or to two diagrams that enclose it."""

from collections.abc import Callable

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.trees.diagrams.bounding import enclose
from reliab.trees.diagrams.building import build
from reliab.trees.diagrams.circuit import Circuit
from reliab.trees.diagrams.diagram import Diagram, Module, conjunction
from reliab.trees.diagrams.modules import Gates, region, split
from reliab.trees.diagrams.running import Budget, OverBudget


def compile_exactly(circuit: Circuit, root: int, budget: Budget) -> Diagram:
    """Raises `OverBudget` if the diagram does not fit."""
    return compile_bounds(circuit, root, budget, None)[0]


def compile_bounds(
    circuit: Circuit, root: int, budget: Budget, typical: Callable[[], Floats] | None
) -> tuple[Diagram, Diagram]:
    """A function that implies the root, and one that the root implies: the same object twice if it fits.

    The bounds hold for any probabilities, and are tightest near the `typical` ones.
    """
    top = root >> 1
    if not circuit.arguments[top]:
        return (Diagram(circuit.variables, [], root),) * 2
    gates, heads = split(circuit, top)
    solved: dict[int, Module] = {}
    # For a solved module: the edge that stands for its gate, which is a constant where the logic cancels.
    stands_for: dict[int, int] = {}
    exact_budget = budget if typical is None else budget.with_half_the_time()
    for head in [gate for gate in gates if gate in heads]:
        part = region(gates, head, solved)
        if all(gate == head or gate not in heads for gate in part):
            try:
                solved[head] = _solve(part, head, stands_for, exact_budget)
            except OverBudget:
                if typical is None:
                    raise
            else:
                edge = solved[head].bdd.root
                stands_for[head] = edge if edge < 2 else 2 * head + (edge & 1)
    modules = list(solved.values())
    if top in solved:
        return (Diagram(circuit.variables, modules, stands_for[top] ^ (root & 1)),) * 2
    assert typical is not None
    chances = Diagram(circuit.variables, modules, 0).leaf_probabilities(np.clip(typical(), 1e-30, 1 - 1e-9))
    leaves, *bdds = enclose(_resolved(region(gates, top, solved), stands_for), chances, budget)
    lower, upper = (
        Diagram(circuit.variables, [*modules, Module(top, leaves, bdd)], 2 * top + ((bdd.root ^ root) & 1))
        for bdd in bdds
    )
    return (upper, lower) if root & 1 else (lower, upper)


def _resolved(gates: Gates, stands_for: dict[int, int]) -> Gates:
    return {
        gate: [stands_for.get(edge >> 1, edge & ~1) ^ (edge & 1) for edge in arguments]
        for gate, arguments in gates.items()
    }


def _solve(part: Gates, head: int, stands_for: dict[int, int], budget: Budget) -> Module:
    part = _resolved(part, stands_for)
    edges = part[head]
    if len(part) == 1 and len({0, *(edge >> 1 for edge in edges)}) == len(edges) + 1:
        return conjunction(head, edges)
    bdd, leaves = build(part, budget)
    return Module(head, leaves, bdd)
