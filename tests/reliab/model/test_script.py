"""`reliab.Study`: a script gives what a file gives."""

import json
import math
import pickle

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab
from reliab import markov, safety, trees
from tests.reliab.model.keys import holds


def numbers(result):
    """All that a run found, without the names that a script gives to its gates and events."""
    named = ("top", "cut_sets", "importance", "assumptions")
    analyses = result.to_dict()["analyses"]
    return {n: {k: v for k, v in one.items() if k not in named} for n, one in analyses.items()}, result.records()


def exit_ramp():
    study = reliab.Study(title="Wheel lift on an exit ramp", seed=1)
    study.inputs(advised_speed="11 m/s", speed=reliab.Normal(mean="advised_speed", std=1))
    study.inputs(load_height=reliab.Normal(mean=1.15, std=0.1))
    truck = {"speed": "speed", "cg_above_roll_axis": "load_height", "steer": "3 deg", "ramp_time": "1 s"}
    lift = study.limit_state(
        "wheel_lift", model="vehicle.rollover", with_=truck | {"dynamics": "reduced"}, demands="40 /h"
    )
    dead = study.event("warning_dead", rate="2e-5 /h", test_interval="730 h")
    study.target(
        "THR-1",
        study.fault_tree("unwarned_lift", lift & dead, mission_time="8760 h"),
        thr="1e-6 /h",
        description="A truck lifts a wheel with no warning",
    )
    return study


def train_localisation():
    study = reliab.Study(seed=1)
    study.inputs(sigma="3 m", correlation_time="60 s", alert_limit="20 m", time_to_alert="4 s")
    error = {name: name for name in ("sigma", "correlation_time", "alert_limit", "time_to_alert")} | {"period": "1 s"}
    noise = study.add("fault_free", "rail.hazard_rate", **error)
    missed = study.add(
        "ramp_missed",
        "rail.hazard_rate",
        **error,
        fault={"ramp": "0.2 m/s", "duration": "10 min", "given": "satellite_fault"},
        monitor={"threshold": "14 m", "sigma": "3 m", "correlation_time": "20 s"},
    )
    fault = study.event("satellite_fault", frequency="1e-5 /h")
    dead = study.event("monitor_dead", rate="1e-5 /h", test_interval="24 h")
    study.target("THR-1", study.fault_tree("wrong_position", noise | (fault & (missed | dead))), thr="1e-6 /h")
    sizes = {"train_length": "400 m", "odometry_slope": 0.05, "distance_since_reset": "50 m", "gnss_share": "5 m"}
    study.add("spacing", "rail.sizing", **sizes)
    return study


def sil_loop(file):
    study = reliab.Study()
    study.inputs(proof_test="1 year", repair="8 h")
    keys = {name: {k: v for k, v in one.items() if k != "kind"} for name, one in file["analyses"].items()}
    trip = study.safety_function("trip", **keys["trip"])
    demand = study.event("control_fails", frequency="0.1 /year")
    relief = study.event("relief_stuck", rate="1e-6 /h", test_interval="2.5 years")
    rupture = study.fault_tree("rupture", demand & trip & relief, mission_time="5 years")
    hazards = {"rupture": {"from_": rupture, "severity": "catastrophic"}}
    matrix = study.risk_matrix("site_matrix", **keys["site_matrix"] | {"hazards": hazards})
    study.target("SIL", trip, sil=2, mode="low_demand")
    study.target("Rupture", rupture, matrix=matrix, severity="catastrophic")
    return study


@pytest.mark.parametrize("name", ["exit-ramp-rollover", "train-localisation", "sil-loop"])
def test_a_script_gives_the_numbers_of_its_file(shipped, name):
    file = reliab.Study.load(shipped(name))
    script = sil_loop(file.to_dict()) if name == "sil-loop" else exit_ramp() if "ramp" in name else train_localisation()
    assert numbers(script.run()) == numbers(file.run())


@pytest.fixture
def hook():
    study = reliab.Study(title="A crane hook", seed=1)
    study.inputs(strength=reliab.Normal(mean=300, std=30), load=stats.norm(100, 40), barrier_test="1000 h")
    overload = study.limit_state("overload", lambda strength, load: strength - load, demands="25 /h")
    barrier = study.event("barrier_failed", rate="1e-6 /h", test_interval="barrier_test")
    hazard = study.fault_tree("load_on_person", overload & barrier, mission_time="1e4 h")
    return study, hazard, study.target("THR-1", hazard, thr="1e-6 /h")


def test_from_a_function_to_a_verdict(hook):
    study, hazard, target = hook
    result = study.run()
    holds(result[hazard].rate, 25 * ndtr(-4) * 5e-4, 0.05)
    assert (result[target].verdict, repr(result)) == ("met", "<StudyResult 'A crane hook': met; 2 analyses, 1 targets>")
    assert f"{result[hazard].rate:.0e}" == "4e-07"
    assert "load_on_person" in result.html()
    assert result.figures(hazard)
    assert study.run(constants={"barrier_test": "1e4 h"})[target].verdict == "not_met"


def test_a_result_with_a_lambda_pickles_and_keeps_its_report(hook):
    study, hazard, _ = hook
    result = study.run()
    again, handle = pickle.loads(pickle.dumps((result, hazard)))
    assert again[handle] == result[hazard]
    assert again.tables(handle) == result.tables(hazard)


def test_a_saved_run_records_a_function_and_cannot_be_run_again(hook, tmp_path):
    hook[0].run().save(tmp_path)
    record = json.loads((tmp_path / "inputs/study.json").read_text())["analyses"]["overload"]["g"]
    assert record["python_object"].endswith("hook.<locals>.<lambda>")
    assert len(record["sha256"]) == 64
    verification = reliab.verify(tmp_path)
    assert (verification.verified, [one.code for one in verification.findings]) == (False, ["cannot_run_again"])
    with pytest.raises(reliab.InputError, match=r"analyses\.overload\.g"):
        hook[0].to_dict()


def test_export_and_diff_take_results(hook):
    study = hook[0]
    first, second = study.run(), study.run(constants={"barrier_test": "1e4 h"})
    assert "THR-1" in reliab.export(first, "csv")
    assert "barrier_failed" in reliab.export(first, "open-psa")
    assert [str(change) for change in reliab.diff(first, second).verdicts] == ["THR-1: met -> not_met"]


def test_objects_that_a_file_can_hold_are_saved_so_that_the_run_verifies(tmp_path):
    pandas = pytest.importorskip("pandas")
    loads = np.random.default_rng(0).gumbel(100, 10, 200)
    fit, (strength, load) = reliab.fit_law(loads, "gumbel"), sympy.symbols("strength load")
    study = reliab.Study()
    study.inputs(strength=reliab.Lognormal(mean=250, std=20, truncate=(100, None)), load=fit)
    overload = study.limit_state("overload", strength - load, method="form")
    study.event_table(
        pandas.DataFrame(
            {"rate (FIT)": [100, None], "probability": [None, 0.5]}, index=pandas.Index(["a", "b"], name="name")
        )
    )
    tree = study.fault_tree("T", (overload | study["a"]) & study["b"], mission_time="1000 h")
    result = study.run()
    alone = reliab.solve(
        "strength - load",
        {"strength": reliab.Lognormal(mean=250, std=20, truncate=(100, None)), "load": fit},
        method="form",
    )
    assert_allclose(result[overload].probability.value, alone.probability.value, rtol=1e-9)
    assert_allclose(
        result[tree].probability.value, 0.5 * (1 - (1 - alone.probability.value) * math.exp(-1e-4)), rtol=1e-9
    )
    assert reliab.run(json.loads(json.dumps(study.to_dict()))).analyses == result.analyses
    result.save(tmp_path)
    assert reliab.verify(tmp_path).verified


def test_trees_chains_and_subsystems_as_objects():
    events = {"a": trees.Repairable(1e-3, 10), "b": trees.Tested(1e-5, 100), "c": trees.Repairable(1e-3, 10, 0.5)}
    tree = trees.FaultTree({"top": trees.Gate("atleast", ("a", "b", trees.Gate("and", ("c", True))), 2)}, events)
    chain = markov.Chain(np.array([[0, 1e-3], [0.1, 0]]), down=[False, True])
    part = safety.Subsystem(architecture="1oo2", lambda_d_per_h=1e-6, beta=0.1, proof_test_interval_h=1e3, mttr_h=8)
    study = reliab.Study()
    handles = study.fault_tree("T", tree), study.markov("M", chain), study.safety_function("F", subsystems={"s": part})
    result = study.run()
    expected = trees.quantify(tree), markov.analyse(chain), safety.safety_function({"s": part})
    assert_allclose([result[one].rate.value for one in handles], [one.rate.value for one in expected], rtol=1e-12)


def test_a_handle_is_a_name_an_event_or_a_number_as_its_place_needs():
    study = reliab.Study()
    seen = study.observed_rate("seen", events=4, exposure="1e6 h")
    chain = study.markov("unit", transitions=[["up", "down", seen], ["down", "up", "0.1 /h"]], down=["down"])
    study.inputs(life=chain.value("mttf_h"))
    demand, spare = study.event("demand", frequency="1 / life"), study.event("spare", probability=0.1)
    study.common_cause("none", [study.event(name, probability=0.2) for name in "xy"], beta=0)
    lost = study.gate("lost", reliab.at_least(2, study["x"], study["y"], ~spare))
    sequences = study.event_tree(
        "E",
        initiating_event=demand,
        functions=[lost],
        sequences={"ok": {lost: "works"}, "bad": {lost: "fails"}},
        consequence=["bad"],
    )
    slopes = study.sensitivity("S", sequences)
    result = study.run()
    assert_allclose(result[sequences].rate.value, 4e-6 * (0.04 + 2 * 0.2 * 0.8 * 0.9), rtol=1e-9)
    assert_allclose(result[slopes].elasticities["seen.exposure"].value, -1, rtol=1e-4)


def test_a_loaded_study_grows_and_keeps_its_folder(tmp_path, monkeypatch):
    (tmp_path / "parts.csv").write_text("name,probability\na,0.1\n")
    text = "reliab: 1\nevent_table: {file: parts.csv}\nanalyses:\n  T: {kind: fault_tree, top: a}\n"
    (tmp_path / "plant.yaml").write_text(text)
    study = reliab.Study.load(tmp_path / "plant.yaml")
    both = study.fault_tree("both", study["T"] & study["a"] & study.event("b", probability=0.5))
    result = reliab.run(study)
    assert (result.title, result[both].probability.value) == ("plant", pytest.approx(0.05, rel=1e-12, abs=0))


def test_check_lists_each_problem_with_a_code():
    study = reliab.Study()
    study.target("T", study.limit_state("L", "3 - x", demands="2 h", methd="form"), thr="1 /h")
    assert {problem.code for problem in study.check()} >= {"wrong_dimension", "unknown_key"}
    assert exit_ramp().check() == []


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda study, a: bool(a), "wrong_type"),
        (lambda study, a: a & 0.5, "wrong_type"),
        (lambda study, a: "b" | a, "wrong_type"),
        (lambda study, a: reliab.at_least(a, a), "out_of_range"),
        (lambda study, a: reliab.Study().fault_tree("T", a), "unknown_name"),
        (lambda study, a: reliab.Study().gate("g", a & a), "unknown_name"),
        (lambda study, a: study.event("a", probability=0.2), "duplicate_name"),
        (lambda study, a: study.gate("a", ~a), "duplicate_name"),
        (lambda study, a: study.inputs({"k": 1}, k=2), "duplicate_name"),
        (lambda study, a: [study.fault_tree("T", a) for _ in range(2)], "duplicate_name"),
        (lambda study, a: study.fault_tree(a), "wrong_type"),
        (lambda study, a: study.target("T", a, thr="1 /h"), "wrong_type"),
        (lambda study, a: study.event("b", probability=a), "wrong_type"),
        (lambda study, a: study.event("b", rate=reliab.Normal(mean=1, std=1)), "wrong_type"),
        (lambda study, a: study.event("b", frequency=markov.observed_rate(1, exposure_h=1).rate), "wrong_type"),
        (lambda study, a: study.inputs(x=object()), "wrong_type"),
        (lambda study, a: study.inputs(x=lambda: 1), "wrong_type"),
        (lambda study, a: study.markov("M", [("a", "b", 1)]), "wrong_type"),
        (lambda study, a: study.event_tree("E", functions=[a | a]), "wrong_type"),
        (lambda study, a: (study.fault_tree("T", a), study.run()[a]), "wrong_type"),
        (lambda study, a: (study.fault_tree("T", a), study.run()[reliab.Study().observed_rate("T")]), "unknown_name"),
    ],
)
def test_bad_calls(call, code):
    study = reliab.Study()
    with pytest.raises(reliab.InputError) as raised:
        call(study, study.event("a", probability=0.1))
    assert raised.value.problems[0].code == code


def test_a_result_of_a_plain_function_has_figures():
    solved = reliab.solve("3 - x - y", {name: reliab.Normal(mean=0, std=1) for name in "xy"})
    tree = trees.FaultTree(
        {"top": trees.Gate("and", ("a", "b"))}, {"a": trees.Enabler(solved), "b": trees.Tested(1e-5, 100)}
    )
    assert solved.figures()
    assert len(trees.quantify(tree, importance=True).figures()) >= 3


def test_a_later_gate_may_be_called_top():
    study = reliab.Study()
    a, b = study.event("a", probability=0.1), study.event("b", probability=0.2)
    both, either = study.fault_tree("both", a & b), study.fault_tree("either", study.gate("top", a | b))
    result = study.run()
    assert_allclose([result[both].probability.value, result[either].probability.value], [0.02, 0.28], rtol=1e-12)


def test_a_shared_event_takes_its_test_interval_from_a_result():
    study = reliab.Study()
    unit = study.markov("unit", transitions=[["up", "down", "1e-3 /h"], ["down", "up", "1 /h"]], down=["down"])
    valve = study.event("valve", rate="1e-6 /h", test_interval=unit.value("mttf_h"))
    tree = study.fault_tree("tree", valve, mission_time="2000 h")
    assert_allclose(study.run()[tree].probability_mean.value, 1e-6 * 1000 / 2, rtol=1e-3)
