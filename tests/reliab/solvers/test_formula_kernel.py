import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reliab.margins.formula import Formula
from reliab.solvers.sampling.formula_kernel import STRIP, on_strips


@pytest.mark.parametrize(
    "text",
    [
        "min(3 + 0.1*(a - b)^2 - (a + b)/sqrt(2), a - b + 4.95, -b)",
        "max(sqrt(a), b) + min(b, sqrt(a)) + max(b, sqrt(a))",
        "(a*b)^3 - (a*b)^4 + abs(a*b)/k + +pi*a",
        "(a + b)*(a + b) - k^2",
    ],
)
def test_strips_give_what_numpy_gives(text):
    formula, z = Formula(text), np.random.default_rng(0).standard_normal((2, 3 * STRIP))
    strips = on_strips(formula.program, formula.names, ["b", "a"], {"k": 1.5})
    g = strips(z, np.array([2.0, 1.0]), np.array([0.5, 0.0]), np.empty(3 * STRIP))
    assert_array_equal(g, formula.evaluate({"b": 2 * z[0] + 0.5, "a": z[1], "k": np.float64(1.5)}, 3 * STRIP))


@pytest.mark.parametrize("text", ["exp(a)", "a", "a^0.3", "2^a"])
def test_other_formulas_are_left_to_numpy(text):
    formula = Formula(text)
    assert on_strips(formula.program, formula.names, ["a"], {}) is None
