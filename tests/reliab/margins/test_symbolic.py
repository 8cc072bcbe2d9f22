import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import reliab
from reliab.margins import Formula

a, b = sp.symbols("a b")
POINTS = {"a": np.array([0.3, 1.7, 2.5]), "b": np.array([1.2, 0.4, 2.5])}


@pytest.mark.parametrize(
    "expression",
    [
        a - b * (a - 2) / (3 * b**2) - sp.Rational(2, 3) * a,
        -(a**-b) + (-2) ** sp.floor(a) * b ** sp.Rational(-3, 2) + 1 / (a + b) - a / sp.sqrt(b),
        (a**b) ** a - a ** (b**a) + sp.Rational(1, 2) ** a - sp.E**b * sp.pi - 1.5e-20 * b,
        sp.Max(a, b, 1) - sp.Abs(sp.Min(a, -b)) + sp.ceiling(a) * sp.erf(b) + sp.atan2(a, b) + sp.log(a, 10),
        sp.Piecewise((a, (a < 1) & (b > 1)), (b, sp.Eq(a, b) | (a > 9)), (7, True)) + sp.Heaviside(a - b),
        sp.cot(a) + sp.asinh(-b) + sp.Mod(a, b) + sp.acosh(a + 1) * sp.atanh(b / 3),
    ],
    ids=str,
)
def test_both_ways_keep_the_value(expression):
    formula = Formula(expression)
    for same in (expression, formula.to_sympy()):
        expected = [float(same.subs({a: x, b: y})) for x, y in zip(*POINTS.values(), strict=True)]
        assert_allclose(Formula(formula.text).evaluate(POINTS, 3), expected, rtol=1e-12)


def test_a_symbolic_margin_is_solved_like_its_text():
    load, strength = sp.symbols("lambda E", positive=True)
    inputs = {"E": reliab.Normal(mean=9, std=1), "lambda": reliab.Normal(mean=4, std=1)}
    assert reliab.solve(strength - load, inputs, method="form").beta == pytest.approx(5 / 2**0.5)


def test_a_formula_is_typeset():
    assert Formula("sqrt(a)/b + (a > b)*0")._repr_latex_() == r"$\displaystyle \frac{\sqrt{a}}{b}$"


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sp.Symbol("a + b"), "cannot name an input"),
        (sp.Function("sin")(a), 'cannot hold "sin"'),
        (sp.Integral(a, b), 'cannot hold "Integral"'),
        (a < b, "is a condition"),
        (a + sp.I, "finite real"),
        (sp.Piecewise((a, a > 0)), "End it with"),
        (a - sp.Symbol("a", positive=True), "two different symbols"),
    ],
)
def test_refused(expression, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.solve(expression, {"a": 1, "b": 2})
