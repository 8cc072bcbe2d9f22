"""Design limits, sweeps and further looks, against closed forms."""

from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import reliab
from reliab.risk import design, sweep
from reliab.risk.limit_state import LimitStateAnalysis
from reliab.safety import Target
from reliab.solvers.auto.warm_start import Followed

INPUTS = {
    "advised": "36 km/h",
    "flow": "10 /h",
    "idle": 3,
    "speed": {"dist": "normal", "mean": "advised", "std": "1 m/s"},
    "grip": {"dist": "normal", "mean": "20 m/s", "std": "1 m/s"},
}
SLIDE = {"kind": "limit_state", "g": "grip - speed", "demands": "flow"}


def ramp(more, thr="1e-6 /h", slide=SLIDE):
    return {"inputs": INPUTS, "analyses": {"slide": slide, "X": more}, "targets": {"T": {"of": "slide", "thr": thr}}}


def limit(vary="advised", between=("30 km/h", "70 km/h"), target="T"):
    return {"kind": "design", "vary": vary, "between": list(between), "target": target}


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_sampled_limit_is_close_and_safe(run):
    study = run(**ramp(limit()))
    result, truth = study.to_dict()["analyses"]["X"], 20 + np.sqrt(2) * ndtri(1e-7)
    assert 0.99 * truth < result["value"] < truth
    assert (result["unit"], result["outcome"], result["met"], result["trust"]) == ("m/s", "limit", "below", "estimated")
    assert result["confirmed"]["high"] <= 1e-6
    assert result["text"].endswith("km/h")
    assert not result["warnings"]


def test_a_shallow_response_is_sampled_more_sharply(run):
    result = run(**ramp(limit("flow", ["1 /h", "1e8 /h"]))).analyses["X"]
    truth = 1e-6 / ndtr(-10 / np.sqrt(2)) / 3600
    assert 0.99 * truth < result.value < truth


def barrier(between, **target):
    tree = {"kind": "fault_tree", "events": {"e": {"rate": "1e-5 /h", "repair_time": "t"}}, "mission_time": "1e7 h"}
    analyses = {"tree": tree, "X": limit("t", between)}
    return {"inputs": {"t": "8 h"}, "analyses": analyses, "targets": {"T": {"of": "tree", **target}}}


def test_an_exact_limit_in_seconds(run):
    result = run(**barrier(["1 h", "1 year"], probability=1e-3)).analyses["X"]
    truth = 3600 * 1e-3 / (1 - 1e-3) / 1e-5
    assert (1 - 1e-6) * truth < result.value < truth
    assert (result.unit, result.trust, result.text) == ("s", "exact", "100.1 h")


def test_a_range_that_passes_or_fails_as_a_whole_says_so(run):
    passing = run(**ramp(limit(between=["30 km/h", "40 km/h"]))).analyses["X"]
    assert (passing.outcome, codes(passing)) == ("all_met", ["whole_range_met"])
    failing = run(**barrier(["200 h", "300 h"], probability=1e-3)).analyses["X"]
    assert (failing.value, failing.outcome, codes(failing)) == (None, "none_met", ["nowhere_met"])


def test_both_limits_of_a_response_that_is_not_monotone(run):
    keys = ramp(limit(between=["10 m/s", "30 m/s"]), thr="1e-3 /h", slide=SLIDE | {"g": "8 - abs(grip - speed)"})
    result = run(**keys).analyses["X"]
    assert "not_monotone" in codes(result)
    room = 8 + np.sqrt(2) * ndtri(1e-4)
    assert_allclose(result.limits, [20 - room, 20 + room], rtol=0.01)
    assert 20 - room < result.limits[0] < result.limits[1] < 20 + room


def test_an_approximate_result_confirms_nothing_unless_accepted(run):
    keys = ramp(limit(), slide=SLIDE | {"method": "form"})
    assert run(**keys).analyses["X"].value is None
    keys["targets"]["T"]["accept_approximate"] = True
    result = run(**keys).analyses["X"]
    assert_allclose(result.value, 20 + np.sqrt(2) * ndtri(1e-7), rtol=1e-4)
    assert result.trust == "approximate"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (limit("speed"), '"speed" is a random input'),
        (limit("advise"), 'no constant is called "advise". Did you mean "advised"'),
        (limit(between=["1 m", "2 m"]), 'for "advised", expected a speed'),
        (limit(between=[10, 20]), "with no unit"),
        (limit(between=["2 m/s", "1 m/s"]), "must rise"),
        (limit("idle", [1, 2]), 'the target "T" does not depend on "idle"'),
        (limit(target="U"), 'no target is called "U"'),
        (limit("flow", ["-1 /h", "1 /h"]), "with flow = -1 /h, analyses.slide.demands is refused"),
        ({"kind": "sweep", "of": "slide", "vary": {"idle": {"values": [1, 2]}}}, 'does not depend on "idle"'),
        ({"kind": "sweep", "of": "slide", "vary": {"flow": {"points": 3}}}, "give either between"),
    ],
)
def test_bad_input_is_refused_by_name(run, keys, message):
    with pytest.raises(reliab.InputError, match=message):
        run(**ramp(keys))


def test_a_sweep_follows_the_closed_form_at_half_the_cost(run):
    keys = ramp({"kind": "sweep", "of": "slide", "vary": {"advised": {"between": ["10 m/s", "16 m/s"], "points": 20}}})
    study = run(**keys)
    result = study.analyses["X"]
    truth = 10 * ndtr((np.linspace(10, 16, 20) - 20) / np.sqrt(2))
    assert_allclose([point.estimate.value for point in result.points], truth, rtol=0.1)
    assert result.calls < 10 * study.analyses["slide"].calls
    assert [result.points[k].verdicts["T"] for k in (0, -1)] == ["met", "not_met"]


def test_a_sweep_finds_a_region_that_only_inner_points_have(run):
    g = "min(30 - grip, speed - advised + 3 + 20 * abs(advised - 13))"
    axis = {"advised": {"between": ["10 m/s", "16 m/s"], "points": 7}}
    result = run(**ramp({"kind": "sweep", "of": "slide", "vary": axis}, slide=SLIDE | {"g": g})).analyses["X"]
    assert_allclose(result.points[3].estimate.value, 10 * ndtr(-3), rtol=0.1)


def test_a_map_is_the_same_on_workers(run):
    axes = {"advised": {"values": ["12 m/s", "13 m/s", "14 m/s"]}, "flow": {"values": ["1 /h", "100 /h"]}}
    keys = ramp({"kind": "sweep", "of": "slide", "vary": axes})
    study = run(**keys)
    points = study.analyses["X"].points
    assert points == run(workers=2, **keys).analyses["X"].points
    assert_allclose(points[3].estimate.value, 100 * points[2].estimate.value, rtol=1e-12)  # common random numbers
    assert "Rate (/h) against advised and flow" in study.figures("X")


def test_from_python():
    def analysis(mean, trial):
        inputs = {"x": reliab.Normal(mean=mean, std=1)}
        return reliab.solve("x", inputs, cov=0.025 * trial.precision, rng=trial.rng)

    found = design(analysis, [2, 8], Target(measure="probability", limit=ndtr(-5)))
    assert 5 < found.value < 5.05
    assert found.met == "above"
    points = sweep(analysis, {"mean": [3, 4]}, measure="probability").points
    assert_allclose([point.estimate.value for point in points], ndtr([-3, -4]), rtol=0.1)


def test_calls_go_to_the_link_that_widens_the_interval(run):
    unit = {"dist": "normal", "mean": 0, "std": 1}
    links = {"large": {"kind": "limit_state", "g": "3 - x"}, "small": {"kind": "limit_state", "g": "5 - y"}}
    tree = {"kind": "fault_tree", "gates": {"top": {"or": list(links)}}, "events": {n: {"from": n} for n in links}}
    keys = {"inputs": {"x": unit, "y": unit}, "analyses": links | {"tree": tree}}
    first = run(**keys)
    study = run(**keys, targets={"T": {"of": "tree", "probability": 1.015 * ndtr(-3)}})
    assert first.analyses["tree"].probability.high > study.targets["T"].limit
    assert study.verdict == "met"
    assert study.analyses["small"].calls == first.analyses["small"].calls
    assert 2 * first.analyses["large"].calls < study.analyses["large"].calls <= 1e6


def test_a_target_moves_only_what_shares_its_link_and_that_says_so(run):
    unit = {"dist": "normal", "mean": 0, "std": 1}
    analyses = {name: {"kind": "limit_state", "g": "3 - x"} for name in ("judged", "apart")}
    analyses["user"] = {"kind": "fault_tree", "gates": {"top": {"or": ["a"]}}, "events": {"a": {"from": "judged"}}}
    before = run(inputs={"x": unit}, analyses=analyses).analyses
    targets = {"T": {"of": "judged", "probability": before["judged"].probability.value * 1.02}}
    after = run(inputs={"x": unit}, analyses=analyses, targets=targets).analyses
    assert after["apart"] == before["apart"]
    assert_allclose(after["user"].probability.value, after["judged"].probability.value, rtol=1e-12)
    assert "judged was sampled afresh because T was undecided" in after["user"].assumptions[-1]


def test_a_search_that_starts_again_keeps_to_the_budget():
    inputs, rng = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)}), np.random.default_rng(0)
    hazard = LimitStateAnalysis.of("4 - x", inputs, cov=0.002, max_calls=8000)
    earlier = hazard.solve(rng)
    with mock.patch.object(Followed, "bears_out", return_value=False):
        assert hazard.solve_near([earlier], rng).calls <= 8000


def test_further_looks_keep_to_the_budget_and_reach_joint_solves(run):
    unit = {"dist": "normal", "mean": 0, "std": 1}
    links = {name: {"kind": "limit_state", "g": f"{k} - x", "max_calls": 80_000} for k, name in ((3, "a"), (2, "b"))}
    tree = {"kind": "fault_tree", "gates": {"top": {"and": list(links)}}, "events": {n: {"from": n} for n in links}}
    targets = {name: {"of": name, "probability": ndtr(-3)} for name in ("a", "tree")}
    study = run(inputs={"x": unit}, analyses=links | {"tree": tree}, targets=targets)
    for name, judgement in study.targets.items():
        assert judgement.verdict == "undecided"
        assert judgement.high < 1.03 * judgement.value
        assert study.analyses[name].calls <= 80_000
