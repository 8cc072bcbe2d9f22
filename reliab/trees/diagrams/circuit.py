"""Boolean logic as shared conjunctions with negated edges."""

from collections.abc import Iterable, Mapping, Sequence

from reliab.files.limits import MODEL_ELEMENTS

FALSE, TRUE = 0, 1
# How a function can depend on a node. BOTH may overstate: it is read off the structure.
POSITIVE, NEGATIVE, BOTH = 1, 2, 3


class Circuit:
    """Variable i is node i + 1. Each later node is the AND of its `arguments`, which are edges to earlier nodes."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.arguments: list[tuple[int, ...]] = [()] * (variables + 1)
        self._known: dict[tuple[int, ...], int] = {}

    @staticmethod
    def variable(index: int) -> int:
        return 2 * index + 2

    def all_of(self, edges: Iterable[int]) -> int:
        distinct = set(edges)
        distinct.discard(TRUE)
        if FALSE in distinct or len({edge >> 1 for edge in distinct}) < len(distinct):
            return FALSE
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        key = tuple(sorted(distinct))
        if (edge := self._known.get(key)) is None:
            edge = self._known[key] = 2 * len(self.arguments)
            self.arguments.append(key)
        return edge

    def any_of(self, edges: Iterable[int]) -> int:
        return self.all_of([edge ^ 1 for edge in edges]) ^ 1

    def choice(self, test: int, then: int, otherwise: int) -> int:
        return self.any_of((self.all_of((test, then)), self.all_of((test ^ 1, otherwise))))

    def parity(self, edges: Sequence[int]) -> int:
        odd = FALSE
        for edge in reversed(edges):
            odd = self.choice(edge, odd ^ 1, odd)
        return odd

    def at_least(self, count: int, edges: Sequence[int]) -> int:
        if not 0 < count <= len(edges):
            return int(count <= 0)
        MODEL_ELEMENTS.check(count * (len(edges) - count + 1))
        reached = [TRUE] + [FALSE] * count
        for done, edge in enumerate(reversed(edges), 1):
            for k in range(min(count, done), max(0, count - (len(edges) - done) - 1), -1):
                reached[k] = self.any_of((reached[k], self.all_of((edge, reached[k - 1]))))
        return reached[count]

    def polarities(self, root: int) -> dict[int, int]:
        """The polarity of every node under the root, parents first."""
        found = {root >> 1: NEGATIVE if root & 1 else POSITIVE}
        ordered = {}
        for node in range(root >> 1, 0, -1):
            if own := found.get(node):
                ordered[node] = own
                for edge in self.arguments[node]:
                    passed = BOTH - own if edge & 1 and own != BOTH else own
                    found[edge >> 1] = found.get(edge >> 1, 0) | passed
        return ordered

    def replaced(self, root: int, replacements: Mapping[int, int]) -> int:
        """The function with other edges in the place of some nodes."""
        new = dict(replacements)
        for node in reversed(self.polarities(root)):
            arguments = self.arguments[node]
            if node not in new and any(edge >> 1 in new for edge in arguments):
                new[node] = self.all_of([new.get(edge >> 1, edge & ~1) ^ (edge & 1) for edge in arguments])
        return new.get(root >> 1, root & ~1) ^ (root & 1)

    def fixed(self, root: int, states: Mapping[int, bool]) -> int:
        """The function with some variables held."""
        return self.replaced(root, {index + 1: int(state) for index, state in states.items()})

    def with_variables(self, variables: int, root: int) -> tuple["Circuit", int]:
        """A copy of one function in a circuit with room for more variables."""
        wider = Circuit(variables)
        new = {node: 2 * node for node in range(self.variables + 1)}
        for node in reversed(self.polarities(root)):
            if self.arguments[node]:
                new[node] = wider.all_of([new[edge >> 1] ^ (edge & 1) for edge in self.arguments[node]])
        return wider, new[root >> 1] ^ (root & 1)
