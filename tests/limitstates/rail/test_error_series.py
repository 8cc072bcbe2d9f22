"""Errors against a simulated reference, whose offsets are known by construction."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pymap3d
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import gnss, rail
from limitstates.gnss.errors import comparison
from limitstates.periods import commonest_step
from tests.limitstates.rail.drives import (
    GPS_START_S,
    LIMITS,
    START_S,
    WEEK,
    codes,
    on_circle,
    position_table,
    write_table,
)

TIME = np.arange(0, 130, 0.1)
PATH, HEADING = on_circle(TIME)
FIX_TIME = np.arange(0.33, 129, 1.0)
FIXES = on_circle(FIX_TIME, 3, -2, 1)[0]
OFFSETS = np.tile([3, -2, 1], (len(FIX_TIME), 1))


def run(**analyses):
    return reliab.run({"reliab": 1, "analyses": analyses}).analyses


@pytest.fixture
def keys(tmp_path):
    columns = {"week": WEEK}
    return {
        "kind": "rail.errors",
        "fixes": {
            "file": position_table(tmp_path / "f.csv", START_S + FIX_TIME, FIXES),
            "time_scale": "gpst",
            "columns": columns,
        },
        "reference": {
            "file": position_table(tmp_path / "r.csv", START_S + TIME, PATH),
            "time_scale": "gpst",
            "columns": columns,
        },
    }


@pytest.mark.parametrize("heading", [HEADING, None])
def test_a_full_circle_through_north_in_several_blocks(heading, monkeypatch):
    monkeypatch.setattr(comparison, "BLOCK_EPOCHS", 50)
    result = rail.position_errors(FIX_TIME, FIXES, gnss.Reference(TIME, PATH, heading_deg=heading))
    assert_allclose(result.error_m, OFFSETS, atol=2e-3)
    assert_allclose(result.interpolation_error_m, 0.5 * 0.1**2 / 8, rtol=1e-3)  # a h^2 / 8, with a = v^2 / R
    assert (result.trust, result.period_s, result.fixes) == ("exact", 1, 129)


def test_the_lever_arm_is_taken_off_and_needs_a_true_heading():
    stated, derived = (
        rail.position_errors(FIX_TIME, FIXES, gnss.Reference(TIME, PATH, heading_deg=heading, lever_arm_m=(3, -2, 1)))
        for heading in (HEADING, None)
    )
    assert stated.max_m["horizontal"] + stated.max_m["up"] < 2e-3
    assert (codes(stated), codes(derived)) == ([], ["derived_heading"])


def test_epochs_outside_the_reference_or_in_its_gaps_are_dropped_and_counted():
    kept = (TIME < 50.05) | (TIME > 59.95)
    time = np.array([-1, -0.0005, 50.0005, 50.05, 55, 60, 131])
    result = rail.position_errors(time, on_circle(time)[0], gnss.Reference(TIME[kept], PATH[kept]))
    assert (result.time_s.tolist(), result.epochs, codes(result)) == ([-0.0005, 50.0005, 60], 7, ["unmatched_epochs"])
    bridged = gnss.Reference(TIME[kept], PATH[kept], max_gap_s=10)
    assert rail.position_errors(time, on_circle(time)[0], bridged).matched_epochs == 5


def test_a_derived_heading_is_held_at_rest():
    driven = np.clip(TIME - 20, 0, 60)
    reference = gnss.Reference(TIME, on_circle(driven)[0])
    assert_allclose(rail.position_errors(TIME, on_circle(driven, 3, -2)[0], reference).error_m[:, 0], 3, atol=0.01)


def test_a_reference_at_rest_has_no_axis_along():
    result = rail.position_errors([1], FIXES[:1], gnss.Reference([0, 1], PATH[[0, 0]]))
    assert list(result.rms_m) == ["east", "north", "up", "horizontal"]
    with pytest.raises(reliab.InputError, match="never moves and has no heading"):
        result.series.log("along")


def test_a_delay_is_measured_while_reversing_too():
    reference = gnss.Reference(TIME, PATH, heading_deg=HEADING + 180)
    result = rail.position_errors(FIX_TIME + 0.2, on_circle(FIX_TIME)[0], reference)
    assert_allclose([result.apparent_delay_s, result.median_m["along"]], [0.2, 2], rtol=1e-3)
    assert codes(result) == ["time_offset"]


@pytest.mark.parametrize("form", ["zoned date", "utc date", "unix", "gps seconds", "week column", "pos"])
def test_every_form_of_time_gives_the_same_errors(form, keys, tmp_path):
    utc = [datetime(1980, 1, 6) + timedelta(seconds=GPS_START_S + t - 18) for t in TIME]
    times, scale = {
        "zoned date": ([f"{t:%Y-%m-%dT%H:%M:%S.%f}Z" for t in utc], None),
        "utc date": ([f"{t:%Y-%m-%d %H:%M:%S.%f}" for t in utc], "utc"),
        "unix": (GPS_START_S + TIME - 18 + 315_964_800, "utc"),
        "gps seconds": (GPS_START_S + TIME, "gpst"),
        "week column": ([f"{START_S + t},{WEEK}" for t in TIME], "gpst"),
        "pos": ([f"{t:%Y/%m/%d %H:%M:%S.%f}" for t in utc], None),
    }[form]
    rows = [f"{t},{a:.11f},{b:.11f},{c:.5f}" for t, a, b, c in zip(times, *pymap3d.ecef2geodetic(*PATH.T), strict=True)]
    heading = "time," + "week," * (form == "week column") + "lat,lon,height"
    if form == "pos":
        heading, rows = "%  UTC  latitude(deg)", [row.replace(",", " ") + " 1 9 1 1 1 0 0 0" for row in rows]
    (path := tmp_path / "other.txt").write_text("\n".join([heading, *rows]) + "\n")
    result = run(it=keys | {"reference": {"file": str(path), "time_scale": scale}})["it"]
    assert_allclose(result.error_m, OFFSETS, atol=2e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"time_scale": None}, "time_scale"),
        ({"columns": {"week": WEEK + 1}}, "fixes run from 2024-02-04 00:16:40 .* reference from 2024-02-11"),
        ({"columns": {}}, "Only one of them has dates"),
        ({"columns": {"week": 99999}}, "no GPS week"),
        ({"columns": {"week": 2, "x": 2}}, "names one column twice"),
        ({"columns": {"week": WEEK, "latitude": "x", "longitude": "y", "height": "z"}}, "no place near the Earth"),
        ({"geoid_height": "40 m"}, "this file is a table"),
    ],
)
def test_a_bad_reference_is_refused(keys, change, words):
    with pytest.raises(reliab.InputError, match=words):
        run(it=keys | {"reference": keys["reference"] | change})


def test_two_time_scales_without_dates_are_refused(keys):
    fixes, reference = keys["fixes"] | {"columns": {}, "time_scale": "utc"}, keys["reference"] | {"columns": {}}
    with pytest.raises(reliab.InputError, match="leap seconds"):
        run(it=keys | {"fixes": fixes, "reference": reference})


def test_one_time_may_repeat_but_not_with_another_position():
    assert len(gnss.Reference([0, 1, 1, 2], PATH[[0, 1, 1, 2]]).time_s) == 3
    with pytest.raises(reliab.InputError, match=r"two positions at 1\.0 s, 1 m apart"):
        gnss.Reference([0, 1, 1, 2], PATH[:4])


def test_bad_links_are_refused_before_the_run(keys):
    linked, file = {"kind": "rail.log", "from": "it", "axis": "along", **LIMITS}, keys["fixes"]["file"]
    analyses = {
        "it": keys,
        "no_truth": {"kind": "gnss.log", "file": file},
        "two_truths": {
            "kind": "gnss.log",
            "file": file,
            "truth_ecef": PATH[0].tolist(),
            "reference": keys["reference"],
        },
        "no_series": linked | {"from": "no_truth"},
        "two_sources": linked | {"file": file},
        "no_axis": linked | {"axis": None},
        "no_overbound": {"kind": "rail.hazard_rate", "from": "it", **LIMITS},
        "distance": {"kind": "rail.overbound", "from": "it", "axis": "horizontal"},
    }
    problems = reliab.Study.load({"reliab": 1, "analyses": analyses}).check()
    assert [problem.path[1] for problem in problems] == list(analyses)[2:]


def test_a_table_of_errors_hands_on_its_period_levels_and_alarms(tmp_path):
    along = np.where(np.arange(300) % 3, np.nan, 1.0)  # by its fixes alone, the period would be 3 s
    along[100:110] = along[200:210] = 30
    columns = {"time": np.arange(300), "along": along, "up": along, "protection_level": 15 + 0 * along}
    file = write_table(tmp_path / "e.csv", columns | {"alarm": np.arange(300) >= 200})
    seen = {"kind": "rail.log", "from": "it", **LIMITS}
    found = run(it={"kind": "rail.errors", "file": file}, along=seen | {"axis": "along"}, up=seen | {"axis": "up"})
    assert (found["along"].period_s, found["along"].episodes, found["along"].states["DD"]) == (1, 1, 10)
    assert found["up"].judged.level_m.min() == 20  # it has no level of its own
    with pytest.raises(reliab.InputError, match="no error across"):
        run(it={"kind": "rail.errors", "file": file}, across=seen | {"axis": "across"})


def test_a_linked_log_that_is_slower_than_the_time_to_alert_is_unreliable(tmp_path):
    file = write_table(tmp_path / "e.csv", {"time": 30 * np.arange(99), "along": np.ones(99)})
    seen = run(
        it={"kind": "rail.errors", "file": file}, seen={"kind": "rail.log", "from": "it", "axis": "along", **LIMITS}
    )["seen"]
    assert (seen.trust, codes(seen)) == ("unreliable", ["coarse_log"])


def test_the_inertial_filter_reaches_a_tree_but_a_short_run_meets_no_target():
    analyses = {
        "filter": {"kind": "rail.gnss_ins", "duration": "200 s", "settling": "30 s", "alert_limit": "40 m"},
        "seen": {"kind": "rail.log", "from": "filter", "axis": "horizontal", **LIMITS, "alert_limit": "40 m"},
        "tree": {"kind": "fault_tree", "top": "wrong", "events": {"wrong": {"from": "seen"}}},
    }
    targets = {name: {"of": name, "thr": "1e-6 /h", "accept_approximate": True} for name in ("seen", "tree")}
    study = reliab.run({"reliab": 1, "analyses": analyses, "targets": targets})
    trial = study.analyses["filter"]
    assert study.analyses["seen"].states == trial.states
    assert_allclose(np.hypot(trial.rms_m["along"], trial.rms_m["across"]), trial.horizontal_rms_m, rtol=1e-9)
    assert [one.verdict for one in study.targets.values()] == ["undecided"] * 2


@pytest.mark.parametrize(
    ("steps", "period"),
    [
        ([1] * 40 + [2] * 30 + [3] * 20 + [5] * 10, 1),
        ([1] * 25 + [2] * 50 + [3] * 15 + [4] * 10, 1),
        ([0.1] * 30 + [1] * 70, 1),
        (1 / 3 + np.random.default_rng(1).normal(0, 0.02, 500), 1 / 3),
    ],
)
def test_the_period_is_the_commonest_step(steps, period):
    assert commonest_step(1.4e9 + np.cumsum(np.random.default_rng(0).permutation(steps))) == period


@pytest.mark.parametrize("heading", [np.radians(HEADING), 90 - HEADING], ids=["radians", "from east"])
def test_a_heading_of_another_convention_is_named(heading):
    result = rail.position_errors(FIX_TIME, FIXES, gnss.Reference(TIME, PATH, heading_deg=heading))
    assert "heading_off_track" in codes(result)


def test_a_script_links_by_handles_and_takes_a_workbook(keys, tmp_path):
    workbook = openpyxl.Workbook()
    for row in [["time", "x", "y", "z"], *np.column_stack([START_S + TIME, PATH])[::5].tolist()]:
        workbook.active.append(row)
    workbook.save(tmp_path / "r.xlsx")
    study = reliab.Study()
    reference = keys["reference"] | {"file": tmp_path / "r.xlsx"}
    drive = study.add("drive", "rail.errors", fixes=keys["fixes"], reference=reference)
    seen = study.add("seen", "rail.log", from_=drive, axis="across", alert_limit="1 m", time_to_alert="4 s")
    assert study.run()[seen].states["DU"] == len(FIX_TIME)
