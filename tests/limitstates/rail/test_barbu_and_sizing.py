import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import rail
from limitstates.rail.navigation.drive import EIGHT_SATELLITES

SKY = [{"azimuth": f"{a} deg", "elevation": f"{e} deg"} for a, e in EIGHT_SATELLITES]
SIGMA = 3.87769644  # 20 m is exceeded with 2.5e-7


def run(kind, **keys):
    return reliab.run({"reliab": 1, "analyses": {"a": {"kind": f"rail.{kind}", **keys}}}).to_dict()["analyses"]["a"]


def test_galileo():
    keys = {"satellites": SKY, "sisa": 0.85, "sigma_local": 1, "p_fail": 1e-5, "hal": 6, "val": 10}
    found = run("galileo", sisma=0.7, allocated_risk=4e-8, **keys)
    terms = [found[f"{axis}_{case}"] for case in ("fault_free", "faulty") for axis in ("vertical", "horizontal")]
    assert_allclose(terms, [3.04270506e-8, 1.70933032e-10, 1.66231467e-8, 8.27439172e-10], rtol=1e-6)
    assert_allclose([found["probability"]["value"], found["rate"]["high"] / 3600], 4.80485695e-8, rtol=1e-6)
    assert found["alarm"]
    with pytest.raises(reliab.InputError, match="sisma is missing"):
        run("galileo", **keys)


def test_egnos():
    found = run("egnos", satellites=SKY, sigma_flt=1, sigma_uire=0.5, sigma_air=0.4, sigma_tropo=0.2, hal=5)
    assert_allclose([found["vpl_m"], found["hpl_m"]], [8.8288319, 4.92492456], rtol=1e-7)
    assert found["alert"] is False


def test_voting_gains_almost_nothing_against_a_slow_error():
    found = run("doppler_voting", sigma=SIGMA, correlation_time="60 s", alert_limit=20, doppler_sigma="0.01 m/s")
    figures = [found["probability"]["value"], found["threshold_m"], found["slide_per_fix"], found["slide_times_24"]]
    assert_allclose(figures, [2.484946e-7, 2.11529562, 6.25e-14, 1.5e-12], rtol=1e-5)
    shared = run(
        "doppler_voting", sigma=SIGMA, correlation_time="0 s", alert_limit=20, doppler_sigma="0 m/s", common_cause=0.1
    )
    assert_allclose(shared["slide_per_fix"], 2.5e-8 + (0.9 * 2.5e-7) ** 2, rtol=1e-5)


def test_voting_agrees_with_simulation():
    noise = np.random.default_rng(0).standard_normal((2, 400_000))
    error = rail.GaussMarkov(2, 3).paths(noise[0], 0.5)
    accepted = np.abs(np.diff(error) + 0.4 * 0.5 * noise[1, 1:]) < 0.8
    found = rail.doppler_voting(
        sigma_m=2, correlation_time_s=3, alert_limit_m=3, doppler_sigma_m_s=0.4, period_s=0.5, threshold_m=0.8
    )
    assert_allclose(found.probability.value, np.mean(accepted & (np.abs(error[1:]) > 3)), rtol=0.04)


def test_the_risks_of_map_and_comparator_add():
    keys = {"sigma": SIGMA, "alert_limit": 20, "acceptance": 20}
    assert_allclose(run("route_map", **keys)["probability"]["value"], 2.499337e-7, rtol=1e-5)
    found = run("route_map", map_risk=1e-7, comparator_risk=1e-9, **keys)
    assert_allclose([found["probability"]["value"], found["slide_per_fix"]], [3.509337e-7, 1e-16], rtol=1e-5)


@pytest.mark.parametrize(
    ("tau", "sigma", "needed"), [(0, 0.0612372436, 24), (10, 0.271686457, 469), (100, 0.790769962, 4684)]
)
def test_awakening(tau, sigma, needed):
    found = rail.static_awakening(sigma_m=1.5, correlation_time_s=tau, duration_s=600)
    assert_allclose(found.sigma_of_mean_m, sigma, rtol=1e-8)
    assert (found.samples_needed, found.independent_samples_needed) == (needed, 24)


def test_neither_a_bias_nor_a_frozen_error_averages_out():
    assert rail.static_awakening(sigma_m=1, correlation_time_s=1, duration_s=600, bias_m=2).samples_needed == math.inf
    frozen = rail.static_awakening(sigma_m=1, correlation_time_s=1e12, duration_s=600)
    assert_allclose(frozen.sigma_of_mean_m, 1, rtol=1e-9)


def test_sizing_of_legrand_s_section_4_2():
    found = run("sizing", train_length="400 m")
    names = ("alert_limit_m", "time_to_alert_s", "buffer_m", "spacing_m", "thesis_integrity_risk_per_h")
    assert_allclose([found[name] for name in names], [20, 4, 1500, 400 + 4732, 4.8e-6], rtol=1e-12)
    assert found["trust"] == "approximate"
    assert rail.size_spacing(train_length_m=400, distance_since_reset_m=100).alert_limit_m == 30
