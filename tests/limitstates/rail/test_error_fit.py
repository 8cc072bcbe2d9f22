import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates.rail import GaussMarkov, fit_error

TIME = np.arange(50_000.0)


def simulated(sigma, tau, seed=0):
    return GaussMarkov(sigma, tau).paths(np.random.default_rng(seed).standard_normal(len(TIME)), 1)


@pytest.mark.parametrize("tau", [0, 0.7, 5, 60])
def test_recovers_a_simulated_process_through_gaps_and_disorder(tau):
    kept = np.random.default_rng(1).permutation(len(TIME))[:40_000]
    fit = fit_error(TIME[kept], simulated(3, tau)[kept])
    assert (fit.trust, fit.tail_is_normal, fit.is_gauss_markov) == ("estimated", True, True)
    assert_allclose(fit.sigma_m.value, 3, rtol=0.1)
    assert_allclose(fit.correlation_time_s.value, tau, rtol=0.2, atol=0.25)


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (np.random.default_rng(0).standard_t(6, len(TIME)), "heavy_tail"),
        (simulated(3, 100) + simulated(1, 0, seed=1), "not_gauss_markov"),
        (simulated(3, 1e5), "short_log"),
        (np.abs(simulated(3, 5)), "one_signed"),
    ],
)
def test_a_log_that_the_model_does_not_fit_is_unreliable(error, code):
    fit = fit_error(TIME, error, alert_limit_m=20)
    assert fit.trust == "unreliable"
    assert code in [warning.code for warning in fit.warnings]


def test_a_fitted_rate_never_meets_a_target_unasked(tmp_path, cli):
    np.savetxt(tmp_path / "log.csv", np.c_[TIME, simulated(2, 5)][:5000], "%.3f", ",", header="time,error", comments="")
    (tmp_path / "s.yaml").write_text(
        "reliab: 1\nanalyses: {fit: {kind: rail.error_fit, file: log.csv, alert_limit: 20 m}}\n"
        "targets: {T: {of: fit, thr: 1e-6 /h}}"
    )
    result = cli("run", "s.yaml")
    assert (result.exit_code, "undecided" in result.output) == (1, True)


def test_too_few_rows():
    with pytest.raises(reliab.InputError, match="at least 20"):
        fit_error(range(5), [1, -1, 2, 0, 1])
