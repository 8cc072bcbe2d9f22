"""Roads from OpenDRIVE files, from tables of stations, and from segments."""

import math
from itertools import pairwise

import numpy as np
import pytest
from lxml import etree
from numpy.testing import assert_allclose

import reliab
from limitstates.vehicle.paths.opendrive_records import OpenDriveFile

ROAD = """<OpenDRIVE><road id="7" name="Ramp" length="150">
<planView>
<geometry s="0" x="0" y="0" hdg="0" length="50"><line/></geometry>
<geometry s="50" x="50" y="0" hdg="0" length="40"><spiral curvStart="0" curvEnd="0.01"/></geometry>
<geometry s="90" x="90" y="2.7" hdg="0.2" length="60"><arc curvature="0.01"/></geometry>
</planView>
<elevationProfile><elevation s="0" a="5" b="0.03" c="0" d="0"/></elevationProfile>
<lateralProfile><superelevation s="50" a="0" b="-0.001" c="0" d="0"/>
<superelevation s="90" a="-0.04" b="0" c="0" d="0"/></lateralProfile>
<lanes><laneSection s="0">
<left><lane id="1" type="driving"><width sOffset="0" a="3" b="0" c="0" d="0"/></lane></left>
<right><lane id="-1" type="driving"><width sOffset="0" a="3" b="0" c="0" d="0"/></lane>
<lane id="-2" type="driving"><width sOffset="0" a="4" b="0" c="0" d="0"/></lane></right>
</laneSection></lanes></road></OpenDRIVE>"""
STATIONS = "station (m),radius (m),superelevation (%),grade (%)\n0,,0,2\n20,,0,2\n50,-80,6,2\n90,-80,6,2\n120,,0,2\n"


def on(path, **keys):
    return reliab.model("vehicle.rollover", **{"vehicle": "tractor_semitrailer", "speed": "15 m/s"} | keys, path=path)


@pytest.fixture
def written(tmp_path):
    def write(text, name):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return {"file": tmp_path / name}

    return write


def shape_at(path, distance):
    return [np.interp(distance, path.distance, values) for values in (path.curvature, path.bank, path.grade)]


@pytest.mark.parametrize("name", ["e6mini", "soderleden", "velodrome"])
def test_the_integrated_curvature_meets_each_next_heading(shared, name):
    file, joints = OpenDriveFile(shared(f"data/opendrive/{name}.xodr")), 0
    for road in etree.parse(file.path).iter("road"):
        records = road.findall("planView/geometry")
        for record, following in pairwise(records):
            along = np.linspace(0, float(record.get("length")), 2001)
            reached = float(record.get("hdg")) + np.trapezoid(file.curvature(record, along), along)
            assert abs(math.remainder(reached - float(following.get("hdg")), math.tau)) < 1e-6
            joints += 1
    assert joints >= 7


@pytest.mark.parametrize(("name", "lane_offset"), [("e6mini", 0.0), ("soderleden", 3.5)])
def test_the_path_passes_through_the_stated_points(shared, name, lane_offset):
    file = shared(f"data/opendrive/{name}.xodr")
    road = etree.parse(file).find("road")
    records = road.findall("planView/geometry")
    s, x, y, heading = (np.array([float(record.get(key)) for record in records]) for key in ("s", "x", "y", "hdg"))
    points, distance = x + 1j * y + 1j * lane_offset * np.exp(1j * heading), s - lane_offset * (heading - heading[0])
    east, north, turned = on({"file": file, "road": road.get("id")}).alignment.centre_line(distance)
    assert np.abs(turned + heading[0] - heading).max() < 1e-5
    assert np.abs((east + 1j * north) * np.exp(1j * heading[0]) - (points - points[0])).max() < 0.02


def test_a_lane_has_its_own_radius_and_direction(written):
    file = written(ROAD, "ramp.xodr")
    outer, oncoming = (on(file | {"road": "Ramp", "lane": lane}).alignment for lane in (-2, 1))
    # The middle of lane -2 is 5 m outside the reference line, and that of lane 1 is 1.5 m inside.
    assert_allclose(shape_at(outer, 140), [1 / 105, -0.04, math.atan(0.03 / 1.05)], rtol=1e-9)
    assert_allclose(shape_at(oncoming, 10), [-1 / 98.5, 0.04, -math.atan(0.03 / 0.985)], rtol=1e-9)
    assert_allclose([outer.distance[-1], oncoming.distance[-1]], [150 + 0.8 * 5, 150 - 0.8 * 1.5], rtol=1e-5)
    assert set(outer.lane_width) == {4}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (ROAD, {"road": 8}, 'no road called "8"'),
        (ROAD, {"lane": 2}, "no lane 2 .* -2, -1, 0, 1"),
        (ROAD, {"end": "200 m"}, "from 0 to 150 m"),
        (ROAD, {"between_rows": "hold"}, "only for a table"),
        (ROAD.replace('a="-0.04"', 'a="-1.047"'), {}, "too steep .* 60 deg"),
        (ROAD.replace('curvature="0.01"', 'curvature="nan"'), {}, r"xodr:5.*expected a number for curvature"),
        (ROAD[:200], {}, "is not XML"),
    ],
    ids=["road", "lane", "station", "key of a table", "steep", "number", "cut"],
)
def test_a_bad_road_is_refused_by_name(written, text, keys, message):
    with pytest.raises(reliab.InputError, match=message):
        on(written(text, "ramp.xodr") | keys)


def test_a_corner_and_a_grade_that_are_left_out_are_reported(written):
    file = written(ROAD.replace('hdg="0.2"', 'hdg="0.3"'), "ramp.xodr")
    rigid = reliab.model("vehicle.rollover", speed="15 m/s", path=file)
    assert {notice.code for notice in rigid.caveats()} == {"road_has_corner", "grade_ignored"}


def test_a_table_of_stations_is_the_road_of_its_segments(written):
    arc = {"arc": 40, "radius": -80, "superelevation": "6 %", "grade": "2 %"}
    segments = on([{"straight": 20, "grade": "2 %"}, {"clothoid": 30}, arc, {"clothoid": 30}])
    table, distance = on(written(STATIONS, "ramp.csv")), np.linspace(0, 120, 25)
    assert_allclose(shape_at(table.alignment, distance), shape_at(segments.alignment, distance), atol=1e-12)
    # A bend to the right is helped by a raised left edge.
    assert_allclose(shape_at(table.alignment, 70), [-1 / 80, math.atan(0.06), math.atan(0.02)])
    assert not table.caveats()


def test_a_list_of_elements_must_say_how_it_is_read(written):
    file = written("chainage,radius,turn\n1+000,,\n1+050,80,right\n1+150,,\n", "ramp.csv")
    assert [notice.code for notice in on(file).caveats()] == ["ambiguous_path"]
    held = on(file | {"between_rows": "hold"})
    assert not held.caveats()
    assert_allclose(held.alignment.heading(np.array([1200.0])), -100 / 80, rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "is_adverse"),
    [
        ({"steer": "3 deg", "cross_slope": "6 %"}, True),
        ({"steer": "-3 deg", "cross_slope": "6 %"}, False),
        ({"steer": "3 deg", "superelevation": "6 %"}, False),
        ({"path": [{"arc": 50, "radius": 80}], "cross_slope": "6 %"}, True),
        ({"path": [{"arc": 50, "radius": -80, "bank": "-2 deg"}]}, True),
        ({"path": [{"arc": 50, "radius": -80, "bank": "2 deg"}]}, False),
    ],
)
def test_a_bank_that_leans_outward_gets_a_warning(truck, keys, is_adverse):
    assert [notice.code for notice in truck(**keys).caveats()] == ["adverse_bank"] * is_adverse
