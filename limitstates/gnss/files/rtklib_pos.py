"""RTKLIB's solution files."""

import math
import re

import numpy as np

from limitstates.gnss.files.position_log import PositionLog
from limitstates.gnss.files.source import FilePath, Source
from limitstates.gnss.gps_time import WEEK_S, calendar, from_fields, gps_seconds
from limitstates.gnss.orbits import local_axes, to_ecef, to_geodetic
from reliab.extend import Floats

# What the line of headings holds in each form, and how many numbers a position then has.
_FORMS = {"latitude(deg)": 3, "latitude(d'": 7, "x-ecef": 3, "e-baseline": 3}
_AHEAD_OF_UTC_S = {"GPST": 0, "UTC": 0, "JST": 9 * 3600}


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;]+", line)


def _degrees(degrees: float, minutes: float, seconds: float) -> float:
    return math.copysign(abs(degrees) + minutes / 60 + seconds / 3600, degrees)


def _time(source: Source, index: int, words: list[str], scale: str) -> float:
    try:
        if "/" in words[0]:
            seconds = from_fields([*words[0].split("/"), *words[1].split(":")])
        else:
            seconds = int(words[0]) * WEEK_S + float(words[1])
        when = calendar(seconds - _AHEAD_OF_UTC_S[scale])
    except (ValueError, OverflowError):
        raise source.error(index, "expected a date and a time, or a week and seconds.") from None
    return seconds if scale == "GPST" else gps_seconds(when, scale="UTC")


def _base(source: Source, comments: list[int]) -> Floats:
    for index in comments:
        if re.match(r"%\s*ref pos", source.lines[index]):
            values = [source.number(index, word) for word in _words(source.lines[index].partition(":")[2])]
            if len(values) == 7:
                values = [_degrees(*values[:3]), _degrees(*values[3:6]), values[6]]
            if len(values) == 3 and max(map(abs, values)) < 1e8:
                is_geodetic = abs(values[0]) <= 90 and abs(values[2]) < 1e5
                return to_ecef(*np.array(values)) if is_geodetic else np.array(values)
    raise source.error(comments[-1], 'holds baselines, but no line "% ref pos" gives their origin.')


def read_pos(path: FilePath, *, geoid_height_m: float | None = None) -> PositionLog:
    """Read a .pos file in any of its forms of time and position. Epochs without a solution are absent from it.

    `geoid_height_m`, above the ellipsoid, is needed for a file whose heights are geodetic.
    """
    source = Source.read(path)
    comments = [index for index, line in enumerate(source.lines) if line.startswith("%")]
    headings = [
        (index, match[1], form)
        for index in comments
        for form in _FORMS
        if form in source.lines[index] and (match := re.match(r"%\s*(GPST|UTC|JST)\b", source.lines[index]))
    ]
    if not headings:
        raise source.error(0, 'has no line of headings such as "%  GPST  latitude(deg)", so its time scale is unknown.')
    _, scale, form = headings[0]
    if other := next((index for index, *stated in headings if stated != [scale, form]), None):
        raise source.error(other, "the form of time or position changes here. Split the file.")
    geodetic = next((index for index in comments if re.search(r"height=\w+/geodetic", source.lines[index])), None)
    if geodetic is not None and geoid_height_m is None:
        raise source.error(geodetic, "its heights are above the geoid. Give the geoid's height.")

    rows, needed, width = [], 2 + _FORMS[form] + 8, 0
    for index, line in enumerate(source.lines):
        if line.startswith("%") or not (words := _words(line)):
            continue
        if len(words) < max(needed, width):
            raise source.error(index, f"has {len(words)} of {max(needed, width)} values. The file may be truncated.")
        width, values = width or len(words), [source.number(index, word) for word in words[2:needed]]
        if _FORMS[form] == 7:
            values[:6] = _degrees(*values[:3]), _degrees(*values[3:6])
        is_off_earth = form.startswith("lat") and (abs(values[0]) > 90 or abs(values[1]) > 360)
        if max(map(abs, values)) > 1e9 or is_off_earth or values[3] not in range(8):
            raise source.error(index, "holds no possible position and quality. Decimals need a point.")
        rows.append([_time(source, index, words, scale), *values])
    table = np.array(rows).reshape(-1, 12)
    place, roots = table[:, 1:4], table[:, 6:][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    covariance = roots * np.abs(roots)  # the file holds signed square roots
    if form == "e-baseline":
        base = _base(source, comments)
        place = base + place @ local_axes(*to_geodetic(base[None])[:2])[0]
    if form.startswith("lat"):
        (latitude, longitude, height), covariance = place.T, covariance[:, [1, 0, 2]][:, :, [1, 0, 2]]
        height = height + (0.0 if geodetic is None else geoid_height_m or 0.0)
    else:
        latitude, longitude, height = to_geodetic(place)
    if form == "x-ecef":
        axes = local_axes(latitude, longitude)
        covariance = axes @ covariance @ axes.transpose(0, 2, 1)
    has_fix = (table[:, 4] > 0) & (table[:, 4] < 7)  # 7 is dead reckoning
    latitude, longitude, height = np.where(has_fix, [latitude, longitude, height], np.nan)
    return PositionLog(
        name=source.name,
        time_s=table[:, 0],
        is_dated=True,
        has_fix=has_fix,
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_m=height,
        quality=table[:, 4].astype(int),
        covariance=covariance,
    )
