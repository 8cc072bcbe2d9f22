"""A margin that reads the time can fail where no instant looks."""

import pytest
from scipy.special import ndtr

import reliab

STRENGTH = {"R": reliab.Normal(mean=10, std=1)}


def worse(result):
    (reservation,) = result.reservations
    assert reservation.code == "between_instants"
    return reservation.worse


@pytest.mark.parametrize("max_calls", [None, 3000])
@pytest.mark.parametrize("load", ["(t / 1000)**2", "sin(pi * t / 200)**2"])
def test_a_load_that_peaks_where_no_instant_is(load, max_calls):
    result = reliab.solve(f"R - 3 - 3.5 * {load}", STRENGTH, duration_s=1000, step_s=200, max_calls=max_calls)
    assert result.probability.value < ndtr(-3.5) / 100
    assert worse(result).probability.value == pytest.approx(ndtr(-3.5), rel=0.15)
    assert result.calls <= (max_calls or result.calls)


def test_wear_under_a_process():
    inputs = {"x": reliab.GaussMarkovProcess(std=1, correlation_time_s=1e6)}
    result = reliab.solve("7 - 3.5 * t / 1000 - x", inputs, duration_s=1000, step_s=250)
    assert worse(result).probability.value == pytest.approx(ndtr(-3.5), rel=0.2)


@pytest.mark.parametrize("strength", [reliab.Uniform(low=9, high=11), 9.0])
def test_no_instant_fails_but_the_end_does(strength):
    result = reliab.solve("R - t / 100", {"R": strength}, duration_s=1000, step_s=250)
    assert result.probability.value == 0
    assert worse(result) is None


@pytest.mark.parametrize(("g", "step_s"), [("R - 6 + t / 1000", 200), ("R - 6 - t / 1000", 1)])
def test_no_question_if_the_instants_see_the_worst(g, step_s):
    assert not reliab.solve(g, STRENGTH, duration_s=1000, step_s=step_s, cov=0.1).reservations
