"""GPS time as seconds since 1980-01-06, and its relation to calendar dates and UTC."""

from datetime import UTC, date, datetime, timedelta
from typing import Literal

import numpy as np

from reliab import InputError
from reliab.extend import Floats, quoted

WEEK_S, DAY_S = 604_800, 86_400
_ORIGIN = datetime(1980, 1, 6)
# The months at whose start UTC had fallen one more second behind.
_LEAPS = "81-7 82-7 83-7 85-7 88-1 90-1 91-1 92-7 93-7 94-7 96-1 97-7 99-1 06-1 09-1 12-7 15-7 17-1"
_LEAP_DATES = [datetime.strptime(month, "%y-%m") for month in _LEAPS.split()]
_LEAPS_S = [(leap - _ORIGIN).total_seconds() for leap in _LEAP_DATES]
# The origin of GPS time, in seconds since 1970.
ORIGIN_UNIX_S = 315_964_800
# A smaller number of seconds, before July 1981, is no date but a time of the day, of the week or of the run.
EARLIEST_DATE_S = _LEAPS_S[0]


def gps_seconds(when: datetime | date | str, *, scale: Literal["GPST", "UTC"] = "GPST") -> float:
    """Convert a date to seconds since the start of GPS time.

    Parameters
    ----------
    when : datetime, date or str
        The date. A date with a time zone is civil time, whatever `scale` says.
    scale : {"GPST", "UTC"}
        The time scale of the date.

    Returns
    -------
    float

    Examples
    --------
    >>> from limitstates import gnss
    >>> print(gnss.gps_seconds("1980-01-07"))
    86400.0
    """
    if isinstance(when, str):
        try:
            when = datetime.fromisoformat(when)
        except ValueError:
            raise InputError(f'expected a date such as "2025-01-07 12:00", got {quoted(when)}.') from None
    if not isinstance(when, datetime):
        when = datetime(when.year, when.month, when.day)
    if when.tzinfo is not None:
        when, scale = when.astimezone(UTC).replace(tzinfo=None), "UTC"
    leaps = sum(when >= leap for leap in _LEAP_DATES) if scale == "UTC" else 0
    return (when - _ORIGIN).total_seconds() + leaps


def leap_seconds(utc_s: Floats) -> Floats:
    """GPS time less UTC, at UTC times that count from the origin of GPS time without leap seconds."""
    return np.searchsorted(_LEAPS_S, utc_s, side="right").astype(float)


def calendar(seconds: float) -> datetime:
    """The date on the scale that the seconds were counted on."""
    return _ORIGIN + timedelta(seconds=seconds)


def time_text(seconds: float) -> str:
    return calendar(round(seconds)).isoformat(" ")


def from_fields(fields: list[str]) -> float:
    """Year, month, day, hour, minute and second; a two-digit year is from 1980 to 2079. Raises `ValueError`."""
    year, month, day, hour, minute = map(int, fields[:5])
    if len(fields) != 6 or not 0 <= float(fields[5]) < 61 or max(map(abs, (year, month, day, hour, minute))) > 2999:
        raise ValueError("not a date")
    year += 0 if year > 99 else 1900 if year >= 80 else 2000
    return (datetime(year, month, day, hour, minute) - _ORIGIN).total_seconds() + float(fields[5])


def nearest_week(week: int, near_s: float) -> int:
    """The full week that a week modulo 1024 stands for. A larger number is already full."""
    return week if week >= 1024 else week + 1024 * max(round((near_s / WEEK_S - week) / 1024), 0)
