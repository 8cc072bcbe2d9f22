"""Turns a dynamic tree into static trees.

There is one static tree for each way to settle what is open: the order in a race, the states past the budget, and the
ends of the interval of a linked probability. Most dynamic trees have just one.
"""

import copy
import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reliab.errors import InputError
from reliab.trees.dynamic.chains import Chain, explore
from reliab.trees.dynamic.clusters import Cluster, find_clusters
from reliab.trees.dynamic.evolution import ExactLaw, JointLaw
from reliab.trees.dynamic.network import COUNTING, Network, names_text
from reliab.trees.dynamic.outputs import write_outputs
from reliab.trees.dynamic.sampling import BATCHES, SampledLaw
from reliab.trees.dynamic.simplifying import simplify, skeleton, static_tree
from reliab.trees.dynamic.steps import Steps
from reliab.trees.events import Enabler
from reliab.trees.logic import FaultTree
from reliab.trees.question import Question

MOST_ORDERS = 120
_MOST_DOUBTED = 4


class Variant(NamedTuple):
    """A static tree, with the law of each cluster. If some are sampled, `batches` has a tree for each batch of runs."""

    tree: FaultTree
    laws: Sequence[JointLaw]
    batches: Sequence[FaultTree]


class Reduction:
    """`known` keeps the chains, since they do not depend on the rates. Without `reduces`, no chain is made smaller."""

    def __init__(
        self,
        network: Network,
        tree: FaultTree,
        question: Question,
        known: dict[Hashable, tuple[list[Chain], frozenset[int]]],
        *,
        reduces: bool = True,
    ) -> None:
        self.tree, self.question, self._known, self._reduces = tree, question, known, reduces
        self.network = network
        network.check_triggers()
        if reduces:
            simplify(network)
        self.stays_failed = network.top not in network.reversible
        intervals = {
            name: (estimate.low, estimate.high)
            for name, event in network.events.items()
            if isinstance(event, Enabler) and (estimate := event.estimate) is not None
            if estimate.low is not None and estimate.high is not None and estimate.low < estimate.high
        }
        self.clusters = find_clusters(network, reduces=reduces, doubted=intervals.keys())
        self.inside = {name for cluster in self.clusters for name in cluster.names}
        self.intervals = {name: ends for name, ends in intervals.items() if name in self.inside}
        self.has_negations = any(g.connective not in COUNTING for n, g in network.gates.items() if n not in self.inside)
        self.ages = any(part.life is not None for cluster in self.clusters for part in cluster.parts.values())
        self.chains, self.racers = list[list[Chain]](), list[str]()
        for cluster in self.clusters:
            chains, racers = self.chains_of(cluster, question)
            self.chains.append(chains)
            self.racers += [cluster.names[index] for index in sorted(racers)]
        self.has_sink = any(chain.has_sink for chains in self.chains for chain in chains)
        self._laws: dict[Hashable, JointLaw] = {}
        if math.prod(map(len, self.chains)) > MOST_ORDERS:
            raise _too_many_orders(self.racers)
        if len(self.intervals) > _MOST_DOUBTED:
            raise InputError(
                f"the order of failures joins more than {_MOST_DOUBTED} linked probabilities with intervals: "
                f"{names_text(self.intervals)}. Combine some of them in a static tree, and link its number."
            )

    def chains_of(self, cluster: Cluster, question: Question) -> tuple[list[Chain], frozenset[int]]:
        """One chain for each order of the elements that race, and those. The first has the order as listed."""
        key = (cluster.layout, cluster.listed, question.order, question.max_states, self._reduces)

        def in_order(order: Sequence[int]) -> Chain:
            steps = Steps(cluster.layout, order, looks_for_races=question.order == "any", forgets=self._reduces)
            return explore(cluster, steps, question.max_states, question.time_h)

        if key not in self._known:
            chains, racers = [in_order(cluster.listed)], frozenset[int]()
            # Another order may show further races.
            while (found := racers.union(*(chain.racers for chain in chains))) != racers:
                racers = found
                if len(orders := list(itertools.islice(_orders(cluster, racers), MOST_ORDERS + 1))) > MOST_ORDERS:
                    raise _too_many_orders([cluster.names[index] for index in sorted(racers)])
                chains = [chains[0], *map(in_order, orders[1:])]
            self._known[key] = chains, racers
        return self._known[key]

    @property
    def has_one_answer(self) -> bool:
        """Whether the first static tree is exact at the values of the events."""
        return not (self.racers or self.has_sink or self.ages)

    def first(self) -> Variant:
        return self._variant([chains[0] for chains in self.chains], False, {})

    def others(self) -> Iterator[Variant]:
        corners = [dict(zip(self.intervals, ends, strict=True)) for ends in itertools.product(*self.intervals.values())]
        sinks = (False, True) if self.has_sink else (False,)
        choices = itertools.product(itertools.product(*self.chains), sinks, corners)
        return itertools.starmap(self._variant, itertools.islice(choices, 0 if self.intervals else 1, None))

    def _variant(self, chains: Sequence[Chain], in_the_sink: bool, probabilities: dict[str, float]) -> Variant:
        clusters = [cluster.with_probabilities(probabilities) for cluster in self.clusters]
        laws = [self._law(cluster, chain, in_the_sink) for cluster, chain in zip(clusters, chains, strict=True)]
        batches = range(BATCHES if any(isinstance(law, SampledLaw) for law in laws) else 0)
        in_batches = ([law.batch(k) if isinstance(law, SampledLaw) else law for law in laws] for k in batches)
        return Variant(self._static(laws), laws, list(map(self._static, in_batches)))

    def _law(self, cluster: Cluster, chain: Chain, in_the_sink: bool) -> JointLaw:
        """Clusters that are alike in their numbers too are solved once."""
        in_the_sink, question = in_the_sink and chain.has_sink, self.question
        if (key := (chain, *cluster.parts.values(), in_the_sink)) not in self._laws:
            if all(part.life is None for part in cluster.parts.values()):
                self._laws[key] = ExactLaw(cluster, chain, in_the_sink=in_the_sink)
            else:
                runs, rng = question.runs, np.random.default_rng([question.seed, len(self._laws)])
                self._laws[key] = SampledLaw(cluster, chain, question.time_h, runs, rng, in_the_sink=in_the_sink)
        return self._laws[key]

    def _static(self, laws: Sequence[JointLaw]) -> FaultTree:
        network = copy.copy(self.network)
        network.gates, network.events = dict(network.gates), dict(network.events)
        for cluster, law in zip(self.clusters, laws, strict=True):
            write_outputs(network, cluster.outputs, law, needs_recoveries=self.has_negations)
        return static_tree(network, self.tree)


def _orders(cluster: Cluster, racers: frozenset[int]) -> Iterator[list[int]]:
    """Dependents race with dependents, and spare gates with spare gates."""
    dependents = [index for index in cluster.listed if index in racers and index in cluster.parts]
    gates = [index for index in cluster.listed if index in racers and index not in cluster.parts]
    for first in itertools.permutations(dependents):
        for second in itertools.permutations(gates):
            swapped = dict(zip((*dependents, *gates), (*first, *second), strict=True))
            yield [swapped.get(index, index) for index in cluster.listed]


def _too_many_orders(racers: Sequence[str]) -> InputError:
    return InputError(
        f"the result depends on the order in which {names_text(racers)} act at one instant, and there are more than "
        f"{MOST_ORDERS} such orders. List them in their true order, and write order: listed.",
        "order",
    )


def checked_skeleton(tree: FaultTree) -> FaultTree:
    """`skeleton`, once all that can be refused before a chain is explored has been refused."""
    network = Network(tree)
    network.check_triggers()
    simplify(network)
    find_clusters(network)
    return skeleton(tree)
