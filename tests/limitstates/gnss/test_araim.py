import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss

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
