"""Finds the groups of elements in which the order of failures matters."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from reliab.errors import InputError, quoted
from reliab.trees.dynamic.events import Erlang
from reliab.trees.dynamic.network import COUNTING, USE_A_STATECHART, Network
from reliab.trees.dynamic.parts import Part
from reliab.trees.dynamic.simplifying import write_as_gates
from reliab.trees.events import Initiator
from reliab.trees.logic import DYNAMIC_GATES, Gate


class EventForm(NamedTuple):
    """What of a part decides the states of a chain. Its numbers only decide the rates."""

    phases: int
    fails: bool
    fails_in_standby: bool
    sleeps: bool
    may_start_failed: bool
    may_start_working: bool
    is_repaired: bool
    # The index of its schedule of tests.
    schedule: int | None
    renewed_from: int


class Element(NamedTuple):
    """An event, or a gate that fails by its `connective`. A gate that counts failures has the connective atleast."""

    connective: str
    children: tuple[int, ...] = ()
    minimum: int = 0
    is_strict: bool = False
    is_awake: bool = True
    is_reversible: bool = False
    form: EventForm | None = None


class Layout(NamedTuple):
    """A cluster without its names and numbers, so that like clusters share one chain. Children come first.

    `twins` are groups of events that can change places. If it `absorbs`, nothing happens after its output has failed.
    """

    elements: tuple[Element, ...]
    outputs: tuple[int, ...]
    dependencies: tuple[tuple[int, int], ...]
    groups: tuple[tuple[str, tuple[int, ...]], ...]
    twins: tuple[tuple[int, ...], ...]
    absorbs: bool


@dataclass(frozen=True)
class Cluster:
    """`parts` holds the part of each event by its index. `listed` holds all indices in the order of the model."""

    names: tuple[str, ...]
    layout: Layout
    parts: dict[int, Part]
    schedules: tuple[tuple[float, float], ...]
    listed: tuple[int, ...]

    @property
    def outputs(self) -> list[str]:
        return [self.names[index] for index in self.layout.outputs]

    def with_probabilities(self, changed: dict[str, float]) -> "Cluster":
        parts = {i: p._replace(probability=changed.get(self.names[i], p.probability)) for i, p in self.parts.items()}
        return replace(self, parts=parts)


def find_clusters(network: Network, *, reduces: bool = True, doubted: Collection[str] = ()) -> list[Cluster]:
    """All other dependencies become gates of the network. The probabilities of the `doubted` events will vary."""
    marked = _marked(network)
    write_as_gates(network, [d for d in network.dependencies if d.dependent not in marked])
    homes = {name: index for index, members in enumerate(connected(network, marked)) for name in members}
    if reduces:
        _grow(network, homes)
    members: dict[int, list[str]] = {}
    for name, home in homes.items():
        members.setdefault(home, []).append(name)
    outputs: dict[int, list[str]] = {}
    stack, seen = [network.top], set()
    while stack:
        if (name := stack.pop()) not in seen:
            seen.add(name)
            if name in homes:
                outputs.setdefault(homes[name], []).append(name)
            else:
                stack += reversed(network.children(name))
    _put_side_by_side(network, {name: home for home, read in outputs.items() for name in read if len(read) > 1}, homes)
    return [cluster_of(network, members[home], read, reduces, doubted) for home, read in outputs.items()]


def _put_side_by_side(network: Network, reads: dict[str, int], inside: Collection[str]) -> None:
    """A decision diagram stays small if the gates that read one cluster are neighbours."""
    for name in network.under([network.top]) if reads else ():
        if name not in inside and (gate := network.gates.get(name)) is not None:
            homes = [reads.get(child, child) for child in network.children(name)]
            if read := [home for home in homes if isinstance(home, int)]:
                reads[name] = read[0]
            if gate.connective in COUNTING:
                first = {home: place for place, home in reversed(list(enumerate(homes)))}
                order = sorted(range(len(homes)), key=lambda place: first[homes[place]])
                network.gates[name] = replace(gate, arguments=tuple(gate.arguments[place] for place in order))


def _marked(network: Network) -> dict[str, None]:
    roots = [name for name, gate in network.gates.items() if gate.connective in DYNAMIC_GATES]
    roots += [name for group in network.groups.values() for name in group.names()]
    roots += [name for name, event in network.events.items() if isinstance(event, Erlang)]
    marked: dict[str, None] = {}
    while roots:
        marked |= dict.fromkeys(network.under(roots))
        roots = [d.trigger for d in network.dependencies if d.dependent in marked and d.trigger not in marked]
    return marked


def connected(network: Network, names: Collection[str]) -> list[list[str]]:
    """The elements in groups that no gate and no rule joins."""
    neighbours: dict[str, list[str]] = {name: [] for name in names}
    ties: list[Sequence[str]] = [(name, *network.children(name)) for name in names]
    for first, *others in (*ties, *network.dependencies, *(group.names() for group in network.groups.values())):
        for other in (other for other in others if first in neighbours and other in neighbours):
            neighbours[first].append(other)
            neighbours[other].append(first)
    groups, seen = [], set()
    for start in names:
        if start not in seen:
            seen.add(start)
            groups.append(group := [start])
            for name in group:
                group += (fresh := [other for other in dict.fromkeys(neighbours[name]) if other not in seen])
                seen.update(fresh)
    return groups


def _grow(network: Network, homes: dict[str, int]) -> None:
    """A cluster takes in the gates that read only its outputs. Then it has fewer outputs, and can forget more."""
    for name in network.under([network.top]):
        if name in homes or (gate := network.gates.get(name)) is None or gate.connective not in COUNTING:
            continue
        children = network.children(name)
        for home, count in Counter(homes[child] for child in children if child in homes).items():
            if count == len(children):
                homes[name] = home
            elif count > 1 and gate.connective != "atleast":
                inside = tuple(child for child in children if homes.get(child) == home)
                homes[joined := network.add_gate(f"{name}/{home}", Gate(gate.connective, inside))] = home
                rest = (child for child in network.children(name) if child not in inside)
                network.gates[name] = Gate(gate.connective, (joined, *rest))


def cluster_of(
    network: Network,
    members: Collection[str],
    outputs: Sequence[str],
    reduces: bool = True,
    doubted: Collection[str] = (),
    *,
    absorbs: bool = False,
) -> Cluster:
    inside = set(members)
    dependencies = [d for d in network.dependencies if d.dependent in inside]
    groups = [group for group in network.groups.values() if group.arguments[0] in inside]
    names = network.under([*outputs, *(name for name in members if name in network.gates), *members])
    parts = {name: _part(network, name) for name in names if name in network.events}
    children = {name: network.children(name) for name in names if name not in parts}
    named = {*outputs, *doubted, *(name for dependency in dependencies for name in dependency)}
    named.update(name for group in groups if group.connective != "inspection" for name in group.names())
    named.update(group.names()[0] for group in groups)
    parents: dict[str, list[str]] = {name: [] for name in parts if name not in named}
    for name, own in (*children.items(), *((f"\0{i}", group.names()) for i, group in enumerate(groups))):
        for child in (child for child in own if child in parents):
            parents[child].append(name)
    if reduces:
        _merge_under_or_gates(network, children, parts, parents)
    index = {name: i for i, name in enumerate(name for name in names if name in parts or name in children)}
    schedules = tuple(dict.fromkeys(part.tests_h for part in parts.values() if part.tests_h))
    reversible = {name for name, part in parts.items() if part.is_renewed}
    reversible.update(name for group in groups if group.connective == "inspection" for name in group.names()[1:])
    elements = []
    for name in index:
        if name in parts:
            element = Element("event", form=_form(parts[name], schedules, name in doubted))
        else:
            element = _gate(name, network.gates[name], tuple(index[child] for child in children[name]))
            reversible.update([name] * (not reversible.isdisjoint(children[name])))
        elements.append(element._replace(is_awake=name in network.awake, is_reversible=name in reversible))
    _check_repairs(network, children, reversible, [trigger for trigger, _ in dependencies], groups)
    twins: dict[object, list[int]] = {}
    for name, above in parents.items() if reduces else ():
        if parts[name].life is None and all(network.gates[n].connective in COUNTING for n in above if n in children):
            twins.setdefault((parts[name], name in network.awake, *above), []).append(index[name])
    layout = Layout(
        tuple(elements),
        tuple(index[name] for name in outputs),
        tuple((index[trigger], index[dependent]) for trigger, dependent in dependencies),
        tuple((group.connective, tuple(index[name] for name in group.names())) for group in groups),
        tuple(tuple(group) for group in twins.values() if len(group) > 1),
        absorbs,
    )
    in_order = (*(dependent for _, dependent in dependencies), *(name for name in network.gates if name in index))
    listed = tuple(dict.fromkeys(index[name] for name in in_order))
    return Cluster(tuple(index), layout, {index[name]: part for name, part in parts.items()}, schedules, listed)


def _part(network: Network, name: str) -> Part:
    if (part := network.part(name)) is not None:
        return part
    if isinstance(network.events[name], Initiator):
        message = "a frequency has no duration, so it has no place in an order of failures. Put it under an and gate."
    else:
        message = (
            "the order of failures matters here, and this event does not tell when it fails and when it is repaired. "
            f"Give it a rate, such as {{rate: {{from: analysis}}, repair_time: 8 h}}. Or: {USE_A_STATECHART}"
        )
    raise InputError(message, "events", name)


def _gate(name: str, gate: Gate, children: tuple[int, ...]) -> Element:
    if gate.connective in COUNTING:
        return Element("atleast", children, {"or": 1, "and": len(children)}.get(gate.connective, gate.minimum))
    if gate.connective not in DYNAMIC_GATES:
        message = f"the order of failures matters here, so the gate cannot be {gate.connective}. {USE_A_STATECHART}"
        raise InputError(message, "gates", name)
    return Element(gate.connective, children, is_strict=gate.strict)


def _form(part: Part, schedules: Sequence[tuple[float, float]], is_doubted: bool) -> EventForm:
    return EventForm(
        part.phases,
        part.can_fail_later,
        part.can_fail_later and part.dormancy > 0,
        part.dormancy != 1,
        is_doubted or part.probability > 0,
        is_doubted or part.probability < 1,
        part.repair_rate_per_h > 0,
        None if part.tests_h is None else schedules.index(part.tests_h),
        part.renewed_from,
    )


def _merge_under_or_gates(
    network: Network, children: dict[str, tuple[str, ...]], parts: dict[str, Part], parents: dict[str, list[str]]
) -> None:
    """Exponential events that only one OR gate reads act as one event, with the sum of their rates."""
    for name in (name for name in children if network.gates[name].connective == "or"):
        first: dict[float, str] = {}
        for child in children[name]:
            if parents.get(child) != [name] or (part := parts[child]) != Part(part.rate_per_h, dormancy=part.dormancy):
                continue
            if (kept := first.setdefault(part.dormancy, child)) != child:
                parts[kept] = part._replace(rate_per_h=parts[kept].rate_per_h + part.rate_per_h)
                del parts[child], parents[child]
        children[name] = tuple(child for child in children[name] if child in parts or child in children)


def _check_repairs(
    network: Network,
    children: dict[str, tuple[str, ...]],
    reversible: set[str],
    triggers: Iterable[str],
    groups: Iterable[Gate],
) -> None:
    if not reversible:
        return
    spares = [name for name in children if network.gates[name].connective == "spare"]
    uses = Counter(child for name in spares for child in children[name])
    roles = {name: "shares a spare" for name in spares if any(uses[child] > 1 for child in children[name])}
    roles |= {name: "stands in a restriction" for g in groups if g.connective != "inspection" for name in g.names()}
    roles |= dict.fromkeys(triggers, "triggers a failure whose order matters")
    for name in (name for name in roles if name in reversible):
        message = f"{quoted(name)} {roles[name]}, and it can be repaired. No rule says what a repair does then."
        raise InputError(f"{message} {USE_A_STATECHART}", "gates" if name in children else "events", name)
