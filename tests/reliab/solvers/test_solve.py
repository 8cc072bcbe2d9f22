import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab
from reliab.margins import Margin
from reliab.solvers.approximation.design_point import search_design_point
from reliab.solvers.approximation.sorm import curvatures, second_order

STANDARD = reliab.Normal(mean=0, std=1)
ONE, TWO = reliab.Inputs({"x": STANDARD}), reliab.Inputs({"x1": STANDARD, "x2": STANDARD})
METHODS = ["auto", "monte_carlo", "importance", "subset", "cross_entropy", "line", "directional"]


def codes(result):
    return [warning.code for warning in result.warnings]


class Bounded(Margin):
    """3 - x, for a model that does not apply below -3.2."""

    def __init__(self, basis="demand"):
        self.basis = lambda: basis

    def input_names(self, available):
        return ("x",)

    def outside_domain(self, values, count):
        return values["x"] < -3.2

    def evaluate(self, values, count):
        assert (values["x"] >= -3.2).all()
        return 3 - values["x"]


@pytest.mark.parametrize("method", METHODS)
def test_overlapping_modes_match_the_closed_form(method):
    result = reliab.solve(lambda x1, x2: np.minimum(2.5 - x1, 2.7 - x2), TWO, method=method, rng=1)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, 1 - ndtr(2.5) * ndtr(2.7), rtol=0.08)
    assert result.probability.high < 1.07 * result.probability.value
    json.dumps(result.to_dict(), allow_nan=False)


def test_plain_hlrf_takes_the_published_steps():
    """Sellami (2008), section V.2.2."""
    truck = reliab.model("vehicle.rollover", speed="v", cg_above_roll_axis="h", dynamics="reduced")
    inputs = reliab.Inputs({"v": reliab.Normal(mean=15, std=1), "h": reliab.Normal(mean=1.15, std=0.1)})
    settings = {"method": "form", "algorithm": "hlrf", "step": 0.1, "starts": 1}
    cold = reliab.solve(truck, inputs, **settings)
    assert (cold.iterations, cold.calls) == (5, 25)
    assert_allclose([cold.beta, *cold.design_points[0].x.values()], [1.735, 16.32, 1.262], rtol=3e-4)
    assert reliab.solve(truck, inputs, start=cold.design_points[0], **settings).calls == 5


def test_the_search_and_breitung_work_on_bare_functions():
    found = search_design_point(
        None, np.ones(2), exact=lambda u: (4 - u[1] + 0.1 * u[0] ** 2, np.array([0.2 * u[0], -1]))
    )
    kappa = curvatures(found.gradient, np.diag([0.2, 0]))
    assert_allclose(second_order(found.beta, kappa), ndtr(-4) / 1.8**0.5, rtol=1e-6)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_sensitivities_are_the_derivatives_of_beta(rho):
    def beta(mean=9.0, std=1.0):
        return (mean - 4) / math.sqrt(std**2 + 4 - 4 * rho * std)

    laws = {"S": reliab.Normal(mean=4, std=2), "R": reliab.Normal(mean=9, std=1)}
    found = reliab.solve("R - S", reliab.Inputs(laws, correlation=[["R", "S", rho]]), method="form").importance["R"]
    slopes = [(beta(mean=9 + 1e-7) - beta()) / 1e-7, (beta(std=1 + 1e-7) - beta()) / 1e-7]
    assert_allclose([found["beta_per_mean"], found["beta_per_std"], found["factor"]], [*slopes, 0.2], rtol=1e-5)


def test_a_series_of_parallel_systems():
    inputs = reliab.Inputs(dict.fromkeys(("a", "b", "lambda"), STANDARD))
    result = reliab.solve("min(max(2 - a, 2.2 - b), 3.5 - lambda)", inputs, method="form", system=True)
    assert_allclose(result.probability.value, 1 - (1 - ndtr(-2) * ndtr(-2.2)) * ndtr(3.5), rtol=3e-3)


def test_compiled_draws_are_normal_into_the_tails():
    from reliab.solvers.sampling.normal_kernel import LANES, fill_normal

    draws = np.empty(2**22)
    fill_normal(np.random.default_rng(0).integers(0, 2**64, (4, LANES), np.uint64), np.empty(2**22, np.uint64), draws)
    edges = np.r_[-np.inf, np.linspace(-4.3, 4.3, 173), np.inf]
    assert stats.chisquare(np.histogram(draws, edges)[0], np.diff(ndtr(edges)) * len(draws)).pvalue > 0.001


def test_bulk_monte_carlo_is_right_on_any_number_of_threads(monkeypatch):
    import numba

    inputs = reliab.Inputs({"x": STANDARD, "y": reliab.Weibull(shape=2, scale=1), "c": 3})
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(
            reliab.solve("max(2 - x, c - 1.5*y)", inputs, method="monte_carlo", cov=1e-4, max_calls=3_000_001)
        )
    assert results[0] == results[1]
    assert results[0].calls == 3_000_001
    assert_allclose(results[0].probability.value, ndtr(-2) * math.exp(-4), rtol=0.09)
    assert (inputs.from_standard(results[0].failures.u)["y"] >= 2).all()


def test_the_proposal_and_failures_serve_further_work():
    first = reliab.solve("min(4 - x1, 4 + x2)", TWO)
    assert first.coordinates == ("x1", "x2")
    assert_allclose(first.failures.weights @ (first.failures.u[:, 0] >= 4), ndtr(-4), rtol=0.12)
    assert {"proposal", "failures"}.isdisjoint(first.to_dict())
    again = reliab.solve("min(4.1 - x1, 4 + x2)", TWO, method="importance", proposal=first.proposal, scouts=0)
    assert_allclose(again.probability.value, ndtr(-4) + ndtr(-4.1), rtol=0.08)
    assert again.calls < first.calls / 2
    blind = reliab.solve("min(6 - x, 3 + x)", ONE, method="importance", proposal=reliab.solve("6 - x", ONE).proposal)
    assert blind.trust == "unreliable" or blind.probability.high > ndtr(-3.1)


def test_leaving_the_domain_counts_as_failure_and_is_reported():
    result = reliab.solve(Bounded(), ONE)
    assert_allclose(
        [result.probability.value, result.outside_probability.value], [ndtr(-3) + ndtr(-3.2), ndtr(-3.2)], rtol=0.12
    )
    assert codes(result) == ["outside_domain"]


def test_demands_say_what_they_mean():
    assert "3600 fixes per hour" in reliab.solve(Bounded("fix"), ONE, demands_per_h=3600).assumptions[-1]
    with pytest.raises(reliab.InputError, match="demands_per_h: this probability is per hour already"):
        reliab.solve(Bounded("hour"), ONE, demands_per_h=40)
    with pytest.raises(reliab.InputError, match="Give the rate of fixes"):
        reliab.solve(Bounded("fix"), ONE, demands_per_h=2)


def test_a_nan_is_an_error_only_where_it_carries_weight():
    assert codes(reliab.solve("3 - x + 0*sqrt(x + 8)", ONE)) == ["nan_far_out"]
    with pytest.raises(reliab.AnalysisError, match="NaN with a probability"):
        reliab.solve("5 - x + 0*sqrt(x + 5)", ONE)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_openturns_agrees(method):
    result = reliab.solve("3 - x1 + 0.2*x2", TWO, method=method, cross_check="openturns", max_calls=60_000)
    assert result.cross_check.agrees
    assert_allclose(result.cross_check.probability.value, ndtr(-3 / 1.04**0.5), rtol=0.25 if method == "auto" else 1e-4)


def test_openturns_exposes_a_result_that_is_too_low():
    settings = {"method": "importance", "starts": 1, "scouts": 0, "cross_check": "openturns", "max_calls": 50_000}
    result = reliab.solve("min(3 - x, 1.5*(2.5 + x))", ONE, **settings)
    assert (result.trust, result.cross_check.agrees) == ("unreliable", False)


def test_a_foreign_law_is_not_trusted_beyond_its_digits():
    import openturns

    inputs = reliab.Inputs({"x": openturns.Normal()})
    assert reliab.solve("4 - x", inputs).trust == "estimated"
    assert reliab.solve("7.5 - x", inputs, method="form").beta == pytest.approx(7.5, rel=1e-4)
    # The CDF of this law is a power of a number that rounds to 1.
    crests = {"x": openturns.MaximumDistribution(openturns.Rayleigh(1), 10**8)}
    assert "tail_accuracy" in codes(reliab.solve("8.7 - x", crests, method="form"))


def test_same_seed_same_result():
    assert reliab.solve("4 - x", ONE, rng=3) == reliab.solve("4 - x", ONE, rng=3) != reliab.solve("4 - x", ONE, rng=4)


@pytest.mark.parametrize(
    "g",
    [
        lambda x1, x2: 3 - math.hypot(x1, x2),
        lambda x1, x2: 3 - np.linalg.norm([x1, x2]),
        lambda x1, x2: max(3 - (x1**2 + x2**2) ** 0.5, -1),
        lambda x1, x2: 3 + 0 * x1 - np.linalg.norm([x1, x2]),  # on arrays: the right shape, and wrong values
        lambda x1, x2: 9 - x1**2 + np.min([-(x2**2), 0 * x1]),
        lambda x1, x2: 3 - math.hypot(x1, x2) if x1.is_integer() or x1 else 3 - abs(x2),
    ],
)
def test_a_function_of_scalars_works(g):
    assert_allclose(reliab.solve(g, TWO, method="form").beta, 3, rtol=1e-5)
    assert_allclose(reliab.solve(g, TWO, cov=0.05, scouts=500).probability.value, math.exp(-4.5), rtol=0.16)


def test_a_simulator_that_mixes_the_points_of_a_batch(tmp_path):
    (tmp_path / "m.py").write_text("import numpy as np\ndef g(x1, x2): return 3 - x1 - np.mean([x2, x2])")
    g = reliab.simulator(python=f"{tmp_path / 'm.py'}:g")
    result = reliab.solve(g, TWO, method="monte_carlo", cov=0.1, cache=tmp_path / "calls")
    assert_allclose(result.probability.value, ndtr(-3 / 2**0.5), rtol=0.3)


def test_a_noisy_function_that_takes_only_arrays():
    noise = np.random.default_rng(0)
    result = reliab.solve(lambda x: 2 - x + noise.normal(size=len(x)), ONE, method="monte_carlo", cov=0.1)
    assert_allclose(result.probability.value, ndtr(-2 / 2**0.5), rtol=0.3)


@pytest.mark.parametrize("g", [lambda x: 100 + x + np.ma.sqrt(x + 2), lambda x: 1 / max(x + 2, 0)])
def test_a_masked_value_and_a_division_by_zero_are_undefined(g):
    result = reliab.solve(g, ONE, method="monte_carlo", cov=0.1, on_nan="fail", max_calls=4000)
    assert_allclose(result.probability.value, ndtr(-2), rtol=0.3)


@pytest.mark.parametrize("method", ["importance", "line", "cross_entropy", "subset"])
def test_a_single_method_never_misses_a_branch_in_silence(method):
    truth = ndtr(-5.6) + ndtr(-5.5)
    for seed in range(3):
        result = reliab.solve("min(5.6 - x1, 1e4*(5.5 + x2))", TWO, method=method, max_calls=150_000, rng=seed)
        assert result.probability.high > 0.9 * truth or "missed_region" in codes(result)
        assert len(result.design_points) == (2 if method in ("importance", "line") else 0)


def test_both_corners_of_an_intersection_on_two_scales():
    inputs = {f"x{i}": STANDARD for i in range(100)}
    g = "max(1e-5*(3.7 - abs(x0)), 150*(3.5 - x1)) + 0*(" + "+".join(inputs) + ")"
    for seed in range(2):
        result = reliab.solve(g, inputs, cov=0.05, rng=seed)
        assert_allclose(result.probability.value, 2 * ndtr(-3.7) * ndtr(-3.5), rtol=0.15)
        assert_allclose([point.beta for point in result.design_points], [math.hypot(3.7, 3.5)] * 2, rtol=0.03)


def test_a_count_may_be_written_as_a_float():
    assert reliab.solve("4 - x", ONE, scouts=1e3) == reliab.solve("4 - x", ONE, scouts=1000)


def test_a_nan_away_from_the_design_point_is_not_passed_over():
    with pytest.raises(reliab.AnalysisError, match="g is NaN"):
        reliab.solve("5 - x + 0*sqrt(x + 4.5)", ONE, method="importance")


def test_a_response_surface_that_runs_off_is_an_error():
    inputs = {"R": reliab.Uniform(low=5, high=6), "S": reliab.Uniform(low=1, high=4)}
    with pytest.raises(reliab.AnalysisError):
        reliab.solve("R - S", inputs, method="response_surface")


@pytest.mark.parametrize(
    ("g", "settings", "message"),
    [
        ("4 - x", {"method": "form", "colour": 1}, 'the method "form" has no option "colour"'),
        ("4 - x", {"method": "form", "algorithm": "newton"}, 'algorithm: expected "hlrf" or "ihlrf"'),
        ("4 - x", {"method": "form", "start": {"y": 1}}, "start: expected a design point"),
        ("4 - x", {"method": "subset", "level_probability": 0.9}, "at most 0.5"),
        ("4 - x", {"scouts": 2.5}, "scouts: expected a whole number"),
        ("4 - x", {"cross_check": "scram"}, "cross_check"),
        (lambda x: np.c_[x, x], {}, r"returned shape \(2, 2\)"),
        (lambda x: x > 3, {}, "true or false"),
        (lambda x: None, {}, "one real number"),
    ],
)
def test_refused_by_name(g, settings, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.solve(g, ONE, **settings)
