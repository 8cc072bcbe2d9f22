"""Shifts, extremes and conditional laws; the methods that every law has; laws of other packages."""

import math
import pickle

import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import reliab

U = np.array([-7.5, -2, -0.3, 0.4, 3, 7.5])


def test_a_law_has_the_methods_of_a_scipy_law():
    law, peer = reliab.Weibull(shape=2, scale=3, shift=5), stats.weibull_min(2, 5, 3)
    x = np.array([[4, 5.5], [8, 40]])
    assert_allclose([law.pdf(x), law.cdf(x), law.sf(x)], [peer.pdf(x), peer.cdf(x), peer.sf(x)], rtol=1e-7)
    assert_allclose(law.ppf([0, 0.3, 1]), peer.ppf([0, 0.3, 1]))
    assert_allclose([law.mean, law.std], [peer.mean(), peer.std()])
    assert type(law.cdf(6)) is float
    assert stats.kstest(law.sample(2000, rng=1), peer.cdf).pvalue > 0.01
    with pytest.raises(reliab.InputError, match=r"p: got 1\.5"):
        law.ppf(1.5)


def test_extremes_keep_their_tails():
    crest = reliab.Rayleigh(scale=1, largest_of=1e8)
    assert_allclose(crest.sf(12), 1e8 * math.exp(-72), rtol=1e-9)
    weakest, peer = reliab.Weibull(shape=5, scale=2, smallest_of=32), stats.weibull_min(5, 0, 1)
    assert_allclose(weakest.from_standard(U), reliab.Weibull(shape=5, scale=1).from_standard(U), rtol=1e-10)
    assert_allclose([weakest.pdf(0.8), weakest.mean, weakest.std], [peer.pdf(0.8), peer.mean(), peer.std()], rtol=1e-7)


def test_the_shift_comes_first_and_the_extreme_last():
    law = reliab.Uniform(low=0, high=4, shift=10, truncate=(None, 12), largest_of=3)
    assert_allclose([law.cdf(11), law.pdf(11), law.mean], [1 / 8, 3 / 8, 11.5], rtol=1e-7)


@pytest.mark.parametrize(
    ("family", "keys"),
    [
        (reliab.Normal, {"mean": 1, "std": "a", "truncate": (0, None)}),
        (reliab.Normal, {"mean": 1, "std": 2, "truncate": (None, "a"), "shift": "a"}),
        (reliab.Lognormal, {"mean": "a", "std": 1}),
        (reliab.Lognormal, {"log_mean": 1, "log_std": "a"}),
        (reliab.Exponential, {"rate": "a", "largest_of": "a"}),
        (reliab.Rayleigh, {"mean": "a", "smallest_of": 4}),
        (reliab.Gamma, {"mean": "a", "std": 1}),
        (reliab.Gamma, {"shape": "a", "scale": 2, "truncate": (1, 5)}),
        (reliab.Student, {"dof": 5, "mean": 1, "std": "a"}),
        (reliab.Gumbel, {"mean": 3, "std": "a"}),
        (reliab.Weibull, {"mean": "a", "std": 1}),
        (reliab.Frechet, {"mean": "a", "std": 1}),
        (reliab.Uniform, {"low": 0, "high": "a"}),
        (reliab.Triangular, {"low": 0, "mode": "a", "high": 9}),
        (reliab.Beta, {"mean": "a", "std": 0.5, "high": 6}),
        (reliab.Beta, {"alpha": "a", "beta": 2}),
        (reliab.GEV, {"shape": 0.1, "location": "a", "scale": 1}),
        (reliab.Poisson, {"mean": "a", "truncate": (1, None)}),
        (reliab.Binomial, {"n": "a", "p": 0.3}),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_a_conditional_law_is_the_plain_law_at_each_value_of_its_parent(family, keys):
    law = family(**keys)
    inputs = pickle.loads(pickle.dumps(reliab.Inputs({"x": law, "a": reliab.Binomial(n=2, p=0.5, shift=2)})))
    x = inputs.from_standard(np.column_stack([U, np.tile([-2, 0, 2], 2)]))
    expected = [law.at({"a": a}).from_standard(np.array([u]))[0] for a, u in zip(x["a"], U, strict=True)]
    assert_allclose(x["x"], expected, rtol=1e-7, atol=1e-12)


def test_a_margin_that_reads_only_the_child_is_solved_over_the_parent_too():
    laws = {"gust": reliab.Gumbel(location="wind", scale=2), "wind": reliab.Weibull(shape=2, scale=8)}
    result = reliab.solve(lambda gust: 45 - gust, laws)
    truth = integrate.quad(lambda w: stats.weibull_min.pdf(w, 2, 0, 8) * stats.gumbel_r.sf(45, w, 2), 0, 80, epsabs=0)[
        0
    ]
    assert_allclose(result.probability.value, truth, rtol=0.08)
    inputs = reliab.Inputs(laws | {"wave": reliab.Normal(mean="wind", std=1), "other": reliab.Normal(mean=0, std=1)})
    assert inputs.dependent(["gust", "other"], ["wave"]) == ["gust"]


def test_a_law_that_does_not_exist_is_never_counted_as_safe():
    laws = {"s": reliab.Normal(mean=1, std=1), "x": reliab.Normal(mean=0, std="s")}
    with pytest.raises(reliab.AnalysisError, match=r'"x" has no value.* does not exist at s = -'):
        reliab.solve(lambda x: np.where(x > 9, -1.0, 1.0), laws)


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"a": reliab.Normal(mean="b", std=1), "b": reliab.Normal(mean="a", std=1)}, "cycle: [ab] -> [ab] -> [ab]"),
        ({"a": reliab.Normal(mean="wnd", std=1), "wind": 3}, 'a: its law names "wnd".*wind'),
        ({"a": reliab.Normal(mean="b", std=-1), "b": reliab.Normal(mean=0, std=1)}, r"a\.std: got -1"),
    ],
)
def test_bad_conditional_laws_are_refused_by_name(laws, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.Inputs(laws)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"a": {"dist": "poisson", "mean": "b"}, "b": {"dist": "poisson", "mean": "a"}}, "form a cycle"),
        ({"a": {"dist": "normal", "mean": "b", "std": "1 s"}, "b": {"dist": "rayleigh", "mean": "1 m"}}, r"a\.std"),
        ({"a": {"dist": "normal", "mean": "b", "std": -1}, "b": {"dist": "rayleigh", "mean": 1}}, r"inputs\.a\.std"),
        ({"a": {"dist": "rayleigh", "mean": 1, "largest_of": 0}}, r"a\.largest_of: got 0"),
        ({"a": {"dist": "rayleigh", "mean": 1, "largest_of": 2, "smallest_of": 2}}, "only one of them"),
        ({"a": {"dist": "discrete", "values": [1, 2], "probabilities": [0.5, 0.6]}}, r"a\.probabilities: .* 1\.1"),
    ],
)
def test_a_study_names_the_faulty_law(inputs, message):
    with pytest.raises(reliab.InputError, match=message) as refusal:
        reliab.run({"reliab": 1, "inputs": inputs, "analyses": {"it": {"kind": "limit_state", "g": "9 - a"}}})
    assert len(refusal.value.problems) == 1


def test_wrong_quantiles_of_another_package_are_replaced():
    mixture = ot.Mixture([ot.LogNormal(math.log(1e-12), 0.3), ot.LogNormal(math.log(2e-12), 0.35)], [0.8, 0.2])
    x = reliab.Inputs({"x": mixture}).from_standard(U[:, None])["x"]
    parts = np.sign(U) * np.array([np.log(x / 1e-12) / 0.3, np.log(x / 2e-12) / 0.35])
    assert_allclose([0.8, 0.2] @ stats.norm.sf(parts), stats.norm.sf(np.abs(U)), rtol=1e-3)


def test_a_tail_whose_cdf_has_no_digits_left_is_unreliable():
    laws = {"crest": ot.MaximumDistribution(ot.Rayleigh(1), 10**8), "deck": reliab.Normal(mean=9, std=0.2)}
    result = reliab.solve("deck - crest", laws, cov=0.1)
    assert result.trust == "unreliable"
    assert "crest" in result.warnings[-1].message


@pytest.mark.parametrize("size", [2, 3])
def test_a_student_copula_takes_any_degrees_of_freedom(size):
    names, matrix = "abc"[:size], ot.CorrelationMatrix(size, (0.5 + 0.5 * np.eye(size)).ravel())
    keys = {"family": "student", "dof": 4.7, "rho": 0.5} if size == 2 else {"family": ot.StudentCopula(4.7, matrix)}
    laws = dict.fromkeys(names, reliab.Student(dof=4.7, location=0, scale=1))
    x = reliab.Inputs(laws, copulas=[keys | {"inputs": list(names)}]).sample(20_000)
    assert stats.kstest(sum(x.values()), stats.t(4.7, 0, math.sqrt(size * (size + 1) / 2)).cdf).pvalue > 0.01


def test_a_correlation_matrix_is_its_list_of_pairs():
    laws = {"a": reliab.Gumbel(mean=5, std=2), "k": 3, "b": reliab.Rayleigh(mean=1), "c": reliab.Normal(mean=0, std=1)}
    matrix = np.array([[1, 0.4, 0], [0.4, 1, -0.2], [0, -0.2, 1]])
    listed = reliab.Inputs(laws, correlation=[["a", "b", 0.4], ["b", "c", -0.2]]).normal_correlation
    assert reliab.Inputs(laws, correlation=matrix).normal_correlation == listed
    assert reliab.Inputs(laws, correlation=matrix.tolist()).normal_correlation == listed
    for wrong, message in [(np.eye(2), "order a, b, c"), (np.triu(matrix), "symmetric"), (2 * matrix, "covariances")]:
        with pytest.raises(reliab.InputError, match=message):
            reliab.Inputs(laws, correlation=wrong)
