"""Fusion along a track, against closed forms, batch least squares and the textbook filter run on samples."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from benchmarks.fusion_plain import Fault, simulate
from limitstates import rail
from limitstates.rail.balises.filters import GNSS, ODOMETER, run_filters
from limitstates.rail.balises.separation import Event, Separation, onset_rate
from tests.limitstates.rail.drives import codes, fusion_keys, section, write_table

ON_FIXES = {"satellites_deg": None, "satellite_fault": None}
FIXES = [{"sigma": "2 m", "correlation_time": "100 s"}, {"sigma": "1 m", "correlation_time": "0 s"}]
ACROSS = [rail.GaussMarkov(1, 60), rail.GaussMarkov(0.5, 0)]


def fused(exclusion=False, alert_limit_m=20, **changes):
    return rail.fuse_along_track(
        section(**changes), alert_limit_m=alert_limit_m, time_to_alert_s=4, false_alarms_per_h=1e-5, exclusion=exclusion
    )


def test_the_sigmas_at_the_end_of_the_section():
    sigmas = run_filters(section(), [frozenset(out) for out in ((), [1], [ODOMETER], [GNSS])]).sigma_m[-1]
    assert_allclose(sigmas, [0.79960, 0.85389, 1.00824, math.sqrt(1 + 1.02**2 + 34 * 0.05**2)], rtol=1e-4)


def test_the_filter_is_the_batch_estimate():
    time, slopes = np.arange(1, 35), section().range_slopes
    path = 1 + 0.03**2 * np.outer(time, time) + 0.05**2 * np.minimum.outer(time, time)
    noise = 1.5**2 * np.exp(-np.abs(np.subtract.outer(time, time)) / 100) + 0.5**2 * np.eye(34)
    differences = np.diff(np.eye(8), axis=0)  # of the ranges, which are free of the clock
    rows = differences @ slopes
    cross = np.kron(path[-1], rows)
    weights = np.linalg.solve(np.kron(path, np.outer(rows, rows)) + np.kron(noise, differences @ differences.T), cross)
    bank = run_filters(section(), [frozenset()])
    assert_allclose(bank.sigma_m[-1, 0] ** 2, path[-1, -1] - cross @ weights, rtol=1e-9)
    assert_allclose(bank.response[-1, 0] * bank.weights[0], weights.reshape(34, 7).sum(axis=0) @ differences, rtol=1e-7)


def test_the_scenario():
    result = fused()
    assert (result.modes, result.trust, result.available, result.rate.low) == (55, "bounded", True, 0)
    figures = result.threshold_sigmas, result.rate.high, result.level_m, result.continuity.high
    assert_allclose(figures, [6.56944, 3.8413e-10, 14.581, 2.9e-4], rtol=1e-3)
    # One begins while the other touches the section of 34 s.
    assert_allclose(result.contributions["gnss + odometer"], 1e-8 * (44 + 94) / 3600, rtol=1e-9)
    assert (
        fused(alert_limit_m=result.level_m).rate.value <= 1e-9 < fused(alert_limit_m=result.level_m - 1e-4).rate.value
    )


@pytest.mark.parametrize(
    ("changes", "rate", "level", "continuity"),
    [
        ({"exclusion": True}, 3.8413e-10, 15.081, 2.1001e-4),
        ({"bias_m": 0.5}, 3.8413e-10, 15.089, 2.9e-4),
        ({"spacing_m": 2000}, 8.2228e-7, 24.204, 2.9e-4),
        ({"speed_m_s": 5}, 1.3066e-9, math.inf, 2.9e-4),
        ({"outages_m": [(400, 700)]}, 1.0001e-4, math.inf, 2.9e-4),
        ({"gnss_error": [rail.GaussMarkov(2, 100), rail.GaussMarkov(1, 0)], **ON_FIXES}, 4.5017e-7, 23.344, 2.1e-4),
    ],
)
def test_its_variants(changes, rate, level, continuity):
    """The values come from a separate implementation with all states."""
    result = fused(**changes)
    assert_allclose([result.rate.value, result.level_m, result.continuity.value], [rate, level, continuity], rtol=1e-3)
    assert (result.reason is None) == math.isfinite(level)


@pytest.mark.parametrize("satellites", [[], [(0, 30)], [(60, 30), (-60, 30)]])
def test_too_few_satellites_leave_the_odometer_unchecked(satellites):
    result = fused(satellites_deg=satellites, exclusion=True)
    assert_allclose(result.rate.value, 1e-4, rtol=1e-3)
    assert "too few satellites" in result.reason


def test_the_onset_of_triples_is_the_sum_over_them():
    events = [Event(i, 0.1 * (i + 1), 0.01 * (i + 2)) for i in range(5)]
    by_hand = sum(a.rate_per_h * b.probability * c.probability / 2 for a, b, c in itertools.permutations(events, 3))
    assert_allclose(onset_rate(events, 3), by_hand, rtol=1e-12)


@pytest.mark.parametrize("fault", [Fault("odometer", ramp_m_s=0.3), Fault("gnss", 5), Fault(1, ramp_m_s=1.5)])
def test_simulated_faults_stay_within_the_bound(fault):
    """The false alarms and the limit are inflated, so that hazards can be seen."""
    short = section(spacing_m=450, satellites_deg=section().satellites_deg[:5], bias_m=0.2, outages_m=[(30, 60)])
    errors, filters = simulate(short, [fault], false_alarms_per_h=200, runs=2000, rng=np.random.default_rng(1))
    separation = Separation(short, false_alarms_per_h=200, run=1, exclusion=False)
    source = {"gnss": GNSS, "odometer": ODOMETER}.get(fault.source, fault.source)
    mode = [[event.source for event in mode] for mode in separation.modes].index([source])
    sigma = separation.bank.sigma_m[-1, separation.filter_of[mode, 0]]
    assert_allclose(sigma**2, filters[frozenset([fault.source])].covariance[0, 0], rtol=1e-5)
    for limit in (3, 4, 5, 6, 7):
        assert ((np.abs(errors) > limit).mean(axis=1) <= separation.risks(limit, slice(None))[:, mode] + 1e-3).all()
    assert (np.abs(errors) > 3).any()
    assert np.isnan(errors[-1]).any()


def test_trees_and_targets_choose_between_the_two_rates():
    analyses = {
        "fused": fusion_keys(processes=FIXES),
        "hazard": {"kind": "fault_tree", "top": "it", "events": {"it": {"from": "fused"}}},
        "alarm": {"kind": "fault_tree", "top": "it", "events": {"it": {"from": "fused", "field": "continuity"}}},
    }
    targets = {field: {"of": "fused", "thr": "1e-5 /h", "field": field} for field in ("rate", "continuity")}
    study = reliab.run({"reliab": 1, "analyses": analyses, "targets": targets})
    assert_allclose([study.analyses[name].rate.high for name in ("hazard", "alarm")], [4.5017e-7, 2.1e-4], rtol=1e-3)
    assert [one.verdict for one in study.targets.values()] == ["met", "undecided"]


def test_a_range_of_correlation_times_is_worse_than_both_its_ends():
    times = {"fast": "10 s", "slow": "100 s", "range": ["10 s", "100 s"]}
    analyses = {
        name: fusion_keys(processes=[{"sigma": "1 m", "correlation_time": time}]) for name, time in times.items()
    }
    fast, slow, either = (one.sigma_m for one in reliab.run({"reliab": 1, "analyses": analyses}).analyses.values())
    assert either > max(fast, slow)


@pytest.mark.parametrize(
    ("changes", "gnss", "words"),
    [
        ({"speed": "0 m/s"}, {}, "speed"),
        ({"speed": "1 mm/s"}, {}, "100,000 epochs"),
        ({"exclusion": True}, {}, "only satellites can be excluded"),
        ({"odometer": {"scale_sigma": 0, "noise": 0}}, {}, '"fault" is missing'),
        ({}, {"satellites": [], "heading": "0 deg"}, '"satellite_fault" is missing'),
        ({}, {"outages": [{"start": "900 m", "end": "1100 m"}]}, "outside the section"),
        ({}, {"processes": [{"sigma": "1 m", "correlation_time": ["9 s", "1 s"]}]}, "shorter time must come first"),
    ],
)
def test_bad_input(changes, gnss, words):
    keys = fusion_keys(**{"processes": FIXES} | gnss) | changes
    [problem] = reliab.Study.load({"reliab": 1, "analyses": {"it": keys}}).check()
    assert words in str(problem)


def test_an_outage_between_two_epochs_is_named():
    assert codes(fused(outages_m=[(31, 59)])) == ["outage_between_epochs"]


def test_the_wrong_track():
    """400,000 simulated paths gave 0.01821, 6.0e-4 and 0.1757."""
    whole, narrow = (
        rail.choose_track(ACROSS, spacing_m=4, duration_s=60, bias_m=-0.2, acceptance_m=a) for a in (None, 1)
    )
    figures = whole.sigma_of_mean_m, whole.probability.high, narrow.probability.high, narrow.undecided
    assert_allclose(figures, [0.86023, 0.018199, 5.671e-4, 0.17562], rtol=1e-3)
    assert (whole.trust, whole.undecided) == ("bounded", 0)
    with pytest.raises(reliab.InputError, match="both tracks at once"):
        rail.choose_track(ACROSS, spacing_m=4, duration_s=60, acceptance_m=2.1)


def test_a_linked_overbound_must_fit_its_use(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1, 500)
    file = write_table(tmp_path / "e.csv", {"time": np.arange(500), "along": noise, "across": noise + 0.5})
    choice = {"kind": "rail.track_choice", "from": "bound", "spacing": "4 m", "duration": "10 s", "bias": "0.1 m"}

    def run(axis, keys):
        bound = {"kind": "rail.overbound", "from": "errors", "axis": axis}
        analyses = {"errors": {"kind": "rail.errors", "file": file}, "bound": bound, "it": keys}
        return reliab.run({"reliab": 1, "analyses": analyses}).analyses["it"]

    result = run("across", choice)
    assert (result.trust, result.probability.high) == ("approximate", None)
    assert_allclose(result.bias_m, 0.1 + np.median(noise + 0.5), rtol=1e-9)
    with pytest.raises(reliab.InputError, match="needs the error across"):
        run("along", choice)
    with pytest.raises(reliab.InputError, match=r"tells nothing of fixes that are 0\.2 s apart"):
        run("along", fusion_keys(**{"from": "bound"}) | {"period": "0.2 s"})
