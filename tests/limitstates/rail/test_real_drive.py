"""A car drive with a moving reference (Suzuki, MatRTKLIB). The errors were recomputed with pymap3d."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss
from tests.limitstates.rail.drives import LIMITS, codes, fusion_keys

COLUMNS = {"time": 1, "week": 2, "latitude": 3, "longitude": 4, "height": 5, "heading": 11}


def by_axis(figures):
    return [figures[axis] for axis in ("along", "across", "up")]


@pytest.fixture(scope="module")
def drive(shared):
    return lambda name: str(shared(f"data/gnss/drive/{name}"))


@pytest.fixture(scope="module")
def study(drive):
    reference = {"file": drive("reference.csv"), "time_scale": "gpst", "columns": COLUMNS}
    analyses = {
        "drive": {"kind": "gnss.log", "file": drive("rover_1Hz_spp.pos.gz"), "reference": reference},
        "rtk": {"kind": "gnss.log", "file": drive("rover_rtk.pos.gz"), "reference": reference, "sigma_multiplier": 6},
        "seen": {"kind": "rail.log", "from": "drive", "axis": "along", **LIMITS},
        "seen_rtk": {"kind": "rail.log", "from": "rtk", "axis": "along", **LIMITS},
        "bound": {"kind": "rail.overbound", "from": "drive", "axis": "along"},
        "across": {"kind": "rail.overbound", "from": "drive", "axis": "across"},
        "bound_rtk": {"kind": "rail.overbound", "from": "rtk", "axis": "along"},
        "hazard": {"kind": "rail.hazard_rate", "from": "bound", **LIMITS},
        "fused": fusion_keys(**{"from": "bound"}),
    }
    return reliab.run({"reliab": 1, "analyses": analyses, "targets": {"THR-1": {"of": "hazard", "thr": "1e-6 /h"}}})


def test_the_errors_of_single_point_and_rtk_fixes(study):
    single, rtk = study.analyses["drive"], study.analyses["rtk"]
    assert (single.fixes, single.period_s, rtk.fixes, rtk.period_s) == (550, 1, 5395, 0.2)
    assert_allclose(single.error_m[0], [-3.0655, -3.6514, -1.7458], atol=2e-3)
    assert_allclose(by_axis(single.rms_m), [7.173, 12.406, 20.171], atol=2e-3)
    assert_allclose(by_axis(single.max_m), [95.125, 80.004, 198.583], atol=2e-3)
    assert_allclose([*by_axis(rtk.rms_m), rtk.apparent_delay_s], [2.654, 13.736, 10.894, -0.003], atol=2e-3)
    assert "time_offset" not in codes(single) + codes(rtk)


def test_a_late_stamp_and_a_wrong_time_scale_are_named_and_left(drive):
    log = gnss.read_positions(drive("rover_rtk.pos.gz"))
    late, confused = (
        gnss.score_log(log, None, reference=gnss.read_reference(drive("reference.csv"), columns=COLUMNS, **keys))
        for keys in ({"time_scale": "gpst", "time_offset_s": -0.1}, {"time_scale": "utc"})
    )
    assert_allclose(late.apparent_delay_s, 0.097, atol=2e-3)
    assert "0.0972 s late" in late.warnings[0].message
    assert "UTC and GPS time" in confused.warnings[0].message
    assert confused.rms_m["along"] > 90


def test_the_interpolation_error_is_that_of_the_omitted_rows(drive):
    full = gnss.read_reference(drive("reference.csv"), columns=COLUMNS, time_scale="gpst")
    thinned = gnss.Reference(full.time_s[::5], full.ecef_m[::5])
    missed = np.linalg.norm(thinned.at(full.time_s).ecef_m - full.ecef_m, axis=1).max()
    assert_allclose(thinned.interpolation_error_m(), [0.336, missed], atol=2e-3)


def test_the_rate_that_the_drive_shows(study):
    single, rtk = study.analyses["seen"], study.analyses["seen_rtk"]
    assert (single.states["DU"], single.rate.low, rtk.episodes) == (12, 0, 10)
    assert_allclose([single.rate.value, single.rate.high], [6.545, 36.47], rtol=1e-3)
    assert_allclose([rtk.rate.value, rtk.rate.low, rtk.rate.high], [33.36, 16.00, 65.67], rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "figures"),
    [("bound", (14.82, 0.176, 72.73, 0.1830, 14.78)), ("across", (22.04, 0.497, 55.22, 0.1271, 26.14))],
)
def test_the_overbounds(study, name, figures):
    bound = study.analyses[name]
    found = bound.independent_epochs, bound.bias_m, bound.sigma_m, bound.supported_probability, bound.spectrum_sigma_m
    assert_allclose(found, figures, rtol=0.01)


def test_the_drive_is_too_short_to_decide(study):
    hazard, rtk = study.analyses["hazard"], study.analyses["bound_rtk"]
    assert_allclose([hazard.rate.value, rtk.independent_epochs], [565, 7.31], rtol=0.01)
    assert (hazard.trust, codes(hazard), rtk.trust) == ("approximate", ["short_log"], "unreliable")
    assert study.targets["THR-1"].verdict == "undecided"


def test_fusion_does_not_rescue_the_drive(study):
    assert_allclose(study.analyses["fused"].rate.value, 1e-4, rtol=1e-3)
    assert study.analyses["fused"].trust == "approximate"
