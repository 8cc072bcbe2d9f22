import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from reliab import AnalysisError, InputError
from reliab.extend import MetaImportanceSampler
from reliab.solvers import LimitState
from reliab.solvers.sampling.mixture import Mixture


def normals(count):
    return reliab.Inputs({f"x{i + 1}": reliab.Normal(mean=0, std=1) for i in range(count)})


ONE, TWO = normals(1), normals(2)
FOUR_BRANCH = "min(3 + 0.1*(x1 - x2)**2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))"
LEARNERS = pytest.mark.parametrize("method", ["kriging", "svm"])


def codes(result):
    return {warning.code for warning in result.warnings}


def assert_estimates(result, truth):
    found = result.probability
    assert result.trust == "estimated"
    assert found.high < 1.6 * found.low
    assert found.low**2 / found.value < truth < found.high**2 / found.value  # twice the interval


@pytest.mark.parametrize(("method", "most"), [("kriging", 80), ("svm", 360)])
def test_four_branches_are_learnt_in_few_calls(method, most):
    result = reliab.solve(FOUR_BRANCH, TWO, method=method, correct=False)
    assert_allclose(result.probability.value, 2.22279507e-3, rtol=0.1)  # by quadrature
    assert (result.trust, result.probability.high, result.stopped_by) == ("approximate", None, "converged")
    assert result.calls <= most
    assert_allclose([point.beta for point in result.design_points[:2]], 3, rtol=0.04)


@LEARNERS
def test_a_rare_event_is_reached_and_every_call_is_counted(method):
    batches = []

    def g(x1, x2, x3):
        batches.append(len(x1))
        return 6 - (x1 + x2 + x3) / np.sqrt(3)

    result = reliab.solve(g, normals(3), method=method, cov=0.05)
    assert_estimates(result, ndtr(-6))
    assert result.calls == sum(batches) == sum(stage.calls for stage in result.stages) < 1500
    assert len(batches) < 40
    assert result.to_dict() == reliab.solve(g, normals(3), method=method, cov=0.05).to_dict()


@LEARNERS
@pytest.mark.parametrize("correct", [True, False])
def test_pitfall_24_both_sides_are_found(method, correct):
    for seed in range(3):
        result = reliab.solve("min(3.5 - x1, 3.7 + x1)", ONE, method=method, correct=correct, rng=seed)
        assert_allclose(result.probability.value, ndtr(-3.5) + ndtr(-3.7), rtol=0.1)
        assert not correct or result.probability.high > 1.02 * result.probability.value


@LEARNERS
@pytest.mark.parametrize("g", ["1 + x1**2", "1 + 0*x1"])
def test_pitfall_24_nothing_converges_before_a_failure(method, g):
    result = reliab.solve(g, ONE, method=method, correct=False, max_calls=80)
    assert (result.trust, result.stopped_by, codes(result)) == ("unreliable", "max_calls", {"no_failure_seen"})
    assert result.probability.high > 0


def test_the_correction_is_unbiased_under_a_wrong_surrogate():
    limit_state = LimitState.of_function(lambda u: 3 - u[:, 0], 2)
    proposal = Mixture.around(np.array([[3.0, 0.0]]))
    correction = MetaImportanceSampler(
        limit_state, lambda u: 20 * (3.3 - u[:, 0]), proposal, np.random.default_rng(0), least_effective=30
    )
    correction.draw(8000)
    assert correction.error < 0.05
    assert abs(correction.value / ndtr(-3) - 1) < 3 * correction.error


@pytest.mark.parametrize(
    "g",
    [
        lambda x1, x2: np.where(x1 + x2 > 4.5, -1.0, 1.0),
        lambda x1, x2: np.where(x1 + x2 > 4.5, -np.inf, np.inf),
        lambda x1, x2: np.where(x1 + x2 > 4.5, -np.inf, 4.5 - x1 - x2),
        lambda x1, x2: np.maximum(4.5 - x1 - x2, 0),
        lambda x1, x2: np.where(x1 < -3, np.inf, 1e-200 * (4.5 - x1 - x2)),
        lambda x1, x2: 1e200 * (4.5 - x1 - x2),
    ],
    ids=["pass or fail", "infinite", "infinite in failure", "stuck at 0", "tiny", "huge"],
)
def test_auto_learns_whatever_values_g_has(g):
    result = reliab.solve(g, TWO, max_calls=1000)
    assert_estimates(result, ndtr(-4.5 / np.sqrt(2)))
    assert result.calls <= 1000


def test_a_branch_on_another_scale_is_not_lost():
    result = reliab.solve("min(1e-3*(5 - x1), 1e3*(4.8 - x2))", TWO, max_calls=1500)
    assert_estimates(result, ndtr(-5) + ndtr(-4.8))


@pytest.mark.parametrize("max_calls", [1, 2, 5, 12, 30, 159, 160, 400])
@pytest.mark.parametrize("method", ["auto", "kriging", "svm"])
def test_any_budget_is_kept_and_never_misleads(method, max_calls):
    result = reliab.solve("4 - x1 + 0*x2", TWO, method=method, max_calls=max_calls)
    assert result.calls <= max_calls
    assert result.trust != "estimated" or result.probability.high > 0.8 * ndtr(-4)
    assert result.trust != "approximate" or result.probability.value > 0.5 * ndtr(-4)


def test_many_inputs_are_learnt():
    result = reliab.solve(lambda **x: 4.5 - sum(x.values()) / np.sqrt(30), normals(30), max_calls=1000, cov=0.05)
    assert_estimates(result, ndtr(-4.5))


@LEARNERS
def test_a_margin_that_always_fails_gives_one(method):
    assert reliab.solve("-1 - x1**2", ONE, method=method, max_calls=400).probability.value > 0.9


@LEARNERS
def test_nan_is_an_error_only_where_it_has_weight(method):
    def undefined_below(edge):
        return lambda x1, x2: np.where(x2 < edge, np.nan, 2.5 - x1)

    far = reliab.solve(undefined_below(-6), TWO, method=method, cov=0.05)
    assert_estimates(far, ndtr(-2.5))
    assert "nan_far_out" in codes(far)
    with pytest.raises(AnalysisError, match="g is NaN"):
        reliab.solve(undefined_below(-2.5), TWO, method=method, cov=0.05)
    counted = reliab.solve(undefined_below(-2.5), TWO, method=method, on_nan="fail", max_calls=1000)
    assert_allclose(counted.probability.value, 2 * ndtr(-2.5), rtol=0.15)


def test_the_polynomial_kernel_and_a_fixed_batch():
    batches = []
    options = {"kernel": "polynomial", "degree": 2, "batch": 16, "correct": False}
    result = reliab.solve(lambda x1, x2: batches.append(len(x1)) or 3 - x1 * x2, TWO, method="svm", **options)
    assert_allclose(result.probability.value, 9.81929872e-3, rtol=0.1)  # from the Bessel density of the product
    assert set(batches[3:]) == {16}  # after the check of the function and the first design


def test_options_are_checked():
    with pytest.raises(InputError, match="true or false"):
        reliab.solve("3 - x1", ONE, method="kriging", correct="no")


@pytest.mark.parametrize("variant", ["sr1", "sr2"])
@pytest.mark.parametrize("design", ["potential_field", "star", "star_with_interactions"])
def test_a_response_surface_gives_breitungs_value_on_a_paraboloid(variant, design):
    g = "3 - x1 + 0.1*x2**2 + 0.05*x3**2"
    result = reliab.solve(g, normals(3), method="response_surface", variant=variant, design=design, spheres=2)
    assert_allclose(result.probability.value, ndtr(-3) / np.sqrt(1.6 * 1.3), rtol=1e-5)
    assert result.trust == "approximate"


def test_sr2_copes_with_a_margin_that_sticks_at_0():
    g = "max(8 - exp(0.6*(x1 + x2)/sqrt(2)), 0)"
    result = reliab.solve(g, TWO, method="response_surface", variant="sr2")
    assert_allclose(result.beta, np.log(8) / 0.6, rtol=2e-3)


@pytest.mark.parametrize("g", ["where(x1 > 3, -1, 1)", "1 + x1**2"])
def test_a_response_surface_without_a_design_point_is_an_error(g):
    with pytest.raises(AnalysisError, match="Use the method"):
        reliab.solve(g, ONE, method="response_surface")


def test_a_response_surface_settles_where_its_fits_overshoot():
    inputs = reliab.Inputs({"x": reliab.Uniform(low=0, high=1)})
    result = reliab.solve("0.9999 - x", inputs, method="response_surface")
    assert_allclose(result.probability.value, 1e-4, rtol=0.01)


def test_the_tip_of_a_corner_is_not_lost_to_the_soft_margin():
    runs = [reliab.solve("max(2.5 - x1, 3 - x2)", TWO, method="svm", cov=0.05, rng=seed) for seed in range(3)]
    assert_allclose(np.mean([run.probability.value for run in runs]), ndtr(-2.5) * ndtr(-3), rtol=0.08)
