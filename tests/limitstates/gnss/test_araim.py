import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss, rail

CASES = [
    "wgc_add_v3.1",
    "wgc_milestone3",
    "dual_midlatitude",
    "dual_south_ed259a",
    "gps_only_horizontal",
    "mask15_horizontal",
    "one_galileo_satellite",
    "two_galileo_satellites",
    "dual_faults",
    "gps_only_unavailable",
]


def find(reference, name):
    case = next(case for case in reference("araim")["cases"] if case["id"] == name)
    x = case["inputs"]
    east, north, up = -np.array(x["g_enu"]).T
    geometry = gnss.Geometry(
        np.degrees(np.arctan2(east, north)),
        np.degrees(np.arctan2(up, np.hypot(east, north))),
        np.sqrt(x["c_int"]),
        sigma_accuracy_m=np.sqrt(x["c_acc"]),
        system=[("GPS", "GAL")[k] for k in x["constellation"]],
    )
    names = ("phmi_vertical", "phmi_horizontal", "pfa_vertical", "pfa_horizontal", "p_unmonitored", "p_emt")
    monitor = gnss.Monitor(
        algorithm="araim",
        nominal_bias_m=x["b_nom"],
        p_sat=x["p_sat"],
        p_const=dict(zip(("GPS", "GAL"), x["p_const"], strict=False)),
        budget=gnss.AraimBudget(**dict(zip(names, x["constants"].values(), strict=True))),
    )
    return geometry, monitor, next(entry for entry in case["expected"] if entry["status"] == "recomputed")


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(reference, name):
    """They include a prior on the EMT limit, a lone satellite, and a constellation that cannot be monitored."""
    geometry, monitor, expected = find(reference, name)
    result = gnss.protection_levels(geometry, monitor)
    hpl, vpl, emt = (expected[key] or np.inf for key in ("hpl", "vpl", "emt"))
    assert_allclose([result.hpl_m, result.vpl_m], [hpl, vpl], atol=0.01)
    assert_allclose([result.emt_m, result.sigma_accuracy_m], [emt, expected["sigma_v_acc"]], atol=0.001)
    assert_allclose(result.p_unmonitored, expected["p_not_monitored"], rtol=1e-3)
    assert result.fault_mode_count == expected["n_modes"]
    assert ("p_const" in (result.reason or "")) == (vpl == np.inf)


def test_the_published_example_as_a_study_in_any_order(reference):
    g = find(reference, "wgc_add_v3.1")[0]
    satellites = [
        {
            "azimuth": f"{g.azimuth_deg[i]} deg",
            "elevation": f"{g.elevation_deg[i]} deg",
            "sigma": float(g.sigma_m[i]),
            "sigma_accuracy": float(g.sigma_accuracy_m[i]),
            "system": g.system[i],
        }
        for i in np.random.default_rng(0).permutation(10)
    ]
    keys = {"algorithm": "araim", "nominal_bias": 0.5, "p_sat": 1e-5, "p_const": {"GPS": 1e-4, "GAL": 1e-4}}
    study = {"reliab": 1, "analyses": {"a": {"kind": "gnss.protection_levels", "satellites": satellites, **keys}}}
    result = reliab.run(study).to_dict()["analyses"]["a"]
    assert_allclose([result[key] for key in ("vpl_m", "hpl_m", "emt_m")], [18.3, 13.45, 7.2998], atol=0.05)


def test_an_explicit_list_gives_the_example_of_2012(reference):
    geometry, monitor, _ = find(reference, "wgc_milestone3")
    modes = [(members, 1e-4**n) for n in (1, 2) for members in itertools.combinations(range(10), n)]
    modes += [(range(5), 1e-4), (range(5, 10), 1e-4)]
    result = gnss.protection_levels(geometry, monitor, fault_modes=modes, p_unmonitored=1.0167e-8)
    assert_allclose([result.vpl_m, result.hpl_m], [19.6869, 14.9257], atol=0.01)


def test_a_whole_constellation_can_be_excluded(reference):
    geometry = find(reference, "dual_south_ed259a")[0]
    monitor = gnss.Monitor(algorithm="araim", exclusion=True, p_const={"GPS": 1e-8, "GAL": 1e-4})
    errors = np.r_[np.zeros(8), np.random.default_rng(0).normal(0, 100, 8)]
    assert gnss.detect(geometry, errors, monitor).excluded == tuple(range(8, 16))


@pytest.mark.parametrize(
    ("time_s", "count", "levels"), [(0, 1, (18.2926, 13.4063, 7.2998)), (150, 25, (21.115, 14.894, 8.125))]
)
def test_levels_over_an_exposure(reference, time_s, count, levels):
    """The second case is from MAAST, given these modes and priors."""
    geometry, monitor, _ = find(reference, "wgc_add_v3.1")
    exposure = gnss.Exposure(time_s=time_s, samples=count, false_alert_samples=count)
    result = gnss.protection_levels(geometry, replace(monitor, exposure=exposure))
    assert_allclose([result.vpl_m, result.hpl_m, result.emt_m], levels, atol=0.01)
    assert (result.exposure_s, result.samples, result.rate is None) == (time_s, count, not time_s)


def test_an_operation_per_hour_is_judged_per_hour(reference):
    """The HPL over the hour is from MAAST."""
    geometry, monitor, _ = find(reference, "wgc_add_v3.1")
    snapshot = replace(monitor, operation="NPA", budget=None, p_const={"GPS": 1e-8, "GAL": 1e-4})
    hourly = replace(snapshot, exposure=gnss.Exposure(samples=450, false_alert_samples=450))
    weak = replace(hourly, p_const={"GPS": 1e-4, "GAL": 1e-4})
    results = [gnss.protection_levels(geometry, one) for one in (snapshot, hourly, weak)]
    assert_allclose([result.hpl_m for result in results[:2]], [11.607, 14.888], atol=0.01)
    assert [[warning.code for warning in result.warnings] for result in results] == [
        ["per_sample_budget"],
        [],
        ["more_fault_modes"],
    ]
    assert (results[1].fault_mode_count, results[2].fault_mode_count, round(results[2].hpl_m)) == (12, 67, 62)
    assert_allclose([results[1].p_unmonitored, results[1].rate.high], [5.80e-8, 1e-7], rtol=2e-3)
    assert (results[1].trust, results[1].rate.low) == ("bounded", 0)
    assert "Only 3,600 hold under any correlation" in results[1].assumptions[-2]
    assert gnss.protection_levels(geometry, replace(hourly, operation=gnss.Operation(hal_m=5))).rate is None


def test_the_default_counts_hold_under_any_correlation():
    """A unit Gauss-Markov statistic at 6.1 sigmas, for an hour at 1 Hz, by the exact method."""
    hazards = [
        rail.hazard_rate(sigma_m=1, correlation_time_s=tau, period_s=1, alert_limit_m=6.1) for tau in (10, 100, 1000)
    ]
    assert_allclose([one.probability.value / one.naive.per_fix for one in hazards], [2952, 819, 116], rtol=0.01)
    assert gnss.Monitor(algorithm="araim", operation="NPA", exposure=gnss.Exposure()).sample_counts == (328, 3600)


def test_a_long_fault_hardly_grows_over_the_exposure(reference):
    geometry, monitor, _ = find(reference, "wgc_add_v3.1")
    durations = {"satellite_fault_duration_s": 1e12, "constellation_fault_duration_s": {"GPS": 1e12, "GAL": 1e12}}
    lasting, plain = (
        gnss.protection_levels(geometry, replace(monitor, exposure=e)) for e in (gnss.Exposure(**durations), None)
    )
    assert_allclose(lasting.p_unmonitored, plain.p_unmonitored, rtol=1e-6)


@pytest.mark.parametrize(
    ("algorithm", "exposure"),
    [("araim", {"samples": 0.5}), ("araim", {"constellation_fault_duration": {"GAL": "0 s"}}), ("mss_exact", {})],
)
def test_a_bad_exposure(algorithm, exposure):
    keys = {"kind": "gnss.protection_levels", "satellites": [], "algorithm": algorithm, "exposure": exposure}
    [problem] = reliab.Study.load({"reliab": 1, "analyses": {"it": keys}}).check()
    assert problem.path[2] == "exposure"
