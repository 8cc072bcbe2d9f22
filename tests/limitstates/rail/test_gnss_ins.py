from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from benchmarks.rail_plain import filtered
from limitstates import rail
from limitstates.gnss import Geometry
from limitstates.rail.navigation.detectors import bias_test, ramp_test
from limitstates.rail.navigation.drive import EIGHT_SATELLITES
from limitstates.rail.navigation.filtering import attitude_matrix


@pytest.fixture(scope="module")
def hours():
    """Five simulated drives of three hours, as (truth, navigation)."""
    drives = (rail.simulate_drive(rail.Drive(duration_s=10_800), rng=seed) for seed in range(5))
    return [(truth, rail.run_filter(data)) for data, truth in drives]


def test_the_kernel_equals_the_textbook_filter():
    data, tuning = rail.simulate_drive(rail.Drive(duration_s=200), rng=1)[0], rail.Tuning()
    start = attitude_matrix(*data.initial_attitude_rad)
    positions, nsse = filtered(data, start, tuning.covariance(), tuning.densities())
    found = rail.run_filter(data)
    assert_allclose(found.position_m, positions, atol=1e-6)
    assert_allclose(found.nsse, nsse, rtol=1e-6)


def test_the_filter_knows_its_own_error(hours):
    truth, found = hours[0]
    assert_allclose(np.sqrt(((found.position_m - truth)[500:, :2] ** 2).sum(axis=1).mean()), 0.205, atol=0.04)
    assert_allclose(found.horizontal_sigma_m[17_999], 0.2007, rtol=0.02)


@pytest.mark.parametrize(("statistic", "freedom", "tolerance"), [("innovation", 16, 0.15), ("snapshot", 4, 0.06)])
def test_false_alarms_are_as_designed(hours, statistic, freedom, tolerance):
    found = [rail.monitor_navigation(run, rail.Detectors(statistic=statistic, pfa=1e-3)) for _, run in hours]
    values = np.concatenate([one.statistic[500:] for one in found])
    assert_allclose(values.mean(), freedom, atol=tolerance)
    assert_allclose(np.mean(values > bias_test(freedom, pfa=1e-2).threshold), 1e-2, rtol=0.15)
    assert_allclose(np.mean([one.bias_alarm[500:] for one in found]), 1e-3, rtol=0.3)
    assert_allclose(np.mean([one.ramp_class[500:] > 0 for one in found]), 1e-3, rtol=0.3)


def test_the_thesis_ramp_rule_alarms_far_more_often_than_meant(hours):
    test = ramp_test(16, as_in_thesis=True)
    figures = [test.sigma_difference, test.threshold, test.pfa_one, test.pfa_all_three, test.pfa_any, test.pfa_rule]
    assert_allclose(
        figures, [0.991921571, 2.58043004, 4.65055461e-3, 2.25019538e-4, 1.20796139e-2, 8.60208607e-3], 1e-5
    )
    assert_allclose(test.threshold / test.sigma_difference, 2.61, atol=0.01)
    found = [rail.monitor_navigation(run, rail.Detectors(ramp_threshold="thesis")) for _, run in hours[:2]]
    assert_allclose(np.mean([one.ramp_class[500:] > 0 for one in found]), 8.6e-3, rtol=0.15)
    assert_allclose(ramp_test(16).pfa_rule, 1e-7, rtol=1e-6)


@pytest.mark.parametrize(
    ("freedom", "expected"),
    [
        (1, [28.3739874, 70.8451515, 21.0423905]),
        (4, [38.2396001, 82.3439335, 22.6858895]),
        (16, [64.2274125, 105.637649, 25.6950444]),
    ],
)
def test_bias_thresholds(freedom, expected):
    test = bias_test(freedom)
    assert_allclose([test.threshold, test.noncentrality, test.p_bias_m], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("fault", "delay", "tolerance"), [({"bias_m": 30}, 0, 0), ({"ramp_m_s": 1}, 16.6, 2), ({"ramp_m_s": 0.1}, 168, 25)]
)
def test_detection_delays(fault, delay, tolerance):
    drive = rail.Drive(duration_s=550, faults=[rail.SatelliteFault(satellite=1, start_s=300, **fault)])
    delays = [rail.run_trial(drive, rng=seed).detections[0].bias_delay_s for seed in range(20)]
    assert_allclose(np.median(delays), delay, atol=tolerance)


def test_protection_levels():
    found = rail.slope_levels(Geometry(*np.transpose(EIGHT_SATELLITES), 2.5))
    assert_allclose([max(found.slopes_m) / 2.5, found.semi_major_m], [0.78178005, 1.70413635], rtol=1e-7)
    assert_allclose(found.levels_m, [12.0859631, 18.4201053, 17.7353759, 24.0695181], rtol=1e-7)
    run = rail.run_filter(rail.simulate_drive(rail.Drive(duration_s=2))[0])
    for case in (3, 4):
        detectors = rail.Detectors(statistic="snapshot", ramp_threshold="thesis", level_case=case)
        assert_allclose(rail.monitor_navigation(run, detectors).level_m, found.levels_m[case - 1], rtol=1e-5)


@pytest.mark.parametrize("statistic", ["innovation", "snapshot"])
@pytest.mark.parametrize("lost", [2, 4, 8])
def test_lost_satellites_raise_no_alarm_and_too_few_give_no_level(lost, statistic):
    outages = [rail.SatelliteFault(satellite=j, start_s=150, duration_s=20, outage=True) for j in range(lost)]
    trial = rail.run_trial(rail.Drive(duration_s=200, faults=outages), detectors=rail.Detectors(statistic=statistic))
    assert not trial.monitoring.alarm.any()
    assert np.isinf(trial.monitoring.level_m).sum() == (100 if lost > 3 else 0)


def test_correlated_range_errors_expose_the_filter():
    trial = rail.run_trial(rail.Drive(duration_s=900, range_error=rail.GaussMarkov(2.5, 60)))
    assert [warning.code for warning in trial.warnings] == ["inconsistent_filter", "unavailable"]


def test_quantisation_loses_nothing_in_the_sum():
    force = np.full((1000, 3), 0.0123)
    plain, stepped = (
        rail.Imu(accelerometer_quantum_m_s2=step).measure(force, force, 0.2, np.random.default_rng(0))[0]
        for step in (0, 0.01)
    )
    assert_allclose(stepped * 100, np.rint(stepped * 100), atol=1e-9)
    assert_allclose(stepped.sum(axis=0), plain.sum(axis=0), atol=0.005)


def test_bad_input():
    with pytest.raises(reliab.InputError, match="from 0 to 7"):
        rail.Drive(faults=[rail.SatelliteFault(satellite=8, start_s=1)])
    data = rail.simulate_drive(rail.Drive(duration_s=2))[0]
    with pytest.raises(reliab.InputError, match="10 rows"):
        rail.run_filter(replace(data, force_m_s2=data.force_m_s2[:5]))
    with pytest.raises(reliab.AnalysisError, match="epoch 0"):
        rail.run_filter(replace(data, satellite_m=data.satellite_m * np.nan))
