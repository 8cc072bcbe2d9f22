import numpy as np
import pytest
from numpy.testing import assert_allclose

from reliab import InputError
from reliab.margins.formula import Formula
from reliab.margins.formula_syntax import FUNCTIONS

X = np.array([-1.5, 0.25, 2.0])


def at_x(text):
    return Formula(text).evaluate({"x": X}, len(X))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^2", 1 + 2 * X**2),
        ("-x**2 / 3 + pi", np.pi - X**2 / 3),
        ("min(x, 1, 2*x) + max(x, 0)", [-3, 0.5, 3]),
        ("where(0 < x < 1 or x < -1, 1, -1)", [1, 1, -1]),
        ("where(not x > 0, 7, sqrt(x))", [7, 0.5, 2**0.5]),
        ("2*(x > 0) - 1", [-1, 1, 1]),
        ("-1", [-1, -1, -1]),
    ],
)
def test_value(text, expected):
    assert_allclose(at_x(text), expected, rtol=1e-14)


def test_names_that_sympy_or_python_reserve_are_plain_inputs():
    values = {name: np.array([i + 2.0]) for i, name in enumerate(["E", "I", "N", "S", "beta", "lambda"])}
    assert Formula("E*I - N*S + beta/lambda").evaluate(values, 1) == 2 * 3 - 4 * 5 + 6 / 7


@pytest.mark.parametrize("text", ["sqrt(x)**2", "min(log(x), 1)", "where(sqrt(x) < 1, -1, 1)"])
def test_nan_is_never_simplified_or_compared_away(text):
    assert np.isnan(at_x(text)).tolist() == [True, False, False]


@pytest.mark.parametrize(
    "text",
    ["open('f')", "x.real", "x[0]", "'a'", "9**9**9**9 - x", "x/0", "x <", "x < 1", "sqrt(x, 2)", "(" * 5000 + "x"],
    ids=lambda text: text[:20],
)
def test_refused(text):
    with pytest.raises(InputError):
        Formula(text)


@pytest.mark.parametrize(
    "text",
    [f"{name}(x*y)" for name, (least, most) in FUNCTIONS.items() if most == 1]
    + [
        "atan2(x, y)/hypot(x, y)",
        "x**y - y**3 + 2**-x",
        "min(x, y, 1)*max(x, -y)",
        "where(x < y and not x > 1, x*y, y)",
    ],
)
def test_the_gradient_matches_differences(text):
    formula = Formula(text)
    g = formula.evaluate(
        {"x": 0.3 + 1e-6 * np.array([0, 1, -1, 0, 0]), "y": 0.7 + 1e-6 * np.array([0, 0, 0, 1, -1])}, 5
    )
    value, slopes = formula.gradient({"x": 0.3, "y": 0.7})
    assert_allclose([value, slopes["x"], slopes["y"]], [g[0], (g[1] - g[2]) / 2e-6, (g[3] - g[4]) / 2e-6], rtol=1e-7)


def test_an_undefined_step_has_no_gradient():
    assert Formula("min(1, sqrt(x))").gradient({"x": -1.0}) is None


def test_a_formula_of_many_terms():
    formula = Formula(" + ".join(f"{i}*x{i}**2" for i in range(1500)))
    assert formula.evaluate({name: np.ones(1) for name in formula.names}, 1) == 1499 * 750
    assert formula.gradient(dict.fromkeys(formula.names, 1.0))[1]["x1499"] == 2998
