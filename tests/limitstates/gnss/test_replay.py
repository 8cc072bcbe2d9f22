import json

import numpy as np
import pytest

import reliab
from limitstates import gnss

HOUR = ("rinex/07590920.05o", "rinex/07590920.05n")
KMS3 = ("rinex/KMS300DNK_R_20221591000_01H_30S_MO.crx", "rinex/KMS300DNK_R_20221591000_01H_MN.rnx.gz")


@pytest.mark.parametrize("name", ["esbc_gps_gal_ionofree", "nya1_gps_gal_ionofree", "0759_gps_l1"])
def test_real_days_are_as_accurate_as_with_rtklib(reference, data, name):
    run = next(run for run in reference("gnss-data")["single_point"]["runs"] if run["id"] == name)
    observations, *navigation = map(data, run["files"])
    result = gnss.replay(
        observations, navigation, truth_ecef_m=run["reference_ecef_m"], frequencies="single" if "l1" in name else "auto"
    )
    assert result.solved_epochs == result.epochs == run["solutions"]
    assert result.horizontal_p95_m < 1.2 * run["horizontal_p95_m"]
    assert result.vertical_p95_m < 1.2 * run["vertical_p95_m"]
    assert not result.detections


@pytest.mark.parametrize(
    ("algorithm", "bias_m"), [("mss_classical", 50), ("lsr_exact", 50), ("araim", 50), ("mss_classical", 3e5)]
)
def test_an_injected_fault_is_excluded(reference, data, algorithm, bias_m):
    result = gnss.replay(
        *map(data, KMS3),
        gnss.Monitor(algorithm=algorithm, exclusion=True),
        truth_ecef_m=reference("gnss-data")["stations"]["KMS3"]["ecef_m"],
        faults=[gnss.RangeFault(satellite="G18", bias_m=bias_m, start_s=120, duration_s=300)],
    )
    assert (result.epochs, result.detections, result.alarms, result.excluded) == (19, 10, 0, {"G18": 10})
    assert np.abs(result.error_enu_m).max() < 5


def test_too_few_satellites_is_a_result(data):
    result = gnss.replay(*map(data, HOUR), mask_deg=60)
    assert (result.solved_epochs, result.to_dict()["median_vpl_m"], result.skipped["event records"]) == (0, "inf", 3)
    assert "unsolved_epochs" in [warning.code for warning in result.warnings]


def test_an_unhealthy_satellite_is_counted(data, write):
    lines = data(HOUR[1]).read_text().split("\n")
    for index in [index + 6 for index, line in enumerate(lines) if line.startswith("11 05")]:
        lines[index] = lines[index][:22] + f"{63:19.12E}" + lines[index][41:]
    assert gnss.replay(data(HOUR[0]), write("\n".join(lines))).unhealthy == {"G11": 120}


def test_navigation_data_of_another_day_is_an_error(data):
    with pytest.raises(reliab.InputError, match=r"2010-07-01.*2005-04-02"):
        gnss.replay(data(HOUR[0]), data("rinex/brdc1820.10n"))


def test_a_study_writes_its_report(cli, data, write, reference):
    truth = reference("gnss-data")["stations"]["0759"]["ecef_m"]
    analyses = {
        "hour": {
            "kind": "gnss.replay",
            "observations": str(data(HOUR[0])),
            "navigation": [str(data(HOUR[1]))],
            "truth_ecef": truth,
            "systems": ["GPS"],
            "mask": "10 deg",
        },
        "log": {"kind": "gnss.log", "file": str(data("solutions/ublox_f9p.nmea"))},
    }
    study = write(json.dumps({"reliab": 1, "analyses": analyses}), "study.json")
    assert cli("run", study, "--out", "out").exit_code == 0
    result = json.loads((study.parent / "out/result.json").read_text())["analyses"]
    assert (result["hour"]["stanford"]["horizontal"]["total"], result["log"]["fixes"]) == (120, 29)
    assert "hazardous" in (study.parent / "out/report.html").read_text()
