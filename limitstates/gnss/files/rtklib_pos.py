"""RTKLIB's solution files."""

import math
import re
from collections.abc import Iterator

import numpy as np

from limitstates.gnss.files.position_log import PositionLog, datum_warning, joined
from limitstates.gnss.files.source import FilePath, Source
from limitstates.gnss.gps_time import WEEK_S, calendar, from_fields, gps_seconds, leap_seconds
from limitstates.gnss.orbits import local_axes, to_ecef, to_geodetic
from reliab.extend import Floats
from reliab.quantities import Notice

# What the line of headings holds in each form, and how many numbers a position then has.
_FORMS = {"latitude(deg)": 3, "latitude(d'": 7, "x-ecef": 3, "e-baseline": 3}
_AHEAD_OF_UTC_S = {"GPST": 0, "UTC": 0, "JST": 9 * 3600}
_TO_SPACES = str.maketrans("/:,;", "    ")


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


class _Reader:
    """Reads the parts of one file, in the form that the headings of its first part state."""

    def __init__(self, first: Source, geoid_height_m: float | None) -> None:
        comments = [index for index, line in enumerate(first.lines) if line.startswith("%")]
        if not (headings := _headings(first, comments)):
            message = 'has no line of headings such as "%  GPST  latitude(deg)", so its time scale is unknown.'
            raise first.error(0, message)
        _, self.scale, self.form = headings[0]
        self.is_geodetic = any(_is_geodetic(first.lines[index]) for index in comments)
        self.geoid_height_m, self.width = geoid_height_m, 0
        self.base = _base(first, comments) if self.form == "e-baseline" else None
        datums = re.findall(r"lat/lon/height=(\w+)/", "\n".join(first.lines[index] for index in comments))
        self.warnings = [datum_warning(datum) for datum in dict.fromkeys(datums) if datum != "WGS84"]
        if geoid_height_m and not self.is_geodetic:
            message = "The file's heights are above the ellipsoid, so geoid_height is not used."
            self.warnings.append(Notice("unused_setting", message))

    def check_comments(self, source: Source) -> None:
        comments = [index for index, line in enumerate(source.lines) if line.startswith("%")]
        for index, *stated in _headings(source, comments):
            if stated != [self.scale, self.form]:
                raise source.error(index, "the form of time or position changes here. Split the file.")
        for index in comments:
            if _is_geodetic(line := source.lines[index]) and self.geoid_height_m is None:
                raise source.error(index, "its heights are above the geoid. Give the geoid's height.")
            if "height=" in line and _is_geodetic(line) != self.is_geodetic:
                raise source.error(index, "heights above the geoid and above the ellipsoid are mixed. Split the file.")

    def _is_impossible(self, values: Floats) -> np.ndarray:
        """By row of position, quality, satellites and sigmas."""
        is_off_earth = self.form.startswith("lat") & (np.abs(values[..., :2]) > (90, 360)).any(axis=-1)
        return ~(np.abs(values) <= 1e9).all(axis=-1) | is_off_earth | ~np.isin(values[..., 3], range(8))

    def rows_at_once(self, source: Source) -> Floats | None:
        """None unless all lines are of one plain form. Then they are read one by one, which names the fault."""
        lines = [line for line in source.lines if line and line[0] != "%"]
        if not lines or _FORMS[self.form] == 7 or (width := len(_words(lines[0]))) < max(13, self.width):
            return None
        clock, text = 6 if "/" in lines[0] else 2, "\n".join(lines)
        if (text.count("/"), text.count(":")) != ((2 * len(lines),) * 2 if clock == 6 else (0, 0)):
            return None
        try:
            table = np.loadtxt(text.translate(_TO_SPACES).split("\n"), comments=None, ndmin=2)
            if not (np.abs(table[:, :clock]) < 1e6).all() or (table[:, : clock - 1] % 1).any():
                return None
            if clock == 2:
                seconds = table[:, 0] * WEEK_S + table[:, 1]
            else:
                starts = np.flatnonzero(np.append(True, np.diff(table[:, :5], axis=0).any(axis=1)))
                minutes = [from_fields([*(f"{x:.0f}" for x in row), "0"]) for row in table[starts, :5].tolist()]
                seconds = np.repeat(minutes, np.diff(starts, append=len(table))) + table[:, 5]
        except ValueError:
            return None
        values = table[:, clock : clock + 11]
        is_plain = table[:, clock - 1].min() >= 0 and table[:, clock - 1].max() < (61 if clock == 6 else 2 * WEEK_S)
        if not is_plain or not 0 <= seconds.min() <= seconds.max() < 1e11 or self._is_impossible(values).any():
            return None
        self.width = self.width or width
        seconds = seconds - _AHEAD_OF_UTC_S[self.scale]
        return np.column_stack([seconds + (self.scale != "GPST") * leap_seconds(seconds), values])

    def rows_one_by_one(self, source: Source) -> Floats:
        rows, needed = [], 2 + _FORMS[self.form] + 8
        for index, line in enumerate(source.lines):
            if line.startswith("%") or not (words := _words(line)):
                continue
            if len(words) < (least := max(needed, self.width)):
                raise source.error(index, f"has {len(words)} of {least} values. The file may be truncated.")
            self.width, values = self.width or len(words), [source.number(index, word) for word in words[2:needed]]
            if _FORMS[self.form] == 7:
                values[:6] = _degrees(*values[:3]), _degrees(*values[3:6])
            if self._is_impossible(np.array(values)):
                raise source.error(index, "holds no possible position and quality. Decimals need a point.")
            rows.append([_time(source, index, words, self.scale), *values])
        return np.array(rows).reshape(-1, 12)

    def log(self, source: Source) -> PositionLog:
        self.check_comments(source)
        table = at_once if (at_once := self.rows_at_once(source)) is not None else self.rows_one_by_one(source)
        place, roots = table[:, 1:4], table[:, 6:][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
        covariance = roots * np.abs(roots)  # the file holds signed square roots
        if self.base is not None:
            place = self.base + place @ local_axes(*to_geodetic(self.base[None])[:2])[0]
        if self.form.startswith("lat"):
            (latitude, longitude, height), covariance = place.T, covariance[:, [1, 0, 2]][:, :, [1, 0, 2]]
            height = height + self.is_geodetic * (self.geoid_height_m or 0.0)
        else:
            latitude, longitude, height = to_geodetic(place)
        if self.form == "x-ecef":
            axes = local_axes(latitude, longitude)
            covariance = axes @ covariance @ axes.transpose(0, 2, 1)
        has_fix = (table[:, 4] > 0) & (table[:, 4] < 7)  # 7 is dead reckoning
        latitude, longitude, height = np.where(has_fix, [latitude, longitude, height], np.nan)
        return PositionLog(
            name=source.name,
            time_s=table[:, 0].copy(),
            is_dated=True,
            has_fix=has_fix,
            latitude_deg=latitude,
            longitude_deg=longitude,
            height_m=height,
            quality=table[:, 4].astype(int),
            covariance=covariance,
            time_scale="gpst" if self.scale == "GPST" else "utc",
            warnings=tuple(self.warnings),
        )


def _is_geodetic(comment: str) -> bool:
    return re.search(r"height=\w+/geodetic", comment) is not None


def _headings(source: Source, comments: list[int]) -> list[tuple[int, str, str]]:
    """Each line of headings, with its time scale and its form of position."""
    return [
        (index, match[1], form)
        for index in comments
        for form in _FORMS
        if form in source.lines[index] and (match := re.match(r"%\s*(GPST|UTC|JST)\b", source.lines[index]))
    ]


def pos_parts(path: FilePath, *, geoid_height_m: float | None = None) -> Iterator[PositionLog]:
    """A .pos file in any of its forms of time and position, in parts. Epochs without a solution are absent from it.

    `geoid_height_m`, above the ellipsoid, is needed for a file whose heights are geodetic.
    """
    reader = None
    for source in Source.parts(path):
        reader = reader or _Reader(source, geoid_height_m)
        yield reader.log(source)


def read_pos(path: FilePath, *, geoid_height_m: float | None = None) -> PositionLog:
    return joined(list(pos_parts(path, geoid_height_m=geoid_height_m)))
