"""Dependence, early failures and doubtful files, each of which could give a wrong number that looks sure."""

import math

import pytest
from scipy.integrate import quad

import reliab
from reliab import trees
from reliab.trees import Enabler, Erlang, FaultTree, Gate, Standby, Unrepaired

PART = Unrepaired(1e-4)


@pytest.mark.parametrize("spare", [Standby(PART, 0.5), Standby(Erlang(1e-4, 1), 0)])
@pytest.mark.parametrize(("outside", "trust"), [(PART, "unreliable"), (Unrepaired(2e-4), "exact")])
def test_a_spare_is_the_same_part_outside_its_gate(spare, outside, trust):
    pair = FaultTree({"pair": Gate("spare", ("first", "second"))}, {"first": PART, "second": spare}, "pair")
    link = Enabler(trees.quantify(pair, mission_time_h=1000))
    both = FaultTree({"both": Gate("and", ("link", "second"))}, {"link": link, "second": outside}, "both")
    result = trees.quantify(both, mission_time_h=1000)
    assert result.trust == trust
    assert ("dependent_links" in [warning.code for warning in result.warnings]) == (trust == "unreliable")


def test_the_mean_probability_counts_early_failures(read):
    tree = read("toplevel T; T pand A B; A shape=0.1 rate=1e9; B shape=0.1 rate=1e9;").fault_tree()
    result = trees.quantify(tree, mission_time_h=1000, runs=4000)
    mean = quad(lambda time: math.expm1(-((time / 1e9) ** 0.1)) ** 2 / 2, 0, 1000)[0] / 1000
    at_the_end = math.expm1(-(1e-6**0.1)) ** 2 / 2
    # Most of the scatter is common to both, so their ratio is much sharper than either.
    assert result.probability_mean.value / result.probability.value == pytest.approx(mean / at_the_end, rel=5e-3)


def storm(event):
    return '{"toplevel": "0", "nodes": [{"data": {"id": "0", "name": "A", "type": "be", ' + event + "}}]}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (storm('"rate": 1, "rate": 1e-9'), '"rate" twice in "A"'),
        (storm('"distribution": "probability", "prob": 0.5, "probability": 1e-9'), "has both"),
        ("toplevel T; T and A B; F fdep G A B; G seq A B; A lambda=1; B lambda=1;", 'trigger "G" is a rule'),
        ("toplevel A; A lambda=-1 res=1;", "-1"),
        ("toplevel A; A prob=0.1 dorm=-1;", "-1"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, words):
    with pytest.raises(reliab.InputError, match=words):
        read(text)


def test_an_inspection_of_a_gate_gives_a_warning(read):
    model = read("toplevel T; T or A; A lambda=1 interval=1; I insp100 T;")
    assert [warning.code for warning in model.warnings] == ["gate_not_inspected"]


def test_a_study_asks_whether_a_spare_and_its_namesake_are_one_part():
    part, tree = {"rate": "1e-4 /h"}, {"kind": "fault_tree", "mission_time": "1000 h"}
    pair = {"gates": {"top": {"spare": ["p", "s"]}}, "events": {"p": part, "s": part | {"dormancy": 0.5}}}
    both = {"gates": {"top": {"and": ["s", "x"]}}, "events": {"s": part, "x": {"from": "pair"}}}
    # As two parts the probability is 6.6e-4. As one part it is at least that of the pair, 6.9e-3.
    targets = {"T": {"of": "both", "probability": 1e-3}}
    result = reliab.run({"reliab": 1, "analyses": {"pair": tree | pair, "both": tree | both}, "targets": targets})
    assert "same_name" in [warning.code for warning in result["both"].warnings]
    assert result["T"].verdict == "undecided"
