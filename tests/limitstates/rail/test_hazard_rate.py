import math

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from benchmarks.rail_plain import hourly_probability
from limitstates.rail import hazard_rate
from limitstates.rail.epochs import epochs_to_alert

GM1 = {"sigma_m": 3, "correlation_time_s": 60, "period_s": 1, "alert_limit_m": 20}
GM2 = GM1 | {"sigma_m": 3.2, "correlation_time_s": 30}


@pytest.mark.parametrize(
    ("case", "once", "lasting", "continuous"),
    [(GM1, 3.48603112e-8, 4.1035792e-9, 6.96562141e-8), (GM2, 7.70519205e-7, 3.77240654e-8, 1.91841406e-6)],
)
def test_reference_cases(case, once, lasting, continuous):
    result = hazard_rate(**case)
    assert_allclose([result.probability.value, result.continuous_once], [once, continuous], rtol=1e-6)
    assert_allclose(hazard_rate(**case, time_to_alert_s=4).probability.value, lasting, rtol=1e-6)
    assert 55 < result.probability.value / result.naive.times_24 < 79
    assert (result.trust, result.probability.basis) == ("exact", "hour")


@pytest.mark.parametrize(
    ("b", "tau", "period", "run"),
    [(5, 300, 20, 3), (0.5, 100, 10, 12), (2, 50, 10, 1), (3, 900, 30, 100), (12, 20, 10, 2), (4, 1e4, 1800, 2)],
)
def test_agrees_with_stepping_through_the_hour(b, tau, period, run):
    probability, log_survival = hourly_probability(b, math.exp(-period / tau), 3600 // period, run, beyond=8)
    result = hazard_rate(
        sigma_m=1, correlation_time_s=tau, period_s=period, alert_limit_m=b, time_to_alert_s=(run - 1) * period
    )
    assert_allclose(result.probability.value, probability, rtol=1e-6)
    assert_allclose(result.rate.value, -log_survival if probability > 0.5 else -math.log1p(-probability), rtol=1e-6)


@pytest.mark.parametrize("b", [0.01, 1, 3.5, 9, 30])
def test_white_noise_has_a_closed_form_even_where_p_rounds_to_one(b):
    result = hazard_rate(sigma_m=1, correlation_time_s=0, period_s=1, alert_limit_m=b)
    assert_allclose(result.rate.value, -3600 * math.log1p(-2 * ndtr(-b)), rtol=1e-6)


def test_a_frozen_error_is_one_draw():
    result = hazard_rate(**GM1 | {"correlation_time_s": 1e12, "period_s": 10}, time_to_alert_s=20)
    assert_allclose(result.probability.value, result.naive.per_fix, rtol=1e-3)
    assert result.naive.per_fix < result.probability.value < result.continuous_once


def test_an_underflow_is_a_bound_and_not_zero():
    result = hazard_rate(**GM1 | {"sigma_m": 0.1})
    assert (result.trust, result.rate.low) == ("bounded", 0)
    assert 0 < result.rate.high < 1e-280


def test_the_time_to_alert_is_guarded_against_rounding():
    assert [epochs_to_alert(tta, 0.2) for tta in (0, 0.19, 0.6, 4)] == [1, 1, 4, 21]


@pytest.mark.parametrize(
    ("change", "place"),
    [({"sigma_m": 0}, "sigma"), ({"period_s": 4000}, "period"), ({"time_to_alert_s": 3600}, "time_to_alert")],
)
def test_bad_arguments_are_named(change, place):
    with pytest.raises(reliab.InputError, match=f"^{place}:"):
        hazard_rate(**GM1 | change)


def test_it_starts_a_sequence_in_a_tree():
    error = {"sigma": "3 m", "correlation_time": "60 s", "period": "1 s", "alert_limit": "20 m"}
    tree = {"gates": {"top": {"and": ["a", "b"]}}, "events": {"a": {"from": "error"}, "b": {"probability": 0.1}}}
    analyses = {"error": {"kind": "rail.hazard_rate", **error}, "tree": {"kind": "fault_tree", **tree}}
    result = reliab.run({"reliab": 1, "analyses": analyses}).to_dict()
    assert_allclose(result["analyses"]["tree"]["rate"]["value"], 3.48603e-9, rtol=1e-5)
