"""Braking curves, Kdry and overrun, against an on-board implementation, closed forms and a step-by-step simulation."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

import reliab
from benchmarks import shunting
from limitstates import rail
from reliab import InputError, Normal

KM_H = 1 / 3.6
HILL = [{"at": "0 m", "slope": "5 ‰"}, {"at": "4100 m", "slope": "-20 ‰"}, {"at": "4500 m", "slope": 0}]
DRY = {"kdry": 0.7, "kwet": 1}


def curve(**keys):
    return reliab.run({"reliab": 1, "analyses": {"it": {"kind": "rail.braking_curve", **keys}}}).analyses["it"]


def margin(**keys):
    return reliab.model("rail.overrun", **keys).evaluate({}, 1)[0]


# The distances are those of the curve code of cesarBLG/ETCS, for the same safe deceleration.
@pytest.mark.parametrize(
    ("keys", "distances"),
    [
        ({"speed": "160 km/h"}, (1215.956, 1402.944)),
        ({"speed": "280 km/h"}, (4318.504, 4791.581)),
        (
            {"speed": "160 km/h", "acceleration": "0.3 m/s^2", "stop_at": "5 km", "gradients": HILL},
            (1379.977, 1604.310),
        ),
    ],
)
def test_supervised_distances(keys, distances):
    result = curve(**keys)
    assert_allclose((result.ebd_m, result.ebi_m), distances, atol=0.01, rtol=0)
    assert not result.warnings
    assert "brake percentage" in result.assumptions[0]


def test_a_real_line(shared):
    result = curve(
        speed="100 km/h", stop_at="15 km", gradients={"file": str(shared("data/lines/CH_Fribourg_Bern.json"))}
    )
    assert_allclose((result.ebd_m, result.ebi_m), (577.128, 689.078), atol=0.01, rtol=0)


def test_a_train_in_reverse_meets_the_mirrored_line():
    mirrored = rail.Gradients([-100, 500, 900], [0, 0.02, -0.005])
    result = rail.braking_curve(speed_m_s=160 * KM_H, stop_at_m=0, gradients=mirrored, reverse=True)
    assert_allclose(result.ebd_m, 1379.977, atol=0.01, rtol=0)


def test_files_give_the_same_train_and_line(tmp_path):
    def steps(boundaries, values):
        return {"boundaries": [speed * KM_H for speed in boundaries], "values": values}

    brakes = {
        "gamma_emergency": steps([30, 60, 200, 220], [1.11, 1.25, 1.34, 1.17, 0.94]),
        "k_dry": steps([30, 220], [0.72, 0.69, 0.7]),
        "k_wet": steps([], [0.89]),
        "t_traction_cut_off": 1,
        "t_be": 2.5,
    }
    (tmp_path / "stock.json").write_text(json.dumps({"length": 400, "etcs_brake_params": brakes}))
    (tmp_path / "brakes.csv").write_text(
        "speed (km/h);deceleration;Kdry;Kwet\n0;1,11;0,72;0,89\n30;1,25;0,69;0,89\n60;1,34;0,69;0,89\n"
    )
    (tmp_path / "line.csv").write_text("position (km),gradient (%)\n0,0.5\n4.1,-2\n4.5,0\n")
    for name in ("stock.json", "brakes.csv"):
        files = {"train": {"file": str(tmp_path / name)}, "gradients": {"file": str(tmp_path / "line.csv")}}
        result = curve(speed="160 km/h", acceleration="0.3 m/s^2", stop_at="5 km", **files)
        assert_allclose(result.ebi_m, 1604.310, atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("line.json", '{"gradients": {"values": [[0, 1]]}}', 'has no "units"'),
        ("line.json", '{"gradients": [1', "is not JSON"),
        ("line.json", '{"gradients": {"units": {"position": "m", "slope": "deg"}, "values": [[0, 1]]}}', '"deg"'),
        ("line.csv", "position,slope\n0,1\n0,2\n", "must rise"),
        ("line.csv", "position,slope\n0,0.01\n9,-0.02\n", "Put the unit in the heading"),
        ("line.csv", "position,slope (%)\n0,20\n", "steeper than any railway"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        rail.read_gradients(tmp_path / name)
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stop_at": "5 km", "gradients": [{"at": "0 m", "slope": "-90 ‰"}]}, "cannot stop on the gradient of -90 ‰"),
        ({"gradients": HILL}, "stop_at"),
        ({"stop_at": "5 km", "gradients": [{"at": "0 m", "slope": -20}]}, "at least -0.15"),
        ({"stop_at": "5 km", "gradients": HILL[::-1]}, "must rise"),
        ({"train": {"kdry": [{"speed": "30 km/h", "value": 0.7}]}}, "must start at 0"),
    ],
)
def test_bad_keys_are_refused_by_both(keys, message):
    with pytest.raises(InputError, match=message):
        curve(speed="100 km/h", **keys)
    with pytest.raises(InputError, match=message):
        margin(speed="100 km/h", **keys)


def test_gradients_that_start_too_late_give_a_warning():
    assert curve(speed="160 km/h", stop_at="5 km", gradients=HILL[1:]).warnings[0].code == "beyond_the_gradients"


def test_kdry_of_a_brake_that_loses_units():
    result = rail.brake_confidence(units=8, loss_probability=1e-3, scatter=0.03)
    assert_allclose(result.kdry[3::2], [0.84446, 0.74177, 0.68363, 0.58511], atol=1e-4)
    whole = rail.brake_confidence(units=1, loss_probability=0, scatter=0.03, tails=[1e-9])
    assert_allclose(whole.kdry, 1 + 0.03 * ndtri(1e-9))
    assert rail.brake_confidence(units=2, loss_probability=0.01, scatter=0.03).warnings[0].code == "no_brake_left"


def test_kdry_at_a_level_gives_an_overrun_at_that_level():
    keys = {"speed": "160 km/h", "speed_allowance": 0, "brake_factor": "k"}
    model = reliab.model("rail.overrun", train={"kdry": 1 + 0.05 * ndtri(1e-5), "kwet": 1}, **keys)
    assert_allclose(
        reliab.solve(model, {"k": Normal(mean=1, std=0.05)}, method="form").probability.value, 1e-5, rtol=1e-4
    )
    keys |= {"brake_units": 8, "lost_units": "lost", "train": {"kdry": {"from": "kdry", "field": "kdry.7"}, "kwet": 1}}
    study = {
        "reliab": 1,
        "inputs": {"k": {"dist": "normal", "mean": 1, "std": 0.03}, "lost": {"dist": "binomial", "n": 8, "p": 1e-3}},
        "analyses": {
            "kdry": {"kind": "rail.brake_confidence", "units": 8, "loss_probability": 1e-3, "scatter": 0.03},
            "overrun": {"kind": "limit_state", "model": "rail.overrun", "with": keys},
        },
    }
    run = reliab.run(study)
    assert_allclose(run.analyses["overrun"].probability.value, 1e-7, rtol=0.1)
    assert any("true braking" in title for title in run.figures("overrun"))


# The probabilities are from quadrature.
@pytest.mark.parametrize(
    ("speed", "mean", "std", "exact", "method"),
    [
        (160, 0, 5, 2.185e-13, "auto"),
        (160, -100, 5, 6.845e-10, "auto"),
        (160, -300, 5, 1.869e-3, "auto"),
        (30, 0, 5, 2.130e-15, "auto"),
        (30, 0, 10, 8.056e-6, "auto"),
        (30, 0, 10, 8.056e-6, "svm"),
        (30, -50, 5, 0.8447, "auto"),
    ],
)
def test_overrun_on_level_track(speed, mean, std, exact, method):
    named = {"speed": "v", "position_error": "e", "brake_factor": "k", "delay": "d"}
    model = reliab.model("rail.overrun", estimated_speed=f"{speed} km/h", allowance="20 m", train=DRY, **named)
    laws = {"v": (speed * KM_H, 0.5 * KM_H), "e": (mean, std), "k": (1, 0.05), "d": (2, 0.15)}
    result = reliab.solve(model, {name: Normal(mean=m, std=s) for name, (m, s) in laws.items()}, method=method)
    assert_allclose(result.probability.value, exact, rtol=0.1)


@pytest.mark.parametrize(("factor", "adhesion", "speed"), [(1, 1, 160), (0.6, 1, 160), (1, 0.09, 100), (0.16, 1, 62)])
def test_the_true_stop_agrees_with_small_steps_in_time(factor, adhesion, speed):
    keys = {"speed": f"{speed} km/h", "acceleration": "0.3 m/s^2", "stop_at": "5 km", "gradients": HILL}
    v, step = speed * KM_H + 0.3 * 2, 0.002
    x = 5000 - curve(**keys).ebi_m - 20 + 7 + speed * KM_H * 2 + 0.3 * 2
    while v > 0:
        nominal = 1.11 if v < 30 * KM_H else 1.25 if v < 60 * KM_H else 1.34
        uphill, downhill = min(max(4500 - x, 0), 400), max(min(x, 4500) - max(x - 400, 4100), 0)
        change = step * (
            min(factor * nominal, adhesion * 9.81) + 9.81 * (uphill * 0.005 / 1.15 - downhill * 0.02 / 1.02) / 400
        )
        x, v = x + (v - change / 2) * step, v - change
    true = {"brake_factor": factor, "adhesion": adhesion, "delay": "2 s", "position_error": "-7 m"}
    assert_allclose(margin(allowance="20 m", overlap="50 m", **true, **keys), 5050 - x, atol=0.1, rtol=0)


def test_a_train_that_never_stops_has_failed():
    downhill = {"stop_at": "5 km", "gradients": [{"at": "0 m", "slope": "-30 ‰"}]}
    assert -np.inf < margin(speed="80 km/h", brake_factor=0.2, **downhill) < -1e4
    assert margin(speed="80 km/h", brake_factor=0) < -1e4


def test_the_published_braking_of_a_shunting_train():
    """Pfaff's study gives 2.334e-4 from ten million runs."""
    result = reliab.solve(lambda **inputs: 40 - shunting.distance_m(**inputs), shunting.INPUTS)
    assert_allclose(result.probability.value, 2.334e-4, rtol=0.1)
    assert result.calls < 20_000


def test_the_shipped_study_is_decided_by_the_slow_approach(shipped):
    data = reliab.Study.load(shipped("train-overrun")).to_dict()
    del data["analyses"]["largest_alert_limit"]
    data["analyses"]["by_speed"]["vary"]["approach_speed"]["values"] = ["30 km/h", "160 km/h"]
    run = reliab.run(data)
    slow, fast = (point.estimate for point in run.analyses["by_speed"].points)
    assert slow.low > 10 * fast.high
    # The link from the fusion keeps the error bound, without which no target is met.
    assert run.targets["THR-1"].verdict == "met"


def test_a_constant_error_in_the_safe_direction_is_not_trusted():
    def trust(error):
        model = reliab.model("rail.overrun", speed="30 km/h", brake_factor="k", position_error=error)
        return reliab.solve(model, {"k": Normal(mean=1, std=0.1)}).trust

    assert (trust("5 m"), trust("-5 m")) == ("approximate", "estimated")
