from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab

PEERS = [
    (reliab.Normal(mean=3, std=2), stats.norm(3, 2)),
    (reliab.Lognormal(log_mean=1, log_std=0.5), stats.lognorm(0.5, scale=np.e)),
    (reliab.Gumbel(location=9, scale=1.5), stats.gumbel_r(9, 1.5)),
    (reliab.Exponential(rate=4), stats.expon(scale=0.25)),
    (reliab.Weibull(shape=1.7, scale=3), stats.weibull_min(1.7, scale=3)),
    (reliab.Gamma(shape=2.5, scale=3), stats.gamma(2.5, scale=3)),
    (reliab.Rayleigh(scale=2), stats.rayleigh(scale=2)),
    (reliab.Frechet(shape=4, scale=3), stats.invweibull(4, scale=3)),
    (reliab.GEV(shape=0.2, location=9, scale=1), stats.genextreme(-0.2, 9, 1)),
    (reliab.GEV(shape=0, location=9, scale=1), stats.gumbel_r(9, 1)),
    (reliab.Student(dof=5, location=1, scale=2), stats.t(5, 1, 2)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=lambda law: type(law).__name__)
def test_both_tails_and_the_moments_match_scipy(law, peer):
    u = np.array([0.5, 3.0, 9.0, 20.0])
    assert_allclose(law.from_standard(u), peer.isf(ndtr(-u)), rtol=1e-11)
    assert_allclose(law.from_standard(-u), peer.ppf(ndtr(-u)), rtol=1e-11)
    assert_allclose(law.to_standard(law.from_standard(np.r_[u, -u])), np.r_[u, -u], rtol=1e-9)
    assert_allclose([law.mean, law.std], [peer.mean(), peer.std()], rtol=1e-12)


def test_uniform_keeps_its_digits_at_either_end():
    assert_allclose(reliab.Uniform(low=0, high=2).from_standard(np.array([-9.0])), 2 * ndtr(-9), rtol=1e-13)
    assert_allclose(reliab.Uniform(low=-2, high=0).from_standard(np.array([9.0])), -2 * ndtr(-9), rtol=1e-13)


@pytest.mark.parametrize(
    "law",
    [
        reliab.Lognormal,
        reliab.Gumbel,
        reliab.Weibull,
        reliab.Gamma,
        reliab.Frechet,
        partial(reliab.GEV, shape=-0.1),
        partial(reliab.Student, dof=7),
        partial(reliab.Beta, high=30),
        partial(reliab.MaxEntropy, low=7),
        partial(reliab.MaxEntropy, low=5, high=20),
    ],
)
def test_mean_and_std_are_those_of_the_variable(law):
    u, weights = np.polynomial.hermite_e.hermegauss(80)
    x = law(mean=10, std=2).from_standard(u)
    assert_allclose([np.average(x, weights=weights), np.average((x - 10) ** 2, weights=weights)], [10, 4], rtol=1e-8)


def test_bad_parameters_are_named():
    with pytest.raises(reliab.InputError, match=r"std: got -0\.3"):
        reliab.Gumbel(mean=-3, std=-0.3)
    with pytest.raises(reliab.InputError, match="mean and std, or shape and scale"):
        reliab.Weibull(mean=1, shape=2)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (reliab.Beta(alpha=2, beta=5, low=1, high=4), stats.beta(2, 5, 1, 3)),
        (reliab.Triangular(low=1, mode=2, high=5), stats.triang(0.25, 1, 4)),
        (reliab.Triangular(low=1, mode=1, high=5), stats.triang(0, 1, 4)),
        (reliab.Normal(mean=1, std=2, truncate=(0, 4)), stats.truncnorm(-0.5, 1.5, 1, 2)),
        (reliab.Exponential(rate=1, truncate=(50, None)), stats.expon(50)),
        (reliab.MaxEntropy(low=1, high=3), stats.uniform(1, 2)),
        (reliab.MaxEntropy(low=1, mean=3), stats.expon(1, 2)),
        (reliab.MaxEntropy(low=0, high=3, mean=stats.truncexpon(3).mean()), stats.truncexpon(3)),
        (reliab.MaxEntropy(low=0, high=4, mean=(cut := stats.truncnorm(-0.5, 1.5, 1, 2)).mean(), std=cut.std()), cut),
    ],
)
def test_bounded_laws_match_scipy(law, peer):
    u = np.array([-4, -1, 0.2, 1, 4])
    x = peer.ppf(ndtr(u))
    assert_allclose([law.from_standard(u), law.to_standard(x), law.density(x)], [x, u, peer.pdf(x)], rtol=1e-5)
    assert_allclose([law.mean, law.std], [peer.mean(), peer.std()], rtol=1e-8)


def test_maximum_entropy_can_be_u_shaped_or_skewed():
    u = np.linspace(-9, 9, 20_001)
    hollow = reliab.MaxEntropy(low=0, high=1, mean=0.5, std=0.4)
    assert_allclose(np.average((hollow.from_standard(u) - 0.5) ** 2, weights=stats.norm.pdf(u)), 0.16, rtol=1e-8)
    t = (reliab.MaxEntropy(low=0, high=10, mean=4, std=1.5, skewness=0.5, kurtosis=3).from_standard(u) - 4) / 1.5
    assert_allclose([np.average(t**k, weights=stats.norm.pdf(u)) for k in (2, 3, 4)], [1, 0.5, 3], rtol=1e-8)


@pytest.mark.parametrize("law", [*(law for law, _ in PEERS), reliab.Uniform(low=1, high=4)], ids=repr)
def test_the_quick_forms_agree_with_the_map(law):
    behind, x, ahead = law.from_standard(np.array([1.3 - 1e-4, 1.3, 1.3 + 1e-4]))
    assert_allclose(law.tangent(1.3), [x, (ahead - behind) / 2e-4], rtol=1e-7)
    if hasattr(law, "_from_uniform"):
        assert_allclose(law._from_uniform(ndtr(1.3)), x, rtol=1e-12)


def test_laws_of_other_packages_are_taken_as_they_are():
    import openturns

    u = np.repeat([[-5.0], [0.3], [5.0]], 2, axis=1)
    x = reliab.Inputs({"a": stats.gamma(2.5, scale=3), "b": openturns.Gamma(2.5, 1 / 3)}).from_standard(u)
    assert_allclose(list(x.values()), [reliab.Gamma(shape=2.5, scale=3).from_standard(u[:, 0])] * 2, rtol=1e-7)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: reliab.Uniform(low=0, high=1, truncate=(2, 3)), "truncate: the law has no mass"),
        (lambda: reliab.Normal(mean=0, std=1, truncate=(2, 1)), "lower bound first"),
        (lambda: reliab.MaxEntropy(low=0, high=1, mean=0.5, std=0.5), "std: .* below 0.5"),
        (lambda: reliab.MaxEntropy(low=0, mean=1, std=2), "std: .* at most 1"),
        (lambda: reliab.MaxEntropy(low=0), "too little"),
        (lambda: reliab.MaxEntropy(low=0, high=9, mean=4, std=1, skewness=1, kurtosis=1.5), "no law"),
        (lambda: reliab.Student(dof=2, mean=0, std=1), "dof: .* infinite"),
        (lambda: reliab.Triangular(low=0, mode=3, high=1), "mode"),
        (lambda: reliab.Inputs({"x": stats.norm}), "x: this is a family"),
        (lambda: reliab.Inputs({"x": stats.norm(0, -1)}), "x: .* invalid"),
    ],
)
def test_refused(make, message):
    with pytest.raises(reliab.InputError, match=message):
        make()
