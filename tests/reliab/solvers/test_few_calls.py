"""`auto` where calls are the price: slow models, small budgets and many modes of failure."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab
from benchmarks import engineering_problems as problems
from benchmarks.known_problems import generate
from reliab.extend import WeightedSample

UNIT = reliab.Normal(mean=0, std=1)


def is_honest(result, truth):
    estimate = result.probability
    return result.trust == "unreliable" or 0.5 < estimate.value / truth < 2 or estimate.low <= truth <= estimate.high


@pytest.mark.parametrize("make", [problems.fracture, problems.bolted_joint, problems.rounded_sum, problems.series])
def test_a_slow_model_needs_few_calls(make):
    problem = make()
    result = reliab.solve(problem.g, problem.inputs, cost="high")
    assert (result.trust, result.stopped_by) == ("estimated", "cov")
    assert_allclose(result.probability.value, problem.truth(), rtol=0.1)
    assert result.calls == sum(stage.calls for stage in result.stages) < 1500


@pytest.mark.parametrize(
    ("problem", "calls"),
    [(problems.series(40), 30_000), (problems.first_passage(), 50_000), (problems.daniels_bundle(6, 3.3), 200_000)],
    ids=["series", "first passage", "bundle"],
)
def test_many_modes(problem, calls):
    result = reliab.solve(problem.g, problem.inputs)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, problem.truth(), rtol=0.1)
    assert result.calls < calls


def test_a_small_budget_does_not_trust_a_search_that_falls_short():
    for seed in range(2):
        result = reliab.solve("7.5 - max(a, b, c, d)", dict.fromkeys("abcd", UNIT), max_calls=200, rng=seed)
        assert is_honest(result, 4 * ndtr(-7.5))


def test_a_region_that_only_far_draws_have_met_is_not_left_out():
    # A narrow paraboloid beside a plane, on a scale 2,700 times as large. It holds most of the probability.
    problem = generate(33131)
    laws = {f"u{i}": UNIT for i in range(problem.dimension)}
    result = reliab.solve(lambda **u: problem.g(np.array(list(u.values())).T), laws, max_calls=2000, rng=33131)
    assert "descending from an isolated failure" in [stage.name for stage in result.stages]
    assert is_honest(result, problem.probability)


def test_a_common_failure_that_no_surrogate_learns_is_counted():
    result = reliab.solve("sin(9*a) + sin(7*b*c) + 0*d", dict.fromkeys("abcd", UNIT), max_calls=400)
    assert (result.trust, result.stages[-1].name) == ("estimated", "Monte Carlo")
    assert result.probability.low < 0.5 < result.probability.high < 0.7  # g is as often negative as positive


def test_the_values_of_safe_draws_lead_to_a_dip():
    truth = stats.ncx2.cdf(0.3**2, 2, 3**2 + 2.6**2) + ndtr(-5.5)
    for seed in range(2):
        g = "min(hypot(x - 3, y + 2.6) - 0.3, 5.5 - z)"
        result = reliab.solve(g, dict.fromkeys("xyz", UNIT), max_calls=1000, rng=seed)
        assert_allclose(result.probability.value, truth, rtol=0.2)


@pytest.mark.parametrize("cost", ["low", "high"])
def test_a_rare_value_between_common_ones_is_looked_at(cost):
    laws = {"state": reliab.Discrete(values=[1, 2, 3], probabilities=[0.6, 1e-4, 0.3999]), "a": UNIT, "b": UNIT}
    result = reliab.solve(lambda state, a, b: np.where(state == 2, 0.5, 5.2) - 0.6 * a - 0.8 * b, laws, cost=cost)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, 1e-4 * ndtr(-0.5) + ndtr(-5.2), rtol=0.1)


@pytest.mark.parametrize(
    ("g", "truth"),
    [
        # No wide draw fails here.
        (lambda a, b, c: np.maximum(1e6 * (5 - a), np.maximum(4 - b, 1e-5 * (3 - c))), ndtr([-5, -4, -3]).prod()),
        # The second member fails on either side, and the third only in a thin slab.
        (
            lambda a, b, c: np.max([1e4 * (2.5 - a), np.minimum(3 - b, 3.1 + b), 1e-3 * (abs(c - 1) - 0.1)], axis=0),
            ndtr(-2.5) * (ndtr(-3) + ndtr(-3.1)) * (ndtr(1.1) - ndtr(0.9)),
        ),
    ],
    ids=["three members", "two sides and a slab"],
)
def test_a_parallel_system_with_members_on_different_scales(g, truth):
    result = reliab.solve(g, dict.fromkeys("abc", UNIT), cost="high")
    assert (result.trust, result.stages[-1].name) == ("estimated", "sampling behind the faces")
    assert_allclose(result.probability.value, truth, rtol=0.1)
    assert result.calls == sum(stage.calls for stage in result.stages) < 1500


def test_two_out_of_three_members_on_different_scales():
    def g(a, b, c):
        return np.median([3 - a, 100 * (3 - b), 3 - c], axis=0)

    result = reliab.solve(g, dict.fromkeys("abc", UNIT), cost="high")
    assert (result.trust, result.calls < 2500) == ("estimated", True)
    assert_allclose(result.probability.value, stats.binom.sf(1, 3, ndtr(-3)), rtol=0.1)


def test_few_discrete_values_are_all_tried():
    laws = {
        "x": reliab.Bernoulli(p=1e-4),
        "y": reliab.Discrete(values=[1, 2, 3], probabilities=[0.6, 1e-7, 0.4 - 1e-7]),
    }
    result = reliab.solve(lambda x, y: abs(y - 2) + 0.5 - x, laws, cost="high")
    assert (result.trust, result.calls < 20) == ("exact", True)
    assert_allclose(result.probability.value, 1e-11, rtol=1e-9)


def test_a_nan_that_only_the_wide_sample_meets_is_reported():
    result = reliab.solve("3 - a + 0.1*b^2 + 0*sqrt(6.5 + a)", dict.fromkeys("ab", UNIT), cost="high")
    assert [warning.code for warning in result.warnings] == ["nan_far_out"]


def test_the_planes_of_many_inputs_are_traced_one_by_one_if_calls_are_few():
    def g(**x):
        total = sum(x.values()) / np.sqrt(200)
        return np.minimum(5 - total, 100 * (5.2 + total))

    result = reliab.solve(g, {f"x{i}": UNIT for i in range(200)}, max_calls=1000)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, ndtr(-5) + ndtr(-5.2), rtol=0.1)


def test_tiny_weights_keep_their_effective_size():
    sample = WeightedSample.of(np.array([0, 1e-200, 3e-200]))
    assert_allclose([sample.value, sample.effective], [4e-200 / 3, 1.6], rtol=1e-9)


def test_a_closed_region_is_not_taken_for_a_half_space():
    result = reliab.solve(lambda a, b: np.hypot(a - 4, b) - 0.7, dict.fromkeys("ab", UNIT), cost="high")
    assert_allclose(result.probability.value, stats.ncx2.cdf(0.7**2, 2, 16), rtol=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"cost": "hihg"}, "high"), ({"cost": "high", "method": "form"}, 'only the method "auto"')],
)
def test_bad_costs(settings, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.solve("3 - a", {"a": UNIT}, **settings)
