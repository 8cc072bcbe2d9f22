"""Ways in which reliability solvers go wrong. The answers are closed forms or quadratures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
from reliab import AnalysisError, Exponential, Gumbel, InputError, Inputs, Lognormal, Normal, Uniform

STANDARD = Normal(mean=0, std=1)
X = Inputs(dict.fromkeys(("x", "x1", "x2", "x3", "x4"), STANDARD))
SAMPLERS = ["auto", "monte_carlo", "importance", "subset", "cross_entropy", "line", "directional"]
OSCILLATING, SADDLE, TWO_MODES = "3 - x2 + 0.6*(x1 - 0.5)**2", "4 - x2 - 0.25*x1**2", "min(3.5 - x, 3.7 + x)"


def form(g, inputs=X, **options):
    return reliab.solve(g, inputs, method="form", **options)


def places(result):
    return sorted(list(point.u.values()) for point in result.design_points)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_estimates(g, truth, inputs=X, **options):
    result = reliab.solve(g, inputs, **options)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, truth, rtol=0.09)
    assert result.probability.high < 1.07 * result.probability.value
    return result


def test_01_zero_gradient_at_the_start():
    assert_allclose(places(form("16 - x**2")), [[-4], [4]], rtol=1e-6)
    assert_allclose(places(assert_estimates("16 - x**2", 6.334248e-5)), [[-4], [4]], rtol=1e-4)


def test_02_the_undamped_iteration_never_settles():
    result = form(OSCILLATING)
    assert_allclose(places(result), [[0.39150, 3.00706]], atol=1e-4)
    assert_allclose([result.beta, result.probability.value], [3.032442, 1.21292e-3], rtol=1e-5)
    assert (result.trust, result.probability.high) == ("approximate", None)
    assert_estimates(OSCILLATING, 5.385532e-4)
    with pytest.raises(AnalysisError, match="did not converge"):
        form(OSCILLATING, algorithm="hlrf")


def test_03_the_last_iterate_is_no_answer():
    with pytest.raises(AnalysisError, match=r"did not converge in 2 iterations; the residual of g is \d"):
        form(OSCILLATING, max_iterations=2)


def test_04_a_saddle_is_rejected():
    result = form(SADDLE)
    assert_allclose(places(result), [[-2.828427, 2], [2.828427, 2]], atol=2e-4)
    assert_allclose(result.beta, 3.464102, rtol=1e-6)
    assert len(assert_estimates(SADDLE, 6.945047e-4).design_points) == 2


@pytest.mark.parametrize("method", [*SAMPLERS, "form", "sorm"])
def test_05_no_failure_is_possible(method):
    inputs = Inputs({"R": Uniform(low=5, high=6), "S": Uniform(low=1, high=4)})
    if method in ("auto", "monte_carlo"):
        result = reliab.solve("R - S", inputs, method=method, max_calls=100_000)
        assert (result.probability.value, result.beta, codes(result)) == (0, None, ["no_failure_seen"])
    else:
        with pytest.raises(AnalysisError, match="No failure point was found"):
            reliab.solve("R - S", inputs, method=method, max_calls=100_000)


@pytest.mark.parametrize("g", ["R - S", lambda R, S, **others: R - S], ids=["formula", "function"])
def test_06_unused_inputs(g):
    unused = dict(zip("abcdef", [Exponential(rate=1), Uniform(low=0, high=1), Gumbel(mean=1, std=1)] * 2, strict=True))
    result = form(g, Inputs({"R": Normal(mean=9, std=1), "S": Normal(mean=4, std=1), **unused}))
    assert_allclose([result.beta, result.probability.value], [3.535534, 2.03476e-4], rtol=1e-5)
    assert [result.importance[name]["factor"] for name in unused] == [0] * 6


@pytest.mark.parametrize(
    ("g", "law"),
    [(lambda x: x - 1e-19, Normal(mean=5e-19, std=1e-19)), ("1e12*(4 - x)", STANDARD), ("1e-12*(4 - x)", STANDARD)],
)
def test_07_units_change_nothing(g, law):
    assert_allclose(form(g, Inputs({"x": law})).beta, 4, rtol=1e-7)
    assert_estimates(g, 3.167124e-5, Inputs({"x": law}))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_08_beta_keeps_its_sign(method):
    result = reliab.solve("R - S", Inputs({"R": Normal(mean=7, std=1), "S": Normal(mean=10, std=2)}), method=method)
    assert_allclose([result.design_points[0].beta, result.probability.value], [-1.341641, 0.9101438], rtol=1e-6)
    assert result.trust == "approximate"


def test_09_the_origin_fails_although_failure_is_rare():
    g = "x1**2 + x2**2 + x3**2 + x4**2 - 0.01"
    assert_estimates(g, 1.245841e-5)
    assert form(g).trust == "unreliable"


def test_10_corner():
    g = "max(3 - x1, 3 - x2)"
    assert_allclose(places(form(g)), [[3, 3]], rtol=1e-5)
    assert_allclose(places(form(lambda x1, x2: np.maximum(3 - x1, 7 * (2 - x2)))), [[3, 2]], atol=5e-3)
    assert_allclose(form(g, system=True).probability.value, 1.822225e-6, rtol=3e-3)
    assert_estimates(g, 1.822225e-6)


def test_11_sign_of_the_curvature():
    result = reliab.solve("4 - x2 + 0.1*x1**2", X, method="sorm")
    assert_allclose([*result.curvatures, result.probability.value], [0.2, 2.360635e-5], rtol=1e-6)
    for formula, error in (("hohenbichler", 5e-3), ("tvedt", 5e-4)):
        closer = reliab.solve("4 - x2 + 0.1*x1**2", X, method="sorm", formula=formula)
        assert_allclose(closer.probability.value, 2.322014e-5, rtol=error)


def test_12_the_second_order_formula_does_not_apply():
    with pytest.raises(AnalysisError, match="does not apply"):
        reliab.solve("4 - x2 - 0.125*x1**2", X, method="sorm")
    assert_estimates("4 - x2 - 0.125*x1**2", 8.812564e-5)


def test_13_form_and_sorm_agree_and_claim_nothing():
    for method in ("form", "sorm"):
        result = reliab.solve("3 - x2 + 10*x1**4", X, method=method)
        assert_allclose(result.probability.value, 1.349898e-3, rtol=4e-3)
        assert (result.trust, codes(result)) == ("approximate", ["no_error_bound"])
    assert_estimates("3 - x2 + 10*x1**4", 3.918797e-4)


@pytest.mark.parametrize("method", ["auto", "importance", "line"])
def test_14_both_modes(method):
    assert_allclose(places(assert_estimates(TWO_MODES, 3.404288e-4, method=method)), [[-3.7], [3.5]], rtol=1e-4)


@pytest.mark.parametrize("method", ["auto", "importance", "line", "cross_entropy", "subset"])
def test_15_descent_leads_away_from_the_main_mode(method):
    g = "min(0.1*(6 - x1), 4.2 - x2)"
    if method in ("cross_entropy", "subset"):  # they follow g, and must notice
        result = reliab.solve(g, X, method=method, max_calls=100_000)
        assert result.trust == "unreliable" or result.probability.high > 0.9 * 1.334674e-5
    else:
        assert_estimates(g, 1.334674e-5, method=method)


def test_16_ties_at_a_threshold():
    g = "where(x < 1.5, 2, where(x < 4.5, 1, -1))"
    assert_estimates(g, 3.397673e-6)
    with pytest.raises(AnalysisError, match="stalled"):
        reliab.solve(g, X, method="subset")


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("g", ["x - 1000", "-1"])
def test_17_every_sample_fails(g, method):
    result = reliab.solve(g, X, method=method)
    assert_allclose([result.probability.value, result.probability.high], 1, rtol=1e-12)
    assert result.trust in ("estimated", "exact")


def test_18_no_sample_fails():
    result = reliab.solve("6 - x", X, method="monte_carlo", max_calls=10_000)
    assert (result.probability.low, result.calls) == (0, 10_000)
    assert_allclose(result.probability.high, 2.995284e-4, rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "line", "directional"])
def test_19_thin_band(method):
    assert_estimates("abs(x - 3.01) - 0.01", 8.60246e-5, method=method)
    assert_estimates("abs(x - 3.27) - 0.01", ndtr(-3.26) - ndtr(-3.28), method=method)


def test_20_a_rare_switch():
    assert_estimates("where(v < 0.01, 2 - x, 5 - x)", 2.277851e-4, Inputs({"v": Uniform(low=0, high=1), "x": STANDARD}))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("auto", {"scouts": 500, "cov": 0.05}),
        ("subset", {"samples": 500, "scouts": 0, "cov": 0.25, "level_probability": 0.25}),
    ],
)
@pytest.mark.parametrize(("g", "truth"), [(SADDLE, 6.945047e-4), (TWO_MODES, 3.404288e-4)])
def test_21_the_interval_is_honest(g, truth, method, options):
    found = [reliab.solve(g, X, method=method, rng=seed, **options).probability for seed in range(200)]
    assert sum(each.low <= truth <= each.high for each in found) >= 180


@pytest.mark.parametrize("method", SAMPLERS)
def test_22_stopping_options_are_honoured(method):
    sizes = []

    def g(x1, x2):
        sizes.append(len(x1))
        return 2 - x1 + 0.3 * x2**2

    short = reliab.solve(g, X, method=method, cov=0.001, max_calls=20_000)
    assert (short.stopped_by, short.calls) == ("max_calls", sum(sizes))
    assert short.calls <= 20_000
    assert "cov_not_reached" in codes(short)
    loose = reliab.solve(g, X, method=method, cov=0.05)
    assert loose.stopped_by == "cov"
    assert loose.checks["cov"] <= 0.05


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_22_approximations_keep_to_max_calls_and_say_that_cov_does_not_apply(method):
    with pytest.raises(AnalysisError, match="max_calls"):
        reliab.solve(lambda x1, x2: 3 - x1 * x2 - x1, X, method=method, max_calls=4)
    assert "cov_not_used" in codes(reliab.solve("3 - x", X, method=method, cov=0.01))


def test_23_too_few_samples_per_level():
    with pytest.raises(InputError, match=r"samples: got 15.* at least 100"):
        reliab.solve("3 - x", X, method="subset", samples=15, level_probability=0.1)


@pytest.mark.parametrize(
    ("rule", "truth", "trust"), [("fail", 1.222447e-2, "estimated"), ("safe", 6.014807e-3, "approximate")]
)
def test_25_nan(rule, truth, trust):
    inputs = Inputs({"x": Normal(mean=2.5, std=1)})
    with pytest.raises(AnalysisError, match=r"NaN .* x = -"):
        reliab.solve("sqrt(x) - 0.5", inputs)
    result = reliab.solve("sqrt(x) - 0.5", inputs, on_nan=rule)
    assert result.trust == trust
    assert_allclose([result.probability.value, result.nan_probability.value], [truth, 6.209665e-3], rtol=0.12)
    assert_allclose(form("sqrt(x) - 0.5", inputs).beta, 2.25, rtol=1e-5)  # its first step lands on NaN


def correlated(law, pearson):
    return Inputs({"x1": law, "x2": law}, correlation=[["x1", "x2", pearson]])


def test_26_pearson_is_not_the_copula_parameter():
    inputs = correlated(Lognormal(mean=1, std=1), 0.5)
    assert_allclose(inputs.normal_correlation["x1", "x2"], 0.5849625, rtol=1e-7)
    assert_allclose(form("200 - x1*x2", inputs).probability.value, 2.649918e-5, rtol=1e-5)
    assert_estimates("200 - x1*x2", 2.649918e-5, inputs)


def test_27_impossible_correlation():
    with pytest.raises(InputError, match=r'"x1" and "x2" cannot .* lowest possible is -0\.5\.'):
        correlated(Lognormal(mean=1, std=1), -0.7)


@pytest.mark.parametrize(
    ("law", "parameter"), [(Lognormal(mean=1, std=1), 0.9992785), (Uniform(low=0, high=1), 0.999093)]
)
def test_28_correlation_near_one(law, parameter):
    assert_allclose(correlated(law, 0.999).normal_correlation["x1", "x2"], parameter, rtol=3e-7)


def test_29_not_positive_definite():
    with pytest.raises(InputError, match=r"not positive definite.* -0\.409.* a, b, c"):
        Inputs(dict.fromkeys("abc", STANDARD), correlation=[["a", "b", 0.8], ["a", "c", 0.8], ["b", "c", -0.5]])


def test_30_truncation_far_in_a_tail():
    law = Normal(mean=0, std=1, truncate=[12, 40])
    assert_allclose(form("12.5 - x", Inputs({"x": law})).probability.value, 2.101099e-3, rtol=1e-6)
    assert_allclose([law.from_standard(0.0), law.density(12.0)], [12.05723, 12.08221], rtol=1e-6)


def test_31_truncation_on_a_tiny_scale():
    law = Normal(mean=2e-15, std=1e-15, truncate=[1e-15, None])
    assert_allclose(form("5e-15 - x", Inputs({"x": law})).probability.value, 1.604453e-3, rtol=1e-6)
    assert law.from_standard(np.linspace(-40, 0, 400)).min() >= 1e-15


def test_32_upper_tails():
    inputs = Inputs({"x": Exponential(rate=1)})
    assert_allclose(form("40 - x", inputs).probability.value, 4.248354e-18, rtol=1e-6)
    assert_estimates("40 - x", 4.248354e-18, inputs)
    assert_estimates("8 - x", 6.220961e-16)
    at_nine = [law.from_standard(9.0) for law in (Exponential(rate=1), Gumbel(mean=10, std=2))]
    assert_allclose(at_nine, [43.62815, 77.13335], rtol=1e-6)


def test_33_moments_and_native_parameters():
    gumbel, lognormal = Gumbel(mean=10, std=2), Lognormal(mean=10, std=2)
    native = [gumbel.location, gumbel.scale, lognormal.log_mean, lognormal.log_std]
    assert_allclose(native, [9.099894, 1.559394, 2.282975, 0.1980422], rtol=1e-6)
    found = [form("20 - x", Inputs({"x": law})).probability.value for law in (gumbel, lognormal)]
    assert_allclose(found, [9.206549e-4, 1.597103e-4], rtol=1e-6)


def test_34_negative_deviation():
    inputs = {"load": {"dist": "gumbel", "mean": -3, "std": -0.3}}
    with pytest.raises(InputError, match=r"inputs\.load\.std: got -0\.3"):
        reliab.run({"reliab": 1, "inputs": inputs, "analyses": {"a": {"kind": "limit_state", "g": "load"}}})
