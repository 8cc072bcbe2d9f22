import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import reliab

UNIT = reliab.Normal(mean=0, std=1)
THREE = dict.fromkeys("abc", UNIT)
BEAM = {"R": reliab.Normal(mean=300, std=30), "S": reliab.Normal(mean=100, std=40)}


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(
    "g",
    [
        "max(3 - a, 2 - b) + 0*c",
        "3 - a + 0.3*abs(b) + 0*c",
        lambda a, b, c: np.maximum(3 - a - 0.2 * c, 3 - a + 0.2 * c) + 0 * b,
        lambda **x: np.maximum(3 - x["a"], 2 - x["b"] - x["c"]),
    ],
)
def test_a_corner_is_unreliable(method, g):
    result = reliab.solve(g, THREE, method=method)
    assert (result.trust, result.curvatures) == ("unreliable", None)
    assert "not_smooth" in codes(result)


def test_the_plain_iteration_with_long_steps_sees_a_corner_too():
    result = reliab.solve(
        lambda a, b, c: np.maximum(3 - a, 3 - b) + 0 * c, THREE, method="form", algorithm="hlrf", step=0.1, starts=1
    )
    assert (result.trust, result.warnings[-1].code) == ("unreliable", "not_smooth")


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_discrete_input_is_a_step(method):
    result = reliab.solve("5 - a - 3*broken", {"a": UNIT, "broken": reliab.Bernoulli(p=0.01)}, method=method)
    assert result.trust == "unreliable"
    assert "broken" in result.warnings[-1].message


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(
    "g",
    [
        "min(3 - a, 5 - b) + 0*c",
        "3 - abs(a) + 0*b*c",
        lambda a, b, c: 3 - a + 2 * b**2 + 5 * c**2,
        lambda a, b, c: np.exp(3 - a + 0.1 * b**2) - 1 + 0 * c,
    ],
)
def test_a_smooth_design_point_is_no_corner(method, g):
    result = reliab.solve(g, THREE, method=method)
    assert result.trust == "approximate"
    assert_allclose(result.design_points[0].beta, 3, rtol=1e-3)


def test_a_parallel_system_of_planes_may_have_its_corner():
    result = reliab.solve("max(3 - a, 2 - b)", THREE, method="form", system=True)
    assert result.trust == "approximate"
    assert_allclose(result.probability.value, ndtr(-3) * ndtr(-2), rtol=0.02)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_a_function_may_give_its_gradient(method):
    laws, seen = {f"x{i}": UNIT for i in range(60)}, []

    def g(**x):
        seen.append(np.size(x["x0"]))
        return 4 - sum(x.values()) / math.sqrt(60), dict.fromkeys(x, -1 / math.sqrt(60))

    settings = {"cost": "high"} if method == "auto" else {}
    result = reliab.solve(g, laws, method=method, **settings)
    assert result.calls == sum(seen)
    assert_allclose(result.probability.value, ndtr(-4), rtol=0.08)
    assert result.calls < reliab.solve(lambda **x: g(**x)[0], laws, method=method, **settings).calls - 50


def test_a_faulty_gradient_is_noticed():
    with pytest.raises(reliab.InputError, match='no derivative by "S"'):
        reliab.solve(lambda R, S: (R - S, {"R": 1}), BEAM, method="form")
    with pytest.raises(reliab.InputError, match='derivative by "s"'):
        reliab.solve(lambda R, S: (R - S, {"R": 1, "s": -1}), BEAM, method="form")
    result = reliab.solve(lambda R, S: (R - S, {"R": 1, "S": -0.5}), BEAM, method="form")
    assert (result.trust, result.warnings[-1].code) == ("unreliable", "wrong_gradient")


@pytest.mark.parametrize("method", ["form", "auto"])
def test_partial_factors_of_a_linear_margin(method):
    # β = 200 / 50 and α = (0.6, 0.8), so both design values are 300 - 0.6 · 4 · 30 = 228.
    given = {"R": {"fractile": 0.05}, "S": 150}
    factors = reliab.solve("R - S", BEAM, method=method, characteristic=given).partial_factors
    assert (factors["R"].role, factors["S"].role) == ("resistance", "load")
    assert_allclose(factors["R"].factor, stats.norm.ppf(0.05, 300, 30) / 228, rtol=2e-3)
    assert_allclose(factors["S"].factor, 228 / 150, rtol=2e-3)


def test_a_negative_load_is_a_load():
    laws = BEAM | {"S": reliab.Normal(mean=-100, std=40)}
    factor = reliab.solve("R + S", laws, method="form", characteristic={"S": -150}).partial_factors["S"]
    assert factor.role == "load"
    assert_allclose(factor.factor, 228 / 150, rtol=1e-4)


def test_partial_factors_say_when_they_are_missing():
    result = reliab.solve("R - S - 150", BEAM, method="monte_carlo", characteristic={"S": 150})
    assert (result.partial_factors, codes(result)) == ({}, {"no_partial_factors"})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Q": 1}, 'no random input "Q"'),
        ({"R": {"fractile": 5}}, "between 0 and 1"),
        ({"R": "high"}, "Write a value"),
        ([250], "by the name of each input"),
    ],
)
def test_bad_characteristic_values(given, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.solve("R - S", BEAM, characteristic=given)


def test_partial_factors_in_a_study(tmp_path):
    (path := tmp_path / "beam.yaml").write_text(
        """
reliab: 1
inputs:
  R: {dist: normal, mean: 300 kN, std: 30 kN}
  S: {dist: normal, mean: 100 kN, std: 40 kN}
analyses:
  beam: {kind: limit_state, g: R - S, method: form, characteristic: {R: {fractile: 0.05}, S: 150 kN}}
"""
    )
    assert_allclose(reliab.run(path).analyses["beam"].partial_factors["S"].factor, 228 / 150, rtol=1e-4)
    path.write_text(path.read_text().replace("150 kN", "150 m"))
    with pytest.raises(reliab.InputError, match=r"characteristic\.S"):
        reliab.run(path)
