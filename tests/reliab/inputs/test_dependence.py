import numpy as np
import openturns
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab

LAWS = {"a": reliab.Gumbel(mean=5, std=2), "b": reliab.Gamma(mean=1, std=0.8), "c": reliab.Uniform(low=0, high=1)}
CLAYTON = {"family": "clayton", "theta": 2, "inputs": ["a", "b"]}


def draws(inputs, count):
    return inputs.from_standard(np.random.default_rng(0).standard_normal((count, len(inputs.laws))))


def test_pearson_and_spearman_hold_in_physical_space():
    x = draws(reliab.Inputs(LAWS, correlation=[["a", "b", -0.6], ["b", "c", 0.5, "spearman"]]), 100_000)
    assert_allclose([stats.pearsonr(x["a"], x["b"])[0], stats.spearmanr(x["b"], x["c"])[0]], [-0.6, 0.5], rtol=0.012)


def test_a_part_keeps_its_dependence():
    inputs = reliab.Inputs(LAWS, correlation=[["a", "b", 0.5], ["b", "c", 0.3]])
    assert list(inputs.only(["b", "c"]).normal_correlation) == [("b", "c")]
    assert (inputs.dependent(["a"], ["b"]), inputs.dependent(["a"], ["c"])) == (["a"], [])
    assert reliab.Inputs(LAWS, copulas=[CLAYTON]).dependent(["b", "c"], ["a"]) == ["b"]


def test_joint_lower_tail_of_a_clayton_copula():
    inputs = reliab.Inputs(dict.fromkeys("ab", LAWS["c"]), copulas=[CLAYTON])
    assert_allclose(reliab.solve("max(a, b) - 1e-5", inputs).probability.value, (2e10 - 1) ** -0.5, rtol=0.08)


@pytest.mark.parametrize(
    ("keys", "tau"), [({"family": "gumbel", "theta": 2}, 0.5), ({"family": "student", "dof": 4, "rho": 0.5}, 1 / 3)]
)
def test_kendalls_tau(keys, tau):
    x = draws(reliab.Inputs(LAWS, copulas=[{**keys, "inputs": ["c", "a"]}]), 3000)
    assert_allclose(stats.kendalltau(x["a"], x["c"])[0], tau, atol=0.03)


def test_a_joint_openturns_distribution():
    joint = openturns.Normal([0, 0], [1, 1], openturns.CorrelationMatrix(2, [1, 0.5, 0.5, 1]))
    joint.setDescription(["a", "b"])
    result = reliab.solve("6 - a - b", reliab.Inputs(joint), method="form")
    assert_allclose(result.probability.value, ndtr(-6 / 3**0.5), rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"correlation": [["a", "z", 0.5]]}, '"z" is not an input'),
        ({"correlation": [["a", "a", 0.5]]}, "twice"),
        ({"correlation": [["a", "b", 1.2]]}, "between -1 and 1"),
        ({"correlation": [["a", "b", 0.1], ["b", "a", 0.2]]}, "already"),
        ({"correlation": [["a", "heavy", 0.1]]}, "no finite variance"),
        ({"correlation": [["a", "c", 0.1]], "copulas": [CLAYTON]}, '"a" has a correlation'),
        ({"copulas": [CLAYTON | {"theta": -3}]}, "copulas.0.theta"),
    ],
)
def test_refused(keys, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.Inputs(LAWS | {"heavy": reliab.Student(dof=2, location=0, scale=1)}, **keys)
