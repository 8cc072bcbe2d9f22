import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reliab.solvers.sampling.series_kernel import cosine, log, sine

RNG = np.random.default_rng(0)
ANGLES = np.concatenate([RNG.normal(size=5000) * 10 ** RNG.uniform(-12, 5, 5000), np.arange(-999, 999) * np.pi / 2])


@pytest.mark.parametrize(("ours", "numpys"), [(sine, np.sin), (cosine, np.cos)])
def test_sine_and_cosine_are_right_to_rounding_also_beside_their_zeros(ours, numpys):
    assert_allclose(ours(ANGLES), numpys(ANGLES), rtol=1e-15)
    for awkward in (np.array([1.0, np.nan]), np.array([1e300, 2.0]), np.float64(2)):
        assert_array_equal(ours(awkward), numpys(awkward))


def test_the_logarithm_of_any_uniform_draw():
    draws = np.concatenate([2.0 ** -RNG.uniform(0, 53, 2000), 1 - 2.0 ** -RNG.uniform(1, 53, 2000)])
    assert_allclose([log(draw) for draw in draws], np.log(draws), rtol=1e-15)
