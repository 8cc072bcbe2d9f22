"""Finds events that fail together in a tree, although one takes a number from a result that the other rests on."""

from collections.abc import Iterator, Mapping

from reliab.keys.fields import Number
from reliab.quantities import Result
from reliab.quantities.lineage import Token
from reliab.quantities.result import OpenQuestion
from reliab.risk.logic.written import Logic
from reliab.risk.model.value_links import dependent_numbers, dependent_values
from reliab.trees import Gate

# The demands of the tree, which meet all its events.
_DEMANDS = "demands"


def shared_value_questions(
    logic: Logic, shared_events: Mapping[Token, str], results: Mapping[str, Result], demands: Number | None
) -> Iterator[OpenQuestion]:
    usages = {name: event.usage for name, event in logic.written.items() if event.usage.values}
    if not usages and not (demands and demands.usage.values):
        return
    names = [*logic.used(), _DEMANDS]
    bits = {name: 1 << index for index, name in enumerate(names[:-1])}
    holders = [(bits[name], usage) for name, usage in usages.items() if name in bits]
    holders += [(1 << len(bits), demands.usage)] if demands else []
    # For each result, the events that take a number from it.
    takers: dict[str, int] = {}
    for bit, usage in holders:
        yield from dependent_values(usage.values, results)
        for link in usage.values:
            if not link.is_independent:
                takers[link.analysis] = takers.get(link.analysis, 0) | bit
    users = dict(takers)
    for name, (analysis, _) in logic.links.items():
        users[analysis] = users.get(analysis, 0) | bits.get(name, 0)
    groups = [sum(bits.get(name, 0) for name in group.members.values()) for group in logic.groups]
    for source, events in sorted(takers.items()):
        lineage = results[source].lineage
        tied = [(mask, lineage.shared_with(results[other].lineage)) for other, mask in users.items()]
        own = sorted(lineage.basic_events.intersection(shared_events), key=str)
        tied += [(bits[shared_events[token]], [f'the event "{token.name}"']) for token in own]
        for others, shared in tied:
            if shared and (pair := _meeting(logic, bits, events, others, groups)):
                first, second = (names[bit.bit_length() - 1] for bit in pair)
                yield dependent_numbers(first, second, shared)
                break


def _meeting(
    logic: Logic, bits: Mapping[str, int], first: int, second: int, groups: list[int]
) -> tuple[int, int] | None:
    """An event of each set, if they stand on different sides of a gate that is no OR. Sets of events are bit masks.

    The members of one common-cause group do not count, since the group tells how they fail together.
    """
    below: dict[str, int] = {}
    pairs: list[tuple[int, int]] = []

    def meet(left: int, right: int) -> None:
        for a, b in ((left & first, right & second), (left & second, right & first)):
            if a and b and (a | b).bit_count() > 1 and all((a | b) & ~group for group in groups):
                one = a & -a if (a & -a) != b else a & ~b
                pairs.append((one, b & ~one))

    def events_under(gate: Gate) -> int:
        seen = 0
        for argument in gate.arguments:
            side = (
                below[argument] if isinstance(argument, str) else isinstance(argument, Gate) and events_under(argument)
            )
            if gate.connective not in ("or", "nor") and not pairs:
                meet(seen, side)
            seen |= side
        return seen

    for name in logic.tree.reached():
        below[name] = events_under(logic.tree.gates[name]) if name in logic.tree.gates else bits[name]
    meet(below[logic.tree.top], 1 << len(bits))
    return pairs[0] if pairs else None
