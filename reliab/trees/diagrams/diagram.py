"""A compiled function: the BDDs of its modules, joined in one table that takes many probability vectors per pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reliab.quantities.arrays import Floats, Ints
from reliab.trees.diagrams import kernels
from reliab.trees.diagrams.circuit import Circuit
from reliab.trees.diagrams.running import interprets, run, run_compiled
from reliab.trees.diagrams.store import BOTTOM, Ordered

_VALUES_AT_ONCE = 2**22
_LANES = 32


@dataclass(frozen=True)
class Module:
    """A function of `leaves`, the variables and earlier modules by their nodes, with one leaf at each level.

    As a leaf it stands for the phase that is false while no variable is true: its root without the negation.
    """

    node: int
    leaves: Sequence[int]
    bdd: Ordered


class Evaluation(NamedTuple):
    probability: Floats
    complement: Floats
    # The derivative of the probability by that of each variable: its Birnbaum importance.
    slopes: Floats


def conjunction(node: int, edges: Sequence[int]) -> Module:
    """The AND of distinct leaves, whose BDD is a chain."""
    rows, rest = [(BOTTOM, 0, 0)], 1
    for level in range(len(edges) - 1, -1, -1):
        low, high = (rest, 0) if edges[level] & 1 else (0, rest)
        rows.append((level, low & ~1, high ^ (low & 1)))
        rest = 2 * len(rows) - 2 + (low & 1)
    return Module(node, [edge >> 1 for edge in edges], Ordered(np.array(rows, np.int32), rest))


class Diagram:
    """The function `root`, an edge to a variable, a module or the constant."""

    def __init__(self, variables: int, modules: Sequence[Module], root: int) -> None:
        self.variables, self.modules, self.root = variables, modules, root
        self.size = sum(len(module.bdd.rows) - 1 for module in modules)

    @cached_property
    def _table(self) -> tuple[Ints, dict[int, int]]:
        """Rows of edges (test, low, high), numbered on from the variables; and the edge of each module."""
        edges: dict[int, int] = {}
        shift = 2 * self.variables
        tests: list[int] = []
        places = []
        for module in self.modules:
            places.append((len(tests), shift))
            tests += [edges.get(leaf, 2 * leaf) for leaf in module.leaves]
            edges[module.node] = (module.bdd.root & ~1) + shift if module.bdd.root > 1 else 0
            shift += 2 * len(module.bdd.rows) - 2
        if not self.size:
            return np.empty(0, np.int32), edges
        table = np.concatenate([module.bdd.rows[1:] for module in self.modules])
        lengths = [len(module.bdd.rows) - 1 for module in self.modules]
        first_tests, shifts = (np.repeat(column, lengths) for column in np.array(places, np.int32).T)
        table[:, 0] = np.array(tests, np.int32).take(table[:, 0] + first_tests)
        for children in (table[:, 1], table[:, 2]):
            children += (children > 1) * shifts
        return table.ravel(), edges

    def _edge(self, edge: int) -> int:
        return self._table[1].get(edge >> 1, edge & ~1) ^ (edge & 1)

    def probability(self, probabilities: Floats, complements: Floats | None = None) -> Floats:
        """The probability for each column of `probabilities`, which has one row per variable."""
        return self.evaluate(probabilities, complements, slopes=False).probability

    def evaluate(self, probabilities: Floats, complements: Floats | None = None, *, slopes: bool = True) -> Evaluation:
        """Give `complements` where 1 - p would lose digits."""
        p = np.asarray(probabilities, float)
        q = 1 - p if complements is None else np.asarray(complements, float)
        table, root = self._table[0], self._edge(self.root)
        nodes, vectors = 1 + self.variables + self.size, p.shape[1]
        out = np.empty((vectors, 2 + self.variables * slopes))
        if interprets(nodes * (1 if vectors == 1 else 4 + vectors / 200)):
            width = max(1, _VALUES_AT_ONCE // nodes)
            for start in range(0, vectors, width):
                part = slice(start, start + width) if vectors > 1 else 0
                for column, found in enumerate(self._interpret(p[:, part], q[:, part], slopes)):
                    out[part, column] = found
        elif not slopes and vectors >= 8 * _LANES and nodes * _LANES <= _VALUES_AT_ONCE:
            lanes = np.zeros((2 * nodes, _LANES))
            lanes[1] = 1
            p, q = np.array(p, order="C"), np.array(q, order="C")
            run_compiled(kernels.probability_in_lanes, table, root, p, q, lanes, out)
        else:
            values, found = np.empty(2 * nodes), np.empty(nodes)
            values[:2] = 0, 1
            p, q = np.array(p.T, order="C"), np.array(q.T, order="C")
            run_compiled(kernels.evaluate_many, table, root, p, q, values, found, out)
        return Evaluation(np.minimum(out[:, 0], 1), np.minimum(out[:, 1], 1), out[:, 2:].T)

    def _values(self, p: Floats, q: Floats) -> list[Any]:
        values: list[Any] = [0.0, 1.0] + [0.0] * 2 * (self.variables + self.size)
        last = 2 * self.variables + 2
        values[2:last:2], values[3:last:2] = (p.tolist(), q.tolist()) if p.ndim == 1 else (list(p), list(q))
        kernels.probabilities(self._table[0].data, values)
        return values

    def _interpret(self, p: Floats, q: Floats, slopes: bool) -> list[Any]:
        """The kernels, with a whole row of numbers in the place of each one."""
        values, root = self._values(p, q), self._edge(self.root)
        found = [0.0] * (len(values) // 2)
        if slopes:
            found[root >> 1] = 1.0 - 2 * (root & 1)
            kernels.slopes(self._table[0].data, values, found)
        return [values[root], values[root ^ 1], *found[1 : 1 + self.variables * slopes]]

    def leaf_probabilities(self, p: Floats) -> Mapping[int, float]:
        """For one vector, the probability of each variable and module by its node."""
        values = np.empty(2 * (1 + self.variables + self.size))
        values[: 2 * self.variables + 2] = np.column_stack([[0, *p], [1, *(1 - p)]]).ravel()
        run(kernels.probabilities, self.size, self._table[0], values)
        return dict(enumerate(p.tolist(), 1)) | {node: float(values[edge]) for node, edge in self._table[1].items()}

    def for_all(self, circuit: Circuit, variables: set[int]) -> int:
        """As an edge of `circuit`: where the function holds whatever these variables are."""
        table = self._table[0].reshape(-1, 3).tolist()
        # For each edge, where it is certain to hold.
        certain = [0, 1] + [0 if edge // 2 - 1 in variables else edge for edge in range(2, 2 * self.variables + 2)]
        for test, low, high in table:
            for negated in (0, 1):
                a, b = certain[low ^ negated], certain[high ^ negated]
                cases = ((certain[test], b), (certain[test ^ 1], a), (a, b))
                certain.append(circuit.any_of([circuit.all_of(case) for case in cases]))
        return certain[self._edge(self.root)]


def alone(bdd: Ordered, levels: int) -> Diagram:
    """A BDD as a diagram whose variables are its levels."""
    return Diagram(levels, [Module(levels + 1, range(1, levels + 1), bdd)], 2 * levels + 2 + (bdd.root & 1))
