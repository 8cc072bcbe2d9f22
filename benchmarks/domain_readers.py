"""How each reader of limitstates grows, from a simulated file of the usual size to one of ten times that.

python benchmarks/domain_readers.py [part of a reader's name]
"""

import gzip
import json
import sys
import tempfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor
from pathlib import Path

import hatanaka
import numpy as np
import openpyxl
from reader_growth import HEADER, growth

import reliab
from limitstates import gnss, rail
from limitstates.gnss.files.rinex_navigation import read_navigation
from limitstates.gnss.files.rinex_observations import read_observations
from limitstates.vehicle.kinds.prediction import read_measurements
from limitstates.vehicle.kinds.road import read_profile
from reliab.keys.table import TableKeys

RNG = np.random.default_rng(0)
START = datetime(2024, 3, 14)


def yuma(satellites):
    return "".join(
        f"**** Week 257 almanac for PRN-{n} ****\nID: {n}\nHealth: 000\nEccentricity: 0.01\n"
        "Time of Applicability(s): 61440\nOrbital Inclination(rad): 0.96\nRate of Right Ascen(r/s): -8E-9\n"
        f"SQRT(A)  (m 1/2): 5153.6\nRight Ascen at Week(rad): {n % 6}\nArgument of Perigee(rad): 0.5\n"
        f"Mean Anom(rad): {n / 100}\nAf0(s): 0\nAf1(s/s): 0\nweek: 257\n\n"
        for n in range(1, satellites + 1)
    )


def sem(satellites):
    records = (
        f"\n{n}\n{n}\n0\n0.01 0.005 -2.5E-9\n5153.6 {n % 6 / 3} 0.2\n{n / 400} 0 0\n0\n11\n"
        for n in range(1, satellites + 1)
    )
    return f"{satellites} SIMULATED.ALM\n257 61440\n" + "".join(records)


def rinex_header(kind, *lines):
    rows = [(f"{3.04:9}{'':11}{kind:20}M", "RINEX VERSION / TYPE"), *lines, ("", "END OF HEADER")]
    return "".join(f"{text:60}{label}\n" for text, label in rows)


def observations(epochs):
    lines = [rinex_header("O", ("G    4 C1C L1C C2W L2W", "SYS / # / OBS TYPES"))]
    for k, ranges in enumerate(RNG.normal(2.2e7, 10, (epochs, 12, 4)).tolist()):
        lines.append(f"> {START + timedelta(seconds=30 * k):%Y %m %d %H %M %S}.0000000  0 12\n")
        lines += [f"G{n:02}" + "".join(f"{value:14.3f}  " for value in row) + "\n" for n, row in enumerate(ranges, 1)]
    return "".join(lines)


def navigation(records):
    rows = [(1e-4, 0, 0), (1, 0, 0, 0), (0, 0.01, 0, 5153.6), (0,) * 4, (1, 0, 0, 0), (0, 1, 2305), (2, 0, 0, 0), (0,)]
    body = "\n    ".join("".join(f"{value:19.12E}" for value in row) for row in rows)
    stamps = (f"G{k % 32 + 1:02} {START + timedelta(hours=k // 32):%Y %m %d %H %M %S}" for k in range(records))
    return rinex_header("N") + "".join(f"{stamp}{body}\n" for stamp in stamps)


def nmea(epochs):
    bodies = (
        f"GNGGA,{START + timedelta(seconds=k):%H%M%S}.00,4830.{k % 10_000:04},N,00415.0000,E,1,08,1.0,100.0,M,47.0,M,,"
        for k in range(epochs)
    )
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\n" for body in bodies)


def pos(epochs):
    rows = (f"2305 {k}.000 {50 + k * 1e-7:.9f} 4.0 100.0 1 9 2 3 4 -1 0 0 0.0 0.0\n" for k in range(epochs))
    return "%  GPST  latitude(deg) longitude(deg) height(m) Q ns\n" + "".join(rows)


def table(headings, step=1.0):
    """The first column rises by `step`; the others lie near 0.1."""

    def text(rows):
        values = np.c_[step * np.arange(1, rows + 1), RNG.normal(0.1, 0.01, (rows, headings.count(",")))]
        return headings + "\n" + "".join(",".join(f"{value:.6f}" for value in row) + "\n" for row in values.tolist())

    return text


def dated_log(rows):
    stamps = (f"{START + timedelta(seconds=k):%d.%m.%Y %H:%M:%S}" for k in range(rows))
    return "time;error;protection_level\n" + "".join(f"{stamp};1,25;12,5\n" for stamp in stamps)


def workbook(rows):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time", "error", "protection_level"])
    for k in range(rows):
        sheet.append([k, 1.25, 12.5])
    with tempfile.TemporaryFile() as stream:
        book.save(stream)
        stream.seek(0)
        return stream.read()


def pieces(points):
    """A line in pieces of 20 points, shuffled."""
    line = [[4 + 1e-4 * k, 50.0] for k in range(points + 1)]
    return [line[start : start + 21] for start in RNG.permutation(np.arange(0, points, 20))]


def geojson(points):
    features = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": one}} for one in pieces(points)]
    return json.dumps({"type": "FeatureCollection", "features": features})


def gpx(points):
    segments = ("".join(f'<trkpt lat="{y}" lon="{x}"/>\n' for x, y in one) for one in pieces(points))
    return "<gpx>" + "".join(f"<trk><trkseg>{segment}</trkseg></trk>" for segment in segments) + "</gpx>"


def track_table(points):
    return "piece,lon,lat\n" + "".join(f"p{n},{x},{y}\n" for n, one in enumerate(pieces(points)) for x, y in one)


def keys(path):
    return TableKeys.model_construct(file=path)


# By name: the usual size, what it counts, what writes the file, and what reads it.
READERS = {
    "YUMA almanac": (32, "satellites", yuma, gnss.read_almanac),
    "SEM almanac": (32, "satellites", sem, gnss.read_almanac),
    "RINEX observations": (2880, "epochs", observations, read_observations),
    "RINEX, Hatanaka in gzip": (
        2880,
        "epochs",
        lambda n: gzip.compress(hatanaka.rnx2crx(observations(n).encode()), 1),
        read_observations,
    ),
    "RINEX navigation": (2000, "records", navigation, read_navigation),
    "NMEA": (3600, "epochs", nmea, gnss.read_positions),
    "RTKLIB .pos": (3600, "epochs", pos, gnss.read_positions),
    "Rail log, CSV": (36_000, "rows", table("time,error,protection_level"), rail.read_log),
    "Rail log, with local dates": (18_000, "rows", dated_log, rail.read_log),
    "Rail log, .xlsx": (3600, "rows", workbook, rail.read_log),
    "Fixes, CSV": (36_000, "rows", table("longitude,latitude", 1e-5), rail.read_fixes),
    "Track, GeoJSON": (10_000, "points", geojson, rail.read_track),
    "Track, GPX": (10_000, "points", gpx, rail.read_track),
    "Track, CSV": (10_000, "points", track_table, lambda path: rail.read_track(path, columns={"label": "piece"})),
    "Road profile": (20_000, "rows", table("distance,elevation", 0.05), lambda path: read_profile(keys(path))),
    "Path": (
        5000,
        "rows",
        table("distance,curvature,bank (deg)"),
        lambda path: reliab.model("vehicle.rollover", speed="15 m/s", path={"file": path}),
    ),
    "Measured drive": (
        12_000,
        "rows",
        table("time,x,y,roll (rad),yaw_rate,steer (rad)", 0.05),
        lambda path: read_measurements(keys(path)),
    ),
    "Articulated signals": (
        6000,
        "rows",
        table("time,tractor,trailer", 0.01),
        lambda path: reliab.model("vehicle.rearward_amplification", limit=2, signals={"file": path}),
    ),
}


def measure(usual, write, read, folder):
    small, large = folder / "small", folder / "large"
    for path, size in ((small, usual), (large, 10 * usual)):
        content = write(size)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return growth(lambda: read(small), lambda: read(large))


def main(only=""):
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for name, (usual, counted, write, read) in READERS.items():
            if only.lower() in name.lower():
                print(f"| {name} | {usual:,} {counted} | {measure(usual, write, read, Path(folder))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
