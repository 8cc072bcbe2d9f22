"""Races and rules keep their meaning when they pass a link, or stand at the top of a study."""

import math

import pytest
from numpy.testing import assert_allclose

import reliab
from reliab import trees
from reliab.trees import FaultTree, Gate

FAILED = 1 - 1 / math.e
EVENTS = {"x": {"rate": "1e-3 /h", "dormancy": 1}, "a": {"rate": "0 /h"}, "b": {"rate": "0 /h"}}


def tree(top, events, gates=None, **keys):
    gates = {"top": top, **(gates or {})}
    return {"kind": "fault_tree", "top": "top", "gates": gates, "events": events, "mission_time": "1000 h", **keys}


def run(analyses, **keys):
    return reliab.run({"reliab": 1, "analyses": analyses, **keys})


def failing(*names, **keys):
    return {f"to {name}": {"trigger": "x", "fails": [name], **keys} for name in names}


def codes(result):
    return [warning.code for warning in result.warnings]


ABOVE = tree({"or": ["i"]}, {"i": {"from": "I"}}, order="listed")


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize(("names", "expected"), [(["mine", "theirs"], 0), (["theirs", "mine"], FAILED)])
def test_the_gate_that_is_listed_first_takes_the_spare(is_shared, names, expected):
    units = {"mine": {"or": ["x", "a"]}, "theirs": {"or": ["x", "b"]}}
    gates = {name: {"spare": [units[name], "s"]} for name in names}
    logic = {"gates": gates, "events": EVENTS | {"s": {"rate": "0 /h"}}}
    inner = tree({"or": ["mine"]}, **({"events": {}} if is_shared else logic), order="listed")
    result = run({"I": inner, "O": ABOVE}, **(logic if is_shared else {}))
    assert_allclose([result[name].probability.value for name in "IO"], expected, rtol=1e-10)


def test_a_tree_cannot_settle_the_race_of_its_link():
    inner = tree({"pand": ["a", "b"]}, EVENTS, dependencies=failing("b", "a"))
    result = run({"I": inner, "O": ABOVE}, targets={"t": {"of": "O", "probability": 1e-3}})
    assert result.verdict == "undecided"
    assert_allclose(result["O"].probability.high, FAILED, rtol=1e-10)
    assert "order_not_used" in codes(result["O"])


def test_a_listed_order_that_the_shared_rules_would_change_is_refused():
    mixed = tree({"pand": ["a", "b"]}, {"a": EVENTS["a"]}, dependencies=failing("a", "b"), order="listed")
    with pytest.raises(reliab.InputError, match="acts before"):
        run({"T": mixed}, events={name: EVENTS[name] for name in "xb"})
    both = {n: tree({"pand": ["a", "b"]}, {}, dependencies=failing(*n), order="listed") for n in ("ba", "ab")}
    with pytest.raises(reliab.InputError, match="acts before"):
        run(both, events=EVENTS)


def test_like_dependencies_of_one_tree_each_have_a_draw():
    [rule] = failing("a", probability=0.5).values()
    twice = tree({"or": ["a"]}, {}, dependencies={"heat": rule, "smoke": rule})
    result = run({"T": twice, "U": twice}, events=EVENTS)
    assert_allclose([result[name].probability.value for name in "TU"], 0.75 * FAILED, rtol=1e-10)


def test_a_restriction_cannot_reach_a_shared_event_through_a_link():
    above = tree({"or": ["i"]}, {"i": {"from": "I"}, "y": {"rate": "1e-9 /h"}}, in_order=[["y", "i"]])
    with pytest.raises(reliab.InputError, match="through a link"):
        run({"I": tree({"or": ["x"]}, {}), "O": above}, events=EVENTS)


def test_a_rule_without_effect_is_named():
    assert "unused_rule" in codes(run({"T": tree({"or": ["a"]}, EVENTS, dependencies=failing("b"))})["T"])
    assert "unused_rule" not in codes(run({"T": tree({"or": ["a"]}, EVENTS, dependencies=failing("a"))})["T"])


@pytest.mark.parametrize("part", [trees.Unrepaired(1e-3), trees.Erlang(1e-3, 2)])
def test_a_link_that_rests_on_an_event_under_a_dynamic_gate_is_dependent(part):
    inner = trees.quantify(FaultTree({"top": Gate("or", ("a",))}, {"a": part}), mission_time_h=1000)
    events = {"a": part, "b": trees.Unrepaired(1e-3), "p": trees.Enabler(inner)}
    outer = trees.quantify(
        FaultTree({"top": Gate("and", ("p", Gate("pand", ("a", "b"))))}, events), mission_time_h=1000
    )
    assert (outer.trust, codes(outer)) == ("unreliable", ["dependent_links"])


def test_a_restriction_cannot_block_a_common_cause():
    events = {name: {"rate": "1e-3 /h"} for name in "abc"}
    pair = tree({"or": ["a"]}, events, common_causes={"g": {"members": ["a", "b"], "beta": 0.5}})
    for rule in ({"exclusive": [["a", "b"]]}, {"exclusive": [["b", "c"]]}, {"in_order": [["c", "b"]]}):
        with pytest.raises(reliab.InputError, match="block the common cause"):
            run({"T": pair | rule})
    assert_allclose(run({"T": pair | {"in_order": [["a", "b"]]}})["T"].probability.value, FAILED, rtol=1e-10)


def test_uncertainty_keeps_the_bounds_of_a_race():
    racing = tree({"pand": ["a", "b"]}, EVENTS | {"x": {"rate": "r"}, "a": {"rate": "1e-6 /h"}})
    analyses = {"T": racing | {"dependencies": failing("b", "a")}}
    analyses["U"] = {"kind": "uncertainty", "of": "T", "measure": "probability", "samples": 100}
    result = run(analyses, inputs={"r": {"dist": "uniform", "low": "9e-4 /h", "high": "11e-4 /h", "uncertain": True}})
    point, mean = result["T"].probability, result["U"].probability
    assert_allclose([mean.low, mean.high], [point.low, point.high], rtol=0.05)
