"""Seeded random trees against truth tables and against their exact Markov chains."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from reliab.quantities import Estimate, Trust
from reliab.trees import CompiledTree, Enabler, FaultTree, Repairable, Tested, Unrepaired, quantify


def chance(table, p, where=lambda states: True):
    weights = (math.prod(q if s else 1 - q for s, q in zip(states, p, strict=True)) * where(states) for states in table)
    return sum(weight for weight, holds in zip(weights, table.values(), strict=True) if holds)


def enablers(gates, p):
    return FaultTree(gates, {f"e{i}": Enabler(q) for i, q in enumerate(p)}, "top")


@pytest.mark.parametrize("seed", range(60))
def test_everything_static_agrees_with_the_truth_table(seed, random_gates, truth_table):
    rng = np.random.default_rng(seed)
    gates, p = random_gates(rng, 7, 2 + seed % 7, coherent=seed % 3 == 0), rng.uniform(0.01, 0.9, 7)
    table = truth_table(gates, 7)
    result = quantify(enablers(gates, p), cut_sets=1000, importance=True)
    top = chance(table, p)
    assert_allclose(result.probability.value, top, rtol=1e-12)
    solutions = [{i for i, state in enumerate(states) if state} for states, holds in table.items() if holds]
    minimal = [own for own in solutions if not any(other < own for other in solutions)]
    assert sorted(s.events for s in result.cut_sets) == sorted(tuple(f"e{i}" for i in sorted(s)) for s in minimal)
    assert result.cut_set_count == len(minimal)
    assert (np.diff([s.probability for s in result.cut_sets]) <= 1e-15).all()
    short = quantify(enablers(gates, p), cut_sets=1000, max_order=2)
    assert short.cut_set_count == len(short.cut_sets) == sum(len(s) <= 2 for s in minimal)
    for name, measures in result.importance.items():
        i = int(name[1:])
        without, with_it = (chance(table, [*p[:i], state, *p[i + 1 :]]) for state in (0, 1))
        assert_allclose(measures["birnbaum"], with_it - without, atol=1e-14)
        if top:
            assert_allclose([measures["raw"], 1 / measures["rrw"]], [with_it / top, without / top], rtol=1e-9)
            holding = [own for own in minimal if i in own]
            union = {states: any(all(states[k] for k in own) for own in holding) for states in table}
            assert_allclose(measures["fussell_vesely"], chance(union, p) / top, rtol=1e-11)


@pytest.mark.parametrize("seed", range(25))
def test_prime_implicants_agree_with_the_truth_table(seed, random_gates, truth_table):
    gates = random_gates(np.random.default_rng(seed), 5, 2 + seed % 4)
    table = truth_table(gates, 5)
    terms = ({(i, s) for i, s in enumerate(row) if s is not None} for row in itertools.product((0, 1, None), repeat=5))
    implicants = [t for t in terms if all(holds for states, holds in table.items() if t <= set(enumerate(states)))]
    primes = {frozenset(own) for own in implicants if not any(other < own for other in implicants)}
    found = quantify(enablers(gates, [0.2] * 5), prime_implicants=500).prime_implicants
    literals = [{(int(n[1:]), 1) for n in s.events} | {(int(n[1:]), 0) for n in s.negated} for s in found]
    assert set(map(frozenset, literals)) == primes
    assert len(found) == len(primes)


def chain_means(table, events, mission, stops):
    """Mean Q and w of the joint chain. Two more columns of the generator add up the time down and the entries."""
    states = list(table)
    down, size = np.array(list(table.values())), len(table)
    generator = np.zeros((size + 2, size + 2))
    for row, own in enumerate(states):
        for i, event in enumerate(events):
            rate = 1 / getattr(event, "repair_time_h", np.inf) if own[i] else event.rate_per_h
            other = states.index((*own[:i], 1 - own[i], *own[i + 1 :]))
            generator[row, [other, row, -1]] += rate, -rate, rate * (down[other] and not down[row])
        generator[row, -2] = down[row]
    now, last = np.eye(size + 2)[0], 0
    for stop in stops:
        now, last = now @ expm(generator * (stop - last)), stop
        renewed = [stop < mission and stop % getattr(event, "test_interval_h", np.inf) == 0 for event in events]
        after = np.concatenate([np.zeros(size), now[size:]])
        for row, own in enumerate(states):
            other = states.index(tuple(0 if new else state for state, new in zip(own, renewed, strict=True)))
            after[[other, -1]] += now[row], now[row] * (down[other] and not down[row])
        now = after
    return now[size:] / mission


@pytest.mark.parametrize("seed", range(40))
def test_frequency_agrees_with_the_exact_chain(seed, random_gates, truth_table):
    rng = np.random.default_rng(seed)
    gates = random_gates(rng, 5, 2 + seed % 4, coherent=seed % 4 == 0)
    forms = [
        Unrepaired,
        lambda r: Repairable(r, 10 ** rng.uniform(0, 2)),
        lambda r: Tested(r, 100 * rng.integers(1, 4)),
    ]
    events = [forms[rng.integers(3)](10 ** rng.uniform(-4, -2)) for _ in range(5)]
    table = truth_table(gates, 5)
    tree = FaultTree(gates, {f"e{i}": event for i, event in enumerate(events)}, "top")
    result = quantify(tree, mission_time_h=650)
    mean_q, mean_w = chain_means(table, events, 650, [100, 200, 300, 400, 500, 600, 650])
    assert_allclose(result.probability_mean.value, mean_q, rtol=1e-8)
    if result.rate is None:
        assert len(set(table.values())) == 1
        return
    assert_allclose(result.rate.value, mean_w, rtol=1e-8)
    assert result.rate_max >= result.rate.value * (1 - 1e-12)
    starved = quantify(tree, mission_time_h=650, max_nodes=2)
    assert starved.probability_mean.low * (1 - 1e-9) <= mean_q <= starved.probability_mean.high * (1 + 1e-9)
    assert starved.rate.low * (1 - 1e-9) <= mean_w <= starved.rate.high * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_starved_budget_gives_bounds_that_hold(seed, random_gates):
    rng = np.random.default_rng(seed)
    tree = enablers(random_gates(rng, 14, 25, coherent=seed % 2), rng.uniform(0.01, 0.4, 14))
    exact, starved = quantify(tree).probability.value, quantify(tree, max_nodes=16 + seed)
    assert starved.probability.low <= exact * (1 + 1e-12)
    assert exact * (1 - 1e-12) <= starved.probability.high
    assert starved.trust == "bounded" or starved.probability.low == starved.probability.high


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_covers_the_whole_box_of_many_links(seed, random_gates):
    rng = np.random.default_rng(seed)
    gates, p = random_gates(rng, 14, 14), rng.uniform(1e-3, 0.02, 14)
    links = {f"e{i}": Enabler(Estimate(q, 0.9 * q, 1.1 * q), Trust.BOUNDED) for i, q in enumerate(p)}
    found = quantify(FaultTree(gates, links, "top")).probability
    compiled = CompiledTree(enablers(gates, p))
    corners = np.array(list(itertools.product((0.9, 1.1), repeat=len(compiled.events)))).T
    reach = compiled.probability(corners * p[[int(name[1:]) for name in compiled.events], None])
    assert reach.min() * 0.98 <= found.low <= reach.min() * (1 + 1e-12)
    assert reach.max() * (1 - 1e-12) <= found.high <= reach.max() * 1.02
