"""Dynamic trees against Storm, DFTCalc, closed forms and an independent chain."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import expm

import reliab
from reliab import trees
from reliab.trees import Gate, Standby
from reliab.trees.dynamic.network import Network
from reliab.trees.dynamic.reduction import Reduction
from reliab.trees.laws import Ageing
from reliab.trees.question import Question
from tests.reliab.trees.dynamic import plain_chain
from tests.reliab.trees.dynamic.random_trees import as_fault_tree, random_tree

# benchmarks/dynamic_trees.py checks these too.
SLOW = {"ftpp.3-1-false"}


def test_corner_cases(reference, read):
    for name, case in reference("systems")["corner_cases"]["cases"].items():
        tree = read(case["galileo"], default_dormancy=1 if "expect" in case else None).fault_tree()
        result = trees.quantify(tree, mission_time_h=1)
        ends = case.get("probability_between") or [case["probability"]] * 2
        assert_allclose([result.probability.low, result.probability.high], ends, rtol=1e-8, err_msg=name)
        assert result.trust == ("exact" if "probability" in case else "bounded"), name
        if "listed_order" in case:
            listed = trees.quantify(tree, mission_time_h=1, order="listed")
            assert_allclose(listed.probability.value, case["listed_order"], rtol=1e-8)
            assert (listed.trust, [warning.code for warning in result.warnings]) == ("exact", ["race"])


@pytest.mark.parametrize("group", ["qvbs", "storm_examples", "dftcalc_examples", "repair_and_published"])
def test_public_models(reference, shared, group):
    for name, case in reference("systems")["dynamic_trees"][group].items():
        if name not in SLOW:
            tree = trees.read_dynamic_tree(shared(f"data/{case['file']}"), time_unit_h=1).fault_tree()
            result = trees.quantify(tree, mission_time_h=case.get("time", 1e4))
            found = {"probability": result.probability, "unreliability": result.unreliability, "mttf": result.mttf_h}
            for key, value in (found | {"long_run_unavailability": result.probability}).items():
                if key in case:
                    assert_allclose(float(value), float(case[key]), rtol=case["rel_tol"], err_msg=f"{name} {key}")


def test_public_files_that_test_the_reader(reference, shared):
    warned = {"spare_overlapping": "shared_standby", "dormancy_3": "dormancy_not_used"}
    warned["all_be_distributions"] = "weibull_convention"
    found = {}
    for name, case in reference("systems")["dynamic_trees"]["reading"].items():
        path = shared(f"data/{case['file']}")
        if case["expect"].startswith("refused"):
            with pytest.raises(reliab.InputError, match=case["expect"].split()[-1].replace("primary", "first child")):
                trees.read_dynamic_tree(path, time_unit_h=1)
        else:
            model = trees.read_dynamic_tree(path, time_unit_h=1)
            result = trees.quantify(model.fault_tree(), mission_time_h=1)
            found[name] = result.probability.value
            assert name not in warned or warned[name] in {w.code for w in (*model.warnings, *result.warnings)}
    assert_allclose([found["and.json"], found["all_gates.json"]], [math.expm1(-1) ** 2, found["all_gates"]], 1e-9)


def test_random_trees_agree_with_the_whole_chain():
    checked = 0
    # The last ones found faults in cycles of dependencies, and in the standby of a trigger.
    for seed in (*range(250), 1482, 2091, 3604, 4413):
        tree = random_tree(seed)
        try:
            result = trees.quantify(as_fault_tree(tree), mission_time_h=1)
        except reliab.InputError:
            continue
        probability, final_rate = plain_chain.probability_and_rate(tree, 1.0)
        assert result.probability.low * (1 - 1e-8) <= probability <= result.probability.high * (1 + 1e-8), seed
        if result.trust == "exact":
            found = [result.rate.value, result.final_rate_per_h or 0]
            assert_allclose(found, [probability, final_rate], rtol=1e-7, err_msg=str(seed))
            checked += 1
    assert checked > 180


def with_repairs(seed):
    """A random tree in which some events are repaired or tested."""
    tree, rng = as_fault_tree(random_tree(seed)), np.random.default_rng(seed)
    ways = [{}, {"repair_time_h": 0.5}, {"test_interval_h": 0.4}, {"repair_time_h": 0.3, "test_interval_h": 0.4}]
    events = {
        name: Standby(trees.Erlang(e.event.rate_per_h, e.event.phases, **rng.choice(ways)), e.dormancy)
        for name, e in tree.events.items()
    }
    return tree.with_events(events)


def test_no_reduction_changes_a_tree_with_repairs():
    checked, question = 0, Question(mission_time_h=1, order="listed")
    for seed in range(200):
        tree = with_repairs(seed)
        try:
            reductions = [Reduction(Network(tree), tree, question, {}, reduces=flag) for flag in (True, False)]
        except reliab.InputError:
            continue
        small, whole = (trees.quantify(reduction.first().tree, mission_time_h=1) for reduction in reductions)
        assert_allclose(small.probability_mean.value, whole.probability_mean.value, rtol=1e-8, err_msg=str(seed))
        assert_allclose(float(small.rate or 0), float(whole.rate or 0), rtol=1e-7, err_msg=str(seed))
        checked += 1
    assert checked > 60


def test_a_monitor_must_fail_first(reference):
    case = reference("systems")["ordered_latent_fault"]
    for interval_h, rate in case["rate_by_test_interval_h"].items():
        events = {"monitor": trees.Tested(1e-5, float(interval_h)), "function": trees.Unrepaired(1e-6)}
        tree = trees.FaultTree({"top": Gate("pand", ("monitor", "function"))}, events)
        result = trees.quantify(tree, mission_time_h=1e4)
        assert_allclose([result.rate.value, result.unreliability.value / 1e4], rate, rtol=case["rel_tol"])


def simulated_entries(runs, time_h, rng):
    """Of or(and(pand(a, b), x), and(por(b, c), not y)), where each event fails at 1 /h and is repaired at 2 /h."""

    def top(since):
        a, b, c, x, y = since.T
        return ((a <= b) & (b < np.inf) & (x < np.inf)) | ((b < np.inf) & (b <= c) & (y == np.inf))

    since, now, entries, rows = np.full((runs, 5), np.inf), np.zeros(runs), np.zeros(runs), np.arange(runs)
    while now.min() < time_h:
        waits = rng.exponential(np.where(since < np.inf, 0.5, 1.0))
        now, chosen, before = now + waits.min(axis=1), waits.argmin(axis=1), top(since)
        since[rows, chosen] = np.where(since[rows, chosen] < np.inf, np.inf, now)
        entries += top(since) & ~before & (now < time_h)
    return entries


def test_the_rate_of_two_outputs_under_a_negation_agrees_with_simulation():
    first, second = Gate("pand", ("a", "b")), Gate("por", ("b", "c"))
    gates = {"top": Gate("or", (Gate("and", (first, "x")), Gate("and", (second, Gate("not", ("y",))))))}
    result = trees.quantify(trees.FaultTree(gates, dict.fromkeys("abcxy", trees.Repairable(1, 0.5))), mission_time_h=3)
    entries = simulated_entries(40_000, 3, np.random.default_rng(0))
    assert abs(result.rate.value * 3 - entries.mean()) < 4 * entries.std() / 200
    assert result.unreliability.low <= (entries > 0).mean() <= result.unreliability.high


def test_a_repaired_cold_spare_in_the_long_run():
    """Two units with a repair crew each: the chain has 0, 1 or 2 failed units, and only one unit runs."""
    unit = Standby(trees.Repairable(1e-3, 10), 0)
    result = trees.quantify(trees.FaultTree({"top": Gate("spare", ("a", "b"))}, {"a": unit, "b": unit}))
    shares = np.array([1, 1e-2, 1e-4 / 2]) / (1 + 1e-2 + 1e-4 / 2)
    [long_run] = [r.worse for r in result.reservations if r.code == "default_mission"]
    assert_allclose([result.probability.value, long_run.rate.value], [shares[2], shares[1] * 1e-3], rtol=1e-8)
    until_failure = np.array([[-1e-3, 1e-3, 0], [0.1, -0.101, 1e-3], [0, 0, 0]])
    assert_allclose(result.unreliability.value, expm(until_failure * 8760)[0, 2], rtol=1e-8)


@pytest.mark.parametrize("name", ["cold_spare", "warm_spare", "pand"])
def test_parts_that_age(reference, name):
    events = dict.fromkeys("ab", Standby(Ageing(1e5, 2), 0.5 * (name == "warm_spare")))
    events = {"a": Ageing(2e4, 3), "b": Ageing(1e6, 1.5)} if name == "pand" else events
    tree = trees.FaultTree({"top": Gate("pand" if name == "pand" else "spare", ("a", "b"))}, events)
    result, truth = (
        trees.quantify(tree, mission_time_h=1000),
        reference("systems")["non_exponential"][name]["probability"],
    )
    assert result.trust == "estimated"
    assert_allclose([result.probability.value, result.rate.value * 1000], truth, rtol=0.04)
    assert result.probability.low * 0.99 < truth < result.probability.high * 1.01 < truth * 1.1


def test_a_top_that_no_run_reaches_is_not_zero():
    events = {"a": Ageing(1e3, 2, delay_h=2000), "b": Ageing(1e3, 2)}
    result = trees.quantify(trees.FaultTree({"top": Gate("pand", ("a", "b"))}, events), mission_time_h=1000, runs=100)
    assert (result.trust, result.probability.high) == ("unreliable", None)


@pytest.mark.parametrize("top", ['and "G" "X"', 'por "X" "G"'])
def test_bounds_past_the_budget_hold_the_exact_result(solve, top):
    units = "".join(f"E{i} lambda=0.{i} dorm=0.5;" for i in range(1, 8))
    text = f"toplevel T; T {top}; G wsp E1 E2 E3 E4 E5 E6 E7; X lambda=1; {units}"
    exact, bounded = solve(text), solve(text, max_states=60)
    assert (exact.trust, bounded.trust) == ("exact", "bounded")
    for measure in ("probability", "probability_mean", "rate"):
        assert getattr(bounded, measure).low <= getattr(exact, measure).value <= getattr(bounded, measure).high


def test_the_mean_time_with_a_part_that_ages():
    events = {"a": trees.Unrepaired(1e-3), "b": Standby(trees.Unrepaired(1e-3), 0), "c": Ageing(3000, 4)}
    tree = trees.FaultTree({"top": Gate("or", (Gate("spare", ("a", "b")), "c"))}, events)
    truth = quad(lambda t: (1 + t / 1000) * math.exp(-t / 1000 - (t / 3000) ** 4), 0, 2e4, epsabs=0)[0]
    assert_allclose(trees.quantify(tree, mission_time_h=100).mttf_h, truth, rtol=1e-8)


def test_importance_and_cut_sets(solve):
    result = solve(
        "toplevel T; T pand A B; F fdep X A; A lambda=3e-6; B lambda=1e-6; X lambda=1e-6;", importance=True, cut_sets=5
    )
    assert_allclose([result.importance[name]["elasticity"] for name in "AXB"], [0.75, 0.25, 1], rtol=1e-4)
    assert [set(cut_set.events) for cut_set in result.cut_sets] == [{"A", "B"}, {"X", "B"}]
    assert any("ignore the order" in text for text in result.assumptions)
