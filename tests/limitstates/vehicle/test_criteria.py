import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from limitstates import vehicle

SLOW = {"dynamics": "reduced", "ramp_time": "500 s", "horizon": "520 s"}
# The steady turn of the nominal truck at 15 m/s and 3 degrees, in closed form.
A_Y, ROLL = 15 * 0.216156, 0.147283


def g(model):
    return model.evaluate({}, 1)[0]


@pytest.mark.parametrize(
    ("form", "moment"),
    [
        ("rigid", 12487 * 1.83 * A_Y),
        ("suspension", 457e3 * ROLL),
        ("wheel_loads", 457e3 * ROLL + 0.68 * 12487 * A_Y),
        ("axle", 457e3 * ROLL + 0.68 * 12487 * A_Y),
    ],
)
def test_forms_of_ltr_in_a_steady_turn(truck, form, moment):
    assert_allclose(vehicle.simulate(truck(**SLOW, ltr=form)).final_ltr, 2 * moment / (14300 * 9.81 * 1.86), rtol=1e-5)


def test_a_form_that_reads_too_low_is_only_approximate(truck):
    inputs = reliab.Inputs({"v": reliab.Normal(mean=18, std=1)})
    result = reliab.solve(truck(speed="v", ltr="rigid"), inputs, cov=0.2)
    assert (result.trust, result.warnings[-1].code) == ("approximate", "unsafe_formula")


def test_wheel_loads_stick_at_lift(truck):
    assert g(truck(speed="19 m/s", ltr="wheel_loads")) == 0 > g(truck(speed="19 m/s"))


def test_skid(truck):
    assert_allclose(1 - g(truck("skid", **SLOW)), A_Y / 9.81, rtol=1e-3)


def test_lane_departure(truck, bend):
    model = truck("lane_departure", path=bend, horizon="14 s", lane_width="3 m", vehicle_width="2.5 m")
    assert_allclose(0.25 - g(model), 0.148, rtol=0.01)


def test_time_to_rollover_is_where_its_margin_changes_sign(truck):
    time = vehicle.simulate(truck(speed="19 m/s")).time_to_rollover_s
    early, late = (g(truck("time_to_rollover", speed="19 m/s", horizon=f"{time + dt} s")) for dt in (-1e-3, 1e-3))
    assert early > 0 > late
    assert vehicle.simulate(truck()).time_to_rollover_s == np.inf


@pytest.mark.parametrize("side", [1, -1])
def test_static_rollover_is_where_a_slow_turn_lifts_a_wheel(truck, side):
    keys = {"bank": f"{-3 * side} deg", "speed": "40 m/s"}
    run = vehicle.simulate(truck(**keys, steer=f"{side} deg", ramp_time="500 s", horizon="500 s"))
    lateral = np.interp(run.time_to_rollover_s, run.signals["time_s"], run.signals["lateral_acceleration_m_s2"])
    assert abs(g(truck("static_rollover", **keys, radius=40**2 / lateral))) < 1e-3


def test_off_tracking(truck):
    assert_allclose(1 - g(truck("off_tracking", limit=1, radius=12, regime="low_speed")), 12 - (144 - 3.49**2) ** 0.5)
    run = vehicle.simulate(truck(**SLOW))
    v_y, r = run.signals["v_y_m_s"][-1], run.signals["yaw_rate_rad_s"][-1]
    rear, front = (np.hypot(15, v_y + arm * r) / r for arm in (-1.54, 1.95))
    assert_allclose(1 - g(truck("off_tracking", limit=1, radius=15 / r)), abs(rear - front), rtol=0.01)


def test_articulated_criteria_on_signals(tmp_path):
    (path := tmp_path / "s.csv").write_text(
        "lateral force (kN);vertical force (kN);articulation (deg);tractor;trailer\n2;100;0;1;1\n-4;100;60;-2;3\n"
    )
    inputs = reliab.Inputs({"k": reliab.Normal(mean=1, std=0.1)})
    jackknife = reliab.model("vehicle.jackknife", signals={"file": path}, gain="k")
    assert_allclose(reliab.solve(jackknife, inputs, method="form").beta, 2.5, rtol=1e-5)
    assert_allclose(g(reliab.model("vehicle.rearward_amplification", signals={"file": path}, limit=2)), 0.5)
    assert_allclose(vehicle.hitch_margin(np.array([2.0, 2.0]), np.array([0.0, -1.0]), np.array([0, np.pi / 2])), -1)


def test_a_path_from_a_table_is_the_same_bend(truck, tmp_path):
    rows = [(0, 0, 0), (30, 0, 0), (60, 1 / 70, -5), (90, 1 / 70, -5), (120, 0, 0)]
    (path := tmp_path / "p.csv").write_text("Distance,Curvature,Bank (%)\n" + "\n".join(str(r)[1:-1] for r in rows))
    arc = {"arc": 30, "radius": 70, "bank": f"{np.arctan(-0.05)} rad"}
    segments = [{"straight": 30}, {"clothoid": 30}, arc, {"clothoid": 30}]
    assert_allclose(g(truck(path={"file": path})), g(truck(path=segments)), rtol=1e-4)


def test_the_curvature_factor_scales_the_path(truck, bend):
    tighter = [*bend[:2], {"arc": 30, "radius": 70 / 1.1}, bend[3]]
    assert_allclose(g(truck(path=bend, curvature_factor=1.1)), g(truck(path=tighter)), rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"roll_stiffness": 1e5}, "roll_stiffness.*topples at rest"),
        ({"speed": "0.5 m/s"}, "speed.*at least 1"),
        ({"mass": -1}, "mass.*above 0"),
        ({"mass": 1000}, "sprung_mass"),
        ({"cg_to_front_axle": 4}, "cg_to_rear_axle"),
        ({"dynamics": "reduced", "bank": "2 deg"}, "bank.*dynamics: full"),
        ({"driver": "pid"}, "driver.*without a path"),
        ({"path": [{"arc": 10}]}, "radius"),
    ],
)
def test_bad_trucks_are_refused_by_name(truck, keys, words):
    with pytest.raises(reliab.InputError, match=words):
        truck(**keys)


def test_draws_outside_the_model_fail_and_are_reported(truck):
    inputs = reliab.Inputs({"m": reliab.Normal(mean=0.2, std=0.1)})
    model = truck(roll_axis_height="m", horizon="1 s")
    result = vehicle.ltr_statistics(model, inputs, runs=4000)
    assert result.outside_probability.low < ndtr(-2) < result.outside_probability.high
    assert result.probability.value == result.outside_probability.value
    assert_allclose(reliab.solve(model, inputs, method="monte_carlo", cov=0.1).probability.value, ndtr(-2), rtol=0.3)


def test_both_axles_of_the_rigid_truck_brake(truck):
    keys = {"steer": 0, "braking": {"deceleration": 0.3 * 9.81, "start": "0 s"}, "adhesion": 0.5}
    assert_allclose(0.5 - g(truck("skid", **keys)), 0.3, rtol=1e-6)
    rear_load_share = (1.95 - 0.3 * 12487 / 14300 * 1.83) / 3.49
    assert_allclose(0.5 - g(truck("skid", **keys, brake_shares=[0.5, 0.5])), 0.15 / rear_load_share, rtol=1e-6)


def test_the_rear_axle_of_a_long_truck_leaves_the_lane_first(truck):
    keys = {"cg_to_front_axle": 2, "cg_to_rear_axle": 4, "lane_width": 4.55, "speed": "1 m/s", "step": "0.05 s"}
    model = truck("lane_departure", **keys, path=[{"clothoid": 40}, {"arc": 40, "radius": 30}])
    assert_allclose(1 - g(model), 30 - np.sqrt(30**2 - 6**2), rtol=0.03)


def test_a_draw_at_nearly_no_speed_is_no_rollover(truck):
    speeds = {"v": np.array([0.0, 0.5, 1.0, -19.0])}
    model = truck(speed="v")
    assert not model.outside_domain(speeds, 4).any()
    *crawls, wrong_sign = model.evaluate(speeds, 4)
    assert crawls[0] == crawls[1] == crawls[2] > 0.95
    assert wrong_sign < 0
