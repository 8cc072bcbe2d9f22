import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import reliab

PEERS = [
    (reliab.Bernoulli(p=0.01), stats.bernoulli(0.01)),
    (reliab.Binomial(n=1000, p=1e-4), stats.binom(1000, 1e-4)),
    (reliab.Binomial(n=12, p=0.7, shift=3), stats.binom(12, 0.7, loc=3)),
    (reliab.Poisson(mean=2), stats.poisson(2)),
    (
        reliab.Discrete(values=[7, 1, 3], probabilities=[0.2, 0.5, 0.3]),
        stats.rv_discrete(values=([1, 3, 7], [0.5, 0.3, 0.2])),
    ),
    (reliab.Empirical(values=[4, 2, 4, 9]), stats.rv_discrete(values=([2, 4, 9], [0.25, 0.5, 0.25]))),
    (reliab.Bernoulli(p=0.01, largest_of=30), stats.bernoulli(1 - 0.99**30)),
    (reliab.Bernoulli(p=0.1, smallest_of=30), stats.bernoulli(1e-30)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_discrete_laws_match_scipy(law, peer):
    x, levels = np.arange(-1, 20, 0.5), np.array([1e-9, 0.25, 0.5, 0.8, 0.999999])
    assert_allclose([law.pdf(x), law.cdf(x), law.sf(x)], [peer.pmf(x), peer.cdf(x), peer.sf(x)], rtol=1e-9)
    assert_array_equal(law.ppf(levels), peer.ppf(levels))
    assert_allclose([law.mean, law.std], [peer.mean(), peer.std()], rtol=1e-9)


def test_a_cut_keeps_both_of_its_bounds():
    masses = stats.poisson(2).pmf([1, 2, 3])
    assert_allclose(reliab.Poisson(mean=2, truncate=(1, 3)).pdf([0, 1, 2, 3, 4]), [0, *masses / masses.sum(), 0])
    assert reliab.Discrete(values=[0.1, 1], probabilities=[0.4, 0.6], shift=0.2, truncate=(0, 0.3)).pdf(0.3) == 1


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (ot.Bernoulli(0.01), stats.bernoulli(0.01)),
        (ot.Poisson(2), stats.poisson(2)),
        (ot.Binomial(1000, 1e-4), stats.binom(1000, 1e-4)),
        (ot.Geometric(0.4), stats.geom(0.4)),
        (stats.binom(1000, 1e-4), stats.binom(1000, 1e-4)),
        (stats.poisson(3, loc=0.1), stats.poisson(3, loc=0.1)),
        (stats.Binomial(n=40, p=0.01), stats.binom(40, 0.01)),
    ],
)
def test_a_discrete_law_of_another_package_keeps_its_far_tail(law, peer):
    x = np.arange(30) + 0.5
    assert_allclose(reliab.Inputs({"k": law}).laws["k"].sf(x), peer.sf(x), rtol=1e-8)


@pytest.mark.parametrize("measure", ["pearson", "spearman"])
@pytest.mark.parametrize("value", [0.3, 0.95, -0.005])
def test_two_yes_or_no_inputs_get_their_correlation(measure, value):
    laws = dict.fromkeys("ab", reliab.Bernoulli(p=0.01))
    rho = reliab.Inputs(laws, correlation=[["a", "b", value, measure]]).normal_correlation["a", "b"]
    both = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([stats.norm.ppf(0.01)] * 2)
    assert_allclose(both, 0.01**2 + value * 0.01 * 0.99, rtol=1e-4)


def test_a_count_and_a_continuous_input_get_their_correlations():
    laws = {"a": reliab.Poisson(mean=0.7), "b": reliab.Gumbel(mean=1, std=1), "c": stats.binom(3, 0.2)}
    x = reliab.Inputs(
        laws, correlation=[["a", "b", 0.5], ["a", "c", 0.4, "spearman"], ["b", "c", 0.3, "spearman"]]
    ).sample(100_000)
    measured = np.corrcoef(x["a"], x["b"])[0, 1], stats.spearmanr(x["a"], x["c"])[0], stats.spearmanr(x["b"], x["c"])[0]
    assert_allclose(measured, [0.5, 0.4, 0.3], rtol=0.03)


@pytest.mark.parametrize("rare", [1e-4, 1e-9])
def test_a_rare_value_between_two_common_ones_is_found(rare):
    state = reliab.Discrete(values=[1, 2, 3], probabilities=[0.6, rare, 0.4 - rare])
    inputs = {"state": state} | dict.fromkeys("abc", reliab.Normal(mean=0, std=1))
    result = reliab.solve("where(state == 2, 0.5, 6.5) - (a + b + c)/sqrt(3)", inputs, rng=2)
    assert result.trust == "estimated"
    assert_allclose(result.probability.value, rare * stats.norm.sf(0.5) + stats.norm.sf(6.5), rtol=0.1)


def test_measured_values_do_not_prove_that_nothing_fails():
    result = reliab.solve("10 - x", {"x": reliab.Empirical(values=range(10))}, method="monte_carlo", max_calls=10_000)
    assert (result.trust, result.warnings[-1].code) == ("approximate", "beyond_the_data")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: reliab.Discrete(values=[1, 2], probabilities=[0.5, 0.4]), "probabilities: .* sum to 0.9"),
        (lambda: reliab.Discrete(values=[1, 2], probabilities=[1.5, -0.5]), "probabilities: got -0.5"),
        (lambda: reliab.Discrete(values=[1, 2], probabilities=[1]), "1 probabilities for 2 values"),
        (lambda: reliab.Discrete(values=["a"], probabilities=[1]), "values: expected a list of numbers"),
        (lambda: reliab.Bernoulli(p=1.2), "p: got 1.2"),
        (lambda: reliab.Binomial(n=2.5, p=0.1), "n: got 2.5"),
        (lambda: reliab.Poisson(mean=1e12), "Use a normal law"),
        (lambda: reliab.Poisson(mean=1, truncate=(0.2, 0.8)), "truncate: the law has no value"),
        (lambda: reliab.Empirical(), "either values, or file and column"),
        (
            lambda: reliab.Inputs(
                {"a": reliab.Bernoulli(p=0.01), "b": reliab.Bernoulli(p=0.5)}, correlation=[["a", "b", 0.3]]
            ),
            '"a" and "b" cannot have the correlation 0.3. The highest possible is 0.1005',  # √(0.01/0.99)
        ),
    ],
)
def test_refused(make, message):
    with pytest.raises(reliab.InputError, match=message):
        make()


def test_a_study_gives_what_the_script_gives(tmp_path):
    (tmp_path / "loads.csv").write_text("load (kN)\n1\n2\n3\n4\n")
    study = tmp_path / "study.yaml"
    study.write_text("""reliab: 1
inputs:
  load: {dist: empirical, file: loads.csv, column: load, shift: 1 kN, largest_of: 2}
  count: {dist: binomial, n: trucks, p: 50 %}
  trucks: {dist: poisson, mean: 2}
  limit: {dist: discrete, values: [10 kN, 20 kN], probabilities: [0.25, 0.75]}
analyses:
  it: {kind: limit_state, g: limit - count*load, method: monte_carlo}
""")
    result = reliab.run(study).analyses["it"]
    # Half of a Poisson count is a Poisson count.
    loads, limits = {2: 1 / 16, 3: 3 / 16, 4: 5 / 16, 5: 7 / 16}, {10: 0.25, 20: 0.75}
    truth = sum(p * q * stats.poisson(1).sf(np.ceil(r / s) - 1) for s, p in loads.items() for r, q in limits.items())
    assert_allclose(result.probability.value, truth, rtol=0.08)
    assert reliab.Empirical(file=tmp_path / "loads.csv", column="load").mean == pytest.approx(2500)
