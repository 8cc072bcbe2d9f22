"""Splits a circuit into modules: parts that share nothing with the rest, and so are solved on their own.

Dutuit and Rauzy (1996), A linear-time algorithm to find modules of fault trees, IEEE Transactions on Reliability 45(3).
"""

from collections import Counter
from collections.abc import Collection, Iterator

from reliab.trees.diagrams.circuit import Circuit

# The arguments of each AND, each after those that it uses.
Gates = dict[int, list[int]]


def split(circuit: Circuit, root: int) -> tuple[Gates, set[int]]:
    """Equivalent gates under the node `root`, and those of them that head a module."""
    gates = _merged(circuit, root)
    first, left, last, finished = _visits(gates, root)
    earliest, latest = dict(first), dict(last)
    fresh = len(circuit.arguments)
    ordered: Gates = {}
    heads = set()
    for gate in finished:
        spans = sorted((earliest[edge >> 1], latest[edge >> 1], edge) for edge in gates[gate])
        start, end = spans[0][0], max(span[1] for span in spans)
        is_head = start > first[gate] and end < left[gate]
        arguments, alone = [], []
        for group_start, group_end, group in _overlapping(spans):
            if group_start < first[gate] or group_end > left[gate] or len(group) == len(spans):
                arguments += group
            elif len(group) == 1:
                alone += group
            else:
                ordered[fresh] = group
                heads.add(fresh)
                alone.append(2 * fresh)
                fresh += 1
        if arguments and len(alone) > 1:
            ordered[fresh] = alone
            heads.add(fresh)
            alone = [2 * fresh]
            fresh += 1
        ordered[gate] = arguments + alone
        earliest[gate], latest[gate] = min(start, first[gate]), max(end, last[gate])
        if is_head:
            heads.add(gate)
    return ordered, heads


def region(gates: Gates, head: int, closed: Collection[int]) -> Gates:
    """The gates from `head` down to the variables and the `closed` gates, each after those that it uses."""
    found: Gates = {}
    seen = {head}
    stack = [(head, iter(gates[head]))]
    while stack:
        for edge in stack[-1][1]:
            if (node := edge >> 1) in gates and node not in closed and node not in seen:
                seen.add(node)
                stack.append((node, iter(gates[node])))
                break
        else:
            gate = stack.pop()[0]
            found[gate] = gates[gate]
    return found


def _merged(circuit: Circuit, root: int) -> Gates:
    """An AND that only one other AND uses becomes part of it."""
    arguments = circuit.arguments
    uses = Counter(edge >> 1 for node in circuit.polarities(2 * root) for edge in arguments[node])
    gates: Gates = {}
    pending = [root]
    while pending:
        if (gate := pending.pop()) in gates:
            continue
        own, edges = {}, list(arguments[gate])
        for edge in edges:
            below = arguments[edge >> 1]
            if below and not edge & 1 and uses[edge >> 1] == 1:
                edges += below
            else:
                own[edge] = True
                if below:
                    pending.append(edge >> 1)
        gates[gate] = list(own)
    return gates


def _visits(gates: Gates, root: int) -> tuple[dict[int, int], dict[int, int], dict[int, int], list[int]]:
    """When a depth-first walk first meets, leaves and last meets each node; and the gates as it leaves them."""
    first, left, last = {root: 0}, {}, {}
    clock = 0
    stack = [(root, iter(gates[root]))]
    while stack:
        for edge in stack[-1][1]:
            clock += 1
            last[node := edge >> 1] = clock
            if node not in first:
                first[node] = clock
                if node in gates:
                    stack.append((node, iter(gates[node])))
                    break
        else:
            clock += 1
            gate = stack.pop()[0]
            left[gate] = last[gate] = clock
    return first, left, last, list(left)


def _overlapping(spans: list[tuple[int, int, int]]) -> Iterator[tuple[int, int, list[int]]]:
    start, end, group = spans[0][0], spans[0][1], [spans[0][2]]
    for begins, ends, edge in spans[1:]:
        if begins > end:
            yield start, end, group
            start, group = begins, []
        end = max(end, ends)
        group.append(edge)
    yield start, end, group
