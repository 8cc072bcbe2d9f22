"""Files as real receivers and converters write them. The real files are changed in one place each."""

import gzip
from datetime import datetime, timedelta
from functools import reduce

import numpy as np
import pymap3d
import pytest
from numpy.testing import assert_allclose

from limitstates import gnss
from limitstates.gnss.files import rtklib_pos, source
from limitstates.gnss.files.rinex_navigation import read_navigation
from limitstates.gnss.receiver import broadcast
from reliab import InputError

HOUR = ("rinex/07590920.05o", "rinex/07590920.05n")
KMS3 = ("rinex/KMS300DNK_R_20221591000_01H_30S_MO.crx", "rinex/KMS300DNK_R_20221591000_01H_MN.rnx.gz")
PLACE = "5054.0000,N,00430.0000,E"


def codes(result):
    return [warning.code for warning in result.warnings]


def nmea(*bodies):
    return "".join(f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\r\n" for body in bodies)


def gga(clock, talker="GN", geoid="47.0"):
    return f"{talker}GGA,{clock},{PLACE},1,10,1.0,53.0,M,{geoid},M,,"


def rmc(clock, day, ending="A"):
    return f"GNRMC,{clock},A,{PLACE},0.0,,{day},,,{ending}"


def utc(log):
    return [f"{datetime(1980, 1, 6) + timedelta(seconds=t - 18):%d %H%M%S}" for t in log.time_s]


def test_an_empty_geoid_separation_is_filled_or_named(write):
    file = write(nmea(gga("120000", geoid="")))
    assert (gnss.read_positions(file, geoid_height_m=47).height_m[0], codes(gnss.read_positions(file))) == (
        100,
        ["no_height"],
    )


@pytest.mark.parametrize("talker", ["IN", "II", "BD", "U1"])
def test_any_talker(write, talker):
    assert gnss.read_positions(write(nmea(gga("120000", talker)))).latitude_deg.tolist() == [50.9]


def test_every_sentence_with_a_position_gives_an_epoch_and_the_fullest_wins(write):
    bodies = [rmc("120000", "030624"), gga("120000"), rmc("120001", "030624"), f"GNGLL,{PLACE},120002,A,A"]
    bodies += [f"GNGNS,120003,{PLACE},NR,10,1.0,53.0,47.0,,", rmc("120004", "030624", "E"), f"GNGLL,{PLACE},120005,V,N"]
    log = gnss.read_positions(write(nmea(*bodies)))
    assert (log.quality.tolist(), log.has_fix.sum(), log.skipped) == ([1, 1, 1, 4, 6, 0], 4, {})
    assert_allclose(log.height_m[:4], [100, np.nan, np.nan, 100])


def test_each_run_has_its_own_date_even_where_the_date_comes_late(write):
    bodies = [rmc("170000", "030624"), gga("170001"), gga("080000"), rmc("080001", "060624"), rmc("080001", "070624")]
    bodies += [rmc("235959", "070624"), gga("000000")]
    found = utc(gnss.read_positions(write(nmea(*bodies))))
    assert found == ["03 170000", "03 170001", "06 080000", "06 080001", "07 080001", "07 235959", "08 000000"]


def test_a_log_without_dates_runs_on_over_a_night(write):
    file = write(nmea(gga("170000"), gga("080000")))
    assert utc(gnss.read_positions(file, date="2024-06-03")) == ["03 170000", "04 080000"]


def test_another_datum_is_named(write):
    pos = "% (lat/lon/height=Tokyo/ellipsoidal)\n%  GPST  latitude(deg)\n2212 0 50 4 100 1 9 2 3 4 -1 0 0\n"
    for text in (nmea("GNDTM,999,,0.08,N,0.07,E,-47.7,W84", gga("120000")), pos):
        assert codes(gnss.read_positions(write(text))) == ["other_datum"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_long_pos_file_is_read_in_parts_as_line_by_line(write, monkeypatch, pack):
    times = [datetime(2016, 12, 31, 23, 58) + timedelta(seconds=1.5 * k) for k in range(200)]  # over a leap second
    rows = [f"{t:%Y/%m/%d %H:%M:%S.%f} 50.{k:03} 4 100 {k % 8} 9 2 3 4 -1 0 0 0 0" for k, t in enumerate(times)]
    text = "\n".join(["%  UTC  latitude(deg)", *rows]) + "\n"
    with monkeypatch.context() as patch:
        patch.setattr(rtklib_pos._Reader, "rows_at_once", lambda *_: None)
        slow = gnss.read_positions(write(text))
    monkeypatch.setattr(source, "_PART_BYTES", 1000)
    fast = gnss.read_positions(write(pack(text.encode())))
    for name in ("time_s", "latitude_deg", "covariance"):
        np.testing.assert_array_equal(vars(fast)[name], vars(slow)[name])
    with pytest.raises(InputError, match="file:152: holds no possible position"):
        gnss.read_positions(write(pack(text.replace(" 50.150", " 95").encode())))


@pytest.fixture(scope="module")
def mixed(data):
    return gzip.decompress(data(KMS3[1]).read_bytes()).decode()


def with_field(text, record, field, value):
    """Field 0 of a record's seventh line is its accuracy, and field 1 its health."""
    lines, start = text.split("\n"), 4 + 19 * field
    for at in [at + 7 for at, line in enumerate(lines) if line.startswith(f"> EPH {record}")]:
        lines[at] = f"{lines[at][:start]}{value:19.12E}{lines[at][start + 19 :]}"
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("record", "field", "value", "left_out"),
    [
        ("E26 INAV", 1, 2, {"dual", "single"}),  # E1
        ("E26 FNAV", 1, 16, {"dual"}),  # E5a
        ("E26 INAV", 1, 128, set()),  # E5b
        ("E26 INAV", 0, -1, {"dual", "single"}),
        ("G26 LNAV", 0, 64, {"dual", "single"}),
    ],
)
def test_the_health_and_accuracy_of_each_signal_in_use_count(data, write, mixed, record, field, value, left_out):
    file = write(with_field(mixed, record, field, value))
    for frequencies in ("dual", "single"):
        result = gnss.replay(data(KMS3[0]), file, frequencies=frequencies)
        assert (record[:3] in result.unhealthy) == (frequencies in left_out)


def test_a_poor_broadcast_accuracy_replaces_the_users_own(data, write, mixed):
    errors = gnss.RangeErrors(model=[(10, 3.0), (90, 1.0)])
    files = (data(KMS3[1]), write(with_field(mixed, "G26 LNAV", 0, 32)))
    usual, poor = (gnss.replay(data(KMS3[0]), file, errors=errors) for file in files)
    assert poor.median_vpl_m > 1.2 * usual.median_vpl_m
    assert set(codes(poor)) - set(codes(usual)) == {"degraded_satellites"}


def test_a_record_and_its_flag_hold_from_their_broadcast(data):
    records = read_navigation(data(HOUR[1])).records
    old, new = np.flatnonzero(records["satellite"] == "G11")[:2]
    records["health"][new], time = 63, gnss.gps_seconds("2005-04-02 00:00:18") + np.array([-1.0, 0.0, 600.0])
    assert broadcast.choose_records(records, "G11", time, "2").tolist() == [old, new, new]
    accuracy = broadcast.broadcast_accuracy_m(records, np.full(3, old), time, "2")
    assert np.isinf(accuracy).tolist() == [False, True, True]


def test_an_index_of_accuracy_becomes_metres(data, write, mixed):
    old = read_navigation(data(HOUR[1]))
    assert (np.unique(old.records["accuracy"]).tolist(), codes(old)) == ([2, 2.8, 4], ["accuracy_index"])
    records = read_navigation(write(with_field(mixed, "E", 0, 107))).records
    assert_allclose(np.unique(records["accuracy"]), [2, 2.8, 3.12])


@pytest.mark.parametrize("types", ["L1    P1    L2", "LA    CA    L2", "LB    CB    L2"])
def test_other_names_of_the_same_numbers_are_smoothed_alike(data, write, types):
    renamed = write(data(HOUR[0]).read_text().replace("L1    C1    L2", types))
    usual, other = (gnss.replay(file, data(HOUR[1])) for file in (data(HOUR[0]), renamed))
    assert_allclose(other.trajectory.ecef_m, usual.trajectory.ecef_m, rtol=0, atol=1e-6)
    assert "not_smoothed" not in codes(other)


def test_smoothing_that_was_not_done_is_not_claimed(data, write):
    no_carriers = write(data(HOUR[0]).read_text().replace("L1    C1    L2", "S1    C1    S2"))
    for result in (gnss.replay(no_carriers, data(HOUR[1])), gnss.replay(*map(data, HOUR), smoothing_s=20)):
        assert "not_smoothed" in codes(result)
        assert ", not smoothed," in result.assumptions[1]


@pytest.mark.parametrize("kind", ["E: Galileo NAV DATA", "N: GNSS NAV DATA    E: Galileo"])
def test_a_galileo_file_of_version_2(data, write, kind):
    record = data(HOUR[1]).read_text().split("END OF HEADER\n")[1].splitlines(keepends=True)[:8]
    rows = [(f"{2.12:9}{'':11}{kind}", "RINEX VERSION / TYPE"), ("    8.1250D+01  1.5625D-01  6.1035D-03", "ION ALPHA")]
    header = "".join(f"{text:60}{label}\n" for text, label in [*rows, ("", "END OF HEADER")])
    navigation = read_navigation(write(header + "".join(record)))
    assert (navigation.records["satellite"].tolist(), navigation.klobuchar) == (["E01"], ())


def test_a_whole_file_may_end_with_a_record_of_one_line(write, mixed):
    record = "> ION R09 LXOC\n    2022 06 08 10 05 00" + f"{1:19.12E}" * 3 + "\n"
    assert read_navigation(write(mixed + record)).skipped["navigation records ION R LXOC"] == 1
    with pytest.raises(InputError, match="truncated"):
        read_navigation(write(mixed + record.replace("R09 LXOC", "C09 D1D2")))


def test_a_replay_against_a_reference_keeps_only_its_span(data, reference):
    truth = np.array(reference("gnss-data")["stations"]["0759"]["ecef_m"])
    fixed = gnss.replay(*map(data, HOUR), truth_ecef_m=truth)
    westwards = gnss.Reference(fixed.time_s[[10, 59]], [truth, truth], heading_deg=270)
    result = gnss.replay(*map(data, HOUR), reference=westwards)
    east, north, up = pymap3d.ecef2enu(*result.trajectory.ecef_m[10:60].T, *pymap3d.ecef2geodetic(*truth))
    assert_allclose(result.error_m, np.column_stack([-east, -north, up]), atol=1e-4)
    assert (result.epochs, result.matched_epochs, result.stanford["vertical"].total) == (120, 50, 50)
    assert_allclose(result.vpl_m, fixed.vpl_m[10:60], rtol=1e-12)
