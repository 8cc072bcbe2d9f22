"""Dynamic trees in studies and scripts: with links, shared events, event trees and the analyses that vary them."""

import json
import math
import pickle

import pytest
from numpy.testing import assert_allclose

import reliab
from reliab import trees
from reliab.trees import Gate

COLD = {"a": {"rate": "1e-3 /h"}, "b": {"rate": "1e-3 /h", "dormancy": 0}}
# The probability that a cold pair has failed after one mean life.
PAIR = 1 - 2 / math.e
NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def tree(top, events, **keys):
    return {"kind": "fault_tree", "gates": {"top": top}, "events": events, "mission_time": "1000 h", **keys}


def run(analyses, **keys):
    return reliab.run({"reliab": 1, "analyses": analyses, **keys})


def test_the_shipped_study_meets_asil_d_only_with_the_order(shipped):
    result = reliab.run(shipped("steering-fail-operational"))
    assert result.verdict == "met"
    assert result["without_order"].rate.value > 1e-8 > result["steering"].rate.value
    assert "PAND" in result.html()


def test_a_dynamic_tree_passes_a_link_with_its_rules():
    supply = {"supply": {"trigger": "power", "fails": ["a", "b"], "probability": 0.5}}
    inner = tree({"spare": ["a", "b"]}, COLD | {"power": {"rate": "1e-4 /h"}}, dependencies=supply)
    result = run(
        {"inner": inner, "outer": tree({"and": ["x", "p"]}, {"x": {"from": "inner"}, "p": {"probability": 0.1}})}
    )
    truth = 1 - (1 - PAIR) * (1 + 0.5 * math.expm1(-0.1))
    assert_allclose([result["inner"].probability.value, result["outer"].probability.value * 10], truth, rtol=1e-10)


def test_a_gate_outside_the_tree_takes_a_shared_spare(reference):
    events = {"a": {"rate": "1e-3 /h"}, "b": {"rate": "2e-3 /h"}, "s": {"rate": "1e-3 /h", "dormancy": 0}}
    gates = {"mine": {"spare": ["a", "s"]}, "theirs": {"spare": ["b", "s"]}}
    result = run({"T": {"kind": "fault_tree", "top": "mine", "mission_time": "1000 h"}}, events=events, gates=gates)
    expected = reference("systems")["corner_cases"]["cases"]["spare_taken_by_gate_outside_top"]["probability"]
    assert_allclose(result["T"].probability.value, expected, rtol=1e-8)


def test_a_rule_over_shared_events_holds_for_all_trees():
    study = reliab.Study()
    power, pump = study.event("power", rate="1e-3 /h"), study.event("pump", rate="1e-3 /h")
    rule = {"supply": {"trigger": power, "fails": [pump], "probability": 0.5}}
    both = study.fault_tree("both", power & pump, dependencies=rule, mission_time="1000 h")
    alone = study.fault_tree("alone", pump, mission_time="1000 h")
    result, q = study.run(), 1 - 1 / math.e
    found = [result[both].probability.value, result[alone].probability.value]
    assert_allclose(found, [q * (1 + q) / 2, 1 - (1 - q) * (1 - q / 2)], rtol=1e-10)


def test_an_event_tree_with_dynamic_functions():
    keys = {"gates": {"cooling": {"spare": ["a", "b"]}}, "events": COLD | {"trip": {"frequency": "1 /h"}}}
    keys |= {"kind": "event_tree", "initiating_event": "trip", "functions": ["cooling"], "mission_time": "1000 h"}
    sequences = run({"E": keys})["E"].sequences
    mean = 3 / math.e - 1
    assert_allclose([sequences["S1"].rate.value, sequences["S2"].rate.value], [1 - mean, mean], rtol=1e-9)


def test_a_linked_probability_under_a_dynamic_gate_keeps_its_interval_and_trust():
    analyses = {
        "L": {"kind": "limit_state", "g": "2 - x"},
        "F": {"kind": "limit_state", "g": "2 - x", "method": "form"},
    }
    analyses |= {f"on {n}": tree({"pand": ["p", "a"]}, {"p": {"from": n}, "a": COLD["a"]}) for n in "LF"}
    result, q = run(analyses, inputs={"x": NORMAL}), 1 - 1 / math.e
    source, top = result["L"].probability, result["on L"].probability
    assert_allclose([top.low, top.value, top.high], [source.low * q, source.value * q, source.high * q], rtol=1e-9)
    assert (result["on L"].trust, result["on F"].trust) == ("estimated", "approximate")


def test_dependent_limit_states_beside_a_dynamic_gate_and_under_one():
    analyses = {"L": {"kind": "limit_state", "g": "2 - x"}, "M": {"kind": "limit_state", "g": "1 - x"}}
    events = COLD | {"l": {"from": "L"}, "m": {"from": "M"}}
    beside = tree({"and": ["l", "m", {"spare": ["a", "b"]}]}, events)
    assert_allclose(
        run(analyses | {"T": beside}, inputs={"x": NORMAL})["T"].probability.value, 0.02275 * PAIR, rtol=0.1
    )
    with pytest.raises(reliab.InputError, match="depends on other limit states"):
        run(analyses | {"T": tree({"pand": ["l", "m", "a", "b"]}, events)}, inputs={"x": NORMAL})


def test_analyses_that_vary_a_dynamic_tree():
    events = {"a": {"rate": "r"}, "b": {"rate": "r", "dormancy": "share"}}
    analyses = {"T": tree({"spare": ["a", "b"]}, events), "S": {"kind": "sensitivity", "of": "T"}}
    analyses["U"] = {"kind": "uncertainty", "of": "T", "measure": "probability"}
    analyses["D"] = {"kind": "design", "vary": "r", "between": ["1e-9 /h", "1e-5 /h"], "target": "P"}
    inputs = {"r": "1e-7 /h", "share": {"dist": "uniform", "low": 0, "high": 1, "uncertain": True}}
    result = run(analyses, inputs=inputs, targets={"P": {"of": "T", "probability": 0.75e-8}})
    assert_allclose([result["S"].elasticities[n].value for n in ("r", "share")], [2, 1 / 3], rtol=1e-3)
    assert_allclose([result["U"].probability.value, result["D"].value * 3600], [0.75e-8, 1e-7], rtol=5e-3)


def test_common_causes_under_a_spare_gate():
    events = {name: {"rate": "1e-3 /h", "dormancy": 1} for name in "ab"}
    result = run({"T": tree({"spare": ["a", "b"]}, events, common_causes={"g": {"members": ["a", "b"], "beta": 0.1}})})
    assert_allclose(result["T"].probability.value, 1 - math.exp(-0.1) * (1 - math.expm1(-0.9) ** 2), rtol=1e-10)


def test_a_file_a_script_and_the_command_agree(cli, tmp_path):
    text = "toplevel T; T csp A B; F pdep=0.5 X B; A lambda=1; B lambda=1 dorm=0 phases=2; X lambda=1;"
    (tmp_path / "t.dft").write_text(text)
    keys = {"kind": "fault_tree", "files": ["t.dft"], "time_unit": "1 h", "mission_time": "1 h"}
    from_file, study = run({"T": keys}), reliab.Study()
    study.fault_tree("T", trees.read_dynamic_tree("t.dft", time_unit_h=1).fault_tree(), mission_time="1 h")
    from_script = pickle.loads(pickle.dumps(study.run()))
    printed = cli("tree", "t.dft", "--mission-time", "1 h", "--json")
    [stored] = json.loads(printed.stdout)["analyses"].values()
    assert_allclose([from_script["T"].mttf_h, stored["mttf_h"]], from_file["T"].mttf_h, rtol=1e-12)
    assert "hours" in printed.stderr
    from_file.save("run")
    assert reliab.verify("run").verified
    assert reliab.load("run")["T"].unreliability == from_file["T"].probability
    assert cli("tree", "t.dft", "--export", "open-psa").exit_code == 2
    assert "SPARE" in cli("tree", "t.dft", "--export", "dot").stdout


REPAIRED = {"rate": "1e-3 /h", "repair_time": "1 h"}


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        (tree({"spare": ["b", "a"]}, COLD), "dormancy"),
        (tree({"pand": ["a", "a"]}, COLD), "twice"),
        (tree({"and": ["a", "b"], "strict": True}, COLD), "strict"),
        (tree({"pand": ["a", {"not": "b"}]}, COLD), "statechart"),
        (tree({"pand": ["a", "f"]}, COLD | {"f": {"frequency": "1 /h"}}), "no duration"),
        (tree({"pand": ["a", "b"]}, COLD, approximation="mcub"), "approximation"),
        (tree({"pand": ["a", "b"]}, COLD, mission_time=None), "mission_time"),
        (tree({"or": ["a"]}, {"a": {"probability": 0.1, "dormancy": 0}}), "dormancy"),
        (tree({"or": ["a"]}, COLD, dependencies={"d": {"trigger": "bb", "fails": ["a"]}}), "dependencies.d.trigger"),
        (tree({"or": ["a"]}, COLD, in_order=[["a"]]), "two elements"),
        (tree({"or": ["a"]}, COLD | {"r": REPAIRED}, in_order=[["r", "a"]]), "statechart"),
        (tree({"or": ["a"]}, COLD | {"p": {"probability": 0.5}}, exclusive=[["p", "a"]]), "probability"),
        (
            tree({"pand": ["a", "b"]}, COLD | {"r": REPAIRED}, dependencies={"d": {"trigger": "r", "fails": ["a"]}}),
            "repair",
        ),
        (tree({"or": ["a"]}, COLD, time_unit="1 h"), "Galileo"),
        (tree({"spare": ["a", "shared"]}, COLD), "top of the study"),
        (tree({"or": ["a", "shared"]}, COLD, dependencies={"d": {"trigger": "a", "fails": ["shared"]}}), "every tree"),
    ],
)
def test_bad_input(analysis, words):
    with pytest.raises(reliab.InputError, match=words):
        run({"T": analysis}, events={"shared": COLD["b"]})


def test_too_many_orders_are_refused():
    names = tuple("abcdef")
    gates = {"top": Gate("pand", names), "rule": Gate("dependency", ("x", *names))}
    racing = trees.FaultTree(gates, dict.fromkeys("abcdefx", trees.Unrepaired(1)))
    with pytest.raises(reliab.InputError, match="order: listed"):
        trees.quantify(racing, mission_time_h=1)
    with pytest.raises(reliab.InputError, match="static tree"):
        trees.CompiledTree(racing)


def test_the_report_gives_a_spare_its_own_numbers():
    tables = run({"T": tree({"spare": ["a", "b"]}, COLD)}).tables("T")
    found = {row["Event"]: row["Q at the end"] for row in tables["Basic events (2 of 2)"]}
    assert_allclose([found["a"], found["b"]], [1 - 1 / math.e, PAIR], rtol=1e-10)
