"""Overbounds of simulated errors. benchmarks/localisation_coverage.py has the long runs of their coverage."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reliab
from limitstates import rail
from limitstates.rail.overbounds import distribution, grid, spectrum
from reliab.safety import Target, judge
from tests.limitstates.rail.drives import LIMITS, codes, process, write_table

TIME = np.arange(3600.0)
WHITE = np.random.default_rng(0).normal(0.3, 2, 3600)


@pytest.fixture(scope="module")
def white():
    return rail.overbound(TIME, WHITE)


@pytest.mark.parametrize(("independent", "sigma", "supported"), [(1000, 1.23408, 0.0029912), (100, 1.57901, 0.029513)])
def test_normal_quantiles(independent, sigma, supported):
    distance = np.abs(stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    assert_allclose(distribution.bounding_sigma(distance, independent, 0.95)[0], sigma, rtol=1e-4)
    assert_allclose(distribution.supported_probability(independent, 0.95), supported, rtol=1e-4)


def test_the_upper_share_covers_by_the_binomial_law():
    counts = np.arange(1, 101)
    limits = distribution.upper_share(counts / 1000, 1000, 0.95)
    assert stats.binom.cdf(counts, 1000, limits).max() <= 0.05


def test_grouped_ranks_widen_sigma_by_next_to_nothing(monkeypatch):
    distance = np.random.default_rng(1).random(5000)  # the middle of this law binds, and not its tail
    exact = distribution.bounding_sigma(distance, 5000, 0.95)[0]
    monkeypatch.setattr(distribution, "_SINGLE_RANKS", 200)
    assert exact < distribution.bounding_sigma(distance, 5000, 0.95)[0] < exact * (1 + 1 / 200)


def test_lagged_products_in_blocks(monkeypatch):
    monkeypatch.setattr(grid, "_BLOCK", 64)
    assert_allclose(grid.lagged_products(WHITE[:333]), np.correlate(WHITE[:333], WHITE[:333], "full")[332:], atol=1e-9)


def test_the_bands_are_those_of_the_fourier_transform(monkeypatch):
    monkeypatch.setattr(spectrum, "_LAGS_AT_ONCE", 50)
    present = np.random.default_rng(2).random(size := 211) > 0.3
    values, edges, lags = WHITE[:size] * present, spectrum.band_edges(size), np.subtract.outer(TIME[:size], TIME[:size])
    waves = np.exp(-2j * np.pi * np.outer(np.arange(size), np.arange(size)) / size) * present

    def by_band(power):
        return [band.mean() / present.sum() for band in np.split(power.real, edges)[1:-1]]

    def unit(shift):
        return np.exp(-np.abs(lags + shift) / 8)

    for of_steps, covariance in ((False, unit(0)), (True, 2 * unit(0) - unit(1) - unit(-1))):
        found = spectrum._periodograms(
            values, grid.pair_counts(present), np.array([1 / 8]), edges, size, of_steps=of_steps
        )
        assert_allclose(found[0], by_band(np.abs(np.fft.fft(values)) ** 2), rtol=1e-9)
        assert_allclose(found[1][:, 0], by_band(np.diag(waves @ covariance @ waves.conj().T)), rtol=1e-9)


@pytest.mark.parametrize("tau", [0, 30])
def test_the_bound_covers_the_true_law_and_spectrum(tau):
    rng, omega = np.random.default_rng(3), np.linspace(0, np.pi, 200)

    def power(processes):
        rhos = [(one.sigma_m, one.correlation(1.0)) for one in processes]
        return sum(sigma**2 * (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(omega)) for sigma, rho in rhos)

    bounds = [
        rail.overbound(TIME, np.where(rng.random(3600) < 0.3, np.nan, process(rng, 2, tau, 3600))) for _ in range(10)
    ]
    assert all(2 < bound.sigma_m < 6 for bound in bounds)
    assert sum((power(bound.processes) >= power([rail.GaussMarkov(2, tau)])).all() for bound in bounds) >= 9


def test_one_outlier_widens_sigma_even_if_it_shares_its_time(white):
    wide = rail.overbound([*TIME, 5], [*WHITE, 100])
    assert (wide.sigma_m > 10 * white.sigma_m, wide.trust, wide.epochs) == (True, "estimated", 3600)


def test_short_bursts_of_a_slow_error_are_not_independent():
    error = process(np.random.default_rng(4), 1, 3000, 36_000)
    seen = np.arange(36_000) % 60 < 5
    assert rail.overbound(np.flatnonzero(seen), error[seen]).independent_epochs < 30


def test_a_known_slow_error_limits_the_trust_and_days_between_runs_add_none():
    days_apart = TIME + 1e7 * (TIME >= 1800)
    one, two = (rail.overbound(time, WHITE, slowest_error_s=150) for time in (TIME, days_apart))
    assert_allclose([one.independent_epochs, two.independent_epochs], [12, 13], rtol=1e-3)
    assert (one.trust, codes(one)) == ("approximate", ["short_log"])
    assert two.spectrum_sigma_m < 3 * one.spectrum_sigma_m
    assert rail.overbound(TIME, WHITE, slowest_error_s=200).trust == "unreliable"


def test_counting_and_the_thinned_spectrum_bound_the_exact_rate(white):
    model = replace(white, bias_m=1.0, sigma_m=3.0, processes=(rail.GaussMarkov(3, 60),))
    rates = [
        rail.bounded_hazard_rate(model, alert_limit_m=21, time_to_alert_s=4, bound=bound).rate.value
        for bound in ("spectrum", "distribution")
    ]
    exact = rail.hazard_rate(sigma_m=3, correlation_time_s=60, period_s=1, alert_limit_m=20, time_to_alert_s=4)
    assert_allclose([exact.rate.value, *rates], [4.104e-9, 1.5415e-8, 720 * 2 * stats.norm.sf(20 / 3)], rtol=1e-3)


def test_a_range_of_correlation_times():
    bound, cosine = rail.bounding_process(1, 10, 100, period_s=1), np.cos(np.linspace(0, np.pi, 500))[:, None]

    def power(sigma, tau):
        rho = np.exp(-1 / np.atleast_1d(tau))
        return sigma**2 * (1 - rho**2) / (1 + rho**2 - 2 * rho * cosine)

    least = (power(bound.sigma_m, bound.correlation_time_s) / power(1, np.geomspace(10, 100, 20))).min()
    assert_allclose([bound.correlation_time_s, bound.sigma_m, least], [31.6334, 1.777913, 1], rtol=1e-5)


def linked(tmp_path, time=TIME, thr="1e-6 /h", **keys):
    analyses = {
        "bound": {"kind": "rail.overbound", "file": write_table(tmp_path / "e.csv", {"time": time, "error": WHITE})},
        "hazard": {"kind": "rail.hazard_rate", "from": "bound", **LIMITS, **keys},
    }
    targets = {} if "fault" in keys else {"T": {"of": "hazard", "thr": thr}}
    study = reliab.run({"reliab": 1, "analyses": analyses, "targets": targets})
    return study.analyses["hazard"], study.verdict


def test_a_claim_beyond_the_data_is_undecided_and_says_what_it_needs(tmp_path, white):
    hazard, verdict = linked(tmp_path)
    per_fix = 2 * stats.norm.sf((20 - white.bias_m) / white.sigma_m)
    assert_allclose(
        [hazard.rate.value, hazard.hours_needed],
        [720 * per_fix, -np.log(0.05) / per_fix / white.independent_epochs],
        rtol=1e-4,
    )
    assert (verdict, hazard.rate.low, hazard.rate.high, codes(hazard)) == ("undecided", 0, None, ["beyond_data"])


def test_a_claim_within_the_data_can_be_met(tmp_path):
    hazard, verdict = linked(tmp_path, alert_limit="6 m", thr="30 /h")
    assert (verdict, hazard.trust, hazard.rate.high) == ("met", "estimated", hazard.rate.value)


def test_a_thinned_log_must_state_the_period_of_its_system(tmp_path):
    thinned = {"time": 30 * TIME, "alert_limit": "6 m", "thr": "5 /h"}
    verdicts = [linked(tmp_path, **thinned, **stated)[1] for stated in ({}, {"period": "30 s"}, {"period": "1 s"})]
    assert verdicts == ["undecided", "met", "undecided"]


def test_a_fault_gives_no_bound(tmp_path):
    hazard = linked(tmp_path, fault={"bias": "15 m", "duration": "20 s"}, cov=0.1)[0]
    assert (hazard.trust, hazard.probability.given, codes(hazard)[0]) == (
        "approximate",
        "position_fault",
        "not_a_bound",
    )


@pytest.mark.parametrize("keys", [{"sigma": "1 m"}, {"bias": "1 m"}, {"method": "exact"}])
def test_what_the_link_supplies_cannot_be_stated_too(tmp_path, keys):
    with pytest.raises(reliab.InputError, match=f'{next(iter(keys))}: .*"from"'):
        linked(tmp_path, **keys)


@pytest.mark.parametrize(
    ("error", "options", "words"),
    [
        (np.where(TIME < 49, WHITE, np.nan), {}, "at least 50"),
        (0 * WHITE, {}, "all errors are equal"),
        (WHITE, {"confidence": 0.5}, "above 0.5"),
        (WHITE, {"period_s": 0.1}, "too few errors follow each other"),
        (np.where(TIME == 7, np.inf, WHITE), {}, "infinite"),
    ],
)
def test_bad_input(error, options, words):
    with pytest.raises(reliab.InputError, match=words):
        rail.overbound(TIME, error, **options)


def test_a_fit_sees_a_small_slow_part():
    rng, time = np.random.default_rng(5), np.arange(7200)
    fits = [rail.fit_error(time, process(rng, 2.7, 3, 7200) + process(rng, 1.3, 600, 7200)) for _ in range(10)]
    assert sum("not_gauss_markov" in codes(fit) for fit in fits) >= 9
    assert all(rail.fit_error(time, process(rng, 3, 10, 7200)).is_gauss_markov for _ in range(10))


def test_the_hours_that_a_target_needs_are_those_of_the_upper_share(white):
    clean, seen = (rail.bounded_hazard_rate(white, alert_limit_m=limit, time_to_alert_s=4) for limit in (20, 6))
    assert_allclose(clean.hours_to_show(720 * clean.per_fix), clean.hours_needed, rtol=1e-9)
    count = np.mean(np.abs(WHITE - np.median(WHITE)) >= 6 - white.bias_m) * white.independent_epochs
    samples = seen.hours_to_show(720 * 1e-6) * white.independent_epochs
    assert_allclose(distribution.upper_share(np.array([count / samples]), samples, 0.95), 1e-6, rtol=1e-4)
    assert "h of observation" in judge(clean, Target(measure="rate", limit=1e-6)).reason
