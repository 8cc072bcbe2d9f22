import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

import reliab


@pytest.fixture(scope="session")
def run():
    return lambda seed=0, workers=None, **keys: reliab.run({"reliab": 1, **keys}, seed=seed, workers=workers)


@pytest.fixture(scope="session")
def both_beyond():
    """P(X > a, Y > b) for standard normals of correlation rho, by quadrature."""

    def probability(a, b, rho):
        return quad(lambda x: norm.pdf(x) * ndtr((rho * x - b) / np.sqrt(1 - rho**2)), a, a + 12, epsabs=0)[0]

    return probability
