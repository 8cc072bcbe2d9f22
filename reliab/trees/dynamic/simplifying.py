"""Rewritings of a network that keep the law of its top, and make its clusters smaller."""

from collections.abc import Collection
from dataclasses import replace

from reliab.errors import InputError
from reliab.trees.dynamic.events import Erlang
from reliab.trees.dynamic.network import COUNTING, Dependency, Network, names_text
from reliab.trees.dynamic.parts import Part
from reliab.trees.events import Enabler, House
from reliab.trees.logic import FaultTree, Gate, walk, with_influences


def simplify(network: Network) -> None:
    """What fails the top by itself, and for good, counts as working everywhere else. That changes nothing.

    While such an element works, it has always worked. Once it has failed, the top has failed whatever else happens.
    """
    gates, or_gates, fatal = network.gates, set[str](), [network.top]
    for name in fatal:
        if name in gates and gates[name].connective == "or" and name not in or_gates:
            or_gates.add(name)
            fatal += network.children(name)
    ending = set(fatal) - network.reversible
    network.dependencies = [d for d in network.dependencies if d.trigger not in ending]
    dependents = {dependency.dependent for dependency in network.dependencies}
    # A restriction can block the failure of such an element, so it must see that failure.
    watched = set(network.under(name for group in network.groups.values() for name in group.names()))
    never = {name for name in network.events.keys() - dependents if _never_fails(network, name)}
    for name in network.under(gates):
        if name in gates and name not in watched and gates[name].connective in (*COUNTING, "pand", "por"):
            working = [c for c in network.children(name) if c in never or (c in ending and name not in or_gates)]
            # A gate in standby may have to wake what stands below it.
            working = [c for c in working if c in network.events or c in network.awake]
            if working and (gate := _without(gates[name], working)) is not None:
                gates[name] = gate
            elif working and name in network.awake:
                del gates[name]
                network.events[name] = House(False)
                never.add(name)
    network.dependencies = [d for d in network.dependencies if d.trigger not in never]
    _drop_what_cannot_matter(network)


def _never_fails(network: Network, name: str) -> bool:
    event = network.events[name]
    is_doubted = isinstance(event, Enabler) and (event.estimate is not None or event.source is not None)
    return not is_doubted and network.part(name) == Part()


def _without(gate: Gate, working: Collection[str]) -> Gate | None:
    """The gate if these children never fail, or None if it then never fails."""
    rest = tuple(child for child in gate.arguments if child not in working)
    needed = {"or": 1, "por": 1, "atleast": gate.minimum}.get(gate.connective, len(gate.arguments))
    if len(rest) < needed or (gate.connective == "por" and gate.arguments[0] in working):
        return None
    return replace(gate, arguments=rest)


def _drop_what_cannot_matter(network: Network) -> None:
    rules = {f"\0{index}": Gate("dependency", dependency) for index, dependency in enumerate(network.dependencies)}
    # A report also asks for elements that stand by.
    wakers = [] if network.top in network.awake else network.those("spare")
    kept = set(with_influences(network.gates | network.groups | rules, [network.top, *wakers]))
    network.gates = {name: gate for name, gate in network.gates.items() if name in kept}
    network.events = {name: event for name, event in network.events.items() if name in kept}
    network.groups = {name: gate for name, gate in network.groups.items() if name in kept}
    network.dependencies = [d for d, name in zip(network.dependencies, rules, strict=True) if name in kept]


def write_as_gates(network: Network, dependencies: Collection[Dependency]) -> None:
    """Where the order does not matter, a dependent is failed if it has failed by itself or its trigger has."""
    if not dependencies:
        return
    triggers: dict[str, list[str]] = {}
    for trigger, dependent in dependencies:
        triggers.setdefault(dependent, []).append(trigger)
    new = {name: network.add_gate(f"{name} or its trigger", Gate("or", (name,))) for name in triggers}
    network.gates = {name: gate.renamed(new) for name, gate in network.gates.items()}
    for name, causes in triggers.items():
        network.gates[new[name]] = Gate("or", (name, *(new.get(cause, cause) for cause in causes)))
    network.top, written = new.get(network.top, network.top), set(dependencies)
    network.dependencies = [dependency for dependency in network.dependencies if dependency not in written]
    if walk(network.gates, network.gates)[1]:
        _unroll_cycles(network, set(new.values()))


def _unroll_cycles(network: Network, dependents: set[str]) -> None:
    """Failures spread round a cycle from none. Each round fails one more dependent, or changes nothing."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    names = {name: index for index, name in enumerate(network.gates)}
    edges = [(names[name], names[c]) for name in names for c in network.children(name) if c in names]
    graph = coo_array(([1] * len(edges), tuple(zip(*edges, strict=True))), shape=(len(names), len(names)))
    cycles: dict[int, list[str]] = {}
    for name, label in zip(names, connected_components(graph, connection="strong")[1].tolist(), strict=True):
        cycles.setdefault(label, []).append(name)
    nothing = network.add_event("no failure yet", House(False))
    for members in (m for m in cycles.values() if len(m) > 1 or m[0] in network.children(m[0])):
        gates = {name: network.gates[name] for name in members}
        if odd := [name for name, gate in gates.items() if gate.connective not in COUNTING]:
            raise InputError(f"a cycle of dependencies passes through the negation {names_text(odd)}. Remove a link.")
        before = dict.fromkeys(members, nothing)
        for rounds_left in reversed(range(len(dependents & gates.keys()) + 1)):
            now = {n: network.add_gate(f"{n}/{rounds_left}", gates[n]) if rounds_left else n for n in members}
            for name, gate in gates.items():
                network.gates[now[name]] = gate.renamed(before if name in dependents else now)
            before = now


def skeleton(tree: FaultTree) -> FaultTree:
    """The static tree that ignores order, standby and restrictions. It fails whenever the dynamic tree does.

    The one exception is a shared spare, which another gate may have taken.
    """
    network = Network(tree)
    for name, gate in network.gates.items():
        if gate.connective in ("pand", "spare", "por"):
            network.gates[name] = Gate("and", gate.arguments[: 1 if gate.connective == "por" else None])
    network.events |= {n: event.as_a_curve() for n, event in network.events.items() if isinstance(event, Erlang)}
    write_as_gates(network, network.dependencies)
    return static_tree(network, tree)


def static_tree(network: Network, original: FaultTree) -> FaultTree:
    reached = network.under([network.top])
    gates = {name: network.gates[name] for name in reached if name in network.gates}
    events = {name: network.events[name] for name in reached if name not in gates}
    return FaultTree(gates, events, network.top, original.labels, original.imported, original.written_names)
