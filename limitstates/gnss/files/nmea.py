"""NMEA 0183 logs, as a stream of epochs. Neighbouring sentences with one time of day belong to one epoch."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date as Date
from datetime import time as Time
from typing import Any, NamedTuple

import numpy as np

from limitstates.gnss.files.position_log import PositionLog, datum_warning
from limitstates.gnss.files.source import FilePath, extra, unpacked_bytes
from limitstates.gnss.gps_time import DAY_S, gps_seconds, leap_seconds
from limitstates.gnss.size_limits import TEXT_LINES
from reliab import InputError
from reliab.extend import Floats, Problem, find_encoding, reading
from reliab.quantities import Notice

# Tells a log from other text: any sentence of a GNSS talker, or one with a checksum from any other.
ANY_SENTENCE = re.compile(rb"\$G[A-Z]{4},|\$[A-Z][A-Z0-9]{3,9},[ -#%-)+-~]*\*[0-9A-Fa-f]{2}")
_SENTENCE = re.compile(r"\$(?!P)([A-Z][A-Z0-9])((GGA|GNS|RMC|GLL|GST|ZDA|DTM),[ -#%-)+-~]*)(?:\*([0-9A-Fa-f]{2}))?")
# The sentences that hold a position, the fullest first.
_POSITIONS = ("GGA", "GNS", "RMC", "GLL")
# Measured fixes; 6 is dead reckoning, 7 a manual entry and 8 a simulation.
_FIXES = (1, 2, 3, 4, 5, 9)
# The quality of GGA that each mode of the other sentences stands for, the best first.
_MODES = {"R": 4, "F": 5, "P": 3, "D": 2, "A": 1, "E": 6, "M": 7, "S": 8, "N": 0}
# A sentence may come this many epochs late.
_LATE_EPOCHS = 4
# Without dates, a time of day that falls back by more than this lies on the next day.
_LONGEST_STEP_BACK_S = 3600.0


class _Position(NamedTuple):
    sentence: str
    quality: int
    latitude: float = math.nan
    longitude: float = math.nan
    altitude: float = math.nan  # above the geoid
    separation: float = math.nan  # of the geoid above the ellipsoid


@dataclass
class _Epoch:
    clock_s: float  # from midnight, UTC
    midnight_s: float = math.nan  # from the origin of GPS time, without leap seconds
    position: _Position | None = None
    sigmas_m: tuple[float, ...] = (math.nan,) * 3


def _value(sentence: Any, name: str) -> float:
    written = getattr(sentence, name, "")
    return float(written) if isinstance(written, int | float) and abs(written) < 1e9 else math.nan


def _checksum(body: str) -> int:
    total = 0
    for letter in body.encode():
        total ^= letter
    return total


def _sentences(path: FilePath, skipped: Counter[str]) -> Iterator[tuple[int, Any]]:
    library, data = extra("pynmeagps", "reading NMEA"), unpacked_bytes(path)
    # Receivers mix binary messages in, so the file need not be text.
    encoding = find_encoding([data[:200]])
    text = data.decode("latin-1" if encoding in ("utf-8", "cp1252") else encoding, "replace")
    TEXT_LINES.check(max(text.count("\n"), text.count("\r")))
    faults = (library.NMEAParseError, library.NMEATypeError, library.NMEAMessageError, ValueError, OverflowError)
    first_bad, count = 0, 0
    for line, written in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        for talker, body, _, checksum in () if written.startswith("#") else _SENTENCE.findall(written):
            try:
                if not checksum or int(checksum, 16) != _checksum(talker + body):
                    raise ValueError("wrong checksum")
                # The library knows only some talkers, and the talker does not change the fields.
                yield line, library.NMEAReader.parse(f"$GN{body}*{_checksum('GN' + body):02X}\r\n".encode())
            except faults:
                first_bad, count = first_bad or line, count + 1
    if count:
        skipped[f"truncated or damaged sentences, the first on line {first_bad}"] = count


def _epochs(path: FilePath, skipped: Counter[str], datums: set[str]) -> list[_Epoch]:
    epochs: list[_Epoch] = []
    for line, sentence in _sentences(path, skipped):
        if sentence.msgID == "DTM":
            datums.add(str(getattr(sentence, "datum", "")) or "W84")
            continue
        clock, clock_s = getattr(sentence, "time", None), math.nan
        if isinstance(clock, Time):
            clock_s = round(clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6, 6)
        midnight_s = _midnight(sentence)
        position = _position(sentence, line) if sentence.msgID in _POSITIONS else None
        epoch = next((one for one in epochs[: -_LATE_EPOCHS - 1 : -1] if one.clock_s == clock_s), None)
        if epoch is None and math.isnan(clock_s) and epochs and math.isnan(epochs[-1].clock_s):
            # Before its first fix a receiver has no time. An epoch then ends when its first sentence comes again.
            is_new = position and epochs[-1].position and position.sentence == epochs[-1].position.sentence
            epoch = None if is_new else epochs[-1]
        if epoch is None or abs(epoch.midnight_s - midnight_s) > 0:
            epochs.append(epoch := _Epoch(clock_s))
        if not math.isnan(midnight_s + clock_s):
            epoch.midnight_s = midnight_s
        if sentence.msgID == "GST":
            epoch.sigmas_m = tuple(_value(sentence, name) for name in ("stdLong", "stdLat", "stdAlt"))
        elif position is None:
            continue
        elif epoch.position is None or _POSITIONS.index(position.sentence) < _POSITIONS.index(epoch.position.sentence):
            epoch.position = position
        elif position.sentence == epoch.position.sentence:
            skipped["further positions of one epoch"] += 1
    return epochs


def _position(sentence: Any, line: int) -> _Position:
    if sentence.msgID == "GGA":
        quality = 0 if math.isnan(stated := _value(sentence, "quality")) else int(stated)
    else:
        modes = str(getattr(sentence, "posMode", "")) or ("" if sentence.msgID == "GNS" else "A")
        quality = next((quality for mode, quality in _MODES.items() if mode in modes), 0)
        quality = 0 if quality in _FIXES and getattr(sentence, "status", "A") != "A" else quality
    latitude, longitude, altitude, separation = (_value(sentence, name) for name in ("lat", "lon", "alt", "sep"))
    if quality not in _FIXES or math.isnan(latitude + longitude):
        return _Position(sentence.msgID, quality)
    if abs(latitude) > 90 or abs(longitude) > 180 or sentence.NS not in ("N", "S") or sentence.EW not in ("E", "W"):
        raise InputError(Problem("holds no possible position.", line=line))
    return _Position(sentence.msgID, quality, latitude, longitude, altitude, separation)


def _midnight(sentence: Any) -> float:
    """NaN without a date. A receiver without a fix may state a date that it only assumes."""
    try:
        day = sentence.date if sentence.msgID == "RMC" else Date(sentence.year, sentence.month, sentence.day)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return math.nan
    is_valid = isinstance(day, Date) and 1980 <= day.year < 3000 and getattr(sentence, "status", "A") == "A"
    return gps_seconds(day) if is_valid else math.nan


def _times(epochs: list[_Epoch], first_midnight_s: float) -> Floats:
    """UTC seconds. An epoch without a date takes it from the dated epoch to which its clock runs on most closely."""
    clock, stated = np.array([(epoch.clock_s, epoch.midnight_s) for epoch in epochs]).T
    time, timed = clock.copy(), ~np.isnan(clock)
    clock, stated = clock[timed], stated[timed]
    step = np.diff(clock, prepend=clock[:1])
    days = (step < -_LONGEST_STEP_BACK_S).astype(int) - (step > DAY_S - 60)
    running = clock + DAY_S * np.cumsum(days)
    origin = stated + clock - running
    if not len(dated := np.flatnonzero(~np.isnan(stated))):
        time[timed] = running + first_midnight_s
        return time
    after = np.searchsorted(dated, np.arange(len(clock)))
    neighbours = dated[np.clip([after - 1, after], 0, len(dated) - 1)]
    nearer = np.abs(running[neighbours] - running).argmin(axis=0)
    time[timed] = running + np.where(np.isnan(origin), origin[np.choose(nearer, neighbours)], origin)
    return time


def _heights(positions: list[_Position], geoid_height_m: float | None) -> tuple[Floats, list[Notice]]:
    """Above the ellipsoid. A receiver without a model of the geoid leaves the separation empty."""
    latitude, altitude, separation = np.array([(one.latitude, one.altitude, one.separation) for one in positions]).T
    lacks_geoid, warnings = ~np.isnan(altitude) & np.isnan(separation), []
    if geoid_height_m is not None:
        separation[lacks_geoid] = geoid_height_m
        if geoid_height_m and not lacks_geoid.any():
            message = "geoid_height is not used, since no fix has an altitude without the geoid's separation."
            warnings.append(Notice("unused_setting", message))
    if flat := int(np.count_nonzero(~np.isnan(latitude) & np.isnan(altitude + separation))):
        cause = "Their sentences hold no altitude."
        if geoid_height_m is None and lacks_geoid.any():
            cause = "The receiver does not state the geoid's separation. Give geoid_height."
        warnings.append(Notice("no_height", f"{flat:,} fixes have no height, and so no vertical error. {cause}"))
    return altitude + separation, warnings


def read_nmea(path: FilePath, *, date: Date | str | None = None, geoid_height_m: float | None = None) -> PositionLog:
    """One epoch for each time that has a position sentence. `date` is that of the first, for a log that states none."""
    skipped, datums = Counter[str](), set[str]()
    with reading(path):
        epochs = _epochs(path, skipped, datums)
        if not (positions := [epoch.position for epoch in epochs if epoch.position]):
            damaged = "".join(f" Skipped {count} {what}." for what, count in skipped.items())
            message = f"holds no GGA, GNS, RMC or GLL sentence with a valid checksum.{damaged}"
            raise InputError(Problem(message, line=1))
    has_dates, placed = any(epoch.midnight_s >= 0 for epoch in epochs), [bool(epoch.position) for epoch in epochs]
    time_s = _times(epochs, 0.0 if date is None else gps_seconds(date) // DAY_S * DAY_S)[placed]
    if is_dated := has_dates or date is not None:
        time_s += leap_seconds(time_s)
    covariance = np.full((len(positions), 3, 3), np.nan)
    covariance[:, range(3), range(3)] = np.square([epoch.sigmas_m for epoch in epochs if epoch.position])
    latitude, longitude = np.array([(one.latitude, one.longitude) for one in positions]).T
    height, warnings = _heights(positions, geoid_height_m)
    warnings += map(datum_warning, sorted(datums - {"W84"}))
    if has_dates and date is not None:
        warnings.append(Notice("unused_setting", "The log states its own dates, so date is not used."))
    return PositionLog(
        name=str(path),
        time_s=time_s,
        is_dated=is_dated,
        has_fix=np.isfinite(latitude),
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_m=height,
        quality=np.array([one.quality for one in positions]),
        covariance=covariance,
        skipped=dict(skipped),
        time_scale="utc",
        warnings=tuple(warnings),
    )
