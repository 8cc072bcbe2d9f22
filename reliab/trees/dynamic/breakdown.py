"""The numbers of the gates and events of a dynamic tree. Each depends on the spare gates and the rules around it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from reliab.errors import InputError
from reliab.trees.dynamic.evolution import TooStiff
from reliab.trees.dynamic.network import Network
from reliab.trees.dynamic.reduction import Reduction
from reliab.trees.events import Enabler, House
from reliab.trees.logic import FaultTree, Gate
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question
from reliab.trees.scaling import scaled_event

_MOST_ITEMS, _MOST_EVENTS = 150, 40
# A part of a tree can need more states than its top, which forgets what no longer matters.
MOST_STATES = 2000


def static_trees(
    tree: FaultTree, question: Question, items: Iterable[str | Gate]
) -> Iterator[tuple[str | Gate, FaultTree]]:
    """For each item that has one exact answer, the static tree that has it as its top."""
    known = Quantifier().structures.chains
    for item in islice(items, _MOST_ITEMS):
        network = Network(tree)
        network.top = item if isinstance(item, str) else network.names[item]
        with suppress(InputError, TooStiff):
            if (reduction := Reduction(network, tree, question, known)).has_one_answer:
                yield item, reduction.first().tree


def trees_without_each_event(quantifier: Quantifier, tree: FaultTree, question: Question) -> dict[str, FaultTree]:
    """Empty if the tree has many events, or has no exact answer."""
    events = {name: event for name, event in tree.leaves().items() if not isinstance(event, House)}
    known = quantifier.structures.chains
    if len(events) > _MOST_EVENTS or not Reduction(Network(tree), tree, question, known).has_one_answer:
        return {}
    return {
        name: tree.with_events({name: Enabler(0) if isinstance(event, Enabler) else scaled_event(event, 0)})
        for name, event in events.items()
    }
