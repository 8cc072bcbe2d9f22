import math

import pytest
from numpy.testing import assert_allclose

import reliab


def tree(gates, events, others=None, **keys):
    analyses = {"t": {"kind": "fault_tree", "gates": gates, "events": events, **keys}, **(others or {})}
    inputs = {name: {"dist": "normal", "mean": 0, "std": 1} for name in "xy"}
    return reliab.run({"reliab": 1, "inputs": inputs, "analyses": analyses}).analyses["t"]


BOTH = {"top": {"and": ["a", "b"]}}
CHANCES = {"a": {"probability": 0.1}, "b": {"probability": 0.2}, "c": {"probability": 0.3}}
CHANNEL = {"rate": "1e-4 /h", "repair_time": "10 h"}


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ({"and": [{"or": ["a", "b"]}, {"or": ["a", "c"]}]}, 0.154),
        ({"or": [{"and": ["a", "b"]}, {"and": [{"not": "a"}, "c"]}]}, 0.29),
        ({"atleast": 2, "of": ["a", "b", "c"]}, 0.098),
        ({"xor": ["a", "b", "c"]}, 0.404),
    ],
)
def test_probability_by_truth_table(top, expected):
    result = tree({"top": top}, CHANCES)
    assert_allclose(result.probability.value, expected, rtol=1e-13)
    assert (result.trust, result.rate) == ("exact", None)


def test_two_repairable_channels_have_the_frequency_of_their_chain():
    assert_allclose(tree(BOTH, {"a": CHANNEL, "b": CHANNEL}).rate.value, 1.993731e-7, rtol=1e-6)


def test_the_top_is_averaged_and_not_its_inputs():
    tested = {"rate": "1e-6 /h", "test_interval": "1 year"}
    result = tree(BOTH, {"a": tested, "b": tested})
    assert_allclose([result.probability_mean.value, result.rate.value], [2.54118e-5, 8.68365e-9], rtol=1e-5)


def test_a_repair_under_not_counts_as_an_occurrence():
    result = tree({"top": {"xor": ["a", "b"]}}, {"a": CHANNEL, "b": CHANNEL}, mission_time="1e9 h")
    assert_allclose(result.rate.value, 2 * (1e-4 * (0.1 / 0.1001) ** 2 + 0.1 * (1e-4 / 0.1001) ** 2), rtol=1e-6)


def test_two_initiators_in_a_cut_set_point_to_demands():
    with pytest.raises(reliab.InputError, match="demands"):
        tree(BOTH, {"a": {"frequency": "1 /h"}, "b": {"frequency": "2 /h"}})


def test_enablers_alone_give_no_rate():
    result = tree({"top": {"or": ["a", "b"]}}, {"a": CHANNEL, "b": {"probability": 0.1}})
    assert result.rate is None
    assert result.warnings


def test_links_to_one_analysis_are_one_event():
    result = tree(BOTH, {"a": {"from": "g"}, "b": {"from": "g"}}, {"g": {"kind": "limit_state", "g": "2 - x"}})
    assert_allclose(result.probability.value, math.erfc(2**0.5) / 2, rtol=0.1)
    assert result.trust == "estimated"


def test_linked_trees_keep_shared_events_shared():
    others = {
        "power": {"kind": "fault_tree", "gates": {"top": {"or": ["a"]}}, "events": {"a": CHANCES["a"]}},
        "left": {
            "kind": "fault_tree",
            "gates": {"top": {"or": ["p", "b"]}},
            "events": {"p": {"from": "power"}, "b": CHANCES["b"]},
        },
    }
    result = tree(BOTH, {"a": {"from": "power"}, "b": {"from": "left"}}, others)
    assert_allclose(result.probability.value, 0.1, rtol=1e-13)


def test_a_real_tree(shared):
    result = tree({}, {}, files=[str(shared("data/open-psa/aralia/baobab1.xml"))])
    assert_allclose(result.probability.value, 1.01708077838e-4, rtol=1e-9)  # SCRAM


def test_native_code_in_open_psa_is_refused_by_name(tmp_path):
    (tmp_path / "m.xml").write_text('<opsa-mef>\n<define-extern-library name="x" path="y"/></opsa-mef>')
    with pytest.raises(reliab.InputError, match=r"m\.xml:2.*define-extern-library"):
        tree({}, {}, files=[str(tmp_path / "m.xml")])
