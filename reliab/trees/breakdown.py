"""What a report tells beyond the top event: the numbers of every gate, and the share of each event in the top."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliab.errors import AnalysisError, Cancelled, InputError
from reliab.trees.diagrams.running import OverBudget
from reliab.trees.events import Enabler, Initiator, Unquantified
from reliab.trees.logic import FaultTree, Gate, free_name, walk
from reliab.trees.mission import Mission
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question

# A gate or an event by its name, or a gate that has none.
Item = str | Gate

# The diagram of a gate may have this many nodes. After a few gates that do not fit, larger ones are not tried.
_GATE_NODES, _MOST_MISFITS = 2**19, 3
_MOST_CANDIDATES, _MOST_WORK = 20, 3e8


class NodeValue(NamedTuple):
    """The probability at the end of the mission, its mean, and the mean rate per hour. What it lacks is None."""

    probability: float | None
    probability_mean: float | None
    rate: float | None
    is_upper_bound: bool = False


class EventShares(NamedTuple):
    """`whole` is the share that goes without an event. In the share `begins` of a rate, it is the last to fail."""

    whole: dict[str, float]
    begins: dict[str, float]


def node_values(
    tree: FaultTree, question: Question, items: Iterable[Item], dependent: Collection[str] = ()
) -> dict[Item, NodeValue]:
    """Each item as if it were the top event. That is exact, also where branches share events.

    An item has no entry if it lacks data, if it is too large, or if it holds several of the `dependent` events.
    """
    question = replace(question.brief(), max_nodes=min(question.max_nodes, _GATE_NODES), max_time_s=None)
    if tree.is_dynamic:
        from reliab.trees.dynamic.breakdown import MOST_STATES, static_trees

        parts = dict(static_trees(tree, replace(question, max_states=min(question.max_states, MOST_STATES)), items))
    else:
        parts = {item: _part(tree, item) for item in items}
    values: dict[Item, NodeValue] = {}
    of_events: dict[object, NodeValue | None] = {}
    misfits = 0
    for item, part in sorted(parts.items(), key=lambda entry: len(entry[1].reached())):
        if not part.gates:
            event = part.events[part.top]
            key = event if _is_plain(event) else id(event)
            value = of_events[key] = of_events[key] if key in of_events else _value(part, question)
        elif misfits < _MOST_MISFITS and len(part.events.keys() & dependent) < 2:
            value = _value(part, question)
            misfits += value is not None and value.is_upper_bound
        else:
            continue
        if value is not None:
            values[item] = value
    return values


def _is_plain(event: object) -> bool:
    """Whether it is made of numbers alone, so that equal events have equal values."""
    return type(event).__hash__ is not None and all(
        value is None or isinstance(value, int | float) for value in vars(event).values()
    )


def _part(tree: FaultTree, item: Item) -> FaultTree:
    names = walk(tree.gates, [item] if isinstance(item, str) else item.names())[0]
    gates = {name: tree.gates[name] for name in names if name in tree.gates}
    events = {name: tree.events[name] for name in names if name not in gates}
    if isinstance(item, str):
        return FaultTree(gates, events, item)
    top = free_name("top", gates, events)
    return FaultTree(gates | {top: item}, events, top)


def _value(tree: FaultTree, question: Question) -> NodeValue | None:
    event = tree.events.get(tree.top)
    if isinstance(event, Enabler | Initiator):
        return (
            NodeValue(event.value, event.value, None)
            if isinstance(event, Enabler)
            else NodeValue(None, None, event.value)
        )
    if (mission := _mission(Quantifier(), tree, question)) is None:
        return None
    final, mean, rate = mission.measures({})[:, 1].tolist()
    if mission.structure.initiators:
        return NodeValue(None, None, rate, not mission.fits)
    return NodeValue(
        final, mean, rate if mission.with_rate and mission.structure.may_have_rate() else None, not mission.fits
    )


def _mission(quantifier: Quantifier, tree: FaultTree, question: Question) -> Mission | None:
    if any(isinstance(event, Unquantified) for event in tree.leaves().values()):
        return None
    try:
        return quantifier.mission(tree, question)
    except Cancelled:
        raise
    except (OverBudget, InputError, AnalysisError):
        return None


def event_shares(quantifier: Quantifier, tree: FaultTree, question: Question, measure: str) -> EventShares:
    """Of the top's `measure`, for the events that matter most."""
    mission = _mission(quantifier, tree, question)
    if mission is None or not mission.fits or not mission.structure.names:
        return EventShares({}, {})
    row = 0 if measure == "probability" else 2 if measure == "rate" and mission.with_rate else 1
    if not (whole := mission.measures({})[row, 1]) > 0:
        return EventShares({}, {})
    if tree.is_dynamic:
        from reliab.trees.dynamic.breakdown import trees_without_each_event

        others = trees_without_each_event(quantifier, tree, question)
        missions = ((name, _mission(quantifier, other, question)) for name, other in others.items())
        shares = {name: float(1 - own.measures({})[row, 1] / whole) for name, own in missions if own is not None}
        return EventShares({name: share for name, share in shares.items() if share > 1e-9}, {})
    count = int(np.clip(_MOST_WORK // mission.work, 3, _MOST_CANDIDATES))
    shares = {
        mission.structure.names[i]: float(1 - mission.measures({i: 0.0})[row, 1] / whole)
        for i in _likely_first(mission, row)[:count]
    }
    begins = zip(mission.structure.names, (mission.rates_by_event() / whole).tolist(), strict=True) if row == 2 else ()
    return EventShares({name: share for name, share in shares.items() if share > 1e-9}, dict(begins))


def _likely_first(mission: Mission, row: int) -> list[int]:
    """The variables by a quick estimate of their shares, from a few instants."""
    instants = np.array([1.0] if row == 0 else [0.137, 0.419, 0.731, 0.953])
    failed, working, failing, _ = mission.states(mission.time_h * instants, {})
    if row == 2:  # the states a little later, since the rate is how fast they change
        failed = np.minimum(failed + failing, 1)
        working = 1 - failed
    slopes = mission.lower.evaluate(failed, working).slopes
    weights = [(slopes * part).sum(axis=1) for part in (failed, *[failing] * (row == 2))]
    ranks = np.max([weight / (weight.max() or 1) for weight in weights], axis=0)
    return np.argsort(-ranks, kind="stable").tolist()
