"""Elasticities and apportionment, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import norm

import reliab
from reliab.risk import elasticities


def values(result):
    return {name: estimate.value for name, estimate in result.elasticities.items()}


def test_elasticities_through_the_whole_chain(run):
    inputs = {
        "load": 10,
        "factor": 1.0,
        "S": {"dist": "normal", "mean": "load", "std": 2},
        "R": {"dist": "normal", "mean": 20, "std": 1},
    }
    events = {"lift": {"from": "g"}, "dead": {"rate": "1e-4 /h", "repair_time": "10 h"}}
    analyses = {
        "g": {"kind": "limit_state", "g": "R - factor * S", "demands": "40 /h"},
        "T": {"kind": "fault_tree", "gates": {"top": {"and": list(events)}}, "events": events},
        "E": {"kind": "sensitivity", "of": "T"},
    }
    result = run(inputs=inputs, analyses=analyses).analyses["E"]
    beta = 10 / np.sqrt(5)
    hazard = norm.pdf(beta) / ndtr(-beta)  # -d ln P / d beta
    truth = {
        "load": hazard * 10 / np.sqrt(5),
        "factor": hazard * (10 / np.sqrt(5) + beta * 4 / 5),
        "S.std": hazard * beta * 4 / 5,
        "R.mean": -hazard * 20 / np.sqrt(5),
        "R.std": hazard * beta / 5,
        "g.demands": 1,
        "T.events.dead.rate": 0.999,
        "T.events.dead.repair_time": 0.998,
    }
    assert values(result).keys() == truth.keys()
    assert_allclose([values(result)[name] for name in truth], list(truth.values()), rtol=0.05)
    assert sum(result.elasticities[n].low <= e <= result.elasticities[n].high for n, e in list(truth.items())[:5]) >= 4


def test_elasticities_of_dependent_hazards(run, both_beyond):
    unit = {"dist": "normal", "mean": 0, "std": 1}
    links = {"a": {"kind": "limit_state", "g": "k - x"}, "b": {"kind": "limit_state", "g": "100 * (3.5 - y)"}}
    events = {name: {"from": name} for name in links} | {"c": {"probability": 0.1}}
    tree = {"kind": "fault_tree", "gates": {"top": {"and": list(events)}}, "events": events, "demands": "2 /h"}
    analyses = links | {"T": tree, "E": {"kind": "sensitivity", "of": "T"}}
    found = values(
        run(inputs={"k": 3, "x": unit, "y": unit}, correlation=[["x", "y", 0.5]], analyses=analyses).analyses["E"]
    )
    base = both_beyond(3, 3.5, 0.5)
    truth = np.log([both_beyond(3.0003, 3.5, 0.5) / base, both_beyond(3, 3.5, 0.50005) / base]) / 1e-4
    names = ["k", "correlation.0.2", "T.events.c.probability", "T.demands"]
    assert_allclose([found[name] for name in names], [*truth, 1, 1], rtol=0.06)


@pytest.mark.parametrize(
    ("g", "truth", "slack"),
    [
        ("k - x", -3 * norm.pdf(3) / ndtr(-3), 0.05),
        ("min(k - x, 1e3 * (3 + x))", -1.5 * norm.pdf(3) / ndtr(-3), 0.05),
        ("where(x > k, -1, 1)", -3 * norm.pdf(3) / ndtr(-3), 0.15),
    ],
)
def test_a_slope_needs_no_smooth_margin(g, truth, slack):
    result = elasticities(lambda k: (g, {"k": k, "x": reliab.Normal(mean=0, std=1)}), {"k": 3})
    assert_allclose(result.elasticities["k"].value, truth, rtol=slack)


def test_a_scale_of_the_margin_has_no_effect():
    result = elasticities(lambda k: ("k * (3 - x)", {"k": k, "x": reliab.Normal(mean=0, std=1)}), {"k": 3})
    assert result.elasticities["k"].value == 0


@pytest.mark.parametrize(("measure", "truth"), [("probability_mean", 1), ("probability", -11)])
def test_a_mission_that_ends_at_a_test(run, measure, truth):
    """The mean has a kink there. The last probability jumps on one side, and on the other 11 tests come later."""
    tree = {"kind": "fault_tree", "events": {"e": {"rate": "1e-7 /h", "test_interval": "730 h"}}}
    result = run(analyses={"T": tree, "E": {"kind": "sensitivity", "of": "T", "measure": measure}}).analyses["E"]
    assert_allclose(values(result)["T.events.e.test_interval"], truth, rtol=0.01)
    assert [warning.code for warning in result.warnings] == ["not_smooth"]


def test_events_of_a_file(run, tmp_path):
    (path := tmp_path / "events.csv").write_text("name,probability\na,0.01\nb,0.03\n")
    tree = {"kind": "fault_tree", "gates": {"top": {"or": ["a", "b"]}}, "event_table": {"file": str(path)}}
    found = values(run(analyses={"T": tree, "E": {"kind": "sensitivity", "of": "T"}}).analyses["E"])
    assert_allclose([found["T.events.a"], found["T.events.b"]], np.array([0.0097, 0.0297]) / 0.0397, rtol=1e-5)


def shared_out(run, gates, events, weights):
    tree = {"kind": "fault_tree", "gates": gates, "events": events, "mission_time": "1e7 h"}
    return run(analyses={"T": tree, "A": {"kind": "apportionment", "of": "T", "thr": "1e-8 /h", "weights": weights}})


def test_shares_under_an_or_are_the_weights_of_what_is_left(run):
    events = {name: {"frequency": f"{rate} /h"} for name, rate in (("a", 1e-9), ("b", 1e-6), ("rest", 2e-9))}
    gates = {"top": {"or": ["a", "masked", "rest"]}, "masked": {"and": ["b", "p"]}}
    result = shared_out(run, gates, events | {"p": {"probability": 0.01}}, {"a": 1, "masked": 3}).analyses["A"]
    assert_allclose([own.thr_per_h for own in result.shares.values()], [2e-9, 6e-9], rtol=1e-6)
    assert [own.verdict for own in result.shares.values()] == ["met", "not_met"]
    assert_allclose(result.shares["masked"].factor, 0.6, rtol=1e-6)
    assert 1e-8 * (1 - 1e-6) < result.checked_per_h <= 1e-8


def test_shares_under_an_and_follow_the_exact_tree(run):
    events = {name: {"rate": "1e-4 /h", "repair_time": "10 h"} for name in "ab"}
    result = shared_out(run, {"top": {"and": ["a", "b"]}}, events, {"a": 1, "b": 4}).analyses["A"]
    first = np.sqrt(1e-8 / (2 * 10 * 4))  # the top's rate is w_a w_b (t_a + t_b)
    assert_allclose([own.thr_per_h for own in result.shares.values()], [first, 4 * first], rtol=1e-4)


def test_apportionment_refuses_what_cannot_be_shared(run):
    gates, events = {"top": {"or": ["a", "b"]}}, {name: {"frequency": "1e-6 /h"} for name in "ab"}
    with pytest.raises(reliab.InputError, match='no gate or event called "c"'):
        shared_out(run, gates, events, {"c": 1})
    with pytest.raises(reliab.AnalysisError, match="leaves nothing"):
        shared_out(run, gates, events, {"a": 1})
