from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import vehicle
from limitstates.vehicle.capped_search import search
from limitstates.vehicle.forecast import autoregressive_forecast
from limitstates.vehicle.unscented import UnscentedFilter

INPUTS = reliab.Inputs({"h": reliab.Lognormal(mean=1.15, std=0.0805)})


@pytest.mark.parametrize("augmented", [False, True])
def test_on_a_linear_system_the_filter_is_kalmans(augmented):
    a, h, q, r = np.array([[1, 0.5], [0, 0.9]]), np.array([[1.0, 2.0]]), np.diag([0.1, 0.2]), np.array([[0.3]])
    ukf = UnscentedFilter(np.array([1.0, 2.0]), np.eye(2), augmented)
    ukf.predict(lambda x, noise: x @ a.T + noise, q)
    ukf.update(lambda x, noise: x @ h.T + noise, r, np.array([4.0]))
    mean, covariance = a @ [1, 2], a @ a.T + q
    gain = covariance @ h.T / (h @ covariance @ h.T + r)
    assert_allclose(ukf.mean, mean + gain @ (4 - h @ mean), rtol=1e-10)
    assert_allclose(ukf.covariance, covariance - gain @ h @ covariance, rtol=1e-10)


@pytest.mark.parametrize(
    ("driver", "noise"), [("curvature", "augmented"), ("geometric", "additive"), ("pid", "additive")]
)
def test_the_filter_follows_the_true_ltr_and_warns_ahead(truck, bend, driver, noise):
    model = truck(path=bend, driver=driver, horizon="7 s", cg_above_roll_axis="h")
    drive, truth = vehicle.simulate_drive(model, INPUTS), vehicle.simulate(model, INPUTS).signals
    result = vehicle.predict(model, INPUTS, drive, horizons_s=[0, 3], period_s=0.25, noise=noise)
    assert np.std(result.ltr - np.interp(result.time_s, truth["time_s"], truth["ltr"])) < 0.015
    assert result.horizons[1].first_warning_s < result.horizons[0].first_warning_s - 2
    assert result.trust == "approximate"


def test_a_warm_start_saves_iterations_and_changes_no_index(truck, bend):
    model = truck(path=bend, driver="curvature", horizon="5 s", cg_above_roll_axis="h")
    drive = vehicle.simulate_drive(model, INPUTS)
    warm, cold = (
        vehicle.predict(model, INPUTS, drive, horizons_s=[3], warm_start=w).horizons[0] for w in (True, False)
    )
    assert warm.mean_iterations < 0.8 * cold.mean_iterations
    assert_allclose(warm.beta[20:], cold.beta[20:], rtol=0.005)


def test_measurements_from_a_table_in_any_frame(truck, tmp_path):
    model = truck(horizon="4 s", ramp_time="2 s", cg_above_roll_axis="h")
    drive = vehicle.simulate_drive(model, INPUTS)
    place = (drive.x_m + 1j * drive.y_m) * np.exp(2j) + 5e5
    columns = [
        drive.time_s,
        place.real,
        place.imag,
        *np.degrees([drive.roll_rad, drive.yaw_rate_rad_s, drive.steer_rad]),
    ]
    heading = "time,x,y,roll (deg),yaw rate (deg/s),steer (deg)"
    np.savetxt(tmp_path / "d.csv", np.transpose(columns), delimiter=",", header=heading, comments="")
    analysis = {"kind": "vehicle.prediction", "measurements": {"file": tmp_path / "d.csv"}, "horizons": [0]}
    study = {
        "reliab": 1,
        "inputs": {"h": {"dist": "lognormal", "mean": 1.15, "std": 0.0805}},
        "analyses": {"p": analysis | {"with": {"speed": "15 m/s", "cg_above_roll_axis": "h"}}},
    }
    direct = vehicle.predict(model, INPUTS, drive, horizons_s=[0])
    assert_allclose(reliab.run(study).analyses["p"].least_beta, direct.least_beta, rtol=1e-4)


def test_measurements_that_contradict_the_model_are_unreliable(truck):
    model = truck(horizon="3 s")
    drive = vehicle.simulate_drive(model)
    result = vehicle.predict(model, None, replace(drive, roll_rad=-drive.roll_rad), horizons_s=[0])
    assert (result.trust, result.warnings[-1].code) == ("unreliable", "filter_misfit")


def test_the_search_says_how_it_ended():
    assert_allclose(search(lambda u: 5 - u @ [3.0, 4.0], np.zeros(2))[0].beta, 1)
    assert search(lambda u: 20 - u[:, 0], np.zeros(2))[0].status == "capped"
    flat = search(lambda u: np.ones(len(u)), np.zeros(2))[0]
    assert (flat.beta, flat.status) == (None, "not_converged")


def test_the_forecast_learns_a_sine():
    betas = 4 + 3 * np.sin(0.5 * np.arange(400))
    assert_allclose(autoregressive_forecast(list(betas), 3)[350:-3], betas[353:], rtol=0.02)
