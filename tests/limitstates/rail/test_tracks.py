import gzip
import json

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
