import gzip
import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reliab
from limitstates import rail

# Along the equator a degree of longitude is a * pi / 180, and one of latitude a (1 - e^2) * pi / 180.
EAST_M, NORTH_M = 111_319.491, 110_574.276
PIECES = {"b": [[0.02, 0], [0.01, 0]], "a": [[0, 0], [0.01, 0]], "c": [[0.02, 0], [0.2, 0]]}
FIXES = rail.Places([[0.005, 1e-4], [0.1, -2e-5], [np.nan, np.nan], [0.2001, 0]])


def write(path, pieces):
    if path.suffix == ".geojson":
        lines = [
            {"properties": {"id": n}, "geometry": {"type": "LineString", "coordinates": c}} for n, c in pieces.items()
        ]
        text = json.dumps({"type": "FeatureCollection", "features": [*lines, {"geometry": None}]})
    elif path.suffix == ".gpx":
        lines = {n: "".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in line) for n, line in pieces.items()}
        text = "".join(f"<trk><name>{name}</name><trkseg>{line}</trkseg></trk>" for name, line in lines.items())
        text = f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{text}</gpx>'
    else:
        text = "Lat,Lon,piece\n" + "".join(f"{y},{x},{name}\n" for name, line in pieces.items() for x, y in line)
    path.write_text(text, encoding="utf-8-sig")
    return path


@pytest.mark.parametrize("suffix", ["geojson", "gpx", "csv"])
def test_pieces_are_ordered_and_fixes_projected(tmp_path, suffix):
    path = write(tmp_path / f"track.{suffix}", PIECES)
    track = rail.read_track(path, pieces=["a", "b", "c"], columns={"label": "piece"})
    found = rail.project(track, FIXES)
    assert_allclose(found.chainage_m, np.array([0.005, 0.1, np.nan, 0.2]) * EAST_M, atol=0.02)
    assert_allclose(found.cross_track_m[:3], np.array([1e-4, -2e-5, np.nan]) * NORTH_M, atol=0.001)
    assert [warning.code for warning in found.warnings] == ["no_fix", "past_the_end"]
    assert rail.read_track(path, columns={"label": "piece"}).pieces == ("c", "b", "a")
    assert len(rail.read_fixes(path).xy) == 6


def test_the_nearest_segment_is_found_on_a_winding_track(tmp_path):
    rng = np.random.default_rng(0)
    line = np.cumsum(rng.normal(0, 1, (200, 2)) * rng.choice([0.5, 100], (200, 1)), axis=0)
    np.savetxt(tmp_path / "t.csv", line, delimiter=",", header="x,y", comments="")
    fixes = line[rng.integers(200, size=300)] + rng.normal(0, 40, (300, 2))
    apart, step = fixes[:, None] - line[:-1], np.diff(line, axis=0)
    share = np.clip((apart * step).sum(axis=2) / (step**2).sum(axis=1), 0, 1)
    found = rail.project(rail.read_track(tmp_path / "t.csv"), rail.Places(fixes, on_grid=True))
    assert_allclose(found.distance_m, np.linalg.norm(apart - share[..., None] * step, axis=2).min(axis=1), atol=1e-9)


def test_far_fixes_suggest_swapped_axes_or_another_datum(tmp_path):
    track = rail.read_track(write(tmp_path / "t.geojson", {"a": [[4.5, 50.9], [4.6, 50.9]]}))
    assert rail.project(track, rail.Places([[4.5, 50.9]])).max_m < 1e-6
    with pytest.raises(reliab.InputError, match="axes swapped they lie on it"):
        rail.project(track, rail.Places([[50.9, 4.55]]))
    with pytest.raises(reliab.InputError, match=r"median of 2\.2 km.*swapped.*datum"):
        rail.project(track, rail.Places([[4.55, 50.92]]))


@pytest.mark.parametrize(
    ("pieces", "route", "message"),
    [
        (PIECES | {"d": [[0.01, 0], [0.02, 0.001]]}, None, "form 2 lines"),
        (PIECES, ["a", "c"], "form 2 lines"),
        (PIECES, ["a", "z"], 'no piece "z"'),
        ({"a": [[156759, 175134], [156770, 175131]]}, None, "national grid"),
        ({"a": [[0, 0], [0, 0]]}, None, "no length"),
        ({"a": [0, 0]}, None, "not GeoJSON"),
        ({}, None, "holds no line"),
    ],
)
def test_bad_tracks(tmp_path, pieces, route, message):
    with pytest.raises(reliab.InputError, match=f"t.geojson.*{message}"):
        rail.read_track(write(tmp_path / "t.geojson", pieces), pieces=route)


def test_fixes_from_a_packed_receiver_file_and_from_a_table_headed_with_percent(tmp_path):
    headings = "% (lat/lon/height=WGS84/geodetic)\n%  GPST  latitude(deg) longitude(deg) height(m) Q ns\n"
    (tmp_path / "f.gz").write_bytes(gzip.compress(f"{headings}2212 0 50 4 100 1 9 2 3 4 -1 0 0 0 0\n".encode()))
    (tmp_path / "f.txt").write_text("% lat lon\n50 4\n50 4\n")
    assert [rail.read_fixes(tmp_path / name).xy[0].tolist() for name in ("f.gz", "f.txt")] == [[4, 50]] * 2


@pytest.mark.parametrize("saved_as", ["iso-8859-2", "utf-8", "utf-16"])
def test_a_gpx_file_in_the_code_page_that_it_declares(tmp_path, saved_as):
    route = '<rte><name>Łódź</name><rtept lat="51" lon="19"/><rtept lat="51" lon="19.1"/></rte>'
    (tmp_path / "t.gpx").write_text(f'<?xml version="1.0" encoding="ISO-8859-2"?><gpx>{route}</gpx>', saved_as)
    assert rail.read_track(tmp_path / "t.gpx").pieces == ("Łódź",)


def codes(result):
    return [warning.code for warning in result.warnings]


def test_degrees_under_x_and_y_are_told_from_metres(tmp_path):
    (tmp_path / "t.csv").write_text("X,Y\n0,0\n0.01,0\n")
    (tmp_path / "f.csv").write_text("X,Y\n0.005,0.0002\n")
    for track in (tmp_path / "t.csv", write(tmp_path / "t.geojson", PIECES)):
        found = rail.project(rail.read_track(track), rail.read_fixes(tmp_path / "f.csv"))
        assert_allclose(found.max_m, 2e-4 * NORTH_M, atol=1e-3)
        assert set(codes(found)) == {"degrees_assumed"}


def test_zipped_fixes_of_any_talker_keep_what_their_reader_skipped(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("f.nmea", "$INGLL,0000.0012,N,00000.3000,E,120000,A,A*54\n$INGGA,1200")
    found = rail.project(rail.read_track(write(tmp_path / "t.gpx", PIECES)), rail.read_fixes(tmp_path / "f.zip"))
    assert (found.fixes, codes(found)) == (1, ["skipped_records"])


@pytest.mark.parametrize("markers", [1, 9])
def test_the_most_numerous_positions_are_the_run_and_the_rest_is_named(tmp_path, markers):
    run, station = (
        {"type": "LineString", "coordinates": [[k, 0] for k in range(5)]},
        {"type": "Point", "coordinates": [0, 0]},
    )
    (tmp_path / "f.json").write_text(json.dumps({"geometries": [run, *[station] * markers]}))
    points = '<wpt lat="0" lon="0"/>' * markers + "<trk><trkseg>" + '<trkpt lat="0" lon="1"/>' * 5 + "</trkseg></trk>"
    (tmp_path / "f.gpx").write_text(f"<gpx>{points}</gpx>")
    for fixes in (rail.read_fixes(tmp_path / name) for name in ("f.json", "f.gpx")):
        assert (len(fixes.xy), codes(fixes)) == (max(markers, 5), ["left_out"])


@pytest.mark.parametrize("other", [[[0, 4e-5], [0.01, 4e-5]], [[0, 0], [0.01, 1e-3]]], ids=["parallel", "branching"])
def test_two_tracks_are_no_route(tmp_path, other):
    path = write(tmp_path / "t.geojson", {"a": PIECES["a"], "b": other})
    with pytest.raises(reliab.InputError, match="pieces a and b are no route"):
        rail.read_track(path)
    assert "track_reverses" in codes(rail.read_track(path, pieces=["a", "b"]))
    assert codes(rail.read_track(write(tmp_path / "unlabelled.csv", {"a": PIECES["a"], "b": other}))) == [
        "track_reverses"
    ]


def test_a_step_to_the_next_track_is_named_and_a_corner_is_not(tmp_path):
    for other, expected in (([[0.01, 4e-5], [0.02, 4e-5]], ["side_step"]), ([[0.01, 0], [0.01, 0.01]], [])):
        assert codes(rail.read_track(write(tmp_path / "t.geojson", {"a": PIECES["a"], "b": other}))) == expected


def test_an_unknown_datum_shift_is_named_unless_both_files_share_it(tmp_path):
    pytest.importorskip("pyproj")
    (path := tmp_path / "t.csv").write_text("x,y\n500000,5000000\n500100,5000000\n")
    unknown = "+proj=utm +zone=31 +ellps=intl"
    track = rail.read_track(path, crs=unknown)
    assert (codes(track), codes(rail.read_track(path, crs="EPSG:32631"))) == (["datum_shift"], [])
    assert "datum_shift" not in codes(rail.project(track, rail.read_fixes(path, crs=unknown)))
