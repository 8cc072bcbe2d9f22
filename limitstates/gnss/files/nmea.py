"""NMEA 0183 logs: GGA for positions, GST for sigmas, and RMC or ZDA for the date."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date as Date
from datetime import time as Time
from typing import Any

import numpy as np

from limitstates.gnss.files.position_log import PositionLog
from limitstates.gnss.files.source import FilePath, extra, unpacked_bytes
from limitstates.gnss.gps_time import DAY_S, calendar, gps_seconds
from limitstates.gnss.size_limits import TEXT_LINES
from reliab import InputError
from reliab.extend import Problem, find_encoding, reading

_SENTENCE = re.compile(r"\$(?!P)[A-Z]{2}(GGA|GST|RMC|ZDA),[ -#%-)+-~]*(\*[0-9A-Fa-f]{2})?")
# Measured fixes; 6 is dead reckoning, 7 a manual entry and 8 a simulation.
_FIXES = (1, 2, 3, 4, 5, 9)


@dataclass
class _Epoch:
    seconds: float  # from the first midnight
    quality: int
    place: tuple[float, float, float] = (math.nan, math.nan, math.nan)


def _value(written: Any) -> float:
    return float(written) if isinstance(written, int | float) and abs(written) < 1e9 else math.nan


def _sentences(path: FilePath, skipped: Counter[str]) -> Iterator[tuple[int, Any]]:
    library, data = extra("pynmeagps", "reading NMEA"), unpacked_bytes(path)
    # Receivers mix binary messages in, so the file need not be text.
    encoding = find_encoding([data[:200]])
    text = data.decode("latin-1" if encoding in ("utf-8", "cp1252") else encoding, "replace")
    TEXT_LINES.check(max(text.count("\n"), text.count("\r")))
    faults = (library.NMEAParseError, library.NMEATypeError, library.NMEAMessageError, ValueError, OverflowError)
    first_bad, count = 0, 0
    for line, written in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        for match in () if written.startswith("#") else _SENTENCE.finditer(written):
            try:
                if not match[2]:
                    raise ValueError("no checksum")
                yield line, library.NMEAReader.parse(f"{match[0][:-2]}{match[0][-2:].upper()}\r\n".encode())
            except faults:
                first_bad, count = first_bad or line, count + 1
    if count:
        skipped[f"truncated or damaged sentences, the first on line {first_bad}"] = count


def read_nmea(path: FilePath, *, date: Date | str | None = None) -> PositionLog:
    """One epoch per GGA sentence, from any talker. `date` is that of the first, for a log that states none."""
    skipped, epochs = Counter[str](), list[_Epoch]()
    sigmas: dict[float, list[float]] = {}
    # Seconds from the first midnight, and the date of that midnight as the sentence there has it.
    origins: list[tuple[float, float]] = []
    latest = math.nan
    with reading(path):
        for line, sentence in _sentences(path, skipped):
            seconds, clock = math.nan, getattr(sentence, "time", None)
            if isinstance(clock, Time):
                seconds = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
                seconds += 0 if math.isnan(latest) else DAY_S * max(round((latest - seconds) / DAY_S), 0)
                latest = seconds = round(seconds, 6)
            if sentence.msgID == "GGA":
                if epochs and epochs[-1].seconds == seconds:
                    skipped["further positions of one epoch"] += 1
                else:
                    epochs.append(_epoch(sentence, seconds, line))
            elif sentence.msgID == "GST":
                sigmas[seconds] = [_value(getattr(sentence, name, "")) for name in ("stdLong", "stdLat", "stdAlt")]
            elif (day := _date(sentence)) is not None and not math.isnan(seconds):
                origins.append((seconds, gps_seconds(day) - seconds // DAY_S * DAY_S))
        if not epochs:
            damaged = "".join(f" Skipped {count} {what}." for what, count in skipped.items())
            raise InputError(Problem(f"holds no GGA sentence with a valid checksum.{damaged}", line=1))
    time_s = np.array([epoch.seconds for epoch in epochs], dtype=float)
    origins = origins or ([] if date is None else [(0.0, gps_seconds(date) // DAY_S * DAY_S)])
    if origins:
        since, midnight = np.array(origins).T
        time_s += midnight[np.maximum(np.searchsorted(np.maximum.accumulate(since), time_s, "right") - 1, 0)]
        time_s = np.array([t if math.isnan(t) else gps_seconds(calendar(t), scale="UTC") for t in time_s])
    covariance = np.full((len(epochs), 3, 3), np.nan)
    covariance[:, range(3), range(3)] = np.square([sigmas.get(epoch.seconds, [math.nan] * 3) for epoch in epochs])
    latitude, longitude, height = np.array([epoch.place for epoch in epochs]).T
    return PositionLog(
        name=str(path),
        time_s=time_s,
        is_dated=bool(origins),
        has_fix=np.isfinite(latitude),
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_m=height,
        quality=np.array([epoch.quality for epoch in epochs]),
        covariance=covariance,
        skipped=dict(skipped),
    )


def _epoch(gga: Any, seconds: float, line: int) -> _Epoch:
    quality, latitude, longitude, altitude, geoid = (
        _value(getattr(gga, name, "")) for name in ("quality", "lat", "lon", "alt", "sep")
    )
    if quality not in _FIXES or math.isnan(latitude + longitude):
        return _Epoch(seconds, 0 if math.isnan(quality) else int(quality))
    if abs(latitude) > 90 or abs(longitude) > 180 or gga.NS not in ("N", "S") or gga.EW not in ("E", "W"):
        raise InputError(Problem("holds no possible position.", line=line))
    return _Epoch(seconds, int(quality), (latitude, longitude, altitude + geoid))


def _date(sentence: Any) -> Date | None:
    """A receiver without a fix may state a date that it only assumes."""
    try:
        day = sentence.date if sentence.msgID == "RMC" else Date(sentence.year, sentence.month, sentence.day)
    except (AttributeError, TypeError, ValueError, OverflowError):
        return None
    is_valid = isinstance(day, Date) and 1980 <= day.year < 3000 and getattr(sentence, "status", "A") == "A"
    return day if is_valid else None
