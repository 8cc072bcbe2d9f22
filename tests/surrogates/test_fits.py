import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.svm import SVC

from surrogates.classifier import fit_classifier
from surrogates.gaussian_process import GaussianProcess, Settings, _cost, fit_process

RNG = np.random.default_rng(0)
U, FRESH = RNG.uniform(-3, 3, (40, 3)), RNG.uniform(-3, 3, (7, 3))
G = 1 - U[:, 0] + np.sin(U[:, 1]) * U[:, 2]


def test_kriging_predicts_as_scikit_learn_does():
    settings = Settings(np.array([2.0, 1.5, 3.0]), np.empty((3, 0)), np.full(3, 1e-300), nugget=1e-8)
    mean, deviation = GaussianProcess(U, G, settings).mean_and_deviation(FRESH)
    kernel = kernels.Matern(settings.lengths, nu=2.5) + kernels.ConstantKernel(1.0)
    peer = GaussianProcessRegressor(kernel, alpha=1e-8, optimizer=None).fit(U, G)
    expected, spread = peer.predict(FRESH, return_std=True)
    assert_allclose(mean, expected, rtol=1e-7)
    assert_allclose(deviation, spread * np.sqrt(G @ peer.alpha_ / len(G)), rtol=1e-5)


def test_the_likelihood_has_the_gradient_of_its_differences():
    packed = Settings(np.array([2, 1.5, 3]), 0.1 * FRESH[:3, :2], np.array([0.1, 0.2, 0.3]), 1e-3, 2, -0.4).packed()
    differences = approx_fprime(packed, lambda p: _cost(Settings.unpacked(p, 3), U, G)[0], 1e-6)
    assert_allclose(_cost(Settings.unpacked(packed, 3), U, G)[1], differences, rtol=1e-3, atol=1e-3)


def test_leaving_one_out_equals_fitting_without_it():
    process = fit_process(U, G)
    without = GaussianProcess(U[1:], process.y[1:], process.settings)
    assert_allclose(process.left_out()[0], without.mean(U[:1])[0], rtol=1e-4)
    assert_allclose(process.margin(U), G, atol=0.02)


@pytest.mark.parametrize(("kernel", "name"), [("gaussian", "rbf"), ("polynomial", "poly")])
def test_the_svm_has_the_decision_function_of_scikit_learn_and_its_gradient(kernel, name):
    machine = fit_classifier(U, G <= 0, kernel=kernel, gamma=0.2)
    peer = SVC(C=1e4, kernel=name, gamma=0.2, degree=4, coef0=1).fit(U, G > 0)
    value, gradient = machine.linearised(FRESH)
    assert_allclose([value, machine.margin(FRESH)], [peer.decision_function(FRESH)] * 2, rtol=1e-7)
    assert_allclose(gradient[0], approx_fprime(FRESH[0], lambda u: machine.margin(u[None])[0], 1e-7), rtol=1e-4)
