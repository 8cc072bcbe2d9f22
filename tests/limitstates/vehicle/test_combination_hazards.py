"""The hazards of a combination against closed forms, and the analyses of the rigid truck on a combination."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from limitstates import vehicle

# The wheelbases of the tractor and the semitrailer, and how far the fifth wheel is ahead of the drive axle.
TRACTOR_M, TRAILER_M, AHEAD_M = 4.085, 7.7, 0.385
SQUARED_LENGTH = TRACTOR_M**2 + TRAILER_M**2 - AHEAD_M**2
STATIC_LOADS_N = np.array([64222, 101488, 150662])


def model(hazard="rollover", **keys):
    return reliab.model(f"vehicle.{hazard}", **{"vehicle": "tractor_semitrailer"} | keys)


def g(hazard, **keys):
    return model(hazard, **keys).evaluate({}, 1)[0]


def long_bend(radius, length):
    return [{"clothoid": length}, {"arc": length, "radius": radius}]


@pytest.mark.parametrize("side", [1, -1])
def test_a_slow_trailer_cuts_the_corner(side):
    keys = {"speed": "1 m/s", "path": long_bend(30 * side, 60), "step": "0.05 s"}
    inside = 30 - np.sqrt(30**2 - SQUARED_LENGTH)
    assert_allclose(5 - g("off_tracking", limit=5, **keys), inside, rtol=0.01)
    # The driver aims at a point ahead, which puts the steer axle 0.01 m inside the line.
    assert_allclose(5 - g("lane_departure", lane_width=12, vehicle_width=2, **keys), inside, rtol=0.02)


def test_a_fast_trailer_runs_wide():
    outside = (TRACTOR_M + TRAILER_M - AHEAD_M) * 25**2 / 468.8 / (5.5 * 9.81) - SQUARED_LENGTH / (2 * 468.8)
    found = 1 - g("off_tracking", limit=1, speed="25 m/s", path=long_bend(468.8, 2000), step="0.05 s")
    assert_allclose(found, outside, rtol=0.01)


def test_the_brakes_decide_which_axle_slides():
    # The loads at this deceleration are the reference values of the test of straight braking.
    shares, loads = np.array([0.27, 0.31, 0.42]), np.array([84687, 96378, 135307])
    braking = {"deceleration": 0.4 * 9.81, "start": "0 s"}
    keys = {"speed": "20 m/s", "steer": 0, "braking": braking, "brake_shares": shares.tolist(), "adhesion": 0.5}
    needed = 0.4 * STATIC_LOADS_N.sum() * shares / loads
    found = [g("skid", axle="steer", **keys), g("skid", axle="drive", **keys), g("trailer_swing", **keys)]
    assert_allclose(0.5 - np.array(found), needed, rtol=1e-4)
    assert g("skid", **keys) == min(found) == g("skid", axle=2, **keys)


def test_holding_the_speed_downhill_needs_the_friction_of_the_grade():
    keys = {"speed": "20 m/s", "steer": 0, "grade": "-8 %", "brake_shares": [0, 0, 1], "horizon": "1 s"}
    run = vehicle.simulate(model(**keys))
    brake_force = STATIC_LOADS_N.sum() * np.sin(np.arctan(0.08))
    assert_allclose(run.signals["v_x_m_s"], 20, rtol=1e-9)
    assert_allclose(run.axles[2].peak_friction_demand, brake_force / run.signals["axle_3_load_n"][-1], rtol=1e-4)


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "subset", "auto"])
def test_each_method_takes_a_combination(method):
    # The load transfer is all but linear in the steer angle, and 0.6279 at 3 degrees by the reference values.
    turn = model(speed="15 m/s", steer="steer", threshold=0.6279, horizon="6 s")
    steer = reliab.Normal(mean=np.radians(2.4), std=np.radians(0.2))
    result = reliab.solve(turn, {"steer": steer}, method=method, cov=0.1, rng=1)
    assert_allclose(result.probability.value, ndtr(-3), rtol=0.05 if method in ("form", "sorm") else 0.3)


def test_the_speed_limit_of_a_banked_bend_is_the_closed_form():
    bend = [{"clothoid": 40}, {"arc": 40, "radius": -100, "superelevation": "6 %"}]
    run = vehicle.simulate(model(speed="15 m/s", path=bend))
    bank = np.arctan(0.06)
    assert_allclose(run.limit_speed_m_s, np.sqrt(9.81 * 100 * (0.4651 * np.cos(bank) + np.sin(bank))), rtol=1e-3)
    assert not run.warnings


def test_the_filter_follows_a_trailer_that_it_does_not_measure():
    turn = model(units=[{}, {"height": "h"}], speed="17 m/s", horizon="3 s")
    inputs = reliab.Inputs({"h": reliab.Normal(mean=1.95, std=0.1)})
    drive, truth = vehicle.simulate_drive(turn, inputs), vehicle.simulate(turn, inputs).signals
    result = vehicle.predict(turn, inputs, drive, horizons_s=[0, 2], period_s=0.5)
    # The noise of one measured yaw rate is 2.5 % of its steady value.
    assert_allclose(result.ltr[2:], np.interp(result.time_s, truth["time_s"], truth["ltr"])[2:], rtol=3 * 0.025)
    assert result.horizons[1].first_warning_s < result.horizons[0].first_warning_s
