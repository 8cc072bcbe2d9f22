import bz2
import gzip
import sys
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

from limitstates import gnss
from limitstates.gnss.constellations import Fleet
from limitstates.gnss.files.nmea import read_nmea
from limitstates.gnss.files.rinex_navigation import read_navigation
from limitstates.gnss.files.rinex_observations import read_observations
from limitstates.gnss.files.rtklib_pos import read_pos
from limitstates.gnss.receiver import broadcast
from limitstates.gnss.receiver.ranges import choose_bands, code_priority
from reliab import InputError

WEEK = 604_800


def yuma(satellite=1, health="000", toa=589824, week=300):
    values = {
        "ID": satellite,
        "Health": health,
        "Eccentricity": 0,
        "Time of Applicability(s)": toa,
        "Orbital Inclination(rad)": 1.5707963268,
        "Rate of Right Ascen(r/s)": 0,
        "SQRT(A)  (m 1/2)": 5153.6,
        "Right Ascen at Week(rad)": satellite / 10,
        "Argument of Perigee(rad)": 0,
        "Mean Anom(rad)": "0.0E-002",
        "Af0(s)": 0,
        "Af1(s/s)": 0,
        "week": week,
    }
    return f"**** Week {week} almanac for SVID-{satellite} ****\n" + "".join(f"{k}: {v}\n" for k, v in values.items())


def header(version, kind, *lines):
    rows = [(f"{version:>9}{'':11}{kind:20}M", "RINEX VERSION / TYPE"), *lines, ("", "END OF HEADER")]
    return "".join(f"{text:60}{label}\n" for text, label in rows)


def ephemeris(name, hour=0, source=1, delays=(1e-9, 2e-9), sixth_ends=""):
    rows = [
        (1e-4, 0, 0),
        (1, 0, 0, 0),
        (0, 0.01, 0, 5153.6),
        (259200 + 3600 * hour, 0, 0, 0),
        (1, 0, 0, 0),
        (0, source, 2212),
        (3.12, 0, *delays),
        (0,),
    ]
    lines = ["".join(f"{value:19.12E}".replace("E", "D") for value in row) for row in rows]
    lines[5] += sixth_ends
    return f"{name} 2022 06 01 {hour:02} 00 00" + "\n    ".join(lines) + "\n"


def epoch(minute, second):
    return f"> 2022 06 01 00 {minute:02}{second:11.7f}  0  1\nG01{2e7:14.3f}  {2.1e7:14.3f}\n"


OBSERVATIONS = header("3.04", "O", ("G    2 C1W C1C", "SYS / # / OBS TYPES"))


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\n"


def pos(scale, time, form="latitude(deg) longitude(deg) height(m)", place="50 4 100"):
    return f"%  {scale}  {form} Q ns\n{time} {place} 1 9 2 3 4 -1 0 0 0.0 0.0\n"


def test_almanacs_match_the_reference(reference, data):
    for entry in reference("gnss-data")["almanacs"]["files"]:
        almanac, at = gnss.read_almanac(data(entry["file"])), entry["position"]
        assert (len(almanac.ids), almanac.unhealthy) == (
            entry["satellites"] - len(entry["unhealthy"]),
            tuple(map(int, entry["unhealthy"])),
        )
        found = almanac.positions(almanac.week * WEEK + at["seconds_of_week"])[almanac.ids.index(at["id"])]
        assert_allclose(found, at["ecef_m"], atol=1)
    sem, same = (gnss.read_almanac(data(f"almanac/gps_week862.{end}")) for end in ("al3", "alm"))
    assert_allclose(sem.positions(sem.epoch_s + 3600), same.positions(sem.epoch_s + 3600), atol=0.05)


def test_week_rollover_and_boundary(write):
    almanac = gnss.read_almanac(write(yuma()), date="2025-01-07")
    assert almanac.week == 2348
    height = 5153.6**2 * np.sin(15_976 * np.sqrt(3.986005e14) / 5153.6**3)
    assert_allclose(almanac.positions(2349 * WEEK + 1000)[0, 2], height, rtol=1e-9)
    assert [warning.code for warning in Fleet.of(almanac, start="2025-06-01").warnings()] == ["distant_almanac"]


def test_an_unhealthy_satellite_is_named(write):
    almanac = gnss.read_almanac(write("".join(yuma(n, "063" if n == 7 else "000") for n in range(1, 25))))
    assert len(almanac.ids) == 23
    assert Fleet.of(almanac).warnings()[0].message.endswith("unhealthy: 7.")


@pytest.mark.parametrize("sixth_ends", ["", " " * 19, f"{0:19.12E}"])
def test_a_blank_spare_field_moves_nothing(write, sixth_ends):
    (record,) = read_navigation(write(header("3.04", "N") + ephemeris("E11", sixth_ends=sixth_ends))).records
    assert (record["accuracy"], record["health"]) == (3.12, 0)


def test_two_records_of_one_time_keep_their_own_delays(write):
    text = header("3.04", "N") + ephemeris("E11", source=517) + ephemeris("E11", source=258, delays=(5e-9, 0))
    records = read_navigation(write(text)).records
    chosen = records[broadcast.choose_records(records, "E11", records["toc"][:1], "5")]
    assert (len(records), chosen["source"][0], broadcast.group_delay_s(chosen, None)[0]) == (2, 258, 5e-9)


def test_no_phantom_ephemeris(write):
    records = read_navigation(
        write(header("3.04", "N") + ephemeris("G01") + ephemeris("G02") + ephemeris("G01", 2))
    ).records
    assert (records["toc"] - gnss.gps_seconds("2022-06-01")).tolist() == [0, 0, 7200]


def test_version_4_counts_other_records(write):
    other = f"> ION E01 IFNV\n    2022 06 01 00 00 00{0:19.12E}\n    {0:19.12E}\n"
    navigation = read_navigation(write(header("4.00", "N") + other + "> EPH G01 LNAV\n" + ephemeris("G01")))
    assert (len(navigation.records), sum(navigation.skipped.values())) == (1, 1)


def test_broadcast_orbits_match_rtklib(reference, data):
    for group in reference("gnss-data")["satellite_positions"]["sets"]:
        records = read_navigation(data(group["nav"])).records
        for entry in group["values"]:
            time = np.array([gnss.gps_seconds(entry["gpst"])])
            # RTKLIB takes the nearest record, even if it was not yet broadcast.
            own = records[(records["satellite"] == entry["sv"]) & np.isin(records["source"], (1, 258, 513))]
            chosen = own[[np.abs(own["toe"] - time).argmin()]]
            position, clock = broadcast.orbit_and_clock(chosen, time)
            assert_allclose(position[0], entry["broadcast_ecef_m"], atol=0.01, rtol=0)
            assert_allclose(clock[0], entry["clock_with_relativity_s"], atol=1e-11, rtol=0)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_an_event_is_no_epoch_and_codes_have_a_priority(write, pack):
    event = f">{'':30}4  2\n" + f"{'':60}COMMENT\n" * 2
    found = read_observations(write(pack((OBSERVATIONS + epoch(0, 30) + event + epoch(1, 0)).encode())))
    assert (found.time_s - gnss.gps_seconds("2022-06-01")).tolist() == [30, 60]
    for codes, expected in ((None, 2.1e7), ({"GPS": ["C1W", "C1C"]}, 2e7)):
        assert choose_bands(found, np.array([True]), code_priority(codes)["GPS"])[0].code[0, 0] == expected


def test_version_2_wraps_satellites_and_values(write):
    names = "".join(f"G{n:2}" for n in range(1, 14))
    text = header("2", "O", ("     6    L1    L2    S1    S2    P2    C1", "# / TYPES OF OBSERV"))
    text += f" 99  6  1  0  0  0.0000000  0 13{names[:36]}\n{'':32}{names[36:]}\n"
    found = read_observations(write(text + "".join(f"\n{n:14.3f}\n" for n in range(13))))
    assert_allclose(found.values["C1C"][0], [np.nan, *range(1, 13)])
    assert found.time_s[0] == gnss.gps_seconds("1999-06-01")


SAMPLES = [
    (gnss.read_almanac, yuma(1) + yuma(2)),
    (read_navigation, header("3.04", "N") + ephemeris("G01")),
    (read_observations, OBSERVATIONS + epoch(0, 0)),
    (read_pos, pos("GPST", "2212 0")),
    (read_nmea, sentence("GNGGA,235959.00,4830.0000,S,00415.0000,W,1,08,1.0,100.0,M,47.0,M,,")),
]


@pytest.mark.parametrize(("read", "text"), SAMPLES, ids=[read.__name__ for read, _ in SAMPLES])
def test_a_cut_or_damaged_file_gives_a_result_or_names_a_line(write, read, text):
    rng, lines = np.random.default_rng(0), []
    for at in rng.integers(len(text), size=80):
        for damaged in (text[:at], text[:at] + rng.choice(list("x9 \n-E²")) + text[at + 1 :]):
            try:
                read(write(damaged))
            except InputError as error:
                lines.append(error.problems[0].line)
    assert lines
    assert all(lines)


def test_truncation_names_its_line(write):
    text = OBSERVATIONS + epoch(0, 0)
    for content, line in ((text[:-5], 5), (text[: text.rindex("G01")], 4), (gzip.compress(text.encode())[:-8], 6)):
        with pytest.raises(InputError, match=f"file:{line}: .*truncated"):
            read_observations(write(content))


def test_hatanaka_inside_dot_z(write, monkeypatch):
    import hatanaka
    import ncompress

    packed = write(ncompress.compress(hatanaka.rnx2crx((OBSERVATIONS + epoch(0, 0)).encode())))
    assert read_observations(packed).values["C1C"][0, 0] == 2.1e7
    with monkeypatch.context() as patch:
        patch.setenv("RELIAB_MAX_DECOMPRESSED_BYTES", "100")
        with pytest.raises(InputError, match="after decompression"):
            read_observations(packed)
    monkeypatch.setitem(sys.modules, "hatanaka", None)
    with pytest.raises(InputError, match=r"reliab\[gnss\]"):
        read_observations(packed)


def test_time_scales_and_forms_of_pos(write):
    utc = read_pos(write(pos("UTC", "2022/06/01 12:00:00.000")))
    gpst = read_pos(write(pos("GPST", "2212 302418.000", "latitude(d'\")", "-0 30 0 4 0 36 100")))
    assert utc.gps_time_s[0] == gpst.gps_time_s[0]
    assert_allclose([gpst.latitude_deg[0], gpst.longitude_deg[0]], [-0.5, 4.01])
    assert utc.covariance[0].tolist() == [[9, -1, 0], [-1, 4, 0], [0, 0, 16]]
    ecef = read_pos(write(pos("GPST", "2212 0", "x-ecef(m)", "6378137 0 0")))
    assert_allclose(np.diag(ecef.covariance[0]), [9, 16, 4])


def test_nmea_empty_fix_hemisphere_height_and_midnight(write):
    fix = "GNGGA,{},4830.0000,S,00415.0000,W,1,08,1.0,100.0,M,47.0,M,,"
    text = (
        "$GPGGA,120000.00,,,,,0,00,99.99,,,,,,*65\n"
        + sentence(fix.format("235959.00"))
        + sentence(fix.format("000000.00"))
    )
    log = read_nmea(write(b"\xb5b\0\1" + text.encode() + b"$GNGGA,0000"))
    assert (log.has_fix.tolist(), log.time_s[2] - log.time_s[1], sum(log.skipped.values())) == (
        [False, True, True],
        1,
        1,
    )
    assert_allclose([log.latitude_deg, log.longitude_deg, log.height_m], [[np.nan, x, x] for x in (-48.5, -4.25, 147)])
    with pytest.raises(InputError, match="no date"):
        _ = log.gps_time_s


def test_real_logs_and_sigmas_that_are_no_bounds(data):
    assert np.bincount(read_pos(data("solutions/car_f9p_ppk.pos")).quality).tolist() == [0, 4449, 72]
    assert not read_nmea(data("solutions/ublox_no_fix.nmea")).has_fix.any()
    log = read_nmea(data("solutions/ublox_f9p.nmea"))
    assert (len(log.time_s), log.gps_time_s[0]) == (29, gnss.gps_seconds("2019-04-12T00:39:56Z"))
    assert_allclose(
        [log.latitude_deg[0], log.height_m[0], *np.diag(log.covariance[0]) ** 0.5], [-45.877567167, 16, 3.5, 2.3, 4]
    )
    assert gnss.score_log(log, log.ecef_m[0]).stanford is None
    assert gnss.score_log(log, log.ecef_m[0], sigma_multiplier=5).stanford["vertical"].nominal == 29


def test_a_missing_level_is_unavailable():
    found = gnss.stanford([1, 2, -12], [10, None, 10], 20)
    assert (found.nominal, found.unavailable, found.misleading, found.total) == (1, 1, 1, 3)
    found = gnss.stanford([25, 40], [10, 30], 20)
    assert (found.hazardous, found.unavailable_misleading) == (1, 1)


def test_the_end_of_a_hatanaka_file(write):
    import hatanaka

    packed = hatanaka.rnx2crx((OBSERVATIONS + epoch(0, 0)).encode())
    assert read_observations(write(packed + b"\r\n \n")).values["C1C"][0, 0] == 2.1e7
    with pytest.raises(InputError, match="may be truncated"):
        read_observations(write(packed[:-2]))


@pytest.mark.parametrize(("read", "text"), SAMPLES, ids=[read.__name__ for read, _ in SAMPLES])
def test_too_many_lines_are_refused(write, monkeypatch, read, text):
    monkeypatch.setenv("RELIAB_MAX_TEXT_LINES", "100")
    with pytest.raises(InputError, match="RELIAB_MAX_TEXT_LINES"):
        read(write(gzip.compress(text.encode() + b"a\n" * 100)))


def test_absurd_sizes_are_refused_before_they_are_parsed(write):
    for text, message in (("1 " * 60_000, "120,000 characters"), (("1 " * 40_000 + "\n") * 80, "too large")):
        with pytest.raises(InputError, match=message):
            gnss.read_almanac(write(text))
