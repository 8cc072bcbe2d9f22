"""Reads centre-lines and fixes from GeoJSON, GPX and tables, and fixes from NMEA and RTKLIB files too."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from limitstates.gnss.files.positions import read_positions, receiver_format
from limitstates.gnss.files.source import FilePath
from limitstates.gnss.scoring import skipped_warnings
from limitstates.logged_columns import in_metres
from limitstates.rail.tracks.centre_line import Track, join_pieces
from limitstates.rail.tracks.places import Places, degrees_warning, from_grid, no_place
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
from reliab.quantities import Notice

Columns = Mapping[str, str | int]
Piece = tuple[set[str], str, Places]  # all that it may be called, its name, its points

# A line of x and y that is shorter than this cannot be a track in metres.
_SHORTEST_TRACK_M = 10.0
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
    return "receiver" if receiver_format(path) else "table"


def _left_out(what: str) -> tuple[Notice, ...]:
    return (Notice("left_out", f"The file of fixes also holds {what}, which are left out."),)


def _geometries(node: Any, properties: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    if node is None:
        return
    properties = properties | (node.get("properties") or {}) | ({"id": node["id"]} if "id" in node else {})
    if "coordinates" in node:
        yield node["type"], node["coordinates"], properties
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _geometries(child, properties)


def _positions(geometries: list[tuple[str, Any, dict[str, Any]]], shape: str) -> list[Any]:
    parts = [
        part
        for kind, parts, _ in geometries
        if kind.endswith(shape)
        for part in (parts if "Multi" in kind else [parts])
    ]
    return parts if shape == "Point" else [position for line in parts for position in line or ()]


def _geojson(path: Path, crs: str | None, *, points: bool) -> list[Piece]:
    """The lines; with `points`, the points instead if they hold as many positions."""
    try:
        document = json.loads(decode_prose(read_bytes(path), str(path)))
        stated = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
        crs = crs or (None if re.search(r"^$|CRS84|\b4326$", stated) else stated)
        geometries = list(_geometries(document, {}))
        dots, on_lines = (_positions(geometries, shape) for shape in ("Point", "LineString"))
        warnings: tuple[Notice, ...] = ()
        if points and dots and len(dots) >= len(on_lines):
            geometries = [("LineString", dots, {})]
            warnings = _left_out(f"lines of {len(on_lines):,} positions") if on_lines else ()
        elif points and dots:
            warnings = _left_out(f"{len(dots):,} single points")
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
                xy, doubts = from_grid(xy, crs) if crs else (xy, ())
                pieces.append((set(names), names[0], Places(xy, warnings=(*warnings, *doubts))))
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


def _gpx(path: Path, *, points: bool) -> list[Piece]:
    """The segments of tracks; or else the routes; or else the waypoints. With `points`, the most numerous."""
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.fromstring(_xml_text(path).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(Problem(f"is not XML: {error.msg}.", file=str(path), line=error.lineno)) from None
    pieces: list[Piece] = []
    forms = [("trkseg", "trkpt"), ("rte", "rtept"), ("gpx", "wpt")]
    counts = {tag: sum(1 for _ in root.iter(f"{{*}}{tag}")) for _, tag in forms}
    others = sum(counts.values()) - max(counts.values()) if points else 0
    warnings = _left_out(f"{others:,} points of other kinds") if others else ()
    for holder, tag in sorted(forms, key=lambda form: -counts[form[1]] * points):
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
            pieces += [({name}, name, Places(np.array(xy), warnings=warnings))] if xy else []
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
    warnings: tuple[Notice, ...] = ()
    if crs:
        known = np.isfinite(xy).all(axis=1)
        xy[known], warnings = from_grid(xy[known], crs)
    return Places(xy, on_grid=on_grid and not crs, labels=labels[0] if labels else None, warnings=warnings)


def _in_its_unit(rows: Places) -> Places:
    """A GIS heads its columns X and Y, whether they hold metres or degrees."""
    if not rows.on_grid or not rows.could_be_degrees or len(rows.xy) < 2:
        return rows
    if np.ptp(rows.xy, axis=0).max() < _SHORTEST_TRACK_M:
        return replace(rows, on_grid=False, warnings=(degrees_warning("the track"),))
    if np.median(np.linalg.norm(np.diff(rows.xy, axis=0), axis=1)) < 0.1:
        message = "The x and y of the track are taken as metres, but could be degrees. If they are, state their crs."
        return replace(rows, warnings=(Notice("metres_assumed", message),))
    return rows


def _unused_crs(crs: str | None, form: str) -> tuple[Notice, ...]:
    message = "crs is not used, since the file's format holds longitude and latitude on WGS 84."
    return (Notice("unused_setting", message),) if crs and form in ("gpx", "receiver") else ()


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
    """Read the centre-line of a track.

    Parameters
    ----------
    path : str or path
        The file.
    pieces : sequence, optional
        The route through a network. Name its pieces by id, by name, or by the column ``label`` of a table.
    columns : mapping, optional
        The headings of a table for ``longitude`` and ``latitude``, or for ``x`` and ``y``.
    crs : str, optional
        The grid of x and y, such as ``"EPSG:31370"``. It is not needed if the fixes are on the same grid.
    separator, decimal, sheet : optional
        As for `read_log`.

    Returns
    -------
    Track
    """
    with reading(path):
        if (form := _format(Path(path))) in ("geojson", "gpx"):
            parts = _geojson(Path(path), crs, points=False) if form == "geojson" else _gpx(Path(path), points=False)
        else:
            rows = _table(
                Path(path),
                columns or {},
                crs,
                {"separator": separator, "decimal": decimal, "sheet": sheet},
                missing=False,
            )
            rows, by_label = _in_its_unit(rows), defaultdict(list)
            for row, label in enumerate(["1"] * len(rows.xy) if rows.labels is None else rows.labels):
                by_label[label].append(row)
            parts = [
                ({name}, name, replace(rows, xy=rows.xy[indices], labels=None)) for name, indices in by_label.items()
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
        track = join_pieces([one[2] for one in parts], [one[1] for one in parts], in_order=len(pieces or ()) > 1)
        return replace(track, warnings=(*track.warnings, *_unused_crs(crs, form)))


def read_fixes(
    path: FilePath,
    *,
    columns: Columns | None = None,
    crs: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Places:
    """Read positions, in the order of the file.

    Parameters
    ----------
    path : str or path
        The file.
    columns, crs, separator, decimal, sheet : optional
        As for `read_track`. The column ``label`` puts the fixes into groups.

    Returns
    -------
    Places
    """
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
            said = [notice for notice in log.warnings if notice.code != "no_height"]
            return Places(
                np.column_stack([log.longitude_deg, log.latitude_deg]),
                labels=log.quality.astype(str),
                warnings=(*said, *skipped_warnings(log.skipped), *_unused_crs(crs, form)),
            )
        if not (
            parts := _geojson(Path(path), crs, points=True) if form == "geojson" else _gpx(Path(path), points=True)
        ):
            raise InputError("holds no positions.")
        warnings = dict.fromkeys(notice for _, _, places in parts for notice in places.warnings)
        return Places(np.concatenate([one[2].xy for one in parts]), warnings=(*warnings, *_unused_crs(crs, form)))
