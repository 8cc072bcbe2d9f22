import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import vehicle

SPEED = reliab.Inputs({"v": reliab.Normal(mean=15, std=1)})


def test_a_bend_far_along_the_path_is_driven(truck, bend):
    near, far = (truck(speed="v", path=[{"straight": lead}, *bend]) for lead in (1, 300))
    assert_allclose(*(reliab.solve(model, SPEED, method="form").beta for model in (far, near)), rtol=1e-3)
    assert_allclose(*(vehicle.ltr_statistics(model, SPEED, runs=20).maxima for model in (far, near)), rtol=1e-3)


def test_a_slow_ramp_is_steered_to_its_end(truck):
    whole = vehicle.simulate(truck(ramp_time="30 s", horizon="60 s")).peak_ltr
    assert_allclose(vehicle.simulate(truck(ramp_time="30 s")).peak_ltr, whole, rtol=1e-4)


def test_a_horizon_that_ends_before_the_bend_is_reported(truck, bend):
    [warning] = vehicle.simulate(truck(path=bend, horizon="2 s")).warnings
    assert warning.message.startswith("The run ends 60 m before")


def test_braking_that_no_tyre_could_do_is_reported(truck, bend):
    profile = [{"at": 29, "speed": "25 m/s"}, {"at": 31, "speed": "5 m/s"}]
    run = vehicle.simulate(truck(speed=None, speed_profile=profile, path=bend))
    assert (run.trust, [warning.code for warning in run.warnings]) == ("approximate", ["beyond_adhesion"])


def test_steering_noise_has_its_variance_and_band(truck):
    noise = {"std": "0.01 rad", "band": "2 Hz"}
    steer = vehicle.simulate(truck(steer=0, steering_noise=noise, horizon="600 s")).signals["steer_rad"][1:]
    power, hz = np.abs(np.fft.rfft(steer)) ** 2, np.fft.rfftfreq(len(steer), 0.01)
    assert_allclose(steer.std(), 0.01, rtol=1e-3)
    assert_allclose([power[hz < top].sum() / power.sum() for top in (1, 2.05)], [0.5, 1], rtol=0.08)


def test_slow_steering_noise_acts_as_a_steady_steer(truck):
    keys = {"speed": "10 m/s", "dynamics": "reduced"}
    per_rad = vehicle.simulate(truck(**keys, steer="0.01 rad")).final_ltr / 0.01
    model = truck(**keys, steer=0, steering_noise={"std": "s", "band": "0.1 Hz"}, horizon="600 s")
    assert_allclose(vehicle.simulate(model, reliab.Inputs({"s": 0.01})).signals["ltr"].std(), 0.01 * per_rad, rtol=0.02)


@pytest.mark.parametrize(
    ("hazard", "keys", "listed", "idle"),
    [
        ("rollover", {"dynamics": "reduced"}, "ramp_time horizon track", "preview curvature_factor pitch_inertia"),
        ("rollover", {"path": [{"arc": 30, "radius": 70}]}, "preview pitch_inertia", "steer ramp_time"),
        ("static_rollover", {"radius": 70}, "track roll_stiffness", "adhesion yaw_inertia roll_damping"),
        ("off_tracking", {"limit": 1}, "rear_cornering_stiffness mass", "track roll_stiffness"),
    ],
)
def test_assumptions_list_only_the_defaults_that_play_a_part(truck, hazard, keys, listed, idle):
    text = " ".join(truck(hazard, **keys).assumptions())
    assert [name for name in f"{listed} {idle}".split() if f" {name} = " in text] == listed.split()


def test_the_angle_of_a_steering_wheel_is_refused(truck):
    with pytest.raises(reliab.InputError, match="steer"):
        truck(steer="150 deg")


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("superelevation", 5, "would not be read as the bank"),
        ("speed_kmh", 50, "as the speed"),
        ("bank (rad)", 5, "steeper"),
    ],
)
def test_a_column_of_a_path_is_not_lost_or_misread(truck, tmp_path, heading, cell, message):
    (tmp_path / "p.csv").write_text(f"distance,curvature,{heading}\n0,0,{cell}\n50,0.01,{cell}\n")
    with pytest.raises(reliab.InputError, match=message):
        truck(path={"file": tmp_path / "p.csv"})
