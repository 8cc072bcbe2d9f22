"""The time to the first failure of the top: its mean, and the probability that it lies within the mission."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reliab.curves.time_profile import follow
from reliab.errors import InputError
from reliab.quantities import Probability, Trust
from reliab.quantities.arrays import Floats
from reliab.trees.dynamic.chains import rates_of
from reliab.trees.dynamic.clusters import cluster_of, connected
from reliab.trees.dynamic.evolution import ExactLaw, TooStiff
from reliab.trees.dynamic.network import Network
from reliab.trees.dynamic.parts import part_of
from reliab.trees.dynamic.reduction import Reduction, Variant
from reliab.trees.dynamic.simplifying import simplify, write_as_gates
from reliab.trees.logic import Gate
from reliab.trees.mission import Mission
from reliab.trees.result import FaultTreeResult

_DOUBLINGS_AT_ONCE, _MOST_DOUBLINGS = 10, 120
_MOST_OPERATIONS = 3e7
# The chain of a first failure holds all events, and not only those under dynamic gates. So it gets a smaller budget.
_MOST_EVENTS, _MOST_STATES = 40, 10_000


def mean_time_to_failure(reduction: Reduction, variant: Variant, mission: Mission) -> float | None:
    """The integral of 1 - Q(t), for a top that stays failed. None if a large chain would need too many jumps."""
    laws = [law for law in variant.laws if isinstance(law, ExactLaw)]
    parts = list(filter(None, (part_of(e) for n, e in variant.tree.leaves().items() if n in reduction.tree.events)))
    rates = np.concatenate([[float(part.rate_per_h) for part in parts], *(rates_of(law.cluster) for law in laws)])
    rates, ages = rates[rates > 0], any(part.life is not None for part in parts)
    # By then every exponential phase has ended, so what still works will never fail.
    latest = (50 + 2 * max((law.chain.depth for law in laws), default=0)) / rates.min(initial=math.inf)
    cost_per_h = max((law.fastest_per_h * len(law.chain.picks) for law in laws if not law.is_dense), default=0.0)

    def working(time_h: Floats) -> Floats:
        states = mission.states(time_h, {})
        return mission.lower.evaluate(states.failed, states.working, slopes=False).complement[None]

    start, total = 0.0, 0.0
    end = 0.5 / (rates.sum() + (not rates.size or ages) / mission.time_h)
    for _ in range(_MOST_DOUBLINGS // _DOUBLINGS_AT_ONCE):
        cuts = np.append(start, end * 2.0 ** np.arange(_DOUBLINGS_AT_ONCE if not cost_per_h else 4))
        if cuts[-1] * cost_per_h > _MOST_OPERATIONS:
            return None
        profile = follow(working, cuts)
        total += float(profile.values[0].ravel() @ profile.weights / profile.weights.sum()) * (cuts[-1] - start)
        start, end, left = cuts[-1], 2 * cuts[-1], float(profile.values[0, -1, -1])
        if start > latest and not ages and left > 0.5 * profile.values[0, -1, 0]:
            return math.inf
        # Before `latest`, a small share that still works may be one that never fails.
        if left == 0 or (left * start < 1e-12 * total and left < 1e-3 * profile.values[0, -1, 0]):
            return float(total)
    return math.inf if not cost_per_h else None


def first_failure(
    reduction: Reduction, result: FaultTreeResult, start: float, probability_of: Callable[[Network], Probability | None]
) -> Probability | None:
    """For a top that can be repaired. Without a chain, it lies between the highest Q(t) and the number of entries.

    `start` is the probability of the top at time 0.
    """
    time_h, final = reduction.question.time_h, result.probability
    if final is None or result.rate is None or final.low is None or result.rate.high is None:
        return None
    peak = 0.0 if result.profile is None else float(result.profile.values[0].max())
    low = max(final.low, peak if result.trust == Trust.EXACT else 0.0)
    high = 1.0 if start and result.trust != Trust.EXACT else min(start + result.rate.high * time_h, 1.0)
    if result.trust == Trust.EXACT and (ends := _by_chains(reduction, probability_of)) is not None:
        low, high = ends if ends[0] == ends[1] else (max(low, ends[0]), min(high, ends[1]))
    return Probability((low + high) / 2, min(low, high), high, basis=final.basis)


def _by_chains(
    reduction: Reduction, probability_of: Callable[[Network], Probability | None]
) -> tuple[float, float] | None:
    """Each independent part of a top OR gets a chain that ends at its first failure."""
    network = Network(reduction.tree)
    simplify(network)
    write_as_gates(network, [d for d in network.dependencies if d.trigger in network.reversible])
    branches, or_gates = [network.top], set[str]()
    ruled = set(network.under([*(d.trigger for d in network.dependencies), *network.those("spare")]))
    for name in branches:
        if name in network.gates and network.gates[name].connective == "or" and name not in or_gates | ruled:
            or_gates.add(name)
            branches += network.children(name)
    others = [name for name in (*network.gates, *network.events) if name not in or_gates]
    or_gates -= (read := set(network.under(others)))
    reversible = network.consequences(network.reversible)
    lasting, ends = list[str](), list[Sequence[float]]()
    try:
        for members in connected(network, read):
            failing = [name for name in members if name in branches]
            if reversible.isdisjoint(failing):
                lasting += failing
            elif (own := _of_one_part(reduction, network, members, failing)) is not None:
                ends.append(own)
            else:
                return None
    except (InputError, TooStiff):  # a negation, or an event that no chain holds
        return None
    if lasting:
        network.top = network.add_gate("what stays failed", Gate("or", tuple(lasting)))
        if (rest := probability_of(network)) is None:
            return None
        ends.append((rest.value, rest.value))
    with np.errstate(divide="ignore"):
        low, high = -np.expm1(np.log1p(-np.minimum(ends, 1)).sum(axis=0))
    return float(low), float(high)


def _of_one_part(
    reduction: Reduction, network: Network, members: list[str], failing: list[str]
) -> tuple[float, float] | None:
    if sum(name in network.events for name in members) > _MOST_EVENTS:
        return None
    top = network.add_gate("first failure", Gate("or", tuple(failing)))
    cluster, question = cluster_of(network, [*members, top], [top], absorbs=True), reduction.question
    del network.gates[top]
    if any(part.life is not None for part in cluster.parts.values()):
        return None
    chains, _ = reduction.chains_of(cluster, replace(question, max_states=min(question.max_states, _MOST_STATES)))
    values = []
    for chain in chains:
        for in_the_sink in {False, chain.has_sink}:
            law = ExactLaw(cluster, chain, in_the_sink=in_the_sink)
            shares = law.at(np.array([question.time_h]))[:, 0]
            values.append(sum(share for share, (failed,) in zip(shares, law.states, strict=False) if failed))
    return min(values), max(values)
