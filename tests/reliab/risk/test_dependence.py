"""Dependent limit states under a tree, against quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import binom, norm

import reliab
from reliab.risk import quantify_dependent
from reliab.trees import Enabler, FaultTree, Gate

UNIT = {"dist": "normal", "mean": 0, "std": 1}


def pair(top, beta=3.0, rho=0.6, *, first=None, third=None, **tree):
    """Two margins in very different units, over correlated inputs."""
    events = {"a": {"from": "A"}, "b": {"from": "B"}, "c": third or {"probability": 1e-3}}
    return {
        "inputs": {"x": UNIT, "y": UNIT},
        "correlation": [["x", "y", rho]],
        "analyses": {
            "A": {"kind": "limit_state", "g": f"{beta} - x", **(first or {})},
            "B": {"kind": "limit_state", "g": f"1e4 * ({beta + 0.2} - y)"},
            "T": {"kind": "fault_tree", "gates": {"top": top}, "events": events, **tree},
        },
    }


def holds(estimate, truth):
    assert_allclose(estimate.value, truth, rtol=0.1)
    assert estimate.low * 0.97 < truth < estimate.high * 1.03
    assert estimate.high < 1.15 * estimate.value


@pytest.mark.parametrize("beta", [3.0, 6.0])
@pytest.mark.parametrize("logic", ["and", "or", "vote", "and_not", "xor"])
def test_correlated_margins_match_quadrature(run, both_beyond, logic, beta):
    a, b, both = ndtr(-beta), ndtr(-beta - 0.2), both_beyond(beta, beta + 0.2, 0.6)
    top, truth, naive = {
        "and": ({"and": ["a", "b"]}, both, a * b),
        "or": ({"or": ["a", "b"]}, a + b - both, a + b),
        "vote": ({"atleast": 2, "of": ["a", "b", "c"]}, both + 1e-3 * (a + b - 2 * both), a * b + 1e-3 * (a + b)),
        "and_not": ({"and": ["a", {"not": "b"}]}, a - both, a),
        "xor": ({"xor": ["a", "b"]}, a + b - 2 * both, a + b),
    }[logic]
    result = run(**pair(top, beta)).analyses["T"]
    assert result.trust == "estimated"
    holds(result.probability, truth)
    assert_allclose(result.if_independent["probability"], naive, rtol=0.15)
    assert result.calls < 60_000


def test_an_initiator_meets_a_dependent_enabler_and_a_tested_barrier(run, both_beyond):
    barrier = {"rate": "1e-5 /h", "test_interval": "730 h"}
    study = run(**pair({"and": ["a", "b", "c"]}, first={"demands": "40 /h"}, third=barrier))
    result, mean_q = study.analyses["T"], 1 + np.expm1(-7.3e-3) / 7.3e-3
    holds(result.rate, 40 * both_beyond(3, 3.2, 0.6) * mean_q)
    assert result.probability is None
    assert_allclose([result.rate_max, result.cut_sets[0].rate], 2 * result.rate.value, rtol=0.01)
    assert_allclose(result.importance["b"]["criticality"], 1)
    assert "Dependent events: a, b" in study.tables("T")


def test_many_margins_share_one_load(run):
    names = [f"m{i}" for i in range(11)]
    analyses = {name: {"kind": "limit_state", "g": f"5 - 0.8 * s - 0.6 * r{name}", "cov": 0.04} for name in names}
    tree = {"gates": {"top": {"atleast": 2, "of": names}}, "events": {name: {"from": name} for name in names}}
    inputs = {"s": UNIT} | {f"r{name}": UNIT for name in names}
    result = run(inputs=inputs, analyses=analyses | {"T": {"kind": "fault_tree", **tree}}).analyses["T"]
    truth = quad(lambda s: norm.pdf(s) * binom.sf(1, 11, ndtr((0.8 * s - 5) / 0.6)), 0, 12, epsabs=0)[0]
    assert_allclose(result.probability.value, truth, rtol=0.15)


def test_exclusive_events_keep_an_upper_bound(run):
    keys = pair({"and": ["a", "b"]})
    keys["analyses"]["B"]["g"] = "3 + x"
    found = run(**keys).analyses["T"].probability
    assert found.value == 0
    assert 0 < found.high < 1e-5


def test_a_tree_moves_none_of_its_links(run):
    keys = pair({"and": ["a", "b"]})
    alone = keys | {"analyses": {"A": keys["analyses"]["A"]}}
    assert run(**keys).analyses["A"].probability == run(**alone).analyses["A"].probability


def test_a_small_budget_is_never_trusted(run):
    result = run(**pair({"and": ["a", "b"]}, 6.0, first={"max_calls": 400, "method": "form"})).analyses["T"]
    assert result.trust == "unreliable"
    assert result.calls <= 400


def test_an_event_tree_solves_its_dependent_functions_jointly(run):
    keys = pair({"and": ["a", "b"]})
    events = keys["analyses"]["T"]["events"]
    keys["analyses"]["E"] = {"kind": "event_tree", "functions": ["a", "b"], "events": events, "consequence": ["S4"]}
    results = run(**keys).analyses
    assert results["E"].trust == "estimated"
    assert results["E"].probability.value == pytest.approx(results["T"].probability.value, rel=0.15)
    assert results["E"].probability.value > 10 * results["A"].probability.value * results["B"].probability.value


def test_from_python(both_beyond):
    inputs = reliab.Inputs({name: reliab.Normal(mean=0, std=1) for name in "xy"})
    tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0), "b": Enabler(0)})
    result = quantify_dependent(
        tree, {"a": lambda x: 4 - x, "b": lambda x, y: 4 - 0.6 * x - 0.8 * y}, inputs, demands_per_h=2
    )
    holds(result.rate, 2 * both_beyond(4, 4, 0.6))
    with pytest.raises(reliab.InputError, match='no enabler or initiator called "z"'):
        quantify_dependent(tree, {"z": "4 - x"}, inputs)
