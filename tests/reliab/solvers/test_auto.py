import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab
from benchmarks.known_problems import generate
from reliab.inputs.catalogue import LAWS
from reliab.margins.formula import Formula
from reliab.solvers import LimitState
from reliab.solvers.auto import few_calls
from reliab.solvers.auto import method as auto
from reliab.solvers.auto.annealing import anneal_failed_points, covering
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.proposal_fit import Mode
from reliab.solvers.auto.search import sample_scaled_sigma
from reliab.solvers.sampling.mixture import Gaussian, Mixture
from reliab.solvers.sampling.sampler import ImportanceSampler


def explore(h, dimension, seed=0, **settings):
    limit_state = LimitState.of_function(h, dimension, **settings)
    return auto.explore_and_sample(limit_state, cov=0.025, rng=np.random.default_rng(seed))


def test_published_problems_as_black_boxes(reference):
    calls = []
    for problem in reference("limit-states"):
        laws = {name: LAWS[keys.pop("dist")](**keys) for name, keys in problem["inputs"].items()}
        result = reliab.solve(
            lambda formula=Formula(problem["g"]), **x: formula.evaluate(x, len(next(iter(x.values())))),  # noqa: B008
            reliab.Inputs(laws, correlation=problem.get("correlation")),
        )
        assert result.trust == "estimated", problem["name"]
        assert_allclose(result.probability.value, problem["pf"], rtol=0.1, err_msg=problem["name"])
        calls.append(result.calls)
    assert np.median(calls) <= 15_000


def test_generated_problems():
    for problem in (problem for problem in map(generate, range(30)) if problem.dimension <= 20):
        solution = explore(problem.g, problem.dimension)
        assert solution.trust == "estimated", problem.name
        assert_allclose(solution.probability.value, problem.probability, rtol=0.1, err_msg=problem.name)


def test_the_generator_agrees_with_counting():
    common = [problem for problem in map(generate, range(60)) if problem.probability > 3e-3 and problem.dimension <= 20]
    assert len(common) >= 5
    for problem in common:
        failures = (problem.g(np.random.default_rng(1).standard_normal((100_000, problem.dimension))) <= 0).sum()
        assert stats.binomtest(int(failures), 100_000, problem.probability).pvalue > 1e-3, problem.name


@pytest.mark.parametrize(
    ("h", "dimension", "truth"),
    [
        (lambda u: np.minimum(1e-6 * (7 - u[:, 0]), 1e6 * (4.5 - u[:, 1])), 60, ndtr(-4.5)),
        (lambda u: np.where(u[:, :4].sum(axis=1) > 9, -np.inf, np.inf), 25, ndtr(-4.5)),
        (lambda u: 90 - (u**2).sum(axis=1), 30, stats.chi2.sf(90, 30)),
        (
            lambda u: np.minimum(50 - (u[:, :8] ** 2).sum(axis=1), 1e5 * (4.6 - u[:, 9])),
            20,
            stats.chi2.sf(50, 8) + ndtr(-4.6),
        ),
    ],
    ids=["hidden by scale", "pass or fail", "outside a sphere", "hidden by a ring"],
)
def test_many_inputs(h, dimension, truth):
    solution = explore(h, dimension)
    assert solution.trust == "estimated"
    assert_allclose(solution.probability.value, truth, rtol=0.1)


def test_cooling_keeps_every_side_of_a_ring():
    ring, rng = (
        LimitState.of_function(lambda u: np.sign(36 - (u[:, :2] ** 2).sum(axis=1)), 20),
        np.random.default_rng(0),
    )
    points = anneal_failed_points(ring, sample_scaled_sigma(ring, 1000, rng).failed[:40], 3.0, rng)
    # Given failure, the square of the radius is 36 plus an exponential variable of mean 2.
    assert_allclose((points[:, :2] ** 2).sum(axis=1).mean(), 38, rtol=0.05)
    assert points[:, 2:].var() < 1.5  # from 9, towards 1
    assert_allclose(np.linalg.norm(covering(points).axes[:2, :2], axis=1), 1, rtol=0.05)


def test_a_ring_over_most_inputs_does_not_hide_a_plane():
    def h(u):
        return np.where(((u[:, :18] ** 2).sum(axis=1) > 78) | (u[:, 29] > 6), -1.0, 1.0)

    exploration = Exploration(LimitState.of_function(h, 30), np.random.default_rng(0))
    exploration.widen(3000)
    exploration.unexplained = 1
    ring = Mode(Gaussian(np.zeros(30), np.eye(30)[18:], np.ones(12), 2.1), share=1.0)
    assert any(mode.fitted.mean[29] > 5 for mode in exploration.search_new_regions([ring]))


@pytest.mark.parametrize("max_calls", [1, 7, 30, 100, 400, 1000, 3000])
def test_a_small_budget_is_kept_and_never_misleads(max_calls):
    solution = explore(lambda u: np.minimum(0.1 * (6 - u[:, 0]), 4.2 - u[:, 1]), 2, max_calls=max_calls)
    assert solution.trust == "unreliable" or solution.probability.high > 1.2e-5


def test_a_small_budget_is_handed_over_if_a_surrogate_is_installed(monkeypatch):
    inputs = reliab.Inputs({"x": reliab.Normal(mean=0, std=1)})
    assert reliab.solve("3 - x", inputs, max_calls=500).method == "kriging"
    monkeypatch.setattr(few_calls, "SURROGATE_METHOD", "absent")
    assert reliab.solve("3 - x", inputs, max_calls=500).method == "auto"


def test_the_weights_check_rejects_a_proposal_in_the_wrong_place():
    sampler = ImportanceSampler(Mixture.of([(Gaussian.round(np.array([4.0, 5.0])), 1.0)]))
    sampler.draw(LimitState.of_function(lambda u: 4 - u[:, 0], 2), 20_000, np.random.default_rng(0))
    assert sampler.solution(0.025).trust == "unreliable"


def test_a_mixture_has_the_density_that_it_samples():
    tilted = Gaussian(np.array([1.0, 0, -1]), np.array([[0.6, 0.8, 0]]), np.array([0.5]), 2.0)
    covariance = 4 * np.eye(3) - 3.75 * np.outer([0.6, 0.8, 0], [0.6, 0.8, 0])
    mixture = Mixture.of([(tilted, 1.0)])
    u = mixture.sample(50_000, np.random.default_rng(0))
    assert_allclose(np.cov(u.T), covariance, atol=0.08)
    expected = stats.norm.logpdf(u[:9]).sum(axis=1) - stats.multivariate_normal(tilted.mean, covariance).logpdf(u[:9])
    assert_allclose(mixture.log_weight(u[:9]), expected, rtol=1e-9)
