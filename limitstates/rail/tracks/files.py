"""Reads centre-lines and fixes from GeoJSON, GPX and tables, and fixes from NMEA and RTKLIB files too."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np

from limitstates.gnss.files.positions import read_positions
from limitstates.gnss.files.source import FilePath
from limitstates.logged_columns import in_metres
from limitstates.rail.tracks.centre_line import Track, join_pieces
from limitstates.rail.tracks.places import Places, from_grid, no_place
from reliab import InputError
from reliab.extend import (
    Column,
    DataTable,
    Numbers,
    Problem,
    decode_prose,
    find_encoding,
    quoted,
    read_bytes,
    read_table,
    reading,
    suggest,
)

Columns = Mapping[str, str | int]
Piece = tuple[set[str], str, Places]  # all that it may be called, its name, its points

_HEADINGS = {
    "longitude": ("longitude", "lon", "lng", "long"),
    "latitude": ("latitude", "lat"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}


def _format(path: Path) -> str:
    with open(path, "rb") as stream:
        start = stream.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start[:1] == b"<" or path.suffix.lower() == ".gpx":
        return "gpx"
    if start[:1] == b"{" or path.suffix.lower().endswith("json"):
        return "geojson"
    # A table's heading may start with % too. Of all formats, only a receiver's files are read compressed.
    is_log = re.search(rb"(?m)^%\s*(program|GPST|UTC|JST)\b|\$G[A-Z]{4},|\A(\x1f[\x8b\x9d]|BZh\d1AY)", start)
    return "receiver" if is_log else "table"


def _geometries(node: Any, properties: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    if node is None:
        return
    properties = properties | (node.get("properties") or {}) | ({"id": node["id"]} if "id" in node else {})
    if "coordinates" in node:
        yield node["type"], node["coordinates"], properties
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _geometries(child, properties)


def _geojson(path: Path, crs: str | None, *, points: bool) -> list[Piece]:
    """The lines; with `points`, the points instead if there are any."""
    try:
        document = json.loads(decode_prose(read_bytes(path), str(path)))
        stated = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
        crs = crs or (None if re.search(r"^$|CRS84|\b4326$", stated) else stated)
        geometries = list(_geometries(document, {}))
        if points and (
            dots := [xy if "Multi" in kind else [xy] for kind, xy, _ in geometries if kind.endswith("Point")]
        ):
            geometries = [("LineString", [xy for group in dots for xy in group], {})]
        pieces: list[Piece] = []
        for index, (kind, lines, properties) in enumerate(
            (one for one in geometries if one[0].endswith("LineString")), 1
        ):
            names = [
                str(properties[key]) for key in ("id", "ID", "@id", "name", "ref") if properties.get(key) is not None
            ]
            for line in filter(None, lines if kind == "MultiLineString" else [lines]):
                xy = np.array([position[:2] for position in line], dtype=float)
                names = names or [str(index)]
                pieces.append((set(names), names[0], Places(from_grid(xy, crs) if crs else xy)))
    except json.JSONDecodeError as error:
        raise InputError(Problem(f"is not JSON: {error.msg}.", (), str(path), error.lineno, error.colno)) from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError("is not GeoJSON: expected features whose positions are [longitude, latitude].") from None
    return pieces


def _xml_text(path: Path) -> str:
    """In the code page that it declares. An editor that saves it as Unicode leaves the declaration as it was."""
    data = read_bytes(path)
    if (declared := re.match(rb"<\?xml [^>]*encoding=[\"']([\w-]+)", data)) and find_encoding([data]) == "cp1252":
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    return re.sub(r"<\?xml [^>\n]*\?>", "", decode_prose(data, str(path)), count=1)


def _gpx(path: Path) -> list[Piece]:
    """The segments of tracks; or else the routes; or else the waypoints."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.fromstring(_xml_text(path).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(Problem(f"is not XML: {error.msg}.", file=str(path), line=error.lineno)) from None
    pieces: list[Piece] = []
    for holder, tag in (("trkseg", "trkpt"), ("rte", "rtept"), ("gpx", "wpt")):
        for index, line in enumerate(root.iter(f"{{*}}{holder}"), 1):
            xy = []
            for point in line.iterfind(f"{{*}}{tag}"):
                try:
                    xy.append((float(point.attrib["lon"]), float(point.attrib["lat"])))
                except (KeyError, ValueError):
                    message = "this point needs lat and lon, as decimal degrees."
                    raise InputError(Problem(message, file=str(path), line=point.sourceline)) from None  # type: ignore[arg-type]
            named = line.getparent() if holder == "trkseg" else line
            name = ("" if named is None else named.findtext("{*}name") or "").strip() or str(index)
            pieces += [({name}, name, Places(np.array(xy)))] if xy else []
        if pieces:
            break
    return pieces


def _axes(table: DataTable, columns: Columns, crs: str | None) -> tuple[list[str | int], bool]:
    """The two columns of a position, and whether they are on a grid."""
    pairs = [("longitude", "latitude"), ("x", "y")]
    if crs or "x" in columns or "y" in columns:
        pairs.reverse()
    for pair in pairs:
        headings = [columns.get(axis) or next(filter(table.has, _HEADINGS[axis]), "") for axis in pair]
        if all(headings):
            return headings, pair[0] == "x"
        if columns.keys() & pair:
            break
    raise table.error("has no columns longitude and latitude, nor x and y. Name them under columns.")


def _table(path: Path, columns: Columns, crs: str | None, layout: dict[str, Any], *, missing: bool) -> Places:
    for role in columns:
        if role not in (*_HEADINGS, "label"):
            raise InputError(f"{quoted(role)} is no role of a column. {suggest(role, (*_HEADINGS, 'label'))}")
    table = read_table(path, expect=list(columns.values()), **layout)
    axes, on_grid = _axes(table, columns, crs)
    wanted: list[Column] = [Numbers(name, "m" if on_grid else "deg", missing=missing) for name in axes]
    x, y, *labels = table.read(*wanted, *([Column(columns["label"])] if "label" in columns else []))
    if on_grid:
        x, y = in_metres(table, axes[0], x), in_metres(table, axes[1], y)
    elif len(wrong := np.flatnonzero((np.abs(x) > 360) | (np.abs(y) > 90))):
        raise table.error(no_place(x[wrong[0]], y[wrong[0]], on_grid=False), row=wrong[0])
    xy = np.column_stack([x, y])
    if missing:
        xy[(x == 0) & (y == 0) & (bool(crs) or not on_grid)] = np.nan  # how receivers write "no fix"
    if crs:
        known = np.isfinite(xy).all(axis=1)
        xy[known] = from_grid(xy[known], crs)
    return Places(xy, on_grid=on_grid and not crs, labels=labels[0] if labels else None)


def read_track(
    path: FilePath,
    *,
    pieces: Sequence[str | int] | None = None,
    columns: Columns | None = None,
    crs: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Track:
    """A centre-line. Of a network, `pieces` names the route: by id or name, or by the column ``label`` of a table.

    `columns` maps ``longitude`` and ``latitude``, or ``x`` and ``y``, to a table's headings. `crs` is the grid of x and
    y, such as ``"EPSG:31370"``; it is not needed if the fixes are on the same grid. The rest is as for `read_log`.
    """
    with reading(path):
        if (form := _format(Path(path))) in ("geojson", "gpx"):
            parts = _geojson(Path(path), crs, points=False) if form == "geojson" else _gpx(Path(path))
        else:
            rows = _table(
                Path(path),
                columns or {},
                crs,
                {"separator": separator, "decimal": decimal, "sheet": sheet},
                missing=False,
            )
            by_label = defaultdict(list)
            for row, label in enumerate(["1"] * len(rows.xy) if rows.labels is None else rows.labels):
                by_label[label].append(row)
            parts = [
                ({name}, name, Places(rows.xy[indices], on_grid=rows.on_grid)) for name, indices in by_label.items()
            ]
        if not parts:
            raise InputError("holds no line.")
        if pieces is not None:
            known = defaultdict(list)
            for piece in parts:
                for name in piece[0]:
                    known[name].append(piece)
            for name in map(str, pieces):
                if name not in known:
                    raise InputError(f"has no piece {quoted(name)}. {suggest(name, known)}")
            parts = [one for name in dict.fromkeys(map(str, pieces)) for one in known[name]]
        return join_pieces([one[2] for one in parts], [one[1] for one in parts], in_order=len(pieces or ()) > 1)


def read_fixes(
    path: FilePath,
    *,
    columns: Columns | None = None,
    crs: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Places:
    """Positions in the order of the file. The keywords are those of `read_track`; ``label`` groups the fixes."""
    with reading(path):
        if (form := _format(Path(path))) == "table":
            return _table(
                Path(path),
                columns or {},
                crs,
                {"separator": separator, "decimal": decimal, "sheet": sheet},
                missing=True,
            )
        if form == "receiver":
            log = read_positions(path, geoid_height_m=0.0)  # heights play no part
            return Places(np.column_stack([log.longitude_deg, log.latitude_deg]), labels=log.quality.astype(str))
        if not (parts := _geojson(Path(path), crs, points=True) if form == "geojson" else _gpx(Path(path))):
            raise InputError("holds no positions.")
        return Places(np.concatenate([places.xy for _, _, places in parts]))
