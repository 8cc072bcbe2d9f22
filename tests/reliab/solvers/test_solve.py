import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab

STANDARD = reliab.Normal(mean=0, std=1)
ONE, TWO = reliab.Inputs({"x": STANDARD}), reliab.Inputs({"x1": STANDARD, "x2": STANDARD})


def test_damped_form_settles_where_plain_hlrf_oscillates():
    result = reliab.solve("3 - x2 + 0.6*(x1 - 0.5)**2", TWO, method="form")
    assert_allclose(result.beta, 3.032442, rtol=1e-5)  # by constrained minimisation
    assert (result.trust, result.probability.high) == ("approximate", None)


@pytest.mark.parametrize("method", ["auto", "importance", "monte_carlo"])
def test_two_modes_match_the_closed_form(method):
    result = reliab.solve(lambda x: np.minimum(3.0 - x, 3.2 + x), ONE, method=method, rng=1)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, ndtr(-3) + ndtr(-3.2), rtol=0.08)
    assert result.probability.high < 1.07 * result.probability.value


def test_no_failure_gives_a_one_sided_bound():
    result = reliab.solve("6 - x", ONE, method="monte_carlo", max_calls=10_000)
    assert (result.probability.low, result.calls) == (0, 10_000)
    assert_allclose(result.probability.high, 1 - 0.05**1e-4, rtol=1e-9)


def test_nan_names_the_inputs():
    with pytest.raises(reliab.AnalysisError, match=r"NaN .* x = -"):
        reliab.solve("sqrt(x) - 0.5", reliab.Inputs({"x": reliab.Normal(mean=2.5, std=1)}))


def test_same_seed_same_result():
    assert reliab.solve("4 - x", ONE, rng=3) == reliab.solve("4 - x", ONE, rng=3) != reliab.solve("4 - x", ONE, rng=4)


def test_unknown_option_is_refused():
    with pytest.raises(reliab.InputError, match='no option "colour"'):
        reliab.solve("4 - x", ONE, method="form", colour=1)
