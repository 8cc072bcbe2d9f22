import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates.rail import ErrorModel, GaussMarkov, PositionFault, ReferenceMonitor, hazard_rate, sample_hazard

KEYS = {"sigma": "3 m", "correlation_time": "60 s", "period": "1 s", "alert_limit": "20 m"}


def run(**keys):
    return reliab.run({"reliab": 1, "analyses": {"a": {"kind": "rail.hazard_rate", **KEYS, **keys}}}).to_dict()


@pytest.mark.parametrize(
    ("sigma", "tau", "tta", "exact"),
    [(3, 60, 0, 3.48603e-8), (3, 60, 4, 4.10358e-9), (3.2, 30, 0, 7.70519e-7), (3.2, 30, 4, 3.77241e-8)],
)
def test_agrees_with_the_exact_method(sigma, tau, tta, exact):
    model = ErrorModel(processes=[GaussMarkov(sigma, tau)], period_s=1, alert_limit_m=20, time_to_alert_s=tta)
    result = sample_hazard(model, rng=1)
    assert result.std_error < 0.03 * exact
    assert abs(result.probability.value - exact) < 4 * result.std_error


@pytest.mark.parametrize("tau", [0, 300])
def test_processes_with_one_correlation_time_add_up_to_one(tau):
    shared = {"period_s": 60, "alert_limit_m": 12, "time_to_alert_s": 180}
    result = sample_hazard(ErrorModel(processes=[GaussMarkov(3, tau), GaussMarkov(4, tau)], **shared), cov=0.01)
    exact = hazard_rate(sigma_m=5, correlation_time_s=tau, **shared)
    assert abs(result.probability.value - exact.probability.value) < 4 * result.std_error


def test_an_error_that_changes_sides_within_a_long_window():
    shared = {"period_s": 60, "alert_limit_m": 5, "time_to_alert_s": 1500}
    result = sample_hazard(ErrorModel(processes=[GaussMarkov(1, 20)], **shared))
    exact = hazard_rate(sigma_m=1, correlation_time_s=20, **shared).probability.value
    assert abs(result.probability.value - exact) < 4 * result.std_error < 0.1 * exact


@pytest.mark.parametrize("monitor", [None, ReferenceMonitor(threshold_m=16, error=GaussMarkov(3, 5))])
@pytest.mark.parametrize("fault", [{"bias_m": -14}, {"ramp_m_s": 0.6}])
def test_faults_and_monitors_agree_with_plain_simulation(fault, monitor):
    model = ErrorModel(
        processes=[GaussMarkov(3, 60), GaussMarkov(1, 0)],
        period_s=1,
        alert_limit_m=20,
        time_to_alert_s=1,
        fault=PositionFault(duration_s=30, **fault),
        monitor=monitor,
    )
    plain = np.mean(model.margin(np.random.default_rng(0).standard_normal((40_000, model.dimension))) <= 0)
    result = sample_hazard(model, cov=0.01)
    assert plain > 2e-3
    assert abs(result.probability.value - plain) < 4 * np.hypot(result.std_error, np.sqrt(plain / 40_000))
    assert (result.rate, result.probability.given) == (None, "position_fault")


def test_a_study_samples_paths_where_the_exact_method_cannot_go():
    biased = run(bias="2 m", period="10 s")["analyses"]["a"]
    assert biased["trust"] == "estimated"
    assert biased["rate"]["low"] > 10 * run(period="10 s")["analyses"]["a"]["rate"]["value"]
    with pytest.raises(reliab.InputError, match="exact method cannot take bias"):
        run(bias="2 m", method="exact")


def test_the_path_is_a_limit_state_for_any_solver():
    inputs = {f"u{k}": {"dist": "normal", "mean": 0, "std": 1} for k in range(6)}
    keys = KEYS | {"period": "10 min", "correlation_time": "20 min", "alert_limit": "7 m"}
    analysis = {"kind": "limit_state", "model": "rail.position_error", "with": keys, "method": "monte_carlo"}
    found = reliab.run({"reliab": 1, "inputs": inputs, "analyses": {"a": analysis}}).to_dict()["analyses"]["a"]
    exact = hazard_rate(sigma_m=3, correlation_time_s=1200, period_s=600, alert_limit_m=7)
    assert_allclose(found["probability"]["value"], exact.probability.value, rtol=0.1)
    assert found["probability"]["basis"] == "hour"
    del inputs["u5"]
    with pytest.raises(reliab.InputError, match="u0 to u5"):
        reliab.run({"reliab": 1, "inputs": inputs, "analyses": {"a": analysis}})
