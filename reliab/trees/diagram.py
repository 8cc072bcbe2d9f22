"""Reduced ordered binary decision diagrams (Bryant 1986, IEEE Transactions on Computers 35(8))."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce
from typing import Any

from reliab.trees.logic import FaultTree, Gate

FALSE, TRUE = 0, 1


class Diagram:
    """The top event of a tree as node `top`; variable i is the event ``events[i]``. Children precede parents."""

    def __init__(self, tree: FaultTree) -> None:
        reached = tree.reached()
        self.events = [name for name in reached if name not in tree.gates]
        self._nodes = [(len(self.events), FALSE, FALSE), (len(self.events), TRUE, TRUE)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._computed: dict[tuple[int, int, int], int] = {}
        built = {name: self.node(i, FALSE, TRUE) for i, name in enumerate(self.events)}
        for name in reached:
            if name in tree.gates:
                built[name] = self._gate(tree.gates[name], built)
        self.top = built[tree.top]

    def node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (variable, low, high)
        if key not in self._unique:
            self._unique[key] = len(self._nodes)
            self._nodes.append(key)
        return self._unique[key]

    def ite(self, test: int, then: int, otherwise: int) -> int:
        if test <= TRUE or then == otherwise:
            return then if test else otherwise
        if (then, otherwise) == (TRUE, FALSE):
            return test
        key = (test, then, otherwise)
        if key not in self._computed:
            nodes = [self._nodes[f] for f in key]
            variable = min(nodes)[0]
            low, high = (
                [n[side] if n[0] == variable else f for n, f in zip(nodes, key, strict=True)] for side in (1, 2)
            )
            self._computed[key] = self.node(variable, self.ite(*low), self.ite(*high))
        return self._computed[key]

    def fixed(self, root: int, states: Mapping[int, bool]) -> int:
        """The function with some variables held."""
        return self._fold(
            root, lambda v, low, high: (high if states[v] else low) if v in states else self.node(v, low, high)
        )

    def for_all(self, root: int, variables: Collection[int]) -> int:
        """Where the function holds whatever these variables are."""
        return self._fold(
            root, lambda v, low, high: self.ite(low, high, FALSE) if v in variables else self.node(v, low, high)
        )

    def probability(self, root: int, probabilities: Sequence[Any]) -> Any:
        return self._fold(root, lambda v, low, high: probabilities[v] * high + (1 - probabilities[v]) * low)

    def _fold(self, root: int, combine: Callable[[int, Any, Any], Any]) -> Any:
        below, stack = set(), [root]
        while stack:
            if (f := stack.pop()) > TRUE and f not in below:
                below.add(f)
                stack.extend(self._nodes[f][1:])
        values = {FALSE: FALSE, TRUE: TRUE}
        for f in sorted(below):
            variable, low, high = self._nodes[f]
            values[f] = combine(variable, values[low], values[high])
        return values[root]

    def _gate(self, gate: Gate, built: Mapping[str, int]) -> int:
        arguments = [built[a] if isinstance(a, str) else self._gate(a, built) for a in reversed(gate.arguments)]
        if gate.connective == "xor":
            return reduce(lambda rest, f: self.ite(f, self.ite(rest, FALSE, TRUE), rest), arguments)
        if gate.connective == "atleast":
            at_least = [TRUE] + [FALSE] * gate.minimum
            for f in arguments:
                at_least = [TRUE] + [self.ite(f, at_least[k], at_least[k + 1]) for k in range(gate.minimum)]
            return at_least[-1]
        if gate.connective in ("and", "nand"):
            joined = reduce(lambda rest, f: self.ite(f, rest, FALSE), arguments)
        else:
            joined = reduce(lambda rest, f: self.ite(f, TRUE, rest), arguments)
        return joined if gate.connective in ("and", "or") else self.ite(joined, FALSE, TRUE)
