"""Events that come from other analyses, or from a table."""

import math
from dataclasses import replace

import openpyxl
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.quantities import Probability
from reliab.trees import Enabler, FaultTree, Gate, Initiator, Repairable, quantify, to_open_psa

BOTH = {"top": {"and": ["a", "b"]}}
TENTH = {"probability": 0.1}


def tree(gates, events, **keys):
    return {"kind": "fault_tree", "gates": gates, "events": events, **keys}


def test_links_to_one_analysis_are_one_event(study):
    result = study(BOTH, {"a": {"from": "g"}, "b": {"from": "g"}}, {"g": {"kind": "limit_state", "g": "2 - x"}})
    assert_allclose(result.probability.value, math.erfc(2**0.5) / 2, rtol=0.1)
    assert result.probability.basis == "demand"


def test_linked_trees_keep_shared_events_shared(study):
    others = {
        "power": tree({"top": {"or": ["a"]}}, {"a": TENTH}),
        "left": tree({"top": {"or": ["p", "b"]}}, {"p": {"from": "power"}, "b": {"probability": 0.2}}),
    }
    result = study(BOTH, {"a": {"from": "power"}, "b": {"from": "left"}}, others)
    assert_allclose(result.probability.value, 0.1, rtol=1e-13)


def test_a_tree_with_demands_brings_its_logic_too(study):
    others = {"power": tree({}, {"a": TENTH}), "brake": tree({}, {"p": {"from": "power"}}, demands="3 /h")}
    assert_allclose(study(BOTH, {"a": {"from": "power"}, "b": {"from": "brake"}}, others).rate.value, 0.3, rtol=1e-13)


def test_trees_that_read_one_file_share_its_events(study, tmp_path):
    (tmp_path / "data.csv").write_text("name,probability\nbus,0.1\n")
    own = tree({"top": {"or": ["bus"]}}, {}, event_table={"file": str(tmp_path / "data.csv")})
    result = study(BOTH, {"a": {"from": "left"}, "b": {"from": "right"}}, {"left": own, "right": own})
    assert result.probability.value == 0.1


def test_an_overridden_event_stays_shared(study, tmp_path):
    (path := tmp_path / "m.xml").write_text(
        to_open_psa(FaultTree({"top": Gate("or", ("bus",))}, {"bus": Enabler(0.5)}))
    )
    left = {"kind": "fault_tree", "files": [str(path)], "events": {"bus": TENTH}}
    links = {"a": {"from": "left"}, "b": {"from": "right"}}
    assert study(BOTH, links, {"left": left, "right": left}).probability.value == 0.1
    with pytest.raises(reliab.InputError, match="Override it alike"):
        study(BOTH, links, {"left": left, "right": left | {"events": {}}})


@pytest.mark.parametrize(("other", "codes"), [(0.1, ["same_name"]), (0.2, [])])
def test_namesakes_with_the_same_data_get_a_warning(study, other, codes):
    result = study(BOTH, {"a": {"from": "inner"}, "b": {"probability": other}}, {"inner": tree({}, {"b": TENTH})})
    assert_allclose(result.probability.value, 0.1 * other, rtol=1e-13)
    assert [warning.code for warning in result.warnings] == codes


def test_a_linked_mission_does_not_age_the_trees_own_events(study):
    inner = {"inner": tree({}, {"c": {"rate": "1e-3 /h"}}, mission_time="24 h")}
    with pytest.raises(reliab.InputError, match="mission_time"):
        study(BOTH, {"a": {"from": "inner"}, "b": {"rate": "1e-5 /h"}}, inner)
    chain = {"kind": "markov", "transitions": [[0, 1, "1 /h"], [1, 0, "1 /h"]], "down": [1], "mission_time": "24 h"}
    assert study({}, {"a": {"from": "c"}}, {"c": chain | {"initial": 0}}).mission_time_h == 8760


def test_a_stepped_chain_holds_its_state_between_steps(study):
    chain = {"kind": "markov", "transitions": [[0, 1, "0.5 /h"]], "initial": 0, "down": [1], "step": "1 h"}
    result = study({}, {"a": {"from": "c"}}, {"c": chain | {"mission_time": "4 h"}})
    found = [result.probability.value, result.probability_mean.value, result.rate.value]
    assert_allclose(found, [15 / 16, (0 + 1 / 2 + 3 / 4 + 7 / 8) / 4, 15 / 16 / 4], rtol=1e-12)


def test_a_linked_tree_lends_its_mission(study):
    inner = {"inner": tree({}, {"a": {"rate": "1e-3 /h"}}, mission_time="100 h")}
    assert_allclose(study({}, {"e": {"from": "inner"}}, inner).probability.value, -math.expm1(-0.1), rtol=1e-13)
    longer = study({}, {"e": {"from": "inner"}}, inner, mission_time="200 h")
    assert_allclose(longer.probability.value, -math.expm1(-0.2), rtol=1e-13)
    assert longer.warnings[0].code == "other_mission"


def test_a_risk_per_fix_converts_only_at_the_rate_of_fixes():
    events = {"miss": Enabler(Probability.exact(1e-7, basis="fix")), "train": Initiator(2), "on": Enabler(0.5)}
    alone = FaultTree({"top": Gate("and", ("miss", "on"))}, events)
    assert quantify(alone).probability.basis == "fix"
    assert_allclose(quantify(alone, fixes_per_h=3600).rate.value, 1.8e-4, rtol=1e-13)
    with pytest.raises(reliab.InputError, match="rate of fixes"):
        quantify(alone, demands_per_h=2)
    with pytest.raises(reliab.InputError, match="rate of fixes"):
        quantify(FaultTree({"top": Gate("and", ("miss", "train"))}, events))


def test_a_conditional_risk_needs_its_condition_under_the_same_and():
    events = {"miss": Enabler(Probability.exact(1e-3, given="fault")), "fault": Initiator(1e-5), "x": Repairable(1, 1)}
    guarded = Gate("and", ("miss", "fault"))
    assert_allclose(quantify(FaultTree({"top": guarded}, events)).rate.value, 1e-8, rtol=1e-13)
    for top in (Gate("or", ("miss", "fault")), Gate("or", (guarded, Gate("and", ("miss", "x"))))):
        with pytest.raises(reliab.InputError, match='conditional on "fault"'):
            quantify(FaultTree({"top": top}, events))


@pytest.mark.parametrize(
    "text",
    [
        "Event,Failure rate (FIT),MTTR (h),Probability\na,100000,10,\nb,,,0.5\n",
        "Plant data\n\nID;Description;Lambda;Repair time;Probability (%)\na;Pump;1,0e-4 /h;600 min;\nb;Valve;;;50\n",
        "name\tMTTF [h]\trepair_time [h]\tprobability\na\t10000\t10\t\nb\t\t\t0.5\n",
        "name,rate_per_h,MTTR in hours,probability\na,1e-4,10,\nb,,,0.5\n",
        "NAME,FAILURE RATE (1E-6/H),MTTR (H),PROBABILITY\n,,h,-\na,100,10,\nb,,,0.5\n",
        "Tag,Failure rate,Unit,MTTR (h),Probability\na,100,FPMH,10,\nb,,%,,50\n",
        "name,rate,repair time,probability\na,1e-4/h,10h,\nb,,,0.5\n",
    ],
)
def test_a_table_of_failure_data(study, tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    result = study(BOTH, {}, event_table={"file": str(tmp_path / "data.csv")})
    assert_allclose(result.probability.value, 0.5 * 1e-4 / 0.1001, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,rate\na,1e-4\n", r"data.csv:2:2: .*no unit"),
        ("name,probability\na,0.1\nb,2\n", r"data.csv:3:2: .*at most 1"),
        ("name,probability\na,0.1\na,0.2\n", r"data.csv:3:1: .*twice"),
        ("name,probability,rate (/h)\na,0.1,1\n", r"data.csv:2: got probability and rate"),
        ("name,rate (FIT),unit\na,1,FPMH\n", r"data.csv:2:2: .*FIT.*FPMH"),
        ("name,rate (FIT)\n,/h\na,1\n", r"data.csv:2: .*below it"),
        ("part,value\na,0.1\n", "needs a column"),
    ],
)
def test_a_bad_table_is_refused_at_its_cell(study, tmp_path, text, words):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(reliab.InputError, match=words):
        study(BOTH, {}, event_table={"file": str(tmp_path / "data.csv")})


def test_a_row_that_overrides_nothing_gets_a_warning(study, tmp_path):
    model = to_open_psa(FaultTree({"top": Gate("or", ("pump",))}, {"pump": Enabler(1e-6)}))
    (tmp_path / "m.xml").write_text(model)
    (tmp_path / "data.csv").write_text("name,probability\nPump,0.1\n")
    result = study({}, {}, files=[str(tmp_path / "m.xml")], event_table={"file": str(tmp_path / "data.csv")})
    assert [warning.code for warning in result.warnings] == ["row_not_used"]


def test_a_workbook_of_failure_data(study, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Plant"], ["ID", "λ (FIT)", "MTTR", "Probability"], ["a", 1e5, "10 h"], [], ["b", None, None, 0.5]):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    result = study(BOTH, {}, event_table={"file": str(tmp_path / "data.xlsx")})
    assert_allclose(result.probability.value, 0.5 * 1e-4 / 0.1001, rtol=1e-12)


def test_a_chain_acts_as_the_event_that_it_describes(study):
    chain = {"kind": "markov", "initial": "up", "down": ["down"]}
    chain["transitions"] = [["up", "down", "1e-4 /h"], ["down", "up", "0.1 /h"]]
    event = {"rate": "1e-4 /h", "repair_time": "10 h"}
    gates = {"top": {"xor": ["a", "b"]}}
    linked, written = (study(gates, {"a": a, "b": event}, {"c": chain}) for a in ({"from": "c"}, event))
    assert_allclose(linked.rate.value, written.rate.value, rtol=1e-8)
    assert_allclose(linked.probability_mean.value, written.probability_mean.value, rtol=1e-8)


def test_a_result_from_python_brings_its_trust():
    inputs = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)})
    form, sampled = (reliab.solve("3 - x", inputs, method=m, demands_per_h=2) for m in ("form", "importance"))

    def trust(event):
        return quantify(FaultTree({}, {"a": event})).trust

    assert [trust(Enabler(form)), trust(Enabler(form.probability))] == ["approximate"] * 2
    assert [trust(Initiator(sampled)), trust(Initiator(sampled.rate))] == ["estimated"] * 2
    assert trust(Enabler(replace(sampled, trust=reliab.Trust.UNRELIABLE))) == "unreliable"
    with pytest.raises(reliab.InputError, match="no rate"):
        Initiator(sampled.probability)


def test_the_report_describes_every_form_of_event():
    events = {
        "start": {"frequency": "2 /h"},
        "chance": TENTH,
        "switch": {"house": True},
        "worn": {"rate": "1 FIT"},
        "mended": {"rate": "1 FIT", "repair_time": "8 h"},
        "checked": {"rate": "1 FIT", "test_interval": "1 month", "repair_time": "8 h"},
    }
    analysis = tree({"top": {"and": list(events)}}, events, mission_time="1 year")
    [listed] = [
        rows
        for title, rows in reliab.run({"reliab": 1, "analyses": {"t": analysis}}).tables("t").items()
        if "Basic" in title
    ]
    assert [row["Model"] for row in listed][:4] == [
        "frequency 2 /h",
        "probability 0.1",
        "house event: true",
        "rate 1 FIT",
    ]
