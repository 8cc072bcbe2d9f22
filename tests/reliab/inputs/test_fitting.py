import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reliab
from reliab.inputs.catalogue import LAWS

U = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


@pytest.mark.parametrize(
    ("dist", "parameters"),
    [
        ("weibull", {"shape": 1.7, "scale": 3e-9}),
        ("frechet", {"shape": 4, "scale": 3}),
        ("gumbel", {"location": 1e9, "scale": 2e7}),
        ("gamma", {"shape": 2.5, "scale": 3}),
        ("lognormal", {"log_mean": 1, "log_std": 0.4}),
        ("gev", {"shape": 0.2, "location": 50, "scale": 3}),
        ("student", {"dof": 4, "location": 7, "scale": 0.01}),
        ("beta", {"alpha": 2, "beta": 5}),
        ("rayleigh", {"scale": 2}),
        ("uniform", {"low": 2, "high": 5}),
    ],
)
def test_parameters_are_recovered(dist, parameters):
    fit = reliab.fit_law(LAWS[dist](**parameters).from_standard(U), dist)
    assert_allclose([fit.parameters[name] for name in parameters], list(parameters.values()), rtol=0.02)


def test_the_figures_match_scipy():
    x = np.random.default_rng(3).gumbel(5, 2, 150)
    fit = reliab.fit_law(x, "gumbel")
    peer = stats.goodness_of_fit(stats.gumbel_r, x, statistic="ad", n_mc_samples=1)
    assert_allclose(fit.anderson_darling, peer.statistic, rtol=1e-6)
    assert_allclose(
        fit.kolmogorov_smirnov, stats.kstest(x, stats.gumbel_r(*stats.gumbel_r.fit(x)).cdf).statistic, rtol=1e-6
    )
    assert fit.p_value > 0.05


def test_a_wrong_law_lowers_the_trust_and_best_finds_the_right_one():
    x = np.exp(U[::5])
    result = reliab.solve("9 - x", reliab.Inputs({"x": reliab.fit_law(x, "normal").law}))
    assert (result.trust, result.warnings[0].code) == ("approximate", "poor_fit")
    assert reliab.fit_law(x, "best").dist == "lognormal"


@pytest.mark.parametrize(
    ("values", "message"),
    [(U, "which the law weibull cannot"), ([1, 2], "at least 8"), ([np.nan] * 9, "finite"), ([1] * 9, "different")],
)
def test_refused(values, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.fit_law(values, "weibull")


@pytest.mark.parametrize("hidden", [-999, np.nan])
def test_masked_values_are_left_out(hidden):
    values = np.ma.array([*U, hidden], mask=[False] * len(U) + [True])
    assert_allclose(reliab.fit_law(values, "normal").law.std, U.std(), rtol=1e-12)


@pytest.mark.parametrize("dtype", ["timedelta64[h]", "timedelta64[ns]", "datetime64[D]", complex])
@pytest.mark.parametrize("form", [np.asarray, list, np.ma.array, lambda x: np.array(list(x), dtype=object)])
def test_values_that_are_no_plain_numbers_are_refused(dtype, form):
    with pytest.raises(reliab.InputError, match=r"durations|complex"):
        reliab.fit_law(form(np.arange(1, 20).astype(dtype)), "normal")
