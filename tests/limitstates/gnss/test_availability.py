import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss
from limitstates.gnss.coverage.availability import plan_survey, run_survey

MONITORS = {
    name: {"algorithm": name} for name in ("lsr_sigma_max", "mss_proposed", "mss_classical", "glr", "lsr_weighted")
} | {
    "fde_thesis_sigma_max": {"algorithm": "lsr_sigma_max", "exclusion": "thesis"},
    "fde_worst_weighted": {"algorithm": "lsr_weighted", "exclusion": True},
}


@pytest.mark.parametrize(
    ("run", "constellations", "options"),
    [
        ("gps_LPV200_10deg_600s", ["gps24"], {"step_s": 600}),
        ("galileo_APV1_10deg_600s", ["galileo27"], {"step_s": 600}),
        (
            "dual_4_unknowns_LPV200_10deg_1800s",
            ["gps24", "galileo27"],
            {"step_s": 1800, "duration_s": 259_200, "unknowns": 4},
        ),
    ],
)
def test_coarse_grids_match_the_reference(reference, agrees, run, constellations, options):
    expected, operation = reference("raim")["grid_runs"][run], run.split("_")[-3]
    names = ["mss_classical"] if "dual" in run else MONITORS
    monitors = [gnss.Monitor(operation=operation, **MONITORS[name]) for name in names]
    for name, result in zip(
        names, run_survey(plan_survey(constellations, monitors, grid_deg=10, **options)), strict=True
    ):
        agrees(100 * result.availability.value, expected["availability"], name)
    result = gnss.availability(constellations, gnss.Monitor(operation=operation), grid_deg=10, **options)
    agrees(result.geometries, expected["geometries"])
    agrees(result.mean_in_view, expected["mean_visible"])
    measure = "mean" if "dual" in run else "median"
    agrees(
        [getattr(result, f"{measure}_{axis}pl_m") for axis in "hv"], expected[f"{measure}_hpl_vpl_m"], "mss_classical"
    )


def test_the_map_of_maast_and_its_area_weighting(reference, data):
    x, (_, expected) = (reference("araim")["world_map"][key] for key in ("inputs", "expected"))
    almanacs = [gnss.read_almanac(data(f"almanac/{name}")) for name in x["almanacs"]]
    result = gnss.availability(
        almanacs, gnss.Monitor(algorithm="araim"), latitudes_deg=x["lat_deg"], longitudes_deg=x["lon_deg"], step_s=3600
    )
    assert round(result.availability.value * result.geometries) == expected["n_available"]
    assert_allclose(result.area_weighted_availability, expected["availability_cos_lat_weighted"], atol=1e-5)
    assert_allclose(
        [result.median_vpl_m, result.median_hpl_m], [expected["median_vpl"], expected["median_hpl"]], atol=0.01
    )
    assert any("cosine" in text for text in result.assumptions)


@pytest.mark.parametrize("algorithm", ["mss_exact", "lsr_exact", "mss_proposed"])
def test_stopping_a_search_early_changes_no_verdict(algorithm):
    monitor = gnss.Monitor(algorithm=algorithm, operation=gnss.Operation(hal_m=8, val_m=17))
    quick, full = (
        gnss.availability("gps24", monitor, grid_deg=45, step_s=14_400, levels=flag) for flag in (False, True)
    )
    assert 0.1 < full.availability.value < 0.9
    assert np.array_equal(quick.map.availability, full.map.availability)


def test_a_pickled_survey_tallies_any_split_alike():
    survey = plan_survey("gps24", [gnss.Monitor()], grid_deg=30, step_s=3600)
    copy, count = pickle.loads(pickle.dumps(survey)), survey.geometries
    parts = copy.tally(range(101)) + copy.tally(range(101, count))
    assert np.array_equal(parts.available, survey.tally(range(count)).available)


def test_a_constellation_cannot_check_itself():
    with pytest.raises(reliab.InputError, match="twice"):
        gnss.availability(["gps24", "gps24"])


@pytest.mark.parametrize(
    ("name", "constellations", "operation"),
    [("gps_mean_lpv200", ["gps24"], "LPV200"), ("dual_mean_apv1", ["gps24", "galileo27"], "APV1")],
)
def test_mean_critical_biases_match_the_thesis(reference, agrees, name, constellations, operation):
    survey = plan_survey(constellations, [gnss.Monitor(operation=operation)], grid_deg=34, step_s=21_000)
    skies, smallest = survey.skies(range(survey.geometries)), []
    for sight, variance, seen in zip(skies.sight, skies.variance, skies.present, strict=True):
        east, north, up = sight[seen].T
        geometry = gnss.Geometry(*np.degrees([np.arctan2(east, north), np.arcsin(up)]), np.sqrt(variance[seen]))
        smallest.append(gnss.critical_biases(geometry, survey.monitors[0]).min(axis=0).mean())
    agrees(np.mean(smallest), reference("raim")["critical_bias_m"][name])
