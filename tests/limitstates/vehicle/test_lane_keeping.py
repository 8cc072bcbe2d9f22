"""Lane keeping under a position error, against closed forms and the vehicle's own simulation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates.vehicle import lane_keeping
from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.lanes.loop import SteadyVehicle
from reliab import InputError

LOOP = {"angular_frequency": "1 /s", "damping": 0.7}
STRAIGHT = [{"straight": "300 m"}]


def run(targets=None, **keys):
    analysis = {"kind": "vehicle.lane_keeping", "sigma": "0.075 m", "correlation_time": "60 s"} | keys
    return reliab.run({"reliab": 1, "analyses": {"it": analysis}, "targets": targets or {}})


@pytest.mark.parametrize(
    ("sigma", "tau", "room", "offset", "rate"),
    [
        (0.15, 1, 0.35, 0.106511, 3.3439),
        (0.075, 60, 0.475, 0.074570, 1.9216e-7),
        (0.075, 1, 0.475, 0.053255, 3.9281e-15),
    ],
)
def test_a_stated_loop(sigma, tau, room, offset, rate):
    result = run(sigma=f"{sigma} m", correlation_time=f"{tau} s", room=f"{room} m", loop=LOOP).analyses["it"]
    assert_allclose([result.offset_sigma_m, result.rate.value], [offset, rate], rtol=1e-4)
    assert result.trust == "exact"


@pytest.mark.parametrize("tau", [1e-6, 0.2, 30, 1e9])
def test_the_variances_keep_their_digits(tau):
    loop = {"angular_frequency_rad_s": 2, "damping": 0.3}
    [point] = lane_keeping(sigma_m=1, correlation_time_s=tau, room_m=5, bias_m=0.5, **loop).points
    decay = 1 / tau
    divisor = 0.6 * (decay**2 + 1.2 * decay + 4)
    exact = [-0.5, math.sqrt(2 * (decay + 1.2) / divisor), math.sqrt(8 * decay / divisor)]
    assert_allclose([point.mean_m, point.sigma_m, point.sigma_m_s], exact, rtol=1e-6)


def test_an_error_that_hardly_moves_does_not_pass_by_its_few_crossings():
    targets = {"THR": {"of": "it", "thr": "1e-8 /h"}}
    study = run(
        targets, sigma="0.09 m", correlation_time="1e9 s", room="0.51 m", loop={**LOOP, "angular_frequency": "0.1 /s"}
    )
    assert study.analyses["it"].rate.value < 1e-8 < study.analyses["it"].share_outside
    assert study.targets["THR"].verdict == "undecided"


@pytest.mark.parametrize("keys", [{"dynamics": "reduced"}, {"vehicle": "tractor_semitrailer"}])
def test_the_linear_loop_follows_a_fault_as_the_simulation_does(keys):
    from scipy.linalg import expm

    keys = {"speed": "15 m/s", "path": STRAIGHT, **keys}
    plain = reliab.model("vehicle.lane_departure", **keys)
    loop = SteadyVehicle.model_construct(plain.model_fields_set, **dict(plain)).loop()
    fault = {"bias": "0.05 m", "start": "1 s", "time_to_alert": "2 s"}
    faulty = reliab.model("vehicle.lane_departure", position_error=fault, horizon="4 s", **keys)
    simulated = batch_of(faulty, {}, 1).run(1, traced=["across"]).traces["across"][:, 0, -1]
    step_response = np.linalg.solve(loop.matrix, (expm(3 * loop.matrix) - expm(loop.matrix)) @ loop.gain)
    assert_allclose(0.05 * loop.outputs[[0, -1]] @ step_response, simulated[[0, -1]], atol=3e-4)
    result = lane_keeping(sigma_m=0.08, correlation_time_s=1e4, vehicle=plain)
    assert_allclose([point.sigma_m for point in result.points], 0.08, rtol=1e-3)
    assert result.trust == "bounded"
    assert result.rate.low < result.rate.value == result.rate.high


def test_in_a_bend_the_mean_offsets_are_those_of_a_long_run():
    model = reliab.model("vehicle.lane_departure", speed="15 m/s", path=[{"arc": "900 m", "radius": "200 m"}])
    settled = batch_of(model, {}, 1).run(1, traced=["across"]).traces["across"][:, 0, -1]
    points = lane_keeping(sigma_m=0.08, correlation_time_s=10, vehicle=model).points
    assert_allclose([point.mean_m for point in points], settled[[0, 2, 4]], atol=1e-4)


def test_a_steady_error_moves_the_vehicle_the_other_way():
    keys = {"speed": "15 m/s", "path": STRAIGHT, "dynamics": "reduced"}
    model = reliab.model("vehicle.lane_departure", position_error={"bias": "e"}, heading_error="h", **keys)
    state = batch_of(model, {"e": np.array([0.3, 0.0]), "h": np.array([0.0, 0.01])}, 2).run(2, ["across"])
    offsets = state.state[7]
    # The driver aims at a point 7.5 m ahead of the front axle, so a wrong heading acts over that reach.
    assert_allclose(offsets[0], -0.3, rtol=1e-3)
    assert -0.11 < offsets[1] < -0.075


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"room": "0.5 m", "loop": {**LOOP, "damping": 0}}, "the loop is unstable"),
        ({"room": "0.5 m", "loop": {**LOOP, "damping": -0.2}}, "the loop is unstable"),
        (
            {"with": {"speed": "40 m/s", "path": [{"arc": "300 m", "radius": "20 m"}], "tyres": "pacejka"}},
            "the loop is unstable",
        ),
        ({"room": "0.5 m", "loop": LOOP, "bias": "0.6 m"}, "outside the lane even without noise"),
        ({"loop": LOOP}, '"room" is missing'),
        ({"room": "0.5 m"}, "exactly one"),
        ({"with": {"speed": "20 m/s", "horizon": "5 s"}}, "no meaning in steady driving"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


def test_a_position_error_needs_a_driver_who_looks():
    with pytest.raises(InputError, match="needs a driver who follows a path"):
        reliab.model("vehicle.rollover", speed="15 m/s", position_error={"bias": "1 m"})
