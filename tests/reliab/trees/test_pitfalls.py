"""Small trees on which comparable tools go wrong. The values are closed forms."""

import math
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.trees import CompiledTree, Enabler, FaultTree, Gate, Unrepaired, quantify

ABC = {"A": {"probability": 0.1}, "B": {"probability": 0.2}, "C": {"probability": 0.3}}
BOTH = {"top": {"and": ["a", "b"]}}
CHANNEL = {"rate": "1e-4 /h", "repair_time": "10 h"}


def sets(found):
    return sorted("".join(own.events) + "".join(name.lower() for name in own.negated) for own in found)


@pytest.mark.parametrize(
    ("top", "expected", "cut_sets"),
    [
        ({"and": [{"or": ["A", "B"]}, {"or": ["A", "C"]}]}, 0.154, ["A", "BC"]),
        ({"or": ["A", {"not": "A"}]}, 1, [""]),
        ({"and": ["A", {"not": "A"}]}, 0, []),
        ({"or": ["A"]}, 0.1, ["A"]),
        ({"not": "A"}, 0.9, [""]),
        ({"xor": ["A", "B", "C"]}, 0.404, ["A", "B", "C"]),
        ({"cardinality": [1, 2], "of": ["A", "B", "C"]}, 0.49, ["A", "B", "C"]),
    ],
)
def test_repeated_events_and_trivial_tops(study, top, expected, cut_sets):
    result = study({"top": top}, ABC)
    assert_allclose(result.probability.value, expected, rtol=1e-13)
    assert (result.trust, result.rate, sets(result.cut_sets)) == ("exact", None, cut_sets)


@pytest.mark.parametrize(("votes", "expected"), [(2, 0.0523), (3, 0.0037), (4, 1e-4)])
def test_votes(study, votes, expected):
    result = study({"top": {"atleast": votes, "of": list("abcd")}}, dict.fromkeys("abcd", ABC["A"]))
    assert_allclose(result.probability.value, expected, rtol=1e-13)


@pytest.mark.parametrize(("state", "expected", "cut_set"), [(True, 0.1, "A"), (False, 0.2, "B")])
def test_a_house_event_is_no_event(study, state, expected, cut_set):
    result = study({"top": {"or": [{"and": ["H", "A"]}, {"and": [{"not": "H"}, "B"]}]}}, ABC | {"H": {"house": state}})
    assert (result.probability.value, sets(result.cut_sets), list(result.importance)) == (
        expected,
        [cut_set],
        [cut_set],
    )


def test_not_logic(study):
    result = study({"top": {"or": [{"and": ["A", "B"]}, {"and": [{"not": "A"}, "C"]}]}}, ABC, prime_implicants=9)
    assert_allclose([result.probability.value, result.importance["A"]["birnbaum"]], [0.29, -0.1], rtol=1e-13)
    assert (sets(result.cut_sets), sets(result.prime_implicants)) == (["AB", "C"], ["AB", "BC", "Ca"])
    assert study({"top": {"not": "A"}}, ABC).importance["A"]["birnbaum"] == -1


def test_an_infinite_rrw_is_not_zero_and_undefined_ratios_are_null(study):
    result = study({"top": {"and": ["A", {"or": ["B", "C"]}]}}, ABC)
    assert result.to_dict()["importance"]["A"]["rrw"] == "inf"
    assert_allclose([result.probability.value, result.importance["A"]["raw"]], [0.044, 10], rtol=1e-13)
    never = study({"top": {"and": ["A", "B"]}}, ABC | {"B": {"probability": 0}}).importance["A"]
    assert [never[key] for key in ("criticality", "raw", "rrw", "fussell_vesely")] == [None] * 4


def test_an_order_limit_touches_the_list_only(study):
    result = study({"top": {"or": ["A", {"and": ["B", "C"]}]}}, ABC, max_order=1)
    assert_allclose([result.probability.value, result.importance["B"]["birnbaum"]], [0.154, 0.27], rtol=1e-13)
    assert (sets(result.cut_sets), result.cut_sets_dropped) == (["A"], 1)


def test_there_is_no_hidden_order_limit(study):
    events = {f"e{i}": {"probability": 0.5} for i in range(21)}
    result = study({"top": {"and": list(events)}}, events)
    assert (result.probability.value, result.cut_set_count) == (0.5**21, 1)


@pytest.mark.parametrize(("formula", "expected"), [("rare_event", 0.16), ("mcub", 1 - 0.9 * 0.94)])
def test_approximations_are_labelled(study, formula, expected):
    result = study({"top": {"or": ["A", {"and": ["B", "C"]}]}}, ABC, approximation=formula)
    assert_allclose(result.probability.value, expected, rtol=1e-12)
    assert (result.trust, result.probability.high) == ("approximate", None)


def test_alpha_factors_count_the_size(study):
    group = {"members": list("abc"), "model": "alpha", "factors": [0.95, 0.04, 0.01]}
    result = study({"top": {"and": list("abc")}}, {n: {"probability": 0.01} for n in "abc"}, common_causes={"g": group})
    shares = [result.importance[name]["probability"] for name in ("[a]", "[a b]", "[a b c]")]
    assert_allclose([*shares, result.probability.value], [8.96226e-3, 3.77358e-4, 2.83019e-4, 2.943001e-4], rtol=2e-6)


def test_a_beta_factor_splits_a_rate(study):
    tested = {"rate": "1e-5 /h", "test_interval": "1 year"}
    result = study(BOTH, {"a": tested, "b": tested}, common_causes={"g": {"members": ["a", "b"], "beta": 0.1}})
    assert_allclose(result.probability.value, 1 - math.exp(-0.00876) * (1 - math.expm1(-0.07884) ** 2), rtol=1e-12)


def test_a_probability_is_not_a_frequency(study):
    result = study(BOTH, {"a": CHANNEL, "b": CHANNEL})
    found = [result.probability.value, result.rate_max, result.rate.value]
    assert_allclose(found, [9.98003e-7, 1.996006e-7, 1.993731e-7], rtol=1e-6)


def test_the_top_is_averaged_and_not_its_inputs(study):
    tested = {"rate": "1e-6 /h", "test_interval": "1 year"}
    result = study(BOTH, {"a": tested, "b": tested})
    assert_allclose([result.probability_mean.value, result.rate.value], [2.54118e-5, 8.68365e-9], rtol=1e-5)


def test_time_in_each_band_of_a_saw_tooth(study):
    shares = study({}, {"a": {"rate": "1e-6 /h", "test_interval": "2190 h"}}).sil_time_shares
    first, second = (-math.log1p(-limit) / 1e-6 / 2190 for limit in (1e-4, 1e-3))
    assert_allclose(list(shares.values()), [0, 0, 1 - second, second - first, first], rtol=1e-7)


def test_neither_end_of_the_scale_cancels():
    assert_allclose(quantify(FaultTree({}, {"a": Unrepaired(1e-18)}), mission_time_h=10).probability.value, 1e-17)
    survives = FaultTree({"top": Gate("not", ("a",))}, {"a": Unrepaired(1)})
    assert_allclose(quantify(survives, mission_time_h=60).probability.value, math.exp(-60), rtol=1e-12)


@pytest.mark.parametrize(
    ("gates", "events", "words"),
    [
        ({"top": {"inhibit": ["A", "B"]}}, ABC, 'unknown key "inhibit"'),
        ({"top": {"or": ["A"]}}, {"A": {"probability": 1.5}}, "got 1.5"),
        ({"top": {"atleast": 4, "of": list("ABC")}}, ABC, "from 1 to 3"),
        ({"top": {"atleast": 2, "of": list("AAB")}}, ABC, "vote twice"),
        ({"top": {"or": ["A", {"not": "D"}]}}, ABC, r"gates.top.or.1.not: no gate or event"),
        ({"top": {"or": ["a"]}}, {"a": {"rate": "1 FIT"}}, "needs a mission_time"),
        (BOTH, {"a": {"frequency": "1 /h"}, "b": {"frequency": "2 /h"}}, "two initiators.*demands"),
        ({"top": {"and": ["A", {"not": "f"}]}}, ABC | {"f": {"frequency": "1 /h"}}, "negated.*demands"),
    ],
)
def test_input_is_never_accepted_and_ignored(study, gates, events, words):
    with pytest.raises(reliab.InputError, match=words):
        study(gates, events)


def test_initiators_that_only_seem_to_meet(study):
    events = ABC | {"f": {"frequency": "1 /h"}, "g": {"frequency": "2 /h"}}
    result = study({"top": {"and": [{"or": ["f", "g"]}, {"or": ["f", "g", "B"]}, "A"]}}, events)
    assert (result.probability, result.probability_mean) == (None, None)
    assert_allclose([result.rate.value, result.importance["g"]["rate_share"]], [0.3, 2 / 3], rtol=1e-13)


@pytest.mark.parametrize("top", [{"or": ["a", "A"]}, {"or": [{"and": ["a", "A"]}, {"and": [{"not": "a"}, "B"]}]}])
def test_enablers_alone_give_no_rate(study, top):
    result = study({"top": top}, ABC | {"a": CHANNEL})
    assert (result.rate, result.warnings[0].code) == (None, "enablers_only")


def test_a_chain_of_gates_10_000_deep():
    gates = {f"g{i}": Gate("or" if i % 2 else "and", (f"g{i - 1}" if i else "e0", f"e{i}")) for i in range(10_000)}
    expected = 0.3
    for i in range(1, 10_000):
        expected = 0.3 + 0.7 * expected if i % 2 else 0.3 * expected
    result = quantify(FaultTree(gates, {f"e{i}": Enabler(0.3) for i in range(10_000)}), cut_sets=3, importance=True)
    assert_allclose(result.probability.value, expected, rtol=1e-12)
    assert result.cut_set_count == 5001


def test_an_or_of_100_000_events():
    events = dict.fromkeys(map(str, range(100_000)), Enabler(1e-7))
    result = quantify(FaultTree({"top": Gate("or", tuple(events))}, events), cut_sets="count")
    assert_allclose(result.probability.value, -math.expm1(1e5 * math.log1p(-1e-7)), rtol=1e-9)
    assert result.cut_set_count == 100_000


def test_many_vectors_in_one_pass():
    tree = FaultTree({"top": Gate("atleast", ("a", "b", "c"), 2)}, dict.fromkeys("abc", Enabler(0)))
    a, b, c = p = np.random.default_rng(0).random((3, 50))
    assert_allclose(CompiledTree(tree).probability(p), a * b + a * c + b * c - 2 * a * b * c, rtol=1e-12)
    assert_allclose(CompiledTree(tree).birnbaum(p)[0], b + c - 2 * b * c, rtol=1e-12)


def test_a_small_tree_does_not_wait_for_the_compiler(shipped):
    code = "import reliab, sys; reliab.run(sys.argv[1]); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, shipped("cooling-common-cause")]).returncode == 0
