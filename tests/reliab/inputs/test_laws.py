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


@pytest.mark.parametrize("law", [reliab.Lognormal, reliab.Gumbel, reliab.Weibull])
def test_mean_and_std_are_those_of_the_variable(law):
    u, weights = np.polynomial.hermite_e.hermegauss(80)
    x = law(mean=10, std=2).from_standard(u)
    assert_allclose([np.average(x, weights=weights), np.average((x - 10) ** 2, weights=weights)], [10, 4], rtol=1e-8)


def test_bad_parameters_are_named():
    with pytest.raises(reliab.InputError, match=r"std: got -0\.3"):
        reliab.Gumbel(mean=-3, std=-0.3)
    with pytest.raises(reliab.InputError, match="mean and std, or shape and scale"):
        reliab.Weibull(mean=1, shape=2)
