import numpy as np
import pytest

import reliab
from reliab.solvers.approximation.design_point import NoDesignPoint, search_design_point


@pytest.mark.parametrize("start", [0.3, 1.0, -2.0, 3.7])
def test_a_margin_that_never_fails_has_no_design_point(start):
    with pytest.raises(NoDesignPoint):
        search_design_point(lambda u: 1 + u[:, 0] ** 2, np.array([start]))


@pytest.mark.parametrize("g", ["1 + x*x", "9 - s"])
def test_auto_then_gives_a_bound(g):
    inputs = reliab.Inputs({"x": reliab.Normal(mean=0, std=1), "s": reliab.Uniform(low=1, high=4)})
    result = reliab.solve(g, inputs)
    assert (result.probability.value, result.trust) == (0, "estimated")
