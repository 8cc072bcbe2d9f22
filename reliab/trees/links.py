"""Events that stand for the results of other analyses, and what a tree inherits from them."""

import itertools
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from reliab.curves.linked import LinkedCurve, curve_of
from reliab.quantities import HardwareLimits, Notice, Result
from reliab.quantities.lineage import Lineage, Token
from reliab.quantities.reservations import answered
from reliab.quantities.result import OpenQuestion
from reliab.trees.dynamic.events import in_use
from reliab.trees.events import Course, Enabler, Event, Initiator
from reliab.trees.laws import Share
from reliab.trees.logic import FaultTree, Gate
from reliab.trees.structure import Structure

_MOST_WARNINGS = 20


def source_of(event: Event) -> Result | None:
    """The result that an event stands for."""
    if isinstance(event, Enabler | Initiator | LinkedCurve):
        return event.source
    return source_of(event.whole) if isinstance(event, Share) else None


def links_of(tree: FaultTree) -> dict[str, Result]:
    return {name: source for name, event in tree.leaves().items() if (source := source_of(event)) is not None}


def plain_curve(event: Event) -> Event:
    """The event without the result behind its curve."""
    if isinstance(event, Share):
        return Share(plain_curve(event.whole), event.factor)
    return event.curve if isinstance(event, LinkedCurve) else event


def with_curve(event: Event, curve: Any) -> Event:
    """Another curve in the place of the event's own. A share stays the same share."""
    return Share(with_curve(event.whole, curve), event.factor) if isinstance(event, Share) else curve


def with_answer(tree: FaultTree, question: OpenQuestion, among: Collection[str] | None = None) -> FaultTree:
    """The tree with the other answer to a question of its links. It is the same object if that changes no event."""
    changed: dict[str, Event] = {}
    for name, source in links_of(tree).items():
        if source.reservations and (among is None or name in among):
            event, other = tree.events[name], answered(source, question)
            new: Event
            if isinstance(event, Enabler | Initiator):
                new = type(event)(other, event.trust)
                is_same = new == event
            else:
                new = with_curve(event, curve_of(other))
                is_same = plain_curve(new) == plain_curve(event) and other.trust == source.trust
            if not is_same or other.hardware_limits != source.hardware_limits:
                changed[name] = new
    return tree.with_events(changed)


def merged(tree: FaultTree, links: Mapping[str, Result]) -> tuple[FaultTree, list[str]]:
    """The tree in which the events that stand for the same result are one event; and a note on each that was merged."""
    first: dict[Hashable, str] = {}
    same: dict[str, str] = {}
    for name, source in links.items():
        event = tree.events[name]
        key = (source.lineage.identity, event if isinstance(event, Enabler | Initiator) else None)
        if not isinstance(event, Share) and first.setdefault(key, name) != name:
            same[name] = first[key]
    if not same:
        return tree, []
    gates = {**tree.gates, **{name: Gate("or", (other,)) for name, other in same.items()}}
    events = {name: event for name, event in tree.events.items() if name not in same}
    notes = [
        f'"{name}" and "{other}" stand for the same result, so they are one event.' for name, other in same.items()
    ]
    return replace(tree, gates=gates, events=events), notes


def own_events(tree: FaultTree, links: Collection[str]) -> dict[Token, str]:
    """The events with data of their own, as a lineage holds them. A part is the same in standby and in use."""
    return {
        Token(tree.written_names.get(name, name), cast(Hashable, in_use(event))): name
        for name, event in tree.leaves().items()
        if name not in links and isinstance(event, Enabler | Initiator | Course)
    }


def dependent_pairs(lineages: Mapping[str, Lineage]) -> Iterator[tuple[str, str, list[str]]]:
    """Each pair of names whose lineages overlap, with what they share."""
    holders: dict[Hashable, list[str]] = {}
    for name, lineage in lineages.items():
        inputs = {token.name for token in lineage.random_inputs} | lineage.correlated_inputs
        for token in (lineage.identity, *lineage.results, *inputs, *lineage.basic_events):
            holders.setdefault(token, []).append(name)
    suspects = {pair for names in map(tuple, holders.values()) for pair in itertools.combinations(names, 2)}
    for a, b in sorted(suspects):
        if a != b and (shared := lineages[a].shared_with(lineages[b])):
            yield a, b, shared


def dependence_warning(first: str, second: str, shared: list[str]) -> Notice:
    message = (
        f'"{first}" and "{second}" are dependent through {", ".join(shared[:5])}, but were combined as independent. '
        "Link both as events of one fault tree in a study, which solves them together. If only the names are alike, "
        "rename one. If they only take a number from the same result, add independent: true beside its from."
    )
    return Notice("dependent_links", message)


def check_dependence(
    tree: FaultTree, links: Mapping[str, Result], own: Mapping[Token, str], solved: Collection[str]
) -> tuple[list[Notice], list[str]]:
    """Warnings on links that are not independent, and assumptions. `solved` events were solved jointly."""
    lineages = {name: source.lineage for name, source in links.items()}
    below = frozenset().union(*(lineage.basic_events for lineage in lineages.values()))
    for token in below.intersection(own) if below else ():
        lineages[own[token]] = Lineage(basic_events=frozenset([token]))
    warnings, notes = [], []
    for a, b, shared in dependent_pairs(lineages):
        # Initiators share no cut set, so their rates add whatever ties them.
        if isinstance(tree.events[a], Initiator) and isinstance(tree.events[b], Initiator):
            notes = [
                "The rates of dependent initiators add, so a demand that causes two of them counts twice. "
                "To count it once, give the demands to the tree instead."
            ]
        elif not (a in solved and b in solved):
            warnings.append(dependence_warning(a, b, shared))
    return warnings[:_MOST_WARNINGS], notes


class Sufficiency(NamedTuple):
    """Whether an event's failure alone is the top event; and how often a demand comes that it alone lets through."""

    alone: bool
    demands_per_h: float | None


def sufficiency(structure: Structure, name: str, links: Mapping[str, Result]) -> Sufficiency:
    """An initiator is a demand, and no further failure, unless it has hardware limits of its own."""
    variable, events = structure.names.index(name), structure.events
    demands = [
        i
        for i in structure.initiators
        if i != variable and not (structure.names[i] in links and links[structure.names[i]].hardware_limits)
    ]
    certain = [i for i in structure.those(Enabler) if events[i].value == 1 and i != variable]
    without = np.zeros((len(events), 1 + len(demands)))
    without[certain] = without[demands, np.arange(1, 1 + len(demands))] = 1
    with_it = without.copy()
    with_it[variable] = 1
    lower, upper = structure.diagrams(lambda: np.full(len(events), 0.01))
    holds, held_before = upper.probability(with_it) > 0.5, lower.probability(without) > 0.5
    let_through = [events[i].value for i, is_new in zip(demands, (holds & ~held_before)[1:], strict=True) if is_new]
    return Sufficiency(bool(holds[0]), sum(let_through) if let_through else None)


def inherited_limits(structure: Structure, links: Mapping[str, Result]) -> tuple[HardwareLimits | None, list[str]]:
    """The hardware limits of the links whose failure is the only one that the top needs; and notes on the others."""
    limits, notes = [], []
    for name, source in links.items():
        if source.hardware_limits is not None:
            if sufficiency(structure, name, links) != (False, None):
                limits.append(source.hardware_limits)
            else:
                notes.append(
                    f'The hardware limits of "{name}" limit no SIL or ASIL here, '
                    "since the top needs other failures too."
                )
    return HardwareLimits.lowest(limits), notes
