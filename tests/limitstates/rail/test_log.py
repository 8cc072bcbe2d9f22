import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import reliab
from limitstates.rail import judge_log, read_log
from limitstates.rail.logs.integrity import thesis_arithmetic
from reliab.quantities.sil_bands import sil_band

SEGMENTS = [(4, 3, 12, 0), (4, 15, 12, 0), (3, 25, 12, 0), (2, 25, 12, 1), (2, 5, 25, 0), (2, 25, 12, 0), (3, 3, 12, 0)]
EXAMPLE = np.repeat([row[1:] for row in SEGMENTS], [row[0] for row in SEGMENTS], axis=0).astype(float)
STATES = {"nominal": 7, "SD": 2, "SU": 4, "DD": 2, "DU": 5}


def sketched(sketch, tta=4, **options):
    """One character a second: . nominal, X undetected beyond the limit, ? the same with no level, a space no row."""
    time = np.array([k for k, mark in enumerate(sketch) if mark != " "])
    marks = np.array(list(sketch))[time]
    error, level = np.where(marks == ".", 1, 25), np.where(marks == "?", np.nan, 12)
    return judge_log(time, error, level, alert_limit_m=20, time_to_alert_s=tta, **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def test_states_and_windows_of_the_worked_example():
    result = judge_log(np.arange(20), *EXAMPLE.T, alert_limit_m=20, time_to_alert_s=2)
    assert result.states == STATES
    assert result.windows == {"S1": 1, "S2": 2, "S3": 2, "S4": 0, "S5": 0, "S6": 2}
    assert (result.f_s, result.ir_ext, result.episodes, result.warnings) == (0.45, 0.25, 1, ())
    assert_allclose([result.rate.value, result.rate.high], [180, chi2.ppf(0.975, 4) * 90], rtol=1e-12)
    assert judge_log(np.arange(20), *EXAMPLE.T, alert_limit_m=20, time_to_alert_s=2, hazardous=["DU"]).f_s == 0.25


def test_the_rate_does_not_change_when_a_log_is_repeated():
    once, tenfold = (sketched(("..XXXXX..." * 3 + "  ..") * times) for times in (1, 10))
    assert (once.episodes, tenfold.episodes) == (3, 30)
    assert_allclose(tenfold.rate.value, once.rate.value, rtol=1e-12)
    assert_allclose(tenfold.thesis_arithmetic.pfh_as_tabulated, once.thesis_arithmetic.pfh_as_tabulated / 10)


@pytest.mark.parametrize(
    ("sketch", "episodes", "all_certain"),
    [
        ("..XXXX......", 0, True),
        ("..XX XX.....", 1, False),
        ("..X X.......", 0, True),
        ("..XX     ...", 1, False),
        ("..     XX...", 1, False),
        ("..XXXXX  XXXXX..", 1, True),
        ("..XXXXX          XXXXX..", 2, True),
        ("..XXX          XXX..", 1, False),
        ("...          ...", 0, True),
    ],
)
def test_a_gap_is_not_observed_and_hides_no_episode(sketch, episodes, all_certain):
    result = sketched(sketch)
    assert (result.episodes, "episodes_at_gaps" not in codes(result)) == (episodes, all_certain)
    assert_allclose(result.observed_h * 3600, len(sketch.replace(" ", "")), rtol=1e-12)
    assert (result.rate.low > 0) == (all_certain and episodes > 0)


def test_dropping_rows_never_loses_an_episode_of_which_one_row_is_left():
    rng = np.random.default_rng(0)
    for _ in range(200):
        sketch = "".join(mark if rng.random() < 0.5 else " " for mark in "....XXXXX....")
        assert sketched(f"..{sketch}..", period_s=1).episodes == ("X" in sketch)


def test_unsorted_and_repeated_times_keep_the_worst_row():
    rows = np.vstack([np.c_[np.arange(20), EXAMPLE], np.c_[np.arange(20), np.tile([0.1, 12, 0], (20, 1))]])
    result = judge_log(*np.random.default_rng(0).permutation(rows).T, alert_limit_m=20, time_to_alert_s=2)
    assert (result.states, result.episodes, result.rows) == (STATES, 1, 40)
    assert codes(result) == {"unsorted_times", "repeated_times"}


def test_a_missing_level_is_an_alarm_but_the_bound_holds_either_way():
    unsure, alarm, silent = (sketched("..XX?XX..", missing_level=rule) for rule in (None, "alarm", "no_alarm"))
    assert (unsure.states["DD"], unsure.episodes, alarm.episodes, silent.episodes) == (1, 0, 0, 1)
    assert unsure.rate.high == silent.rate.high > alarm.rate.high
    assert "missing_levels" in codes(unsure)


def test_a_lost_level_within_a_misleading_run_widens_the_bound():
    level = [12, 12, 12, np.nan, 12, 12, 12, np.nan, 12]
    result = judge_log(range(9), [1, 15, 15, 15, 15, 15, 1, 1, 1], level, alert_limit_m=20, time_to_alert_s=4)
    assert (result.episodes, result.rate.high) == (0, sketched("..XXXXX..").rate.high)


def test_the_bound_allows_for_two_episodes_around_a_long_gap():
    assert_allclose(sketched("..XXX          XXX..").rate.high * 10, chi2.ppf(0.975, 6) * 1800, rtol=1e-12)


def test_alarms_that_numpy_wrote(tmp_path):
    np.savetxt(tmp_path / "log.csv", np.c_[np.arange(20), EXAMPLE], header="time error protection_level alarm")
    assert study(tmp_path / "log.csv").to_dict()["analyses"]["log"]["states"] == STATES


def test_a_missing_error_is_a_gap():
    error = [1, 1, 25, 25, np.nan, 25, 25, 1]
    result = judge_log(range(8), error, None, alert_limit_m=20, time_to_alert_s=4)
    assert (result.episodes, result.epochs) == (1, 7)


@pytest.mark.parametrize("jitter", [0, 0.02])
@pytest.mark.parametrize(("length", "episodes"), [(20, 0), (21, 1)])
def test_large_and_jittering_time_stamps_keep_the_window(length, episodes, jitter):
    time = 1.7e9 + 0.2 * np.arange(500) + np.random.default_rng(0).uniform(-jitter, jitter, 500)
    error = np.where(np.isin(np.arange(500), 50 + np.arange(length)), 30, 1)
    result = judge_log(time, error, None, alert_limit_m=20, time_to_alert_s=4)
    assert (result.period_s, result.episodes, result.gaps) == (0.2, episodes, 0)


def study(path, **keys):
    log = {"kind": "rail.log", "file": str(path), "alert_limit": "20 m", "time_to_alert": "2 s", **keys}
    return reliab.run({"reliab": 1, "analyses": {"log": log}, "targets": {"T": {"of": "log", "thr": "4.8e-6 /h"}}})


def test_a_clean_log_cannot_meet_a_target_that_its_length_does_not_support(tmp_path):
    (tmp_path / "log.csv").write_text("time,error,protection_level\n" + "".join(f"{k},1,10\n" for k in range(3600)))
    result = study(tmp_path / "log.csv").to_dict()
    assert_allclose(list(result["analyses"]["log"]["rate"].values()), [0, 0, -math.log(0.05)], rtol=1e-12)
    assert result["targets"]["T"]["verdict"] == "undecided"
    assert "624,111 h" in result["targets"]["T"]["reason"]


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("Zeit", lambda k: f"25.02.2022 09:32:{k:02}"),
        ("Zeit", lambda k: f"2022-02-25T09:32:{k:02}{'.000' * (k % 2)}+01:00"),
        ("Zeit", lambda k: f"23:59:{52 + k}" if k < 8 else f"00:00:{k - 8:02}"),
        ("Zeit (ms)", lambda k: 1_700_000_000_000 + 1000 * k),
        ("Zeit_ms", lambda k: 1000 * k),
        ("ZEIT_MS", lambda k: 1000 * k),
        ("zeitMs", lambda k: 1000 * k),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_logs_as_people_save_them(tmp_path, heading, stamp, step):
    rows = [f"{stamp(k)};{-100 * e:.1f};{pl:.1f};{'ja' if a else 'nein'}" for k, (e, pl, a) in enumerate(EXAMPLE)]
    rows = [row.replace(".0;", ",0;") for row in rows][::step]
    (tmp_path / "log.csv").write_text("\r\n".join(["Fahrt 7", f"{heading};PE [cm];PL;Alarm", *rows]), "utf-16")
    columns = {"time": heading, "error": "PE", "protection_level": "PL", "alarm": "Alarm"}
    found = study(tmp_path / "log.csv", columns=columns).to_dict()["analyses"]["log"]
    assert (found["states"], found["episodes"], found["gaps"], found["period_s"]) == (STATES, 1, 0, 1)


def test_two_axes_make_one_error(tmp_path):
    (tmp_path / "log.csv").write_text("time,e,n\n0,3,-4\n1,,1\n")
    assert_allclose(read_log(tmp_path / "log.csv", error=["e", "n"], protection_level=None).error_m, [5, np.nan])


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ("0,1,10\n1,oops,10", {}, r"log.csv:3:2"),
        ("1700000000000,1,10\n1700000001000,1,10", {}, "too large for seconds"),
        ("0,1,\n1,1,", {}, "no row has a protection level"),
        ("0,,10\n1,,10", {}, "no row has an error"),
        ("0,1,10", {}, "period is unknown"),
        ("0,1,10\n1,1,10", {"hazardous": ["SU"]}, "leaves out DU"),
        ("0,1,10\n1,1,10", {"columns": {"error": "eror"}}, 'Did you mean "error"'),
        ("0,1,10\n1,1,10", {"columns": {"protection_level": "error"}}, "one column twice"),
    ],
)
def test_bad_logs_are_refused(tmp_path, rows, keys, message):
    (tmp_path / "log.csv").write_text(f"time,error,protection_level\n{rows}\n")
    with pytest.raises(reliab.InputError, match=message):
        study(tmp_path / "log.csv", **keys)


def test_the_report_of_a_log(tmp_path, cli):
    rows = np.c_[np.arange(20), EXAMPLE]
    np.savetxt(tmp_path / "l.csv", rows, "%g", ",", header="time,error,protection_level,alarm", comments="")
    keys = "kind: rail.log, file: l.csv, alert_limit: 20 m, time_to_alert: 2 s"
    (tmp_path / "s.yaml").write_text(f"reliab: 1\nanalyses: {{log: {{{keys}}}}}")
    assert cli("run", "s.yaml", "--out", "out").exit_code == 0
    assert "Stanford diagram" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_arithmetic_of_legrand_s_table_4_15():
    drives = zip(
        [1.3e-3, 0.101, 0.0574, 0.155, 0.0354, 0.074], [24162, 49126, 60770, 35583, 37550, 207191], strict=True
    )
    found = [thesis_arithmetic(ir, epochs=epochs, epochs_in_alert_time=20) for ir, epochs in drives]
    assert_allclose([f.pfh_as_tabulated for f in found], [1.94e-4, 7.4e-3, 3.4e-3, 1.57e-2, 3.39e-3, 1.29e-3], 0.02)
    assert_allclose([f.f_s_as_tabulated for f in found], [6.62e-5, 5.1e-3, 2.9e-3, 7.8e-3, 1.8e-3, 3.7e-3], 0.02)
    assert sil_band("rate", found[-1].pfh_as_tabulated) == 0


@pytest.mark.parametrize("turn_s", [86_400, 604_800])
def test_a_clock_that_starts_again_hides_no_episode(tmp_path, turn_s):
    rows = [f"{k % turn_s},{30 if -2 <= k < 2 else 1},10\n" for k in range(-50, 50)]
    (tmp_path / "log.csv").write_text("time,error,protection_level\n" + "".join(rows))
    found = study(tmp_path / "log.csv").analyses["log"]
    assert (found.episodes, found.gaps, found.warnings) == (1, 0, ())


def test_milliseconds_taken_for_seconds_meet_no_target():
    log = (np.arange(0, 100_000, 200), np.ones(500), None)
    assert judge_log(*log, alert_limit_m=20, time_to_alert_s=4).trust == "unreliable"
    assert judge_log(*log, alert_limit_m=20, time_to_alert_s=4, period_s=200).trust == "estimated"
